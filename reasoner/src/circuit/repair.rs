//! Mends a large loop's result where a change reaches it, without solving the loop again.
//!
//! Each node of the loop has a rank that shows its value to be well founded. One that holds has enough inputs of lower
//! rank that hold. One that does not would still fail if each *hopeful* input of its rank or above held. An input is
//! hopeful if the bias lets it be assumed, or it is an inner gate; those that hold may share a rank, as a self-supporting
//! set does. A node that loses its reason is *unsettled*. It fails again if it can, and what is left supports itself.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Bias, Circuit, Feed, Gate, Node, Overlay, Rails, State};
use crate::budget::Budget;
use crate::error::Result;

const UNSETTLED: u64 = u64::MAX;
/// A smaller loop is solved again as quickly.
const FEWEST_GATES: usize = if cfg!(test) { 1 } else { 64 };
/// A gate with many inputs is read whole each time that one changes. Past this many reads an edge, solving is cheaper.
const READS_AN_EDGE: usize = if cfg!(test) { 12 } else { 40 };

#[derive(Default)]
pub struct Ranks {
    /// By node.
    ranks: Vec<u64>,
    clock: u64,
    /// By a loop's first gate: `true` if its ranks are up to date, and `false` if they proved too dear to find.
    known: HashMap<Gate, bool>,
}

pub struct Repair<'a> {
    pub circuit: &'a Circuit,
    pub gates: Range<Gate>,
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
    /// with its rails before. With `None` the state is as it was, and the loop has to be solved.
    pub fn run(mut self, stale: &[Gate]) -> Result<Option<Vec<(Gate, Rails)>>> {
        let known = self.ranks.known.get(&self.gates.start).copied();
        if self.gates.len() < FEWEST_GATES || known == Some(false) {
            return Ok(None);
        }
        let edges = self.circuit.edge_range(self.gates.end - 1).end - self.circuit.edge_range(self.gates.start).start;
        let mut work = Work { most_reads: READS_AN_EDGE * edges, ..Work::default() };
        let both = |gate: Gate| [false, true].map(|negative| Node::new(gate, negative));
        let mut doubtful: Vec<Node> = stale.iter().copied().flat_map(both).collect();
        if known.is_none() {
            self.ranks.ranks.resize(2 * self.circuit.gate_count(), 0);
            self.gates.clone().flat_map(both).for_each(|node| self.unsettle(node, &mut work));
        }
        self.retract(doubtful.clone(), &mut work)?;
        while work.reads <= work.most_reads {
            self.unblock(&mut doubtful, &mut work)?;
            self.block(&mut work)?;
            if work.unsettled.is_empty() && work.reads <= work.most_reads {
                self.ranks.known.insert(self.gates.start, true);
                work.log.sort_by_key(|entry| entry.0);
                work.log.dedup_by_key(|entry| entry.0);
                return Ok(Some(work.log));
            }
            self.ranks.clock += 1;
            for node in std::mem::take(&mut work.unsettled) {
                self.set(node, true, self.ranks.clock, &mut work);
                doubtful.extend(self.consumers(node));
            }
        }
        work.log.iter().rev().for_each(|&(gate, rails)| self.state.0[gate as usize] = rails);
        match known {
            Some(_) => self.ranks.known.remove(&self.gates.start),
            None => self.ranks.known.insert(self.gates.start, false),
        };
        Ok(None)
    }

    /// Unsettles the nodes that hold and have lost their support.
    fn retract(&mut self, mut doubtful: Vec<Node>, work: &mut Work) -> Result<()> {
        while let Some(node) = self.next(&mut doubtful, work)? {
            let own = self.rank(node);
            let is_earlier = |source| self.rank(source) < own || self.rank(source) == own && self.is_hopeful(source);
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
                doubtful.extend(self.consumers(node).filter(|_| self.is_hopeful(node)));
            }
        }
        Ok(())
    }

    /// Settles as failing the nodes that would fail even if all the unsettled hopeful ones held.
    fn block(&mut self, work: &mut Work) -> Result<()> {
        let mut pending = work.unsettled.clone();
        while let Some(node) = self.next(&mut pending, work)? {
            if self.rank(node) == UNSETTLED && !self.might_hold(node, work) {
                self.ranks.clock += 1;
                self.ranks.ranks[node.index()] = self.ranks.clock;
                pending.extend(self.consumers(node).filter(|_| self.is_hopeful(node)));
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

    fn is_hopeful(&self, node: Node) -> bool {
        !self.circuit.is_atom(node.gate()) || self.bias.favours(node)
    }

    fn might_hold(&self, node: Node, work: &mut Work) -> bool {
        self.reaches(node, work, |source| {
            self.state.holds(source) || self.is_hopeful(source) && self.rank(source) >= self.rank(node)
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
        let rails = &mut self.state.0[node.gate() as usize];
        work.log.push((node.gate(), *rails));
        *rails = if holds { *rails | node.rail() } else { *rails & !node.rail() };
        self.ranks.ranks[node.index()] = rank;
    }
}
