//! Writes out the duals of closed predicates as rules. The engine never needs them in this form.

use std::collections::BTreeMap;

use suppose_kb::internal::{
    Comparison, Directive, Element, Formula, Head, Literal, Occurrence, Prefix, Printer, Quantifier, Rule, Signature,
    StatementKind, Symbol, Term, Value, Values,
};

use crate::budget::Budget;
use crate::ground::Logic;
use crate::rules::{PredicateId, Rules, outer_variables, spreads, substitute_arguments, term_variables, unpool};

/// One way for a predicate's atoms to hold.
struct Way {
    atom: Term,
    /// `None` for a fact.
    body: Option<Formula>,
}

/// The ways for each predicate to hold. A disjunction has them by the square, so none is added once the budget is spent.
pub struct Definitions<'a> {
    rules: &'a Rules,
    budget: &'a Budget,
    pub values: Values,
    ways: BTreeMap<PredicateId, Vec<Way>>,
    /// Whether its rules are to be read beside the sources, rather than loaded without them.
    is_listing: bool,
}

pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    Formula::joined(true, parts)
}

pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    Formula::joined(false, parts)
}

pub fn equal(left: &Term, right: &Term) -> Formula {
    Formula::Compare(Comparison::Equal, Box::new([left.clone(), right.clone()]))
}

pub fn has_anonymous(term: &Term) -> bool {
    *term == Term::Anonymous || term.parts().iter().any(has_anonymous)
}

/// The formula that is derived when this one is refuted.
pub fn dual(formula: &Formula) -> Formula {
    let plain = |term: &Term| !spreads(term) && !has_anonymous(term);
    match formula {
        Formula::Constant(value) => Formula::Constant(!value),
        Formula::Literal(occurrence) if plain(&occurrence.literal.atom) => {
            let negative = occurrence.literal.negative == (occurrence.prefix == Prefix::Not);
            let literal = Literal { negative, ..occurrence.literal.clone() };
            Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, ..*occurrence })
        }
        Formula::Compare(comparison, sides) if sides.iter().all(plain) => {
            Formula::Compare(comparison.opposite(), sides.clone())
        }
        Formula::And(parts) => any(parts.iter().map(dual)),
        Formula::Or(parts) => all(parts.iter().map(dual)),
        Formula::Not(inner) if !matches!(**inner, Formula::Compare(..)) => (**inner).clone(),
        Formula::Implies(parts) => all([parts[0].clone(), dual(&parts[1])]),
        Formula::Quantified(quantifier, variables, inner) => {
            let other = if *quantifier == Quantifier::Exists { Quantifier::Forall } else { Quantifier::Exists };
            Formula::Quantified(other, variables.clone(), Box::new(dual(inner)))
        }
        Formula::Test(test) => dual(&test.holds),
        Formula::Aggregate(_) => Formula::Not(Box::new(formula.clone())),
        _ => Formula::Implies(Box::new([formula.clone(), Formula::Constant(false)])),
    }
}

fn derived(element: &Element) -> Option<&Occurrence> {
    if let Some(Formula::Literal(occurrence)) = &element.subject {
        Some(occurrence).filter(|o| o.prefix == Prefix::Plain)
    } else {
        None
    }
}

impl<'a> Definitions<'a> {
    pub fn new(rules: &'a Rules, budget: &'a Budget) -> Self {
        Definitions { rules, budget, values: rules.program.values.clone(), ways: BTreeMap::new(), is_listing: false }
    }

    pub fn printer(&self) -> Printer<'_> {
        let printer = Printer::new(&self.values);
        if self.is_listing { printer } else { printer.for_any_base() }
    }

    /// The definitions as the base has them.
    pub fn written(rules: &'a Rules, budget: &'a Budget) -> Self {
        let mut definitions = Definitions { is_listing: true, ..Definitions::new(rules, budget) };
        let facts = rules.program.facts.iter().filter(|fact| !fact.negative);
        facts.for_each(|fact| definitions.add(&Term::Value(fact.atom), None));
        rules.program.statements.iter().for_each(|statement| definitions.add_statement(&statement.kind));
        definitions
    }

    /// The name and arguments of an atom with no pool at its top.
    pub fn unfold(&mut self, atom: &Term) -> (PredicateId, Symbol, Vec<Term>) {
        let (name, arguments) = match atom {
            Term::Value(value) => {
                let value = substitute_arguments(&self.rules.constants, &mut self.values, *value);
                (self.values.name(value), self.values.arguments(value).iter().copied().map(Term::Value).collect())
            }
            Term::Function(name, arguments) => (*name, arguments.to_vec()),
            _ => unreachable!("the parser accepts only functions as atoms"),
        };
        let predicate = self.rules.predicate_ids.get(Signature { name, arity: arguments.len() as u32 });
        (predicate.expect("every atom of the base has a predicate"), name, arguments)
    }

    pub fn add(&mut self, atom: &Term, body: Option<Formula>) {
        for atom in unpool(atom).unwrap_or_default().into_iter().take_while(|_| !self.budget.is_spent()) {
            let (predicate, name, arguments) = self.unfold(&atom);
            let atom = Term::function(&mut self.values, name, arguments);
            self.ways.entry(predicate).or_default().push(Way { atom, body: body.clone() });
        }
    }

    /// A veto is no way for its atom to hold, and so has no part in the dual.
    fn add_head(&mut self, head: &Literal, body: Option<Formula>) {
        if !head.negative {
            self.add(&head.atom, body);
        }
    }

    pub fn add_statement(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Rule(rule) => self.add_rule(rule),
            // An input is never refuted while its condition holds.
            StatementKind::Directive(directive) => match &**directive {
                Directive::Open { atom, condition } => self.add(atom, condition.clone()),
                Directive::External { literal, condition, value: None | Some(true) } => {
                    self.add_head(literal, condition.clone());
                }
                _ => {}
            },
        }
    }

    fn add_rule(&mut self, rule: &Rule) {
        let budget = self.budget;
        let with =
            |element: &Element, extra| Some(all(rule.body.iter().chain(&element.condition).cloned().chain([extra])));
        let under = |prefix, occurrence: &Occurrence| Formula::Literal(Occurrence { prefix, ..occurrence.clone() });
        match &rule.head {
            Head::Literal(literal) => self.add_head(literal, rule.body.clone()),
            // A choice is never refuted while its body holds: its dual waits on the atom's own negation.
            Head::Choice(choice) => {
                let chosen = choice.elements.iter().filter_map(|element| Some((element, derived(element)?)));
                let chosen = chosen.take_while(|_| !budget.is_spent());
                chosen.for_each(|(element, own)| self.add_head(&own.literal, with(element, Formula::Constant(true))));
                for element in rule.alternatives().unwrap_or_default() {
                    if let Some(Formula::Literal(input)) = &element.condition {
                        self.add_head(&input.literal, rule.body.clone());
                    }
                }
            }
            Head::Disjunction(elements) => {
                for (at, own) in elements.iter().enumerate().filter_map(|(at, element)| Some((at, derived(element)?))) {
                    if budget.is_spent() {
                        return;
                    }
                    let others = elements
                        .iter()
                        .enumerate()
                        .filter(|&(other, element)| other != at || element.condition.is_some());
                    let denials = others.filter_map(|(_, element)| {
                        let denial = match derived(element) {
                            Some(rival) => {
                                any([equal(&own.literal.atom, &rival.literal.atom), under(Prefix::Not, rival)])
                            }
                            None => dual(element.subject.as_ref()?),
                        };
                        Some(
                            element
                                .condition
                                .iter()
                                .fold(denial, |denial, guard| Formula::Conditional(Box::new([guard.clone(), denial]))),
                        )
                    });
                    self.add_head(&own.literal, with(&elements[at], all(denials)));
                }
            }
            Head::None | Head::Cost(_) => {}
        }
    }

    /// The duals worth reading: those of predicates with a rule, and of plain atoms.
    pub fn duals(mut self) -> Vec<String> {
        let rules = self.rules;
        let has_rule = |ways: &BTreeMap<_, Vec<Way>>, predicate| {
            ways.get(&predicate).is_some_and(|ways| ways.iter().any(|way| way.body.is_some()))
        };
        let listed: Vec<PredicateId> =
            (rules.user_predicates().filter(|&predicate| Logic::Duals.closes(rules, predicate)))
                .filter(|&predicate| rules.predicate(predicate).signature.arity == 0 || has_rule(&self.ways, predicate))
                .collect();
        let budget = self.budget;
        listed.into_iter().take_while(|_| !budget.is_spent()).flat_map(|predicate| self.dual_rules(predicate)).collect()
    }

    /// Rules that derive exactly the negations of a predicate's atoms that its dual does.
    pub fn dual_rules(&mut self, predicate: PredicateId) -> Vec<String> {
        let ways = self.ways.remove(&predicate).unwrap_or_default();
        let Signature { name, arity } = self.rules.predicate(predicate).signature;
        let general = self.general_arguments(&ways, arity);
        let general_atom = Term::function(&mut self.values, name, general.clone());
        let ground = |way: &Way| if let Term::Value(atom) = way.atom { Some(atom) } else { None };
        let mut heads: Vec<(Term, Formula)> = Vec::new();
        if ways.iter().all(|way| ground(way).is_some()) && arity > 0 {
            let mut by_atom: BTreeMap<Value, Vec<&Way>> = BTreeMap::new();
            ways.iter().for_each(|way| by_atom.entry(ground(way).unwrap_or(Value::NONE)).or_default().push(way));
            heads.extend(by_atom.iter().map(|(&atom, ways)| {
                (Term::Value(atom), all(ways.iter().map(|way| refutation(way, &[], Vec::new()))))
            }));
            let pool = Term::Pool(by_atom.keys().copied().map(Term::Value).collect());
            heads.push((general_atom.clone(), all((!by_atom.is_empty()).then(|| dual(&equal(&general_atom, &pool))))));
        } else {
            let refutations: Vec<Formula> = (ways.iter())
                .map(|way| {
                    let own = self.unfold(&way.atom).2;
                    refutation(
                        way,
                        &general,
                        general.iter().zip(&own).filter(|(a, b)| a != b).map(|(a, b)| equal(a, b)).collect(),
                    )
                })
                .collect();
            heads.push((general_atom, all(refutations)));
        }
        let print = |(atom, body)| {
            let body = Some(body).filter(|body| !matches!(body, Formula::Constant(true)));
            self.printer().rule(&Rule { label: None, head: Head::Literal(Literal::new(true, atom)), body })
        };
        heads.into_iter().map(print).collect()
    }

    /// The head's own variables if every way has the same distinct ones, and otherwise new ones.
    fn general_arguments(&mut self, ways: &[Way], arity: u32) -> Vec<Term> {
        if let Some(Way { atom: shared @ Term::Function(_, arguments), .. }) = ways.first()
            && ways.iter().all(|way| way.atom == *shared)
            && arguments
                .iter()
                .enumerate()
                .all(|(at, term)| matches!(term, Term::Variable(_)) && !arguments[..at].contains(term))
        {
            return arguments.to_vec();
        }
        (1..=arity).map(|at| Term::Variable(self.unused_variable(&format!("V{at}")))).collect()
    }

    /// A variable that the base does not use.
    pub fn unused_variable(&mut self, stem: &str) -> Symbol {
        let mut name = stem.to_owned();
        while self.rules.program.values.find_symbol(&name).is_some() {
            name.push('\'');
        }
        self.values.symbol(&name)
    }
}

/// "For no values of its own variables does this way give the atom", where `matching` says that its head is the atom.
fn refutation(way: &Way, general: &[Term], matching: Vec<Formula>) -> Formula {
    let mut variables = Vec::new();
    term_variables(&way.atom, &mut variables);
    way.body.iter().for_each(|body| outer_variables(body, &mut variables));
    let mut seen = hashbrown::HashSet::new();
    variables.retain(|&name| !general.contains(&Term::Variable(name)) && seen.insert(name));
    let refuted = dual(&all(matching.into_iter().chain(way.body.clone())));
    if variables.is_empty() {
        refuted
    } else {
        Formula::Quantified(Quantifier::Forall, variables.into(), Box::new(refuted))
    }
}
