//! What a grounding is for, which decides what it may leave out.

use crate::logic::Logic;
use crate::rules::PredicateId;
use crate::scenario::Sides;

/// The literals for which a loop with no outside support can matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeptLoops {
    pub closed: bool,
    pub open_positive: bool,
    pub open_negative: bool,
    /// Whether such a loop only ever leaves atoms unknown, so that too many of them may be left out.
    pub optional: bool,
}

/// What a grounding is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Purpose {
    pub logic: Logic,
    pub loops: KeptLoops,
    /// Whether to drop the conditions that surely hold. Explanations and witnesses need them.
    pub simplify: bool,
    /// Whether models must be replayable through `eval`, which knows less than the search does.
    pub replayable: bool,
    /// Whether each instance keeps its binding, and the atoms below those asked for get their blocked instances.
    pub explains: bool,
    /// Whether each instance of a constraint keeps its binding.
    pub traces_constraints: bool,
    /// Whether a `forall` with a negated condition is never proved, as the instances left out hold only by default.
    pub doubts_absence: bool,
    /// Whether disjunctions are read classically, so that no loop through one can be misread.
    pub is_classical: bool,
    /// Whether every atom that depends on a draw has to get its instances, down to the draws' gates.
    pub weighs_draws: bool,
    /// If only these predicates are listed, the circuit lacks the atoms of others that simply hold and that nothing reads.
    pub listed: Option<Vec<PredicateId>>,
    /// For each predicate, whether its facts and rules are grounded. Empty for all, and only then are constraints.
    pub only: Vec<bool>,
    pub depth: Option<u32>,
    /// For each leaf, the sides at which any literal at all may be assumed. Empty for none.
    pub wide: Vec<Sides>,
}

impl Purpose {
    /// Whether `forall` keeps the instances that surely hold, where its guards give them.
    pub(super) fn keeps_sure_instances(&self) -> bool {
        self.replayable || self.explains
    }

    /// Whether it reads the base as the base's own result does, and wants nothing of all its instances.
    pub fn has_plain_duals(&self) -> bool {
        self.logic == Logic::Duals
            && self.depth.is_none()
            && self.wide.is_empty()
            && !self.replayable
            && !self.doubts_absence
    }

    pub fn new(logic: Logic, loops: KeptLoops, depth: Option<u32>) -> Self {
        Purpose {
            logic,
            loops,
            simplify: false,
            replayable: false,
            explains: false,
            traces_constraints: false,
            doubts_absence: false,
            is_classical: false,
            weighs_draws: false,
            listed: None,
            only: Vec::new(),
            depth,
            wide: Vec::new(),
        }
    }
}
