//! The result of one scenario on one circuit.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Truth;

use super::{Question, World};
use crate::circuit::{Bias, Gate, Node, Overlay, REFUTED, State};
use crate::error::Result;
use crate::ground::Truncation;
use crate::rules::FIRST_USER_PREDICATE;

/// A result, and what it would be if the instances that were cut off changed nothing.
pub struct Outcome {
    pub state: State,
    without_cut: Option<State>,
}

impl Outcome {
    pub fn new(question: &Question<'_>, world: &World, overlay: &Overlay, bias: Bias) -> Result<Self> {
        let (circuit, budget) = (world.circuit(), &question.budget);
        let without_cut = matches!(world.grounding.truncation, Some(Truncation::Loop(_))).then(|| {
            let mut overlay = overlay.clone();
            overlay.fix(circuit, Node::CUT.gate(), Some(REFUTED));
            circuit.evaluate(&overlay, bias, budget)
        });
        Ok(Outcome { state: circuit.evaluate(overlay, bias, budget)?, without_cut: without_cut.transpose()? })
    }

    /// The true value lies between the two results, so where they agree it is exact.
    pub fn is_exact(&self, gate: Gate) -> bool {
        self.without_cut.as_ref().is_none_or(|other| other.truth(gate) == self.state.truth(gate))
    }

    pub fn exact(&self, gate: Gate) -> Option<Truth> {
        self.is_exact(gate).then(|| self.state.truth(gate))
    }

    pub fn is_consistent(&self, world: &World) -> bool {
        let mut atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
        atoms.all(|atom| self.state.truth(atom.gate) != Truth::Conflict)
            && self.state.violated(world.circuit()).next().is_none()
    }

    /// Fails unless the atoms that the request names have their exact values.
    pub fn require_exact(&self, world: &World) -> Result<()> {
        let mut named = world.bound.asked.iter().copied().chain(world.assumed());
        named.find(|literal| !self.is_exact(literal.gate())).map_or(Ok(()), |literal| {
            let message =
                format!("deciding `{}` through its loop would pass the grounding limit", world.grounding.text(literal));
            Err(Diagnostic::new(message)
                .with_help("use --semantics well-founded, or raise --max-ground")
                .into_limit()
                .into())
        })
    }
}
