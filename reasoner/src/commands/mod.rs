//! The commands. Each takes a [`Question`] to its answer.

pub mod check;
mod compare;
mod contradictions;
pub mod differences;
mod duals;
pub mod eval;
mod extensors;
mod how;
mod lint;
pub mod listing;
pub mod models;
pub mod rules;
mod transform;
pub mod why;
pub mod witness;

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Remarks, Request, Semantics};

pub use check::check;
pub use compare::compare;
pub use eval::eval;
pub use extensors::extensors;
pub use how::how;
pub use lint::lint;
pub use models::models;
pub use rules::rules;
pub use why::why;

use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::circuit::{Active, Circuit, Explicit, Node, Origin, Overlay};
use crate::error::{Result, to_protocol};
use crate::ground::{Bound, Grounding, KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{Rules, WrittenId};
use crate::scenario::{Place, Scenario};

/// A request, with its scenario checked against the base.
#[derive(Clone)]
pub struct Question<'a> {
    pub base: &'a KnowledgeBase,
    pub rules: &'a Rules,
    pub request: &'a Request,
    pub scenario: Scenario,
    pub budget: Budget,
}

/// Takes the results of a search as they come, and can stop it.
pub type Sink<'a, T> = &'a mut dyn FnMut(T) -> std::ops::ControlFlow<()>;

/// A search that runs out of time is no error: it answers with what it has, and a note.
fn stopped_early(question: &Question<'_>, outcome: Result<()>, remarks: &mut Remarks) -> Result<()> {
    match outcome {
        Err(error) if error.kind() == crate::ErrorKind::Limit && question.budget.is_spent() => {
            let reason = question.budget.reason();
            let help = reason.help.map_or_else(String::new, |help| format!("; {help}"));
            remarks.notes.push(format!("The search stopped early, as {}{help}.", reason.message));
            remarks.interrupted = true;
            Ok(())
        }
        outcome => outcome,
    }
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

    /// Adds the ground literals of a text to the goals, which come first among what the scenario asks for.
    pub fn add_goal(&mut self, text: &str) -> Result<()> {
        for goal in self.scenario.literals(self.rules, text)? {
            if goal.template.variables > 0 || goal.relation.predicate() < crate::rules::FIRST_USER_PREDICATE {
                let error = Diagnostic::new(format!("the goal `{text}` is not a ground literal of the base"));
                return Err(error
                    .with_help("give a value for each variable; a name in upper case needs double quotes")
                    .into());
            }
            self.scenario.asked.push(goal.clone());
            self.scenario.goals.push(goal);
        }
        Ok(())
    }

    /// For the three-valued commands.
    pub fn purpose(&self, loops: KeptLoops) -> Purpose {
        Purpose::new(if self.scenario.duals { Logic::Duals } else { Logic::NoDuals }, loops, self.request.depth)
    }

    /// For a semantics with one three-valued result.
    pub fn purpose_for(&self, semantics: Semantics) -> Result<Purpose> {
        let (purpose, duals) = (self.purpose(eval::reading(semantics)?.1), self.scenario.duals);
        Ok(match semantics {
            Semantics::Coherent => Purpose { logic: Logic::Explicit { kind: Explicit::Coherent, duals }, ..purpose },
            Semantics::Conservative => {
                Purpose { logic: Logic::Explicit { kind: Explicit::Conservative, duals }, ..purpose }
            }
            _ => purpose,
        })
    }

    pub fn world(&self, purpose: &Purpose) -> Result<World> {
        self.world_for(&self.scenario, purpose)
    }

    pub fn world_for(&self, scenario: &Scenario, purpose: &Purpose) -> Result<World> {
        let (grounding, mut bound) = self.base.ground(scenario, purpose, &self.budget)?;
        // A ground setting is an exception to one with variables.
        let ground: Vec<Node> =
            scenario.settings.iter().filter_map(|setting| grounding.node(scenario, setting)).collect();
        let excepted: hashbrown::HashSet<_> = ground.iter().map(|literal| literal.gate()).collect();
        bound.settings.retain(|literal| !excepted.contains(&literal.gate()));
        bound.settings.extend(ground);
        bound.settings.sort_unstable();
        bound.settings.dedup();
        if let Some(pair) = bound.settings.windows(2).find(|pair| pair[0] == !pair[1]) {
            let message = format!("`{}` is set both true and false", grounding.text(pair[0]));
            return Err(Diagnostic::new(message).with_help("keep one of the two settings").into());
        }
        let mut overlay = bound.overlay(&grounding.circuit, self.rules, scenario);
        overlay.overrides |= purpose.logic.explicit().is_some();
        Ok(World { grounding, bound, overlay })
    }

    /// The warnings of the base, the grounding and the scenario, and a note if the grounding was truncated.
    pub fn remarks(&self, world: &World, warn_of_idle: bool) -> Remarks {
        let idle = if warn_of_idle { self.scenario.idle_hypotheses(self.rules) } else { Vec::new() };
        let warnings = self.rules.warnings.iter().chain(&world.grounding.warnings).cloned().chain(idle);
        let warnings = warnings.chain(self.rules.program.lookalikes_in(&self.scenario.values));
        let name = |rule| self.rules.rule_name(&self.rules.rules[rule]);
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

    /// A hypothesis as `--assume` takes it.
    pub fn hypothesis_text(&self, grounding: &Grounding, hypothesis: Active) -> String {
        let literal = grounding.text(hypothesis.literal);
        match hypothesis.place {
            Place::Marked => literal,
            Place::Everywhere => literal + "@*",
            Place::At(occurrence) => format!("{literal}@{}", self.rules.occurrence_id(occurrence)),
        }
    }

    /// The id of the rule behind a constraint or an instance, or its place if it has no id.
    pub fn origin_name(&self, origin: Origin) -> String {
        let rules = self.rules;
        let Some(rule) = origin.rule(rules) else {
            return if let Origin::Fact(fact) = origin {
                rules.program.place(rules.program.facts.get(fact as usize).span)
            } else {
                String::new()
            };
        };
        if rule.written == WrittenId::UNWRITTEN {
            rules.program.place(rules.span(rule))
        } else {
            rules.written_id(rule.written)
        }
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
