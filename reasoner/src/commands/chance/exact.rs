//! Counts the worlds exactly.
//!
//! A setting of a draw's own atom, or evidence about it, only makes that draw sure. Such a draw is *pinned*: it gets
//! other odds, and the count that the base keeps serves again.

use std::cmp::Ordering;

use hashbrown::HashMap;
use suppose_ui_protocol::{Chance, Importance};

use super::worlds::{ACTUAL, Requirement, SUPPOSED, Worlds};
use super::{Weighed, impossible, rounded};
use crate::budget::Budget;
use crate::circuit::{Circuit, Gate, Kind, Node, Overlay};
use crate::counting::{self, Condition, Counter, Task};
use crate::error::Result;
use crate::ground::Drawn;
use crate::prepared::Question;

/// How long to look for the part of impossible evidence that is to blame.
const SECONDS_TO_BLAME: u64 = 5;

struct Count<'a> {
    worlds: &'a Worlds,
    /// Those that the goals and the requirements rest on.
    draws: Vec<&'a Drawn>,
    odds: Vec<Vec<f64>>,
    overlay: Overlay,
    requirements: Vec<Requirement>,
    /// The probability of each piece of evidence that a pinned draw stands for.
    pinned_evidence: Vec<f64>,
}

/// The probability of each alternative, and last that of none.
pub fn odds(draw: &Drawn) -> Vec<f64> {
    let each = draw.alternatives.iter().map(|own| own.probability);
    let none = 1.0 - each.clone().sum::<f64>();
    // Alternatives that add up to 1 leave a rounding error, which must not make the impossible possible.
    each.chain([if draw.alternatives.len() > 1 && none < 1e-12 { 0.0 } else { none }]).collect()
}

/// The input that a node only passes on, whatever its own gate is set to, and whether nothing else can see that input.
fn passed_on(circuit: &Circuit, overlay: &Overlay, mut node: Node) -> Option<(Node, bool)> {
    let mut is_private = true;
    while circuit.kind(node.gate()) != Kind::Input {
        let ([only], edge) = (circuit.inputs(node.gate()), circuit.edge_range(node.gate()).start) else { return None };
        let below = only.node.gate();
        let is_plain = matches!(circuit.kind(node.gate()), Kind::And | Kind::Or) && overlay.active(edge) == 0;
        if !is_plain || circuit.loop_of(node.gate()).is_some() || overlay.setting(below).is_some() {
            return None;
        }
        is_private &= circuit.uses(below).len() == 1 && !circuit.is_atom(below);
        node = only.node.negated_if(node.is_negative());
    }
    Some((node, is_private))
}

impl<'a> Count<'a> {
    fn new(worlds: &'a Worlds, goals: &[Node]) -> Self {
        let draws = worlds.draws_below(goals);
        let (overlay, requirements) = (worlds.world.overlay.clone(), worlds.requirements.clone());
        Count {
            odds: draws.iter().map(|draw| odds(draw)).collect(),
            worlds,
            draws,
            overlay,
            requirements,
            pinned_evidence: Vec::new(),
        }
    }

    fn pin(&mut self) {
        let (worlds, circuit) = (self.worlds, self.worlds.world.circuit());
        let single = self.draws.iter().enumerate().filter(|own| own.1.alternatives.len() == 1);
        let mut free: HashMap<Gate, usize> = single.map(|(at, draw)| (draw.alternatives[0].gate, at)).collect();
        let sure = |input: Node| if input.is_negative() { vec![0.0, 1.0] } else { vec![1.0, 0.0] };
        // What is observed sees the draw as it falls.
        let observes = worlds.requirements.iter().any(|own| own.overlay == ACTUAL);
        for &setting in worlds.world.bound.settings.iter().filter(|_| !observes) {
            let input = passed_on(circuit, &worlds.world.overlay, setting).filter(|own| own.1);
            if let Some((input, at)) = input.and_then(|(input, _)| Some((input, free.remove(&input.gate())?))) {
                self.odds[at] = sure(input);
                self.overlay.fix(circuit, setting.gate(), None);
            }
        }
        self.requirements.retain(|&Requirement { overlay, node, constraint }| {
            let overlay = worlds.overlays()[overlay];
            let is_plain = constraint.is_none() && overlay.setting(node.gate()).is_none();
            let Some((input, _)) = passed_on(circuit, overlay, node).filter(|_| is_plain) else { return true };
            let side = usize::from(input.is_negative());
            let Some(at) = free.remove(&input.gate()).filter(|&at| self.odds[at][side] > 0.0) else { return true };
            self.pinned_evidence.push(std::mem::replace(&mut self.odds[at], sure(input))[side]);
            false
        });
    }

    fn with_task<T>(&self, goals: &[Node], requirements: &[Requirement], work: impl FnOnce(&Task<'_>) -> T) -> T {
        let gates = |draw: &&Drawn| draw.alternatives.iter().map(|own| Node::new(own.gate, false)).collect();
        let condition =
            |own: &Requirement| Condition { overlay: own.overlay, node: own.node, holds: own.constraint.is_none() };
        let last = requirements.iter().map(|own| own.overlay).max().unwrap_or(SUPPOSED);
        work(&Task {
            circuit: self.worlds.world.circuit(),
            overlays: &[&self.overlay, self.worlds.overlays()[ACTUAL]][..=last],
            bias: self.worlds.bias,
            draws: &self.draws.iter().map(gates).collect::<Vec<_>>(),
            goals,
            conditions: &requirements.iter().map(condition).collect::<Vec<_>>(),
        })
    }

    /// Some of the requirements that no world meets, if no world meets them all.
    fn clashing(&self, requirements: &[Requirement], budget: &Budget) -> Result<Option<Vec<Requirement>>> {
        let counter = self.with_task(&[], requirements, |task| Counter::compile(task, budget))?;
        let weighed = counter.weigh(&self.odds, budget)?;
        Ok(weighed.impossible().map(|group| group.iter().map(|&at| requirements[at]).collect()))
    }

    fn importance(&self, found: Vec<counting::Importance>) -> Vec<Importance> {
        let named = |own: counting::Importance| {
            let alternative = &self.draws[own.draw].alternatives[own.alternative];
            build!(Importance {
                draw: self.worlds.world.grounding.values.display(alternative.atom),
                probability: alternative.probability,
                on: own.on.map(rounded),
                off: own.off.map(rounded),
                difference: own.difference.map(rounded),
                share: own.share.map(rounded),
            })
        };
        let mut all: Vec<Importance> = found.into_iter().map(named).collect();
        let weight = |own: &Importance| (own.share, own.difference);
        all.sort_by(|a, b| {
            weight(b).partial_cmp(&weight(a)).unwrap_or(Ordering::Equal).then_with(|| a.draw.cmp(&b.draw))
        });
        all
    }
}

pub fn count(question: &Question<'_>, worlds: &Worlds, goals: &[Node], importance: bool) -> Result<Weighed> {
    let (budget, mut count) = (&question.budget, Count::new(worlds, goals));
    let _growth = budget.growth();
    // Importance asks what a draw would do either way, which pinning hides.
    if !importance && !worlds.world.circuit().is_explicit() {
        count.pin();
    }
    let counts = &question.original.unwrap_or(question.base).counts;
    let counter = count.with_task(goals, &count.requirements, |task| counts.get(task, budget))?;
    let weighed = counter.weigh(&count.odds, budget)?;
    if weighed.impossible().is_some() {
        let (whole, budget) = (Count::new(worlds, &[]), &budget.for_a_hint(SECONDS_TO_BLAME));
        let clashing = whole.clashing(&worlds.requirements, budget).ok().flatten().unwrap_or_default();
        return Err(impossible::error(question, worlds, &clashing, &|some| {
            Ok(whole.clashing(some, budget)?.is_none())
        }));
    }
    let chance = |goal: usize| {
        budget.check_at(goal)?;
        let [unknown, holds, fails, conflict] = weighed.chances(goal);
        let found = importance.then(|| budget.check().and_then(|()| weighed.importances(goal, budget))).transpose()?;
        Ok(build!(Chance { holds, fails, unknown, conflict, importance: found.map(|own| count.importance(own)) }))
    };
    Ok(Weighed {
        chances: (0..goals.len()).map(chance).collect::<Result<_>>()?,
        kept: weighed.kept() * count.pinned_evidence.iter().product::<f64>(),
        kept_log10: weighed.kept_log10() + count.pinned_evidence.iter().map(|own| own.log10()).sum::<f64>(),
    })
}
