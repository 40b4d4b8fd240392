//! What is known of a ground condition across all the scenarios that a grounding is for.

use super::table::{AtomId, Flags, Progress};
use super::{Grounder, Logic, Pass};
use crate::logic::{Explicit, Reading};
use crate::rules::{HIDDEN, Leaf, LeafId, Relation, Spelling};
use crate::scenario::{DUAL_SIDE, RULE_SIDE, Sides};

/// Where the dual matters, `Dead` also says that the dual always holds, and `Sure` that it never does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Dead,
    Maybe,
    Sure,
}

impl Status {
    pub fn of(holds: bool) -> Status {
        if holds { Status::Sure } else { Status::Dead }
    }

    #[inline]
    fn between(must: bool, may: bool) -> Status {
        if must {
            Status::Sure
        } else if may {
            Status::Maybe
        } else {
            Status::Dead
        }
    }

    pub fn reversed(self) -> Status {
        Status::between(self == Status::Dead, self != Status::Sure)
    }
}

/// How a condition is being read.
#[derive(Clone, Copy, Debug)]
pub struct Context {
    /// Whether to build its gates, or only find its status.
    pub emit: bool,
    /// Whether instances of its scopes may be left out. A rule with no variables is kept whole.
    pub prune: bool,
    pub simplify: bool,
    /// Whether its dual matters.
    pub two_sided: bool,
    /// Whether it is read while relations that it needs are still growing. `Dead` then means "so far".
    pub provisional: bool,
    /// Whether it is in the body of a hidden atom.
    pub hidden: bool,
}

/// Whether each literal of an atom, positive first, is derived.
pub type Derivable = [Status; 2];

impl Grounder<'_> {
    /// With no duals, `not L` holds only by hypothesis, so the grounding takes the hypotheses as given.
    pub(super) fn hypotheses_are_fixed(&self) -> bool {
        self.purpose.logic == Logic::NoDuals && !self.scenario.is_tentative
    }

    #[inline]
    pub(super) fn wide_sides(&self, leaf: LeafId) -> Sides {
        self.purpose.wide.get(leaf.index()).copied().unwrap_or(0)
    }

    #[inline]
    pub(super) fn active_sides(&self, leaf: &Leaf, atom: Option<AtomId>) -> Sides {
        let Some(atom) = atom.filter(|&atom| self.table.atom(atom).flags.has(Flags::ANY_ASSUMED)) else { return 0 };
        let sides = |all, &(negative, place): &(bool, crate::scenario::Place)| {
            all | place.active_side(negative, leaf, &self.scenario.marks)
        };
        self.entered.hypotheses[&atom].iter().fold(0, sides)
    }

    #[inline]
    pub(super) fn leaf_status(
        &self,
        id: LeafId,
        atom: Option<AtomId>,
        arguments: &[suppose_kb::internal::Value],
        context: Context,
    ) -> Status {
        let (leaf, flags) = (self.rules.leaf(id), self.table.flags(atom));
        let of = |relation: Relation| {
            let unlisted = || match self.table.progress[relation.index()] {
                Progress::Complete => false,
                Progress::Growing => {
                    !(context.provisional && relation == leaf.relation && leaf.spelling != Spelling::Not)
                }
                Progress::Partial => self.demand.may_hold(relation, arguments),
            };
            let negative = relation.is_negative();
            Status::between(flags.has(Flags::certain(negative)), flags.has(Flags::possible(negative)) || unlisted())
        };
        let positive = Relation::new(leaf.relation.predicate(), false);
        let derivable = if self.table.is_closed(positive.predicate()) {
            let status = of(positive);
            match self.veto_status(positive.opposite(), flags, arguments) {
                Status::Dead => [status, status.reversed()],
                // Here a veto can cancel the atom, or keep it waiting.
                _ if self.purpose.logic.explicit() == Some(Explicit::Conservative) => {
                    [status.min(Status::Maybe), status.min(Status::Maybe).reversed()]
                }
                vetoed => [status, status.reversed().max(vetoed)],
            }
        } else {
            [of(positive), of(positive.opposite())]
        };
        self.side_status(id, atom, derivable, context)
    }

    /// No join starts again when a veto turns up, so one is possible for as long as its relation grows.
    #[inline]
    fn veto_status(&self, vetoes: Relation, flags: Flags, arguments: &[suppose_kb::internal::Value]) -> Status {
        if !self.table.has_vetoes(vetoes.predicate()) {
            return Status::Dead;
        }
        let is_unlisted = match self.table.progress[vetoes.index()] {
            Progress::Complete => false,
            Progress::Growing => true,
            Progress::Partial => self.demand.may_hold(vetoes, arguments),
        };
        Status::between(flags.has(Flags::certain(true)), flags.has(Flags::possible(true)) || is_unlisted)
    }

    #[inline]
    pub(super) fn side_status(
        &self,
        id: LeafId,
        atom: Option<AtomId>,
        derivable: Derivable,
        context: Context,
    ) -> Status {
        let leaf = self.rules.leaf(id);
        let negative = leaf.relation.is_negative();
        let (mut own, mut mirror) = (derivable[usize::from(negative)], derivable[usize::from(!negative)]);
        let (closed, by_default) = (self.table.is_closed(leaf.relation.predicate()), leaf.spelling == Spelling::Not);
        if !closed && self.purpose.logic.explicit().is_some() {
            // The other sign can still undo a literal, and an input can hold with no rule.
            let read = if self.rules.predicate(leaf.relation.predicate()).input {
                Status::Maybe
            } else {
                (if by_default { mirror } else { own }).min(Status::Maybe)
            };
            (own, mirror) = if by_default { (read.reversed(), read) } else { (read, read.reversed()) };
        } else if by_default && !closed {
            own = match self.purpose.logic {
                Logic::AnswerSet if self.purpose.replayable => mirror.reversed().max(own.min(Status::Maybe)),
                Logic::AnswerSet => mirror.reversed(),
                // Not derivable, but a rule that waits on it is still one that is able to fire.
                _ => own.max(mirror.reversed().min(Status::Maybe)),
            };
        }
        if self.pass == Pass::Universe && (by_default || closed && negative || leaf.relation.predicate() == HIDDEN) {
            own = own.max(Status::Maybe);
        }
        let active = self.active_sides(leaf, atom);
        let assumable = active | self.wide_sides(id);
        if assumable != 0 {
            let allow = |status: Status, side: Sides| {
                let raised = if assumable & side != 0 { status.max(Status::Maybe) } else { status };
                if (self.scenario.overrides || self.purpose.logic.explicit().is_some()) && assumable & !side != 0 {
                    raised.min(Status::Maybe)
                } else {
                    raised
                }
            };
            (own, mirror) = (allow(own, RULE_SIDE), allow(mirror, DUAL_SIDE));
            if self.hypotheses_are_fixed() && active & RULE_SIDE != 0 {
                own = Status::Sure;
            }
        }
        if context.two_sided && own != mirror.reversed() { Status::Maybe } else { own }
    }

    pub(super) fn generating_relation(&self, id: LeafId, reading: Reading) -> Option<Relation> {
        let leaf = self.rules.leaf(id);
        let is_granted = self.pass == Pass::Universe && leaf.spelling == Spelling::Not && !reading.negated;
        // The links of a long disjunction are bound by its body, and each rule would scan them all.
        let only_tests = is_granted || leaf.relation.predicate() == HIDDEN;
        self.purpose.logic.generator(self.rules, leaf, reading).filter(|_| !only_tests)
    }
}
