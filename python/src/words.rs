//! Finds the distinct cells of a column of a few short words, such as `yes` and `no`.
//!
//! pandas takes several times as long for that as the reasoner does to answer the rows. Here a word and its length are one
//! number, so a row needs no branch that depends on which word it has.

use pyo3::prelude::*;

const LONGEST_WORD: u8 = 7;
const SLOT_BITS: u32 = 12;
/// No word has this key, since the top byte is a length.
const VACANT: u64 = u64::MAX;

/// The distinct words, the empty one first, and each row's place among them. `text` is the rows end to end. It gives `None` if
/// a word is long, there are more than 256, or the lengths do not add up to the text.
#[pyfunction]
pub fn distinct_words(py: Python<'_>, lengths: &[u8], text: &[u8]) -> Option<(Vec<String>, Vec<u8>)> {
    py.detach(|| {
        let padded = [text, &[0; 8]].concat();
        let (mut words, mut places, mut start) = (vec![String::new()], vec![0; lengths.len()], 0);
        let mut slots = [(VACANT, 0); 1 << SLOT_BITS];
        slots[0] = (0, 0);
        for (place, &length) in places.iter_mut().zip(lengths) {
            let eight = padded.get(start..)?.first_chunk::<8>().filter(|_| length <= LONGEST_WORD)?;
            let key = u64::from_le_bytes(*eight) & ((1 << (8 * length)) - 1) | u64::from(length) << 56;
            let mut slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize;
            while slots[slot].0 != key {
                if slots[slot].0 == VACANT {
                    slots[slot] = (key, u8::try_from(words.len()).ok()?);
                    words.push(str::from_utf8(&eight[..length.into()]).ok()?.to_owned());
                } else {
                    slot = (slot + 1) % slots.len();
                }
            }
            (*place, start) = (slots[slot].1, start + usize::from(length));
        }
        (start == text.len()).then_some((words, places))
    })
}
