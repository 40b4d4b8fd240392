//! Terms with numbered variables: their evaluation, and matching them against values.

use hashbrown::HashMap;
use suppose_kb::internal::{
    ArithmeticError, Builtin, Comparison, Number, Operator, Shape, Symbol, UnaryOperator, Value, Values,
};

use super::misuse::Misuse;
use super::{Oddities, Range, Rule};

/// Terms are printed and copied by recursion.
pub const MAX_TERM_DEPTH: u16 = 2000;
pub const MAX_TERM_SIZE: u32 = 100_000;
const MOST_POWERS_KEPT: usize = 4096;

id!(
    /// A variable's place in the environment of its rule.
    Slot
);

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Value(Value),
    Variable(Slot),
    Function(Symbol, Box<[Expression]>),
    Unary(UnaryOperator, Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    Call(Builtin, Box<[Expression]>),
}

impl Expression {
    /// A compound term, folded into a value when its arguments are values.
    pub fn function(values: &mut Values, name: Symbol, arguments: Vec<Expression>) -> Expression {
        match arguments.iter().map(Expression::as_value).collect::<Option<Vec<_>>>() {
            Some(ground) => Expression::Value(values.function(name, &ground)),
            None => Expression::Function(name, arguments.into()),
        }
    }

    pub fn as_value(&self) -> Option<Value> {
        if let Expression::Value(value) = self { Some(*value) } else { None }
    }

    pub fn parts(&self) -> &[Expression] {
        match self {
            Expression::Value(_) | Expression::Variable(_) => &[],
            Expression::Function(_, parts) | Expression::Call(_, parts) => parts,
            Expression::Unary(_, part) => std::slice::from_ref(part),
            Expression::Binary(_, parts) => &parts[..],
        }
    }

    /// The name and arguments of an atom, whether or not it is folded.
    pub fn unfolded(&self, values: &Values) -> (Symbol, Vec<Expression>) {
        match self {
            Expression::Value(atom) => {
                (values.name(*atom), values.arguments(*atom).iter().copied().map(Expression::Value).collect())
            }
            Expression::Function(name, arguments) => (*name, arguments.to_vec()),
            _ => unreachable!("the parser accepts only functions as atoms"),
        }
    }

    pub fn walk(&self, visit: &mut impl FnMut(&Expression)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }

    pub fn any(&self, test: &impl Fn(&Expression) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    pub fn variables(&self) -> Vec<Slot> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            if let Expression::Variable(slot) = part {
                found.push(*slot);
            }
        });
        found
    }

    pub fn is_bound(&self, bound: &[bool]) -> bool {
        !self.any(&|part| matches!(part, Expression::Variable(slot) if !bound[*slot]))
    }

    /// Inside how many compound terms a variable stands, at its deepest.
    pub fn depth_of(&self, slot: Slot) -> Option<u32> {
        let inner = self.parts().iter().filter_map(|part| part.depth_of(slot)).max();
        match self {
            Expression::Variable(own) => (*own == slot).then_some(0),
            Expression::Function(..) => inner.map(|depth| depth + 1),
            _ => inner,
        }
    }

    pub fn divides(&self) -> bool {
        self.any(&|part| matches!(part, Expression::Binary(Operator::Divide, _)))
    }

    pub fn calls(&self) -> bool {
        self.any(&|part| matches!(part, Expression::Call(..)))
    }

    /// Marks the variables that [`Calculator::unify`] would bind, and says whether it would also check every part.
    pub fn bind(&self, bound: &mut [bool]) -> bool {
        match self {
            _ if self.is_bound(bound) => true,
            Expression::Variable(slot) => {
                bound[*slot] = true;
                true
            }
            Expression::Function(_, parts) => parts.iter().filter(|part| !part.bind(bound)).count() == 0,
            _ => self.invertible(|part| part.is_bound(bound)).is_some_and(|unknown| self.parts()[unknown].bind(bound)),
        }
    }

    /// Which operand can be worked out from the result, as `X` can from `X + 1`.
    pub fn invertible(&self, is_bound: impl Fn(&Expression) -> bool) -> Option<usize> {
        match self {
            Expression::Unary(UnaryOperator::Minus, _) => Some(0),
            Expression::Binary(Operator::Add | Operator::Subtract, parts) => {
                (0..2).find(|&at| is_bound(&parts[1 - at]))
            }
            Expression::Binary(Operator::Multiply, parts) => {
                (0..2).find(|&at| parts[1 - at].as_value().and_then(Value::as_small).is_some_and(|factor| factor != 0))
            }
            _ => None,
        }
    }
}

/// A result on its way into another operation. Most long numbers are needed only once, so none is stored yet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Term(Value),
    Long(Number),
}

impl Operand {
    pub const MISSING: Operand = Operand::Term(Value::MISSING);

    #[inline]
    pub fn of(number: Number) -> Operand {
        Value::inline(number).map_or(Operand::Long(number), Operand::Term)
    }

    #[inline]
    pub fn term(self) -> Option<Value> {
        if let Operand::Term(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn number(self, values: &Values) -> Option<Number> {
        match self {
            Operand::Term(value) => values.as_number(value),
            Operand::Long(number) => Some(number),
        }
    }

    #[inline]
    pub fn value(self, values: &mut Values) -> Value {
        match self {
            Operand::Term(value) => value,
            Operand::Long(number) => values.number(number),
        }
    }
}

/// Evaluates expressions in an environment, where an unbound variable holds [`Value::NONE`].
#[derive(Clone, Debug, Default)]
pub struct Calculator {
    pub values: Values,
    pub environment: Vec<Value>,
    pub oddities: Oddities,
    /// The arguments of the terms being built.
    pub stack: Vec<Value>,
    /// Those of the functions being called.
    pub(super) operands: Vec<Operand>,
    /// Whether the variables may have any terms at all, so that one which a function does not take is no one's fault.
    pub is_guessing: bool,
    /// What the last [`ArithmeticError::Misuse`] was.
    pub misuse: Option<Box<Misuse>>,
    /// A power takes microseconds, and a table has few rates and terms.
    powers: HashMap<[Number; 2], Number>,
}

/// `None` is an undefined result, which drops an instance. An error stops the run.
pub type Calculated<T> = Result<Option<T>, ArithmeticError>;

impl Calculator {
    pub fn new(values: Values) -> Self {
        Calculator { values, ..Calculator::default() }
    }

    #[inline]
    pub fn evaluate(&mut self, expression: &Expression) -> Calculated<Value> {
        match expression {
            Expression::Value(value) => Ok(Some(*value)),
            Expression::Variable(slot) => Ok(Some(self.environment[*slot])),
            Expression::Function(name, parts) => self.compound(*name, parts),
            _ => Ok(self.calculation(expression)?.map(|result| result.value(&mut self.values))),
        }
    }

    #[inline]
    pub(super) fn operand(&mut self, expression: &Expression) -> Calculated<Operand> {
        match expression {
            Expression::Value(value) => Ok(Some(Operand::Term(*value))),
            Expression::Variable(slot) => Ok(Some(Operand::Term(self.environment[*slot]))),
            _ => self.calculation(expression),
        }
    }

    /// Evaluates `parts` and hands their values to `finish`.
    #[inline]
    pub fn with_arguments<T>(
        &mut self,
        parts: &[Expression],
        finish: impl FnOnce(&mut Values, &[Value]) -> T,
    ) -> Calculated<T> {
        let base = self.stack.len();
        for part in parts {
            let Some(value) = self.evaluate(part)? else {
                self.stack.truncate(base);
                return Ok(None);
            };
            self.stack.push(value);
        }
        let result = finish(&mut self.values, &self.stack[base..]);
        self.stack.truncate(base);
        Ok(Some(result))
    }

    fn compound(&mut self, name: Symbol, parts: &[Expression]) -> Calculated<Value> {
        let term = self.with_arguments(parts, |values, arguments| values.function(name, arguments))?;
        // Equations can double a term again and again. A head has a little room, for `--depth` to drop it.
        let is_vast =
            |term| self.values.size(term) > 2 * MAX_TERM_SIZE + 1 || self.values.depth(term) > MAX_TERM_DEPTH + 1;
        if term.is_some_and(is_vast) { Err(ArithmeticError::TermTooLarge) } else { Ok(term) }
    }

    fn calculation(&mut self, expression: &Expression) -> Calculated<Operand> {
        let result = match expression {
            Expression::Unary(operator, part) => {
                let Some(operand) = self.operand(part)? else { return Ok(None) };
                self.unary(*operator, operand).map(Some)
            }
            Expression::Binary(operator, parts) => {
                let (Some(left), Some(right)) = (self.operand(&parts[0])?, self.operand(&parts[1])?) else {
                    return Ok(None);
                };
                self.watch_division(parts, [left, right]);
                self.operate(*operator, left, right).map(Some)
            }
            Expression::Call(function, parts) => self.call(*function, parts),
            term => return Ok(self.evaluate(term)?.map(Operand::Term)),
        };
        if let Err(ArithmeticError::Undefined) = result {
            self.oddities.undefined = true;
            return Ok(None);
        }
        result
    }

    #[inline]
    pub fn pair(&mut self, parts: &[Expression; 2]) -> Calculated<[Value; 2]> {
        let (Some(left), Some(right)) = (self.evaluate(&parts[0])?, self.evaluate(&parts[1])?) else { return Ok(None) };
        self.watch_division(parts, [left, right].map(Operand::Term));
        Ok(Some([left, right]))
    }

    /// Notices a decimal beside a term with `/`.
    #[inline]
    fn watch_division(&mut self, parts: &[Expression; 2], [left, right]: [Operand; 2]) {
        if left.term().and_then(Value::as_small).is_none() || right.term().and_then(Value::as_small).is_none() {
            let decimal = |own: Operand| own.number(&self.values).is_some_and(|number| number.whole().is_none());
            self.oddities.quotient_meets_decimal |=
                decimal(left) && parts[1].divides() || decimal(right) && parts[0].divides();
        }
    }

    pub fn unary(&mut self, operator: UnaryOperator, operand: Operand) -> Result<Operand, ArithmeticError> {
        let number = operand.number(&self.values).ok_or(ArithmeticError::Undefined);
        Ok(Operand::of(match (operator, operand) {
            _ if operand == Operand::MISSING => return Ok(operand),
            (UnaryOperator::Minus, Operand::Term(value)) if number.is_err() => {
                return self.values.negated(value).map(Operand::Term).ok_or(ArithmeticError::Undefined);
            }
            (UnaryOperator::Minus, _) => number?.negated(),
            (UnaryOperator::Absolute, _) => number?.abs(),
            (UnaryOperator::Complement, _) => number?.on_wholes(Number::ZERO, |whole, _| Some(!whole))?,
        }))
    }

    fn binary(&mut self, operator: Operator, left: Value, right: Value) -> Result<Value, ArithmeticError> {
        Ok(self.operate(operator, Operand::Term(left), Operand::Term(right))?.value(&mut self.values))
    }

    #[inline]
    pub fn operate(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand, ArithmeticError> {
        let whole = |whole: i64| Ok(Value::small(whole).map_or_else(|| Operand::Long(whole.into()), Operand::Term));
        match (left.term().and_then(Value::as_small), right.term().and_then(Value::as_small), operator) {
            (Some(a), Some(b), Operator::Add) => return whole(a + b),
            (Some(a), Some(b), Operator::Subtract) => return whole(a - b),
            (Some(a), Some(b), Operator::Multiply) => return whole(a * b),
            (Some(a), Some(b), Operator::Divide) if b != 0 => return whole(a / b),
            (Some(a), Some(b), Operator::Remainder) if b != 0 => return whole(a % b),
            _ if left == Operand::MISSING || right == Operand::MISSING => return Ok(Operand::MISSING),
            _ => {}
        }
        let (Some(a), Some(b)) = (left.number(&self.values), right.number(&self.values)) else {
            return Err(ArithmeticError::Undefined);
        };
        let result = match operator {
            Operator::Add => a.rounded_sum(b),
            Operator::Subtract => a.rounded_sum(b.negated()),
            Operator::Multiply => a.rounded_product(b),
            Operator::Divide => a.on_wholes(b, i128::checked_div),
            Operator::Remainder => a.on_wholes(b, i128::checked_rem),
            Operator::Power if b.whole().is_none_or(|whole| whole < 0 || a.whole().is_some()) => a.power(b),
            Operator::Power | Operator::DecimalPower => self.power(a, b),
            Operator::Ratio => a.ratio(b),
            Operator::DecimalDivide => a.rounded_quotient(b),
            Operator::BitAnd => a.on_wholes(b, |a, b| Some(a & b)),
            Operator::BitOr => a.on_wholes(b, |a, b| Some(a | b)),
            Operator::BitXor => a.on_wholes(b, |a, b| Some(a ^ b)),
        };
        result.map(Operand::of)
    }

    fn power(&mut self, base: Number, exponent: Number) -> Result<Number, ArithmeticError> {
        if let Some(&known) = self.powers.get(&[base, exponent]) {
            return Ok(known);
        }
        if self.powers.len() == MOST_POWERS_KEPT {
            self.powers.clear();
        }
        base.decimal_power(exponent).inspect(|&power| _ = self.powers.insert([base, exponent], power))
    }

    #[inline]
    pub fn compare(&mut self, comparison: Comparison, [left, right]: [Value; 2]) -> bool {
        match (comparison, left.as_small(), right.as_small()) {
            (Comparison::Equal, ..) => left == right,
            (Comparison::NotEqual, ..) => left != right,
            (_, Some(a), Some(b)) => comparison.accepts(a.cmp(&b)),
            _ => {
                self.watch_order([left, right]);
                comparison.accepts(self.values.compare(left, right))
            }
        }
    }

    /// Whether either term is `#missing` or has it inside.
    #[inline]
    pub fn has_gap(&self, pair: [Value; 2]) -> bool {
        pair.iter().any(|&side| self.values.contains(side, Value::MISSING))
    }

    /// Notices a decimal being compared with a variable that `/` computed.
    pub fn watch_for_quotients(&mut self, rule: &Rule, sides: &[Expression; 2], pair: [Value; 2]) {
        let decimal = |value| self.values.as_number(value).is_some_and(|number| number.whole().is_none());
        let other = (0..2).find(|&at| decimal(pair[at])).map(|at| &sides[1 - at]);
        self.oddities.quotient_meets_decimal |= other.is_some_and(|other| rule.is_quotient(other));
    }

    /// The whole numbers at the ends of a range. `None` if an end is undefined or missing.
    pub fn ends(&mut self, [low, high]: [Value; 2]) -> Option<[i128; 2]> {
        let whole = |end| self.values.as_number(end)?.whole();
        let ends = whole(low).zip(whole(high)).map(Into::into);
        self.oddities.undefined |= ends.is_none() && low != Value::MISSING && high != Value::MISSING;
        ends
    }

    /// Whether a range's condition holds, with an inner `None` where there is a gap.
    pub fn meets(&mut self, range: &Range) -> Calculated<Option<bool>> {
        let Some((ends, value)) = self.pair(&range.ends)?.zip(self.evaluate(&range.value)?) else { return Ok(None) };
        if value == Value::MISSING || ends.contains(&Value::MISSING) {
            return Ok(Some(None));
        }
        let whole = self.values.as_number(value).and_then(|number| number.whole());
        let is_inside = |[low, high]: [i128; 2]| whole.is_some_and(|whole| low <= whole && whole <= high);
        Ok(self.ends(ends).map(|ends| Some(is_inside(ends) == range.inside)))
    }

    pub fn is_bound(&self, expression: &Expression) -> bool {
        !expression.any(&|part| matches!(part, Expression::Variable(slot) if self.environment[*slot] == Value::NONE))
    }

    /// Binds variables so that `pattern` is `value`. Arithmetic that cannot be inverted yet matches anything.
    #[inline]
    pub fn unify(&mut self, pattern: &Expression, value: Value) -> Result<bool, ArithmeticError> {
        match pattern {
            Expression::Value(wanted) => Ok(*wanted == value),
            Expression::Variable(slot) => {
                let held = &mut self.environment[*slot];
                if *held == Value::NONE {
                    *held = value;
                }
                Ok(*held == value)
            }
            _ => self.unify_compound(pattern, value),
        }
    }

    fn unify_compound(&mut self, pattern: &Expression, value: Value) -> Result<bool, ArithmeticError> {
        if let Expression::Function(wanted, parts) = pattern {
            let Shape::Function { name, arguments, negative: false } = self.values.shape(value) else {
                return Ok(false);
            };
            if name != *wanted || arguments.len() != parts.len() {
                return Ok(false);
            }
            for (at, part) in parts.iter().enumerate() {
                if !self.unify(part, self.values.arguments(value)[at])? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        if self.is_bound(pattern) {
            return Ok(self.evaluate(pattern)? == Some(value));
        }
        let Some(unknown) = pattern.invertible(|part| self.is_bound(part)) else { return Ok(true) };
        match self.invert(pattern, unknown, value) {
            Ok(operand) => self.unify(&pattern.parts()[unknown], operand),
            Err(ArithmeticError::Undefined) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn invert(&mut self, pattern: &Expression, unknown: usize, result: Value) -> Result<Value, ArithmeticError> {
        let Expression::Binary(operator, parts) = pattern else {
            return self.values.negated(result).ok_or(ArithmeticError::Undefined);
        };
        let known = self.evaluate(&parts[1 - unknown])?.ok_or(ArithmeticError::Undefined)?;
        match operator {
            Operator::Add => self.binary(Operator::Subtract, result, known),
            Operator::Subtract if unknown == 0 => self.binary(Operator::Add, result, known),
            Operator::Subtract => self.binary(Operator::Subtract, known, result),
            _ => {
                // As in clingo, `2 * X` matches a whole number only if it is even.
                let whole = self.values.as_number(result).is_some_and(|number| number.whole().is_some());
                let factor = self.binary(if whole { Operator::Divide } else { Operator::Ratio }, result, known)?;
                (self.binary(Operator::Multiply, factor, known)? == result)
                    .then_some(factor)
                    .ok_or(ArithmeticError::Undefined)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_numbers_are_calculated_as_any_others() {
        let (mut calculator, numbers) = (Calculator::default(), [-1 << 30, -7, -2, -1, 0, 1, 2, 7, (1 << 30) - 1]);
        for (a, b) in numbers.into_iter().flat_map(|a: i64| numbers.map(|b| (a, b))) {
            let (left, right) = (Number::from(a), Number::from(b));
            for (operator, expected) in [
                (Operator::Add, left.plus(right)),
                (Operator::Subtract, left.plus(right.negated())),
                (Operator::Multiply, left.times(right)),
                (Operator::Divide, left.on_wholes(right, i128::checked_div)),
                (Operator::Remainder, left.on_wholes(right, i128::checked_rem)),
            ] {
                let found = calculator.binary(operator, Value::small(a).unwrap(), Value::small(b).unwrap());
                assert_eq!(found, expected.map(|number| calculator.values.number(number)), "{a} {operator:?} {b}");
            }
        }
    }
}
