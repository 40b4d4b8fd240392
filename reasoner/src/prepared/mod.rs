//! The one way from a question to a circuit. Commands, batches, previews and live connections all come through here.
//!
//! A [`Compiled`] base keeps what questions share: its own result as relations, and its last few whole groundings. A
//! [`Question`] asks it for a [`World`], which is a grounding with the scenario laid over it. For a base with a large
//! table that grounding has only what the question touches. [`Prepared`] is a world with its result, which can then follow
//! the scenario from one step to the next.

mod compiled;
mod conclusions;
mod contradictions;
mod counts;
mod differences;
pub mod directions;
mod edited;
mod encoding;
mod keys;
mod kinds;
pub mod models;
mod outcome;
mod own_listing;
mod own_result;
mod question;
mod scenario_columns;
pub mod selection;
mod semantics;
mod sharing;
mod slice;
mod snapshot;
mod standing;
pub mod totality;
mod tracking;
mod world;

pub use compiled::Compiled;
pub use conclusions::{Conclusions, Listed, OwnListing, Run, TRUTHS};
pub use differences::{Moved, differences};
pub use edited::Edited;
pub use kinds::{language, stages_over};
pub use outcome::Outcome;
pub use question::Question;
pub use scenario_columns::{RowResults, ScenarioColumns};
pub use semantics::{UNKNOWN_LOOPS, reading};
pub use snapshot::Snapshot;
pub use standing::{conflicts, some_of, violated};
pub use tracking::Prepared;
pub use world::{Near, World};
