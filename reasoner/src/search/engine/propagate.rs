//! Draws the consequences of an assignment: by clauses first, then by sums, and last by unfounded sets.

use super::Engine;
use super::clauses::{HEADER, Watch};
use super::trail::Reason;
use crate::search::Lit;

/// A literal that fails, and a reason for it to hold.
pub type Conflict = (Lit, Reason);

impl Engine {
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            self.propagate_clauses()?;
            self.sums.propagate(&mut self.trail)?;
            if self.propagated == self.trail.literals.len() {
                self.loops.propagate(&mut self.trail)?;
            }
            if self.propagated == self.trail.literals.len() {
                return Ok(());
            }
        }
    }

    pub(super) fn propagate_clauses(&mut self) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.literals.get(self.propagated) {
            self.propagated += 1;
            self.visit_watches(!literal)?;
        }
        Ok(())
    }

    #[inline]
    fn visit_watches(&mut self, failed: Lit) -> Result<(), Conflict> {
        let (trail, clauses) = (&mut self.trail, &mut self.clauses);
        let mut list = std::mem::take(&mut clauses.watches[failed.code()]);
        let watches = &mut list[..];
        let (mut next, mut kept, mut outcome) = (0, 0, Ok(()));
        let mut ticks = 1 + watches.len() as u64 / 8;
        while let Some(&watch) = watches.get(next) {
            watches[kept] = watch;
            (next, kept) = (next + 1, kept + 1);
            let blocker = trail.values[watch.blocker.code()];
            if blocker > 0 {
                continue;
            }
            if watch.is_pair() {
                if blocker < 0 {
                    outcome = Err((watch.blocker, Reason::Pair(failed)));
                    break;
                }
                trail.assign(watch.blocker, Reason::Pair(failed));
                continue;
            }
            ticks += 1;
            let (header, literals) = clauses.arena[watch.clause as usize..].split_at_mut(HEADER);
            let literals = &mut literals[..header[0].code()];
            let other = Lit(literals[0].0 ^ literals[1].0 ^ failed.0);
            let value = trail.values[other.code()];
            if value > 0 {
                watches[kept - 1].blocker = other;
                continue;
            }
            let (middle, values) = (header[2].code(), &trail.values[..]);
            let may_hold = |literal: &Lit| values[literal.code()] >= 0;
            let found = match literals[middle..].iter().position(may_hold) {
                Some(at) => Some(middle + at),
                None => literals[2..middle].iter().position(may_hold).map(|at| at + 2),
            };
            if let Some(at) = found {
                let replacement = literals[at];
                header[2] = Lit(at as u32);
                if values[replacement.code()] > 0 {
                    watches[kept - 1].blocker = replacement;
                } else {
                    (literals[0], literals[1], literals[at]) = (other, replacement, failed);
                    clauses.watches[replacement.code()].push(Watch { blocker: other, clause: watch.clause });
                    kept -= 1;
                }
            } else if value == 0 {
                (literals[0], literals[1]) = (other, failed);
                trail.assign(other, Reason::Clause(watch.clause));
            } else {
                (literals[0], literals[1]) = (other, failed);
                outcome = Err((other, Reason::Clause(watch.clause)));
                break;
            }
        }
        if kept < next {
            list.drain(kept..next);
        }
        // Nothing was added to the list that stood in for this one, so there is nothing to free.
        std::mem::forget(std::mem::replace(&mut clauses.watches[failed.code()], list));
        self.ticks += ticks;
        outcome
    }
}
