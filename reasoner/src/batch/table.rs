//! A batch whose scenarios are the rows of a table.

use std::io::Read;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::BatchAnswer;

use super::block::Block;
use super::engine::Engine;
use super::lines::{Lines, Piece};
use super::rows::Layout;
use super::writer::rows_a_piece;
use super::{LARGE_PIECE, Outlet, SMALL_PIECE, copies, header, run_blocks};
use crate::error::{Result, to_protocol};
use crate::prepared::Question;

/// What a thread takes at a time.
pub enum Rows {
    Text(Piece),
    /// With the bytes of input that they stand for.
    Parsed(Vec<Block>, u64),
}

/// A table whose header has been read.
pub struct Table<'a> {
    pub layout: Layout,
    /// The rows before those of `lines`.
    pub ready: Vec<Result<Rows>>,
    pub lines: Lines<'a>,
}

/// Cuts rows that were parsed before there was an engine into pieces that suit it.
fn resized(blocks: Vec<Block>, bytes: u64, engine: &Engine<'_>) -> Vec<Rows> {
    let rows = blocks.iter().map(|block| block.rows).sum::<usize>();
    if rows == 0 || engine.is_vectorised() && rows <= rows_a_piece(engine.names.len()) {
        return vec![Rows::Parsed(blocks, bytes)];
    }
    let few = (SMALL_PIECE * rows).div_ceil(bytes as usize);
    let blocks =
        if engine.is_vectorised() { blocks } else { blocks.iter().flat_map(|block| block.parts(few)).collect() };
    let (mut done, bytes_of) = (0, |done: usize| bytes * done as u64 / rows as u64);
    let piece = |block: Block| {
        let before = bytes_of(done);
        done += block.rows;
        Rows::Parsed(vec![block], bytes_of(done) - before)
    };
    blocks.into_iter().map(piece).collect()
}

impl<'a> Table<'a> {
    pub fn open(input: impl Read + Send + 'a) -> Result<Self> {
        let mut lines = Lines::new(input)?;
        Ok(Table { layout: Layout::read(&mut lines)?, ready: Vec::new(), lines })
    }

    pub fn run(mut self, mut question: Question<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        self.layout.take_copies(&mut self.lines, question.rules)?;
        let columns = header::columns(self.layout.names(), &self.layout.fields, &mut question)?;
        // The atoms that a pattern shows can depend on the values in the rows, so the first of those help to decide them.
        let mut first = Vec::new();
        if columns.iter().any(|column| column.is_valued()) {
            self.layout.take_values(&columns, &mut self.lines, &question.rules.program)?;
            self.layout.parse(&self.lines.peek(LARGE_PIECE)?, &mut self.layout.empty_block(), &mut |block| {
                first.push(block.clone());
                Ok(())
            })?;
        }
        self.answer(&Engine::new(question, &columns, &first)?, outlet)
    }

    pub fn answer(self, engine: &Engine<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        let Table { layout, ready, mut lines } = self;
        let size = if engine.is_vectorised() { LARGE_PIECE } else { SMALL_PIECE };
        let mut ready = ready.into_iter().flat_map(|rows| match rows {
            Ok(Rows::Parsed(blocks, bytes)) => resized(blocks, bytes, engine).into_iter().map(Ok).collect(),
            rows => vec![rows],
        });
        let mut next = || match ready.next() {
            Some(rows) => rows.map(Some),
            None => Ok(lines.next(size, rows_a_piece(engine.names.len()))?.map(Rows::Text)),
        };
        let summarises = engine.question.request.summary;
        let copied = copies::copied_headers(layout.names(), &layout.fields);
        let mut answer = run_blocks(engine, &copied, summarises, outlet, &mut next, &|rows, block, each| match rows {
            Rows::Text(piece) => layout.parse(&piece, block, each).map(|()| piece.text.len() as u64),
            Rows::Parsed(mut blocks, bytes) => blocks.iter_mut().try_for_each(each).map(|()| bytes),
        })?;
        let totals = layout.totals.get().map(|line| {
            Diagnostic::new(format!("line {line} of the scenarios looks like totals, but is answered as a scenario"))
                .with_help("remove it if it is")
        });
        answer.remarks.warnings.extend(layout.warnings.into_iter().chain(totals).map(to_protocol));
        Ok(answer)
    }
}
