//! Reads one table into a program, step by step.

use std::ops::Range;

use super::body::Body;
use super::census::Census;
use super::chunk::Row;
use super::heading::Heading;
use super::records::Dialect;
use super::scan::Layout;
use super::{doubts, split};
use crate::cell::Style;
use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::lexer::{continues_name, is_name};
use crate::limits::MAX_ERRORS;
use crate::options::LoadOptions;
use crate::program::{Program, Table};
use crate::source::{Content, Source, Span, extension, stem};
use crate::syntax::Signature;
use crate::text;

const MAX_WARNINGS: usize = 20;
/// How many rows are searched for the header's words.
const SEARCHED_ROWS: usize = 1000;

pub fn empty(name: &str) -> Diagnostic {
    Diagnostic::new(format!("{name} is empty, so it defines nothing"))
}

/// Why a table gives no facts.
enum Refusal {
    Faults(Vec<Fault>),
    Stopped(Diagnostic),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Refusal::Faults(vec![fault])
    }
}

impl From<Diagnostic> for Refusal {
    fn from(stopped: Diagnostic) -> Self {
        Refusal::Stopped(stopped)
    }
}

fn refuse_any(faults: impl Iterator<Item = Fault>) -> Result<(), Refusal> {
    let faults: Vec<Fault> = faults.take(MAX_ERRORS).collect();
    if faults.is_empty() { Ok(()) } else { Err(Refusal::Faults(faults)) }
}

/// Gives the table's faults, and fails only if it is told to stop.
pub fn read(
    source: &Source,
    index: u32,
    options: &LoadOptions,
    program: &mut Program,
) -> Result<Vec<Fault>, Diagnostic> {
    let dialect = Dialect { delimiter: if extension(source.name()) == "tsv" { b'\t' } else { b',' }, brackets: false };
    let layout = Layout { text: source.text(), source: index, dialect, reads_at_sight: Vec::new() };
    let mut reader = Reader { source, options, layout, warnings: Vec::new() };
    let outcome = reader.read(program);
    program.warnings.extend(reader.warnings.into_iter().map(|warning| warning.locate(source)));
    match outcome {
        Ok(()) => Ok(Vec::new()),
        Err(Refusal::Faults(faults)) => Ok(faults),
        Err(Refusal::Stopped(stopped)) => Err(stopped),
    }
}

struct Reader<'a> {
    source: &'a Source,
    options: &'a LoadOptions,
    layout: Layout<'a>,
    warnings: Vec<Fault>,
}

impl<'a> Reader<'a> {
    fn at(&self, offset: usize) -> Span {
        Span { source: self.layout.source, start: offset as u32, end: offset as u32 }
    }

    fn is_sheet(&self) -> bool {
        matches!(self.source.content, Content::Sheet(_))
    }

    fn read(&mut self, program: &mut Program) -> Result<(), Refusal> {
        let Some(name) = self.predicate()? else { return Ok(()) };
        let Some((first, mut names)) = self.first_row()? else {
            program.warnings.push(empty(self.source.name()));
            return Ok(());
        };
        let (has_header, stop) = (!self.options.no_header, &self.options.stop);
        let start = if has_header { first.end + 1 } else { first.start } as usize;
        self.layout.reads_at_sight = vec![true; names.len()];
        let mut body = Body::scan(&self.layout, start, stop, &mut program.values)?;
        body.unclosed().map_or(Ok(()), |start| Err(self.unclosed(start)))?;
        let width = self.width(first, &body)?;
        let censuses = &body.censuses()[..width];
        let is_empty = |&column: &usize| names[column].is_empty() && censuses[column].is_empty();
        let indent = if has_header || self.is_sheet() { (0..width).take_while(is_empty).count() } else { 0 };
        names.truncate(if has_header { width } else { 0 });
        self.doubt(first, &names, &body, censuses, indent..width);

        let style = |census: &Census| Style::new(&census.survey, self.layout.dialect.delimiter, program.spelling);
        let styles: Vec<Style> = censuses.iter().map(style).collect();
        let agreements: Vec<_> =
            censuses.iter().zip(&styles).map(|(census, style)| census.agrees_with(style)).collect();
        if agreements.contains(&false) {
            drop(body);
            self.layout.reads_at_sight = agreements;
            body = Body::scan(&self.layout, start, stop, &mut program.values)?;
        }
        refuse_any(body.settle(&styles, stop, &mut program.values)?.into_iter().map(|(row, column, fault)| {
            let message = format!("column {}: {}", column + 1, fault.message);
            Fault::at(row.span(self.layout.source), Diagnostic { message, ..fault })
        }))?;

        let signature = Signature { name: program.values.symbol(&name), arity: (width - indent) as u32 };
        let facts = program.facts.atoms().len()..program.facts.atoms().len() + body.len();
        program.tables.push(signature);
        let names = names.into_iter().skip(indent).collect();
        program.table_details.push(Table { signature, names, first_column: indent + 1, facts });
        body.add_facts(signature.name, indent..width, &mut program.values, &mut program.facts);
        Ok(())
    }

    /// The name of the table's predicate. A sheet that has none is passed over.
    fn predicate(&mut self) -> Result<Option<String>, Fault> {
        let name = predicate_name(match &self.source.content {
            Content::Sheet(name) => name.clone(),
            _ => stem(self.source.name()),
        });
        if self.is_sheet() && !name.starts_with(char::is_alphabetic) {
            let warning =
                Fault::new(self.at(0), "this sheet is passed over, since its name does not start with a letter");
            self.warnings.push(warning.help("rename it, with `_` first if it is not data"));
            return Ok(None);
        }
        if !is_name(&name) {
            let fault =
                Fault::new(self.at(0), format!("its name gives the predicate `{name}`, which no rule could use"));
            return Err(fault.help("rename it so that it starts with a letter"));
        }
        Ok(Some(name))
    }

    /// Settles the delimiter, and finds the first row that is not a title, with its cells.
    fn first_row(&mut self) -> Result<Option<(Row, Vec<String>)>, Fault> {
        let text = self.layout.text;
        let Heading { delimiter, start, doubt } =
            Heading::find(text.as_bytes(), self.layout.dialect, self.is_sheet(), !self.options.no_header);
        self.layout.dialect.delimiter = delimiter;
        self.warnings
            .extend(doubt.map(|line| doubts::title(self.at(line), line < start, self.source.line(start as u32))));
        for (offset, record) in self.layout.dialect.records(&text.as_bytes()[start..]) {
            let (start, end) = (start + offset, start + offset + record.len());
            let cells = split::cells(&text[start..end], self.layout.dialect).ok_or_else(|| self.unclosed(start))?;
            if let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) {
                let row =
                    Row { start: start as u32, end: end as u32, cells: cells.len() as u32, filled: last as u32 + 1 };
                return Ok(Some((row, cells)));
            }
        }
        Ok(None)
    }

    fn unclosed(&self, start: usize) -> Fault {
        let rest = &self.layout.text.as_bytes()[start..];
        let end = start + self.layout.dialect.end_of_record(rest).unwrap_or(rest.len());
        Fault::new(self.at(start).to(self.at(end)), "in this row, a quote is never closed")
            .help("end the cell with `\"`, and write `\"\"` inside it")
    }

    /// The number of columns up to the last that is not empty. Every row has to fit it.
    fn width(&self, first: Row, body: &Body<'_>) -> Result<usize, Refusal> {
        let width = body.rows().fold(first.filled, |most, row| most.max(row.filled)).min(first.cells);
        let is_ragged = |row: &Row| row.cells < width || row.filled > width;
        let mut below = body.rows().filter(|row| row.start > first.start).peekable();
        if width == 1 && below.peek().is_some() && below.all(|row| is_ragged(&row)) {
            let fault =
                Fault::new(first.span(self.layout.source), "the first row has one cell, and the rows below have more");
            let help = "put an empty line under a title; if the table has one column, start it with a line `sep=|`";
            return Err(fault.help(help).into());
        }
        refuse_any(body.rows().filter(is_ragged).map(|row| {
            let cells = if row.cells == 1 { "1 cell".into() } else { format!("{} cells", row.cells) };
            Fault::new(row.span(self.layout.source), format!("this row has {cells}, but the first has {width}"))
                .help("put quotes around a cell that holds the separator, and keep the separator of an empty cell")
        }))?;
        Ok(width as usize)
    }

    fn doubt(&mut self, first: Row, names: &[String], body: &Body<'_>, censuses: &[Census], columns: Range<usize>) {
        let Layout { text, source, dialect, .. } = self.layout;
        let cells = |row: Row| {
            let cells = split::cells(&text[row.start as usize..row.end as usize], dialect).unwrap_or_default();
            cells.into_iter().take(columns.end).skip(columns.start).collect::<Vec<_>>()
        };
        if !names.is_empty() {
            let below: Vec<_> = body.rows().take(SEARCHED_ROWS).map(cells).collect();
            self.warnings.extend(doubts::header(first.span(source), &names[columns.start..], &below));
            self.warnings.extend(columns.clone().find_map(|at| doubts::serial_dates(at, &names[at], &censuses[at])));
        }
        let Some((top, last)) = body.rows().next().zip(body.rows().next_back()) else { return };
        let of_columns = columns.clone().flat_map(|at| doubts::column(at, &censuses[at], top.span(source)));
        self.warnings.extend(of_columns.take(MAX_WARNINGS));
        if last.start > top.start {
            self.warnings.extend(doubts::totals(last.span(source), &cells(last)));
        }
    }
}

/// macOS keeps the accents of a file's name apart from their letters, so it is normalised as the rules are.
fn predicate_name(name: String) -> String {
    let name = text::normalised(name.trim().to_lowercase());
    name.chars().map(|c| if continues_name(c) && c != '\'' { c } else { '_' }).collect()
}
