//! The answer of `compare --prolog`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Semantics, Truth};

named! {
    /// How Prolog's search ends.
    PrologOutcome {
        /// It has given all its answers.
        Finished = "finished",
        /// It has more answers than were asked for.
        More = "more",
        /// A call repeats one that it is part of, with no answer between, so the search never ends.
        Loops = "loops",
        /// It reached a limit, and may or may not end.
        Undecided = "undecided",
        /// It raises an error, as arithmetic or an ordering meets a variable with no value.
        Unbound = "unbound",
        /// It raises an error, as arithmetic has no result.
        Undefined = "undefined",
    }
}

/// A condition as Prolog reaches it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PrologCall {
    /// The id of its rule, the place of a fact, or `--goal`.
    pub rule: String,
    /// The condition, with the values that its variables have.
    pub text: String,
}

/// One answer to the goal, as Prolog and `eval` see it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PrologRow {
    /// Such as `X = a, Y = f(_1)`, where `_1` is any term. For a goal with no variables it is the goal.
    pub answer: String,
    /// Whether Prolog gives it. It is null if the search did not finish, and had not given it.
    pub prolog: Option<bool>,
    /// Its value by the name of each semantics that gives it one. An answer with a variable has none.
    pub values: BTreeMap<String, Truth>,
}

/// What Prolog makes of a goal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PrologReading {
    /// Prolog's answers in its own order, with any repeats.
    pub answers: Vec<String>,
    /// How the search ends.
    pub outcome: Option<PrologOutcome>,
    /// The call that loops, or the condition that raises an error.
    pub stopped_at: Option<PrologCall>,
    /// The first `not` or `!=` that Prolog reaches with a variable that has no value.
    pub flounders: Option<PrologCall>,
    /// The semantics under which `eval` could answer, in order.
    pub semantics: Vec<Semantics>,
    /// Prolog's answers, and then the others that some semantics makes true or unknown.
    pub rows: Vec<PrologRow>,
    /// How many of those others the limit leaves out.
    pub more_rows: u64,
}
