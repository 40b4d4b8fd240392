//! Where one case's outcome changes, as one of its numbers moves over the range of its column.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Number, Rounding};
use suppose_ui_protocol::server::{Stretch, Strip, StripRequest};
use suppose_ui_protocol::{ColumnKind, Scenario};

use super::Asking;
use super::outline::outcome_values;
use crate::commands::remedies::ranges;
use crate::commands::table::{Cell, Sheet};
use crate::error::{Error, Result};
use crate::prepared::Edited;
use crate::relations::Contents;

const POINTS: i128 = 48;
const MOST_VALUES: usize = 8;

fn refuse<T>(message: String) -> Result<T> {
    Err(Error::usage(Diagnostic::new(message)))
}

/// Exactly, from the remedies that move this cell alone.
fn stretches(
    asking: &Asking<'_>,
    plain: &Sheet,
    request: &StripRequest,
    cell: String,
    strip: &mut Strip,
) -> Result<()> {
    let at = plain.find(&request.outcome)?;
    let (signature, values) = (plain.layout.outcomes[at - plain.layout.table.arity as usize].0, &plain.values);
    let (name, case) = (values.text(signature.name), &request.case);
    let goal = |(text, term)| (format!("{name}({case},{term})"), text);
    let goals: Vec<(String, String)> = match signature.arity {
        1 => vec![(format!("{name}({case})"), "true".into()), (format!("-{name}({case})"), "false".into())],
        _ => outcome_values(plain, at).into_iter().map(goal).take(MOST_VALUES).collect(),
    };
    if goals.is_empty() {
        return refuse(format!("`{}` has too many values to draw", request.outcome));
    }
    let mut asked = asking.request(None, &request.scenario);
    (asked.goal, asked.vary) = (goals.iter().map(|own| own.0.clone()).collect(), vec![cell]);
    let edited = Edited::new(&asking.base.compiled, &asked, asking.cancellation)?;
    for ((_, value), (ranges, are_all)) in
        goals.iter().zip(ranges(&edited, edited.question(&asked, asking.cancellation)?)?)
    {
        let stretch = |[from, to]: [serde_json::Value; 2]| {
            build!(Stretch {
                from: from.as_f64().unwrap_or(strip.low),
                to: to.as_f64().unwrap_or(strip.high),
                value: value.clone()
            })
        };
        strip.stretches.extend(Vec::from_iter(ranges.into_iter().map(stretch)));
        strip.complete &= are_all;
    }
    strip.stretches.sort_by(|a, b| a.from.total_cmp(&b.from));
    Ok(())
}

/// Evenly spaced numbers from the one to the other, with no more decimal places than the column has.
fn spaced([low, high]: [Number; 2], places: u32) -> Vec<Number> {
    let point = |step: i128| {
        let share = Number::new(step, 0)?.rounded_quotient(Number::new(POINTS, 0)?)?;
        let number = high.rounded_sum(low.negated())?.rounded_product(share)?.rounded_sum(low)?;
        number.rounded(places.into(), Rounding::HalfEven)
    };
    let mut numbers = Vec::from_iter((0..=POINTS).filter_map(|step| point(step).ok()));
    numbers.dedup();
    numbers
}

pub fn strip(asking: &Asking<'_>, request: &StripRequest) -> Result<Strip> {
    let ((plain, case), cancellation) = (asking.find(request.rows.as_deref(), &request.case)?, asking.cancellation);
    let (column, outcome, table) = (plain.find(&request.column)?, plain.find(&request.outcome)?, plain.layout.table);
    let names = plain.rules().program.column_names(table).unwrap_or_default();
    let name = names.get(column).filter(|own| column > 0 && !own.is_empty());
    let Some((name, &Contents::Numbers(ends, places))) =
        name.map(|own| (own, plain.table.contents(&plain.values, column)))
    else {
        return refuse(format!("`{}` is not a named column of numbers", request.column));
    };
    if outcome < table.arity as usize {
        return refuse(format!("`{}` is not an outcome", request.outcome));
    }
    let cell = format!("{}({}).{name}", plain.name(), request.case);
    let mut strip = build!(Strip { low: ends[0].float(), high: ends[1].float(), complete: true });
    if !matches!(plain.kind(outcome), ColumnKind::Integer | ColumnKind::Number) {
        return stretches(asking, &plain, request, cell, &mut strip).map(|()| strip);
    }
    strip.points = asking.near((&plain, case), &request.scenario, |base, scenario| {
        let mut has_met_universe = false;
        let mut point = |number: Number| {
            let mut asked = asking.request(Some(plain.name()), scenario);
            // A product is read the same whatever decimal mark the tables have.
            let (digits, scale) = number.parts();
            let value = vec![format!("{cell}={digits}"), format!("{cell}*=1e-{scale}")];
            asked.scenario.add(build!(Scenario { value }));
            let edited = Edited::for_values(base, &asked, cancellation)?;
            let sheet = Sheet::new(edited, asked, Some(&plain), Some(case), cancellation)?;
            has_met_universe |= sheet.prepared.world.grounding.universe_size.is_some();
            Ok((number.float(), Cell::of_term(&sheet.values, sheet.terms(outcome)[0]).float()))
        };
        let points = spaced(ends, places).into_iter().map(&mut point).collect::<Result<_>>()?;
        Ok((points, has_met_universe))
    })?;
    Ok(strip)
}
