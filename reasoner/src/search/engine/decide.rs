//! Chooses the next literal to try: an assumption, a literal of the call's own clause, and then a promising one.

use super::Engine;
use super::search::{Call, Verdict};
use super::trail::Reason;
use crate::search::Lit;

impl Engine {
    /// Opens a level, or else ends the call.
    pub(super) fn decide(&mut self, call: Call<'_>) -> Option<Verdict> {
        self.steer();
        let level = self.trail.level() as usize;
        let literal = match (self.assumptions.get(level), call.one_of) {
            (Some(&assumption), _) if self.trail.fails(assumption) => {
                return Some(self.blame(&[assumption], Some(assumption)));
            }
            (Some(&assumption), _) => assumption,
            (_, Some(clause)) if level == self.assumptions.len() => match self.best_of(clause) {
                Some(literal) => literal,
                None => return Some(self.blame(clause, None)),
            },
            _ => match self.best_variable() {
                Some(variable) => {
                    let value = self.phases.value(variable, self.schedule.mode(&self.style).follows_target);
                    Lit::positive(variable).negated_if(!value)
                }
                None => return Some(Verdict::Satisfiable),
            },
        };
        self.ticks += 1;
        self.trail.open_level();
        if self.trail.is_open(literal) {
            self.trail.assign(literal, Reason::None);
        }
        None
    }

    fn blame(&mut self, failed: &[Lit], assumption: Option<Lit>) -> Verdict {
        self.core = self.decisions_behind(failed);
        self.core.extend(assumption);
        self.core.sort_unstable();
        Verdict::Unsatisfiable
    }

    fn best_of(&mut self, clause: &[Lit]) -> Option<Lit> {
        self.ticks += clause.len() as u64 / 8;
        let usable = clause.iter().copied().filter(|&literal| !self.trail.fails(literal));
        usable.max_by_key(|&literal| (self.trail.holds(literal), self.recency.stamp(literal.variable())))
    }

    #[inline]
    pub(super) fn decides_by_activity(&self) -> bool {
        self.schedule.mode(&self.style).decay.is_some() || !self.steerings.is_empty()
    }

    fn best_variable(&mut self) -> Option<usize> {
        if self.trail.literals.len() + self.eliminated.count == self.variables() {
            return None;
        }
        let is_open = |variable| self.trail.is_open(Lit::positive(variable));
        if self.decides_by_activity() {
            while let Some(variable) = self.activity.best() {
                if is_open(variable) {
                    return Some(variable);
                }
                self.activity.pop();
            }
        }
        self.recency.best(is_open)
    }

    pub(super) fn bump_involved(&mut self) {
        if self.decides_by_activity() {
            for &variable in &self.analysis.involved {
                self.activity.bump(variable as usize, self.steerings.factor(variable as usize));
            }
            self.activity.decay(self.schedule.mode(&self.style).decay.unwrap_or(0.9));
        } else {
            self.analysis.involved.sort_unstable_by_key(|&variable| self.recency.stamp(variable as usize));
            self.analysis.involved.iter().for_each(|&variable| self.recency.bump(variable as usize));
        }
    }

    /// The decisions that would be made again at once are not undone.
    pub(super) fn level_to_restart_at(&mut self, call: Call<'_>) -> u32 {
        let floor = self.assumptions.len() as u32;
        let Some(next) = self.best_variable().filter(|_| call.one_of.is_none()) else { return floor };
        let comes_first = |level: &u32| {
            self.trail.literals.get(self.trail.end_of(*level)).map(|decision| decision.variable()).is_some_and(|own| {
                if self.decides_by_activity() {
                    self.activity.beats(own, next)
                } else {
                    self.recency.stamp(own) > self.recency.stamp(next)
                }
            })
        };
        floor + (floor..self.trail.level()).take_while(comes_first).count() as u32
    }
}
