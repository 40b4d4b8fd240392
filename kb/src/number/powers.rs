//! Powers, roots and logarithms. Each is exact if it fits, and otherwise rounded half to even at 34 digits.

use dashu_float::round::mode::HalfEven;
use dashu_float::{Context, FBig, FpResult, Repr};
use dashu_int::ops::{SquareRootRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::ArithmeticError::{self, Overflow, Undefined};
use super::rounding::{ROUNDED_DIGITS, fitted, fitted_quotient, power_of_ten};
use super::{MAX_DIGITS, MAX_PLACES, Number, Outcome};

type Wide = FBig<HalfEven, 10>;

const ONE: Number = Number { mantissa: 1, scale: 0 };
/// A whole power with more digits cannot fit, and neither can its reciprocal.
const MOST_EXACT_DIGITS: f64 = 200.0;
/// A fractional power is sure to this many digits, which also shows whether it is exact.
const SURE_DIGITS: usize = 50;
const GUARD_DIGITS: usize = 12;

fn context(digits: usize) -> Context<HalfEven> {
    Context::new(digits)
}

fn value(result: FpResult<Wide>) -> Result<Wide, ArithmeticError> {
    result.map(|rounded| rounded.value()).map_err(|_| Overflow)
}

fn narrowed(wide: Wide) -> Outcome {
    let (significand, exponent) = wide.into_repr().into_parts();
    fitted(significand < IBig::ZERO, significand.unsigned_abs(), -(exponent as i64), true)
}

/// The answer for a result whose common logarithm is about this, if that is far out of range.
fn out_of_range(logarithm: f64) -> Option<Outcome> {
    if logarithm > f64::from(MAX_DIGITS + 1) {
        return Some(Err(Overflow));
    }
    (logarithm < -f64::from(MAX_PLACES + 2)).then_some(Ok(Number::ZERO))
}

impl Number {
    fn wide_form(self) -> Repr<10> {
        Repr::new(self.mantissa.into(), -(self.scale as isize))
    }

    fn roughly(self) -> f64 {
        self.mantissa as f64 * 10f64.powi(-(self.scale as i32))
    }

    /// Of its magnitude. Near 1, a float would lose the digits that count.
    fn rough_logarithm(self) -> f64 {
        match self.abs().plus(ONE.negated()).map(Number::roughly) {
            Ok(distance) if distance.abs() < 0.5 => distance.ln_1p() * std::f64::consts::LOG10_E,
            _ => (self.mantissa.unsigned_abs() as f64).log10() - f64::from(self.scale),
        }
    }

    /// The exponent may be negative or a fraction.
    pub fn decimal_power(self, exponent: Number) -> Outcome {
        let small = exponent.whole().and_then(|whole| u32::try_from(whole).ok());
        let exact = |times| Number::new(self.mantissa.checked_pow(times)?, self.scale.checked_mul(times)?).ok();
        if let Some(exact) = small.and_then(exact) {
            return Ok(exact);
        }
        if self.mantissa == 0 {
            return if exponent.mantissa > 0 { Ok(self) } else { Err(Undefined) };
        }
        if self.mantissa < 0 && exponent.scale > 0 {
            return Err(Undefined);
        }
        out_of_range(self.rough_logarithm() * exponent.roughly()).unwrap_or_else(|| match exponent.whole() {
            Some(whole) => self.whole_power(whole),
            None => self.fractional_power(exponent),
        })
    }

    fn whole_power(self, exponent: i128) -> Outcome {
        let (mut digits, mut scale) = (self.mantissa.unsigned_abs(), i128::from(self.scale));
        while digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        if (digits as f64).log10() * exponent.abs() as f64 > MOST_EXACT_DIGITS {
            return narrowed(value(context(ROUNDED_DIGITS as usize).powi(&self.wide_form(), exponent.into()))?);
        }
        // The result is in range, so only a power of 1 can have a vast exponent.
        let power = if digits == 1 { UBig::ONE } else { UBig::from(digits).pow(exponent.unsigned_abs() as usize) };
        let (is_negative, scale) = (self.mantissa < 0 && exponent % 2 != 0, (scale * exponent) as i64);
        match exponent < 0 {
            true => fitted_quotient(is_negative, UBig::ONE, power, scale),
            false => fitted(is_negative, power, scale, true),
        }
    }

    /// `powf` refines until its rounding is certain, which it never is for an exact tie such as `2.25 ** 14.5`.
    fn fractional_power(self, exponent: Number) -> Outcome {
        let working = context(SURE_DIGITS + GUARD_DIGITS);
        let logarithm = value(working.ln(&self.wide_form(), None))?;
        let product = value(working.mul(logarithm.repr(), &exponent.wide_form()))?;
        narrowed(value(working.exp(product.repr(), None))?.with_precision(SURE_DIGITS).value())
    }

    pub fn sqrt(self) -> Outcome {
        if self.mantissa <= 0 {
            return if self.mantissa == 0 { Ok(self) } else { Err(Undefined) };
        }
        // The library's own root rounds up from just below a tie, as for 0.9999999999999999999999999999999999.
        let shift = 2 * MAX_DIGITS + self.scale % 2;
        let (root, rest) = (self.magnitude() * power_of_ten(shift)).sqrt_rem();
        fitted(false, root, i64::from((self.scale + shift) / 2), rest.is_zero())
    }

    pub fn ln(self) -> Outcome {
        if self.mantissa <= 0 {
            return Err(Undefined);
        }
        narrowed(value(context(ROUNDED_DIGITS as usize).ln(&self.wide_form(), None))?)
    }

    pub fn exp(self) -> Outcome {
        out_of_range(self.roughly() * std::f64::consts::LOG10_E)
            .unwrap_or_else(|| narrowed(value(context(ROUNDED_DIGITS as usize).exp(&self.wide_form(), None))?))
    }
}
