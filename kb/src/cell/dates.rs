//! Dates in their usual spellings, rewritten as ISO strings so that they compare in order.

use jiff::SignedDuration;
use jiff::civil::{Date, Time};

use super::clock::{Clock, Zone};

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

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// As in spreadsheets, `29` is 2029 and `30` is 1930.
const FIRST_SHORT_YEAR: u32 = 1930;

#[derive(Clone, Copy)]
enum DayAndMonth {
    Clear { day: u32, month: u32 },
    EitherOrder(u32, u32),
}

/// A cell that is shaped like a date, with or without a time.
#[derive(Clone, Copy)]
pub struct Moment {
    year: u32,
    rest: DayAndMonth,
    pub has_short_year: bool,
    pub clock: Option<Clock>,
}

/// Why a [`Moment`] has no ISO spelling.
pub enum Unreadable {
    OrderInDoubt,
    NoSuchDay { day: u32, month: u32 },
}

fn number(part: &str, most_digits: usize) -> Option<u32> {
    (part.len() <= most_digits && part.bytes().all(|byte| byte.is_ascii_digit())).then(|| part.parse().ok())?
}

/// The place, from 1, of the name that a word is or abbreviates.
fn named(word: &str, names: &[&str]) -> Option<u32> {
    let is_start = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    (word.len() >= 3 && !word.starts_with(|c: char| c.is_ascii_digit()))
        .then(|| names.iter().position(is_start))?
        .map(|at| at as u32 + 1)
}

fn split_clock(cell: &str) -> Option<(&str, Option<Clock>)> {
    let Some(colon) = cell.bytes().position(|byte| byte == b':') else { return Some((cell, None)) };
    let before = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (time, clock) = (&cell[before.len()..], Clock::after_date(&cell[before.len()..])?);
    // `2024-01-13 09:30-10:30` is a period, not a time with an offset.
    if before.ends_with(' ') && clock.second.is_none() && time.contains('-') && !time.contains(' ') {
        return None;
    }
    let date = before.strip_suffix([' ', 'T'])?;
    Some((date.strip_suffix(" at").unwrap_or(date).trim_end_matches([' ', ',']), Some(clock)))
}

impl Moment {
    pub fn new(cell: &str) -> Option<Moment> {
        const MOST_BYTES: usize = 80;
        let (date, clock) = (cell.len() <= MOST_BYTES).then(|| split_clock(cell))??;
        let weekday =
            date.split_once(' ').filter(|(word, _)| named(word.trim_end_matches([',', '.']), &WEEKDAYS).is_some());
        let date = weekday.map_or(date, |(_, date)| date);
        if !(5..=24).contains(&date.len()) || !date.ends_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let mut parts = date.split(['-', '–', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let (a, b, c, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next()) else { return None };
        let (month, day) = named(a, &MONTHS).map_or((named(b, &MONTHS), a), |month| (Some(month), b));
        let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
        if month.is_none() && date.contains([' ', ',']) {
            return None;
        }
        let long_year = |part: &str| number(part, 4).filter(|&year| year >= 1000);
        let (year, rest) = match (long_year(a), month) {
            (Some(year), _) => (Some(year), DayAndMonth::Clear { month: month.or(number(b, 2))?, day: number(c, 2)? }),
            (None, Some(month)) => (long_year(c), DayAndMonth::Clear { month, day: number(day, 2)? }),
            (None, None) => (long_year(c), DayAndMonth::EitherOrder(number(a, 2)?, number(b, 2)?)),
        };
        // Neither `March 10-12` nor the version `1.2.10` is a date.
        let may_be_short = || match month {
            Some(_) => !(date.contains(' ') && date.contains(['-', '–'])),
            None => date.len() == 8 || date.contains('/'),
        };
        let short_year = || number(c, 2).filter(|_| c.len() == 2 && may_be_short());
        let in_window = |short| FIRST_SHORT_YEAR + (short + 100 - FIRST_SHORT_YEAR % 100) % 100;
        let (DayAndMonth::Clear { day: one, month: other } | DayAndMonth::EitherOrder(one, other)) = rest;
        let moment =
            Moment { year: year.or_else(|| short_year().map(in_window))?, rest, has_short_year: year.is_none(), clock };
        ((1..=12).contains(&one.min(other)) && one.max(other) <= 31).then_some(moment)
    }

    /// Its order, if it can be read in only one.
    pub fn order_shown(self) -> Option<DateOrder> {
        match self.rest {
            DayAndMonth::EitherOrder(13.., _) => Some(DateOrder::DayFirst),
            DayAndMonth::EitherOrder(_, 13..) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// Whether it is digits alone, as in `10.11.12`, which may as well be a version or a code.
    pub fn may_be_code(self) -> bool {
        self.has_short_year && self.clock.is_none() && matches!(self.rest, DayAndMonth::EitherOrder(..))
    }

    /// A time with an offset is given in UTC. Midnight is dropped, as spreadsheets add it to plain dates.
    pub fn iso(self, order: Option<DateOrder>) -> Result<String, Unreadable> {
        let (day, month) = match (self.rest, order.or(self.order_shown())) {
            (DayAndMonth::Clear { day, month }, _)
            | (DayAndMonth::EitherOrder(month, day), Some(DateOrder::MonthFirst)) => (day, month),
            (DayAndMonth::EitherOrder(one, other), None) if one != other => return Err(Unreadable::OrderInDoubt),
            (DayAndMonth::EitherOrder(day, month), _) => (day, month),
        };
        let no_such_day = |_| Unreadable::NoSuchDay { day, month };
        let date = Date::new(self.year as i16, month as i8, day as i8).map_err(no_such_day)?;
        let Some(clock) = self.clock else { return Ok(date.to_string()) };
        let ahead = if let Zone::Offset(minutes) = clock.zone { minutes } else { 0 };
        let since_midnight = clock.since_midnight() - SignedDuration::from_mins(ahead.into());
        // Only the last day of 9999 can overflow, and it stands for "never" whatever its time.
        let moment = date.to_datetime(Time::midnight()).saturating_add(since_midnight);
        Ok(if moment.time() == Time::midnight() { moment.date().to_string() } else { moment.to_string() })
    }
}

/// A quick test that every date passes which starts with a letter.
#[inline]
pub fn may_start_with_name(cell: &str) -> bool {
    let Some(start) = cell.as_bytes().first_chunk::<3>() else { return false };
    let start = start.map(|byte| byte | 0x20);
    start[1] >= b'a' && MONTHS.iter().chain(&WEEKDAYS).any(|name| name.as_bytes().first_chunk() == Some(&start))
}

/// Whether a cell is a date that needs no rewriting.
#[inline]
pub fn is_iso(cell: &str) -> bool {
    let &[a @ b'1'..=b'9', b, c, d, b'-', e, f, b'-', g, h] = cell.as_bytes() else { return false };
    let value = |digits: &[u8]| digits.iter().fold(0, |sum, digit| 10 * sum + i16::from(digit - b'0'));
    [b, c, d, e, f, g, h].iter().all(u8::is_ascii_digit)
        && Date::new(value(&[a, b, c, d]), value(&[e, f]) as i8, value(&[g, h]) as i8).is_ok()
}
