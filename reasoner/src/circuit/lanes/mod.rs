//! Evaluates 512 scenarios at once, one in each bit lane.
//!
//! The scenarios share a circuit and an overlay, and differ in some *switches*. The gates that a switch can reach and an
//! output needs are compiled to a flat list of operations on registers. All the others are constants.

mod coins;
mod compile;
mod run;

use std::ops::Range;

pub use coins::Coin;
pub use compile::Switches;
pub use run::{Machine, Width};

pub const LANES: usize = 512;

/// One bit for each scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub struct Lanes(pub [u64; LANES / 64]);

impl Lanes {
    pub const NONE: Lanes = Lanes([0; LANES / 64]);
    pub const ALL: Lanes = Lanes([u64::MAX; LANES / 64]);

    /// The lanes before this one.
    pub fn first(count: usize) -> Lanes {
        Lanes(std::array::from_fn(|at| u64::MAX.unbounded_shr(64 - count.saturating_sub(64 * at).min(64) as u32)))
    }

    #[inline(always)]
    pub fn zip(mut self, other: Lanes, operation: impl Fn(u64, u64) -> u64) -> Lanes {
        for at in 0..LANES / 64 {
            self.0[at] = operation(self.0[at], other.0[at]);
        }
        self
    }

    #[inline(always)]
    pub fn and(self, other: Lanes) -> Lanes {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    pub fn or(self, other: Lanes) -> Lanes {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    pub fn xor(self, other: Lanes) -> Lanes {
        self.zip(other, |a, b| a ^ b)
    }

    #[inline(always)]
    pub fn without(self, other: Lanes) -> Lanes {
        self.zip(other, |a, b| a & !b)
    }

    #[inline(always)]
    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|word| u64::from(word.count_ones())).sum()
    }
}

/// A register. The one beside it, `operand ^ 1`, is the other rail.
type Operand = u32;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// An or is an and with its inputs and output negated.
    And,
    /// The first rail of the first operand and the second rail of the second.
    Open,
    /// The second operand is a switch, whose rails are added to the first's.
    Assume,
    /// The same, except that where either rail of the switch is on, it replaces both.
    Override,
    /// An index into the circuit's thresholds.
    Threshold(u32),
}

#[derive(Clone, Debug)]
struct Operation {
    kind: Kind,
    output: Operand,
    operands: Range<u32>,
}

/// Operations that are repeated until they change nothing, from a start that is all false or all true.
#[derive(Clone, Debug, Default)]
struct Iteration {
    operations: Range<usize>,
}

#[derive(Clone, Debug)]
enum Stage {
    Once(Range<usize>),
    /// Under a bias, `greatest` finds the favoured literals that support one another. Each pair of `grants` is such a
    /// literal's register there and its own.
    Loop {
        least: Iteration,
        greatest: Iteration,
        grants: Vec<[Operand; 2]>,
    },
}

#[derive(Debug, Default)]
pub struct Program {
    stages: Vec<Stage>,
    operations: Vec<Operation>,
    operands: Vec<Operand>,
    thresholds: Vec<super::Threshold>,
    registers: usize,
    switches: usize,
    outputs: Vec<Operand>,
}

/// The first registers hold the four constant pairs of rails, and the switches come next.
const FIRST_SWITCH: Operand = 8;
