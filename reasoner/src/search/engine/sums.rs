//! Propagates sums of the form `Σ weight × literal ≥ bound` by keeping the slack of each.

use super::propagate::Conflict;
use super::trail::{Reason, Trail};
use crate::search::Lit;

#[derive(Clone, Copy)]
struct Loss {
    literal: Lit,
    /// What [`Sum::settled`] was before.
    settled: u32,
    weight: i64,
}

#[derive(Clone, Default)]
struct Sum {
    /// The weight that may fail in all, and what is left of that.
    spare: i64,
    slack: i64,
    /// How many terms are known to have a value, and the weight of the next.
    settled: u32,
    next_weight: i64,
    /// The terms that have failed, in the order of the trail.
    losses: Vec<Loss>,
    /// What it may imply: heaviest first, and each variable once.
    terms: Vec<(Lit, i64)>,
}

#[derive(Clone, Default)]
pub struct Sums {
    sums: Vec<Sum>,
    /// By literal code: the sums that have it, with its weight.
    watchers: Vec<Vec<(u32, i64)>>,
    /// How much of the trail the sums have seen, and each loss with its place there.
    seen: usize,
    history: Vec<(u32, u32)>,
    /// By variable: its weight in the sum that implied it.
    implied_weights: Vec<i64>,
    /// The weight of the literal of the last conflict, which another sum may have implied.
    conflict_weight: i64,
    pub ticks: u64,
}

impl Sums {
    /// At level 0. It gives `None` if the sum cannot be met.
    pub fn add(&mut self, mut terms: Vec<(Lit, i64)>, bound: i64, trail: &mut Trail) -> Option<u32> {
        let bound = bound - terms.iter().filter(|term| trail.holds(term.0)).map(|term| term.1).sum::<i64>();
        terms.retain(|term| trail.is_open(term.0) && bound > 0);
        terms.sort_by_key(|term| std::cmp::Reverse(term.1));
        let spare = terms.iter().map(|term| term.1).sum::<i64>() - bound;
        if spare < 0 {
            return None;
        }
        Some(self.push(&terms.clone(), Sum { spare, slack: spare, terms, ..Sum::default() }, trail))
    }

    /// At level 0, adds a sum that only denies the rungs whose bounds the terms can no longer reach.
    pub fn add_lookout(&mut self, terms: &[(Lit, i64)], rungs: &[(Lit, i64)], trail: &mut Trail) {
        let spare = terms.iter().filter(|term| !trail.fails(term.0)).map(|term| term.1).sum();
        let open: Vec<(Lit, i64)> = terms.iter().copied().filter(|term| trail.is_open(term.0)).collect();
        let terms = rungs.iter().rev().map(|&(literal, bound)| (!literal, bound)).collect();
        self.push(&open, Sum { spare, slack: spare, terms, ..Sum::default() }, trail);
    }

    fn push(&mut self, watched: &[(Lit, i64)], mut sum: Sum, trail: &mut Trail) -> u32 {
        let id = self.sums.len() as u32;
        self.watchers.resize_with(trail.values.len(), Vec::new);
        self.implied_weights.resize(trail.origins.len(), 0);
        watched.iter().for_each(|&(literal, weight)| self.watchers[literal.code()].push((id, weight)));
        sum.imply(id, trail, &mut self.implied_weights);
        self.sums.push(sum);
        id
    }

    /// At level 0, drops a sum that is no longer needed.
    pub fn remove(&mut self, id: u32) {
        for (literal, _) in std::mem::take(&mut self.sums[id as usize]).terms {
            self.watchers[literal.code()].retain(|watcher| watcher.0 != id);
        }
    }

    /// At level 0, drops the sums that are met for good.
    pub fn drop_met(&mut self, trail: &Trail) {
        for sum in &mut self.sums {
            if sum.terms.iter().filter(|term| !trail.holds(term.0)).map(|term| term.1).sum::<i64>() <= sum.spare {
                *sum = Sum::default();
            }
        }
        let is_kept = |watcher: &(u32, i64)| !self.sums[watcher.0 as usize].terms.is_empty();
        self.watchers.iter_mut().for_each(|watchers| watchers.retain(is_kept));
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        self.sums.iter().flat_map(|sum| &sum.terms).map(|term| term.0)
    }

    /// Reads on along the trail until a sum implies something.
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let end = trail.literals.len();
        while self.seen < end && trail.literals.len() == end {
            let (literal, place) = (!trail.literals[self.seen], self.seen as u32);
            self.seen += 1;
            for &(id, weight) in self.watchers.get(literal.code()).into_iter().flatten() {
                let sum = &mut self.sums[id as usize];
                self.ticks += 1;
                if sum.slack < weight {
                    self.conflict_weight = weight;
                    return Err((literal, Reason::Sum(id)));
                }
                sum.slack -= weight;
                sum.losses.push(Loss { literal, settled: sum.settled, weight });
                self.history.push((place, id));
                if sum.next_weight > sum.slack {
                    sum.imply(id, trail, &mut self.implied_weights);
                }
            }
        }
        Ok(())
    }

    /// The trail is about to be cut to `length`.
    pub fn backtrack(&mut self, length: usize) {
        self.seen = self.seen.min(length);
        while let Some((_, id)) = self.history.pop_if(|loss| loss.0 as usize >= length) {
            let sum = &mut self.sums[id as usize];
            let loss = sum.losses.pop().expect("each entry of the history is a loss");
            sum.slack += loss.weight;
            if sum.settled != loss.settled {
                (sum.settled, sum.next_weight) = (loss.settled, sum.terms[loss.settled as usize].1);
            }
        }
    }

    /// Adds enough of the literals that failed before `literal` to leave no room for it to fail too.
    pub fn explain(&self, id: u32, literal: Lit, trail: &Trail, into: &mut Vec<Lit>) {
        let sum = &self.sums[id as usize];
        let weight = if trail.holds(literal) { self.implied_weights[literal.variable()] } else { self.conflict_weight };
        let (mut room, mut count) = (sum.spare - weight, 0);
        while room >= 0 {
            room -= sum.losses[count].weight;
            count += 1;
        }
        for loss in sum.losses[..count].iter().rev() {
            if room + loss.weight < 0 && trail.level_of(loss.literal) > 0 {
                room += loss.weight;
            } else {
                into.push(loss.literal);
            }
        }
    }
}

impl Sum {
    fn imply(&mut self, id: u32, trail: &mut Trail, implied_weights: &mut [i64]) {
        self.next_weight = 0;
        while let Some(&(literal, weight)) = self.terms.get(self.settled as usize) {
            if weight <= self.slack {
                self.next_weight = weight;
                break;
            }
            if trail.is_open(literal) {
                implied_weights[literal.variable()] = weight;
                trail.assign(literal, Reason::Sum(id));
            }
            self.settled += 1;
        }
    }
}
