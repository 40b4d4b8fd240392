//! The commands. Each takes a [`Question`] to its answer.

pub mod check;
mod duals;
pub mod eval;
pub mod listing;
pub mod rules;
mod transform;
pub mod witness;

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Remarks, Request};

pub use check::check;
pub use eval::eval;
pub use rules::rules;

use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::circuit::{Circuit, Node, Origin, Overlay};
use crate::error::{Result, to_protocol};
use crate::ground::{Bound, Grounding, KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{Rules, UNWRITTEN};
use crate::scenario::Scenario;

/// A request, with its scenario checked against the base.
pub struct Question<'a> {
    pub base: &'a KnowledgeBase,
    pub rules: &'a Rules,
    pub request: &'a Request,
    pub scenario: Scenario,
    pub budget: Budget,
}

/// A grounding with a scenario laid over it.
pub struct World {
    pub grounding: Arc<Grounding>,
    pub bound: Bound,
    pub overlay: Overlay,
}

/// The loops that Kripke-Kleene leaves unknown.
pub const UNKNOWN_LOOPS: KeptLoops =
    KeptLoops { closed: true, open_positive: false, open_negative: false, optional: true };

impl<'a> Question<'a> {
    pub fn new(base: &'a KnowledgeBase, request: &'a Request, cancellation: &Cancellation) -> Result<Self> {
        let (budget, scenario) =
            (Budget::new(request, cancellation)?, Scenario::resolve(&base.rules, &request.scenario)?);
        Ok(Question { base, rules: &base.rules, request, scenario, budget })
    }

    /// For the three-valued commands.
    pub fn purpose(&self, loops: KeptLoops) -> Purpose {
        Purpose::new(if self.scenario.duals { Logic::Duals } else { Logic::NoDuals }, loops, self.request.depth)
    }

    pub fn world(&self, purpose: &Purpose) -> Result<World> {
        self.world_for(&self.scenario, purpose)
    }

    pub fn world_for(&self, scenario: &Scenario, purpose: &Purpose) -> Result<World> {
        let (grounding, mut bound) = self.base.ground(scenario, purpose, &self.budget)?;
        bound.settings.sort_unstable();
        bound.settings.dedup();
        if let Some(pair) = bound.settings.windows(2).find(|pair| pair[0] == !pair[1]) {
            let message = format!("`{}` is set both true and false", grounding.text(pair[0]));
            return Err(Diagnostic::new(message).with_help("keep one of the two settings").into());
        }
        let overlay = bound.overlay(&grounding.circuit, self.rules, scenario);
        Ok(World { grounding, bound, overlay })
    }

    /// The warnings of the base, the grounding and the scenario, and a note if the grounding was truncated.
    pub fn remarks(&self, world: &World, warn_of_idle: bool) -> Remarks {
        let idle = if warn_of_idle { self.scenario.idle_hypotheses(self.rules) } else { Vec::new() };
        let warnings = self.rules.warnings.iter().chain(&world.grounding.warnings).cloned().chain(idle);
        let name = |rule| self.rules.rule_name(&self.rules.rules[rule as usize]);
        let note = world.grounding.truncation.map(|cause| match cause {
            Truncation::Depth(rule) => format!(
                "{} builds terms deeper than --depth allows. Those atoms, and what rests on them, stay unknown.",
                name(rule)
            ),
            Truncation::Loop(rule) => format!(
                "The loop through {} leaves too many atoms unknown to list, so they and what rests on them are left out. \
                 --semantics well-founded makes such atoms false, and --show gives the value of any one.",
                name(rule)
            ),
        });
        build!(Remarks {
            truncated: note.is_some(),
            notes: note.into_iter().collect(),
            warnings: warnings.map(to_protocol).collect()
        })
    }

    /// The id of the rule behind a constraint or an instance, or its place if it has no id.
    pub fn origin_name(&self, origin: Origin) -> String {
        let rules = self.rules;
        let rule = match origin {
            Origin::Fact(fact) => return rules.program.place(rules.program.facts[fact as usize].span),
            Origin::None => return String::new(),
            Origin::Leaf(leaf) => &rules.rules[rules.leaf(leaf).rule as usize],
            Origin::Rule(rule) => &rules.rules[rule as usize],
        };
        if rule.written == UNWRITTEN { rules.program.place(rules.span(rule)) } else { rules.written_id(rule.written) }
    }
}

impl World {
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
