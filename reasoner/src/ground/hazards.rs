//! Refuses the loops that the translation to normal rules would misread.

use hashbrown::HashMap;

use super::Grounding;
use crate::circuit::Node;
use crate::error::Result;
use crate::graph::{Lists, all_components};
use crate::rules::{HIDDEN, Hazard, RuleId, Rules, Spelling};

/// An instance whose head must not be in a positive loop with `through`.
pub struct Suspect {
    pub head: Node,
    pub through: Node,
    pub hazard: Hazard,
    pub rule: RuleId,
}

pub fn check(grounding: &Grounding, rules: &Rules, suspects: &[Suspect]) -> Result<()> {
    if suspects.is_empty() {
        return Ok(());
    }
    let circuit = &grounding.circuit;
    let mut edges: Vec<(u32, u32)> = Vec::new();
    for gate in circuit.gates() {
        let is_open = circuit.atom(gate).is_some_and(|atom| !atom.closed);
        for node in [Node::new(gate, false)].into_iter().chain(is_open.then_some(Node::new(gate, true))) {
            let by_default = |edge: usize| {
                circuit.edges()[edge].leaf().is_some_and(|leaf| rules.leaf(leaf).spelling == Spelling::Not)
            };
            edges.extend(circuit.feeds(node).filter(|feed| !by_default(feed.edge)).map(|feed| (node.0, feed.source.0)));
        }
    }
    let conditions = suspects.iter().filter(|suspect| suspect.hazard == Hazard::NotMonotone);
    edges.extend(conditions.map(|suspect| (suspect.head.0, suspect.through.0)));
    let nodes = 2 * circuit.gate_count();
    let owners = all_components(&Lists::group(nodes, edges.iter().copied())).owners(nodes);
    let looped = |suspect: &&Suspect| {
        owners[suspect.head.index()] == owners[suspect.through.index()]
            && (suspect.hazard == Hazard::NotMonotone || suspect.head != suspect.through)
    };
    let is_chained = |suspect: &&Suspect| {
        suspect.hazard == Hazard::HeadCycle && (is_link(grounding, suspect.head) || is_link(grounding, suspect.through))
    };
    let (chained, plain): (Vec<_>, Vec<_>) = suspects.iter().partition(is_chained);
    let rivals = rivals_in_a_loop(grounding, &chained, &owners);
    let Some(suspect) = plain.into_iter().find(looped).or(rivals.as_ref()) else { return Ok(()) };
    let head = grounding.text(suspect.head);
    let (message, help) = match suspect.hazard {
        Hazard::HeadCycle => (
            format!(
                "head cycles are not supported: `{head}` and `{}` derive one another",
                grounding.text(suspect.through)
            ),
            "use a choice rule and constraints instead of the disjunction",
        ),
        Hazard::NotMonotone => (
            format!(
                "recursion through an aggregate or condition that is not monotone is not supported: `{head}` depends on itself"
            ),
            "keep `!=`, weights of both signs and the conditions after `:` out of the loop",
        ),
    };
    Err(rules.program.diagnostic(rules.span(&rules.rules[suspect.rule]), message).with_help(help).into())
}

/// Whether it is one of the hidden atoms that deny the parts of a long disjunction.
fn is_link(grounding: &Grounding, node: Node) -> bool {
    grounding.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate == HIDDEN)
}

/// Two parts of a long disjunction that are in one positive loop. A chain denies or leads to every part.
fn rivals_in_a_loop(grounding: &Grounding, chained: &[&Suspect], owners: &[u32]) -> Option<Suspect> {
    let mut firsts = HashMap::new();
    chained.iter().find_map(|&suspect| {
        let (link, part) = match [suspect.head, suspect.through].map(|node| is_link(grounding, node)) {
            [true, false] => (suspect.head, suspect.through),
            [false, true] => (suspect.through, suspect.head),
            _ => return None,
        };
        let chain = &grounding.values.arguments(grounding.atom(link).value)[..2];
        let first = *firsts.entry((chain, owners[part.index()])).or_insert(part);
        (first != part).then_some(Suspect { head: first, through: part, ..*suspect })
    })
}
