//! The values that a column has, which are what its cells range over unless something else is said.

use std::sync::Arc;

use suppose_kb::internal::{Number, Value, Values};

use crate::rules::day_number;

#[derive(Clone, Debug)]
pub enum Contents {
    /// No cell has a value.
    Blank,
    /// The least and the greatest, and the most decimal places that one needs.
    Numbers([Number; 2], u32),
    /// The first and the last, by the numbers of their days.
    Dates([Number; 2]),
    /// Each value once, in order.
    Words(Arc<[Value]>),
}

impl Contents {
    pub fn of(cells: &[Value], values: &Values) -> Contents {
        let given = cells.iter().copied().filter(|&cell| cell != Value::MISSING);
        let widen =
            |ends: Option<[Number; 2]>, own: Number| ends.map_or([own; 2], |[low, high]| [low.min(own), high.max(own)]);
        let numbers = given.clone().try_fold((None, 0), |(ends, places), cell| {
            values.as_number(cell).map(|number| (Some(widen(ends, number)), number.scale().max(places)))
        });
        if let Some((ends, places)) = numbers {
            return ends.map_or(Contents::Blank, |ends| Contents::Numbers(ends, places));
        }
        let mut distinct = Vec::from_iter(given.collect::<hashbrown::HashSet<_>>());
        let days =
            distinct.iter().try_fold(None, |ends, &own| Some(Some(widen(ends, day_number(values, own)?.into()))));
        days.flatten().map(Contents::Dates).unwrap_or_else(|| {
            distinct.sort_unstable_by(|&a, &b| values.compare(a, b));
            Contents::Words(distinct.into())
        })
    }
}
