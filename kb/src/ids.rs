//! A hash table of ids, for tables that are far larger than the processor's cache.
//!
//! hashbrown keeps tags apart from entries, so an insert misses the cache twice, and it has no way to fetch an empty
//! entry early. Here a key has one place, which [`IdTable::prefetch`] asks for.

use prefetch_index::prefetch_index;

/// Maps hashes to ids other than `u32::MAX`, by linear probing. The caller keeps the keys and compares them.
#[derive(Clone, Debug, Default)]
pub struct IdTable {
    /// A hash in the high half and the complement of an id in the low, so that memory fresh from the system is empty.
    slots: Vec<u64>,
    len: usize,
}

const EMPTY: u64 = 0;
const FEWEST_SLOTS: usize = 8;

fn slot(hash: u32, id: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(!id)
}

fn hash_in(slot: u64) -> u32 {
    (slot >> 32) as u32
}

fn id_in(slot: u64) -> u32 {
    !(slot as u32)
}

impl IdTable {
    /// Homes are in the order of their hashes, so growing reads and writes in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The place of the id that is wanted, or else the empty one where it would go. There has to be one.
    #[inline]
    fn place(&self, hash: u32, mut is_wanted: impl FnMut(u32) -> bool) -> usize {
        let mut at = self.home(hash);
        while self.slots[at] != EMPTY && !(hash_in(self.slots[at]) == hash && is_wanted(id_in(self.slots[at]))) {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        at
    }

    #[inline]
    pub fn find(&self, hash: u32, is_wanted: impl FnMut(u32) -> bool) -> Option<u32> {
        let found = if self.len == 0 { EMPTY } else { self.slots[self.place(hash, is_wanted)] };
        (found != EMPTY).then(|| id_in(found))
    }

    /// Adds an id beside any others of this hash.
    #[inline]
    pub fn insert(&mut self, hash: u32, id: u32) {
        self.put(hash, id, |_| false);
    }

    /// Makes this the id of a hash, and gives the one that it had.
    #[inline]
    pub fn replace(&mut self, hash: u32, id: u32) -> Option<u32> {
        self.put(hash, id, |_| true)
    }

    #[inline]
    fn put(&mut self, hash: u32, id: u32, is_replaced: impl FnMut(u32) -> bool) -> Option<u32> {
        self.reserve(1);
        let at = self.place(hash, is_replaced);
        let before = std::mem::replace(&mut self.slots[at], slot(hash, id));
        self.len += usize::from(before == EMPTY);
        (before != EMPTY).then(|| id_in(before))
    }

    /// Starts to bring the place of a hash into the cache, and does not wait.
    #[inline]
    pub fn prefetch(&self, hash: u32) {
        // A run of full slots often reaches into the next line.
        const REACH: usize = 4;
        let at = self.home(hash);
        prefetch_index(&self.slots, at);
        prefetch_index(&self.slots, at + REACH);
    }

    /// Makes room for this many more ids, with a quarter of the slots to spare.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if 4 * (self.len + more) > 3 * self.slots.len() {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        // A caller that says how many are coming needs less room for surprises.
        let least = self.slots.len() + if more > 1 { self.slots.len() / 4 } else { self.slots.len() };
        let count = (4 * (self.len + more)).div_ceil(3).max(least).max(FEWEST_SLOTS);
        for slot in std::mem::replace(&mut self.slots, vec![EMPTY; count]).into_iter().filter(|&slot| slot != EMPTY) {
            let at = self.place(hash_in(slot), |_| false);
            self.slots[at] = slot;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::IdTable;

    /// Few hashes, with the least and greatest among them, so that runs are long and wrap round.
    fn crowded_hash(rng: &mut fastrand::Rng) -> u32 {
        [rng.u32(..20), u32::MAX - rng.u32(..20), rng.u32(..200) << 24][rng.usize(..3)]
    }

    #[test]
    fn every_inserted_id_is_found_under_its_own_hash_only() {
        for seed in 0..50 {
            let (mut rng, mut table, mut hashes) = (fastrand::Rng::with_seed(seed), IdTable::default(), Vec::new());
            for id in 0..300 {
                let hash = crowded_hash(&mut rng);
                table.prefetch(hash);
                assert_eq!(table.find(hash, |_| true).is_some(), hashes.contains(&hash));
                table.reserve(if id % 100 == 50 { rng.usize(..500) } else { 0 });
                table.insert(hash, id);
                hashes.push(hash);
            }
            for (&hash, id) in hashes.iter().zip(0..) {
                assert_eq!(table.find(hash, |other| other == id), Some(id));
                assert_eq!(table.find(hash ^ 1, |other| other == id), None);
            }
        }
    }

    #[test]
    fn replacing_matches_a_map() {
        for seed in 0..50 {
            let (mut rng, mut table, mut map) = (fastrand::Rng::with_seed(seed), IdTable::default(), HashMap::new());
            for id in 0..600 {
                let hash = crowded_hash(&mut rng);
                assert_eq!(table.replace(hash, id), map.insert(hash, id));
            }
            assert_eq!(table.len, map.len());
        }
    }
}
