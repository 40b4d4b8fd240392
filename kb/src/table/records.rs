//! Splits a table's bytes into records and cells, for sources and for scenarios.
//!
//! Quoting is that of RFC 4180, except that spaces may stand before the opening quote, as in `a, "b, c"`. The csv crate
//! would split that cell, and it does not tell of a quote that is never closed.

use std::borrow::Cow;

const UNCLOSED: &str = "a quote is never closed";

/// How a table's text is split. Its lines end with `\n`.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub delimiter: u8,
    /// Whether brackets keep a cell together, as in the header `id,income(ann,_)`.
    pub brackets: bool,
}

/// The place of the quote that ends the quoted text at the start of `text`.
pub(super) fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += 1 + memchr::memchr(b'"', &text[at + 1..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

impl Dialect {
    pub(super) fn is_padding(self, byte: u8) -> bool {
        byte == b' ' && byte != self.delimiter
    }

    /// Where the first record of `text` ends, at its `\n`.
    #[inline]
    pub fn end_of_record(self, text: &[u8]) -> Option<usize> {
        let mut at = 0;
        loop {
            at += memchr::memchr2(b'\n', b'"', &text[at..])?;
            if text[at] == b'\n' {
                return Some(at);
            }
            if text[..at].iter().rfind(|&&byte| !self.is_padding(byte)).is_none_or(|&byte| byte == self.delimiter) {
                at += closing_quote(&text[at..])?;
            }
            at += 1;
        }
    }

    /// Each record, without its line ending, and where it starts.
    #[inline]
    pub fn records(self, text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let (start, rest) = (next, text.get(next..).filter(|rest| !rest.is_empty())?);
            let length = self.end_of_record(rest).unwrap_or(rest.len());
            next += length + 1;
            Some((start, &rest[..length]))
        })
    }

    /// The cells of a record, without their quotes and the spaces around them.
    pub fn cells(self, record: &[u8]) -> impl Iterator<Item = Result<Cow<'_, [u8]>, &'static str>> {
        let mut rest = Some(record);
        std::iter::from_fn(move || {
            let text = rest.take()?;
            let text = &text[text.iter().take_while(|&&byte| self.is_padding(byte)).count()..];
            let quoted = match text.starts_with(b"\"").then(|| closing_quote(text)) {
                Some(None) => return Some(Err(UNCLOSED)),
                closing => closing.flatten().map_or(0, |closing| closing + 1),
            };
            let mut depth = 0;
            let end = text[quoted..].iter().position(|&byte| {
                depth += i32::from(self.brackets) * (i32::from(byte == b'(') - i32::from(byte == b')'));
                byte == self.delimiter && depth <= 0
            });
            rest = end.map(|end| &text[quoted + end + 1..]);
            let cell = text[..end.map_or(text.len(), |end| quoted + end)].trim_ascii();
            Some(match quoted {
                2.. if cell.len() == quoted => Ok(undoubled(cell[1..quoted - 1].trim_ascii())),
                // A stray quote has run on to the next, and would swallow the rows between.
                2.. if cell.contains(&b'\n') => Err(UNCLOSED),
                _ => Ok(Cow::Borrowed(cell)),
            })
        })
    }
}

fn undoubled(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'"') {
        return Cow::Borrowed(text);
    }
    let mut is_second = true;
    let keep = |&byte: &u8| {
        is_second ^= byte == b'"';
        is_second
    };
    text.iter().copied().filter(keep).collect()
}
