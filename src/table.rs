//! The options and the files of `table`.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use suppose_reasoner::{Cancellation, KnowledgeBase, Loader, Table, TextForm};
use suppose_ui_protocol::Request;

use crate::batch::is_standard;
use crate::failure::{BAD_INPUT, BAD_USAGE, Failure};
use crate::output::{self, Output};
use crate::results::{self, Form};
use crate::text;

const ROWS_ON_SCREEN: u64 = 200;

#[derive(clap::Args)]
#[group(id = "table options")]
#[command(about = None, long_about = None)]
pub struct Options {
    /// The table or predicate whose first argument lists the cases [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    rows: Option<String>,
    /// Also copy this column of that table
    #[arg(long, value_name = "COLUMN")]
    keep: Vec<String>,
    /// After each column of truth values, why a case is false or unknown
    #[arg(long)]
    reasons: bool,
    /// After each column of truth values, the cheapest remedy of each false case and its cost
    #[arg(long)]
    remedy: bool,
    #[command(flatten)]
    levers: crate::arguments::Levers,
    /// After each column of truth values, the chance that it is true
    #[arg(long, help_heading = "Chances")]
    chances: bool,
    #[command(flatten)]
    weighing: crate::chance::Options,
    /// Only the cases that the scenario changes, with their values before
    #[arg(long)]
    changed: bool,
    /// Only the rows that pass a test, such as approve=false, 'payment>500', name~ann, or '~ann' for any column
    #[arg(long, value_name = "TEST")]
    filter: Vec<String>,
    /// Sort by a column; a - before its name puts the greatest first
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true)]
    sort: Vec<String>,
    /// How many rows to list; 0 means all [default: 200 on the screen, and otherwise all]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// How many rows to skip
    #[arg(long, value_name = "N")]
    offset: Option<u64>,
    /// Write a .csv, .tsv, .xlsx, .parquet or .jsonl file, which is replaced only when it is whole; - is CSV on standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Options {
    pub fn run(
        self,
        base: &KnowledgeBase,
        mut request: Request,
        cancellation: &Cancellation,
        output: Output,
    ) -> Result<(), Failure> {
        let Options {
            rows,
            keep,
            reasons,
            remedy,
            levers,
            chances,
            weighing,
            changed,
            filter,
            sort,
            limit,
            offset,
            output: path,
        } = self;
        let form = path.as_deref().map(form_of).transpose()?;
        request.remedy |= remedy;
        levers.add_to(&mut request);
        request.chances |= chances;
        weighing.add_to(&mut request);
        request.keep.extend(keep);
        request.filter.extend(filter);
        request.sort.extend(sort);
        (request.rows, request.offset) = (rows.or(request.rows), offset.unwrap_or(request.offset));
        (request.reasons, request.changed) = (reasons || request.reasons, changed || request.changed);
        request.limit = limit.or(request.limit).or((path.is_none() && !output.is_json()).then_some(ROWS_ON_SCREEN));
        if path.is_none() && output.is_json() {
            let answer = base.table(&request, cancellation)?;
            return output.finish(&answer, &answer.remarks, String::new);
        }
        // The process ends here, and freeing a large table takes a while.
        let table = ManuallyDrop::new(base.tabulate(&request, cancellation)?);
        let outline = &table.outline;
        let Some((path, form)) = path.zip(form) else {
            return output.finish(outline, &outline.remarks, || text::table(&table));
        };
        let clock = Loader::new(request.timeout, cancellation)?;
        if is_standard(&path) {
            write(&table, form, &mut io::stdout(), &clock)?;
            output::aside(&outline.remarks, "");
            return Ok(());
        }
        save(&table, form, &path, &clock)?;
        let saved =
            format!("{} written to {}.\n", text::plural(table.row_count(), "row"), text::safe(&path.to_string_lossy()));
        output.finish(outline, &outline.remarks, || saved + &text::counts(outline))
    }
}

fn form_of(path: &Path) -> Result<Form, Failure> {
    match results::extension(path).as_str() {
        "jsonl" | "ndjson" => Ok(Form::JsonLines),
        "" | "csv" | "txt" | "tsv" | "xlsx" | "parquet" => Form::of(path, false),
        _ => {
            let failure = Failure::new(
                BAD_USAGE,
                format!("cannot write {}: a table cannot be saved in that format", path.display()),
            );
            Err(failure.with_help("name it .csv, .tsv, .xlsx, .parquet or .jsonl"))
        }
    }
}

fn save(table: &Table, form: Form, path: &Path, clock: &Loader) -> Result<(), Failure> {
    let unwritten = |error: io::Error| Failure::new(BAD_INPUT, format!("cannot write {}: {error}", path.display()));
    // Writing through a link must not replace the link, and a pipe cannot be replaced.
    let target = path.canonicalize().unwrap_or(path.to_owned());
    if target.metadata().is_ok_and(|existing| !existing.is_file()) {
        return write(table, form, &mut File::options().write(true).open(target).map_err(unwritten)?, clock);
    }
    let mut draft = results::draft_of(&target).map_err(unwritten)?;
    write(table, form, draft.as_file_mut(), clock)?;
    draft.persist(target).map(drop).map_err(|error| unwritten(error.error))
}

fn write(table: &Table, form: Form, output: &mut (impl Write + Send), clock: &Loader) -> Result<(), Failure> {
    let (names, kinds) = (&table.outline.columns, &table.outline.kinds);
    let rows = (0..table.row_count())
        .map(|row| results::in_time(clock).map(|()| (0..names.len()).map(|column| table.cell(row, column)).collect()));
    let form = match form {
        Form::Workbook => return results::workbook::write(names, rows, output),
        Form::Parquet => return results::parquet::write(names, kinds, rows, output),
        Form::JsonLines => TextForm::JsonLines,
        Form::Tabs => TextForm::Delimited(b'\t'),
        Form::AsWritten => TextForm::Delimited(b','),
    };
    let written = table.write(form, output, &mut |_| clock.check().map_err(io::Error::other));
    written.or_else(|error| results::in_time(clock).and(Err(error.into())))
}
