//! The atoms that a frame knows of, by predicate and by argument: those of the base's own result, then the circuit's.

use std::sync::Arc;

use hashbrown::HashMap;
use suppose_kb::internal::Value;

use crate::prepared::World;
use crate::rules::{Calculator, PredicateId, Rules};

type List = Arc<Vec<Value>>;

/// Each part is built when it is first wanted.
#[derive(Default)]
pub struct AtomIndex {
    /// It has the grounding's terms, and adds the atoms that are looked at.
    calculator: Option<Calculator>,
    by_predicate: Option<HashMap<PredicateId, List>>,
    by_argument: HashMap<(PredicateId, usize), HashMap<Value, List>>,
}

/// A place among some atoms, which may repeat and may include others than those asked for.
pub struct Cursor {
    predicate: PredicateId,
    rows: Box<dyn Iterator<Item = u32>>,
    in_circuit: List,
    passed: usize,
}

fn group<K: Eq + std::hash::Hash>(pairs: impl Iterator<Item = (K, Value)>) -> HashMap<K, List> {
    let mut groups: HashMap<K, Vec<Value>> = HashMap::new();
    pairs.for_each(|(key, atom)| groups.entry(key).or_default().push(atom));
    groups.into_iter().map(|(key, atoms)| (key, Arc::new(atoms))).collect()
}

impl AtomIndex {
    pub fn calculator(&mut self, world: &World) -> &mut Calculator {
        self.calculator.get_or_insert_with(|| Calculator::new(world.grounding.values.clone()))
    }

    /// The atoms of a predicate, or those with a given term of [`AtomIndex::calculator`] at a given place.
    pub fn atoms(&mut self, world: &World, predicate: PredicateId, with: Option<(usize, Value)>) -> Cursor {
        let rows = world.rest.as_ref().and_then(|rest| {
            let (relations, tuples) = (&rest.relations, &rest.relations.source(predicate).tuples);
            let Some((at, term)) = with else {
                return Some(Box::new(0..tuples.len() as u32) as Box<dyn Iterator<Item = u32>>);
            };
            let term = relations.own_terms(&self.calculator(world).values, &[term])?[0];
            Some(Box::new(tuples.rows_like(&relations.values, at, term)))
        });
        let values = &world.grounding.values;
        let with_arguments = world.circuit().atoms.iter().filter(|atom| !values.arguments(atom.value).is_empty());
        let by_predicate =
            self.by_predicate.get_or_insert_with(|| group(with_arguments.map(|atom| (atom.predicate, atom.value))));
        let all = by_predicate.get(&predicate).cloned().unwrap_or_default();
        let in_circuit = with.map_or(all.clone(), |(at, term)| {
            let grouped = || group(all.iter().map(|&atom| (values.arguments(atom)[at], atom)));
            self.by_argument.entry((predicate, at)).or_insert_with(grouped).get(&term).cloned().unwrap_or_default()
        });
        Cursor { predicate, rows: rows.unwrap_or_else(|| Box::new(0..0)), in_circuit, passed: 0 }
    }

    /// The next atom, among the terms of [`AtomIndex::calculator`].
    pub fn next(&mut self, rules: &Rules, world: &World, cursor: &mut Cursor) -> Option<Value> {
        if let Some((row, rest)) = cursor.rows.next().zip(world.rest.as_ref()) {
            return Some(rest.relations.atom(rules, cursor.predicate, row, &mut self.calculator(world).values));
        }
        cursor.passed += 1;
        cursor.in_circuit.get(cursor.passed - 1).copied()
    }
}
