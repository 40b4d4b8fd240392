//! Comparisons and intervals. Those with values go to the calculator, and linear ones become inequalities.

use std::cmp::Ordering;

use suppose_kb::internal::{ArithmeticError, Comparison, Number, Operator, UnaryOperator, Value};

use super::formula::is_arithmetic;
use super::linear::{Fraction, Inequality, Sum};
use super::region::{Region, Sort};
use super::solver::Solver;
use super::term::Term;
use crate::rules::{Expression, Gaps};

const LONGEST_INTERVAL: i128 = 100_000;

enum Side {
    Term(Term),
    Sum(Sum),
}

/// Why a side has no value.
enum Lack {
    Undefined,
    Stuck(Option<ArithmeticError>),
}

impl Solver<'_> {
    /// `None` if it has a variable with no value.
    fn calculated(&mut self, expression: &Expression, region: &Region) -> Option<Result<Value, Lack>> {
        let calculator = &mut self.space.calculator;
        calculator.environment.clear();
        calculator.environment.extend(region.terms.iter().map(|term| term.value().unwrap_or(Value::NONE)));
        calculator.is_bound(expression).then(|| match calculator.evaluate(expression) {
            Ok(value) => value.ok_or(Lack::Undefined),
            Err(error) => Err(Lack::Stuck(Some(error))),
        })
    }

    /// Arithmetic makes its variables numbers in the region, as it is undefined for other terms.
    fn side(&mut self, expression: &Expression, region: &mut Region, must_be_exact: bool) -> Result<Side, Lack> {
        if !is_arithmetic(expression) {
            return Ok(Side::Term(self.space.filled(&[Term::of(expression)], &region.terms).remove(0)));
        }
        if let Some(value) = self.calculated(expression, region) {
            return Ok(Side::Term(Term::Value(value?)));
        }
        // `-X` is a term for a constant too.
        if let Expression::Unary(UnaryOperator::Minus, inner) = expression
            && let Expression::Variable(slot) = **inner
            && self.space.sort_of(region, &region.terms[slot]) != Some(Sort::Number)
        {
            self.space.has_presumed |= self.space.presumes_numbers;
            self.space.presumes_numbers.then_some(()).ok_or(Lack::Stuck(None))?;
        }
        self.sum(expression, region, must_be_exact).map(Side::Sum)
    }

    fn sum(&mut self, expression: &Expression, region: &mut Region, must_be_exact: bool) -> Result<Sum, Lack> {
        if let Some(value) = self.calculated(expression, region) {
            let value = Some(value?).filter(|&own| own != Value::MISSING).ok_or(Lack::Stuck(None))?;
            return self.space.sum_of(&Term::Value(value)).ok_or(Lack::Undefined);
        }
        match expression {
            Expression::Variable(slot) => {
                let term = region.terms[*slot].clone();
                *region = self.space.of_sort(region.clone(), &term, Sort::Number).ok_or(Lack::Undefined)?;
                self.space.sum_of(&term).ok_or(Lack::Undefined)
            }
            Expression::Unary(UnaryOperator::Minus, inner) => {
                Ok(self.sum(inner, region, must_be_exact)?.times(Fraction::MINUS_ONE))
            }
            Expression::Binary(operator, parts) => {
                let left = self.sum(&parts[0], region, must_be_exact)?;
                let right = self.sum(&parts[1], region, must_be_exact)?;
                match operator {
                    Operator::Add => Ok(left.plus(Fraction::ONE, &right)),
                    Operator::Subtract => Ok(left.plus(Fraction::MINUS_ONE, &right)),
                    Operator::Multiply if left.terms.is_empty() => Ok(right.times(left.constant)),
                    Operator::Multiply if right.terms.is_empty() => Ok(left.times(right.constant)),
                    Operator::Ratio | Operator::DecimalDivide if right.terms.is_empty() => match right.constant {
                        Fraction::ZERO => Err(Lack::Undefined),
                        // A third is rounded, so it equals no exact sum.
                        by if must_be_exact && by.inverse().decimal().is_none() => Err(Lack::Stuck(None)),
                        by => Ok(left.times(by.inverse())),
                    },
                    _ => Err(Lack::Stuck(None)),
                }
            }
            Expression::Function(..) => Err(Lack::Undefined),
            _ => Err(Lack::Stuck(None)),
        }
    }

    fn lacking(&mut self, lack: Lack, region: Region, is_sure: bool) -> Vec<Region> {
        let Lack::Stuck(error) = lack else { return Vec::new() };
        self.get_stuck(error);
        unknown(region, is_sure)
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        sides: &[Expression; 2],
        gaps: Gaps,
        region: Region,
        is_sure: bool,
    ) -> Vec<Region> {
        let is_equation = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let (mut typed, must_be_exact) = (region.clone(), is_equation && sides[0] != sides[1]);
        let [left, right] = match sides.each_ref().map(|side| self.side(side, &mut typed, must_be_exact)) {
            [Ok(left), Ok(right)] => [left, right],
            [Err(Lack::Undefined), _] | [_, Err(Lack::Undefined)] => return Vec::new(),
            [Err(lack), _] | [_, Err(lack)] => return self.lacking(lack, region, is_sure),
        };
        let (region, mut found) = (typed, Vec::new());
        let is_blank = |side: &Side| matches!(side, Side::Term(term) if self.space.is_missing(term));
        if gaps != Gaps::Ignored && (is_blank(&left) || is_blank(&right)) {
            return unknown(region, is_sure);
        }
        match (&left, &right) {
            (Side::Term(left), Side::Term(right)) if is_equation => {
                let pair = [left.clone(), right.clone()];
                let (left, right) = pair.split_at(1);
                if comparison == Comparison::NotEqual {
                    return Vec::from_iter(self.space.unequal(region, left, right));
                }
                found.extend(self.space.equal(&region, left, right));
                // The cell that this argument is yet to be matched with may be blank.
                for side in [left, right].into_iter().filter(|_| gaps == Gaps::Matched && !is_sure) {
                    found.extend(self.space.equal(&region, side, &[Term::Value(Value::MISSING)]));
                }
            }
            (Side::Term(Term::Value(left)), Side::Term(Term::Value(right))) => {
                found.extend(self.space.calculator.compare(comparison, [*left, *right]).then_some(region));
            }
            (Side::Term(left), Side::Term(right)) if left == right => {
                found.extend(comparison.accepts(Ordering::Equal).then_some(region));
            }
            _ => {
                for (region, left) in self.kinds(&left, region) {
                    for (region, right) in self.kinds(&right, region) {
                        found.extend(self.order(comparison, [&left, &right], region, is_sure));
                    }
                }
            }
        }
        found
    }

    /// Splits a region by where a side stands in the order of terms: below the numbers, among them or above.
    fn kinds(&mut self, side: &Side, region: Region) -> Vec<(Region, Result<Sum, Ordering>)> {
        let term = match side {
            Side::Sum(sum) => return vec![(region, Ok(sum.clone()))],
            Side::Term(term) => term,
        };
        let numeric = self.space.of_sort(region.clone(), term, Sort::Number).zip(self.space.sum_of(term));
        let mut kinds = Vec::from_iter(numeric.map(|(region, sum)| (region, Ok(sum))));
        if self.space.presumes_numbers && !kinds.is_empty() {
            self.space.has_presumed |= self.space.sort_of(&region, term).is_none();
        } else if let Some(other) = self.space.of_sort(region, term, Sort::Other) {
            let (term, lowest) = (std::slice::from_ref(term), [Term::Value(Value::INFIMUM)]);
            kinds.extend(self.space.equal(&other, term, &lowest).map(|region| (region, Err(Ordering::Less))));
            kinds.extend(self.space.unequal(other, term, &lowest).map(|region| (region, Err(Ordering::Greater))));
        }
        kinds
    }

    fn order(
        &mut self,
        comparison: Comparison,
        sides: [&Result<Sum, Ordering>; 2],
        region: Region,
        is_sure: bool,
    ) -> Vec<Region> {
        let excess = match sides {
            [Ok(left), Ok(right)] => left.clone().plus(Fraction::MINUS_ONE, right),
            [Err(Ordering::Greater), Err(Ordering::Greater)] => {
                return self.lacking(Lack::Stuck(None), region, is_sure);
            }
            _ => {
                let [left, right] = sides.map(|side| side.as_ref().err().copied().unwrap_or(Ordering::Equal));
                return Vec::from_iter(comparison.accepts(left.cmp(&right)).then_some(region));
            }
        };
        let is_strict = !comparison.accepts(Ordering::Equal);
        let [above, below] =
            [Fraction::ONE, Fraction::MINUS_ONE].map(|by| Inequality::new(excess.times(by), is_strict));
        let cases = match comparison {
            Comparison::Equal => vec![vec![above, below]],
            Comparison::NotEqual => vec![vec![below], vec![above]],
            Comparison::Less | Comparison::LessOrEqual => vec![vec![below]],
            Comparison::Greater | Comparison::GreaterOrEqual => vec![vec![above]],
        };
        cases.iter().filter_map(|case| self.space.meeting(region.clone(), case)).collect()
    }

    pub(super) fn range(
        &mut self,
        parts: &[Expression; 3],
        is_inside: bool,
        region: Region,
        is_sure: bool,
    ) -> Vec<Region> {
        let (value, low, high) = match parts.each_ref().map(|part| self.side(part, &mut region.clone(), true)) {
            [Ok(Side::Term(value)), Ok(Side::Term(Term::Value(low))), Ok(Side::Term(Term::Value(high)))] => {
                (value, low, high)
            }
            [Err(lack), ..] | [_, Err(lack), _] | [.., Err(lack)] => return self.lacking(lack, region, is_sure),
            _ => return self.lacking(Lack::Stuck(None), region, is_sure),
        };
        if [value.value(), Some(low), Some(high)].contains(&Some(Value::MISSING)) {
            return unknown(region, is_sure);
        }
        let Some([low, high]) = self.space.calculator.ends([low, high]) else { return Vec::new() };
        if let Term::Value(value) = value {
            let whole = self.space.values().as_number(value).and_then(Number::whole);
            return Vec::from_iter((whole.is_some_and(|own| low <= own && own <= high) == is_inside).then_some(region));
        }
        if high.saturating_sub(low) > LONGEST_INTERVAL {
            return self.lacking(Lack::Stuck(None), region, is_sure);
        }
        let numbers = (low..=high).filter_map(|whole| Number::new(whole, 0).ok());
        let set: Vec<Region> =
            numbers.map(|own| Region::of(vec![Term::Value(self.space.values_mut().number(own))])).collect();
        let value = [value];
        match is_inside {
            true => set.iter().filter_map(|number| self.space.within(&region, &value, number)).collect(),
            false => self.space.outside(&region, &value, &set),
        }
    }
}

fn unknown(region: Region, is_sure: bool) -> Vec<Region> {
    Vec::from_iter((!is_sure).then_some(region))
}
