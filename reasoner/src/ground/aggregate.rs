//! Aggregates, as threshold gates over one gate for each distinct tuple.
//!
//! A bound that more tuples can only help is a gate. Any other is `not H`, where the hidden atom `H` says that the
//! bound is broken. So every negation in the circuit is that of an atom, and markings and witnesses reach it.

use std::cmp::Ordering;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{AggregateFunction as Function, ArithmeticError, Comparison, Number, Symbol, Value};

use super::Grounder;
use super::build::Part;
use super::checks::{Finding, Tally};
use super::status::{Context, Status};
use crate::circuit::Node;
use crate::error::Result;
use crate::rules::{Aggregate, Calculator, Hazard, Ways, Weight};

/// Sums of weights stay far from the edge of 64 bits.
const MAX_TOTAL_WEIGHT: i128 = 1 << 61;

#[derive(Clone, Copy)]
struct Tuple {
    key: Value,
    weight: Value,
    part: Part,
}

#[derive(Default)]
pub struct Tuples {
    tuples: Vec<Tuple>,
    /// The tuples whose weight is missing.
    gaps: Vec<Part>,
    /// Whether there may be more.
    cut: bool,
    has_gates: bool,
}

pub type Cache = HashMap<(*const Aggregate, Value), Rc<Tuples>>;

/// "At least `bound`", "at most `bound`", or with `strict` more or less than it.
#[derive(Clone, Copy)]
struct Limit {
    bound: Value,
    upper: bool,
    strict: bool,
}

/// One aggregate under one binding of its parameters.
struct Instance<'a> {
    aggregate: &'a Aggregate,
    parameters: Value,
    tuples: Rc<Tuples>,
    context: Context,
}

impl<'a> Grounder<'a> {
    fn instance(&mut self, aggregate: &'a Aggregate, context: Context) -> Result<Instance<'a>> {
        let parameters = self.binding_of(&aggregate.parameters);
        let key = (std::ptr::from_ref(aggregate), parameters);
        let tuples = match self.known.tuples.get(&key).filter(|known| known.has_gates || !context.emit) {
            Some(known) => known.clone(),
            None => {
                let two_sided = self.purpose.logic.has_duals() && self.pass != super::Pass::Universe;
                let tuples = Rc::new(self.collect_tuples(aggregate, Context { two_sided, ..context })?);
                if !context.provisional {
                    self.known.tuples.insert(key, tuples.clone());
                }
                tuples
            }
        };
        Ok(Instance { aggregate, parameters, tuples, context })
    }

    fn collect_tuples(&mut self, aggregate: &'a Aggregate, context: Context) -> Result<Tuples> {
        let mut found: Vec<(Value, Part)> = Vec::new();
        let mut tuples = Tuples { has_gates: context.emit, ..Tuples::default() };
        let mut ways =
            (self.calculator.oddities.merge.is_none() && aggregate.may_merge_rows()).then(|| Ways::new(aggregate));
        for (element, number) in aggregate.elements.iter().zip(0..) {
            tuples.cut |= self.for_each_binding(&element.scope, false, context, &mut |grounder| {
                let part = grounder
                    .build(&element.scope.body, context)?
                    .filter(|part| !context.prune || part.status != Status::Dead);
                if let Some(part) = part
                    && let Some(key) = grounder.evaluate(&element.tuple)?
                {
                    found.push((key, part));
                    if let Some(ways) = ways.as_mut().filter(|_| part.status != Status::Dead) {
                        let Calculator { values, environment, .. } = &grounder.calculator;
                        let tuple = values.arguments(key).iter().copied();
                        ways.add((0, number), tuple, |slot| environment[slot], part.status == Status::Sure);
                    }
                }
                grounder.grow(u64::from(!context.provisional))
            })?;
        }
        let mut order = HashMap::new();
        found.iter().for_each(|(key, _)| _ = order.try_insert(*key, order.len()));
        found.sort_by_key(|(key, _)| order[key]);
        if let Some(ways) = ways.filter(|_| order.len() < found.len()) {
            ways.report(self.rules, &mut self.calculator);
        }
        for ways in found.chunk_by(|a, b| a.0 == b.0) {
            let (key, part) = (ways[0].0, self.joined(false, ways.iter().map(|way| way.1), context));
            match aggregate.weigh(self.calculator.values.arguments(key).first().copied(), &mut self.calculator) {
                Weight::Of(weight) => tuples.tuples.push(Tuple { key, weight, part }),
                Weight::Missing => tuples.gaps.push(part),
                Weight::Nothing => {}
            }
        }
        Ok(tuples)
    }

    pub(super) fn aggregate(&mut self, aggregate: &'a Aggregate, context: Context) -> Result<Option<Part>> {
        let instance = self.instance(aggregate, context)?;
        let part = self.guards(&instance)?;
        let Some(part) = part.filter(|_| self.records_checks(context)) else { return Ok(part) };
        let mut guards = Vec::new();
        for (comparison, bound) in &aggregate.guards {
            guards.extend(self.evaluate(bound)?.map(|bound| (*comparison, bound)));
        }
        let Tuples { tuples, gaps, .. } = &*instance.tuples;
        let weighed = tuples.iter().map(|tuple| (tuple.part.edge, tuple.weight));
        let (rows, weights): (Vec<_>, _) = weighed.chain(gaps.iter().map(|gap| (gap.edge, Value::MISSING))).unzip();
        Ok(Some(self.with_rows(
            part,
            rows,
            Finding::Tally(Tally::Aggregate { function: aggregate.function, guards, weights }),
        )))
    }

    fn guards(&mut self, instance: &Instance<'a>) -> Result<Option<Part>> {
        let Instance { aggregate, context, .. } = *instance;
        let gap = self.joined(false, instance.tuples.gaps.clone(), context);
        let (mut parts, mut takes_value) = (Vec::new(), false);
        for (comparison, term) in &aggregate.guards {
            let Some(bound) = self.evaluate(term)? else { return Ok(None) };
            takes_value |= aggregate.assigns && *comparison == Comparison::Equal;
            if bound == Value::MISSING {
                return Ok(Some(if takes_value { gap } else { self.gap(context, [term])? }));
            }
            let is_extreme = matches!(aggregate.function, Function::Min | Function::Max);
            let weights = instance.tuples.tuples.iter().take(if is_extreme { usize::MAX } else { 1 });
            self.calculator.watch_for_misread(weights.map(|tuple| tuple.weight).chain([bound]));
            let part = self.guard(instance, *comparison, bound)?;
            if context.emit && !context.hidden && part.status == Status::Maybe && !self.is_convex(instance, *comparison)
            {
                self.current.hazards.push((part.edge.node, Hazard::NotConvex(aggregate.hidden)));
            }
            parts.push(part);
        }
        if !instance.tuples.gaps.is_empty() {
            // While a tuple with no weight holds, the aggregate's value is `#missing`, and a test of it is unknown.
            let name = self.hidden_name(instance, Value::MISSING);
            parts.extend(self.hidden(aggregate.hidden, name, context, &mut |_, _| Ok(Some(gap)))?);
            let weights = aggregate.elements.iter().map(|element| &element.tuple);
            let (known, unknown) = (self.joined(true, parts, context), self.gap(context, weights)?);
            let unknown = self.joined(true, [gap, unknown], context);
            return Ok(Some(if takes_value { known } else { self.joined(false, [known, unknown], context) }));
        }
        Ok(Some(self.joined(true, parts, context)))
    }

    fn guard(&mut self, instance: &Instance<'a>, comparison: Comparison, bound: Value) -> Result<Part> {
        let mut limit = |upper, strict| self.limit(instance, Limit { bound, upper, strict });
        let (conjunction, both) = match comparison {
            Comparison::GreaterOrEqual => return limit(false, false),
            Comparison::Greater => return limit(false, true),
            Comparison::LessOrEqual => return limit(true, false),
            Comparison::Less => return limit(true, true),
            Comparison::Equal => (true, [limit(false, false)?, limit(true, false)?]),
            Comparison::NotEqual => (false, [limit(false, true)?, limit(true, true)?]),
        };
        Ok(self.joined(conjunction, both, instance.context))
    }

    /// Whether a guard that holds for two sets of tuples is sure to hold for every set between them.
    fn is_convex(&self, instance: &Instance<'a>, comparison: Comparison) -> bool {
        let has_sign = |sign| {
            let mut weights =
                instance.tuples.tuples.iter().filter_map(|own| self.calculator.values.as_number(own.weight));
            weights.any(|weight| weight.cmp(&Number::ZERO) == sign)
        };
        let is_mixed = instance.aggregate.function == Function::Sum
            && [Ordering::Less, Ordering::Greater].map(has_sign) == [true; 2];
        comparison != Comparison::NotEqual && !is_mixed
    }

    fn hidden_name(&mut self, instance: &Instance<'a>, part: Value) -> Value {
        let (name, parts) = self.rules.leaf(instance.aggregate.hidden).atom.unfolded(&self.calculator.values);
        let number = parts[0].as_value().expect("a hidden atom starts with its number");
        self.calculator.values.function(name, &[number, instance.parameters, part])
    }

    fn tagged(&mut self, tag: i64, value: Value) -> Value {
        let tag = self.calculator.values.integer(tag);
        self.calculator.values.function(Symbol::EMPTY, &[tag, value])
    }

    /// "The limit is not broken", where `broken` builds the gate that says it is.
    fn unless(
        &mut self,
        instance: &Instance<'a>,
        limit: Limit,
        broken: &mut dyn FnMut(&mut Self, Context) -> Result<Part>,
    ) -> Result<Part> {
        let part = self.tagged(2 * i64::from(limit.upper) + i64::from(limit.strict), limit.bound);
        let name = self.hidden_name(instance, part);
        let part = self.hidden(instance.aggregate.hidden, name, instance.context, &mut |grounder, inner| {
            broken(grounder, inner).map(Some)
        })?;
        Ok(part.expect("the body is defined"))
    }

    fn limit(&mut self, instance: &Instance<'a>, limit: Limit) -> Result<Part> {
        let function = instance.aggregate.function;
        if !matches!(function, Function::Min | Function::Max) {
            return self.sum_limit(instance, limit);
        }
        let empty = if function == Function::Min { Value::SUPREMUM } else { Value::INFIMUM };
        let helped = limit.upper == (function == Function::Min);
        let mut reaching = |grounder: &mut Self, context| {
            // The tuples that meet the limit if one is enough to meet it, or else those that break it.
            let counts = |weight| {
                let order = grounder.calculator.values.compare(weight, limit.bound);
                helped == if order.is_eq() { !limit.strict } else { order.is_lt() == limit.upper }
            };
            let mut parts: Vec<Part> =
                instance.tuples.tuples.iter().filter(|tuple| counts(tuple.weight)).map(|tuple| tuple.part).collect();
            parts.push(Part::constant(counts(empty)));
            parts.extend(instance.tuples.cut.then_some(Part::undecided(Node::CUT)));
            Ok(grounder.joined(false, parts, context))
        };
        if helped { reaching(self, instance.context) } else { self.unless(instance, limit, &mut reaching) }
    }

    /// The weights and the bound as whole numbers of one scale.
    fn scaled(&self, tuples: &[Tuple], bound: Number) -> Result<(Vec<i128>, i128, u32)> {
        let numbers = || tuples.iter().filter_map(|tuple| self.calculator.values.as_number(tuple.weight));
        let scale = numbers().map(Number::scale).fold(bound.scale(), u32::max);
        let scaled = || {
            let weights = numbers().map(|number| number.scaled(scale)).collect::<Result<Vec<_>, _>>()?;
            let total =
                weights.iter().try_fold(bound.scaled(scale)?.abs(), |sum, weight| sum.checked_add(weight.abs()));
            total.ok_or(ArithmeticError::Overflow)?;
            Ok((weights, bound.scaled(scale)?, scale))
        };
        scaled().map_err(|error| self.arithmetic(error))
    }

    fn sum_limit(&mut self, instance: &Instance<'a>, limit: Limit) -> Result<Part> {
        let (tuples, context) = (&instance.tuples.tuples, instance.context);
        let Some(bound) = self.calculator.values.as_number(limit.bound) else {
            return Ok(Part::constant(limit.upper == (limit.bound != Value::INFIMUM)));
        };
        let (mut weights, mut bound, _) = self.scaled(tuples, bound)?;
        if limit.upper {
            weights.iter_mut().chain([&mut bound]).for_each(|weight| *weight = -*weight);
        }
        bound += i128::from(limit.strict);
        // Tuples that are not known yet could weigh anything, unless the function rules out one sign.
        let unlisted = instance.tuples.cut || context.provisional;
        let signed = instance.aggregate.function == Function::Sum;
        if unlisted && signed && (instance.tuples.cut || self.may_weigh_less_than_nothing(instance.aggregate)) {
            return Ok(Part::undecided(Node::CUT));
        }
        let (gains, losses) = (weights.iter().any(|&weight| weight > 0), weights.iter().any(|&weight| weight < 0));
        let mut inputs: Vec<(Part, i128)> = tuples.iter().map(|tuple| tuple.part).zip(weights).collect();
        // A witness is replayed on fewer tuples, whose signs must not lead to other hidden atoms than these.
        let is_replayed = self.purpose.replayable || self.hypotheses_are_fixed();
        let by_tuple = is_replayed && signed && self.may_weigh_less_than_nothing(instance.aggregate);
        if !gains && (losses || limit.upper) && !by_tuple {
            inputs.iter_mut().for_each(|input| input.1 = -input.1);
            inputs.extend(instance.tuples.cut.then_some((Part::undecided(Node::CUT), (1 - bound).max(1))));
            return self.unless(instance, limit, &mut |grounder, inner| grounder.threshold(1 - bound, &inputs, inner));
        }
        for (input, tuple) in inputs.iter_mut().zip(tuples).filter(|(input, _)| input.1 < 0) {
            let part = self.tagged(4, tuple.key);
            let name = self.hidden_name(instance, part);
            let absent = self.hidden(instance.aggregate.hidden, name, context, &mut |_, _| Ok(Some(tuple.part)))?;
            bound -= input.1;
            *input = (absent.expect("the body is defined"), -input.1);
        }
        inputs.extend(instance.tuples.cut.then_some((Part::undecided(Node::CUT), bound.max(1))));
        self.threshold(bound, &inputs, context)
    }

    fn may_weigh_less_than_nothing(&self, aggregate: &Aggregate) -> bool {
        aggregate.elements.iter().any(|element| {
            let weight = element
                .tuple
                .unfolded(&self.calculator.values)
                .1
                .first()
                .and_then(|first| first.as_value()?.as_small());
            weight.is_none_or(|weight| weight < 0)
        })
    }

    fn threshold(&mut self, mut bound: i128, inputs: &[(Part, i128)], context: Context) -> Result<Part> {
        let weight_from =
            |least: Status| inputs.iter().filter(|input| input.0.status >= least).map(|input| input.1).sum::<i128>();
        let (sure, possible) = (weight_from(Status::Sure), weight_from(Status::Maybe));
        let status = if sure >= bound { Status::Sure } else { Status::of(possible >= bound).min(Status::Maybe) };
        if let Some(part) = Part::settled(status, context) {
            return Ok(part);
        }
        bound -= if context.simplify { sure } else { 0 };
        let kept =
            inputs.iter().filter(|(part, weight)| *weight > 0 && (!context.simplify || part.status == Status::Maybe));
        let (edges, weights): (Vec<_>, Vec<i128>) =
            kept.map(|(part, weight)| (part.edge, (*weight).min(bound.max(1)))).unzip();
        let total: i128 = weights.iter().sum();
        if total > MAX_TOTAL_WEIGHT {
            return Err(self
                .fault("ends in overflow: the weights of an aggregate need more than 18 digits together")
                .into());
        }
        self.grow(edges.len() as u64 / 4)?;
        let weights: Vec<i64> = weights.into_iter().map(|weight| weight as i64).collect();
        Ok(Part { status, edge: self.builder.threshold(bound.clamp(0, total + 1) as i64, &edges, &weights) })
    }

    /// Every value that an aggregate can take, and whether there may be more.
    pub(super) fn aggregate_values(
        &mut self,
        aggregate: &'a Aggregate,
        context: Context,
    ) -> Result<(Vec<Value>, bool)> {
        let saved = self.calculator.environment.clone();
        let all = self.instance(aggregate, Context { emit: false, ..context })?.tuples;
        self.calculator.environment = saved;
        let tuples: Vec<Tuple> = all.tuples.iter().copied().filter(|tuple| tuple.part.status != Status::Dead).collect();
        let mut values = match aggregate.function {
            Function::Min | Function::Max => self.extremes(&tuples, aggregate.function == Function::Min),
            _ => self.sums(&tuples)?,
        };
        values.extend((!all.gaps.is_empty()).then_some(Value::MISSING));
        Ok((values, all.cut))
    }

    fn extremes(&self, tuples: &[Tuple], least: bool) -> Vec<Value> {
        let mut sorted = tuples.to_vec();
        sorted.sort_by(|a, b| self.calculator.values.compare(a.weight, b.weight));
        if !least {
            sorted.reverse();
        }
        let decisive = sorted.iter().position(|tuple| tuple.part.status == Status::Sure);
        let mut values: Vec<Value> =
            sorted.iter().map(|tuple| tuple.weight).take(decisive.map_or(usize::MAX, |at| at + 1)).collect();
        values.extend(decisive.is_none().then_some(if least { Value::SUPREMUM } else { Value::INFIMUM }));
        values.dedup();
        values
    }

    fn sums(&mut self, tuples: &[Tuple]) -> Result<Vec<Value>> {
        let (weights, _, scale) = self.scaled(tuples, Number::ZERO)?;
        let with = |status| {
            tuples.iter().zip(&weights).filter(move |(tuple, _)| tuple.part.status == status).map(|(_, &weight)| weight)
        };
        let mut sums = vec![with(Status::Sure).sum::<i128>()];
        let mut seen: HashSet<i128> = sums.iter().copied().collect();
        // For each weight, the sums before this place have had it added already.
        let mut done: HashMap<i128, usize> = HashMap::new();
        for weight in with(Status::Maybe) {
            for at in done.insert(weight, sums.len()).unwrap_or(0)..sums.len() {
                self.tick()?;
                if seen.insert(sums[at] + weight) {
                    sums.push(sums[at] + weight);
                    self.grow(1)?;
                }
            }
        }
        let numbers = sums.into_iter().map(|sum| Number::new(sum, scale)).collect::<Result<Vec<_>, _>>();
        Ok(numbers
            .map_err(|error| self.arithmetic(error))?
            .into_iter()
            .map(|number| self.calculator.values.number(number))
            .collect())
    }
}
