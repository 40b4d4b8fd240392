//! A scenario as a few bits over a circuit.

use super::{Circuit, DERIVED, Gate, Node, Rails, swapped};
use crate::rules::Rules;
use crate::scenario::{Marks, Place};

/// A ground hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Active {
    pub literal: Node,
    pub place: Place,
}

/// Marks a gate's byte as holding a setting in its low bits.
const SET: u8 = 4;

/// Each list is empty until it has something in it, and reads as zeros.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    /// For each edge, the rails whose side is active.
    active: Vec<Rails>,
    settings: Vec<u8>,
    pub overrides: bool,
}

impl Overlay {
    pub fn new(overrides: bool) -> Self {
        Overlay { overrides, ..Overlay::default() }
    }

    /// The edges at which a hypothesis is active, each with the rail of its side.
    pub fn sites(
        circuit: &Circuit,
        rules: &Rules,
        marks: &Marks,
        hypothesis: Active,
    ) -> impl Iterator<Item = (usize, Rails)> {
        circuit.readers(hypothesis.literal.gate()).filter_map(move |used| {
            let leaf = rules.leaf(circuit.edges()[used.edge as usize].leaf()?);
            let side = hypothesis.place.active_side(hypothesis.literal.is_negative(), leaf, marks);
            (side != 0).then_some((used.edge as usize, side))
        })
    }

    pub fn assume(&mut self, circuit: &Circuit, rules: &Rules, marks: &Marks, hypothesis: Active) {
        for (edge, side) in Overlay::sites(circuit, rules, marks, hypothesis) {
            self.set_active(circuit, edge, self.active(edge) | side);
        }
    }

    pub fn set_active(&mut self, circuit: &Circuit, edge: usize, sides: Rails) {
        self.active.resize(circuit.edges().len(), 0);
        self.active[edge] = if circuit.is_explicit && self.overrides && sides & DERIVED != 0 { DERIVED } else { sides };
    }

    /// Gives a gate these rails, whatever its inputs say.
    pub fn fix(&mut self, circuit: &Circuit, gate: Gate, rails: Option<Rails>) {
        self.settings.resize(circuit.gate_count(), 0);
        self.settings[gate] = rails.map_or(0, |rails| SET | rails);
    }

    #[inline]
    pub fn active(&self, edge: usize) -> Rails {
        self.active.get(edge).copied().unwrap_or(0)
    }

    #[inline]
    pub fn setting(&self, gate: Gate) -> Option<Rails> {
        self.settings.get(gate.index()).filter(|&&byte| byte != 0).map(|byte| byte & !SET)
    }

    /// What an edge passes on when its source has these rails.
    #[inline]
    pub fn through(&self, edge: usize, rails: Rails) -> Rails {
        match self.active(edge) {
            0 => rails,
            active if self.overrides => active,
            active => rails | active,
        }
    }

    /// The value that the overlay forces on the rail of `edge` that feeds `node`, if it forces one.
    #[inline]
    pub fn forced(&self, edge: usize, node: Node) -> Option<bool> {
        let active = self.active(edge);
        let denied = self.overrides && swapped(active) & node.rail() != 0;
        (active & node.rail() != 0 || denied).then_some(active & node.rail() != 0)
    }
}
