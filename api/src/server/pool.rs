//! A fixed number of threads behind a bounded queue.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use crossbeam::channel::{self, Sender};
use suppose_reasoner::Cancellation;

use crate::error::{Kind, Result};
use crate::{STACK_BYTES, lock};

type Job = Box<dyn FnOnce() + Send>;
/// The places taken, by the name of the caller's token.
type Taken = Arc<Mutex<HashMap<Option<String>, usize>>>;

pub struct Pool {
    jobs: Sender<Job>,
    capacity: usize,
    taken: Taken,
}

/// The right to run one job. It is given back when the job ends, not when its caller leaves.
pub struct Place {
    taken: Taken,
    caller: Option<String>,
}

impl Drop for Place {
    fn drop(&mut self) {
        lock(&self.taken).entry(self.caller.take()).and_modify(|count| *count -= 1);
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Pool {
    pub fn new(name: &str, workers: usize, queue: usize) -> std::io::Result<Pool> {
        let capacity = workers + queue;
        let (jobs, waiting) = channel::bounded::<Job>(capacity);
        for _ in 0..workers {
            let (waiting, thread) = (waiting.clone(), std::thread::Builder::new().name(name.into()));
            thread.stack_size(STACK_BYTES).spawn(move || waiting.iter().for_each(|job| job()))?;
        }
        Ok(Pool { jobs, capacity, taken: Taken::default() })
    }

    /// The jobs that are running or waiting.
    pub fn load(&self) -> usize {
        lock(&self.taken).values().sum()
    }

    /// Takes a place. One token can have no more than half of them.
    pub fn admit(&self, caller: &Option<String>) -> Result<Place> {
        let mut taken = lock(&self.taken);
        if taken.values().sum::<usize>() >= self.capacity {
            return Err(Kind::BUSY.because(
                "the limit on requests is reached; try again shortly, or raise the server's --workers or --queue",
            ));
        }
        let own = taken.entry(caller.clone()).or_default();
        if caller.is_some() && *own >= self.capacity.div_ceil(2) {
            return Err(
                Kind::TOO_MANY.because(format!("this token is at its limit of {own} requests; wait for one to end"))
            );
        }
        *own += 1;
        Ok(Place { taken: self.taken.clone(), caller: caller.clone() })
    }

    /// Runs a job. Dropping the future cancels it, and one that has not started never does.
    pub async fn run<T: Send + 'static>(
        &self,
        place: Place,
        job: impl FnOnce(Cancellation) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (cancellation, (answer, answered)) = (Cancellation::default(), tokio::sync::oneshot::channel());
        let _cancel = CancelOnDrop(cancellation.clone());
        let job = move || {
            let result = (!cancellation.is_cancelled()).then(|| catch_unwind(AssertUnwindSafe(|| job(cancellation))));
            drop(place);
            if let Some(Ok(result)) = result {
                // The caller may have left since.
                let _ = answer.send(result);
            }
        };
        self.jobs.try_send(Box::new(job)).map_err(|_| Kind::BUSY.because("the queue is full"))?;
        answered
            .await
            .unwrap_or_else(|_| Err(Kind::INTERNAL.because("the server met a fault of its own; its log has more")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_costs_neither_the_worker_nor_the_place() {
        let pool = Pool::new("test", 1, 0).unwrap();
        actix_web::rt::System::new().block_on(async {
            let failed = pool.run::<()>(pool.admit(&None).unwrap(), |_| panic!("on purpose")).await;
            assert_eq!(failed.unwrap_err().problem().status, 500);
            assert_eq!(pool.run(pool.admit(&None).unwrap(), |_| Ok(7)).await.unwrap(), 7);
        });
    }

    #[test]
    fn one_token_gets_half_of_the_places() {
        let pool = Pool::new("test", 1, 3).unwrap();
        let places = ["a", "a", "a", "b", "c", "d"].map(|name| pool.admit(&Some(name.to_owned())));
        let statuses = places.each_ref().map(|place| place.as_ref().err().map(|error| error.problem().status));
        assert_eq!(statuses, [None, None, Some(429), None, None, Some(503)]);
    }
}
