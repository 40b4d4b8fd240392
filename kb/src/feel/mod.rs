//! FEEL, the expression language of DMN: its syntax, its values as terms, and the functions that `@feel` calls.
//!
//! Nothing here evaluates an expression. `dmn/` makes rules of them.

mod datum;
mod library;
mod names;
mod operators;
mod parser;
mod syntax;
mod temporal;
mod types;

pub use datum::Datum;
pub use library::{Function, call};
pub use names::{Names, tidied};
pub use operators::property_type;
pub use parser::{parse_expression, parse_tests};
pub use syntax::{Expression, Tests, Unary};
pub use temporal::{duration, moment, time, whole_months};
pub use types::{Limited, Type};
