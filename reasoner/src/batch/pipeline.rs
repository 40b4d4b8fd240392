//! Spreads pieces of work over threads and hands their results on in order.
//!
//! A piece that is finished early waits in a queue, and its thread goes on. Only so much may wait, which bounds memory.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use suppose_ui_protocol::Request;

use super::Outlet;
use crate::budget::thread_count;
use crate::error::Result;

/// How many pieces may be in hand for each thread: a few of any size, and more while little waits. Those let the other
/// threads go on when the system holds one up.
const FEW_PIECES: usize = 3;
const MANY_PIECES: usize = 32;
const LITTLE_BYTES: usize = 16 << 20;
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

#[derive(Default)]
struct Queue {
    /// Once it is set, threads take no more pieces.
    is_closed: bool,
    /// The pieces that have been begun and not written.
    in_hand: usize,
    finished: BTreeMap<u64, Result<Done>>,
    /// The piece whose turn it is. It stays so while that piece is written, and for good if it failed.
    next: u64,
    /// The buffers of the pieces that have been written.
    spare: Vec<Vec<u8>>,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    /// Waits until there is room for another piece, and gives a buffer for it.
    fn begin(&self, threads: usize) -> Option<Vec<u8>> {
        let is_full = |queue: &mut Queue| {
            let waiting = || queue.finished.values().flatten().map(|done| done.text.len()).sum::<usize>();
            !queue.is_closed
                && queue.in_hand >= FEW_PIECES * threads
                && (queue.in_hand >= MANY_PIECES * threads || waiting() >= LITTLE_BYTES)
        };
        let mut queue = self.changed.wait_while(lock(&self.queue), is_full).unwrap_or_else(PoisonError::into_inner);
        queue.in_hand += 1;
        (!queue.is_closed).then(|| queue.spare.pop().unwrap_or_default())
    }

    /// Writes the finished pieces whose turn has come.
    fn hand_on(&self, outlet: &Mutex<&mut Outlet<'_>>) -> Result<()> {
        let mut queue = lock(&self.queue);
        while let Some(done) = {
            let next = queue.next;
            queue.finished.remove(&next)
        } {
            drop(queue);
            let mut done = done?;
            lock(outlet).take(&done)?;
            done.text.clear();
            queue = lock(&self.queue);
            queue.next += 1;
            queue.in_hand -= 1;
            queue.spare.push(done.text);
            self.changed.notify_all();
        }
        Ok(())
    }
}

/// However a thread ends, there is no more to take, and the others must not be left waiting for room.
struct Closing<'a>(&'a Shared);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        lock(&self.0.queue).is_closed = true;
        self.0.changed.notify_all();
    }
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
    let (source, outlet, shared) = (Mutex::new((next, 0)), Mutex::new(outlet), Shared::default());
    let serve = || {
        let (mut state, _closing) = (start(), Closing(&shared));
        while let Some(text) = shared.begin(threads) {
            let mut source = lock(&source);
            let Some(piece) = (source.0)().transpose() else { break };
            let number = source.1;
            source.1 += 1;
            drop(source);
            let mut done = Done { text, ..Done::default() };
            let worked = piece.and_then(|piece| work(&mut state, piece, &mut done));
            let has_failed = worked.is_err();
            lock(&shared.queue).finished.insert(number, worked.map(|()| done));
            shared.hand_on(&outlet)?;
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

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::batch::Progress;

    #[test]
    fn a_piece_that_is_held_up_lets_only_so_many_pass() {
        for (bytes, most) in [(1, 2 * MANY_PIECES), (LITTLE_BYTES / 8, 9), (LITTLE_BYTES, 2 * FEW_PIECES)] {
            let (begun, mut pieces, order) = (AtomicUsize::new(0), 0..most + 3, Mutex::new(Vec::new()));
            let listener = &|progress: Progress| lock(&order).push(progress.bytes as usize);
            let mut outlet = Outlet { output: None, listener, progress: Progress::default(), errors: 0 };
            let request = build!(Request { threads: Some(2) });
            let work = |_: &mut (), piece: usize, done: &mut Done| {
                begun.fetch_add(1, Ordering::SeqCst);
                while piece == 0 && begun.load(Ordering::SeqCst) < most {
                    std::thread::yield_now();
                }
                if piece == 0 {
                    std::thread::sleep(std::time::Duration::from_millis(50));
                    assert_eq!(begun.load(Ordering::SeqCst), most);
                }
                (done.text, done.bytes) = (vec![0; bytes], piece as u64);
                Ok(())
            };
            run(&request, &mut || Ok(pieces.next()), &mut outlet, &|| (), &work).unwrap();
            assert_eq!(*lock(&order), Vec::from_iter((0..most + 3).map(|piece| piece * (piece + 1) / 2)));
        }
    }
}
