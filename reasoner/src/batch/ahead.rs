//! Parses the first rows of a table on a second thread, while the first loads and compiles the base.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use suppose_ui_protocol::{BatchAnswer, Request};

use super::columns::has_blank;
use super::engine::Engine;
use super::header::{self, Field};
use super::table::{Rows, Table};
use super::{LARGE_PIECE, Outlet, copies};
use crate::budget::thread_count;
use crate::error::Result;
use crate::prepared::Question;

/// How much memory the rows that wait for the base may take: about a million rows of 64 columns.
const MOST_BYTES: usize = if cfg!(test) { 1 << 13 } else { 1 << 25 };

/// A table of scenarios that is being read before its base is ready.
pub struct ReadAhead {
    /// The header, which comes only if the rows can be parsed with no base.
    names: Receiver<Vec<String>>,
    received: OnceLock<Option<Vec<String>>>,
    reader: JoinHandle<Result<Table<'static>>>,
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
    /// `None` if there is no second thread to be had. A fault in the table is reported when the batch runs.
    pub fn start(request: &Request, input: impl Read + Send + 'static) -> Option<Box<Self>> {
        let ((header, names), stopped) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let stop = Stop(stopped.clone());
        let read = move || {
            let mut table = Table::open(input)?;
            // How a value is read depends on the base's options, and whether a column is copied on its predicates.
            let (layout, sample) = (&table.layout, table.lines.peek(copies::SAMPLE_BYTES)?);
            let needs_base = |(at, name): (usize, &String)| {
                matches!(layout.fields[at], Field::Column(_))
                    && (has_blank(name) || copies::may_be_copied(name, || layout.has_truths(&sample, at)))
            };
            if !layout.names().iter().enumerate().any(needs_base) && header.send(layout.names().to_vec()).is_ok() {
                parse_until(&stopped, &mut table);
            }
            Ok(table)
        };
        let reader = (thread_count(request) > 1).then(|| std::thread::Builder::new().spawn(read))?.ok()?;
        Some(Box::new(ReadAhead { names, received: OnceLock::new(), reader, stop }))
    }

    fn header(&self) -> Option<&Vec<String>> {
        self.received.get_or_init(|| self.names.recv().ok()).as_ref()
    }

    /// Whether its rows were read as this base needs them. Under a constant's name, 0 and 1 are not truth values.
    pub fn suits(&self, base: &crate::KnowledgeBase) -> bool {
        !self.header().into_iter().flatten().any(|name| crate::edits::is_address(&base.compiled.rules, name))
    }

    /// Whether it has read all that it will.
    #[cfg(test)]
    pub(crate) fn is_finished(&self) -> bool {
        self.reader.is_finished()
    }

    pub(super) fn run(self, mut question: Question<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
        let names = self.header().cloned();
        let ReadAhead { reader, stop, .. } = self;
        let finish = || {
            drop(stop);
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let Some(names) = names else { return finish()?.run(question, outlet) };
        let columns = header::columns(&names, &header::fields(&names, |_, _| false), &mut question)?;
        let engine = Engine::new(question, &columns, &[])?;
        finish()?.answer(&engine, outlet)
    }
}

fn parse_until(stopped: &AtomicBool, table: &mut Table<'_>) {
    let (mut block, mut memory) = (table.layout.empty_block(), 0);
    while memory < MOST_BYTES && !stopped.load(Ordering::Relaxed) && table.ready.last().is_none_or(Result::is_ok) {
        let Some(piece) = table.lines.next(LARGE_PIECE, usize::MAX).transpose() else { return };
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
