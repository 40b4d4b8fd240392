//! The form that the name of an output asks for. The reasoner writes a batch as CSV, and this makes the others from it.

pub mod parquet;
pub mod workbook;

use std::fs::File;
use std::io::{self, BufReader, Seek};
use std::path::Path;

use suppose_kb::internal::Number;
use suppose_reasoner::{Cell, Loader};
use suppose_ui_protocol::{ColumnKind, Diagnostic};
use tempfile::NamedTempFile;

use crate::failure::{BAD_INPUT, BAD_USAGE, Failure};

type Row<'a> = Result<Vec<Cell<'a>>, Failure>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// CSV, or JSON Lines for scenarios that are.
    AsWritten,
    Tabs,
    Workbook,
    Parquet,
    /// Only for `table`.
    JsonLines,
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file beside the real one, to take its place when it is whole.
pub fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let existing = path.metadata().ok();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().prefix(".suppose-").make_in(folder, |draft| File::create_new(draft))?;
    existing.map_or(Ok(()), |existing| draft.as_file().set_permissions(existing.permissions()))?;
    Ok(draft)
}

impl Form {
    pub fn of(path: &Path, is_json: bool) -> Result<Form, Failure> {
        let refuse = |what: &str, help| {
            Err(Failure::new(BAD_USAGE, format!("cannot write {}: {what}", path.display())).with_help(help))
        };
        match extension(path).as_str() {
            "xlsx" | "parquet" if is_json => {
                refuse("JSON Lines give JSON Lines", "name it .jsonl, or give the scenarios as a table")
            }
            "xlsx" => Ok(Form::Workbook),
            "parquet" => Ok(Form::Parquet),
            "tsv" if !is_json => Ok(Form::Tabs),
            "xls" | "xlsm" | "xlsb" | "ods" | "gz" | "zip" => {
                refuse("results cannot be saved in that format", "name it .csv, .tsv, .xlsx or .parquet")
            }
            _ => Ok(Form::AsWritten),
        }
    }

    /// Writes the rows of a CSV file in this form. `clock` has the run's time limit.
    pub fn convert(self, mut table: File, output: &mut File, clock: &Loader) -> Result<(), Failure> {
        if self == Form::Tabs {
            let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(output);
            records(&table, clock).try_for_each(|row| writer.write_record(&row?).map_err(unwritten))?;
            return writer.flush().map_err(unwritten);
        }
        let (names, rows) = typed(&table, clock)?;
        if self == Form::Workbook {
            return workbook::write(&names, rows, output);
        }
        let mut kinds = vec![None; names.len()];
        for row in rows {
            kinds.iter_mut().zip(row?).for_each(|(kind, cell)| *kind = cell.widened(*kind));
        }
        table.rewind().map_err(unwritten)?;
        let kinds: Vec<ColumnKind> = kinds.into_iter().map(|kind| kind.unwrap_or(ColumnKind::Text)).collect();
        parquet::write(&names, &kinds, typed(&table, clock)?.1, output)
    }
}

fn records(table: &File, clock: &Loader) -> impl Iterator<Item = Result<csv::StringRecord, Failure>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(BufReader::new(table));
    reader.into_records().map(|row| in_time(clock).and(row.map_err(unwritten)))
}

/// The header and the rows.
fn typed(table: &File, clock: &Loader) -> Result<(Vec<String>, impl Iterator<Item = Row<'static>>), Failure> {
    let mut rows = records(table, clock);
    let header = rows.next().ok_or_else(|| unwritten(io::Error::from(io::ErrorKind::UnexpectedEof)))??;
    Ok((header.iter().map(plain).collect(), rows.map(|row| Ok(row?.iter().map(cell).collect()))))
}

/// Only CSV needs an apostrophe to keep text from being run as a formula.
fn plain(text: &str) -> String {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '@', '+', '-'])).unwrap_or(text).to_owned()
}

/// Only what would be written again as it stands is a number, so `007` and `1.10` stay text.
fn cell(text: &str) -> Cell<'static> {
    let is_digits = text.len() <= 40 && text.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte));
    let digits = Some(text.trim_start_matches('-')).filter(|_| is_digits && text.parse::<f64>().is_ok());
    let number = digits.and_then(|digits| Number::parse(digits).ok());
    match number.map(|number| if text.starts_with('-') { number.negated() } else { number }) {
        Some(number) if number.to_string() == text => Cell::Number(number),
        _ if text.is_empty() => Cell::Empty,
        _ if text == "#missing" => Cell::Undecided,
        _ => Cell::Text(plain(text).into()),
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

pub fn in_time(clock: &Loader) -> Result<(), Failure> {
    let message = "the results were still being saved when a limit was reached, or the run was interrupted";
    let help = "raise --timeout, or write CSV, which is faster";
    clock.check().map_err(|_| Failure::new(crate::failure::LIMIT, message).with_help(help))
}

fn unwritten(error: impl std::fmt::Display) -> Failure {
    Failure::new(BAD_INPUT, format!("cannot write the results: {error}"))
}
