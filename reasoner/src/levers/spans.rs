//! What a term may come to while levers range over some of their choices.
//!
//! An operation that is monotone in each operand has its extremes at their ends. Those are worked out by the calculator
//! itself, so a span of one value is just what `eval` would get.

use std::cmp::Ordering;

use suppose_kb::internal::{ArithmeticError, Builtin, Datum, Number, Operator, Symbol, UnaryOperator, Value, Values};

use crate::rules::{Calculator, Operand, day_number, day_of, rounding_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Unary(UnaryOperator),
    Binary(Operator),
    Call(Builtin),
    Compound(Symbol),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Extent {
    #[default]
    Nothing,
    One(Operand),
    Numbers([Number; 2]),
    Dates([Value; 2]),
    Anything,
}

/// `#missing` and an undefined result are not in the extent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub extent: Extent,
    pub may_miss: bool,
    pub may_fail: bool,
}

pub fn order(one: Operand, other: Operand, values: &mut Values) -> Ordering {
    if let Some((one, other)) = one.number(values).zip(other.number(values)) {
        return one.cmp(&other);
    }
    let (one, other) = (one.value(values), other.value(values));
    values.compare(one, other)
}

impl Extent {
    /// All that lies between two ends, of which the first is not the greater.
    pub fn between(ends: [Operand; 2], values: &Values) -> Extent {
        match (ends.map(|end| end.number(values)), ends.map(Operand::term)) {
            ([Some(low), Some(high)], _) => Extent::numbers([low, high]),
            _ if ends[0] == ends[1] => Extent::One(ends[0]),
            (_, [Some(first), Some(last)]) if day_of(values, first).and(day_of(values, last)).is_some() => {
                Extent::Dates([first, last])
            }
            _ => Extent::Anything,
        }
    }

    pub fn numbers([low, high]: [Number; 2]) -> Extent {
        if low == high { Extent::One(Operand::of(low)) } else { Extent::Numbers([low, high]) }
    }

    pub fn ends(self) -> Option<[Operand; 2]> {
        match self {
            Extent::One(only) => Some([only; 2]),
            Extent::Numbers(ends) => Some(ends.map(Operand::of)),
            Extent::Dates(ends) => Some(ends.map(Operand::Term)),
            Extent::Nothing | Extent::Anything => None,
        }
    }

    pub fn as_numbers(self, values: &Values) -> Option<[Number; 2]> {
        match self {
            Extent::One(only) => only.number(values).map(|number| [number; 2]),
            Extent::Numbers(ends) => Some(ends),
            _ => None,
        }
    }

    /// Its ends as numbers, or as the numbers of their days.
    pub fn figures(self, values: &Values) -> Option<[f64; 2]> {
        let figure = |end: Operand| {
            end.number(values).map(Number::float).or_else(|| Some(day_number(values, end.term()?)? as f64))
        };
        let [low, high] = self.ends()?;
        Some([figure(low)?, figure(high)?])
    }

    fn union(self, other: Extent, values: &mut Values) -> Extent {
        match (self, other, self.ends().zip(other.ends())) {
            (Extent::Nothing, only, _) | (only, Extent::Nothing, _) => only,
            (.., Some((one, other))) => {
                let low = if order(one[0], other[0], values).is_le() { one[0] } else { other[0] };
                let high = if order(one[1], other[1], values).is_ge() { one[1] } else { other[1] };
                let kinds = [one, other].map(|own| Extent::between([low, own[1]], values));
                if kinds.contains(&Extent::Anything) { Extent::Anything } else { Extent::between([low, high], values) }
            }
            _ => Extent::Anything,
        }
    }
}

impl Span {
    pub const UNDEFINED: Span = Span { extent: Extent::Nothing, may_miss: false, may_fail: true };
    pub const UNKNOWN: Span = Span { extent: Extent::Anything, may_miss: true, may_fail: true };

    pub fn of(operand: Operand) -> Span {
        if operand == Operand::MISSING {
            Span { may_miss: true, ..Span::default() }
        } else {
            Span::sure(Extent::One(operand))
        }
    }

    pub fn sure(extent: Extent) -> Span {
        Span { extent, ..Span::default() }
    }

    pub fn is_sure(&self) -> bool {
        !self.may_miss && !self.may_fail
    }

    pub fn union(self, other: Span, values: &mut Values) -> Span {
        let extent = self.extent.union(other.extent, values);
        Span { extent, may_miss: self.may_miss || other.may_miss, may_fail: self.may_fail || other.may_fail }
    }
}

/// Applies operations to spans.
pub struct Arithmetic<'c> {
    pub calculator: &'c mut Calculator,
    /// Whether some single values have given an error, at which `eval` would stop.
    pub has_met_fault: &'c mut bool,
}

impl Arithmetic<'_> {
    fn exactly(&mut self, operation: Operation, operands: &[Operand]) -> Result<Operand, ArithmeticError> {
        let calculator = &mut *self.calculator;
        match operation {
            Operation::Unary(operator) => calculator.unary(operator, operands[0]),
            Operation::Binary(operator) => calculator.operate(operator, operands[0], operands[1]),
            Operation::Call(function) => calculator.function_of(function, operands),
            Operation::Compound(name) => {
                let arguments = Vec::from_iter(operands.iter().map(|own| own.value(&mut calculator.values)));
                Ok(Operand::Term(calculator.values.function(name, &arguments)))
            }
        }
    }

    /// `are_whole` says that no operand is ever a fraction.
    pub fn apply(&mut self, operation: Operation, spans: &[Span], are_whole: bool) -> Span {
        if operation == Operation::Call(Builtin::Coalesce) {
            let reached = spans.iter().position(|span| !span.may_miss).map_or(spans, |last| &spans[..=last]);
            let all = reached.iter().fold(Span::default(), |all, &own| all.union(own, &mut self.calculator.values));
            return Span { may_miss: spans.iter().all(|span| span.may_miss), ..all };
        }
        if operation == Operation::Call(Builtin::OrNull) {
            let values = &mut self.calculator.values;
            let null = spans[0].may_fail.then(|| Span::of(Operand::Term(Datum::Null.term(values))));
            return Span { may_fail: false, ..spans[0].union(null.unwrap_or_default(), values) };
        }
        let (may_miss, may_fail) = (spans.iter().any(|own| own.may_miss), spans.iter().any(|own| own.may_fail));
        let only = |span: &Span| match (span.extent, operation) {
            (Extent::One(only), Operation::Compound(_)) if !span.may_miss => Some(only),
            (Extent::Nothing, Operation::Compound(_)) if span.may_miss => Some(Operand::MISSING),
            (_, Operation::Compound(_)) => None,
            (Extent::One(only), _) => Some(only),
            _ => None,
        };
        let result = match spans.iter().map(only).collect::<Option<Vec<_>>>() {
            Some(operands) => self.exactly(operation, &operands).map(Span::of).unwrap_or_else(|error| {
                *self.has_met_fault |= error != ArithmeticError::Undefined;
                Span::UNDEFINED
            }),
            None if matches!(operation, Operation::Compound(_)) => Span::sure(Extent::Anything),
            None if spans.iter().any(|own| own.extent == Extent::Nothing) => Span::default(),
            None => {
                let extents = Vec::from_iter(spans.iter().map(|span| span.extent));
                self.bounded(operation, &extents, are_whole).unwrap_or(Span { may_miss: false, ..Span::UNKNOWN })
            }
        };
        let may_miss = may_miss && !matches!(operation, Operation::Compound(_));
        Span { extent: result.extent, may_miss, may_fail: may_fail || result.may_fail }
    }

    /// The results at all corners, or with more than two operands, at the least and the greatest.
    fn corners(&mut self, operation: Operation, extents: &[Extent]) -> Option<Extent> {
        let ends: Vec<[Operand; 2]> = extents.iter().map(|own| own.ends()).collect::<Option<_>>()?;
        let is_crossed = matches!(&ends[..], [one, other] if one[0] != one[1] && other[0] != other[1]);
        let mut all = Extent::Nothing;
        for corner in 0..if is_crossed { 4 } else { 2 } {
            let operands =
                Vec::from_iter(ends.iter().enumerate().map(|(at, own)| own[(corner ^ ((corner >> 1) & at)) & 1]));
            let result = self.exactly(operation, &operands).ok()?;
            all = all.union(Extent::One(result), &mut self.calculator.values);
        }
        Some(all)
    }

    fn bounded(&mut self, operation: Operation, extents: &[Extent], are_whole: bool) -> Option<Span> {
        use Operator::*;
        let numbers = |at: usize| extents[at].as_numbers(&self.calculator.values);
        let has_zero = |[low, high]: [Number; 2]| low <= Number::ZERO && Number::ZERO <= high;
        let is_never_a_number =
            |own: &Extent| own.ends().is_some() && own.as_numbers(&self.calculator.values).is_none();
        let mut reaches_zero = false;
        match operation {
            Operation::Binary(_) if extents.iter().any(is_never_a_number) => return Some(Span::UNDEFINED),
            Operation::Unary(UnaryOperator::Minus) => _ = numbers(0)?,
            Operation::Unary(UnaryOperator::Absolute) => reaches_zero = has_zero(numbers(0)?),
            Operation::Unary(UnaryOperator::Complement) if are_whole => {}
            Operation::Binary(Add | Subtract | Multiply) => {}
            Operation::Binary(Divide | Remainder | Ratio | DecimalDivide) if numbers(1)? == [Number::ZERO; 2] => {
                return Some(Span::UNDEFINED);
            }
            Operation::Binary(Ratio | DecimalDivide) if !has_zero(numbers(1)?) => {}
            Operation::Binary(Divide) if are_whole && !has_zero(numbers(1)?) => {}
            Operation::Binary(Remainder) if are_whole && !has_zero(numbers(1)?) => return self.remainder(extents),
            Operation::Binary(operator @ (Power | DecimalPower)) => {
                let (base, [least, most]) = (numbers(0)?, numbers(1)?);
                let is_one_whole = least == most && least.whole().is_some();
                let is_allowed = operator == DecimalPower || least >= Number::ZERO && (are_whole || is_one_whole);
                let is_monotone = base[0] > Number::ZERO
                    || least > Number::ZERO && base[0] == Number::ZERO
                    || is_one_whole && (least >= Number::ZERO || !has_zero(base));
                (is_allowed && is_monotone).then_some(())?;
                reaches_zero = has_zero(base);
            }
            Operation::Call(function) => return self.call(function, extents, are_whole),
            _ => return None,
        }
        let zero = if reaches_zero { Extent::numbers([Number::ZERO; 2]) } else { Extent::Nothing };
        Some(Span::sure(self.corners(operation, extents)?.union(zero, &mut self.calculator.values)))
    }

    fn remainder(&mut self, extents: &[Extent]) -> Option<Span> {
        let has_one_quotient = matches!(self.corners(Operation::Binary(Operator::Divide), extents)?, Extent::One(_));
        if has_one_quotient {
            return self.corners(Operation::Binary(Operator::Remainder), extents).map(Span::sure);
        }
        let ([low, high], divisors) =
            extents[0].as_numbers(&self.calculator.values).zip(extents[1].as_numbers(&self.calculator.values))?;
        let most = divisors[0].abs().max(divisors[1].abs()).plus((-1).into()).ok()?;
        Some(Span::sure(Extent::numbers([low.clamp(most.negated(), Number::ZERO), high.clamp(Number::ZERO, most)])))
    }

    fn call(&mut self, function: Builtin, extents: &[Extent], are_whole: bool) -> Option<Span> {
        use Builtin::*;
        let values = &self.calculator.values;
        match function {
            _ if rounding_of(function).is_some() => {
                extents[1..].iter().all(|own| matches!(own, Extent::One(_))).then_some(())?
            }
            Sqrt | Ln if extents[0].as_numbers(values)?[1] < Number::ZERO => return Some(Span::UNDEFINED),
            Min | Max | Sqrt | Ln | Exp | Days | Months | Years | Year => {}
            AddDays | AddMonths if are_whole => {}
            Month | Day | Weekday => {
                let Extent::Dates(ends) = extents[0] else { return None };
                let [first, last] = [day_of(values, ends[0])?, day_of(values, ends[1])?];
                let (is_one_period, most) = match function {
                    Month => (first.year() == last.year(), 12),
                    Day => (first.first_of_month() == last.first_of_month(), 31),
                    _ => (first.iso_week_date().first_of_week().ok()? == last.iso_week_date().first_of_week().ok()?, 7),
                };
                if !is_one_period {
                    return Some(Span::sure(Extent::Numbers([1.into(), most.into()])));
                }
            }
            _ => return None,
        }
        self.corners(Operation::Call(function), extents).map(Span::sure)
    }
}
