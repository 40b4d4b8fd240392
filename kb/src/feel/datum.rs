//! FEEL's values, and the one term that stands for each.
//!
//! | Value | Term |
//! |---|---|
//! | null, a boolean, a number | `null`, `true`, `false`, the number |
//! | a string | what a cell with that text is, such as `own` or `"Own"`. One that would be mistaken is `"true"` or `text("2024-01-13")` |
//! | a date | `"2024-01-13"` |
//! | a time, a date and time, a duration | `time("10:00:00")`, `date_time("2024-01-13T10:00:00Z")`, `duration("P1D")` |
//! | a list, a context | `(1,2)`, `context((("Rate",5),))` |

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};

use super::temporal::{self, Offset};
use crate::cell::Cell;
use crate::number::Number;
use crate::value::{Shape, Symbol, Value, Values};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datum {
    /// `#missing`, which FEEL does not have.
    Blank,
    Null,
    Boolean(bool),
    Number(Number),
    Text(String),
    Date(Date),
    Time(Time, Offset),
    /// A date and time.
    Moment(DateTime, Offset),
    /// A days and time duration.
    Seconds(SignedDuration),
    /// A years and months duration.
    Months(i64),
    List(Vec<Datum>),
    Context(Vec<(String, Datum)>),
}

fn as_date(text: &str) -> Option<Datum> {
    (text.len() == 10).then(|| temporal::date(text).ok()).flatten().filter(|own| *own != Datum::Null)
}

impl Datum {
    /// Text whose kind nothing declares, which is a date if it is spelled as one.
    pub fn untyped(text: &str) -> Datum {
        as_date(text).unwrap_or_else(|| Datum::Text(text.to_owned()))
    }

    /// A term that stands for no value of FEEL is its own text.
    pub fn of(value: Value, values: &Values) -> Datum {
        let known = match values.shape(value) {
            Shape::Missing => Some(Datum::Blank),
            Shape::Number(number) => Some(Datum::Number(number)),
            Shape::String(text) => Some(Datum::untyped(values.text(text))),
            Shape::Function { name, arguments, negative: false } => Datum::of_function(name, arguments, values),
            _ => None,
        };
        known.unwrap_or_else(|| Datum::Text(values.display(value)))
    }

    fn of_function(name: Symbol, arguments: &[Value], values: &Values) -> Option<Datum> {
        let text = |value| if let Shape::String(text) = values.shape(value) { Some(values.text(text)) } else { None };
        let entry = |&pair: &Value| {
            let &[key, value] = values.arguments(pair) else { return None };
            Some((text(key)?.to_owned(), Datum::of(value, values)))
        };
        Some(match (values.text(name), arguments) {
            ("", items) => Datum::List(items.iter().map(|&own| Datum::of(own, values)).collect()),
            ("null", []) => Datum::Null,
            (word @ ("true" | "false"), []) => Datum::Boolean(word == "true"),
            (word, []) => Datum::Text(word.to_owned()),
            ("text", &[only]) => Datum::Text(text(only)?.to_owned()),
            ("time", &[only]) => temporal::time(text(only)?).ok()?,
            ("date_time", &[only]) => temporal::moment(text(only)?).ok()?,
            ("duration", &[only]) => temporal::duration(text(only)?).ok()?,
            ("context", &[entries]) => {
                Datum::Context(values.arguments(entries).iter().map(entry).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    pub fn term(&self, values: &mut Values) -> Value {
        let (name, arguments) = match self {
            Datum::Blank => return Value::MISSING,
            Datum::Number(number) => return values.number(*number),
            Datum::Date(_) => return values.string(&self.text()),
            Datum::Text(text) if matches!(&**text, "null" | "true" | "false") => return values.string(text),
            Datum::Text(text) if as_date(text).is_none() => return values.of_cell(&Cell::Text(text.into())),
            Datum::Text(text) => ("text", vec![values.string(text)]),
            Datum::Null => ("null", Vec::new()),
            Datum::Boolean(holds) => (if *holds { "true" } else { "false" }, Vec::new()),
            Datum::Time(..) => ("time", vec![values.string(&self.text())]),
            Datum::Moment(..) => ("date_time", vec![values.string(&self.text())]),
            Datum::Seconds(_) | Datum::Months(_) => ("duration", vec![values.string(&self.text())]),
            Datum::List(items) => ("", items.iter().map(|own| own.term(values)).collect()),
            Datum::Context(entries) => {
                let pair = |(key, value): &(String, Datum)| {
                    let pair = [values.string(key), value.term(values)];
                    values.function(Symbol::EMPTY, &pair)
                };
                let pairs = Vec::from_iter(entries.iter().map(pair));
                ("context", vec![values.function(Symbol::EMPTY, &pairs)])
            }
        };
        let name = values.symbol(name);
        values.function(name, &arguments)
    }

    /// What FEEL's `string` gives.
    pub fn text(&self) -> String {
        let inner = |own: &Datum| if let Datum::Text(text) = own { format!("{text:?}") } else { own.text() };
        match self {
            Datum::Blank => "#missing".to_owned(),
            Datum::Null => "null".to_owned(),
            Datum::Boolean(holds) => holds.to_string(),
            Datum::Number(number) => number.to_string(),
            Datum::Text(text) => text.clone(),
            Datum::Date(date) => date.to_string(),
            Datum::Time(time, offset) => format!("{time}{}", temporal::offset_text(*offset)),
            Datum::Moment(moment, offset) => format!("{moment}{}", temporal::offset_text(*offset)),
            Datum::Seconds(length) => temporal::seconds_text(*length),
            Datum::Months(count) => temporal::months_text(*count),
            Datum::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(inner)).join(", ")),
            Datum::Context(entries) => {
                let entries = Vec::from_iter(entries.iter().map(|(key, value)| format!("{key}: {}", inner(value))));
                format!("{{{}}}", entries.join(", "))
            }
        }
    }

    /// As JSON, with every digit of a number.
    pub fn json(&self) -> String {
        match self {
            Datum::Null | Datum::Boolean(_) | Datum::Number(_) => self.text(),
            Datum::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(Datum::json)).join(",")),
            Datum::Context(entries) => {
                let entry =
                    |(key, value): &(String, Datum)| format!("{}:{}", Datum::Text(key.clone()).json(), value.json());
                format!("{{{}}}", Vec::from_iter(entries.iter().map(entry)).join(","))
            }
            _ => serde_json::Value::from(self.text()).to_string(),
        }
    }

    pub fn entry(&self, key: &str) -> Option<&Datum> {
        let Datum::Context(entries) = self else { return None };
        entries.iter().find(|own| own.0 == key).map(|own| &own.1)
    }

    pub(super) fn has_blank(&self) -> bool {
        match self {
            Datum::List(items) => items.iter().any(Datum::has_blank),
            Datum::Context(entries) => entries.iter().any(|own| own.1.has_blank()),
            own => *own == Datum::Blank,
        }
    }
}

impl From<Option<bool>> for Datum {
    fn from(known: Option<bool>) -> Datum {
        known.map_or(Datum::Null, Datum::Boolean)
    }
}

impl From<i64> for Datum {
    fn from(whole: i64) -> Datum {
        Datum::Number(whole.into())
    }
}
