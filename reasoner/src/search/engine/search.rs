//! One call of the solver: propagate, learn from conflicts, and decide.

use super::Engine;
use super::clauses::Marks;
use super::portfolio::Exchange;
use super::propagate::Conflict;
use super::trail::Reason;
use crate::search::Lit;

const TICKS_OF_A_CONFLICT: u64 = 4000;
const TICKS_BETWEEN_POLLS: u64 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Satisfiable,
    Unsatisfiable,
    /// The limit on effort ran out.
    Undecided,
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub assumptions: &'a [Lit],
    /// A clause for this call alone.
    pub one_of: Option<&'a [Lit]>,
    /// The call gives up at its first conflict past this much [`Engine::effort`].
    pub effort: i64,
    pub must_stop: &'a (dyn Fn() -> bool + Sync),
}

impl Engine {
    pub(super) fn search(&mut self, call: Call<'_>, mut exchange: Option<&mut Exchange<'_>>) -> Verdict {
        self.begin(call);
        let (most_effort, mut next_poll) = (self.effort().saturating_add(call.effort), self.time());
        let mut is_spent = false;
        while !self.is_unsatisfiable {
            if let Err(conflict) = self.propagate() {
                self.learn(conflict, exchange.as_deref_mut());
                is_spent = self.effort() >= most_effort;
                continue;
            }
            if self.time() > next_poll + TICKS_BETWEEN_POLLS {
                next_poll = self.time();
                if (call.must_stop)() {
                    return Verdict::Undecided;
                }
            }
            if is_spent {
                return Verdict::Undecided;
            }
            if self.schedule.wants_restart(&self.style) {
                self.restart(call);
                exchange.iter_mut().for_each(|exchange| exchange.import(self));
            } else if self.conflicts >= self.schedule.next_reduction {
                self.reduce();
            } else if let Some(verdict) = self.decide(call) {
                return verdict;
            }
        }
        Verdict::Unsatisfiable
    }

    /// The conflicts so far, with more for those that took long.
    pub fn effort(&self) -> i64 {
        self.conflicts + (self.time() / TICKS_OF_A_CONFLICT) as i64
    }

    pub(super) fn time(&self) -> u64 {
        self.ticks + self.sums.ticks + self.loops.ticks
    }

    fn begin(&mut self, call: Call<'_>) {
        self.grow();
        self.core.clear();
        self.restore(call.assumptions);
        self.restore(call.one_of.unwrap_or_default());
        if self.assumptions != call.assumptions || call.one_of.is_some() {
            let shared = self.assumptions.iter().zip(call.assumptions).take_while(|(old, new)| old == new).count();
            self.backtrack(shared as u32);
            self.assumptions.truncate(shared);
            self.assumptions.extend_from_slice(&call.assumptions[shared..]);
        }
        self.phases.forget_target();
    }

    fn learn(&mut self, conflict: Conflict, exchange: Option<&mut Exchange<'_>>) {
        self.conflicts += 1;
        let Some(glue) = self.analyse(conflict) else { return self.is_unsatisfiable = true };
        self.bump_involved();
        if self.schedule.mode(&self.style).follows_target {
            self.phases.offer_target(&self.trail.literals[..self.trail.end_of(self.trail.level() - 1)]);
        }
        self.schedule.note_conflict(glue);
        let clause = std::mem::take(&mut self.analysis.clause);
        self.backtrack(clause.get(1).map_or(0, |&second| self.trail.level_of(second)));
        let reason = if clause.len() > 1 { self.clauses.add(&clause, Marks::learned(glue)) } else { Reason::None };
        self.trail.assign(clause[0], reason);
        exchange.into_iter().for_each(|exchange| exchange.export(&clause, glue));
        self.analysis.clause = clause;
    }

    /// Undoes the decisions, and does whatever else is due.
    fn restart(&mut self, call: Call<'_>) {
        self.schedule.note_restart();
        let level = self.level_to_restart_at(call);
        self.backtrack(level);
        if self.time() >= self.schedule.next_mode {
            self.backtrack(self.assumptions.len() as u32);
            self.schedule.switch_mode(self.time(), &self.style);
            self.phases.forget_target();
            (0..self.variables()).for_each(|variable| self.activity.reopen(variable));
        }
        if self.conflicts >= self.schedule.next_rephase {
            self.backtrack(self.assumptions.len() as u32);
            self.phases.reset(self.schedule.note_rephase(self.conflicts));
        }
        if self.is_simplifying_due() {
            self.simplify(call);
        } else if self.is_vivifying_due() {
            self.vivify();
        }
    }
}
