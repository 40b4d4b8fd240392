//! `batch`: one result for each of many scenarios, in constant memory and in order.
//!
//! Rows come from a file or a sweep, in pieces that threads take in turn. Each piece is cut into blocks of 512 rows, and a
//! block is held by column, as bit lanes. See [`engine`] for how a block is answered.

mod ahead;
mod alone;
mod block;
mod columns;
mod copies;
mod engine;
pub mod frame;
mod header;
mod lines;
mod objects;
mod pipeline;
mod rows;
mod shown;
mod summary;
mod sweep;
mod table;
mod values;
mod vector;
mod writer;

use std::io::{Read, Write};
use std::sync::{Mutex, PoisonError};

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{BatchAnswer, Request};

use crate::commands::chance;
use crate::error::{Error, Result};
use crate::prepared::Edited;
use crate::{Cancellation, KnowledgeBase};
pub use ahead::ReadAhead;
use block::Block;
use engine::{Engine, Worker};
use lines::Lines;
use pipeline::Done;
use summary::Summary;
use table::Table;

/// How many bytes of rows a thread takes at a time: many where a row costs a fraction of a microsecond, and else few.
const LARGE_PIECE: usize = if cfg!(test) { 1 << 12 } else { 1 << 18 };
const SMALL_PIECE: usize = 1 << 11;

/// Where the scenarios of a batch come from.
#[non_exhaustive]
pub enum Scenarios<'a> {
    /// A table with a header, one scenario a row. The results are a table too.
    Csv(&'a mut (dyn Read + Send)),
    /// One scenario object a line. The results are answers of `eval`, one a line.
    JsonLines(&'a mut (dyn Read + Send)),
    /// The request's `sweep` over its `over`.
    Sweep,
    /// A table that was opened before the base was loaded. Only the command line uses it, and it is not stable.
    #[doc(hidden)]
    ReadAhead(Box<ReadAhead>),
}

/// How far a batch has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The rows that have been written.
    pub rows: u64,
    /// How many there are in all, which only a sweep knows.
    pub total: Option<u64>,
    /// How much of the input those rows took up.
    pub bytes: u64,
}

/// Where the results go, and who hears of progress.
struct Outlet<'a> {
    output: Option<&'a mut (dyn Write + Send)>,
    listener: &'a (dyn Fn(Progress) + Sync),
    progress: Progress,
    errors: u64,
}

impl KnowledgeBase {
    /// Answers many scenarios, each on top of the request's own, and writes one result for each to `output`.
    ///
    /// A row that cannot be read or answered gets its error, and the rest go on. If the call fails, the output is partial.
    pub fn batch(
        &self,
        request: &Request,
        scenarios: Scenarios<'_>,
        output: Option<&mut (dyn Write + Send)>,
        progress: &(dyn Fn(Progress) + Sync),
        cancellation: &Cancellation,
    ) -> Result<BatchAnswer> {
        chance::check_column_options(request)?;
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        let question = edited.question(request, cancellation)?;
        let mut outlet = Outlet {
            output: output.map(|output| output as _),
            listener: progress,
            progress: Progress::default(),
            errors: 0,
        };
        let mut answer = match scenarios {
            Scenarios::Csv(input) => Table::open(input)?.run(question, &mut outlet),
            Scenarios::ReadAhead(ahead) => ahead.run(question, &mut outlet),
            Scenarios::JsonLines(_) if !request.column.is_empty() => {
                let error = Diagnostic::new("--column adds to a table of results, and JSON Lines give whole answers");
                Err(Error::usage(error.with_help("use --show, or give the scenarios as a table")))
            }
            Scenarios::JsonLines(input) => objects::run(self, &question, cancellation, Lines::new(input)?, &mut outlet),
            Scenarios::Sweep => sweep::run(question, &mut outlet),
        }?;
        outlet.output.as_mut().map_or(Ok(()), |output| output.flush()).map_err(write_failure)?;
        (answer.rows, answer.errors) = (outlet.progress.rows, outlet.errors);
        Ok(answer)
    }
}

fn write_failure(error: std::io::Error) -> Error {
    Diagnostic::new(format!("cannot write the results: {error}")).into()
}

impl Outlet<'_> {
    fn take(&mut self, done: &Done) -> Result<()> {
        self.output.as_mut().map_or(Ok(()), |output| output.write_all(&done.text)).map_err(write_failure)?;
        self.progress.rows += done.rows;
        self.progress.bytes += done.bytes;
        self.errors += done.errors;
        (self.listener)(self.progress);
        Ok(())
    }
}

/// Fills a block from a piece, as often as it takes, and gives the bytes of input that the piece stands for.
type Filler<'f, P> = &'f (dyn Fn(P, &mut Block, &mut dyn FnMut(&mut Block) -> Result<()>) -> Result<u64> + Sync);

fn run_blocks<P>(
    engine: &Engine<'_>,
    copied: &[String],
    summarises: bool,
    outlet: &mut Outlet<'_>,
    next: &mut (dyn FnMut() -> Result<Option<P>> + Send),
    fill: Filler<'_, P>,
) -> Result<BatchAnswer> {
    outlet.take(&Done {
        text: writer::header(copied, &[&engine.names[..], &engine.term_names()].concat()),
        ..Done::default()
    })?;
    let (writes, summary) = (outlet.output.is_some(), Mutex::new(Summary::default()));
    let terms = engine.term_names().len();
    let start = || (Worker::new(engine), Block::new(engine.columns.len()));
    pipeline::run(engine.question.request, next, outlet, &start, &|(worker, block), piece, done| {
        let mut count = |block: &mut Block| {
            let results = worker.answer(block)?;
            (done.rows, done.errors) = (done.rows + block.rows as u64, done.errors + block.errors.len() as u64);
            if writes {
                writer::rows(block, results, terms, &mut done.text);
            }
            if summarises {
                summary.lock().unwrap_or_else(PoisonError::into_inner).add(block, results, &engine.base);
            }
            Ok(())
        };
        // A piece that failed has left its rows, and the thread goes on until that piece's turn comes.
        block.clear();
        done.bytes = fill(piece, block, &mut count)?;
        Ok(())
    })?;
    let summary = summary.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(build!(BatchAnswer { effects: summarises.then(|| summary.effects(engine)), remarks: engine.remarks() }))
}
