//! The parts of a base and a scenario, each with a switch in the solver.

use std::collections::BTreeMap;

use suppose_ui_protocol::Semantics;

use crate::circuit::{Active, Constraint, Node, Origin, Overlay, REFUTED};
use crate::error::Result;
use crate::prepared::models::{Encoding, Requirement};
use crate::prepared::{Question, World};
use crate::rules::{EDGE, FIRST_USER_PREDICATE, PredicateId, Role, Rule, WrittenId};
use crate::search::{Lit, Solver, Translation};

/// A call with no conflict still costs about one for so many variables.
const VARIABLES_A_CONFLICT: i64 = 1000;

/// In the order in which they are dropped.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Hypothesis(Active),
    Setting(Node),
    /// By statement.
    Constraint(u32),
    NegativeFact(u32),
    Consistency(PredicateId),
    Rule(u32),
}

impl Part {
    pub fn is_entry(self) -> bool {
        matches!(self, Part::Hypothesis(_) | Part::Setting(_))
    }
}

pub fn is_written(rule: &Rule) -> bool {
    rule.written != WrittenId::UNWRITTEN && rule.role == Role::Ordinary
}

/// What the calls since the solver had `before` conflicts have cost.
pub fn cost_since(solver: &Solver, before: i64) -> i64 {
    solver.conflicts() - before + solver.variables() / VARIABLES_A_CONFLICT
}

/// An overlay with no scenario, whose entries are switched instead.
pub fn bare_overlay(world: &World) -> Overlay {
    let mut overlay = Overlay::new(true);
    overlay.fix(world.circuit(), Node::CUT.gate(), Some(REFUTED));
    overlay
}

pub struct Switched<'a, K> {
    pub encoding: Encoding<'a>,
    /// In the order of their keys.
    pub switches: Vec<(K, Lit)>,
}

impl<'a, K: Ord> Switched<'a, K> {
    /// `key` takes a part and the node of one of its instances. It names the switch, or says whether it is on for good.
    pub fn new(
        question: &'a Question<'a>,
        world: &'a World,
        overlay: &'a Overlay,
        semantics: Semantics,
        key: impl Fn(Part, Node) -> Result<K, bool>,
    ) -> Result<Self> {
        let (rules, circuit) = (question.rules, world.circuit());
        let (mut translation, mut switches) = (Translation::new(circuit, overlay, &question.budget), BTreeMap::new());
        let mut switch = |solver: &mut Solver, part, node| {
            key(part, node).map_or_else(Lit::constant, |key| *switches.entry(key).or_insert_with(|| solver.fresh()))
        };
        for &hypothesis in &world.bound.hypotheses {
            let switch = switch(&mut translation.solver, Part::Hypothesis(hypothesis), hypothesis.literal);
            Overlay::sites(circuit, rules, &question.scenario.marks, hypothesis)
                .for_each(|(edge, side)| translation.switch_side(edge, side, switch));
        }
        for &setting in &world.bound.settings {
            let switch = switch(&mut translation.solver, Part::Setting(setting), setting);
            translation.switch_setting(setting, switch);
        }
        let atoms =
            circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE || atom.predicate == EDGE);
        let heads = atoms.flat_map(|atom| [false, true].map(|sign| Node::new(atom.gate, sign)));
        for edge in heads.flat_map(|head| circuit.instances(head)) {
            let instance = circuit.edges()[edge];
            let part = instance.origin().rule(rules).and_then(|rule| match &rule.head {
                // An edge that is free to be absent constrains nothing.
                Some(head) if head.relation.predicate() == EDGE => Some(Part::Constraint(rule.statement)),
                _ => is_written(rule).then_some(Part::Rule(rule.statement)),
            });
            if let Some(part) = part {
                let switch = switch(&mut translation.solver, part, instance.node);
                if switch != Lit::TRUE {
                    translation.switch_rule(edge, switch);
                }
            }
        }
        let encoding =
            Encoding::switched(rules, &world.grounding, translation, semantics, &mut |solver, requirement| {
                let (part, node) = match requirement {
                    Requirement::Consistency(predicate) => (Some(Part::Consistency(predicate)), Node::TRUE),
                    Requirement::Constraint(Constraint { origin: Origin::Fact(fact), .. }) => {
                        (Some(Part::NegativeFact(fact)), Node::TRUE)
                    }
                    Requirement::Constraint(Constraint { origin, gate }) => {
                        (origin.rule(rules).map(|rule| Part::Constraint(rule.statement)), Node::new(gate, false))
                    }
                };
                part.map_or(Lit::TRUE, |part| switch(solver, part, node))
            })?;
        Ok(Switched { encoding, switches: switches.into_iter().collect() })
    }
}
