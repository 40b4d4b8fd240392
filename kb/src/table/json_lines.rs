//! JSON Lines: an object a line, and a column for each key, in the order in which they first come.

use hashbrown::HashMap;

use super::reader::Refusal;
use super::shape;
use super::typed::{Column, TypedTable};
use crate::diagnostic::Diagnostic;
use crate::dmn::Inputs;
use crate::fault::Fault;
use crate::json::{Text, add_fields};
use crate::limits::MAX_COLUMNS;
use crate::span::Span;
use crate::stop::Stop;
use crate::value::Values;

const HELP: &str = r#"write one object a line, such as {"id": "a1", "income": 2400}"#;

/// Without its own line and column, which count within one line.
fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(&*text, |own| own.0).chars().take(200).collect()
}

fn malformed(line: &str, row: Span, error: &serde_json::Error) -> Fault {
    let offset = (0..error.column().min(line.len())).rfind(|&at| line.is_char_boundary(at)).unwrap_or(0) as u32;
    let place = Span { start: row.start + offset, end: row.start + offset, ..row };
    let help = if line.contains("NaN") { "JSON has no `NaN`, so write `null`" } else { HELP };
    Fault::new(place, format!("this line is not a JSON object: {}", cause(error))).help(help)
}

fn add(column: &mut Column, json: &str, values: &mut Values) -> Result<(), Diagnostic> {
    match json.as_bytes()[0] {
        b'n' => column.fill(column.rows() + 1),
        b't' | b'f' => column.add_text(json, values),
        b'"' => {
            let unreadable = |error| Diagnostic::new(format!("`{}` is not text: {}", column.header, cause(&error)));
            let text: Text<'_> = serde_json::from_str(json).map_err(unreadable)?;
            column.add_text(&text.0, values);
        }
        first @ (b'{' | b'[') => {
            let kind = if first == b'{' { "an object" } else { "a list" };
            return Err(Diagnostic::new(format!(
                "`{}` is {kind}, and nested columns are not supported",
                column.header
            ))
            .with_help("give each part a key of its own, or put the parts in a second table"));
        }
        _ => column.add_digits(json, values),
    }
    Ok(())
}

pub fn read(
    text: &str,
    source: u32,
    inputs: &Inputs<'_>,
    stop: &Stop,
    values: &mut Values,
) -> Result<TypedTable, Refusal> {
    let (mut table, mut fields) = (TypedTable { columns: Vec::new(), rows: Vec::new(), disorder: None }, Vec::new());
    let (mut places, mut keys) = (HashMap::<String, usize>::new(), Vec::<String>::new());
    let (mut typed, mut next, mut steps) = (Vec::new(), 0, 0);
    for line in text.split('\n') {
        let row = Span { source, start: next as u32, end: (next + line.len()) as u32 };
        next += line.len() + 1;
        stop.step(&mut steps)?;
        if line.trim().is_empty() {
            continue;
        }
        add_fields(line, &mut fields).map_err(|error| malformed(line, row, &error))?;
        inputs.flatten(&mut fields);
        let (rows, mut last) = (table.rows.len(), 0);
        table.rows.extend((!fields.is_empty()).then_some(row));
        for (position, (key, value)) in fields.drain(..).enumerate() {
            stop.step(&mut steps)?;
            // Most lines have their keys in the same order.
            let at = if keys.get(position).is_some_and(|usual| *usual == key) {
                position
            } else {
                *places.entry_ref(&*key).or_insert_with(|| {
                    table.columns.push(Column::new(&key, inputs));
                    typed.push(inputs.get(&key));
                    keys.push(key.to_string());
                    keys.len() - 1
                })
            };
            if keys.len() > MAX_COLUMNS || !shape::may_fill(rows * keys.len(), text.len()) {
                let error =
                    Diagnostic::new(format!("with {} different keys, this table is too wide for its size", keys.len()));
                return Err(Fault::at(row, error.with_help("give every line the same keys").into_limit()).into());
            }
            table.disorder = table.disorder.or((at < std::mem::replace(&mut last, at)).then_some(row));
            let column = &mut table.columns[at];
            if column.rows() > rows {
                return Err(Fault::new(row, format!("this line has the key `{key}` twice")).help("keep one").into());
            }
            column.fill(rows);
            match typed[at].and_then(|input| input.of_json(value, values)) {
                Some(term) => column.add_term(term, values),
                None => add(column, value, values).map_err(|error| Fault::at(row, error))?,
            }
        }
    }
    table.columns.iter_mut().for_each(|column| column.fill(table.rows.len()));
    Ok(table)
}
