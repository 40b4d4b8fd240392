//! What `eval` makes of the goal.

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::{Semantics, Truth};

use super::goal::Goal;
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::{Outcome, Question, reading};

/// Rules for Prolog often have no finite grounding, and that should be found out soon.
const ROOM: u64 = 300_000;
const ROOM_A_STATEMENT: u64 = 100;

pub struct Ours {
    pub semantics: Semantics,
    /// The instances of the goal's head that the grounding has.
    pub known: HashMap<Value, Option<Truth>>,
    /// The value of all others.
    pub rest: Option<Truth>,
    pub notes: Vec<String>,
}

impl Ours {
    /// The instances are values of `store`, which extends that of the goal's base.
    pub fn new(asked: &Question<'_>, goal: &Goal, semantics: Semantics, store: &mut Values) -> Result<Ours> {
        let mut question = Question { base: &goal.base, rules: &goal.base.rules, original: None, ..asked.clone() };
        if question.request.max_ground.is_none() {
            let size = question.rules.program.facts.atoms().len() + question.rules.rules.len();
            question.budget.max_ground = question.budget.max_ground.min(ROOM + ROOM_A_STATEMENT * size as u64);
            question.budget.loop_allowance = question.budget.max_ground / 3;
        }
        let purpose =
            Purpose { simplify: true, listed: Some(vec![goal.predicate]), ..question.purpose_for(semantics)? };
        let world = question.world(&purpose)?;
        let outcome = Outcome::new(&question, &world, &world.overlay, reading(semantics)?.0)?;
        let atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate == goal.predicate);
        let known = atoms.map(|atom| (store.import(&world.grounding.values, atom.value), outcome.exact(atom.gate)));
        Ok(Ours {
            semantics,
            known: known.collect(),
            rest: world.unmentioned(question.rules, purpose.logic, goal.predicate),
            notes: question.remarks(&world, false).notes,
        })
    }

    pub fn value(&self, instance: Value) -> Option<Truth> {
        self.known.get(&instance).copied().unwrap_or(self.rest)
    }
}
