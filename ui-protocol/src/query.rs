//! The answers of `query` and `rules --unfold`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Remarks;

/// The answer of `query`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct QueryAnswer {
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// A goal as a formula over inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Unfolded {}
