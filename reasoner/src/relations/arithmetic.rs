//! Terms and comparisons over many bindings at once.
//!
//! Sums and products of ordinary amounts are worked out in 64 bits, with no term made. The calculator takes the rest.

use std::borrow::Cow;
use std::cmp::Ordering;

use suppose_kb::internal::{Comparison, Operator, UnaryOperator, Value};

use super::bindings::{Bindings, UNDEFINED, rails_of};
use super::worker::{Outcome, Worker};
use crate::logic::Rails;
use crate::rules::{Expression, Gaps, Range};

const MOST_PLACES: u32 = 18;

/// `mantissa / 10^scale`.
#[derive(Clone, Copy)]
struct Fixed {
    mantissa: i64,
    scale: u32,
}

impl Fixed {
    #[inline]
    fn aligned(self, other: Fixed) -> Option<(i64, i64, u32)> {
        let scale = self.scale.max(other.scale);
        let scaled = |own: Fixed| own.mantissa.checked_mul(POWERS[(scale - own.scale) as usize]);
        Some((scaled(self)?, scaled(other)?, scale))
    }

    #[inline]
    fn combined(self, operator: Operator, other: Fixed) -> Option<Fixed> {
        if operator == Operator::Multiply {
            let scale = Some(self.scale + other.scale).filter(|&scale| scale <= MOST_PLACES)?;
            return Some(Fixed { mantissa: self.mantissa.checked_mul(other.mantissa)?, scale });
        }
        let (left, right, scale) = self.aligned(other)?;
        let mantissa = if operator == Operator::Add { left.checked_add(right) } else { left.checked_sub(right) };
        Some(Fixed { mantissa: mantissa?, scale })
    }

    #[inline]
    fn order(self, other: Fixed) -> Option<Ordering> {
        self.aligned(other).map(|(left, right, _)| left.cmp(&right))
    }
}

const POWERS: [i64; MOST_PLACES as usize + 1] = {
    let (mut powers, mut at) = ([1; MOST_PLACES as usize + 1], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

fn is_plain(expression: &Expression) -> bool {
    matches!(expression, Expression::Value(_) | Expression::Variable(_))
}

impl Worker<'_> {
    #[inline]
    fn fixed(&self, value: Value) -> Option<Fixed> {
        let (mantissa, scale) = value.as_inline().or_else(|| {
            let number = self.calculator.values.as_number(value).filter(|number| number.scale() <= MOST_PLACES)?;
            Some((number.scaled(number.scale()).ok()?.try_into().ok()?, number.scale()))
        })?;
        Some(Fixed { mantissa, scale })
    }

    /// `None` for each binding that needs the calculator.
    fn fixed_column(&self, expression: &Expression, bindings: &Bindings) -> Vec<Option<Fixed>> {
        match expression {
            Expression::Value(value) => vec![self.fixed(*value); bindings.len()],
            Expression::Variable(slot) => bindings.columns[*slot].iter().map(|&value| self.fixed(value)).collect(),
            Expression::Unary(UnaryOperator::Minus, part) => {
                let negated = |own: Option<Fixed>| Some(Fixed { mantissa: own?.mantissa.checked_neg()?, ..own? });
                self.fixed_column(part, bindings).into_iter().map(negated).collect()
            }
            Expression::Binary(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), parts) => {
                let [left, right] = parts.each_ref().map(|part| self.fixed_column(part, bindings));
                left.into_iter().zip(right).map(|(left, right)| left?.combined(*operator, right?)).collect()
            }
            _ => vec![None; bindings.len()],
        }
    }

    /// Gives the calculator one of the bindings.
    pub fn load(&mut self, bindings: &Bindings, row: usize) {
        self.calculator.environment.clear();
        let cell = |column: &Vec<Value>| column.get(row).copied().unwrap_or(Value::NONE);
        self.calculator.environment.extend(bindings.columns.iter().map(cell));
    }

    /// [`Value::NONE`] where the term is undefined.
    pub fn terms<'b>(&mut self, expression: &Expression, bindings: &'b Bindings) -> Outcome<Cow<'b, [Value]>> {
        match expression {
            Expression::Value(value) => return Ok(vec![*value; bindings.len()].into()),
            Expression::Variable(slot) => return Ok(bindings.columns[*slot][..].into()),
            _ => {}
        }
        let mut terms = Vec::with_capacity(bindings.len());
        for (row, fixed) in self.fixed_column(expression, bindings).into_iter().enumerate() {
            terms.push(match fixed.and_then(|own| Value::from_scaled(own.mantissa, own.scale)) {
                Some(value) => value,
                None => {
                    self.load(bindings, row);
                    self.calculator.evaluate(expression)?.unwrap_or(Value::NONE)
                }
            });
        }
        Ok(terms.into())
    }

    pub fn compare(
        &mut self,
        comparison: Comparison,
        sides: &[Expression; 2],
        gaps: Gaps,
        bindings: &Bindings,
    ) -> Outcome<Vec<Rails>> {
        let rule = self.rule();
        let is_watched = sides.iter().any(|side| rule.is_quotient(side));
        let judge = |worker: &mut Self, pair: [Value; 2]| {
            if is_watched {
                worker.calculator.watch_for_quotients(rule, sides, pair);
            }
            let has_gap = gaps != Gaps::Ignored && worker.calculator.has_gap(pair);
            if has_gap { 0 } else { rails_of(worker.calculator.compare(comparison, pair)) }
        };
        let is_equation = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_equation && sides.iter().all(is_plain) {
            let (left, right) = (self.terms(&sides[0], bindings)?, self.terms(&sides[1], bindings)?);
            return Ok(left.iter().zip(&*right).map(|(&left, &right)| judge(self, [left, right])).collect());
        }
        let [left, right] = sides.each_ref().map(|side| self.fixed_column(side, bindings));
        let mut rails = Vec::with_capacity(bindings.len());
        for (row, (left, right)) in left.into_iter().zip(right).enumerate() {
            rails.push(match left.zip(right).and_then(|(left, right)| left.order(right)).filter(|_| !is_watched) {
                Some(order) => rails_of(comparison.accepts(order)),
                None => {
                    self.load(bindings, row);
                    self.calculator.pair(sides)?.map_or(UNDEFINED, |pair| judge(self, pair))
                }
            });
        }
        Ok(rails)
    }

    pub fn within(&mut self, range: &Range, bindings: &Bindings) -> Outcome<Vec<Rails>> {
        let one = |row| {
            self.load(bindings, row);
            Ok(self.calculator.meets(range)?.map_or(UNDEFINED, |known| known.map_or(0, rails_of)))
        };
        (0..bindings.len()).map(one).collect()
    }
}
