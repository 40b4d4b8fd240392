//! Parses the first rows of a table on a second thread, while the first loads and compiles the base.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use suppose_ui_protocol::{BatchAnswer, Request};

use super::block::Block;
use super::columns::has_blank;
use super::engine::Engine;
use super::header::Header;
use super::pipeline::thread_count;
use super::table::{Rows, Table};
use super::{LARGE_PIECE, Outlet};
use crate::commands::Question;
use crate::error::Result;

/// How much memory the rows that wait for the base may take: about a million rows of 64 columns.
const MOST_BYTES: usize = if cfg!(test) { 1 << 13 } else { 1 << 25 };

/// A table of scenarios that is being read before its base is ready.
pub struct ReadAhead {
    names: Vec<String>,
    reader: JoinHandle<Table<'static>>,
    stop: Stop,
}

/// Stops the reader when it is dropped.
struct Stop(Arc<AtomicBool>);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl ReadAhead {
    /// `None` if there is one thread or the header has a fault. The table is then to be opened again and read the usual
    /// way, so it must not be a stream.
    pub fn start<R: Read + Send + 'static>(request: &Request, open: impl FnOnce() -> Option<R>) -> Option<Box<Self>> {
        let mut table = Table::open((thread_count(request) > 1).then(open)??).ok()?;
        let (names, stopped) = (table.layout.names().to_vec(), Arc::new(AtomicBool::new(false)));
        let stop = Stop(stopped.clone());
        let read = move || {
            if !needs_base(table.layout.names()) {
                parse_until(&stopped, &mut table);
            }
            table
        };
        Some(Box::new(ReadAhead { names, reader: std::thread::Builder::new().spawn(read).ok()?, stop }))
    }

    /// Whether it has read all that it will.
    #[cfg(test)]
    pub(crate) fn is_finished(&self) -> bool {
        self.reader.is_finished()
    }

    pub(super) fn run(self, mut question: Question<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        let ReadAhead { names, reader, stop } = self;
        let finish = || {
            drop(stop);
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        if needs_base(&names) {
            return finish().run(question, outlet);
        }
        let columns = Header::parse(&names, &mut question)?.columns;
        let engine = Engine::new(question, &columns, &Block::new(columns.len()))?;
        finish().answer(&engine, outlet)
    }
}

/// How a value is read depends on the base's options.
fn needs_base(names: &[String]) -> bool {
    names.iter().any(|name| has_blank(name))
}

fn parse_until(stopped: &AtomicBool, table: &mut Table<'_>) {
    let (mut block, mut memory) = (table.layout.empty_block(), 0);
    while memory < MOST_BYTES && !stopped.load(Ordering::Relaxed) && table.ready.last().is_none_or(Result::is_ok) {
        let Some(piece) = table.lines.next(LARGE_PIECE).transpose() else { return };
        table.ready.push(piece.and_then(|piece| {
            let mut blocks = Vec::new();
            table.layout.parse(&piece, &mut block, &mut |full| {
                memory += full.memory();
                blocks.push(full.clone());
                Ok(())
            })?;
            Ok(Rows::Parsed(blocks, piece.text.len() as u64))
        }));
    }
}
