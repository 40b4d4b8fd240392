//! `how`: the minimal sets of further hypotheses under which a goal is derived.

mod candidates;
mod hints;
mod hitting;
mod listing;
mod preference;
mod problem;
mod solving;

use std::ops::ControlFlow;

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
use preference::{Collector, Ordered, Preferences};
use problem::Problem;
pub use solving::unaddable;

const DEFAULT_LIMIT: u64 = 10;
/// Up to this many, the solver finds the first few sooner than a diagram of them all is built.
const MOST_FOR_THE_SOLVER: u64 = 200;
const FEWEST_CANDIDATES_FOR_HITTING: usize = if cfg!(test) { 4 } else { 1500 };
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
    let manner = Manner { among, semantics, limit };
    if let Some(obstacle) = explain(question.clone(), manner, sink, &mut answer)? {
        hints::add(question, manner, obstacle, &mut answer);
    }
    Ok(answer)
}

#[derive(Clone, Copy)]
struct Manner {
    among: Among,
    semantics: Semantics,
    limit: u64,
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
    let ((bias, loops), Manner { among, limit, .. }) = (reading(manner.semantics)?, manner);
    let loops = KeptLoops { optional: false, ..loops };
    let purpose = Purpose { simplify: true, loops, ..question.purpose_for(manner.semantics)? };
    if purpose.logic.explicit().is_some() && !question.scenario.overrides {
        (question.scenario.overrides, question.scenario.overrides_unasked) = (true, true);
    }
    let own =
        (question.scenario.overrides && limit > 0).then(|| question.own_result(&question.scenario, &purpose, bias));
    if let Some(own) = own.transpose()?.flatten().filter(|own| own.trouble_count() > MOST_TROUBLES_TO_AVERT) {
        answer.reason = Some(format!(
            "The base has {} conflicts and violations of its own, and an explanation would have to avert them all. \
             Mend those first, or search anyway with --limit 0.",
            own.trouble_count()
        ));
        return Ok(Some(Obstacle::Size));
    }
    let found = candidates::find(&mut question, among, &purpose, bias, limit == 0)?;
    let question = &question;
    answer.remarks = question.remarks(&found.world, true);
    answer.remarks.notes.extend(notes_on_candidates(question, &found));
    let problem = Problem::new(question, &found.world, bias, found.candidates.clone())?;
    let max_size = question.request.max_size.map_or(usize::MAX, |size| size as usize);
    let preferences = Preferences::new(&problem, &found);
    let mut ordered = Ordered::new(sink, &preferences, limit);
    for candidates in preferences.narrower_sets().filter(|_| limit > 0) {
        let narrower = Problem::new(question, &found.world, bias, candidates)?;
        // The full search comes next, and tells of any limit that this one reaches.
        let _ = Report::new(&narrower, limit, &mut ordered).search(max_size);
    }
    let mut report = Report::new(&problem, limit, &mut ordered);
    let outcome = report.search(max_size);
    answer.complete = matches!(outcome, Ok(Ending::Exhausted)) && !found.has_suggested && found.far_reaching.is_empty();
    let is_too_large = matches!(outcome, Ok(Ending::TooLarge));
    if answer.complete {
        answer.necessary =
            report.shared.take().map(|shared| shared.into_iter().map(|at| report.text(at).0.clone()).collect());
    }
    answer.count = ordered.finish();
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
    sink: &'r mut dyn Collector,
    count: u64,
    /// The candidates that every explanation so far has.
    shared: Option<Vec<usize>>,
    /// Each candidate as a hypothesis and as a literal, once it has been needed.
    texts: Vec<Option<(String, String)>>,
}

impl<'r, 'a> Report<'r, 'a> {
    fn new(problem: &'r Problem<'a>, limit: u64, sink: &'r mut dyn Collector) -> Self {
        Report { problem, limit, sink, count: 0, shared: None, texts: vec![None; problem.candidates.len()] }
    }

    fn search(&mut self, max_size: usize) -> Result<Ending> {
        let wants_many = self.limit == 0 || self.limit > MOST_FOR_THE_SOLVER;
        match wants_many.then(|| listing::all_explanations(self.problem)).flatten() {
            Some(sets) => self.list(sets, max_size),
            None => first_explanations(self.problem, max_size, self),
        }
    }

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
        self.sink.take(explanation, &mut set.iter().map(|&at| self.problem.candidates[at].hypothesis))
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
