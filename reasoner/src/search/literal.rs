//! The solver's literals.

use std::ops::Not;

/// A variable with a sign. A literal is next to its negation, so its code can index a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(pub(super) u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn constant(value: bool) -> Lit {
        Lit::FALSE.negated_if(value)
    }

    #[inline]
    pub(super) fn positive(variable: usize) -> Lit {
        Lit(2 * variable as u32)
    }

    #[inline]
    pub fn negated_if(self, negated: bool) -> Lit {
        Lit(self.0 ^ u32::from(negated))
    }

    #[inline]
    pub(super) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub fn variable(self) -> usize {
        self.0 as usize >> 1
    }

    #[inline]
    pub(super) fn code(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
