//! Rebuilds the clauses without what level 0 has settled and without the variables that are cheaper resolved away.
//!
//! An eliminated variable has a stand-in value that is on no trail, so that it is never decided.

use super::Engine;
use super::clauses::Marks;
use super::eliminate::Formula;
use super::schedule::interval;
use super::search::Call;
use crate::search::Lit;

/// How long to search first, for each literal of the problem.
const TICKS_A_LITERAL: u64 = interval(30, 0) as u64;

impl Engine {
    /// It takes time in proportion to the problem, so it waits until the search has taken several times as long.
    pub(super) fn is_simplifying_due(&self) -> bool {
        let cost = self.clauses.given_size as u64 * TICKS_A_LITERAL * 4u64.pow(self.schedule.simplifications.min(4));
        self.conflicts >= self.schedule.next_simplifying && self.time() - self.schedule.simplified_at >= cost
    }

    pub(super) fn simplify(&mut self, call: Call<'_>) {
        self.backtrack(0);
        self.is_unsatisfiable |= self.propagate().is_err();
        if self.is_unsatisfiable {
            return;
        }
        self.sums.drop_met(&self.trail);
        let (mut formula, learned) = self.take_clauses();
        if self.style.eliminates {
            let mut is_kept = self.is_kept.clone();
            let in_use =
                self.sums.literals().chain(call.assumptions.iter().chain(call.one_of.unwrap_or_default()).copied());
            in_use.for_each(|literal| is_kept[literal.variable()] = true);
            let is_free = |&variable: &usize| !is_kept[variable] && self.trail.is_open(Lit::positive(variable));
            let free = (0..self.variables()).filter(is_free).collect();
            for variable in formula.eliminate(free, &mut self.eliminated, call.must_stop) {
                self.trail.values[2 * variable..][..2].copy_from_slice(&[-1, 1]);
            }
        }
        // Short clauses are watched first, as they are the cheapest reasons.
        let mut pairs: Vec<[Lit; 2]> = formula.clauses().filter_map(|clause| clause.try_into().ok()).collect();
        pairs.iter_mut().for_each(|pair| pair.sort_unstable());
        pairs.sort_unstable();
        pairs.dedup();
        pairs.iter().for_each(|pair| self.attach(pair, Marks::GIVEN));
        formula.clauses().filter(|clause| clause.len() != 2).for_each(|clause| self.attach(clause, Marks::GIVEN));
        for (clause, marks) in learned {
            if !clause.iter().any(|&literal| self.eliminated.has(literal)) {
                self.attach(&clause, marks);
            }
        }
        self.schedule.simplifications += 1;
        self.schedule.simplified_at = self.time();
        self.schedule.next_simplifying = self.conflicts * 3 + interval(10_000, 2);
    }

    /// The given clauses and the learned ones, without those that hold for good.
    fn take_clauses(&mut self) -> (Formula, Vec<(Vec<Lit>, Marks)>) {
        let (mut formula, mut learned) = (Formula::new(self.variables()), Vec::new());
        let mut take = |literals: &[Lit], marks: Marks| {
            let open = literals.iter().copied().filter(|&literal| self.trail.is_open(literal));
            match marks.is_learned() {
                _ if marks.is_garbage || literals.iter().any(|&literal| self.trail.holds(literal)) => {}
                true => learned.push((open.collect(), marks)),
                false => formula.add(open),
            }
        };
        for (pair, is_learned) in self.clauses.pairs() {
            take(&pair, if is_learned { Marks::learned(1) } else { Marks::GIVEN });
        }
        self.clauses.long(0).for_each(|id| take(self.clauses.literals(id), self.clauses.marks(id)));
        self.clauses.watches.iter_mut().for_each(Vec::clear);
        self.clauses.arena.clear();
        self.clauses.learned.clear();
        self.clauses.given_size = 0;
        (formula, learned)
    }

    /// Brings back those of these variables that were eliminated, and so the ones in their clauses.
    #[inline]
    pub(super) fn restore(&mut self, literals: &[Lit]) {
        if self.eliminated.count > 0 && literals.iter().any(|&literal| self.eliminated.has(literal)) {
            self.bring_back(literals.to_vec());
        }
    }

    fn bring_back(&mut self, mut pending: Vec<Lit>) {
        self.backtrack(0);
        let mut clauses = Vec::new();
        while let Some(literal) = pending.pop() {
            if self.eliminated.has(literal) {
                let (variable, known) = (literal.variable(), clauses.len());
                clauses.extend(self.eliminated.take(variable));
                pending.extend(clauses[known..].iter().flatten());
                self.trail.values[2 * variable..][..2].fill(0);
                self.activity.reopen(variable);
                self.recency.reopen(variable);
            }
        }
        clauses.iter().for_each(|clause| self.attach(clause, Marks::GIVEN));
    }
}
