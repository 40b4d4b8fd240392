//! Where the texts of cells are, so that none has to be copied.

use std::ops::Range;

/// Where the text of a cell is: in the table's, or else among a chunk's rewritten cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    start: u32,
    length: u32,
    is_rewritten: bool,
}

/// A table's text, and the cells of a chunk that it does not spell as they are.
pub struct Texts<'a> {
    table: &'a str,
    rewritten: String,
}

impl<'a> Texts<'a> {
    pub fn new(table: &'a str) -> Self {
        Texts { table, rewritten: String::new() }
    }

    #[inline]
    pub fn within(range: Range<usize>) -> Piece {
        Piece { start: range.start as u32, length: range.len() as u32, is_rewritten: false }
    }

    pub fn add(&mut self, text: &str) -> Piece {
        let piece = Piece { start: self.rewritten.len() as u32, length: text.len() as u32, is_rewritten: true };
        self.rewritten.push_str(text);
        piece
    }

    #[inline]
    pub fn get(&self, piece: Piece) -> &str {
        let text = if piece.is_rewritten { &self.rewritten } else { self.table };
        &text[piece.start as usize..][..piece.length as usize]
    }
}
