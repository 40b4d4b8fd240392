//! What the built-in functions give.

use suppose_kb::internal::{
    ArithmeticError, Builtin, Cell, Datum, Number, Rounding, Shape, Value, Values, call_feel, normalised,
};

use super::calendar::{date_figure, day_of, moved};
use super::expression::{Calculated, Operand};
use super::misuse::{Misuse, Wanted};
use super::{Calculator, Expression};

/// As in a spreadsheet's cell. It also ends a rule that joins text for ever.
pub const MAX_TEXT_LENGTH: usize = 32_767;

pub fn rounding_of(function: Builtin) -> Option<Rounding> {
    match function {
        Builtin::Round => Some(Rounding::HalfAwayFromZero),
        Builtin::RoundEven => Some(Rounding::HalfEven),
        Builtin::Floor => Some(Rounding::Floor),
        Builtin::Ceil => Some(Rounding::Ceiling),
        _ => None,
    }
}

enum Failure {
    Arithmetic(ArithmeticError),
    Argument(usize, Wanted),
}

impl From<ArithmeticError> for Failure {
    fn from(error: ArithmeticError) -> Self {
        Failure::Arithmetic(error)
    }
}

/// The arguments of one call, none of them missing.
struct Arguments<'a> {
    operands: &'a [Operand],
    values: &'a Values,
}

impl Arguments<'_> {
    fn number(&self, at: usize) -> Result<Number, Failure> {
        self.operands[at].number(self.values).ok_or(Failure::Argument(at, Wanted::Number))
    }

    fn whole(&self, at: usize) -> Result<i128, Failure> {
        self.number(at)?.whole().ok_or(Failure::Argument(at, Wanted::WholeNumber))
    }

    fn date(&self, at: usize) -> Result<(jiff::civil::Date, Value), Failure> {
        let date = self.operands[at].term().and_then(|value| Some((day_of(self.values, value)?, value)));
        date.ok_or(Failure::Argument(at, Wanted::Date))
    }

    /// That of a string or a constant, as a cell may be either.
    fn text(&self, at: usize) -> Result<&str, Failure> {
        match self.operands[at].term().map(|value| self.values.shape(value)) {
            Some(Shape::String(text) | Shape::Function { name: text, arguments: [], negative: false }) => {
                Ok(self.values.text(text))
            }
            _ => Err(Failure::Argument(at, Wanted::Text)),
        }
    }

    fn joined(&self) -> Result<String, Failure> {
        let mut joined = String::new();
        for at in 0..self.operands.len() {
            match self.number(at) {
                Ok(number) => joined += &number.to_string(),
                Err(_) => joined += self.text(at).map_err(|_| Failure::Argument(at, Wanted::TextOrNumber))?,
            }
            if joined.len() > MAX_TEXT_LENGTH && joined.chars().count() > MAX_TEXT_LENGTH {
                return Err(ArithmeticError::TermTooLarge.into());
            }
        }
        Ok(joined)
    }

    /// The least or the greatest of some numbers, or of some dates.
    fn extreme(&self, is_least: bool) -> Result<Operand, Failure> {
        let are_dates = self.date(0).is_ok();
        let key = |at| {
            Ok::<_, Failure>(if are_dates {
                (None, self.date(at).and(self.text(at))?)
            } else {
                (Some(self.number(at)?), "")
            })
        };
        let mut best = (key(0)?, 0);
        for at in 1..self.operands.len() {
            let own = (key(at)?, at);
            best = if is_least { best.min(own) } else { best.max(own) };
        }
        Ok(self.operands[best.1])
    }
}

fn apply(function: Builtin, operands: &[Operand], values: &mut Values) -> Result<Operand, Failure> {
    if function == Builtin::Feel {
        let arguments = Vec::from_iter(operands.iter().map(|own| own.value(values)));
        return Ok(Operand::Term(call_feel(&arguments, values)?));
    }
    let given = Arguments { operands, values };
    let whole = |whole: i64| Ok(Operand::of(whole.into()));
    if let Some(rounding) = rounding_of(function) {
        let (number, places) = (given.number(0)?, if operands.len() > 1 { given.whole(1)? } else { 0 });
        return Ok(Operand::of(number.rounded(places, rounding)?));
    }
    if let Some(figure) = date_figure(function) {
        return whole(figure(given.date(0)?.0, given.date(operands.len() - 1)?.0));
    }
    let text = match function {
        Builtin::Min | Builtin::Max => return given.extreme(function == Builtin::Min),
        Builtin::Sqrt => return Ok(Operand::of(given.number(0)?.sqrt()?)),
        Builtin::Ln => return Ok(Operand::of(given.number(0)?.ln()?)),
        Builtin::Exp => return Ok(Operand::of(given.number(0)?.exp()?)),
        Builtin::Length => return whole(given.text(0)?.chars().count() as i64),
        Builtin::AddDays | Builtin::AddMonths => moved(function, values, given.date(0)?.1, given.whole(1)?)
            .ok_or(Failure::Argument(1, Wanted::NearerDate))?,
        Builtin::Lower => given.text(0)?.to_lowercase(),
        Builtin::Upper => given.text(0)?.to_uppercase(),
        Builtin::Concat => given.joined()?,
        Builtin::Contains => given.text(0)?.contains(given.text(1)?).to_string(),
        Builtin::StartsWith => given.text(0)?.starts_with(given.text(1)?).to_string(),
        _ => unreachable!("rounding, figures of dates, `@coalesce` and `@or_null` are done by now"),
    };
    // Spelled as a cell with that text is, so that the two match.
    Ok(Operand::Term(values.of_cell(&Cell::Text(normalised(text).into()))))
}

impl Calculator {
    pub(super) fn call(&mut self, function: Builtin, parts: &[Expression]) -> Calculated<Operand> {
        if function == Builtin::Coalesce {
            let mut results = parts.iter().map(|part| self.operand(part));
            return results.find(|result| *result != Ok(Some(Operand::MISSING))).unwrap_or(Ok(Some(Operand::MISSING)));
        }
        if function == Builtin::OrNull {
            let was_undefined = self.oddities.undefined;
            let result = self.operand(&parts[0])?;
            self.oddities.undefined = was_undefined;
            return Ok(result.or_else(|| Some(Operand::Term(Datum::Null.term(&mut self.values)))));
        }
        let base = self.operands.len();
        let result = self.push_operands(parts).and_then(|are_defined| match &self.operands[base..] {
            _ if !are_defined => Ok(None),
            operands if operands.contains(&Operand::MISSING) => Ok(Some(Operand::MISSING)),
            _ => self.applied(function, base).map(Some),
        });
        self.operands.truncate(base);
        result
    }

    /// A function other than `@coalesce` and `@or_null`, of operands that are not missing.
    pub fn function_of(&mut self, function: Builtin, operands: &[Operand]) -> Result<Operand, ArithmeticError> {
        let base = self.operands.len();
        self.operands.extend_from_slice(operands);
        let result = self.applied(function, base);
        self.operands.truncate(base);
        result
    }

    fn push_operands(&mut self, parts: &[Expression]) -> Result<bool, ArithmeticError> {
        for part in parts {
            let Some(operand) = self.operand(part)? else { return Ok(false) };
            self.operands.push(operand);
        }
        Ok(true)
    }

    fn applied(&mut self, function: Builtin, base: usize) -> Result<Operand, ArithmeticError> {
        apply(function, &self.operands[base..], &mut self.values).map_err(|failure| match failure {
            Failure::Arithmetic(error) => error,
            Failure::Argument(..) if self.is_guessing => ArithmeticError::Undefined,
            Failure::Argument(at, wanted) => {
                let arguments = self.operands[base..].iter().map(|own| own.value(&mut self.values)).collect();
                self.misuse = Some(Box::new(Misuse { function, arguments, at, wanted }));
                ArithmeticError::Misuse
            }
        })
    }
}
