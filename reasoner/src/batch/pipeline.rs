//! Spreads pieces of work over threads and hands their results on in order.
//!
//! A thread holds one piece at a time and waits for its turn to hand it on, so memory is bounded by the number of threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use crossbeam::channel::{Receiver, bounded};
use suppose_ui_protocol::Request;

use super::Outlet;
use crate::error::Result;

const MAX_THREADS: usize = 256;
const STACK_BYTES: usize = 16 << 20;

/// What a piece came to.
#[derive(Default)]
pub struct Done {
    pub text: Vec<u8>,
    pub rows: u64,
    pub errors: u64,
    pub bytes: u64,
}

type Work<'w, W, P> = &'w (dyn Fn(&mut W, P, &mut Done) -> Result<()> + Sync);

/// `start` makes the state of one thread.
pub fn run<P, W>(
    request: &Request,
    next: &mut (dyn FnMut() -> Result<Option<P>> + Send),
    outlet: &mut Outlet<'_>,
    start: &(dyn Fn() -> W + Sync),
    work: Work<'_, W, P>,
) -> Result<()> {
    let available = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = request
        .threads
        .filter(|&threads| threads > 0)
        .map_or_else(available, |threads| threads as usize)
        .min(MAX_THREADS);
    // With the source goes a channel that closes when the piece before has been handed on.
    let source: Mutex<(_, Option<Receiver<()>>)> = Mutex::new((next, None));
    let (outlet, has_failed) = (Mutex::new(outlet), AtomicBool::new(false));
    let serve = || {
        let (mut state, mut done) = (start(), Done::default());
        while !has_failed.load(Ordering::Relaxed) {
            let (turn, following) = bounded::<()>(0);
            let mut source = source.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(piece) = (source.0)()? else { break };
            let previous = source.1.replace(following);
            drop(source);
            done.text.clear();
            done = Done { text: done.text, ..Done::default() };
            let worked = work(&mut state, piece, &mut done);
            previous.into_iter().for_each(|previous| _ = previous.recv());
            let handed = worked.and_then(|()| match has_failed.load(Ordering::Relaxed) {
                true => Ok(()),
                false => outlet.lock().unwrap_or_else(PoisonError::into_inner).take(&done),
            });
            has_failed.fetch_or(handed.is_err(), Ordering::Relaxed);
            drop(turn);
            handed?;
        }
        Ok(())
    };
    let outcome = crossbeam::scope(|scope| {
        // If the system has no more threads to give, those that there are do the work.
        let others: Vec<_> =
            (1..threads).filter_map(|_| scope.builder().stack_size(STACK_BYTES).spawn(|_| serve()).ok()).collect();
        others.into_iter().fold(serve(), |all: Result<()>, other| {
            all.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    });
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
