//! The sources of a knowledge base: rule files, tables and Boolean networks.
//!
//! ```
//! use suppose_kb::{LoadOptions, Source, load};
//!
//! let rules = Source::new("birds.lp", "bird(tweety). flies(X) :- bird(X), not odd(X).");
//! assert!(load(vec![rules], &LoadOptions::default()).is_ok());
//! ```

mod diagnostic;
#[allow(missing_docs)]
mod facts;
#[allow(missing_docs)]
mod ids;
mod lexer;
mod load;
mod lookalikes;
mod network;
#[allow(missing_docs)]
mod number;
mod parser;
#[allow(missing_docs)]
mod printer;
mod source;
#[cfg(feature = "store")]
#[doc(hidden)]
pub mod store;
#[allow(missing_docs)]
mod syntax;
#[allow(missing_docs)]
mod table;
mod text;
#[allow(missing_docs)]
mod value;

pub use diagnostic::{Diagnostic, Position};
pub use load::{IncludeReader, LoadOptions, load};
pub use source::Source;
pub use syntax::Program;
pub use table::{DateOrder, DecimalMark};

/// The syntax tree, shared with the other Suppose crates. It is not a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::diagnostic::closest;
    pub use crate::facts::{Fact, Facts};
    pub use crate::ids::IdTable;
    pub use crate::number::{ArithmeticError, Number};
    pub use crate::parser::{parse_literal, parse_pattern, parse_term};
    pub use crate::printer::Printer;
    pub use crate::source::{MAX_SOURCE_BYTES, Span};
    pub use crate::syntax::*;
    pub use crate::table::{Cell, Dialect, Heading, Spelling, Style, is_workbook, truth};
    pub use crate::text::{decode, normalised, utf16_encoding};
    pub use crate::value::{Shape, Symbol, Value, Values};
}
