//! `eval --trace`.
//!
//! The grounder leaves out the instances that cannot fire, which changes no value but lets an atom be false too soon. So
//! the atoms to list come from the usual grounding, and their rounds from the fullest one that is not too large.

use suppose_kb::Diagnostic;
use suppose_kb::internal::Value;
use suppose_ui_protocol::{Semantics, TraceKind, TraceStep};

use super::astray;
use super::flow::Flow;
use super::listing::{Listing, MOST_ENTRIES, gap, note};
use crate::budget::Budget;
use crate::circuit::{Bias, Gate, Node, State};
use crate::error::{Error, Result};
use crate::ground::{Purpose, Truncation};
use crate::prepared::selection::Shown;
use crate::prepared::{Question, World};
use crate::rules::{HIDDEN, Leaf};
use crate::scenario::{BOTH_SIDES, RULE_SIDE};

/// A fuller grounding may always have this many atoms and instances.
const ROOM: u64 = 100_000;
/// One that keeps what only a `not` stops may also be this many times the usual one.
const MOST_GROWTH: u64 = 4;
const STEPS_AN_INSTANCE: usize = 20;
/// In a long trace, this many loop rounds and last rounds are listed besides the first rounds.
const MOST_LATER: usize = 10;

type Round = (TraceKind, Vec<Node>);

/// The instances that a grounding keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Instances {
    All,
    /// Those that could fire if every `not` held.
    Granted,
    Live,
}

pub fn rounds(mut question: Question<'_>) -> Result<Vec<TraceStep>> {
    let semantics = question.semantics();
    if !matches!(semantics, Semantics::KripkeKleene | Semantics::WellFounded | Semantics::DualWellFounded) {
        let error = Diagnostic::new(format!("`{semantics}` has no rounds for --trace to list"));
        return Err(Error::usage(error.with_help("use kripke-kleene, well-founded or dual-well-founded")));
    }
    let shown = Shown::new(&mut question)?;
    let (question, (bias, usual)) = (&question, question.reading()?);
    let mut purpose = usual.clone();
    // Under `well-founded` the grounder would drop the very loops that a loop round is to show.
    purpose.loops.optional |= !purpose.loops.closed;
    purpose.loops.closed = true;
    let (mut world, mut notes) = (question.world(&purpose)?, Vec::new());
    if purpose != usual && matches!(world.grounding.truncation, Some(Truncation::Loop(_))) {
        (world, purpose) = (question.world(&usual)?, usual);
        notes.push(note("The atoms that only a loop could derive are too many, so they are false from the start."));
    }
    let result = world.circuit().evaluate(&world.overlay, bias, &question.budget)?;
    let (instances, rounds) = fullest_rounds(question, &purpose, bias, &world, &result)?;
    let left_out = match instances {
        Instances::Granted => Some("could not fire even if every `not` held"),
        Instances::Live if question.rules.has_variables => Some("cannot fire"),
        _ => None,
    };
    notes.extend(left_out.map(|which| {
        note(format!("The rule instances that {which} are left out, so an atom with no other is false from round 1."))
    }));
    let mut entries = listed(&Listing::new(question, &shown, &world), &rounds);
    entries.append(&mut notes);
    Ok(entries)
}

/// The rounds of the literals of `world`, which end in `result`.
fn fullest_rounds(
    question: &Question<'_>,
    purpose: &Purpose,
    bias: Bias,
    world: &World,
    result: &State,
) -> Result<(Instances, Vec<Round>)> {
    let size = world.grounding.size;
    let attempts = [(Instances::All, ROOM), (Instances::Granted, ROOM + MOST_GROWTH * size)];
    for (instances, room) in attempts.into_iter().filter(|own| question.rules.has_variables && size < own.1) {
        let sides = |leaf: &Leaf| match instances {
            Instances::All => BOTH_SIDES,
            _ if leaf.relation.is_negative() => RULE_SIDE,
            _ => 0,
        };
        let purpose = Purpose { wide: question.rules.leaves.iter().map(sides).collect(), ..purpose.clone() };
        let mut bounded = question.clone();
        bounded.budget.max_ground = room.min(question.budget.max_ground);
        bounded.budget.max_steps = STEPS_AN_INSTANCE * room as usize;
        // An instance that cannot fire may also have arithmetic that fails, or terms that grow for ever.
        if let Ok(fuller) = bounded.world(&purpose) {
            let mut rounds = carried(play(&fuller, bias, &question.budget)?, &fuller, world);
            add_to_first_step(&mut rounds, ruleless(world, &fuller));
            if ends_in(&rounds, world, result) {
                return Ok((instances, rounds));
            }
        }
        question.budget.check()?;
    }
    let rounds = carried(play(world, bias, &question.budget)?, world, world);
    if ends_in(&rounds, world, result) { Ok((Instances::Live, rounds)) } else { Err(astray()) }
}

fn play(world: &World, bias: Bias, budget: &Budget) -> Result<Vec<Round>> {
    let (mut flow, mut rounds) = (Flow::new(world, budget)?, Vec::new());
    let mut stages = world.circuit().loop_stages(&world.overlay, bias, budget)?.into_iter();
    loop {
        let mut round = (TraceKind::Step, Vec::from_iter(std::iter::from_fn(|| flow.next_ready())));
        while round.1.is_empty() {
            let Some(mut stage) = stages.next() else { return Ok(rounds) };
            stage.retain(|&literal| !flow.holds(literal));
            round = (TraceKind::Loop, stage);
        }
        round.1.iter().try_for_each(|&literal| flow.add(literal))?;
        rounds.push(round);
    }
}

/// The same rounds, with those of their literals that another world has.
fn carried(mut rounds: Vec<Round>, from: &World, to: &World) -> Vec<Round> {
    let counterpart = |literal: Node| {
        let atom = from.grounding.atom(literal);
        let value = (atom.gate == literal.gate() && atom.predicate != HIDDEN).then_some(atom.value)?;
        Some(Node::new(gate_in(to, from, value)?, literal.is_negative()))
    };
    rounds.iter_mut().for_each(|round| round.1 = round.1.iter().copied().filter_map(counterpart).collect());
    rounds
}

fn gate_in(world: &World, from: &World, atom: Value) -> Option<Gate> {
    world.grounding.gate(world.grounding.values.counterpart(&from.grounding.values, atom)?)
}

/// The negations of the closed atoms that the fuller world has no instance for, nor even a use.
fn ruleless(world: &World, fuller: &World) -> Vec<Node> {
    let closed = world.circuit().atoms.iter().filter(|atom| atom.closed && atom.predicate != HIDDEN);
    closed.filter(|atom| gate_in(fuller, world, atom.value).is_none()).map(|atom| Node::new(atom.gate, true)).collect()
}

fn add_to_first_step(rounds: &mut Vec<Round>, literals: Vec<Node>) {
    match rounds.first_mut() {
        Some((TraceKind::Step, first)) => first.extend(literals),
        _ if literals.is_empty() => {}
        _ => rounds.insert(0, (TraceKind::Step, literals)),
    }
}

fn ends_in(rounds: &[Round], world: &World, result: &State) -> bool {
    let mut end = State(vec![0; world.circuit().gate_count()]);
    let is_each_new = rounds.iter().flat_map(|round| &round.1).all(|&literal| end.add(literal));
    let mut atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate != HIDDEN);
    is_each_new && atoms.all(|atom| end.truth(atom.gate) == result.truth(atom.gate))
}

fn listed(listing: &Listing<'_>, rounds: &[Round]) -> Vec<TraceStep> {
    // A loop round is news even if its atoms are hidden: what comes after it may rest on a default.
    let is_news = |(kind, literals): &Round| literals.iter().any(|&own| *kind == TraceKind::Loop || listing.shows(own));
    let news: Vec<(&Round, u64)> = rounds.iter().zip(1..).filter(|own| is_news(own.0)).collect();
    let (mut entries, mut loops, mut skipped) = (Vec::new(), 0, 0);
    for (at, &((kind, literals), number)) in news.iter().enumerate() {
        loops += usize::from(*kind == TraceKind::Loop);
        let has_room = at < MOST_ENTRIES - MOST_LATER
            || at + MOST_LATER >= news.len()
            || *kind == TraceKind::Loop && loops <= MOST_LATER
            || literals.iter().any(|&literal| listing.is_asked(literal));
        if has_room {
            entries.extend((skipped > 0).then(|| gap(skipped, "round")));
            entries.push(listing.entry(*kind, number, literals));
        }
        skipped = if has_room { 0 } else { skipped + 1 };
    }
    entries
}
