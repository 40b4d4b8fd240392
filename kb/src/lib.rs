//! The sources of a knowledge base: rule files, tables, DMN models, fault trees and Boolean networks.
//!
//! ```
//! use suppose_kb::{LoadOptions, Source, load};
//!
//! let rules = Source::new("birds.lp", "bird(tweety). flies(X) :- bird(X), not odd(X).");
//! assert!(load(vec![rules], &LoadOptions::default()).is_ok());
//! ```

#[allow(missing_docs)]
mod builtin;
#[allow(missing_docs)]
mod cell;
#[allow(missing_docs)]
mod columns;
mod constants;
#[allow(missing_docs)]
mod decisions;
mod diagnostic;
#[allow(missing_docs)]
mod dmn;
mod draws;
#[allow(missing_docs)]
mod facts;
mod fault;
#[allow(missing_docs)]
mod feel;
mod folding;
#[allow(missing_docs)]
mod ids;
mod include;
mod json;
mod lexer;
mod limits;
mod load;
mod lookalikes;
mod mismatches;
mod network;
#[allow(missing_docs)]
mod number;
mod options;
mod parallel;
mod parser;
#[allow(missing_docs)]
mod parts;
mod precedence;
#[allow(missing_docs)]
mod printer;
mod problog;
#[allow(missing_docs)]
mod program;
mod source;
mod span;
mod stop;
#[cfg(feature = "store")]
#[doc(hidden)]
pub mod store;
#[allow(missing_docs)]
mod syntax;
#[allow(missing_docs)]
mod table;
mod text;
mod trees;
#[allow(missing_docs)]
mod value;
mod workbook;
mod xml;

pub use cell::{DateOrder, DecimalMark};
pub use diagnostic::{Diagnostic, Position};
pub use load::load;
pub use options::{IncludeReader, LoadOptions};
pub use program::Program;
pub use source::Source;

/// The syntax tree, shared with the other Suppose crates. It is not a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::builtin::Builtin;
    pub use crate::cell::{Cell, Spelling, Style, truth};
    pub use crate::columns::{Headers, normalised_column};
    pub use crate::decisions::{DecisionTable, Decisions, FIRST_DAY, LAST_DAY, TableInput};
    pub use crate::diagnostic::closest;
    pub use crate::dmn::kit::{Kit, KitCase};
    pub use crate::facts::{Fact, Facts};
    pub use crate::feel::{Datum, Names, call as call_feel, parse_expression, parse_tests, whole_months};
    pub use crate::ids::IdTable;
    pub use crate::lexer::is_name;
    pub use crate::limits::MAX_SOURCE_BYTES;
    pub use crate::number::{ArithmeticError, Number, Rounding};
    pub use crate::parser::{parse_literal, parse_term};
    pub use crate::printer::Printer;
    pub use crate::program::{CellPlace, Program, Table};
    pub use crate::span::Span;
    pub use crate::stop::Stop;
    pub use crate::syntax::*;
    pub use crate::table::{Dialect, Grid, Heading, looks_like_totals};
    pub use crate::text::{decode, normalised, utf16_encoding};
    pub use crate::value::{Shape, Symbol, Value, Values};
    pub use crate::workbook::is_workbook;
}
