//! All the rows under a table's header, as chunks that are read on every core.

use std::ops::Range;

use hashbrown::HashSet;

use super::census::Census;
use super::chunk::{Chunk, Remark, Row};
use super::scan::Layout;
use crate::cell::Style;
use crate::diagnostic::Diagnostic;
use crate::facts::{Fact, Facts};
use crate::parallel;
use crate::stop::Stop;
use crate::value::{Symbol, Value, Values};

/// What a chunk allocates stays in the cache, and among the sizes that allocators reuse well.
const CHUNK_BYTES: usize = if cfg!(test) { 40 } else { 1 << 16 };
/// Each chunk has a census for each column, which must stay small beside its text.
const CHUNK_BYTES_A_COLUMN: usize = if cfg!(test) { 0 } else { 1 << 10 };

pub struct Body<'a> {
    source: u32,
    chunks: Vec<Chunk<'a>>,
    /// The filled cells of every row.
    cells: Vec<Value>,
    censuses: Vec<Census>,
}

/// Cuts the text from `start` on at line breaks.
fn pieces(text: &[u8], mut start: usize, size: usize) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    while start < text.len() {
        let rest = text.get(start + size..).and_then(|rest| memchr::memchr(b'\n', rest));
        let end = rest.map_or(text.len(), |rest| start + size + rest + 1);
        pieces.push(std::mem::replace(&mut start, end)..end);
    }
    pieces
}

impl<'a> Body<'a> {
    /// Reads the records from `start` on, and interns their plain words.
    ///
    /// A chunk guesses that it starts with a record. If the one before shows that it started inside quotes, it is read
    /// again.
    pub fn scan(layout: &Layout<'a>, start: usize, stop: &Stop, values: &mut Values) -> Result<Self, Diagnostic> {
        let width = layout.reads_at_sight.len();
        let guesses = pieces(layout.text.as_bytes(), start, CHUNK_BYTES.max(CHUNK_BYTES_A_COLUMN * width));
        let censuses = vec![Census::default(); width];
        let mut body = Body { source: layout.source, chunks: Vec::new(), cells: Vec::new(), censuses };
        let (count, mut at) = (guesses.len(), start);
        let scan = |guess: Range<usize>| (layout.scan(guess.clone()), guess);
        parallel::stream(guesses.into_iter(), scan, |(chunk, guess)| {
            if at < guess.end {
                let chunk = if at == guess.start { chunk } else { layout.scan(at..guess.end) };
                at = if chunk.unclosed.is_some() { layout.text.len() } else { chunk.bytes.end };
                body.add(chunk, count, values);
            }
            stop.check()
        })?;
        Ok(body)
    }

    fn add(&mut self, mut chunk: Chunk<'a>, chunk_count: usize, values: &mut Values) {
        let (known, cells) = (values.count(), chunk.cells.len());
        self.cells.extend(chunk.take_cells(values));
        let words = values.count() - known;
        if self.chunks.is_empty() && chunk_count > 1 {
            // Growing would copy, so leave room for the smaller tables that follow too.
            let all = |count: usize| count * chunk_count * 3 / 2;
            values.reserve_table(all(words), all(chunk.rows.len()));
            self.cells.reserve(all(cells));
        } else if self.chunks.len() == chunk_count / 32 + 1 {
            // By now the words that repeat have been seen, so this chunk tells how many the others will add.
            values.reserve_hashed_words(words * chunk_count);
        }
        self.censuses.iter_mut().zip(std::mem::take(&mut chunk.censuses)).for_each(|(own, later)| own.append(&later));
        chunk.rows.shrink_to_fit();
        self.chunks.push(chunk);
    }

    /// Where the record starts that has a quote which is never closed.
    pub fn unclosed(&self) -> Option<usize> {
        self.chunks.last()?.unclosed
    }

    /// The records that were left out for repeating the header.
    pub fn headers(&self) -> impl Iterator<Item = &Range<usize>> + Clone {
        self.chunks.iter().flat_map(|chunk| &chunk.headers)
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row> + Clone {
        self.chunks.iter().flat_map(|chunk| chunk.rows.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.rows.len()).sum()
    }

    /// One for each cell of the first row.
    pub fn censuses(&self) -> &[Census] {
        &self.censuses
    }

    /// Reads the cells that waited for their column's style. It gives the first remark of each column and kind, since one option
    /// or one change of format mends the rest too.
    pub fn settle(&mut self, styles: &[Style], stop: &Stop, values: &mut Values) -> Result<Vec<Remark>, Diagnostic> {
        let (mut remarks, mut remarked, mut start) = (Vec::new(), HashSet::new(), 0);
        parallel::stream(
            self.chunks.iter_mut(),
            |chunk| (chunk.settle(styles), chunk),
            |(mut settled, chunk)| {
                remarks.extend(settled.remarks.drain(..).filter(|own| remarked.insert((own.column, own.note))));
                let count: usize = chunk.rows.iter().map(|row| row.filled as usize).sum();
                chunk.fill_in(settled, &mut self.cells[start..start + count], values);
                start += count;
                stop.check()
            },
        )?;
        Ok(remarks)
    }

    /// Adds a fact for each row, with these columns as its arguments.
    pub fn add_facts(mut self, name: Symbol, columns: Range<usize>, values: &mut Values, facts: &mut Facts) {
        let cells = self.even_cells(columns.clone());
        let mut spans = self.rows().map(|row| row.span(self.source));
        facts.reserve(self.len());
        values.rows(name, cells, columns.len(), |atom| {
            facts.push(Fact { atom, negative: false, span: spans.next().unwrap_or_default() });
        });
    }

    /// Gives each row exactly these columns, in place.
    fn even_cells(&mut self, columns: Range<usize>) -> Vec<Value> {
        let mut cells = std::mem::take(&mut self.cells);
        let (mut read, mut written) = (cells.len(), self.len() * columns.end);
        cells.resize(written, Value::MISSING);
        for filled in self.rows().rev().map(|row| row.filled as usize) {
            if read == written {
                break;
            }
            (read, written) = (read - filled, written - columns.end);
            cells.copy_within(read..read + filled, written);
            cells[written + filled..written + columns.end].fill(Value::MISSING);
        }
        if columns.start > 0 {
            let mut column = (0..columns.end).cycle();
            cells.retain(|_| column.next() >= Some(columns.start));
        }
        cells
    }
}
