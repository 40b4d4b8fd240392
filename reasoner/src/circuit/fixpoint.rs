//! Loops: the least fixpoint by counting, and on top of it the largest self-supporting sets of favoured literals.
//!
//! A node is *blocked* if it would fail even were every unblocked favoured literal to hold. The favoured literals that
//! are not blocked support one another, so they are derived. That can unblock more. Each blocked node remembers the
//! weight of the inputs that were blocked before it, and is looked at again only when too little of that remains. A
//! round therefore costs what it changes, and a chain of loops stays linear even inside one component.

use super::repair::Ranks;
use super::{Bias, Circuit, Gates, Node, Overlay, State};
use crate::budget::Budget;
use crate::error::Result;

const UNBLOCKED: u64 = u64::MAX;

#[derive(Clone, Copy, Default)]
struct Counters {
    /// The weight of inputs still needed to derive the node.
    missing: i64,
    /// The weight of inputs that the node can do without.
    slack: i64,
    blocked_weight: i64,
    /// The part of `blocked_weight` that was there when the node was blocked.
    reason_weight: i64,
    blocked_at: u64,
}

/// Buffers that are reused from one loop to the next.
#[derive(Default)]
pub struct Fixpoint {
    counters: Vec<Counters>,
    derived: Vec<Node>,
    to_block: Vec<Node>,
    unblocked: Vec<Node>,
    clock: u64,
    steps: usize,
}

/// Which literals may support one another, and through which edges.
trait Favour {
    fn favours(&self, literal: Node) -> bool;

    /// Whether the edge from `literal` into `node` may read it as assumed.
    fn assumes(&self, edge: usize, node: Node, literal: Node) -> bool;

    /// Whether the conditions of a veto may be read as assumed.
    const REACHES_VETOES: bool;
}

impl Favour for Bias {
    const REACHES_VETOES: bool = false;

    fn favours(&self, literal: Node) -> bool {
        Bias::favours(*self, literal)
    }

    fn assumes(&self, _: usize, _: Node, literal: Node) -> bool {
        Bias::favours(*self, literal)
    }
}

struct Hypotheses<'a> {
    assumed: &'a State,
    sides: &'a Overlay,
}

impl Favour for Hypotheses<'_> {
    const REACHES_VETOES: bool = true;

    fn favours(&self, literal: Node) -> bool {
        self.assumed.holds(literal)
    }

    fn assumes(&self, edge: usize, node: Node, _: Node) -> bool {
        self.sides.active(edge) & node.rail() != 0
    }
}

/// The gates of one loop, and how they are read.
#[derive(Clone)]
pub struct Component<'a> {
    pub circuit: &'a Circuit,
    pub gates: Gates,
    pub overlay: &'a Overlay,
    pub bias: Bias,
    pub budget: &'a Budget,
}

impl Fixpoint {
    /// Works out the gates of one component, given those before it.
    pub fn solve(
        &mut self,
        circuit: &Circuit,
        gates: Gates,
        overlay: &Overlay,
        bias: Bias,
        state: &mut State,
        budget: &Budget,
    ) -> Result<()> {
        let mut run = Run { work: self, circuit, gates, overlay, favour: &bias, state, budget };
        run.least()?;
        let undecided = |node: Node| run.is_favoured(node) && !run.state.holds(node);
        if bias != Bias::None && run.nodes().any(undecided) {
            run.stages(|_, _| {})?;
        }
        Ok(())
    }

    /// As [`Fixpoint::solve`], and ranks each node by when it was derived or last blocked, for later repairs.
    pub fn solve_and_rank(&mut self, component: Component<'_>, state: &mut State, ranks: &mut Ranks) -> Result<()> {
        let Component { circuit, gates, overlay, bias, budget } = component;
        let mut run = Run { work: self, circuit, gates, overlay, favour: &bias, state, budget };
        run.least()?;
        run.work.derived.iter().for_each(|&node| ranks.set_latest(node));
        run.stages(|run, _| {
            // What was not blocked when the stage began may have supported itself, so it shares one rank.
            let shared = ranks.next();
            for &node in &run.work.derived {
                if run.counters(node).blocked_at == UNBLOCKED {
                    ranks.set(node, shared)
                } else {
                    ranks.set_latest(node)
                }
            }
        })?;
        let failing = run.nodes().filter(|&node| !run.state.holds(node));
        failing.for_each(|node| ranks.set(node, run.counters(node).blocked_at));
        ranks.pass(run.work.clock);
        Ok(())
    }
}

impl Circuit {
    /// The sets of favoured literals that support one another, in the order in which a bias derives them.
    pub fn loop_stages(&self, overlay: &Overlay, bias: Bias, budget: &Budget) -> Result<Vec<Vec<Node>>> {
        if bias == Bias::None { Ok(Vec::new()) } else { self.stages_under(overlay, &bias, budget) }
    }

    fn stages_under(&self, overlay: &Overlay, favour: &impl Favour, budget: &Budget) -> Result<Vec<Vec<Node>>> {
        let (state, work) = (&mut State(vec![0; self.gate_count()]), &mut Fixpoint::default());
        let mut run = Run { work, circuit: self, gates: self.gates(), overlay, favour, state, budget };
        let mut stages = Vec::new();
        run.least()?;
        run.stages(|_, stage| stages.push(stage.to_vec()))?;
        Ok(stages)
    }

    /// The stages in which `hypotheses`, active at `sides`, come to support themselves over the settings of `base`.
    pub fn stages(
        &self,
        base: &Overlay,
        sides: &Overlay,
        hypotheses: &[Node],
        budget: &Budget,
    ) -> Result<Vec<Vec<Node>>> {
        let mut assumed = State(vec![0; self.gate_count()]);
        hypotheses.iter().for_each(|&literal| _ = assumed.add(literal));
        self.stages_under(base, &Hypotheses { assumed: &assumed, sides }, budget)
    }
}

struct Run<'a, F> {
    work: &'a mut Fixpoint,
    circuit: &'a Circuit,
    gates: Gates,
    overlay: &'a Overlay,
    favour: &'a F,
    state: &'a mut State,
    budget: &'a Budget,
}

impl<'a, F: Favour> Run<'a, F> {
    fn nodes(&self) -> impl Iterator<Item = Node> + use<F> {
        (2 * self.gates.start.0..2 * self.gates.end.0).map(Node)
    }

    fn counters(&self, node: Node) -> &Counters {
        &self.work.counters[node.index() - 2 * self.gates.start.index()]
    }

    fn at(&mut self, node: Node) -> &mut Counters {
        &mut self.work.counters[node.index() - 2 * self.gates.start.index()]
    }

    fn step(&mut self) -> Result<()> {
        self.work.steps += 1;
        self.budget.check_at(self.work.steps)
    }

    fn is_favoured(&self, node: Node) -> bool {
        self.circuit.is_atom(node.gate()) && self.favour.favours(node)
    }

    /// Whether an edge inside the component passes on "not blocked" rather than "derived".
    fn reads_as_assumed(&self, edge: usize, node: Node, source: Node) -> bool {
        match self.circuit.is_atom(source.gate()) {
            true => self.favour.assumes(edge, node, source),
            false => F::REACHES_VETOES || !self.circuit.is_veto(source.gate()),
        }
    }

    /// The nodes of the component that `source` feeds, each with its edge and weight.
    fn consumers(&self, source: Node) -> impl Iterator<Item = (Node, usize, i64)> + use<'a, F> {
        let (circuit, overlay, end) = (self.circuit, self.overlay, self.gates.end);
        circuit.uses(source.gate()).iter().take_while(move |used| used.gate < end).filter_map(move |used| {
            let edge = used.edge as usize;
            let node = Node::new(used.gate, circuit.edges()[edge].node != source);
            let free = overlay.setting(used.gate).is_none() && overlay.forced(edge, node).is_none();
            free.then(|| (node, edge, circuit.weight(node, edge)))
        })
    }

    fn least(&mut self) -> Result<()> {
        self.work.counters.clear();
        self.work.derived.clear();
        self.state.0[self.gates.indexes()].fill(0);
        for node in self.nodes() {
            self.step()?;
            let (mut missing, mut total) = (self.circuit.need(node), 0);
            for feed in self.circuit.feeds(node) {
                total += feed.weight;
                missing -= feed.weight
                    * i64::from(self.overlay.forced(feed.edge, node).unwrap_or(self.state.holds(feed.source)));
            }
            let mut slack = total - self.circuit.need(node);
            if let Some(rails) = self.overlay.setting(node.gate()) {
                missing = i64::from(rails & node.rail() == 0);
                slack = -missing;
            }
            self.work.counters.push(Counters { missing, slack, blocked_at: UNBLOCKED, ..Counters::default() });
            self.work.derived.extend((missing <= 0).then_some(node));
        }
        self.work.derived.iter().for_each(|&node| _ = self.state.add(node));
        self.propagate()
    }

    fn derive(&mut self, node: Node) {
        if self.state.add(node) {
            self.work.derived.push(node);
        }
    }

    /// Draws the consequences of `derived`, which ends up holding them too.
    fn propagate(&mut self) -> Result<()> {
        let mut next = 0;
        while let Some(&source) = self.work.derived.get(next) {
            self.step()?;
            next += 1;
            for (node, _, weight) in self.consumers(source) {
                self.at(node).missing -= weight;
                if self.at(node).missing <= 0 {
                    self.derive(node);
                }
            }
        }
        Ok(())
    }

    /// Derives one largest self-supporting set after another, and reports each once `derived` has its consequences.
    fn stages(&mut self, mut report: impl FnMut(&Self, &[Node])) -> Result<()> {
        self.work.unblocked.clear();
        for node in self.nodes() {
            let fails = |feed: &super::Feed| match self.overlay.forced(feed.edge, node) {
                Some(value) => !value,
                None if self.gates.contains(&feed.source.gate())
                    && self.reads_as_assumed(feed.edge, node, feed.source) =>
                {
                    false
                }
                None => !self.state.holds(feed.source),
            };
            let unset = self.overlay.setting(node.gate()).is_none();
            self.at(node).blocked_weight =
                self.circuit.feeds(node).filter(|feed| unset && fails(feed)).map(|feed| feed.weight).sum();
            self.work.unblocked.push(node);
        }
        loop {
            self.block()?;
            let mut stage = std::mem::take(&mut self.work.unblocked);
            stage.retain(|&node| self.at(node).blocked_at == UNBLOCKED && self.is_favoured(node));
            if stage.is_empty() {
                self.work.unblocked = stage;
                return Ok(());
            }
            self.work.derived.clear();
            stage.iter().for_each(|&node| self.derive(node));
            self.propagate()?;
            report(self, &stage);
            stage.clear();
            self.work.unblocked = stage;
            self.unblock()?;
        }
    }

    /// Blocks those of `unblocked` that have too many blocked inputs, and all that follows.
    fn block(&mut self) -> Result<()> {
        self.work.to_block.clone_from(&self.work.unblocked);
        while let Some(source) = self.work.to_block.pop() {
            self.step()?;
            self.work.clock += 1;
            let clock = self.work.clock;
            let counters = self.at(source);
            if counters.blocked_at != UNBLOCKED || counters.blocked_weight <= counters.slack {
                continue;
            }
            (counters.blocked_at, counters.reason_weight) = (clock, counters.blocked_weight);
            for (node, edge, weight) in self.consumers(source) {
                if self.reads_as_assumed(edge, node, source) {
                    self.at(node).blocked_weight += weight;
                    self.work.to_block.push(node);
                }
            }
        }
        Ok(())
    }

    /// Lifts the blocks that rested on the newly `derived` nodes being underived, and lists them in `unblocked`.
    fn unblock(&mut self) -> Result<()> {
        for at in 0..self.work.derived.len() {
            self.release(self.work.derived[at], false, 0);
        }
        let mut next = 0;
        while let Some(&source) = self.work.unblocked.get(next) {
            self.step()?;
            next += 1;
            let blocked_at = self.at(source).blocked_at;
            self.release(source, true, blocked_at);
        }
        for at in 0..self.work.unblocked.len() {
            self.at(self.work.unblocked[at]).blocked_at = UNBLOCKED;
        }
        Ok(())
    }

    /// Takes the weight of `source`, blocked since `since`, off the consumers that read it this way.
    fn release(&mut self, source: Node, as_assumed: bool, since: u64) {
        for (node, edge, weight) in self.consumers(source) {
            if self.reads_as_assumed(edge, node, source) != as_assumed {
                continue;
            }
            let counters = self.at(node);
            counters.blocked_weight -= weight;
            if counters.blocked_at != UNBLOCKED
                && since < counters.blocked_at
                && counters.reason_weight > counters.slack
            {
                counters.reason_weight -= weight;
                if counters.reason_weight <= counters.slack {
                    self.work.unblocked.push(node);
                }
            }
        }
    }
}
