//! The header and the truth cells of a table of scenarios, which a file and a frame spell alike.

use hashbrown::HashMap;
use suppose_kb::{Diagnostic, internal};

use super::columns::{Action, Column};
use crate::error::Result;
use crate::prepared::Question;

/// The class of a cell under a header that takes truth values. That of an empty cell is 0.
pub const IS_TRUE: u8 = 1;
pub const IS_FALSE: u8 = 2;
pub const IS_OTHER: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Id,
    Column(usize),
    /// An empty header, as spreadsheets leave after the last column.
    Blank,
}

pub struct Header {
    pub columns: Vec<Column>,
    /// One for each name.
    pub fields: Vec<Field>,
}

/// What each name of a header is for, which needs no base.
pub fn fields(names: &[String]) -> Vec<Field> {
    let (mut columns, mut has_id) = (0, false);
    let field = |name: &String| match name.to_lowercase().as_str() {
        "" => Field::Blank,
        "id" if !std::mem::replace(&mut has_id, true) => Field::Id,
        _ => {
            columns += 1;
            Field::Column(columns - 1)
        }
    };
    names.iter().map(field).collect()
}

impl Header {
    pub fn parse(names: &[String], question: &mut Question<'_>) -> Result<Header> {
        let (mut columns, fields, mut setters) = (Vec::new(), fields(names), HashMap::new());
        for ((name, number), _) in
            names.iter().zip(1..).zip(&fields).filter(|(_, field)| matches!(field, Field::Column(_)))
        {
            let column = Column::parse(name, question)
                .map_err(|error| error.within(&format!("column {number} of the scenarios")))?;
            let set = match &column.action {
                Action::Set(literals) => &literals[..],
                Action::Replace(pattern) => std::slice::from_ref(pattern),
                Action::Assume(_) => &[],
            };
            let key = |literal| question.scenario.text(literal).trim_start_matches('-').to_owned();
            if let Some(earlier) = set.iter().find_map(|literal| setters.insert(key(literal), number)) {
                let message = format!("columns {earlier} and {number} of the scenarios both set `{name}`");
                return Err(Diagnostic::new(message).with_help("keep one").into());
            }
            columns.push(column);
        }
        Ok(Header { columns, fields })
    }
}

pub fn truth(cell: &[u8]) -> Option<u8> {
    match cell.trim_ascii() {
        b"" => Some(0),
        cell => Some(if internal::truth(str::from_utf8(cell).ok()?)? { IS_TRUE } else { IS_FALSE }),
    }
}

pub fn not_a_truth(text: &str, header: &str) -> String {
    format!("`{text}` under `{header}` is not 1, 0, true, false, yes, no or empty")
}
