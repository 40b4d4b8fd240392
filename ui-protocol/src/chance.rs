//! The answer of `chance`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Remarks, Semantics, is_default};

/// How much one draw matters to a goal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Importance {
    /// The atom under whose name the draw is an input.
    pub draw: String,
    /// The draw's own probability.
    pub probability: f64,
    /// The chance that the goal is true if the draw is on. It is null if the evidence rules that out.
    pub on: Option<f64>,
    /// The same if the draw is off.
    pub off: Option<f64>,
    /// `on` less `off`, which is Birnbaum's measure.
    pub difference: Option<f64>,
    /// The share of the goal's chance that goes if the draw is off. It is null if the goal has no chance.
    pub share: Option<f64>,
}

/// The probability of each value of one goal, among the worlds that are kept.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Chance {
    /// The literal.
    pub goal: String,
    /// The chance that it is true.
    #[serde(rename = "true")]
    pub holds: f64,
    /// The chance that it is false.
    #[serde(rename = "false")]
    pub fails: f64,
    /// The chance that it is unknown, as when it waits on an input.
    pub unknown: f64,
    /// The chance that it is in conflict.
    pub conflict: f64,
    /// With a scenario, the chance that it is true without the scenario.
    #[serde(default, skip_serializing_if = "is_default")]
    pub before: Option<f64>,
    /// With `samples`, the ends of a 95% interval for the chance that it is true.
    #[serde(default, skip_serializing_if = "is_default")]
    pub interval: Option<[f64; 2]>,
    /// With `importance`, the draws that it may depend on, greatest `share` first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub importance: Option<Vec<Importance>>,
}

/// The answer of `chance`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ChanceAnswer {
    /// One for each goal, or for each instance of a goal with variables.
    pub chances: Vec<Chance>,
    /// The probability of the worlds that agree with the evidence and violate no constraint.
    pub kept: f64,
    /// Whether the chances were counted, and not estimated from samples.
    pub exact: bool,
    /// How many worlds were sampled.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples: Option<u64>,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
