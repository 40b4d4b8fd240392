//! The one pass over the text of a chunk. It reads the plain cells, notes the others, and takes each column's census.

use std::ops::Range;

use super::census::Census;
use super::chunk::{Chunk, Row, Unsettled, Word};
use super::records::Dialect;
use super::split::{self, Cut};
use super::texts::{Piece, Texts};
use crate::cell::plain::{self, Class};
use crate::cell::{is_plain_number, length_bit};
use crate::value::{Value, is_same_text, text_hash};

const MOST_REMEMBERED: usize = if cfg!(test) { 8 } else { 1 << 10 };
const NONE: u32 = u32::MAX;

/// A table's text, and how to cut it.
#[derive(Clone)]
pub struct Layout<'a> {
    pub text: &'a str,
    pub source: u32,
    pub dialect: Dialect,
    /// Whether it is a workbook's, where a plain number in quotes is text.
    pub is_sheet: bool,
    /// The text of the header, if a row that repeats it is to be left out.
    pub header: Option<&'a str>,
    /// For each cell of the first row: whether the plain numbers under it are read at sight.
    pub reads_at_sight: Vec<bool>,
}

/// A cell that stands for `count` of its column in the census.
#[derive(Clone, Copy)]
struct Sample {
    text: Piece,
    column: u32,
    row: u32,
    count: u32,
    /// Its class, if it is a number that was read at sight.
    number: Option<Class>,
    /// Those of the numbers that it stands for, a bit each.
    lengths: u32,
    is_typed_text: bool,
}

/// A cell that was seen lately. Most columns have few values, which are then classed and interned once.
#[derive(Clone, Copy)]
struct Remembered {
    hash: u32,
    column: u32,
    text: Piece,
    placeholder: Value,
    sample: u32,
}

struct Scanner<'a, 'b> {
    layout: &'b Layout<'a>,
    chunk: Chunk<'a>,
    samples: Vec<Sample>,
    /// By column and class, the place of its sample.
    class_samples: Vec<[u32; Class::COUNT]>,
    remembered: Vec<Remembered>,
}

impl<'a> Layout<'a> {
    /// Reads the records that start in a range, taking its start for that of one.
    pub fn scan(&self, starts: Range<usize>) -> Chunk<'a> {
        const USUAL_CELL_BYTES: usize = 6;
        let nothing = Remembered { hash: 0, column: NONE, text: Piece::default(), placeholder: Value::NONE, sample: 0 };
        let chunk = Chunk {
            bytes: starts.start..starts.start,
            unclosed: None,
            headers: Vec::new(),
            rows: Vec::new(),
            cells: Vec::with_capacity(starts.len() / USUAL_CELL_BYTES),
            words: Vec::new(),
            unsettled: Vec::new(),
            texts: Texts::new(self.text),
            censuses: Vec::new(),
        };
        let remembered = vec![nothing; starts.len().next_power_of_two().min(MOST_REMEMBERED)];
        let mut scanner = Scanner { layout: self, chunk, samples: Vec::new(), class_samples: Vec::new(), remembered };
        while scanner.chunk.bytes.end < starts.end {
            let start = scanner.chunk.bytes.end;
            if let Some(end) = self.header_at(start) {
                scanner.chunk.headers.push(start..end);
                scanner.chunk.bytes.end = self.text.len().min(end + 1);
                continue;
            }
            let Some(end) = scanner.record(start) else {
                scanner.chunk.unclosed = Some(start);
                return scanner.chunk;
            };
            scanner.chunk.bytes.end = self.text.len().min(end + 1);
        }
        scanner.finish()
    }

    /// The end of the record at `start`, if it repeats the header.
    #[inline]
    fn header_at(&self, start: usize) -> Option<usize> {
        let (header, text) = (self.header?.as_bytes(), self.text.as_bytes());
        let end = start + header.len();
        (text.get(end).is_none_or(|&byte| byte == b'\n') && text[start..].starts_with(header)).then_some(end)
    }
}

impl<'a> Scanner<'a, '_> {
    /// Reads a record, and gives its end.
    #[inline]
    fn record(&mut self, start: usize) -> Option<usize> {
        let Layout { text, dialect, is_sheet, ref reads_at_sight, .. } = *self.layout;
        let (first_cell, mut at, mut cells, mut filled) = (self.chunk.cells.len(), start, 0, 0);
        loop {
            let (cut, end) = split::cell(text, at, dialect)?;
            let (cell, piece) = match &cut {
                Cut::Within(range) => (&text[range.clone()], Texts::within(range.clone())),
                Cut::Rewritten(cell) => (&**cell, self.chunk.texts.add(cell)),
            };
            // A row with more than the first is refused, so the rest is only counted.
            if let Some(&at_sight) = reads_at_sight.get(cells) {
                let value = if cell.is_empty() {
                    Value::MISSING
                } else if is_sheet && text.as_bytes()[at] == b'"' && is_plain_number(cell) {
                    let (placeholder, sample) = self.unsettled(piece, cells as u32);
                    self.samples[sample as usize] =
                        Sample { count: 1, is_typed_text: true, ..self.samples[sample as usize] };
                    placeholder
                } else {
                    self.cell(cell, piece, cells, at_sight)
                };
                self.chunk.cells.push(value);
            }
            cells += 1;
            filled = if cell.is_empty() { filled } else { cells };
            if text.as_bytes().get(end) != Some(&dialect.delimiter) {
                self.chunk.cells.truncate(first_cell + filled);
                let row = Row { start: start as u32, end: end as u32, cells: cells as u32, filled: filled as u32 };
                self.chunk.rows.extend((filled > 0).then_some(row));
                return Some(end);
            }
            at = end + 1;
        }
    }

    #[inline]
    fn cell(&mut self, cell: &str, piece: Piece, column: usize, at_sight: bool) -> Value {
        if at_sight && let Some((number, class)) = plain::number(cell.as_bytes()) {
            let sample = self.class_sample(piece, column, class, true);
            let sample = &mut self.samples[sample as usize];
            sample.count += 1;
            sample.lengths |= length_bit(cell);
            return number;
        }
        let hash = text_hash(cell);
        let place = (hash as usize).wrapping_add(column) & (self.remembered.len() - 1);
        let mut known = self.remembered[place];
        let is_same = |piece| is_same_text(self.chunk.texts.get(piece).as_bytes(), cell.as_bytes());
        if known.hash != hash || known.column != column as u32 || !is_same(known.text) {
            let column = column as u32;
            let (placeholder, sample) = if let Some(class) = plain::text(cell) {
                self.chunk.words.push(Word::new(piece, cell, hash));
                (Word::placeholder(self.chunk.words.len() - 1), self.class_sample(piece, column as usize, class, false))
            } else {
                self.unsettled(piece, column)
            };
            known = Remembered { hash, column, text: piece, placeholder, sample };
            self.remembered[place] = known;
        }
        self.samples[known.sample as usize].count += 1;
        known.placeholder
    }

    /// The placeholder and the sample of a cell that has to wait for its style.
    fn unsettled(&mut self, piece: Piece, column: u32) -> (Value, u32) {
        self.chunk.unsettled.push(Unsettled { text: piece, column, first_row: self.chunk.rows.len() as u32 });
        (Unsettled::placeholder(self.chunk.unsettled.len() - 1), self.new_sample(piece, column, None))
    }

    #[inline]
    fn class_sample(&mut self, text: Piece, column: usize, class: Class, is_number: bool) -> u32 {
        match self.class_samples.get(column).map(|samples| samples[class.index()]) {
            Some(sample) if sample != NONE => sample,
            _ => {
                let sample = self.new_sample(text, column as u32, is_number.then_some(class));
                self.class_samples[column][class.index()] = sample;
                sample
            }
        }
    }

    #[inline(never)]
    fn new_sample(&mut self, text: Piece, column: u32, number: Option<Class>) -> u32 {
        self.class_samples.resize(self.class_samples.len().max(column as usize + 1), [NONE; Class::COUNT]);
        self.samples.push(Sample {
            text,
            column,
            row: self.chunk.rows.len() as u32,
            count: 0,
            number,
            lengths: 0,
            is_typed_text: false,
        });
        self.samples.len() as u32 - 1
    }

    fn finish(self) -> Chunk<'a> {
        let Scanner { layout, mut chunk, .. } = self;
        chunk.censuses = vec![Census::default(); self.class_samples.len()];
        for Sample { text, column, row, count, number, lengths, is_typed_text } in self.samples {
            let (cell, census) = (chunk.texts.get(text), &mut chunk.censuses[column as usize]);
            census.add(
                cell,
                chunk.rows[row as usize].span(layout.source),
                count,
                is_typed_text,
                layout.dialect.delimiter,
            );
            if let Some(class) = number {
                census.survey.add_lengths(lengths);
                census.add_plain_number(class, cell);
            }
        }
        chunk
    }
}
