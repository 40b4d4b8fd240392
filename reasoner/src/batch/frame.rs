//! Scenarios that are in memory by column, as a data frame has them. The results come back by column too.
//!
//! This serves the Python package. It is not a stable interface.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use suppose_kb::Diagnostic;
use suppose_kb::Program;
use suppose_kb::internal::{Style, normalised};
use suppose_ui_protocol::{Remarks, Request};

use super::block::{Block, Results, ValueCell};
use super::columns::Column;
use super::engine::{Engine, Worker};
use super::header::{self, Field, IS_FALSE, IS_OTHER, IS_TRUE, not_a_truth, truth};
use super::rows::value;
use super::{Outlet, Progress, copies, pipeline};
use crate::circuit::lanes::{LANES, Lanes};
use crate::error::Result;
use crate::prepared::Edited;
use crate::{Cancellation, KnowledgeBase};

/// The results take a byte a cell.
const MAX_RESULT_CELLS: usize = 2_000_000_000;
const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// For each row, which of a column's texts its cell has.
#[derive(Clone, Copy)]
pub enum Codes<'a> {
    /// For at most 256 texts.
    Narrow(&'a [u8]),
    /// Little-endian.
    Wide(&'a [[u8; 4]]),
}

/// One column. Its texts are read as the cells of a comma-separated file are.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    /// The distinct cells.
    pub texts: &'a [String],
    /// Places in `texts`.
    pub codes: Codes<'a>,
}

/// Rows of scenarios.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    /// How many, which is the number of codes of each series.
    pub rows: usize,
    /// One for each header. That of `id` is not read.
    pub series: &'a [Series<'a>],
}

/// A byte for each row in each column. The bytes of a row that has an error mean nothing.
#[derive(Default)]
pub struct Answers {
    /// The place of each column that only describes a row, and its header in the results.
    pub copied: Vec<(usize, String)>,
    /// The headers of the shown atoms.
    pub names: Vec<String>,
    /// For each of them: 0 for unknown, 1 for true, 2 for false and 3 for a conflict.
    pub atoms: Vec<Vec<u8>>,
    /// For each `column` of the request, then each chance, and each row, the value as text, and as a float if it is a number.
    pub terms: Vec<Vec<(String, Option<f64>)>>,
    /// 1 or 0.
    pub consistent: Vec<u8>,
    /// Rows, from 0 and in no order, with why they have no result.
    pub errors: Vec<(usize, String)>,
    /// Whether the sample was read, which it is only for columns of values and for those that may be copied.
    pub depends_on_sample: bool,
    /// Notes and warnings.
    pub remarks: Remarks,
}

impl KnowledgeBase {
    /// Answers each row of `frame`, as [`KnowledgeBase::batch`] answers a table.
    ///
    /// The values in `sample` settle how numbers and dates are spelled, and help to decide which atoms are shown. So parts
    /// of one frame that are answered apart, with the same sample, get what the whole would.
    #[doc(hidden)]
    pub fn batch_frame(
        &self,
        request: &Request,
        headers: &[String],
        frame: Frame<'_>,
        sample: Frame<'_>,
        cancellation: &Cancellation,
    ) -> Result<Answers> {
        crate::commands::chance::check_column_options(request)?;
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        let mut question = edited.question(request, cancellation)?;
        let names = Vec::from_iter(headers.iter().map(|name| tidied(name)));
        // Dask first asks with no rows, and gives a sample only if the answer depends on one.
        let has_truths = |at: usize| {
            sample.rows > 0 && header::are_truths((0..sample.rows.min(LANES)).map(|row| sample.series[at].text(row)))
        };
        let (fields, doubt) = copies::fields(&names, question.rules, has_truths);
        question.scenario.slips.extend(doubt.clone());
        let columns = &header::columns(&names, &fields, &mut question)?[..];
        if let Some(at) = fields.iter().position(|&field| field == Field::Blank) {
            return Err(Diagnostic::new(format!("column {} of the scenarios has no name", at + 1)).into());
        }
        let has_values = columns.iter().any(Column::is_valued);
        let reader = |frame| Reader::new(&fields, columns, frame, sample, &self.compiled.rules.program);
        let filled = |reader: &Reader<'_>, rows| {
            let mut block = Block::new(columns.len());
            reader.fill(rows, &mut block);
            block
        };
        let sampled = has_values.then(|| reader(sample));
        let first: Vec<Block> =
            sampled.iter().flat_map(|own| ranges(0..sample.rows, LANES).map(move |rows| filled(own, rows))).collect();
        let engine = Engine::new(question, columns, &first)?;
        let (reader, answers) =
            (reader(frame), Mutex::new(Answers::blank(&engine.names, engine.term_names().len(), frame.rows)?));
        let piece = match engine.is_vectorised() {
            true if has_values => LANES,
            true => 8 * LANES,
            false => 4,
        };
        let mut pieces = ranges(0..frame.rows, piece);
        let mut outlet = Outlet { output: None, listener: &|_| {}, progress: Progress::default(), errors: 0 };
        let start = || (Worker::new(&engine), Block::new(columns.len()));
        pipeline::run(request, &mut || Ok(pieces.next()), &mut outlet, &start, &|(worker, block), piece, _| {
            engine.question.budget.check()?;
            for rows in ranges(piece, LANES) {
                reader.fill(rows.clone(), block);
                let results = worker.answer(block)?;
                answers.lock().unwrap_or_else(PoisonError::into_inner).record(rows, block, results);
            }
            Ok(())
        })?;
        let copied = copies::copied_headers(&names, &fields);
        Ok(Answers {
            names: copies::atom_headers(&engine.names, &copied),
            copied: (0..fields.len()).filter(|&at| fields[at] == Field::Copied).zip(copied).collect(),
            depends_on_sample: has_values || doubt.is_some(),
            remarks: engine.remarks(),
            ..answers.into_inner().unwrap_or_else(PoisonError::into_inner)
        })
    }
}

fn ranges(all: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    all.clone().step_by(size).map(move |start| start..all.end.min(start + size))
}

fn tidied(text: &str) -> String {
    normalised(text.to_owned()).trim().to_owned()
}

impl Series<'_> {
    fn text(&self, row: usize) -> String {
        tidied(&self.texts[self.codes.at(row)])
    }
}

impl Codes<'_> {
    fn at(self, row: usize) -> usize {
        match self {
            Codes::Narrow(codes) => codes[row].into(),
            Codes::Wide(codes) => u32::from_le_bytes(codes[row]) as usize,
        }
    }
}

/// Reads the cells of one column.
struct ColumnReader<'a> {
    column: &'a Column,
    series: Series<'a>,
    /// The class of each text. That of a value is `IS_OTHER`.
    classes: Vec<u8>,
    style: Style,
}

struct Reader<'a>(Vec<ColumnReader<'a>>);

impl<'a> Reader<'a> {
    fn new(fields: &[Field], columns: &'a [Column], frame: Frame<'a>, sample: Frame<'_>, program: &Program) -> Self {
        let read = |(at, field): (usize, &Field)| {
            let &Field::Column(column) = field else { return None };
            let (column, series, sampled) = (&columns[column], frame.series[at], sample.series[at]);
            let class = |text: &String| match column.is_valued() {
                true if text.trim().is_empty() => 0,
                true => IS_OTHER,
                false => truth(tidied(text).as_bytes()).unwrap_or(IS_OTHER),
            };
            let rows = if column.is_valued() { sample.rows } else { 0 };
            let values: Vec<String> = (0..rows).map(|row| sampled.text(row)).collect();
            let style = match Column::is_verbatim(&column.name, program) {
                true => Style::verbatim(),
                false => Style::survey(values.iter().map(String::as_str), b',', program.spelling),
            };
            Some(ColumnReader { column, series, classes: series.texts.iter().map(class).collect(), style })
        };
        Reader(fields.iter().enumerate().filter_map(read).collect())
    }

    fn fill(&self, rows: Range<usize>, block: &mut Block) {
        block.clear();
        block.rows = rows.len();
        let (mut cells, mut failed) = ([0; LANES], Lanes::NONE);
        for (at, ColumnReader { column, series, classes, style }) in self.0.iter().enumerate() {
            match series.codes {
                Codes::Narrow(codes) => (cells.iter_mut().zip(&codes[rows.clone()]))
                    .for_each(|(cell, &code)| *cell = classes[code as usize]),
                wide => cells.iter_mut().zip(rows.clone()).for_each(|(cell, row)| *cell = classes[wide.at(row)]),
            }
            let [ones, zeros, others] = [IS_TRUE, IS_FALSE, IS_OTHER].map(|class| lanes_of(class, &cells));
            (block.cells[2 * at], block.cells[2 * at + 1]) = (ones, zeros);
            let others = others.without(failed);
            if others == Lanes::NONE {
                continue;
            }
            for row in (0..rows.len()).filter(|&row| others.has(row)) {
                let text = series.text(rows.start + row);
                match if column.is_valued() {
                    value(&text, style, &column.name)
                } else {
                    Err(not_a_truth(&text, &column.name))
                } {
                    Ok(cell) => block.values.extend(cell.map(|cell| ValueCell { row, column: at, cell })),
                    Err(cause) => {
                        block.errors.push((row, cause));
                        failed.set(row);
                    }
                }
            }
        }
        block.values.retain(|cell| !failed.has(cell.row));
        block.values.sort_by_key(|cell| cell.row);
    }
}

#[inline(always)]
fn lanes_of(class: u8, cells: &[u8; LANES]) -> Lanes {
    // The product gathers the low bit of each of eight bytes in the top byte.
    let gather = |eight: &[u8; 8]| {
        (u64::from_le_bytes(*eight) >> class.trailing_zeros() & LOW_BITS).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    let eights = cells.as_chunks::<8>().0;
    Lanes(std::array::from_fn(|word| (0..8).fold(0, |bits, at| bits | gather(&eights[8 * word + at]) << (8 * at))))
}

/// A byte for each lane, with the two rails as its low bits.
fn bytes_of(rails: [Lanes; 2], out: &mut [u8]) {
    // Each byte keeps its own bit of the eight, and the sum carries that bit to the top.
    let spread = |bits: u64| ((((bits & 0xff) * LOW_BITS) & 0x8040_2010_0804_0201) + 0x7f * LOW_BITS) >> 7 & LOW_BITS;
    let bytes: [[u8; 8]; LANES / 8] = std::array::from_fn(|at| {
        let [low, high] = [0, 1].map(|rail| spread(rails[rail].0[at / 8] >> (at % 8 * 8)));
        (low | high << 1).to_le_bytes()
    });
    out.copy_from_slice(&bytes.as_flattened()[..out.len()]);
}

impl Answers {
    fn blank(names: &[String], terms: usize, rows: usize) -> Result<Answers> {
        if names.len().saturating_mul(rows) > MAX_RESULT_CELLS {
            let message =
                format!("{rows} rows of {} shown atoms are over the limit of {MAX_RESULT_CELLS} cells", names.len());
            return Err(Diagnostic::new(message).with_help("show fewer atoms, or split the rows").into_limit().into());
        }
        let atoms = names.iter().map(|_| vec![0; rows]).collect();
        Ok(Answers {
            atoms,
            terms: (0..terms).map(|_| vec![Default::default(); rows]).collect(),
            consistent: vec![0; rows],
            ..Answers::default()
        })
    }

    fn record(&mut self, rows: Range<usize>, block: &mut Block, results: &Results) {
        for (column, &rails) in self.atoms.iter_mut().zip(&results.atoms) {
            bytes_of(rails, &mut column[rows.clone()]);
        }
        for (terms, row) in results.terms.iter().zip(rows.clone()) {
            self.terms.iter_mut().zip(terms).for_each(|(column, term)| column[row] = term.clone());
        }
        bytes_of([Lanes::ALL.without(results.inconsistent), Lanes::NONE], &mut self.consistent[rows.clone()]);
        self.errors.extend(block.errors.drain(..).map(|(row, cause)| (rows.start + row, cause)));
    }
}
