//! The inputs of a model, and how a cell or a JSON value becomes one of their type.

use hashbrown::HashMap;
use serde_json::value::RawValue;

use crate::cell::{Cell, Spelling, Style, truth};
use crate::columns::normalised_column;
use crate::diagnostic::Diagnostic;
use crate::feel::{self, Datum, Type};
use crate::json::{Field, add_fields};
use crate::number::Number;
use crate::syntax::Formula;
use crate::text::normalised;
use crate::value::{Symbol, Value, Values};

const MOST_LEVELS: usize = 50;

/// One column of the cases.
#[derive(Clone, Debug)]
pub struct Input {
    /// As the model has it. A component's is such as `Loan.amount`.
    pub name: String,
    pub variable: Symbol,
    /// Its place in `cases`. One that is neither given nor read has none.
    pub argument: Option<usize>,
    /// What a column with no values can range over.
    pub suggested: Vec<Value>,
    /// Whether it is usual for the cases not to have it, as with a structure whose components they have.
    pub is_optional: bool,
    pub(super) kind: Type,
    pub(super) is_read: bool,
    /// Its allowed values, and their text.
    pub(super) allowed: Option<(Formula, String)>,
}

/// The inputs by the names of their columns, for the readers of tables.
#[derive(Default)]
pub struct Inputs<'a> {
    columns: HashMap<String, &'a Input>,
    /// The components of each structure, at any depth.
    structures: HashMap<String, Vec<&'a Input>>,
}

impl<'a> Inputs<'a> {
    pub fn new(inputs: &'a [Input]) -> Inputs<'a> {
        let mut structures = HashMap::<_, Vec<_>>::new();
        for (own, (end, _)) in inputs.iter().flat_map(|own| own.name.match_indices('.').map(move |dot| (own, dot))) {
            structures.entry(normalised_column(&own.name[..end])).or_default().push(own);
        }
        Inputs { columns: inputs.iter().map(|own| (normalised_column(&own.name), own)).collect(), structures }
    }

    pub fn get(&self, header: &str) -> Option<&'a Input> {
        if self.columns.is_empty() { None } else { self.columns.get(&normalised_column(header)).copied() }
    }

    /// Puts the components of each structure of a JSON object in its place, under names such as `Loan.amount`.
    pub fn flatten<'t>(&self, fields: &mut Vec<Field<'t>>) {
        let mut pending = if self.structures.is_empty() { Vec::new() } else { std::mem::take(fields) };
        pending.reverse();
        while let Some((key, value)) = pending.pop() {
            let below = value.starts_with(['{', 'n']).then(|| self.structures.get(&normalised_column(&key))).flatten();
            let mut inner = Vec::new();
            let is_object = below.is_some() && add_fields(value, &mut inner).is_ok();
            pending.extend(inner.into_iter().rev().map(|(own, value)| (format!("{key}.{own}").into(), value)));
            fields
                .extend(below.filter(|_| !is_object).into_iter().flatten().map(|own| (own.name.clone().into(), value)));
            if !is_object || self.get(&key).is_some_and(|own| own.is_read && !own.is_structure()) {
                fields.push((key, value));
            }
        }
    }
}

fn from_json(json: &str, kind: &Type, levels: usize) -> Option<Datum> {
    let levels = levels.checked_sub(1)?;
    Some(match (json.as_bytes().first()?, kind.base()) {
        (b'n', _) => Datum::Null,
        (b't' | b'f', _) => Datum::Boolean(json == "true"),
        (b'"', _) => {
            let text = normalised(serde_json::from_str(json).ok()?);
            of_text(&text, kind).unwrap_or(Datum::Text(text))
        }
        (b'[', _) => {
            let item = if let Type::List(item) = kind.base() { item } else { kind };
            let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
            Datum::List(items.iter().map(|own| from_json(own.get(), item, levels)).collect::<Option<_>>()?)
        }
        (b'{', Type::List(item)) => from_json(json, item, levels)?,
        (b'{', own) => {
            let (fields, mut entries) = (if let Type::Record(fields) = own { &fields[..] } else { &[] }, Vec::new());
            let mut given = Vec::new();
            add_fields(json, &mut given).ok()?;
            for (key, value) in given {
                let kind = fields.iter().find(|own| own.0 == key).map_or(&Type::Any, |own| &own.1);
                entries.push((key.into_owned(), from_json(value, kind, levels)?));
            }
            let absent = Vec::from_iter(fields.iter().filter(|own| entries.iter().all(|entry| entry.0 != own.0)));
            entries.extend(absent.into_iter().map(|own| (own.0.clone(), Datum::Blank)));
            Datum::Context(entries)
        }
        _ => Datum::Number(Number::scientific(json)?),
    })
}

/// What text stands for where a type is wanted.
fn of_text(text: &str, kind: &Type) -> Option<Datum> {
    let read = match kind.base() {
        Type::Text => Ok(Datum::Text(text.to_owned())),
        Type::Boolean => Ok(truth(text).into()),
        Type::Time => feel::time(&if text.len() == "09:30".len() { format!("{text}:00") } else { text.to_owned() }),
        Type::Moment => feel::moment(&text.replacen(' ', "T", 1)),
        Type::Seconds | Type::Months => feel::duration(text),
        Type::List(item) => return of_text(text, item),
        _ => Ok(Datum::untyped(text)),
    };
    read.ok().filter(|own| *own != Datum::Null)
}

impl Input {
    /// Whether its cells are kept as they are typed, so that `Yes` and `007` stay so.
    pub fn is_verbatim(&self) -> bool {
        !matches!(self.kind.base(), Type::Any | Type::Plain | Type::Boolean | Type::Number | Type::Date)
    }

    pub fn is_untyped(&self) -> bool {
        self.kind.is_open()
    }

    pub fn is_structure(&self) -> bool {
        matches!(self.kind.base(), Type::Record(_))
    }

    pub(super) fn kind_name(&self) -> &'static str {
        self.kind.name()
    }

    /// The term for a value of JSON, unless the ordinary reading of a cell is the better one.
    pub fn of_json(&self, json: &str, values: &mut Values) -> Option<Value> {
        let is_text = self.kind.is_open() && json.starts_with('"');
        let is_term = is_text || self.is_verbatim() || json.starts_with(['n', '[', '{']);
        is_term.then(|| from_json(json, &self.kind, MOST_LEVELS))?.map(|own| own.term(values))
    }

    /// The value of this type that a cell stands for, if there is one.
    pub(super) fn conformed(&self, cell: Value, spelling: Spelling, values: &mut Values) -> Option<Value> {
        let datum = match (Datum::of(cell, values), self.kind.base()) {
            (Datum::Blank | Datum::Null, _) => return Some(cell),
            (Datum::Text(text), Type::List(_) | Type::Record(_)) if text.starts_with(['[', '{']) => {
                from_json(&text, &self.kind, MOST_LEVELS)?
            }
            (_, Type::Any | Type::Plain) => return Some(cell),
            (own @ (Datum::Text(_) | Datum::Date(_) | Datum::Boolean(_)), _)
            | (own @ Datum::Number(_), Type::Boolean) => {
                let text = own.text();
                let respelled = || match Style::survey([&*text].into_iter(), b',', spelling).read(&text) {
                    Ok(Cell::Text(text)) => of_text(&text, &self.kind),
                    _ => None,
                };
                of_text(&text, &self.kind).or_else(respelled)?
            }
            (own, _) => own,
        };
        self.kind.converted(&datum).map(|own| own.term(values))
    }

    /// Reads the right side of a supposed value. `cell` is what it would be in any other column.
    pub fn read(&self, text: &str, cell: Value, spelling: Spelling, values: &mut Values) -> Result<Value, Diagnostic> {
        let text = text.trim();
        let quoted =
            text.strip_prefix("text(").and_then(|own| own.strip_suffix(')')).filter(|own| own.starts_with('"'));
        let cell = match Datum::of(cell, values) {
            Datum::Text(own) if text.starts_with('"') => Datum::Text(own).term(values),
            _ if text.starts_with('"') || text.is_empty() || text == "#missing" || !self.is_verbatim() => cell,
            _ => values
                .of_cell(&Cell::Text(normalised(quoted.map_or(text, |own| own.trim_matches('"')).to_owned()).into())),
        };
        let error =
            || Diagnostic::new(format!("`{text}` is no {}, as the model's input {} is", self.kind_name(), self.name));
        self.conformed(cell, spelling, values).ok_or_else(error)
    }
}
