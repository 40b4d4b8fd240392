//! All the worlds of a question at once: one circuit, its draws, and what a world must meet to be kept.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Semantics;

use super::evidence::Evidence;
use super::goals::Goals;
use crate::budget::Budget;
use crate::circuit::{Bias, DERIVED, Node, Origin, Overlay, REFUTED, State};
use crate::error::Result;
use crate::ground::{Bound, Drawn, Needs, Purpose, Truncation};
use crate::prepared::{Near, Question, World, reading};
use crate::scenario::{Entry, Scenario, Selector};

/// The places among [`Worlds::overlays`] of the scenario, and of the base without it.
pub const SUPPOSED: usize = 0;
pub const ACTUAL: usize = 1;

/// A literal that must hold, or a constraint that must not be violated.
#[derive(Clone, Copy)]
pub struct Requirement {
    pub overlay: usize,
    pub node: Node,
    pub constraint: Option<Origin>,
}

pub struct Worlds {
    pub world: World,
    actual: Overlay,
    pub semantics: Semantics,
    pub bias: Bias,
    pub draws: Vec<Drawn>,
    pub requirements: Vec<Requirement>,
}

/// Well-founded, unless the request or the base names another that has one result.
pub fn semantics(question: &Question<'_>) -> Semantics {
    let by_base = question.rules.semantics.filter(|&own| reading(own).is_ok());
    question.request.scenario.semantics.or(by_base).unwrap_or(Semantics::WellFounded)
}

fn ground(question: &Question<'_>, scenario: &Scenario, patterns: &[Selector], semantics: Semantics) -> Result<World> {
    let purpose = Purpose { simplify: true, weighs_draws: true, ..question.purpose_for(semantics)? };
    let entry = |own: &Selector| Some(Entry { relation: own.relation, template: own.template.clone()? });
    let Some(patterns) = patterns.iter().map(entry).collect::<Option<Vec<_>>>() else {
        return question.world_for(scenario, &purpose);
    };
    let has_constraints = question.rules.rules.iter().any(|rule| rule.head.is_none());
    let needs = if has_constraints { Needs::Consistency } else { Needs::Nothing };
    let near = Near { needs, patterns: &patterns, troubles: 1, ..Near::goals_only(reading(semantics)?.0) };
    question.world_near(scenario, &purpose, near)
}

impl Worlds {
    pub fn new(question: &Question<'_>, goals: &Goals, evidence: &Evidence) -> Result<Worlds> {
        let (semantics, mut scenario) = (semantics(question), question.scenario.clone());
        scenario.asked = [&goals.ground[..], &evidence.given, &evidence.observed].concat();
        scenario.goals.clone_from(&scenario.asked);
        scenario.is_tentative = true;
        let world = ground(question, &scenario, &goals.patterns, semantics)?;
        if let Some(Truncation::Loop(rule)) = world.grounding.truncation {
            let rule = question.rules.rule_name(&question.rules.rules[rule]);
            let error = Diagnostic::new(format!("the loop through {rule} leaves too many atoms unknown"));
            return Err(error.with_help("use --semantics well-founded, or raise --max-ground").into_limit().into());
        }
        let mut worlds = Worlds {
            actual: Bound::default().settings_overlay(world.circuit(), false),
            draws: world.grounding.draws(question.rules, &question.budget)?,
            bias: reading(semantics)?.0,
            requirements: Vec::new(),
            semantics,
            world,
        };
        worlds.require(&scenario, SUPPOSED, &evidence.given);
        // What was observed happened in a world that meets the constraints too.
        if !evidence.observed.is_empty() {
            worlds.require(&scenario, ACTUAL, &evidence.observed);
        }
        Ok(worlds)
    }

    fn require(&mut self, scenario: &Scenario, overlay: usize, literals: &[Entry]) {
        for literal in literals {
            self.requirements.push(Requirement { overlay, node: self.node(scenario, literal), constraint: None });
        }
        let constraints = self.world.grounding.circuit.constraints.iter();
        self.requirements.extend(constraints.map(|own| Requirement {
            overlay,
            node: Node::new(own.gate, false),
            constraint: Some(own.origin),
        }));
    }

    pub fn node(&self, scenario: &Scenario, literal: &Entry) -> Node {
        self.world.grounding.node(scenario, literal).expect("the grounding has what was asked for")
    }

    /// The draws that some goals and the requirements rest on, in an order that no accident of grounding changes.
    pub fn draws_below(&self, goals: &[Node]) -> Vec<&Drawn> {
        let (circuit, roots) = (self.world.circuit(), self.requirements.iter().map(|own| own.node));
        let (mut waiting, mut owners) = (Vec::from_iter(self.draws.iter().map(Some)), vec![None; circuit.gate_count()]);
        for (draw, at) in self.draws.iter().zip(0u32..) {
            draw.alternatives.iter().for_each(|own| owners[own.gate] = Some(at));
        }
        let cone = circuit.cone(roots.chain(goals.iter().copied()));
        cone.into_iter().filter_map(|gate| waiting[owners[gate]? as usize].take()).collect()
    }

    /// What every world derives under an overlay, and what some world may: the results with each draw neither on nor
    /// off, and with each both.
    pub fn bounds(&self, overlay: usize, budget: &Budget) -> Result<[State; 2]> {
        let (circuit, mut overlay) = (self.world.circuit(), self.overlays()[overlay].clone());
        let sure = circuit.evaluate(&overlay, self.bias, budget)?;
        let alternatives = self.draws.iter().flat_map(|draw| &draw.alternatives);
        alternatives.for_each(|own| overlay.fix(circuit, own.gate, Some(DERIVED | REFUTED)));
        Ok([sure, circuit.evaluate(&overlay, self.bias, budget)?])
    }

    pub fn overlays(&self) -> [&Overlay; 2] {
        [&self.world.overlay, &self.actual]
    }
}
