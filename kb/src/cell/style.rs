//! What a cell means, which is decided a column at a time.

use std::borrow::Cow;

use super::dates::{self, DateOrder};
use super::numbers::{self, Amount, DecimalMark};
use super::survey::Survey;
use super::words::{is_failed_formula, truth_word};
use crate::diagnostic::Diagnostic;
use crate::lexer::is_name;
use crate::number::Number;
use crate::value::{Value, Values};

/// What the options say, for columns whose cells leave it in doubt.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling {
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

#[derive(Debug, PartialEq)]
pub enum Cell<'a> {
    Missing,
    Number(Number),
    Text(Cow<'a, str>),
}

/// Whether a cell would hardly name a column. `No` often does.
pub fn looks_like_data(cell: &str) -> bool {
    numbers::looks_numeric(cell) || dates::looks_like_date(cell) || truth_word(cell).is_some_and(|word| word != "no")
}

/// How one column spells its cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    spelling: Spelling,
    /// The semicolon files of places that write decimal commas have `1.234` for a whole number.
    may_group_with_points: bool,
    has_both_marks: bool,
    is_truths: bool,
    /// Whether signs of currency and `%` are read.
    has_units: bool,
    /// Whether there are numbers, beside which `(5)` is one too.
    has_numbers: bool,
}

impl Style {
    pub fn survey<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8, given: Spelling) -> Style {
        let mut survey = Survey::default();
        cells.filter(|cell| !cell.is_empty()).for_each(|cell| survey.add(cell, delimiter));
        Style::new(&survey, delimiter, given)
    }

    pub(crate) fn new(survey: &Survey, delimiter: u8, given: Spelling) -> Style {
        let shown_mark = if survey.has_point { DecimalMark::Point } else { DecimalMark::Comma };
        Style {
            spelling: Spelling {
                decimal_mark: (survey.has_point != survey.has_comma).then_some(shown_mark).or(given.decimal_mark),
                date_order: given.date_order.or(survey.date_order),
            },
            may_group_with_points: delimiter == b';',
            has_both_marks: survey.has_point && survey.has_comma && given.decimal_mark.is_none(),
            is_truths: !survey.has_more_than_truths,
            has_units: survey.currencies().is_none(),
            has_numbers: survey.has_numbers,
        }
    }

    fn number(&self, cell: &str) -> Result<Option<Number>, Diagnostic> {
        let is_allowed = |amount: &Amount<'_>| {
            (self.has_units || amount.currency.is_none() && !amount.is_percentage)
                && (self.has_numbers || !amount.is_debit)
        };
        let Some(amount) = Amount::new(cell).filter(is_allowed) else { return Ok(None) };
        let doubt =
            |cause| Diagnostic::new(format!("`{cell}` {cause}")).with_help("pass --decimal-mark point or comma");
        let mark = self.spelling.decimal_mark;
        let as_comma = (mark == Some(DecimalMark::Comma) || amount.may_have_comma(self.may_group_with_points))
            .then(|| amount.read(DecimalMark::Comma));
        let number = match (amount.read(DecimalMark::Point), as_comma.flatten()) {
            (None, None) => return Ok(None),
            (Some(one), Some(other)) if one != other && mark.is_none() => {
                return Err(doubt("may have a decimal mark or a thousands separator"));
            }
            (None, Some(_)) if self.has_both_marks => {
                return Err(doubt("has a decimal comma, and other cells a point"));
            }
            (Some(_), Some(number)) if mark == Some(DecimalMark::Comma) => number,
            (Some(number), _) | (None, Some(number)) => number,
        };
        number.map(Some).map_err(|_| Diagnostic::new(format!("overflow: `{cell}` has more than 38 digits")))
    }

    pub fn read<'a>(&self, cell: &'a str) -> Result<Cell<'a>, Diagnostic> {
        Ok(if let Some(whole) = numbers::whole(cell) {
            Cell::Number(whole.into())
        } else if cell.is_empty() || is_failed_formula(cell) {
            Cell::Missing
        } else if let Some(word) = self.is_truths.then(|| truth_word(cell)).flatten() {
            Cell::Text(word.into())
        } else if let Some(number) = self.number(cell)? {
            Cell::Number(number)
        } else {
            Cell::Text(dates::read(cell, self.spelling.date_order)?.map_or(cell.into(), Cow::Owned))
        })
    }
}

impl Values {
    pub fn of_cell(&mut self, cell: &Cell<'_>) -> Value {
        match cell {
            Cell::Missing => Value::MISSING,
            Cell::Number(number) => self.number(*number),
            Cell::Text(text) if is_name(text) => {
                let name = self.symbol(text);
                self.function(name, &[])
            }
            Cell::Text(text) => self.string(text),
        }
    }

    /// The term for a cell that has no column to settle its spelling.
    pub fn cell(&mut self, text: &str, delimiter: u8) -> Result<Value, String> {
        let style = Style { may_group_with_points: delimiter == b';', ..Style::default() };
        Ok(self.of_cell(&style.read(text).map_err(|fault| fault.message)?))
    }
}
