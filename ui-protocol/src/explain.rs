//! The answers of `how` and `why`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Among, Clash, Remarks, Semantics, Truth, is_default};

/// A minimal set of further hypotheses under which the goal is derived.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// The hypotheses, as `assume` takes them.
    pub assume: Vec<String>,
    /// Their literals that are then derived.
    pub confirmed: Vec<String>,
    /// Those that hold only where assumed.
    pub unconfirmed: Vec<String>,
    /// Those whose opposite is derived, which only `override` allows.
    pub refuted: Vec<String>,
    /// If no rule reads some of their values, the hypotheses with `_` for those. Explanations that share this differ
    /// only there.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pattern: Option<Vec<String>>,
    /// With `likeliest`, the probability that the draws fall as it assumes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub probability: Option<f64>,
}

/// The answer of `how`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct HowAnswer {
    /// The explanations, smallest first, unless they were streamed.
    pub explanations: Vec<Explanation>,
    /// How many were found.
    pub count: u64,
    /// Whether there are known to be no more, of any size.
    pub complete: bool,
    /// With `count`, how many there are of each size, from 0 up. A number past 64 bits is rounded.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sizes: Option<Vec<serde_json::Number>>,
    /// Where the candidates came from.
    pub among: Option<Among>,
    /// When the list is complete and not empty, the hypotheses that every explanation has.
    #[serde(default, skip_serializing_if = "is_default")]
    pub necessary: Option<Vec<String>>,
    /// Why there is no explanation.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reason: Option<String>,
    /// When there is none, the first few that `override` would find.
    #[serde(default, skip_serializing_if = "is_default")]
    pub with_override: Option<Vec<Explanation>>,
    /// When there is none among marked conditions or inputs, the first few among all occurrences.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wider: Option<Vec<Explanation>>,
    /// When neither of those has any, the first few among all occurrences with `override`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wider_with_override: Option<Vec<Explanation>>,
    /// When there is none and a goal is false, the conditions that fail below it, a sentence for each rule instance.
    #[serde(default, skip_serializing_if = "is_default")]
    pub failing: Vec<String>,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

named! {
    /// What a step of `why` says.
    StepKind {
        /// The literal is a fact of the base.
        Fact = "fact",
        /// The scenario sets it.
        Setting = "setting",
        /// It is assumed at one occurrence.
        Hypothesis = "hypothesis",
        /// A rule instance derives it from the premises.
        Rule = "rule",
        /// A closed atom is false since no fact or rule has it as its head.
        NoRule = "no-rule",
        /// A closed atom is false since all its rule instances, the premises, are blocked.
        Refuted = "refuted",
        /// A rule instance cannot fire, because of the premises or the `reason`.
        Blocked = "blocked",
        /// The atom is unknown. The premises are its rule instances that may yet fire.
        Unknown = "unknown",
        /// A rule instance waits on the premises.
        Waiting = "waiting",
        /// The atom is an input that is not set.
        Input = "input",
        /// The atom is open, and no rule can derive either sign.
        Open = "open",
        /// A comparison meets an empty cell, which is at `place`.
        Gap = "gap",
        /// Instances lie past the limit of the grounding.
        Truncated = "truncated",
        /// The premises violate an instance of a constraint.
        Violation = "violation",
        /// An aggregate or a `forall` has the figures in `text`. The premises are what it counts.
        Tally = "tally",
        /// The literal is an input, and the model has it so.
        Choice = "choice",
        /// Under `coherent` or `conservative`, a literal does not hold since a fact or rule instance gives its opposite.
        Opposed = "opposed",
    }
}

/// One claim, with the steps that it rests on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Step {
    /// Its place in the list of steps.
    pub id: u32,
    /// What it says.
    pub kind: Option<StepKind>,
    /// The literal that it derives, or the atom that is unknown.
    #[serde(skip_serializing_if = "is_default")]
    pub literal: Option<String>,
    /// The claim in words, through `#describe` where the base has it.
    pub text: String,
    /// The id of its rule.
    #[serde(skip_serializing_if = "is_default")]
    pub rule: Option<String>,
    /// That rule, with values for its variables.
    #[serde(skip_serializing_if = "is_default")]
    pub instance: Option<String>,
    /// Those values, by variable.
    #[serde(skip_serializing_if = "is_default")]
    pub bindings: BTreeMap<String, String>,
    /// For a hypothesis, the occurrence at which it is used.
    #[serde(skip_serializing_if = "is_default")]
    pub occurrence: Option<String>,
    /// The file and line of its fact or rule.
    #[serde(skip_serializing_if = "is_default")]
    pub place: Option<String>,
    /// What blocks a rule instance, where that is not a literal, with `; ` between causes. In a model, also what it chose.
    #[serde(skip_serializing_if = "is_default")]
    pub reason: Option<String>,
    /// The ids of the steps that it rests on.
    pub premises: Vec<u32>,
    /// Whether its premises lead back to it.
    #[serde(skip_serializing_if = "is_default")]
    pub in_loop: bool,
    /// For a tally, whether the condition holds.
    #[serde(skip_serializing_if = "is_default")]
    pub value: Option<Truth>,
    /// How many other facts and rule instances derive the literal.
    #[serde(skip_serializing_if = "is_default")]
    pub other_derivations: u32,
    /// With `all`, the ids of their steps.
    #[serde(skip_serializing_if = "is_default")]
    pub alternatives: Vec<u32>,
    /// Whether it only completes the argument, as "the rule has no other instance" does, and is best folded away.
    #[serde(skip_serializing_if = "is_default")]
    pub incidental: bool,
}

impl Step {
    /// A few words on why the claim stands, such as "fact, debt.csv:3".
    pub fn ground(&self) -> Option<String> {
        let or_empty = |text: &Option<String>| text.clone().unwrap_or_default();
        Some(match self.kind? {
            StepKind::Fact => format!("{}, {}", self.reason.as_deref().unwrap_or("fact"), or_empty(&self.place)),
            StepKind::Setting => "set".to_owned(),
            StepKind::Hypothesis => {
                self.occurrence.as_ref().map_or("assumed".to_owned(), |id| format!("assumed at {id}"))
            }
            StepKind::Rule => match &self.reason {
                Some(reason) => format!("by rule {}, {reason}", or_empty(&self.rule)),
                None => format!("by rule {}", or_empty(&self.rule)),
            },
            StepKind::Choice => "an input, as this model has it".to_owned(),
            StepKind::NoRule => "no fact or rule gives it".to_owned(),
            StepKind::Refuted if self.in_loop && self.reason.is_none() => {
                "in a loop with no outside support".to_owned()
            }
            StepKind::Unknown if self.in_loop => "in a loop".to_owned(),
            StepKind::Input => "an input that is not set".to_owned(),
            StepKind::Open => "open, and nothing derives it or its negation".to_owned(),
            _ => return self.reason.clone(),
        })
    }
}

/// The answer of `why`: a graph, in which a step that is used twice appears once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WhyAnswer {
    /// The literal or constraint asked about.
    pub goal: Option<String>,
    /// The literal's value.
    pub value: Option<Truth>,
    /// The ids of the steps that answer the question: two for a conflict.
    pub roots: Vec<u32>,
    /// The steps, nearest the goal first.
    pub steps: Vec<Step>,
    /// The inputs that an unknown goal waits on.
    pub inputs: Vec<String>,
    /// The atoms of each loop among the steps.
    pub loops: Vec<Vec<String>>,
    /// For a conflict or a violation, a minimal set of hypotheses whose withdrawal ends it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub withdraw: Option<Vec<String>>,
    /// For a base with no model, what clashes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub clash: Option<Clash>,
    /// With `format`, the DOT or SVG text.
    #[serde(default, skip_serializing_if = "is_default")]
    pub drawing: Option<String>,
    /// The semantics that was used.
    pub semantics: Option<Semantics>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

impl WhyAnswer {
    /// A step's premises without the incidental ones, unless those are all it has.
    #[doc(hidden)]
    pub fn telling_premises(&self, step: &Step) -> Vec<u32> {
        let telling: Vec<u32> =
            step.premises.iter().copied().filter(|&id| !self.steps[id as usize].incidental).collect();
        if telling.is_empty() { step.premises.clone() } else { telling }
    }
}
