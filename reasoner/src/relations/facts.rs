//! A base's facts, by relation.

use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;

use super::tuples::Tuples;
use crate::rules::{Relation, Rules};

#[derive(Debug)]
pub struct Facts {
    tables: HashMap<Relation, Arc<Tuples>>,
    have_many_terms: OnceLock<bool>,
}

impl Facts {
    /// No variable is let range over a universe of more terms than this only to invent a hypothesis.
    pub const MANY_TERMS: usize = 1000;

    pub fn new(rules: &Rules, shared: &HashMap<Relation, Arc<Tuples>>) -> Facts {
        let facts = &rules.program.facts;
        let relations =
            facts.literals().zip(&rules.fact_predicates).map(|((_, negative), &id)| Relation::new(id, negative));
        let (relations, mut start): (Vec<Relation>, _) = (relations.collect(), 0);
        let mut lists: HashMap<Relation, (Vec<Value>, Vec<u32>)> = HashMap::new();
        for run in relations.chunk_by(|a, b| a == b) {
            if !shared.contains_key(&run[0]) {
                let (atoms, numbers) = lists.entry(run[0]).or_default();
                atoms.extend_from_slice(&facts.atoms()[start..start + run.len()]);
                numbers.extend(start as u32..(start + run.len()) as u32);
            }
            start += run.len();
        }
        let table = |(relation, (atoms, numbers)): (Relation, _)| {
            let arity = rules.predicate(relation.predicate()).signature.arity;
            (relation, Arc::new(Tuples::of_facts(arity as usize, atoms, numbers)))
        };
        Facts { tables: lists.into_iter().map(table).chain(shared.clone()).collect(), have_many_terms: OnceLock::new() }
    }

    /// The tables of these, the facts of `own`, that an edited base has too.
    pub fn unchanged_in(&self, own: &Rules, edited: &Rules) -> HashMap<Relation, Arc<Tuples>> {
        let mut tables = self.tables.clone();
        let pairs = own.program.facts.literals().zip(edited.program.facts.atoms()).zip(&own.fact_predicates);
        for (((_, negative), _), &predicate) in pairs.filter(|(((before, _), after), _)| before != *after) {
            tables.remove(&Relation::new(predicate, negative));
        }
        tables
    }

    pub fn of(&self, relation: Relation) -> Option<&Arc<Tuples>> {
        self.tables.get(&relation)
    }

    pub fn have_many_terms(&self, rules: &Rules) -> bool {
        *self.have_many_terms.get_or_init(|| {
            let cells = rules.program.facts.atoms().iter().flat_map(|&atom| rules.program.values.arguments(atom));
            let mut seen = HashSet::new();
            cells.filter(|&&term| seen.insert(term)).nth(Facts::MANY_TERMS).is_some()
        })
    }
}
