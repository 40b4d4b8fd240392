//! Small explanations among very many candidates, as hitting sets.
//!
//! A set that fails leaves a *cut*: the sides that hold the goal down. Every explanation that keeps the set's denials
//! has a candidate on that cut. The search builds sets that hit all the cuts so far, one size after another, and evaluates
//! only those. The solver would spend a pass over all the candidates on each of its steps instead.

use std::rc::Rc;

use super::problem::Problem;
use super::{Ending, Report};
use crate::circuit::lanes::{LANES, Lanes, Machine, Program, Switches, Width};
use crate::circuit::{Bias, Feed, Incremental, Node, State, swapped};
use crate::error::Result;

/// The search grows steeply with the size of the sets, so after this much of it the solver takes over.
const MAX_EVALUATIONS: usize = if cfg!(test) { 12 } else { 2000 };
const EVALUATIONS_TO_LOOK_FURTHER: usize = 10;
const FEWEST_FOR_LANES: usize = if cfg!(test) { 3 } else { 8 };
const MAX_SETS: usize = 3_000_000;
const NO_CANDIDATE: u32 = u32::MAX;

/// A set that has all of `given` explains nothing new unless it has one of `members`.
struct Cut {
    given: Vec<usize>,
    /// Nearest the goal first.
    members: Vec<usize>,
    has: Vec<u64>,
}

impl Cut {
    fn has(&self, candidate: usize) -> bool {
        self.has.get(candidate / 64).is_some_and(|word| word >> (candidate % 64) & 1 == 1)
    }

    fn is_missed_by(&self, set: &[usize]) -> bool {
        self.given.iter().all(|given| set.contains(given)) && !set.iter().any(|&member| self.has(member))
    }
}

pub struct Hitting<'h, 'r, 'a> {
    problem: &'h Problem<'a>,
    report: &'h mut Report<'r, 'a>,
    /// For each edge and rail, the candidate that is active there.
    at_site: Vec<u32>,
    /// For each node, roughly how many sides a cut below it has.
    widths: Vec<f32>,
    /// The result under the set that was evaluated last.
    result: Incremental,
    evaluated: Vec<usize>,
    lanes: Option<(Program, Machine)>,
    cuts: Vec<Rc<Cut>>,
    set: Vec<usize>,
    /// Candidates whose turn has been in a branch further up.
    is_passed: Vec<bool>,
    /// Whether some set was left for being too large.
    has_larger: bool,
    evaluations: usize,
    sets: usize,
    is_stopped: bool,
    pub found: Vec<Vec<usize>>,
}

impl<'h, 'r, 'a> Hitting<'h, 'r, 'a> {
    pub fn new(problem: &'h Problem<'a>, report: &'h mut Report<'r, 'a>) -> Result<Self> {
        let mut at_site = vec![NO_CANDIDATE; 2 * problem.world.circuit().edges().len()];
        for (candidate, at) in problem.candidates.iter().zip(0..) {
            candidate.sites.iter().for_each(|&(edge, side)| at_site[2 * edge + usize::from(side - 1)] = at);
        }
        let is_passed = vec![false; problem.candidates.len()];
        let (circuit, world) = (problem.world.circuit(), problem.world);
        let mut widths = vec![0.0; 2 * circuit.gate_count()];
        for node in (0..widths.len() as u32).map(Node) {
            let below = circuit
                .feeds(node)
                .filter(|feed| !problem.base.holds(feed.source))
                .map(|feed| 1.0 + widths[feed.source.index()]);
            widths[node.index()] =
                if circuit.needs_all(node) { below.reduce(f32::min).unwrap_or(0.0) } else { below.sum() };
        }
        let result = Incremental::new(circuit, world.overlay.clone(), problem.bias, &problem.question.budget)?;
        Ok(Hitting {
            problem,
            report,
            at_site,
            widths,
            result,
            evaluated: Vec::new(),
            lanes: None,
            cuts: Vec::new(),
            set: Vec::new(),
            is_passed,
            has_larger: false,
            evaluations: 0,
            sets: 0,
            is_stopped: false,
            found: Vec::new(),
        })
    }

    /// `None` if it gives up, having reported the explanations in `found`.
    pub fn run(&mut self, max_size: usize) -> Result<Option<Ending>> {
        for size in 0..=max_size {
            self.has_larger = false;
            self.extend(size)?;
            if self.is_over() || !self.has_larger {
                let is_stopped = self.is_stopped || self.is_over() && self.report.is_full();
                return Ok(if is_stopped {
                    Some(Ending::Stopped)
                } else {
                    (!self.is_over()).then_some(Ending::Exhausted)
                });
            }
        }
        Ok(Some(Ending::TooLarge))
    }

    fn is_over(&self) -> bool {
        self.is_stopped || self.evaluations > MAX_EVALUATIONS || self.sets > MAX_SETS
    }

    fn extend(&mut self, size: usize) -> Result<()> {
        self.sets += self.cuts.len() / 16;
        let mut missed: Vec<Rc<Cut>> = self.cuts.iter().filter(|cut| cut.is_missed_by(&self.set)).cloned().collect();
        if missed.is_empty() {
            let cut = Rc::new(self.evaluate()?);
            self.cuts.push(cut.clone());
            missed.push(cut);
        }
        missed.sort_by_key(|cut| cut.members.len());
        let (mut members, mut known, mut passed) = (missed[0].members.clone(), self.cuts.len(), Vec::new());
        members.retain(|&member| !self.is_passed[member]);
        if self.set.len() + 1 == size {
            let count = members.len();
            members.retain(|&member| missed.iter().all(|cut| cut.has(member)));
            members = self.completing(members)?;
            self.has_larger |= members.len() < count;
        }
        for member in members {
            self.sets += 1;
            if self.is_over() || self.set.len() == size && self.has_larger {
                break;
            }
            // The last member has to hit every cut that is left, those learned since the loop began included.
            missed.extend(self.cuts[known..].iter().filter(|cut| cut.is_missed_by(&self.set)).cloned());
            known = self.cuts.len();
            if self.set.len() == size || self.set.len() + 1 == size && !missed.iter().all(|cut| cut.has(member)) {
                self.has_larger = true;
                continue;
            }
            self.set.push(member);
            self.extend(size)?;
            self.set.pop();
            self.is_passed[member] = true;
            passed.push(member);
        }
        passed.into_iter().for_each(|member| self.is_passed[member] = false);
        Ok(())
    }

    /// Those of `members` with which the set derives the goals, found in a pass over the circuit for every 512.
    fn completing(&mut self, members: Vec<usize>) -> Result<Vec<usize>> {
        if members.len() < FEWEST_FOR_LANES {
            return Ok(members);
        }
        let (problem, budget) = (self.problem, &self.problem.question.budget);
        self.evaluations += 1;
        let (program, machine) = match &mut self.lanes {
            Some(compiled) => compiled,
            none => {
                let mut switches = Switches::default();
                for candidate in &problem.candidates {
                    let switch = switches.add();
                    candidate.sites.iter().for_each(|&(edge, side)| switches.activate(switch, edge, side));
                }
                let program = Program::compile(
                    problem.world.circuit(),
                    &problem.world.overlay,
                    problem.bias,
                    &problem.base,
                    &switches,
                    &problem.goals,
                    budget,
                )?;
                let machine = Machine::new(&program, Width::best());
                none.insert((program, machine))
            }
        };
        let mut completing = Vec::new();
        for chunk in members.chunks(LANES) {
            self.set.iter().for_each(|&member| machine.switches(program)[2 * member] = Lanes::ALL);
            chunk.iter().enumerate().for_each(|(lane, &member)| machine.switches(program)[2 * member].set(lane));
            machine.run(program, budget)?;
            let reached =
                (0..problem.goals.len()).fold(Lanes::ALL, |all, goal| all.and(machine.output(program, goal)[0]));
            completing
                .extend(chunk.iter().enumerate().filter(|&(lane, _)| reached.has(lane)).map(|(_, &member)| member));
            self.set.iter().chain(chunk).for_each(|&member| machine.switches(program)[2 * member] = Lanes::NONE);
        }
        Ok(completing)
    }

    /// Evaluates the set, reports it if it is an explanation, and gives a cut that it misses.
    fn evaluate(&mut self) -> Result<Cut> {
        let (problem, set) = (self.problem, self.set.clone());
        problem.question.budget.check()?;
        self.evaluations += 1;
        let overrides = problem.question.scenario.overrides;
        let has_rivals = problem
            .rivals
            .iter()
            .any(|groups| groups.iter().all(|group| set.iter().any(|member| group.contains(member))));
        let circuit = problem.world.circuit();
        for &(edge, _) in self.evaluated.iter().flat_map(|&at| &problem.candidates[at].sites) {
            self.result.set_active(circuit, edge, problem.world.overlay.active(edge));
        }
        for &(edge, side) in set.iter().flat_map(|&at| &problem.candidates[at].sites) {
            self.result.set_active(circuit, edge, self.result.overlay().active(edge) | side);
        }
        self.evaluated.clone_from(&set);
        self.result.update(circuit, &problem.question.budget)?;
        let state = self.result.state();
        let is_spoiled = problem.is_spoiled(&set, state);
        let unconfirmed = set
            .iter()
            .map(|&at| (Some(at), problem.candidates[at].hypothesis.literal))
            .filter(|_| problem.question.request.all_confirmed);
        let lacking =
            problem.goals.iter().map(|&goal| (None, goal)).chain(unconfirmed).find(|&(_, node)| !state.holds(node));
        let (given, members) = match lacking {
            _ if has_rivals || is_spoiled && !overrides => (set, Vec::new()),
            Some((given, root)) => self.cut_below(root, state, Vec::from_iter(given)),
            None if is_spoiled => {
                (set.clone(), (0..problem.candidates.len()).filter(|other| !set.contains(other)).collect())
            }
            None => {
                self.found.push(set.clone());
                self.is_stopped = self.report.is_full() || self.report.add(set.clone(), state).is_break();
                // Whether there are more is worth only a short look.
                if self.report.is_full() {
                    self.evaluations =
                        self.evaluations.max(MAX_EVALUATIONS.saturating_sub(EVALUATIONS_TO_LOOK_FURTHER));
                }
                (set, Vec::new())
            }
        };
        let mut has = vec![0; members.iter().max().map_or(0, |most| most / 64 + 1)];
        members.iter().for_each(|member| has[member / 64] |= 1 << (member % 64));
        Ok(Cut { given, members, has })
    }

    fn candidate_at(&self, edge: usize, side: u8) -> Option<usize> {
        Some(self.at_site[2 * edge + usize::from(side - 1)]).filter(|&at| at != NO_CANDIDATE).map(|at| at as usize)
    }

    /// The candidates on the sides of a set of nodes that keep one another, and `root`, from holding.
    fn cut_below(&self, root: Node, state: &State, mut given: Vec<usize>) -> (Vec<usize>, Vec<usize>) {
        let (circuit, overlay) = (self.problem.world.circuit(), &self.problem.world.overlay);
        let (mut zone, mut queue, mut members) = (State(vec![0; circuit.gate_count()]), vec![root], Vec::new());
        let mut is_member = vec![false; self.problem.candidates.len()];
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            next += 1;
            if overlay.setting(node.gate()).is_some() {
                continue;
            }
            let chosen = |feed: &Feed, side| self.candidate_at(feed.edge, side).filter(|at| self.set.contains(at));
            let denier = |feed: &Feed| chosen(feed, swapped(node.rail())).filter(|_| overlay.overrides);
            let fails = |feed: &Feed| {
                let forced = overlay.forced(feed.edge, node);
                chosen(feed, node.rail()).is_none()
                    && forced.map_or(denier(feed).is_some() || !state.holds(feed.source), |value| !value)
            };
            let failing = circuit.feeds(node).filter(fails);
            // One failing input holds a conjunction down, except where a loop could come to support itself through it.
            let needs_all = circuit.needs_all(node);
            let is_enough = |feed: &Feed| {
                needs_all
                    && (self.problem.bias == Bias::None
                        || circuit.loop_of(feed.source.gate()).is_none_or(|gates| !gates.contains(&node.gate())))
            };
            let width =
                |feed: &Feed| if zone.holds(feed.source) { 0 } else { self.widths[feed.source.index()] as u32 + 1 };
            let one = failing.clone().filter(is_enough).min_by_key(width);
            for feed in one.into_iter().chain(failing.take_while(|_| one.is_none())) {
                members.extend(
                    self.candidate_at(feed.edge, node.rail())
                        .filter(|&at| !std::mem::replace(&mut is_member[at], true)),
                );
                match denier(&feed) {
                    _ if overlay.forced(feed.edge, node).is_some() => {}
                    Some(denier) if state.holds(feed.source) => given.push(denier),
                    _ => queue.extend(zone.add(feed.source).then_some(feed.source)),
                }
            }
        }
        (given, members)
    }
}
