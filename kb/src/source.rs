//! Source texts, their decoding, and places in them.

use std::sync::OnceLock;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Diagnostic, Position};

/// Offsets are 32 bits wide, and decoding can triple a file's length.
const MAX_SOURCE_BYTES: usize = 1 << 30;
const EXCERPT_CHARS: usize = 160;

/// A range of bytes in one of a program's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The source's place in the program's list.
    pub source: u32,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// From this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// One named text. The extension of the name says how it is read.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    /// A source from text. Line endings become `\n` and Unicode is normalised to NFC.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if !text.is_ascii() && !is_nfc(&text) {
            text = text.nfc().collect();
        }
        Source { name: name.into(), text, line_starts: OnceLock::new() }
    }

    /// A source from a file's bytes: UTF-8, UTF-16, or else Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        let name = name.into();
        if bytes.len() > MAX_SOURCE_BYTES {
            return Err(Diagnostic::new(format!("{name} is over the limit of 1 GiB for one source"))
                .with_help("split it into several files")
                .into_limit());
        }
        let text = match utf16_encoding(&bytes) {
            Some(encoding) => match encoding.decode(&bytes) {
                (text, _, false) => text.into_owned(),
                _ => return Err(Diagnostic::new(format!("{name} starts as UTF-16 text but is damaged"))),
            },
            None => String::from_utf8(bytes).or_else(|error| decode_legacy(&name, &error))?,
        };
        if text.contains('\0') {
            return Err(Diagnostic::new(format!("{name} is not a text file")).with_help("save it as UTF-8 text or CSV"));
        }
        Ok(Source::new(name, text))
    }

    /// The name that messages use for this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        })
    }

    pub(crate) fn position(&self, span: Span) -> Position {
        let line = self.line(span.start);
        let line_start = self.line_starts()[line - 1] as usize;
        let (before, after) = self.text[line_start..].split_at(span.start as usize - line_start);
        let column = before.chars().count() + 1;
        // Generated files can be one enormous line, so show only the part around the place.
        let skipped = if column > EXCERPT_CHARS / 2 { column - EXCERPT_CHARS / 2 } else { 0 };
        let shown = before.chars().skip(skipped).chain(after.chars().take_while(|&c| c != '\n')).take(EXCERPT_CHARS);
        let marked = self.text[span.start as usize..span.end as usize].chars().take_while(|&c| c != '\n');
        Position {
            file: self.name.clone(),
            line,
            column,
            excerpt: shown.map(|c| if c.is_control() { ' ' } else { c }).collect(),
            excerpt_column: column - skipped,
            length: marked.take(EXCERPT_CHARS / 2).count().max(1),
        }
    }
}

fn utf16_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

/// Reads Windows-1252, unless the file also has UTF-8 letters, which that would garble.
fn decode_legacy(name: &str, error: &std::string::FromUtf8Error) -> Result<String, Diagnostic> {
    let bytes = error.as_bytes();
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        let line = bytes[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count() + 1;
        return Err(Diagnostic::new(format!("{name}, line {line}: the text is neither UTF-8 nor Windows-1252"))
            .with_help("save the file as UTF-8"));
    }
    Ok(encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned())
}
