//! Runs the solver on a goal until it is decided or a limit is reached, and sorts the individuals by verdict.

use std::collections::BTreeSet;

use suppose_kb::internal::Value;

use super::inquiry::{Inquiry, USUAL_ALLOWANCE};
use crate::symbolic::{CallId, Halt, Region, Sort, Stuck, Term};

/// A query that is stopped for want of any limit shows the first pass that has this many regions.
const ENOUGH_TO_SHOW: usize = 8;
const STEPS_TO_A_LIMIT: u64 = 10 * USUAL_ALLOWANCE;
/// For a run that only improves how the answer is put.
const STEPS_ON_THE_SIDE: u64 = USUAL_ALLOWANCE / 30;
/// With no limit, answers that are this many and nested this deep are taken to go on for ever.
const ENDLESS_NESTING: usize = 16;
const PASSES_TO_FIND_NUMBERS: u32 = 2;
const MOST_DOMAINS: usize = 64;

#[derive(Clone, Default)]
pub struct Verdicts {
    pub derived: Vec<Region>,
    pub refuted: Vec<Region>,
    pub conflict: Vec<Region>,
    pub rest: Vec<Region>,
    /// Whether further rounds would change nothing.
    pub is_complete: bool,
    pub stuck: Option<Stuck>,
}

pub struct Outcome {
    pub verdicts: Verdicts,
    /// The goal's variables that range over numbers.
    pub numeric: Vec<usize>,
    pub halt: Option<Halt>,
}

impl Inquiry<'_> {
    pub fn decide(&mut self) -> Outcome {
        let (domain, numeric) = self.domain();
        Outcome { numeric, ..self.within_limits(&domain) }
    }

    /// What the goal's variables range over, and those of them that are numbers. A short run that takes whatever is
    /// compared with a number for a number finds them.
    fn domain(&mut self) -> (Vec<Region>, Vec<usize>) {
        let columns = self.goal.variables.len();
        let (mut domain, mut numeric) = (vec![Region::everything(columns)], Vec::new());
        if columns == 0 {
            return (domain, numeric);
        }
        self.solver.space.presumes_numbers = true;
        self.allow(Some(STEPS_ON_THE_SIDE));
        let calls = self.ask(&domain, None).concat();
        (0..PASSES_TO_FIND_NUMBERS).any(|pass| self.solver.pass(&calls, pass));
        let found: Vec<&Region> = calls.iter().flat_map(|&call| self.solver.answers(call).0).collect();
        let space = &self.solver.space;
        for at in 0..columns {
            let is_number =
                |own: &&Region| matches!(own.terms[at], Term::Variable(it) if own.sort(it) == Some(Sort::Number));
            // Names that the rules give such a variable, like `unlimited`, stay in its range.
            let is_name = |own: &Value| space.values().as_number(*own).is_none() && *own != Value::INFIMUM;
            let names: BTreeSet<Value> = found.iter().filter_map(|own| own.terms[at].value()).filter(is_name).collect();
            let is_compound = |own: &&Region| matches!(own.terms[at], Term::Compound(..));
            if !found.iter().any(is_number)
                || found.iter().any(is_compound)
                || domain.len() * (1 + names.len()) > MOST_DOMAINS
            {
                continue;
            }
            numeric.push(at);
            for mut region in std::mem::take(&mut domain) {
                domain.extend(space.of_sort(region.clone(), &region.terms[at], Sort::Number));
                for &name in &names {
                    region.terms[at] = Term::Value(name);
                    domain.push(region.clone());
                }
            }
        }
        if space.has_presumed || space.halt.is_some() {
            self.solver.forget();
        }
        self.solver.space.presumes_numbers = false;
        (domain.iter().map(|own| own.outline(&own.terms)).collect(), numeric)
    }

    fn within_limits(&mut self, domain: &[Region]) -> Outcome {
        let request = self.question.request;
        let Some(rounds) = request.rounds else {
            self.allow(match request.limit {
                _ if request.timeout.is_some() => None,
                Some(limit) => (limit > 0).then_some(STEPS_TO_A_LIMIT),
                None => Some(USUAL_ALLOWANCE),
            });
            return self.passes(domain, u32::MAX);
        };
        // Whether those rounds are all that there are shows only against the end result, which may not exist.
        self.allow(Some(STEPS_ON_THE_SIDE));
        let last = self
            .passes(domain, if self.solver.may_grow { 2 + rounds.max(1).ilog2().saturating_sub(2) } else { u32::MAX });
        let last = Some(last.verdicts).filter(|own| own.is_complete);
        self.solver.forget();
        self.allow(None);
        let (mut verdicts, mut round) = (Verdicts { rest: domain.to_vec(), ..Verdicts::default() }, rounds.min(1));
        loop {
            let calls = self.ask(domain, Some(round));
            self.solver.pass(&calls.concat(), 0);
            let mut found = self.verdicts(domain, &calls);
            let space = &mut self.solver.space;
            let mut is_reached = |last: &Verdicts| {
                space.difference(&found.rest, &last.rest).is_empty()
                    && space.difference(&last.conflict, &found.conflict).is_empty()
            };
            found.is_complete = last.as_ref().map_or(found.is_complete, &mut is_reached);
            if space.halt.is_none() {
                verdicts = found;
            }
            if round == rounds || verdicts.is_complete || self.has_enough(&verdicts) || self.solver.space.halt.is_some()
            {
                return Outcome { verdicts, numeric: Vec::new(), halt: self.solver.space.halt };
            }
            round = round.saturating_mul(2).min(rounds);
        }
    }

    fn passes(&mut self, domain: &[Region], most: u32) -> Outcome {
        let calls = self.ask(domain, None);
        let (mut verdicts, mut brief) = (Verdicts { rest: domain.to_vec(), ..Verdicts::default() }, None);
        for pass in 0..most {
            let is_final = self.solver.pass(&calls.concat(), pass);
            let found = self.verdicts(domain, &calls);
            if self.solver.space.halt.is_some() {
                break;
            }
            verdicts = Verdicts { is_complete: found.is_complete || is_final, ..found };
            if verdicts.is_complete || self.has_enough(&verdicts) {
                break;
            }
            if brief.is_none() && verdicts.derived.len() + verdicts.refuted.len() >= ENOUGH_TO_SHOW {
                brief = Some(verdicts.clone());
            }
            let (request, space) = (self.question.request, &mut self.solver.space);
            let is_deep = |own: &Region| own.terms.iter().any(|term| term.depth(space.values()) > ENDLESS_NESTING);
            if self.solver.may_grow
                && (request.limit, request.timeout, request.rounds) == (None, None, None)
                && [&verdicts.derived, &verdicts.refuted]
                    .iter()
                    .any(|set| set.len() > ENDLESS_NESTING && set.iter().any(is_deep))
            {
                space.stop(Halt::Allowance);
            }
        }
        let halt = self.solver.space.halt;
        let brief =
            brief.filter(|_| halt.is_some_and(|own| own != Halt::Budget) && self.question.request.limit.is_none());
        Outcome { verdicts: brief.unwrap_or(verdicts), numeric: Vec::new(), halt }
    }

    fn has_enough(&self, verdicts: &Verdicts) -> bool {
        self.question.request.limit.is_some_and(|limit| limit > 0 && verdicts.derived.len() as u64 >= limit)
    }

    /// The calls for the sure reading, and those for the possible one.
    fn ask(&mut self, domain: &[Region], rounds: Option<u32>) -> [Vec<CallId>; 2] {
        let mut calls = |at: usize| {
            domain.iter().map(|own| self.solver.ask(&self.bodies[at], own.clone(), at == 0, rounds)).collect()
        };
        [calls(0), calls(1)]
    }

    fn verdicts(&mut self, domain: &[Region], calls: &[Vec<CallId>; 2]) -> Verdicts {
        let answers = |calls: &Vec<CallId>| {
            calls.iter().flat_map(|&call| self.solver.answers(call).0).cloned().collect::<Vec<_>>()
        };
        let [sure, possible] = calls.each_ref().map(answers);
        let stuck = calls.iter().flatten().find_map(|&call| self.solver.answers(call).1);
        let may_conflict = self.solver.clauses.may_conflict(&self.goal.predicates());
        let space = &mut self.solver.space;
        let (conflict, rest) = (space.difference(&sure, &possible), space.difference(&possible, &sure));
        let refuted = space.difference(domain, &[&possible[..], &conflict].concat());
        let derived = if conflict.is_empty() { sure } else { space.difference(&sure, &conflict) };
        let [derived, refuted, conflict, rest] = [derived, refuted, conflict, rest].map(|set| space.tidied(set));
        // Where both signs can be derived, what is true so far may yet turn out to be in conflict.
        Verdicts { is_complete: rest.is_empty() && !may_conflict, derived, refuted, conflict, rest, stuck }
    }
}
