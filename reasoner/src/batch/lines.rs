//! Reads a file in pieces that end at the end of a record.

use std::io::Read;

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use suppose_kb::Diagnostic;

use crate::error::Result;

const MAX_RECORD_BYTES: usize = 16 << 20;

/// Whole records, the last of them with its terminator.
pub struct Piece {
    pub text: Vec<u8>,
    /// How many records came before.
    pub first: u64,
    pub syntax: Syntax,
}

#[derive(Clone, Copy)]
pub struct Syntax {
    pub terminator: u8,
    /// In a table, the sign after which a quote opens a cell that may hold line breaks.
    pub delimiter: Option<u8>,
}

impl Syntax {
    /// Where the first record of `text` ends, at its terminator.
    #[inline]
    fn end_of_record(self, text: &[u8]) -> Option<usize> {
        let Some(delimiter) = self.delimiter else { return memchr::memchr(self.terminator, text) };
        let (mut at, mut closed_at) = (0, None);
        loop {
            at += memchr::memchr2(self.terminator, b'"', &text[at..])?;
            if text[at] == self.terminator {
                return Some(at);
            }
            if at == 0 || text[at - 1] == delimiter || closed_at == Some(at - 1) {
                at += 1 + memchr::memchr(b'"', &text[at + 1..])?;
                closed_at = Some(at);
            }
            at += 1;
        }
    }
}

impl Piece {
    /// Each record without its line ending, and its number from 1.
    pub fn records(&self) -> impl Iterator<Item = (&[u8], u64)> {
        let mut rest = &self.text[..];
        let next = move || {
            let end = self.syntax.end_of_record(rest).or(rest.len().checked_sub(1))?;
            let record = &rest[..end];
            rest = &rest[end + 1..];
            Some(record.strip_suffix(b"\r").unwrap_or(record))
        };
        std::iter::from_fn(next).zip(self.first + 1..)
    }
}

pub struct Lines<'a> {
    input: DecodeReaderBytes<&'a mut (dyn Read + Send), Vec<u8>>,
    /// What has been read and not handed out.
    pending: Vec<u8>,
    is_at_end: bool,
    records: u64,
    pub syntax: Syntax,
}

impl<'a> Lines<'a> {
    pub fn new(input: &'a mut (dyn Read + Send)) -> Result<Self> {
        let input = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        let mut lines = Lines {
            input,
            pending: Vec::new(),
            is_at_end: false,
            records: 0,
            syntax: Syntax { terminator: b'\n', delimiter: None },
        };
        while !lines.is_at_end
            && memchr::memchr2(b'\n', b'\r', &lines.pending).is_none_or(|at| at + 1 == lines.pending.len())
        {
            lines.read(lines.pending.len() + 4096)?;
        }
        if lines.pending.contains(&0) {
            return Err(Diagnostic::new("the scenarios are not UTF-8 text, or UTF-16 with a byte-order mark")
                .with_help("save them as UTF-8")
                .into());
        }
        if memchr::memchr2(b'\n', b'\r', &lines.pending)
            .is_some_and(|at| lines.pending[at] == b'\r' && lines.pending.get(at + 1) != Some(&b'\n'))
        {
            lines.syntax.terminator = b'\r';
        }
        Ok(lines)
    }

    fn read(&mut self, more: usize) -> Result<()> {
        if self.pending.len() > MAX_RECORD_BYTES {
            let message = format!("scenario {} is longer than the limit of 16 MiB", self.records + 1);
            return Err(Diagnostic::new(message)
                .with_help("look for a quote that is never closed")
                .into_limit()
                .into());
        }
        let known = self.pending.len();
        self.pending.resize(known + more, 0);
        let mut filled = known;
        while filled < known + more && !self.is_at_end {
            match self.input.read(&mut self.pending[filled..]) {
                Ok(count) => (filled, self.is_at_end) = (filled + count, count == 0),
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Diagnostic::new(format!("cannot read the scenarios: {error}")).into()),
            }
        }
        self.pending.truncate(filled);
        if self.is_at_end && self.pending.last().is_some_and(|&last| last != self.syntax.terminator) {
            self.pending.push(self.syntax.terminator);
        }
        Ok(())
    }

    /// The length and number of the whole records in about `size` bytes, or of the first if it is longer.
    fn measure(&mut self, size: usize) -> Result<(usize, u64)> {
        let mut more = size.saturating_sub(self.pending.len());
        loop {
            if !self.is_at_end && more > 0 {
                self.read(more)?;
            }
            let (text, terminator) = (&self.pending[..], self.syntax.terminator);
            let (mut length, mut count) = (0, 0);
            if text.len() <= size && memchr::memchr(b'"', text).is_none() {
                (length, count) = (
                    memchr::memrchr(terminator, text).map_or(0, |at| at + 1),
                    memchr::memchr_iter(terminator, text).count() as u64,
                );
            }
            while let Some(end) = self.syntax.end_of_record(&text[length..]).filter(|_| length < size) {
                (length, count) = (length + end + 1, count + 1);
            }
            if length > 0 || self.is_at_end {
                return Ok(if length > 0 { (length, count) } else { (text.len(), 1) });
            }
            more = text.len().max(size);
        }
    }

    pub fn next(&mut self, size: usize) -> Result<Option<Piece>> {
        let (length, count) = self.measure(size)?;
        let rest = self.pending.split_off(length);
        self.records += count;
        Ok((length > 0).then(|| Piece {
            text: std::mem::replace(&mut self.pending, rest),
            first: self.records - count,
            syntax: self.syntax,
        }))
    }

    /// The next piece, which stays to be read.
    pub fn peek(&mut self, size: usize) -> Result<Piece> {
        let length = self.measure(size)?.0;
        Ok(Piece { text: self.pending[..length].to_vec(), first: self.records, syntax: self.syntax })
    }

    /// Takes one record, after which they are numbered from 1 again.
    pub fn heading(&mut self) -> Result<Option<Vec<u8>>> {
        let piece = self.next(1)?;
        self.records = 0;
        Ok(piece.and_then(|piece| piece.records().next().map(|(record, _)| record.to_vec())))
    }
}
