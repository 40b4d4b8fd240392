//! A table as the texts of its cells, for those that are not data: decision tables, and saved results.

use super::heading::Heading;
use super::records::Dialect;
use super::split;
use crate::fault::Fault;
use crate::source::{Content, Source, extension};
use crate::span::Span;

pub struct Grid {
    pub delimiter: u8,
    pub header: Span,
    pub names: Vec<String>,
    /// Empty rows are left out.
    pub rows: Vec<(Span, Vec<String>)>,
}

impl Grid {
    /// `index` is the source's place in its program.
    pub(crate) fn read(source: &Source, index: u32) -> Result<Grid, Fault> {
        let (text, span) = (source.text(), |start, end| Span { source: index, start: start as u32, end: end as u32 });
        if source.is_parquet() || source.is_json_lines() {
            return Err(Fault::new(span(0, 0), "a decision table has to be CSV, TSV or a sheet of a workbook"));
        }
        let usual =
            Dialect { delimiter: if extension(source.name()) == "tsv" { b'\t' } else { b',' }, brackets: false };
        let Heading { delimiter, start, .. } =
            Heading::find(text.as_bytes(), usual, matches!(source.content, Content::Sheet { .. }), true);
        let (dialect, mut rows) = (Dialect { delimiter, ..usual }, Vec::<(Span, Vec<String>)>::new());
        for (offset, record) in dialect.records(&text.as_bytes()[start..]) {
            let (start, end) = (start + offset, start + offset + record.len());
            let fault = |message| {
                Fault::new(span(start, end), message)
                    .help(r#"put a cell with a comma in quotes, and write "" for a quote inside it"#)
            };
            let mut cells = split::cells(&text[start..end], dialect)
                .ok_or_else(|| fault("in this row, a quote is never closed"))?;
            cells.truncate(cells.iter().rposition(|own| !own.is_empty()).map_or(0, |last| last + 1));
            if rows.first().is_some_and(|header| cells.len() > header.1.len()) {
                return Err(fault("this row has more cells than the header"));
            }
            rows.extend((!cells.is_empty()).then_some((span(start, end), cells)));
        }
        let (header, names) =
            (!rows.is_empty()).then(|| rows.remove(0)).ok_or_else(|| Fault::new(span(0, 0), "the table is empty"))?;
        Ok(Grid { delimiter, header, names, rows })
    }

    /// A text file or a sheet that is no part of a program.
    pub fn of(source: &Source) -> Result<Grid, crate::Diagnostic> {
        Grid::read(source, 0).map_err(|fault| fault.locate(source))
    }

    pub fn cell<'a>(&self, row: &'a (Span, Vec<String>), column: usize) -> &'a str {
        row.1.get(column).map_or("", String::as_str)
    }
}
