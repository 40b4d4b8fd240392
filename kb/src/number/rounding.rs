//! Results that are exact if they fit, and otherwise rounded half to even at 34 digits. Also rounding that is asked for.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::ArithmeticError::{Overflow, Undefined};
use super::{MAX_DIGITS, MAX_PLACES, Number, Outcome};

pub(super) const ROUNDED_DIGITS: u32 = 34;

const POWERS: [u128; MAX_DIGITS as usize + 1] = {
    let (mut powers, mut at) = ([1; MAX_DIGITS as usize + 1], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    HalfAwayFromZero,
    HalfEven,
    Floor,
    Ceiling,
}

/// All but the last `count` digits, and those.
#[inline]
pub(super) fn split(magnitude: u128, count: u32) -> (u128, u128) {
    POWERS.get(count as usize).map_or((0, magnitude), |unit| (magnitude / unit, magnitude % unit))
}

/// How `count` last digits compare with half a unit of the digit before them.
#[inline]
fn against_half(rest: u128, count: u32) -> Ordering {
    POWERS.get(count as usize).map_or(Ordering::Less, |unit| (2 * rest).cmp(unit))
}

pub(super) fn power_of_ten(exponent: u32) -> UBig {
    POWERS.get(exponent as usize).map_or_else(|| UBig::from(10u8).pow(exponent as usize), |&power| power.into())
}

/// The number of digits, or one less.
fn fewest_digits(magnitude: &UBig) -> u32 {
    (magnitude.bit_len().saturating_sub(1) as f64 * std::f64::consts::LOG10_2) as u32 + 1
}

/// The number for `magnitude / 10^scale`. Unless `is_exact`, something was cut off below its 35 or more digits.
pub(super) fn fitted(is_negative: bool, mut magnitude: UBig, mut scale: i64, mut is_exact: bool) -> Outcome {
    let mut magnitude = loop {
        if let Some(narrow) = u128::try_from(&magnitude).ok().filter(|&own| own < POWERS[MAX_DIGITS as usize]) {
            break narrow;
        }
        let excess = fewest_digits(&magnitude).saturating_sub(MAX_DIGITS).max(1);
        let (kept, rest) = magnitude.div_rem(power_of_ten(excess));
        (magnitude, scale, is_exact) = (kept, scale - i64::from(excess), is_exact && rest.is_zero());
    };
    let signed = |magnitude: u128| Number { mantissa: magnitude as i128 * if is_negative { -1 } else { 1 }, scale: 0 };
    if is_exact && let Ok(exact) = signed(magnitude).shifted(-scale) {
        return Ok(exact);
    }
    let digits = magnitude.checked_ilog10().map_or(0, |log| log + 1);
    let dropped = i64::from(digits.saturating_sub(ROUNDED_DIGITS)).max(scale - i64::from(MAX_PLACES));
    let count = u32::try_from(dropped).unwrap_or(u32::MAX);
    let (kept, rest) = split(magnitude, count);
    let half = against_half(rest, count);
    magnitude = kept + u128::from(half.is_gt() || half.is_eq() && (!is_exact || kept % 2 == 1));
    signed(magnitude).shifted(dropped - scale)
}

/// The same for a quotient.
pub(super) fn fitted_quotient(is_negative: bool, dividend: UBig, divisor: UBig, scale: i64) -> Outcome {
    let shift = (MAX_DIGITS + 1 + fewest_digits(&divisor)).saturating_sub(fewest_digits(&dividend));
    let (quotient, rest) = (dividend * power_of_ten(shift)).div_rem(divisor);
    fitted(is_negative, quotient, scale + i64::from(shift), rest.is_zero())
}

impl Number {
    pub(super) fn magnitude(self) -> UBig {
        self.mantissa.unsigned_abs().into()
    }

    fn differs_in_sign(self, other: Number) -> bool {
        (self.mantissa < 0) != (other.mantissa < 0)
    }

    #[inline]
    pub fn rounded_sum(self, other: Number) -> Outcome {
        self.plus(other).or_else(|_| {
            let scale = self.scale.max(other.scale);
            let scaled = |own: Number| IBig::from(own.mantissa) * power_of_ten(scale - own.scale);
            let sum = scaled(self) + scaled(other);
            fitted(sum < IBig::ZERO, sum.unsigned_abs(), scale.into(), true)
        })
    }

    #[inline]
    pub fn rounded_product(self, other: Number) -> Outcome {
        self.times(other).or_else(|_| {
            let scale = (self.scale + other.scale).into();
            fitted(self.differs_in_sign(other), self.magnitude() * other.magnitude(), scale, true)
        })
    }

    pub fn rounded_quotient(self, divisor: Number) -> Outcome {
        const USUAL_PLACES: u32 = 6;
        if divisor.mantissa == 0 {
            return Err(Undefined);
        }
        let scale = i64::from(self.scale) - i64::from(divisor.scale);
        // Most quotients that end at all end soon, and need no wide numbers.
        if let Some(scaled) = self.narrow().map(|own| i128::from(own.0) * 10i128.pow(USUAL_PLACES))
            && scaled % divisor.mantissa == 0
            && let Ok(exact) = Number::new(scaled / divisor.mantissa, USUAL_PLACES).and_then(|own| own.shifted(-scale))
        {
            return Ok(exact);
        }
        fitted_quotient(self.differs_in_sign(divisor), self.magnitude(), divisor.magnitude(), scale)
    }

    /// To this many places after the point, or if that is negative, to tens, hundreds and so on.
    #[inline]
    pub fn rounded(self, places: i128, rounding: Rounding) -> Outcome {
        let places = places.clamp(-i128::from(MAX_PLACES), MAX_PLACES.into()) as i64;
        let Ok(count @ 1..) = u32::try_from(i64::from(self.scale) - places) else { return Ok(self) };
        let (kept, rest) = split(self.mantissa.unsigned_abs(), count);
        let half = against_half(rest, count);
        let grows = match rounding {
            Rounding::HalfAwayFromZero => half.is_ge(),
            Rounding::HalfEven => half.is_gt() || half.is_eq() && kept % 2 == 1,
            Rounding::Floor => rest > 0 && self.mantissa < 0,
            Rounding::Ceiling => rest > 0 && self.mantissa > 0,
        };
        let mantissa = i128::try_from(kept + u128::from(grows)).map_err(|_| Overflow)? * self.mantissa.signum();
        Number { mantissa, scale: 0 }.shifted(-places)
    }
}
