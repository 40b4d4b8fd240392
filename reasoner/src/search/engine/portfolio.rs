//! Runs copies of the engine in different styles at once. They share their best clauses, and the first to end wins.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Engine;
use super::clauses::Marks;
use super::schedule::interval;
use super::search::{Call, Verdict};
use super::style::Style;
use crate::search::Lit;

const MAX_SHARED_GLUE: u32 = 4;
const MAX_SHARED_LENGTH: usize = 40;

struct Shared {
    author: usize,
    glue: u32,
    clause: Box<[Lit]>,
}

/// One thread's view of the clauses that all have shared.
pub struct Exchange<'a> {
    pool: &'a Mutex<Vec<Shared>>,
    own: usize,
    read: usize,
}

impl Exchange<'_> {
    pub fn export(&mut self, clause: &[Lit], glue: u32) {
        if glue <= MAX_SHARED_GLUE && clause.len() <= MAX_SHARED_LENGTH {
            let shared = Shared { author: self.own, glue, clause: clause.into() };
            self.pool.lock().unwrap_or_else(PoisonError::into_inner).push(shared);
        }
    }

    pub fn import(&mut self, engine: &mut Engine) {
        let pool = self.pool.lock().unwrap_or_else(PoisonError::into_inner);
        for shared in &pool[std::mem::replace(&mut self.read, pool.len())..] {
            if shared.author != self.own && !shared.clause.iter().any(|&literal| engine.eliminated.has(literal)) {
                engine.attach(&shared.clause, Marks::learned(shared.glue));
            }
        }
    }
}

impl Engine {
    pub fn solve(&mut self, call: Call<'_>, threads: usize) -> Verdict {
        // Most calls are over before copies would pay.
        let alone = if threads > 1 { interval(100, 1).min(call.effort) } else { call.effort };
        let verdict = self.search(Call { effort: alone, ..call }, None);
        if verdict != Verdict::Undecided || alone == call.effort || (call.must_stop)() {
            return verdict;
        }
        self.race(Call { effort: call.effort - alone, ..call }, threads)
    }

    fn race(&mut self, call: Call<'_>, threads: usize) -> Verdict {
        let (pool, is_over) = (Mutex::new(Vec::new()), AtomicBool::new(false));
        let must_stop = || is_over.load(Ordering::Relaxed) || (call.must_stop)();
        let run = |engine: &mut Engine, own: usize, effort: i64| {
            let call = Call { must_stop: &must_stop, effort, ..call };
            let verdict = engine.search(call, Some(&mut Exchange { pool: &pool, own, read: 0 }));
            is_over.store(true, Ordering::Relaxed);
            verdict
        };
        std::thread::scope(|scope| {
            let start = |number: usize| {
                let mut copy = self.clone();
                let work = move || {
                    copy.take_style(number);
                    (run(&mut copy, number, i64::MAX), copy)
                };
                // Where the system refuses a thread, the others do without it.
                std::thread::Builder::new().spawn_scoped(scope, work).ok()
            };
            let helpers: Vec<_> = (1..threads).filter_map(start).collect();
            let mut verdict = run(self, 0, call.effort);
            for helper in helpers {
                let (own, mut copy) = helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                if verdict == Verdict::Undecided && own != Verdict::Undecided {
                    copy.style = self.style;
                    (0..copy.variables()).for_each(|variable| copy.activity.reopen(variable));
                    (verdict, *self) = (own, copy);
                }
            }
            verdict
        })
    }

    fn take_style(&mut self, number: usize) {
        self.backtrack(0);
        self.style = Style::of_helper(number);
        // Helpers of the same style must not repeat one another.
        (0..self.variables()).filter(|own| own % (number + 1) == 1).for_each(|own| self.activity.bump(own, 1.0));
        (0..self.variables()).for_each(|variable| self.activity.reopen(variable));
    }
}
