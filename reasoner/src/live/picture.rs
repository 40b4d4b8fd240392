//! The dependency graph around one atom.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_ui_protocol::server::{Picture, PictureEdge, PictureNode};

use super::frame::Frame;
use super::layout::lay_out;
use crate::budget::Budget;
use crate::circuit::{Circuit, Gate, Node};
use crate::error::Result;
use crate::graph::{Lists, all_components};
use crate::rules::{FIRST_USER_PREDICATE, OccurrenceId};

const MAX_NODES: usize = 36;
const MAX_EDGES: usize = 80;
/// So that one busy atom leaves room for the others.
const MAX_NEIGHBOURS: usize = 12;
const MAX_LABEL: usize = 34;
const CHARACTER_WIDTH: f64 = 7.3;

/// An occurrence that joins an atom to another.
struct Link {
    atom: String,
    occurrence: String,
    negative: bool,
    assumed: bool,
}

fn is_named(circuit: &Circuit, gate: Gate) -> bool {
    circuit.atom(gate).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE)
}

impl Frame {
    fn gate_of(&mut self, atom: &str) -> Option<Gate> {
        let entry = self.ground(atom)?;
        Some(self.prepared.world.grounding.node(&self.scenario, &entry)?.gate())
    }

    fn link(&self, edge: usize, other: Gate) -> Option<Link> {
        let (rules, wire) = (self.catalog.rules(), self.prepared.world.circuit().edges()[edge]);
        let occurrence = Some(rules.leaf(wire.leaf()?).occurrence).filter(|&at| at != OccurrenceId::UNWRITTEN)?;
        Some(Link {
            atom: self.prepared.world.grounding.text(Node::new(other, false)),
            occurrence: rules.occurrence_id(occurrence),
            negative: wire.node.is_negative(),
            assumed: self.prepared.world.overlay.active(edge) != 0,
        })
    }

    /// The nearest atoms that a gate reads, or with `forward` that read it, found through the gates between.
    fn wired(&self, start: Gate, forward: bool, most: usize) -> Vec<Link> {
        let circuit = self.prepared.world.circuit();
        // Going forward, the occurrence is on the first edge of the way. Going back, it is on the last.
        let (mut links, mut seen, mut pending) = (Vec::new(), HashSet::new(), VecDeque::from([(start, None)]));
        while let Some((gate, first)) = pending.pop_front() {
            let ahead = circuit.uses(gate).iter().map(|used| (used.edge as usize, used.gate)).filter(|_| forward);
            let behind = circuit.edge_range(gate).map(|at| (at, circuit.edges()[at].node.gate())).filter(|_| !forward);
            for (edge, next) in ahead.take(4 * most).chain(behind.take(4 * most)) {
                let edge = first.unwrap_or(edge);
                if is_named(circuit, next) {
                    links.extend(self.link(edge, next));
                } else if seen.insert((next, forward.then_some(edge))) {
                    pending.push_back((next, forward.then_some(edge)));
                }
                if links.len() >= most {
                    return links;
                }
            }
        }
        links
    }

    /// The conditions of one instance of each rule for an atom, for when the grounder dropped them all as false.
    fn written_conditions(&mut self, atom: &str) -> Vec<Link> {
        let mut links = Vec::new();
        for row in self.defining(atom) {
            for condition in row.parts.into_iter().filter_map(|part| part.condition) {
                let assumed = !condition.assumed.is_empty() || !condition.denied.is_empty();
                links.extend(condition.matches.unwrap_or(vec![condition.literal]).iter().map(|row| Link {
                    atom: row.literal.trim_start_matches('-').to_owned(),
                    occurrence: condition.id.clone(),
                    negative: row.literal.starts_with('-'),
                    assumed,
                }));
            }
        }
        links
    }

    fn links(&mut self, atom: &str, forward: bool, most: usize) -> Vec<Link> {
        let links = self.gate_of(atom).map(|gate| self.wired(gate, forward, most)).unwrap_or_default();
        if links.is_empty() && !forward && self.prepared.world.grounding.is_pruned {
            self.written_conditions(atom)
        } else {
            links
        }
    }

    /// The atoms within `radius` rules before or after one, nearest first, and whether those are all.
    fn neighbourhood(&mut self, centre: String, radius: u32) -> (Vec<String>, bool) {
        let (mut atoms, mut complete, mut seen) = (vec![centre.clone()], true, HashSet::new());
        let mut pending = VecDeque::from([(centre.clone(), false, radius), (centre, true, radius)]);
        while let Some((atom, forward, reach)) = pending.pop_front() {
            if reach == 0 || !seen.insert((atom.clone(), forward)) {
                continue;
            }
            let (mut added, links) = (0, self.links(&atom, forward, MAX_EDGES));
            complete &= links.len() < MAX_EDGES;
            for link in links {
                if !atoms.contains(&link.atom) {
                    if atoms.len() == MAX_NODES || added == MAX_NEIGHBOURS {
                        complete = false;
                        continue;
                    }
                    added += 1;
                    atoms.push(link.atom.clone());
                }
                pending.push_back((link.atom, forward, reach - 1));
            }
        }
        (atoms, complete)
    }

    fn edges_among(&mut self, atoms: &[String], budget: &Budget) -> Result<Vec<PictureEdge>> {
        let places: HashMap<&String, usize> = atoms.iter().zip(0..).collect();
        let (mut edges, mut seen) = (Vec::new(), HashSet::new());
        for ((own, atom), forward) in atoms.iter().enumerate().flat_map(|atom| [(atom, false), (atom, true)]) {
            budget.check()?;
            for Link { atom, occurrence, negative, assumed } in self.links(atom, forward, MAX_EDGES) {
                let Some(&other) = places.get(&atom) else { continue };
                let (from, to) = if forward { (own, other) } else { (other, own) };
                if seen.insert((from, to, occurrence.clone())) {
                    edges.push(build!(PictureEdge { from, to, occurrence, negative, assumed }));
                }
            }
        }
        // A loop may close inside the picture or outside it.
        let pairs = edges.iter().map(|edge| (edge.from as u32, edge.to as u32));
        let drawn = all_components(&Lists::group(atoms.len(), pairs)).owners(atoms.len());
        let loop_of = |atom: &String| {
            let (gate, loops) = (self.gate_of(atom)?, &self.prepared.world.circuit().loops);
            loops.get(loops.partition_point(|one| one.end <= gate)).filter(|one| one.contains(&gate)).cloned()
        };
        let loops: Vec<_> = atoms.iter().map(loop_of).collect();
        for PictureEdge { from, to, in_loop, .. } in &mut edges {
            *in_loop = drawn[*from] == drawn[*to] || loops[*from].is_some() && loops[*from] == loops[*to];
        }
        Ok(edges)
    }

    pub fn picture(&mut self, atom: &str, radius: u32, budget: &Budget) -> Result<Picture> {
        self.parse(atom)?;
        let entry = self.ground(atom).ok_or_else(|| Diagnostic::new(format!("`{atom}` is not one ground atom")))?;
        let (atoms, complete) = self.neighbourhood(self.scenario.text(&entry).trim_start_matches('-').into(), radius);
        let mut edges = self.edges_among(&atoms, budget)?;
        let complete = complete && edges.len() <= MAX_EDGES;
        // The edge that brought each atom in is among the nearest.
        edges.sort_by_key(|edge| edge.from.min(edge.to));
        edges.truncate(MAX_EDGES);
        let node = |atom: &String| {
            let value = self.ground(atom).and_then(|entry| entry.template.atom.as_value());
            let name = value.and_then(|value| self.catalog.variable(&self.scenario.values, value)).unwrap_or(atom);
            let mut label: String = name.chars().take(MAX_LABEL).collect();
            if label.len() < name.len() {
                label.pop();
                label.push('…');
            }
            let size = [(label.chars().count() as f64 * CHARACTER_WIDTH + 42.0).round(), 28.0];
            build!(PictureNode { atom: self.row_of(atom), label, size })
        };
        let mut picture = build!(Picture { nodes: atoms.iter().map(node).collect(), edges, complete });
        lay_out(&mut picture);
        Ok(picture)
    }
}
