//! `why` under a semantics that has models: a derivation in one of them, or what leaves none.
//!
//! Once a model says which conditions hold by default, the rules derive its other literals with no further search.

use suppose_ui_protocol::{Clash, Semantics, StepKind, Truth, WhyAnswer};

use super::grounds::Subject;
use super::result::Explained;
use super::steps::{self, Detail};
use crate::circuit::{Bias, DERIVED, Kind, Node, Overlay, REFUTED, State};
use crate::commands::clash;
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::models::{self, Encoding, TRUE, is_by_default};
use crate::prepared::totality::at_or_below;
use crate::prepared::{Question, World};
use crate::rules::HIDDEN;
use crate::search::Lit;

/// What leaves the base with no model, if it has none.
pub fn clash(question: &Question<'_>, semantics: Semantics) -> Result<Option<Clash>> {
    let mut question = question.clone();
    question.scenario.overrides = true;
    let purpose = models::purpose(&question, semantics, false)?;
    let world = models::world(&question, &purpose)?;
    let mut encoding = Encoding::new(&question, &world, semantics)?;
    if encoding.solver().solve(&[])? {
        return Ok(None);
    }
    clash::find(&question, &purpose, semantics, encoding.solver().conflicts(), true).map(Some)
}

pub fn explain(mut question: Question<'_>, semantics: Semantics, answer: &mut WhyAnswer) -> Result<()> {
    question.scenario.overrides = true;
    let (question, purpose) = (&question, models::purpose(&question, semantics, false)?);
    let world = &models::world(question, &Purpose { simplify: false, explains: true, ..purpose.clone() })?;
    let mut encoding = Encoding::new(question, world, semantics)?;
    let goal = world.bound.asked.first().copied();
    answer.remarks = question.remarks(world, true);
    answer.goal = goal.map(|goal| world.grounding.text(goal)).or(answer.goal.take());
    if !encoding.solver().solve(&[])? {
        answer.clash = Some(clash::find(question, &purpose, semantics, encoding.solver().conflicts(), true)?);
        return Ok(());
    }
    let Some(goal) = goal else {
        answer
            .remarks
            .notes
            .push("The base has a model, which violates no constraint. Name a goal with --goal.".into());
        return Ok(());
    };
    let kind = if encoding.objectives.is_empty() { "model" } else { "optimal model" };
    encoding.optimise()?;
    let (literal, is_constant) = choose_model(&mut encoding, goal)?;
    let (holds, name) = (encoding.holds(TRUE, literal), world.grounding.text(literal));
    let overlay = defaults(question, world, &encoding);
    let state = world.circuit().evaluate(&overlay, Bias::None, &question.budget)?;
    let underived = underived_below(world, &encoding, &state, literal);
    let shown = |what: &str| underived.map_or(format!(" This is {what} in one of them."), |_| String::new());
    answer.remarks.notes.push(match (holds, is_constant) {
        (true, true) => format!("{name} holds in every {kind}.{}", shown("its derivation")),
        (false, true) => format!("{name} holds in no {kind}.{}", shown("what stops it")),
        (true, false) if literal.is_negative() => format!("{name} holds in this {kind}, but not in all."),
        (true, false) => format!("{name} holds in this {kind}, but not in all. The goal -{name} shows one without it."),
        (false, false) => format!("{name} fails in this {kind}, but holds in another."),
    });
    (answer.goal, answer.value) = (Some(name), Some(if holds { Truth::True } else { Truth::False }));
    if let Some(atom) = underived {
        answer.remarks.notes.push(format!(
            "No steps can be shown, since {} has no derivation in the model. It holds because no smaller set of atoms \
             satisfies a loop through a disjunction, an aggregate or a condition.",
            world.grounding.text(atom)
        ));
        return Ok(());
    }
    let result = Explained { model: Some(semantics), ..Explained::new(question, world, &overlay, &state, Bias::None)? };
    let subject = if holds { Subject::Derived(literal) } else { Subject::Absent(literal) };
    (answer.steps, answer.roots) = steps::explain(&result, vec![subject], Detail::WithGivens)?;
    Ok(())
}

/// The lowest literal that the model has and its defaults do not derive, among those that a goal's explanation may need.
fn underived_below(world: &World, encoding: &Encoding<'_>, state: &State, goal: Node) -> Option<Node> {
    let circuit = world.circuit();
    if world.grounding.cycles.is_empty() {
        return None;
    }
    let atoms = at_or_below(circuit, goal.gate()).into_iter().filter(|&gate| circuit.is_atom(gate));
    let literals = atoms.flat_map(|gate| [false, true].map(|sign| Node::new(gate, sign)));
    let underived = literals.filter(|&literal| encoding.holds(TRUE, literal) && !state.holds(literal));
    underived.filter(|&literal| world.grounding.atom(literal).predicate != HIDDEN).min()
}

/// Leaves as the last model one with the goal, if there is one. Where no model has the goal `-p`, one without `p` will do.
/// It gives the literal to explain, and whether all models agree on it.
fn choose_model(encoding: &mut Encoding<'_>, goal: Node) -> Result<(Node, bool)> {
    let mut has_model = |literal: Node, holds: bool| {
        let wanted = encoding.literal(TRUE, literal).negated_if(!holds);
        if wanted == Lit::FALSE { Ok(false) } else { encoding.solver().solve(&[wanted]) }
    };
    let (literal, wanted) = if goal.is_negative() && !has_model(goal, true)? { (!goal, false) } else { (goal, true) };
    let has_other = has_model(literal, !wanted)?;
    Ok((literal, !(has_model(literal, wanted)? && has_other)))
}

/// The scenario, with each condition that holds by default and each input as the last model has it.
fn defaults(question: &Question<'_>, world: &World, encoding: &Encoding<'_>) -> Overlay {
    let (circuit, mut overlay) = (world.circuit(), world.overlay.clone());
    for feed in circuit.gates().flat_map(|gate| circuit.feeds(Node::new(gate, false))) {
        if circuit.is_atom(feed.source.gate())
            && is_by_default(question.rules, circuit, encoding.semantics, feed)
            && overlay.active(feed.edge) == 0
        {
            overlay.set_active(circuit, feed.edge, if encoding.holds(TRUE, !feed.source) { REFUTED } else { DERIVED });
        }
    }
    for head in circuit.atoms.iter().flat_map(|atom| [false, true].map(|sign| Node::new(atom.gate, sign))) {
        let instances = circuit.instances(head).filter(|_| encoding.holds(TRUE, head));
        let mut pending: Vec<Node> = instances.map(|edge| circuit.edges()[edge].node).collect();
        while let Some(node) = pending.pop() {
            match circuit.kind(node.gate()) {
                Kind::Input => overlay.fix(circuit, node.gate(), Some(node.rail())),
                Kind::And if !node.is_negative() => {
                    pending.extend(circuit.inputs(node.gate()).iter().map(|edge| edge.node))
                }
                _ => {}
            }
        }
    }
    overlay
}

/// In a model, a false atom on a loop through `not` is one side of a choice, rather than unsupported.
pub fn mark_choices(answer: &mut WhyAnswer, members: &[u32]) {
    if members.iter().any(|&id| answer.steps[id as usize].kind == Some(StepKind::Rule)) {
        for &id in members {
            let step = &mut answer.steps[id as usize];
            if step.kind == Some(StepKind::Refuted) {
                step.reason = Some("a choice of this model".to_owned());
            }
        }
    }
}
