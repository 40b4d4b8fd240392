//! Up to 512 rows, held by column, and their results.

use super::columns::Column;
use crate::circuit::lanes::{LANES, Lanes};

pub struct Block {
    pub rows: usize,
    /// For each column, the rows in which its cell is true, then those in which it is false.
    pub cells: Vec<Lanes>,
    /// The cells of value columns that are not empty.
    pub values: Vec<ValueCell>,
    /// The ids as the output spells them, end to end, and where each ends.
    pub ids: Vec<u8>,
    pub id_ends: Vec<usize>,
    pub errors: Vec<(usize, String)>,
}

pub struct ValueCell {
    pub row: usize,
    pub column: usize,
    pub text: String,
    pub delimiter: u8,
}

impl Block {
    pub fn new(columns: &[Column]) -> Self {
        Block {
            rows: 0,
            cells: vec![Lanes::NONE; 2 * columns.len()],
            values: Vec::new(),
            ids: Vec::new(),
            id_ends: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Ends a row whose id has just been written, and says whether the block is full.
    #[inline]
    pub fn end_row(&mut self) -> bool {
        self.id_ends.push(self.ids.len());
        self.rows += 1;
        self.rows == LANES
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.cells.fill(Lanes::NONE);
        self.values.clear();
        self.ids.clear();
        self.id_ends.clear();
        self.errors.clear();
    }

    /// The rows that have no error.
    pub fn sound_rows(&self) -> Lanes {
        let (mut all, mut failed) = (Lanes::NONE, Lanes::NONE);
        all.0.iter_mut().enumerate().for_each(|(at, word)| {
            *word = u64::MAX.unbounded_shr(64 - self.rows.saturating_sub(64 * at).min(64) as u32)
        });
        self.errors.iter().for_each(|&(row, _)| failed.set(row));
        all.without(failed)
    }
}

#[derive(Clone)]
pub struct Results {
    /// For each shown atom, the rows in which it is derived and those in which it is refuted.
    pub atoms: Vec<[Lanes; 2]>,
    pub inconsistent: Lanes,
}

impl Results {
    pub fn new(atoms: usize) -> Self {
        Results { atoms: vec![[Lanes::NONE; 2]; atoms], inconsistent: Lanes::NONE }
    }
}
