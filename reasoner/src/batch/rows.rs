//! Reads the header and the rows of a table of scenarios.

use std::borrow::Cow;
use std::sync::OnceLock;

use suppose_kb::internal::{Cell, Dialect, Heading, Style, Values, looks_like_totals};
use suppose_kb::{Diagnostic, Program};

use super::block::{Block, ValueCell};
use super::columns::Column;
use super::header::{self, Field, IS_FALSE, IS_OTHER, IS_TRUE, not_a_truth, truth};
use super::lines::{Lines, Piece, Record, decoded};
use super::{copies, writer};
use crate::error::Result;
use crate::rules::Rules;

/// How the rows are read. Until it meets a base, it takes every column for one of truth values.
pub struct Layout {
    pub warnings: Vec<Diagnostic>,
    /// The line of a row that looks like totals.
    pub totals: OnceLock<u64>,
    /// For each field, its header and what it is for.
    names: Vec<String>,
    pub fields: Vec<Field>,
    /// For each column, whether it takes values.
    valued: Vec<bool>,
    /// For each field, how its values are spelled.
    styles: Vec<Style>,
    dialect: Dialect,
    /// For the fast path, which takes rows of `0`, `1` and empty cells after an optional id. A delimiter's class is 0.
    classes: Option<[u8; 256]>,
}

impl Layout {
    pub fn read(lines: &mut Lines<'_>) -> Result<Layout> {
        let (header, dialect) = lines.header()?;
        let names: Result<Vec<_>, String> = dialect.cells(&header).map(|name| decoded(&name?)).collect();
        let names = names.map_err(|cause| Diagnostic::new(format!("in the header of the scenarios, {cause}")))?;
        if names.iter().all(String::is_empty) {
            return Err(Diagnostic::new("the scenarios have no header").into());
        }
        let fields = header::fields(&names, |_, _| false);
        Ok(Layout::new(names, fields, dialect, lines))
    }

    fn new(names: Vec<String>, fields: Vec<Field>, dialect: Dialect, lines: &mut Lines<'_>) -> Layout {
        let columns = fields.iter().filter(|field| matches!(field, Field::Column(_))).count();
        lines.syntax.keeps_empty_lines = fields.len() == 1 && columns == 1;
        let after_id = fields.strip_prefix(&[Field::Id]).unwrap_or(&fields);
        let classes = (after_id.len() == columns && columns > 0).then(|| {
            let mut classes = [IS_OTHER; 256];
            (classes[usize::from(b'1')], classes[usize::from(b'0')], classes[usize::from(dialect.delimiter)]) =
                (IS_TRUE, IS_FALSE, 0);
            classes
        });
        let (dialect, valued) = (Dialect { brackets: false, ..dialect }, vec![false; columns]);
        let (warnings, totals, styles) = Default::default();
        Layout { warnings, totals, names, fields, valued, styles, dialect, classes }
    }

    /// Whether a field has mostly truth values in some rows.
    pub fn has_truths(&self, sample: &Piece, at: usize) -> bool {
        header::are_truths(sample.records().filter_map(|record| self.dialect.cells(record.text).nth(at)?.ok()))
    }

    /// Learns which columns are only copied.
    pub fn take_copies(&mut self, lines: &mut Lines<'_>, rules: &Rules) -> Result<()> {
        let sample = lines.peek(copies::SAMPLE_BYTES)?;
        let (fields, warning) = copies::fields(&self.names, rules, |at| self.has_truths(&sample, at));
        *self = Layout::new(std::mem::take(&mut self.names), fields, self.dialect, lines);
        self.warnings.extend(warning);
        Ok(())
    }

    fn watch_for_totals(&self, piece: &Piece, last: &Record<'_>) {
        let cells: Vec<String> = self.dialect.cells(last.text).filter_map(|cell| decoded(&cell.ok()?).ok()).collect();
        if looks_like_totals(&cells) {
            self.totals.get_or_init(|| piece.line_finder()(last));
        }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn empty_block(&self) -> Block {
        Block::new(self.valued.len())
    }

    /// Learns which columns take values, and from the first rows how those are spelled.
    pub fn take_values(&mut self, columns: &[Column], lines: &mut Lines<'_>, program: &Program) -> Result<()> {
        (self.valued, self.classes) = (columns.iter().map(Column::is_valued).collect(), None);
        self.survey(&lines.peek(Heading::SAMPLE_BYTES)?, program);
        Ok(())
    }

    /// The first rows settle how each value column spells its numbers and dates, and are searched for slips.
    fn survey(&mut self, piece: &Piece, program: &Program) {
        let (mut texts, mut line_of) = (vec![Vec::new(); self.fields.len()], piece.line_finder());
        for record in piece.records() {
            let line = line_of(&record);
            for ((cell, field), texts) in self.dialect.cells(record.text).zip(&self.fields).zip(&mut texts) {
                if matches!(field, &Field::Column(column) if self.valued[column]) {
                    texts.extend(cell.ok().and_then(|cell| Some((line, decoded(&cell).ok()?))));
                }
            }
        }
        let mut words = Values::default();
        for (texts, name) in texts.iter().zip(&self.names) {
            if Column::is_verbatim(name, program) {
                self.styles.push(Style::verbatim());
                continue;
            }
            let style =
                Style::survey(texts.iter().map(|(_, text)| text.as_str()), self.dialect.delimiter, program.spelling);
            let (mut numbers, mut others) = (0, Vec::new());
            for (line, text) in texts {
                match style.read(text) {
                    Ok(Cell::Number(_)) => numbers += 1,
                    Ok(cell @ Cell::Text(_)) => others.push((line, words.of_cell(&cell))),
                    _ => {}
                }
            }
            // Text orders above every number, so `n/a` for an income would pass `Income > 1000`.
            if let Some(&(line, word)) = others.first().filter(|_| numbers > others.len()) {
                let message =
                    format!("line {line} of the scenarios has the text `{}` among numbers", words.display(word));
                self.warnings.push(Diagnostic::new(message).with_help("write a plain number, or leave the cell empty"));
            }
            self.styles.push(style);
        }
        self.warnings.extend(program.lookalikes_in(&words));
    }

    /// Reads a piece into `block`, and calls `each` whenever that is full and at the end.
    pub fn parse(
        &self,
        piece: &Piece,
        block: &mut Block,
        each: &mut dyn FnMut(&mut Block) -> Result<()>,
    ) -> Result<()> {
        let count = self.valued.len();
        // One row's classes, with room for a stray cell, and those of up to eight rows as the bits of a byte.
        let (mut cells, mut gathered) = (vec![0; count + 1], [vec![0u8; count], vec![0u8; count]]);
        let mut records = piece.records().peekable();
        let (mut line_of, mut last) = (piece.line_finder(), None);
        while let Some(record) = records.next() {
            let is_row = self.read_plain(record.text, record.number, &mut cells, block)
                || self.read_any(record, &mut line_of, &mut cells[..count], block);
            if is_row {
                last = Some(record);
                let bit = block.rows % 8;
                let [ones, zeros] = &mut gathered;
                for ((cell, one), zero) in cells.iter().zip(ones).zip(zeros) {
                    *one |= (cell & IS_TRUE) << bit;
                    *zero |= (cell >> 1) << bit;
                }
            }
            let is_last = is_row && block.end_row() || records.peek().is_none();
            if block.rows > 0 && (is_last || block.rows.is_multiple_of(8)) {
                let byte = (block.rows - 1) / 8;
                for (column, lanes) in block.cells.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    (0..2).for_each(|rail| {
                        lanes[rail].0[byte / 8] |=
                            u64::from(std::mem::take(&mut gathered[rail][column])) << (byte % 8 * 8)
                    });
                }
                if is_last {
                    each(block)?;
                    block.clear();
                }
            }
        }
        last.iter().for_each(|last| self.watch_for_totals(piece, last));
        Ok(())
    }

    /// Reads a row of digits with no branch on its cells, which a processor could not predict.
    #[inline]
    fn read_plain(&self, record: &[u8], number: u64, cells: &mut [u8], block: &mut Block) -> bool {
        let Some(classes) = &self.classes else { return false };
        let id_length = if self.fields[0] == Field::Id {
            record.iter().position(|&byte| byte == self.dialect.delimiter)
        } else {
            Some(0)
        };
        let Some(id) = id_length
            .map(|length| &record[..length])
            .filter(|id| id.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_'))
        else {
            return false;
        };
        let (mut column, mut previous, mut faults, last) = (0, 0, 0, cells.len() - 1);
        for &byte in &record[id.len() + usize::from(self.fields[0] == Field::Id)..] {
            let class = classes[usize::from(byte)];
            cells[column.min(last)] = previous;
            column += usize::from(class == 0);
            faults |= class & IS_OTHER | u8::from((class != 0) & (previous != 0));
            previous = class;
        }
        cells[column.min(last)] = previous;
        if faults != 0 || column + 1 != last || self.fields[0] == Field::Id && id.is_empty() {
            return false;
        }
        if self.fields[0] == Field::Id {
            block.ids.extend_from_slice(id)
        } else {
            writer::number(number, &mut block.ids)
        }
        true
    }

    /// Says whether the record is a row. Under an `id`, one with only empty cells is not: spreadsheets leave those.
    fn read_any(
        &self,
        record: Record<'_>,
        line_of: &mut dyn FnMut(&Record<'_>) -> u64,
        cells: &mut [u8],
        block: &mut Block,
    ) -> bool {
        cells.fill(0);
        let (texts, known_values) =
            (self.dialect.cells(record.text).collect::<Result<Vec<_>, _>>(), block.values.len());
        let id = match self.fields.iter().position(|&field| field == Field::Id) {
            Some(_) if texts.as_ref().is_ok_and(|texts| texts.iter().all(|text| text.is_empty())) => return false,
            Some(at) => texts.as_ref().ok().and_then(|texts| texts.get(at)).map_or(Ok(String::new()), |id| decoded(id)),
            None => Ok(record.number.to_string()),
        };
        writer::cell(id.as_deref().unwrap_or_default(), &mut block.ids);
        for at in (0..self.fields.len()).filter(|&at| self.fields[at] == Field::Copied) {
            let text = texts.as_ref().ok().and_then(|texts| texts.get(at)).map_or(&[][..], |text| text);
            block.ids.push(b',');
            writer::cell(&decoded(text).unwrap_or_else(|_| String::from_utf8_lossy(text).into()), &mut block.ids);
        }
        if let Err(cause) = id.and_then(|_| self.read_cells(&texts?, cells, block)) {
            cells.fill(0);
            block.values.truncate(known_values);
            block.errors.push((block.rows, format!("line {}: {cause}", line_of(&record))));
        }
        true
    }

    fn read_cells(&self, texts: &[Cow<'_, [u8]>], cells: &mut [u8], block: &mut Block) -> Result<(), String> {
        let needed = self
            .fields
            .iter()
            .rposition(|field| !matches!(field, Field::Blank | Field::Copied))
            .map_or(0, |last| last + 1);
        let is_stray = |(at, text): (usize, &Cow<'_, [u8]>)| {
            !text.is_empty() && self.fields.get(at).is_none_or(|&field| field == Field::Blank)
        };
        if texts.len() < needed || texts.iter().enumerate().any(is_stray) {
            let cells = if texts.len() == 1 { "cell" } else { "cells" };
            return Err(format!("it has {} {cells}, but the header names {needed}", texts.len()));
        }
        for (at, (field, text)) in self.fields.iter().zip(texts).enumerate().filter(|(_, (_, text))| !text.is_empty()) {
            let &Field::Column(column) = field else { continue };
            if self.valued[column] {
                let is_bare = text.iter().all(u8::is_ascii_graphic);
                let text = str::from_utf8(text)
                    .ok()
                    .filter(|_| is_bare)
                    .map_or_else(|| decoded(text).map(Cow::from), |text| Ok(text.into()))?;
                let cell = value(&text, &self.styles[at], &self.names[at])?;
                block.values.extend(cell.map(|cell| ValueCell { row: block.rows, column, cell }));
            } else if let Some(class) = truth(text) {
                cells[column] = class;
            } else {
                let text = decoded(text)?;
                cells[column] = truth(text.as_bytes()).ok_or_else(|| not_a_truth(&text, &self.names[at]))?;
            }
        }
        Ok(())
    }
}

/// What a cell of a value column says, unless it is empty.
pub fn value(text: &str, style: &Style, header: &str) -> Result<Option<Cell<'static>>, String> {
    Ok(match style.read(text).map_err(|cause| format!("under `{header}`: {cause}"))? {
        Cell::Missing if text.is_empty() => None,
        Cell::Missing => return Err(format!("under `{header}`: `{text}` is the error of a formula")),
        Cell::Number(number) => Some(Cell::Number(number)),
        Cell::Text(text) => Some(Cell::Text(text.into_owned().into())),
    })
}
