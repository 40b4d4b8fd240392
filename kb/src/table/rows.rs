//! Splits a table's text into rows of equal width.

use crate::Source;
use crate::load::MAX_ERRORS;
use crate::parser::Fault;
use crate::source::Span;

/// The trimmed cells of a table, without its empty rows and trailing empty columns.
pub struct Rows {
    text: String,
    /// Where each cell ends in `text`, after a leading 0.
    bounds: Vec<u32>,
    rows: Vec<Row>,
    width: usize,
    delimiter: u8,
}

#[derive(Clone, Copy)]
struct Row {
    first_cell: usize,
    cells: usize,
    /// The number of cells up to the last that is not empty.
    filled: usize,
    span: Span,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// The delimiter that splits most of the first rows into the same number of cells. Ties go to the rarer sign, since
/// `a;1,5` is two cells with a decimal comma.
fn detect_delimiter(text: &str, usual: u8) -> u8 {
    let agreement = |&delimiter: &u8| {
        let widths: Vec<usize> =
            reader(text, delimiter).byte_records().take(50).filter_map(|record| Some(record.ok()?.len())).collect();
        let alike = |width: &usize| widths.iter().filter(|other| *other == width).count();
        widths.iter().take(5).filter(|&&width| width > 1).map(alike).max().filter(|&rows| 2 * rows >= widths.len())
    };
    let candidates: &[u8] = if usual == b'\t' { b"\t" } else { b",;\t" };
    candidates.iter().copied().filter(|d| agreement(d).is_some()).max_by_key(agreement).unwrap_or(usual)
}

/// The csv crate reads an unclosed quote to the end of the file, which would swallow rows.
fn unclosed_quote(row: &str, delimiter: u8) -> bool {
    let (mut quoted, mut may_open) = (false, true);
    for byte in row.bytes() {
        if byte == b'"' && (quoted || may_open) {
            quoted = !quoted;
            may_open = true;
        } else {
            may_open = byte == delimiter;
        }
    }
    quoted
}

impl Rows {
    pub fn read(source: &Source, index: u32) -> Result<Rows, Vec<Fault>> {
        let whole = source.text();
        let (offset, delimiter) =
            match whole.split('\n').next().map(|line| (line.len(), line.trim_matches('"').as_bytes())) {
                Some((length, [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', sign, ..])) if sign.is_ascii() => {
                    (length, *sign)
                }
                _ => (
                    0,
                    detect_delimiter(whole, if source.name().to_lowercase().ends_with(".tsv") { b'\t' } else { b',' }),
                ),
            };
        let mut table = Rows { text: String::new(), bounds: vec![0], rows: Vec::new(), width: 0, delimiter };
        let (mut reader, mut record) = (reader(&whole[offset..], delimiter), csv::StringRecord::new());
        let mut start = offset;
        loop {
            let outcome = reader.read_record(&mut record);
            let end = offset + reader.position().byte() as usize;
            let raw = whole[start..end].trim_start_matches('\n');
            let span = Span { source: index, start: (end - raw.len()) as u32, end: end as u32 };
            start = end;
            match outcome {
                Ok(_) if end == whole.len() && unclosed_quote(raw, delimiter) => {
                    return Err(vec![
                        Fault::new(span, "a quote in this row is never closed").help("end the cell with `\"`"),
                    ]);
                }
                Ok(true) => table.push(&record, span),
                Ok(false) => return table.rectangular(),
                Err(error) => return Err(vec![Fault::new(span, format!("this row cannot be read: {error}"))]),
            }
        }
    }

    fn push(&mut self, record: &csv::StringRecord, span: Span) {
        let mut row = Row { first_cell: self.bounds.len() - 1, cells: record.len(), filled: 0, span };
        for (at, cell) in record.iter().enumerate() {
            // A space before the opening quote stops the csv crate from seeing it.
            let quoted = cell.starts_with(' ').then(|| cell.trim().strip_prefix('"')?.strip_suffix('"')).flatten();
            let cell = quoted.unwrap_or(cell).trim();
            self.text.push_str(cell);
            self.bounds.push(self.text.len() as u32);
            if !cell.is_empty() {
                row.filled = at + 1;
            }
        }
        if row.filled > 0 {
            self.rows.push(row);
        }
    }

    fn rectangular(mut self) -> Result<Rows, Vec<Fault>> {
        let Some(&first) = self.rows.first() else { return Ok(self) };
        self.width = self.rows.iter().map(|row| row.filled).max().unwrap_or(0).min(first.cells);
        if first.filled == 1 && self.rows.get(1).is_some_and(|second| second.filled > 1) && !self.cell(0, 0).is_empty()
        {
            let title = self.rows[1..].iter().all(|row| row.cells > 1) && (first.cells == 1 || self.is_header(1));
            if title {
                return Err(vec![
                    Fault::new(first.span, "the first row has one cell and the rows below have more")
                        .help("if it is a title, remove it; otherwise name every column"),
                ]);
            }
        }
        let ragged = self.rows.iter().filter(|row| row.cells < self.width || row.filled > self.width);
        let faults: Vec<Fault> = (ragged.take(MAX_ERRORS))
            .map(|row| {
                Fault::new(row.span, format!("this row has {} cells, but the first has {}", row.cells, self.width))
                    .help("put quotes around a cell that holds the separator, and keep the separator of an empty cell")
            })
            .collect();
        if faults.is_empty() { Ok(self) } else { Err(faults) }
    }

    fn is_header(&self, row: usize) -> bool {
        (0..self.rows[row].filled).all(|column| self.cell(row, column).starts_with(char::is_alphabetic))
    }

    pub fn drop_first(&mut self) {
        self.rows.remove(0);
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn span(&self, row: usize) -> Span {
        self.rows[row].span
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let cell = self.rows[row].first_cell + column;
        &self.text[self.bounds[cell] as usize..self.bounds[cell + 1] as usize]
    }
}
