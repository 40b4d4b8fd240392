//! What all operations on terms and regions share: the store of values, and the count of work.

use suppose_kb::internal::Values;

use crate::budget::Budget;
use crate::rules::Calculator;

const STEPS_BETWEEN_CHECKS: u64 = 4096;

/// Why the work was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Budget,
    Allowance,
    LargeTerm,
    LargeNumber,
    ManyRegions,
    /// No regions can say what an "exists" leaves.
    Inexact,
}

/// Once it has halted, every operation returns at once with a meaningless result, which nobody may keep.
pub struct Space {
    pub calculator: Calculator,
    pub budget: Budget,
    pub halt: Option<Halt>,
    pub work: u64,
    /// The count of work at which to halt.
    pub allowance: u64,
    next_check: u64,
    /// Whether to take a variable that is compared with a number for a number. That only serves to find such variables.
    pub presumes_numbers: bool,
    pub has_presumed: bool,
}

impl Space {
    pub fn new(values: Values, budget: Budget) -> Self {
        Space {
            calculator: Calculator::new(values),
            budget,
            halt: None,
            work: 0,
            allowance: u64::MAX,
            next_check: 0,
            presumes_numbers: false,
            has_presumed: false,
        }
    }

    pub fn values(&self) -> &Values {
        &self.calculator.values
    }

    pub fn values_mut(&mut self) -> &mut Values {
        &mut self.calculator.values
    }

    pub fn stop(&mut self, halt: Halt) {
        self.halt.get_or_insert(halt);
    }

    /// Counts work, and says whether it may go on.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> bool {
        self.work += steps as u64;
        if self.work >= self.next_check {
            self.next_check = self.work + STEPS_BETWEEN_CHECKS;
            if self.budget.is_spent() {
                self.stop(Halt::Budget);
            } else if self.work > self.allowance {
                self.stop(Halt::Allowance);
            }
        }
        self.halt.is_none()
    }
}
