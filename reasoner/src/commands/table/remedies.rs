//! The columns of `--remedy`: for each refused case its cheapest remedy, and what that costs.

use std::sync::atomic::{AtomicUsize, Ordering};

use suppose_kb::internal::{Number, Rounding, Value, Values};
use suppose_ui_protocol::{Remedy, Truth};

use crate::commands::remedies::Menus;
use crate::error::Result;
use crate::levers::{Baseline, Goal};
use crate::rules::{PredicateId, Relation};
use crate::threads::side_by_side;

const SECONDS_A_CASE: u64 = 2;
/// A cost that is a share of a range has no last digit.
const COST_PLACES: i128 = 10;

/// The cells of the two columns, and how many cases the search left in doubt.
pub fn columns(
    baseline: &Baseline<'_>,
    menus: &Menus,
    predicate: PredicateId,
    cases: &[Value],
    truths: &[Truth],
    rows: &[u32],
    values: &mut Values,
) -> Result<([Vec<Value>; 2], usize)> {
    let (question, next) = (baseline.question, AtomicUsize::new(0));
    let refused = Vec::from_iter(rows.iter().map(|&row| row as usize).filter(|&row| truths[row] == Truth::False));
    let work = || {
        let mut found: Vec<(usize, Option<Remedy>, bool)> = Vec::new();
        while let Some(&row) = refused.get(next.fetch_add(1, Ordering::Relaxed)) {
            let goal = Goal { relation: Relation::new(predicate, false), arguments: vec![cases[row]] };
            let cheapest = menus.cheapest(baseline, &[goal], &question.budget.for_a_hint(SECONDS_A_CASE));
            let cheapest =
                question.budget.check().and(cheapest).inspect_err(|_| next.store(refused.len(), Ordering::Relaxed))?;
            found.push((row, cheapest.0, cheapest.1));
        }
        Ok(found)
    };
    let threads = crate::budget::thread_count(question.request).min(refused.len());
    let (mut cells, mut doubts) = ([(); 2].map(|()| vec![Value::NONE; cases.len()]), 0);
    for (row, remedy, is_sure) in
        side_by_side(threads, work).into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten()
    {
        let cost = |own: &Remedy| {
            Number::parse(&format!("{:.12}", own.cost))
                .and_then(|cost| cost.rounded(COST_PLACES, Rounding::HalfEven))
                .ok()
        };
        [cells[0][row], cells[1][row]] = match remedy {
            Some(own) => [values.string(&own.text), cost(&own).map_or(Value::MISSING, |cost| values.number(cost))],
            None => [if is_sure { Value::NONE } else { Value::MISSING }; 2],
        };
        doubts += usize::from(cells[0][row] == Value::MISSING);
    }
    Ok((cells, doubts))
}
