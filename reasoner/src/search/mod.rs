//! Conflict-driven search over the circuit, on CaDiCaL.
//!
//! A [`Translation`] copies the part of the circuit that a question needs into a network of monotone definitions. Each
//! definition becomes clauses. Clauses alone would let a positive loop support itself, so a propagator rejects unfounded
//! sets; it also enforces the sums that are too heavy to write as clauses.

mod cores;
mod enumerate;
mod linear;
mod minimality;
mod network;
mod optimise;
mod propagator;
mod reduct;
mod solver;
mod subsets;
mod sums;
mod translation;
mod unfounded;

pub use enumerate::Solutions;
pub use network::Input;
pub use optimise::Objective;
pub use solver::{Judge, Lit, Solver, Verdict};
pub use subsets::{Maximal, Smallest};
pub use translation::{Read, Translation};
