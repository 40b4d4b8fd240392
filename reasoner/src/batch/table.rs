//! A batch whose scenarios are the rows of a table.

use std::io::Read;

use suppose_ui_protocol::BatchAnswer;

use super::block::Block;
use super::engine::Engine;
use super::header::Header;
use super::lines::{Lines, Piece};
use super::rows::Layout;
use super::{LARGE_PIECE, Outlet, SMALL_PIECE, run_blocks};
use crate::commands::Question;
use crate::error::{Result, to_protocol};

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

/// Rows that are slow to answer have to be shared out a few at a time.
fn in_small_pieces(blocks: &[Block], bytes: u64) -> impl Iterator<Item = Rows> {
    let rows = blocks.iter().map(|block| block.rows).sum::<usize>().max(1) as u64;
    let step = (SMALL_PIECE as u64 * rows).div_ceil(bytes) as usize;
    let parts = blocks.iter().flat_map(move |block| {
        (0..block.rows).step_by(step).map(move |start| block.part(start..block.rows.min(start + step)))
    });
    let mut done = 0;
    parts.map(move |part| {
        let before = bytes * done / rows;
        done += part.rows as u64;
        Rows::Parsed(vec![part], bytes * done / rows - before)
    })
}

impl<'a> Table<'a> {
    pub fn open(input: impl Read + Send + 'a) -> Result<Self> {
        let mut lines = Lines::new(input)?;
        Ok(Table { layout: Layout::read(&mut lines)?, ready: Vec::new(), lines })
    }

    pub fn run(mut self, mut question: Question<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        let columns = Header::parse(self.layout.names(), &mut question)?.columns;
        // The atoms that a pattern shows can depend on the values in the rows, so the first of those help to decide them.
        let mut first = self.layout.empty_block();
        if columns.iter().any(|column| column.is_valued()) {
            self.layout.take_values(&columns, &mut self.lines, &question.rules.program)?;
            self.layout.parse(&self.lines.peek(LARGE_PIECE)?, &mut self.layout.empty_block(), &mut |block| {
                first.values.append(&mut block.values);
                Ok(())
            })?;
        }
        self.answer(&Engine::new(question, &columns, &first)?, outlet)
    }

    pub fn answer(self, engine: &Engine<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        let Table { layout, ready, mut lines } = self;
        let (size, is_slow) = if engine.is_vectorised() { (LARGE_PIECE, false) } else { (SMALL_PIECE, true) };
        let mut ready = ready.into_iter().flat_map(|rows| match rows {
            Ok(Rows::Parsed(blocks, bytes)) if is_slow => in_small_pieces(&blocks, bytes).map(Ok).collect(),
            rows => vec![rows],
        });
        let mut next =
            || ready.next().or_else(|| lines.next(size).transpose().map(|piece| piece.map(Rows::Text))).transpose();
        let summarises = engine.question.request.summary;
        let mut answer = run_blocks(engine, summarises, outlet, &mut next, &|rows, block, each| match rows {
            Rows::Text(piece) => layout.parse(&piece, block, each).map(|()| piece.text.len() as u64),
            Rows::Parsed(mut blocks, bytes) => blocks.iter_mut().try_for_each(each).map(|()| bytes),
        })?;
        answer.remarks.warnings.extend(layout.warnings.into_iter().map(to_protocol));
        Ok(answer)
    }
}
