//! ID-logic's models: the choices of inputs whose well-founded model decides every atom.
//!
//! Such a model is also stable. So the search is for stable models, and each is checked by evaluating its inputs.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashSet;

use super::World;
use super::models::Encoding;
use crate::circuit::{Bias, Circuit, DERIVED, Gate, Node, REFUTED};
use crate::rules::FIRST_USER_PREDICATE;
use crate::search::{Judge, Solver};

/// Leaves the encoding only those models. The cell gets an undecided atom of the last stable model that was turned down.
pub fn require_total(encoding: &mut Encoding<'_>, world: &World) -> Rc<Cell<Option<Node>>> {
    let (inputs, undecided) = (encoding.translation.free_inputs().clone(), Rc::new(Cell::new(None)));
    inputs.values().for_each(|&choice| encoding.solver().keep(choice));
    let (grounding, mut overlay, found) = (world.grounding.clone(), world.overlay.clone(), undecided.clone());
    let judge: Judge = Box::new(move |solver: &Solver| {
        let circuit = &grounding.circuit;
        for (&gate, &choice) in &inputs {
            overlay.fix(circuit, gate, Some(if solver.holds(choice) { DERIVED } else { REFUTED }));
        }
        let state = circuit.evaluate(&overlay, Bias::Negative, &solver.budget)?;
        let atoms = circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE).map(|atom| atom.gate);
        // The earliest such atom depends on the fewest inputs, which makes the shortest clause.
        let Some(first) = atoms.filter(|&gate| state.0[gate] == 0).min() else { return Ok(Vec::new()) };
        found.set(Some(Node::new(first, false)));
        let choices = at_or_below(circuit, first).into_iter().filter_map(|gate| inputs.get(&gate));
        Ok(vec![choices.map(|&choice| choice.negated_if(solver.holds(choice))).collect()])
    });
    encoding.solver().judge = Some(judge);
    undecided
}

pub fn at_or_below(circuit: &Circuit, top: Gate) -> Vec<Gate> {
    let (mut found, mut seen, mut next) = (vec![top], HashSet::<Gate>::from([top]), 0);
    while let Some(&gate) = found.get(next) {
        found.extend(circuit.inputs(gate).iter().map(|edge| edge.node.gate()).filter(|&below| seen.insert(below)));
        next += 1;
    }
    found
}
