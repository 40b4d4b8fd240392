//! Exact probabilities of a circuit's nodes, over independent draws.
//!
//! A [`Counter`] holds decision diagrams and no probabilities, so weighing it again costs one pass.

mod choices;
mod conditions;
mod importance;
mod scaled;
#[cfg(test)]
mod tests;

use hashbrown::HashMap;
use suppose_kb::Diagnostic;

use crate::budget::Budget;
use crate::circuit::{Bias, Circuit, Node, Overlay};
use crate::diagram::{self, Abandoned, Formula, Formulas, Lowering};
use crate::error::Result;
use choices::{Choices, Link};
use conditions::Groups;
pub use importance::Importance;
use scaled::Scaled;

pub struct Task<'a> {
    pub circuit: &'a Circuit,
    /// Goals are judged under the first.
    pub overlays: &'a [&'a Overlay],
    pub bias: Bias,
    /// Each draw's alternatives. The one that is drawn is set true and the rest false, but for those that an overlay sets.
    pub draws: &'a [Vec<Node>],
    pub goals: &'a [Node],
    /// A world is kept if it meets them all.
    pub conditions: &'a [Condition],
}

/// That a node holds under one of the overlays, or that it does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub overlay: usize,
    pub node: Node,
    pub holds: bool,
}

pub struct Counter {
    choices: Choices,
    /// For each goal, the worlds in which it has each value of its rails and that meet the conditions that bear on it.
    /// Last come all that meet those.
    goals: Vec<[Link; 5]>,
    /// The independent groups of conditions, and the worlds that meet each.
    groups: Vec<(Vec<usize>, Link)>,
}

impl Task<'_> {
    /// The formulas of some nodes under one overlay.
    fn lower(&self, overlay: usize, roots: &[Node], formulas: &mut Formulas, budget: &Budget) -> Result<Vec<Formula>> {
        let mut drawn = vec![None; 2 * self.circuit.gate_count()];
        for (id, alternatives) in self.draws.iter().enumerate() {
            budget.check_at(id)?;
            for (at, &literal) in alternatives.iter().enumerate() {
                let choice = formulas.choice(id, at, alternatives.len());
                for node in self.circuit.set_with(literal) {
                    (drawn[node.index()], drawn[(!node).index()]) = (Some(choice), Some(!choice));
                }
            }
        }
        let (circuit, overlay, bias, sides) = (self.circuit, self.overlays[overlay], self.bias, &HashMap::new());
        Lowering { circuit, overlay, bias, given: &|node| drawn[node.index()], sides, budget }.run(formulas, roots)
    }
}

impl Counter {
    pub fn compile(task: &Task<'_>, budget: &Budget) -> Result<Counter> {
        let (mut formulas, mut rails) = (Formulas::default(), Vec::new());
        let mut conditions = vec![Formula::TRUE; task.conditions.len()];
        for overlay in 0..task.overlays.len() {
            let own = || task.conditions.iter().enumerate().filter(|own| own.1.overlay == overlay);
            let goals = if overlay == 0 { task.goals } else { &[] };
            let roots = goals.iter().flat_map(|&goal| [goal, !goal]).chain(own().map(|own| own.1.node));
            let values = task.lower(overlay, &roots.collect::<Vec<_>>(), &mut formulas, budget)?;
            own().for_each(|(at, own)| conditions[at] = values[own.node.index()].negated_if(!own.holds));
            rails.extend(goals.iter().map(|&goal| [values[goal.index()], values[(!goal).index()]]));
        }
        let groups = Groups::new(&mut formulas, &conditions, rails.as_flattened());
        let mut roots = Vec::new();
        for (step, &[derived, refuted]) in rails.iter().enumerate() {
            budget.check_at(step)?;
            let kept = formulas.and(groups.bearing_on(derived), groups.bearing_on(refuted));
            for value in 0..4 {
                let outcome = formulas.and(derived.negated_if(value & 1 == 0), refuted.negated_if(value & 2 == 0));
                roots.push(formulas.and(outcome, kept));
            }
            roots.push(kept);
        }
        roots.extend(groups.all.iter().map(|group| group.1));

        let (mut choices, mut links) = (Choices::default(), Vec::new());
        let limit = diagram::most_steps(budget);
        let built = diagram::build(formulas, roots, limit, budget, &mut |part| {
            links = choices.add(&part, limit, budget)?;
            Ok(())
        });
        built.map_err(|Abandoned| too_large(limit, budget))?;
        let (goals, kept) = links.split_at(5 * rails.len());
        let groups = groups.all.into_iter().zip(kept).map(|(group, &link)| (group.0, link)).collect();
        Ok(Counter { choices, goals: goals.as_chunks().0.to_vec(), groups })
    }

    /// In bytes.
    pub fn memory(&self) -> usize {
        let groups = self.groups.iter().map(|group| size_of_val(group) + size_of_val(&group.0[..]));
        self.choices.memory() + size_of_val(&self.goals[..]) + groups.sum::<usize>()
    }

    /// `odds` has for each draw the probability of each alternative, and last that of none.
    pub fn weigh(&self, odds: &[Vec<f64>], budget: &Budget) -> Result<Weighed<'_>> {
        Ok(Weighed { counter: self, weights: self.choices.weigh(odds, budget)? })
    }
}

fn too_large(limit: usize, budget: &Budget) -> Diagnostic {
    if budget.is_spent() {
        return budget
            .interruption(Diagnostic::new("the exact chances were still being counted"))
            .with_help("estimate them with --samples, such as --samples 1000000");
    }
    Diagnostic::new(format!("counting the exact chances takes more than the limit of {limit} steps"))
        .with_help(format!(
            "estimate them with --samples, such as --samples 1000000, or raise --max-ground from {}",
            budget.max_ground
        ))
        .into_limit()
}

/// A counter under some probabilities.
pub struct Weighed<'a> {
    counter: &'a Counter,
    weights: choices::Weights,
}

impl Weighed<'_> {
    /// If no world is kept, one independent group of conditions that none meets.
    pub fn impossible(&self) -> Option<&[usize]> {
        self.counter.groups.iter().find(|group| self.weights.of(group.1)[1].is_zero()).map(|group| &group.0[..])
    }

    fn all_kept(&self) -> Scaled {
        self.counter.groups.iter().fold(Scaled::ONE, |all, group| all * self.weights.of(group.1)[1])
    }

    /// The probability of meeting the conditions. It rounds to 0 below 1e-308.
    pub fn kept(&self) -> f64 {
        self.all_kept().over(Scaled::ONE).map_or(0.0, |kept| kept.min(1.0))
    }

    pub fn kept_log10(&self) -> f64 {
        self.all_kept().log10().min(0.0)
    }

    /// Given the conditions, the probabilities that a goal is unknown, true, false and in conflict.
    pub fn chances(&self, goal: usize) -> [f64; 4] {
        let weights = [0, 1, 2, 3].map(|rails| self.weights.of(self.counter.goals[goal][rails])[1]);
        let whole = weights.iter().fold(Scaled::ZERO, |sum, &weight| sum + weight);
        weights.map(|weight| weight.over(whole).unwrap_or(0.0))
    }
}
