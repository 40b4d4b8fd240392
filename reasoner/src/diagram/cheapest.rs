//! The sets of a family in order of cost, each in about as many steps as its path has nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::functions::{FALSE, Id, TRUE};
use super::sets::{Head, Sets};
use crate::budget::Budget;
use crate::error::Result;

/// What some members come to: their cost, and their number, which breaks ties.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Price(u128, usize);

impl std::ops::Add for Price {
    type Output = Price;

    fn add(self, other: Price) -> Price {
        Price(self.0 + other.0, self.1 + other.1)
    }
}

/// Part of a set. Both its lists are linked, and end at place 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    /// The least that a whole set with it can come to.
    bound: Price,
    /// Of equals the newest goes first, so that one set is finished before another is begun.
    made: Reverse<usize>,
    chosen: usize,
    /// The family to take a set from next, or `None` if it is whole and `bound` is its own price.
    family: Option<Id>,
    rest: usize,
    /// The price of what is chosen with the best of each family in `rest`, and the least size of those.
    settled: Price,
    least_size: usize,
}

pub struct Cheapest<'a> {
    sets: &'a Sets,
    costs: &'a [u128],
    max_size: usize,
    /// By node.
    best: Vec<Price>,
    waiting: BinaryHeap<Reverse<Partial>>,
    members: Vec<(u32, usize)>,
    rests: Vec<(Id, usize)>,
    steps: usize,
}

impl<'a> Cheapest<'a> {
    /// A set costs at least the sum of its members' `costs`.
    pub fn new(sets: &'a Sets, costs: &'a [u128], max_size: usize) -> Self {
        let (best, waiting) = (vec![Price(u128::MAX / 2, 0), Price::default()], BinaryHeap::new());
        let mut own =
            Cheapest { sets, costs, max_size, best, waiting, members: vec![(0, 0)], rests: vec![(0, 0)], steps: 0 };
        for node in &sets.nodes[2..] {
            let with = own.best_of(node.head) + own.best[node.with as usize];
            own.best.push(with.min(own.best[node.without as usize]));
        }
        let free = Price::default();
        let start =
            Partial { bound: free, made: Reverse(0), chosen: 0, family: None, rest: 0, settled: free, least_size: 0 };
        own.wait(start, sets.root);
        own
    }

    fn best_of(&self, head: Head) -> Price {
        match head {
            Head::Member(member) => Price(self.costs[member as usize], 1),
            Head::Family(family) => self.best[family as usize],
        }
    }

    fn wait(&mut self, partial: Partial, family: Id) {
        if family != FALSE && partial.least_size + self.sets.nodes[family as usize].sizes[0] <= self.max_size {
            let bound = partial.settled + self.best[family as usize];
            self.waiting.push(Reverse(Partial { bound, made: Reverse(self.steps), family: Some(family), ..partial }));
        }
    }

    /// `cost` gives that of a whole set.
    pub fn next(&mut self, cost: &dyn Fn(&[usize]) -> u128, budget: &Budget) -> Result<Option<Vec<usize>>> {
        while let Some(Reverse(mut own)) = self.waiting.pop() {
            self.steps += 1;
            budget.check_at(self.steps)?;
            match own.family {
                None => return Ok(Some(self.set(own.chosen))),
                Some(TRUE) if own.rest == 0 => {
                    let bound = Price(cost(&self.set(own.chosen)), own.bound.1);
                    self.waiting.push(Reverse(Partial { bound, made: Reverse(self.steps), family: None, ..own }));
                }
                Some(TRUE) => {
                    let family;
                    (family, own.rest) = self.rests[own.rest];
                    let best = self.best[family as usize];
                    own.settled = Price(own.settled.0 - best.0, own.settled.1 - best.1);
                    own.least_size -= self.sets.nodes[family as usize].sizes[0];
                    self.wait(own, family);
                }
                Some(family) => self.branch(own, family),
            }
        }
        Ok(None)
    }

    fn branch(&mut self, mut own: Partial, family: Id) {
        let node = self.sets.nodes[family as usize];
        self.wait(own, node.without);
        let (added, next) = match node.head {
            Head::Member(member) => {
                self.members.push((member, std::mem::replace(&mut own.chosen, self.members.len())));
                (node.head, node.with)
            }
            Head::Family(inner) => {
                self.rests.push((node.with, std::mem::replace(&mut own.rest, self.rests.len())));
                (Head::Family(node.with), inner)
            }
        };
        own.settled = own.settled + self.best_of(added);
        own.least_size += self.sets.sizes_of(added)[0];
        self.wait(own, next);
    }

    fn set(&self, last: usize) -> Vec<usize> {
        let places = std::iter::successors(Some(last), |&at| Some(self.members[at].1)).take_while(|&at| at != 0);
        places.map(|at| self.members[at].0 as usize).collect()
    }
}
