//! The answer of `compare --prolog`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What Prolog makes of a goal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PrologReading {}
