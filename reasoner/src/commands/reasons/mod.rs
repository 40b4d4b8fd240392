//! Short sentences that say why an atom is false or unknown, read off a finished result with no circuit.

mod checklist;
mod diagnosis;
mod explainer;
mod reading;
mod sentences;

pub use diagnosis::{Atom, Diagnosis, ReasonId};
pub use explainer::Explainer;
pub use sentences::write_described;
