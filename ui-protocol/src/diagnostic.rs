//! Errors and warnings.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A place in a source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Position {
    /// The source's name.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in the line, from 1.
    pub column: usize,
    /// How many characters the place covers.
    pub length: usize,
    /// The line's text, shortened if it is very long.
    pub excerpt: String,
    /// The character of `excerpt` at which the place starts, from 1.
    pub excerpt_column: usize,
}

/// What is wrong or suspect, where, and what would mend it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// The place, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// A way to mend it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}
