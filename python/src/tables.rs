//! The columns of a table, as bytes that NumPy can take over.

use pyo3::prelude::*;
use suppose_reasoner::{Cell, Table};
use suppose_ui_protocol::{ColumnKind, Truth};

/// The order of the categories in `_frames.py`.
const TRUTHS: [Truth; 4] = [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict];

#[derive(IntoPyObject)]
pub enum Column {
    /// A byte for each truth value.
    Codes(Vec<u8>),
    /// Eight bytes for each integer, float, boolean or day, and one that says whether it is missing.
    Words(Vec<u8>, Vec<u8>),
    Texts(Vec<Option<String>>),
}

pub fn columns(table: &Table) -> Vec<Column> {
    let column = |(at, kind): (usize, &ColumnKind)| {
        let cells = || (0..table.row_count()).map(move |row| table.cell(row, at));
        let words = |word: fn(&Cell<'_>) -> Option<[u8; 8]>| {
            let words = cells().flat_map(|cell| word(&cell).unwrap_or_default());
            Column::Words(words.collect(), cells().map(|cell| u8::from(!cell.has_value())).collect())
        };
        let code = |cell| (0..).zip(TRUTHS).find(|own| cell == Cell::Truth(own.1)).map_or(0, |own| own.0);
        match kind {
            ColumnKind::Truth => Column::Codes(cells().map(code).collect()),
            ColumnKind::Integer => words(|cell| cell.integer().map(i64::to_ne_bytes)),
            ColumnKind::Number => words(|cell| cell.float().map(f64::to_ne_bytes)),
            ColumnKind::Boolean => words(|cell| cell.boolean().map(|holds| i64::from(holds).to_ne_bytes())),
            ColumnKind::Date => words(|cell| cell.days().map(|days| i64::from(days).to_ne_bytes())),
            _ => Column::Texts(cells().map(|cell| cell.has_value().then(|| cell.text().into_owned())).collect()),
        }
    };
    table.outline.kinds.iter().enumerate().map(column).collect()
}
