//! The columns of `--chances`: for each case, the chance that an outcome is true.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use super::cells::{Cells, Column};
use crate::budget::thread_count;
use crate::commands::chance;
use crate::error::{Error, Result};
use crate::prepared::Question;
use crate::rules::{Expression, PredicateId, Relation, Template};
use crate::scenario::Entry;

/// For each outcome, the chance of each case.
pub fn of(
    mut question: Question<'_>,
    outcomes: &[PredicateId],
    cases: &[Value],
    values: &Values,
) -> Result<Vec<Vec<f64>>> {
    let (rules, own, mut atoms) = (question.rules, &mut question.scenario.values, Vec::new());
    let cases: Vec<Value> = cases.iter().map(|&case| own.import(values, case)).collect();
    for &predicate in outcomes {
        let name = own.symbol(rules.program.values.text(rules.predicate(predicate).signature.name));
        atoms.extend(cases.iter().map(|&case| Entry {
            relation: Relation::new(predicate, false),
            template: Template { atom: Expression::Value(own.function(name, &[case])), variables: 0 },
        }));
    }
    let threads = thread_count(question.request);
    let all = chance::column(question, atoms, threads)?;
    Ok((0..outcomes.len()).map(|at| all[at * cases.len()..][..cases.len()].to_vec()).collect())
}

/// Two counts of one chance can differ in their last digit.
fn differ(one: f64, other: f64) -> bool {
    (one - other).abs() > 2e-11 * one.max(other)
}

pub fn cells(chances: &[f64], values: &mut Values) -> Cells {
    Cells::Terms(chances.iter().map(|&own| values.number(chance::decimal(own))).collect())
}

/// Fills the column of each outcome, given by its place. With `changed` that has the chances before, the next has those
/// now, and a case whose chance moves counts as changed.
pub fn fill(
    question: &Question<'_>,
    outcomes: &[(usize, PredicateId)],
    cases: &[Value],
    values: &mut Values,
    columns: &mut [Column],
    is_changed: &mut [bool],
) -> Result<()> {
    let (places, outcomes): (Vec<usize>, Vec<PredicateId>) = outcomes.iter().copied().unzip();
    if outcomes.is_empty() {
        let error = Diagnostic::new("--chances needs a column of truth values, and the table has none");
        return Err(Error::usage(error.with_help("show a predicate whose only argument is the case")));
    }
    if question.request.changed && question.request.samples.is_some() {
        let error = Diagnostic::new("--changed needs exact chances, as two estimates nearly always differ");
        return Err(Error::usage(error.with_help("leave out --samples")));
    }
    let now = of(question.clone(), &outcomes, cases, values)?;
    let before = question.request.changed.then(|| of(question.before(), &outcomes, cases, values)).transpose()?;
    for (at, (&place, now)) in places.iter().zip(&now).enumerate() {
        columns[place + usize::from(before.is_some())].cells = cells(now, values);
        if let Some(old) = before.as_ref().map(|before| &before[at]) {
            columns[place].cells = cells(old, values);
            is_changed
                .iter_mut()
                .zip(old.iter().zip(now))
                .for_each(|(changed, (old, now))| *changed |= differ(*old, *now));
        }
    }
    Ok(())
}
