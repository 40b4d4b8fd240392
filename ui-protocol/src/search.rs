//! The answers of the commands that search.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ExtensorKind, Remarks, Scenario, Semantics, is_default};

/// A model's cost at one priority. In JSON it is a number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Cost {
    /// A whole number.
    Whole(i64),
    /// The float nearest to a decimal. The search itself is exact.
    Decimal(f64),
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Cost::Whole(cost) => cost.fmt(f),
            Cost::Decimal(cost) => cost.fmt(f),
        }
    }
}

/// One model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Model {
    /// Its shown atoms. Under `answer-set` and `coherent`, also each `-p` that holds.
    #[serde(rename = "true")]
    pub true_atoms: Vec<String>,
    /// Under `partial-stable` and `coherent`, the shown literals that it leaves undecided.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unknown: Option<Vec<String>>,
    /// If the base optimises, its costs, highest priority first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cost: Option<Vec<Cost>>,
    /// The scenario that gives this model back through `eval`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub witness: Option<Scenario>,
    /// With `trace`, the guesses and derivations that lead to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<crate::TraceStep>>,
}

/// A rule or constraint that is part of a clash.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ClashingRule {
    /// Its id, or for a fact, its file and line.
    pub id: String,
    /// The rule, without its label.
    pub text: String,
    /// The source that holds it.
    pub file: String,
    /// The line on which it starts.
    pub line: usize,
}

/// Parts of the base and the scenario that, with the facts, already leave no model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Clash {
    /// Whether the base has a model without the scenario.
    pub scenario_to_blame: bool,
    /// The hypotheses involved.
    pub assume: Vec<String>,
    /// The settings involved.
    pub set: Vec<String>,
    /// The constraints involved, bounds of choices included.
    pub constraints: Vec<ClashingRule>,
    /// The predicates of which an atom would hold together with its negation.
    pub contradictory: Vec<String>,
    /// The rules involved: were the head of any one free to hold or not, there would be a model.
    pub rules: Vec<ClashingRule>,
    /// Instances of those constraints and rules that clash already, with values for their variables. There are none if
    /// finding them would have taken too long.
    #[serde(default, skip_serializing_if = "is_default")]
    pub instances: Vec<ClashingRule>,
    /// Whether every part was shown to be needed. If not, showing it would have taken too long.
    pub minimal: bool,
}

/// The answer of `models`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ModelsAnswer {
    /// The models, unless they were streamed or only consequences were asked for.
    pub models: Vec<Model>,
    /// How many were found.
    pub count: u64,
    /// Whether there are known to be no more.
    pub complete: bool,
    /// Whether there is a model. It is null if the search was stopped before it knew.
    pub satisfiable: Option<bool>,
    /// If the base optimises, whether the models are known to be optimal.
    #[serde(default, skip_serializing_if = "is_default")]
    pub optimal: Option<bool>,
    /// With `brave`, the shown literals that hold in some model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub brave: Option<Vec<String>>,
    /// With `cautious`, those that hold in every model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cautious: Option<Vec<String>>,
    /// Why there is no model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub clash: Option<Clash>,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// With `trace` and no model, a run that fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<crate::TraceStep>>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// The answer of `extensors`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ExtensorsAnswer {
    /// The sets of literals, unless they were streamed.
    pub extensors: Vec<Vec<String>>,
    /// How many were found.
    pub count: u64,
    /// Whether there are known to be no more.
    pub complete: bool,
    /// The kind that was searched for.
    pub kind: Option<ExtensorKind>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
