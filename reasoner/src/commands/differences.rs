//! Where the results of two groundings of one base differ.

use suppose_ui_protocol::Truth;

use super::World;
use super::eval::Outcome;
use crate::circuit::{Atom, Node};
use crate::ground::Logic;
use crate::rules::{PredicateId, Rules};

/// An atom's literal in some grounding, and its value before and after.
pub type Moved = (Node, Truth, Truth);

/// The value of an atom that a grounding had no need of.
pub fn unmentioned(rules: &Rules, logic: Logic, world: &World, predicate: PredicateId) -> Option<Truth> {
    let truth = if logic.closes(rules, predicate) { Truth::False } else { Truth::Unknown };
    world.grounding.truncation.is_none().then_some(truth)
}

/// The atoms of one world that another gives another value, which comes first. Unless `shared`, only those that the
/// other lacks.
pub fn differences(
    rules: &Rules,
    logic: Logic,
    own: (&World, &Outcome),
    other: (&World, &Outcome),
    shared: bool,
) -> Vec<Moved> {
    let exact = |outcome: &Outcome, gate| outcome.is_exact(gate).then(|| outcome.state.truth(gate));
    let difference = |atom: &Atom| {
        let value = other.0.grounding.values.counterpart(&own.0.grounding.values, atom.value);
        let there = match value.and_then(|value| other.0.grounding.gate(value)) {
            Some(gate) => exact(other.1, gate).filter(|_| shared),
            None => unmentioned(rules, logic, other.0, atom.predicate),
        };
        Some((Node::new(atom.gate, false), there?, exact(own.1, atom.gate)?)).filter(|moved| moved.1 != moved.2)
    };
    own.0.circuit().atoms.iter().filter_map(difference).collect()
}
