//! Scenarios as JSON Lines, each answered as `eval` would, or under a semantics that searches as `models` would.
//! With `chances` it is answered as `chance` would.

use serde_json::{Map, Value, json};
use suppose_ui_protocol::{BatchAnswer, Command, Remarks, Request};

use super::lines::{Lines, decoded};
use super::{Outlet, SMALL_PIECE, pipeline};
use crate::base::KnowledgeBase;
use crate::budget::Cancellation;
use crate::error::Result;
use crate::prepared::Question;
use crate::prepared::reading;

pub fn run(
    base: &KnowledgeBase,
    question: &Question<'_>,
    cancellation: &Cancellation,
    mut lines: Lines<'_>,
    outlet: &mut Outlet<'_>,
) -> Result<BatchAnswer> {
    let mut next = || lines.next(SMALL_PIECE, usize::MAX);
    pipeline::run(question.request, &mut next, outlet, &|| (), &|(), piece, done| {
        done.bytes = piece.text.len() as u64;
        let mut line_of = piece.line_finder();
        for record in piece.records() {
            let parse = |text: String| {
                serde_json::from_str::<Map<String, Value>>(&text)
                    .map_err(|error| error.to_string().replace("at line 1 column", "at column"))
            };
            let mut object = decoded(record.text).and_then(parse);
            let id = object.as_mut().ok().and_then(|object| object.remove("id")).unwrap_or(record.number.into());
            let answer = object.and_then(|object| answer(base, question, object, cancellation));
            question.budget.check()?;
            let rest = answer.unwrap_or_else(|cause| {
                done.errors += 1;
                json!({ "error": format!("line {}: {cause}", line_of(&record)) }).to_string()
            });
            done.text.extend(format!("{{\"id\":{id},{}\n", &rest[1..]).bytes());
            done.rows += 1;
        }
        Ok(())
    })?;
    let warnings = question.rules.warnings.iter().cloned().map(crate::error::to_protocol).collect();
    Ok(build!(BatchAnswer { remarks: build!(Remarks { warnings }) }))
}

fn answer(
    base: &KnowledgeBase,
    question: &Question<'_>,
    object: Map<String, Value>,
    cancellation: &Cancellation,
) -> Result<String, String> {
    let own = serde_json::from_value::<Request>(object.into()).map_err(|error| error.to_string())?;
    if own != Request::from(own.scenario.clone()) {
        return Err("a line may have only `id` and the fields of a scenario".to_owned());
    }
    let (mut request, own) = (question.request.clone(), own.scenario);
    // A line's setting replaces the base scenario's for the same atom.
    let mut parsed = question.scenario.clone();
    let mut atoms = |text: &String| {
        parsed
            .literals(question.rules, text)
            .unwrap_or_default()
            .into_iter()
            .map(|entry| entry.template.atom)
            .collect::<Vec<_>>()
    };
    let replaced: Vec<_> = own.set.iter().flat_map(&mut atoms).collect();
    let scenario = &mut request.scenario;
    scenario.set.retain(|text| !atoms(text).iter().all(|atom| replaced.contains(atom)));
    scenario.add(own);
    let searches = scenario.semantics.or(question.rules.semantics).is_some_and(|semantics| reading(semantics).is_err());
    (request.brave, request.cautious) = (searches, searches);
    let command = match searches {
        _ if request.chances => Command::Chance,
        true => Command::Models,
        false => Command::Eval,
    };
    let answer = base.answer(command, &request, cancellation).map_err(|error| error.to_string())?;
    serde_json::to_string(&answer).map_err(|error| error.to_string())
}
