//! What an interactive client needs of the reasoner. It serves the Suppose server, and is not a stable interface.
#![doc(hidden)]

mod atoms;
pub mod cases;
mod catalog;
mod conclusions;
mod diff;
mod evaluated;
mod follow;
mod frame;
mod instances;
mod layout;
mod picture;
mod preview;
mod rows;
mod session;
#[cfg(test)]
mod tests;
mod totals;

pub use diff::diff;
pub use follow::Follower;
pub use session::{Revision, Session};

use suppose_ui_protocol::server::Validation;
use suppose_ui_protocol::{Diagnostic, Request, Scenario, Semantics};

use crate::base::KnowledgeBase;
use crate::budget::Cancellation;
use crate::commands;
use crate::error::Error;
use crate::prepared::Question;

/// The semantics that a session's scenario can have.
pub fn semantics() -> Vec<Semantics> {
    Semantics::ALL.iter().copied().filter(|&semantics| crate::prepared::reading(semantics).is_ok()).collect()
}

/// Checks that the base has everything that a scenario names.
pub fn validate(base: &KnowledgeBase, scenario: &Scenario) -> Result<(), Error> {
    let (request, never) = (scenario.clone().into(), crate::Cancellation::default());
    crate::prepared::Edited::new(&base.compiled, &request, &never)?.question(&request, &never).map(drop)
}

/// What is suspect in a base before it is grounded.
pub fn warnings(base: &KnowledgeBase) -> Vec<Diagnostic> {
    base.compiled.rules.warnings.iter().cloned().map(crate::error::to_protocol).collect()
}

/// The same with lint's warnings, and the `#expect`s that fail. One that cannot be decided counts as failed.
pub fn review(base: &KnowledgeBase, request: &Request, cancellation: &Cancellation) -> Result<Validation, Error> {
    let rules = &base.compiled.rules;
    // Such a base means nothing until `models` chooses a horizon, and can be stored all the same.
    if rules.is_incremental() && rules.expectations.is_empty() {
        let warnings = rules.program.warnings.iter().cloned().map(crate::error::to_protocol).collect();
        return Ok(build!(Validation { warnings }));
    }
    let question = Question::new(&base.compiled, request, cancellation)?;
    let unchecked =
        |what: &str, error: Error| error.within(&format!("{what} could not be checked")).diagnostics().to_vec();
    let failures = commands::failed_expectations(&question).unwrap_or_else(|error| unchecked("`#expect`", error));
    let found = commands::warnings_of_sources(&question).unwrap_or_else(|error| unchecked("the rules", error));
    Ok(build!(Validation { warnings: [warnings(base), found].concat(), failures }))
}

/// The words of a search, each of which a row must have.
struct WordFilter(Vec<String>);

impl WordFilter {
    fn new(text: &str) -> Self {
        const MAX_WORDS: usize = 20;
        WordFilter(text.split_whitespace().take(MAX_WORDS).map(str::to_lowercase).collect())
    }

    fn keeps(&self, text: impl FnOnce() -> String) -> bool {
        self.0.is_empty() || {
            let text = text().to_lowercase();
            self.0.iter().all(|word| text.contains(word))
        }
    }
}

/// The places of a list of this length that a window covers.
fn covered(window: &suppose_ui_protocol::server::Window, length: usize) -> std::ops::Range<usize> {
    const MAX_ROWS: usize = 500;
    let first = window.first.min(length);
    first..length.min(first + window.count.min(MAX_ROWS))
}
