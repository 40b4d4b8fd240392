//! Reads the header and the rows of a table of scenarios.

use std::borrow::Cow;

use hashbrown::HashMap;
use suppose_kb::{Diagnostic, Source};

use super::block::{Block, ValueCell};
use super::columns::{Action, Column};
use super::lines::{Lines, Piece};
use super::writer;
use crate::commands::Question;
use crate::error::Result;

/// What a byte of a plain row says: nothing for a delimiter, and else true, false or that the row is not plain.
const IS_TRUE: u8 = 1;
const IS_FALSE: u8 = 2;
const IS_OTHER: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Id,
    Column(usize),
    /// An empty header, as spreadsheets leave after the last column.
    Blank,
}

pub struct Layout {
    pub columns: Vec<Column>,
    fields: Vec<Field>,
    delimiter: u8,
    /// For the fast path, which takes rows of `0`, `1` and empty cells after an optional id.
    classes: Option<[u8; 256]>,
}

/// The cells of a record, or `None` if a quote is left open. In a header, brackets also keep a cell together.
fn split(record: &[u8], delimiter: u8, is_header: bool) -> Option<Vec<Cow<'_, [u8]>>> {
    let (mut cells, mut rest) = (Vec::new(), Some(record));
    while let Some(text) = rest {
        let (mut unquoted, mut tail) = (None, text);
        let spaces = text.iter().take_while(|&&byte| byte == b' ').count();
        tail = if text.get(spaces) == Some(&b'"') { &tail[spaces..] } else { tail };
        while let Some(quoted) = tail.strip_prefix(b"\"") {
            let end = memchr::memchr(b'"', quoted)?;
            let is_doubled = unquoted.is_some();
            let cell: &mut Vec<u8> = unquoted.get_or_insert_default();
            cell.extend(is_doubled.then_some(b'"').iter().chain(&quoted[..end]));
            tail = &quoted[end + 1..];
        }
        let mut depth = 0;
        let end = tail.iter().position(|&byte| {
            depth += i32::from(is_header && byte == b'(') - i32::from(is_header && byte == b')');
            byte == delimiter && depth <= 0
        });
        let plain = tail[..end.unwrap_or(tail.len())].trim_ascii();
        cells.push(unquoted.map_or(Cow::Borrowed(plain), |cell| Cow::Owned([&cell[..], plain].concat())));
        rest = end.map(|end| &tail[end + 1..]);
    }
    Some(cells)
}

fn decoded(cell: &[u8]) -> String {
    Source::decode("", cell.to_vec())
        .map_or_else(|_| String::from_utf8_lossy(cell).into_owned(), |source| source.text().trim().to_owned())
}

fn truth(cell: &[u8]) -> Option<u8> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(cell.trim_ascii()));
    let known = [
        (&["1", "true", "yes", "1.0", "1,0"][..], IS_TRUE),
        (&["0", "false", "no", "0.0", "0,0"], IS_FALSE),
        (&[""], 0),
    ];
    known.into_iter().find(|(words, _)| is_among(words)).map(|(_, class)| class)
}

impl Layout {
    pub fn read(lines: &mut Lines<'_>, question: &mut Question<'_>) -> Result<Layout> {
        let mut delimiter = None;
        let header = loop {
            let Some(line) = lines.heading()? else {
                return Err(Diagnostic::new("the scenarios have no header").into());
            };
            match line.trim_ascii().strip_prefix(b"sep=") {
                Some(named) => delimiter = Some(named.first().copied().unwrap_or(b'\t')),
                None if line.iter().all(|byte| b",;\t ".contains(byte)) => {}
                None => break line,
            }
        };
        let width = |&delimiter: &u8| split(&header, delimiter, true).map_or(0, |cells| cells.len());
        let delimiter = delimiter.or_else(|| b"\t;,".iter().copied().max_by_key(width)).unwrap_or(b',');
        lines.syntax.delimiter = Some(delimiter);
        let names = split(&header, delimiter, true)
            .ok_or_else(|| Diagnostic::new("a quote in the header of the scenarios is never closed"))?;
        let (mut layout, mut setters) =
            (Layout { columns: Vec::new(), fields: Vec::new(), delimiter, classes: None }, HashMap::new());
        for (name, number) in names.iter().map(|name| decoded(name)).zip(1..) {
            layout.fields.push(match name.to_lowercase().as_str() {
                "" => Field::Blank,
                "id" if !layout.fields.contains(&Field::Id) => Field::Id,
                _ => {
                    let column = Column::parse(&name, question)
                        .map_err(|error| error.within(&format!("column {number} of the scenarios")))?;
                    let set = match &column.action {
                        Action::Set(literals) => &literals[..],
                        Action::Replace(pattern) => std::slice::from_ref(pattern),
                        Action::Assume(_) => &[],
                    };
                    let key = |literal| question.scenario.text(literal).trim_start_matches('-').to_owned();
                    if let Some(earlier) = set.iter().find_map(|literal| setters.insert(key(literal), number)) {
                        return Err(Diagnostic::new(format!(
                            "columns {earlier} and {number} of the scenarios both set `{name}`"
                        ))
                        .with_help("keep one")
                        .into());
                    }
                    layout.columns.push(column);
                    Field::Column(layout.columns.len() - 1)
                }
            });
        }
        let after_id = layout.fields.strip_prefix(&[Field::Id]).unwrap_or(&layout.fields);
        if after_id.len() == layout.columns.len()
            && !after_id.is_empty()
            && !layout.columns.iter().any(Column::is_valued)
        {
            let classes = layout.classes.insert([IS_OTHER; 256]);
            (classes[usize::from(b'1')], classes[usize::from(b'0')], classes[usize::from(delimiter)]) =
                (IS_TRUE, IS_FALSE, 0);
        }
        Ok(layout)
    }

    /// Reads a piece into `block`, and calls `each` whenever that is full and at the end.
    pub fn parse(
        &self,
        piece: &Piece,
        block: &mut Block,
        each: &mut dyn FnMut(&mut Block) -> Result<()>,
    ) -> Result<()> {
        let count = self.columns.len();
        // One row's classes, with room for a stray cell, and those of up to eight rows as the bits of a byte.
        let (mut cells, mut gathered) = (vec![0; count + 1], [vec![0u8; count], vec![0u8; count]]);
        let mut records = piece.records().peekable();
        while let Some((record, number)) = records.next() {
            let is_row = self.fields.len() == 1 || !record.trim_ascii().is_empty();
            if is_row {
                if !self.read_plain(record, number, &mut cells, block) {
                    self.read_any(record, number, &mut cells[..count], block);
                }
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
        Ok(())
    }

    /// Reads a row of digits with no branch on its cells, which a processor could not predict.
    #[inline]
    fn read_plain(&self, record: &[u8], number: u64, cells: &mut [u8], block: &mut Block) -> bool {
        let Some(classes) = &self.classes else { return false };
        let id_length =
            if self.fields[0] == Field::Id { record.iter().position(|&byte| byte == self.delimiter) } else { Some(0) };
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
        if faults != 0 || column + 1 != last {
            return false;
        }
        if self.fields[0] == Field::Id {
            block.ids.extend_from_slice(id)
        } else {
            writer::number(number, &mut block.ids)
        }
        true
    }

    fn read_any(&self, record: &[u8], number: u64, cells: &mut [u8], block: &mut Block) {
        cells.fill(0);
        let (texts, known_values) = (split(record, self.delimiter, false), block.values.len());
        match self.fields.iter().position(|&field| field == Field::Id) {
            Some(at) => writer::cell(
                &texts.as_ref().and_then(|texts| texts.get(at)).map(|id| decoded(id)).unwrap_or_default(),
                &mut block.ids,
            ),
            None => writer::number(number, &mut block.ids),
        }
        if let Err(cause) = texts
            .ok_or_else(|| "a quote is never closed".to_owned())
            .and_then(|texts| self.read_cells(&texts, cells, block))
        {
            cells.fill(0);
            block.values.truncate(known_values);
            block.errors.push((block.rows, format!("row {number}: {cause}")));
        }
    }

    fn read_cells(&self, texts: &[Cow<'_, [u8]>], cells: &mut [u8], block: &mut Block) -> Result<(), String> {
        let needed = self.fields.iter().rposition(|&field| field != Field::Blank).map_or(0, |last| last + 1);
        let is_stray = |(at, text): (usize, &Cow<'_, [u8]>)| {
            !text.is_empty() && self.fields.get(at).is_none_or(|&field| field == Field::Blank)
        };
        if texts.len() < needed || texts.iter().enumerate().any(is_stray) {
            return Err(format!("it has {} cells, but the header names {needed}", texts.len()));
        }
        for (field, text) in self.fields.iter().zip(texts).filter(|(_, text)| !text.is_empty()) {
            let &Field::Column(column) = field else { continue };
            if self.columns[column].is_valued() {
                block.values.push(ValueCell {
                    row: block.rows,
                    column,
                    text: decoded(text),
                    delimiter: self.delimiter,
                });
            } else {
                let wrong = || {
                    format!(
                        "`{}` under `{}` is not 1, 0, true, false, yes, no or empty",
                        decoded(text),
                        self.columns[column].name
                    )
                };
                cells[column] = truth(text).ok_or_else(wrong)?;
            }
        }
        Ok(())
    }
}
