//! One evaluation of a call: the part of a region in which a formula holds, by the answers so far.
//!
//! A region's first columns are the slots of the rule. `is_sure` says which way to err where a step is not exact.

use suppose_kb::internal::{ArithmeticError, Comparison};

use super::clauses::Clause;
use super::formula::{Body, Formula, is_arithmetic};
use super::region::Region;
use super::solver::{Key, Solver, Source, Stuck};
use super::term::Term;
use crate::rules::{Expression, Gaps, Slot};

/// How soon a condition is taken. Those that test or look up values go first, so that the others get their bindings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Immediate,
    LookUp,
    Test,
    BoundCall,
    Scan,
    FreeCall,
    Enumeration,
    Constraint,
    Recursion,
    Negation,
    MayMeetBlank,
}

impl Solver<'_> {
    pub(super) fn evaluate(&mut self, key: &Key) -> Vec<Region> {
        let (call, mut found) = (&key.region, Vec::new());
        let table = match key.source {
            Source::Table(table) => table,
            Source::Goal(goal, is_sure) => {
                self.apply(&self.goals[goal].clone(), call, is_sure, &mut found);
                return self.space.united(found);
            }
        };
        for clause in self.clauses.matching(table.relation, &call.terms) {
            match clause {
                _ if !self.space.tick(1) => break,
                Clause::Fact(atom) => {
                    let row = Region::row(self.space.values(), atom);
                    found.extend(self.space.within(call, &call.terms, &row).map(|_| row));
                }
                Clause::Rule(rule) => {
                    let body = self.clauses.body(rule, table.is_sure);
                    self.apply(&body, call, table.is_sure, &mut found);
                }
            }
            if found.last() == Some(call) {
                found = vec![call.clone()];
                break;
            }
        }
        let [own, opposite] = [table.relation, table.relation.opposite()].map(|own| self.clauses.settings(own));
        if !opposite.is_empty() {
            found = self.space.difference(&found, opposite);
        }
        for setting in own {
            self.space
                .within(call, &call.terms, setting)
                .into_iter()
                .for_each(|own| self.space.normalise(own, &mut found));
        }
        self.space.united(found)
    }

    /// Adds the tuples of a call that a rule gives.
    fn apply(&mut self, body: &Body, call: &Region, is_sure: bool, found: &mut Vec<Region>) {
        let mut frame = call.clone();
        frame.terms = (0..body.slots).map(|_| frame.fresh()).collect();
        let head = self.space.filled(&body.head, &frame.terms);
        let Some(frame) = self.space.equal(&frame, &head, &call.terms) else { return };
        self.rule = body.rule;
        for region in self.holds(&body.formula, frame, is_sure) {
            let head = self.space.filled(&body.head, &region.terms);
            if !self.space.project(region, head, is_sure, found) {
                self.get_stuck(None);
            }
        }
    }

    pub(super) fn get_stuck(&mut self, error: Option<ArithmeticError>) {
        self.stuck.get_or_insert(Stuck { rule: self.rule, error });
    }

    /// While calls are awaited the result is not used, and it is kept empty so that no further calls rest on it.
    fn holds(&mut self, formula: &Formula, region: Region, is_sure: bool) -> Vec<Region> {
        match formula {
            Formula::Call(_, terms) | Formula::Among(terms, _) => self.matched(formula, terms, &region, true),
            Formula::Assumed(..) => Vec::new(),
            Formula::Compare(comparison, sides, gaps) => self.compare(*comparison, sides, *gaps, region, is_sure),
            Formula::Range(parts, is_inside) => self.range(parts, *is_inside, region, is_sure),
            Formula::And(parts) => self.all_hold(parts, region, is_sure),
            Formula::Or(parts) => {
                let mut found = Vec::new();
                for part in parts {
                    found.extend(self.holds(part, region.clone(), is_sure));
                    if found.last() == Some(&region) {
                        return vec![region];
                    }
                }
                self.space.united(found)
            }
            Formula::Exists(slots, inner) => {
                let mut found = Vec::new();
                for mut region in self.holds(inner, region, is_sure) {
                    let mut terms = std::mem::take(&mut region.terms);
                    slots.iter().for_each(|&slot| terms[slot] = region.fresh());
                    if !self.space.project(region, terms, is_sure, &mut found) {
                        self.get_stuck(None);
                    }
                }
                self.space.united(found)
            }
            Formula::Not(inner) => match &**inner {
                Formula::Call(_, terms) | Formula::Among(terms, _) => self.matched(inner, terms, &region, false),
                _ => {
                    let awaited = self.awaited.len();
                    let inside = self.holds(inner, region.outline(&region.terms), !is_sure);
                    if self.awaited.len() > awaited {
                        return Vec::new();
                    }
                    self.space.outside(&region, &region.terms, &inside)
                }
            },
        }
    }

    fn matched(&mut self, formula: &Formula, terms: &[Term], region: &Region, is_wanted: bool) -> Vec<Region> {
        let terms = self.space.filled(terms, &region.terms);
        let set = match formula {
            Formula::Call(table, _) => self.read(*table, region, &terms),
            Formula::Among(_, set) => Some(set.clone()),
            _ => None,
        };
        match set {
            None => Vec::new(),
            Some(set) if is_wanted => set.iter().filter_map(|own| self.space.within(region, &terms, own)).collect(),
            Some(set) => self.space.outside(region, &terms, &set),
        }
    }

    fn all_hold(&mut self, parts: &[Formula], region: Region, is_sure: bool) -> Vec<Region> {
        let (mut found, mut pending) = (Vec::new(), vec![(region, parts.iter().collect::<Vec<_>>())]);
        while let Some((region, mut rest)) = pending.pop().filter(|own| self.space.tick(1 + own.1.len())) {
            if rest.is_empty() {
                found.push(region);
                continue;
            }
            let mut order: Vec<(Turn, usize)> = rest.iter().map(|part| self.turn(part, &region)).zip(0..).collect();
            order.sort_unstable();
            // A condition that gets stuck waits for the others, unless they all do.
            let (before, mut taken) = (self.stuck.take(), None);
            for (_, at) in order {
                let regions = self.holds(rest[at], region.clone(), is_sure);
                let stuck = self.stuck.take();
                if stuck.is_none() || taken.is_none() {
                    taken = Some((at, regions, stuck));
                }
                if stuck.is_none() {
                    break;
                }
            }
            let Some((at, regions, stuck)) = taken else { continue };
            self.stuck = before.or(stuck);
            rest.remove(at);
            pending.extend(regions.into_iter().rev().map(|region| (region, rest.clone())));
        }
        found
    }

    fn turn(&self, formula: &Formula, region: &Region) -> Turn {
        let is_free = |slot: u32| region.terms[slot as usize].value().is_none();
        let is_ground =
            |side: &Expression| !side.any(&|own| matches!(own, Expression::Variable(Slot(at)) if is_free(*at)));
        match formula {
            Formula::Assumed(..) => Turn::Immediate,
            Formula::Among(..) => Turn::LookUp,
            Formula::Call(table, terms) => {
                let ground = terms.iter().filter(|term| !term.has(&is_free)).count();
                match (self.clauses.has_rules(table.relation), ground == terms.len()) {
                    (false, true) => Turn::Immediate,
                    (false, false) if ground > 0 => Turn::LookUp,
                    (false, false) => Turn::Scan,
                    _ if self.is_in_loop_with(table.relation.predicate()) => Turn::Recursion,
                    (true, true) => Turn::Test,
                    (true, false) if ground > 0 => Turn::BoundCall,
                    (true, false) => Turn::FreeCall,
                }
            }
            Formula::Compare(_, sides, _) if sides.iter().all(is_ground) => Turn::Immediate,
            Formula::Compare(Comparison::Equal, sides, gaps)
                if sides.iter().all(|side| !is_arithmetic(side) || is_ground(side))
                    && (*gaps == Gaps::Ignored || sides.iter().any(is_ground)) =>
            {
                Turn::Immediate
            }
            Formula::Compare(_, _, Gaps::Ignored) => Turn::Constraint,
            Formula::Compare(..) => Turn::MayMeetBlank,
            Formula::Range(parts, _) if parts.iter().all(is_ground) => Turn::Immediate,
            Formula::Range(..) => Turn::Enumeration,
            Formula::Not(inner) => match self.turn(inner, region) {
                Turn::Immediate | Turn::Test if matches!(**inner, Formula::Call(..) | Formula::Assumed(..)) => {
                    Turn::Test
                }
                _ => Turn::Negation,
            },
            Formula::Or(parts) => parts.iter().map(|part| self.turn(part, region)).fold(Turn::Test, Turn::max),
            Formula::And(parts) => parts.iter().map(|part| self.turn(part, region)).fold(Turn::Test, Turn::max),
            Formula::Exists(_, inner) => self.turn(inner, region).max(Turn::FreeCall),
        }
    }

    fn is_in_loop_with(&self, predicate: crate::rules::PredicateId) -> bool {
        let head = self.rule.and_then(|rule| self.clauses.rules.rules[rule].head.as_ref());
        head.is_some_and(|head| self.clauses.dependencies.are_in_one_component(head.relation.predicate(), predicate))
    }
}
