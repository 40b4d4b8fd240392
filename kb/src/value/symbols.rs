//! The texts of symbols, and the constant and the string that each spells.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use prefetch_index::prefetch_index;

use super::handles::{Symbol, Value};
use crate::ids::IdTable;

const BYTES_TO_EXPECT: usize = 16;

/// The two terms that are nothing but a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordKind {
    Constant,
    String,
}

#[inline]
pub fn text_hash(text: &str) -> u32 {
    FixedState::default().hash_one(text) as u32
}

/// Most words are too short for a call of memcmp to pay.
#[inline]
pub fn is_same_text(one: &[u8], other: &[u8]) -> bool {
    fn ends<const N: usize>(text: &[u8]) -> Option<[&[u8; N]; 2]> {
        Some([text.first_chunk()?, text.last_chunk()?])
    }
    one.len() == other.len()
        && match one.len() {
            2..4 => ends::<2>(one) == ends(other),
            4..8 => ends::<4>(one) == ends(other),
            8..=16 => ends::<8>(one) == ends(other),
            _ => one == other,
        }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Its text starts where that of the entry before ends.
    end: usize,
    /// By [`WordKind`]: the term, if it has been made.
    words: [Value; 2],
}

/// The symbols with the indexes from `first` on.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub first: usize,
    text: String,
    entries: Vec<Entry>,
    ids: IdTable,
}

impl Symbols {
    /// An empty list to go on top of this one.
    pub fn next(&self) -> Symbols {
        Symbols { first: self.end(), ..Symbols::default() }
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.first + self.entries.len()
    }

    #[inline]
    fn bounds(&self, symbol: Symbol) -> std::ops::Range<usize> {
        let at = symbol.index() - self.first;
        at.checked_sub(1).map_or(0, |before| self.entries[before].end)..self.entries[at].end
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.text[self.bounds(symbol)]
    }

    #[inline]
    pub fn find(&self, text: &str, hash: u32) -> Option<Symbol> {
        self.ids
            .find(hash, |id| is_same_text(&self.text.as_bytes()[self.bounds(Symbol(id))], text.as_bytes()))
            .map(Symbol)
    }

    /// Finding a text reads a slot, then an entry, then the text. This prefetches one of them, from 0 to 2, and is
    /// quick if those before it have come.
    #[inline]
    pub fn prefetch(&self, hash: u32, stage: usize) {
        if stage == 0 {
            return self.ids.prefetch(hash);
        }
        let Some(id) = self.ids.find(hash, |_| true) else { return };
        if stage == 1 {
            prefetch_index(&self.entries, id as usize - self.first);
            prefetch_index(&self.entries, (id as usize - self.first).saturating_sub(1));
        } else {
            let bounds = self.bounds(Symbol(id));
            prefetch_index(self.text.as_bytes(), bounds.start);
            prefetch_index(self.text.as_bytes(), bounds.end);
        }
    }

    /// Room that is never written costs nothing, and growing would copy.
    pub fn reserve(&mut self, texts: usize) {
        self.text.reserve(BYTES_TO_EXPECT * texts);
        self.entries.reserve(texts);
    }

    /// Hashing writes all over its table, so this room does cost.
    pub fn reserve_hashed(&mut self, texts: usize) {
        self.ids.reserve(texts);
    }

    #[inline]
    pub fn push(&mut self, text: &str, hash: u32) -> Symbol {
        let symbol = Symbol(self.end() as u32);
        self.text.push_str(text);
        self.entries.push(Entry { end: self.text.len(), words: [Value::NONE; 2] });
        self.ids.insert(hash, symbol.0);
        symbol
    }

    #[inline]
    pub fn word(&self, symbol: Symbol, kind: WordKind) -> Option<Value> {
        Some(self.entries[symbol.index() - self.first].words[kind as usize]).filter(|&word| word != Value::NONE)
    }

    #[inline]
    pub fn set_word(&mut self, symbol: Symbol, kind: WordKind, word: Value) {
        self.entries[symbol.index() - self.first].words[kind as usize] = word;
    }
}
