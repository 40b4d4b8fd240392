//! Numbers as spreadsheets write them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`, `1.2E+3`.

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

/// A number's digits with a decimal point and no separators, and its exponent.
fn plain(cell: &str, mark: DecimalMark) -> Option<(String, i32)> {
    if !cell.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (point, separator) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let (digits, exponent) = match unsigned.split_once(['e', 'E']) {
        // `12E3` is as likely a seat or a part number.
        Some((digits, exponent)) if digits.contains(point) || exponent.starts_with(['+', '-']) => {
            (digits, exponent.parse().ok()?)
        }
        _ => (unsigned, 0),
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let mut text = String::from(if cell.starts_with(['-', '−']) { "-" } else { "" });
    let mut groups = whole.split([separator, ' ', '\u{a0}', '\u{202f}', '\'', '’']).peekable();
    let first = groups.next()?;
    let grouped = groups.peek().is_some();
    if first.starts_with('0') && (first.len() > 1 || grouped) || grouped && !(1..=3).contains(&first.len()) {
        return None;
    }
    text.push_str(first);
    for group in groups {
        text.push_str(Some(group).filter(|group| group.len() == 3)?);
    }
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let readable = all_digits(&text[usize::from(cell.starts_with(['-', '−']))..]) && all_digits(fraction);
    (readable && !(whole.is_empty() && fraction.is_empty())).then(|| (format!("{text}.{fraction}"), exponent))
}

pub fn looks_numeric(cell: &str) -> bool {
    plain(cell, DecimalMark::Point).is_some() || plain(cell, DecimalMark::Comma).is_some()
}

/// The mark that a column's cells use, or the first row that leaves it in doubt.
pub fn infer<'a>(cells: impl Iterator<Item = (usize, &'a str)>, delimiter: u8) -> Result<DecimalMark, usize> {
    let (mut point, mut comma, mut doubtful) = (None, None, None);
    for (row, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
        match (plain(cell, DecimalMark::Point).is_some(), plain(cell, DecimalMark::Comma).is_some()) {
            (true, false) => point = point.or(Some(row)),
            // Without a comma, `192.168.100.200` is more likely text than a number.
            (false, true) if cell.contains(',') || delimiter == b';' => comma = comma.or(Some(row)),
            // `1.234` is a plain decimal, except in the semicolon files of places that write decimal commas.
            (true, true) if cell.contains(',') || delimiter == b';' => doubtful = doubtful.or(Some(row)),
            _ => {}
        }
    }
    match (point, comma, doubtful) {
        (Some(one), Some(other), _) => Err(one.max(other)),
        (None, Some(_), _) => Ok(DecimalMark::Comma),
        (None, None, Some(row)) => Err(row),
        _ => Ok(DecimalMark::Point),
    }
}

pub fn read(cell: &str, mark: DecimalMark) -> Result<Option<Number>, String> {
    let Some((digits, exponent)) = plain(cell, mark) else { return Ok(None) };
    let power = || match exponent {
        0.. => Number::from(10).power(i64::from(exponent).into()),
        _ => Number::new(1, exponent.unsigned_abs()),
    };
    match Number::parse(&digits).and_then(|number| if exponent == 0 { Ok(number) } else { number.times(power()?) }) {
        Ok(number) => Ok(Some(number)),
        Err(ArithmeticError::Overflow) => Err(format!("overflow: `{cell}` has more than 38 digits")),
        Err(_) => Ok(None),
    }
}
