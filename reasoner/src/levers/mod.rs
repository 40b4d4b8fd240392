//! A goal as a function of *levers*: inputs that are not set, cells and constants that may vary, and conditions that may be waived.
//!
//! `unfolding/` follows the goal down through the rules and gives a [`Model`]: formulas that say, for each choice of the
//! levers, whether the goal is derived or refuted and whether the result is consistent. All that no lever touches is read
//! from the [`Baseline`]. A [`Problem`] turns the formulas into decision diagrams, and searches them by branch and bound
//! where one comparison has several levers.
//!
//! What cannot be unfolded is left to `eval`, which then judges one choice at a time in the same search.

mod addresses;
mod baseline;
mod diagram;
mod domain;
mod figures;
mod formula;
mod lever;
mod loops;
mod menu;
mod model;
mod problem;
mod search;
mod slopes;
mod spans;
mod tester;
mod thresholds;
mod unfolding;
mod waivable;

pub use addresses::{Addresses, Named};
pub use baseline::{Baseline, Goal};
pub use diagram::{Diagram, Vertex};
pub use formula::Claim;
pub use lever::{Choices, Handle, KEEP, Lever, LeverId, ON};
pub use menu::{Allowed, Menu};
pub use model::Model;
pub use problem::{Precision, Problem};
pub use search::{Found, Wanted};

use crate::budget::Budget;
use crate::error::{Error, ErrorKind};

/// Why a piece of work was given up.
#[derive(Debug)]
pub enum Stop {
    /// It is too large or of the wrong shape for the method at hand, and a slower one has to take it.
    Unfit,
    Failed(Error),
}

pub type Outcome<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

/// `None` if the work did not fit its method.
pub fn if_fit<T>(outcome: Outcome<T>) -> Result<Option<T>, Error> {
    match outcome {
        Ok(done) => Ok(Some(done)),
        Err(Stop::Unfit) => Ok(None),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// `None` also if the budget ran out.
pub fn in_time<T>(outcome: Outcome<T>, budget: &Budget) -> Result<Option<T>, Error> {
    if_fit(outcome)
        .or_else(|error| if error.kind() == ErrorKind::Limit && budget.is_spent() { Ok(None) } else { Err(error) })
}
