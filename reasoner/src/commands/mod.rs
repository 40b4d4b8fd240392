//! The commands. Each takes a [`Question`] to its answer.

mod by_cases;
pub mod chance;
mod check;
mod clash;
mod compare;
mod duals;
mod eval;
mod extensors;
pub mod horizons;
mod how;
mod lint;
mod loop_note;
pub mod models;
pub mod prolog;
pub mod query;
mod questions;
pub mod reasons;
pub mod remedies;
pub mod rules;
pub mod table;
mod test;
pub mod trace;
mod transform;
pub mod why;
pub mod witness;

use suppose_ui_protocol::Remarks;

use crate::error::Result;
use crate::prepared::Question;

pub use chance::chance;
pub use check::check;
pub use compare::compare;
pub use eval::eval;
pub use extensors::extensors;
pub use how::how;
pub use lint::{lint, warnings_of_sources};
pub use models::models;
pub use questions::questions;
pub use remedies::remedies;
pub use rules::rules;
pub use test::{failed_expectations, test};
pub use why::why;

/// Takes the results of a search as they come, and can stop it.
pub type Sink<'a, T> = &'a mut dyn FnMut(T) -> std::ops::ControlFlow<()>;

/// A search that runs out of time is no error: it answers with what it has, and a note.
fn stopped_early(question: &Question<'_>, outcome: Result<()>, remarks: &mut Remarks) -> Result<()> {
    match outcome {
        Err(error) if error.kind() == crate::ErrorKind::Limit && question.budget.is_spent() => {
            let reason = question.budget.reason();
            let help = reason.help.map_or_else(String::new, |help| format!("; {help}"));
            remarks.notes.push(format!("The search stopped early, as {}{help}.", reason.message));
            remarks.interrupted = true;
            Ok(())
        }
        outcome => outcome,
    }
}
