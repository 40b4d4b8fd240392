//! What a batch reports besides its rows.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Remarks, Truth, is_default};

named! {
    /// Which sets of changes a sweep tries.
    Sweep {
        /// Each change alone.
        Singles = "singles",
        /// Each two.
        Pairs = "pairs",
        /// Every combination, from none to all.
        All = "all",
    }
}

/// One change, and how often an atom flipped along with it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Cause {
    /// A literal that is set, a hypothesis, or a value column.
    pub change: String,
    /// The rows that have it.
    pub rows: u64,
    /// Those of them in which the atom flipped.
    pub flips: u64,
    /// The same rows, by the value that the atom has in them.
    #[serde(default)]
    pub to: BTreeMap<String, u64>,
}

/// How often a shown atom had another value than with no change.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Effect {
    /// The atom.
    pub atom: String,
    /// Its value with no change.
    pub base: Option<Truth>,
    /// The rows in which it had another.
    pub flips: u64,
    /// The same rows, by the value that it has in them.
    #[serde(default)]
    pub to: BTreeMap<String, u64>,
    /// The ten changes with the highest share of flips among their rows.
    pub causes: Vec<Cause>,
}

/// The outcome of a batch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct BatchAnswer {
    /// How many scenarios there were.
    pub rows: u64,
    /// How many of them got an error in place of a result.
    pub errors: u64,
    /// For a sweep, or a table with `summary`: the shown atoms, those that flipped most first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub effects: Option<Vec<Effect>>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
