//! The functions that `@feel(Name, ...)` calls. An argument of the wrong kind gives null, and a blank one `#missing`.

use jiff::civil;

use super::datum::Datum::{self, Boolean, Date, List, Moment, Months, Null, Seconds, Text, Time};
use super::operators::{equal, number, operate, order};
use super::temporal::{self, Outcome};
use super::types::{self, Type};
use crate::number::{ArithmeticError, Number, Rounding};
use crate::value::{Value, Values};

const MOST_CHARACTERS: usize = 32_767;
const MOST_PARTS: u32 = 100_000;
const MOST_LEVELS: u16 = 200;

/// A function that a model can call.
pub struct Function {
    pub name: &'static str,
    /// Each way to call it, as the names of its parameters. `list...` stands for any number of arguments.
    pub forms: &'static [&'static str],
    pub gives: Type,
}

macro_rules! functions {
    ($($($name:literal)|+ => $forms:tt $gives:ident;)*) => {
        &[$($(Function { name: $name, forms: &$forms, gives: Type::$gives },)+)*]
    };
}

impl Function {
    pub const ALL: &[Function] = functions! {
        "not" => ["negand"] Boolean;
        "all" | "any" => ["list", "list..."] Boolean;
        "odd" | "even" => ["number"] Boolean;
        "contains" | "starts with" | "ends with" => ["string match"] Boolean;
        "list contains" => ["list element"] Boolean;
        "decimal" | "round up" | "round down" | "round half up" | "round half down" => ["n scale"] Number;
        "floor" | "ceiling" => ["n", "n scale"] Number;
        "sqrt" | "log" | "exp" => ["number"] Number;
        "modulo" => ["dividend divisor"] Number;
        "string length" => ["string"] Number;
        "count" => ["list"] Number;
        "sum" | "mean" | "product" => ["list", "list..."] Number;
        "day of year" | "week of year" => ["date"] Number;
        "abs" => ["n"] Any;
        "min" | "max" => ["list", "list..."] Any;
        "append" | "concatenate" => ["list..."] Any;
        "distinct values" => ["list"] Any;
        "string" => ["from"] Text;
        "substring" => ["string start_position", "string start_position length"] Text;
        "substring before" | "substring after" => ["string match"] Text;
        "upper case" | "lower case" => ["string"] Text;
        "string join" => ["list", "list delimiter"] Text;
        "day of week" | "month of year" => ["date"] Text;
        "date" => ["from", "year month day"] Date;
        "time" => ["from"] Time;
        "date and time" => ["from", "date time"] Moment;
        "duration" => ["from"] Any;
        "years and months duration" => ["from to"] Months;
    };

    /// The standard's other functions, which are refused by name.
    pub const OTHERS: &str = "number,replace,matches,split,sublist,insert before,remove,reverse,index of,union,flatten,\
        median,stddev,mode,sort,is,now,today,get value,get entries,context,context put,context merge,list replace,range,\
        before,after,meets,met by,overlaps,overlaps before,overlaps after,finishes,finished by,includes,during,starts,\
        started by,coincides,is defined,get or else";
}

/// The first argument is the name of a function or an operator.
pub fn call(arguments: &[Value], values: &mut Values) -> Result<Value, ArithmeticError> {
    let arguments = Vec::from_iter(arguments.iter().map(|&own| Datum::of(own, values)));
    let [Text(name), arguments @ ..] = &arguments[..] else { return Err(ArithmeticError::Undefined) };
    // An entry of a context is known even if another is blank.
    let result =
        if name != "." && arguments.iter().any(Datum::has_blank) { Datum::Blank } else { apply(name, arguments)? };
    let is_long =
        matches!(&result, Text(text) if text.len() > MOST_CHARACTERS && text.chars().count() > MOST_CHARACTERS);
    let term = result.term(values);
    let is_vast = is_long || values.size(term) > MOST_PARTS || values.depth(term) > MOST_LEVELS;
    if is_vast { Err(ArithmeticError::TermTooLarge) } else { Ok(term) }
}

fn apply(name: &str, arguments: &[Datum]) -> Outcome {
    match (name, arguments) {
        ("+" | "-" | "*" | "/" | "=" | "<" | "<=" | "in" | ".", [left, right]) => operate(name, left, right),
        ("as", [datum, kind]) => Ok(types::converted(datum, kind).unwrap_or(Null)),
        ("if", [condition, then, otherwise]) => Ok(if *condition == Boolean(true) { then } else { otherwise }.clone()),
        ("string", [only]) if *only != Null => Ok(Text(only.text())),
        _ => of_lists(name, arguments).or_else(|| of_texts(name, arguments).map(Ok)).unwrap_or_else(|| {
            // A list of one value stands for that value.
            let single = |own: &Datum| match own {
                List(items) if items.len() == 1 => items[0].clone(),
                own => own.clone(),
            };
            let singles = Vec::from_iter(arguments.iter().map(single));
            let known = of_texts(name, &singles).map(Ok).or_else(|| of_numbers(name, &singles));
            known.unwrap_or_else(|| of_dates(name, &singles))
        }),
    }
}

fn whole(datum: &Datum) -> Option<i128> {
    let Datum::Number(own) = datum else { return None };
    own.rounded(0, if *own < Number::ZERO { Rounding::Ceiling } else { Rounding::Floor }).ok()?.whole()
}

fn of_numbers(name: &str, arguments: &[Datum]) -> Option<Outcome> {
    let &[Datum::Number(own), ref rest @ ..] = arguments else { return None };
    let is_negative = own < Number::ZERO;
    let places = rest.first().map_or(Some(0), whole).filter(|own| (-6111..=6176).contains(own));
    let [down, up] =
        if is_negative { [Rounding::Ceiling, Rounding::Floor] } else { [Rounding::Floor, Rounding::Ceiling] };
    Some(number(match (name, rest) {
        ("decimal", _) => own.rounded(places?, Rounding::HalfEven),
        ("floor", _) => own.rounded(places?, Rounding::Floor),
        ("ceiling", _) => own.rounded(places?, Rounding::Ceiling),
        ("round up", _) => own.rounded(places?, up),
        ("round down", _) => own.rounded(places?, down),
        ("round half up", _) => own.rounded(places?, Rounding::HalfAwayFromZero),
        ("round half down", _) => {
            let is_half =
                own.shifted(places? as i64).is_ok_and(|own| own.scale() == 1 && own.parts().0.abs() % 10 == 5);
            own.rounded(places?, if is_half { down } else { Rounding::HalfAwayFromZero })
        }
        ("abs", []) => Ok(own.abs()),
        ("sqrt", []) => own.sqrt(),
        ("log", []) => own.ln(),
        ("exp", []) => own.exp(),
        ("odd" | "even", []) => return Some(Ok(Boolean((own.whole()? % 2 == 0) == (name == "even")))),
        ("modulo", &[Datum::Number(divisor)]) => (own.rounded_quotient(divisor)).and_then(|quotient| {
            own.rounded_sum(quotient.rounded(0, Rounding::Floor)?.rounded_product(divisor)?.negated())
        }),
        _ => return None,
    }))
}

fn of_texts(name: &str, arguments: &[Datum]) -> Option<Datum> {
    let [Text(text), rest @ ..] = arguments else { return None };
    Some(match (name, rest) {
        ("string length", []) => (text.chars().count() as i64).into(),
        ("upper case", []) => Text(text.to_uppercase()),
        ("lower case", []) => Text(text.to_lowercase()),
        ("contains", [Text(part)]) => Boolean(text.contains(part)),
        ("starts with", [Text(part)]) => Boolean(text.starts_with(part)),
        ("ends with", [Text(part)]) => Boolean(text.ends_with(part)),
        ("substring before", [Text(part)]) => Text(text.split_once(part).map_or("", |own| own.0).to_owned()),
        ("substring after", [Text(part)]) => Text(text.split_once(part).map_or("", |own| own.1).to_owned()),
        ("substring", [start, length @ ..]) => {
            let (start, count) = (whole(start)?, text.chars().count() as i128);
            let skipped =
                Some(if start < 0 { count + start } else { start - 1 }).filter(|own| (0..count).contains(own))?;
            let length =
                length.first().filter(|own| **own != Null).map_or(Some(count), whole).filter(|&own| own >= 0)?;
            Text(text.chars().skip(skipped as usize).take(length.min(count) as usize).collect())
        }
        _ => return None,
    })
}

/// A value where a list is wanted stands for the list of that value.
fn items(datum: &Datum) -> &[Datum] {
    if let List(items) = datum { items } else { std::slice::from_ref(datum) }
}

fn of_lists(name: &str, arguments: &[Datum]) -> Option<Outcome> {
    let all = if let [only] = arguments { items(only) } else { arguments };
    let list = arguments.first().filter(|own| **own != Null).map(items);
    let folded = |sign| {
        let first = all.first().filter(|_| all.iter().all(|own| matches!(own, Datum::Number(_))))?;
        Some(all[1..].iter().try_fold(first.clone(), |sum, own| operate(sign, &sum, own)))
    };
    Some(Ok(match (name, arguments) {
        ("sum", _) => return folded("+"),
        ("product", _) => return folded("*"),
        ("mean", _) => return Some(folded("+")?.and_then(|sum| operate("/", &sum, &(all.len() as i64).into()))),
        ("min" | "max", _) => {
            let better = |best, own| Some(if order(own, best)?.is_lt() == (name == "min") { own } else { best });
            all.iter().try_fold(all.first()?, better)?.clone()
        }
        ("all" | "any", _) => {
            let (decisive, are_booleans) = (name == "any", all.iter().all(|own| matches!(own, Boolean(_))));
            if all.contains(&Boolean(decisive)) { Some(decisive) } else { are_booleans.then_some(!decisive) }.into()
        }
        ("count", [_]) => (list?.len() as i64).into(),
        ("list contains", [_, wanted]) => Boolean(list?.iter().any(|own| equal(own, wanted) == Some(true))),
        ("append", [_, more @ ..]) => List([list?, more].concat()),
        ("concatenate", _) if !arguments.contains(&Null) => List(arguments.iter().flat_map(items).cloned().collect()),
        ("distinct values", [_]) => {
            let (list, mut seen) = (list?, hashbrown::HashSet::new());
            List(list.iter().filter(|own| seen.insert((std::mem::discriminant(*own), own.json()))).cloned().collect())
        }
        ("string join", [_, between @ ..]) => {
            let text = |own: &Datum| if let Text(text) = own { Some(text.clone()) } else { None };
            let between = between.iter().filter(|own| **own != Null).map(text).collect::<Option<String>>()?;
            let parts: Vec<String> = list?.iter().filter(|own| **own != Null).map(text).collect::<Option<_>>()?;
            if between.len().saturating_mul(parts.len()) > 4 * MOST_CHARACTERS {
                return Some(Err(ArithmeticError::TermTooLarge));
            }
            Text(parts.join(&between))
        }
        // The items whose bits a number has.
        ("pick", [bits, all @ ..]) => {
            let bits = whole(bits)?;
            List((0..).zip(all).filter(|own| bits.unbounded_shr(own.0) & 1 == 1).map(|own| own.1.clone()).collect())
        }
        _ => return None,
    }))
}

fn of_dates(name: &str, arguments: &[Datum]) -> Outcome {
    let day = |at: usize| match arguments.get(at)? {
        Date(date) => Some(*date),
        Moment(moment, _) => Some(moment.date()),
        _ => None,
    };
    let midnight = |date: civil::Date| date.to_datetime(civil::Time::MIN);
    Ok(match (name, arguments, day(0)) {
        ("date", [Text(text)], _) => return temporal::date(text),
        ("time", [Text(text)], _) => return temporal::time(text),
        ("date and time", [Text(text)], _) => return temporal::moment(text),
        ("duration", [Text(text)], _) => return temporal::duration(text),
        ("date", [Datum::Number(year), Datum::Number(month), Datum::Number(own)], _) => {
            let fields = year.whole().zip(month.whole()).zip(own.whole());
            return fields.map_or(Ok(Null), |((year, month), own)| temporal::day(year, month, own));
        }
        ("date", [_], Some(date)) => Date(date),
        ("time", [own @ Time(..)], _) | ("date and time", [own @ Moment(..)], _) => own.clone(),
        ("time", [Moment(moment, offset)], _) => Time(moment.time(), *offset),
        ("time", [Date(_)], _) => Time(civil::Time::MIN, Some(0)),
        ("date and time", [_], Some(date)) => Moment(midnight(date), None),
        ("date and time", [_, Time(time, offset)], Some(date)) => Moment(date.to_datetime(*time), *offset),
        ("years and months duration", [_, _], Some(from)) => {
            day(1).map_or(Null, |to| Months(temporal::whole_months(from, to)))
        }
        ("abs", [Seconds(length)], _) => Seconds(length.abs()),
        ("abs", [Months(count)], _) => Months(count.abs()),
        ("day of year", [_], Some(date)) => i64::from(date.day_of_year()).into(),
        ("week of year", [_], Some(date)) => i64::from(date.iso_week_date().week()).into(),
        ("day of week", [_], Some(date)) => Text(date.strftime("%A").to_string()),
        ("month of year", [_], Some(date)) => Text(date.strftime("%B").to_string()),
        _ => Null,
    })
}
