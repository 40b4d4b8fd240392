//! Work on every core, with results that do not depend on how many there are.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Mutex, mpsc};
use std::thread;

/// Does `work` for each item, and gives the results to `take` in order, on this thread, until that fails. Only a few
/// results wait at a time. One item needs no thread.
pub fn stream<T, R: Send, E>(
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
    mut take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    const WAITING_A_THREAD: usize = 4;
    let count = items.len();
    if count <= 1 {
        return items.map(work).try_for_each(take);
    }
    let threads = thread::available_parallelism().map_or(1, usize::from).min(count);
    let queue = Mutex::new(items.enumerate());
    let next = || {
        let (at, item) = queue.lock().ok()?.next()?;
        Some((at, work(item)))
    };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(WAITING_A_THREAD * threads);
        for sender in std::iter::repeat_n(sender, threads - 1) {
            let help = move || std::iter::from_fn(next).try_for_each(|result| sender.send(result)).is_ok();
            // If the system refuses a thread, the others do its share.
            _ = thread::Builder::new().spawn_scoped(scope, help);
        }
        let mut waiting = BTreeMap::new();
        for due in 0..count {
            while !waiting.contains_key(&due) {
                let has_room = waiting.len() < WAITING_A_THREAD * threads;
                let arrived = receiver.try_recv().ok().or_else(|| has_room.then(next)?);
                // None comes only if a helper has panicked, which the scope passes on.
                let Some((at, result)) = arrived.or_else(|| receiver.recv().ok()) else { return Ok(()) };
                waiting.insert(at, result);
            }
            waiting.remove(&due).map_or(Ok(()), &mut take)?;
        }
        Ok(())
    })
}

/// Like [`stream`], where nothing fails.
pub fn each<T, R: Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
    mut take: impl FnMut(R),
) {
    let Ok(()) = stream(items, work, |result| {
        take(result);
        Ok::<_, Infallible>(())
    });
}

/// `0..count` in pieces that are each worth a thread.
pub fn blocks(count: usize) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    const BLOCK: usize = if cfg!(test) { 16 } else { 1 << 15 };
    (0..count).step_by(BLOCK).map(move |start| start..count.min(start + BLOCK))
}

#[cfg(test)]
mod tests {
    use super::stream;

    #[test]
    fn results_come_in_order_until_one_is_refused() {
        for last in [0, 1, 500, 2000] {
            let mut taken = Vec::new();
            let slow_square =
                |item: usize| (0..item % 7 * 1000).fold(item * item, |same, _| std::hint::black_box(same));
            let outcome = stream(0..1000, slow_square, |square| {
                taken.push(square);
                if taken.len() > last { Err(last) } else { Ok(()) }
            });
            assert_eq!(outcome, if last < 1000 { Err(last) } else { Ok(()) });
            assert_eq!(taken, (0..1000).take(last + 1).map(|item| item * item).collect::<Vec<_>>());
        }
    }
}
