//! Which variables of a body follow from others, by its equations and by the keys of the facts that it reads.

use hashbrown::{HashMap, HashSet};

use super::givers::Givers;
use crate::program::Program;
use crate::syntax::{Comparison, Formula, Prefix, Signature, StatementKind, Term};
use crate::value::{Symbol, Value, Values};

pub struct Keys {
    /// The facts of the predicates that draws read and that nothing else gives.
    facts: HashMap<Signature, Vec<Value>>,
    /// Whether the arguments that are marked tell a predicate's facts apart.
    known: HashMap<(Signature, Vec<bool>), bool>,
}

/// The variables whose values can be read off a value of the term.
pub fn plain_variables(term: &Term, names: &mut Vec<Symbol>) {
    match term {
        Term::Variable(name) => names.push(*name),
        Term::Function(_, parts) => parts.iter().for_each(|part| plain_variables(part, names)),
        _ => {}
    }
}

fn is_fixed(term: &Term, known: &HashSet<Symbol>) -> bool {
    match term {
        Term::Variable(name) => known.contains(name),
        Term::Anonymous | Term::Interval(_) | Term::Pool(_) => false,
        _ => term.parts().iter().all(|part| is_fixed(part, known)),
    }
}

fn positive_atom(condition: &Formula) -> Option<&Term> {
    let Formula::Literal(own) = condition else { return None };
    let is_plain = matches!(own.prefix, Prefix::Plain | Prefix::Marked) && !own.literal.negative;
    Some(&own.literal.atom).filter(|atom| is_plain && matches!(atom, Term::Function(..)))
}

impl Keys {
    pub fn new(program: &Program, givers: &Givers) -> Self {
        let (values, mut facts) = (&program.values, HashMap::<_, Vec<_>>::new());
        for statement in &program.statements {
            let StatementKind::Rule(rule) = &statement.kind else { continue };
            let conditions = rule.body.iter().filter(|_| rule.alternatives().is_some()).flat_map(Formula::conjuncts);
            let read = conditions.filter_map(positive_atom).map(|atom| atom.signature(values));
            facts.extend(read.filter(|&own| givers.has_only_facts(own)).map(|own| (own, Vec::new())));
        }
        for &atom in program.facts.atoms() {
            facts.get_mut(&Term::Value(atom).signature(values)).into_iter().for_each(|own| own.push(atom));
        }
        Keys { facts, known: HashMap::new() }
    }

    /// Adds the variables that have one value for each value of those known.
    pub fn close(&mut self, known: &mut HashSet<Symbol>, conditions: &[&Formula], values: &Values) {
        loop {
            let mut found = Vec::new();
            for condition in conditions {
                if let Formula::Compare(Comparison::Equal, sides) = condition {
                    let fixed = [0, 1].into_iter().filter(|&side| is_fixed(&sides[1 - side], known));
                    fixed.for_each(|side| plain_variables(&sides[side], &mut found));
                } else if let Some(atom) = positive_atom(condition) {
                    let given = Vec::from_iter(atom.parts().iter().map(|part| is_fixed(part, known)));
                    if given.contains(&false) && self.is_key(atom.signature(values), given, values) {
                        plain_variables(atom, &mut found);
                    }
                }
            }
            let before = known.len();
            known.extend(found);
            if known.len() == before {
                return;
            }
        }
    }

    fn is_key(&mut self, predicate: Signature, given: Vec<bool>, values: &Values) -> bool {
        let Some(facts) = self.facts.get(&predicate).filter(|own| !own.is_empty()) else { return false };
        *self.known.entry((predicate, given)).or_insert_with_key(|(_, given)| {
            let mut seen = HashMap::with_capacity(facts.len());
            facts.iter().all(|&fact| {
                let key = values.arguments(fact).iter().zip(given).filter(|own| *own.1).map(|own| *own.0);
                *seen.entry(Vec::from_iter(key)).or_insert(fact) == fact
            })
        })
    }
}
