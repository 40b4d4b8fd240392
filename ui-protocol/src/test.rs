//! The answer of `test`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Position, Remarks, RemedyScenario, is_default};

named! {
    /// Where a check comes from.
    TestKind {
        /// A literal of `#expect`.
        Expect = "expect",
        /// The file of expected results.
        Expected = "expected",
        /// A constraint that nothing is to violate.
        Prove = "prove",
    }
}

/// One check, or all the cases of a saved table that pass.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TestResult {
    /// Where it comes from.
    pub kind: Option<TestKind>,
    /// The literal, the case or the constraint.
    pub name: String,
    /// Whether it passed. Null for a proof that was cut short.
    pub passed: Option<bool>,
    /// What came of it, as a sentence.
    pub text: String,
    /// Why it failed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reasons: Vec<String>,
    /// For a failed proof, what `eval` replays to violate the constraint.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scenario: Option<RemedyScenario>,
    /// The place of its `#expect` or constraint.
    #[serde(default, skip_serializing_if = "is_default")]
    pub position: Option<Position>,
}

/// A rule, or a row of a decision table, whose conditions hold for no case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct UnfiredRule {
    /// Its id.
    pub id: String,
    /// Such as `rule approve`, or `Approval Status, row 3`.
    pub name: String,
    /// Its file and line.
    pub place: String,
}

/// The answer of `test`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TestAnswer {
    /// How many checks passed. A literal, a case and a constraint each count as one.
    pub passed: u64,
    /// How many failed.
    pub failed: u64,
    /// The checks, in order. Of a saved table's cases, only the first 1,000 that fail are listed one by one.
    pub results: Vec<TestResult>,
    /// The rules that no case fired.
    pub unfired: Vec<UnfiredRule>,
    /// Whether every check was decided.
    pub complete: bool,
    /// With `junit`, the report.
    #[serde(default, skip_serializing_if = "is_default")]
    pub junit: Option<String>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
