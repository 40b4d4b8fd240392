//! Spreads pieces of work over threads and hands their results on in order.
//!
//! A piece that is finished early waits in a queue, and its thread goes on. Each piece needs one of a fixed number of
//! buffers, which bounds memory.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam::channel::{Sender, unbounded};
use suppose_ui_protocol::Request;

use super::Outlet;
use crate::error::Result;

const MAX_THREADS: usize = 256;
const BUFFERS_A_THREAD: usize = 3;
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

struct Queue {
    /// Where a buffer goes once it is written. Without it, threads take no more pieces.
    spare: Option<Sender<Vec<u8>>>,
    finished: BTreeMap<u64, Result<Done>>,
    /// The piece whose turn it is. It stays so while that piece is written, and for good if it failed.
    next: u64,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// However a thread ends, there is no more to take, and the others must not be left waiting for a buffer.
struct Closing<'a>(&'a Mutex<Queue>);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        lock(self.0).spare = None;
    }
}

/// Writes the finished pieces whose turn has come.
fn hand_on(queue: &Mutex<Queue>, outlet: &Mutex<&mut Outlet<'_>>) -> Result<()> {
    let mut held = lock(queue);
    while let Some(done) = {
        let next = held.next;
        held.finished.remove(&next)
    } {
        drop(held);
        let mut done = done?;
        lock(outlet).take(&done)?;
        done.text.clear();
        held = lock(queue);
        held.next += 1;
        held.spare.iter().for_each(|spare| _ = spare.send(std::mem::take(&mut done.text)));
    }
    Ok(())
}

pub fn thread_count(request: &Request) -> usize {
    let available = || std::thread::available_parallelism().map_or(1, usize::from);
    request.threads.filter(|&threads| threads > 0).map_or_else(available, |threads| threads as usize).min(MAX_THREADS)
}

/// `start` makes the state of one thread.
pub fn run<P, W>(
    request: &Request,
    next: &mut (dyn FnMut() -> Result<Option<P>> + Send),
    outlet: &mut Outlet<'_>,
    start: &(dyn Fn() -> W + Sync),
    work: Work<'_, W, P>,
) -> Result<()> {
    let threads = thread_count(request);
    let (spare, buffers) = unbounded();
    (0..threads * BUFFERS_A_THREAD).for_each(|_| _ = spare.send(Vec::new()));
    let (source, outlet) = (Mutex::new((next, 0)), Mutex::new(outlet));
    let queue = Mutex::new(Queue { spare: Some(spare), finished: BTreeMap::new(), next: 0 });
    let serve = || {
        let (mut state, _closing) = (start(), Closing(&queue));
        while let Some(text) = buffers.recv().ok().filter(|_| lock(&queue).spare.is_some()) {
            let mut source = lock(&source);
            let Some(piece) = (source.0)().transpose() else { break };
            let number = source.1;
            source.1 += 1;
            drop(source);
            let mut done = Done { text, ..Done::default() };
            let worked = piece.and_then(|piece| work(&mut state, piece, &mut done));
            let has_failed = worked.is_err();
            lock(&queue).finished.insert(number, worked.map(|()| done));
            hand_on(&queue, &outlet)?;
            if has_failed {
                break;
            }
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
