//! Keeps positive loops from supporting themselves, with source pointers.
//!
//! A node of a loop is *sourced* if it can be derived from inputs that are not false and are either outside the loop or
//! were sourced before it. Sources survive backtracking, so only a literal that turns false causes work. A node that is
//! not false and finds no source is in an unfounded set, all of which is implied false.

use std::rc::Rc;

use super::Lit;
use super::propagator::{Assignment, Reason};
use crate::graph::Lists;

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
    /// The node of the same loop that this is, or [`OUTSIDE`].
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
}

#[derive(Default)]
pub struct Unfounded {
    nodes: Vec<State>,
    inputs: Lists<LoopInput>,
    /// For each node, the nodes that it feeds, each with its place among their inputs.
    consumers: Lists<(u32, u32)>,
    /// The same by literal code. A conjunction needs no watch, as its own literal turns false with any input.
    watchers: Lists<(u32, u32)>,
    /// By literal code: the nodes, other than conjunctions, that have it as their own.
    owners: Lists<u32>,
    /// Nodes that may lack a source without being false.
    queue: Vec<u32>,
    stack: Vec<u32>,
}

impl Unfounded {
    pub fn new(nodes: &[(Lit, Need)], inputs: &[(u32, LoopInput)]) -> Self {
        let inputs = Lists::group(nodes.len(), inputs.iter().copied());
        let placed = || {
            inputs
                .iter()
                .zip(0u32..)
                .flat_map(|(list, node)| list.iter().zip(0u32..).map(move |(input, at)| (input, (node, at))))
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
            State { literal, need, is_sourced: false, is_queued: need != Need::All, in_set: false, source }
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
                placed().filter(|(_, at)| chooses(at.0)).map(|(input, at)| (input.literal.code() as u32, at)),
            ),
            owners: Lists::group(codes, choosers.clone().map(|node| (nodes[node as usize].0.code() as u32, node))),
            queue: choosers.collect(),
            stack: Vec::new(),
            inputs,
        }
    }

    #[inline]
    pub fn falsified(&mut self, literal: Lit) {
        if literal.code() < self.watchers.len() {
            for &(node, place) in self.watchers.get(literal.code() as u32) {
                Self::lose_input(&mut self.nodes[node as usize], node, place, &mut self.stack);
            }
            while let Some(lost) = self.stack.pop() {
                self.enqueue(lost);
                for &(node, place) in self.consumers.get(lost) {
                    let state = &mut self.nodes[node as usize];
                    state.source += u32::from(state.need == Need::All);
                    Self::lose_input(state, node, place, &mut self.stack);
                }
            }
        }
    }

    #[inline]
    fn lose_input(state: &mut State, node: u32, place: u32, lost: &mut Vec<u32>) {
        if state.is_sourced && (state.need != Need::Any || state.source == place) {
            state.is_sourced = false;
            lost.push(node);
        }
    }

    #[inline]
    pub fn restored(&mut self, literal: Lit) {
        if literal.code() < self.owners.len() {
            for at in 0..self.owners.get(literal.code() as u32).len() {
                self.enqueue(self.owners.get(literal.code() as u32)[at]);
            }
        }
    }

    #[inline]
    fn enqueue(&mut self, node: u32) {
        let state = &mut self.nodes[node as usize];
        if !state.is_sourced && state.need != Need::All && !std::mem::replace(&mut state.is_queued, true) {
            self.queue.push(node);
        }
    }

    #[inline]
    fn is_usable(&self, input: &LoopInput, assignment: &Assignment) -> bool {
        !assignment.fails(input.literal) && (input.node == OUTSIDE || self.nodes[input.node as usize].is_sourced)
    }

    fn find_source(&self, node: u32, assignment: &Assignment) -> Option<u32> {
        let inputs = self.inputs.get(node);
        match self.nodes[node as usize].need {
            Need::All => Some(0).filter(|_| self.nodes[node as usize].source == 0),
            Need::Any => inputs.iter().position(|input| self.is_usable(input, assignment)).map(|place| place as u32),
            Need::Weight(bound) => {
                let usable: i64 =
                    inputs.iter().filter(|input| self.is_usable(input, assignment)).map(|input| input.weight).sum();
                (usable >= bound).then_some(0)
            }
        }
    }

    /// Gives a node its source, and passes that on to the nodes that were waiting for it.
    fn source(&mut self, node: u32, place: u32, assignment: &Assignment) {
        (self.nodes[node as usize].is_sourced, self.nodes[node as usize].source) = (true, place);
        self.stack.push(node);
        while let Some(gained) = self.stack.pop() {
            let is_false = assignment.fails(self.nodes[gained as usize].literal);
            for &(node, place) in self.consumers.get(gained) {
                let state = &mut self.nodes[node as usize];
                state.source -= u32::from(state.need == Need::All);
                let found = match state.need {
                    _ if state.is_sourced => None,
                    Need::Any => (!is_false).then_some(place),
                    _ => self.find_source(node, assignment),
                };
                if let Some(place) = found {
                    (self.nodes[node as usize].is_sourced, self.nodes[node as usize].source) = (true, place);
                    self.stack.push(node);
                }
            }
        }
    }

    /// Implies the falsity of one unfounded set, if there is any.
    pub fn propagate(&mut self, assignment: &Assignment, implied: &mut Vec<(Lit, Reason)>) {
        while let Some(&node) = self.queue.last() {
            let state = self.nodes[node as usize];
            if state.is_sourced || assignment.fails(state.literal) {
                self.nodes[node as usize].is_queued = false;
                self.queue.pop();
            } else if let Some(set) = self.unfounded_set(node, assignment) {
                let ways_in = self.ways_in(&set, assignment);
                let members =
                    set.iter().map(|&member| self.nodes[member as usize]).filter(|member| member.need != Need::All);
                implied.extend(members.map(|member| (!member.literal, Reason::Loop(ways_in.clone()))));
                // A true member is a conflict, which makes the rest moot.
                if let Some(at) = implied.iter().position(|(literal, _)| assignment.fails(*literal)) {
                    let last = implied.len() - 1;
                    implied.swap(at, last);
                }
                set.into_iter().for_each(|member| self.nodes[member as usize].in_set = false);
                return;
            }
        }
    }

    /// Gathers what `start` waits on. If any of that finds a source, it gives up, and the caller tries again.
    fn unfounded_set(&mut self, start: u32, assignment: &Assignment) -> Option<Vec<u32>> {
        if let Some(place) = self.find_source(start, assignment) {
            self.source(start, place, assignment);
            return None;
        }
        let (mut set, mut next, mut progressed) = (vec![start], 0, false);
        self.nodes[start as usize].in_set = true;
        while let Some(&node) = set.get(next).filter(|_| !self.nodes[start as usize].is_sourced) {
            next += 1;
            if self.nodes[node as usize].is_sourced {
                continue;
            }
            if let Some(place) = self.find_source(node, assignment) {
                self.source(node, place, assignment);
                progressed = true;
                continue;
            }
            let conjunction = self.nodes[node as usize].need == Need::All;
            let inputs = self.inputs.get(node).iter().filter(|input| input.node != OUTSIDE);
            let waited_on = inputs.filter(|input| {
                !self.nodes[input.node as usize].is_sourced && (conjunction || !assignment.fails(input.literal))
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
        Some(set).filter(|_| !progressed)
    }

    /// The false literals that could otherwise derive a member from outside the set.
    fn ways_in(&self, set: &[u32], assignment: &Assignment) -> Rc<[Lit]> {
        let in_set = |input: &LoopInput| input.node != OUTSIDE && self.nodes[input.node as usize].in_set;
        let rests_on_set = |input: &LoopInput| {
            input.node != OUTSIDE
                && self.nodes[input.node as usize].need == Need::All
                && self.inputs.get(input.node).iter().any(in_set)
        };
        let choosers = set.iter().filter(|&&member| self.nodes[member as usize].need != Need::All);
        let inputs = choosers.flat_map(|&member| self.inputs.get(member));
        let outer = inputs.filter(|input| assignment.fails(input.literal) && !in_set(input) && !rests_on_set(input));
        let mut ways: Vec<Lit> = outer.map(|input| input.literal).filter(|&literal| literal != Lit::FALSE).collect();
        ways.sort_unstable();
        ways.dedup();
        ways.into()
    }
}
