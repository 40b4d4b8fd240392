//! Notes where a loop would not be an ordinary one, and refuses such loops for the readings that only derive.

use super::build::Part;
use super::status::Status;
use super::{Cycles, Grounder, Grounding, Purpose};
use crate::budget::Budget;
use crate::circuit::{Bias, Node, Overlay};
use crate::error::Result;
use crate::rules::{Condition, Hazard, RuleId, Rules, Scope, ScopeOrigin};

/// An instance, with an atom that it denies or a gate in it that is not monotone.
#[derive(Clone, Copy, Debug)]
pub struct Suspect {
    pub head: Node,
    pub through: Node,
    pub hazard: Hazard,
    pub rule: RuleId,
}

impl Grounder<'_> {
    /// Names the gate of one instance of a conditional literal, in place of the hazards of its condition.
    #[inline]
    pub(super) fn suspect_conditional(&mut self, scope: &Scope, instance: Part, known_hazards: usize) {
        let hazards = &mut self.current.hazards;
        let is_plain = scope.origin != ScopeOrigin::Conditional || matches!(scope.body, Condition::Leaf(_));
        if hazards.len() <= known_hazards || is_plain {
            return;
        }
        let conditions = hazards.extract_if(known_hazards.., |own| own.1 == Hazard::Condition).count();
        if conditions == 0 || instance.status != Status::Maybe {
            return;
        }
        let mut is_in_head = false;
        scope.body.for_each_leaf(|leaf| is_in_head |= self.rules.leaf(leaf).hazard == Some(Hazard::HeadCycle));
        if !is_in_head {
            hazards.push((instance.edge.node, Hazard::Implication));
        } else if hazards[known_hazards..].iter().any(|own| own.1 == Hazard::HeadCycle) {
            hazards.push((instance.edge.node, Hazard::ConditionalPart));
        }
    }
}

/// Gives a grounding its cycles if it is for a search, and else refuses any.
pub fn check(
    grounding: &mut Grounding,
    rules: &Rules,
    purpose: &Purpose,
    suspects: Vec<Suspect>,
    budget: &Budget,
) -> Result<()> {
    if suspects.is_empty() || purpose.is_classical {
        return Ok(());
    }
    grounding.cycles = Cycles::find(grounding, rules, purpose.logic, &suspects, None, budget)?;
    if purpose.logic.is_two_valued() {
        return Ok(());
    }
    let help = "use `suppose models`, which finds the answer sets of such a base";
    // Where any literal may be assumed, no rule is out of play.
    let overlay = purpose.wide.is_empty().then(Overlay::default);
    grounding.refuse_cycles(rules, overlay.as_ref(), "under a three-valued semantics", help, budget)
}

impl Grounding {
    /// Fails if a cycle is left once all that the rules decide under `overlay` is taken out.
    pub fn refuse_cycles(
        &self,
        rules: &Rules,
        overlay: Option<&Overlay>,
        setting: &str,
        help: &str,
        budget: &Budget,
    ) -> Result<()> {
        let Some(logic) = self.cycles.logic.filter(|_| !self.cycles.is_empty()) else { return Ok(()) };
        let decided = overlay.map(|overlay| self.circuit.evaluate(overlay, Bias::None, budget)).transpose()?;
        let left = Cycles::find(self, rules, logic, &self.cycles.suspects, decided.as_ref(), budget)?;
        let Some(Suspect { head, through, hazard, rule }) = left.example else { return Ok(()) };
        let head = self.text(head);
        let message = match hazard {
            Hazard::HeadCycle => {
                format!(
                    "head cycles are not supported {setting}: `{head}` and `{}` derive one another",
                    self.text(through)
                )
            }
            _ => format!(
                "recursion through an aggregate or condition that is not monotone is not supported {setting}: \
                 `{head}` depends on itself"
            ),
        };
        Err(rules.program.diagnostic(rules.span(&rules.rules[rule]), message).with_help(help).into())
    }
}
