//! Where the results of two groundings of one base differ.

use suppose_ui_protocol::Truth;

use super::{Outcome, World};
use crate::circuit::{Atom, Node};
use crate::ground::Logic;
use crate::rules::Rules;

/// An atom's literal in some grounding, and its value before and after.
pub type Moved = (Node, Truth, Truth);

/// The atoms of one world that another gives another value, which comes first. Unless `shared`, only those that the
/// other lacks.
pub fn differences(
    rules: &Rules,
    logic: Logic,
    own: (&World, &Outcome),
    other: (&World, &Outcome),
    shared: bool,
) -> Vec<Moved> {
    let difference = |atom: &Atom| {
        let value = other.0.grounding.values.counterpart(&own.0.grounding.values, atom.value);
        let there = match value.and_then(|value| other.0.grounding.gate(value)) {
            Some(gate) => other.1.exact(gate).filter(|_| shared),
            None => other.0.value_beyond(rules, logic, atom.predicate, &own.0.grounding.values, atom.value),
        };
        Some((Node::new(atom.gate, false), there?, own.1.exact(atom.gate)?)).filter(|moved| moved.1 != moved.2)
    };
    own.0.circuit().atoms.iter().filter_map(difference).collect()
}
