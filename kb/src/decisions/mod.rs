//! Decision tables, which become ordinary rules.
//!
//! Each row is a rule for a helper, such as `rate_row(A, 4.9%, 2)`, whose conditions are the row's tests. A few more
//! rules, in `policies.rs`, pick among the rows that fire. [`Decisions`] keeps what the rules no longer say.

mod cells;
mod policies;
mod sheet;
mod writer;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

pub use policies::Row;
pub use sheet::{expand, named_tables};
pub use writer::{FIRST_DAY, LAST_DAY, Scale, Writer, all, any, atom, compare, holds, lacks, variables_of, worded};

use crate::dmn::Input;
use crate::span::Span;
use crate::syntax::{Formula, Policy, Signature, Term};
use crate::value::Symbol;

/// What a table tests in one column.
#[derive(Clone, Debug)]
pub struct TableInput {
    pub name: String,
    pub variable: Symbol,
    /// The values that it can have, if a model says so.
    pub domain: Option<Formula>,
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct TableRow {
    pub label: Symbol,
    /// Of the rows that fire, the least comes first.
    pub rank: usize,
    /// The arguments that it gives the result.
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct DecisionTable {
    pub name: String,
    pub span: Span,
    pub policy: Policy,
    pub result: Signature,
    /// The result's arguments, the row's number, and its rank if the rows are not taken in order.
    pub fired: Signature,
    /// The arguments that say whose result it is.
    pub keys: Vec<usize>,
    /// The predicate whose reasons it gives.
    pub owner: Option<Symbol>,
    /// Whether it is a table, and not an `if` or a condition of a model.
    pub is_written: bool,
    pub has_default: bool,
    pub inputs: Vec<TableInput>,
    pub rows: Vec<TableRow>,
}

impl DecisionTable {
    /// `row` counts from 0.
    pub fn title(&self, row: usize) -> String {
        if self.is_written { format!("{}, row {}", self.name, row + 1) } else { self.name.clone() }
    }
}

/// What is known of the rules that were made from tables and models.
#[derive(Clone, Debug, Default)]
pub struct Decisions {
    pub tables: Vec<Arc<DecisionTable>>,
    /// By label, each row's table and its place there.
    rows: HashMap<Symbol, [usize; 2]>,
    labels: HashSet<Symbol>,
    /// The predicates that nobody wrote.
    pub helpers: HashSet<Symbol>,
    /// The predicates of the models' decisions, in the order written.
    pub shown: Vec<Symbol>,
    /// What the models call those, and the variables of their rules.
    pub names: HashMap<Symbol, String>,
    /// The models' inputs, which are columns of `cases`.
    pub inputs: Vec<Input>,
    pub cases: Option<Signature>,
}

impl Decisions {
    pub fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    /// Whether the rule with this label was made from a table or a model.
    pub fn has_made(&self, label: Option<Symbol>) -> bool {
        label.is_some_and(|label| self.labels.contains(&label))
    }

    /// The table of the rule with this label, and its place there, if it is a row.
    pub fn row(&self, label: Option<Symbol>) -> Option<(&DecisionTable, usize)> {
        self.rows.get(&label?).map(|&[table, row]| (&*self.tables[table], row))
    }

    /// The input of a model that a column holds.
    pub fn input(&self, table: Signature, argument: usize) -> Option<&Input> {
        self.inputs.iter().find(|own| self.cases == Some(table) && own.argument == Some(argument))
    }
}
