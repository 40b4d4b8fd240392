//! Answers for all individuals: rules are evaluated over sets of terms that are described, not listed.
//!
//! The vocabulary is open, so there are always further constants and function symbols. Each call of a predicate has a
//! set that is surely derived, which grows, and one that is not yet refuted, which shrinks. Whatever cannot be worked
//! out is left between the two, so a result is right wherever the work stops.

mod abduction;
mod clauses;
mod comparisons;
mod evaluation;
mod formula;
mod linear;
mod projection;
mod region;
mod sets;
mod solver;
mod space;
mod term;
mod tree;
mod unfolding;
mod ways;
mod wording;

pub use abduction::Abduction;
pub use clauses::Clauses;
pub use formula::{Body, Compiler, Formula};
pub use region::{Region, Sort};
pub use solver::{CallId, Solver, Stuck};
pub use space::{Halt, Space};
pub use term::{Term, Variable};
pub use tree::{Case, Tree};
pub use unfolding::Unfolder;
pub use wording::{Names, Statement};
