//! Reads ahead of a large join, which would otherwise wait for memory at every step.
//!
//! A join follows one binding to its end, and each of its reads needs the one before. The scout takes many bindings one
//! read further at a time, so that their misses of the cache overlap. It only guesses the join's way, and changes no result.

use std::ops::Range;

use suppose_kb::internal::Value;

use super::Grounder;
use super::rows::Rows;
use super::table::END;
use crate::join::{Action, Lookup, Plan, hash_key};
use crate::rules::Expression;

/// How many rows of a join's first step are scouted at once.
pub const ROWS: u32 = if cfg!(test) { 2 } else { 64 };
/// Smaller relations stay in the cache.
const FEWEST_ROWS: u32 = if cfg!(test) { 2 } else { 1 << 16 };
/// What is read for more bindings than this would leave the cache before the join came to it.
const MOST_BINDINGS: usize = 8 * ROWS as usize;

pub fn pays(rows: &Rows, window: &Range<u32>) -> bool {
    rows.len() >= FEWEST_ROWS && window.len() >= ROWS as usize / 2
}

#[derive(Default)]
pub struct Scout {
    /// Environments, end to end.
    bindings: Vec<Value>,
    extended: Vec<Value>,
    /// For each binding, the key or the arguments that it is looking up.
    keys: Vec<Value>,
    /// A binding's number, and the row that it has come to.
    chains: Vec<(usize, u32)>,
    found: Vec<Value>,
}

/// Adds the environment that a row would lead to, as far as its plain variables say.
fn extend(bindings: &mut Vec<Value>, environment: &[Value], lookup: &Lookup, arguments: &[Value]) {
    let start = bindings.len();
    bindings.extend_from_slice(environment);
    for (pattern, &value) in lookup.arguments.iter().zip(arguments) {
        if let Expression::Variable(slot) = pattern {
            bindings[start + slot.index()] = value;
        }
    }
}

impl Scout {
    /// `lookup` is the plan's first step, which is about to try the rows in `range`.
    pub fn run(
        &mut self,
        grounder: &mut Grounder<'_>,
        plan: &Plan<'_>,
        lookup: &Lookup,
        rows: usize,
        range: Range<u32>,
    ) {
        let (stored, environment) = (&grounder.table.rows[rows], &grounder.calculator.environment);
        if environment.is_empty() {
            return;
        }
        self.bindings.clear();
        range
            .for_each(|row| extend(&mut self.bindings, environment, lookup, stored.row(row, lookup.arguments.len()).1));
        for step in &plan.steps[1..] {
            match &step.action {
                Action::Lookup(Lookup { leaf, .. }) | Action::Filter(leaf) if step.binds.is_empty() => {
                    self.prefetch_atoms(grounder, &grounder.rules.leaf(*leaf).atom);
                }
                Action::Lookup(lookup) if !lookup.key.is_empty() => self.follow(grounder, lookup),
                // A test may turn most bindings away, and the other steps cost more than a miss.
                _ => return,
            }
        }
        plan.head.into_iter().for_each(|head| self.prefetch_atoms(grounder, head));
    }

    /// Fills `keys`, and says whether it could with no calculating.
    fn gather<'e>(&mut self, width: usize, parts: impl Iterator<Item = &'e Expression> + Clone) -> bool {
        self.keys.clear();
        for binding in self.bindings.chunks_exact(width) {
            self.keys.extend(parts.clone().map(|part| match part {
                Expression::Value(value) => *value,
                Expression::Variable(slot) => binding[*slot],
                _ => Value::NONE,
            }));
        }
        !self.keys.is_empty() && !self.keys.contains(&Value::NONE)
    }

    fn follow(&mut self, grounder: &mut Grounder<'_>, lookup: &Lookup) {
        let (width, arity) = (grounder.calculator.environment.len(), lookup.arguments.len());
        if !self.gather(width, lookup.key.iter().map(|&position| &lookup.arguments[position])) {
            return self.bindings.clear();
        }
        let rows = grounder.table.possible_rows(lookup.relation);
        let index = grounder.table.rows[rows].index_on(&lookup.key, arity);
        let stored = &grounder.table.rows[rows];
        let index = &stored.indexes[index];
        let hashes = self.keys.chunks_exact(lookup.key.len()).map(|key| hash_key(key.iter().copied()));
        hashes.clone().for_each(|hash| index.prefetch(hash));
        self.chains.clear();
        self.chains.extend(hashes.map(|hash| index.first(hash)).enumerate().filter(|chain| chain.1 != END));
        self.extended.clear();
        while !self.chains.is_empty() && self.extended.len() < MOST_BINDINGS * width {
            self.chains.iter().for_each(|&(_, row)| stored.prefetch(index, row, arity));
            for (binding, row) in &mut self.chains {
                let (atom, arguments) = stored.row(*row, arity);
                extend(&mut self.extended, &self.bindings[*binding * width..][..width], lookup, arguments);
                grounder.table.prefetch_atom(atom);
                *row = index.next(*row);
            }
            self.chains.retain(|chain| chain.1 != END);
        }
        std::mem::swap(&mut self.bindings, &mut self.extended);
    }

    fn prefetch_atoms(&mut self, grounder: &Grounder<'_>, atom: &Expression) {
        let (values, table) = (&grounder.calculator.values, &grounder.table);
        let Expression::Function(name, parts) = atom else { return };
        if !self.gather(grounder.calculator.environment.len(), parts.iter()) {
            return;
        }
        let keys = self.keys.chunks_exact(parts.len());
        keys.clone().for_each(|arguments| values.prefetch_function(*name, arguments));
        self.found.clear();
        for value in keys.filter_map(|arguments| values.find_function(*name, arguments)) {
            values.prefetch(value);
            table.prefetch_value(value);
            self.found.push(value);
        }
        self.found.iter().filter_map(|&value| table.find(value)).for_each(|atom| table.prefetch_atom(atom));
    }
}
