//! The answers of `query` and `rules --unfold`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Remarks, is_default};

/// The instances of a pattern that match no exception and meet some inequalities.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct QueryRegion {
    /// An instance of the goal, which may have variables.
    pub pattern: String,
    /// Instances of the pattern that are left out. The variables of each are its own.
    pub except: Vec<String>,
    /// What holds of the pattern's variables: `I >= 2000`, `I is a number` or `I is not a number`.
    #[serde(rename = "where")]
    pub inequalities: Vec<String>,
    /// The same region as conditions on the goal's variables, such as `X != f(_)`. All of them hold.
    pub conditions: Vec<String>,
}

/// Hypotheses about inputs that would derive some instances of a goal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct QueryExplanation {
    /// The instance of the goal, which may have variables.
    pub goal: String,
    /// The variables that each stand for one individual, of any name that the conditions allow.
    pub some: Vec<String>,
    /// What has to hold of those, and of the goal's variables.
    pub conditions: Vec<String>,
    /// The hypotheses, such as `q(a,Y)` or `-debt(ann,D) for every D != fee`.
    pub assume: Vec<String>,
    /// Whether it may be inconsistent, since a hypothesis is a formula of another form or a constraint recurses.
    #[serde(skip_serializing_if = "is_default")]
    pub unchecked: bool,
    /// All of it in one line. It is empty if the goal holds as it is.
    pub text: String,
}

/// The answer of `query`. The regions of one list may overlap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct QueryAnswer {
    /// The goal's variables.
    pub variables: Vec<String>,
    /// Those that the rules compare with numbers. They range over numbers, and over the names that the rules give them.
    #[serde(skip_serializing_if = "is_default")]
    pub numbers: Vec<String>,
    /// Where the goal is true.
    #[serde(rename = "true")]
    pub true_regions: Vec<QueryRegion>,
    /// Where it is false.
    #[serde(rename = "false")]
    pub false_regions: Vec<QueryRegion>,
    /// Where no number of rounds makes it either.
    pub unknown: Vec<QueryRegion>,
    /// Where it is both.
    #[serde(skip_serializing_if = "is_default")]
    pub conflict: Vec<QueryRegion>,
    /// What was left when the query was stopped.
    pub undecided: Vec<QueryRegion>,
    /// With `abduce`, the explanations, smallest first. The lists of regions are then empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanations: Option<Vec<QueryExplanation>>,
    /// Whether going on would add nothing.
    pub complete: bool,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// A goal as a formula over inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Unfolded {
    /// The goal.
    pub goal: String,
    /// The goal is derived where this is.
    pub formula: String,
    /// The formula as lines, each indented below the `all of`, `any of`, `for some` or `for every` that it is part of.
    pub checklist: Vec<String>,
    /// Whether the goal is derived nowhere else.
    pub complete: bool,
    /// What to know when reading the formula.
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
}
