//! `chance`: how likely each value of a goal is.
//!
//! A *world* fixes every draw. One grounding, in which each draw is an unset gate, serves all worlds, and they are then
//! either counted or sampled.

mod evidence;
mod exact;
mod goals;
mod impossible;
pub mod interval;
mod sampling;
mod stated;
mod worlds;

use suppose_kb::Diagnostic;
use suppose_kb::internal::Number;
use suppose_ui_protocol::{Chance, ChanceAnswer, Request};

use crate::budget::thread_count;
use crate::circuit::Node;
use crate::error::{Error, Result};
use crate::prepared::{Question, selection};
use crate::scenario::Entry;
use evidence::Evidence;
pub use exact::odds;
use goals::Goals;
use stated::Stated;
use worlds::Worlds;

/// Rounding errors stay below this many significant digits, so no more are given.
const DIGITS: usize = 12;

/// The chances of some goals, which have no names yet, and the probability of the worlds that are kept.
struct Weighed {
    chances: Vec<Chance>,
    kept: f64,
    /// Its logarithm, which many independent constraints do not round away.
    kept_log10: f64,
}

pub fn chance(mut question: Question<'_>) -> Result<ChanceAnswer> {
    let request = question.request;
    check_options(&question)?;
    let stated = Stated::read(&question, request.goal.is_empty() && request.show.is_empty())?;
    let (goals, evidence) = (Goals::asked(&mut question, &stated)?, Evidence::new(&mut question, &stated)?);
    let worlds = Worlds::new(&question, &goals, &evidence)?;
    let (grounding, nodes) = (&*worlds.world.grounding, goals.nodes(&question, &worlds)?);
    let Weighed { mut chances, kept, kept_log10 } =
        weigh(&question, &worlds, &nodes, request.importance, thread_count(request))?;
    chances.iter_mut().zip(&nodes).for_each(|(chance, &node)| chance.goal = selection::text(grounding, node));
    let mut remarks = question.remarks(&worlds.world, true);
    remarks.notes.extend(notes(&question, &chances));
    if kept == 0.0 {
        let note =
            format!("The worlds that are kept have a probability of about 1e{kept_log10:.0}, which is given as 0.");
        remarks.notes.push(note);
    }
    if request.scenario.has_edits() || !question.scenario.is_empty() {
        let listed = nodes.iter().map(|&node| grounding.entry(&mut question.scenario, node)).collect();
        match without_scenario(&question, listed, evidence) {
            Ok(before) => chances.iter_mut().zip(before).for_each(|(chance, old)| chance.before = Some(old.holds)),
            Err(error) => {
                let cause = error.diagnostics().first().map_or("", |own| &own.message);
                remarks.notes.push(format!("There are no chances without the scenario to compare with, as {cause}."));
            }
        }
    }
    let (samples, semantics) = (request.samples, Some(worlds.semantics));
    Ok(build!(ChanceAnswer { chances, kept, exact: samples.is_none(), samples, semantics, remarks }))
}

/// The chance that each of some ground literals is true, for a column of results.
pub fn column(mut question: Question<'_>, literals: Vec<Entry>, threads: usize) -> Result<Vec<f64>> {
    check_options(&question)?;
    let stated = Stated::read(&question, false)?;
    let evidence = Evidence::new(&mut question, &stated)?;
    Ok(of_literals(&question, literals, &evidence, threads)?.into_iter().map(|chance| chance.holds).collect())
}

/// Fails if the options of a column of chances do not fit together, or its evidence cannot be read.
pub fn check(mut question: Question<'_>) -> Result<()> {
    check_options(&question).and_then(|()| Evidence::new(&mut question, &Stated::default()).map(drop))
}

/// Whether the request or the base has evidence.
pub fn has_evidence(question: &Question<'_>) -> bool {
    let Request { given, observed, .. } = question.request;
    !(given.is_empty() && observed.is_empty() && stated::predicates(question.rules, false).is_empty())
}

/// A chance as the decimal that a cell holds.
pub fn decimal(chance: f64) -> Number {
    Number::parse(&chance.to_string()).expect("a chance has few digits, and fewer places than a decimal may")
}

/// For `table` and `batch`, whose options about chances would otherwise be ignored.
pub fn check_column_options(request: &Request) -> Result<()> {
    let options = [
        ("--given", !request.given.is_empty()),
        ("--observed", !request.observed.is_empty()),
        ("--samples", request.samples.is_some()),
        ("--seed", request.seed.is_some()),
    ];
    match options.iter().find(|option| option.1 && !request.chances) {
        Some((name, _)) => usage(&format!("{name} is about chances, but none are asked for"), "add --chances"),
        None if request.importance => usage("a column of chances has no importance", "use `suppose chance`"),
        None => Ok(()),
    }
}

/// Two bases have no draws in common, so what is observed in one says nothing of the other.
pub fn refuse_observed_with_edits() -> Result<()> {
    usage(
        "--observed cannot go with supposed values or waivers, which make other draws",
        "suppose the change with --set or --assume, or use --given",
    )
}

fn check_options(question: &Question<'_>) -> Result<()> {
    let request = question.request;
    match request.samples {
        Some(0) => usage("--samples must be at least 1", "a million is a good start"),
        Some(_) if request.importance => usage("--importance needs an exact count", "leave out --samples"),
        None if request.seed.is_some() => usage("--seed has no effect on an exact count", "add --samples"),
        _ if request.scenario.has_edits() && !request.observed.is_empty() => refuse_observed_with_edits(),
        _ if !question.scenario.duals && question.rules.draws.iter().any(|draw| draw.inputs.len() > 1) => {
            usage("--no-duals cannot go with alternatives, as each needs the others to be false", "leave it out")
        }
        _ => Ok(()),
    }
}

fn usage(message: &str, help: &str) -> Result<()> {
    Err(Error::usage(Diagnostic::new(message).with_help(help)))
}

pub fn rounded(value: f64) -> f64 {
    match value {
        0.0 => 0.0,
        1.0 => 1.0,
        _ => format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value),
    }
}

fn weigh(
    question: &Question<'_>,
    worlds: &Worlds,
    goals: &[Node],
    importance: bool,
    threads: usize,
) -> Result<Weighed> {
    let mut weighed = match question.request.samples {
        Some(samples) => sampling::sample(question, worlds, goals, samples, threads)?,
        None => exact::count(question, worlds, goals, importance)?,
    };
    let chances = weighed.chances.iter_mut();
    let parts = chances.flat_map(|own| [&mut own.holds, &mut own.fails, &mut own.unknown, &mut own.conflict]);
    parts.chain([&mut weighed.kept]).for_each(|part| *part = rounded(part.clamp(0.0, 1.0)));
    Ok(weighed)
}

fn of_literals(
    question: &Question<'_>,
    ground: Vec<Entry>,
    evidence: &Evidence,
    threads: usize,
) -> Result<Vec<Chance>> {
    let goals = Goals { ground, patterns: Vec::new() };
    let worlds = Worlds::new(question, &goals, evidence)?;
    Ok(weigh(question, &worlds, &goals.nodes(question, &worlds)?, false, threads)?.chances)
}

fn without_scenario(question: &Question<'_>, goals: Vec<Entry>, mut evidence: Evidence) -> Result<Vec<Chance>> {
    evidence.given.append(&mut evidence.observed);
    of_literals(&question.before(), goals, &evidence, thread_count(question.request))
}

fn notes(question: &Question<'_>, chances: &[Chance]) -> impl Iterator<Item = String> {
    let notes = [
        (question.rules.draws.is_empty(), "The base has no probabilities. Write one as in `0.02::fails(grid).`"),
        (chances.is_empty(), "No instance of the goal is true in any world."),
        (
            chances.iter().any(|chance| chance.unknown > 0.0),
            "A goal is unknown in a world if it waits on an input that is not set, on an empty cell, or on a loop. \
             Its chance lies between `true` and `true` plus `unknown`.",
        ),
    ];
    notes.into_iter().filter(|note| note.0).map(|note| note.1.to_owned())
}
