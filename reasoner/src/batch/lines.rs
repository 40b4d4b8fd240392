//! Reads a file in pieces that end at the end of a record. It holds only a piece at a time, and splits records as the
//! reader of sources does.

use std::io::{self, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use suppose_kb::internal::{self, Dialect, Heading, MAX_SOURCE_BYTES};
use suppose_kb::{Diagnostic, Source};

use crate::error::{Error, Result};

const MAX_RECORD_BYTES: usize = 16 << 20;
const NAME: &str = "the file of scenarios";

#[derive(Clone, Copy, Default)]
pub struct Syntax {
    /// That of a table, in which a quoted cell may hold line breaks.
    pub dialect: Option<Dialect>,
    /// With one column, an empty line is a row whose cell is empty.
    pub keeps_empty_lines: bool,
}

impl Syntax {
    #[inline]
    fn end_of_record(self, text: &[u8]) -> Option<usize> {
        self.dialect.map_or_else(|| memchr::memchr(b'\n', text), |dialect| dialect.end_of_record(text))
    }

    #[inline]
    fn is_row(self, record: &[u8]) -> bool {
        // The last is the fence of text that was copied from a document.
        (self.keeps_empty_lines || !record.trim_ascii_start().is_empty()) && !record.starts_with(b"```")
    }
}

/// Whole records, each with `\n` after it.
pub struct Piece {
    pub text: Vec<u8>,
    /// How many rows came before, and how many lines.
    rows: u64,
    lines: u64,
    syntax: Syntax,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub text: &'a [u8],
    /// Its number among the rows, from 1.
    pub number: u64,
    start: usize,
}

impl Piece {
    #[inline]
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let mut next = 0;
        let all = std::iter::from_fn(move || {
            let (start, rest) = (next, &self.text[next..]);
            let length = self.syntax.end_of_record(rest).or(rest.len().checked_sub(1))?;
            next += length + 1;
            Some((start, &rest[..length]))
        });
        let rows = all.filter(|(_, text)| self.syntax.is_row(text)).zip(self.rows + 1..);
        rows.map(|((start, text), number)| Record { text, number, start })
    }

    /// Gives the line in the file of each record that it is asked about, in their order.
    pub fn line_finder(&self) -> impl FnMut(&Record<'_>) -> u64 {
        let (mut line, mut counted) = (self.lines + 1, 0);
        move |record| {
            line += count_lines(&self.text[std::mem::replace(&mut counted, record.start)..record.start]);
            line
        }
    }
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// A record or a cell as text. A stream cannot be decoded as a whole, since its last byte may be the one that tells.
pub fn decoded(bytes: &[u8]) -> Result<String, String> {
    let unreadable =
        |_| format!("`{}` is not UTF-8 or Windows-1252 text", String::from_utf8_lossy(bytes).escape_debug());
    Ok(internal::normalised(internal::decode("", bytes.to_vec()).map_err(unreadable)?.0).trim().to_owned())
}

fn unreadable(error: io::Error) -> Error {
    Diagnostic::new(format!("cannot read the scenarios: {error}")).into()
}

/// The only sheet of a workbook, or the one called `scenarios`.
fn sheet(input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    let workbook = Source::decode(NAME, bytes)?;
    let named = workbook.sheets().iter().find(|sheet| sheet.name().to_lowercase().ends_with("[scenarios]"));
    match (named, workbook.sheets()) {
        (Some(sheet), _) | (None, [sheet]) => Ok(sheet.text().into()),
        (None, []) => Ok(Vec::new()),
        _ => Err(Diagnostic::new("the workbook of scenarios has several sheets")
            .with_help("call the one to run `scenarios`")
            .into()),
    }
}

pub struct Lines<'a> {
    input: Box<dyn Read + Send + 'a>,
    /// What has been read and not handed out, with `\n` for every line ending.
    pending: Vec<u8>,
    is_at_end: bool,
    is_after_return: bool,
    is_sheet: bool,
    rows: u64,
    lines: u64,
    pub syntax: Syntax,
}

impl<'a> Lines<'a> {
    pub fn new(mut input: impl Read + Send + 'a) -> Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
        let (is_sheet, encoding) = (internal::is_workbook(&start), internal::utf16_encoding(&start));
        let whole = Cursor::new(start).chain(input);
        let input: Box<dyn Read + Send> = match is_sheet {
            true => Box::new(Cursor::new(sheet(whole)?)),
            false => Box::new(
                DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(whole),
            ),
        };
        let (pending, syntax) = Default::default();
        let mut lines =
            Lines { input, pending, is_at_end: false, is_after_return: false, is_sheet, rows: 0, lines: 0, syntax };
        lines.read(Heading::SAMPLE_BYTES)?;
        if lines.pending.split(|&byte| byte == b'\n').next().is_some_and(|first| first.contains(&0)) {
            return Err(Diagnostic::new(format!("{NAME} is not text"))
                .with_help("save it as UTF-8 text or .xlsx")
                .into());
        }
        Ok(lines)
    }

    fn read(&mut self, more: usize) -> Result<()> {
        if self.pending.len() > MAX_RECORD_BYTES {
            let message = format!("the scenario on line {} is longer than the limit of 16 MiB", self.lines + 1);
            let fault = Diagnostic::new(message).with_help("look for a quote that is never closed");
            return Err(fault.into_limit().into());
        }
        let known = self.pending.len();
        self.pending.reserve(more + 1);
        self.is_at_end =
            self.input.by_ref().take(more as u64).read_to_end(&mut self.pending).map_err(unreadable)? < more;
        self.unify_line_endings(known);
        if self.is_at_end && self.pending.last().is_some_and(|&last| last != b'\n') {
            self.pending.push(b'\n');
        }
        Ok(())
    }

    fn unify_line_endings(&mut self, from: usize) {
        let text = &mut self.pending;
        let (mut kept, mut next) = (from, from);
        while next < text.len() {
            next += usize::from(self.is_after_return && text[next] == b'\n');
            let found = memchr::memchr(b'\r', &text[next..]);
            let end = found.map_or(text.len(), |at| next + at + 1);
            if kept < next {
                text.copy_within(next..end, kept);
            }
            (kept, next, self.is_after_return) = (kept + end - next, end, found.is_some());
            if self.is_after_return {
                text[kept - 1] = b'\n';
            }
        }
        text.truncate(kept);
    }

    /// The length of the whole records in about `size` bytes, or of the first if it is longer, and their rows.
    fn measure(&mut self, size: usize, most_rows: usize) -> Result<(usize, u64)> {
        let mut more = size.saturating_sub(self.pending.len());
        loop {
            if !self.is_at_end && more > 0 {
                self.read(more)?;
            }
            let (text, mut length, mut rows) = (&self.pending[..], 0, 0);
            while let Some(end) =
                self.syntax.end_of_record(&text[length..]).filter(|_| length < size && rows < most_rows as u64)
            {
                rows += u64::from(self.syntax.is_row(&text[length..length + end]));
                length += end + 1;
            }
            if length > 0 || self.is_at_end {
                return Ok(if length > 0 { (length, rows) } else { (text.len(), 1) });
            }
            more = text.len().max(size);
        }
    }

    fn take(&mut self, length: usize) -> Vec<u8> {
        self.lines += count_lines(&self.pending[..length]);
        let rest = self.pending.split_off(length);
        std::mem::replace(&mut self.pending, rest)
    }

    pub fn next(&mut self, size: usize, most_rows: usize) -> Result<Option<Piece>> {
        let (length, count) = self.measure(size, most_rows)?;
        let (rows, lines, syntax) = (self.rows, self.lines, self.syntax);
        self.rows += count;
        Ok((length > 0).then(|| Piece { text: self.take(length), rows, lines, syntax }))
    }

    /// The next piece, which stays to be read.
    pub fn peek(&mut self, size: usize) -> Result<Piece> {
        let length = self.measure(size, usize::MAX)?.0;
        Ok(Piece { text: self.pending[..length].to_vec(), rows: self.rows, lines: self.lines, syntax: self.syntax })
    }

    /// Takes a table's header and what stands above it, and gives the header and how to split it.
    pub fn header(&mut self) -> Result<(Vec<u8>, Dialect)> {
        let usual = Dialect { delimiter: b',', brackets: true };
        let Heading { delimiter, start, .. } = Heading::find(&self.pending, usual, self.is_sheet, true);
        self.take(start);
        self.syntax.dialect = Some(Dialect { delimiter, brackets: false });
        let length = self.measure(1, 1)?.0;
        Ok((self.take(length), Dialect { delimiter, ..usual }))
    }
}
