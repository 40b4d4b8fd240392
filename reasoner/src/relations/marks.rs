//! What a relation knows of one of its atoms.

use suppose_ui_protocol::Truth;

use crate::logic::{DERIVED, REFUTED, Rails, truth_of};

/// For each sign, whether an instance derives it and whether one is left that might. Instances combine by `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks(u8);

impl Marks {
    pub const FACT: Marks = Marks(5);

    /// What an instance with these rails says of its head. A closed head keeps the dual, so only a refuted body
    /// says nothing.
    #[inline]
    pub fn of_instance(rails: Rails, negative: bool, closed: bool) -> Marks {
        let is_left = if closed && !negative { rails & REFUTED == 0 } else { rails != REFUTED };
        Marks((rails & DERIVED | u8::from(is_left) << 2) << u8::from(negative))
    }

    /// What a veto says of its closed head.
    pub fn of_veto(fires: bool) -> Marks {
        if fires { Marks::of_instance(DERIVED, true, true) } else { Marks::default() }
    }

    /// What gives an atom these rails.
    pub fn of_rails(rails: Rails, closed: bool) -> Marks {
        if closed { Marks::of_instance(rails, false, true) } else { Marks(rails | rails << 2) }
    }

    #[inline]
    pub fn is_derived(self, negative: bool) -> bool {
        self.0 & 1 << u8::from(negative) != 0
    }

    #[inline]
    pub fn is_possible(self, negative: bool) -> bool {
        self.0 & 5 << u8::from(negative) != 0
    }

    #[inline]
    pub fn rails(self, closed: bool) -> Rails {
        let unsupported = if closed { !self.0 >> 1 & REFUTED } else { 0 };
        self.0 & (DERIVED | REFUTED) | unsupported
    }

    pub fn truth(self, closed: bool) -> Truth {
        truth_of(self.rails(closed))
    }
}

impl std::ops::BitOr for Marks {
    type Output = Marks;

    #[inline]
    fn bitor(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }
}
