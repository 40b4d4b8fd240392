//! A conflict-driven solver for clauses, sums and positive loops.
//!
//! It is the project's own because sums and loops are much of its work. Through the callbacks of CaDiCaL, a knapsack
//! and a knight's tour took seven times as long as in clingo.
//!
//! The assignment outlives a call, so a call that shares assumptions with the last, or follows a new clause, goes on
//! from where that one stood.

mod activity;
mod analyse;
mod clauses;
mod decide;
mod eliminate;
mod eliminated;
mod phases;
mod portfolio;
mod propagate;
mod recency;
mod reduce;
mod schedule;
mod search;
mod simplify;
mod steering;
mod style;
mod sums;
#[cfg(test)]
mod tests;
mod trail;
mod unfounded;
mod vivify;

use activity::Activity;
use analyse::Analysis;
use clauses::{Clauses, Marks};
use eliminated::Eliminated;
use phases::Phases;
use recency::Recency;
use schedule::Schedule;
pub use search::{Call, Verdict};
pub use steering::Steering;
use steering::Steerings;
use style::Style;
use sums::Sums;
use trail::{Reason, Trail};
pub use unfounded::{LoopInput, Need, OUTSIDE, Unfounded};

use super::Lit;

#[derive(Clone, Default)]
pub struct Engine {
    trail: Trail,
    /// How much of the trail the clauses have seen.
    propagated: usize,
    clauses: Clauses,
    sums: Sums,
    loops: Unfounded,
    eliminated: Eliminated,
    activity: Activity,
    recency: Recency,
    phases: Phases,
    steerings: Steerings,
    analysis: Analysis,
    style: Style,
    schedule: Schedule,
    /// Those of the last call. Each has a level of its own, from 1 up.
    assumptions: Vec<Lit>,
    /// After an unsatisfiable call, the assumptions to blame, in order.
    core: Vec<Lit>,
    /// By variable: whether it must not be eliminated.
    is_kept: Vec<bool>,
    is_unsatisfiable: bool,
    scratch: Vec<Lit>,
    conflicts: i64,
    /// A measure of time that is the same on every run: about one for each read of memory that is likely to be slow.
    ticks: u64,
}

impl Engine {
    pub fn new() -> Self {
        let mut engine = Engine::default();
        engine.fresh(false);
        engine.trail.assign(Lit::TRUE, Reason::None);
        engine
    }

    pub fn variables(&self) -> usize {
        self.is_kept.len()
    }

    /// A new variable, which is tried with this value first.
    pub fn fresh(&mut self, first_value: bool) -> Lit {
        self.is_kept.push(false);
        self.phases.push(first_value);
        self.trail.grow(self.variables());
        self.clauses.watches.extend([Vec::new(), Vec::new()]);
        Lit::positive(self.variables() - 1)
    }

    /// Makes room for the new variables in what only the search needs.
    fn grow(&mut self) {
        self.activity.grow(self.variables());
        // Before any conflict, a variable that propagates much with either value is the best guess.
        let watched = |code: usize| self.clauses.watches[code].len() as u64;
        self.recency.grow(self.variables(), |own| (watched(2 * own) + 1) * (watched(2 * own + 1) + 1));
        self.analysis.flags.resize(self.variables(), 0);
    }

    /// The value that a literal has in every solution, as far as that is known.
    pub fn fixed(&self, literal: Lit) -> Option<bool> {
        let is_fixed = !self.trail.is_open(literal) && self.trail.level_of(literal) == 0;
        (is_fixed && !self.eliminated.has(literal)).then(|| self.trail.holds(literal))
    }

    pub fn keep(&mut self, literal: Lit) {
        self.restore(&[literal]);
        self.is_kept[literal.variable()] = true;
    }

    /// Has a literal tried before its negation, always.
    pub fn prefer(&mut self, literal: Lit) {
        self.keep(literal);
        self.backtrack(0);
        self.phases.force(literal.variable(), Some(literal.is_positive()));
    }

    /// Has the search go on near an earlier solution.
    pub fn aim_at(&mut self, solution: &[bool]) {
        self.backtrack(0);
        self.phases.aim_at(solution);
    }

    pub fn add_clause(&mut self, literals: &[Lit]) {
        self.restore(literals);
        self.attach(literals, Marks::GIVEN);
    }

    /// Adds a clause, undoing no more of the assignment than it must.
    fn attach(&mut self, literals: &[Lit], marks: Marks) {
        let is_fixed = |literal: Lit| !self.trail.is_open(literal) && self.trail.level_of(literal) == 0;
        if literals.iter().any(|&literal| self.trail.holds(literal) && is_fixed(literal)) {
            return;
        }
        let mut clause = std::mem::take(&mut self.scratch);
        clause.clear();
        clause.extend(literals.iter().filter(|&&literal| !is_fixed(literal)));
        clause.sort_unstable();
        clause.dedup();
        match clause[..] {
            _ if clause.windows(2).any(|pair| pair[0] == !pair[1]) => {}
            [] => self.is_unsatisfiable = true,
            [only] => {
                self.backtrack(0);
                self.trail.assign(only, Reason::None);
            }
            _ if self.trail.level() == 0 => drop(self.clauses.add(&clause, marks)),
            _ => self.attach_in_search(&mut clause, marks),
        }
        self.scratch = clause;
    }

    fn attach_in_search(&mut self, clause: &mut [Lit], marks: Marks) {
        self.grow();
        let fails_at = |trail: &Trail, literal| if trail.fails(literal) { trail.level_of(literal) } else { u32::MAX };
        clause.sort_by_key(|&literal| std::cmp::Reverse(fails_at(&self.trail, literal)));
        let [first, second] = [clause[0], clause[1]].map(|literal| fails_at(&self.trail, literal));
        let reason = self.clauses.add(clause, marks);
        if second != u32::MAX {
            self.backtrack(second - u32::from(first == second));
            if first > second && self.trail.is_open(clause[0]) {
                self.trail.assign(clause[0], reason);
            }
        }
    }

    /// Requires the weights of the terms that hold to reach `bound`. Weights are positive, and each variable comes once.
    pub fn add_sum(&mut self, terms: Vec<(Lit, i64)>, bound: i64) -> Option<u32> {
        terms.iter().for_each(|term| self.restore(&[term.0]));
        self.backtrack(0);
        let id = self.sums.add(terms, bound, &mut self.trail);
        self.is_unsatisfiable |= id.is_none();
        id
    }

    /// Requires the terms to reach the bound of each rung that holds. The bounds rise, and each rung implies the one below.
    pub fn add_ladder(&mut self, terms: Vec<(Lit, i64)>, rungs: &[(Lit, i64)]) {
        let below = [0].into_iter().chain(rungs.iter().map(|rung| rung.1));
        let steps = rungs.iter().zip(below).map(|(&(literal, bound), below)| (!literal, bound - below));
        self.add_sum(terms.iter().copied().chain(steps).collect(), rungs[rungs.len() - 1].1);
        self.sums.add_lookout(&terms, rungs, &mut self.trail);
    }

    pub fn remove_sum(&mut self, id: u32) {
        self.backtrack(0);
        self.sums.remove(id);
    }

    /// Before the first call.
    pub fn set_loops(&mut self, loops: Unfounded) {
        loops.literals().for_each(|literal| self.keep(literal));
        self.loops = loops;
    }

    /// Straight after a satisfiable call, the value of each variable.
    pub fn read_solution(&self, solution: &mut Vec<bool>) {
        solution.clear();
        solution.extend(self.trail.values.chunks_exact(2).map(|signs| signs[0] > 0));
        self.eliminated.extend(solution);
    }

    /// Straight after an unsatisfiable call: whether this assumption was needed for that.
    pub fn is_in_core(&self, assumption: Lit) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    fn backtrack(&mut self, level: u32) {
        let length = self.trail.end_of(level);
        if self.trail.literals.len() - length >= self.schedule.mode(&self.style).least_to_save {
            self.phases.save(&self.trail.literals[length..]);
        }
        self.unassign(level);
    }

    /// Backtracks without remembering the values.
    fn unassign(&mut self, level: u32) {
        if level >= self.trail.level() {
            return;
        }
        let (length, by_activity) = (self.trail.end_of(level), self.decides_by_activity());
        self.sums.backtrack(length);
        self.loops.backtrack(level, length);
        self.unsteer(length);
        for literal in self.trail.literals.drain(length..) {
            self.trail.values[literal.code()] = 0;
            self.trail.values[literal.code() ^ 1] = 0;
            self.recency.reopen(literal.variable());
            if by_activity {
                self.activity.reopen(literal.variable());
            }
        }
        self.trail.starts.truncate(level as usize);
        self.propagated = self.propagated.min(length);
    }
}
