//! Exact decimals of up to 38 digits.
//!
//! Fixed-width decimal crates stop at 28 digits, or round the whole part too. Here an operation is exact or fails, and
//! those that may round say so.

mod powers;
mod rounding;

use std::cmp::Ordering;
use std::fmt;

pub use rounding::Rounding;

const MAX_DIGITS: u32 = 38;
/// A small number needs far more places than digits.
const MAX_PLACES: u32 = 999;
const RATIO_DIGITS: u32 = 28;

/// The powers of ten that fit 64 bits.
const POWERS: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    /// Division by zero, or an operand that is not a number. The instance is dropped.
    Undefined,
    Overflow,
    /// `/`, `\` or a bit operation met a decimal.
    NeedsWholeNumbers,
    /// A compound term has too many parts or levels.
    TermTooLarge,
    /// A function was given a value that it does not take.
    Misuse,
}

use ArithmeticError::{NeedsWholeNumbers, Overflow, Undefined};

type Outcome = Result<Number, ArithmeticError>;

/// `mantissa / 10^scale`, with no trailing zero after the point, so equal numbers are equal structs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number {
    mantissa: i128,
    scale: u32,
}

impl From<i64> for Number {
    #[inline]
    fn from(whole: i64) -> Self {
        Number { mantissa: whole.into(), scale: 0 }
    }
}

impl Number {
    pub const ZERO: Number = Number { mantissa: 0, scale: 0 };

    #[inline]
    pub fn new(mantissa: i128, mut scale: u32) -> Outcome {
        // Division of 128 bits is a call, where that of 64 is a multiplication.
        let Ok(mut narrow) = i64::try_from(mantissa) else { return Number::wide(mantissa, scale) };
        while scale > 0 && narrow % 10 == 0 {
            (narrow, scale) = (narrow / 10, if narrow == 0 { 0 } else { scale - 1 });
        }
        if scale > MAX_PLACES { Err(Overflow) } else { Ok(Number::shortest(narrow, scale)) }
    }

    /// The caller knows that there is no trailing zero after the point.
    #[inline]
    pub(crate) fn shortest(mantissa: i64, scale: u32) -> Number {
        Number { mantissa: mantissa.into(), scale }
    }

    /// The mantissa and the scale, if the first fits 64 bits.
    #[inline]
    pub fn narrow(self) -> Option<(i64, u32)> {
        Some((self.mantissa.try_into().ok()?, self.scale))
    }

    fn wide(mut mantissa: i128, mut scale: u32) -> Outcome {
        while scale > 0 && mantissa % 10 == 0 {
            mantissa /= 10;
            scale -= 1;
        }
        if scale > MAX_PLACES || mantissa.unsigned_abs() >= 10u128.pow(MAX_DIGITS) {
            return Err(Overflow);
        }
        Ok(Number { mantissa, scale })
    }

    /// Reads digits with an optional sign and point.
    pub fn parse(text: &str) -> Outcome {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.is_empty() && fraction.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit())
        {
            return Err(Undefined);
        }
        let fraction = fraction.trim_end_matches('0');
        let mantissa = (whole.bytes().chain(fraction.bytes()))
            .try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
            .ok_or(Overflow)?;
        Number::new(if text.starts_with('-') { -mantissa } else { mantissa }, fraction.len() as u32)
    }

    /// Reads a number as JSON and FEEL write it, such as `-1.5e3`, if it fits.
    pub fn scientific(text: &str) -> Option<Number> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        Number::parse(mantissa).ok()?.shifted(exponent.parse().ok()?).ok()
    }

    /// Reads any finite float, such as `.5` or `1e-300`. What is too small for the places that there are is rounded.
    pub(crate) fn of_float(text: &str) -> Option<Number> {
        Number::scientific(text).or_else(|| {
            let float = text.parse::<f64>().ok().filter(|own| own.is_finite())?;
            Number::scientific(&format!("{float:e}")).or_else(|| Number::parse(&format!("{float:.37}")).ok())
        })
    }

    /// The number nearest to `digits / 10^scale`, and whether it is exact. There is none if the whole part is too long.
    pub(crate) fn nearest(digits: impl Iterator<Item = u8> + Clone, scale: i64) -> Option<(Number, bool)> {
        let mut digits = digits.skip_while(|&digit| digit == 0);
        let (count, most) = (digits.clone().count() as i64, i64::from(MAX_DIGITS));
        if count == 0 || count - scale > most {
            return (count == 0).then_some((Number::ZERO, true));
        }
        let dropped = (count - most).max(scale - most).max(0);
        let kept = digits.by_ref().take((count - dropped).max(0) as usize);
        let mantissa = kept.fold(0i128, |sum, digit| 10 * sum + i128::from(digit));
        let rounds_up = dropped <= count && digits.clone().next().is_some_and(|digit| digit >= 5);
        let mantissa = (mantissa + i128::from(rounds_up)) * 10i128.pow((-scale).max(0) as u32);
        let number = Number::new(mantissa, (scale - dropped).max(0) as u32).ok()?;
        Some((number, digits.all(|digit| digit == 0)))
    }

    #[inline]
    pub fn whole(self) -> Option<i128> {
        (self.scale == 0).then_some(self.mantissa)
    }

    /// The number of digits after the point.
    pub fn scale(self) -> u32 {
        self.scale
    }

    /// This number times `10^scale`, where `scale` is at least its own.
    #[inline]
    pub fn scaled(self, scale: u32) -> Result<i128, ArithmeticError> {
        if let Some(((mantissa, _), &factor)) = self.narrow().zip(POWERS.get((scale - self.scale) as usize)) {
            return Ok(i128::from(mantissa) * i128::from(factor));
        }
        if self.mantissa == 0 {
            return Ok(0);
        }
        10i128.checked_pow(scale - self.scale).and_then(|factor| self.mantissa.checked_mul(factor)).ok_or(Overflow)
    }

    /// This number times `10^places`.
    pub fn shifted(self, places: i64) -> Outcome {
        match u32::try_from(i64::from(self.scale).saturating_sub(places)) {
            _ if self.mantissa == 0 => Ok(self),
            Ok(scale) => Number::new(self.mantissa, scale),
            Err(_) => {
                let zeros = u32::try_from(places.saturating_sub(self.scale.into())).map_err(|_| Overflow)?;
                Number::new(Number { scale: 0, ..self }.scaled(zeros)?, 0)
            }
        }
    }

    /// The mantissa and the scale.
    #[inline]
    pub fn parts(self) -> (i128, u32) {
        (self.mantissa, self.scale)
    }

    /// The nearest float.
    pub fn float(self) -> f64 {
        // Both are exact as floats, so their quotient is the nearest.
        if self.scale <= 15 && self.mantissa.abs() < 1 << 53 {
            return self.mantissa as f64 / POWERS[self.scale as usize] as f64;
        }
        self.to_string().parse().expect("a number is written as a float is")
    }

    #[inline]
    pub fn negated(self) -> Number {
        Number { mantissa: -self.mantissa, ..self }
    }

    pub fn abs(self) -> Number {
        Number { mantissa: self.mantissa.abs(), ..self }
    }

    #[inline]
    pub fn plus(self, other: Number) -> Outcome {
        let scale = self.scale.max(other.scale);
        Number::new(self.scaled(scale)?.checked_add(other.scaled(scale)?).ok_or(Overflow)?, scale)
    }

    #[inline]
    pub fn times(self, other: Number) -> Outcome {
        let product = match (self.narrow(), other.narrow()) {
            (Some((left, _)), Some((right, _))) => i128::from(left) * i128::from(right),
            _ => self.mantissa.checked_mul(other.mantissa).ok_or(Overflow)?,
        };
        Number::new(product, self.scale + other.scale)
    }

    /// Applies an operation that only whole numbers have. `None` from it means undefined.
    pub fn on_wholes(self, other: Number, operation: impl Fn(i128, i128) -> Option<i128>) -> Outcome {
        let (Some(left), Some(right)) = (self.whole(), other.whole()) else { return Err(NeedsWholeNumbers) };
        Number::new(operation(left, right).ok_or(Undefined)?, 0)
    }

    /// As in clingo, a whole number to a negative power is 0.
    pub fn power(self, exponent: Number) -> Outcome {
        if exponent.whole().ok_or(Undefined)? < 0 {
            return if self.scale > 0 || self.mantissa == 0 { Err(Undefined) } else { Ok(Number::ZERO) };
        }
        self.decimal_power(exponent)
    }

    /// The quotient to 28 significant digits, rounded half to even.
    pub fn ratio(self, divisor: Number) -> Outcome {
        let denominator = divisor.mantissa.unsigned_abs();
        if denominator == 0 {
            return Err(Undefined);
        }
        let (mut quotient, mut rest) =
            (self.mantissa.unsigned_abs() / denominator, self.mantissa.unsigned_abs() % denominator);
        let mut scale = i64::from(self.scale) - i64::from(divisor.scale);
        while scale < 0 || rest != 0 && quotient < 10u128.pow(RATIO_DIGITS - 1) && scale < MAX_DIGITS.into() {
            rest = rest.checked_mul(10).ok_or(Overflow)?;
            quotient = quotient.checked_mul(10).and_then(|q| q.checked_add(rest / denominator)).ok_or(Overflow)?;
            rest %= denominator;
            scale += 1;
        }
        quotient += u128::from(2 * rest > denominator || 2 * rest == denominator && quotient % 2 == 1);
        let magnitude = i128::try_from(quotient).map_err(|_| Overflow)?;
        Number::new(magnitude * self.mantissa.signum() * divisor.mantissa.signum(), scale as u32)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        match (self.scaled(scale), other.scaled(scale)) {
            (Ok(left), Ok(right)) => left.cmp(&right),
            // The side that overflows when scaled has the greater magnitude.
            (Err(_), _) => self.mantissa.cmp(&0),
            (_, Err(_)) => 0.cmp(&other.mantissa),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.scale == 0 {
            return write!(f, "{}", self.mantissa);
        }
        let (whole, fraction) = rounding::split(self.mantissa.unsigned_abs(), self.scale);
        let sign = if self.mantissa < 0 { "-" } else { "" };
        write!(f, "{sign}{whole}.{fraction:0width$}", width = self.scale as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn n(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn sums_and_products_are_exact() {
        assert_eq!(n("0.1").plus(n("0.2")), Ok(n("0.3")));
        assert_eq!(n("1.0"), n("1"));
        assert_eq!(n("-0.05").times(n("0.5")).unwrap().to_string(), "-0.025");
        assert_eq!(n("1.1").power(n("2")), Ok(n("1.21")));
    }

    #[test]
    fn what_does_not_fit_is_an_error_unless_it_is_a_fraction_that_may_be_rounded() {
        let long = n("1.00000000000000000001");
        assert_eq!(long.times(long), Err(Overflow));
        assert_eq!(long.rounded_product(long), Ok(n("1.00000000000000000002")));
        assert_eq!(n("1").shifted(-20).and_then(|tiny| tiny.times(tiny)), n("1").shifted(-40));
        assert_eq!(n("10").power(n("38")), Err(Overflow));
        assert_eq!(n("2").power(n("99999999999")), Err(Overflow));
        assert_eq!(n("-1").power(n("99999999999")), Ok(n("-1")));
    }

    #[test]
    fn ratios_have_28_digits() {
        assert_eq!(n("2").ratio(n("3")), Ok(n("0.6666666666666666666666666667")));
        assert_eq!(n("-100").ratio(n("0.08")), Ok(n("-1250")));
        assert_eq!(n("1").ratio(n("0")), Err(Undefined));
    }

    #[test]
    fn numbers_of_64_bits_are_calculated_as_wider_ones_are() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut part = || (i128::from(rng.i64(..) >> rng.u32(..64)) * 10i128.pow(rng.u32(..2)), rng.u32(..18));
            let ((a, a_scale), (b, b_scale)) = (part(), part());
            let (left, right) = (Number::new(a, a_scale).unwrap(), Number::new(b, b_scale).unwrap());
            let scale = a_scale.max(b_scale);
            let (wide_a, wide_b) = (a * 10i128.pow(scale - a_scale), b * 10i128.pow(scale - b_scale));
            assert_eq!(Ok(left), Number::wide(a, a_scale));
            assert_eq!(left.cmp(&right), wide_a.cmp(&wide_b));
            assert_eq!(left.plus(right), Number::wide(wide_a + wide_b, scale));
            if let Some(product) = a.checked_mul(b) {
                assert_eq!(left.times(right), Number::wide(product, a_scale + b_scale));
            }
        }
    }

    #[test]
    fn far_apart_scales_compare() {
        let (huge, tiny) = (n("10").power(n("37")).unwrap(), n("0.00000000001"));
        assert!(huge.negated() < tiny && tiny < huge);
    }
}
