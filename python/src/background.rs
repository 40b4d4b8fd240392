//! Runs work without the GIL, and stops it at Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, so the caller stays free to do that and the work gets a thread of
//! its own. That also gives the work a known stack, where Python's threads may have very small ones.

use std::time::Duration;

use crossbeam::channel::{RecvTimeoutError, bounded};
use pyo3::prelude::*;
use suppose_reasoner::Cancellation;

use crate::failure::Failure;

const STACK_BYTES: usize = 16 << 20;
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);
/// Work that was cancelled may still be freeing a large base, so after this long it is left to end alone.
const TIME_TO_STOP: Duration = Duration::from_millis(500);

pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Cancellation) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let (cancellation, (sender, receiver)) = (Cancellation::default(), bounded(1));
    let own = cancellation.clone();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || _ = sender.send(work(&own)))?;
    loop {
        match py.detach(|| receiver.recv_timeout(SIGNAL_PERIOD)) {
            Ok(outcome) => return Ok(outcome?),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                cancellation.cancel();
                py.detach(|| drop(receiver.recv_timeout(TIME_TO_STOP)));
            })?,
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("only a panic ends the thread with no outcome"))
            }
        }
    }
}
