//! Many scenarios of settings at once, as one more column of the predicates that they reach.
//!
//! Rows that each suppose other values cannot share a grounding, which would join every row's values with every other's.
//! Here each atom carries its scenario's number, so the work is that of the same rows as a table.

use std::sync::Arc;

use suppose_kb::internal::{Value, Values};

use super::Question;
use super::own_result::OwnResult;
use crate::budget::thread_count;
use crate::circuit::{Bias, DERIVED, REFUTED, Rails};
use crate::error::Result;
use crate::ground::Purpose;
use crate::relations::{Draft, Evaluator, Marks, Outcome, Relations, Stop, scenario_term};
use crate::rules::{FIRST_USER_PREDICATE, PredicateId, Relation, RuleId};

/// With more atoms than this to work out again for each scenario, grounding what it disturbs is quicker.
const MOST_ATOMS: usize = 400;

pub struct ScenarioColumns {
    own: Arc<OwnResult>,
    /// The predicates that the settings reach, in order, and the constraints.
    varying: Vec<PredicateId>,
    constraints: Vec<RuleId>,
    /// Whether something that they do not reach is in conflict or violated.
    is_troubled: bool,
}

/// The settings of some scenarios, over their own extension of the base's terms.
pub struct RowSettings {
    pub values: Values,
    scenarios: usize,
    /// By predicate.
    drafts: Vec<Option<Draft>>,
}

pub struct RowResults {
    relations: Relations,
    scenarios: usize,
    pub are_inconsistent: Vec<bool>,
}

impl RowSettings {
    /// Of two settings of one atom in one scenario, the first counts.
    pub fn set(&mut self, scenario: usize, relation: Relation, arguments: &[Value]) {
        let draft = self.drafts[relation.predicate()].get_or_insert_with(|| Draft::new(arguments.len() + 1));
        let cells = arguments.iter().copied().chain([scenario_term(scenario)]);
        draft.push(cells, Marks::of_instance(DERIVED, relation.is_negative(), false));
    }
}

impl ScenarioColumns {
    /// `None` if the question has hypotheses, or settings of these predicates reach a loop or many atoms.
    pub fn new(question: &Question<'_>, purpose: &Purpose, bias: Bias, set: &[PredicateId]) -> Result<Option<Self>> {
        let (rules, scenario) = (question.rules, &question.scenario);
        let is_ground = scenario.settings.iter().all(|setting| setting.template.variables == 0);
        let tiers = (is_ground && scenario.hypotheses.is_empty() && purpose.has_plain_duals())
            .then(|| question.base.tiers_within(&question.budget));
        let Some(tiers) = tiers.transpose()?.flatten() else { return Ok(None) };
        let dependencies = &tiers.data.dependencies;
        let varies = dependencies
            .at_or_above(scenario.settings.iter().map(|own| own.relation.predicate()).chain(set.iter().copied()));
        let varying: Vec<PredicateId> = dependencies.components().flatten().filter(|&own| varies[own]).collect();
        if varying.len() > MOST_ATOMS || varying.iter().any(|&own| tiers.needs_grounder[own]) {
            return Ok(None);
        }
        let Some(own) = question.base.own_result(bias, &question.budget, thread_count(question.request))? else {
            return Ok(None);
        };
        let reads_varying = |id: &RuleId| {
            let mut found = false;
            rules.rules[*id].scope.body.for_each_leaf(|leaf| found |= varies[rules.leaf(leaf).relation.predicate()]);
            found
        };
        let constraints: Vec<RuleId> = dependencies.constraints().iter().copied().filter(reads_varying).collect();
        let is_troubled = own.conflicts.iter().any(|&(predicate, _)| !varies[predicate])
            || own.relations.violations.keys().any(|id| !constraints.contains(id));
        let atoms: usize = varying.iter().map(|&predicate| own.relations.source(predicate).tuples.len()).sum();
        Ok((atoms <= MOST_ATOMS).then_some(ScenarioColumns { own, varying, constraints, is_troubled }))
    }

    pub fn settings(&self, question: &Question<'_>, scenarios: usize) -> RowSettings {
        RowSettings {
            values: self.own.relations.values.clone(),
            scenarios,
            drafts: vec![None; question.rules.predicates.len()],
        }
    }

    /// `None` if some scenario needs the grounder.
    pub fn evaluate(&self, question: &Question<'_>, settings: RowSettings) -> Result<Option<RowResults>> {
        match self.try_evaluate(question, settings) {
            Ok(results) => Ok(Some(results)),
            Err(Stop::NeedsGrounder) => Ok(None),
            Err(Stop::Limit(error)) => Err(error),
        }
    }

    fn try_evaluate(&self, question: &Question<'_>, settings: RowSettings) -> Outcome<RowResults> {
        let RowSettings { values, scenarios, mut drafts } = settings;
        let mut evaluator =
            Evaluator::for_scenarios(question.rules, &self.own.relations, values, &question.budget, scenarios);
        let mut are_inconsistent = vec![self.is_troubled; scenarios];
        for &predicate in &self.varying {
            let (mut draft, closed) = (evaluator.conclusions(predicate)?, evaluator.relations.source(predicate).closed);
            if let Some(settings) = drafts[predicate].take() {
                draft = settings.overriding(&draft);
            }
            evaluator.define(predicate, draft);
            let relations = &evaluator.relations;
            let tuples = &relations.source(predicate).tuples;
            for (row, scenario) in tuples.column(&relations.values, tuples.arity() - 1).iter().enumerate() {
                let is_contested = tuples.marks(row as u32).rails(closed) == DERIVED | REFUTED;
                are_inconsistent[number(*scenario)] |= is_contested && predicate >= FIRST_USER_PREDICATE;
            }
        }
        for &id in &self.constraints {
            let violated = evaluator.violations(id)?;
            violated
                .column(&evaluator.relations.values, 0)
                .iter()
                .for_each(|&own| are_inconsistent[number(own)] = true);
        }
        Ok(RowResults { relations: evaluator.relations, scenarios, are_inconsistent })
    }

    pub fn varying(&self) -> &[PredicateId] {
        &self.varying
    }
}

fn number(scenario: Value) -> usize {
    scenario.as_small().expect("a scenario is a small number") as usize
}

impl RowResults {
    /// The rails in each scenario of an atom of any store.
    pub fn rails(&self, predicate: PredicateId, values: &Values, atom: Value) -> Vec<Rails> {
        let (source, own) = (self.relations.source(predicate), &self.relations.values);
        let mut rails = vec![Marks::default().rails(source.closed); self.scenarios];
        let terms = values.arguments(atom).iter().map(|&term| own.counterpart(values, term));
        let Some(pattern) = terms.chain(source.varies.then_some(Some(Value::NONE))).collect::<Option<Vec<_>>>() else {
            return rails;
        };
        source.tuples.matching(own, &pattern, |row| {
            let found = source.tuples.marks(row).rails(source.closed);
            match source.varies {
                true => rails[number(source.tuples.cell(own, row, pattern.len() - 1))] = found,
                false => rails.fill(found),
            }
            true
        });
        rails
    }

    /// The atoms of a varying predicate that some scenario does not simply leave out, in another store. `visit` says
    /// whether to go on.
    pub fn for_each_atom(
        &self,
        question: &Question<'_>,
        predicate: PredicateId,
        other: &mut Values,
        mut visit: impl FnMut(&Values, Value) -> bool,
    ) {
        let (tuples, own) = (&self.relations.source(predicate).tuples, &self.relations.values);
        let (name, mut arguments) =
            (other.symbol(own.text(question.rules.predicate(predicate).signature.name)), Vec::new());
        for row in 0..tuples.len() as u32 {
            arguments.clear();
            arguments.extend(tuples.row(own, row).take(tuples.arity() - 1).map(|term| other.import(own, term)));
            let atom = other.function(name, &arguments);
            if !visit(other, atom) {
                return;
            }
        }
    }
}
