//! The grounder: from rules with variables to a circuit whose every answer equals that of the full instantiation.
//!
//! It leaves out an instance only when that cannot show: the instance can never fire, and its dual always holds. Each
//! ground literal is *possible* or not and *certain* or not across all the scenarios that the grounding is for, with and
//! without each of its hypotheses and settings. Positive conditions range over the possible atoms, component by
//! component. What a loop alone keeps from being false is added by [`loops`], and what bottom-up work cannot reach
//! by [`demand`].
//!
//! A base with a large table is not grounded whole for each question. [`focus`] builds only what the scenario disturbs
//! and the goal reaches, and reads the rest from the base's own result.

mod aggregate;
mod asked;
mod blocked;
mod build;
mod checks;
mod component;
mod cone;
mod cycles;
mod demand;
mod disturbance;
mod draws;
mod focus;
mod grounder;
mod grounding;
mod hazards;
mod instance;
mod join;
mod loops;
mod misses;
mod plan;
mod purpose;
mod report;
mod rows;
mod scout;
mod status;
mod suggestions;
mod table;
mod universe;

pub use blocked::{LAST_RESORT, Trace};
pub use checks::{Check, Finding, Obstacle, Tally};
pub use cone::{Cone, Invention, Quest};
pub use cycles::Cycles;
pub use draws::Drawn;
pub use focus::{Focus, Needs};
pub use grounder::Task;
use grounder::{Grounder, Pass};
pub use grounding::{Bound, Grounding, Truncation};
pub use purpose::{KeptLoops, Purpose};

pub use crate::logic::Logic;
