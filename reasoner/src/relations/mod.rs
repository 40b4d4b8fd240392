//! The base's own result as relations: each predicate's atoms, held by column, with no gates.
//!
//! Rules that do not recurse are evaluated in the order of their predicates, a chunk of bindings at a time and on every
//! core. The values are those that the circuit would give with no scenario, under any of the semantics that have duals,
//! since those differ only on loops. What recurses is left to the grounder, and is then read like a table.

mod aggregates;
mod arithmetic;
mod bindings;
mod conditions;
mod contents;
mod estimates;
mod evaluate;
mod facts;
mod figures;
mod index;
mod marks;
mod merges;
mod recall;
mod schedule;
mod tuples;
mod worker;

use std::sync::Arc;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

pub use bindings::{both, either};
pub use contents::Contents;
pub use evaluate::Evaluator;
pub use facts::Facts;
pub use marks::Marks;
pub use schedule::{Source, scenario_term};
pub use tuples::{Access, Draft, Tuples};
pub use worker::{Outcome, Stop};

use crate::rules::{Dependencies, PredicateId, Relation, RuleId, Rules, Warnings};

/// What every reading of a base with duals starts from.
#[derive(Debug)]
pub struct Data {
    pub facts: Facts,
    pub dependencies: Dependencies,
}

impl Data {
    /// `shared` has the facts of some relations already.
    pub fn new(rules: &Rules, shared: &HashMap<Relation, Arc<Tuples>>) -> Data {
        let dependencies = Dependencies::new(rules, |rule| crate::logic::Logic::Duals.uses(rules, rule));
        Data { facts: Facts::new(rules, shared), dependencies }
    }
}

#[derive(Debug)]
pub struct Relations {
    pub data: Arc<Data>,
    /// The base's terms, and those that its rules compute.
    pub values: Values,
    /// How many of them are the base's, and so the same in every store of its terms.
    shared_terms: usize,
    /// By predicate.
    sources: Vec<Source>,
    /// For each violated constraint, values of its variables that violate it. One that is written once has none.
    pub violations: HashMap<RuleId, Tuples>,
    pub warnings: Warnings,
}

impl Relations {
    pub fn source(&self, predicate: PredicateId) -> &Source {
        &self.sources[predicate]
    }

    fn is_shared(&self, term: Value) -> bool {
        term.is_inline() || term.index() < self.shared_terms || term == Value::NONE
    }

    /// One of these relations' terms, in another store of the base's.
    pub fn export(&self, term: Value, other: &mut Values) -> Value {
        if self.is_shared(term) { term } else { other.import(&self.values, term) }
    }

    /// Terms of another store of the base's, if these relations have them all.
    pub fn own_terms(&self, other: &Values, terms: &[Value]) -> Option<Vec<Value>> {
        terms
            .iter()
            .map(|&term| if self.is_shared(term) { Some(term) } else { self.values.counterpart(other, term) })
            .collect()
    }

    /// The rows of a predicate that fit a pattern of another store's terms, until `visit` says to stop.
    pub fn matching(&self, predicate: PredicateId, other: &Values, pattern: &[Value], visit: impl FnMut(u32) -> bool) {
        if let Some(pattern) = self.own_terms(other, pattern) {
            self.source(predicate).tuples.matching(&self.values, &pattern, visit);
        }
    }

    /// What is known of the atom with these arguments.
    pub fn marks(&self, predicate: PredicateId, other: &Values, arguments: &[Value]) -> Marks {
        let mut marks = Marks::default();
        self.matching(predicate, other, arguments, |row| {
            marks = self.source(predicate).tuples.marks(row);
            false
        });
        marks
    }

    /// The atom of a row, in another store of the base's terms.
    pub fn atom(&self, rules: &Rules, predicate: PredicateId, row: u32, other: &mut Values) -> Value {
        let tuples = &self.source(predicate).tuples;
        tuples.fact(row).map(|(atom, _)| atom).unwrap_or_else(|| {
            let arguments: Vec<Value> = tuples.row(&self.values, row).map(|term| self.export(term, other)).collect();
            other.function(rules.predicate(predicate).signature.name, &arguments)
        })
    }

    /// How many atoms there are, as the grounding limit counts them.
    pub fn size(&self) -> u64 {
        self.sources.iter().map(|source| source.tuples.len() as u64).sum()
    }

    pub fn memory(&self) -> usize {
        let tuples: usize = self.sources.iter().map(|source| source.tuples.memory()).sum();
        tuples + 64 * (self.values.count() - self.shared_terms)
    }
}
