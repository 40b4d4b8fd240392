//! Numbers as spreadsheets and banks write them: `1,234.5`, `1.234,5`, `1.2E+3`, `($5.00)`, `35%`, `5.00 EUR DR`.

use std::borrow::Cow;

use super::currency::{self, Currency};
use crate::lexer::DASHES;
use crate::number::Number;

/// The sign between the whole and the fractional part of a number in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// How an amount shows its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
    /// `(5)` or `5-`, which is negative in accounts.
    Accounting,
    /// `5 CR`
    Credit,
    /// `5 DR`
    Debit,
}

/// A cell that may be a number, apart from the signs around its digits.
#[derive(Clone, Copy)]
pub struct Amount<'a> {
    pub digits: &'a str,
    pub currency: Option<Currency>,
    pub is_percentage: bool,
    pub sign: Option<Sign>,
}

/// What digits are worth.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Exact(Number),
    Rounded(Number),
    TooLarge,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || ('０'..='９').contains(&c)
}

fn is_minus(c: char) -> bool {
    c == '-' || DASHES.contains(&c)
}

/// The sign at either end of a text, and the rest.
fn split_sign(text: &str) -> Option<(Sign, &str)> {
    let ending = |endings: [&str; 2], sign| Some((sign, endings.iter().find_map(|ending| text.strip_suffix(ending))?));
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    (text.strip_prefix(is_minus).map(|rest| (Sign::Minus, rest)))
        .or_else(|| Some((Sign::Plus, text.strip_prefix('+')?)))
        .or_else(|| Some((Sign::Accounting, bracketed.or(text.strip_suffix(is_minus))?)))
        .or_else(|| ending(["CR", " Cr"], Sign::Credit).or_else(|| ending(["DR", " Dr"], Sign::Debit)))
}

impl<'a> Amount<'a> {
    pub fn new(cell: &'a str) -> Option<Self> {
        let mut amount = Amount { digits: cell, currency: None, is_percentage: false, sign: None };
        // The sign may stand on either side of the currency's.
        while !(amount.digits.starts_with(is_digit) && amount.digits.ends_with(is_digit)) {
            let (text, has_unit) = (amount.digits, amount.currency.is_some() || amount.is_percentage);
            // `5,-` is a whole amount.
            let whole = text.strip_suffix(is_minus).filter(|rest| rest.ends_with(['.', ',']));
            let split_currency = || currency::prefix(text).or_else(|| currency::suffix(text));
            let rest = if let Some((currency, rest)) = (!has_unit).then(split_currency).flatten() {
                amount.currency = Some(currency);
                rest
            } else if let Some(digits) = whole.filter(|digits| digits.starts_with(is_digit)) {
                return Some(Amount { digits, ..amount });
            } else if let Some((sign, rest)) = split_sign(text).filter(|_| amount.sign.is_none()) {
                amount.sign = Some(sign);
                rest
            } else if let Some(rest) = text.strip_suffix('%').filter(|_| !has_unit) {
                amount.is_percentage = true;
                rest
            } else {
                // The format for accounts shows nothing as `$-`.
                let is_zero = text.is_empty() && amount.currency.is_some() && amount.sign == Some(Sign::Minus);
                let is_fraction = text.starts_with(['.', ',', '．']) && text.ends_with(is_digit);
                return (is_zero || is_fraction)
                    .then_some(Amount { digits: if is_zero { "0" } else { text }, ..amount });
            };
            amount.digits = if amount.currency.is_some() { rest.trim() } else { rest.trim_end() };
        }
        Some(amount)
    }

    fn narrow_digits(self) -> Cow<'a, str> {
        let narrowed = |c| if ('！'..='９').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c };
        if self.digits.is_ascii() { self.digits.into() } else { self.digits.chars().map(narrowed).collect() }
    }

    /// The whole part with its separators, the fraction and the exponent, if the digits are a number with this mark.
    fn parts(self, all: &str, mark: DecimalMark) -> Option<(&str, &str, i32)> {
        let (point, separator) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let (digits, exponent) =
            match all.bytes().position(|byte| byte | 0x20 == b'e').map(|at| (&all[..at], &all[at + 1..])) {
                // `12E3` is as likely a seat or a part number.
                Some((digits, exponent)) if digits.contains(point) || exponent.starts_with(['+', '-']) => {
                    (digits, exponent.parse().ok()?)
                }
                _ => (all, 0),
            };
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
        if is_digits(whole) {
            // `007` is a code, but ledgers pad amounts: `0000123.45`, `-000123`.
            let is_signed =
                self.currency.is_some() || self.sign.is_some_and(|sign| sign != Sign::Plus && sign != Sign::Accounting);
            let is_code = is_code(whole) && fraction.is_empty() && !is_signed;
            return (!is_code && is_digits(fraction) && whole.len() + fraction.len() > 0)
                .then_some((whole, fraction, exponent));
        }
        let mut groups = whole.split([separator, ' ', '\u{2009}', '\'', '’']).peekable();
        let first = groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))?;
        while let Some(group) = groups.next() {
            // In India all groups but the last have two digits: `1,00,000`.
            let is_indian = group.len() == 2 && first.len() <= 2 && groups.peek().is_some() && whole.contains(',');
            Some(group).filter(|group| is_digits(group) && (group.len() == 3 || is_indian))?;
        }
        (is_digits(first) && is_digits(fraction)).then_some((whole, fraction, exponent))
    }

    pub fn fits(self, mark: DecimalMark) -> bool {
        self.parts(&self.narrow_digits(), mark).is_some()
    }

    /// Without a comma, `1.234` is a plain decimal and `192.168.100.200` is text, unless the file says otherwise.
    pub fn may_have_comma(self, may_group_with_points: bool) -> bool {
        (may_group_with_points || self.digits.contains(',')) && self.fits(DecimalMark::Comma)
    }

    /// Its value, if it is a number with this mark.
    pub fn read(self, mark: DecimalMark) -> Option<Reading> {
        let all = self.narrow_digits();
        let (whole, fraction, exponent) = self.parts(&all, mark)?;
        let digits = whole.bytes().filter(u8::is_ascii_digit).chain(fraction.bytes()).map(|digit| digit - b'0');
        let scale = fraction.len() as i64 - i64::from(exponent) + 2 * i64::from(self.is_percentage);
        let is_negative = self.sign.is_some_and(|sign| !matches!(sign, Sign::Plus | Sign::Credit));
        let signed = |size: Number| if is_negative { size.negated() } else { size };
        Some(match Number::nearest(digits, scale) {
            Some((size, true)) => Reading::Exact(signed(size)),
            Some((size, false)) => Reading::Rounded(signed(size)),
            None => Reading::TooLarge,
        })
    }
}

/// Whether a cell is digits with a needless zero first.
pub fn is_code(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// The commonest cell, which needs none of the above.
#[inline]
pub fn whole(cell: &str) -> Option<i64> {
    (cell.starts_with(|c| ('1'..='9').contains(&c)) || cell == "0").then(|| cell.parse().ok())?
}

pub fn looks_numeric(cell: &str) -> bool {
    whole(cell).is_some()
        || Amount::new(cell).is_some_and(|it| it.fits(DecimalMark::Point) || it.fits(DecimalMark::Comma))
}
