//! Mends a large loop's result where a change reaches it, without solving the loop again.
//!
//! Each node of the loop has a rank that shows its value to be well founded. One that holds has enough inputs of lower
//! rank that hold. One that does not would still fail if each *assumable* input of its rank or above held. An input is
//! assumable if the bias lets it be assumed, or it is an inner gate; those that hold may share a rank, as a self-supporting
//! set does. A node that loses its reason is *unsettled*. It fails again if it can, and what is left supports itself.
//! The first ranks are the order in which the loop was solved.

use super::{Bias, Circuit, Feed, Gate, Gates, Node, Overlay, Rails, State};
use crate::budget::Budget;
use crate::error::Result;

const UNSETTLED: u64 = u64::MAX;
/// A smaller loop is solved again as quickly.
const FEWEST_GATES: usize = if cfg!(test) { 1 } else { 64 };
/// A gate with many inputs is read whole each time that one changes. Past this many reads an edge, solving is cheaper.
const READS_AN_EDGE: usize = 6;

pub fn is_worth_repair(gates: &Gates) -> bool {
    gates.len() >= FEWEST_GATES
}

#[derive(Default)]
pub struct Ranks {
    /// By node.
    ranks: Vec<u64>,
    clock: u64,
}

impl Ranks {
    /// Makes room for every node of a circuit.
    pub fn cover(&mut self, circuit: &Circuit) {
        self.ranks.resize(2 * circuit.gate_count(), 0);
    }

    /// A rank above all so far.
    pub fn next(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    /// Makes all later ranks higher than this one.
    pub fn pass(&mut self, rank: u64) {
        self.clock = self.clock.max(rank);
    }

    pub fn set(&mut self, node: Node, rank: u64) {
        self.ranks[node.index()] = rank;
    }

    pub fn set_latest(&mut self, node: Node) {
        self.ranks[node.index()] = self.next();
    }
}

pub struct Repair<'a> {
    pub circuit: &'a Circuit,
    pub gates: Gates,
    pub overlay: &'a Overlay,
    pub bias: Bias,
    pub state: &'a mut State,
    pub budget: &'a Budget,
    pub ranks: &'a mut Ranks,
}

/// The lists of one repair.
#[derive(Default)]
struct Work {
    /// Each gate that was touched, with its rails just before.
    log: Vec<(Gate, Rails)>,
    unsettled: Vec<Node>,
    reads: usize,
    most_reads: usize,
    steps: usize,
}

impl Repair<'_> {
    /// Brings the loop up to date after the inputs of its `stale` gates changed, and gives each gate that may have changed
    /// with its rails before. With `None` the state is as it was, and the loop has to be solved and ranked.
    pub fn run(mut self, stale: &[Gate]) -> Result<Option<Vec<(Gate, Rails)>>> {
        if !is_worth_repair(&self.gates) {
            return Ok(None);
        }
        let edges =
            self.circuit.edge_range(Gate(self.gates.end.0 - 1)).end - self.circuit.edge_range(self.gates.start).start;
        let mut work = Work { most_reads: READS_AN_EDGE * edges, ..Work::default() };
        let both = |gate: Gate| [false, true].map(|negative| Node::new(gate, negative));
        let mut doubtful: Vec<Node> = stale.iter().copied().flat_map(both).collect();
        self.retract(doubtful.clone(), &mut work)?;
        while work.reads <= work.most_reads {
            self.unblock(&mut doubtful, &mut work)?;
            self.block(&mut work)?;
            if work.unsettled.is_empty() && work.reads <= work.most_reads {
                work.log.sort_by_key(|entry| entry.0);
                work.log.dedup_by_key(|entry| entry.0);
                return Ok(Some(work.log));
            }
            let shared = self.ranks.next();
            for node in std::mem::take(&mut work.unsettled) {
                self.set(node, true, shared, &mut work);
                doubtful.extend(self.consumers(node));
            }
        }
        work.log.iter().rev().for_each(|&(gate, rails)| self.state.0[gate] = rails);
        Ok(None)
    }

    /// Unsettles the nodes that hold and have lost their support.
    fn retract(&mut self, mut doubtful: Vec<Node>, work: &mut Work) -> Result<()> {
        while let Some(node) = self.next(&mut doubtful, work)? {
            let own = self.rank(node);
            let is_earlier = |source| self.rank(source) < own || self.rank(source) == own && self.is_assumable(source);
            if self.state.holds(node)
                && !self.reaches(node, work, |source| self.state.holds(source) && is_earlier(source))
            {
                self.unsettle(node, work);
                doubtful.extend(self.consumers(node));
            }
        }
        Ok(())
    }

    /// Unsettles the nodes that fail and have lost their reason to.
    fn unblock(&mut self, doubtful: &mut Vec<Node>, work: &mut Work) -> Result<()> {
        while let Some(node) = self.next(doubtful, work)? {
            if !self.state.holds(node) && self.rank(node) != UNSETTLED && self.might_hold(node, work) {
                self.unsettle(node, work);
                doubtful.extend(self.consumers(node).filter(|_| self.is_assumable(node)));
            }
        }
        Ok(())
    }

    /// Settles as failing the nodes that would fail even if all the unsettled assumable ones held.
    fn block(&mut self, work: &mut Work) -> Result<()> {
        let mut pending = work.unsettled.clone();
        while let Some(node) = self.next(&mut pending, work)? {
            if self.rank(node) == UNSETTLED && !self.might_hold(node, work) {
                self.ranks.set_latest(node);
                pending.extend(self.consumers(node).filter(|_| self.is_assumable(node)));
            }
        }
        work.unsettled.retain(|&node| self.rank(node) == UNSETTLED);
        Ok(())
    }

    fn next(&self, nodes: &mut Vec<Node>, work: &mut Work) -> Result<Option<Node>> {
        work.steps += 1;
        self.budget.check_at(work.steps).map(|()| nodes.pop().filter(|_| work.reads <= work.most_reads))
    }

    fn rank(&self, node: Node) -> u64 {
        self.ranks.ranks[node.index()]
    }

    fn is_assumable(&self, node: Node) -> bool {
        self.circuit.is_assumable(node, self.bias)
    }

    fn might_hold(&self, node: Node, work: &mut Work) -> bool {
        self.reaches(node, work, |source| {
            self.state.holds(source) || self.is_assumable(source) && self.rank(source) >= self.rank(node)
        })
    }

    /// Whether a node has the weight that it needs, if those of its inputs inside the loop hold that `counts` picks.
    fn reaches(&self, node: Node, work: &mut Work, counts: impl Fn(Node) -> bool) -> bool {
        if let Some(rails) = self.overlay.setting(node.gate()) {
            return rails & node.rail() != 0;
        }
        work.reads += self.circuit.edge_range(node.gate()).len();
        let holds = |&Feed { edge, source, .. }: &Feed| {
            let own = || if self.gates.contains(&source.gate()) { counts(source) } else { self.state.holds(source) };
            self.overlay.forced(edge, node).unwrap_or_else(own)
        };
        self.circuit.feeds(node).filter(holds).map(|feed| feed.weight).sum::<i64>() >= self.circuit.need(node)
    }

    fn consumers(&self, source: Node) -> impl Iterator<Item = Node> {
        let inside = self.circuit.uses(source.gate()).iter().take_while(|used| used.gate < self.gates.end);
        inside.map(move |used| Node::new(used.gate, self.circuit.edges()[used.edge as usize].node != source))
    }

    fn unsettle(&mut self, node: Node, work: &mut Work) {
        self.set(node, false, UNSETTLED, work);
        work.unsettled.push(node);
    }

    fn set(&mut self, node: Node, holds: bool, rank: u64, work: &mut Work) {
        let rails = &mut self.state.0[node.gate()];
        work.log.push((node.gate(), *rails));
        *rails = if holds { *rails | node.rail() } else { *rails & !node.rail() };
        self.ranks.set(node, rank);
    }
}
