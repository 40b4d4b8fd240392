//! Tables: one fact a row. Parquet and JSON Lines have readers of their own, which share [`typed`]. For CSV and TSV
//! files and the sheets of workbooks:
//!
//! 1. The heading gives the delimiter and the first row.
//! 2. The rest is scanned in chunks, on every core. Plain cells become values at once, in the order of the chunks.
//! 3. Each column gets a style from its census, which settles the other cells.
//! 4. The rows become atoms.
//!
//! Where chunks are cut depends on the text alone, so no value depends on the number of threads.

mod body;
mod census;
mod chunk;
mod doubts;
mod footer;
mod grid;
mod heading;
mod json_lines;
mod naming;
pub mod parquet;
mod periods;
mod reader;
mod records;
mod scan;
mod shape;
mod split;
#[cfg(test)]
mod tests;
mod texts;
mod typed;

pub use doubts::looks_like_totals;
pub use grid::Grid;
pub use heading::Heading;
pub use naming::predicate_of;
pub use reader::{empty, read};
pub use records::Dialect;
