//! `how`: the minimal sets of further hypotheses under which a goal is derived.

mod candidates;
mod hints;
mod hitting;
mod likelihood;
mod listing;
mod preference;
mod problem;
mod report;
mod solving;
#[cfg(test)]
mod tests;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Among, Explanation, HowAnswer, Semantics};

use super::{Sink, stopped_early};
use crate::circuit::{Node, State};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Purpose};
use crate::prepared::{Question, World};
use crate::prepared::{conflicts, reading, some_of, violated};
use crate::rules::Spelling;
use candidates::Found;
pub use candidates::for_each_side;
use preference::{Ordered, Preferences};
use problem::Problem;
use report::{Ending, Report, count};
pub use solving::unaddable;

const DEFAULT_LIMIT: u64 = 10;
/// Under `--override`, an explanation has to avert each of the base's own conflicts and violations.
const MOST_TROUBLES_TO_AVERT: usize = 200;

pub fn how(mut question: Question<'_>, sink: Sink<'_, Explanation>) -> Result<HowAnswer> {
    let (rules, request) = (question.rules, question.request);
    if request.goal.is_empty() {
        return Err(Error::usage(Diagnostic::new("`how` needs a goal").with_help("give a literal with --goal")));
    }
    for text in &request.goal {
        question.add_goal(text)?;
    }
    let semantics = match question.semantics() {
        Semantics::DualWellFounded if request.scenario.semantics.is_none() => Semantics::KripkeKleene,
        semantics => semantics,
    };
    if semantics == Semantics::DualWellFounded || reading(semantics).is_err() {
        return Err(Error::usage(Diagnostic::new(format!(
            "`how` works under kripke-kleene, well-founded, coherent and conservative, not `{semantics}`"
        ))));
    }
    let among = request.among.unwrap_or_else(|| {
        if rules.leaves.iter().any(|leaf| leaf.spelling == Spelling::Marked) {
            Among::Marked
        } else if rules.predicates.iter().any(|predicate| predicate.has_inputs) {
            Among::Inputs
        } else {
            Among::Occurrences
        }
    });
    let limit = request.limit.unwrap_or(DEFAULT_LIMIT);
    let mut answer = build!(HowAnswer { among: Some(among), semantics: Some(semantics) });
    let manner = Manner { among, semantics, limit, wanted: Wanted::by(&question)? };
    if let Some(obstacle) = explain(question.clone(), manner, sink, &mut answer)? {
        hints::add(question, Manner { wanted: Wanted::Smallest, ..manner }, obstacle, &mut answer);
    }
    Ok(answer)
}

#[derive(Clone, Copy)]
struct Manner {
    among: Among,
    semantics: Semantics,
    limit: u64,
    wanted: Wanted,
}

/// What is wanted of the explanations.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Smallest,
    Likeliest,
    Count,
}

impl Wanted {
    fn by(question: &Question<'_>) -> Result<Wanted> {
        let request = question.request;
        let (message, help) = match (request.count, request.likeliest) {
            (true, _) if request.likeliest || request.limit.is_some() => {
                ("--count lists nothing, so it cannot go with --likeliest or --limit", "leave one of them out")
            }
            (_, true) if question.rules.draws.is_empty() => {
                ("--likeliest needs probabilities, and the base has none", "write one as in `0.02::fails(grid).`")
            }
            (true, _) => return Ok(Wanted::Count),
            (_, true) => return Ok(Wanted::Likeliest),
            _ => return Ok(Wanted::Smallest),
        };
        Err(Error::usage(Diagnostic::new(message).with_help(help)))
    }
}

/// Why there is no explanation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Obstacle {
    /// The rules refute a goal or are inconsistent already, so that only `--override` can help.
    Refuted,
    /// The candidates do not suffice.
    Unreached,
    /// The search was not let go far enough.
    Size,
}

fn explain(
    mut question: Question<'_>,
    manner: Manner,
    sink: Sink<'_, Explanation>,
    answer: &mut HowAnswer,
) -> Result<Option<Obstacle>> {
    let ((bias, loops), Manner { among, limit, wanted, .. }) = (reading(manner.semantics)?, manner);
    let loops = KeptLoops { optional: false, ..loops };
    let (weighs_draws, needs_all) = (wanted == Wanted::Likeliest, limit == 0 || wanted != Wanted::Smallest);
    let purpose = Purpose { simplify: true, loops, weighs_draws, ..question.purpose_for(manner.semantics)? };
    if purpose.logic.explicit().is_some() && !question.scenario.overrides {
        (question.scenario.overrides, question.scenario.overrides_unasked) = (true, true);
    }
    let own =
        (question.scenario.overrides && !needs_all).then(|| question.own_result(&question.scenario, &purpose, bias));
    if let Some(own) = own.transpose()?.flatten().filter(|own| own.trouble_count() > MOST_TROUBLES_TO_AVERT) {
        answer.reason = Some(format!(
            "The base has {} conflicts and violations of its own, and an explanation would have to avert them all. \
             Mend those first, or search anyway with --limit 0.",
            own.trouble_count()
        ));
        return Ok(Some(Obstacle::Size));
    }
    let found = candidates::find(&mut question, among, &purpose, bias, needs_all)?;
    let question = &question;
    answer.remarks = question.remarks(&found.world, true);
    answer.remarks.notes.extend(notes_on_candidates(question, &found));
    let problem = Problem::new(question, &found.world, bias, found.candidates.clone())?;
    let max_size = question.request.max_size.map_or(usize::MAX, |size| size as usize);
    let preferences =
        if wanted == Wanted::Smallest { Preferences::new(&problem, &found) } else { Preferences::default() };
    let mut ordered = Ordered::new(sink, &preferences, limit);
    for candidates in preferences.narrower_sets().filter(|_| limit > 0) {
        let narrower = Problem::new(question, &found.world, bias, candidates)?;
        // The full search comes next, and tells of any limit that this one reaches.
        let _ = Report::new(&narrower, limit, &mut ordered).search(max_size);
    }
    let mut report = Report::new(&problem, limit, &mut ordered);
    let outcome = match wanted {
        Wanted::Smallest => report.search(max_size),
        Wanted::Likeliest => report.likeliest(max_size, &mut answer.remarks.notes),
        Wanted::Count => count(&problem, max_size, answer),
    };
    answer.complete = matches!(outcome, Ok(Ending::Exhausted)) && !found.has_suggested && found.far_reaching.is_empty();
    let is_too_large = matches!(outcome, Ok(Ending::TooLarge));
    if answer.complete {
        answer.necessary =
            report.shared.take().map(|shared| shared.into_iter().map(|at| report.text(at).0.clone()).collect());
    }
    answer.count += ordered.finish();
    stopped_early(question, outcome.map(drop), &mut answer.remarks)?;
    if answer.count > 0 || answer.remarks.interrupted {
        return Ok(None);
    }
    let (reason, obstacle) = reason(&problem, among, is_too_large, max_size, &found);
    answer.reason = Some(reason);
    Ok(Some(obstacle))
}

fn notes_on_candidates(question: &Question<'_>, found: &Found) -> Vec<String> {
    let suggested = "The base has too many values to try each in every column, so only those that the data suggest were tried. \
                     --limit 0 tries them all.";
    let mut ids: Vec<String> = found.far_reaching.iter().map(|&at| question.rules.occurrence_id(at)).collect();
    ids.dedup();
    let far = format!(
        "A hypothesis at {} would reach very many cases, each of which would have to stay consistent, so none was tried. \
         --limit 0 tries them too.",
        some_of(&ids)
    );
    found.has_suggested.then(|| suggested.to_owned()).into_iter().chain((!ids.is_empty()).then_some(far)).collect()
}

fn reason(
    problem: &Problem<'_>,
    among: Among,
    is_too_large: bool,
    max_size: usize,
    found: &Found,
) -> (String, Obstacle) {
    let Problem { question, world, base, .. } = problem;
    let goals = |lacking: &dyn Fn(Node) -> bool| -> Vec<String> {
        problem.goals.iter().filter(|&&goal| lacking(goal)).map(|&goal| world.grounding.text(goal)).collect()
    };
    let (refuted, unreachable) = (goals(&|goal| base.holds(!goal)), goals(&|goal| !problem.utmost.holds(goal)));
    let trouble = inconsistency(question, world, base).filter(|_| !question.scenario.overrides);
    if is_too_large {
        (format!("No explanation has at most {max_size} hypotheses. Raise --max-size to look further."), Obstacle::Size)
    } else if !refuted.is_empty() && !question.scenario.overrides {
        let refuted = some_of(&refuted);
        (
            format!(
                "The rules refute {refuted}, and hypotheses only add conclusions, so deriving it too would be a conflict."
            ),
            Obstacle::Refuted,
        )
    } else if let Some(trouble) = trouble {
        (format!("Before any further hypothesis, {trouble}, and more hypotheses cannot undo that."), Obstacle::Refuted)
    } else if found.has_suggested || !found.far_reaching.is_empty() {
        (
            "None of the hypotheses that were tried derives the goal with a consistent result.".to_owned(),
            Obstacle::Unreached,
        )
    } else if !unreachable.is_empty() {
        (
            format!("Even assuming all that --among {among} allows would not derive {}.", some_of(&unreachable)),
            Obstacle::Unreached,
        )
    } else {
        let unconfirmed = if question.request.all_confirmed { ", or leaves a hypothesis unconfirmed" } else { "" };
        let reason = format!(
            "Every way to derive the goal ends in a conflict, violates a constraint or contradicts a hypothesis{unconfirmed}."
        );
        (reason, Obstacle::Unreached)
    }
}

fn inconsistency(question: &Question<'_>, world: &World, state: &State) -> Option<String> {
    let refuted = world.assumed().into_iter().find(|&literal| state.holds(!literal));
    (refuted.map(|literal| format!("the hypothesis {} is refuted", world.grounding.text(literal))))
        .or_else(|| conflicts(question, world, state).first().map(|atom| format!("{atom} is in conflict")))
        .or_else(|| violated(question, world, state).first().map(|id| format!("the constraint {id} is violated")))
}
