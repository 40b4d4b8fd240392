//! The live protocol: one JSON object a WebSocket message.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Binding, ConclusionPage, Instances, Picture, Problem, RulePage, Stale, ValueChange, View};
use crate::{Change, Diagnostic, Scenario, Semantics, is_default};

/// The version of the live protocol. New messages and fields do not raise it.
pub const LIVE_VERSION: u32 = 1;

/// What a client asks for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Action {
    /// Changes nothing but the view.
    #[default]
    View,
    /// Adds each entry that the scenario lacks, and takes out each that it has, as one step.
    #[non_exhaustive]
    Toggle {
        /// A hypothesis.
        assume: Option<String>,
        /// A setting. It replaces the opposite one.
        set: Option<String>,
        /// An occurrence, or one side of it.
        mark: Option<String>,
        /// A supposed value. It replaces one with the same left side.
        value: Option<String>,
        /// A condition to count as true.
        waive: Option<String>,
        /// A condition to count as false.
        fail: Option<String>,
    },
    /// Replaces the scenario, as one step.
    #[non_exhaustive]
    Load {
        /// The new scenario.
        #[serde(deserialize_with = "super::strict_scenario")]
        #[schemars(with = "Scenario")]
        scenario: Scenario,
        /// The revision whose ids it uses, if not the connection's.
        revision: Option<u64>,
    },
    /// Goes back one step.
    Undo,
    /// Goes forward again.
    Redo,
    /// Moves to the newest revision. The scenario's occurrences follow their rules.
    Follow,
    /// Asks what each of these hypotheses would do if it were added.
    #[non_exhaustive]
    Preview {
        /// The hypotheses.
        assume: Vec<String>,
        /// Whether to read the scenario as a counterfactual, if not as it stands.
        #[serde(rename = "override")]
        overrides: Option<bool>,
    },
    /// Asks for instances of a rule with variables.
    #[non_exhaustive]
    Instances {
        /// The rule's id.
        rule: String,
        /// Words that each instance must have.
        #[serde(default)]
        search: String,
    },
    /// Asks for the dependency graph around an atom.
    #[non_exhaustive]
    Picture {
        /// The atom.
        atom: String,
        /// How many rules away to look. The default is 2.
        radius: Option<u32>,
    },
}

/// What the server tells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    /// The first message.
    Hello(Hello),
    /// What changed since the last update.
    Update(Box<Update>),
    /// What hypotheses would do. It answers `preview`, and follows an update for the occurrences in view.
    Previews(Previews),
    /// It answers `instances`.
    Instances(Instances),
    /// It answers `picture`.
    Picture(Picture),
    /// The base has a new revision, or was removed.
    Revision(Notice),
    /// The message was refused, and changed nothing.
    Error(Refusal),
}

/// A message from the server.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ServerMessage {
    /// Counts the server's messages on this connection, from 1.
    pub seq: u64,
    /// The `seq` of the client's message that this one answers.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reply_to: Option<u64>,
    /// What it tells.
    #[serde(flatten)]
    pub event: Event,
}

impl ServerMessage {
    /// A message with its numbers.
    pub fn new(seq: u64, reply_to: Option<u64>, event: Event) -> Self {
        ServerMessage { seq, reply_to, event }
    }
}

objects! {
    /// A message from a client.
    ClientMessage {
        /// Greater than that of the client's last message. The answer repeats it as `reply_to`.
        seq: u64,
        /// What the client shows from now on.
        #[serde(default, skip_serializing_if = "is_default")]
        view: Option<View>,
        /// What it asks for.
        #[serde(flatten)]
        action: Action,
    }

    /// The start of a connection.
    Hello {
        /// The version of the protocol.
        version: u32,
        /// The base's name.
        kb: String,
        /// The revision that the connection reasons on, until it sends `follow`.
        revision: u64,
        /// The semantics that a live scenario can have.
        semantics: Vec<Semantics>,
    }

    /// News of the base.
    Notice {
        /// Its newest revision. Null if it was removed.
        revision: Option<u64>,
    }

    /// Why a message was refused.
    Refusal {
        /// The same document as over HTTP.
        problem: Problem,
    }

    /// What changed. A part that is left out is as it was.
    #[serde(default)]
    Update {
        /// The revision reasoned on.
        revision: u64,
        /// Whether there is a step to undo.
        can_undo: bool,
        /// Whether there is a step to redo.
        can_redo: bool,
        /// The atoms that `eval` now lists otherwise. A view with `conclusions` gets that page instead.
        changes: Vec<ValueChange>,
        /// The scenario.
        #[serde(skip_serializing_if = "is_default")]
        scenario: Option<Scenario>,
        /// How the scenario stands.
        #[serde(skip_serializing_if = "is_default")]
        status: Option<Status>,
        /// The rules in view.
        #[serde(skip_serializing_if = "is_default")]
        rules: Option<RulePage>,
        /// The conclusions in view.
        #[serde(skip_serializing_if = "is_default")]
        conclusions: Option<ConclusionPage>,
        /// What was left out of a scenario that came from another revision.
        #[serde(skip_serializing_if = "is_default")]
        stale: Vec<Stale>,
    }

    /// How a scenario stands.
    Status {
        /// The semantics in use.
        semantics: Option<Semantics>,
        /// Whether no atom is in conflict and no constraint is violated.
        consistent: bool,
        /// The ids of the violated constraints.
        violated: Vec<String>,
        /// Hypotheses that are derived and whose opposite is not.
        confirmed: Vec<String>,
        /// Hypotheses whose opposite is derived.
        refuted: Vec<String>,
        /// The other hypotheses.
        unconfirmed: Vec<String>,
        /// The scenario's first 200 hypotheses, hidden atoms apart.
        hypotheses: Vec<HypothesisRow>,
        /// Whether the hypotheses are an `extensor`, and of each kind, as `check` finds. Empty if it gave no answer.
        kinds: BTreeMap<String, bool>,
        /// For each kind that fails, a sentence that says why.
        reasons: BTreeMap<String, String>,
        /// What to know when reading the result.
        notes: Vec<String>,
        /// What is suspect in the base or the scenario.
        warnings: Vec<Diagnostic>,
    }

    /// One entry of a scenario's `assume`.
    HypothesisRow {
        /// The entry.
        hypothesis: String,
        /// Its literal in the base's own words.
        #[serde(default, skip_serializing_if = "is_default")]
        wording: Option<String>,
        /// `confirmed`, `unconfirmed` or `refuted`. Null if it stands for several literals that differ.
        standing: Option<String>,
    }

    /// What hypotheses would do, each added alone.
    Previews {
        /// One for each hypothesis.
        previews: Vec<Preview>,
    }

    /// What one more hypothesis would do.
    Preview {
        /// The hypothesis.
        hypothesis: String,
        /// The conflict or violation that it would add, as a sentence.
        #[serde(default, skip_serializing_if = "is_default")]
        conflict: Option<String>,
        /// Whether its opposite would be derived.
        refuted: bool,
        /// Whether no atom, shown or not, would change.
        idle: bool,
        /// How many shown atoms would change.
        count: usize,
        /// The first few of them.
        changes: Vec<Change>,
    }

    /// One instance of a rule.
    Instance {
        /// The values of its variables.
        binding: Binding,
        /// Its head.
        head: String,
    }
}
