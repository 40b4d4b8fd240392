//! Numbers that are worked out in 64 bits, with no term made: exactly where that fits, and else as an estimate.

use std::cmp::Ordering;

use suppose_kb::internal::{Builtin, Number, Operator, Rounding, UnaryOperator, Value, Values};

use super::estimates::Estimate;

const MOST_PLACES: u32 = 18;

const POWERS: [i64; MOST_PLACES as usize + 1] = {
    let (mut powers, mut at) = ([1; MOST_PLACES as usize + 1], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

/// `mantissa / 10^scale`.
#[derive(Clone, Copy, Debug)]
pub struct Fixed {
    mantissa: i64,
    scale: u32,
}

impl Fixed {
    #[inline]
    fn of(number: Number) -> Option<Fixed> {
        number.narrow().filter(|own| own.1 <= MOST_PLACES).map(|(mantissa, scale)| Fixed { mantissa, scale })
    }

    #[inline]
    fn number(self) -> Option<Number> {
        Number::new(self.mantissa.into(), self.scale).ok()
    }

    #[inline]
    fn aligned(self, other: Fixed) -> Option<(i64, i64, u32)> {
        let scale = self.scale.max(other.scale);
        let scaled = |own: Fixed| own.mantissa.checked_mul(POWERS[(scale - own.scale) as usize]);
        Some((scaled(self)?, scaled(other)?, scale))
    }

    #[inline]
    fn combined(self, operator: Operator, other: Fixed) -> Option<Fixed> {
        let (mantissa, scale) = match operator {
            Operator::Multiply => (self.mantissa.checked_mul(other.mantissa), self.scale + other.scale),
            Operator::Add => self.aligned(other).map(|(left, right, scale)| (left.checked_add(right), scale))?,
            Operator::Subtract => self.aligned(other).map(|(left, right, scale)| (left.checked_sub(right), scale))?,
            _ => return None,
        };
        (scale <= MOST_PLACES).then_some(Fixed { mantissa: mantissa?, scale })
    }
}

/// What is known of one binding's number.
#[derive(Clone, Copy, Debug)]
pub enum Figure {
    Exact(Fixed),
    Near(Estimate),
    /// Only the calculator can tell, and it may be no number.
    Unknown,
}

impl From<Option<Estimate>> for Figure {
    #[inline]
    fn from(estimate: Option<Estimate>) -> Figure {
        estimate.map_or(Figure::Unknown, Figure::Near)
    }
}

impl Figure {
    #[inline]
    pub fn whole(mantissa: i64) -> Figure {
        Figure::Exact(Fixed { mantissa, scale: 0 })
    }

    #[inline]
    pub fn of(value: Value, values: &Values) -> Figure {
        if let Some((mantissa, scale)) = value.as_inline() {
            return Figure::Exact(Fixed { mantissa, scale });
        }
        let Some(number) = values.as_number(value) else { return Figure::Unknown };
        let (mantissa, scale) = number.parts();
        Fixed::of(number).map_or_else(|| Estimate::scaled(mantissa as f64, scale).into(), Figure::Exact)
    }

    /// Its term, if it is exact.
    #[inline]
    pub fn value(self, values: &mut Values) -> Option<Value> {
        let Figure::Exact(own) = self else { return None };
        Value::from_scaled(own.mantissa, own.scale).or_else(|| Some(values.number(own.number()?)))
    }

    #[inline]
    fn estimate(self) -> Option<Estimate> {
        match self {
            Figure::Exact(own) => Estimate::scaled(own.mantissa as f64, own.scale),
            Figure::Near(own) => Some(own),
            Figure::Unknown => None,
        }
    }

    #[inline]
    pub fn unary(self, operator: UnaryOperator) -> Figure {
        let exact = |own: Fixed, mantissa: Option<i64>| {
            mantissa.map_or(Figure::Unknown, |mantissa| Figure::Exact(Fixed { mantissa, ..own }))
        };
        match (self, operator) {
            (Figure::Exact(own), UnaryOperator::Minus) => exact(own, own.mantissa.checked_neg()),
            (Figure::Exact(own), UnaryOperator::Absolute) => exact(own, own.mantissa.checked_abs()),
            (Figure::Near(own), UnaryOperator::Minus) => Figure::Near(own.negated()),
            (Figure::Near(own), UnaryOperator::Absolute) => Figure::Near(own.abs()),
            _ => Figure::Unknown,
        }
    }

    #[inline]
    pub fn combined(self, operator: Operator, other: Figure) -> Figure {
        if let (Figure::Exact(left), Figure::Exact(right)) = (self, other)
            && let Some(exact) = left.combined(operator, right)
        {
            return Figure::Exact(exact);
        }
        let estimate = self.estimate().zip(other.estimate()).and_then(|(left, right)| match operator {
            Operator::Add => left.plus(right),
            Operator::Subtract => left.plus(right.negated()),
            Operator::Multiply => left.times(right),
            Operator::DecimalDivide => left.over(right),
            Operator::DecimalPower => left.power(right),
            _ => None,
        });
        estimate.into()
    }

    /// `@sqrt`, `@ln` or `@exp`.
    #[inline]
    pub fn through(self, function: Builtin) -> Figure {
        let estimate = self.estimate().and_then(|own| match function {
            Builtin::Sqrt => own.sqrt(),
            Builtin::Ln => own.ln(),
            Builtin::Exp => own.exp(),
            _ => None,
        });
        estimate.into()
    }

    #[inline]
    pub fn rounded(self, places: Figure, rounding: Rounding) -> Figure {
        let Figure::Exact(Fixed { mantissa: places, scale: 0 }) = places else { return Figure::Unknown };
        let rounded = match self {
            Figure::Exact(own) => own.number().and_then(|own| Fixed::of(own.rounded(places.into(), rounding).ok()?)),
            Figure::Near(own) => (u32::try_from(places).ok().filter(|&scale| scale <= MOST_PLACES))
                .and_then(|scale| Some(Fixed { mantissa: own.rounded(scale, rounding)?, scale })),
            Figure::Unknown => None,
        };
        rounded.map_or(Figure::Unknown, Figure::Exact)
    }

    #[inline]
    pub fn order(self, other: Figure) -> Option<Ordering> {
        match (self, other) {
            (Figure::Exact(left), Figure::Exact(right)) => left.aligned(right).map(|(left, right, _)| left.cmp(&right)),
            _ => self.estimate()?.order(other.estimate()?),
        }
    }

    /// The least of the two, or else the greatest.
    #[inline]
    pub fn extreme(self, other: Figure, is_least: bool) -> Figure {
        match (self.order(other), self.estimate().zip(other.estimate())) {
            (Some(order), _) => {
                if order.is_lt() == is_least {
                    self
                } else {
                    other
                }
            }
            (None, Some((left, right))) if is_least => Figure::Near(left.least(right)),
            (None, Some((left, right))) => Figure::Near(left.negated().least(right.negated()).negated()),
            (None, None) => Figure::Unknown,
        }
    }
}
