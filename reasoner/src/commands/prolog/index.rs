//! The clauses that a call may match, so that a look-up in a table does not try every row.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

use super::clauses::{Clause, Clauses};
use super::heap::{Cell, Heap, Within};
use crate::rules::{Expression, PredicateId};

const FEWEST_TO_INDEX: usize = 8;

/// The clauses by their value at one argument. There is none where a head has a variable in that argument.
type Column = Option<HashMap<Value, Rc<[Clause]>>>;

#[derive(Default)]
pub struct Index {
    whole: HashMap<PredicateId, Rc<[Clause]>>,
    columns: HashMap<(PredicateId, usize), Column>,
}

impl Index {
    pub fn candidates(
        &mut self,
        clauses: &Clauses<'_>,
        heap: &mut Heap<'_>,
        predicate: PredicateId,
        call: Cell,
    ) -> Within<Rc<[Clause]>> {
        let all = &clauses.procedures[predicate];
        let mut best = self.whole.entry(predicate).or_insert_with(|| all[..].into()).clone();
        let arguments = if best.len() < FEWEST_TO_INDEX { Vec::new() } else { heap.arguments(call).collect() };
        for (at, argument) in arguments.into_iter().enumerate() {
            if best.len() >= FEWEST_TO_INDEX
                && let Cell::Ground(value) = heap.follow(argument)?
                && let Some(column) =
                    self.columns.entry((predicate, at)).or_insert_with(|| column(clauses, all, at, heap.values()))
            {
                let own = column.get(&value).cloned().unwrap_or_default();
                best = if own.len() < best.len() { own } else { best };
            }
        }
        Ok(best)
    }
}

fn column(clauses: &Clauses<'_>, all: &[Clause], at: usize, values: &Values) -> Column {
    let mut groups = HashMap::<Value, Vec<Clause>>::new();
    for &clause in all {
        let value = match clause {
            Clause::Fact(atom) => values.arguments(atom)[at],
            Clause::Rule(rule) => match &clauses.rules[rule as usize].head {
                Expression::Value(atom) => values.arguments(*atom)[at],
                head => head.parts()[at].as_value()?,
            },
        };
        groups.entry(value).or_default().push(clause);
    }
    Some(groups.into_iter().map(|(value, group)| (value, group.into())).collect())
}
