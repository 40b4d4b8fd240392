//! Finds choices that meet a diagram, cheapest first.
//!
//! A *region* gives each branching lever a stretch of its choices. Its bound is the cost of its cheapest corner, and of the
//! cheapest path through the diagram if each undecided joint test could go either way. With no joint tests that path is the answer.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::diagram::Vertex;
use super::lever::{Choices, KEEP, LeverId};
use super::problem::{Problem, Variable};
use super::slopes::{Outlook, outlook};
use super::{Outcome, Stop};

/// Of the stretches in all the regions that wait.
const MOST_WAITING: usize = 8_000_000;
const MOST_RANGES: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Any,
    Cheapest,
}

#[derive(Clone, Debug)]
pub struct Found {
    /// By lever.
    pub choices: Vec<u64>,
    pub cost: f64,
}

/// A cost without the last bits, in which sums of the same parts differ.
fn level(cost: f64) -> f64 {
    if cost.is_finite() { f64::from_bits((cost.to_bits() + (1 << 7)) & !0xff) } else { cost }
}

struct Region {
    bound: f64,
    depth: u32,
    stretches: Box<[Choices]>,
    split: Option<(LeverId, u64)>,
}

impl Ord for Region {
    /// The lowest bound is the greatest, and of equal ones the deepest, so that a tie is followed to its end.
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Region {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Region {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Region {}

/// What it costs at least to get from a vertex to the true end, beyond the region's cheapest corner.
#[derive(Clone, Copy, Default)]
struct Estimate {
    /// For the levers that do not branch. These costs add up.
    apart: f64,
    /// With the dearest thing that the branching levers have to do. One move of theirs may serve several tests.
    total: f64,
    best: usize,
    /// The region in which this was worked out, or 0 if it holds in all.
    moment: u64,
}

struct Search<'p, 'a> {
    problem: &'p mut Problem<'a>,
    root: Vertex,
    /// The cost of the cheapest choices of the levers that do not branch.
    start: f64,
    moment: u64,
    estimates: HashMap<Vertex, Estimate>,
    /// By variable, for those that have been looked at in this region.
    outlooks: HashMap<usize, Outlook>,
}

impl<'a> Problem<'a> {
    fn limit(&mut self, limits: &[Choices]) {
        LeverId::all(limits.len()).for_each(|lever| self.tester.restrict(lever, limits[lever]));
    }

    /// The choices of a class that the region has.
    fn within(&self, lever: LeverId, class: usize) -> Option<Choices> {
        let (starts, [first, last]) = (self.starts(lever), self.tester.choices(lever));
        let [first, last] = [first.max(starts[class]), starts.get(class + 1).map_or(last, |next| last.min(next - 1))];
        (first <= last).then_some([first, last])
    }

    /// The last choice of the first half of a lever's stretch. It is the end of a class if the stretch has several.
    fn cut(&self, lever: LeverId) -> Option<u64> {
        let (starts, [first, last]) = (self.starts(lever), self.tester.choices(lever));
        let inner = &starts[starts.partition_point(|&own| own <= first)..starts.partition_point(|&own| own <= last)];
        match inner {
            [] => (first < last).then(|| first.midpoint(last)),
            _ => Some(if first == KEEP { KEEP } else { inner[inner.len() / 2] - 1 }),
        }
    }

    fn has_several_classes(&self, lever: LeverId) -> bool {
        let [first, last] = self.tester.choices(lever);
        self.starts(lever).partition_point(|&own| own <= first)
            != self.starts(lever).partition_point(|&own| own <= last)
    }

    /// Choices within some limits that meet a diagram and cost less than a cutoff.
    pub fn find(&mut self, root: Vertex, limits: &[Choices], cutoff: f64, wanted: Wanted) -> Outcome<Option<Found>> {
        self.limit(limits);
        self.floor = 0.0;
        let plain = LeverId::all(limits.len()).filter(|lever| self.branching.binary_search(lever).is_err());
        let start = plain.map(|lever| self.levers()[lever].cost(self.levers()[lever].cheapest(limits[lever]))).sum();
        let whole = self.branching.iter().map(|&lever| limits[lever]).collect();
        Search { problem: self, root, start, moment: 0, estimates: HashMap::new(), outlooks: HashMap::new() }.run(
            whole,
            level(cutoff),
            wanted,
        )
    }

    /// Adds the stretches of one lever's values that meet a diagram while all the others are kept, and says whether those are all.
    pub fn ranges(&mut self, root: Vertex, lever: LeverId, ranges: &mut Vec<Choices>) -> Outcome<bool> {
        self.limit(&vec![[KEEP; 2]; self.levers().len()]);
        let mut pending =
            Vec::from_iter(Some([KEEP + 1, self.levers()[lever].choices[1]]).filter(|own| own[0] <= own[1]));
        while let Some([first, last]) = pending.pop() {
            self.budget.check()?;
            self.tester.restrict(lever, [first, last]);
            match (self.ends(root, &mut HashMap::new())?, ranges.len(), ranges.last_mut()) {
                ([_, false], ..) => {}
                ([false, _], _, Some(before)) if before[1] + 1 == first => before[1] = last,
                ([false, _], MOST_RANGES, _) => return Ok(false),
                ([false, _], ..) => ranges.push([first, last]),
                _ => pending.extend(self.cut(lever).map(|end| [[end + 1, last], [first, end]]).ok_or(Stop::Unfit)?),
            }
        }
        Ok(true)
    }

    /// Whether the region may lead to the false end, and to the true one.
    fn ends(&mut self, vertex: Vertex, known: &mut HashMap<Vertex, [bool; 2]>) -> Outcome<[bool; 2]> {
        if let Some(ends) =
            vertex.is_end().then(|| [vertex == Vertex::FALSE, vertex == Vertex::TRUE]).or(known.get(&vertex).copied())
        {
            return Ok(ends);
        }
        let ways: Vec<usize> = match &self.variables[self.diagram.variable(vertex)] {
            Variable::Lever(lever, starts) => {
                (0..starts.len()).filter(|&class| self.within(*lever, class).is_some()).collect()
            }
            Variable::Joint(test) => self.tester.judge(test)?.map_or(vec![0, 1], |holds| vec![holds.into()]),
        };
        let mut all = [false; 2];
        for way in ways {
            let own = self.ends(self.diagram.children(vertex)[way], known)?;
            all = [all[0] || own[0], all[1] || own[1]];
        }
        known.insert(vertex, all);
        Ok(all)
    }
}

impl Search<'_, '_> {
    fn run(mut self, whole: Box<[Choices]>, mut cutoff: f64, wanted: Wanted) -> Outcome<Option<Found>> {
        let (mut waiting, mut best) = (BinaryHeap::from([self.region(whole, 0, 0.0)?]), None);
        while let Some(region) = waiting.pop().filter(|own| own.bound < cutoff) {
            self.problem.floor = region.bound;
            self.problem.budget.check()?;
            if waiting.len() * (region.stretches.len() + 4) > MOST_WAITING {
                return Err(Stop::Unfit);
            }
            for corner in self.corners(&region, best.is_none()) {
                self.enter(&corner);
                let cost = level(self.bound()?);
                if cost < cutoff {
                    (cutoff, best) = (cost, Some(Found { choices: self.cheapest_path(), cost }));
                }
            }
            if best.is_some() && (wanted == Wanted::Any || cutoff <= region.bound) {
                break;
            }
            let Some((lever, end)) = region.split else { continue };
            let at = self.problem.branching.binary_search(&lever).expect("only these are split");
            for half in [[region.stretches[at][0], end], [end + 1, region.stretches[at][1]]] {
                let mut stretches = region.stretches.clone();
                stretches[at] = half;
                waiting.extend(
                    Some(self.region(stretches, region.depth + 1, region.bound)?).filter(|own| own.bound < cutoff),
                );
            }
        }
        Ok(best)
    }

    /// The cheapest corner, and until something is found, the one across from it if each lever keeps to one class.
    fn corners(&mut self, region: &Region, is_eager: bool) -> Vec<Box<[Choices]>> {
        self.enter(&region.stretches);
        let problem = &*self.problem;
        let stretches =
            problem.branching.iter().map(|&lever| (&problem.levers()[lever], problem.tester.choices(lever)));
        let near: Box<[Choices]> = stretches.map(|(lever, stretch)| [lever.cheapest(stretch); 2]).collect();
        let far = problem.branching.iter().zip(&near).map(|(&lever, near)| match problem.tester.choices(lever) {
            _ if problem.has_several_classes(lever) => *near,
            [first, last] => [if near[0] == first { last } else { first }; 2],
        });
        let far = Some(far.collect()).filter(|far| is_eager && *far != near);
        [near].into_iter().chain(far).collect()
    }

    fn enter(&mut self, stretches: &[Choices]) {
        (0..stretches.len()).for_each(|at| self.problem.tester.restrict(self.problem.branching[at], stretches[at]));
        self.moment += 1;
        self.outlooks.clear();
    }

    fn region(&mut self, stretches: Box<[Choices]>, depth: u32, least: f64) -> Outcome<Region> {
        self.enter(&stretches);
        let bound = level(self.bound()?).max(least);
        let lever = bound.is_finite().then(|| self.lever_to_split()).flatten();
        Ok(Region { bound, depth, stretches, split: lever.and_then(|lever| Some((lever, self.problem.cut(lever)?))) })
    }

    fn least_cost(&self, lever: LeverId, stretch: Choices) -> f64 {
        let lever = &self.problem.levers()[lever];
        lever.cost(lever.cheapest(stretch))
    }

    fn bound(&mut self) -> Outcome<f64> {
        let corner: f64 = self
            .problem
            .branching
            .iter()
            .map(|&lever| self.least_cost(lever, self.problem.tester.choices(lever)))
            .sum();
        Ok(self.start + corner + self.estimate(self.root)?.total)
    }

    fn outlook(&mut self, variable: usize) -> Outcome<Outlook> {
        let Problem { tester, variables, .. } = &mut *self.problem;
        let Variable::Joint(test) = &variables[variable] else { unreachable!("only a test has an outlook") };
        if let Some(&known) = self.outlooks.get(&variable) {
            return Ok(known);
        }
        let own = match tester.judge(test)? {
            Some(holds) => Outlook {
                extra: [false, true].map(|way| if way == holds { 0.0 } else { f64::INFINITY }),
                lever_to_split: None,
            },
            None => {
                let width = |lever: &&LeverId| tester.choices(**lever)[1] - tester.choices(**lever)[0];
                let widest = |levers: &[LeverId]| levers.iter().filter(|own| width(own) > 0).max_by_key(width).copied();
                let mut own = outlook(tester, test).unwrap_or_default();
                let urgent =
                    own.lever_to_split.filter(|own| width(&own) > 0).or_else(|| widest(&tester.levers_to_blame(test)));
                own.lever_to_split = Some(urgent.or_else(|| widest(&test.levers)).ok_or(Stop::Unfit)?)
                    .filter(|_| own.extra.iter().all(|own| own.is_finite()));
                own
            }
        };
        self.outlooks.insert(variable, own);
        Ok(own)
    }

    fn estimate(&mut self, vertex: Vertex) -> Outcome<Estimate> {
        if vertex.is_end() {
            let cost = if vertex == Vertex::TRUE { 0.0 } else { f64::INFINITY };
            return Ok(Estimate { apart: cost, total: cost, ..Estimate::default() });
        }
        if let Some(&known) = self.estimates.get(&vertex).filter(|own| own.moment == 0 || own.moment == self.moment) {
            return Ok(known);
        }
        let variable = self.problem.diagram.variable(vertex);
        let lever = self.problem.lever_at(variable);
        let branches = lever.is_none_or(|lever| self.problem.branching.binary_search(&lever).is_ok());
        let least = lever.map_or(0.0, |lever| self.least_cost(lever, self.problem.tester.choices(lever)));
        let mut own = Estimate {
            apart: f64::INFINITY,
            total: f64::INFINITY,
            best: 0,
            moment: if branches { self.moment } else { 0 },
        };
        for way in 0..self.problem.diagram.children(vertex).len() {
            let child = self.problem.diagram.children(vertex)[way];
            let extra = match lever {
                _ if child == Vertex::FALSE => continue,
                Some(lever) => {
                    self.problem.within(lever, way).map_or(f64::INFINITY, |class| self.least_cost(lever, class) - least)
                }
                None => self.outlook(variable)?.extra[way],
            };
            if extra.is_finite() {
                let below = self.estimate(child)?;
                let [apart, total] = if branches {
                    [below.apart, below.total.max(below.apart + extra)]
                } else {
                    [below.apart + extra, below.total + extra]
                };
                own.best = if level(total) < level(own.total) { way } else { own.best };
                (own.apart, own.total, own.moment) =
                    (own.apart.min(apart), own.total.min(total), own.moment.max(below.moment));
            }
        }
        self.estimates.insert(vertex, own);
        Ok(own)
    }

    /// The variables on the path of the last estimate, each with the way that it takes.
    fn path(&self) -> impl Iterator<Item = (usize, usize)> {
        let (diagram, best) = (&self.problem.diagram, |vertex: &Vertex| self.estimates[vertex].best);
        let vertices = std::iter::successors(Some(self.root), move |own| {
            (!own.is_end()).then(|| diagram.children(*own)[best(own)])
        });
        vertices.filter(|own| !own.is_end()).map(move |own| (diagram.variable(own), best(&own)))
    }

    fn cheapest_path(&self) -> Vec<u64> {
        let (problem, levers) = (&*self.problem, self.problem.levers());
        let mut choices = Vec::from_iter(
            LeverId::all(levers.len()).map(|lever| levers[lever].cheapest(problem.tester.choices(lever))),
        );
        for (lever, class) in self.path().filter_map(|(variable, way)| Some((problem.lever_at(variable)?, way))) {
            choices[lever] = levers[lever].cheapest(problem.within(lever, class).expect("the path takes it"));
        }
        choices
    }

    /// One that keeps the best path in doubt. Classes are told apart first, since costs and slopes are plain within one.
    fn lever_to_split(&self) -> Option<LeverId> {
        let (problem, mut doubts) = (&*self.problem, Vec::new());
        for (variable, way) in self.path() {
            match &problem.variables[variable] {
                &Variable::Lever(lever, _)
                    if problem.branching.binary_search(&lever).is_ok() && problem.has_several_classes(lever) =>
                {
                    return Some(lever);
                }
                Variable::Lever(..) => {}
                Variable::Joint(test) => doubts.extend(
                    self.outlooks[&variable]
                        .lever_to_split
                        .map(|lever| (test, lever, self.outlooks[&variable].extra[way])),
                ),
            }
        }
        let mixed = doubts.iter().flat_map(|own| &own.0.levers).find(|&&lever| problem.has_several_classes(lever));
        let width = |lever: LeverId| problem.tester.choices(lever)[1] - problem.tester.choices(lever)[0];
        let dearest = doubts.iter().max_by(|a, b| a.2.total_cmp(&b.2).then(width(a.1).cmp(&width(b.1))));
        mixed
            .copied()
            .or(dearest.map(|own| own.1))
            .or_else(|| problem.branching.iter().copied().max_by_key(|&lever| width(lever)))
    }
}
