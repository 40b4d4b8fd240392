//! Bounded variable elimination: a variable goes if its clauses have no more resolvents than there are of them.
//!
//! Most gates of a circuit go this way, which leaves less to propagate.

use super::eliminated::Eliminated;
use crate::search::Lit;

const MAX_OCCURRENCES: usize = 500;
/// How many more literals the resolvents may have than the clauses that they replace.
const MAX_GROWTH: usize = 20;
/// A clause is tested for subsuming others only if one of its literals is this rare.
const MAX_TO_COMPARE: usize = 30;
const MAX_ROUNDS: usize = 3;
/// Literals read, for each literal of the formula.
const EFFORT: usize = 100;

pub struct Formula {
    literals: Vec<Lit>,
    /// Where each clause starts and ends, or `None` once it is gone.
    spans: Vec<Option<(u32, u32)>>,
    /// By literal code: the clauses that have it, some of which may be gone.
    occurrences: Vec<Vec<u32>>,
    is_marked: Vec<bool>,
    /// By variable: whether its clauses have changed since it was tried.
    is_touched: Vec<bool>,
    steps: usize,
}

/// Clauses one after the other.
#[derive(Default)]
struct Resolvents {
    literals: Vec<Lit>,
    ends: Vec<usize>,
}

impl Formula {
    pub fn new(variables: usize) -> Self {
        Formula {
            literals: Vec::new(),
            spans: Vec::new(),
            occurrences: vec![Vec::new(); 2 * variables],
            is_marked: vec![false; 2 * variables],
            is_touched: vec![true; variables],
            steps: 0,
        }
    }

    pub fn add(&mut self, clause: impl Iterator<Item = Lit>) {
        let start = self.literals.len();
        self.literals.extend(clause);
        self.literals[start..]
            .iter()
            .for_each(|literal| self.occurrences[literal.code()].push(self.spans.len() as u32));
        self.spans.push(Some((start as u32, self.literals.len() as u32)));
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.spans.iter().flatten().map(|&(start, end)| &self.literals[start as usize..end as usize])
    }

    fn span(&self, id: u32) -> std::ops::Range<usize> {
        self.spans[id as usize].map_or(0..0, |(start, end)| start as usize..end as usize)
    }

    fn clause(&self, id: u32) -> &[Lit] {
        &self.literals[self.span(id)]
    }

    fn mark(&mut self, id: u32, is_marked: bool) {
        self.literals[self.span(id)].iter().for_each(|literal| self.is_marked[literal.code()] = is_marked);
    }

    fn remove(&mut self, id: u32) {
        self.literals[self.span(id)].iter().for_each(|literal| self.is_touched[literal.variable()] = true);
        self.spans[id as usize] = None;
    }

    /// It gives the variables that went.
    pub fn eliminate(
        &mut self,
        mut free: Vec<usize>,
        into: &mut Eliminated,
        must_stop: &dyn Fn() -> bool,
    ) -> Vec<usize> {
        let (most_steps, mut gone, mut resolvents) = (EFFORT * self.literals.len(), Vec::new(), Resolvents::default());
        for _ in 0..MAX_ROUNDS {
            free.sort_by_cached_key(|&own| self.occurrences[2 * own].len() * self.occurrences[2 * own + 1].len());
            for (step, &variable) in free.iter().enumerate() {
                if self.steps > most_steps || step % 1024 == 1023 && must_stop() {
                    return gone;
                }
                if std::mem::take(&mut self.is_touched[variable]) && self.resolve(variable, &mut resolvents) {
                    self.replace(variable, &resolvents, into);
                    gone.push(variable);
                }
            }
            free.retain(|&variable| !into.has(Lit::positive(variable)));
        }
        gone
    }

    /// Says whether the resolvents are few and short enough.
    fn resolve(&mut self, variable: usize, resolvents: &mut Resolvents) -> bool {
        let pivot = Lit::positive(variable);
        let [with, without] = [pivot, !pivot].map(|literal| {
            self.occurrences[literal.code()].retain(|&id| self.spans[id as usize].is_some());
            self.occurrences[literal.code()].clone()
        });
        resolvents.literals.clear();
        resolvents.ends.clear();
        if with.len().max(without.len()) > MAX_OCCURRENCES {
            return false;
        }
        let gate = self.gate(pivot, &with, &without).or_else(|| self.gate(!pivot, &without, &with));
        let is_of_gate = |id: &u32| gate.as_ref().map(|gate| gate.binary_search(id).is_ok());
        let size: usize = with.iter().chain(&without).map(|&id| self.clause(id).len()).sum();
        for one in &with {
            self.mark(*one, true);
            let mut is_small = true;
            // With a gate, the resolvents of its own clauses and those of the other clauses follow from the rest.
            for other in without.iter().filter(|&other| gate.is_none() || is_of_gate(one) != is_of_gate(other)) {
                self.steps += self.clause(*other).len();
                let others = self.clause(*other).iter().filter(|&&literal| literal != !pivot);
                if others.clone().any(|&literal| self.is_marked[(!literal).code()]) {
                    continue;
                }
                resolvents.literals.extend(self.clause(*one).iter().filter(|&&literal| literal != pivot));
                resolvents.literals.extend(others.filter(|literal| !self.is_marked[literal.code()]));
                resolvents.ends.push(resolvents.literals.len());
                is_small = resolvents.ends.len() <= with.len() + without.len()
                    && resolvents.literals.len() <= size + MAX_GROWTH;
                if !is_small {
                    break;
                }
            }
            self.mark(*one, false);
            if !is_small {
                return false;
            }
        }
        true
    }

    /// The clauses that define `whole` as a conjunction, in order.
    fn gate(&mut self, whole: Lit, with: &[u32], without: &[u32]) -> Option<Vec<u32>> {
        let pairs = without.iter().filter_map(|&id| match *self.clause(id) {
            [one, other] => Some((if one == !whole { other } else { one }, id)),
            _ => None,
        });
        let parts: Vec<(Lit, u32)> = pairs.collect();
        self.steps += with.len() + without.len();
        parts.iter().for_each(|part| self.is_marked[part.0.code()] = true);
        let is_of_parts = |literal: &Lit| *literal == whole || self.is_marked[(!*literal).code()];
        let long = with.iter().copied().find(|&id| self.clause(id).iter().all(is_of_parts));
        parts.iter().for_each(|part| self.is_marked[part.0.code()] = false);
        let long = long?;
        let used = parts.iter().filter(|part| self.clause(long).contains(&!part.0));
        let mut gate: Vec<u32> = used.map(|part| part.1).chain([long]).collect();
        gate.sort_unstable();
        Some(gate)
    }

    fn replace(&mut self, variable: usize, resolvents: &Resolvents, into: &mut Eliminated) {
        let ids = [0, 1].map(|sign| std::mem::take(&mut self.occurrences[2 * variable + sign])).concat();
        into.record(variable, ids.iter().map(|&id| self.clause(id)));
        ids.into_iter().for_each(|id| self.remove(id));
        let mut start = 0;
        for &end in &resolvents.ends {
            self.add(resolvents.literals[start..end].iter().copied());
            self.remove_subsumed_by(self.spans.len() as u32 - 1);
            start = end;
        }
    }

    fn remove_subsumed_by(&mut self, id: u32) {
        let rarest =
            self.clause(id).iter().map(|literal| literal.code()).min_by_key(|&code| self.occurrences[code].len());
        let Some(rarest) = rarest.filter(|&code| self.occurrences[code].len() <= MAX_TO_COMPARE) else { return };
        self.mark(id, true);
        for at in 0..self.occurrences[rarest].len() {
            let other = self.occurrences[rarest][at];
            self.steps += self.clause(other).len();
            let shared = self.clause(other).iter().filter(|literal| self.is_marked[literal.code()]).count();
            if other != id && shared == self.clause(id).len() {
                self.remove(other);
            }
        }
        self.mark(id, false);
    }
}
