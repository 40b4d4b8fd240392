//! Numbers with the precision of an `f64` that do not underflow, however many probabilities are multiplied.

use std::ops::{Add, AddAssign, Mul, Sub};

/// 2^-256.
const STEP: f64 = f64::from_bits((1023 - 256) << 52);

/// `digits` times [`STEP`] to the power of `depth`. Unless it is 0, `digits` is at least [`STEP`] in size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scaled {
    digits: f64,
    depth: i64,
}

impl Scaled {
    pub const ZERO: Scaled = Scaled { digits: 0.0, depth: 0 };
    pub const ONE: Scaled = Scaled { digits: 1.0, depth: 0 };

    #[inline]
    fn new(mut digits: f64, mut depth: i64) -> Scaled {
        while digits.abs() < STEP && digits != 0.0 {
            (digits, depth) = (digits / STEP, depth + 1);
        }
        // Sums must not drift upwards, where adding would take them for smaller than they are.
        if digits.abs() > 1.0 && depth > 0 {
            (digits, depth) = (digits * STEP, depth - 1);
        }
        Scaled { digits, depth }
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    pub fn is_negative(self) -> bool {
        self.digits < 0.0
    }

    pub fn log10(self) -> f64 {
        self.digits.log10() + self.depth as f64 * STEP.log10()
    }

    /// The quotient, unless `whole` is 0.
    pub fn over(self, whole: Scaled) -> Option<f64> {
        let steps = (self.depth - whole.depth).clamp(-8, 8);
        let factor = if steps > 0 { STEP } else { 1.0 / STEP };
        (!whole.is_zero()).then(|| (0..steps.abs()).fold(self.digits / whole.digits, |quotient, _| quotient * factor))
    }
}

impl From<f64> for Scaled {
    fn from(value: f64) -> Scaled {
        Scaled::new(value, 0)
    }
}

impl Mul for Scaled {
    type Output = Scaled;

    #[inline]
    fn mul(self, other: Scaled) -> Scaled {
        Scaled::new(self.digits * other.digits, self.depth + other.depth)
    }
}

impl Add for Scaled {
    type Output = Scaled;

    #[inline]
    fn add(self, other: Scaled) -> Scaled {
        let is_larger = other.is_zero() || !self.is_zero() && self.depth <= other.depth;
        let (large, small) = if is_larger { (self, other) } else { (other, self) };
        match small.depth - large.depth {
            0 => Scaled::new(large.digits + small.digits, large.depth),
            1 => Scaled::new(large.digits + small.digits * STEP, large.depth),
            _ => large,
        }
    }
}

impl AddAssign for Scaled {
    #[inline]
    fn add_assign(&mut self, other: Scaled) {
        *self = *self + other;
    }
}

impl Sub for Scaled {
    type Output = Scaled;

    fn sub(self, other: Scaled) -> Scaled {
        self + Scaled { digits: -other.digits, ..other }
    }
}
