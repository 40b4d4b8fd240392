//! Reads and writes dates, times and durations. Text that is none gives null, as in FEEL. One that FEEL has and this
//! does not, such as a time in a named zone, is an overflow.

use jiff::SignedDuration;
use jiff::civil::{Date, Time};

use super::datum::Datum;
use crate::number::{ArithmeticError, Number};

pub type Outcome = Result<Datum, ArithmeticError>;
/// The seconds east of UTC, unless the time is local.
pub type Offset = Option<i32>;

fn digits(text: &str, count: usize) -> Option<i32> {
    (text.len() == count && text.bytes().all(|own| own.is_ascii_digit())).then(|| text.parse().ok())?
}

pub fn day(year: i128, month: i128, day: i128) -> Outcome {
    if !(1..=9999).contains(&year) && year.abs() < 1_000_000_000 {
        return Err(ArithmeticError::Overflow);
    }
    let date = || Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok();
    Ok(date().map_or(Datum::Null, Datum::Date))
}

pub fn date(text: &str) -> Outcome {
    let fields = || {
        let [day, month, year] = Vec::from_iter(text.rsplitn(3, '-'))[..] else { return None };
        let figures = year.strip_prefix('-').unwrap_or(year);
        let is_year = figures.len() == 4 || figures.len() > 4 && !figures.starts_with('0');
        digits(figures, figures.len()).filter(|_| is_year)?;
        Some((year.parse().ok()?, digits(month, 2)?, digits(day, 2)?))
    };
    fields().map_or(Ok(Datum::Null), |(year, month, own)| day(year, month.into(), own.into()))
}

fn nanoseconds(seconds: &str) -> Option<i128> {
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, ""));
    let is_plain =
        !whole.is_empty() && whole.len() < 19 && seconds.bytes().all(|own| own.is_ascii_digit() || own == b'.');
    let number = is_plain.then(|| Number::parse(&format!("{whole}.{}", &fraction[..fraction.len().min(9)])).ok())??;
    number.scaled(9).ok()
}

pub fn time(text: &str) -> Outcome {
    if text.contains('@') || text.starts_with("24:00:00") {
        return Err(ArithmeticError::Overflow);
    }
    let read = || {
        let (clock, zone) = text.split_at(text.find(['Z', 'z', '+', '-']).unwrap_or(text.len()));
        let [hour, minute, second] = Vec::from_iter(clock.split(':'))[..] else { return None };
        let whole = digits(second.split('.').next()?, 2)?;
        let fraction = (nanoseconds(second)? % 1_000_000_000) as i32;
        let time = Time::new(digits(hour, 2)? as i8, digits(minute, 2)? as i8, whole as i8, fraction).ok()?;
        let offset = match zone {
            "" => None,
            "Z" | "z" => Some(0),
            _ => {
                let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_once(':')?;
                let (hours, minutes) =
                    (digits(hours, 2).filter(|&own| own <= 18)?, digits(minutes, 2).filter(|&own| own < 60)?);
                Some((3600 * hours + 60 * minutes) * if zone.starts_with('-') { -1 } else { 1 })
            }
        };
        Some(Datum::Time(time, offset))
    };
    Ok(read().unwrap_or(Datum::Null))
}

/// A date alone is its midnight.
pub fn moment(text: &str) -> Outcome {
    let (day, clock) = text.split_once('T').unwrap_or((text, "00:00:00"));
    Ok(match (date(day)?, time(clock)?) {
        (Datum::Date(date), Datum::Time(time, offset)) => Datum::Moment(date.to_datetime(time), offset),
        _ => Datum::Null,
    })
}

pub fn of_nanoseconds(count: i128) -> Outcome {
    let seconds = i64::try_from(count / 1_000_000_000).ok().filter(|own| own.unsigned_abs() < 1 << 60);
    let length = |seconds| Datum::Seconds(SignedDuration::new(seconds, (count % 1_000_000_000) as i32));
    seconds.map(length).ok_or(ArithmeticError::Overflow)
}

pub fn of_months(count: i128) -> Outcome {
    i32::try_from(count).map(|count| Datum::Months(count.into())).map_err(|_| ArithmeticError::Overflow)
}

/// The sum, in billionths, of the figures before some letters, each times its factor.
fn total(mut text: &str, units: &[(char, i128)]) -> Option<i128> {
    let mut sum = 0;
    for &(letter, factor) in units {
        if let Some((figure, rest)) = text.split_once(letter) {
            sum += nanoseconds(figure).filter(|_| letter == 'S' || !figure.contains('.'))? * factor;
            text = rest;
        }
    }
    text.is_empty().then_some(sum)
}

pub fn duration(text: &str) -> Outcome {
    let (sign, rest) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let Some(rest) = rest.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T')) else {
        return Ok(Datum::Null);
    };
    if let Some(months) = total(rest, &[('Y', 12), ('M', 1)]) {
        return of_months(sign * months / 1_000_000_000);
    }
    let (days, clock) = rest.split_once('T').unwrap_or((rest, ""));
    let parts = total(days, &[('D', 86_400)]).zip(total(clock, &[('H', 3600), ('M', 60), ('S', 1)]));
    parts.map_or(Ok(Datum::Null), |(days, clock)| of_nanoseconds(sign * (days + clock)))
}

pub fn offset_text(offset: Offset) -> String {
    match offset {
        None => String::new(),
        Some(0) => "Z".to_owned(),
        Some(own) => format!("{}{:02}:{:02}", if own < 0 { '-' } else { '+' }, own.abs() / 3600, own.abs() / 60 % 60),
    }
}

fn part(count: i64, letter: char) -> String {
    if count == 0 { String::new() } else { format!("{count}{letter}") }
}

pub fn seconds_text(length: SignedDuration) -> String {
    let (sign, whole) = (if length.is_negative() { "-" } else { "" }, length.as_secs().abs());
    let seconds = Number::new(length.as_nanos().abs() % 60_000_000_000, 9).expect("it has eleven digits");
    let seconds = if seconds == Number::ZERO && !length.is_zero() { String::new() } else { format!("{seconds}S") };
    let clock = part(whole / 3600 % 24, 'H') + &part(whole / 60 % 60, 'M') + &seconds;
    format!("{sign}P{}{}{clock}", part(whole / 86_400, 'D'), if clock.is_empty() { "" } else { "T" })
}

pub fn months_text(count: i64) -> String {
    match count {
        0 => "P0M".to_owned(),
        _ => format!(
            "{}P{}{}",
            if count < 0 { "-" } else { "" },
            part(count.abs() / 12, 'Y'),
            part(count.abs() % 12, 'M')
        ),
    }
}

/// A month is whole once the day of the month is reached, as a birthday is.
pub fn whole_months(from: Date, to: Date) -> i64 {
    let months = 12 * i64::from(to.year() - from.year()) + i64::from(to.month() - from.month());
    if from <= to { months - i64::from(to.day() < from.day()) } else { months + i64::from(from.day() < to.day()) }
}
