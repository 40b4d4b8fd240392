//! Some rows of a table, on their way from text to facts.

use std::ops::Range;

use hashbrown::HashSet;

use super::census::Census;
use super::texts::{Piece, Texts};
use crate::cell::{Cell, Note, Style};
use crate::diagnostic::Diagnostic;
use crate::lexer::is_name;
use crate::number::Number;
use crate::span::Span;
use crate::value::{Value, Values, WordKind, text_hash};

/// A row that is not empty.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub start: u32,
    pub end: u32,
    pub cells: u32,
    /// The number of cells up to the last that is not empty.
    pub filled: u32,
}

impl Row {
    pub fn span(self, source: u32) -> Span {
        Span { source, start: self.start, end: self.end }
    }
}

/// A constant or string that is not yet interned.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    text: Piece,
    hash: u32,
    kind: WordKind,
}

impl Word {
    #[inline]
    pub fn new(piece: Piece, text: &str, hash: u32) -> Word {
        Word { text: piece, hash, kind: if is_name(text) { WordKind::Constant } else { WordKind::String } }
    }

    /// What stands for the word at this place until it is interned. These count up from `#missing`.
    #[inline]
    pub fn placeholder(place: usize) -> Value {
        Value::stored(Value::MISSING.index() + 1 + place)
    }
}

/// A cell whose meaning depends on its column's style.
#[derive(Clone, Copy, Debug)]
pub struct Unsettled {
    pub text: Piece,
    pub column: u32,
    pub first_row: u32,
}

impl Unsettled {
    /// What stands for the cell at this place until it is settled. These count down from above all values.
    #[inline]
    pub fn placeholder(place: usize) -> Value {
        Value::stored(Value::NONE.index() - 1 - place)
    }
}

/// What the unsettled cells of a chunk have turned out to be.
#[derive(Default)]
pub struct Settled {
    /// For each, its value, or the placeholder of a word.
    cells: Vec<Value>,
    words: Vec<Word>,
    /// The numbers that need a store, each with its place in `cells`.
    numbers: Vec<(usize, Number)>,
    /// The first of each column and note.
    pub remarks: Vec<Remark>,
}

/// An error or a warning about a cell.
pub struct Remark {
    pub row: Row,
    pub column: usize,
    /// An error has none.
    pub note: Option<Note>,
    pub diagnostic: Diagnostic,
}

pub struct Chunk<'a> {
    /// The part of the text that it has read, which starts and ends between records.
    pub bytes: Range<usize>,
    /// Where the record starts at which it stopped, for a quote that is never closed.
    pub unclosed: Option<usize>,
    /// The records that repeat the header.
    pub headers: Vec<Range<usize>>,
    pub rows: Vec<Row>,
    /// The filled cells of each row: inline numbers, `#missing` and placeholders. Cells that repeat mostly share one.
    pub cells: Vec<Value>,
    pub words: Vec<Word>,
    pub unsettled: Vec<Unsettled>,
    pub texts: Texts<'a>,
    /// By column, up to the last that has a cell.
    pub censuses: Vec<Census>,
}

/// Interns words, and gives `cells` with the values in place of their placeholders.
fn interned(
    words: &[Word],
    texts: &Texts<'_>,
    cells: Vec<Value>,
    values: &mut Values,
) -> impl Iterator<Item = Value> + use<> {
    /// How many words lie between the stages of prefetching.
    const LEAD: usize = 16;
    let mut known: Vec<Value> = (0..Word::placeholder(0).index()).map(Value::stored).collect();
    known.extend(words.iter().enumerate().map(|(place, word)| {
        for stage in 0..Values::PREFETCH_STAGES {
            if let Some(later) = words.get(place + LEAD * (Values::PREFETCH_STAGES - stage)) {
                values.prefetch_word(later.hash, stage);
            }
        }
        values.hashed_word(texts.get(word.text), word.hash, word.kind)
    }));
    cells.into_iter().map(move |cell| if cell.is_inline() { cell } else { *known.get(cell.index()).unwrap_or(&cell) })
}

impl Chunk<'_> {
    /// Interns the plain words, and gives up the cells.
    pub fn take_cells(&mut self, values: &mut Values) -> impl Iterator<Item = Value> + use<> {
        interned(&std::mem::take(&mut self.words), &self.texts, std::mem::take(&mut self.cells), values)
    }

    /// Reads the cells that waited for the styles.
    pub fn settle(&mut self, styles: &[Style]) -> Settled {
        let (mut settled, mut remarked) = (Settled::default(), HashSet::new());
        for Unsettled { text: piece, column, first_row } in std::mem::take(&mut self.unsettled) {
            let (text, column) = (self.texts.get(piece), column as usize);
            let mut word = |word| {
                settled.words.push(word);
                Word::placeholder(settled.words.len() - 1)
            };
            let (row, reading) = (self.rows[first_row as usize], styles[column].read_noting(text));
            settled.remarks.extend(match &reading {
                Ok((cell, Some(note))) if remarked.insert((column, Some(*note))) => {
                    Some(Remark { row, column, note: Some(*note), diagnostic: note.warning(text, &cell.to_string()) })
                }
                Err(fault) if remarked.insert((column, None)) => {
                    Some(Remark { row, column, note: None, diagnostic: fault.clone() })
                }
                _ => None,
            });
            let value = match reading.map(|(cell, _)| cell) {
                Ok(Cell::Missing) | Err(_) => Value::MISSING,
                Ok(Cell::Number(number)) => Value::inline(number).unwrap_or_else(|| {
                    settled.numbers.push((settled.cells.len(), number));
                    Value::NONE
                }),
                Ok(Cell::Text(same)) if same == text => word(Word::new(piece, text, text_hash(text))),
                Ok(Cell::Text(other)) => {
                    let other = other.into_owned();
                    word(Word::new(self.texts.add(&other), &other, text_hash(&other)))
                }
            };
            settled.cells.push(value);
        }
        settled
    }

    /// Puts values in place of the placeholders that are left in the cells that this chunk gave up.
    pub fn fill_in(&self, settled: Settled, cells: &mut [Value], values: &mut Values) {
        let mut known: Vec<Value> = interned(&settled.words, &self.texts, settled.cells, values).collect();
        settled.numbers.into_iter().for_each(|(place, number)| known[place] = values.number(number));
        if known.is_empty() {
            return;
        }
        for cell in cells {
            let place = Unsettled::placeholder(0).index().wrapping_sub(cell.index());
            if place < known.len() && !cell.is_inline() {
                *cell = known[place];
            }
        }
    }
}
