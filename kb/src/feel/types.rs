//! FEEL's types. Null has every one of them.

use std::sync::Arc;

use super::datum::Datum;
use super::syntax::Tests;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Any,
    /// Anything that a cell can be where the model declares no type, which is never a time or a duration.
    Plain,
    Null,
    Boolean,
    Number,
    Text,
    Date,
    Time,
    Moment,
    Seconds,
    Months,
    List(Arc<Type>),
    Record(Arc<[(String, Type)]>),
    Limited(Arc<Limited>),
}

/// A type with allowed values.
#[derive(Debug, PartialEq, Eq)]
pub struct Limited {
    pub base: Type,
    pub allowed: Tests,
    pub text: String,
}

const SIMPLE: [(Type, &str); 8] = [
    (Type::Boolean, "boolean"),
    (Type::Number, "number"),
    (Type::Text, "string"),
    (Type::Date, "date"),
    (Type::Time, "time"),
    (Type::Moment, "date and time"),
    (Type::Seconds, "days and time duration"),
    (Type::Months, "years and months duration"),
];

impl Type {
    /// One of the standard's, under any of the names that editors give it.
    pub fn named(name: &str) -> Option<Type> {
        match name {
            "Any" | "any" | "<Undefined>" | "context" | "function" | "" => Some(Type::Any),
            "list" => Some(Type::List(Type::Any.into())),
            "integer" | "int" | "long" | "double" | "decimal" => Some(Type::Number),
            "dateTime" => Some(Type::Moment),
            "dayTimeDuration" => Some(Type::Seconds),
            "yearMonthDuration" => Some(Type::Months),
            _ => SIMPLE.into_iter().find(|own| own.1.eq_ignore_ascii_case(name)).map(|own| own.0),
        }
    }

    pub fn of(datum: &Datum) -> Type {
        match datum {
            Datum::Blank => Type::Any,
            Datum::Null => Type::Null,
            Datum::Boolean(_) => Type::Boolean,
            Datum::Number(_) => Type::Number,
            Datum::Text(_) => Type::Text,
            Datum::Date(_) => Type::Date,
            Datum::Time(..) => Type::Time,
            Datum::Moment(..) => Type::Moment,
            Datum::Seconds(_) => Type::Seconds,
            Datum::Months(_) => Type::Months,
            Datum::List(items) => Type::List(Type::common(items.iter().map(Type::of)).into()),
            Datum::Context(entries) => {
                Type::Record(entries.iter().map(|own| (own.0.clone(), Type::of(&own.1))).collect())
            }
        }
    }

    /// A type that the values of all of these have.
    pub fn common(all: impl IntoIterator<Item = Type>) -> Type {
        all.into_iter().fold(Type::Null, |one, other| match (one.base(), other.base()) {
            (Type::Null, _) => other,
            _ if one == other || other == Type::Null => one,
            (Type::Record(own), Type::Record(others))
                if own.iter().map(|own| &own.0).eq(others.iter().map(|own| &own.0)) =>
            {
                let field = |(own, other): (&(String, Type), &(String, Type))| {
                    (own.0.clone(), Type::common([own.1.clone(), other.1.clone()]))
                };
                Type::Record(own.iter().zip(others.iter()).map(field).collect())
            }
            (own, others) if own == others => own.clone(),
            _ => Type::Any,
        })
    }

    /// Without its allowed values.
    pub fn base(&self) -> &Type {
        if let Type::Limited(own) = self { own.base.base() } else { self }
    }

    pub fn is_open(&self) -> bool {
        matches!(self, Type::Any | Type::Plain)
    }

    /// Whether two of its values are equal just when their terms are.
    pub fn is_simple(&self) -> bool {
        matches!(self.base(), Type::Boolean | Type::Number | Type::Text | Type::Date)
    }

    /// Whether its values are sure to have another type too. Allowed values inside a list are not looked at.
    pub fn is_within(&self, other: &Type) -> bool {
        match (self.base(), other) {
            _ if self == other || other.is_open() => true,
            (Type::Null, _) => true,
            (Type::List(own), Type::List(others)) => own.is_within(others.base()),
            (Type::Record(own), Type::Record(others)) => {
                others.iter().all(|other| own.iter().any(|own| own.0 == other.0 && own.1.is_within(&other.1)))
            }
            (own, _) => own == other,
        }
    }

    /// As `@feel("as", Value, Type)` takes it: a name, a list of one type, or a context of types.
    pub fn described(&self) -> Datum {
        match self.base() {
            Type::List(item) => Datum::List(vec![item.described()]),
            Type::Record(fields) => {
                Datum::Context(fields.iter().map(|own| (own.0.clone(), own.1.described())).collect())
            }
            own => Datum::Text(own.name().to_owned()),
        }
    }

    pub fn name(&self) -> &'static str {
        match self.base() {
            Type::List(_) => "list",
            Type::Record(_) => "structure",
            own => SIMPLE.into_iter().find(|simple| simple.0 == *own).map_or("Any", |simple| simple.1),
        }
    }

    /// The value of this type that a value is or stands for.
    pub fn converted(&self, datum: &Datum) -> Option<Datum> {
        converted(datum, &self.described())
    }
}

fn fits(datum: &Datum, kind: &Datum) -> bool {
    match (datum, kind) {
        (Datum::Null | Datum::Blank, _) => true,
        (Datum::List(items), Datum::List(kinds)) => items.iter().all(|own| kinds.iter().all(|kind| fits(own, kind))),
        (Datum::Context(_), Datum::Context(kinds)) => {
            kinds.iter().all(|(key, kind)| datum.entry(key).is_some_and(|own| fits(own, kind)))
        }
        (_, Datum::Text(name)) => name == "Any" || Type::of(datum).name() == name,
        _ => false,
    }
}

/// A list of one value and that value stand for each other, and a date for its midnight.
pub fn converted(datum: &Datum, kind: &Datum) -> Option<Datum> {
    let other = match datum {
        Datum::List(items) if items.len() == 1 => Some(items[0].clone()),
        Datum::Date(date) => Some(Datum::Moment(date.to_datetime(jiff::civil::Time::MIN), Some(0))),
        _ => None,
    };
    [datum.clone()].into_iter().chain(other).chain([Datum::List(vec![datum.clone()])]).find(|own| fits(own, kind))
}
