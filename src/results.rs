//! The form that the name of a batch's output asks for. The reasoner writes CSV, and this makes the others from it.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};
use suppose_reasoner::Loader;
use suppose_ui_protocol::Diagnostic;

use crate::failure::{BAD_INPUT, BAD_USAGE, Failure};

/// With its header, a sheet holds 2²⁰ rows.
const ROWS_A_SHEET: usize = if cfg!(test) { 2 } else { (1 << 20) - 1 };
const MOST_CHARACTERS: usize = 32_767;
const MOST_DIGITS: usize = 15;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// CSV, or JSON Lines for scenarios that are.
    AsWritten,
    Tabs,
    Workbook,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Form {
    pub fn of(path: &Path, is_json: bool) -> Result<Form, Failure> {
        let refuse = |what: &str, help| {
            Err(Failure::new(BAD_USAGE, format!("cannot write {}: {what}", path.display())).with_help(help))
        };
        match extension(path).as_str() {
            "xlsx" if is_json => {
                refuse("JSON Lines give JSON Lines", "name it .jsonl, or give the scenarios as a table")
            }
            "xlsx" => Ok(Form::Workbook),
            "tsv" if !is_json => Ok(Form::Tabs),
            "xls" | "xlsm" | "xlsb" | "ods" | "parquet" | "gz" | "zip" => {
                refuse("results cannot be saved in that format", "name it .csv, .tsv or .xlsx")
            }
            _ => Ok(Form::AsWritten),
        }
    }

    /// Writes the rows of a CSV file in this form. `clock` has the run's time limit.
    pub fn convert(self, table: File, output: &mut File, clock: &Loader) -> Result<(), Failure> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(BufReader::new(table));
        let mut rows = reader.records().map(|row| {
            clock.check().map_err(|_| stopped())?;
            row.map_err(unwritten)
        });
        if self == Form::Workbook {
            return workbook(rows)?.save_to_writer(output).map_err(unwritten);
        }
        let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(output);
        rows.try_for_each(|row| writer.write_record(&row?).map_err(unwritten))?;
        writer.flush().map_err(unwritten)
    }
}

/// A warning for a text file whose name promises another form than it has.
pub fn misnamed(path: &Path, is_json: bool) -> Option<Diagnostic> {
    let (form, name) = match extension(path).as_str() {
        "json" | "jsonl" | "ndjson" if !is_json => ("CSV", ".csv"),
        "csv" | "tsv" if is_json => ("JSON Lines", ".jsonl"),
        _ => return None,
    };
    let message = format!("{} holds {form}, whatever its name says", path.display());
    Failure::new(BAD_USAGE, message).with_help(format!("name it {name}")).diagnostics.pop()
}

fn stopped() -> Failure {
    let message = "the results were still being saved when a limit was reached, or the run was interrupted";
    Failure::new(crate::failure::LIMIT, message).with_help("raise --timeout, or write CSV, which is faster")
}

fn unwritten(error: impl std::fmt::Display) -> Failure {
    Failure::new(BAD_INPUT, format!("cannot write the results: {error}"))
}

fn workbook(mut rows: impl Iterator<Item = Result<csv::StringRecord, Failure>>) -> Result<Workbook, Failure> {
    let header = rows.next().ok_or_else(|| unwritten(io::Error::from(io::ErrorKind::UnexpectedEof)))??;
    let (mut workbook, mut rows) = (Workbook::new(), rows.peekable());
    for number in 1.. {
        let sheet = workbook.add_worksheet_with_constant_memory().map_err(unwritten)?;
        start_sheet(sheet, number, &header).map_err(unwritten)?;
        for (row, at) in rows.by_ref().take(ROWS_A_SHEET).zip(1..) {
            row?.iter().zip(0..).try_for_each(|(text, column)| cell(sheet, at, column, text)).map_err(unwritten)?;
        }
        if rows.peek().is_none() {
            break;
        }
    }
    Ok(workbook)
}

fn start_sheet(sheet: &mut Worksheet, number: usize, header: &csv::StringRecord) -> Result<(), XlsxError> {
    sheet
        .set_name(if number == 1 { "results".to_owned() } else { format!("results {number}") })?
        .set_freeze_panes(1, 1)?;
    for (name, column) in header.iter().zip(0..) {
        sheet.set_column_width(column, name.chars().count().clamp(8, 60) as f64 + 2.0)?;
        sheet.write_string_with_format(0, column, plain(name), &Format::new().set_bold())?;
    }
    Ok(())
}

/// A workbook's text is never run as a formula, so it needs no apostrophe before it.
fn plain(text: &str) -> String {
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '@', '+', '-'])).unwrap_or(text);
    text.chars().take(MOST_CHARACTERS).collect()
}

fn cell(sheet: &mut Worksheet, row: u32, column: u16, text: &str) -> Result<(), XlsxError> {
    // Only what a spreadsheet shows as it was written is a number, so `007` and `1.10` stay text.
    let is_exact = |number: &f64| number.is_finite() && text.len() <= MOST_DIGITS && number.to_string() == text;
    match text.parse().ok().filter(is_exact) {
        Some(number) => sheet.write_number(row, column, number).map(drop),
        None => sheet.write_string(row, column, plain(text)).map(drop),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_one_sheet_cannot_hold_go_on_in_another() {
        let rows = [["id", "p"], ["1", "true"], ["'=A1", "false"], ["007", ""]].map(|row| Ok(row.to_vec().into()));
        let bytes = workbook(rows.into_iter()).unwrap().save_to_buffer().unwrap();
        let source = suppose_kb::Source::decode("out.xlsx", bytes).unwrap();
        let texts = source.sheets().iter().map(|sheet| (sheet.name(), sheet.text().replace('"', "")));
        let expected = [("out.xlsx[results]", "id,p\n1,true\n=A1,false\n"), ("out.xlsx[results 2]", "id,p\n007,\n")];
        assert_eq!(Vec::from_iter(texts), expected.map(|(name, text)| (name, text.to_owned())));
    }
}
