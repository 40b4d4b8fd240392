//! Conflict-driven search over the circuit.
//!
//! A [`Translation`] copies the part of the circuit that a question needs into a network of monotone definitions. Each
//! definition becomes clauses or a sum. Those alone would let a positive loop support itself, so the engine also rejects
//! unfounded sets.

mod completion;
mod cores;
mod engine;
mod enumerate;
mod literal;
mod minimality;
mod network;
mod optimise;
mod reduct;
mod solver;
mod subsets;
mod sums;
mod translation;

pub use engine::{Steering, Verdict};
pub use enumerate::Solutions;
pub use literal::Lit;
pub use network::Input;
pub use optimise::Objective;
pub use solver::{Judge, Solver};
pub use subsets::{Maximal, Smallest};
pub use translation::{Read, Translation};
