//! How a scenario stands: its hypotheses, its conflicts and the constraints that it violates.

use hashbrown::HashSet;
use suppose_ui_protocol::{EvalAnswer, Semantics, Truth};

use super::contradictions::{contested_defaults, contradiction};
use super::{Conclusions, Prepared, Question, World, selection};
use crate::circuit::{Constraint, Explicit, Node, State};
use crate::rules::{FIRST_USER_PREDICATE, Spelling};

const MOST_NAMED: usize = 3;

/// The atoms in conflict, shown or not. A hidden atom's conflict counts only where it reaches one of these.
pub struct Conflicts {
    /// The first of them, in order.
    pub names: Vec<String>,
    pub count: usize,
}

impl Conflicts {
    fn text(&self) -> String {
        some_among(&self.names, self.count)
    }
}

/// The first few of a list, for a sentence.
pub fn some_of(items: &[String]) -> String {
    some_among(items, items.len())
}

fn some_among(first: &[String], count: usize) -> String {
    let named = first.len().min(MOST_NAMED);
    first[..named].join(", ") + &if count > named { format!(" and {} more", count - named) } else { String::new() }
}

fn constraint_ids<'c>(question: &Question<'_>, violated: impl Iterator<Item = &'c Constraint>) -> Vec<String> {
    let mut origins: Vec<_> = violated.map(|constraint| constraint.origin).collect();
    origins.dedup();
    let mut seen = HashSet::new();
    origins.into_iter().map(|origin| question.origin_name(origin)).filter(|name| seen.insert(name.clone())).collect()
}

/// The ids of the violated constraints, in the base's order.
pub fn violated(question: &Question<'_>, world: &World, state: &State) -> Vec<String> {
    constraint_ids(question, state.violated(world.circuit()))
}

/// The circuit's atoms that are in conflict, in order.
pub fn conflicts(question: &Question<'_>, world: &World, state: &State) -> Vec<String> {
    let atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
    let contested = atoms.filter(|atom| state.truth(atom.gate) == Truth::Conflict);
    selection::texts(question.rules, &world.grounding, contested.map(|atom| Node::new(atom.gate, false)))
}

impl Prepared {
    pub fn violated(&self, question: &Question<'_>) -> Vec<String> {
        constraint_ids(question, self.violations.iter().map(|&at| &self.world.circuit().constraints[at]))
    }

    pub fn conflicts(&self, question: &Question<'_>) -> Conflicts {
        let beyond = self.world.rest.as_ref().filter(|rest| rest.conflict_count() > 0).map_or(0, |rest| {
            let atoms = self.world.circuit().atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
            rest.conflict_count() - atoms.filter(|atom| self.own_value(atom.gate) == Truth::Conflict).count()
        });
        let atoms = self.contested.iter().map(|&gate| Node::new(gate, false));
        Conflicts {
            names: selection::texts(question.rules, &self.world.grounding, atoms),
            count: self.contested.len() + beyond,
        }
    }

    /// The answer of `eval`, without its lists of atoms and of changes.
    pub fn standing(&self, question: &Question<'_>, conclusions: &Conclusions) -> EvalAnswer {
        let (world, state, assumed) = (&self.world, &self.outcome.state, self.world.assumed());
        let hypotheses = |held: fn(bool, bool) -> bool| {
            let literals = assumed.iter().copied().filter(|&literal| held(state.holds(literal), state.holds(!literal)));
            selection::texts(question.rules, &world.grounding, literals)
        };
        let mut answer = build!(EvalAnswer {
            semantics: Some(question.semantics()),
            remarks: question.remarks(world, true),
            confirmed: hypotheses(|derived, refuted| derived && !refuted),
            refuted: hypotheses(|_, refuted| refuted),
            unconfirmed: hypotheses(|derived, refuted| !derived && !refuted),
            violated: self.violated(question),
            consistent: self.is_consistent(),
        });
        match self.purpose.logic.explicit() {
            None => add_notes(question, &self.conflicts(question), conclusions.count(Truth::Conflict) > 0, &mut answer),
            _ if self.contested.is_empty() => {}
            Some(Explicit::Coherent) => answer.remarks.notes.extend(contradiction(question, world, state)),
            Some(Explicit::Conservative) => answer.remarks.warnings.extend(contested_defaults(question, world, state)),
        }
        answer
    }
}

fn add_notes(question: &Question<'_>, conflicts: &Conflicts, shows_a_conflict: bool, answer: &mut EvalAnswer) {
    let (rules, notes) = (question.rules, &mut answer.remarks.notes);
    if conflicts.count > 0 && !answer.refuted.is_empty() && !question.scenario.overrides {
        notes.push(format!(
            "The rules say that {} does not hold, so assuming it makes {} both true and false. Add --override to suppose that it held whatever the rules say.",
            some_of(&answer.refuted),
            conflicts.text()
        ));
    } else if conflicts.count > 0 && !shows_a_conflict {
        notes.push(format!("In conflict, though not shown: {}.", conflicts.text()));
    }
    let is_default = |leaf: &crate::rules::Leaf| {
        let predicate = leaf.relation.predicate();
        leaf.spelling == Spelling::Not
            && predicate >= FIRST_USER_PREDICATE
            && (rules.predicate(predicate).has_negated_head || !question.scenario.duals)
    };
    if answer.semantics == Some(Semantics::WellFounded) && rules.leaves.iter().any(is_default) {
        notes.push(
            "For an open predicate, well-founded reads `not p` as needing `-p` derived, and `not -p` as needing `p`. \
             For defaults, coherent or answer-set is usually what is meant."
                .to_owned(),
        );
    }
}
