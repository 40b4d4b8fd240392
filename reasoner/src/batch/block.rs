//! Up to 512 rows, held by column, and their results.

use suppose_kb::internal::Cell;

use crate::circuit::lanes::{LANES, Lanes};

#[derive(Clone)]
pub struct Block {
    pub rows: usize,
    /// For each column, the rows in which its cell is true, then those in which it is false.
    pub cells: Vec<Lanes>,
    /// The cells of value columns that are not empty.
    pub values: Vec<ValueCell>,
    /// The ids and copied cells as the output spells them, end to end, and where each ends.
    pub ids: Vec<u8>,
    pub id_ends: Vec<usize>,
    pub errors: Vec<(usize, String)>,
}

#[derive(Clone)]
pub struct ValueCell {
    pub row: usize,
    pub column: usize,
    pub cell: Cell<'static>,
}

impl Block {
    pub fn new(columns: usize) -> Self {
        Block {
            rows: 0,
            cells: vec![Lanes::NONE; 2 * columns],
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

    /// A block that has no value cells, as blocks of this many rows.
    pub fn parts(&self, rows: usize) -> impl Iterator<Item = Block> {
        (0..self.rows).step_by(rows).map(move |start| self.part(start..self.rows.min(start + rows)))
    }

    fn part(&self, rows: std::ops::Range<usize>) -> Block {
        let mut part = Block::new(self.cells.len() / 2);
        for row in rows.clone() {
            part.cells
                .iter_mut()
                .zip(&self.cells)
                .filter(|(_, all)| all.has(row))
                .for_each(|(own, _)| own.set(part.rows));
            let id_start = row.checked_sub(1).map_or(0, |before| self.id_ends[before]);
            part.ids.extend_from_slice(&self.ids[id_start..self.id_ends[row]]);
            part.end_row();
        }
        let errors = self.errors.iter().filter(|(row, _)| rows.contains(row));
        part.errors.extend(errors.map(|(row, error)| (row - rows.start, error.clone())));
        part
    }

    /// Roughly how many bytes a block with no value cells takes up.
    pub fn memory(&self) -> usize {
        let errors: usize = self.errors.iter().map(|error| size_of_val(error) + error.1.len()).sum();
        size_of::<Block>() + size_of_val(&self.cells[..]) + self.ids.len() + size_of_val(&self.id_ends[..]) + errors
    }

    /// The rows that have no error.
    pub fn sound_rows(&self) -> Lanes {
        let mut failed = Lanes::NONE;
        self.errors.iter().for_each(|&(row, _)| failed.set(row));
        Lanes::first(self.rows).without(failed)
    }
}

/// A value as text, and as a float if it is a number.
pub type Term = (String, Option<f64>);

#[derive(Clone)]
pub struct Results {
    /// For each shown atom, the rows in which it is derived and those in which it is refuted.
    pub atoms: Vec<[Lanes; 2]>,
    pub inconsistent: Lanes,
    /// For each row so far, what the request's `column` asks for, and then its chances.
    pub terms: Vec<Vec<Term>>,
}

impl Results {
    pub fn new(atoms: usize) -> Self {
        Results { atoms: vec![[Lanes::NONE; 2]; atoms], inconsistent: Lanes::NONE, terms: Vec::new() }
    }
}
