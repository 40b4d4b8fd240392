//! Dates in their usual spellings, rewritten as ISO strings so that they compare in order.

use crate::diagnostic::Diagnostic;

/// Which part comes first in a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

enum Spelling {
    Clear {
        year: u32,
        month: u32,
        day: u32,
    },
    /// The day and the month, in either order.
    YearLast {
        first: u32,
        second: u32,
        year: u32,
    },
    ShortYear,
}

/// Splits off a time of day, which is kept as `Thh:mm:ss`. Midnight is dropped, as spreadsheets add it to plain dates.
fn split_time(cell: &str) -> (&str, String) {
    let half = |names: [&str; 2], hours| names.iter().find_map(|name| Some((cell.strip_suffix(name)?, Some(hours))));
    let (rest, half) = half(["AM", "am"], 0).or_else(|| half(["PM", "pm"], 12)).unwrap_or((cell, None));
    let clock = |(date, time): (_, &str)| {
        let parts: Vec<u32> = time.split(':').map(|part| number(part, 2)).collect::<Option<_>>()?;
        let (hour, minute, second) = (*parts.first()?, *parts.get(1)?, parts.get(2).copied().unwrap_or(0));
        let hour = half.map_or(hour, |half| hour % 12 + half);
        let midnight = hour + minute + second == 0;
        let time = if midnight { String::new() } else { format!("T{hour:02}:{minute:02}:{second:02}") };
        (parts.len() <= 3).then_some((str::trim_end_matches(date, [' ', ',']), time))
    };
    let timed = rest.contains(':').then(|| rest.trim_end().rsplit_once([' ', 'T']).and_then(clock));
    timed.flatten().unwrap_or((cell, String::new()))
}

fn number(part: &str, most_digits: usize) -> Option<u32> {
    (part.len() <= most_digits && part.bytes().all(|byte| byte.is_ascii_digit())).then(|| part.parse().ok())?
}

fn spelling(date: &str) -> Option<Spelling> {
    if !(5..=24).contains(&date.len()) || !date.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let mut parts = date.split(['-', '–', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    let (a, b, c, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next()) else { return None };
    let year = |part: &str| number(part, 4).filter(|&year| year >= 1000);
    let named = |part: &str| {
        let part = part.to_lowercase();
        MONTHS.iter().position(|month| part.len() >= 3 && month.starts_with(&part)).map(|at| at as u32 + 1)
    };
    let (month_name, day) = if named(a).is_some() { (named(a), b) } else { (named(b), a) };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    if month_name.is_none() && date.contains([' ', ',']) {
        return None;
    }
    Some(match (year(a), month_name, year(c)) {
        (Some(year), month, _) => Spelling::Clear { year, month: month.or(number(b, 2))?, day: number(c, 2)? },
        (_, Some(month), Some(year)) => Spelling::Clear { year, month, day: number(day, 2)? },
        (_, None, Some(year)) => Spelling::YearLast { first: number(a, 2)?, second: number(b, 2)?, year },
        (_, Some(_), None) => number(day, 2).and(number(c, 2)).map(|_| Spelling::ShortYear)?,
        (_, None, None) => {
            let (first, second, _) = (number(a, 2)?, number(b, 2)?, number(c, 2)?);
            let padded = date.len() == 8 || date.contains('/') && c.len() == 2;
            (padded && (1..=12).contains(&first.min(second)) && first.max(second) <= 31)
                .then_some(Spelling::ShortYear)?
        }
    })
}

/// The order that a cell shows, if it is a date that can be read in only one.
pub fn order_shown(cell: &str) -> Option<DateOrder> {
    match spelling(split_time(cell).0)? {
        Spelling::YearLast { first: 13..=31, second: 1..=12, .. } => Some(DateOrder::DayFirst),
        Spelling::YearLast { first: 1..=12, second: 13..=31, .. } => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

pub fn looks_like_date(cell: &str) -> bool {
    spelling(split_time(cell).0).is_some()
}

/// A quick test that every date passes which starts with a letter.
#[inline]
pub fn may_start_with_month(cell: &str) -> bool {
    let Some(start) = cell.as_bytes().first_chunk::<3>() else { return false };
    let start = start.map(|byte| byte | 0x20);
    start[1] >= b'a' && MONTHS.iter().any(|month| month.as_bytes()[..3] == start)
}

/// Whether a cell is a date that needs no rewriting.
#[inline]
pub fn is_iso(cell: &str) -> bool {
    let &[a @ b'1'..=b'9', b, c, d, b'-', e, f, b'-', g, h] = cell.as_bytes() else { return false };
    let value = |digits: &[u8]| digits.iter().fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
    [b, c, d, e, f, g, h].iter().all(u8::is_ascii_digit) && exists(value(&[a, b, c, d]), value(&[e, f]), value(&[g, h]))
}

fn exists(year: u32, month: u32, day: u32) -> bool {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let days = [0, 31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    days.get(month as usize).is_some_and(|&last| (1..=last).contains(&day))
}

/// The ISO form of a cell, if it is a date.
pub fn read(cell: &str, order: Option<DateOrder>) -> Result<Option<String>, Diagnostic> {
    let (date, time) = split_time(cell);
    let (year, month, day) = match spelling(date) {
        None => return Ok(None),
        Some(Spelling::ShortYear) => {
            let fault = Diagnostic::new(format!("the date `{cell}` needs all four digits of its year"));
            return Err(fault.with_help("save the dates with whole years, or save the workbook as .xlsx"));
        }
        Some(Spelling::Clear { year, month, day }) => (year, month, day),
        Some(Spelling::YearLast { first, second, year }) => match order.or_else(|| order_shown(cell)) {
            Some(DateOrder::MonthFirst) => (year, first, second),
            None if first != second && [first, second].iter().all(|part| (1..=12).contains(part)) => {
                let fault = Diagnostic::new(format!("`{cell}` may start with the day or the month"));
                return Err(fault.with_help("pass --date-order day-first or month-first"));
            }
            _ => (year, second, first),
        },
    };
    if !(1..=12).contains(&month.min(day)) || month.max(day) > 31 {
        return Ok(None);
    }
    if !exists(year, month, day) {
        return Err(Diagnostic::new(format!("`{cell}` is not a date: it reads as day {day} of month {month}")));
    }
    Ok(Some(format!("{year}-{month:02}-{day:02}{time}")))
}
