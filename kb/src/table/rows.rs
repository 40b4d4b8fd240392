//! A table's text as rows of equal width.

use std::ops::Range;

use super::records::Dialect;
use crate::load::MAX_ERRORS;
use crate::parser::Fault;
use crate::source::Span;

/// The trimmed cells of a table, without its empty rows and the empty columns at its sides.
pub struct Rows {
    text: String,
    /// Where each cell ends in `text`, after a leading 0.
    bounds: Vec<u32>,
    rows: Vec<Row>,
    columns: Range<usize>,
}

#[derive(Clone, Copy)]
struct Row {
    first_cell: u32,
    cells: u32,
    /// The number of empty cells that it starts with.
    indent: u32,
    /// The number of cells up to the last that is not empty.
    filled: u32,
    span: Span,
}

impl Rows {
    /// Reads the part of `text` that `span` covers. Only where `may_be_indented` are empty first columns dropped.
    pub fn read(text: &str, span: Span, dialect: Dialect, may_be_indented: bool) -> Result<Rows, Vec<Fault>> {
        let mut table = Rows { text: String::new(), bounds: vec![0], rows: Vec::new(), columns: 0..0 };
        for (start, record) in dialect.records(&text.as_bytes()[span.start as usize..]) {
            let start = span.start + start as u32;
            let span = Span { start, end: start + record.len() as u32, ..span };
            table.push(record, dialect, span).map_err(|cause| {
                vec![
                    Fault::new(span, format!("in this row, {cause}"))
                        .help("end the cell with `\"`, and write `\"\"` inside it"),
                ]
            })?;
        }
        let Some(&first) = table.rows.first() else { return Ok(table) };
        let width = table.rows.iter().map(|row| row.filled).max().unwrap_or(0).min(first.cells);
        let indent = table.rows.iter().map(|row| row.indent).min().filter(|_| may_be_indented).unwrap_or(0);
        table.columns = indent as usize..width as usize;
        let is_ragged = |row: &&Row| row.cells < width || row.filled > width;
        if width == 1 && table.rows.len() > 1 && table.rows[1..].iter().all(|row| is_ragged(&row)) {
            return Err(vec![
                Fault::new(first.span, "the first row has one cell, and the rows below have more")
                    .help("put an empty line under a title; if the table has one column, start it with a line `sep=|`"),
            ]);
        }
        let fault = |row: &Row| {
            let cells = if row.cells == 1 { "1 cell".into() } else { format!("{} cells", row.cells) };
            Fault::new(row.span, format!("this row has {cells}, but the first has {width}"))
                .help("put quotes around a cell that holds the separator, and keep the separator of an empty cell")
        };
        let faults: Vec<Fault> = table.rows.iter().filter(is_ragged).take(MAX_ERRORS).map(fault).collect();
        if faults.is_empty() { Ok(table) } else { Err(faults) }
    }

    fn push(&mut self, record: &[u8], dialect: Dialect, span: Span) -> Result<(), &'static str> {
        let mut row = Row { first_cell: self.bounds.len() as u32 - 1, cells: 0, indent: 0, filled: 0, span };
        for cell in dialect.cells(record) {
            let cell = cell?;
            let cell = str::from_utf8(&cell).expect("text that is cut at ASCII signs is text").trim();
            // Only a sheet has `\r`, for a line break inside a cell.
            if cell.contains('\r') {
                self.text += &cell.replace('\r', "\n")
            } else {
                self.text += cell
            }
            self.bounds.push(self.text.len() as u32);
            row.cells += 1;
            row.filled = if cell.is_empty() { row.filled } else { row.cells };
            row.indent += u32::from(row.filled == 0);
        }
        if row.filled > 0 {
            self.rows.push(row)
        } else {
            self.bounds.truncate(row.first_cell as usize + 1)
        }
        Ok(())
    }

    pub fn drop_first(&mut self) {
        self.rows.remove(0);
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// A column's number as the file has it, from 1.
    pub fn number(&self, column: usize) -> usize {
        self.columns.start + column + 1
    }

    pub fn span(&self, row: usize) -> Span {
        self.rows[row].span
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let cell = self.rows[row].first_cell as usize + self.columns.start + column;
        &self.text[self.bounds[cell] as usize..self.bounds[cell + 1] as usize]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(move |column| self.cell(row, column))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(move |row| self.cell(row, column))
    }
}
