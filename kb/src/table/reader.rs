//! Reads one table into a program, step by step.

use std::ops::Range;

use super::body::Body;
use super::chunk::{Remark, Row};
use super::footer::{self, Line};
use super::heading::Heading;
use super::records::Dialect;
use super::scan::Layout;
use super::{doubts, json_lines, naming, parquet, periods, shape, split};
use crate::cell::{Spelling, Style, looks_like_data};
use crate::diagnostic::Diagnostic;
use crate::dmn::{CASES, Inputs};
use crate::fault::Fault;
use crate::limits::{MAX_COLUMNS, MAX_ERRORS};
use crate::options::LoadOptions;
use crate::program::{Program, Table};
use crate::source::{Content, Source, extension};
use crate::span::Span;
use crate::syntax::Signature;
use crate::value::Values;

pub const MAX_WARNINGS: usize = 20;
/// How many rows are searched for the header's words.
const SEARCHED_ROWS: usize = 1000;
const SEARCHED_CELLS: usize = 1 << 20;

pub fn empty(name: &str) -> Diagnostic {
    Diagnostic::new(format!("{name} is empty, so it defines nothing"))
}

/// Why a table gives no facts.
pub enum Refusal {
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

pub fn refuse_any(faults: Vec<Fault>) -> Result<(), Refusal> {
    if faults.is_empty() { Ok(()) } else { Err(Refusal::Faults(faults)) }
}

/// Gives the table's faults. It fails if it is told to stop, or cannot read the file at all.
pub fn read(
    source: &Source,
    index: u32,
    options: &LoadOptions,
    program: &mut Program,
) -> Result<Vec<Fault>, Diagnostic> {
    let dialect = Dialect { delimiter: if extension(source.name()) == "tsv" { b'\t' } else { b',' }, brackets: false };
    let is_sheet = matches!(source.content, Content::Sheet { .. });
    let layout =
        Layout { text: source.text(), source: index, dialect, is_sheet, header: None, reads_at_sight: Vec::new() };
    let decisions = program.decisions.clone();
    let inputs = if naming::predicate_of(source).as_deref() == Some(CASES) { &decisions.inputs[..] } else { &[] };
    let mut reader = Reader { source, options, layout, inputs: Inputs::new(inputs), warnings: Vec::new() };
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
    /// Those of the models, if it is their table of cases.
    inputs: Inputs<'a>,
    warnings: Vec<Fault>,
}

impl<'a> Reader<'a> {
    fn at(&self, offset: usize) -> Span {
        Span { source: self.layout.source, start: offset as u32, end: offset as u32 }
    }

    fn cells(&self, row: Row) -> Vec<String> {
        split::cells(&self.layout.text[row.start as usize..row.end as usize], self.layout.dialect).unwrap_or_default()
    }

    fn read(&mut self, program: &mut Program) -> Result<(), Refusal> {
        let (name, warning) = naming::predicate(self.source, self.at(0));
        self.warnings.extend(warning);
        let Some(name) = name else { return Ok(()) };
        if self.read_typed(&name, program)? {
            return Ok(());
        }
        let Some((first, mut names)) = self.first_row()? else {
            program.warnings.push(empty(self.source.name()));
            return Ok(());
        };
        let (has_header, Layout { source, dialect, is_sheet, .. }) = (!self.options.no_header, &self.layout);
        let (index, delimiter, is_sheet) = (*source, dialect.delimiter, *is_sheet);
        let start = self.body_start(first, &names);
        let mut body = self.body(first, start, &mut program.values)?;
        let width = shape::width(first, body.rows());
        refuse_any(shape::faults(first, &body, width, index, self.layout.text.len()))?;
        self.warnings.extend(shape::short_rows(&body, width, index, self.source));

        let censuses = body.censuses()[..width as usize].to_vec();
        let is_empty = |&column: &usize| names[column].is_empty() && censuses[column].is_empty();
        let indent = if has_header || is_sheet { (0..censuses.len()).take_while(is_empty).count() } else { 0 };
        let columns = indent..censuses.len();
        names.truncate(if has_header { columns.end } else { 0 });
        let surveys = censuses.iter().map(|census| &census.survey);
        let agreed = Spelling::agreed(surveys.clone());
        let style = |(at, survey)| match names.get(at).and_then(|name: &String| self.inputs.get(name)) {
            Some(input) if input.is_verbatim() => Style::verbatim(),
            _ => Style::new(survey, delimiter, is_sheet, program.spelling).among(agreed),
        };
        let styles: Vec<_> = surveys.enumerate().map(style).collect();
        self.doubt(first, &names, &body, &styles, columns.clone())?;

        self.layout.reads_at_sight = censuses.iter().zip(&styles).map(|(own, style)| own.agrees_with(style)).collect();
        if self.layout.reads_at_sight.contains(&false) {
            drop(body);
            body = Body::scan(&self.layout, start, &self.options.stop, &mut program.values)?;
        }
        self.report(body.settle(&styles, &self.options.stop, &mut program.values)?)?;

        let signature = Signature { name: program.values.symbol(&name), arity: columns.len() as u32 };
        let sorts = |at: usize| censuses[at].sorts(&styles[at]).into_iter().map(|(_, sort, cell)| (sort, cell.clone()));
        program.tables.push(signature);
        program.table_details.push(Table {
            signature,
            names: names.into_iter().skip(indent).collect(),
            first_column: indent + 1,
            order: Vec::new(),
            disorder: None,
            source: index,
            facts: program.facts.atoms().len()..program.facts.atoms().len() + body.len(),
            sorts: columns.clone().map(|at| sorts(at).collect()).collect(),
        });
        body.add_facts(signature.name, columns, &mut program.values, &mut program.facts);
        Ok(())
    }

    /// Reads a table whose file gives its cells their types, and says whether it is one.
    fn read_typed(&mut self, name: &str, program: &mut Program) -> Result<bool, Refusal> {
        let (source, index, stop) = (self.source, self.layout.source, &self.options.stop);
        let table = match &source.content {
            Content::Parquet(bytes) => {
                parquet::read(source.name(), bytes, index, &self.inputs, stop, &mut program.values)?
            }
            _ if source.is_json_lines() => {
                json_lines::read(source.text(), index, &self.inputs, stop, &mut program.values)?
            }
            _ => return Ok(false),
        };
        if table.columns.is_empty() {
            program.warnings.push(empty(source.name()));
        } else {
            self.warnings.extend(table.add_to(program, name, index, stop)?);
        }
        Ok(true)
    }

    /// Settles the delimiter, and finds the first row that is not a title, with its cells.
    fn first_row(&mut self) -> Result<Option<(Row, Vec<String>)>, Fault> {
        let text = self.layout.text;
        let Heading { delimiter, start, doubt } = match self.source.is_frame() {
            true => Heading { delimiter: self.layout.dialect.delimiter, start: 0, doubt: None },
            false => Heading::find(text.as_bytes(), self.layout.dialect, self.layout.is_sheet, !self.options.no_header),
        };
        self.layout.dialect.delimiter = delimiter;
        let title = |line| doubts::title(self.at(line), line < start, self.source.line(start as u32));
        self.warnings.extend(doubt.map(title));
        for (offset, record) in self.layout.dialect.records(&text.as_bytes()[start..]) {
            let (start, end) = (start + offset, start + offset + record.len());
            let cells = split::cells(&text[start..end], self.layout.dialect).ok_or_else(|| self.unclosed(start))?;
            if cells.len() > MAX_COLUMNS {
                let fault = Diagnostic::new(format!("this row is over the limit of {MAX_COLUMNS} columns"));
                return Err(Fault::at(self.at(start), fault.into_limit()));
            }
            if let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) {
                let row =
                    Row { start: start as u32, end: end as u32, cells: cells.len() as u32, filled: last as u32 + 1 };
                return Ok(Some((row, cells)));
            }
        }
        Ok(None)
    }

    /// Where the rows of data start: under the header, and under any line of dashes that a database has drawn there.
    fn body_start(&mut self, first: Row, names: &[String]) -> usize {
        let (text, under) = (self.layout.text, first.end as usize + 1);
        self.layout.reads_at_sight = vec![true; names.len()];
        if self.options.no_header {
            return first.start as usize;
        }
        let is_clear_header =
            names.len() > 1 && !self.source.is_frame() && !names.iter().any(|name| looks_like_data(name));
        self.layout.header = is_clear_header.then(|| &text[first.start as usize..first.end as usize]);
        let line = text.get(under..).and_then(|rest| rest.lines().next()).unwrap_or("");
        let is_drawn = |byte| b"-=+:| ".contains(&byte) || byte == self.layout.dialect.delimiter;
        let is_rule = (line.contains("---") || line.contains("===")) && line.bytes().all(is_drawn);
        if is_rule { under + line.len() + 1 } else { under }
    }

    /// The rows of data, without any footer.
    fn body(&mut self, first: Row, start: usize, values: &mut Values) -> Result<Body<'a>, Refusal> {
        let mut body = Body::scan(&self.layout, start, &self.options.stop, values)?;
        body.unclosed().map_or(Ok(()), |start| Err(self.unclosed(start)))?;
        let lines = self.last_lines(&body);
        let width = shape::width(first, body.rows().take(body.len().saturating_sub(footer::MOST_ROWS).max(1)));
        if let Some(line) = footer::start(&lines, width as usize).filter(|line| line.row.start > first.start) {
            let last = lines.last().map_or(line.row, |last| last.row);
            let lines = [line.row, last].map(|row| self.source.line(row.start));
            self.warnings.push(doubts::footer(line.row.span(self.layout.source), lines));
            self.layout.text = &self.layout.text[..line.row.start as usize];
            drop(body);
            body = Body::scan(&self.layout, start, &self.options.stop, values)?;
        }
        if let Some(header) = body.headers().next() {
            let others = shape::also(self.source, body.headers().skip(1).map(|header| header.start as u32));
            let message = format!("this row repeats the header, so it is left out{others}");
            self.warnings.push(Fault::new(self.at(header.start).to(self.at(header.end)), message).help("remove it"));
        }
        Ok(body)
    }

    fn last_lines(&self, body: &Body<'_>) -> Vec<Line> {
        let mut rows: Vec<Row> = body.rows().rev().take(footer::MOST_ROWS + 1).collect();
        rows.reverse();
        let line = |(at, &row): (usize, &Row)| Line {
            row,
            cells: self.cells(row),
            is_below_gap: at > 0 && row.start > rows[at - 1].end + 1,
        };
        rows.iter().enumerate().map(line).collect()
    }

    fn unclosed(&self, start: usize) -> Fault {
        let rest = &self.layout.text.as_bytes()[start..];
        let end = start + self.layout.dialect.end_of_record(rest).unwrap_or(rest.len());
        Fault::new(self.at(start).to(self.at(end)), "in this row, a quote is never closed")
            .help("end the cell with `\"`, and write `\"\"` inside it")
    }

    fn report(&mut self, remarks: Vec<Remark>) -> Result<(), Refusal> {
        let (errors, warnings): (Vec<_>, Vec<_>) = remarks.into_iter().partition(|remark| remark.note.is_none());
        let source = self.layout.source;
        let fault = |Remark { row, column, diagnostic, .. }| {
            let message = format!("column {}: {}", column + 1, diagnostic.message);
            Fault::at(row.span(source), Diagnostic { message, ..diagnostic })
        };
        self.warnings.extend(warnings.into_iter().take(MAX_WARNINGS).map(fault));
        refuse_any(errors.into_iter().take(MAX_ERRORS).map(fault).collect())
    }

    fn doubt(
        &mut self,
        first: Row,
        names: &[String],
        body: &Body<'_>,
        styles: &[Style],
        columns: Range<usize>,
    ) -> Result<(), Diagnostic> {
        let (source, censuses, mut warnings) = (self.layout.source, body.censuses(), Vec::new());
        let cells = |row| self.cells(row).into_iter().take(columns.end).skip(columns.start).collect::<Vec<_>>();
        let searched = SEARCHED_ROWS.min(SEARCHED_CELLS / columns.len() + 1);
        let (spans, top): (Vec<_>, Vec<_>) =
            body.rows().take(searched).map(|row| (row.span(source), cells(row))).unzip();
        if !names.is_empty() && !self.source.is_frame() {
            warnings.extend(doubts::header(first.span(source), &names[columns.start..], &top));
            warnings.extend(columns.clone().find_map(|at| doubts::serial_dates(at, &names[at], &censuses[at])));
            warnings.extend(doubts::one_column(first.span(source), &names[columns.start..], &top));
        }
        if let Some(&top_row) = spans.first() {
            // A model's own types say what is wrong with the cells of its inputs.
            let is_untyped =
                |&at: &usize| names.get(at).and_then(|name| self.inputs.get(name)).is_none_or(|own| own.is_untyped());
            let of_columns = columns
                .clone()
                .filter(is_untyped)
                .flat_map(|at| doubts::column(at, &censuses[at], &styles[at], top_row));
            let known = warnings.len();
            warnings.extend(of_columns.take(MAX_WARNINGS));
            if warnings.len() == known && !names.is_empty() {
                warnings.extend(doubts::late_header(&spans, &top));
            }
        }
        let lines = self.last_lines(body);
        if let [_, .., last] = &lines[..] {
            warnings.extend(doubts::totals(last.row.span(source), &last.cells));
        }
        // A row that stops short has its warning already.
        let note = footer::doubtful_note(&lines, columns.len()).filter(|line| line.cells.len() >= columns.end);
        warnings.extend(note.map(|line| doubts::note(line.row.span(source))));
        let has_periods = |&at: &usize| censuses[at].may_have_periods() && censuses[at].agrees_with(&styles[at]);
        let (periods, mut steps) = (columns.clone().filter(has_periods).take(MAX_WARNINGS).collect::<Vec<_>>(), 0);
        let rows = body.rows().take_while(|_| self.options.stop.step(&mut steps).is_ok());
        warnings.extend(periods::clashes(&periods, rows.map(|row| (row.span(source), self.cells(row)))));
        self.warnings.extend(warnings);
        self.options.stop.check()
    }
}
