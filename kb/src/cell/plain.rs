//! The commonest cells, which can be read at sight.
//!
//! They fall into a few classes. All cells of a class tell a survey the same, and a column's style treats them alike.
//! So the first cell of each class is looked at closely, and stands for the rest.

use super::currency;
use super::dates::{self, Moment};
use super::words::{is_failed_formula, marks_gap, truth_word};
use crate::value::Value;

/// A class of plain cells, as a number below [`Class::COUNT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(u8);

/// What a number's size may mean.
enum Size {
    Truth,
    /// As many days as a spreadsheet counts to a recent date.
    Serial,
    Other,
}

enum Places {
    None,
    /// As in `1.234`, where the point may separate thousands.
    Group,
    /// `.1` to `.4`, which may be a month, a week or a version.
    Unit,
    /// `.10` to `.40`, which may be another.
    Ten,
    Other,
}

impl Class {
    const WORD: Class = Class(15);
    const DATE: Class = Class(16);
    pub const COUNT: usize = 17;

    fn number(size: Size, places: Places) -> Class {
        Class(3 * places as u8 + size as u8)
    }

    /// Whether its numbers end like `2024.1`, and whether like `2024.10`.
    pub fn period_endings(self) -> [bool; 2] {
        [Places::Unit, Places::Ten].map(|places| self.0 / 3 == places as u8)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The days from 1900 that look like a date.
pub const SERIAL_DAYS: std::ops::Range<i64> = 10_000..80_000;

/// Reads `12` or `-1.5`, if it needs no store.
#[inline]
pub fn number(cell: &[u8]) -> Option<(Value, Class)> {
    const MOST_BYTES: usize = 15;
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    if digits.len() > MOST_BYTES || !digits.first()?.is_ascii_digit() {
        return None;
    }
    let (mut mantissa, mut point, mut whole) = (0, digits.len(), 0);
    for (at, &byte) in digits.iter().enumerate() {
        if byte.is_ascii_digit() {
            mantissa = 10 * mantissa + i64::from(byte - b'0');
        } else if byte == b'.' && point == digits.len() && at + 1 < digits.len() {
            (point, whole) = (at, mantissa);
        } else {
            return None;
        }
    }
    if digits[0] == b'0' && point > 1 {
        return None;
    }
    let (scale, is_negative) = (digits.len().saturating_sub(point + 1), digits.len() < cell.len());
    let value = Value::from_scaled(if is_negative { -mantissa } else { mantissa }, scale as u32)?;
    let (whole, places) = match scale {
        0 => (mantissa, Places::None),
        1 if matches!(digits, [.., b'1'..=b'4']) => (whole, Places::Unit),
        2 if matches!(digits, [.., b'1'..=b'4', b'0']) => (whole, Places::Ten),
        3 if (1..1000).contains(&whole) => (whole, Places::Group),
        _ => (whole, Places::Other),
    };
    let size = match value.as_small() {
        _ if is_negative => Size::Other,
        Some(0 | 1) if scale <= 2 => Size::Truth,
        _ if SERIAL_DAYS.contains(&whole) => Size::Serial,
        _ => Size::Other,
    };
    Some((value, Class::number(size, places)))
}

/// The class of a cell that stays the text it is, in any column.
#[inline]
pub fn text(cell: &str) -> Option<Class> {
    if !cell.starts_with(char::is_alphabetic) {
        return dates::is_iso(cell).then_some(Class::DATE);
    }
    let is_date = dates::may_start_with_name(cell) && Moment::new(cell).is_some();
    let is_special = truth_word(cell).is_some() || marks_gap(cell) || is_failed_formula(cell);
    (!is_date && !is_special && currency::prefix(cell).is_none()).then_some(Class::WORD)
}
