//! Binary decision diagrams with negated edges. Nothing here recurses, so a diagram may have any number of levels.
//!
//! On the same gates in the same order, oxidd 0.13 took 1.2 s and 4.6 s for two large fault trees where this takes 1.0 s
//! and 2.9 s. It would also add 42 crates and 50 s of processor time to the build, and cannot stop after so many steps.

use prefetch_index::prefetch_index;

use super::Abandoned;
use super::lattice::Lattice;
use crate::budget::Budget;

/// A node's number, and in the lowest bit whether it is negated. That bit is the value when no variable holds.
pub type Id = u32;
pub const FALSE: Id = 0;
pub const TRUE: Id = 1;
pub type Built = Result<Id, Abandoned>;

const PENDING: Id = Id::MAX;
/// A larger cache waits longer for memory than it saves.
const MOST_CACHED: usize = 1 << 22;

#[derive(Clone, Copy)]
struct Node {
    level: u32,
    /// Never negated.
    without: Id,
    with: Id,
    /// The next node in its bucket, or 0.
    next: u32,
}

/// A conjunction that waits for its two halves.
struct Frame {
    operands: [Id; 2],
    level: u32,
    with: [Id; 2],
    without: Id,
}

pub struct Diagrams<'a> {
    /// Each comes after its children.
    nodes: Vec<Node>,
    buckets: Vec<u32>,
    /// Recent conjunctions, one a slot.
    cache: Vec<[Id; 3]>,
    frames: Vec<Frame>,
    pub steps: usize,
    /// An operation that would pass this is abandoned. It can be raised, and the operation asked for again.
    pub most_steps: usize,
    budget: &'a Budget,
}

#[inline]
pub fn slot([left, right]: [u32; 2], salt: u32, slots: usize) -> usize {
    let key = (u64::from(left) << 32 | u64::from(right)) ^ u64::from(salt).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - slots.trailing_zeros())) as usize
}

impl<'a> Diagrams<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Diagrams {
            nodes: vec![Node { level: u32::MAX, without: FALSE, with: FALSE, next: 0 }],
            buckets: vec![0; 16],
            cache: vec![[FALSE; 3]; 16],
            frames: Vec::new(),
            steps: 0,
            most_steps: 0,
            budget,
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The first variable that a function reads. A constant's is the last of all.
    #[inline]
    pub fn level(&self, function: Id) -> u32 {
        self.nodes[function as usize >> 1].level
    }

    /// The function without and with the variable at `level`, which must not be below its own.
    #[inline]
    pub fn halves(&self, function: Id, level: u32) -> [Id; 2] {
        let node = &self.nodes[function as usize >> 1];
        if node.level == level { [node.without ^ function & 1, node.with ^ function & 1] } else { [function; 2] }
    }

    /// The function with these halves, both of which lie below `level`.
    #[inline]
    pub fn branch(&mut self, level: u32, without: Id, with: Id) -> Id {
        if without == with {
            return with;
        }
        let sign = without & 1;
        let (without, with) = (without ^ sign, with ^ sign);
        let bucket = slot([without, with], level, self.buckets.len());
        let mut at = self.buckets[bucket];
        while at != 0 {
            let node = &self.nodes[at as usize];
            if node.without == without && node.with == with && node.level == level {
                return at << 1 | sign;
            }
            at = node.next;
        }
        let at = self.nodes.len() as u32;
        self.nodes.push(Node { level, without, with, next: std::mem::replace(&mut self.buckets[bucket], at) });
        if self.nodes.len() > self.buckets.len() {
            self.grow();
        }
        at << 1 | sign
    }

    #[cold]
    fn grow(&mut self) {
        self.fill_buckets(4 * self.buckets.len());
        let slots = (self.buckets.len() / 2).min(MOST_CACHED);
        if slots > self.cache.len() {
            for entry in std::mem::replace(&mut self.cache, vec![[FALSE; 3]; slots]) {
                self.cache[slot([entry[0], entry[1]], 0, slots)] = entry;
            }
        }
    }

    fn fill_buckets(&mut self, count: usize) {
        self.buckets.clear();
        self.buckets.resize(count, 0);
        for (at, node) in self.nodes.iter_mut().enumerate().skip(1) {
            let bucket = &mut self.buckets[slot([node.without, node.with], node.level, count)];
            node.next = std::mem::replace(bucket, at as u32);
        }
    }

    #[inline]
    fn step(&mut self) -> Result<(), Abandoned> {
        self.steps += 1;
        if self.steps > self.most_steps || self.budget.check_at(self.steps).is_err() { Err(Abandoned) } else { Ok(()) }
    }

    fn and(&mut self, left: Id, right: Id) -> Built {
        self.frames.clear();
        let mut operands = [left, right];
        loop {
            let mut result = loop {
                let [left, right] = [operands[0].min(operands[1]), operands[0].max(operands[1])];
                if left == FALSE || left == right ^ 1 {
                    break FALSE;
                }
                if left == TRUE || left == right {
                    break right;
                }
                let known = self.cache[slot([left, right], 0, self.cache.len())];
                let level = self.level(left).min(self.level(right));
                if known[0] == left && known[1] == right {
                    break known[2];
                }
                self.step()?;
                let (one, other) = (self.halves(left, level), self.halves(right, level));
                self.frames.push(Frame { operands: [left, right], level, with: [one[1], other[1]], without: PENDING });
                prefetch_index(&self.cache, slot([one[1].min(other[1]), one[1].max(other[1])], 0, self.cache.len()));
                [one[1], other[1]].into_iter().for_each(|half| prefetch_index(&self.nodes, half as usize >> 1));
                operands = [one[0], other[0]];
            };
            loop {
                let Some(frame) = self.frames.last_mut() else { return Ok(result) };
                if frame.without == PENDING {
                    (frame.without, operands) = (result, frame.with);
                    break;
                }
                let Frame { operands: [left, right], level, without, .. } = *frame;
                self.frames.pop();
                result = self.branch(level, without, result);
                let at = slot([left, right], 0, self.cache.len());
                self.cache[at] = [left, right, result];
            }
        }
    }

    /// Drops the nodes that none of `kept` needs, and gives those their new ids.
    pub fn keep_only(&mut self, kept: &mut [Id]) {
        let mut places = vec![0u32; self.nodes.len()];
        kept.iter().for_each(|&id| places[id as usize >> 1] = 1);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if places[at] != 0 {
                (places[node.without as usize >> 1], places[node.with as usize >> 1]) = (1, 1);
            }
        }
        let moved = |places: &[u32], id: Id| places[id as usize >> 1] << 1 | id & 1;
        let mut count = 1;
        places[0] = 0;
        for at in 1..self.nodes.len() {
            if places[at] != 0 {
                let node = self.nodes[at];
                self.nodes[count] =
                    Node { without: moved(&places, node.without), with: moved(&places, node.with), ..node };
                places[at] = count as u32;
                count += 1;
            }
        }
        self.nodes.truncate(count);
        kept.iter_mut().for_each(|id| *id = moved(&places, *id));
        self.fill_buckets(self.buckets.len());
        self.cache.fill([FALSE; 3]);
    }
}

impl Lattice for Diagrams<'_> {
    fn join(&mut self, is_and: bool, left: Id, right: Id) -> Built {
        let sign = Id::from(!is_and);
        Ok(self.and(left ^ sign, right ^ sign)? ^ sign)
    }

    fn first_level(&self, diagram: Id) -> u32 {
        self.level(diagram)
    }

    fn count_step(&mut self) -> Result<(), Abandoned> {
        self.step()
    }
}
