//! Findings that turn on the facts: rules that cannot fire, atoms with both signs, and negation in a ground loop.

use hashbrown::HashSet;
use suppose_ui_protocol::{FindingKind, Remarks, Semantics};

use super::Linter;
use crate::circuit::{Bias, Node, State};
use crate::error::Result;
use crate::prepared::{Question, World};
use crate::rules::{Condition, FIRST_USER_PREDICATE, Role, Rule, Rules, Spelling, WrittenId};

/// Whether a body asks for a literal and its opposite.
fn contradicts_itself(rules: &Rules, rule: &Rule) -> bool {
    const MOST_TO_PAIR: usize = 200;
    let direct = rule
        .scope
        .body
        .conjuncts()
        .iter()
        .filter_map(|part| if let Condition::Leaf(leaf) = part { Some(rules.leaf(*leaf)) } else { None });
    let leaves = direct.take(MOST_TO_PAIR);
    let both_defaults = |one: Spelling, other: Spelling| one == Spelling::Not && other == Spelling::Not;
    leaves.clone().any(|one| {
        leaves.clone().any(|other| {
            one.relation == other.relation.opposite()
                && one.atom == other.atom
                && !both_defaults(one.spelling, other.spelling)
        })
    })
}

impl Linter<'_> {
    /// Says whether no ground atom depends on itself through negation.
    pub(super) fn check_grounded(&mut self, question: &Question<'_>, remarks: &mut Remarks) -> Result<bool> {
        let (rules, world) = (self.rules, question.world(&question.purpose_for(Semantics::KripkeKleene)?)?);
        remarks.warnings.extend(world.grounding.warnings.iter().cloned().map(crate::error::to_protocol));
        if !rules.draws.is_empty()
            && let Err(error) = world.grounding.draws(rules, &question.budget)
        {
            remarks.warnings.extend_from_slice(error.diagnostics());
        }
        let (circuit, state) =
            (world.circuit(), world.circuit().evaluate(&world.overlay, Bias::None, &question.budget)?);
        let (mut may_fire, mut contested) = (HashSet::new(), HashSet::new());
        for atom in circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE) {
            let [positive, negative] =
                [false, true].map(|sign| live_instances(&world, &state, Node::new(atom.gate, sign)));
            let rule_of = |&edge: &usize| circuit.edges()[edge].origin().rule(rules);
            may_fire.extend(
                positive
                    .iter()
                    .chain(&negative)
                    .filter_map(rule_of)
                    .filter(|rule| !contradicts_itself(rules, rule))
                    .map(|rule| rule.statement),
            );
            let is_own = |edge: &&usize| rule_of(edge).is_none_or(|rule| rule.role == Role::Ordinary);
            if let (Some(&one), Some(&other)) = (positive.iter().find(is_own), negative.iter().find(is_own))
                && contested.insert(atom.predicate)
                && self.has_room(FindingKind::BothSigns)
            {
                let [one, other] = [one, other].map(|edge| circuit.edges()[edge].origin());
                let (text, spot) = (world.grounding.text(Node::new(atom.gate, false)), self.origin(other));
                let message = format!(
                    "both {text} and -{text} can be derived, by {} and {}",
                    question.origin_name(one),
                    question.origin_name(other)
                );
                self.report(
                    FindingKind::BothSigns,
                    true,
                    spot,
                    message,
                    "add a condition that keeps the two apart, such as `not` of the exception".to_owned(),
                );
            }
        }
        for rule in rules.rules.iter().filter(|rule| {
            rule.written != WrittenId::UNWRITTEN
                && rules.is_seen(rule.written)
                && rule.head.as_ref().is_some_and(|head| head.relation.predicate() >= FIRST_USER_PREDICATE)
        }) {
            let is_slip = contradicts_itself(rules, rule);
            // A truncated grounding may have left the rule's instances out.
            let is_known = is_slip || world.grounding.truncation.is_none();
            if is_known
                && !self.unreachable.contains(&rule.written)
                && may_fire.insert(rule.statement)
                && self.has_room(FindingKind::NeverFires)
            {
                let (cause, help) = match is_slip {
                    true => ("can never fire: it needs a literal and its opposite", "remove one of the two"),
                    false => (
                        "fires for no case in the data",
                        "`suppose why` on its head shows what blocks it; `#open` makes a condition unknown rather than false",
                    ),
                };
                self.report(
                    FindingKind::NeverFires,
                    is_slip,
                    self.statement(rule.statement),
                    format!("{} {cause}", rules.rule_name(rule)),
                    help.to_owned(),
                );
            }
        }
        let is_negation = |edge: &crate::circuit::Edge| {
            edge.leaf().is_some_and(|leaf| {
                rules.leaf(leaf).spelling == Spelling::Not
                    || edge.node.is_negative() && world.grounding.atom(edge.node).closed
            })
        };
        Ok(!circuit.loops.iter().any(|gates| {
            gates
                .clone()
                .flat_map(|gate| circuit.inputs(gate))
                .any(|edge| gates.contains(&edge.node.gate()) && is_negation(edge))
        }))
    }

    fn origin(&self, origin: crate::circuit::Origin) -> super::Spot {
        match (origin.rule(self.rules), origin) {
            (None, crate::circuit::Origin::Fact(fact)) => {
                super::Spot { span: self.rules.program.facts.get(fact as usize).span, statement: None }
            }
            (rule, _) => self.statement(rule.map_or(0, |rule| rule.statement)),
        }
    }
}

/// The instances with this head whose bodies are not refuted.
fn live_instances(world: &World, state: &State, head: Node) -> Vec<usize> {
    world
        .circuit()
        .instances(head)
        .filter(|&edge| world.circuit().read(edge, &world.overlay, state) != crate::circuit::REFUTED)
        .collect()
}
