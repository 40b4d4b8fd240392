//! Making the words and rows of a table, by the million.

use super::handles::{Symbol, Value};
use super::symbols::WordKind;
use super::values::Values;

impl Values {
    /// How many stages [`Values::prefetch_word`] has.
    pub(crate) const PREFETCH_STAGES: usize = 3;

    /// Makes room for this many more words and rows. A guess that is too high costs nothing.
    pub(crate) fn reserve_table(&mut self, words: usize, rows: usize) {
        self.symbols.reserve(words);
        self.own.nodes.reserve(words + rows);
    }

    /// Makes room to find this many more words. A guess that is too high costs memory.
    pub(crate) fn reserve_hashed_words(&mut self, words: usize) {
        self.symbols.reserve_hashed(words);
    }

    /// Prefetches one of the things that [`Values::hashed_word`] will read. Each stage reads what the one before
    /// has fetched.
    #[inline]
    pub(crate) fn prefetch_word(&self, hash: u32, stage: usize) {
        self.symbols.prefetch(hash, stage);
    }

    /// The constant or string with this text, whose `text_hash` is known.
    #[inline]
    pub(crate) fn hashed_word(&mut self, text: &str, hash: u32, kind: WordKind) -> Value {
        let symbol = self.hashed_symbol(text, hash);
        self.word(symbol, kind)
    }

    /// Makes an atom of each `arity` cells, none of which is a compound term.
    pub(crate) fn rows(&mut self, name: Symbol, cells: Vec<Value>, arity: usize, mut each: impl FnMut(Value)) {
        if arity == 1 || self.is_shared(name) {
            cells.chunks_exact(arity).for_each(|row| each(self.function(name, row)));
        } else {
            self.own.add_rows(name, cells, arity, each);
        }
    }
}
