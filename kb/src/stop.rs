//! How a time limit or a cancellation reaches the readers.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;

const STEPS_BETWEEN_CHECKS: u32 = 4096;

type Check = dyn Fn() -> Option<Diagnostic> + Send + Sync;

/// A check that is made every few thousand rows or statements, from any thread. The default never stops.
#[derive(Clone, Default)]
pub struct Stop(Option<Arc<AssertUnwindSafe<Box<Check>>>>);

impl Stop {
    /// Reading ends with the first diagnostic that `check` gives, as its only error.
    pub fn new(check: impl Fn() -> Option<Diagnostic> + Send + Sync + 'static) -> Stop {
        Stop(Some(Arc::new(AssertUnwindSafe(Box::new(check)))))
    }

    pub(crate) fn check(&self) -> Result<(), Diagnostic> {
        self.0.as_ref().and_then(|check| (check.0)()).map_or(Ok(()), Err)
    }

    /// Counts one small step of work, and checks now and then.
    #[inline]
    pub(crate) fn step(&self, steps: &mut u32) -> Result<(), Diagnostic> {
        *steps = (*steps + 1) % STEPS_BETWEEN_CHECKS;
        if *steps == 0 { self.check() } else { Ok(()) }
    }
}

impl fmt::Debug for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Stop(..)" } else { "Stop(never)" })
    }
}
