//! Finds the ground conditions that a goal can reach, backwards, when any of them might be assumed.

use hashbrown::HashSet;
use suppose_kb::internal::{Value, Values};

use super::{Grounder, Pass, Purpose};
use crate::budget::Budget;
use crate::error::Result;
use crate::graph::Lists;
use crate::rules::{LeafId, PredicateId, RuleId, Rules};
use crate::scenario::Scenario;

pub struct Cone {
    pub values: Values,
    /// Each wide leaf with each atom that it has in an instance below the constraints given and the atoms asked for.
    pub conditions: Vec<(LeafId, Value)>,
}

impl Cone {
    pub fn new(
        rules: &Rules,
        scenario: &Scenario,
        purpose: &Purpose,
        constraints: &[RuleId],
        budget: &Budget,
    ) -> Result<Cone> {
        let mut grounder = Grounder::new(rules, scenario, purpose, budget, Pass::Cone, rules.program.values.clone());
        grounder.run()?;
        grounder.trace_cone(constraints, &leading_to_wide(rules, purpose))?;
        let mut seen = HashSet::new();
        grounder.reached.retain(|&condition| seen.insert(condition));
        Ok(Cone { values: grounder.calculator.values, conditions: grounder.reached })
    }
}

/// For each predicate, whether its rules lead to a wide leaf.
fn leading_to_wide(rules: &Rules, purpose: &Purpose) -> Vec<bool> {
    let head = |leaf: &crate::rules::Leaf| Some(rules.rules[leaf.rule].head.as_ref()?.relation.predicate());
    let readers = Lists::group(
        rules.predicates.len(),
        rules.leaves.iter().filter_map(|leaf| Some((leaf.relation.predicate().0, head(leaf)?))),
    );
    let mut pending: Vec<PredicateId> = rules
        .leaves
        .iter()
        .zip(&purpose.wide)
        .filter(|(_, sides)| **sides != 0)
        .filter_map(|(leaf, _)| head(leaf))
        .collect();
    let mut leads = vec![false; rules.predicates.len()];
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut leads[predicate], true) && predicate != crate::rules::HIDDEN {
            pending.extend(readers.get(predicate.0));
        }
    }
    leads
}
