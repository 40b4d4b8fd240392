//! The reasoning engine of Suppose: one function from a request to an answer for each command, with no I/O.
//!
//! ```
//! use suppose_reasoner::{Cancellation, KnowledgeBase};
//! use suppose_ui_protocol::Request;
//!
//! let base = KnowledgeBase::parse("#open insured. @approve approve :- insured, not risky.")?;
//! let mut request = Request::default();
//! request.scenario.assume.push("insured@approve.1".into());
//! let answer = base.eval(&request, &Cancellation::default())?;
//! assert_eq!(answer.true_atoms, ["approve"]);
//! assert_eq!(answer.unconfirmed, ["insured"]);
//! # Ok::<(), suppose_reasoner::Error>(())
//! ```

/// Builds one of the protocol's structs, which cannot be written as literals since they may gain fields.
macro_rules! build {
    ($kind:ty { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let mut built = <$kind>::default();
        $(built.$field = build!(@value $field $($value)?);)*
        built
    }};
    (@value $field:ident) => { $field };
    (@value $field:ident $value:expr) => { $value };
}

#[macro_use]
mod ids;

mod base;
mod batch;
mod budget;
mod circuit;
mod collected;
mod commands;
mod counting;
mod csv;
mod diagram;
mod edits;
mod error;
mod graph;
mod ground;
mod join;
mod levers;
pub mod live;
mod loader;
mod logic;
mod memory;
mod prepared;
mod relations;
mod rules;
mod scenario;
mod search;
mod symbolic;
#[cfg(test)]
mod tests;
mod threads;
mod toggles;

pub use base::KnowledgeBase;
pub use batch::{Progress, Scenarios};
#[doc(hidden)]
pub use batch::{ReadAhead, frame};
pub use budget::Cancellation;
#[doc(hidden)]
pub use commands::table::{Cell, Table, TextForm};
pub use error::{Error, ErrorKind};
pub use loader::Loader;
pub use toggles::Toggles;
