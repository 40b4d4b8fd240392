//! The traces of `eval` and `models`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One move of a trace.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TraceStep {}
