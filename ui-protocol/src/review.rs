//! The answers of `compare` and `lint`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Remarks, Semantics, Truth, is_default};

named! {
    /// How an atom fares over all partial stable models.
    Standing {
        /// The well-founded model decides it.
        Settled = "settled",
        /// Some model makes it true, and none false.
        TrueWhereverDecided = "true-wherever-decided",
        /// Some model makes it false, and none true.
        FalseWhereverDecided = "false-wherever-decided",
        /// It is true in one model and false in another.
        Contested = "contested",
        /// No model decides it.
        Paradoxical = "paradoxical",
    }
}

named! {
    /// What a true atom rests on.
    Basis {
        /// Facts, settings and hypotheses alone.
        Proved = "proved",
        /// Also on something being false for lack of a derivation.
        Default = "default",
    }
}

/// One atom under every semantics.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Comparison {
    /// The atom.
    pub atom: String,
    /// Its value by the name of each semantics that gives it one. Under `stable` and `answer-set`, `true` is in every
    /// model, `false` in none and `unknown` in some.
    pub values: BTreeMap<String, Truth>,
    /// Whether all those values are the same.
    pub agrees: bool,
    /// Why they differ.
    pub reasons: Vec<String>,
    /// Its standing. If the base has no partial stable reading, only a settled atom has one.
    pub standing: Option<Standing>,
    /// Whether it is in some stable model, or for a base with negated heads, some answer set.
    pub brave: Option<bool>,
    /// Whether it is in every one. Like `brave`, it is null if there is none.
    pub cautious: Option<bool>,
    /// For an atom that well-founded or coherent makes true, what it rests on.
    #[serde(default, skip_serializing_if = "is_default")]
    pub basis: Option<Basis>,
}

/// The answer of `compare`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CompareAnswer {
    /// The columns, in order.
    pub semantics: Vec<Semantics>,
    /// The shown atoms, disagreements first.
    pub rows: Vec<Comparison>,
    /// Whether there is a stable model. It is null for a base with negated heads.
    pub has_stable_model: Option<bool>,
    /// Whether there is an answer set.
    pub has_answer_set: Option<bool>,
    /// With `prolog`, what Prolog makes of the goal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prolog: Option<crate::PrologReading>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}

named! {
    /// The narrowest class that a base is in.
    BaseClass {
        /// It has no negation.
        Definite = "definite",
        /// No predicate depends on itself through negation.
        Stratified = "stratified",
        /// With these facts, no ground atom does.
        LocallyStratified = "locally-stratified",
        /// None of these.
        None = "none",
    }
}

named! {
    /// What a finding is about.
    FindingKind {
        /// A loop with no negation.
        PositiveLoop = "positive-loop",
        /// A loop through an even number of negations.
        EvenLoop = "even-loop",
        /// A loop through an odd number.
        OddLoop = "odd-loop",
        /// A predicate that nothing gives.
        Undefined = "undefined",
        /// A predicate that nothing reads or shows.
        Unused = "unused",
        /// A variable that is written once.
        SingleVariable = "single-variable",
        /// A name that has several arities.
        Arity = "arity",
        /// A rule that can never fire, which is a warning, or that fires for no case in the data.
        NeverFires = "never-fires",
        /// An atom that both signs can derive.
        BothSigns = "both-signs",
        /// A predicate that two sources define.
        DefinedTwice = "defined-twice",
        /// Two rows of a decision table that can fire together, against its policy.
        Overlap = "overlap",
        /// Values for which no row of a decision table fires.
        Gap = "gap",
        /// A row of a decision table that never gives the result.
        UnreachableRow = "unreachable-row",
        /// A rule that says what an earlier one does.
        DuplicateRule = "duplicate-rule",
        /// Two rules that can give one case different values.
        TwoValues = "two-values",
        /// With `prolog`, a `not` or `!=` with a variable that nothing to its left gives a value.
        Flounders = "flounders",
    }
}

/// Something suspect, with its place and a way to mend it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about.
    pub kind: Option<FindingKind>,
    /// Whether it is more likely a slip than a choice.
    pub is_warning: bool,
    /// The id of the rule at its place, if that is a rule.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rule: Option<String>,
    /// For a loop, the conditions of a shortest example, in order. For a decision table, values such as `score=700`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub example: Vec<String>,
    /// The message, the position and the way to mend it.
    #[serde(flatten)]
    pub diagnostic: Diagnostic,
}

/// One source, seen as a module.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Module {
    /// The source's name.
    pub file: String,
    /// The predicates that it gives.
    pub defines: Vec<String>,
    /// Those that it reads and does not give.
    pub needs: Vec<String>,
}

/// The answer of `lint`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LintAnswer {
    /// The base's class. It is null if that turns on a grounding that reached a limit.
    pub class: Option<BaseClass>,
    /// The findings, in the order of the sources.
    pub findings: Vec<Finding>,
    /// With several sources, what each defines and needs.
    pub modules: Vec<Module>,
    /// Notes and warnings.
    #[serde(flatten)]
    pub remarks: Remarks,
}
