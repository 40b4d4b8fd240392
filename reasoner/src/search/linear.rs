//! Propagates sums of the form `Σ weight × literal ≥ bound` by keeping the slack of each.

use super::Lit;
use super::propagator::{Assignment, Reason};

#[derive(Default)]
struct Sum {
    /// Heaviest first, and each variable once.
    terms: Vec<(Lit, i64)>,
    /// The weight that may be false in all, and what is left of that.
    spare: i64,
    slack: i64,
    is_queued: bool,
}

#[derive(Default)]
pub struct Linear {
    sums: Vec<Sum>,
    /// By literal code: the sums that have it, with its weight.
    watchers: Vec<Vec<(u32, i64)>>,
    queue: Vec<u32>,
}

impl Linear {
    pub fn add(&mut self, mut terms: Vec<(Lit, i64)>, bound: i64, assignment: &Assignment) -> u32 {
        let id = self.sums.len() as u32;
        terms.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        let spare = terms.iter().map(|term| term.1).sum::<i64>() - bound;
        let lost: i64 = terms.iter().filter(|term| assignment.fails(term.0)).map(|term| term.1).sum();
        for &(literal, weight) in &terms {
            self.watchers.resize_with(self.watchers.len().max(literal.code() + 1), Vec::new);
            self.watchers[literal.code()].push((id, weight));
        }
        self.sums.push(Sum { terms, spare, slack: spare - lost, is_queued: true });
        self.queue.push(id);
        id
    }

    /// Drops a sum that a tighter one implies.
    pub fn remove(&mut self, id: u32) {
        for (literal, _) in std::mem::take(&mut self.sums[id as usize]).terms {
            self.watchers[literal.code()].retain(|watcher| watcher.0 != id);
        }
    }

    #[inline]
    pub fn falsified(&mut self, literal: Lit) {
        for &(id, weight) in self.watchers.get(literal.code()).into_iter().flatten() {
            let sum = &mut self.sums[id as usize];
            sum.slack -= weight;
            if sum.slack < sum.terms[0].1 && !std::mem::replace(&mut sum.is_queued, true) {
                self.queue.push(id);
            }
        }
    }

    #[inline]
    pub fn restored(&mut self, literal: Lit) {
        for &(id, weight) in self.watchers.get(literal.code()).into_iter().flatten() {
            self.sums[id as usize].slack += weight;
        }
    }

    /// Queues every broken sum, so that accepting a solution does not rest on the order of notifications.
    pub fn recheck_all(&mut self) {
        self.queue.extend((0..self.sums.len() as u32).filter(|&id| self.sums[id as usize].slack < 0));
    }

    pub fn propagate(&mut self, assignment: &Assignment, implied: &mut Vec<(Lit, Reason)>) {
        while let Some(id) = self.queue.pop_if(|_| implied.is_empty()) {
            let sum = &mut self.sums[id as usize];
            sum.is_queued = false;
            let reason = |&(literal, _): &(Lit, i64)| (literal, Reason::Sum(id, assignment.len()));
            if sum.slack < 0 {
                implied.extend(sum.terms.iter().find(|term| assignment.fails(term.0)).map(reason));
            } else {
                let needed = sum.terms.iter().take_while(|term| term.1 > sum.slack);
                implied
                    .extend(needed.filter(|term| !assignment.holds(term.0) && !assignment.fails(term.0)).map(reason));
            }
        }
    }

    /// Enough of the literals that were false before `place` to leave no room for `literal` to be false too.
    pub fn reason(&self, id: u32, place: u32, literal: Lit, assignment: &Assignment) -> Vec<Lit> {
        let sum = &self.sums[id as usize];
        let mut room = sum.spare - sum.terms.iter().find(|term| term.0 == literal).map_or(0, |term| term.1);
        let earlier = sum.terms.iter().filter(|term| term.0 != literal && assignment.failed_before(term.0, place));
        let needed = earlier.take_while(|term| {
            room -= term.1;
            room + term.1 >= 0
        });
        needed.map(|term| term.0).collect()
    }
}
