//! `how`: the minimal sets of further hypotheses under which a goal is derived.

mod candidates;
mod hitting;
mod listing;
mod problem;
mod solving;

use std::ops::ControlFlow;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Among, Explanation, HowAnswer, Semantics};

use super::eval::{conflicts, reading, some_of, violated};
use super::{Question, Sink, World, stopped_early};
use crate::circuit::{Node, State};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Purpose};
use crate::rules::Spelling;
pub use candidates::for_each_side;
use problem::Problem;
pub use solving::unaddable;

const DEFAULT_LIMIT: u64 = 10;
/// Up to this many, the solver finds the first few sooner than a diagram of them all is built.
const MOST_FOR_THE_SOLVER: u64 = 200;
const FEWEST_CANDIDATES_FOR_HITTING: usize = if cfg!(test) { 4 } else { 1500 };
const ALTERNATIVES_SHOWN: u64 = 3;

pub fn how(mut question: Question<'_>, sink: Sink<'_, Explanation>) -> Result<HowAnswer> {
    let (rules, request) = (question.rules, question.request);
    if request.goal.is_empty() {
        return Err(Error::usage(Diagnostic::new("`how` needs a goal").with_help("give a literal with --goal")));
    }
    for text in &request.goal {
        question.add_goal(text)?;
    }
    let usable = |semantics: &Semantics| matches!(semantics, Semantics::KripkeKleene | Semantics::WellFounded);
    let semantics = request.scenario.semantics.or(rules.semantics.filter(usable)).unwrap_or(Semantics::KripkeKleene);
    if !usable(&semantics) {
        return Err(Error::usage(Diagnostic::new(format!(
            "`how` works under kripke-kleene and well-founded, not `{semantics}`"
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
    let obstacle = explain(question.clone(), among, semantics, limit, sink, &mut answer)?;
    if obstacle && !question.scenario.overrides {
        question.scenario.overrides = true;
        let mut found = Vec::new();
        let keep = &mut |explanation| {
            found.push(explanation);
            ControlFlow::Continue(())
        };
        // This is only a hint, so a limit that it reaches takes nothing from the answer.
        if explain(question, among, semantics, ALTERNATIVES_SHOWN, keep, &mut HowAnswer::default()).is_ok() {
            answer.with_override = Some(found);
        }
    }
    Ok(answer)
}

/// Says whether there is no explanation only because of something that `--override` sets aside.
fn explain(
    mut question: Question<'_>,
    among: Among,
    semantics: Semantics,
    limit: u64,
    sink: Sink<'_, Explanation>,
    answer: &mut HowAnswer,
) -> Result<bool> {
    let (bias, loops) = reading(semantics)?;
    let purpose = Purpose { simplify: true, ..question.purpose(KeptLoops { optional: false, ..loops }) };
    let (world, candidates) = candidates::find(&mut question, among, &purpose, bias)?;
    let question = &question;
    answer.remarks = question.remarks(&world, true);
    let problem = Problem::new(question, &world, bias, candidates)?;
    let mut report =
        Report { problem: &problem, limit, sink, count: 0, shared: None, texts: vec![None; problem.candidates.len()] };
    let max_size = question.request.max_size.map_or(usize::MAX, |size| size as usize);
    let sets = if limit == 0 || limit > MOST_FOR_THE_SOLVER { listing::all_explanations(&problem) } else { None };
    let outcome = match sets {
        Some(sets) => report.list(sets, max_size),
        None => first_explanations(&problem, max_size, &mut report),
    };
    answer.count = report.count;
    answer.complete = matches!(outcome, Ok(Ending::Exhausted));
    let is_too_large = matches!(outcome, Ok(Ending::TooLarge));
    stopped_early(question, outcome.map(drop), &mut answer.remarks)?;
    if answer.complete {
        answer.necessary =
            report.shared.take().map(|shared| shared.into_iter().map(|at| report.text(at).0.clone()).collect());
    }
    if answer.count > 0 || answer.remarks.interrupted {
        return Ok(false);
    }
    let (reason, overridable) = reason(&problem, among, is_too_large, max_size);
    answer.reason = Some(reason);
    Ok(overridable)
}

fn first_explanations<'a>(problem: &Problem<'a>, max_size: usize, report: &mut Report<'_, 'a>) -> Result<Ending> {
    let mut found = Vec::new();
    if problem.candidates.len() >= FEWEST_CANDIDATES_FOR_HITTING {
        let mut hitting = hitting::Hitting::new(problem, report)?;
        if let Some(ending) = hitting.run(max_size)? {
            return Ok(ending);
        }
        found = hitting.found;
    }
    solving::explanations_after(&found, problem, max_size, report)
}

/// Why the list ended.
enum Ending {
    Exhausted,
    /// The rest are above `--max-size`.
    TooLarge,
    Stopped,
}

struct Report<'r, 'a> {
    problem: &'r Problem<'a>,
    limit: u64,
    sink: Sink<'r, Explanation>,
    count: u64,
    /// The candidates that every explanation so far has.
    shared: Option<Vec<usize>>,
    /// Each candidate as a hypothesis and as a literal, once it has been needed.
    texts: Vec<Option<(String, String)>>,
}

impl Report<'_, '_> {
    fn is_full(&self) -> bool {
        self.limit > 0 && self.count == self.limit
    }

    fn text(&mut self, candidate: usize) -> &(String, String) {
        let (problem, hypothesis) = (self.problem, self.problem.candidates[candidate].hypothesis);
        let grounding = &problem.world.grounding;
        self.texts[candidate].get_or_insert_with(|| {
            (problem.question.hypothesis_text(grounding, hypothesis), grounding.text(hypothesis.literal))
        })
    }

    fn add(&mut self, mut set: Vec<usize>, state: &State) -> ControlFlow<()> {
        set.sort_unstable_by_key(|&at| self.problem.candidates[at].rank);
        let mut explanation = Explanation::default();
        for &at in &set {
            let literal = self.problem.candidates[at].hypothesis.literal;
            let (hypothesis, text) = self.text(at);
            explanation.assume.push(hypothesis.clone());
            let standing = match (state.holds(literal), state.holds(!literal)) {
                (_, true) => &mut explanation.refuted,
                (true, false) => &mut explanation.confirmed,
                (false, false) => &mut explanation.unconfirmed,
            };
            standing.extend((standing.last() != Some(text)).then(|| text.clone()));
        }
        self.shared.get_or_insert_with(|| set.clone()).retain(|at| set.contains(at));
        self.count += 1;
        (self.sink)(explanation)
    }

    fn list(&mut self, sets: impl Iterator<Item = Vec<usize>>, max_size: usize) -> Result<Ending> {
        for (step, set) in sets.enumerate() {
            self.problem.question.budget.check_at(step * 65)?;
            if set.len() > max_size {
                return Ok(Ending::TooLarge);
            }
            let state = self.problem.result(&set, self.problem.question.scenario.overrides)?;
            if self.is_full() || self.add(set, &state).is_break() {
                return Ok(Ending::Stopped);
            }
        }
        Ok(Ending::Exhausted)
    }
}

/// Why there is no explanation, and whether `--override` might change that.
fn reason(problem: &Problem<'_>, among: Among, is_too_large: bool, max_size: usize) -> (String, bool) {
    let Problem { question, world, base, .. } = problem;
    let goals = |lacking: &dyn Fn(Node) -> bool| -> Vec<String> {
        problem.goals.iter().filter(|&&goal| lacking(goal)).map(|&goal| world.grounding.text(goal)).collect()
    };
    let (refuted, unreachable) = (goals(&|goal| base.holds(!goal)), goals(&|goal| !problem.utmost.holds(goal)));
    let trouble = inconsistency(question, world, base).filter(|_| !question.scenario.overrides);
    if is_too_large {
        (format!("No explanation has at most {max_size} hypotheses. Raise --max-size to look further."), false)
    } else if !refuted.is_empty() && !question.scenario.overrides {
        (
            format!(
                "The rules refute {}, and hypotheses only add conclusions, so deriving it too would be a conflict.",
                some_of(&refuted)
            ),
            true,
        )
    } else if let Some(trouble) = trouble {
        (format!("Before any further hypothesis, {trouble}, and more hypotheses cannot undo that."), true)
    } else if !unreachable.is_empty() {
        let wider = if matches!(among, Among::Marked | Among::Inputs) { " Try --among occurrences." } else { "" };
        (
            format!("Even assuming all that --among {among} allows would not derive {}.{wider}", some_of(&unreachable)),
            true,
        )
    } else {
        let unconfirmed = if question.request.all_confirmed { ", or leaves a hypothesis unconfirmed" } else { "" };
        (
            format!(
                "Every way to derive the goal ends in a conflict, violates a constraint or contradicts a hypothesis{unconfirmed}."
            ),
            true,
        )
    }
}

fn inconsistency(question: &Question<'_>, world: &World, state: &State) -> Option<String> {
    let refuted = world.assumed().into_iter().find(|&literal| state.holds(!literal));
    (refuted.map(|literal| format!("the hypothesis {} is refuted", world.grounding.text(literal))))
        .or_else(|| conflicts(question, world, state).first().map(|atom| format!("{atom} is in conflict")))
        .or_else(|| violated(question, world, state).first().map(|id| format!("the constraint {id} is violated")))
}
