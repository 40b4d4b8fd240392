//! Writes results as CSV.

use super::block::{Block, Results};
use super::copies::atom_headers;
use crate::circuit::lanes::LANES;
pub use crate::csv::cell;

/// Each value with the comma before it, padded so that it can be copied whole, and its length.
const VALUES: [([u8; 16], usize); 4] = [padded(b",unknown"), padded(b",true"), padded(b",false"), padded(b",conflict")];
const ENDINGS: [([u8; 16], usize); 2] = [padded(b",true,\n"), padded(b",false,\n")];
const LONGEST_VALUE: usize = 9;

const fn padded(text: &[u8]) -> ([u8; 16], usize) {
    let mut bytes = [0; 16];
    bytes.split_at_mut(text.len()).0.copy_from_slice(text);
    (bytes, text.len())
}

/// How many rows a thread may take at a time. A short row of input can give a very long one of results.
pub fn rows_a_piece(atoms: usize) -> usize {
    const BYTES: usize = 1 << 20;
    (BYTES / longest_line(atoms) / LANES).max(1) * LANES
}

/// Without the id, and with room for the padding.
fn longest_line(atoms: usize) -> usize {
    LONGEST_VALUE * atoms + 32
}

#[inline]
pub fn number(number: u64, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

pub fn header(copied: &[String], atoms: &[String]) -> Vec<u8> {
    let (mut out, atoms) = (b"id".to_vec(), atom_headers(atoms, copied));
    for name in copied.iter().chain(&atoms).map(String::as_str).chain(["consistent", "error"]) {
        out.push(b',');
        cell(name, &mut out);
    }
    out.push(b'\n');
    out
}

pub fn rows(block: &mut Block, results: &Results, terms: usize, out: &mut Vec<u8>) {
    block.errors.sort_by_key(|error| error.0);
    let mut errors = block.errors.iter().peekable();
    let (mut id_start, mut words) = (0, Vec::with_capacity(results.atoms.len()));
    let mut line = vec![0; longest_line(results.atoms.len())];
    for (row, &id_end) in block.id_ends.iter().enumerate() {
        if row % 64 == 0 {
            words.clear();
            words.extend(results.atoms.iter().map(|rails| rails.map(|lanes| lanes.0[row / 64])));
        }
        out.extend_from_slice(&block.ids[std::mem::replace(&mut id_start, id_end)..id_end]);
        if let Some((_, error)) = errors.next_if(|error| error.0 == row) {
            out.resize(out.len() + results.atoms.len() + terms + 2, b',');
            cell(error, out);
            out.push(b'\n');
            continue;
        }
        let values = words
            .iter()
            .map(|[derived, refuted]| &VALUES[(derived >> (row % 64) & 1 | (refuted >> (row % 64) & 1) << 1) as usize]);
        let length =
            values.chain([&ENDINGS[usize::from(results.inconsistent.has(row))]]).fold(0, |at, (bytes, length)| {
                line[at..at + 16].copy_from_slice(bytes);
                at + length
            });
        let mut line = &line[..length];
        if let Some(terms) = results.terms.get(row) {
            let (atoms, ending) = line.split_at(length - ENDINGS[usize::from(results.inconsistent.has(row))].1);
            out.extend_from_slice(atoms);
            for (text, _) in terms {
                out.push(b',');
                cell(text, out);
            }
            line = ending;
        }
        out.extend_from_slice(line);
    }
}
