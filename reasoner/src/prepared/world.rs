//! A grounding with a scenario laid over it: of the whole base, or of what a question touches.

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::Truth;

use super::Question;
use super::own_result::OwnResult;
use crate::budget::thread_count;
use crate::circuit::{Active, Bias, Circuit, Node, Overlay};
use crate::error::Result;
use crate::ground::{Bound, Cone, Focus, Grounding, Logic, Needs, Purpose, Quest, Task};
use crate::rules::{HIDDEN, PredicateId, Rules};
use crate::scenario::{Entry, Marks, Scenario};

/// How many conflicts of a predicate, or violations of a constraint, an answer names at most.
const TROUBLES_NAMED: usize = 3;

pub struct World {
    pub grounding: Arc<Grounding>,
    pub bound: Bound,
    pub overlay: Overlay,
    /// If the grounding has only what the question touches, this has the values of all else.
    pub rest: Option<Arc<OwnResult>>,
}

/// What a question needs of a grounding that has only what it touches. [`Focus`] explains the fields.
#[derive(Clone, Copy)]
pub struct Near<'a> {
    pub bias: Bias,
    pub needs: Needs,
    pub patterns: &'a [Entry],
    pub troubles: usize,
    pub most_steps: usize,
}

impl Near<'_> {
    pub fn all_effects(bias: Bias) -> Self {
        Near { bias, needs: Needs::Everything, patterns: &[], troubles: TROUBLES_NAMED, most_steps: usize::MAX }
    }

    pub fn goals_only(bias: Bias) -> Self {
        Near { needs: Needs::Nothing, troubles: 0, ..Near::all_effects(bias) }
    }

    fn focus<'f>(&'f self, own: &'f OwnResult) -> Focus<'f> {
        let Near { needs, patterns, troubles, most_steps, .. } = *self;
        Focus { base: &own.relations, conflicts: &own.conflicts, needs, patterns, troubles, most_steps }
    }
}

impl Question<'_> {
    /// The whole base under the question's scenario.
    pub fn world(&self, purpose: &Purpose) -> Result<World> {
        self.world_for(&self.scenario, purpose)
    }

    pub fn world_for(&self, scenario: &Scenario, purpose: &Purpose) -> Result<World> {
        let (grounding, bound) = self.base.ground(scenario, purpose, &self.budget)?;
        World::new(self.rules, scenario, grounding, bound, None)
    }

    /// What the question touches, or else the whole base.
    pub fn world_near(&self, scenario: &Scenario, purpose: &Purpose, near: Near<'_>) -> Result<World> {
        self.try_near(scenario, purpose, near)?.map_or_else(|| self.world_for(scenario, purpose), Ok)
    }

    /// `None` if the base is small, or the question needs all of it or more work than `near` allows.
    pub fn try_near(&self, scenario: &Scenario, purpose: &Purpose, near: Near<'_>) -> Result<Option<World>> {
        let Some(own) = self.own_result(scenario, purpose, near.bias)? else { return Ok(None) };
        let purpose = &Purpose { listed: None, ..purpose.clone() };
        let task = Task { rules: self.rules, scenario, purpose, budget: &self.budget };
        let Some(grounding) = task.ground_near(near.focus(&own))? else { return Ok(None) };
        let bound = grounding.bound.clone();
        World::new(self.rules, scenario, Arc::new(grounding), bound, Some(own)).map(Some)
    }

    /// The conditions below the question's goals that might be assumed.
    pub fn cone(&self, purpose: &Purpose, bias: Bias, quest: &Quest<'_>) -> Result<Cone> {
        let (task, near) = (
            Task { rules: self.rules, scenario: &self.scenario, purpose, budget: &self.budget },
            Near::goals_only(bias),
        );
        let own = self.own_result(&self.scenario, purpose, bias)?;
        match own.as_ref().map(|own| task.cone(quest, Some(near.focus(own)))).transpose()?.flatten() {
            Some(cone) => Ok(cone),
            None => Ok(task.cone(quest, None)?.expect("only a focus gives up")),
        }
    }

    /// The base's own result, if this scenario can be grounded on top of it and that is worth while.
    pub fn own_result(&self, scenario: &Scenario, purpose: &Purpose, bias: Bias) -> Result<Option<Arc<OwnResult>>> {
        let assumed = scenario.hypotheses.iter().chain(&scenario.options).map(|own| &own.literal);
        let mut literals = assumed.chain(&scenario.settings).chain(&scenario.optional_settings);
        // A variable stands for every term, and a hidden atom is named by a witness of the whole base.
        let is_local = literals.all(|own| own.template.variables == 0 && own.relation.predicate() != HIDDEN);
        if !(is_local && purpose.has_plain_duals() && self.base.is_large()) {
            return Ok(None);
        }
        self.base.own_result(bias, &self.budget, thread_count(self.request))
    }
}

impl World {
    pub(super) fn new(
        rules: &Rules,
        scenario: &Scenario,
        grounding: Arc<Grounding>,
        mut bound: Bound,
        rest: Option<Arc<OwnResult>>,
    ) -> Result<World> {
        settle_settings(scenario, &grounding, &mut bound)?;
        let overlay = bound.overlay(&grounding.circuit, rules, scenario);
        Ok(World { grounding, bound, overlay, rest })
    }

    /// Puts some of the options in force.
    pub fn assume(&mut self, rules: &Rules, marks: &Marks, hypotheses: &[Active]) {
        hypotheses
            .iter()
            .for_each(|&hypothesis| self.overlay.assume(&self.grounding.circuit, rules, marks, hypothesis));
        self.bound.hypotheses.extend(hypotheses);
    }

    /// The value that the atoms of a predicate have if neither the grounding nor the rest has them.
    pub fn unmentioned(&self, rules: &Rules, logic: Logic, predicate: PredicateId) -> Option<Truth> {
        let truth = if logic.closes(rules, predicate) { Truth::False } else { Truth::Unknown };
        self.grounding.truncation.is_none().then_some(truth)
    }

    /// The value of an atom of any store that the grounding had no need of.
    pub fn value_beyond(
        &self,
        rules: &Rules,
        logic: Logic,
        predicate: PredicateId,
        values: &Values,
        atom: Value,
    ) -> Option<Truth> {
        match &self.rest {
            Some(rest) if predicate != HIDDEN => Some(rest.value(predicate, values, atom)),
            _ => self.unmentioned(rules, logic, predicate),
        }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.grounding.circuit
    }

    /// E: the hypotheses' literals, each once.
    pub fn assumed(&self) -> Vec<Node> {
        let mut literals: Vec<Node> = self.bound.hypotheses.iter().map(|hypothesis| hypothesis.literal).collect();
        literals.sort_unstable();
        literals.dedup();
        literals
    }
}

/// Keeps one setting for each atom. A ground setting is an exception to one with variables.
pub(super) fn settle_settings(scenario: &Scenario, grounding: &Grounding, bound: &mut Bound) -> Result<()> {
    let ground: Vec<Node> = scenario.settings.iter().filter_map(|setting| grounding.node(scenario, setting)).collect();
    let excepted: hashbrown::HashSet<_> = ground.iter().map(|literal| literal.gate()).collect();
    bound.settings.retain(|literal| !excepted.contains(&literal.gate()));
    bound.settings.extend(ground);
    bound.settings.sort_unstable();
    bound.settings.dedup();
    if let Some(pair) = bound.settings.windows(2).find(|pair| pair[0] == !pair[1]) {
        let message = format!("`{}` is set both true and false", grounding.text(pair[0]));
        return Err(Diagnostic::new(message).with_help("keep one of the two settings").into());
    }
    Ok(())
}
