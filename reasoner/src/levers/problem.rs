//! Claims as decision diagrams.
//!
//! A test that has one lever cuts that lever's choices into *classes*, within which it has one value, so a range of a hundred
//! million amounts becomes a variable of a few values. A test of one sum of known weights becomes a diagram too. Any other
//! is *joint*: it is a variable of its own, and a search has to branch on its levers.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::baseline::{Baseline, Goal};
use super::diagram::{Diagram, Vertex};
use super::formula::{Claim, Formula, Node, NodeId};
use super::lever::{Choices, KEEP, Lever, LeverId};
use super::spans::{Extent, Span};
use super::tester::{Test, Tester};
use super::thresholds::{Tally, Thresholds};
use super::{Outcome, Stop, if_fit};
use crate::budget::Budget;
use crate::error::Result;

/// How many stretches may be judged to cut up one lever for one test, and how many classes a lever may have.
const MOST_STRETCHES: usize = if cfg!(test) { 12 } else { 4000 };
const MOST_CLASSES: usize = 4096;
const MOST_VARIABLES: usize = 4000;
/// How many choices of its levers a joint test is tried at, where it is sampled.
const MOST_SAMPLES: f64 = if cfg!(test) { 300.0 } else { 30_000.0 };
const FEW_SAMPLES: u64 = if cfg!(test) { 2 } else { 9 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Exact,
    /// There are no joint tests, and their levers may take only some of their choices.
    Sampled,
}

pub enum Variable {
    /// With the first choice of each class.
    Lever(LeverId, Vec<u64>),
    Joint(Test),
}

/// The first choices of the stretches in which a test has one value, with that value.
type Pieces = Vec<(u64, bool)>;

enum Reading {
    OfLever(LeverId, Pieces),
    OfTally(NodeId, Pieces),
    Joint(Test),
}

pub struct Problem<'a> {
    pub tester: Tester<'a>,
    pub diagram: Diagram<'a>,
    pub(super) budget: &'a Budget,
    pub(super) variables: Vec<Variable>,
    /// By lever.
    pub(super) places: Vec<usize>,
    /// The levers of the joint tests, in order.
    pub(super) branching: Vec<LeverId>,
    /// The choices that are among the samples. It is true if those are all.
    pub sampled: Vertex,
    /// No choice that the last search had still to look at is cheaper than this.
    pub floor: f64,
}

impl<'a> Problem<'a> {
    /// Gives a vertex for each claim. Only one that is sampled can be unfit.
    pub fn new<const N: usize>(
        baseline: &'a Baseline<'a>,
        goals: &'a [Goal],
        formula: Formula,
        claims: [Claim; N],
        precision: Precision,
        budget: &'a Budget,
    ) -> Outcome<(Self, [Vertex; N])> {
        let (tester, diagram) = (Tester::new(baseline, goals, formula), Diagram::new(budget));
        let mut problem = Problem {
            tester,
            diagram,
            budget,
            variables: Vec::new(),
            places: Vec::new(),
            branching: Vec::new(),
            sampled: Vertex::TRUE,
            floor: 0.0,
        };
        let readings = problem.readings(&claims)?;
        if let Some(vertices) = if_fit(problem.build(readings, claims, precision))? {
            return Ok((problem, vertices));
        }
        // The diagram is too large, so each claim is one joint test.
        problem.diagram = Diagram::new(budget);
        let whole = claims.iter().filter(|own| own.node() != Claim::TRUE.node());
        let readings = whole
            .map(|own| (own.node(), Some(Reading::Joint(Test::new(&problem.tester.formula, own.node())))))
            .collect();
        problem.build(readings, claims, precision).map(|vertices| (problem, vertices))
    }

    pub fn levers(&self) -> &[Lever] {
        &self.tester.formula.levers
    }

    /// The lever of a variable that is no joint test.
    pub fn lever_at(&self, variable: usize) -> Option<LeverId> {
        if let Variable::Lever(lever, _) = self.variables[variable] { Some(lever) } else { None }
    }

    pub(super) fn starts(&self, lever: LeverId) -> &[u64] {
        let Variable::Lever(_, starts) = &self.variables[self.places[lever]] else { unreachable!("that is its place") };
        starts
    }

    /// How to read each node that the claims are made of. A conjunction has `None`.
    fn readings(&mut self, claims: &[Claim]) -> Result<BTreeMap<NodeId, Option<Reading>>> {
        let (mut pending, mut readings) = (Vec::from_iter(claims.iter().map(|own| own.node())), BTreeMap::new());
        let mut counts = vec![0; self.levers().len()];
        while let Some(id) = pending.pop() {
            if readings.contains_key(&id) {
                continue;
            }
            let reading = match *self.tester.formula.node(id) {
                Node::All(ref parts) => {
                    pending.extend(parts.iter().map(|own| own.node()));
                    None
                }
                Node::Picks(lever, choice) => {
                    Some(Reading::OfLever(lever, vec![(KEEP, false), (choice, true), (choice + 1, false)]))
                }
                _ => Some(self.reading(id, &mut counts)?),
            };
            if let Some(Reading::OfTally(sum, _)) = reading {
                pending.extend(self.tester.formula.node(sum).parts());
            }
            readings.insert(id, reading);
        }
        Ok(readings)
    }

    fn reading(&mut self, id: NodeId, counts: &mut [usize]) -> Result<Reading> {
        self.budget.check()?;
        let (formula, test) = (&self.tester.formula, Test::new(&self.tester.formula, id));
        if let [lever] = test.levers[..] {
            let Lever { choices, .. } = formula.levers[lever];
            let words = if formula.levers[lever].has_figures() { 0 } else { 2 * choices[1] as usize };
            let pieces = self.pieces(&test, choices, MOST_STRETCHES + words, &mut |tester, stretch| {
                tester.restrict(lever, stretch)
            })?;
            self.tester.restrict(lever, choices);
            let pieces = pieces.filter(|own| counts[lever] + own.len() <= MOST_CLASSES);
            counts[lever] += pieces.as_ref().map_or(0, |own| own.len() - 1);
            return Ok(pieces.map_or(Reading::Joint(test), |pieces| Reading::OfLever(lever, pieces)));
        }
        let cone = formula.cone([id], |own| matches!(formula.node(own), Node::Sum(_)));
        let sums = Vec::from_iter(cone.iter().copied().filter(|&own| matches!(formula.node(own), Node::Sum(_))));
        let tally = if let [sum] = sums[..] {
            Tally::of(formula, sum).filter(|_| formula.levers_in(&cone).is_empty())
        } else {
            None
        };
        let Some(tally) = tally else { return Ok(Reading::Joint(test)) };
        let pin = &mut |tester: &mut Tester<'_>, stretch: Choices| {
            tester.pin(
                sums[0],
                Span::sure(Extent::numbers(stretch.map(|units| tally.value(units).expect("its greatest fits")))),
            );
        };
        let pieces =
            self.pieces(&Test { node: id, cone, levers: Vec::new() }, [0, tally.most()], MOST_STRETCHES, pin)?;
        self.tester.unpin();
        Ok(pieces.map_or(Reading::Joint(test), |pieces| Reading::OfTally(sums[0], pieces)))
    }

    /// Halves stretches until the test has one value in each, unless that takes more steps than are allowed.
    fn pieces(
        &mut self,
        test: &Test,
        whole: Choices,
        allowed: usize,
        enter: &mut dyn FnMut(&mut Tester<'a>, Choices),
    ) -> Result<Option<Pieces>> {
        let (mut pending, mut pieces) = (vec![whole], Pieces::new());
        for _ in 0..allowed {
            let Some([first, last]) = pending.pop() else { return Ok(Some(pieces)) };
            enter(&mut self.tester, [first, last]);
            match self.tester.judge(test)? {
                Some(holds) => pieces.extend(pieces.last().is_none_or(|own| own.1 != holds).then_some((first, holds))),
                None if first == last => return Ok(None),
                None => {
                    let middle = if first == KEEP { KEEP } else { first.midpoint(last) };
                    pending.extend([[middle + 1, last], [first, middle]]);
                }
            }
        }
        Ok(None)
    }

    /// The choices at which each lever of a joint test is tried.
    fn samples(&self, tests: &[&Test], starts: &[BTreeSet<u64>]) -> BTreeMap<LeverId, BTreeSet<u64>> {
        let (levers, mut counts) = (self.levers(), BTreeMap::<LeverId, u64>::new());
        let size = |lever: LeverId| levers[lever].choices[1] + 1 - levers[lever].choices[0];
        for test in tests {
            let fits = test.levers.iter().map(|&own| size(own) as f64).product::<f64>() <= MOST_SAMPLES;
            let few = (MOST_SAMPLES.powf(1.0 / test.levers.len() as f64) as u64).clamp(2, FEW_SAMPLES);
            for &lever in &test.levers {
                let count = counts.entry(lever).or_insert(size(lever));
                *count = (*count).min(if fits && size(lever) <= MOST_CLASSES as u64 { u64::MAX } else { few });
            }
        }
        let spread = |(lever, count): (LeverId, u64)| {
            let [first, last] = levers[lever].choices;
            let even = (0..count).map(|at| first + (last - first) * at / (count - 1).max(1));
            (lever, even.chain(starts[lever].iter().copied()).collect())
        };
        counts.into_iter().map(spread).collect()
    }

    /// Gives the levers their classes and places, in the order in which the rules meet them.
    fn lay_out(
        &mut self,
        readings: &BTreeMap<NodeId, Option<Reading>>,
        precision: Precision,
    ) -> BTreeMap<LeverId, BTreeSet<u64>> {
        let mut starts = Vec::from_iter(self.levers().iter().map(|lever| BTreeSet::from_iter(lever.sides())));
        let (mut order, mut tests) = (Vec::new(), Vec::new());
        for reading in readings.values().flatten() {
            match reading {
                Reading::OfLever(lever, pieces) => {
                    let [first, last] = self.levers()[*lever].choices;
                    starts[*lever].extend(pieces.iter().map(|own| own.0).filter(|own| (first..=last).contains(own)));
                    order.push(Ok(*lever));
                }
                Reading::Joint(test) => {
                    tests.push(test);
                    order.extend(
                        test.levers.iter().copied().map(Ok).chain((precision == Precision::Exact).then_some(Err(test))),
                    );
                }
                Reading::OfTally(..) => {}
            }
        }
        let samples = if precision == Precision::Sampled { self.samples(&tests, &starts) } else { BTreeMap::new() };
        for (&lever, choices) in &samples {
            starts[lever].extend(
                choices.iter().flat_map(|&own| [own, own + 1]).filter(|&own| own <= self.levers()[lever].choices[1]),
            );
        }
        (self.variables, self.places) = (Vec::new(), vec![usize::MAX; starts.len()]);
        for next in order.into_iter().chain(LeverId::all(starts.len()).map(Ok)) {
            match next {
                Ok(lever) if self.places[lever] != usize::MAX => {}
                Ok(lever) => {
                    self.places[lever] = self.variables.len();
                    self.variables.push(Variable::Lever(lever, starts[lever].iter().copied().collect()));
                }
                Err(test) => self.variables.push(Variable::Joint(test.clone())),
            }
        }
        let branching = tests.iter().filter(|_| precision == Precision::Exact).flat_map(|test| &test.levers);
        self.branching = BTreeSet::from_iter(branching.copied()).into_iter().collect();
        samples
    }

    fn build<const N: usize>(
        &mut self,
        readings: BTreeMap<NodeId, Option<Reading>>,
        claims: [Claim; N],
        precision: Precision,
    ) -> Outcome<[Vertex; N]> {
        let samples = self.lay_out(&readings, precision);
        if self.variables.len() > MOST_VARIABLES {
            return Err(Stop::Unfit);
        }
        let joint =
            |(at, own): (usize, &Variable)| if let Variable::Joint(test) = own { Some((test.node, at)) } else { None };
        let joint: HashMap<NodeId, usize> = self.variables.iter().enumerate().filter_map(joint).collect();
        let (mut vertices, mut tallies) = (HashMap::new(), HashMap::new());
        vertices.insert(Claim::TRUE.node(), Vertex::TRUE);
        for (id, reading) in readings {
            let signed = |claim: Claim| (vertices[&claim.node()], claim.is_negated());
            let vertex = match reading {
                None => {
                    let Node::All(parts) = self.tester.formula.node(id) else { unreachable!("all else has a reading") };
                    self.diagram.all(parts.iter().copied().map(signed).collect())?
                }
                Some(Reading::OfLever(lever, pieces)) => {
                    self.holding(lever, |start| pieces[pieces.partition_point(|own| own.0 <= start) - 1].1)?
                }
                Some(Reading::OfTally(sum, pieces)) => {
                    let parts = Tally::of(&self.tester.formula, sum).expect("it was read as one").parts;
                    let parts =
                        parts.into_iter().map(|(claim, weight)| Ok((self.diagram.all(vec![signed(claim)])?, weight)));
                    let mut parts = parts.collect::<Outcome<Vec<_>>>()?;
                    parts.sort_unstable();
                    // The least and the greatest value of a sum have the same parts where no choice leaves one unknown.
                    let thresholds =
                        tallies.entry(parts).or_insert_with_key(|parts| Thresholds::new(&self.diagram, parts));
                    pieces.into_iter().try_fold(Vertex::FALSE, |below, (start, holds)| {
                        let is_reached = thresholds.at_least(&mut self.diagram, start as i64)?;
                        self.diagram.choose(is_reached, Vertex::of(holds), below)
                    })?
                }
                Some(Reading::Joint(_)) if precision == Precision::Exact => {
                    self.diagram.vertex(joint[&id], &[Vertex::FALSE, Vertex::TRUE])?
                }
                Some(Reading::Joint(test)) => {
                    let mut levers = test.levers.clone();
                    levers.sort_unstable_by_key(|&lever| self.places[lever]);
                    self.tried(&test, &levers, &samples, &mut (8 * MOST_SAMPLES as usize))?
                }
            };
            vertices.insert(id, vertex);
        }
        let each =
            samples.iter().map(|(&lever, choices)| Ok((self.holding(lever, |start| choices.contains(&start))?, false)));
        let each = each.collect::<Outcome<_>>()?;
        self.sampled = self.diagram.all(each)?;
        let roots = claims.map(|claim| self.diagram.all(vec![(vertices[&claim.node()], claim.is_negated())]));
        Ok(roots.into_iter().collect::<Outcome<Vec<_>>>()?.try_into().expect("there is one for each"))
    }

    /// That a lever has one of the classes whose first choices pass a test.
    pub fn holding(&mut self, lever: LeverId, passes: impl Fn(u64) -> bool) -> Outcome<Vertex> {
        let children = Vec::from_iter(self.starts(lever).iter().map(|&start| Vertex::of(passes(start))));
        self.diagram.vertex(self.places[lever], &children)
    }

    /// A joint test at the samples of these levers, with the others as they are.
    fn tried(
        &mut self,
        test: &Test,
        levers: &[LeverId],
        samples: &BTreeMap<LeverId, BTreeSet<u64>>,
        allowed: &mut usize,
    ) -> Outcome<Vertex> {
        *allowed = allowed.checked_sub(1).ok_or(Stop::Unfit)?;
        self.budget.check()?;
        if let Some(holds) = self.tester.judge(test)? {
            return Ok(Vertex::of(holds));
        }
        let (&lever, rest) = levers.split_first().ok_or(Stop::Unfit)?;
        let (whole, mut children) = (self.tester.choices(lever), Vec::new());
        for start in self.starts(lever).to_vec() {
            self.tester.restrict(lever, [start; 2]);
            let child = if samples[&lever].contains(&start) {
                self.tried(test, rest, samples, allowed)
            } else {
                Ok(children[children.len() - 1])
            };
            self.tester.restrict(lever, whole);
            children.push(child?);
        }
        self.diagram.vertex(self.places[lever], &children)
    }
}
