//! Forgets the learned clauses that are least likely to be used again.

use super::Engine;
use super::clauses::{ClauseId, Marks};
use super::schedule::interval;
use super::trail::Reason;

/// Clauses with no more glue than this are worth keeping for longer, and worth shortening.
pub const GOOD_GLUE: u16 = 6;

/// How many reductions a clause survives after it is used.
pub fn life_of(glue: u16) -> u8 {
    match glue {
        ..=2 => 30,
        3..=GOOD_GLUE => 2,
        _ => 1,
    }
}

impl Engine {
    pub(super) fn reduce(&mut self) {
        let mut idle: Vec<(u16, usize, ClauseId)> = Vec::new();
        for at in 0..self.clauses.learned.len() {
            let id = self.clauses.learned[at];
            let (marks, literals) = (self.clauses.marks(id), self.clauses.literals(id));
            let is_reason = self.trail.holds(literals[0])
                && self.trail.origins[literals[0].variable()].reason == Reason::Clause(id);
            if marks.life > 0 {
                self.clauses.set_marks(id, Marks { life: marks.life - 1, ..marks });
            } else if !is_reason {
                idle.push((marks.glue, literals.len(), id));
            }
        }
        idle.sort_unstable();
        idle[idle.len() / 4..].iter().for_each(|&(.., id)| self.clauses.discard(id));
        self.clauses.collect(&mut self.trail);
        self.schedule.reductions += 1;
        let growth = ((self.schedule.reductions + 1) as f64).sqrt();
        self.schedule.next_reduction = self.conflicts + (interval(500, 4) as f64 * growth) as i64;
    }
}
