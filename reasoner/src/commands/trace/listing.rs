//! Which literals a trace names, so that it stays short however large the base is.

use hashbrown::HashMap;
use suppose_ui_protocol::{TraceKind, TraceStep};

use crate::circuit::Node;
use crate::ground::Grounding;
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Question, World};
use crate::rules::{FIRST_USER_PREDICATE, Rules};

pub const MOST_ENTRIES: usize = 100;
const MOST_LITERALS: usize = 30;
/// In an entry with too many, so that one table does not crowd out the rest.
const MOST_OF_A_RELATION: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visibility {
    Hidden,
    Shown,
    /// `--show` names this very atom, so there is always room for it.
    Asked,
}

pub struct Listing<'a> {
    rules: &'a Rules,
    grounding: &'a Grounding,
    /// By gate.
    visibility: Vec<Visibility>,
}

impl<'a> Listing<'a> {
    pub fn new(question: &Question<'a>, shown: &Shown, world: &'a World) -> Self {
        let mut visibility = vec![Visibility::Hidden; world.circuit().gate_count()];
        let atoms = shown.atoms(&question.scenario, &world.grounding, &[]);
        atoms.iter().for_each(|atom| visibility[atom.gate()] = Visibility::Shown);
        world.bound.asked.iter().for_each(|atom| visibility[atom.gate()] = Visibility::Asked);
        Listing { rules: question.rules, grounding: &world.grounding, visibility }
    }

    pub fn shows(&self, literal: Node) -> bool {
        self.visibility[literal.gate()] != Visibility::Hidden
    }

    pub fn is_asked(&self, literal: Node) -> bool {
        self.visibility[literal.gate()] == Visibility::Asked
    }

    pub fn text(&self, literal: Node) -> String {
        let atom = self.grounding.atom(literal);
        let sign = if literal.is_negative() { "-" } else { "" };
        format!("{sign}{}", selection::spelled(&self.grounding.values, atom.predicate, atom.value))
    }

    /// Those that there is room for, in the order of answers.
    pub fn some_of(&self, mut literals: Vec<Node>) -> Vec<Node> {
        selection::sort(self.rules, self.grounding, &mut literals);
        if literals.len() > MOST_LITERALS {
            let (mut counts, mut all) = (HashMap::<_, usize>::new(), 0);
            literals.retain(|&literal| {
                let count = counts.entry((self.grounding.atom(literal).predicate, literal.is_negative())).or_default();
                *count += 1;
                all += usize::from(*count <= MOST_OF_A_RELATION);
                *count <= MOST_OF_A_RELATION && all <= MOST_LITERALS || self.is_asked(literal)
            });
        }
        literals
    }

    pub fn entry(&self, kind: TraceKind, number: u64, literals: &[Node]) -> TraceStep {
        let (shown, others): (Vec<Node>, Vec<Node>) = literals.iter().partition(|&&literal| self.shows(literal));
        let is_written = |literal: &&Node| self.grounding.atom(**literal).predicate >= FIRST_USER_PREDICATE;
        let (count, listed) = (shown.len(), self.some_of(shown));
        build!(TraceStep {
            kind: Some(kind),
            number: Some(number),
            more: (count - listed.len()) as u64,
            hidden: others.iter().filter(is_written).count() as u64,
            literals: listed.into_iter().map(|literal| self.text(literal)).collect(),
        })
    }
}

pub fn note(text: impl Into<String>) -> TraceStep {
    build!(TraceStep { kind: Some(TraceKind::Note), text: Some(text.into()) })
}

/// Stands for entries that there was no room for.
pub fn gap(count: usize, noun: &str) -> TraceStep {
    let counted = if count == 1 { format!("1 {noun} is") } else { format!("{count} {noun}s are") };
    note(format!("{counted} left out here. An atom that --show names is always listed."))
}
