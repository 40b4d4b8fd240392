//! What `how` offers when it finds no explanation: the conditions that fail, and what wider searches find.

use std::ops::ControlFlow;

use suppose_ui_protocol::{Among, Explanation, HowAnswer, Request, Step, StepKind, Truth};

use super::{Manner, Obstacle, explain};
use crate::prepared::Question;

const ALTERNATIVES_SHOWN: u64 = 3;
const MOST_FAILING: usize = 10;
/// These are only hints, so each gets little time, and a limit that it reaches takes nothing from the answer.
const SECONDS: u64 = 3;

pub fn add(question: Question<'_>, manner: Manner, obstacle: Obstacle, answer: &mut HowAnswer) {
    if obstacle == Obstacle::Size {
        return;
    }
    let (overrides, is_narrow) = (question.scenario.overrides, matches!(manner.among, Among::Marked | Among::Inputs));
    let search = |among, overrides| {
        let mut question = Question { budget: question.budget.for_a_hint(SECONDS), ..question.clone() };
        let (mut found, mut hint): (Vec<Explanation>, _) = (Vec::new(), HowAnswer::default());
        question.scenario.overrides = overrides;
        let keep = &mut |explanation| {
            found.push(explanation);
            ControlFlow::Continue(())
        };
        explain(question, Manner { among, limit: ALTERNATIVES_SHOWN, ..manner }, keep, &mut hint).ok()?;
        (hint.complete || !found.is_empty()).then_some(found)
    };
    let is_empty = |found: &Option<Vec<Explanation>>| found.as_ref().is_none_or(Vec::is_empty);
    answer.failing = failing(&question, manner);
    answer.with_override = (!overrides).then(|| search(manner.among, true)).flatten();
    answer.wider =
        (is_narrow && obstacle == Obstacle::Unreached).then(|| search(Among::Occurrences, overrides)).flatten();
    if is_narrow && !overrides && is_empty(&answer.with_override) && is_empty(&answer.wider) {
        answer.wider_with_override = search(Among::Occurrences, true);
    }
}

/// What blocks the rules below the goals that are false, as `why` has it.
fn failing(question: &Question<'_>, manner: Manner) -> Vec<String> {
    let mut sentences = Vec::new();
    for goal in &question.request.goal {
        let mut request = build!(Request { scenario: question.request.scenario.clone(), goal: vec![goal.clone()] });
        (request.scenario.semantics, request.depth) = (Some(manner.semantics), question.request.depth);
        let mut asked = Question { request: &request, budget: question.budget.for_a_hint(SECONDS), ..question.clone() };
        (asked.scenario.asked, asked.scenario.goals) = Default::default();
        let Some(why) = crate::commands::why(asked).ok().filter(|why| why.value == Some(Truth::False)) else {
            continue;
        };
        let sentence = |step: &Step| {
            let premises = step.premises.iter().map(|&id| &why.steps[id as usize]);
            let data = premises
                .filter(|premise| matches!(premise.kind, Some(StepKind::NoRule | StepKind::Fact | StepKind::Setting)));
            let causes: Vec<&str> =
                step.reason.iter().map(String::as_str).chain(data.map(|premise| &*premise.text)).collect();
            (step.instance.is_some() && !causes.is_empty()).then(|| format!("{}: {}", step.text, causes.join(", and ")))
        };
        sentences.extend(why.steps.iter().filter(|step| step.kind == Some(StepKind::Blocked)).filter_map(sentence));
    }
    sentences.dedup();
    sentences.truncate(MOST_FAILING);
    sentences
}
