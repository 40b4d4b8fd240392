//! A test file of the DMN kit, whose cases take the place of the base's own.

use serde_json::Value as Json;
use suppose_kb::internal::{Kit, closest};
use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::{TestAnswer, TestKind, TestResult};

use super::{Results, add, ask, plain_request, unfired};
use crate::Loader;
use crate::budget::Cancellation;
use crate::error::Result;
use crate::prepared::{Edited, Question};

/// The kit's own runners allow this.
const TOLERANCE: f64 = 1e-8;

fn agree(expected: &Json, found: &Json) -> bool {
    // A whole number that is too long for JSON comes as text.
    let number = |own: &Json| own.as_f64().or_else(|| own.as_str().filter(|text| text.len() > 18)?.parse().ok());
    match (expected, found) {
        (Json::Number(_), _) => {
            number(expected).zip(number(found)).is_some_and(|(one, other)| (one - other).abs() <= TOLERANCE)
        }
        (Json::Array(one), Json::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(one, other)| agree(one, other))
        }
        (Json::Object(one), Json::Object(other)) => {
            one.len() == other.len()
                && one.iter().all(|(key, one)| other.get(key).is_some_and(|other| agree(one, other)))
        }
        _ => expected == found,
    }
}

pub fn check(question: &Question<'_>, file: &Source, answer: &mut TestAnswer) -> Result<()> {
    let Kit { sources, cases } = Kit::read(file, &question.rules.program)?;
    let base = Loader::within(&question.budget).load(sources, &LoadOptions::default())?;
    let request = plain_request(question);
    let edited = Edited::new(&base.compiled, &request, &Cancellation::default())?;
    let mut results = Results::new(&edited, question, request.clone())?;
    for (row, case) in cases.into_iter().enumerate() {
        let (mut faults, mut reasons) = (Vec::new(), Vec::new());
        for (name, expected) in &case.expected {
            let Some(found) = results.column(name).map(|at| results.table.cell(row, at).json()) else {
                let meant = closest(name, results.table.outline.columns.iter())
                    .map(|meant| format!("; did you mean `{meant}`?"));
                faults.push(format!("the model has no decision `{name}`{}", meant.unwrap_or_default()));
                continue;
            };
            if !serde_json::from_str(&expected.json()).is_ok_and(|expected| agree(&expected, &found)) {
                faults.push(format!("{name} is {found}, not {}", expected.json()));
                reasons.extend(results.reasons(row, name)?);
            }
        }
        let (passed, name) = (Some(faults.is_empty()), format!("case {}", case.id));
        let text = if faults.is_empty() { "its results are as expected".to_owned() } else { faults.join("; ") };
        add(answer, build!(TestResult { kind: Some(TestKind::Expected), name, passed, text, reasons }));
    }
    let own = ask(question, &edited, &request)?;
    answer.unfired = unfired::rules(&own, &own.prepare()?)?;
    Ok(())
}
