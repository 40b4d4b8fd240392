//! When to restart, change mode, reset phases, forget clauses and simplify. Nothing here reads a clock.

use super::phases::Reset;
use super::style::{Mode, Restarts, Style};

/// Tests do everything often, so that small problems reach it.
pub const fn interval(usual: i64, in_tests: i64) -> i64 {
    if cfg!(test) { in_tests } else { usual }
}

/// The first turn of a mode, in ticks, and the first wait for a reset of phases, in conflicts. Both grow.
const FIRST_TURN: u64 = interval(3_000_000, 100) as u64;
const FIRST_REPHASE: i64 = interval(1000, 5);

#[derive(Clone)]
pub struct Schedule {
    turn: u64,
    /// In ticks.
    pub next_mode: u64,
    /// Moving averages of the glue of learned clauses.
    recent_glue: f64,
    usual_glue: f64,
    conflicts: u64,
    conflicts_since_restart: u64,
    /// Knuth's pair of counters for Luby's sequence, whose term is the second.
    luby: (u64, u64),
    rephases: i64,
    pub reductions: i64,
    pub simplifications: u32,
    /// In conflicts.
    pub next_rephase: i64,
    pub next_reduction: i64,
    pub next_simplifying: i64,
    pub next_vivifying: i64,
    /// The times at which these last ended.
    pub simplified_at: u64,
    pub vivified_at: u64,
}

impl Default for Schedule {
    fn default() -> Self {
        Schedule {
            turn: 0,
            next_mode: FIRST_TURN,
            recent_glue: 0.0,
            usual_glue: 0.0,
            conflicts: 0,
            conflicts_since_restart: 0,
            luby: (1, 1),
            rephases: 0,
            reductions: 0,
            simplifications: 0,
            next_rephase: FIRST_REPHASE,
            next_reduction: interval(1000, 4),
            next_simplifying: interval(1000, 1),
            next_vivifying: interval(3000, 3),
            simplified_at: 0,
            vivified_at: 0,
        }
    }
}

impl Schedule {
    #[inline]
    pub fn mode<'a>(&self, style: &'a Style) -> &'a Mode {
        &style.modes[self.turn as usize % style.modes.len()]
    }

    pub fn switch_mode(&mut self, time: u64, style: &Style) {
        self.turn += 1;
        let round = self.turn / style.modes.len() as u64 + 1;
        self.next_mode = time + FIRST_TURN * round * round;
        self.luby = (1, 1);
    }

    pub fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.conflicts_since_restart += 1;
        self.recent_glue += (f64::from(glue) - self.recent_glue) / self.conflicts.min(33) as f64;
        self.usual_glue += (f64::from(glue) - self.usual_glue) / self.conflicts.min(10_000) as f64;
    }

    #[inline]
    pub fn wants_restart(&self, style: &Style) -> bool {
        let conflicts = self.conflicts_since_restart;
        match self.mode(style).restarts {
            _ if cfg!(test) => conflicts >= self.luby.1,
            Restarts::ByGlue => conflicts >= if self.recent_glue > 1.1 * self.usual_glue { 5 } else { 2000 },
            Restarts::Luby(unit) => conflicts >= unit * self.luby.1,
        }
    }

    pub fn note_restart(&mut self) {
        let (count, term) = self.luby;
        self.luby = if count & count.wrapping_neg() == term { (count + 1, 1) } else { (count, 2 * term) };
        self.conflicts_since_restart = 0;
    }

    pub fn note_rephase(&mut self, conflicts: i64) -> Reset {
        self.rephases += 1;
        self.next_rephase = conflicts + FIRST_REPHASE * (self.rephases + 1);
        [Reset::Best, Reset::First, Reset::Best, Reset::Opposite][self.rephases as usize % 4]
    }
}
