//! Counting with dates, which are strings such as `"2024-01-13"`. A time of day may follow, and is not counted.

use jiff::Span;
use jiff::civil::{Date, Time};
use suppose_kb::internal::{Builtin, Shape, Value, Values, whole_months};

/// The year, month and day of text that is spelled as a date is, and the time after them.
pub fn fields(text: &str) -> Option<((i16, i8, i8), &str)> {
    let (date, time) = text.split_at_checked(10)?;
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = date.as_bytes() else { return None };
    let is_time = time.is_empty() || time.strip_prefix('T').is_some_and(|clock| clock.parse::<Time>().is_ok());
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| 10 * sum + i16::from(digit - b'0')))
    };
    is_time.then_some(((number(&[a, b, c, d])?, number(&[e, f])? as i8, number(&[g, h])? as i8), time))
}

fn date_and_time(values: &Values, value: Value) -> Option<(Date, &str)> {
    let Shape::String(text) = values.shape(value) else { return None };
    let ((year, month, day), time) = fields(values.text(text))?;
    Some((Date::new(year, month, day).ok().filter(|_| year > 0)?, time))
}

pub fn day_of(values: &Values, value: Value) -> Option<Date> {
    date_and_time(values, value).map(|own| own.0)
}

const FIRST_DAY: Date = jiff::civil::date(1, 1, 1);

/// How many days of the calendar come before a date.
pub fn day_number(values: &Values, value: Value) -> Option<i64> {
    Some(day_of(values, value)?.duration_since(FIRST_DAY).as_hours() / 24)
}

pub fn numbered_day(values: &mut Values, number: i64) -> Option<Value> {
    Some(values.string(&FIRST_DAY.checked_add(Span::new().try_days(number).ok()?).ok()?.to_string()))
}

/// How a function makes a number of its first and its last date, if it is one that does.
pub fn date_figure(function: Builtin) -> Option<fn(Date, Date) -> i64> {
    Some(match function {
        Builtin::Days => |from, to| to.duration_since(from).as_hours() / 24,
        Builtin::Months => whole_months,
        Builtin::Years => |from, to| whole_months(from, to) / 12,
        Builtin::Year => |date, _| date.year().into(),
        Builtin::Month => |date, _| date.month().into(),
        Builtin::Day => |date, _| date.day().into(),
        Builtin::Weekday => |date, _| date.weekday().to_monday_one_offset().into(),
        _ => return None,
    })
}

/// `@add_days` or `@add_months`. There is none outside the years 1 to 9999.
pub fn moved(function: Builtin, values: &Values, date: Value, count: i128) -> Option<String> {
    let ((date, time), count) = (date_and_time(values, date)?, i64::try_from(count).ok()?);
    let span = if function == Builtin::AddDays { Span::new().try_days(count) } else { Span::new().try_months(count) };
    let date = date.checked_add(span.ok()?).ok().filter(|date| date.year() > 0)?;
    Some(format!("{date}{time}"))
}
