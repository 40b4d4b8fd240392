//! CSV and TSV files: one fact a row.

mod dates;
mod numbers;
mod rows;

use std::path::Path;

pub use dates::DateOrder;
pub use numbers::DecimalMark;

use crate::lexer::is_name;
use crate::load::MAX_ERRORS;
use crate::parser::Fault;
use crate::syntax::{Fact, Program, Signature};
use crate::value::{Value, Values};
use crate::{LoadOptions, Source};
use rows::Rows;

pub fn read(source: &Source, index: u32, options: &LoadOptions, program: &mut Program) -> Vec<Fault> {
    let mut rows = match Rows::read(source, index) {
        Ok(rows) => rows,
        Err(faults) => return faults,
    };
    let name = predicate_name(source.name());
    if !is_name(&name) {
        let start = crate::source::Span { source: index, start: 0, end: 0 };
        return vec![
            Fault::new(start, format!("the file's name gives the predicate `{name}`, which no rule could use"))
                .help("rename the file so that it starts with a letter"),
        ];
    }
    if rows.is_empty() {
        program.warnings.push(crate::Diagnostic::new(format!("{} is empty, so it defines nothing", source.name())));
        return Vec::new();
    }
    if !options.no_header {
        if (0..rows.width()).any(|column| numbers::looks_numeric(rows.cell(0, column))) {
            let warning = Fault::new(rows.span(0), "the first row looks like data, but is read as a header");
            program.warnings.push(warning.help("pass --no-header if it is data").locate(source));
        }
        rows.drop_first();
    }
    let columns: Result<Vec<_>, _> = (0..rows.width()).map(|at| Column::survey(&rows, at, options)).collect();
    let columns = match columns {
        Ok(columns) => columns,
        Err(fault) => return vec![fault],
    };
    let name = program.values.symbol(&name);
    program.tables.push(Signature { name, arity: columns.len() as u32 });
    let (mut faults, mut arguments) = (Vec::new(), Vec::new());
    for row in 0..rows.len() {
        arguments.clear();
        for (at, column) in columns.iter().enumerate() {
            match column.value(rows.cell(row, at), &mut program.values) {
                Ok(value) => arguments.push(value),
                Err(cause) if faults.len() < MAX_ERRORS => {
                    faults.push(Fault::new(rows.span(row), format!("column {}: {cause}", at + 1)));
                }
                Err(_) => return faults,
            }
        }
        program.facts.push(Fact {
            atom: program.values.function(name, &arguments),
            negative: false,
            span: rows.span(row),
        });
    }
    program.warnings.extend((0..rows.width()).filter_map(|at| stray_text(&rows, at)).map(|fault| fault.locate(source)));
    faults
}

fn predicate_name(file: &str) -> String {
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    stem.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect()
}

/// Text orders above every number, so `n/a` or `$5` in a column of amounts would pass `Amount > 1000`.
fn stray_text(rows: &Rows, column: usize) -> Option<Fault> {
    let numeric = |&row: &usize| numbers::looks_numeric(rows.cell(row, column));
    let (amounts, others): (Vec<_>, Vec<_>) =
        (0..rows.len()).filter(|&row| !rows.cell(row, column).is_empty()).partition(numeric);
    let &first = others.first().filter(|_| amounts.len() > others.len())?;
    let message = format!("column {} holds numbers, but `{}` is read as text", column + 1, rows.cell(first, column));
    Some(Fault::new(rows.span(first), message).help("write a plain number, or leave the cell empty if it is missing"))
}

/// How one column spells its numbers and dates.
struct Column {
    decimal_mark: DecimalMark,
    date_order: DateOrder,
}

impl Column {
    fn survey(rows: &Rows, column: usize, options: &LoadOptions) -> Result<Column, Fault> {
        let cells = || (0..rows.len()).map(|row| (row, rows.cell(row, column)));
        let ambiguous = |row: usize, readings: &str, help: &str| {
            Fault::new(rows.span(row), format!("column {}: `{}` {readings}", column + 1, rows.cell(row, column)))
                .help(help)
        };
        let decimal_mark = match options.decimal_mark {
            Some(mark) => mark,
            None => numbers::infer(cells(), rows.delimiter()).map_err(|row| {
                ambiguous(row, "may have a decimal mark or a thousands separator", "pass --decimal-mark point or comma")
            })?,
        };
        let date_order = match options.date_order {
            Some(order) => order,
            None => dates::infer(cells()).map_err(|row| {
                ambiguous(row, "may start with the day or the month", "pass --date-order day-first or month-first")
            })?,
        };
        Ok(Column { decimal_mark, date_order })
    }

    fn value(&self, cell: &str, values: &mut Values) -> Result<Value, String> {
        Ok(if cell.is_empty() {
            Value::MISSING
        } else if let Some(number) = numbers::read(cell, self.decimal_mark)? {
            values.number(number)
        } else if is_name(cell) {
            let name = values.symbol(cell);
            values.function(name, &[])
        } else {
            values.string(dates::read(cell, self.date_order)?.as_deref().unwrap_or(cell))
        })
    }
}

impl Values {
    /// The term for a cell that has no column to settle its spelling.
    pub fn cell(&mut self, text: &str, delimiter: u8) -> Result<Value, String> {
        let only = || [(0, text)].into_iter();
        let decimal_mark = numbers::infer(only(), delimiter)
            .map_err(|_| format!("`{text}` may have a decimal mark or a thousands separator"))?;
        let date_order = dates::infer(only())
            .map_err(|_| format!("`{text}` may start with the day or the month; write the year first"))?;
        Column { decimal_mark, date_order }.value(text, self)
    }
}
