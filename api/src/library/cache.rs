//! Compiled bases by revision, within a memory budget.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, TryLockError};
use std::time::Duration;

use suppose_reasoner::{KnowledgeBase, Loader};

use crate::error::Result;
use crate::lock;

const MAX_ENTRIES: usize = 128;
const PATIENCE: Duration = Duration::from_millis(2);

/// A base's id, and a revision.
type Key = (String, u64);

/// Requests that miss together wait for one compilation. If that is stopped, the next of them takes its turn.
#[derive(Default)]
struct Slot {
    base: OnceLock<Arc<KnowledgeBase>>,
    turn: Mutex<()>,
}

impl Slot {
    fn fill(
        &self,
        loader: &Loader,
        compile: impl FnOnce() -> Result<Arc<KnowledgeBase>>,
    ) -> Result<Arc<KnowledgeBase>> {
        loop {
            let turn = self.turn.try_lock();
            match (self.base.get(), turn) {
                (Some(base), _) => return Ok(base.clone()),
                (None, Err(TryLockError::WouldBlock)) => loader.check().map(|()| std::thread::sleep(PATIENCE))?,
                (None, _turn) => return compile().map(|base| self.base.get_or_init(|| base).clone()),
            }
        }
    }
}

struct Entry {
    slot: Arc<Slot>,
    bytes: usize,
    used: u64,
}

pub struct Cache {
    budget: usize,
    entries: Mutex<HashMap<Key, Entry>>,
    clock: AtomicU64,
    misses: AtomicU64,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Cache { budget, entries: Mutex::default(), clock: AtomicU64::default(), misses: AtomicU64::default() }
    }

    pub fn get(
        &self,
        key: Key,
        loader: &Loader,
        compile: impl FnOnce() -> Result<Arc<KnowledgeBase>>,
    ) -> Result<Arc<KnowledgeBase>> {
        let used = self.clock.fetch_add(1, Ordering::Relaxed);
        let slot = {
            let mut entries = lock(&self.entries);
            let entry = entries.entry(key.clone()).or_insert_with(|| Entry { slot: Arc::default(), bytes: 0, used });
            entry.used = used;
            entry.slot.clone()
        };
        let found = slot.fill(loader, || {
            self.misses.fetch_add(1, Ordering::Relaxed);
            compile()
        });
        found.inspect(|base| self.weigh(&key, base))
    }

    /// Keeps a base that was compiled for an edit.
    pub fn put(&self, key: Key, base: Arc<KnowledgeBase>) {
        let (slot, used) =
            (Slot { base: base.clone().into(), turn: Mutex::default() }, self.clock.fetch_add(1, Ordering::Relaxed));
        self.misses.fetch_add(1, Ordering::Relaxed);
        lock(&self.entries).insert(key.clone(), Entry { slot: Arc::new(slot), bytes: 0, used });
        self.weigh(&key, &base);
    }

    /// Notes a base's size, which grows as it is asked, and drops the least recently used until all fit. The last
    /// one stays even if it does not, or every request would compile it again.
    pub fn weigh(&self, key: &Key, base: &KnowledgeBase) {
        let (bytes, mut dropped) = (base.memory(), Vec::new());
        let mut entries = lock(&self.entries);
        entries.get_mut(key).into_iter().for_each(|entry| entry.bytes = bytes);
        let over =
            |entries: &HashMap<Key, Entry>| entries.values().map(|entry| entry.bytes).sum::<usize>() > self.budget;
        while entries.len() > MAX_ENTRIES || entries.len() > 1 && over(&entries) {
            let oldest = entries.iter().min_by_key(|(_, entry)| entry.used).map(|(key, _)| key.clone());
            dropped.extend(oldest.and_then(|key| entries.remove(&key)));
        }
        // Freeing a large base takes a while, so it is done after the lock is given up.
        drop(entries);
    }

    pub fn forget(&self, id: &str) {
        let dropped: Vec<_> = lock(&self.entries).extract_if(|key, _| key.0 == id).collect();
        drop(dropped);
    }

    /// The bytes held, the look-ups, and those of them that compiled.
    pub fn figures(&self) -> (usize, u64, u64) {
        let bytes = lock(&self.entries).values().map(|entry| entry.bytes).sum();
        (bytes, self.clock.load(Ordering::Relaxed), self.misses.load(Ordering::Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loader() -> Loader {
        Loader::new(None, &Default::default()).unwrap()
    }

    #[test]
    fn a_request_that_waits_for_a_compilation_can_leave_and_does_not_share_its_failure() {
        let (cache, key, gone) = (Cache::new(1 << 20), ("id".to_owned(), 1), suppose_reasoner::Cancellation::default());
        let compile = || Ok(Arc::new(KnowledgeBase::parse("a.").unwrap()));
        gone.cancel();
        let first = cache.get(key.clone(), &loader(), || cache.get(key.clone(), &Loader::new(None, &gone)?, compile));
        assert!(first.unwrap_err().problem().detail.contains("interrupted"));
        assert!(cache.get(key, &loader(), compile).is_ok());
    }

    #[test]
    fn the_least_recently_used_goes_when_the_budget_is_passed() {
        let compile = || Ok(Arc::new(KnowledgeBase::parse("a :- b. b.").unwrap()));
        let size = compile().unwrap().memory();
        let cache = Cache::new(2 * size);
        let misses = [1, 2, 1, 3, 1, 2].map(|revision| {
            cache.get(("id".into(), revision), &loader(), compile).unwrap();
            assert!(cache.figures().0 <= 2 * size);
            cache.figures().2
        });
        assert_eq!(misses, [1, 2, 2, 3, 3, 4]);
    }
}
