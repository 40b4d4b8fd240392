//! The limits of lowering. Pools, choices and disjunctions repeat their rule's body, so a short statement can be vast.
//!
//! Once lowering is stopped, terms and conditions lower to placeholders and lists of alternatives are empty, so that it
//! unwinds at once.

use suppose_kb::{Diagnostic, Program};

use super::lower::Lowering;
use crate::budget::Budget;

const STEPS_BETWEEN_CHECKS: usize = 4096;
/// No statement that is written out in full has more parts than this for each of its bytes.
const PARTS_A_BYTE: usize = 8;

pub struct Effort<'a> {
    budget: &'a Budget,
    steps: usize,
    /// How many more terms and conditions may be made.
    room: usize,
    pub stopped: Option<Diagnostic>,
}

impl<'a> Effort<'a> {
    pub fn new(program: &Program, budget: &'a Budget) -> Self {
        let written: usize = program.statements.iter().map(|own| (own.span.end - own.span.start) as usize).sum();
        Effort { budget, steps: 0, room: Effort::spare(budget) + PARTS_A_BYTE * written, stopped: None }
    }

    fn spare(budget: &Budget) -> usize {
        budget.max_ground as usize / 2
    }
}

impl Lowering<'_> {
    /// Counts steps that leave nothing behind, and says whether to go on.
    #[inline]
    pub fn work(&mut self, steps: usize) -> bool {
        self.effort.steps += steps;
        if self.effort.steps >= STEPS_BETWEEN_CHECKS {
            self.check_budget();
        }
        self.effort.stopped.is_none()
    }

    /// The same for terms, conditions and variables that are kept.
    #[inline]
    pub fn make(&mut self, parts: usize) -> bool {
        self.effort.room = self.effort.room.saturating_sub(parts);
        if self.effort.room == 0 && self.effort.stopped.is_none() {
            self.refuse_size();
        }
        self.work(parts)
    }

    #[cold]
    fn check_budget(&mut self) {
        self.effort.steps = 0;
        if self.effort.stopped.is_none() && self.effort.budget.is_spent() {
            self.effort.stopped = Some(self.effort.budget.interruption(self.at_work("was still being compiled")));
        }
    }

    #[cold]
    fn refuse_size(&mut self) {
        let limit = Effort::spare(self.effort.budget);
        let help = "each part of a pool, choice or disjunction repeats the rest of its rule; list the values as facts";
        let fault = self.at_work(&format!("expands past the limit of {limit} terms and conditions"));
        self.effort.stopped = Some(fault.with_help(help).into_limit());
    }

    fn at_work(&self, what: &str) -> Diagnostic {
        match self.program.statements.get(self.statement as usize) {
            Some(_) => self.diagnostic(format!("this statement {what}")),
            None => Diagnostic::new(format!("the base {what}")),
        }
    }
}
