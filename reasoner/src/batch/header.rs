//! The header and the truth cells of a table of scenarios, which a file and a frame spell alike.

use hashbrown::HashMap;
use suppose_kb::{Diagnostic, internal};

use super::columns::{Action, Column, opposite};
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
    /// It describes the row, and goes to the results as it is.
    Copied,
    /// An empty header, as spreadsheets leave after the last column.
    Blank,
}

/// What each name of a header is for. `is_copied` gets a place and its name.
pub fn fields(names: &[String], is_copied: impl Fn(usize, &str) -> bool) -> Vec<Field> {
    let (mut columns, mut has_id) = (0, false);
    let field = |(at, name): (usize, &String)| match name.to_lowercase().as_str() {
        "" => Field::Blank,
        "id" if !std::mem::replace(&mut has_id, true) => Field::Id,
        _ if is_copied(at, name) => Field::Copied,
        _ => {
            columns += 1;
            Field::Column(columns - 1)
        }
    };
    names.iter().enumerate().map(field).collect()
}

/// What the columns that change a scenario do.
pub fn columns(names: &[String], fields: &[Field], question: &mut Question<'_>) -> Result<Vec<Column>> {
    let (mut columns, mut setters) = (Vec::new(), HashMap::new());
    for ((name, number), _) in names.iter().zip(1..).zip(fields).filter(|(_, field)| matches!(field, Field::Column(_)))
    {
        let column = Column::parse(name, question)
            .map_err(|error| error.within(&format!("column {number} of the scenarios")))?;
        let set = match &column.action {
            Action::Set(literals) => &literals[..],
            Action::Replace(pattern) => std::slice::from_ref(pattern),
            Action::Assume(_) | Action::Suppose => &[],
        };
        let key = |literal| question.scenario.text(literal).trim_start_matches('-').to_owned();
        let mut keys = set.iter().map(key).chain(matches!(column.action, Action::Suppose).then(|| name.clone()));
        if let Some(earlier) = keys.find_map(|key| setters.insert(key, number)) {
            let message = format!("columns {earlier} and {number} of the scenarios both set `{name}`");
            return Err(Diagnostic::new(message).with_help("keep one").into());
        }
        columns.push(column);
    }
    let set = columns.iter().flat_map(|column| match &column.action {
        Action::Set(literals) => &literals[..],
        _ => &[],
    });
    let own = question.second_rows(&question.scenario.settings);
    // A column for the old row can take it away.
    let both_ways = set.flat_map(|literal| [literal.clone(), opposite(literal)]);
    let all = question.second_rows(&Vec::from_iter(question.scenario.settings.iter().cloned().chain(both_ways)));
    question.scenario.slips.extend(all.into_iter().filter(|warning| !own.contains(warning)));
    Ok(columns)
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

/// Whether at least half of those cells that are not empty are truth values.
pub fn are_truths(cells: impl Iterator<Item = impl AsRef<[u8]>>) -> bool {
    let classes = cells.map(|cell| truth(cell.as_ref())).filter(|&class| class != Some(0));
    classes.map(|class| if class.is_some() { 1 } else { -1 }).sum::<i64>() >= 0
}
