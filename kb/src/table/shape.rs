//! How wide a table is, and what becomes of rows of another width.

use super::body::Body;
use super::chunk::Row;
use crate::fault::Fault;
use crate::limits::MAX_ERRORS;
use crate::source::Source;

/// Filling short rows must not make a vast table of a small file.
const MOST_FILLED_CELLS_A_BYTE: usize = 4;
const SPARE_CELLS: usize = 1 << 20;
const LINES_NAMED: usize = 5;
const HELP: &str = "put quotes around a cell that holds the separator, and keep the separator of an empty cell";

/// The number of columns up to the last that is not empty.
pub fn width(first: Row, rows: impl Iterator<Item = Row>) -> u32 {
    rows.fold(first.filled, |most, row| most.max(row.filled)).min(first.cells)
}

/// Whether a file of this size may stand for this many cells, once those that it leaves out are filled in.
pub fn may_fill(cells: usize, bytes: usize) -> bool {
    cells <= MOST_FILLED_CELLS_A_BYTE * bytes + SPARE_CELLS
}

fn misfit(row: Row, width: u32) -> String {
    let cells = if row.cells == 1 { "1 cell".into() } else { format!("{} cells", row.cells) };
    format!("this row has {cells}, but the first has {width}")
}

/// The errors for rows that cannot be made to fit.
pub fn faults(first: Row, body: &Body<'_>, width: u32, source: u32, bytes: usize) -> Vec<Fault> {
    let mut below = body.rows().filter(|row| row.start > first.start).peekable();
    if width == 1 && below.peek().is_some() && below.all(|row| row.filled > 1) {
        let help = "put an empty line under a title; if the table has one column, start it with a line `sep=|`";
        return vec![
            Fault::new(first.span(source), "the first row has one cell, and the rows below have more").help(help),
        ];
    }
    let may_fill = may_fill(body.len() * width as usize, bytes);
    let misfits = body.rows().filter(|row| row.filled > width || row.cells < width && !may_fill).take(MAX_ERRORS);
    misfits.map(|row| Fault::new(row.span(source), misfit(row, width)).help(HELP)).collect()
}

/// One warning for all the rows that stop short.
pub fn short_rows(body: &Body<'_>, width: u32, index: u32, source: &Source) -> Option<Fault> {
    let mut short = body.rows().filter(|row| row.cells < width);
    let first = short.next()?;
    let others = also(source, short.map(|row| row.start));
    Some(
        Fault::new(first.span(index), format!("{}, so the rest are read as missing{others}", misfit(first, width)))
            .help(HELP),
    )
}

/// Names the other lines of which a warning holds, if there are any.
pub fn also(source: &Source, mut starts: impl Iterator<Item = u32>) -> String {
    let lines: Vec<_> = starts.by_ref().take(LINES_NAMED).map(|start| source.line(start).to_string()).collect();
    match (lines.len(), starts.count()) {
        (0, _) => String::new(),
        (1, _) => format!("; so too in line {}", lines[0]),
        (_, 0) => format!("; so too in lines {}", lines.join(", ")),
        (_, more) => format!("; so too in lines {} and {more} more", lines.join(", ")),
    }
}
