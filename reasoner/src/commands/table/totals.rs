//! What a column of outcomes comes to: how many cases have each value, its sum, and which way the changed ones went.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use suppose_kb::internal::{Number, Value, Values};
use suppose_ui_protocol::ColumnKind;
use suppose_ui_protocol::server::{Count, OutcomeTotals, Shift};

use super::cells::{Cell, Cells, Column};
use crate::prepared::TRUTHS;

const MOST_VALUES: usize = 20;

/// Each term with its count, commonest first, or none if there are many.
pub fn commonest(terms: &[Value]) -> Vec<(Value, u64)> {
    let mut counts: Vec<(Value, u64)> = Vec::new();
    for &term in terms {
        match counts.iter().position(|own| own.0 == term) {
            Some(at) => counts[at].1 += 1,
            None if counts.len() == MOST_VALUES => return Vec::new(),
            None => counts.push((term, 1)),
        }
    }
    counts.sort_by_key(|own| Reverse(own.1));
    counts
}

fn number(values: &Values, term: Value) -> Option<Number> {
    Some(term).filter(|&term| term != Value::NONE).and_then(|term| values.as_number(term))
}

fn sum(cells: &Cells, values: &Values) -> Option<String> {
    let Cells::Terms(terms) = cells else { return None };
    let mut numbers = terms.iter().filter_map(|&term| number(values, term));
    numbers.try_fold(Number::ZERO, Number::rounded_sum).ok().map(|sum| sum.to_string())
}

fn shifts(before: &Cells, now: &Cells, cases: usize, values: &Values) -> Vec<Shift> {
    let (mut named, mut unnamed) = (BTreeMap::new(), BTreeMap::<&str, u64>::new());
    for case in (0..cases).filter(|&case| before.differs(now, case)) {
        let [was, is] = [before, now].map(|cells| cells.cell(values, case));
        let count = match (&was, &is) {
            (Cell::Number(was), Cell::Number(is)) => {
                unnamed.entry(if is > was { "higher" } else { "lower" }).or_default()
            }
            _ => {
                let text =
                    |cell: Cell<'_>| if cell.float().is_some() { "an amount".into() } else { cell.text().into_owned() };
                let key = (text(was), text(is));
                match named.len() < MOST_VALUES || named.contains_key(&key) {
                    true => named.entry(key).or_default(),
                    false => unnamed.entry("other").or_default(),
                }
            }
        };
        *count += 1;
    }
    let named = named.into_iter().map(|((from, to), cases)| build!(Shift { from: Some(from), to, cases }));
    let mut all =
        Vec::from_iter(named.chain(unnamed.into_iter().map(|(to, cases)| build!(Shift { to: to.into(), cases }))));
    all.sort_by_key(|own| Reverse(own.cases));
    all
}

pub fn of(column: &Column, kind: ColumnKind, before: Option<&Cells>, cases: usize, values: &Values) -> OutcomeTotals {
    let (now, is_amount) = (&column.cells, matches!(kind, ColumnKind::Integer | ColumnKind::Number));
    let counted = |value: String, cases: u64| build!(Count { value, cases });
    let mut counts = match now {
        Cells::Truths(truths) => {
            let count = |truth| truths.iter().filter(|&&own| own == truth).count() as u64;
            TRUTHS
                .into_iter()
                .map(|truth| counted(truth.to_string(), count(truth)))
                .filter(|own| own.cases > 0)
                .collect()
        }
        Cells::Terms(terms) if !is_amount => {
            let text = |term| Cell::of_term(values, term).text().into_owned();
            commonest(terms).into_iter().map(|(term, cases)| counted(text(term), cases)).collect()
        }
        _ => Vec::new(),
    };
    counts.sort_by_key(|own| Reverse(own.cases));
    let [total, total_before] = [Some(now), before].map(|cells| sum(cells.filter(|_| is_amount)?, values));
    build!(OutcomeTotals {
        column: column.name.clone(),
        counts,
        sum_before: total_before.filter(|own| Some(own) != total.as_ref()),
        sum: total,
        shifts: before.map_or_else(Vec::new, |before| shifts(before, now, cases, values)),
    })
}
