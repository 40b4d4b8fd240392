//! What `coherent` and `conservative` have to say about atoms with both signs derived.

use hashbrown::HashSet;
use suppose_ui_protocol::{Diagnostic, Truth};

use super::{Question, World, selection, some_of};
use crate::circuit::{Atom, Node, State};
use crate::error::to_protocol;
use crate::rules::{FIRST_USER_PREDICATE, Spelling};

const MOST_WARNINGS: usize = 20;

fn contested<'a>(world: &'a World, state: &'a State) -> impl Iterator<Item = &'a Atom> {
    let open = world
        .circuit()
        .atoms
        .iter()
        .filter(|atom| world.circuit().is_contestable(atom) && atom.predicate >= FIRST_USER_PREDICATE);
    open.filter(|atom| state.truth(atom.gate) == Truth::Conflict)
}

/// Names the open atoms that clash. A closed atom is in conflict only as a result of those.
pub fn contradiction(question: &Question<'_>, world: &World, state: &State) -> Option<String> {
    let atoms = selection::texts(
        question.rules,
        &world.grounding,
        contested(world, state).map(|atom| Node::new(atom.gate, false)),
    );
    (!atoms.is_empty()).then(|| {
        format!(
            "The base is contradictory: it derives both signs of {}, so it has no coherent model. \
             Under --semantics conservative the two sides cancel.",
            some_of(&atoms)
        )
    })
}

/// A warning for each rule with an instance that fires on `not` of a contested atom.
pub fn contested_defaults(question: &Question<'_>, world: &World, state: &State) -> Vec<Diagnostic> {
    let (rules, circuit) = (question.rules, world.circuit());
    let (mut warned, mut warnings) = (HashSet::new(), Vec::new());
    for atom in contested(world, state) {
        for used in circuit.readers(atom.gate) {
            let Some(leaf) = circuit.edges()[used.edge as usize].leaf().map(|leaf| rules.leaf(leaf)) else { continue };
            let rule = &rules.rules[leaf.rule];
            let is_read = leaf.spelling == Spelling::Not && world.overlay.active(used.edge as usize) == 0;
            if is_read
                && warnings.len() < MOST_WARNINGS
                && fires_through(world, state, used.gate)
                && warned.insert(rule.statement)
            {
                let (name, text) = (rules.rule_name(rule), world.grounding.text(Node::new(atom.gate, false)));
                let message = format!("what {name} concludes rests on `not` of {text}, which is contested");
                let help = format!("rules derive both {text} and -{text}, and they cancel; settle that, or use --set");
                warnings.push(to_protocol(rules.program.diagnostic(rules.span(rule), message).with_help(help)));
            }
        }
    }
    warnings
}

/// Whether every gate holds on some way from `gate` up to an atom or a constraint.
fn fires_through(world: &World, state: &State, gate: crate::circuit::Gate) -> bool {
    let (circuit, mut pending, mut seen) = (world.circuit(), vec![Node::new(gate, false)], HashSet::new());
    while let Some(node) = pending.pop() {
        if !state.holds(node) || world.overlay.setting(node.gate()).is_some() || !seen.insert(node) {
            continue;
        }
        let uses = circuit.uses(node.gate());
        if circuit.is_atom(node.gate()) || uses.is_empty() {
            return true;
        }
        pending.extend(uses.iter().map(|used| Node::new(used.gate, circuit.edges()[used.edge as usize].node != node)));
    }
    false
}
