//! Warns of rules that compare values of different sorts, such as a column of dates with `"11/30/2008"`.

mod check;
mod flow;
mod verdict;

pub use check::check;
