//! A scenario's result, which can follow the scenario from step to step at the cost of what changes.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::Truth;

use super::own_result::OwnResult;
use super::world::settle_settings;
use super::{Moved, Outcome, Question, World};
use crate::budget::Budget;
use crate::circuit::{Active, Bias, Gate, Incremental, Node, Overlay};
use crate::error::Result;
use crate::ground::{Grounding, Logic, Purpose};
use crate::logic::truth_of;
use crate::rules::{FIRST_USER_PREDICATE, Rules};
use crate::scenario::Marks;

pub struct Prepared {
    pub world: World,
    pub outcome: Outcome,
    pub purpose: Purpose,
    pub bias: Bias,
    /// The atoms whose value is not the one that they have with no hypotheses and settings, each with that one.
    pub moved: HashMap<Gate, Truth>,
    /// The atoms in conflict, and the places of the violated among the circuit's constraints.
    pub(super) contested: BTreeSet<Gate>,
    pub(super) violations: BTreeSet<usize>,
    /// The atoms that "every literal" speaks of, in the order of answers.
    pub(super) language: OnceLock<Vec<Node>>,
    tracking: Option<Tracking>,
}

/// What a result rests on: the base's own result, or a whole grounding.
pub struct Ground {
    rest: Option<Arc<OwnResult>>,
    grounding: Option<Arc<Grounding>>,
    bias: Bias,
}

impl PartialEq for Ground {
    fn eq(&self, other: &Ground) -> bool {
        let parts =
            |own: &Ground| (own.rest.as_ref().map(Arc::as_ptr), own.grounding.as_ref().map(Arc::as_ptr), own.bias);
        parts(self) == parts(other)
    }
}

/// What it takes to revisit only the gates that a step changes.
struct Tracking {
    result: Incremental,
    /// The hypotheses in force, by their atoms. Two texts can stand for the same one.
    active: HashMap<Gate, Vec<Active>>,
    constraints: HashMap<Gate, usize>,
}

impl Prepared {
    pub fn new(question: &Question<'_>, world: World, purpose: Purpose, bias: Bias) -> Result<Prepared> {
        let outcome = Outcome::new(question, &world, &world.overlay, bias)?;
        outcome.require_exact(&world)?;
        let (circuit, state) = (world.circuit(), &outcome.state);
        let atoms = circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
        let is_violated = |&at: &usize| state.holds(Node::new(circuit.constraints[at].gate, false));
        Ok(Prepared {
            moved: moved_by_scenario(question, &world, &outcome, &purpose, bias)?,
            contested: atoms.map(|atom| atom.gate).filter(|&gate| state.truth(gate) == Truth::Conflict).collect(),
            violations: (0..circuit.constraints.len()).filter(is_violated).collect(),
            language: OnceLock::new(),
            tracking: None,
            world,
            outcome,
            purpose,
            bias,
        })
    }

    pub fn is_consistent(&self) -> bool {
        self.contested.is_empty() && self.violations.is_empty()
    }

    /// An atom's value with no hypotheses and settings.
    pub fn own_value(&self, atom: Gate) -> Truth {
        self.moved.get(&atom).copied().unwrap_or_else(|| self.outcome.state.truth(atom))
    }

    /// Readies it for steps, so that the first is as quick as the rest.
    pub fn track(&mut self, budget: &Budget) -> Result<()> {
        let circuit = self.world.circuit();
        if self.tracking.is_none() {
            let mut active = HashMap::<_, Vec<_>>::new();
            self.world.bound.hypotheses.iter().for_each(|&own| active.entry(own.literal.gate()).or_default().push(own));
            self.tracking = Some(Tracking {
                result: Incremental::new(circuit, self.world.overlay.clone(), self.bias, budget)?,
                constraints: circuit.constraints.iter().map(|constraint| constraint.gate).zip(0..).collect(),
                active,
            });
        }
        Ok(())
    }

    /// Adds or withdraws hypotheses that the grounding has room for, and gives the atoms that change. After an error
    /// the result is not to be used.
    pub fn switch(
        &mut self,
        rules: &Rules,
        marks: &Marks,
        hypotheses: &[Active],
        on: bool,
        budget: &Budget,
    ) -> Result<Vec<Moved>> {
        self.track(budget)?;
        let active = &mut self.tracking.as_mut().expect("it is tracked").active;
        for &hypothesis in hypotheses {
            let of_atom = active.entry(hypothesis.literal.gate()).or_default();
            if on {
                of_atom.push(hypothesis);
            } else if let Some(at) = of_atom.iter().position(|&own| own == hypothesis) {
                of_atom.swap_remove(at);
            }
        }
        hypotheses.iter().for_each(|hypothesis| self.activate(rules, marks, hypothesis.literal.gate()));
        self.update(budget)
    }

    /// An earlier result of the same base, moved on to a question's scenario. One on a pruned grounding cannot be.
    pub fn following(
        earlier: Option<Prepared>,
        question: &Question<'_>,
        purpose: &Purpose,
        bias: Bias,
    ) -> Result<Option<Prepared>> {
        let Some(mut prepared) = earlier.filter(|own| own.bias == bias && own.purpose == *purpose) else {
            return Ok(None);
        };
        Ok(prepared.follow(question)?.then_some(prepared))
    }

    /// What is the same for two results only if they have the same own listing.
    pub fn ground(&self) -> Ground {
        let rest = self.world.rest.clone();
        Ground { grounding: rest.is_none().then(|| self.world.grounding.clone()), rest, bias: self.bias }
    }

    fn follow(&mut self, question: &Question<'_>) -> Result<bool> {
        let (scenario, grounding) = (&question.scenario, self.world.grounding.clone());
        let overrides = scenario.overrides || self.purpose.logic.explicit().is_some();
        let bound =
            (!grounding.is_pruned && overrides == self.world.overlay.overrides).then(|| grounding.bind(scenario));
        let Some(mut bound) = bound.flatten() else { return Ok(false) };
        settle_settings(scenario, &grounding, &mut bound)?;
        self.track(&question.budget)?;
        let (circuit, tracking) = (&grounding.circuit, self.tracking.as_mut().expect("it is tracked"));
        let (old, new): (HashSet<_>, HashSet<_>) =
            (self.world.bound.settings.iter().copied().collect(), bound.settings.iter().copied().collect());
        let withdrawn = old.difference(&new).map(|&literal| (literal, false));
        for (literal, is_set) in withdrawn.chain(new.difference(&old).map(|&literal| (literal, true))) {
            for node in circuit.set_with(literal) {
                tracking.result.fix(circuit, node.gate(), is_set.then(|| node.rail()));
                self.world.overlay.fix(circuit, node.gate(), is_set.then(|| node.rail()));
            }
        }
        // The marks may have changed too, so each atom that is or was assumed is looked at again.
        tracking.active.values_mut().for_each(Vec::clear);
        bound.hypotheses.iter().for_each(|&own| tracking.active.entry(own.literal.gate()).or_default().push(own));
        let atoms: Vec<Gate> = tracking.active.keys().copied().collect();
        tracking.active.retain(|_, hypotheses| !hypotheses.is_empty());
        atoms.into_iter().for_each(|atom| self.activate(question.rules, &scenario.marks, atom));
        self.world.bound = bound;
        self.update(&question.budget).map(|_| true)
    }

    /// Gives each condition that reads an atom the sides that the hypotheses in force make active.
    fn activate(&mut self, rules: &Rules, marks: &Marks, atom: Gate) {
        let (circuit, tracking) = (&self.world.grounding.circuit, self.tracking.as_mut().expect("it is tracked"));
        for edge in circuit.readers(atom).map(|used| used.edge as usize) {
            let Some(leaf) = circuit.edges()[edge].leaf().map(|leaf| rules.leaf(leaf)) else { continue };
            let hypotheses = tracking.active.get(&atom).into_iter().flatten();
            let sides =
                hypotheses.fold(0, |all, own| all | own.place.active_side(own.literal.is_negative(), leaf, marks));
            tracking.result.set_active(circuit, edge, sides);
            self.world.overlay.set_active(circuit, edge, sides);
        }
    }

    fn update(&mut self, budget: &Budget) -> Result<Vec<Moved>> {
        let (circuit, tracking) = (&self.world.grounding.circuit, self.tracking.as_mut().expect("it is tracked"));
        let mut changes = Vec::new();
        for (gate, before) in tracking.result.update(circuit, budget)?.to_vec() {
            self.outcome.state.0[gate] = tracking.result.state().0[gate];
            let (was, now) = (truth_of(before), self.outcome.state.truth(gate));
            let Some(atom) = circuit.atom(gate) else {
                let is_violated = matches!(now, Truth::True | Truth::Conflict);
                tracking
                    .constraints
                    .get(&gate)
                    .into_iter()
                    .for_each(|&at| keep_if(&mut self.violations, at, is_violated));
                continue;
            };
            if atom.gate == gate {
                keep_if(&mut self.contested, gate, now == Truth::Conflict && atom.predicate >= FIRST_USER_PREDICATE);
                if *self.moved.entry(gate).or_insert(was) == now {
                    self.moved.remove(&gate);
                }
                changes.push((Node::new(gate, false), was, now));
            }
        }
        Ok(changes)
    }
}

fn keep_if<T: Ord>(set: &mut BTreeSet<T>, item: T, is_member: bool) {
    if is_member {
        set.insert(item)
    } else {
        set.remove(&item)
    };
}

fn moved_by_scenario(
    question: &Question<'_>,
    world: &World,
    outcome: &Outcome,
    purpose: &Purpose,
    bias: Bias,
) -> Result<HashMap<Gate, Truth>> {
    let moved = |before: &dyn Fn(&crate::circuit::Atom) -> Option<Truth>| {
        let values = world.circuit().atoms.iter().filter_map(|atom| Some((atom.gate, before(atom)?)));
        values.filter(|&(gate, was)| was != outcome.state.truth(gate)).collect()
    };
    if question.scenario.is_empty() {
        return Ok(HashMap::new());
    }
    if purpose.logic != Logic::NoDuals || !world.grounding.is_pruned || question.scenario.is_tentative {
        let before = Outcome::new(question, world, &Overlay::default(), bias)?;
        return Ok(moved(&|atom| before.exact(atom.gate)));
    }
    // With no duals the grounding took the hypotheses as given. The base alone may be too large, and then so be it.
    let Ok(plain) = question.world_for(&question.scenario.emptied(), purpose) else {
        return question.budget.check().map(|()| HashMap::new());
    };
    let state = plain.circuit().evaluate(&plain.overlay, bias, &question.budget)?;
    Ok(moved(&|atom| {
        let value = plain.grounding.values.counterpart(&world.grounding.values, atom.value);
        Some(value.and_then(|value| plain.grounding.gate(value)).map_or(Truth::Unknown, |gate| state.truth(gate)))
    }))
}
