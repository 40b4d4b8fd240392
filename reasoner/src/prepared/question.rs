//! A request, checked against a base, and the words in which its answer names things.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Remarks, Request, Semantics};

use super::semantics::reading;
use super::{Compiled, World};
use crate::budget::{Budget, Cancellation};
use crate::circuit::{Active, Bias, Explicit, Origin};
use crate::error::{Result, to_protocol};
use crate::ground::{Grounding, KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{Rules, WrittenId};
use crate::scenario::{Place, Scenario, with_advice};

/// A request, with its scenario checked against the base.
#[derive(Clone)]
pub struct Question<'a> {
    pub base: &'a Compiled,
    pub rules: &'a Rules,
    pub request: &'a Request,
    pub scenario: Scenario,
    pub budget: Budget,
    /// The base before the scenario's edits, if they have made another.
    pub original: Option<&'a Compiled>,
}

impl<'a> Question<'a> {
    /// For what cannot follow supposed values and waivers. [`super::Edited`] takes those.
    pub fn new(base: &'a Compiled, request: &'a Request, cancellation: &Cancellation) -> Result<Self> {
        if request.scenario.has_edits() {
            return Err(crate::Error::usage(Diagnostic::new("supposed values and waivers cannot be used here")));
        }
        Question::on(base, request, cancellation)
    }

    pub(super) fn on(base: &'a Compiled, request: &'a Request, cancellation: &Cancellation) -> Result<Self> {
        let (budget, scenario) =
            (Budget::new(request, cancellation)?, Scenario::resolve(&base.rules, &request.scenario)?);
        if base.is_large() {
            base.tiers_within(&budget)?;
        }
        Ok(Question { base, rules: &base.rules, request, scenario, budget, original: None })
    }

    /// Adds the ground literals of a text to the goals, which come first among what the scenario asks for.
    pub fn add_goal(&mut self, text: &str) -> Result<()> {
        for goal in self.scenario.literals(self.rules, text)? {
            if goal.template.variables > 0 || goal.relation.predicate() < crate::rules::FIRST_USER_PREDICATE {
                let error = Diagnostic::new(format!("the goal `{text}` is not a ground literal of the base"));
                let error = error.with_help("give a value for each variable; a name in upper case needs double quotes");
                return Err(with_advice(&self.rules.program, text, error).into());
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

    /// The semantics that `eval` uses. A base's own may be one that only `models` has.
    pub fn semantics(&self) -> Semantics {
        let by_base = self.rules.semantics.filter(|&own| reading(own).is_ok() || own == Semantics::ByCases);
        self.request.scenario.semantics.or(by_base).unwrap_or(Semantics::KripkeKleene)
    }

    /// How `eval` reads the base.
    pub fn reading(&self) -> Result<(Bias, Purpose)> {
        Ok((reading(self.semantics())?.0, self.purpose_for(self.semantics())?))
    }

    /// For a semantics with one three-valued result.
    pub fn purpose_for(&self, semantics: Semantics) -> Result<Purpose> {
        let (purpose, duals) = (self.purpose(reading(semantics)?.1), self.scenario.duals);
        Ok(match semantics {
            Semantics::Coherent => Purpose { logic: Logic::Explicit { kind: Explicit::Coherent, duals }, ..purpose },
            Semantics::Conservative => {
                Purpose { logic: Logic::Explicit { kind: Explicit::Conservative, duals }, ..purpose }
            }
            _ => purpose,
        })
    }

    /// The warnings of the base, the grounding and the scenario, and a note if the grounding was truncated.
    pub fn remarks(&self, world: &World, warn_of_idle: bool) -> Remarks {
        let idle = if warn_of_idle { self.scenario.idle_hypotheses(self.rules) } else { Vec::new() };
        let own = world.rest.as_ref().map_or(&[][..], |rest| &rest.relations.warnings.found);
        let more = world.grounding.warnings.iter().filter(|warning| !own.contains(warning));
        let met = own.iter().chain(more).filter(|warning| !self.rules.warnings.contains(warning));
        let warnings = self.rules.warnings.iter().chain(met).chain(&self.scenario.slips).cloned().chain(idle);
        let warnings = warnings.chain(self.rules.program.lookalikes_in(&self.scenario.values));
        let warnings = warnings.chain(self.second_rows(&self.scenario.settings));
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
