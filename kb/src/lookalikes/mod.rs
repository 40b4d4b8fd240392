//! Warns of values that look alike and will not match, such as `Ann` in a table and `ann` in a rule.

mod classes;
mod scenario;
mod sources;

pub use sources::find;
