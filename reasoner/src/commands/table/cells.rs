//! A finished table, held by column.

use std::borrow::Cow;
use std::collections::BTreeMap;

use suppose_kb::internal::{Datum, Number, Shape, Value, Values};
use suppose_ui_protocol::{ColumnKind, TableAnswer, Truth};

/// The name of the term that holds a case's several values.
pub const LIST: &str = "#list";

/// The name of the term around a model's value that would be misread as text.
const MODEL_VALUE: &str = "#feel";

/// A model's value as the term of a cell. Its null is an empty one.
pub fn of_model(term: Value, values: &mut Values) -> Value {
    let is_plain = term == Value::NONE
        || match values.shape(term) {
            Shape::Function { name, arguments: [], .. } => !matches!(values.text(name), "" | "null" | "true" | "false"),
            Shape::Function { .. } => false,
            _ => true,
        };
    if is_plain {
        return term;
    }
    let name = values.symbol(MODEL_VALUE);
    if Datum::of(term, values) == Datum::Null { Value::NONE } else { values.function(name, &[term]) }
}

/// The reasons of some rows.
#[derive(Default)]
pub struct ReasonChunk {
    pub text: String,
    pub ids: Vec<String>,
    /// Each reason's place among `ids`, and the end of its text.
    pub reasons: Vec<(u32, u32)>,
    /// For each row, the end of its reasons.
    pub ends: Vec<u32>,
}

#[derive(Default)]
pub struct Reasons {
    pub chunks: Vec<ReasonChunk>,
    /// For each case that has any, its chunk and its row there.
    pub places: Vec<Option<(u32, u32)>>,
}

impl Reasons {
    /// Each id with its text.
    pub fn of(&self, case: usize) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.places.get(case).copied().flatten().into_iter().flat_map(|(chunk, row)| {
            let (chunk, row) = (&self.chunks[chunk as usize], row as usize);
            (row.checked_sub(1).map_or(0, |before| chunk.ends[before]) as usize..chunk.ends[row] as usize).map(
                move |at| {
                    let ((id, end), start) =
                        (chunk.reasons[at], at.checked_sub(1).map_or(0, |before| chunk.reasons[before].1));
                    (&*chunk.ids[id as usize], &chunk.text[start as usize..end as usize])
                },
            )
        })
    }

    /// How many of some cases have each id.
    pub fn counts(&self, rows: &[u32]) -> BTreeMap<String, u64> {
        // Each id's count, and the last case that had it.
        let mut counts: hashbrown::HashMap<&str, (u64, Option<u32>)> = Default::default();
        for (row, (id, _)) in rows.iter().flat_map(|&row| self.of(row as usize).map(move |reason| (row, reason))) {
            let count = counts.entry(id).or_default();
            count.0 += u64::from(count.1.replace(row) != Some(row));
        }
        counts.into_iter().map(|(id, count)| (id.to_owned(), count.0)).collect()
    }
}

/// One cell for each case.
pub enum Cells {
    Truths(Vec<Truth>),
    /// [`Value::NONE`] is an empty cell, and `#missing` an undecided one.
    Terms(Vec<Value>),
    Reasons(Reasons),
}

pub struct Column {
    pub name: String,
    pub cells: Cells,
}

/// What a writer needs to know of one cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// There is no value.
    Empty,
    /// The value depends on something unknown.
    Undecided,
    /// A truth value.
    Truth(Truth),
    /// An exact number.
    Number(Number),
    /// Text or a date, with no quotes.
    Text(Cow<'a, str>),
    /// Several values.
    List(Vec<Cell<'a>>),
    /// A model's `true` or `false`.
    Boolean(bool),
    /// A model's list or context, as JSON.
    Structure(String),
    /// Each id with its sentence.
    Reasons(Vec<(&'a str, &'a str)>),
}

impl<'a> Cell<'a> {
    pub(crate) fn of_term(values: &'a Values, term: Value) -> Self {
        if term == Value::NONE {
            return Cell::Empty;
        }
        match values.shape(term) {
            Shape::Missing => Cell::Undecided,
            Shape::Number(number) => Cell::Number(number),
            Shape::String(text) | Shape::Function { name: text, arguments: [], negative: false } => {
                Cell::Text(values.text(text).into())
            }
            Shape::Function { name, arguments, .. } if values.text(name) == LIST => {
                Cell::List(arguments.iter().map(|&own| Cell::of_term(values, own)).collect())
            }
            Shape::Function { name, arguments: &[inner], .. } if values.text(name) == MODEL_VALUE => {
                match Datum::of(inner, values) {
                    Datum::Boolean(holds) => Cell::Boolean(holds),
                    own @ (Datum::List(_) | Datum::Context(_)) => Cell::Structure(own.json()),
                    own => Cell::Text(own.text().into()),
                }
            }
            _ => Cell::Text(values.display(term).into()),
        }
    }

    /// As a file of text has it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Cell::Empty => "".into(),
            Cell::Undecided => "#missing".into(),
            Cell::Truth(truth) => truth.name().into(),
            Cell::Number(number) => number.to_string().into(),
            Cell::Text(text) => Cow::Borrowed(text),
            Cell::Boolean(holds) => if *holds { "true" } else { "false" }.into(),
            Cell::Structure(json) => Cow::Borrowed(json),
            Cell::List(cells) => cells.iter().map(Cell::text).collect::<Vec<_>>().join("; ").into(),
            Cell::Reasons(reasons) => reasons.iter().map(|reason| reason.1).collect::<Vec<_>>().join("; ").into(),
        }
    }

    /// Whether it is neither empty nor undecided.
    pub fn has_value(&self) -> bool {
        !matches!(self, Cell::Empty | Cell::Undecided) && !matches!(self, Cell::Reasons(reasons) if reasons.is_empty())
    }

    /// The nearest float, if it is a number.
    pub fn float(&self) -> Option<f64> {
        if let Cell::Number(number) = self { Some(number.float()) } else { None }
    }

    /// Its value, if it is a whole number of 64 bits.
    pub fn integer(&self) -> Option<i64> {
        if let Cell::Number(number) = self { number.whole()?.try_into().ok() } else { None }
    }

    /// Its value, if it is a model's `true` or `false`.
    pub fn boolean(&self) -> Option<bool> {
        if let Cell::Boolean(holds) = self { Some(*holds) } else { None }
    }

    /// The days since 1970, if it is a date with no time.
    pub fn days(&self) -> Option<i32> {
        let Cell::Text(text) = self else { return None };
        let date: jiff::civil::Date = (text.len() == 10 && text.as_bytes()[4] == b'-').then(|| text.parse().ok())??;
        Some((date.duration_since(jiff::civil::date(1970, 1, 1)).as_hours() / 24) as i32)
    }

    /// Whether it is a whole number that neither an integer nor a float would hold.
    fn is_long(&self) -> bool {
        matches!(self, Cell::Number(number) if number.scale() == 0) && self.integer().is_none()
    }

    /// The narrowest kind that it shares with cells of `kind`. `None` stands for cells with no value.
    pub fn widened(&self, kind: Option<ColumnKind>) -> Option<ColumnKind> {
        Some(match (kind, self) {
            (_, Cell::Empty | Cell::Undecided) => return kind,
            (None | Some(ColumnKind::Integer), _) if self.integer().is_some() => ColumnKind::Integer,
            (None | Some(ColumnKind::Integer | ColumnKind::Number), Cell::Number(_)) if !self.is_long() => {
                ColumnKind::Number
            }
            (None | Some(ColumnKind::Boolean), Cell::Boolean(_)) => ColumnKind::Boolean,
            (None | Some(ColumnKind::Date), _) if self.days().is_some() => ColumnKind::Date,
            _ => ColumnKind::Text,
        })
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        match self {
            Cell::Empty => serde_json::Value::Null,
            Cell::Number(_) if !self.is_long() => self.integer().map_or_else(|| self.float().into(), Into::into),
            Cell::List(cells) => cells.iter().map(Cell::json).collect(),
            Cell::Boolean(holds) => (*holds).into(),
            Cell::Structure(json) => serde_json::from_str(json).unwrap_or_else(|_| json.clone().into()),
            Cell::Reasons(reasons) => {
                reasons.iter().map(|(id, text)| serde_json::json!({"id": id, "text": text})).collect()
            }
            _ => self.text().into(),
        }
    }
}

impl Cells {
    pub fn differs(&self, other: &Cells, case: usize) -> bool {
        match (self, other) {
            (Cells::Truths(own), Cells::Truths(other)) => own[case] != other[case],
            (Cells::Terms(own), Cells::Terms(other)) => own[case] != other[case],
            _ => unreachable!("one predicate gives one kind of column"),
        }
    }

    pub fn kind(&self, values: &Values) -> ColumnKind {
        self.kind_by_first(usize::MAX, values)
    }

    /// The kind of the first few cells that have a value.
    pub fn kind_by_first(&self, count: usize, values: &Values) -> ColumnKind {
        match self {
            Cells::Truths(_) => ColumnKind::Truth,
            Cells::Terms(terms) => {
                let widened = |kind, &term| {
                    Some(Cell::of_term(values, term).widened(kind)).filter(|&own| own != Some(ColumnKind::Text))
                };
                terms
                    .iter()
                    .filter(|own| ![Value::NONE, Value::MISSING].contains(own))
                    .take(count)
                    .try_fold(None, widened)
                    .flatten()
                    .unwrap_or(ColumnKind::Text)
            }
            Cells::Reasons(_) => ColumnKind::Reasons,
        }
    }

    #[inline]
    pub fn cell<'a>(&'a self, values: &'a Values, case: usize) -> Cell<'a> {
        match self {
            Cells::Truths(truths) => Cell::Truth(truths[case]),
            Cells::Terms(terms) => Cell::of_term(values, terms[case]),
            Cells::Reasons(reasons) => Cell::Reasons(reasons.of(case).collect()),
        }
    }
}

/// The rows that a request for `table` asks for.
pub struct Table {
    /// The answer without its rows.
    pub outline: TableAnswer,
    pub(super) values: Values,
    pub(super) columns: Vec<Column>,
    /// The cases to list, in order.
    pub(super) rows: Vec<u32>,
    pub(super) threads: usize,
}

impl Table {
    /// How many rows it lists.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// One cell.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.columns[column].cells.cell(&self.values, self.rows[row] as usize)
    }

    /// The answer with its rows.
    pub fn into_answer(mut self) -> TableAnswer {
        let row = |row| (0..self.columns.len()).map(|column| self.cell(row, column).json()).collect();
        self.outline.rows = (0..self.rows.len()).map(row).collect();
        self.outline
    }
}
