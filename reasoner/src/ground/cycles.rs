//! The positive loops whose models are not just what the rules derive.
//!
//! The circuit has `a ; b.` as `a :- not b. b :- not a.`, and has `not` wherever more atoms can break an aggregate or a
//! conditional literal. Such a `not` asks about the smaller set against which a model must be minimal, and a written one
//! asks about the model. The two agree unless the atom is in a positive loop with the rule's head.

use hashbrown::{HashMap, HashSet};

use super::Grounding;
use super::hazards::Suspect;
use crate::budget::Budget;
use crate::circuit::{Circuit, Feed, Gate, Node, State};
use crate::error::Result;
use crate::graph::{Lists, all_components};
use crate::logic::Logic;
use crate::rules::{HIDDEN, Hazard, Rules, Spelling};

#[derive(Debug, Default)]
pub struct Cycles {
    /// The literals of each such loop.
    pub components: Vec<Vec<Node>>,
    /// The edges whose `not` asks about the smaller set.
    pub lacking: HashSet<usize>,
    /// The aggregates and implications, which hold in the smaller set only if they hold in the model too.
    pub wholes: HashSet<Gate>,
    /// The gates for "this part of a disjunction fails, or its condition does". Their last input is for the part.
    pub conditional_parts: HashSet<Gate>,
    pub(super) example: Option<Suspect>,
    /// What it takes to find them again.
    pub(super) suspects: Vec<Suspect>,
    pub(super) logic: Option<Logic>,
}

/// The circuit as a graph of what must be derived first.
struct Dependence<'a> {
    circuit: &'a Circuit,
    rules: &'a Rules,
    logic: Logic,
    /// The gates that have a value here are left out.
    decided: Option<&'a State>,
    budget: &'a Budget,
}

impl Cycles {
    pub fn is_empty(&self) -> bool {
        self.components.is_empty()
    }

    pub(super) fn find(
        grounding: &Grounding,
        rules: &Rules,
        logic: Logic,
        suspects: &[Suspect],
        decided: Option<&State>,
        budget: &Budget,
    ) -> Result<Cycles> {
        let circuit = &grounding.circuit;
        let graph = Dependence { circuit, rules, logic, decided, budget };
        let mut cycles = Cycles { logic: Some(logic), ..Cycles::default() };
        let (mut gates, mut seen) = (Vec::new(), HashSet::new());
        for suspect in suspects.iter().filter(|own| !matches!(own.hazard, Hazard::HeadCycle | Hazard::Condition)) {
            let gate = suspect.through.gate();
            if !circuit.is_atom(gate) && circuit.loop_of(gate).is_some() && seen.insert((gate, suspect.hazard)) {
                gates.push((suspect, graph.breaking_inputs(suspect)?));
            }
        }
        let rivals = || suspects.iter().filter(|suspect| suspect.hazard == Hazard::HeadCycle);
        if gates.is_empty() && rivals().next().is_none() {
            return Ok(cycles);
        }
        let wholes = || gates.iter().filter(|own| own.0.hazard != Hazard::ConditionalPart);
        let members = graph.components(wholes().flat_map(|own| own.1.iter().map(|(node, feed)| (*node, !feed.source))));
        let owners = members.owners(2 * circuit.gate_count());
        let owner = |node: Node| owners[node.index()];
        let literals = |component: u32| -> Vec<Node> {
            members.get(component).iter().map(|&node| Node(node)).filter(|&node| graph.is_literal(node)).collect()
        };

        let mut found = HashSet::new();
        for &(suspect, ref inputs) in wholes() {
            let component = owner(suspect.through);
            if inputs.iter().any(|(_, feed)| owner(!feed.source) == component) && found.insert(component) {
                cycles.components.push(literals(component));
                cycles.example.get_or_insert(*suspect);
            }
        }
        let mut tried = HashSet::new();
        for pair in rivals_in_a_loop(grounding, rivals(), &owners) {
            let component = owner(pair.head);
            if !tried.insert(component) {
                continue;
            }
            let (own, known) = (literals(component), cycles.lacking.len());
            let mut example = None;
            graph.walk(&own, |head, _, feed| {
                let leaf = circuit.edges()[feed.edge].leaf().map(|leaf| rules.leaf(leaf));
                let leaf = leaf.filter(|leaf| leaf.hazard == Some(Hazard::HeadCycle) && leaf.spelling == Spelling::Not);
                if let Some(leaf) = leaf.filter(|_| owner(!feed.source) == component) {
                    cycles.lacking.insert(feed.edge);
                    let through = !feed.source;
                    example =
                        example.or((head != through).then_some(Suspect { head, through, rule: leaf.rule, ..pair }));
                }
            })?;
            cycles.example = cycles.example.or(example);
            if cycles.lacking.len() > known && found.insert(component) {
                cycles.components.push(own);
            }
        }
        if cycles.is_empty() {
            return Ok(cycles);
        }
        for (suspect, inputs) in gates {
            let is_part = suspect.hazard == Hazard::ConditionalPart;
            if is_part { &mut cycles.conditional_parts } else { &mut cycles.wholes }.insert(suspect.through.gate());
            cycles.lacking.extend(inputs.iter().map(|(_, feed)| feed.edge));
        }
        cycles.suspects = suspects.to_vec();
        Ok(cycles)
    }
}

impl Dependence<'_> {
    /// The inputs of a node that are still in play.
    fn feeds(&self, node: Node) -> impl Iterator<Item = Feed> {
        let is_open = |node: Node| self.decided.is_none_or(|state| state.0[node.gate()] == 0);
        self.circuit.feeds(node).filter(move |feed| is_open(node) && is_open(feed.source))
    }

    fn is_by_default(&self, feed: Feed) -> bool {
        match self.circuit.edges()[feed.edge].leaf() {
            Some(_) if self.logic == Logic::Stable => feed.source.is_negative(),
            leaf => leaf.is_some_and(|leaf| self.rules.leaf(leaf).spelling == Spelling::Not),
        }
    }

    /// Whether it belongs to an atom of the base. A hidden atom only names a formula.
    fn is_literal(&self, node: Node) -> bool {
        self.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate != HIDDEN)
    }

    fn components(&self, further: impl Iterator<Item = (Node, Node)>) -> Lists<u32> {
        let mut edges: Vec<(u32, u32)> = further.map(|(node, source)| (node.0, source.0)).collect();
        for gate in self.circuit.loops.iter().cloned().flatten() {
            let is_open = self.circuit.atom(gate).is_some_and(|atom| !atom.closed);
            for node in [Node::new(gate, false)].into_iter().chain(is_open.then_some(Node::new(gate, true))) {
                let sources = self.feeds(node).filter(|&feed| !self.is_by_default(feed));
                edges.extend(sources.map(|feed| (node.0, feed.source.0)));
            }
        }
        all_components(&Lists::group(2 * self.circuit.gate_count(), edges.iter().copied()))
    }

    /// Visits each edge between some nodes and the literals that they read, with one such node and the edge's own.
    fn walk(&self, tops: &[Node], mut visit: impl FnMut(Node, Node, Feed)) -> Result<()> {
        let (mut pending, mut seen) = (Vec::from_iter(tops.iter().map(|&top| (top, top))), HashSet::new());
        while let Some((top, node)) = pending.pop() {
            self.budget.check_at(seen.len())?;
            for feed in self.feeds(node) {
                visit(top, node, feed);
                if !self.is_literal(feed.source) && !self.is_by_default(feed) && seen.insert(feed.source) {
                    pending.push((top, feed.source));
                }
            }
        }
        Ok(())
    }

    /// The edges by which more atoms can break a suspect's gate, each with the node that it feeds.
    fn breaking_inputs(&self, suspect: &Suspect) -> Result<Vec<(Node, Feed)>> {
        let mut found = Vec::new();
        self.walk(&[suspect.through], |_, node, feed| {
            let breaks = self.circuit.edges()[feed.edge].leaf().is_some_and(|leaf| match suspect.hazard {
                Hazard::NotConvex(own) => leaf == own,
                _ => self.rules.leaf(leaf).hazard == Some(Hazard::Condition),
            });
            found.extend((breaks && self.is_by_default(feed)).then_some((node, feed)));
        })?;
        Ok(found)
    }
}

/// The pairs of parts of a disjunction that are in one positive loop. A long one's chain denies or leads to every part.
fn rivals_in_a_loop<'s>(
    grounding: &Grounding,
    suspects: impl Iterator<Item = &'s Suspect>,
    owners: &[u32],
) -> Vec<Suspect> {
    let is_link = |node: Node| grounding.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate == HIDDEN);
    let mut firsts = HashMap::new();
    let pair = |&suspect: &Suspect| {
        let (link, part) = match [suspect.head, suspect.through].map(is_link) {
            [true, false] => (suspect.head, suspect.through),
            [false, true] => (suspect.through, suspect.head),
            [false, false] => return Some(suspect),
            [true, true] => return None,
        };
        let chain = &grounding.values.arguments(grounding.atom(link).value)[..2];
        let head = *firsts.entry((chain, owners[part.index()])).or_insert(part);
        Some(Suspect { head, through: part, ..suspect })
    };
    let is_looped = |own: &Suspect| own.head != own.through && owners[own.head.index()] == owners[own.through.index()];
    suspects.filter_map(pair).filter(is_looped).collect()
}
