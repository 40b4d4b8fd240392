//! DMN models, which become ordinary rules over the table `cases`.
//!
//! A model is compiled before any table is read, since its types say how the cells of `cases` are. Its rules get their
//! final atoms of that table once every source is in.

mod cases;
mod compile;
mod inputs;
mod items;
pub mod kit;

pub use cases::{CASES, fit_cases, join_cases};
pub use compile::compile;
pub use inputs::{Input, Inputs};
