//! Numbers as spreadsheets write them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`, `1.2E+3`, `($5.00)`, `35%`.

use crate::lexer::DASHES;
use crate::number::{ArithmeticError, Number};

/// The sign between the whole and the fractional part of a number in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];

/// A cell that may be a number, apart from the signs around its digits.
#[derive(Clone, Copy)]
pub struct Amount<'a> {
    pub digits: &'a str,
    pub currency: Option<char>,
    pub is_percentage: bool,
    /// Whether it is negative as in accounts: `(5)` or `5-`.
    pub is_debit: bool,
    is_negative: bool,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || ('０'..='９').contains(&c)
}

impl<'a> Amount<'a> {
    pub fn new(cell: &'a str) -> Option<Self> {
        let is_minus = |c| c == '-' || DASHES.contains(&c);
        let debit = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(cell.strip_suffix(is_minus));
        let (mut digits, mut signs, mut currency) = (debit.unwrap_or(cell), usize::from(debit.is_some()), None);
        let mut is_negative = debit.is_some();
        // The sign may stand on either side of the currency's.
        while let Some(c) = digits.chars().next().filter(|c| !c.is_ascii_digit()) {
            match c {
                _ if signs == 0 && (c == '+' || is_minus(c)) => (signs, is_negative) = (1, c != '+'),
                _ if currency.is_none() && CURRENCIES.contains(&c) => currency = Some(c),
                ' ' if currency.is_some() => {}
                _ => break,
            }
            digits = &digits[c.len_utf8()..];
        }
        let unit = digits.chars().next_back().filter(|c| currency.is_none() && (*c == '%' || CURRENCIES.contains(c)));
        digits = digits[..digits.len() - unit.map_or(0, char::len_utf8)].trim_end();
        let (is_percentage, currency) = (unit == Some('%'), currency.or(unit.filter(|&unit| unit != '%')));
        (digits.ends_with(is_digit) && !digits.starts_with(char::is_alphabetic)).then_some(Amount {
            digits,
            currency,
            is_percentage,
            is_debit: debit.is_some(),
            is_negative,
        })
    }

    /// Its digits with a decimal point and no separators, and its exponent.
    fn plain(self, mark: DecimalMark) -> Option<(String, i32)> {
        let (point, separator) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let narrowed = |c| if ('！'..='９').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c };
        let narrow = (!self.digits.is_ascii()).then(|| self.digits.chars().map(narrowed).collect::<String>());
        let all = narrow.as_deref().unwrap_or(self.digits);
        let (digits, exponent) = match all.split_once(['e', 'E']) {
            // `12E3` is as likely a seat or a part number.
            Some((digits, exponent)) if digits.contains(point) || exponent.starts_with(['+', '-']) => {
                (digits, exponent.parse().ok()?)
            }
            _ => (all, 0),
        };
        let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
        let mut groups = whole.split([separator, ' ', '\u{2009}', '\'', '’']).peekable();
        let first = groups.next()?;
        let grouped = groups.peek().is_some();
        if first.starts_with('0') && (first.len() > 1 || grouped) || grouped && !(1..=3).contains(&first.len()) {
            return None;
        }
        let mut text = String::with_capacity(digits.len() + 1) + first;
        while let Some(group) = groups.next() {
            // In India all groups but the last have two digits: `1,00,000`.
            let is_indian = group.len() == 2 && first.len() <= 2 && groups.peek().is_some() && whole.contains(',');
            text += Some(group).filter(|group| group.len() == 3 || is_indian)?;
        }
        let is_readable = text.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
        (is_readable && text.len() + fraction.len() > 0).then(|| (text + "." + fraction, exponent))
    }

    pub fn fits(self, mark: DecimalMark) -> bool {
        self.plain(mark).is_some()
    }

    /// Without a comma, `1.234` is a plain decimal and `192.168.100.200` is text, unless the file says otherwise.
    pub fn may_have_comma(self, may_group_with_points: bool) -> bool {
        (may_group_with_points || self.digits.contains(',')) && self.fits(DecimalMark::Comma)
    }

    /// Its value, if it is a number with this mark.
    pub fn read(self, mark: DecimalMark) -> Option<Result<Number, ArithmeticError>> {
        let (digits, exponent) = self.plain(mark)?;
        let scaled = |number: Number| match exponent.saturating_sub(2 * i32::from(self.is_percentage)) {
            0 => Ok(number),
            exponent @ 1.. => number.times(Number::from(10).power(i64::from(exponent).into())?),
            exponent => number.times(Number::new(1, exponent.unsigned_abs())?),
        };
        Some(Number::parse(&digits).and_then(scaled).map(|size| if self.is_negative { size.negated() } else { size }))
    }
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
