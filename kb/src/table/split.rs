//! Cuts one cell after another from a table's text, as [`Dialect::cells`] would, in one pass and with no copy.

use std::ops::Range;

use super::records::{Dialect, closing_quote};
use crate::limits::MAX_COLUMNS;

/// A cell without its quotes and the spaces around it.
pub enum Cut {
    Within(Range<usize>),
    Rewritten(String),
}

/// The place of the first of two bytes from `at` on, or else the end. Cells are too short for a call of memchr to pay.
#[inline]
fn find_either(text: &[u8], mut at: usize, one: u8, other: u8) -> usize {
    const ONES: u64 = u64::MAX / 0xff;
    while let Some(&bytes) = text[at..].first_chunk() {
        let marks = |byte: u8| {
            let differences = u64::from_le_bytes(bytes) ^ (ONES * u64::from(byte));
            differences.wrapping_sub(ONES) & !differences & (ONES << 7)
        };
        let found = marks(one) | marks(other);
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + text[at..].iter().take_while(|&&byte| byte != one && byte != other).count()
}

#[inline]
fn trimmed(text: &str, range: Range<usize>) -> Cut {
    let is_bare = |at: usize| text.as_bytes()[at].is_ascii_graphic();
    if range.is_empty() || is_bare(range.start) && is_bare(range.end - 1) {
        return Cut::Within(range);
    }
    let rest = text[range.clone()].trim_start();
    let start = range.end - rest.len();
    Cut::Within(start..start + rest.trim_end().len())
}

/// The cell that starts at `start`, and the place of the delimiter or line break after it. There is none if a quote
/// is never closed.
#[inline]
pub fn cell(text: &str, start: usize, dialect: Dialect) -> Option<(Cut, usize)> {
    let bytes = text.as_bytes();
    let mut at = start;
    while bytes.get(at).is_some_and(|&byte| dialect.is_padding(byte)) {
        at += 1;
    }
    if bytes.get(at) != Some(&b'"') {
        let end = find_either(bytes, at, dialect.delimiter, b'\n');
        return Some((trimmed(text, at..end), end));
    }
    let closing = find_either(bytes, at + 1, b'"', b'\r');
    let ends_cell = |&byte: &u8| byte == dialect.delimiter || byte == b'\n';
    if bytes.get(closing) == Some(&b'"') && bytes.get(closing + 1).is_none_or(ends_cell) {
        return Some((trimmed(text, at + 1..closing), closing + 1));
    }
    let end = find_either(bytes, at + closing_quote(&bytes[at..])?, dialect.delimiter, b'\n');
    Some((Cut::Rewritten(tidied(&dialect.cells(&bytes[at..end]).next()?.ok()?)), end))
}

fn tidied(cell: &[u8]) -> String {
    // Only a sheet has `\r`, for a line break inside a cell.
    String::from_utf8_lossy(cell).trim().replace('\r', "\n")
}

/// The cells of one record, for the few that are looked at closely.
/// It stops after one too many.
pub fn cells(record: &str, dialect: Dialect) -> Option<Vec<String>> {
    dialect.cells(record.as_bytes()).take(MAX_COLUMNS + 1).map(|cell| Some(tidied(&cell.ok()?))).collect()
}
