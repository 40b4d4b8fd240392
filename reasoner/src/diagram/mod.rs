//! Decision diagrams of a circuit, for `how` and for counting.
//!
//! The rails of the circuit become two-valued formulas. Those are simplified and cut into independent parts, and each part
//! gets its diagram under whichever of several orders of its variables gets there first.

mod attempt;
mod cheapest;
mod families;
mod formulas;
mod frontier;
pub mod functions;
mod lattice;
mod loops;
mod lowering;
mod minimal;
mod orders;
mod parts;
mod sets;
mod simplify;

pub use attempt::Finished;
pub use cheapest::Cheapest;
pub use formulas::{Formula, Formulas, Leaf};
pub use lowering::Lowering;
pub use minimal::minimal_sets;
pub use sets::Sets;

use crate::budget::Budget;
use crate::error::Error;
use simplify::Rooted;

/// How many steps on diagrams a question may take for each atom or instance that `--max-ground` allows.
const STEPS_AN_INSTANCE: u64 = 2;

pub fn most_steps(budget: &Budget) -> usize {
    budget.max_ground.saturating_mul(STEPS_AN_INSTANCE) as usize
}

/// The diagrams took too much work, or the budget ran out.
pub struct Abandoned;

impl From<Error> for Abandoned {
    fn from(_: Error) -> Self {
        Abandoned
    }
}

/// Hands on the diagrams of each part after those that it reads. The last has `roots`, and each other has one root.
pub fn build(
    formulas: Formulas,
    roots: Vec<Formula>,
    mut steps_left: usize,
    budget: &Budget,
    take: &mut dyn FnMut(Finished<'_>) -> Result<(), Abandoned>,
) -> Result<(), Abandoned> {
    Rooted::new(formulas, roots).for_each_part(budget, &mut |part| take(orders::race(&part, &mut steps_left, budget)?))
}
