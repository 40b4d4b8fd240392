//! FEEL's operators and properties, for the values that rules cannot add or compare by themselves.

use std::cmp::Ordering;

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Span};

use super::datum::Datum::{self, Boolean, Context, List, Moment, Months, Null, Seconds, Text};
use super::temporal::{Offset, Outcome, of_months, of_nanoseconds};
use super::types::Type;
use crate::number::{ArithmeticError, Number, Rounding};

const SOME_DAY: Date = jiff::civil::date(2000, 1, 1);

pub fn number(result: Result<Number, ArithmeticError>) -> Outcome {
    result.map(Datum::Number).or_else(|error| if error == ArithmeticError::Undefined { Ok(Null) } else { Err(error) })
}

/// A local time is no instant, so nothing lies between it and one that has an offset.
fn between((later, own): (DateTime, Offset), (earlier, other): (DateTime, Offset)) -> Option<SignedDuration> {
    let shift = SignedDuration::from_secs((other.unwrap_or(0) - own.unwrap_or(0)).into());
    (own.is_some() == other.is_some()).then(|| later.duration_since(earlier) + shift)
}

fn difference(left: &Datum, right: &Datum) -> Option<SignedDuration> {
    match (left, right) {
        (Datum::Date(a), Datum::Date(b)) => Some(a.duration_since(*b)),
        (&Moment(a, own), &Moment(b, other)) => between((a, own), (b, other)),
        (&Datum::Time(a, own), &Datum::Time(b, other)) => {
            between((SOME_DAY.to_datetime(a), own), (SOME_DAY.to_datetime(b), other))
        }
        _ => None,
    }
}

pub fn order(left: &Datum, right: &Datum) -> Option<Ordering> {
    match (left, right) {
        (Datum::Number(a), Datum::Number(b)) => Some(a.cmp(b)),
        (Text(a), Text(b)) => Some(a.cmp(b)),
        (Seconds(a), Seconds(b)) => Some(a.cmp(b)),
        (Months(a), Months(b)) => Some(a.cmp(b)),
        _ => difference(left, right).map(|own| own.cmp(&SignedDuration::ZERO)),
    }
}

/// `None` for values of two kinds, unless one is null.
pub fn equal(left: &Datum, right: &Datum) -> Option<bool> {
    let all =
        |mut pairs: Box<dyn Iterator<Item = Option<bool>> + '_>| pairs.try_fold(true, |all, own| Some(all & own?));
    match (left, right) {
        (Null, _) | (_, Null) | (Boolean(_), Boolean(_)) => Some(left == right),
        (List(a), List(b)) if a.len() == b.len() => all(Box::new(a.iter().zip(b).map(|(a, b)| equal(a, b)))),
        (Context(a), Context(b)) if a.len() == b.len() => {
            all(Box::new(a.iter().map(|(key, own)| right.entry(key).map_or(Some(false), |other| equal(own, other)))))
        }
        (List(_), List(_)) | (Context(_), Context(_)) => Some(false),
        _ => order(left, right).map(Ordering::is_eq),
    }
}

fn negated(datum: &Datum) -> Datum {
    match datum {
        Datum::Number(own) => Datum::Number(own.negated()),
        Seconds(own) => Seconds(-*own),
        Months(own) => Months(-own),
        _ => Null,
    }
}

fn moved(start: DateTime, by: &Datum) -> Result<DateTime, ArithmeticError> {
    let end = match by {
        Seconds(length) => start.checked_add(*length),
        Months(count) => Span::new().try_months(*count).and_then(|span| start.checked_add(span)),
        _ => unreachable!("only a duration moves a date"),
    };
    end.ok().filter(|own| own.year() > 0).ok_or(ArithmeticError::Overflow)
}

fn sum(left: &Datum, right: &Datum) -> Outcome {
    Ok(match (left, right) {
        (Datum::Number(a), Datum::Number(b)) => return number(a.rounded_sum(*b)),
        (Text(a), Text(b)) => Text([&**a, b].concat()),
        (Seconds(a), Seconds(b)) => return of_nanoseconds(a.as_nanos() + b.as_nanos()),
        (Months(a), Months(b)) => return of_months((a + b).into()),
        (Datum::Date(date), by @ (Seconds(_) | Months(_))) => {
            Datum::Date(moved(date.to_datetime(Time::MIN), by)?.date())
        }
        (Moment(moment, offset), by @ (Seconds(_) | Months(_))) => Moment(moved(*moment, by)?, *offset),
        (Datum::Time(time, offset), Seconds(by)) => Datum::Time(time.wrapping_add(*by), *offset),
        (Seconds(_) | Months(_), Datum::Date(_) | Moment(..) | Datum::Time(..)) => return sum(right, left),
        _ => Null,
    })
}

/// The size of a duration, in its least unit.
fn units(datum: &Datum) -> Option<Number> {
    match datum {
        Seconds(own) => Number::new(own.as_nanos(), 0).ok(),
        Months(own) => Some((*own).into()),
        _ => None,
    }
}

/// A duration of the same kind as another, with whole units.
fn resized(like: &Datum, size: Result<Number, ArithmeticError>) -> Outcome {
    let Datum::Number(size) = number(size)? else { return Ok(Null) };
    let whole = size.rounded(0, if size < Number::ZERO { Rounding::Ceiling } else { Rounding::Floor })?.parts().0;
    if matches!(like, Months(_)) { of_months(whole) } else { of_nanoseconds(whole) }
}

pub fn operate(sign: &str, left: &Datum, right: &Datum) -> Outcome {
    let midnight = |date: &Date| Moment(date.to_datetime(Time::MIN), Some(0));
    match (sign, left, right, units(left)) {
        ("+", ..) => sum(left, right),
        ("-", Datum::Date(date), Moment(..), _) => operate(sign, &midnight(date), right),
        ("-", Moment(..), Datum::Date(date), _) => operate(sign, left, &midnight(date)),
        ("-", ..) => difference(left, right).map_or_else(|| sum(left, &negated(right)), |own| Ok(Seconds(own))),
        ("*", Datum::Number(a), Datum::Number(b), _) => number(a.rounded_product(*b)),
        ("/", Datum::Number(a), Datum::Number(b), _) => number(a.rounded_quotient(*b)),
        ("*", _, Datum::Number(factor), Some(size)) => resized(left, size.rounded_product(*factor)),
        ("*", Datum::Number(_), Seconds(_) | Months(_), _) => operate(sign, right, left),
        ("/", _, Datum::Number(divisor), Some(size)) => resized(left, size.rounded_quotient(*divisor)),
        ("/", Seconds(_), Seconds(_), Some(size)) | ("/", Months(_), Months(_), Some(size)) => {
            units(right).map_or(Ok(Null), |other| number(size.rounded_quotient(other)))
        }
        ("=", ..) => Ok(equal(left, right).into()),
        ("<", ..) => Ok(order(left, right).map(Ordering::is_lt).into()),
        ("<=", ..) => Ok(order(left, right).map(Ordering::is_le).into()),
        ("in", _, List(items), _) => Ok(Boolean(items.iter().chain([right]).any(|own| equal(left, own) == Some(true)))),
        ("in", ..) => Ok(equal(left, right).into()),
        (".", _, Text(name), _) => Ok(property(left, name)),
        _ => Ok(Null),
    }
}

/// What a property of dates, times or durations gives.
pub fn property_type(name: &str) -> Option<Type> {
    match name.strip_suffix('s').unwrap_or(name) {
        "year" | "month" | "day" | "weekday" | "hour" | "minute" | "second" => Some(Type::Number),
        "time offset" => Some(Type::Seconds),
        _ => None,
    }
}

fn property(datum: &Datum, name: &str) -> Datum {
    let seconds = |nanoseconds: i128| Number::new(nanoseconds, 9).map_or(Null, Datum::Number);
    match (datum, name) {
        (Datum::Blank, _) => Datum::Blank,
        (Context(_), _) => datum.entry(name).cloned().unwrap_or(Null),
        (List(items), _) => List(items.iter().map(|own| property(own, name)).collect()),
        (Datum::Date(date), "year") => i64::from(date.year()).into(),
        (Datum::Date(date), "month") => i64::from(date.month()).into(),
        (Datum::Date(date), "day") => i64::from(date.day()).into(),
        (Datum::Date(date), "weekday") => i64::from(date.weekday().to_monday_one_offset()).into(),
        (Datum::Time(time, _), "hour") => i64::from(time.hour()).into(),
        (Datum::Time(time, _), "minute") => i64::from(time.minute()).into(),
        (Datum::Time(time, _), "second") => {
            seconds(i128::from(time.second()) * 1_000_000_000 + i128::from(time.subsec_nanosecond()))
        }
        (Datum::Time(_, Some(offset)), "time offset") => Seconds(SignedDuration::from_secs((*offset).into())),
        (Moment(moment, _), "year" | "month" | "day" | "weekday") => property(&Datum::Date(moment.date()), name),
        (Moment(moment, offset), _) => property(&Datum::Time(moment.time(), *offset), name),
        (Months(count), "years") => (count / 12).into(),
        (Months(count), "months") => (count % 12).into(),
        (Seconds(length), "days") => (length.as_secs() / 86_400).into(),
        (Seconds(length), "hours") => (length.as_hours() % 24).into(),
        (Seconds(length), "minutes") => (length.as_mins() % 60).into(),
        (Seconds(length), "seconds") => seconds(length.as_nanos() % 60_000_000_000),
        _ => Null,
    }
}
