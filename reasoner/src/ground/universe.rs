//! The universe: the terms that a variable ranges over when no condition binds it. It is worked out on first use.

use std::rc::Rc;

use hashbrown::HashSet;
use suppose_kb::internal::{self as syntax, Comparison, Directive, Formula, StatementKind, Term, Value, Values};

use super::loops::for_each_product;
use super::table::{AtomId, Flags};
use super::{Grounder, Pass, Task};
use crate::error::Result;
use crate::join::Sizes;
use crate::rules::{Condition, Expression, FIRST_USER_PREDICATE, PredicateId, Rule, Rules, Slot, Template, substitute};
use crate::scenario::{Entry, Scenario};

#[derive(Clone, Default)]
pub struct Terms {
    pub terms: Vec<Value>,
    members: HashSet<Value>,
    /// Whether `--depth` left terms out.
    pub is_truncated: bool,
}

impl Terms {
    pub fn contains(&self, term: Value) -> bool {
        term == Value::MISSING || self.members.contains(&term)
    }

    pub fn add(&mut self, term: Value) -> bool {
        let new = term != Value::MISSING && self.members.insert(term);
        self.terms.extend(new.then_some(term));
        new
    }

    fn add_written(&mut self, term: Value, values: &Values) {
        if self.add(term) {
            values.arguments(term).iter().for_each(|&part| self.add_written(part, values));
        }
    }
}

#[derive(Default)]
pub struct Universe {
    known: Option<Rc<Terms>>,
    was_read: bool,
}

impl Universe {
    pub fn size(&self) -> Option<usize> {
        self.known.as_ref().map(|known| known.terms.len())
    }
}

/// Whether a rule's head can hold a term that is written nowhere.
pub fn creates_terms(rules: &Rules, rule: &Rule) -> bool {
    let Some(head) = rule.head.as_ref().filter(|head| head.relation.predicate() >= FIRST_USER_PREDICATE) else {
        return false;
    };
    let computed = |part: &Expression| !part.parts().is_empty();
    let mut computes = false;
    rule.scope.body.walk(&mut |part| {
        computes |= match part {
            Condition::Leaf(leaf) => rules.leaf(*leaf).atom.parts().iter().any(computed),
            Condition::Compare(compare) => {
                compare.comparison == Comparison::Equal
                    && compare.sides.iter().any(|side| !matches!(side, Expression::Variable(_)))
            }
            Condition::Range(_) => true,
            Condition::Aggregate(aggregate) => aggregate.guards.iter().any(|guard| guard.0 == Comparison::Equal),
            _ => false,
        };
    });
    head.atom.parts().iter().any(computed) || computes && !head.atom.parts().is_empty()
}

/// The ground terms that stand in a statement, as arguments or operands.
#[derive(Default)]
struct Written {
    terms: Vec<Value>,
    atoms: Vec<Value>,
}

impl Written {
    fn term(&mut self, term: &Term) {
        term.walk(&mut |part| self.terms.extend(if let Term::Value(value) = part { Some(*value) } else { None }));
    }

    fn atom(&mut self, atom: &Term) {
        match atom {
            Term::Value(value) => self.atoms.push(*value),
            Term::Pool(atoms) => atoms.iter().for_each(|atom| self.atom(atom)),
            _ => self.term(atom),
        }
    }

    /// The terms of a formula itself, not those of the formulas inside it.
    fn own(&mut self, formula: &Formula) {
        match formula {
            Formula::Literal(occurrence) => self.atom(&occurrence.literal.atom),
            Formula::Compare(_, sides) => sides.iter().for_each(|side| self.term(side)),
            Formula::Aggregate(aggregate) => self.aggregate(aggregate),
            _ => {}
        }
    }

    fn aggregate(&mut self, aggregate: &syntax::Aggregate) {
        let terms = aggregate.elements.iter().flat_map(|element| &element.terms);
        terms.chain(aggregate.guards.iter().map(|guard| &guard.1)).for_each(|term| self.term(term));
    }

    fn statement(&mut self, statement: &StatementKind) {
        let (body, elements): (_, &[syntax::Element]) = match statement {
            StatementKind::Rule(rule) => match &rule.head {
                syntax::Head::Literal(literal) => {
                    self.atom(&literal.atom);
                    (&rule.body, &[])
                }
                // A probability is no term of the base.
                syntax::Head::Choice(choice) if rule.alternatives().is_some() => (&rule.body, &choice.elements),
                syntax::Head::Choice(choice) => {
                    self.aggregate(choice);
                    (&rule.body, &choice.elements)
                }
                syntax::Head::Disjunction(elements) => (&rule.body, elements),
                syntax::Head::None | syntax::Head::Cost(_) => (&rule.body, &[]),
            },
            StatementKind::Directive(directive) => match &**directive {
                Directive::Open { atom, condition }
                | Directive::External { literal: syntax::Literal { atom, .. }, condition, .. } => {
                    self.atom(atom);
                    (condition, &[])
                }
                Directive::Exclusive(atoms) => return atoms.iter().for_each(|atom| self.atom(atom)),
                Directive::ShowTerm { condition, .. } | Directive::Edge { condition, .. } => (condition, &[]),
                Directive::Optimise { elements, .. } => {
                    let conditions = elements.iter().filter_map(|element| element.1.as_ref());
                    return conditions.for_each(|condition| condition.walk(&mut |part| self.own(part)));
                }
                _ => return,
            },
        };
        body.iter().for_each(|body| body.walk(&mut |part| self.own(part)));
        elements.iter().for_each(|element| element.walk(&mut |part| self.own(part)));
    }
}

impl Grounder<'_> {
    pub(super) fn universe(&mut self) -> Result<Rc<Terms>> {
        if self.focus.is_some() {
            return Err(self.give_up());
        }
        self.universe.was_read = true;
        if let Some(known) = &self.universe.known {
            return Ok(known.clone());
        }
        let mut terms = self.written_terms();
        if self.rules.rules.iter().any(|rule| creates_terms(self.rules, rule)) {
            let mut spent = 0;
            while self.add_derived_terms(&mut terms, &mut spent)? {}
        }
        Ok(self.universe.known.insert(Rc::new(terms)).clone())
    }

    /// In a recursive rule that computes terms, a value that working backwards gave to a variable and that the universe
    /// lacks. There is then no such instance, and going on would never end.
    pub(super) fn value_outside_universe(&mut self) -> Result<Option<Value>> {
        let rule = &self.rules.rules[self.current.rule];
        if !creates_terms(self.rules, rule) || !self.recurses_in(&rule.scope.body) {
            return Ok(None);
        }
        let mut assigned = Vec::new();
        rule.scope.body.walk(&mut |part| match part {
            Condition::Compare(compare) if compare.comparison == Comparison::Equal => assigned.extend(
                (0..2)
                    .filter(|&at| !matches!(compare.sides[1 - at], Expression::Variable(_)))
                    .map(|at| &compare.sides[at]),
            ),
            Condition::Range(range) => assigned.push(&range.value),
            Condition::Aggregate(aggregate) => assigned.extend(aggregate.guards.iter().map(|guard| &guard.1)),
            _ => {}
        });
        let ranging = rule.scope.variables.iter().filter(|&&slot| !assigned.contains(&&Expression::Variable(slot)));
        let (values, universe): (Vec<Value>, _) =
            (ranging.map(|&slot| self.calculator.environment[slot]).collect(), self.aside(Self::universe)?);
        Ok(values.into_iter().find(|&value| value != Value::NONE && !universe.contains(value)))
    }

    /// Whether a condition of the current rule depends on that rule's head.
    pub(super) fn recurses_in(&self, condition: &Condition) -> bool {
        let (mut found, head) = (false, self.rules.rules[self.current.rule].head.as_ref().map(|head| head.relation));
        condition.for_each_leaf(|leaf| {
            let own = self.rules.leaf(leaf).relation;
            found |= head.is_some_and(|head| {
                [own, own.opposite()].into_iter().any(|read| self.depend_on_each_other([head, read]))
            });
        });
        found
    }

    fn written_terms(&mut self) -> Terms {
        let (rules, scenario, values) = (self.rules, self.scenario, &mut self.calculator.values);
        let (mut terms, mut written) = (Terms::default(), Written::default());
        for &atom in rules.program.facts.atoms() {
            values.arguments(rules.subject_of(atom, values)).iter().for_each(|&term| terms.add_written(term, values));
        }
        rules.program.statements.iter().for_each(|statement| written.statement(&statement.kind));
        written.terms.extend(written.atoms.iter().flat_map(|&atom| values.arguments(rules.subject_of(atom, values))));
        written.terms.iter_mut().for_each(|term| *term = substitute(&rules.constants, values, *term));
        // Arithmetic with no variables has been worked out already, so take its results from the heads.
        let heads = rules.rules.iter().filter_map(|rule| rule.head.as_ref()).filter(|head| {
            head.relation.predicate() >= FIRST_USER_PREDICATE && !rules.is_question_of_chance(head.relation.predicate())
        });
        let mut atoms: Vec<Expression> = heads.map(|head| head.atom.clone()).collect();
        let entries = scenario
            .hypotheses
            .iter()
            .map(|hypothesis| &hypothesis.literal)
            .chain(&scenario.settings)
            .chain(&scenario.optional_settings)
            .chain(&scenario.goals)
            .chain(&scenario.named);
        let entries = entries.filter(|entry| entry.relation.predicate() >= FIRST_USER_PREDICATE);
        atoms.extend(entries.map(|entry| entry.template.import(values, &scenario.values).atom));
        for argument in atoms.iter().flat_map(|atom| atom.unfolded(values).1) {
            argument.walk(&mut |part| written.terms.extend(part.as_value()));
        }
        written.terms.into_iter().for_each(|term| terms.add_written(term, values));
        terms
    }

    /// Adds the arguments of what follows when every negative condition holds. Says whether to run again, as the
    /// rules themselves read the universe and it grew.
    fn add_derived_terms(&mut self, terms: &mut Terms, spent: &mut u64) -> Result<bool> {
        let values = std::mem::take(&mut self.calculator.values);
        // What a walk offers must not widen the universe that it walks in, or it would go on finding more to offer.
        let plain = (self.pass == Pass::Cone).then(|| Scenario { options: Vec::new(), ..self.scenario.clone() });
        let task = Task { scenario: plain.as_ref().unwrap_or(self.scenario), ..self.task() };
        let mut inner = Grounder::new(task, Pass::Universe, values);
        inner.universe.known = Some(Rc::new(terms.clone()));
        inner.meter.instances = *spent + terms.terms.len() as u64;
        let outcome = inner.run();
        self.calculator.values = inner.calculator.values;
        outcome?;
        *spent = inner.meter.instances + inner.table.len() as u64;
        let before = terms.terms.len();
        let follows = |flags: Flags| flags.has(Flags::possible(false)) || flags.has(Flags::possible(true));
        for atom in
            inner.table.entries().iter().filter(|atom| follows(atom.flags) && atom.predicate >= FIRST_USER_PREDICATE)
        {
            let values = &self.calculator.values;
            values.arguments(self.rules.subject_of(atom.value, values)).iter().for_each(|&term| _ = terms.add(term));
        }
        if let Some(cause) = inner.demand.truncation {
            terms.is_truncated = true;
            self.demand.truncate(cause);
        }
        Ok(inner.universe.was_read && terms.terms.len() > before)
    }

    /// The ground atoms that a literal of the request stands for.
    pub(super) fn instances_of(&mut self, literal: &Entry) -> Result<Vec<AtomId>> {
        let template = literal.template.import(&mut self.calculator.values, &self.scenario.values);
        self.instances_over_universe(&template, literal.relation.predicate())
    }

    pub(super) fn all_atoms_of(&mut self, predicate: PredicateId) -> Result<Vec<AtomId>> {
        let syntax::Signature { name, arity } = self.rules.predicate(predicate).signature;
        let atom = Expression::function(
            &mut self.calculator.values,
            name,
            Slot::all(arity as usize).map(Expression::Variable).collect(),
        );
        self.instances_over_universe(&Template { atom, variables: arity as usize }, predicate)
    }

    fn instances_over_universe(&mut self, template: &Template, predicate: PredicateId) -> Result<Vec<AtomId>> {
        if let Some(atom) = template.atom.as_value() {
            return Ok(vec![self.table.intern(atom, predicate)]);
        }
        let universe = self.universe()?;
        if (universe.terms.len() as f64).powi(template.variables as i32) > self.budget.max_ground as f64 {
            let message = format!(
                "`{}` has more instances than the grounding limit allows",
                self.rules.signature_text(predicate)
            );
            return Err(suppose_kb::Diagnostic::new(message)
                .with_help("use fewer variables, or raise --max-ground")
                .into_limit()
                .into());
        }
        let mut atoms = Vec::new();
        for_each_product(&vec![&universe.terms[..]; template.variables], |binding| {
            self.calculator.environment = binding.to_vec();
            atoms.extend(
                self.calculator.evaluate(&template.atom).ok().flatten().map(|atom| self.table.intern(atom, predicate)),
            );
        });
        Ok(atoms)
    }
}
