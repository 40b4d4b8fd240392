//! Keeps positive loops from supporting themselves, with source pointers.
//!
//! A node of a loop is *sourced* if it can be derived from inputs that are not false and are either outside the loop or
//! were sourced before it. Sources survive backtracking, so only a literal that turns false causes work. A node that is
//! not false and finds no source is in an unfounded set, all of which is implied false.
//!
//! A node that loses its source first looks for one that is older than itself, which spares all that rests on it.

use super::propagate::Conflict;
use super::trail::{Reason, Trail};
use crate::graph::Lists;
use crate::search::Lit;

pub const OUTSIDE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    All,
    Any,
    Weight(i64),
}

#[derive(Clone, Copy)]
pub struct LoopInput {
    pub literal: Lit,
    pub weight: i64,
    /// The node of the same loop that this rests on, or [`OUTSIDE`].
    pub node: u32,
}

#[derive(Clone, Copy)]
struct State {
    literal: Lit,
    need: Need,
    is_sourced: bool,
    is_queued: bool,
    in_set: bool,
    /// For `Any`, the place of its source among its inputs. For `All`, how many inputs are not sourced.
    source: u32,
    /// When it was sourced. All that it rests on was sourced earlier.
    stamp: u64,
}

/// An input, as what feeds it sees it.
#[derive(Clone, Copy)]
struct Use {
    node: u32,
    place: u32,
    literal: Lit,
}

#[derive(Clone, Default)]
pub struct Unfounded {
    nodes: Vec<State>,
    inputs: Lists<LoopInput>,
    /// For each node, the inputs that rest on it.
    consumers: Lists<Use>,
    /// The same by literal code. A conjunction needs no watch, as its own literal turns false with any input.
    watchers: Lists<Use>,
    /// How much of the trail has been read.
    seen: usize,
    /// Nodes that may lack a source without being false.
    queue: Vec<u32>,
    /// By level: the queued nodes that are false from there on, and so need no source until it is undone.
    dormant: Vec<Vec<u32>>,
    changed: Vec<u32>,
    clock: u64,
    set: Vec<u32>,
    /// For each unfounded set on the trail, its place there and where its ways in end.
    sets: Vec<(u32, u32)>,
    ways: Vec<Lit>,
    pub ticks: u64,
}

impl Unfounded {
    pub fn new(nodes: &[(Lit, Need)], inputs: &[(u32, LoopInput)]) -> Self {
        let inputs = Lists::group(nodes.len(), inputs.iter().copied());
        let placed = || {
            inputs.iter().zip(0u32..).flat_map(|(list, node)| {
                list.iter().zip(0..).map(move |(input, place)| (input, Use { node, place, literal: input.literal }))
            })
        };
        let codes = placed()
            .map(|(input, _)| input.literal)
            .chain(nodes.iter().map(|node| node.0))
            .map(Lit::code)
            .max()
            .unwrap_or(0)
            + 1;
        let chooses = |node: u32| nodes[node as usize].1 != Need::All;
        let state = |(&(literal, need), list): (&(Lit, Need), &[LoopInput])| {
            let source = list.iter().filter(|input| input.node != OUTSIDE).count() as u32;
            State { literal, need, is_sourced: false, is_queued: need != Need::All, in_set: false, source, stamp: 0 }
        };
        let choosers = (0..nodes.len() as u32).filter(|&node| chooses(node));
        Unfounded {
            nodes: nodes.iter().zip(inputs.iter()).map(state).collect(),
            consumers: Lists::group(
                nodes.len(),
                placed().filter(|(input, _)| input.node != OUTSIDE).map(|(input, at)| (input.node, at)),
            ),
            watchers: Lists::group(
                codes,
                placed().filter(|(_, at)| chooses(at.node)).map(|(input, at)| (input.literal.code() as u32, at)),
            ),
            queue: choosers.collect(),
            inputs,
            ..Unfounded::default()
        }
    }

    /// The literals whose values it reads.
    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let choosers = self.nodes.iter().zip(self.inputs.iter()).filter(|(node, _)| node.need != Need::All);
        choosers.flat_map(|(node, inputs)| inputs.iter().map(|input| input.literal).chain([node.literal]))
    }

    #[inline]
    fn falsified(&mut self, literal: Lit, trail: &Trail) {
        if literal.code() >= self.watchers.len() {
            return;
        }
        for &input in self.watchers.get(literal.code() as u32) {
            Self::lose(input, &mut self.nodes, &self.inputs, &mut self.changed, trail);
        }
        while let Some(lost) = self.changed.pop() {
            self.enqueue(lost);
            self.ticks += 2 + self.consumers.get(lost).len() as u64 / 2;
            for &input in self.consumers.get(lost) {
                let state = &mut self.nodes[input.node as usize];
                state.source += u32::from(state.need == Need::All);
                Self::lose(input, &mut self.nodes, &self.inputs, &mut self.changed, trail);
            }
        }
    }

    #[inline]
    fn lose(input: Use, nodes: &mut [State], inputs: &Lists<LoopInput>, lost: &mut Vec<u32>, trail: &Trail) {
        let state = nodes[input.node as usize];
        if !state.is_sourced || state.need == Need::Any && state.source != input.place {
            return;
        }
        let is_older = |other: &LoopInput| {
            !trail.fails(other.literal)
                && nodes.get(other.node as usize).is_none_or(|own| own.is_sourced && own.stamp < state.stamp)
        };
        let may_switch = state.need == Need::Any && !trail.fails(state.literal);
        match may_switch.then(|| inputs.get(input.node).iter().position(is_older)).flatten() {
            Some(place) => nodes[input.node as usize].source = place as u32,
            None => {
                nodes[input.node as usize].is_sourced = false;
                lost.push(input.node);
            }
        }
    }

    /// The trail is about to be cut to `length`, which is the end of `level`.
    pub fn backtrack(&mut self, level: u32, length: usize) {
        self.seen = self.seen.min(length);
        while let Some(nodes) = (self.dormant.len() > level as usize + 1).then(|| self.dormant.pop()).flatten() {
            self.queue.extend(nodes);
        }
        while self.sets.pop_if(|set| set.0 as usize >= length).is_some() {}
        self.ways.truncate(self.sets.last().map_or(0, |set| set.1 as usize));
    }

    pub fn ways_in(&self, set: u32) -> &[Lit] {
        let start = set.checked_sub(1).map_or(0, |before| self.sets[before as usize].1);
        &self.ways[start as usize..self.sets[set as usize].1 as usize]
    }

    #[inline]
    fn enqueue(&mut self, node: u32) {
        let state = &mut self.nodes[node as usize];
        if !state.is_sourced && state.need != Need::All && !std::mem::replace(&mut state.is_queued, true) {
            self.queue.push(node);
        }
    }

    #[inline]
    fn is_usable(&self, input: &LoopInput, trail: &Trail) -> bool {
        !trail.fails(input.literal) && (input.node == OUTSIDE || self.nodes[input.node as usize].is_sourced)
    }

    fn find_source(&self, node: u32, trail: &Trail) -> Option<u32> {
        let inputs = self.inputs.get(node);
        match self.nodes[node as usize].need {
            Need::All => Some(0).filter(|_| self.nodes[node as usize].source == 0),
            Need::Any => inputs.iter().position(|input| self.is_usable(input, trail)).map(|place| place as u32),
            Need::Weight(bound) => {
                let usable: i64 =
                    inputs.iter().filter(|input| self.is_usable(input, trail)).map(|input| input.weight).sum();
                (usable >= bound).then_some(0)
            }
        }
    }

    /// Gives a node its source, and passes that on breadth first, which keeps the paths of sources short.
    fn source(&mut self, node: u32, place: u32, trail: &Trail) {
        let mut next = 0;
        Self::gain(&mut self.nodes[node as usize], place, &mut self.clock);
        self.changed.push(node);
        while let Some(&gained) = self.changed.get(next) {
            next += 1;
            self.ticks += 2 + self.consumers.get(gained).len() as u64 / 2;
            for &Use { node, place, literal } in self.consumers.get(gained) {
                let state = &mut self.nodes[node as usize];
                state.source -= u32::from(state.need == Need::All);
                let found = match state.need {
                    _ if state.is_sourced => None,
                    Need::Any => (!trail.fails(literal)).then_some(place),
                    _ => self.find_source(node, trail),
                };
                if let Some(place) = found {
                    Self::gain(&mut self.nodes[node as usize], place, &mut self.clock);
                    self.changed.push(node);
                }
            }
        }
        self.changed.clear();
    }

    #[inline]
    fn gain(state: &mut State, source: u32, clock: &mut u64) {
        *clock += 1;
        (state.is_sourced, state.source, state.stamp) = (true, source, *clock);
    }

    /// Implies the falsity of one unfounded set, if there is any.
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        if self.nodes.is_empty() {
            return Ok(());
        }
        let unseen = std::mem::replace(&mut self.seen, trail.literals.len())..;
        trail.literals[unseen].iter().for_each(|&literal| self.falsified(!literal, trail));
        while let Some(&node) = self.queue.last() {
            let state = self.nodes[node as usize];
            if state.is_sourced {
                self.nodes[node as usize].is_queued = false;
                self.queue.pop();
            } else if trail.fails(state.literal) {
                let level = trail.level_of(state.literal) as usize;
                self.dormant.resize_with(self.dormant.len().max(level + 1), Vec::new);
                self.dormant[level].extend(self.queue.pop());
            } else if self.gather_unfounded(node, trail) {
                return self.deny_set(trail);
            }
        }
        Ok(())
    }

    fn deny_set(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let ways = self.find_ways_in(trail);
        self.ways.extend(ways);
        let reason = Reason::Loop(self.sets.len() as u32);
        self.sets.push((trail.literals.len() as u32, self.ways.len() as u32));
        self.set.iter().for_each(|&member| self.nodes[member as usize].in_set = false);
        let members = self.set.iter().map(|&member| self.nodes[member as usize]).filter(|own| own.need != Need::All);
        let literals = members.map(|member| member.literal);
        let earliest = literals.clone().filter(|&own| trail.holds(own)).min_by_key(|&own| trail.level_of(own));
        for literal in earliest.into_iter().chain(literals) {
            if trail.holds(literal) {
                return Err((!literal, reason));
            } else if trail.is_open(literal) {
                trail.assign(!literal, reason);
            }
        }
        Ok(())
    }

    /// Gathers what `start` waits on. If any of that finds a source, it gives up, and the caller tries again.
    fn gather_unfounded(&mut self, start: u32, trail: &Trail) -> bool {
        if let Some(place) = self.find_source(start, trail) {
            self.source(start, place, trail);
            return false;
        }
        let (mut set, mut next, mut progressed) = (std::mem::take(&mut self.set), 0, false);
        set.clear();
        set.push(start);
        self.nodes[start as usize].in_set = true;
        while let Some(&node) = set.get(next).filter(|_| !self.nodes[start as usize].is_sourced) {
            (next, self.ticks) = (next + 1, self.ticks + 1);
            if self.nodes[node as usize].is_sourced {
                continue;
            }
            if let Some(place) = self.find_source(node, trail) {
                self.source(node, place, trail);
                progressed = true;
                continue;
            }
            let conjunction = self.nodes[node as usize].need == Need::All;
            let inputs = self.inputs.get(node).iter().filter(|input| input.node != OUTSIDE);
            let waited_on = inputs.filter(|input| {
                !self.nodes[input.node as usize].is_sourced && (conjunction || !trail.fails(input.literal))
            });
            let known = set.len();
            if !conjunction || !waited_on.clone().any(|input| self.nodes[input.node as usize].in_set) {
                let new = waited_on.filter(|input| !self.nodes[input.node as usize].in_set);
                set.extend(new.map(|input| input.node).take(if conjunction { 1 } else { usize::MAX }));
            }
            set[known..].iter().for_each(|&member| self.nodes[member as usize].in_set = true);
        }
        if progressed {
            set.drain(..).for_each(|member| self.nodes[member as usize].in_set = false);
        }
        self.set = set;
        !progressed
    }

    /// The false literals that could otherwise derive a member from outside the set.
    fn find_ways_in(&self, trail: &Trail) -> Vec<Lit> {
        let in_set = |input: &LoopInput| input.node != OUTSIDE && self.nodes[input.node as usize].in_set;
        let rests_on_set = |input: &LoopInput| {
            input.node != OUTSIDE
                && self.nodes[input.node as usize].need == Need::All
                && self.inputs.get(input.node).iter().any(in_set)
        };
        let choosers = self.set.iter().filter(|&&member| self.nodes[member as usize].need != Need::All);
        let inputs = choosers.flat_map(|&member| self.inputs.get(member));
        let outer = inputs.filter(|input| trail.fails(input.literal) && !in_set(input) && !rests_on_set(input));
        let mut ways: Vec<Lit> =
            outer.map(|input| input.literal).filter(|&literal| trail.level_of(literal) > 0).collect();
        ways.sort_unstable();
        ways.dedup();
        ways
    }
}
