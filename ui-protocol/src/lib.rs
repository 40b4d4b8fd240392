//! The requests and answers of Suppose. The command line's flags and `--json` output are these types.
//!
//! Literals are strings as clingo prints them, without spaces: `-edge(a,"B 1",2)`.

#[macro_use]
mod names;
mod answer;
mod batch;
mod chance;
mod command;
mod diagnostic;
mod explain;
mod prolog;
mod query;
mod remedies;
mod request;
mod review;
mod search;
pub mod server;
mod table;
mod test;
mod trace;

pub use answer::*;
pub use batch::*;
pub use chance::{Chance, ChanceAnswer, Importance};
pub use command::{Answer, Command};
pub use diagnostic::{Diagnostic, Position};
pub use explain::*;
pub use names::*;
pub use prolog::*;
pub use query::*;
pub use remedies::*;
pub use request::{Request, Scenario};
pub use review::*;
pub use search::*;
pub use table::{ColumnKind, TableAnswer};
pub use test::{TestAnswer, TestKind, TestResult, UnfiredRule};
pub use trace::*;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
