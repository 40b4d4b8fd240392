//! Floats with a bound on their error. A quotient or a power is nearly always rounded or compared next, and then its
//! first fifteen digits settle what all 34 would.
//!
//! The calculator's own result lies within `error` of `value`. Each operation adds [`SLACK`], which covers its rounding
//! as a float, the calculator's at 34 digits, and the last places of the system's `ln` and `exp`. An operation gives
//! `None` wherever the calculator might fail.

use std::cmp::Ordering;

use suppose_kb::internal::Rounding;

const SLACK: f64 = 16.0 * f64::EPSILON;
/// Covers a float's underflow.
const LEAST_ERROR: f64 = 1e-200;
/// Far below the calculator's overflow.
const LARGEST: f64 = 1e30;
/// The bounds are worked out in floats too.
const MARGIN: f64 = 2.0;

/// The powers of ten that a float holds exactly.
const POWERS: [f64; 23] = {
    let (mut powers, mut at) = ([1.0; 23], 1);
    while at < powers.len() {
        powers[at] = 10.0 * powers[at - 1];
        at += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    value: f64,
    error: f64,
}

impl Estimate {
    #[inline]
    fn new(value: f64, inherited: f64) -> Option<Estimate> {
        let error = inherited + value.abs() * SLACK + LEAST_ERROR;
        (value.abs() + error < LARGEST).then_some(Estimate { value, error })
    }

    /// Of `mantissa / 10^scale`, where the mantissa has been rounded to a float.
    #[inline]
    pub fn scaled(mantissa: f64, scale: u32) -> Option<Estimate> {
        let first = (scale as usize).min(POWERS.len() - 1);
        match scale as usize - first {
            0 => Estimate::new(mantissa / POWERS[first], 0.0),
            rest => Estimate::new(mantissa / POWERS[first] / POWERS.get(rest)?, 0.0),
        }
    }

    #[inline]
    fn is_surely_positive(self) -> bool {
        self.value > 2.0 * MARGIN * self.error
    }

    #[inline]
    pub fn negated(self) -> Estimate {
        Estimate { value: -self.value, ..self }
    }

    #[inline]
    pub fn abs(self) -> Estimate {
        Estimate { value: self.value.abs(), ..self }
    }

    #[inline]
    pub fn plus(self, other: Estimate) -> Option<Estimate> {
        Estimate::new(self.value + other.value, self.error + other.error)
    }

    #[inline]
    pub fn times(self, other: Estimate) -> Option<Estimate> {
        let error = self.value.abs() * other.error + (other.value.abs() + other.error) * self.error;
        Estimate::new(self.value * other.value, error)
    }

    #[inline]
    pub fn over(self, divisor: Estimate) -> Option<Estimate> {
        let value = divisor.abs().is_surely_positive().then(|| self.value / divisor.value)?;
        Estimate::new(value, (self.error + value.abs() * divisor.error) / (divisor.value.abs() - divisor.error))
    }

    #[inline]
    pub fn sqrt(self) -> Option<Estimate> {
        let value = self.is_surely_positive().then(|| self.value.sqrt())?;
        Estimate::new(value, self.error / value)
    }

    #[inline]
    pub fn ln(self) -> Option<Estimate> {
        Estimate::new(self.is_surely_positive().then(|| self.value.ln())?, self.error / (self.value - self.error))
    }

    #[inline]
    pub fn exp(self) -> Option<Estimate> {
        // Below this error, `e^error - 1` is less than 1.01 times it.
        let value = (self.error < 0.01).then(|| self.value.exp())?;
        Estimate::new(value, value * 1.01 * self.error)
    }

    #[inline]
    pub fn power(self, exponent: Estimate) -> Option<Estimate> {
        self.ln()?.times(exponent)?.exp()
    }

    #[inline]
    pub fn least(self, other: Estimate) -> Estimate {
        Estimate { value: self.value.min(other.value), error: self.error.max(other.error) }
    }

    /// It never finds two equal.
    #[inline]
    pub fn order(self, other: Estimate) -> Option<Ordering> {
        let is_apart = (self.value - other.value).abs() > MARGIN * (self.error + other.error);
        is_apart.then(|| self.value.total_cmp(&other.value))
    }

    /// The mantissa at this many places, if everything within the bound rounds alike.
    #[inline]
    pub fn rounded(self, places: u32, rounding: Rounding) -> Option<i64> {
        let unit = POWERS.get(places as usize)?;
        let (value, added) = match rounding {
            Rounding::HalfAwayFromZero | Rounding::HalfEven => (self.value * unit + 0.5, 0),
            Rounding::Floor => (self.value * unit, 0),
            Rounding::Ceiling => (self.value * unit, 1),
        };
        // It passes 1 long before a float stops holding every whole number.
        let error = MARGIN * (self.error * unit + (value.abs() + 1.0) * SLACK);
        let below = value as i64 as f64 - f64::from(u8::from(value < 0.0));
        (value - below > error && below + 1.0 - value > error).then(|| below as i64 + added)
    }
}
