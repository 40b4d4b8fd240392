//! A finished family of sets: its members smallest first, and their number by size.

use super::functions::{FALSE, Id, TRUE};
use crate::budget::Budget;
use crate::error::Result;

/// What the sets on one side of a node have besides those of its child.
#[derive(Clone, Copy)]
pub enum Head {
    Member(u32),
    /// Any one set of a family that shares no member with the rest.
    Family(Id),
}

#[derive(Clone, Copy)]
pub struct Node {
    pub head: Head,
    pub without: Id,
    pub with: Id,
    /// The sizes of its smallest and largest set.
    pub sizes: [usize; 2],
}

/// Each node comes after those that it reads.
pub struct Sets {
    pub(super) nodes: Vec<Node>,
    pub(super) root: Id,
}

impl Default for Sets {
    fn default() -> Self {
        let end = |sizes| Node { head: Head::Family(FALSE), without: FALSE, with: FALSE, sizes };
        Sets { nodes: vec![end([usize::MAX / 4, 0]), end([0, 0])], root: FALSE }
    }
}

/// A number of sets. Past 64 bits only its first digits are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally {
    pub exact: Option<u64>,
    pub rough: f64,
}

impl Tally {
    const NONE: Tally = Tally { exact: Some(0), rough: 0.0 };
    const ONE: Tally = Tally { exact: Some(1), rough: 1.0 };

    fn add_product(&mut self, one: Tally, other: Tally) {
        if one != Tally::NONE && other != Tally::NONE {
            self.exact = (|| self.exact?.checked_add(one.exact?.checked_mul(other.exact?)?))();
            self.rough += one.rough * other.rough;
        }
    }
}

impl Sets {
    pub(super) fn add(&mut self, head: Head, without: Id, with: Id) -> Id {
        if matches!(head, Head::Family(FALSE)) || with == FALSE {
            return without;
        }
        let (own, [lacking, having]) = (self.sizes_of(head), [without, with].map(|own| self.nodes[own as usize].sizes));
        let sizes = [lacking[0].min(own[0] + having[0]), lacking[1].max(own[1] + having[1])];
        self.nodes.push(Node { head, without, with, sizes });
        self.nodes.len() as Id - 1
    }

    pub(super) fn sizes_of(&self, head: Head) -> [usize; 2] {
        match head {
            Head::Member(_) => [1, 1],
            Head::Family(family) => self.nodes[family as usize].sizes,
        }
    }

    /// The size of the largest set, unless there is none.
    pub fn largest(&self) -> Option<usize> {
        (self.root != FALSE).then(|| self.nodes[self.root as usize].sizes[1])
    }

    /// How many there are of each size, from 0 up to the largest that is at most `max_size`.
    pub fn tallies(&self, max_size: usize, budget: &Budget) -> Result<Vec<Tally>> {
        // Each node's begin at its smallest size.
        let mut all = vec![Vec::new(), vec![Tally::ONE]];
        for (step, node) in self.nodes.iter().enumerate().skip(2) {
            let [least, most] = node.sizes;
            let mut own = vec![Tally::NONE; (most.min(max_size) + 1).saturating_sub(least)];
            if own.len() > 64 {
                budget.check()?
            } else {
                budget.check_at(step)?
            }
            let heads = if let Head::Family(family) = node.head { &all[family as usize][..] } else { &[Tally::ONE] };
            let heads = heads.iter().zip(self.sizes_of(node.head)[0]..).map(|(&head, size)| (head, size, node.with));
            for (head, size, child) in heads.chain([(Tally::ONE, 0, node.without)]) {
                let sums = own.iter_mut().skip(size + self.nodes[child as usize].sizes[0] - least);
                sums.zip(&all[child as usize]).for_each(|(sum, &tally)| sum.add_product(head, tally));
            }
            all.push(own);
        }
        let mut tallies = all.swap_remove(self.root as usize);
        tallies.truncate(tallies.iter().rposition(|&own| own != Tally::NONE).map_or(0, |last| last + 1));
        let least = if tallies.is_empty() { 0 } else { self.nodes[self.root as usize].sizes[0] };
        Ok([vec![Tally::NONE; least], tallies].concat())
    }

    pub fn smallest_first(&self) -> SmallestFirst<'_> {
        let (size, end) = (self.nodes[self.root as usize].sizes[0], Rest { family: TRUE, next: 0, sizes: [0, 0] });
        let pending = vec![Visit { family: self.root, rest: 0, chosen: 0, rests: 1 }];
        SmallestFirst { sets: self, size, pending, rests: vec![end], chosen: Vec::new() }
    }
}

/// The families from each of which a set has yet to be taken, as a linked list that ends at place 0.
#[derive(Clone, Copy)]
struct Rest {
    family: Id,
    next: usize,
    sizes: [usize; 2],
}

/// A family still to go through, with what follows it, and the lengths that the lists had then.
struct Visit {
    family: Id,
    rest: usize,
    chosen: usize,
    rests: usize,
}

pub struct SmallestFirst<'a> {
    sets: &'a Sets,
    size: usize,
    pending: Vec<Visit>,
    rests: Vec<Rest>,
    chosen: Vec<usize>,
}

impl Iterator for SmallestFirst<'_> {
    type Item = Vec<usize>;

    fn next(&mut self) -> Option<Vec<usize>> {
        let nodes = &self.sets.nodes;
        while self.size <= self.sets.largest()? {
            let Some(Visit { mut family, mut rest, chosen, rests }) = self.pending.pop() else {
                self.size += 1;
                self.pending.push(Visit { family: self.sets.root, rest: 0, chosen: 0, rests: 1 });
                continue;
            };
            self.chosen.truncate(chosen);
            self.rests.truncate(rests);
            loop {
                let (node, after, chosen) = (nodes[family as usize], self.rests[rest], self.chosen.len());
                let with_after = |sizes: [usize; 2]| [sizes[0] + after.sizes[0], sizes[1] + after.sizes[1]];
                let [least, most] = with_after(node.sizes);
                if !(chosen + least..=chosen + most).contains(&self.size) {
                    break;
                }
                if family == TRUE && rest == 0 {
                    return Some(self.chosen.clone());
                }
                if family == TRUE {
                    (family, rest) = (after.family, after.next);
                    continue;
                }
                self.pending.push(Visit { family: node.without, rest, chosen, rests: self.rests.len() });
                match node.head {
                    Head::Member(member) => {
                        self.chosen.push(member as usize);
                        family = node.with;
                    }
                    Head::Family(inner) => {
                        let sizes = with_after(nodes[node.with as usize].sizes);
                        self.rests.push(Rest { family: node.with, next: rest, sizes });
                        (family, rest) = (inner, self.rests.len() - 1);
                    }
                }
            }
        }
        None
    }
}
