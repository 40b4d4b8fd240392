//! The first few explanations, smallest first, from the solver.
//!
//! Under Kripke-Kleene the translation is exact. Under the well-founded semantics it lets negative literals support one
//! another without making them, which allows the real result and others. So each proposal is evaluated, and one that
//! fails teaches the solver a clause that is as short as a few more evaluations can make it.

use super::problem::Problem;
use super::{Ending, Report};
use crate::circuit::{Bias, Feed, Node};
use crate::commands::models::CONFLICTS_TO_LOOK_FURTHER;
use crate::error::Result;
use crate::search::{Input, Lit, Read, Smallest, Translation};

/// The explanations other than those `found` already.
pub fn explanations_after(
    found: &[Vec<usize>],
    problem: &Problem<'_>,
    max_size: usize,
    report: &mut Report<'_, '_>,
) -> Result<Ending> {
    let (mut translation, switches) = translate(problem)?;
    let solver = &mut translation.solver;
    found.iter().for_each(|set| solver.clause(&set.iter().map(|&at| !switches[at]).collect::<Vec<_>>()));
    let mut smallest = Smallest::new(solver, switches.clone(), max_size);
    let judge =
        &mut |set: &[usize]| if problem.bias == Bias::None { Ok(None) } else { objection(problem, &switches, set) };
    while !report.is_full() {
        let Some(set) = smallest.next(solver, judge)? else {
            return Ok(if smallest.was_cut { Ending::TooLarge } else { Ending::Exhausted });
        };
        let state = problem.result(&set, problem.question.scenario.overrides)?;
        if report.add(set, &state).is_break() {
            return Ok(Ending::Stopped);
        }
    }
    Ok(if Smallest::may_have_more(solver, CONFLICTS_TO_LOOK_FURTHER)? { Ending::Stopped } else { Ending::Exhausted })
}

fn translate<'a>(problem: &Problem<'a>) -> Result<(Translation<'a>, Vec<Lit>)> {
    let mut translation = Translation::new(problem.world.circuit(), &problem.world.overlay, &problem.question.budget);
    let switches: Vec<Lit> = problem.candidates.iter().map(|_| translation.solver.fresh()).collect();
    let value = |translation: &mut Translation<'_>, node: Node| {
        problem.fixed(node).map_or_else(|| translation.node(0, node), |value| Input::Literal(Lit::constant(value)))
    };
    for (candidate, &switch) in problem.candidates.iter().zip(&switches) {
        candidate.sites.iter().for_each(|&(edge, side)| translation.switch_side(edge, side, switch));
        for (node, wanted) in problem.conditions_of(candidate) {
            let holds = value(&mut translation, node);
            translation.require_any(vec![Input::Literal(!switch), if wanted { holds } else { !holds }]);
        }
    }
    for &goal in &problem.goals {
        let holds = value(&mut translation, goal);
        translation.require_any(vec![holds]);
    }
    for nodes in &problem.forbidden {
        let clause = nodes.iter().map(|&node| !value(&mut translation, node)).collect();
        translation.require_any(clause);
    }
    for groups in &problem.rivals {
        let clause = groups
            .each_ref()
            .map(|group| !translation.solver.any(group.iter().map(|&at| switches[at]).collect(), None));
        translation.solver.clause(&clause);
    }
    translation.encode(&|layer, Feed { source, .. }| match problem.fixed(source) {
        Some(value) => Read::Fixed(value),
        None if problem.bias == Bias::Negative && source.is_negative() => Read::Holds(layer, source),
        None => Read::Rests(layer, source),
    })?;
    Ok((translation, switches))
}

fn objection(problem: &Problem<'_>, switches: &[Lit], set: &[usize]) -> Result<Option<Vec<Lit>>> {
    let overrides = problem.question.scenario.overrides;
    let state = problem.result(set, overrides)?;
    let is_confirmed =
        |&at: &usize| problem.conditions_of(&problem.candidates[at]).all(|(node, wanted)| !wanted || state.holds(node));
    let (is_spoiled, unconfirmed) = (problem.is_spoiled(set, &state), set.iter().find(|at| !is_confirmed(at)));
    if problem.reaches_goals(&state) && !is_spoiled && unconfirmed.is_none() {
        return Ok(None);
    }
    let others: Vec<usize> = (0..switches.len()).filter(|at| set.binary_search(at).is_err()).collect();
    let lacks = |state: &crate::circuit::State| match unconfirmed {
        Some(&at) => !state.holds(problem.candidates[at].hypothesis.literal),
        None => !problem.reaches_goals(state),
    };
    let (chosen, refused) = (|&at: &usize| switches[at], |&at: &usize| !switches[at]);
    Ok(Some(if lacks(&problem.result(set, false)?) {
        let needed = unaddable(&mut set.to_vec(), &others, &|larger| Ok(lacks(&problem.result(larger, false)?)))?;
        needed.iter().map(chosen).chain(unconfirmed.map(refused)).collect()
    } else if is_spoiled && !overrides {
        let without = |dropped: &[usize]| set.iter().copied().filter(|at| !dropped.contains(at)).collect::<Vec<_>>();
        let still_spoiled =
            |dropped: &[usize]| Ok(problem.is_spoiled(&without(dropped), &problem.result(&without(dropped), false)?));
        unaddable(&mut Vec::new(), set, &still_spoiled)?.iter().map(refused).collect()
    } else {
        others.iter().map(chosen).chain(set.iter().map(refused)).collect()
    }))
}

/// Adds to `set` as many of `more` as keep `test` true, trying them in halves, and gives those that do not fit.
pub fn unaddable<T: Copy>(set: &mut Vec<T>, more: &[T], test: &dyn Fn(&[T]) -> Result<bool>) -> Result<Vec<T>> {
    let (mut pending, mut left_out) = (vec![more], Vec::new());
    while let Some(part) = pending.pop().filter(|part| !part.is_empty()) {
        set.extend(part);
        if !test(set)? {
            set.truncate(set.len() - part.len());
            match part.split_at(part.len() / 2) {
                ([], only) => left_out.extend(only),
                (first, second) => pending.extend([second, first]),
            }
        }
    }
    Ok(left_out)
}
