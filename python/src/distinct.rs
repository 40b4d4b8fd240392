//! Finds the distinct cells of a column that has few, such as `yes` and `no`.
//!
//! pandas takes several times as long for that as the reasoner does to answer the rows. Here a cell is one number, so a row
//! needs no branch that depends on which cell it has. Each function gives `None` for more than 256 distinct cells.

use pyo3::prelude::*;

const LONGEST_WORD: u8 = 7;
const SLOT_BITS: u32 = 12;

/// The first row of each distinct key, and each row's place among those.
fn distinct(rows: usize, mut key_of: impl FnMut(usize) -> Option<u64>) -> Option<(Vec<usize>, Vec<u8>)> {
    let (mut firsts, mut places, mut slots) = (Vec::new(), vec![0; rows], [None; 1 << SLOT_BITS]);
    for (row, place) in places.iter_mut().enumerate() {
        let key = key_of(row)?;
        let mut slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize;
        *place = loop {
            match slots[slot] {
                Some((known, place)) if known == key => break place,
                Some(_) => slot = (slot + 1) % slots.len(),
                None => {
                    slots[slot] = Some((key, u8::try_from(firsts.len()).ok()?));
                    firsts.push(row);
                }
            }
        };
    }
    Some((firsts, places))
}

/// For cells of eight bytes each.
#[pyfunction]
pub fn distinct_items(py: Python<'_>, items: &[u8]) -> Option<(Vec<usize>, Vec<u8>)> {
    let items = items.as_chunks().0;
    py.detach(|| distinct(items.len(), |row| Some(u64::from_ne_bytes(items[row]))))
}

/// For words that stand end to end in `text`. It also gives `None` if one is long, or the lengths do not add up to the text.
#[pyfunction]
pub fn distinct_words(py: Python<'_>, lengths: &[u8], text: &[u8]) -> Option<(Vec<usize>, Vec<u8>)> {
    py.detach(|| {
        let (padded, mut start) = ([text, &[0; 8]].concat(), 0);
        let found = distinct(lengths.len(), |row| {
            let length = Some(lengths[row]).filter(|&length| length <= LONGEST_WORD)?;
            let eight = u64::from_le_bytes(*padded.get(start..)?.first_chunk()?);
            start += usize::from(length);
            Some(eight & ((1 << (8 * length)) - 1) | u64::from(length) << 56)
        });
        found.filter(|_| start == text.len())
    })
}
