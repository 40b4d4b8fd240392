//! The rules that a goal can reach, as the clauses that a port to Prolog would have.
//!
//! Prolog works arithmetic out only in `is`. So each calculation gets a variable and a step of its own: before its
//! condition, or for one in a head, after the body.

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{
    self as syntax, Comparison, Formula, Head, Prefix, Signature, Span, StatementKind, Symbol, Term, Value,
};

use crate::budget::Budget;
use crate::commands::lint::conjuncts;
use crate::commands::trace::normal::unusual_head;
use crate::error::{Error, Result};
use crate::graph::Lists;
use crate::rules::{
    Calculator, Expression, PredicateId, Rule, Rules, Slot, expand, spreads, substitute, substitute_arguments,
};

pub enum Action {
    Call(PredicateId, Expression),
    Not(PredicateId, Expression),
    Calculate(Slot, Expression),
    Compare(Comparison, [Expression; 2]),
    Fail,
}

pub struct Step<'a> {
    pub action: Action,
    /// The condition that it belongs to, or `None` for the head.
    pub written: Option<&'a Formula>,
}

pub struct Ported<'a> {
    pub rule: &'a Rule,
    pub written: &'a syntax::Rule,
    pub head: Expression,
    pub steps: Vec<Step<'a>>,
    /// By slot. Those of `_` and of calculations are empty.
    pub names: Vec<Symbol>,
}

#[derive(Clone, Copy)]
pub enum Clause {
    Fact(Value),
    /// A place in [`Clauses::rules`].
    Rule(u32),
}

pub struct Clauses<'a> {
    pub rules: Vec<Ported<'a>>,
    /// By predicate, in the order written.
    pub procedures: Vec<Vec<Clause>>,
}

/// What a rule has that Prolog lacks.
type Unported = &'static str;

fn refusal(rules: &Rules, span: Span, what: Unported) -> Error {
    let message = format!("`compare --prolog` takes only normal rules, and the goal depends on {what}");
    let help = "a normal rule has one atom as its head, and atoms, `not` and comparisons as its conditions";
    rules.program.diagnostic(span, message).with_help(help).into()
}

impl<'a> Clauses<'a> {
    pub fn new(rules: &'a Rules, goal: PredicateId, calculator: &mut Calculator, budget: &Budget) -> Result<Self> {
        let headed = rules.rules.iter().filter_map(|rule| Some((rule.head.as_ref()?.relation.predicate().0, rule)));
        let rules_for = Lists::group(rules.predicates.len(), headed);
        let mut placed: Vec<Vec<(Span, Clause)>> = vec![Vec::new(); rules.predicates.len()];
        let (mut ported, mut pending, mut reached) = (Vec::new(), vec![goal], HashSet::<_>::from_iter([goal]));
        let mut statements = HashSet::new();
        while let Some(predicate) = pending.pop() {
            for &rule in rules_for.get(predicate.0) {
                budget.check_at(ported.len())?;
                let span = rules.span(rule);
                let refuse = |what| refusal(rules, span, what);
                let statement = &rules.program.statements[rule.statement as usize].kind;
                let (None, StatementKind::Rule(written)) = (unusual_head(rules, rule), statement) else {
                    return Err(refuse(unusual_head(rules, rule).unwrap_or("a directive")));
                };
                let Head::Literal(head) = &written.head else { return Err(refuse("a head that is no atom")) };
                let mut porter = Porter { rules, calculator, names: Vec::new(), slots: HashMap::new(), steps: vec![] };
                if written.body.is_none() && spreads(&head.atom) {
                    // A pool is lowered to several rules, and they are all taken with the first.
                    let atoms = statements.insert(rule.statement).then(|| porter.spread_fact(&head.atom));
                    for atom in atoms.transpose().map_err(refuse)?.unwrap_or_default() {
                        let own = porter.predicate(&Term::Value(atom)).map_err(refuse)?;
                        placed[own].push((span, Clause::Fact(atom)));
                    }
                    continue;
                }
                let own = porter.port(rule, written, &head.atom).map_err(refuse)?;
                for step in &own.steps {
                    if let Action::Call(called, _) | Action::Not(called, _) = step.action {
                        pending.extend(reached.insert(called).then_some(called));
                    }
                }
                placed[predicate].push((span, Clause::Rule(ported.len() as u32)));
                ported.push(own);
            }
        }
        let facts = rules.program.facts.iter().zip(&rules.fact_predicates).enumerate();
        for (at, (fact, &predicate)) in facts.filter(|own| reached.contains(own.1.1)) {
            budget.check_at(at)?;
            if fact.negative || rules.program.values.contains(fact.atom, Value::MISSING) {
                return Err(refusal(
                    rules,
                    fact.span,
                    if fact.negative { "a negated head" } else { "a missing value" },
                ));
            }
            placed[predicate].push((fact.span, Clause::Fact(fact.atom)));
        }
        placed.iter_mut().for_each(|own| own.sort_by_key(|clause| clause.0));
        let procedures = placed.into_iter().map(|own| own.into_iter().map(|clause| clause.1).collect()).collect();
        Ok(Clauses { rules: ported, procedures })
    }
}

struct Porter<'a, 'c> {
    rules: &'a Rules,
    calculator: &'c mut Calculator,
    names: Vec<Symbol>,
    slots: HashMap<Symbol, Slot>,
    steps: Vec<Step<'a>>,
}

impl<'a> Porter<'a, '_> {
    fn port(mut self, rule: &'a Rule, written: &'a syntax::Rule, head: &Term) -> Result<Ported<'a>, Unported> {
        for part in conjuncts(written) {
            let action = self.action(part)?;
            self.steps.extend(action.map(|action| Step { action, written: Some(part) }));
        }
        let head = self.atom(head, None)?;
        Ok(Ported { rule, written, head, steps: self.steps, names: self.names })
    }

    fn action(&mut self, part: &'a Formula) -> Result<Option<Action>, Unported> {
        let (formula, is_negated) = if let Formula::Not(inner) = part { (&**inner, true) } else { (part, false) };
        Ok(Some(match formula {
            Formula::Compare(comparison, sides) => {
                let sides = [self.term(&sides[0], Some(part))?, self.term(&sides[1], Some(part))?];
                Action::Compare(if is_negated { comparison.opposite() } else { *comparison }, sides)
            }
            Formula::Constant(holds) => return Ok((*holds == is_negated).then_some(Action::Fail)),
            _ if is_negated => return Err("a `not` before more than an atom"),
            Formula::Literal(own) if own.literal.negative => return Err("the classical negation `-`"),
            Formula::Literal(own) => {
                let atom = self.atom(&own.literal.atom, Some(part))?;
                match own.prefix {
                    Prefix::Plain | Prefix::Marked => Action::Call(self.predicate(&own.literal.atom)?, atom),
                    Prefix::Not => Action::Not(self.predicate(&own.literal.atom)?, atom),
                    Prefix::NotNot => return Err("a double negation"),
                }
            }
            Formula::Or(_) => return Err("an `or`"),
            Formula::Aggregate(_) => return Err("an aggregate"),
            Formula::Quantified(..) => return Err("a quantifier"),
            Formula::Test(_) => return Err("a decision table or model"),
            _ => return Err("a conditional"),
        }))
    }

    fn predicate(&self, atom: &Term) -> Result<PredicateId, Unported> {
        let values = &self.calculator.values;
        let (name, arity) = match atom {
            Term::Value(value) => (values.name(*value), values.arguments(*value).len()),
            Term::Function(name, parts) => (*name, parts.len()),
            _ => return Err("a pool"),
        };
        Ok(self.rules.predicate_ids.get(Signature { name, arity: arity as u32 }).expect("it has been lowered"))
    }

    fn value(&mut self, value: Value, is_atom: bool) -> Result<Value, Unported> {
        let substitute = if is_atom { substitute_arguments } else { substitute };
        let value = substitute(&self.rules.constants, &mut self.calculator.values, value);
        if self.calculator.values.contains(value, Value::MISSING) { Err("a missing value") } else { Ok(value) }
    }

    fn atom(&mut self, atom: &Term, written: Option<&'a Formula>) -> Result<Expression, Unported> {
        match atom {
            Term::Value(value) => self.value(*value, true).map(Expression::Value),
            _ => self.term(atom, written),
        }
    }

    /// A term with a variable in place of each calculation.
    fn term(&mut self, term: &Term, written: Option<&'a Formula>) -> Result<Expression, Unported> {
        if let Term::Function(name, parts) = term {
            let parts = parts.iter().map(|part| self.term(part, written)).collect::<Result<_, _>>()?;
            return Ok(Expression::function(&mut self.calculator.values, *name, parts));
        }
        let expression = self.expression(term)?;
        if expression.parts().is_empty() && !expression.calls() {
            return Ok(expression);
        }
        let constant = expression.variables().is_empty().then(|| self.calculator.evaluate(&expression));
        if let Some(Ok(Some(value))) = constant {
            return Ok(Expression::Value(value));
        }
        let result = self.slot(Symbol::EMPTY);
        self.steps.push(Step { action: Action::Calculate(result, expression), written });
        Ok(Expression::Variable(result))
    }

    fn expression(&mut self, term: &Term) -> Result<Expression, Unported> {
        let mut parts = term.parts().iter().map(|part| self.expression(part)).collect::<Result<Vec<_>, _>>()?;
        Ok(match term {
            Term::Value(value) => Expression::Value(self.value(*value, false)?),
            Term::Variable(name) => Expression::Variable(self.slot(*name)),
            Term::Anonymous => Expression::Variable(self.slot(Symbol::EMPTY)),
            Term::Function(name, _) => Expression::Function(*name, parts.into()),
            Term::Call(function, _) => Expression::Call(*function, parts.into()),
            Term::Unary(operator, _) => Expression::Unary(*operator, Box::new(parts.remove(0))),
            Term::Binary(operator, _) => Expression::Binary(*operator, Box::new([parts.remove(0), parts.remove(0)])),
            Term::Interval(_) => return Err("an interval outside a fact"),
            Term::Pool(_) => return Err("a pool outside a fact"),
        })
    }

    fn slot(&mut self, name: Symbol) -> Slot {
        let fresh = Slot::new(self.names.len());
        let slot = if name == Symbol::EMPTY { fresh } else { *self.slots.entry(name).or_insert(fresh) };
        self.names.extend((slot == fresh).then_some(name));
        slot
    }

    fn spread_fact(&mut self, atom: &Term) -> Result<Vec<Value>, Unported> {
        let atom = self.with_constants(atom, true)?;
        let atoms = expand(&atom, self.calculator).map_err(|_| "a fact that cannot be written out")?;
        atoms.iter().map(|own| own.atom.as_value().ok_or("a fact with both a variable and several values")).collect()
    }

    fn with_constants(&mut self, term: &Term, is_atom: bool) -> Result<Term, Unported> {
        let are_atoms = is_atom && matches!(term, Term::Pool(_));
        let parts = term.parts().iter().map(|part| self.with_constants(part, are_atoms));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match term {
            Term::Value(value) => Term::Value(self.value(*value, is_atom)?),
            Term::Variable(_) | Term::Anonymous => term.clone(),
            Term::Function(name, _) => Term::Function(*name, parts.into()),
            Term::Call(function, _) => Term::Call(*function, parts.into()),
            Term::Pool(_) => Term::Pool(parts.into()),
            Term::Unary(operator, _) => Term::Unary(*operator, Box::new(parts.remove(0))),
            Term::Binary(operator, _) => Term::Binary(*operator, Box::new([parts.remove(0), parts.remove(0)])),
            Term::Interval(_) => Term::Interval(Box::new([parts.remove(0), parts.remove(0)])),
        })
    }
}
