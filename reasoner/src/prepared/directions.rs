//! What `#edge`, `#project` and `#heuristic` ask of a search, read from the atoms that they are lowered to.

use hashbrown::HashMap;
use suppose_kb::internal::{Shape, Value};

use super::models::{Encoding, TRUE};
use crate::circuit::{Atom, Node};
use crate::ground::Grounding;
use crate::rules::{EDGE, HEURISTIC, PROJECT, PredicateId, Relation, Rules};
use crate::search::{Steering, Translation};

fn atoms_of(grounding: &Grounding, predicate: PredicateId) -> impl Iterator<Item = &Atom> {
    grounding.circuit.atoms.iter().filter(move |atom| atom.predicate == predicate)
}

/// The literal that a term spells, if the circuit has it.
fn literal_of(grounding: &Grounding, term: Value) -> Option<Node> {
    let Shape::Function { name, arguments, negative } = grounding.values.shape(term) else { return None };
    Some(Node::new(grounding.gate(grounding.values.find_function(name, arguments)?)?, negative))
}

/// Rules out the models whose true edges have a cycle.
pub fn require_acyclic(grounding: &Grounding, translation: &mut Translation<'_>) {
    let (mut numbers, mut edges) = (HashMap::new(), Vec::new());
    for atom in atoms_of(grounding, EDGE) {
        let ends = [0, 1].map(|at| {
            let next = numbers.len() as u32;
            *numbers.entry(grounding.values.arguments(atom.value)[at]).or_insert(next)
        });
        edges.push((translation.node(TRUE, Node::new(atom.gate, false)), ends));
    }
    translation.require_acyclic(numbers.len(), &edges);
}

/// The literals that `#project` names.
pub fn projected(rules: &Rules, grounding: &Grounding) -> Vec<Node> {
    let circuit = &grounding.circuit;
    let listed = atoms_of(grounding, PROJECT).filter(|atom| !circuit.instances(Node::new(atom.gate, false)).is_empty());
    let listed = listed.filter_map(|atom| literal_of(grounding, grounding.values.arguments(atom.value)[0]));
    let relations: hashbrown::HashSet<Relation> = rules.projected.iter().copied().collect();
    let signed = circuit.atoms.iter().flat_map(|atom| [false, true].map(|sign| (atom, sign)));
    let whole = signed.filter(|&(atom, sign)| relations.contains(&Relation::new(atom.predicate, sign)));
    listed.chain(whole.map(|(atom, sign)| Node::new(atom.gate, sign))).collect()
}

/// Has the solver decide as `#heuristic` says. As in clingo, an instance with any other terms does nothing.
pub fn steer(grounding: &Grounding, encoding: &mut Encoding<'_>) {
    let values = &grounding.values;
    let whole = |term| i64::try_from(values.as_number(term)?.whole()?).ok();
    for atom in atoms_of(grounding, HEURISTIC) {
        let &[literal, bias, priority, modifier] = values.arguments(atom.value) else { continue };
        let (Some(literal), Some(bias), Some(priority)) =
            (literal_of(grounding, literal), whole(bias), whole(priority))
        else {
            continue;
        };
        let steerings = match values.display(modifier).as_str() {
            "level" => &[Steering::Level(bias)][..],
            "sign" => &[Steering::Sign(bias)],
            "init" => &[Steering::Init(bias)],
            "factor" => &[Steering::Factor(bias)],
            "true" => &[Steering::Level(bias), Steering::Sign(1)],
            "false" => &[Steering::Level(bias), Steering::Sign(-1)],
            _ => &[],
        };
        let [literal, condition] = [literal, Node::new(atom.gate, false)].map(|own| encoding.literal(TRUE, own));
        steerings.iter().for_each(|&steering| encoding.solver().steer(literal, condition, steering, priority));
    }
}
