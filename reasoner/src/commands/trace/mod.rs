//! Traces: the rounds that lead to the result of `eval`, and the guesses and derivations that lead to a model.

mod flow;
mod listing;
mod models;
pub mod normal;
mod rounds;
mod run;

pub use models::models;
pub use rounds::rounds;

use suppose_kb::Diagnostic;

use crate::error::Error;

/// A trace is worked out apart from the answer, and one that ends elsewhere is not given.
fn astray() -> Error {
    Diagnostic::new("the trace does not end in the result, which is a fault of Suppose")
        .with_help("leave out --trace")
        .into()
}
