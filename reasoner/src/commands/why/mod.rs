//! `why`: a shortest derivation, all that blocks each rule, or what an unknown atom waits on.

mod blanks;
pub mod drawing;
pub mod figures;
mod grounds;
mod model;
mod result;
mod rows;
mod shortest;
mod steps;
mod tables;
pub mod wording;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Format, Semantics, StepKind, Truth, WhyAnswer};

use crate::circuit::{Active, Bias, Gate, Node, State};
use crate::error::{Error, Result};
use crate::graph::{Lists, all_components};
use crate::ground::Purpose;
use crate::prepared::Near;
use crate::prepared::{Outcome, reading};
use crate::prepared::{Question, World};
use crate::rules::{FIRST_USER_PREDICATE, Spelling};
use grounds::Subject;
use result::Explained;
pub use steps::Detail;

/// How many conflicts, and how many violated instances, are explained when no goal picks one.
const MOST_TROUBLES: usize = 3;
/// With no goal and nothing violated, this long is spent on finding out whether there is a model.
const SECONDS_FOR_A_CLASH: u64 = 3;

pub fn why(question: Question<'_>) -> Result<WhyAnswer> {
    explain(question, Detail::WithGivens)
}

pub fn explain(mut question: Question<'_>, detail: Detail) -> Result<WhyAnswer> {
    let request = question.request;
    if request.goal.len() > 1 {
        return Err(Error::usage(Diagnostic::new("`why` takes one goal")));
    }
    // A constraint is named by its id, unless a predicate has that name.
    let constraint = match request.goal.first().map(|goal| (goal, question.add_goal(goal))) {
        Some((goal, Err(error))) => Some(constraint_named(&question, goal).ok_or(error)?),
        _ => None,
    };
    if question.scenario.goals.len() > 1 {
        return Err(Diagnostic::new("`why` takes one literal, and this goal stands for several").into());
    }
    question.scenario.is_tentative = true;
    let semantics = question.semantics();
    let mut answer = build!(WhyAnswer { semantics: Some(semantics), goal: constraint.clone() });
    let edits = question.note_on_edits();
    if matches!(semantics, Semantics::AnswerSet | Semantics::Stable) {
        model::explain(question, semantics, &mut answer)?;
        summarise(&mut answer, true);
    } else if reading(semantics).is_ok() {
        three_valued(question, semantics, constraint, detail, &mut answer)?;
    } else {
        let message = format!(
            "`why` works under kripke-kleene, well-founded, dual-well-founded, coherent, conservative, answer-set and stable, \
             not `{semantics}`"
        );
        return Err(Error::usage(Diagnostic::new(message)));
    }
    answer.remarks.notes.extend(edits);
    answer.drawing = match request.format {
        Some(Format::Dot) => Some(drawing::dot(&answer)),
        Some(Format::Svg) => Some(drawing::svg(&answer)),
        _ => None,
    };
    Ok(answer)
}

fn three_valued(
    mut question: Question<'_>,
    semantics: Semantics,
    constraint: Option<String>,
    detail: Detail,
    answer: &mut WhyAnswer,
) -> Result<()> {
    let rules = question.rules;
    let (bias, purpose) = (reading(semantics)?.0, Purpose { explains: true, ..question.purpose_for(semantics)? });
    // With no goal, it explains conflicts and violations wherever they are.
    let near = if question.scenario.goals.is_empty() { Near::all_effects(bias) } else { Near::goals_only(bias) };
    let mut world = question.world_near(&question.scenario, &purpose, near)?;
    if question.scenario.goals.is_empty() && rules.has_variables {
        let state = world.circuit().evaluate(&world.overlay, bias, &question.budget)?;
        let mut atoms = Vec::new();
        for (trouble, _) in troubles(&question, &world, &state, constraint.as_deref()) {
            let node = Node::new(trouble, false);
            atoms.extend(world.circuit().is_atom(trouble).then_some(node));
            super::how::for_each_side(world.circuit(), [node].into_iter(), |_, _, literal| atoms.push(literal));
        }
        let entries: Vec<_> =
            atoms.into_iter().map(|literal| world.grounding.entry(&mut question.scenario, literal)).collect();
        question.scenario.asked.extend(entries);
        world = question.world_near(&question.scenario, &purpose, near)?;
    }
    let (question, world) = (&question, &world);
    let outcome = Outcome::new(question, world, &world.overlay, bias)?;
    outcome.require_exact(world)?;
    let state = &outcome.state;

    answer.remarks = question.remarks(world, true);
    let mut subjects = Vec::new();
    let troubles = match world.bound.asked.first().filter(|_| !question.scenario.goals.is_empty()) {
        Some(&goal) => {
            let truth = [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict]
                [usize::from(state.holds(goal)) + 2 * usize::from(state.holds(!goal))];
            (answer.goal, answer.value) = (Some(world.grounding.text(goal)), Some(truth));
            subjects.extend([goal, !goal].into_iter().filter(|&literal| state.holds(literal)).map(Subject::Derived));
            subjects.extend((truth == Truth::Unknown).then_some(Subject::Unknown(goal.gate())));
            Vec::from_iter((truth == Truth::Conflict).then_some((goal.gate(), true)))
        }
        None => {
            let troubles = troubles(question, world, state, constraint.as_deref());
            for &(gate, is_conflict) in &troubles {
                subjects.extend(if is_conflict {
                    vec![Subject::Derived(Node::new(gate, false)), Subject::Derived(Node::new(gate, true))]
                } else {
                    vec![Subject::Violation(gate)]
                });
            }
            let nothing = constraint
                .as_ref()
                .map_or("There is no conflict and no violated constraint. Name a goal with --goal.".into(), |id| {
                    format!("No instance of {id} is violated.")
                });
            if troubles.is_empty() && is_left_open(question, world, state) {
                let brief = Question { budget: question.budget.for_a_hint(SECONDS_FOR_A_CLASH), ..question.clone() };
                answer.clash = model::clash(&brief, Semantics::AnswerSet).ok().flatten();
            }
            let no_model = "No constraint is violated yet, but every way to settle the unknown atoms fails.";
            answer.remarks.notes.extend(
                troubles.is_empty().then(|| if answer.clash.is_some() { no_model.to_owned() } else { nothing }),
            );
            troubles
        }
    };
    (answer.steps, answer.roots) =
        steps::explain(&Explained::new(question, world, &world.overlay, state, bias)?, subjects, detail)?;
    summarise(answer, false);
    if answer.value == Some(Truth::Unknown) && !answer.loops.is_empty() && has_choice(question, world, state) {
        answer
            .remarks
            .notes
            .push("The rules leave a choice. --semantics answer-set explains the goal in a model.".into());
    }
    if !troubles.is_empty() {
        let withdrawn = withdrawal(question, world, bias, &troubles)?;
        let stays = "The base and the settings lead to this with no hypothesis at all, so withdrawing hypotheses does not end it.";
        answer.remarks.notes.extend(withdrawn.is_none().then(|| stays.to_owned()));
        answer.withdraw = withdrawn.map(|all| {
            all.into_iter().map(|hypothesis| question.hypothesis_text(&world.grounding, hypothesis)).collect()
        });
    }
    Ok(())
}

/// Whether something is unknown that could still leave the base with no model.
fn is_left_open(question: &Question<'_>, world: &World, state: &State) -> bool {
    if world.rest.is_some() {
        return question
            .base
            .tiers()
            .is_some_and(|tiers| tiers.has_loops || !tiers.data.dependencies.constraints().is_empty());
    }
    let circuit = world.circuit();
    let mut gates = circuit.constraints.iter().map(|own| own.gate).chain(circuit.loops.iter().cloned().flatten());
    gates.any(|gate| state.truth(gate) == Truth::Unknown)
}

/// Whether an unknown loop runs through `not`.
fn has_choice(question: &Question<'_>, world: &World, state: &State) -> bool {
    let circuit = world.circuit();
    circuit.loops.iter().any(|gates| {
        gates.clone().flat_map(|gate| circuit.inputs(gate)).any(|edge| {
            let is_open = gates.contains(&edge.node.gate()) && state.truth(edge.node.gate()) == Truth::Unknown;
            is_open && edge.leaf().is_some_and(|leaf| question.rules.leaf(leaf).spelling == Spelling::Not)
        })
    })
}

fn constraint_named(question: &Question<'_>, id: &str) -> Option<String> {
    let (rules, id) = (question.rules, id.trim().trim_start_matches('@'));
    let written = crate::scenario::written_rule(rules, id).ok()?;
    rules.rules.iter().any(|rule| rule.written == written && rule.head.is_none()).then(|| id.to_owned())
}

/// The gates of the first few conflicts, each with `true`, and violated instances; or those of one constraint.
fn troubles(question: &Question<'_>, world: &World, state: &State, constraint: Option<&str>) -> Vec<(Gate, bool)> {
    let atoms =
        world.circuit().atoms.iter().filter(|atom| constraint.is_none() && atom.predicate >= FIRST_USER_PREDICATE);
    let mut conflicts: Vec<Gate> =
        atoms.map(|atom| atom.gate).filter(|&gate| state.truth(gate) == Truth::Conflict).collect();
    // The earliest gates are where a conflict starts.
    conflicts.sort_unstable();
    let violated = state
        .violated(world.circuit())
        .filter(|own| constraint.is_none_or(|id| question.origin_name(own.origin) == id));
    conflicts
        .into_iter()
        .map(|gate| (gate, true))
        .take(MOST_TROUBLES)
        .chain(violated.map(|own| (own.gate, false)).take(MOST_TROUBLES))
        .collect()
}

/// A minimal set of hypotheses without which none of the troubles remains, if withdrawing them all would do that.
fn withdrawal(
    question: &Question<'_>,
    world: &World,
    bias: Bias,
    troubles: &[(Gate, bool)],
) -> Result<Option<Vec<Active>>> {
    let is_calm = |kept: &[Active]| {
        let mut overlay = world.bound.settings_overlay(world.circuit(), question.scenario.overrides);
        kept.iter().for_each(|&hypothesis| {
            overlay.assume(world.circuit(), question.rules, &question.scenario.marks, hypothesis)
        });
        let state = world.circuit().evaluate(&overlay, bias, &question.budget)?;
        let remains = |&(gate, is_conflict): &(Gate, bool)| {
            state.holds(Node::new(gate, false)) && (!is_conflict || state.holds(Node::new(gate, true)))
        };
        Ok::<_, Error>(!troubles.iter().any(remains))
    };
    if !is_calm(&[])? {
        return Ok(None);
    }
    let (mut kept, mut withdrawn) = (Vec::new(), world.bound.hypotheses.clone());
    withdrawn.sort_unstable();
    withdrawn.dedup();
    // Under `--override` keeping one hypothesis can make room for another, so go round until none can be kept.
    loop {
        let left_out = super::how::unaddable(&mut kept, &withdrawn, &is_calm)?;
        if std::mem::replace(&mut withdrawn, left_out).len() == withdrawn.len() {
            return Ok(Some(withdrawn));
        }
    }
}

/// Marks the steps that are on a loop, and lists the loops and the inputs.
fn summarise(answer: &mut WhyAnswer, is_model: bool) {
    let edges = answer.steps.iter().flat_map(|step| step.premises.iter().map(|&premise| (step.id, premise)));
    for members in all_components(&Lists::group(answer.steps.len(), edges)).iter() {
        if members.len() > 1 || answer.steps[members[0] as usize].premises.contains(&members[0]) {
            members.iter().for_each(|&id| answer.steps[id as usize].in_loop = true);
            if is_model {
                model::mark_choices(answer, members);
            }
            let mut members = members.to_vec();
            members.sort_unstable();
            let literals = members.iter().filter_map(|&id| answer.steps[id as usize].literal.as_deref());
            answer.loops.push(literals.map(|literal| literal.trim_start_matches('-').to_owned()).collect());
        }
    }
    answer.inputs = answer
        .steps
        .iter()
        .filter(|step| step.kind == Some(StepKind::Input))
        .filter_map(|step| step.literal.clone())
        .collect();
}
