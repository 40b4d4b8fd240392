//! Markings, and the places where a hypothesis is active.

use hashbrown::HashMap;
use suppose_ui_protocol::Marking;

use crate::rules::{Leaf, OccurrenceId, Spelling};

/// A set of the two sides of an occurrence. The bits are those of the rails that the sides feed.
pub type Sides = u8;
pub const RULE_SIDE: Sides = 1;
pub const DUAL_SIDE: Sides = 2;
pub const BOTH_SIDES: Sides = 3;

/// Ω: a named marking, with sides added and removed.
#[derive(Clone, Debug)]
pub struct Marks {
    pub named: Marking,
    pub added: HashMap<OccurrenceId, Sides>,
    pub removed: HashMap<OccurrenceId, Sides>,
}

impl Marks {
    pub fn named(named: Marking) -> Self {
        Marks { named, added: HashMap::new(), removed: HashMap::new() }
    }

    #[inline]
    pub fn sides(&self, leaf: &Leaf) -> Sides {
        let side_with = |negative: bool| if negative { RULE_SIDE } else { DUAL_SIDE };
        let (negative_literal, negative_head) = (side_with(leaf.relation.is_negative()), side_with(leaf.head_negative));
        let named = match self.named {
            Marking::Written if leaf.spelling != Spelling::Plain => BOTH_SIDES,
            Marking::Not if leaf.spelling == Spelling::Not => BOTH_SIDES,
            Marking::All => BOTH_SIDES,
            Marking::Negative => negative_literal,
            Marking::Positive => BOTH_SIDES & !negative_literal,
            Marking::NegativeInNegative => negative_literal & negative_head,
            Marking::PositiveInPositive => BOTH_SIDES & !negative_literal & !negative_head,
            _ => 0,
        };
        let listed = |list: &HashMap<OccurrenceId, Sides>| list.get(&leaf.occurrence).copied().unwrap_or(0);
        (named | listed(&self.added)) & !listed(&self.removed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    /// `L`
    Marked,
    /// `L@*`
    Everywhere,
    /// `L@r4.2`
    At(OccurrenceId),
}

/// The side of `leaf` that holds a literal of this sign.
#[inline]
pub fn side_holding(leaf: &Leaf, negative: bool) -> Sides {
    if negative == leaf.relation.is_negative() { RULE_SIDE } else { DUAL_SIDE }
}

impl Place {
    /// The side of `leaf`, if any, at which a hypothesis of this sign about the leaf's atom is active.
    #[inline]
    pub fn active_side(self, negative: bool, leaf: &Leaf, marks: &Marks) -> Sides {
        side_holding(leaf, negative)
            & match self {
                Place::Marked => marks.sides(leaf),
                Place::Everywhere => BOTH_SIDES,
                Place::At(occurrence) if occurrence == leaf.occurrence => BOTH_SIDES,
                Place::At(_) => 0,
            }
    }
}
