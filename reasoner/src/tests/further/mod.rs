//! Vetoes, `by-cases`, coherent and ID-logic models, and `how` and `why` under `coherent` and `conservative`.
//!
//! The random tests of evaluation, batches, toggles, `how`, `why`, tables and remedies have vetoes among their programs too.

mod by_cases;
mod explicit;
mod models;
mod vetoes;

use suppose_ui_protocol::{EvalAnswer, Request, Scenario, Semantics};

fn under(semantics: Semantics) -> Request {
    build!(Request { scenario: build!(Scenario { semantics: Some(semantics) }), limit: Some(0) })
}

/// The atoms that are true, false, unknown and in conflict.
fn values(answer: &EvalAnswer) -> [String; 4] {
    [&answer.true_atoms, &answer.false_atoms, &answer.unknown, &answer.conflict].map(|atoms| atoms.join(" "))
}
