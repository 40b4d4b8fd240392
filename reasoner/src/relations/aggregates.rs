//! Aggregates under many bindings, each decided by the least and the greatest value that its unknown tuples allow.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::{AggregateFunction as Function, Comparison, Number, Value};

use super::bindings::{Bindings, UNDEFINED, both, either, negation, rails_of};
use super::worker::{Outcome, Stop, Worker};
use crate::logic::{DERIVED, REFUTED, Rails};
use crate::rules::{Aggregate, Weight};

/// An aggregate with more values than this is left to the grounder, which counts them against its limit.
const MOST_VALUES: usize = 4096;
/// One with fewer tuples is worked out again sooner than it is kept.
const FEWEST_TUPLES_TO_KEEP: usize = if cfg!(test) { 2 } else { 32 };

/// One aggregate under one binding of its parameters.
pub struct Summary {
    /// Its value if no unknown tuple holds.
    sure: Value,
    unknown: Vec<Value>,
    /// Its least and its greatest value.
    ends: [Value; 2],
    /// Whether a tuple holds whose weight is missing.
    gap: Rails,
    tuples: usize,
}

/// By the aggregate's address and its parameters. Many cases can share one, as they do the total of their region.
#[derive(Default)]
pub struct Summaries(HashMap<usize, HashMap<Vec<Value>, Rc<Summary>>>);

/// The tuples of many bindings, with repeats.
#[derive(Default)]
struct Found {
    terms: Vec<Value>,
    /// Each one's binding, the bounds of its terms, and its rails.
    tuples: Vec<(u32, u32, u32, Rails)>,
}

impl<'a> Worker<'a> {
    fn summaries(&mut self, aggregate: &'a Aggregate, bindings: &Bindings) -> Outcome<Vec<Rc<Summary>>> {
        let address = std::ptr::from_ref(aggregate) as usize;
        let varies = aggregate.elements.iter().any(|element| self.schedule.inner(&element.scope).varies);
        let columns = aggregate.parameters.iter().map(|&slot| &bindings.columns[slot][..]);
        let columns: Vec<&[Value]> = columns.chain(varies.then(|| bindings.scenarios())).collect();
        let keys: Vec<Value> = (0..bindings.len()).flat_map(|row| columns.iter().map(move |own| own[row])).collect();
        let key = |row: usize| &keys[row * columns.len()..][..columns.len()];
        let mut kept = self.summaries.0.remove(&address).unwrap_or_default();
        let (mut places, mut firsts) = (HashMap::new(), Vec::new());
        for row in (0..bindings.len()).filter(|&row| !kept.contains_key(key(row))) {
            firsts.extend(places.try_insert(key(row), firsts.len()).is_ok().then_some(row as u32));
        }
        let fresh = self.summarise(aggregate, &bindings.select(&firsts))?;
        let summary = |row| places.get(key(row)).map_or_else(|| kept[key(row)].clone(), |&at| fresh[at].clone());
        let summaries = (0..bindings.len()).map(summary).collect();
        let large = firsts.iter().zip(fresh).filter(|(_, summary)| summary.tuples >= FEWEST_TUPLES_TO_KEEP);
        kept.extend(large.map(|(&row, summary)| (key(row as usize).to_vec(), summary)));
        self.summaries.0.insert(address, kept);
        Ok(summaries)
    }

    fn find_tuples(&mut self, aggregate: &'a Aggregate, bindings: &Bindings) -> Outcome<Found> {
        let mut found = Found::default();
        for element in &aggregate.elements {
            let (joins, parts) =
                (self.schedule.inner(&element.scope), element.tuple.unfolded(&self.calculator.values).1);
            for plan in &joins.plans {
                self.run(joins, plan, bindings.seen_from_inside(&aggregate.parameters), &mut |worker, inner| {
                    let columns = worker.keys(parts.iter(), &inner)?;
                    for row in (0..inner.len()).filter(|&row| columns.iter().all(|own| own[row] != Value::NONE)) {
                        let start = found.terms.len() as u32;
                        found.terms.extend(columns.iter().map(|column| column[row]));
                        found.tuples.push((inner.outer[row], start, found.terms.len() as u32, inner.rails[row]));
                    }
                    let is_too_large = found.tuples.len() as u64 > worker.budget.max_rows;
                    if is_too_large { Err(Stop::NeedsGrounder) } else { Ok(()) }
                })?;
            }
        }
        Ok(found)
    }

    fn summarise(&mut self, aggregate: &'a Aggregate, bindings: &Bindings) -> Outcome<Vec<Rc<Summary>>> {
        let Found { terms, mut tuples } = self.find_tuples(aggregate, bindings)?;
        let key = |tuple: &(u32, u32, u32, Rails)| (tuple.0, &terms[tuple.1 as usize..tuple.2 as usize]);
        tuples.sort_unstable_by(|a, b| key(a).cmp(&key(b)));
        if aggregate.may_merge_rows() {
            let repeated = tuples.windows(2).filter(|pair| key(&pair[0]) == key(&pair[1]));
            self.look_for_merges(aggregate, bindings, repeated.map(|pair| pair[0].0).collect())?;
        }
        let mut distinct = tuples.chunk_by(|a, b| key(a) == key(b)).peekable();
        let (mut summaries, mut sure) = (Vec::with_capacity(bindings.len()), Vec::new());
        for own in 0..bindings.len() as u32 {
            let (mut unknown, mut gap) = (Vec::new(), REFUTED);
            sure.clear();
            while let Some(ways) = distinct.next_if(|ways| ways[0].0 == own) {
                let rails = ways.iter().fold(REFUTED, |all, way| either(all, way.3));
                match (aggregate.weigh(key(&ways[0]).1.first().copied(), &mut self.calculator), rails) {
                    (Weight::Nothing, _) => {}
                    (Weight::Missing, _) => gap = either(gap, rails),
                    (Weight::Of(weight), DERIVED) => sure.push(weight),
                    (Weight::Of(weight), 0) => unknown.push(weight),
                    _ => return Err(Stop::NeedsGrounder),
                }
            }
            summaries.push(Rc::new(self.summary(aggregate.function, &sure, unknown, gap)?));
        }
        Ok(summaries)
    }

    fn number(&self, weight: Value) -> Number {
        self.calculator.values.as_number(weight).expect("a sum has only numbers as its weights")
    }

    fn summary(&mut self, function: Function, sure: &[Value], unknown: Vec<Value>, gap: Rails) -> Outcome<Summary> {
        if matches!(function, Function::Min | Function::Max) {
            self.calculator.watch_for_misread(sure.iter().chain(&unknown).copied());
        }
        let (tuples, order) =
            (sure.len() + unknown.len(), |a: &Value, b: &Value| self.calculator.values.compare(*a, *b));
        let [sure, least, most] = match function {
            Function::Min => {
                let sure = sure.iter().copied().min_by(order).unwrap_or(Value::SUPREMUM);
                [sure, unknown.iter().copied().fold(sure, |a, b| std::cmp::min_by(a, b, order)), sure]
            }
            Function::Max => {
                let sure = sure.iter().copied().max_by(order).unwrap_or(Value::INFIMUM);
                [sure, sure, unknown.iter().copied().fold(sure, |a, b| std::cmp::max_by(a, b, order))]
            }
            _ => {
                let mut sums = [sure.iter().try_fold(Number::ZERO, |sum, &weight| sum.plus(self.number(weight)))?; 3];
                for weight in unknown.iter().map(|&weight| self.number(weight)) {
                    let end = &mut sums[if weight < Number::ZERO { 1 } else { 2 }];
                    *end = end.plus(weight)?;
                }
                sums.map(|sum| self.calculator.values.number(sum))
            }
        };
        Ok(Summary { sure, unknown, ends: [least, most], gap, tuples })
    }

    fn guard(&self, summary: &Summary, comparison: Comparison, bound: Value) -> Rails {
        let limit = |comparison: Comparison| {
            let meets = summary.ends.map(|end| comparison.accepts(self.calculator.values.compare(end, bound)));
            if meets[0] == meets[1] { rails_of(meets[0]) } else { 0 }
        };
        match comparison {
            Comparison::Equal => both(limit(Comparison::GreaterOrEqual), limit(Comparison::LessOrEqual)),
            Comparison::NotEqual => either(limit(Comparison::Greater), limit(Comparison::Less)),
            _ => limit(comparison),
        }
    }

    pub fn aggregate(&mut self, aggregate: &'a Aggregate, bindings: &Bindings) -> Outcome<Vec<Rails>> {
        let summaries = self.summaries(aggregate, bindings)?;
        let bounds = self.keys(aggregate.guards.iter().map(|guard| &guard.1), bindings)?;
        for (summary, &bound) in bounds.iter().flat_map(|bounds| summaries.iter().zip(bounds.iter())) {
            if summary.tuples > 0 && bound != Value::NONE && !(bound.is_inline() && summary.sure.is_inline()) {
                self.calculator.watch_for_misread(summary.ends.into_iter().chain([bound]));
            }
        }
        let judge = |(row, summary): (usize, &Rc<Summary>)| {
            let (mut known, mut takes_value) = (negation(summary.gap), false);
            for (&(comparison, _), bounds) in aggregate.guards.iter().zip(&bounds) {
                takes_value |= aggregate.assigns && comparison == Comparison::Equal;
                match bounds[row] {
                    Value::NONE => return UNDEFINED,
                    Value::MISSING => return if takes_value { summary.gap } else { 0 },
                    bound => known = both(known, self.guard(summary, comparison, bound)),
                }
            }
            if takes_value { known } else { either(known, both(summary.gap, 0)) }
        };
        Ok(summaries.iter().enumerate().map(judge).collect())
    }

    /// Every value that an aggregate can take, each with its binding.
    pub fn aggregate_values(
        &mut self,
        aggregate: &'a Aggregate,
        bindings: &Bindings,
    ) -> Outcome<(Vec<u32>, Vec<Value>)> {
        let (mut rows, mut terms) = (Vec::new(), Vec::new());
        for (row, summary) in self.summaries(aggregate, bindings)?.iter().enumerate() {
            let mut values = vec![summary.sure];
            if matches!(aggregate.function, Function::Min | Function::Max) {
                values.extend(&summary.unknown);
            } else {
                for &weight in &summary.unknown {
                    for at in 0..values.len() {
                        let sum = self.number(values[at]).plus(self.number(weight))?;
                        values.push(self.calculator.values.number(sum));
                    }
                    values.sort_unstable();
                    values.dedup();
                    if values.len() > MOST_VALUES {
                        return Err(Stop::NeedsGrounder);
                    }
                }
            }
            values.retain(|&value| self.guard(summary, Comparison::Equal, value) != REFUTED);
            terms.extend(values.into_iter().chain((summary.gap != REFUTED).then_some(Value::MISSING)));
            rows.resize(terms.len(), row as u32);
        }
        Ok((rows, terms))
    }
}
