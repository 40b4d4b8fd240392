//! A recursive-descent parser. It holds the tokens of one statement at a time, so it can look ahead freely and
//! goes on with the next statement after an error.

mod bodies;
mod calls;
mod columns;
mod cursor;
mod directives;
mod draws;
mod options;
mod search;
mod statements;
mod terms;

pub use cursor::{Item, Parser};
pub use options::{parse_literal, parse_term};
