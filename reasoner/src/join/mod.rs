//! Plans the joins that find a scope's bindings. The grounder runs a plan a binding at a time, and [`crate::relations`] a
//! column at a time.

mod plan;
mod skeleton;

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;
use suppose_kb::internal::Value;

pub use plan::{Action, Lookup, MAX_NESTED_STEPS, MAX_STEPS, Plan, Planning, Round, Sizes, Step, UNKNOWN_SIZE, Window};
pub use skeleton::{Branch, Item, Joinable, Skeleton, Supposal, skeleton};

#[inline]
pub fn hash_key(key: impl Iterator<Item = Value>) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    key.for_each(|value| std::hash::Hash::hash(&value, &mut hasher));
    hasher.finish() as u32
}
