//! Seeded property tests against a naive oracle, and worked cases. They live inside the crate so that they can shrink
//! its thresholds, which makes rare paths run on small programs. `SEEDS=100000 cargo test` runs more of them.

mod abduction;
mod arithmetic;
mod batches;
mod case_views;
mod cases;
mod chances;
mod columns;
mod cycles;
mod decisions;
mod derivations;
mod disjunctions;
mod draws;
mod edits;
mod evaluation;
mod explanations;
mod frames;
mod further;
mod generate;
mod levers;
mod limits;
mod models;
mod oracle;
mod policies;
mod prolog;
mod queries;
mod review;
mod risks;
mod runaways;
mod search;
mod sequences;
mod slips;
mod tables;
mod toggles;
mod traces;
mod written_rules;

use std::collections::BTreeSet;

use fastrand::Rng;
use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::{EvalAnswer, Request};

use crate::{Cancellation, KnowledgeBase};

type Set = BTreeSet<String>;

pub fn seeds(usual: u64) -> impl Iterator<Item = Rng> {
    (0..std::env::var("SEEDS").map_or(usual, |count| count.parse().unwrap())).map(Rng::with_seed)
}

fn set<S: ToString>(items: impl IntoIterator<Item = S>) -> Set {
    items.into_iter().map(|item| item.to_string()).collect()
}

fn never() -> Cancellation {
    Cancellation::default()
}

fn request(json: &str) -> Request {
    serde_json::from_str(json).unwrap()
}

/// Half of all bases count as large, so that every test also takes the paths of those.
pub fn load(text: &str) -> KnowledgeBase {
    load_as(text, text.len().is_multiple_of(2))
}

fn load_as(text: &str, is_large: bool) -> KnowledgeBase {
    let mut base = KnowledgeBase::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    std::sync::Arc::get_mut(&mut base.compiled).unwrap().count_as_large(is_large);
    base
}

/// Rules with tables, as a small base and as a large one.
fn load_both(rules: &str, tables: &[(&str, &str)]) -> [KnowledgeBase; 2] {
    [false, true].map(|is_large| {
        let sources = [("a.lp", rules)].iter().chain(tables).map(|&(name, text)| Source::new(name, text)).collect();
        let base = KnowledgeBase::load(sources, &LoadOptions::default());
        let mut base = base.unwrap_or_else(|error| panic!("{rules}\n{error}"));
        std::sync::Arc::get_mut(&mut base.compiled).unwrap().count_as_large(is_large);
        base
    })
}

/// What both evaluators answer, or the error that both give.
fn eval_both(rules: &str, tables: &[(&str, &str)], json: &str) -> Result<EvalAnswer, String> {
    let [small, large] =
        load_both(rules, tables).map(|base| base.eval(&request(json), &never()).map_err(|error| error.to_string()));
    assert_eq!(small, large, "{rules}\n{tables:?}");
    small
}

/// The literals that an answer lists as derived.
fn derived(answer: &EvalAnswer) -> Set {
    let refuted = answer.false_atoms.iter().chain(&answer.conflict).map(|atom| format!("-{atom}"));
    answer.true_atoms.iter().chain(&answer.conflict).cloned().chain(refuted).collect()
}

/// A program and a request, for the message of a failed assertion.
fn case(text: &str, request: &Request) -> String {
    format!("\n{text}{}", serde_json::to_string(&Request::from(request.scenario.clone())).unwrap())
}
