//! Writes a table as text, a stretch of rows on each thread.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cells::{Cell, Cells, Table};
use crate::csv;
use crate::threads::side_by_side;

const ROWS_A_PIECE: usize = if cfg!(test) { 2 } else { 8192 };
const PIECES_AT_ONCE: usize = 16;

/// A kind of text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextForm {
    /// A header and rows, with this byte between cells.
    Delimited(u8),
    /// One object a row.
    JsonLines,
}

impl Table {
    /// `between` is called now and then with the number of rows written, and can stop the writing.
    pub fn write(
        &self,
        form: TextForm,
        out: &mut dyn Write,
        between: &mut dyn FnMut(usize) -> io::Result<()>,
    ) -> io::Result<()> {
        if let TextForm::Delimited(delimiter) = form {
            let mut header = Vec::new();
            for column in &self.columns {
                csv::cell(&column.name, &mut header);
                header.push(delimiter);
            }
            header.pop();
            out.write_all(&[&header[..], b"\n"].concat())?;
        }
        for start in (0..self.rows.len()).step_by(ROWS_A_PIECE * PIECES_AT_ONCE) {
            between(start)?;
            let (next, end) = (AtomicUsize::new(start), self.rows.len().min(start + ROWS_A_PIECE * PIECES_AT_ONCE));
            let starts = || {
                std::iter::repeat_with(|| next.fetch_add(ROWS_A_PIECE, Ordering::Relaxed)).take_while(|&own| own < end)
            };
            let work = || Vec::from_iter(starts().map(|own| (own, self.lines(form, own..end.min(own + ROWS_A_PIECE)))));
            let mut pieces = Vec::from_iter(
                side_by_side(self.threads.min((end - start) / ROWS_A_PIECE), work).into_iter().flatten(),
            );
            pieces.sort_unstable_by_key(|piece| piece.0);
            pieces.iter().try_for_each(|piece| out.write_all(&piece.1))?;
        }
        out.flush()
    }

    fn lines(&self, form: TextForm, rows: Range<usize>) -> Vec<u8> {
        let (mut out, mut text) = (Vec::with_capacity(64 * rows.len()), String::new());
        for &case in &self.rows[rows] {
            for (at, column) in self.columns.iter().enumerate() {
                let TextForm::Delimited(delimiter) = form else {
                    let (name, cell) =
                        (serde_json::Value::from(&*column.name), column.cells.cell(&self.values, case as usize));
                    let value = if matches!(cell, Cell::Number(_) | Cell::Structure(_)) {
                        cell.text().into_owned()
                    } else {
                        cell.json().to_string()
                    };
                    out.extend(format!("{}{name}:{value}", if at == 0 { '{' } else { ',' }).bytes());
                    continue;
                };
                out.extend((at > 0).then_some(delimiter));
                text.clear();
                match &column.cells {
                    Cells::Terms(terms) if terms[case as usize].is_inline() => {
                        self.values.write(&mut text, terms[case as usize]);
                        out.extend_from_slice(text.as_bytes());
                    }
                    Cells::Reasons(reasons) => {
                        reasons.of(case as usize).for_each(|reason| text.extend([reason.1, "; "]));
                        csv::cell(text.trim_end_matches("; "), &mut out);
                    }
                    cells => csv::cell(&cells.cell(&self.values, case as usize).text(), &mut out),
                }
            }
            out.extend_from_slice(if form == TextForm::JsonLines { b"}\n" } else { b"\n" });
        }
        out
    }
}
