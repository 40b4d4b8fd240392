//! Picks the way to find the explanations, and words each as it comes.

use std::ops::ControlFlow;

use serde_json::Number;
use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Explanation, HowAnswer};

use super::likelihood::Likelihood;
use super::preference::Collector;
use super::problem::Problem;
use super::{hitting, listing, solving};
use crate::circuit::State;
use crate::diagram::{self, Cheapest, Sets};
use crate::error::Result;

/// Up to this many, the solver finds the first few sooner than a diagram of them all is built.
const MOST_FOR_THE_SOLVER: u64 = 200;
/// Past a second or two of work on diagrams, the solver takes over.
const STEPS_BEFORE_THE_SOLVER: usize = 12_000_000;
/// Explanations from a diagram are put in order this many at a time.
const MOST_SORTED: usize = 1000;
const FEWEST_CANDIDATES_FOR_HITTING: usize = if cfg!(test) { 4 } else { 1500 };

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

/// For `--count` and `--likeliest`, which have no other way.
fn all_explanations(problem: &Problem<'_>, option: &str) -> Result<Sets> {
    let (budget, limit) = (&problem.question.budget, diagram::most_steps(&problem.question.budget));
    listing::all_explanations(problem, limit).or_else(|_| {
        budget.check()?;
        let message = format!("the explanations are too tangled for {option} within the limit of {limit} steps");
        let help = format!("leave out {option} to list the smallest, narrow them with --only, or raise --max-ground");
        Err(Diagnostic::new(message).with_help(help).into_limit().into())
    })
}

pub fn count(problem: &Problem<'_>, max_size: usize, answer: &mut HowAnswer) -> Result<Ending> {
    let (sets, budget) = (all_explanations(problem, "--count")?, &problem.question.budget);
    let (_growth, mut sizes) = (budget.growth(), Vec::new());
    for tally in sets.tallies(max_size, budget)? {
        let too_many =
            || Diagnostic::new("there are more than 1e308 explanations").with_help("set --max-size").into_limit();
        sizes.push(tally.exact.map(Number::from).or(Number::from_f64(tally.rough)).ok_or_else(too_many)?);
        answer.count = answer.count.saturating_add(tally.exact.unwrap_or(u64::MAX));
    }
    answer.sizes = Some(sizes);
    Ok(Ending::after_all_of(&sets, max_size))
}

/// Why the list ended.
pub enum Ending {
    Exhausted,
    /// The rest are above `--max-size`.
    TooLarge,
    Stopped,
}

impl Ending {
    fn after_all_of(sets: &Sets, max_size: usize) -> Ending {
        if sets.largest().is_some_and(|size| size > max_size) { Ending::TooLarge } else { Ending::Exhausted }
    }
}

pub struct Report<'r, 'a> {
    problem: &'r Problem<'a>,
    limit: u64,
    sink: &'r mut dyn Collector,
    count: u64,
    /// The candidates that every explanation so far has.
    pub shared: Option<Vec<usize>>,
    /// Each candidate as a hypothesis and as a literal, once it has been needed.
    texts: Vec<Option<(String, String)>>,
}

impl<'r, 'a> Report<'r, 'a> {
    pub fn new(problem: &'r Problem<'a>, limit: u64, sink: &'r mut dyn Collector) -> Self {
        Report { problem, limit, sink, count: 0, shared: None, texts: vec![None; problem.candidates.len()] }
    }

    pub fn search(&mut self, max_size: usize) -> Result<Ending> {
        let wants_many = self.limit == 0 || self.limit > MOST_FOR_THE_SOLVER;
        match wants_many.then(|| listing::all_explanations(self.problem, STEPS_BEFORE_THE_SOLVER)) {
            Some(Ok(sets)) => self.list(&sets, max_size),
            _ => first_explanations(self.problem, max_size, self),
        }
    }

    pub fn likeliest(&mut self, max_size: usize, notes: &mut Vec<String>) -> Result<Ending> {
        let (problem, budget) = (self.problem, &self.problem.question.budget);
        let (likelihood, sets) = (Likelihood::new(problem)?, all_explanations(problem, "--likeliest")?);
        let (costs, _growth) = (likelihood.least_costs(), budget.growth());
        let (mut cheapest, mut has_other) = (Cheapest::new(&sets, &costs, max_size), false);
        while let Some(set) = cheapest.next(&|set| likelihood.cost(set), budget)? {
            if self.is_full() {
                return Ok(Ending::Stopped);
            }
            if !has_other && let Some(&other) = set.iter().find(|&&at| !likelihood.is_drawn(at)) {
                has_other = true;
                notes.push(format!("A hypothesis that is no draw, such as {}, counts as certain.", self.text(other).0));
            }
            let probability = Some(likelihood.probability(&set));
            if self.add_from_diagram(set, probability)?.is_break() {
                return Ok(Ending::Stopped);
            }
        }
        Ok(Ending::after_all_of(&sets, max_size))
    }

    pub fn is_full(&self) -> bool {
        self.limit > 0 && self.count == self.limit
    }

    pub fn text(&mut self, candidate: usize) -> &(String, String) {
        let (problem, hypothesis) = (self.problem, self.problem.candidates[candidate].hypothesis);
        let grounding = &problem.world.grounding;
        self.texts[candidate].get_or_insert_with(|| {
            (problem.question.hypothesis_text(grounding, hypothesis), grounding.text(hypothesis.literal))
        })
    }

    pub fn add(&mut self, set: Vec<usize>, state: &State) -> ControlFlow<()> {
        self.add_with(set, state, None)
    }

    /// The circuit is evaluated only if the set can change what holds of its own literals.
    fn add_from_diagram(&mut self, set: Vec<usize>, probability: Option<f64>) -> Result<ControlFlow<()>> {
        let problem = self.problem;
        let mut literals = set.iter().map(|&at| problem.candidates[at].hypothesis.literal);
        let is_open = literals.any(|own| problem.fixed(own).is_none() || problem.fixed(!own).is_none());
        let state = is_open.then(|| problem.result(&set, problem.question.scenario.overrides)).transpose()?;
        Ok(self.add_with(set, state.as_ref().unwrap_or(&problem.base), probability))
    }

    fn add_with(&mut self, mut set: Vec<usize>, state: &State, probability: Option<f64>) -> ControlFlow<()> {
        set.sort_unstable_by_key(|&at| self.problem.candidates[at].rank);
        let mut explanation = build!(Explanation { probability });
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

    fn list(&mut self, sets: &Sets, max_size: usize) -> Result<Ending> {
        let mut all = sets.smallest_first().take_while(|set| set.len() <= max_size).peekable();
        while let Some(size) = all.peek().map(Vec::len) {
            // So a short list comes in the order of the rules, whatever the order of the diagram.
            let mut batch =
                Vec::from_iter(std::iter::from_fn(|| all.next_if(|set| set.len() == size)).take(MOST_SORTED));
            batch.iter_mut().for_each(|set| set.sort_unstable());
            batch.sort_unstable();
            for set in batch {
                self.problem.question.budget.check_at(self.count as usize * 65)?;
                if self.is_full() || self.add_from_diagram(set, None)?.is_break() {
                    return Ok(Ending::Stopped);
                }
            }
        }
        Ok(Ending::after_all_of(sets, max_size))
    }
}
