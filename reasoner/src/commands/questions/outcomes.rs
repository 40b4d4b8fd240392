//! Reads a diagram that sorts all ways of answering by the goal's value. Its false end has those that are not consistent.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use crate::budget::Budget;
use crate::levers::{Diagram, Outcome, Vertex};

pub const GOAL_TRUE: Vertex = Vertex::TRUE;
pub const GOAL_FALSE: Vertex = Vertex::THIRD;
pub const GOAL_UNKNOWN: Vertex = Vertex::FOURTH;

const NEVER: u32 = u32::MAX / 2;
/// Past this many states the smallest sets are not worth waiting for, as they only give an order.
const MOST_STATES: usize = 300_000;

/// The ways of answering that have to be ruled out, and those of which one has to be left.
type State = [Vertex; 2];

pub struct Outcomes<'d, 'a> {
    diagram: &'d mut Diagram<'a>,
    budget: &'d Budget,
    /// All that the root reaches, in order.
    vertices: Vec<Vertex>,
    differences: HashMap<[Vertex; 2], bool>,
    /// For each state, the fewest answers that it needs, and the states after no answer and after each.
    sizes: HashMap<State, (u32, Vec<State>)>,
}

impl<'d, 'a> Outcomes<'d, 'a> {
    pub fn new(diagram: &'d mut Diagram<'a>, root: Vertex, budget: &'d Budget) -> Self {
        let vertices = diagram.reached(root);
        Outcomes { diagram, budget, vertices, differences: HashMap::new(), sizes: HashMap::new() }
    }

    /// Whether some consistent answers lead to another end than this.
    pub fn has_other_than(&self, end: Vertex) -> bool {
        self.vertices.iter().take_while(|own| own.is_end()).any(|&own| own != end && own != Vertex::FALSE)
    }

    /// The variables at which two consistent ways that are otherwise the same give the goal different values.
    pub fn deciding_variables(&mut self) -> Outcome<BTreeSet<usize>> {
        let (mut found, is_always_consistent) = (BTreeSet::new(), self.vertices[0] != Vertex::FALSE);
        for vertex in self.vertices.clone().into_iter().filter(|own| !own.is_end()) {
            let variable = self.diagram.variable(vertex);
            if !found.contains(&variable) && (is_always_consistent || self.has_different_children(vertex)?) {
                found.insert(variable);
            }
        }
        Ok(found)
    }

    fn has_different_children(&mut self, vertex: Vertex) -> Outcome<bool> {
        let children = Vec::from_iter(BTreeSet::from_iter(self.diagram.children(vertex).iter().copied()));
        for (at, &one) in children.iter().enumerate() {
            for &other in &children[..at] {
                if self.can_differ([one, other])? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn can_differ(&mut self, pair: [Vertex; 2]) -> Outcome<bool> {
        if pair[0] == pair[1] || pair.contains(&Vertex::FALSE) || pair.iter().all(|own| own.is_end()) {
            return Ok(pair[0] != pair[1] && !pair.contains(&Vertex::FALSE));
        }
        if let Some(&known) = self.differences.get(&pair) {
            return Ok(known);
        }
        self.budget.check_at(self.differences.len())?;
        let ((variable, count), mut differs) = (self.diagram.top(&pair), false);
        for value in 0..count {
            differs = differs || self.can_differ(pair.map(|own| self.diagram.given(own, variable, value)))?;
        }
        self.differences.insert(pair, differs);
        Ok(differs)
    }

    /// The variables of all the smallest sets of answers after which one of the goal's rails holds in every way that counts.
    pub fn smallest_settling(&mut self, rails: [Vertex; 2], counts: Vertex) -> Outcome<BTreeSet<usize>> {
        let mut starts = Vec::new();
        for rail in rails {
            let start = [self.diagram.choose(rail, Vertex::FALSE, counts)?, counts];
            starts.push((self.size(start)?, start));
        }
        let least = starts.iter().map(|own| own.0).min().filter(|&own| own < NEVER);
        let mut pending = Vec::from_iter(starts.into_iter().filter(|own| Some(own.0) == least).map(|own| own.1));
        let (mut seen, mut found) = (HashSet::new(), BTreeSet::new());
        while let Some(state) = pending.pop() {
            let Some((size, next)) = self.sizes.get(&state).filter(|_| seen.insert(state)).cloned() else { continue };
            for (answers, after) in next.into_iter().enumerate().map(|(at, own)| (u32::from(at > 0), own)) {
                if self.size(after)? + answers == size {
                    found.extend((answers > 0).then(|| self.diagram.top(&state).0));
                    pending.push(after);
                }
            }
        }
        Ok(found)
    }

    fn size(&mut self, state: State) -> Outcome<u32> {
        match state {
            [_, Vertex::FALSE] => return Ok(NEVER),
            [Vertex::FALSE, _] => return Ok(0),
            [unwanted, left] if unwanted == left => return Ok(NEVER),
            _ => {}
        }
        if let Some(known) = self.sizes.get(&state) {
            return Ok(known.0);
        }
        self.budget.check_at(self.sizes.len())?;
        if self.sizes.len() > MOST_STATES {
            return Err(crate::levers::Stop::Unfit);
        }
        let (variable, count) = self.diagram.top(&state);
        let mut next = vec![[Vertex::FALSE; 2]];
        for value in 0..count {
            let after = state.map(|own| self.diagram.given(own, variable, value));
            next[0] = [self.diagram.or(next[0][0], after[0])?, self.diagram.or(next[0][1], after[1])?];
            next.push(after);
        }
        let mut least = NEVER;
        for (at, &after) in next.iter().enumerate() {
            least = least.min(self.size(after)? + u32::from(at > 0));
        }
        self.sizes.insert(state, (least, next));
        Ok(least)
    }
}
