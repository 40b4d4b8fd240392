//! Tables, from CSV and TSV files and the sheets of workbooks: one fact a row.

mod column;
mod dates;
mod doubts;
mod heading;
mod numbers;
mod records;
mod rows;
pub mod workbook;

use std::path::Path;

pub use column::{Cell, Spelling, Style, truth};
pub use dates::DateOrder;
pub use heading::Heading;
pub use numbers::DecimalMark;
pub use records::Dialect;
pub use workbook::is_workbook;

use crate::facts::FactQueue;
use crate::lexer::{continues_name, is_name};
use crate::load::MAX_ERRORS;
use crate::parser::Fault;
use crate::source::{Content, Span, extension};
use crate::syntax::{Program, Signature};
use crate::value::Value;
use crate::{Diagnostic, Source, text};
use rows::Rows;

const MAX_WARNINGS: usize = 20;

pub fn empty(name: &str) -> Diagnostic {
    Diagnostic::new(format!("{name} is empty, so it defines nothing"))
}

pub fn read(source: &Source, index: u32, no_header: bool, program: &mut Program) -> Vec<Fault> {
    let at = |offset: usize| Span { source: index, start: offset as u32, end: offset as u32 };
    let sheet = if let Content::Sheet(name) = &source.content { Some(name) } else { None };
    let name = predicate_name(sheet.map_or_else(|| stem(source.name()), String::clone));
    if sheet.is_some() && !name.starts_with(char::is_alphabetic) {
        let warning = Fault::new(at(0), "this sheet is passed over, since its name does not start with a letter");
        program.warnings.push(warning.help("rename it, with `_` first if it is not data").locate(source));
        return Vec::new();
    }
    if !is_name(&name) {
        let fault = Fault::new(at(0), format!("its name gives the predicate `{name}`, which no rule could use"));
        return vec![fault.help("rename it so that it starts with a letter")];
    }
    let usual = Dialect { delimiter: if extension(source.name()) == "tsv" { b'\t' } else { b',' }, brackets: false };
    let Heading { delimiter, start, doubt } =
        Heading::find(source.text().as_bytes(), usual, sheet.is_some(), !no_header);
    let may_be_indented = !no_header || sheet.is_some();
    let mut rows = match Rows::read(source.text(), at(start), Dialect { delimiter, ..usual }, may_be_indented) {
        Ok(rows) => rows,
        Err(faults) => return faults,
    };
    if rows.len() == 0 {
        program.warnings.push(empty(source.name()));
        return Vec::new();
    }
    let mut warnings = Vec::from_iter(doubt.map(|line| match line < start {
        true => Fault::new(at(line), format!("this is read as a title, and the table from line {}", source.line(start as u32)))
            .help("put an empty line under a title, name every column in a header, or start a table of one column with `sep=|`"),
        false => Fault::new(at(line), "this may be a title, but is read as the table's first row")
            .help("remove a title, or else the empty line under it"),
    }));
    if !no_header {
        warnings.extend(doubts::header(&rows).into_iter().chain(doubts::serial_dates(&rows)));
        rows.drop_first();
    }
    let styles: Vec<_> =
        (0..rows.width()).map(|at| Style::survey(rows.column(at), delimiter, program.spelling)).collect();
    warnings
        .extend(styles.iter().enumerate().flat_map(|(at, style)| doubts::column(&rows, at, style)).take(MAX_WARNINGS));
    warnings.extend(doubts::totals(&rows));
    program.warnings.extend(warnings.into_iter().map(|warning| warning.locate(source)));
    add_facts(&name, &rows, &styles, program)
}

/// Gives the first fault of each column, since one option or one change of format mends the rest too.
fn add_facts(name: &str, rows: &Rows, styles: &[Style], program: &mut Program) -> Vec<Fault> {
    let name = program.values.symbol(name);
    program.tables.push(Signature { name, arity: styles.len() as u32 });
    let (mut faults, mut has_failed) = (Vec::new(), vec![false; styles.len()]);
    let (mut arguments, mut queue) = (vec![Value::MISSING; styles.len()], FactQueue::default());
    program.values.reserve_hashed(if styles.len() > 1 { rows.len() } else { 0 });
    for row in 0..rows.len() {
        for (at, style) in styles.iter().enumerate() {
            match style.read(rows.cell(row, at)) {
                Ok(cell) => arguments[at] = program.values.of_cell(&cell),
                Err(_) if std::mem::replace(&mut has_failed[at], true) || faults.len() == MAX_ERRORS => {}
                Err(Diagnostic { message, help, .. }) => {
                    let fault = Fault::new(rows.span(row), format!("column {}: {message}", rows.number(at)));
                    faults.push(help.into_iter().fold(fault, Fault::help));
                }
            }
        }
        queue.push(name, &arguments, rows.span(row), &mut program.values, &mut program.facts);
    }
    queue.flush(&mut program.values, &mut program.facts);
    faults
}

fn stem(file: &str) -> String {
    Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// macOS keeps the accents of a file's name apart from their letters, so it is normalised as the rules are.
fn predicate_name(name: String) -> String {
    let name = text::normalised(name.trim().to_lowercase());
    name.chars().map(|c| if continues_name(c) && c != '\'' { c } else { '_' }).collect()
}
