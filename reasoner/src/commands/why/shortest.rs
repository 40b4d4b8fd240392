//! Chooses for each derived node the inputs of a derivation with the fewest steps (Knuth's form of Dijkstra's algorithm).
//!
//! Literals that only a loop's rejection derives have no such derivation. They are taken a stage at a time, when nothing
//! else is left, and their inputs are chosen before any further atom, so that no loop runs through a positive literal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use crate::budget::Budget;
use crate::circuit::{Bias, Circuit, Feed, Node, Overlay};
use crate::error::Result;
use crate::ground::LAST_RESORT;
use crate::rules::FIRST_USER_PREDICATE;

const UNSETTLED: u32 = u32::MAX;
const MOST_NODES_FOLLOWED: usize = 500;
const LAST_RESORT_COST: u64 = 1 << 50;

pub struct Derivations<'a> {
    circuit: &'a Circuit,
    overlay: &'a Overlay,
    /// For each edge and rail, whether it is one of those chosen.
    chosen: Vec<bool>,
    /// For each node, how many were derived before it.
    ranks: Vec<u32>,
    derived: u32,
    /// For each node, the weight that it still needs and the cost of the inputs chosen so far.
    progress: Vec<(i64, u64)>,
    queue: BinaryHeap<Reverse<(u64, Event)>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Derived(Node),
    /// An edge into a node holds without its source being derived first.
    Given(Node, usize),
}

impl<'a> Derivations<'a> {
    pub fn new(circuit: &'a Circuit, overlay: &'a Overlay, bias: Bias, budget: &Budget) -> Result<Self> {
        let nodes = (0..2 * circuit.gate_count() as u32).map(Node);
        let mut own = Derivations {
            circuit,
            overlay,
            chosen: vec![false; 2 * circuit.edges().len()],
            ranks: vec![UNSETTLED; nodes.len()],
            derived: 0,
            progress: nodes.clone().map(|node| (circuit.need(node), 0)).collect(),
            queue: BinaryHeap::new(),
        };
        for node in nodes {
            match overlay.setting(node.gate()) {
                Some(rails) => {
                    own.queue.extend((rails & node.rail() != 0).then_some(Reverse((1, Event::Derived(node)))))
                }
                None if circuit.need(node) == 0 => own.queue.push(Reverse((own.step_cost(node), Event::Derived(node)))),
                None => {
                    for feed in circuit.feeds(node) {
                        let is_assumed = overlay.forced(feed.edge, node) == Some(true);
                        let is_last_resort = node.is_negative() && circuit.edges()[feed.edge].origin() == LAST_RESORT;
                        let cost = if is_assumed { 1 } else { LAST_RESORT_COST };
                        own.queue.extend(
                            (is_assumed || is_last_resort).then_some(Reverse((cost, Event::Given(node, feed.edge)))),
                        );
                    }
                }
            }
        }
        own.drain(true, budget)?;
        for stage in circuit.loop_stages(overlay, bias, budget)? {
            for &literal in &stage {
                own.settle(literal, stage.len() as u64);
            }
            own.drain(false, budget)?;
            own.drain(true, budget)?;
        }
        Ok(own)
    }

    fn step_cost(&self, node: Node) -> u64 {
        u64::from(self.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE))
    }

    fn drain(&mut self, with_atoms: bool, budget: &Budget) -> Result<()> {
        let (mut held_back, mut step) = (Vec::new(), 0);
        while let Some(Reverse((cost, event))) = self.queue.pop() {
            budget.check_at(step)?;
            step += 1;
            match event {
                Event::Derived(node) if !with_atoms && self.circuit.is_atom(node.gate()) => {
                    held_back.push(Reverse((cost, event)))
                }
                Event::Derived(node) => self.settle(node, cost),
                Event::Given(node, edge) => self.choose(node, edge, cost),
            }
        }
        self.queue.extend(held_back);
        Ok(())
    }

    fn settle(&mut self, source: Node, cost: u64) {
        if self.ranks[source.index()] != UNSETTLED {
            return;
        }
        self.ranks[source.index()] = self.derived;
        self.derived += 1;
        for used in self.circuit.uses(source.gate()) {
            let (edge, own) = (used.edge as usize, self.circuit.edges()[used.edge as usize]);
            let node = Node::new(used.gate, own.node != source);
            if self.overlay.setting(used.gate).is_none()
                && self.overlay.forced(edge, node) != Some(false)
                && own.origin() != LAST_RESORT
            {
                self.choose(node, edge, cost);
            }
        }
    }

    fn choose(&mut self, node: Node, edge: usize, cost: u64) {
        let (weight, step_cost) = (self.circuit.weight(node, edge), self.step_cost(node));
        let (missing, total) = &mut self.progress[node.index()];
        if *missing > 0
            && weight > 0
            && !std::mem::replace(&mut self.chosen[2 * edge + usize::from(node.is_negative())], true)
        {
            (*missing, *total) = (*missing - weight, (*total + cost).min(LAST_RESORT_COST * 2));
            self.queue.extend((*missing <= 0).then_some(Reverse((*total + step_cost, Event::Derived(node)))));
        }
    }

    /// The inputs that a derived node's derivation uses.
    pub fn inputs(&self, node: Node) -> impl Iterator<Item = Feed> {
        self.circuit.feeds(node).filter(move |feed| self.is_chosen(node, feed))
    }

    pub fn is_chosen(&self, node: Node, feed: &Feed) -> bool {
        self.chosen[2 * feed.edge + usize::from(node.is_negative())]
    }

    /// Whether an input that holds can be given beside the chosen ones, with no risk of reasoning in a circle.
    pub fn can_add(&self, node: Node, feed: &Feed) -> bool {
        let is_outside = self.circuit.loop_of(node.gate()).is_none_or(|gates| !gates.contains(&feed.source.gate()));
        is_outside || self.is_before(feed.source, node) || self.overlay.forced(feed.edge, node).is_some()
    }

    fn is_before(&self, node: Node, other: Node) -> bool {
        self.ranks[node.index()] < self.ranks[other.index()]
    }

    /// Whether the derivation of an instance uses its own head. A very long one is taken to.
    pub fn rests_on(&self, instance: Node, head: Node) -> bool {
        let Some(gates) = self.circuit.loop_of(head.gate()) else { return false };
        let (mut pending, mut seen) = (vec![instance], HashSet::new());
        while let Some(node) = pending.pop() {
            if node == head || seen.len() > MOST_NODES_FOLLOWED {
                return true;
            }
            if gates.contains(&node.gate()) && self.is_before(head, node) && seen.insert(node) {
                let derived = self.inputs(node).filter(|feed| self.overlay.forced(feed.edge, node).is_none());
                pending.extend(derived.map(|feed| feed.source));
            }
        }
        false
    }
}
