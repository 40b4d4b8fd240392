//! What `how` offers when it finds no explanation: the conditions that fail, and what wider searches find.

use std::ops::ControlFlow;

use suppose_ui_protocol::{Among, Explanation, HowAnswer, Request, Step, StepKind, Truth};

use suppose_kb::internal::Signature;

use super::{Manner, Obstacle, explain};
use crate::commands::why::{self, Detail};
use crate::logic::Logic;
use crate::prepared::Question;
use crate::rules::{Expression, PredicateId, Relation, Template};
use crate::scenario::Entry;

const ALTERNATIVES_SHOWN: u64 = 10;
const MOST_FAILING: usize = 10;
const NEW_INDIVIDUAL: &str = "someone";
const MOST_NEW_INDIVIDUALS: usize = 4;
/// A base with more facts than this hardly lacks individuals.
const MOST_FACTS_TO_ADD_TO: usize = 200;
/// These are only hints, so each gets little time, and a limit that it reaches takes nothing from the answer.
const SECONDS: u64 = if cfg!(test) { 1 } else { 3 };

pub fn add(question: Question<'_>, manner: Manner, obstacle: Obstacle, answer: &mut HowAnswer) {
    if obstacle == Obstacle::Size {
        return;
    }
    if !question.rules.program.tables.is_empty() {
        answer.remarks.notes.push("`suppose remedies` finds the values, inputs and waivers that would do.".to_owned());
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
    if let Some(reason) = too_few_individuals(&question, manner) {
        answer.reason = Some(reason);
    }
    answer.failing = failing(&question, manner);
    answer.with_override = (!overrides).then(|| search(manner.among, true)).flatten();
    answer.wider =
        (is_narrow && obstacle == Obstacle::Unreached).then(|| search(Among::Occurrences, overrides)).flatten();
    if is_narrow && !overrides && is_empty(&answer.with_override) && is_empty(&answer.wider) {
        answer.wider_with_override = search(Among::Occurrences, true);
    }
}

/// The reason, if the goal could be derived were more individuals named. A variable stands only for those that are.
fn too_few_individuals(question: &Question<'_>, manner: Manner) -> Option<String> {
    let (rules, mut question) =
        (question.rules, Question { budget: question.budget.for_a_hint(SECONDS), ..question.clone() });
    let has_arguments = |&predicate: &PredicateId| rules.predicate(predicate).signature.arity > 0;
    let mut open = rules.user_predicates().filter(has_arguments).filter(|&own| !Logic::Duals.closes(rules, own));
    let predicate = open.next().filter(|_| rules.program.facts.atoms().len() <= MOST_FACTS_TO_ADD_TO)?;
    let (Signature { name, arity }, values) = (rules.predicate(predicate).signature, &mut question.scenario.values);
    let name = values.symbol(rules.program.values.text(name));
    for number in 1..=MOST_NEW_INDIVIDUALS {
        let individual = values.string(&format!("{NEW_INDIVIDUAL} {number}"));
        let template = Template {
            atom: Expression::Value(values.function(name, &vec![individual; arity as usize])),
            variables: 0,
        };
        question.scenario.named.push(Entry { relation: Relation::new(predicate, false), template });
    }
    let mut first = None;
    let keep = &mut |explanation: Explanation| {
        first = Some(explanation.assume.join(" and "));
        ControlFlow::Break(())
    };
    explain(question, Manner { limit: 1, ..manner }, keep, &mut HowAnswer::default()).ok()?;
    first.filter(|example| example.contains(NEW_INDIVIDUAL)).map(|example| {
        format!(
            "Too few individuals are named, and a variable stands only for those that are. With more, {example} would do. \
             Name them in a fact or a table."
        )
    })
}

/// What blocks the rules below the goals that are false, as `why` has it.
fn failing(question: &Question<'_>, manner: Manner) -> Vec<String> {
    let mut sentences = Vec::new();
    for goal in &question.request.goal {
        let mut request = build!(Request { scenario: question.request.scenario.clone(), goal: vec![goal.clone()] });
        (request.scenario.semantics, request.depth) = (Some(manner.semantics), question.request.depth);
        let mut asked = Question { request: &request, budget: question.budget.for_a_hint(SECONDS), ..question.clone() };
        (asked.scenario.asked, asked.scenario.goals) = Default::default();
        let Some(found) =
            why::explain(asked, Detail::OnlyFailures).ok().filter(|found| found.value == Some(Truth::False))
        else {
            continue;
        };
        let sentence = |step: &Step| {
            let premises = step.premises.iter().map(|&id| &found.steps[id as usize]);
            let data = premises.filter(|premise| {
                matches!(premise.kind, Some(StepKind::NoRule | StepKind::Fact | StepKind::Setting | StepKind::Tally))
            });
            let causes: Vec<&str> =
                step.reason.iter().map(String::as_str).chain(data.map(|premise| &*premise.text)).collect();
            (step.instance.is_some() && !causes.is_empty()).then(|| format!("{}: {}", step.text, causes.join(", and ")))
        };
        sentences.extend(found.steps.iter().filter(|step| step.kind == Some(StepKind::Blocked)).filter_map(sentence));
    }
    sentences.dedup();
    sentences.truncate(MOST_FAILING);
    sentences
}
