//! The three-valued semantics, as ways to treat loops.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Semantics;

use crate::circuit::Bias;
use crate::error::{Error, Result};
use crate::ground::KeptLoops;

/// The loops that Kripke-Kleene leaves unknown.
pub const UNKNOWN_LOOPS: KeptLoops =
    KeptLoops { closed: true, open_positive: false, open_negative: false, optional: true };

/// How a three-valued semantics treats loops, in the circuit and in the grounder.
pub fn reading(semantics: Semantics) -> Result<(Bias, KeptLoops)> {
    match semantics {
        Semantics::KripkeKleene => Ok((Bias::None, UNKNOWN_LOOPS)),
        Semantics::WellFounded => Ok((Bias::Negative, KeptLoops { open_negative: true, ..KeptLoops::default() })),
        Semantics::DualWellFounded => {
            Ok((Bias::Positive, KeptLoops { closed: true, open_positive: true, ..KeptLoops::default() }))
        }
        Semantics::Coherent => Ok((Bias::Negative, KeptLoops::default())),
        Semantics::Conservative => {
            Ok((Bias::None, KeptLoops { open_positive: true, open_negative: true, ..UNKNOWN_LOOPS }))
        }
        Semantics::ByCases => {
            Err(Error::usage(Diagnostic::new("this command has no `by-cases` semantics").with_help("use `eval`")))
        }
        other => Err(Error::usage(Diagnostic::new(format!("this command has no `{other}` semantics")))),
    }
}
