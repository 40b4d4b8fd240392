//! The circuit, one literal at a time. The gates of bodies follow at once, and a literal waits until it is added.

use std::collections::VecDeque;

use hashbrown::HashSet;

use crate::budget::Budget;
use crate::circuit::{Circuit, Gate, Node, Overlay};
use crate::error::Result;
use crate::prepared::World;
use crate::rules::HIDDEN;

const NEVER: u64 = u64::MAX;

pub struct Flow<'a> {
    circuit: &'a Circuit,
    overlay: &'a Overlay,
    budget: &'a Budget,
    /// By node, the weight of inputs that it still needs, and when it came to hold.
    missing: Vec<i64>,
    since: Vec<u64>,
    clock: u64,
    /// The nodes that hold, in order.
    pub trail: Vec<Node>,
    /// Literals whose bodies came to hold. Some may have been added, or have lost their bodies, since.
    ready: VecDeque<Node>,
    pending: Vec<Node>,
}

impl<'a> Flow<'a> {
    /// No literal holds yet.
    pub fn new(world: &'a World, budget: &'a Budget) -> Result<Self> {
        let (circuit, overlay) = (world.circuit(), &world.overlay);
        let nodes = (0..2 * circuit.gate_count() as u32).map(Node);
        let missing = |node: Node| match overlay.setting(node.gate()) {
            Some(rails) => i64::from(rails & node.rail() == 0),
            None => {
                let assumed = circuit.feeds(node).filter(|feed| overlay.forced(feed.edge, node) == Some(true));
                circuit.need(node) - assumed.map(|feed| feed.weight).sum::<i64>()
            }
        };
        let (missing, since) = (nodes.clone().map(missing).collect(), vec![NEVER; nodes.len()]);
        let (trail, ready, pending) = Default::default();
        let mut flow = Flow { circuit, overlay, budget, missing, since, clock: 0, trail, ready, pending };
        flow.take_up(nodes)?;
        Ok(flow)
    }

    pub fn holds(&self, node: Node) -> bool {
        self.since[node.index()] != NEVER
    }

    /// The atoms that the compiler makes up are parts of bodies.
    pub fn is_literal(&self, node: Node) -> bool {
        self.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate != HIDDEN)
    }

    /// A literal that does not hold yet, and whose body does.
    pub fn next_ready(&mut self) -> Option<Node> {
        loop {
            let literal = self.ready.pop_front()?;
            if !self.holds(literal) && self.missing[literal.index()] <= 0 {
                return Some(literal);
            }
        }
    }

    pub fn add(&mut self, node: Node) -> Result<()> {
        self.pending.push(node);
        while let Some(source) = self.pending.pop() {
            if self.holds(source) {
                continue;
            }
            self.clock += 1;
            self.budget.check_at(self.clock as usize)?;
            self.since[source.index()] = self.clock;
            self.trail.push(source);
            for (node, weight) in self.consumers(source) {
                let was_missing = self.missing[node.index()] > 0;
                self.missing[node.index()] -= weight;
                if was_missing && self.missing[node.index()] <= 0 {
                    if self.is_literal(node) { self.ready.push_back(node) } else { self.pending.push(node) }
                }
            }
        }
        Ok(())
    }

    fn take_up(&mut self, nodes: impl Iterator<Item = Node>) -> Result<()> {
        for node in Vec::from_iter(nodes.filter(|node| self.missing[node.index()] <= 0)) {
            if self.is_literal(node) { self.ready.push_back(node) } else { self.add(node)? }
        }
        Ok(())
    }

    fn consumers(&self, source: Node) -> impl Iterator<Item = (Node, i64)> + use<'a> {
        let (circuit, overlay) = (self.circuit, self.overlay);
        circuit.uses(source.gate()).iter().filter_map(move |used| {
            let edge = used.edge as usize;
            let node = Node::new(used.gate, circuit.edges()[edge].node != source);
            let is_free = overlay.setting(used.gate).is_none() && overlay.forced(edge, node).is_none();
            is_free.then(|| (node, circuit.weight(node, edge)))
        })
    }

    /// The inputs that first made a derived and or or hold.
    pub fn reasons(&self, node: Node) -> Vec<Node> {
        let forced = |edge| self.overlay.forced(edge, node);
        let feeds = self.circuit.feeds(node);
        let read = feeds.clone().filter(|feed| forced(feed.edge).is_none()).map(|feed| feed.source);
        match self.circuit.needs_all(node) {
            _ if self.overlay.setting(node.gate()).is_some() => Vec::new(),
            true => read.collect(),
            false if { feeds }.any(|feed| forced(feed.edge) == Some(true)) => Vec::new(),
            false => Vec::from_iter(read.min_by_key(|source| self.since[source.index()])),
        }
    }

    /// When a node came to hold.
    pub fn since(&self, node: Node) -> u64 {
        self.since[node.index()]
    }

    /// Takes nodes away. What still follows from the others is derived again.
    pub fn remove(&mut self, nodes: &[Node]) -> Result<()> {
        for &source in nodes {
            self.since[source.index()] = NEVER;
            self.consumers(source).for_each(|(node, weight)| self.missing[node.index()] += weight);
        }
        self.trail.retain(|node| self.since[node.index()] != NEVER);
        self.take_up(nodes.iter().copied())
    }

    /// A guess and all that rests on it, in order.
    pub fn resting_on(&self, guess: Node, guessed: &HashSet<Gate>) -> Vec<Node> {
        let (mut found, mut is_found) = (vec![guess], HashSet::<Node>::from_iter([guess]));
        for &node in self.trail.iter().skip_while(|&&node| node != guess).skip(1) {
            let is_guess = node.is_negative() && guessed.contains(&node.gate());
            if !is_guess && self.reasons(node).iter().any(|reason| is_found.contains(reason)) {
                found.push(node);
                is_found.insert(node);
            }
        }
        found
    }
}
