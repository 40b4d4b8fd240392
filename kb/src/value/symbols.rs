//! The texts of symbols, and the constant and the string that each spells.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::handles::{Symbol, Value};
use crate::ids::IdTable;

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
        self.ids.find(hash, |id| &self.text.as_bytes()[self.bounds(Symbol(id))] == text.as_bytes()).map(Symbol)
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
