//! The literals of one relation, and indexes for joining them.

use prefetch_index::prefetch_index;
use suppose_kb::internal::{IdTable, Value};

use super::table::{AtomId, END};
use crate::join::hash_key;

const INDEXED_AT_ONCE: usize = 64;

/// Chains the rows that agree on some arguments, newest first. Rows are told apart by hash alone, so a chain can hold
/// strangers, which matching then rejects.
pub struct Index {
    positions: Box<[usize]>,
    heads: IdTable,
    next: Vec<u32>,
}

impl Index {
    /// The newest row whose key has this hash.
    #[inline]
    pub fn first(&self, hash: u32) -> u32 {
        self.heads.find(hash, |_| true).unwrap_or(END)
    }

    #[inline]
    pub fn next(&self, row: u32) -> u32 {
        self.next[row as usize]
    }

    #[inline]
    pub fn prefetch(&self, hash: u32) {
        self.heads.prefetch(hash);
    }

    fn catch_up(&mut self, arguments: &[Value], arity: usize) {
        let unindexed = &arguments[self.next.len() * arity..];
        self.next.reserve(unindexed.len() / arity);
        for rows in unindexed.chunks(INDEXED_AT_ONCE * arity) {
            let hashes = rows.chunks(arity).map(|row| hash_key(self.positions.iter().map(|&position| row[position])));
            hashes.clone().for_each(|hash| self.heads.prefetch(hash));
            hashes.for_each(|hash| self.next.push(self.heads.replace(hash, self.next.len() as u32).unwrap_or(END)));
        }
    }
}

/// The rows are in the order found.
#[derive(Default)]
pub struct Rows {
    pub atoms: Vec<AtomId>,
    pub arguments: Vec<Value>,
    pub indexes: Vec<Index>,
    /// Semi-naive bookkeeping: rows before `delivered` have been joined, and those up to `delivering` are being.
    pub delivered: u32,
    pub delivering: u32,
}

impl Rows {
    pub fn len(&self) -> u32 {
        self.atoms.len() as u32
    }

    #[inline]
    pub fn push(&mut self, atom: AtomId, arguments: &[Value]) {
        self.atoms.push(atom);
        self.arguments.extend_from_slice(arguments);
    }

    #[inline]
    pub fn row(&self, row: u32, arity: usize) -> (AtomId, &[Value]) {
        (self.atoms[row as usize], &self.arguments[row as usize * arity..][..arity])
    }

    /// Prefetches a row and its link in an index.
    #[inline]
    pub fn prefetch(&self, index: &Index, row: u32, arity: usize) {
        prefetch_index(&self.atoms, row as usize);
        prefetch_index(&self.arguments, row as usize * arity);
        prefetch_index(&index.next, row as usize);
    }

    /// The atoms that fit a pattern, in order. [`Value::NONE`] fits anything.
    pub fn matching(&mut self, pattern: &[Value]) -> Vec<AtomId> {
        let positions: Vec<usize> = (0..pattern.len()).filter(|&at| pattern[at] != Value::NONE).collect();
        if positions.is_empty() {
            return self.atoms.clone();
        }
        let at = self.index_on(&positions, pattern.len());
        let (index, row) = (&self.indexes[at], |row: u32| (row != END).then_some(row));
        let chain =
            std::iter::successors(row(index.first(hash_key(positions.iter().map(|&at| pattern[at])))), |&own| {
                row(index.next(own))
            });
        let fitting = chain
            .map(|own| self.row(own, pattern.len()))
            .filter(|(_, cells)| positions.iter().all(|&at| cells[at] == pattern[at]));
        let mut atoms: Vec<AtomId> = fitting.map(|(atom, _)| atom).collect();
        atoms.reverse();
        atoms
    }

    pub fn new_atoms(&self) -> &[AtomId] {
        &self.atoms[self.delivered as usize..self.delivering as usize]
    }

    /// The place among `indexes` of the one on these positions, which then has every row.
    #[inline]
    pub fn index_on(&mut self, positions: &[usize], arity: usize) -> usize {
        let at = self.indexes.iter().position(|index| *index.positions == *positions).unwrap_or_else(|| {
            self.indexes.push(Index { positions: positions.into(), heads: IdTable::default(), next: Vec::new() });
            self.indexes.len() - 1
        });
        if self.indexes[at].next.len() < self.atoms.len() {
            self.indexes[at].catch_up(&self.arguments, arity);
        }
        at
    }
}
