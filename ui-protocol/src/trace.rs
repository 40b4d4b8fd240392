//! The traces of `eval` and `models`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::is_default;

named! {
    /// What an entry of a trace does.
    TraceKind {
        /// In `eval`, a round that adds every literal whose body is true.
        Step = "step",
        /// In `eval`, a round that decides the atoms that only a loop could decide.
        Loop = "loop",
        /// In `models`, an undecided atom is taken to be false.
        Guess = "guess",
        /// In `models`, literals follow from those before them.
        Derive = "derive",
        /// In `models`, a guess is withdrawn. It is the first literal, and the others rested on it.
        Retract = "retract",
        /// No move: it says what the trace leaves out, or why it ends.
        Note = "note",
    }
}

/// One entry of a trace.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct TraceStep {
    /// What it does.
    pub kind: Option<TraceKind>,
    /// The number of the round or move, from 1. Those with no shown literal are counted, though most are not listed.
    #[serde(skip_serializing_if = "is_default")]
    pub number: Option<u64>,
    /// The shown literals that it adds or removes.
    pub literals: Vec<String>,
    /// How many more shown literals there was no room for.
    #[serde(skip_serializing_if = "is_default")]
    pub more: u64,
    /// How many of its literals are not shown.
    #[serde(skip_serializing_if = "is_default")]
    pub hidden: u64,
    /// For `derive`, the guesses that it rests on.
    #[serde(skip_serializing_if = "is_default")]
    pub guesses: Vec<String>,
    /// How many more guesses there was no room for.
    #[serde(skip_serializing_if = "is_default")]
    pub more_guesses: u64,
    /// For `note`, its sentence. For `retract`, what went wrong.
    #[serde(skip_serializing_if = "is_default")]
    pub text: Option<String>,
}
