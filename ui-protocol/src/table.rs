//! The answer of `table`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Remarks, Semantics};

named! {
    /// What the cells of a column are. Any cell may also be null if it is empty, and `"#missing"` if it is undecided.
    ColumnKind {
        /// `true`, `false`, `unknown` or `conflict`, as a string.
        Truth = "truth",
        /// Whole numbers.
        Integer = "integer",
        /// Numbers.
        Number = "number",
        /// Dates, as ISO strings.
        Date = "date",
        /// A model's `true` and `false`, as JSON has them.
        Boolean = "boolean",
        /// Text, or a mix of kinds. A case with several values has a list, and a model may give lists and objects.
        Text = "text",
        /// Lists of objects with the `id` of a condition and a `text`.
        Reasons = "reasons",
    }
}

/// One row for each case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TableAnswer {
    /// The names of the columns. The first has the cases.
    pub columns: Vec<String>,
    /// For each column, what it holds.
    pub kinds: Vec<ColumnKind>,
    /// The rows from `offset` on, up to `limit`.
    pub rows: Vec<Vec<serde_json::Value>>,
    /// How many rows pass `changed` and `filter`.
    pub total: u64,
    /// For each column of truth values or reasons, how many of all those rows have each value or id.
    pub summary: BTreeMap<String, BTreeMap<String, u64>>,
    /// The table or predicate that lists the cases.
    pub cases: String,
    /// Whether the result has no conflict and no violated constraint.
    pub consistent: bool,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
