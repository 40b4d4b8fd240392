//! What a cell means, which is decided a column at a time.

use std::borrow::Cow;

use super::dates::{self, DateOrder};
use super::numbers::{self, Amount, DecimalMark};
use crate::Diagnostic;
use crate::lexer::is_name;
use crate::number::Number;
use crate::value::{Value, Values};

/// What Excel saves for true and false in other languages.
const TRANSLATED: [[&str; 2]; 6] = [
    ["FALSCH", "WAHR"],
    ["FAUX", "VRAI"],
    ["FALSO", "VERDADERO"],
    ["FALSO", "VERDADEIRO"],
    ["FALSO", "VERO"],
    ["ONWAAR", "WAAR"],
];
const FAILED_FORMULAS: [&str; 9] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

/// What the options say, for columns whose cells leave it in doubt.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling {
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

pub enum Cell<'a> {
    Missing,
    Number(Number),
    Text(Cow<'a, str>),
}

/// The constant that a word for true or false stands for.
fn truth_word(cell: &str) -> Option<&'static str> {
    let translated = || TRANSLATED.iter().find_map(|pair| pair.iter().position(|word| *word == cell));
    (["true", "false", "yes", "no"].into_iter().find(|word| word.eq_ignore_ascii_case(cell)))
        .or_else(|| Some(["false", "true"][translated()?]))
}

/// Reads `TRUE`, `Yes`, `1`, `1.0` and their like.
pub fn truth(cell: &str) -> Option<bool> {
    match cell.as_bytes() {
        [digit @ (b'0' | b'1')]
        | [digit @ (b'0' | b'1'), b'.' | b',', b'0']
        | [digit @ (b'0' | b'1'), b'.' | b',', b'0', b'0'] => Some(*digit == b'1'),
        _ => truth_word(cell).map(|word| matches!(word, "true" | "yes")),
    }
}

pub fn is_failed_formula(cell: &str) -> bool {
    cell.starts_with('#') && FAILED_FORMULAS.contains(&cell)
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
    pub(super) currencies: Option<[char; 2]>,
}

impl Style {
    pub fn survey<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8, given: Spelling) -> Style {
        let mut style =
            Style { spelling: given, may_group_with_points: delimiter == b';', is_truths: true, ..Style::default() };
        let (mut point, mut comma, mut currency) = (false, false, None);
        for cell in cells.filter(|cell| !cell.is_empty()) {
            style.is_truths = style.is_truths && truth(cell).is_some();
            if numbers::whole(cell).is_some() {
                style.has_numbers = true;
                continue;
            }
            style.spelling.date_order = style.spelling.date_order.or_else(|| dates::order_shown(cell));
            let Some(amount) = Amount::new(cell) else { continue };
            let (as_point, as_comma) = (amount.fits(DecimalMark::Point), style.may_be_comma(amount));
            if as_point || as_comma {
                point |= as_point && !amount.fits(DecimalMark::Comma);
                comma |= as_comma && !as_point;
                style.has_numbers |=
                    !amount.is_debit || amount.currency.is_some() || amount.digits.contains(['.', ',']);
                currency = currency.or(amount.currency);
                let pair = currency.zip(amount.currency).filter(|(first, own)| first != own);
                style.currencies = style.currencies.or(pair.map(Into::into));
            }
        }
        style.has_units = style.currencies.is_none();
        style.has_both_marks = point && comma && given.decimal_mark.is_none();
        if point != comma {
            style.spelling.decimal_mark = Some(if point { DecimalMark::Point } else { DecimalMark::Comma });
        }
        style
    }

    /// Without a comma, `1.234` is a plain decimal and `192.168.100.200` is text, unless the file says otherwise.
    fn may_be_comma(&self, amount: Amount<'_>) -> bool {
        (self.may_group_with_points || amount.digits.contains(',')) && amount.fits(DecimalMark::Comma)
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
        let as_comma =
            (mark == Some(DecimalMark::Comma) || self.may_be_comma(amount)).then(|| amount.read(DecimalMark::Comma));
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
