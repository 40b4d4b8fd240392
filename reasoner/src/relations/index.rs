//! Finds the rows of some columns that have given values.

use suppose_kb::internal::{IdTable, Value};

use crate::join::hash_key;

pub const NO_ROW: u32 = u32::MAX;
/// How many places a row may take up in an array that is indexed by value.
const PLACES_A_ROW: usize = 8;
/// How far ahead of its reads a pass asks for the places of a hash table.
pub const LOOK_AHEAD: usize = 16;

/// Chains the rows that agree on its columns, in order. A chain can hold strangers, which the caller has to reject.
#[derive(Debug)]
pub struct Index {
    heads: Heads,
    next: Vec<u32>,
}

#[derive(Debug)]
enum Heads {
    /// The ids of a table are numbered as they are read, so tables in the same order are joined with no jumps in memory.
    ByValue(Span, Vec<u32>),
    ByHash(IdTable),
}

/// The values of one column, as the numbers from 0 to `places`.
#[derive(Clone, Copy, Debug)]
struct Span {
    least: u32,
    shift: u32,
    places: usize,
}

impl Span {
    fn of(column: &[Value]) -> Option<Span> {
        let first = column.first()?.bits();
        let widen = |(least, most, varying): (u32, u32, u32), value: &Value| {
            (least.min(value.bits()), most.max(value.bits()), varying | value.bits() ^ first)
        };
        let (least, most, varying) = column.iter().fold((first, first, 0), widen);
        let shift = varying.trailing_zeros().min(2);
        let places = ((most - least) >> shift) as usize + 1;
        (places <= PLACES_A_ROW * column.len()).then_some(Span { least, shift, places })
    }

    #[inline]
    fn place(self, value: Value) -> usize {
        (value.bits().wrapping_sub(self.least) >> self.shift) as usize
    }
}

pub fn hashes(columns: &[&[Value]], rows: usize) -> Vec<u32> {
    (0..rows).map(|row| hash_key(columns.iter().map(|column| column[row]))).collect()
}

impl Index {
    pub fn new(columns: &[&[Value]]) -> Index {
        let rows = columns[0].len();
        let mut next = vec![NO_ROW; rows];
        if let [only] = columns
            && let Some(span) = Span::of(only)
        {
            let mut heads = vec![NO_ROW; span.places];
            for (row, &value) in only.iter().enumerate().rev() {
                next[row] = std::mem::replace(&mut heads[span.place(value)], row as u32);
            }
            return Index { heads: Heads::ByValue(span, heads), next };
        }
        let (hashes, mut heads) = (hashes(columns, rows), IdTable::default());
        heads.reserve(rows);
        for row in (0..rows).rev() {
            heads.prefetch(hashes[row.saturating_sub(LOOK_AHEAD)]);
            next[row] = heads.replace(hashes[row], row as u32).unwrap_or(NO_ROW);
        }
        Index { heads: Heads::ByHash(heads), next }
    }

    /// The start of one key's chain.
    #[inline]
    pub fn first(&self, key: &[Value]) -> Option<u32> {
        match &self.heads {
            Heads::ByValue(span, heads) => heads.get(span.place(key[0])).copied().filter(|&row| row != NO_ROW),
            Heads::ByHash(heads) => heads.find(hash_key(key.iter().copied()), |_| true),
        }
    }

    /// For each row of `keys`, the start of its chain.
    pub fn firsts(&self, keys: &[&[Value]]) -> Vec<u32> {
        match &self.heads {
            Heads::ByValue(span, heads) => {
                keys[0].iter().map(|&value| heads.get(span.place(value)).copied().unwrap_or(NO_ROW)).collect()
            }
            Heads::ByHash(heads) => {
                let hashes = hashes(keys, keys[0].len());
                let first = |(at, &hash): (usize, &u32)| {
                    hashes.get(at + LOOK_AHEAD).into_iter().for_each(|&later| heads.prefetch(later));
                    heads.find(hash, |_| true).unwrap_or(NO_ROW)
                };
                hashes.iter().enumerate().map(first).collect()
            }
        }
    }

    #[inline]
    pub fn chain(&self, first: u32) -> impl Iterator<Item = u32> {
        let row = |row: u32| (row != NO_ROW).then_some(row);
        std::iter::successors(row(first), move |&own| row(self.next[own as usize]))
    }

    pub fn memory(&self) -> usize {
        match &self.heads {
            Heads::ByValue(_, heads) => 4 * (heads.len() + self.next.len()),
            Heads::ByHash(_) => 15 * self.next.len(),
        }
    }
}
