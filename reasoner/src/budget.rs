//! Limits of time and size, and cancellation. Every long loop polls a [`Budget`].

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Request;

use crate::error::{Error, Result};
use crate::memory::{self, Growth, Watch};

const DEFAULT_MAX_GROUND: u64 = 30_000_000;
/// What the default limit allows for each atom or instance of a circuit, and for each row of a relation.
const BYTES_AN_INSTANCE: u64 = 160;
const BYTES_A_ROW: u64 = 32;
/// Ids are 32 bits wide, with one for the sign and one for a tag, and an instance can take several gates.
const HIGHEST_MAX_GROUND: u64 = 250_000_000;
const MAX_THREADS: usize = 256;

/// A switch that stops a running request from another thread.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>, Option<Instant>);

impl Cancellation {
    /// A switch whose requests count their time limit from `start`, so that it covers the reading of sources too.
    #[doc(hidden)]
    pub fn timed_from(start: Instant) -> Self {
        Cancellation(Arc::default(), Some(start))
    }

    /// The same switch, for steps that share one time limit from now on.
    #[doc(hidden)]
    pub fn timed_from_now(&self) -> Self {
        Cancellation(self.0.clone(), Some(Instant::now()))
    }

    /// Stops every request that was given this switch or a clone of it.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancellation::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Budget {
    cancellation: Cancellation,
    deadline: Option<(Instant, f64)>,
    memory: Arc<Watch>,
    pub max_ground: u64,
    /// The same limit for relations. By default it is higher where memory is short, since a row is smaller than a gate.
    pub max_rows: u64,
    /// How many steps of joins one grounding may take, where there is another way to the answer.
    pub max_steps: usize,
    /// How many instances to spend on atoms that only a loop keeps unknown.
    pub loop_allowance: u64,
}

impl Budget {
    pub fn new(request: &Request, cancellation: &Cancellation) -> Result<Self> {
        if request.timeout.is_some_and(|seconds| seconds.is_nan() || seconds <= 0.0) {
            return Err(Error::usage(Diagnostic::new("--timeout must be a positive number of seconds")));
        }
        let now = Instant::now();
        let start = cancellation.1.unwrap_or(now);
        let deadline = |seconds| Some((start.checked_add(Duration::try_from_secs_f64(seconds).ok()?)?, seconds));
        let fitting = |bytes: u64| DEFAULT_MAX_GROUND.min(memory::allowed().unwrap_or(u64::MAX) / bytes);
        let limit = |bytes| request.max_ground.unwrap_or_else(|| fitting(bytes)).min(HIGHEST_MAX_GROUND);
        let max_ground = limit(BYTES_AN_INSTANCE);
        Ok(Budget {
            cancellation: cancellation.clone(),
            deadline: request.timeout.and_then(deadline),
            memory: Arc::new(Watch::new(now)),
            max_ground,
            max_rows: limit(BYTES_A_ROW),
            max_steps: usize::MAX,
            loop_allowance: max_ground / 20,
        })
    }

    /// The same budget for something optional, which may take only this long.
    pub fn for_a_hint(&self, seconds: u64) -> Budget {
        let end = Instant::now() + Duration::from_secs(seconds);
        let deadline = self.deadline.filter(|own| own.0 < end).or(Some((end, seconds as f64)));
        Budget { deadline, ..self.clone() }
    }

    /// To be held by work that can grow without bound.
    pub fn growth(&self) -> Option<Growth<'_>> {
        Growth::new(&self.memory)
    }

    pub fn is_spent(&self) -> bool {
        let now = Instant::now();
        self.memory.look(now);
        self.cancellation.is_cancelled() || self.memory.has_run_out() || self.deadline.is_some_and(|own| now >= own.0)
    }

    /// Why the budget is spent.
    pub fn reason(&self) -> Diagnostic {
        match self.deadline {
            _ if self.memory.has_run_out() => {
                let allowed = memory::allowed().unwrap_or_default() >> 20;
                Diagnostic::new(format!("the memory limit of {allowed} MiB was nearly reached"))
                    .with_help("bound the variables of rules with conditions, or give the process more memory")
            }
            Some((_, seconds)) if !self.cancellation.is_cancelled() => {
                Diagnostic::new(format!("the time limit of {seconds} s was reached"))
                    .with_help("raise it with --timeout")
            }
            _ => Diagnostic::new("the request was interrupted"),
        }
        .into_limit()
    }

    /// The same, after words such as "rule r1 was still being grounded".
    pub fn interruption(&self, work: Diagnostic) -> Diagnostic {
        let mut reason = self.reason();
        (reason.message, reason.position) = (format!("{} when {}", work.message, reason.message), work.position);
        reason
    }

    pub fn check(&self) -> Result<()> {
        if self.is_spent() { Err(self.reason().into()) } else { Ok(()) }
    }

    /// Checks once in a few thousand steps, since reading the clock costs more than a step does.
    #[inline]
    pub fn check_at(&self, step: usize) -> Result<()> {
        if step % 4096 == 4095 { self.check() } else { Ok(()) }
    }
}

pub fn cores() -> usize {
    // Asking the system reads several files, which is more than a click takes.
    static AVAILABLE: OnceLock<usize> = OnceLock::new();
    *AVAILABLE.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

pub fn thread_count(request: &Request) -> usize {
    request.threads.filter(|&threads| threads > 0).map_or_else(cores, |threads| threads as usize).min(MAX_THREADS)
}
