//! The answers of `remedies` and `questions`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Remarks, Scenario, Truth, is_default};

named! {
    /// What a remedy may change.
    LeverKind {
        /// It sets an input that is not set.
        Inputs = "inputs",
        /// It gives a cell or a constant that may vary another value.
        Values = "values",
        /// It waives or fails one condition for one head.
        Waivers = "waivers",
    }
}

/// The part of a scenario that a remedy adds to the request's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RemedyScenario {
    /// Supposed values, such as `application(a2).income=3550`.
    pub value: Vec<String>,
    /// Literals of inputs.
    pub set: Vec<String>,
    /// Conditions that count as true.
    pub waive: Vec<String>,
    /// Conditions that count as false.
    pub fail: Vec<String>,
}

impl From<RemedyScenario> for Scenario {
    fn from(RemedyScenario { value, set, waive, fail }: RemedyScenario) -> Self {
        Scenario { value, set, waive, fail, ..Scenario::default() }
    }
}

/// A set of levers that makes the goal hold while no part of it can, with its cheapest values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Remedy {
    /// What `eval` replays.
    pub scenario: RemedyScenario,
    /// The sum of the levers' costs.
    pub cost: f64,
    /// The same as a sentence.
    pub text: String,
}

/// A remedy that the request does not allow, and the option that would.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Hint {
    /// Cells to add to `vary`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub vary: Vec<String>,
    /// Kinds of lever to add to `using`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub using: Vec<LeverKind>,
    /// The cheapest remedy that there would then be.
    pub remedy: Remedy,
}

/// The answer of `remedies`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RemediesAnswer {
    /// Cheapest first. No remedy that is left out is cheaper than the last. A goal that holds has one, which is empty.
    pub remedies: Vec<Remedy>,
    /// With exactly one cell or constant varied, the closed intervals of its values at which the goal holds with no other lever.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ranges: Option<Vec<[serde_json::Value; 2]>>,
    /// That cell or constant, as `value` takes it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub varied: Option<String>,
    /// Whether there are known to be no more remedies and ranges.
    pub complete: bool,
    /// The kinds of lever that were tried.
    pub using: Vec<LeverKind>,
    /// If the levers that were asked for give no remedy, what stands in the way.
    #[serde(default, skip_serializing_if = "is_default")]
    pub obstacles: Vec<String>,
    /// In that case, other levers that would help.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hints: Vec<Hint>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// An input that is not set, or a blank cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct OpenItem {
    /// An atom as `set` takes it, or a cell as `value` does.
    pub item: String,
    /// The question to ask.
    pub text: String,
    /// `inputs` for an atom, and `values` for a cell.
    pub kind: Option<LeverKind>,
    /// What `#cost` gives an input, or else 1. A blank cell costs nothing.
    pub cost: f64,
    /// For a cell of numbers or dates, the least and the greatest answer that was considered.
    #[serde(default, skip_serializing_if = "is_default")]
    pub range: Option<[serde_json::Value; 2]>,
    /// For any other cell, the answers that were considered, or the first 20.
    #[serde(default, skip_serializing_if = "is_default")]
    pub choices: Vec<String>,
}

/// The answer of `questions`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct QuestionsAnswer {
    /// The goal's value as things stand.
    pub value: Option<Truth>,
    /// `true` or `false`, if every consistent way of answering gives the goal that value.
    pub settled: Option<bool>,
    /// Whether some way of answering may give a consistent result.
    pub can_be_consistent: bool,
    /// The items that matter: first those in a smallest set of answers that would settle the goal, then the cheaper.
    pub questions: Vec<OpenItem>,
    /// If no item matters alone, as constraints tie them together, those of the smallest sets that would settle the goal.
    #[serde(default, skip_serializing_if = "is_default")]
    pub together: Vec<OpenItem>,
    /// Whether `settled` and `questions` are exact. If not, the items in doubt are listed too.
    pub complete: bool,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
