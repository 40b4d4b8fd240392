//! Lists the least sets of levers that work, in the order of their cheapest values.
//!
//! Any working choice is shrunk to such a set, whose supersets are then ruled out. The list is whole once nothing that is
//! left is cheaper than its last entry.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Remedy;

use super::wording::{Wording, json_of};
use crate::budget::Budget;
use crate::error::Result;
use crate::levers::{
    Addresses, Baseline, Choices, Found, Goal, KEEP, LeverId, Menu, Model, Outcome, Precision, Problem, Vertex, Wanted,
    in_time,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// One remedy, with no ranges and no word on whether there are more.
    Cheapest,
    Several(usize),
}

#[derive(Default)]
pub struct Listing {
    pub remedies: Vec<Remedy>,
    /// One that works, but is not known to be among the cheapest.
    pub unproved: Option<Remedy>,
    pub varied: Option<String>,
    pub ranges: Option<Vec<[serde_json::Value; 2]>>,
    pub is_complete: bool,
    pub notes: Vec<String>,
    /// If there is no remedy only because of these, the constraints that one way to the goal violates. A conflict has none.
    pub violated: Option<Vec<String>>,
}

struct Lister<'a> {
    problem: Problem<'a>,
    works: Vertex,
    /// Cheapest first.
    found: Vec<Found>,
    /// No remedy that has not been found is cheaper.
    floor: f64,
    /// A choice that works, and is still being shrunk.
    unfinished: Option<Found>,
}

fn moved(found: &Found) -> Vec<LeverId> {
    LeverId::all(found.choices.len()).filter(|&lever| found.choices[lever] != KEEP).collect()
}

impl Lister<'_> {
    /// All the choices of some levers from `first` on, with the others kept.
    fn limits(&self, free: &[LeverId], first: u64) -> Vec<Choices> {
        let mut limits = vec![[KEEP; 2]; self.problem.levers().len()];
        free.iter().for_each(|&lever| limits[lever] = [first, self.problem.levers()[lever].choices[1]]);
        limits
    }

    fn all_limits(&self) -> Vec<Choices> {
        self.problem.levers().iter().map(|lever| lever.choices).collect()
    }

    /// A least set within one that works, with its cheapest values.
    fn shrunk(&mut self, mut found: Found) -> Outcome<Found> {
        for lever in moved(&found) {
            self.unfinished = Some(found.clone());
            if std::mem::replace(&mut found.choices[lever], KEEP) != KEEP {
                let fewer =
                    self.problem.find(self.works, &self.limits(&moved(&found), KEEP), f64::INFINITY, Wanted::Any)?;
                found = fewer.or(self.unfinished.clone()).expect("it was just kept");
            }
        }
        self.unfinished = Some(found.clone());
        let cheaper =
            self.problem.find(self.works, &self.limits(&moved(&found), KEEP + 1), found.cost, Wanted::Cheapest)?;
        self.unfinished = None;
        Ok(cheaper.unwrap_or(found))
    }

    /// Says whether there are no more than it has found.
    fn list(&mut self, depth: Depth) -> Outcome<bool> {
        let (limit, mut left, limits) =
            (if let Depth::Several(limit) = depth { limit } else { 1 }, self.works, self.all_limits());
        loop {
            let cutoff = self.found.get(limit - 1).map_or(f64::INFINITY, |last| last.cost);
            let next = self.problem.find(left, &limits, cutoff, Wanted::Any);
            self.floor = self.floor.max(self.problem.floor);
            let Some(next) = next? else { break };
            let least = self.shrunk(next)?;
            let each = moved(&least)
                .into_iter()
                .map(|lever| Ok((self.problem.holding(lever, |choice| choice != KEEP)?, false)));
            let (each, key) = (each.collect::<Outcome<_>>(), |own: &Found| (own.cost, moved(own).len()));
            self.found.insert(self.found.partition_point(|own| key(own) <= key(&least)), least);
            let has_all = self.problem.diagram.all(each?)?;
            left = self.problem.diagram.choose(has_all, Vertex::FALSE, left)?;
        }
        self.floor = f64::INFINITY;
        let count = self.found.len();
        self.found.truncate(limit);
        Ok(count < limit
            || depth == Depth::Cheapest
            || count == limit && self.problem.find(left, &limits, f64::INFINITY, Wanted::Any)?.is_none())
    }

    fn remedy(&mut self, baseline: &Baseline<'_>, found: &Found) -> Remedy {
        let formula = &mut self.problem.tester.formula;
        Wording { baseline, values: &mut formula.calculator.values }.remedy(&formula.levers, found)
    }

    /// Says whether those are all.
    fn ranges(&mut self, baseline: &Baseline<'_>, listing: &mut Listing) -> Outcome<bool> {
        let levers = self.problem.levers();
        let [lever] = Vec::from_iter(LeverId::all(levers.len()).filter(|&own| levers[own].has_values()))[..] else {
            return Ok(true);
        };
        let mut ranges = Vec::new();
        let are_all = self.problem.ranges(self.works, lever, &mut ranges);
        let (lever, values) =
            (self.problem.levers()[lever].clone(), &mut self.problem.tester.formula.calculator.values);
        if !lever.has_figures() {
            ranges = ranges.into_iter().flat_map(|[first, last]| (first..=last).map(|own| [own; 2])).collect();
        }
        listing.varied = Some(Addresses::new(baseline, values).of(&lever));
        listing.ranges =
            Some(ranges.into_iter().map(|ends| ends.map(|end| json_of(lever.value(end, values), values))).collect());
        are_all
    }

    fn violated(&mut self, derived: Vertex) -> Outcome<Option<Vec<String>>> {
        let found = if derived == self.works {
            None
        } else {
            self.problem.find(derived, &self.all_limits(), f64::INFINITY, Wanted::Any)?
        };
        Ok(found.map(|own| self.problem.tester.replay(&own.choices)).transpose()?.map(|own| own.violated))
    }
}

impl Listing {
    pub fn new(baseline: &Baseline<'_>, menu: &Menu, goals: &[Goal], depth: Depth, budget: &Budget) -> Result<Listing> {
        let mut listing = Listing::default();
        let stopped = "The search was cut short, so there may be more.";
        let Some(model) = in_time(Model::new(baseline, menu, goals, budget).map_err(Into::into), budget)? else {
            return Ok(Listing { notes: vec![stopped.to_owned()], ..listing });
        };
        let Model { mut formula, derived, consistent, omissions, is_replayed, .. } = model;
        let claims = [formula.all([derived, consistent]), derived];
        let Some((problem, [works, derived])) =
            in_time(Problem::new(baseline, goals, formula, claims, Precision::Exact, budget), budget)?
        else {
            return Ok(Listing { notes: vec![stopped.to_owned()], ..listing });
        };
        let mut lister = Lister { problem, works, found: Vec::new(), floor: 0.0, unfinished: None };
        let are_all = in_time(lister.list(depth), budget)?;
        let has_all_ranges =
            if depth == Depth::Cheapest { Some(true) } else { in_time(lister.ranges(baseline, &mut listing), budget)? };
        if lister.found.is_empty() && are_all.is_some() && depth != Depth::Cheapest {
            listing.violated = in_time(lister.violated(derived), budget)?.flatten();
        }
        let proven = lister.found.partition_point(|own| own.cost <= lister.floor);
        let doubtful = lister.found.split_off(proven).into_iter().chain(lister.unfinished.take()).next();
        for found in std::mem::take(&mut lister.found) {
            let may_fail = lister.problem.tester.formula.has_met_fault || is_replayed;
            if may_fail
                && !lister.problem.tester.replay(&found.choices).map(|own| own.is_derived && own.is_consistent)?
            {
                return Err(Diagnostic::new("a value that may vary leads to arithmetic that has no result").into());
            }
            listing.remedies.push(lister.remedy(baseline, &found));
        }
        listing.is_complete = are_all == Some(true) && has_all_ranges == Some(true) && omissions.is_empty();
        if !omissions.is_empty() && !listing.remedies.is_empty() && depth == Depth::Cheapest {
            listing.unproved = listing.remedies.pop();
        }
        listing.notes.extend(omissions.into_iter().map(|own| own + " A remedy with another may be cheaper."));
        listing
            .notes
            .extend((has_all_ranges == Some(false)).then(|| "Only the first 10000 ranges are listed.".to_owned()));
        if are_all.and(has_all_ranges).is_none() {
            let advice = match is_replayed {
                true => " This base or scenario needs `eval` for each value, so a larger `step` helps.",
                false => " Fewer things to vary, a larger `step` or a longer --timeout may help.",
            };
            listing.notes.push(format!("{stopped}{advice}"));
            let doubtful = doubtful.map(|own| lister.remedy(baseline, &own));
            listing.unproved = listing.unproved.take().or(doubtful.clone());
            listing.notes.extend(doubtful.map(|own| {
                format!("This works at a cost of {}, but something else may be cheaper: {}.", own.cost, own.text)
            }));
        }
        Ok(listing)
    }
}
