//! Aggregates, each decided by the least and the greatest value that its unknown tuples allow.

use hashbrown::HashMap;
use suppose_kb::internal::{AggregateFunction as Function, Builtin, Comparison, Operator, Value};

use super::Unfolder;
use super::joins::{Binding, Place};
use crate::levers::formula::{Claim, Formula, Pair, Property, Term};
use crate::levers::spans::Operation;
use crate::levers::{Outcome, Stop};
use crate::rules::Aggregate;

/// Of the values that an aggregate with unknown tuples can give a variable.
const MOST_VALUES: usize = 4096;

/// The distinct tuples of one aggregate under one binding.
struct Tuples {
    function: Function,
    /// For each, when it counts, and its weight.
    weights: Vec<(Pair, Term)>,
    /// Whether a tuple holds whose weight is missing.
    gap: Pair,
}

impl<'a> Unfolder<'a> {
    /// Tuples that are equal under some choices count once there, as the first of them.
    fn distinct(&mut self, found: Vec<(Vec<Term>, Pair)>) -> Outcome<Vec<(Vec<Term>, Pair)>> {
        let (mut places, mut groups) = (HashMap::new(), Vec::<(Vec<Term>, Vec<Pair>)>::new());
        for (terms, pair) in found {
            let at = *places.entry(terms.clone()).or_insert(groups.len());
            groups.extend((at == groups.len()).then(|| (terms, Vec::new())));
            groups[at].1.push(pair);
        }
        let is_known = |terms: &[Term]| terms.iter().all(|term| term.node().is_none());
        groups.sort_by_key(|group| !is_known(&group.0));
        let mut tuples: Vec<(Vec<Term>, Pair)> = Vec::new();
        for (terms, pairs) in groups {
            let (pair, mut repeats) = (self.formula.join(false, &pairs), Vec::new());
            let earlier = if is_known(&terms) { 0 } else { tuples.len() };
            self.step(earlier)?;
            for (other, held) in tuples[..earlier].iter_mut().filter(|own| own.0.len() == terms.len()) {
                let is_same = self.formula.all_same(other, &terms);
                let is_first = self.formula.all(repeats.iter().map(|&own: &Claim| !own).chain([is_same]));
                let moved = self.formula.choose_pair(is_first, pair, Pair::of(Claim::FALSE));
                *held = self.formula.join(false, &[*held, moved]);
                repeats.extend((is_same != Claim::FALSE).then_some(is_same));
            }
            let is_repeat = self.formula.any(repeats);
            tuples.push((terms, self.formula.choose_pair(is_repeat, Pair::of(Claim::FALSE), pair)));
        }
        Ok(tuples)
    }

    fn tuples(&mut self, place: Place<'a>, aggregate: &'a Aggregate, binding: &Binding) -> Outcome<Tuples> {
        let (place, mut found) = (Place { two_sided: true, ..place }, Vec::new());
        for element in &aggregate.elements {
            if self.is_in_loop(place, &element.scope.body) && self.survey.is_none() {
                return Err(Stop::Unfit);
            }
            let parts = element.tuple.unfolded(self.formula.values()).1;
            for mut inner in self.inner_instances(place, &element.scope, binding, false)? {
                let terms = self.terms(&parts, &mut inner).filter(|_| self.require(&mut inner, Pair::of(Claim::TRUE)));
                found.extend(
                    terms
                        .filter(|_| self.survey.is_none())
                        .map(|terms| (terms, self.formula.join(true, &inner.conditions))),
                );
            }
        }
        let (function, mut weights, mut gaps) = (aggregate.function, Vec::new(), Vec::new());
        let [zero, one] = [0, 1].map(|whole| Term::Known(self.formula.calculator.values.integer(whole)));
        for (terms, pair) in self.distinct(found)? {
            let formula = &mut self.formula;
            if pair.derived == Claim::TRUE && pair.refuted == Claim::TRUE {
                return Err(Stop::Unfit);
            }
            let Some(weight) =
                matches!(function, Function::Set | Function::Count).then_some(one).or(terms.first().copied())
            else {
                continue;
            };
            let is_missing = formula.is(Property::Missing, weight);
            let counts = match function {
                Function::Min | Function::Max => !is_missing,
                Function::SumPositive => {
                    let conditions = [
                        formula.is(Property::Number, weight),
                        formula.compare(Comparison::GreaterOrEqual, [weight, zero]),
                    ];
                    formula.all(conditions)
                }
                _ => formula.is(Property::Number, weight),
            };
            gaps.push(formula.choose_pair(is_missing, pair, Pair::of(Claim::FALSE)));
            weights.push((formula.choose_pair(counts, pair, Pair::of(Claim::FALSE)), weight));
        }
        weights.retain(|own| own.0 != Pair::of(Claim::FALSE));
        Ok(Tuples { function, weights, gap: self.formula.join(false, &gaps) })
    }

    pub(super) fn aggregate(
        &mut self,
        place: Place<'a>,
        aggregate: &'a Aggregate,
        binding: &mut Binding,
    ) -> Outcome<Pair> {
        let Some(bounds) =
            aggregate.guards.iter().map(|guard| self.term(&guard.1, binding)).collect::<Option<Vec<Term>>>()
        else {
            return Ok(Pair::UNKNOWN);
        };
        let guards = Vec::from_iter(aggregate.guards.iter().map(|guard| guard.0).zip(bounds));
        let assigned = binding.assigned.iter().rfind(|own| own.0 == std::ptr::from_ref(aggregate) as usize);
        let assigned = assigned.filter(|own| guards.contains(&(Comparison::Equal, own.1))).map(|own| (own.1, own.2));
        if let (Some((_, pair)), 1) = (assigned, guards.len()) {
            return Ok(pair);
        }
        let (tuples, formula) = (self.tuples(place, aggregate, binding)?, &mut self.formula);
        let (mut known, mut takes_value, mut exits) = (vec![tuples.gap.negated_if(true)], false, Vec::new());
        for (comparison, bound) in guards {
            takes_value |= aggregate.assigns && comparison == Comparison::Equal;
            exits.push((formula.is(Property::Missing, bound), if takes_value { tuples.gap } else { Pair::UNKNOWN }));
            let own = assigned.filter(|own| comparison == Comparison::Equal && own.0 == bound);
            known.push(own.map_or_else(|| tuples.guard(formula, comparison, bound), |own| own.1));
        }
        let mut pair = formula.join(true, &known);
        if !takes_value {
            let doubt = formula.join(true, &[tuples.gap, Pair::UNKNOWN]);
            pair = formula.join(false, &[pair, doubt]);
        }
        Ok(exits.into_iter().rev().fold(pair, |pair, (is_missing, then)| formula.choose_pair(is_missing, then, pair)))
    }

    /// Every value that an aggregate can take, with the rails of its having that value.
    pub(super) fn aggregate_values(
        &mut self,
        place: Place<'a>,
        aggregate: &'a Aggregate,
        binding: &Binding,
    ) -> Outcome<Vec<(Term, Pair)>> {
        let tuples = self.tuples(place, aggregate, binding)?;
        if self.survey.is_some() {
            return Ok(vec![(self.formula.open_term(), Pair::of(Claim::TRUE))]);
        }
        let mut values = if matches!(tuples.function, Function::Min | Function::Max) {
            self.extremes(&tuples)?
        } else {
            self.totals(&tuples)?
        };
        values.iter_mut().for_each(|own| own.1 = self.formula.join(true, &[own.1, tuples.gap.negated_if(true)]));
        values.push((Term::Known(Value::MISSING), tuples.gap));
        Ok(values)
    }

    fn totals(&mut self, tuples: &Tuples) -> Outcome<Vec<(Term, Pair)>> {
        let (decided, open): (Vec<_>, Vec<_>) = tuples.weights.iter().partition(|own| own.0 == Pair::of(own.0.derived));
        let start = self.formula.sum(decided.into_iter().map(|&(pair, weight): &(Pair, Term)| (pair.derived, weight)));
        let (zero, mut added) = (Term::Known(self.formula.calculator.values.integer(0)), Vec::new());
        added.push((zero, Pair::of(Claim::TRUE)));
        // From the last tuple back, so that each claim tests a lever that comes before those of its parts.
        for &(pair, weight) in open.into_iter().rev() {
            self.step(added.len())?;
            let (formula, mut places) = (&mut self.formula, HashMap::new());
            let is_nothing = formula.same(weight, zero);
            let mut ways: Vec<(Term, Vec<Pair>)> = Vec::new();
            for (total, reached) in added {
                let with = formula.apply(Operation::Binary(Operator::Add), &[total, weight]).ok_or(Stop::Unfit)?;
                let [counts, lacks] = [false, true].map(|negated| {
                    formula.choose_pair(is_nothing, Pair::of(Claim::of(negated)), pair.negated_if(negated))
                });
                for (total, way) in [(total, lacks), (with, counts)] {
                    let at = *places.entry(total).or_insert(ways.len());
                    ways.extend((at == ways.len()).then(|| (total, Vec::new())));
                    ways[at].1.push(formula.join(true, &[way, reached]));
                }
            }
            added = ways.into_iter().map(|(total, pairs)| (total, formula.join(false, &pairs))).collect();
            if added.len() > MOST_VALUES {
                return Err(Stop::Unfit);
            }
        }
        let with_start = |(total, pair): (Term, Pair)| {
            let sum = if total == zero {
                Some(start)
            } else {
                self.formula.apply(Operation::Binary(Operator::Add), &[start, total])
            };
            sum.map(|sum| (sum, pair)).ok_or(Stop::Unfit)
        };
        added.into_iter().map(with_start).collect()
    }

    fn extremes(&mut self, tuples: &Tuples) -> Outcome<Vec<(Term, Pair)>> {
        let (better, empty) = tuples.direction();
        let (sure, mut others): (Vec<_>, Vec<_>) =
            tuples.weights.iter().copied().partition(|own| own.0 == Pair::of(Claim::TRUE) && own.1.node().is_none());
        let values = self.formula.values();
        let best = sure
            .iter()
            .map(|own| own.1.or_any())
            .fold(empty, |best, own| if better.accepts(values.compare(own, best)) { own } else { best });
        others.push((Pair::of(Claim::TRUE), Term::Known(best)));
        self.step(others.len() * others.len())?;
        let formula = &mut self.formula;
        let value = |&(pair, weight): &(Pair, Term)| {
            let mut is_not_beaten = |&(rival, other): &(Pair, Term)| {
                let beats = if other == weight { Claim::FALSE } else { formula.compare(better, [other, weight]) };
                formula.choose_pair(beats, rival.negated_if(true), Pair::of(Claim::TRUE))
            };
            let conditions = Vec::from_iter(others.iter().map(&mut is_not_beaten).chain([pair]));
            (weight, formula.join(true, &conditions))
        };
        Ok(others.iter().map(value).collect())
    }
}

impl Tuples {
    /// For `#min` and `#max`: how one weight beats another, and the value with no tuple.
    fn direction(&self) -> (Comparison, Value) {
        if self.function == Function::Min {
            (Comparison::Less, Value::SUPREMUM)
        } else {
            (Comparison::Greater, Value::INFIMUM)
        }
    }

    /// The least and the greatest sum.
    fn ends(&self, formula: &mut Formula) -> [Term; 2] {
        let zero = Term::Known(formula.calculator.values.integer(0));
        [Builtin::Min, Builtin::Max].map(|extreme| {
            let mut parts = Vec::new();
            for &(pair, weight) in &self.weights {
                let is_open = formula.all([!pair.derived, !pair.refuted]);
                let part = (is_open != Claim::FALSE)
                    .then(|| formula.apply(Operation::Call(extreme), &[weight, zero]))
                    .flatten();
                match part {
                    Some(part) if part == weight => parts.push((!pair.refuted, weight)),
                    _ => parts.extend([(pair.derived, weight)].into_iter().chain(part.map(|part| (is_open, part)))),
                }
            }
            formula.sum(parts)
        })
    }

    fn guard(&self, formula: &mut Formula, comparison: Comparison, bound: Term) -> Pair {
        match (comparison, self.function) {
            (Comparison::Equal, _) => {
                let limits =
                    [Comparison::GreaterOrEqual, Comparison::LessOrEqual].map(|own| self.guard(formula, own, bound));
                formula.join(true, &limits)
            }
            (Comparison::NotEqual, _) | (Comparison::Greater | Comparison::GreaterOrEqual, Function::Min) => {
                self.guard(formula, comparison.opposite(), bound).negated_if(true)
            }
            (Comparison::Less | Comparison::LessOrEqual, function) if function != Function::Min => {
                self.guard(formula, comparison.opposite(), bound).negated_if(true)
            }
            (_, Function::Min | Function::Max) => {
                let all =
                    self.weights.iter().copied().chain([(Pair::of(Claim::TRUE), Term::Known(self.direction().1))]);
                let mut reaches = |(pair, weight)| {
                    let passes = formula.compare(comparison, [weight, bound]);
                    formula.choose_pair(passes, pair, Pair::of(Claim::FALSE))
                };
                let ways = Vec::from_iter(all.map(&mut reaches));
                formula.join(false, &ways)
            }
            _ => {
                let [least, most] = self.ends(formula).map(|end| formula.compare(comparison, [end, bound]));
                Pair { derived: least, refuted: !most }
            }
        }
    }
}
