//! The four values as two rails, and the meanings that negation can have.

use suppose_ui_protocol::Truth;

use crate::rules::{
    FIRST_USER_PREDICATE, Leaf, PATH, PredicateId, Relation, Role, Rule, Rules, Spelling, is_for_search,
};

/// Whether a formula is derived and whether its dual is, as bits.
pub type Rails = u8;
pub const DERIVED: Rails = 1;
pub const REFUTED: Rails = 2;

#[inline]
pub fn swapped(rails: Rails) -> Rails {
    (rails & 1) << 1 | rails >> 1 & 1
}

#[inline]
pub fn truth_of(rails: Rails) -> Truth {
    [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict][rails as usize]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Explicit {
    /// A literal that holds rules its opposite out.
    Coherent,
    /// A literal holds only if nothing can derive its opposite. Rules for both cancel.
    Conservative,
}

/// What negation means, which decides the atoms that have duals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Duals,
    NoDuals,
    /// Every atom is closed, inputs are free and a negative fact is a constraint.
    Stable,
    /// Every atom is open, inputs are free and `not L` holds when `L` is not derived.
    AnswerSet,
    /// Each literal of an open atom is read as a closed atom of its own.
    Explicit {
        kind: Explicit,
        duals: bool,
    },
}

impl Logic {
    pub fn is_two_valued(self) -> bool {
        matches!(self, Logic::Stable | Logic::AnswerSet)
    }

    pub fn has_duals(self) -> bool {
        !matches!(self, Logic::NoDuals | Logic::AnswerSet)
    }

    pub fn closes(self, rules: &Rules, predicate: PredicateId) -> bool {
        let is_symmetric = !rules.predicate(predicate).input && !rules.predicate(predicate).has_negated_head;
        match self {
            Logic::Stable => true,
            Logic::Duals | Logic::Explicit { duals: true, .. } => is_symmetric,
            Logic::Explicit { .. } => predicate < FIRST_USER_PREDICATE,
            Logic::NoDuals | Logic::AnswerSet => false,
        }
    }

    /// Whether a closed predicate's atoms are false also where a rule for their negation fires.
    pub fn heeds_vetoes(self, rules: &Rules, predicate: PredicateId) -> bool {
        rules.predicate(predicate).has_vetoes && self != Logic::Stable && self.closes(rules, predicate)
    }

    pub fn explicit(self) -> Option<Explicit> {
        if let Logic::Explicit { kind, .. } = self { Some(kind) } else { None }
    }

    /// Whether a rule has a part in what follows under this logic.
    pub fn uses(self, rules: &Rules, rule: &Rule) -> bool {
        let Some(head) = &rule.head else { return true };
        let predicate = head.relation.predicate();
        match rule.role {
            Role::Input if head.relation.is_negative() => self == Logic::AnswerSet,
            Role::Input => !rules.predicate(predicate).input || self.is_two_valued(),
            Role::Exclusion => {
                self != Logic::Stable
                    && !(if self == Logic::AnswerSet { Logic::Duals } else { self }).closes(rules, predicate)
            }
            // It is false like any atom with no rule, and is listed only if it is named.
            Role::External(Some(false)) => false,
            _ if self.is_two_valued() => predicate != PATH,
            _ => !is_for_search(predicate),
        }
    }

    /// The relation outside which a leaf is dead, or where it is read `negated`, outside which it is sure.
    pub fn generator(self, rules: &Rules, leaf: &Leaf, reading: Reading) -> Option<Relation> {
        let (predicate, by_default) = (leaf.relation.predicate(), leaf.spelling == Spelling::Not);
        let generates = match (self.closes(rules, predicate), reading.negated) {
            (true, negated) => leaf.relation.is_negative() == negated,
            (false, negated) if self.explicit().is_some() => by_default == negated && !rules.predicate(predicate).input,
            (false, false) => !by_default && !reading.two_sided,
            (false, true) => {
                let by_absence = self == Logic::AnswerSet && !reading.replayable;
                by_default && (by_absence || reading.conditional && !self.has_duals())
            }
        };
        generates.then_some(if reading.negated { leaf.relation.opposite() } else { leaf.relation })
    }
}

/// How the leaves of one scope are read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// For counterexamples, as in `forall`.
    pub negated: bool,
    /// Whether the dual matters.
    pub two_sided: bool,
    /// Whether the scope is a conditional literal, or `not p(_)`.
    pub conditional: bool,
    /// Whether a model must be replayable through `eval`.
    pub replayable: bool,
}
