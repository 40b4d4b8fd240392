//! Short sentences that say why an atom is false or unknown, read off a finished result with no circuit.

mod checklist;
mod diagnosis;
mod explainer;
mod reading;
mod sentences;

pub use diagnosis::{Applied, Atom, Diagnosis, ReasonId};
pub use explainer::Explainer;
pub use sentences::{condition_in_words, described, write_atom, write_described, write_figure};
