//! What the commands answer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Scenario, Semantics, Truth, is_default};

/// What every answer may add to its result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Remarks {
    /// Whether part of the base was left unexplored. A note says which.
    #[serde(skip_serializing_if = "is_default")]
    pub truncated: bool,
    /// Whether a limit or a cancellation stopped a search, which then answers with what it has.
    #[serde(skip_serializing_if = "is_default")]
    pub interrupted: bool,
    /// What to know when reading the result.
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
    /// What is suspect in the base or the scenario.
    #[serde(skip_serializing_if = "is_default")]
    pub warnings: Vec<Diagnostic>,
}

/// An atom whose value the scenario changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Change {
    /// The atom.
    pub atom: String,
    /// Its value without the scenario.
    pub from: Truth,
    /// Its value with it.
    pub to: Truth,
}

impl Change {
    /// A change of `atom` between two values.
    pub fn new(atom: String, from: Truth, to: Truth) -> Self {
        Change { atom, from, to }
    }
}

/// The answer of `eval`: what follows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct EvalAnswer {
    /// Shown atoms that are derived.
    #[serde(rename = "true")]
    pub true_atoms: Vec<String>,
    /// Shown atoms whose negation is derived. A closed atom is listed only if the base or the request names it.
    #[serde(rename = "false")]
    pub false_atoms: Vec<String>,
    /// Shown atoms with neither. An open atom is listed only if a rule instance or the request mentions it.
    pub unknown: Vec<String>,
    /// Shown atoms with both.
    pub conflict: Vec<String>,
    /// Whether no atom, shown or not, is in conflict and no constraint is violated.
    pub consistent: bool,
    /// The ids of the violated constraints.
    pub violated: Vec<String>,
    /// Hypotheses that are derived and whose opposite is not.
    pub confirmed: Vec<String>,
    /// Hypotheses whose opposite is derived.
    pub refuted: Vec<String>,
    /// The other hypotheses.
    pub unconfirmed: Vec<String>,
    /// Shown atoms whose value differs from the one that they have with no hypotheses and settings.
    pub changes: Vec<Change>,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// The scenario that gives this result under Kripke-Kleene.
    #[serde(default, skip_serializing_if = "is_default")]
    pub witness: Option<Scenario>,
    /// With `trace`, what each round adds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<crate::TraceStep>>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// The answer of `check`: which kinds of extensor the hypotheses are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CheckAnswer {
    /// The result is consistent and no hypothesis is refuted.
    pub extensor: bool,
    /// An extensor that assumes every literal that the result does not refute.
    pub imperative: bool,
    /// An extensor whose hypotheses are all confirmed.
    pub implicative: bool,
    /// An extensor whose hypotheses confirm one another in one step.
    pub supporting: bool,
    /// An extensor made of stages, each supporting given those before it.
    pub foundational: bool,
    /// Whether the hypotheses hold no opposite pair.
    pub hypotheses_consistent: bool,
    /// The stages of a foundational set.
    pub stages: Vec<Vec<String>>,
    /// For each kind that fails, a sentence that says why.
    pub reasons: std::collections::BTreeMap<String, String>,
    /// For each kind that fails, the literal that breaks it, or the id of the violated constraint.
    pub culprits: std::collections::BTreeMap<String, String>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// One place where a literal is written.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct OccurrenceListing {
    /// Such as `approve.2`.
    pub id: String,
    /// The condition as written, with its `not` or `?`.
    pub text: String,
    /// The literal that the rule's side holds: `-p` for `not p`.
    pub literal: String,
    /// Whether the rule's side is marked.
    pub marked: bool,
    /// Whether the dual's side is marked.
    pub mirror_marked: bool,
}

/// One rule or constraint.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RuleListing {
    /// Its label, or `r` and its number.
    pub id: String,
    /// The rule, without its label.
    pub text: String,
    /// The source that holds it.
    pub file: String,
    /// The line on which it starts.
    pub line: usize,
    /// Its occurrences, in order.
    pub occurrences: Vec<OccurrenceListing>,
    /// Its comparisons, in order.
    #[serde(default, skip_serializing_if = "is_default")]
    pub comparisons: Vec<ComparisonListing>,
}

/// A comparison, which can be waived by its id.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ComparisonListing {
    /// Such as `affordable.c1`.
    pub id: String,
    /// As it is written.
    pub text: String,
}

/// The answer of `rules`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RulesAnswer {
    /// The rules and constraints, in order.
    pub rules: Vec<RuleListing>,
    /// The number of facts.
    pub facts: usize,
    /// With `duals: true`, the rule for the negation of each closed predicate.
    #[serde(default, skip_serializing_if = "is_default")]
    pub duals: Option<Vec<String>>,
    /// With `transformed`, the base under the scenario, as a program that loads.
    #[serde(default, skip_serializing_if = "is_default")]
    pub transformed: Option<String>,
    /// With `unfold`, that goal as a formula over inputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unfolded: Option<crate::Unfolded>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
