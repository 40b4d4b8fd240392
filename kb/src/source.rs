//! Sources, and the lines and columns of places in them.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use crate::diagnostic::{Diagnostic, Position};
use crate::limits::{MAX_SOURCE_BYTES, too_large};
use crate::span::Span;
use crate::stop::Stop;
use crate::table::parquet;
use crate::{text, workbook};

const EXCERPT_CHARS: usize = 160;

/// One named text, workbook or Parquet file. The extension of the name says how it is read.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    /// Shared, as a base that a scenario edits keeps its sources.
    text: Arc<String>,
    pub(crate) content: Content,
    /// A doubt about how the bytes were read.
    pub(crate) warning: Option<Box<Diagnostic>>,
    /// Whether loading has read it as ProbLog.
    pub(crate) is_problog: bool,
    line_starts: Arc<OnceLock<Vec<u32>>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Text,
    Workbook(Vec<Source>),
    Parquet(Bytes),
    /// A sheet as a table with commas, one line a row, and the name that its predicate is made from.
    Sheet {
        name: String,
        takes_file_name: bool,
    },
}

impl Source {
    /// A source from text. Line endings become `\n`, no-break spaces become spaces, and Unicode is normalised to NFC.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Source::verbatim(name.into(), text::normalised(text.into()), Content::Text)
    }

    pub(crate) fn verbatim(name: String, text: String, content: Content) -> Self {
        Source { name, text: text.into(), content, warning: None, is_problog: false, line_starts: Arc::default() }
    }

    /// A source from a file's bytes: an `.xlsx` workbook, a Parquet file, or text in UTF-8, UTF-16 or Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        Source::decode_until(name, bytes, &Stop::default())
    }

    /// Like [`Source::decode`], but a workbook is read only until `stop` says so.
    #[doc(hidden)]
    pub fn decode_until(name: impl Into<String>, bytes: Vec<u8>, stop: &Stop) -> Result<Self, Diagnostic> {
        let name = name.into();
        if bytes.len() > MAX_SOURCE_BYTES {
            return Err(too_large(&name));
        }
        if parquet::is_parquet(&bytes) || extension(&name) == "parquet" {
            let bytes = Bytes::from(bytes);
            let lines = "\n".repeat(parquet::row_count(&name, &bytes)?);
            return Ok(Source::verbatim(name, lines, Content::Parquet(bytes)));
        }
        if workbook::is_workbook(&bytes) || matches!(&*extension(&name), "xlsx" | "xlsm") {
            let source = |sheet: workbook::Sheet| {
                let table = if sheet.takes_file_name { stem(&name) } else { sheet.name.clone() };
                let content = Content::Sheet { name: table, takes_file_name: sheet.takes_file_name };
                let source = Source::verbatim(format!("{name}[{}]", sheet.name), sheet.text, content);
                Source { warning: sheet.warning.map(Box::new), ..source }
            };
            let sheets = workbook::sheets(&name, &bytes, stop)?.into_iter().map(source).collect();
            return Ok(Source::verbatim(name, String::new(), Content::Workbook(sheets)));
        }
        let (text, warning) = text::decode(&name, bytes)?;
        let mut source = Source::new(name, text);
        text::remove_end_mark(Arc::make_mut(&mut source.text));
        text::remove_fence(Arc::make_mut(&mut source.text));
        Ok(Source { warning: warning.map(Box::new), ..source })
    }

    /// The sheets of a workbook, each as a table. Any other source has none.
    pub fn sheets(&self) -> &[Source] {
        if let Content::Workbook(sheets) = &self.content { sheets } else { &[] }
    }

    /// Whether it is a table or a workbook.
    pub fn is_table(&self) -> bool {
        !matches!(self.content, Content::Text)
            || matches!(&*extension(&self.name), "csv" | "tsv")
            || self.is_json_lines()
    }

    /// Whether it is a Parquet file, whose text is only an empty line for each row.
    #[doc(hidden)]
    pub fn is_parquet(&self) -> bool {
        matches!(self.content, Content::Parquet(_))
    }

    #[doc(hidden)]
    pub fn is_model(&self) -> bool {
        matches!(self.content, Content::Text) && extension(&self.name) == "dmn"
    }

    /// No rule starts with `<`, so an `.xml` file of rules is still read as one.
    #[doc(hidden)]
    pub fn is_fault_tree(&self) -> bool {
        matches!(self.content, Content::Text)
            && extension(&self.name) == "xml"
            && self.text.trim_start().starts_with('<')
    }

    /// Whether its statements were made from another notation, and so cannot be read again from their places.
    pub(crate) fn is_translated(&self) -> bool {
        extension(&self.name) == "bnet" || self.is_fault_tree() || self.is_problog
    }

    pub(crate) fn is_json_lines(&self) -> bool {
        matches!(self.content, Content::Text) && matches!(&*extension(&self.name), "jsonl" | "ndjson")
    }

    /// Whether Python wrote it from a frame. Its first row is then surely its header.
    pub(crate) fn is_frame(&self) -> bool {
        self.name.starts_with("<frame>/")
    }

    /// The name that messages use for this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text. That of a workbook is in its sheets.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at as u32 + 1)).collect()
        })
    }

    pub(crate) fn position(&self, span: Span) -> Position {
        let line = self.line(span.start);
        let line_start = self.line_starts()[line - 1] as usize;
        let (before, after) = self.text[line_start..].split_at(span.start as usize - line_start);
        let column = before.chars().count() + 1;
        // Generated files can be one enormous line, so show only the part around the place.
        let skipped = column.saturating_sub(EXCERPT_CHARS / 2);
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

/// The extension of a file's name, in lower case.
pub fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The name of a file without its folder and extension.
pub fn stem(file: &str) -> String {
    Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
