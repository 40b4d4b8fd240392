//! Which value a variable is tried with.

use crate::search::Lit;

#[derive(Clone, Copy)]
struct Phase {
    first: bool,
    /// The value that it last had.
    saved: bool,
    /// Its value in the longest assignment without a conflict, of late and since the last reset.
    target: Option<bool>,
    best: Option<bool>,
    forced: Option<bool>,
}

#[derive(Clone, Copy)]
pub enum Reset {
    First,
    Opposite,
    Best,
}

#[derive(Clone, Default)]
pub struct Phases {
    phases: Vec<Phase>,
    target_length: usize,
    best_length: usize,
}

impl Phases {
    pub fn push(&mut self, first: bool) {
        self.phases.push(Phase { first, saved: first, target: None, best: None, forced: None });
    }

    pub fn force(&mut self, variable: usize, value: Option<bool>) {
        self.phases[variable].forced = value;
    }

    pub fn value(&self, variable: usize, follows_target: bool) -> bool {
        let phase = self.phases[variable];
        phase.forced.or(phase.target.filter(|_| follows_target)).unwrap_or(phase.saved)
    }

    pub fn save(&mut self, literals: &[Lit]) {
        literals.iter().for_each(|literal| self.phases[literal.variable()].saved = literal.is_positive());
    }

    pub fn offer_target(&mut self, literals: &[Lit]) {
        if literals.len() > self.target_length {
            let is_best = literals.len() > self.best_length;
            (self.target_length, self.best_length) = (literals.len(), self.best_length.max(literals.len()));
            for literal in literals {
                let phase = &mut self.phases[literal.variable()];
                phase.target = Some(literal.is_positive());
                phase.best = if is_best { phase.target } else { phase.best };
            }
        }
    }

    pub fn aim_at(&mut self, solution: &[bool]) {
        for (phase, &value) in self.phases.iter_mut().zip(solution) {
            (phase.saved, phase.target, phase.best) = (value, Some(value), Some(value));
        }
    }

    /// The next assignment becomes the target, however short.
    pub fn forget_target(&mut self) {
        self.target_length = 0;
    }

    pub fn reset(&mut self, reset: Reset) {
        for phase in &mut self.phases {
            phase.target = None;
            phase.saved = match reset {
                Reset::First => phase.first,
                Reset::Opposite => !phase.first,
                Reset::Best => phase.best.unwrap_or(phase.saved),
            };
        }
        self.target_length = 0;
        self.best_length = if matches!(reset, Reset::Best) { 0 } else { self.best_length };
    }
}
