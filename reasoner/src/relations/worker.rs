//! One thread's part in evaluating a rule: its calculator, and the joins that it runs a column at a time.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashMap;
use suppose_kb::internal::{ArithmeticError, Number, Value};

use super::aggregates::Summaries;
use super::bindings::{Bindings, both, gathered, negation};
use super::recall::Recall;
use super::schedule::{Joins, Schedule};
use super::tuples::Draft;
use crate::budget::Budget;
use crate::error::Error;
use crate::join::{Action, Lookup, Plan, Step};
use crate::rules::{self, Calculator, Expression, Gaps, PredicateId, Rule};

/// How many bindings a step hands on at a time. They stay in the cache.
pub const CHUNK: usize = if cfg!(test) { 3 } else { 2048 };

/// Why columns cannot give a result.
#[derive(Debug)]
pub enum Stop {
    /// The grounder has to, and it also words the faults of arithmetic and size.
    NeedsGrounder,
    Limit(Error),
}

pub type Outcome<T> = Result<T, Stop>;

impl From<ArithmeticError> for Stop {
    fn from(_: ArithmeticError) -> Stop {
        Stop::NeedsGrounder
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Limit(error)
    }
}

pub type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Worker<'a>, Bindings) -> Outcome<()>;

pub struct Worker<'a> {
    pub schedule: &'a Schedule<'a>,
    pub budget: &'a Budget,
    pub calculator: Calculator,
    pub summaries: Summaries,
    pub recall: Recall,
    /// The open atoms that instances read, which `eval` lists even if they are unknown.
    pub mentions: HashMap<PredicateId, Draft>,
    /// Whether to bind the variables that nothing reads too, so that a warning can name rows.
    pub reads_all: bool,
}

/// A join under way.
#[derive(Clone, Copy)]
struct Place<'p, 'a> {
    joins: &'p Joins<'a>,
    steps: &'p [Step<'a>],
}

impl<'a> Worker<'a> {
    pub fn rule(&self) -> &'a Rule {
        self.schedule.rule
    }

    /// Hands `sink` the extensions of some bindings that one of a scope's joins finds, with the rails of its whole body.
    pub fn run(&mut self, joins: &Joins<'a>, plan: &Plan<'a>, bindings: Bindings, sink: Sink<'_, 'a>) -> Outcome<()> {
        self.advance(Place { joins, steps: &plan.steps }, bindings, sink)
    }

    /// The same from one binding, for some of the rows of the plan's first step.
    pub fn run_rows(&mut self, plan: &Plan<'a>, rows: Range<u32>, sink: Sink<'_, 'a>) -> Outcome<()> {
        let Action::Lookup(lookup) = &plan.steps[0].action else { unreachable!("only a look-up has rows") };
        let (place, start) = (Place { joins: &self.schedule.body, steps: &plan.steps }, self.schedule.start());
        let keys = self.keys(lookup.key.iter().map(|&at| &lookup.arguments[at]), &start)?;
        self.extend(place, &start, &keys, (vec![0; rows.len()], rows.collect()), sink)
    }

    fn advance(&mut self, place: Place<'_, 'a>, bindings: Bindings, sink: Sink<'_, 'a>) -> Outcome<()> {
        if bindings.len() == 0 {
            return Ok(());
        }
        let Some((step, later)) = place.steps.split_first() else { return self.finish(place.joins, bindings, sink) };
        let (next, Joins { negated, two_sided, .. }) = (Place { steps: later, ..place }, place.joins);
        let rails = match &step.action {
            Action::Lookup(lookup) if !step.binds.is_empty() => return self.look_up(place, lookup, &bindings, sink),
            Action::Lookup(Lookup { leaf, .. }) | Action::Filter(leaf) => {
                let rails = self.literal(*leaf, &bindings, *two_sided)?;
                if *negated { rails.into_iter().map(negation).collect() } else { rails }
            }
            Action::Test(comparison, sides) => self.compare(*comparison, sides, Gaps::Ignored, &bindings)?,
            Action::Range(range) if step.binds.is_empty() => {
                let rails = self.within(range, &bindings)?;
                if range.inside { rails } else { rails.into_iter().map(negation).collect() }
            }
            Action::Range(range) => return self.count(place, range, &bindings, sink),
            Action::Assign([pattern, source]) => {
                let terms = self.terms(source, &bindings)?.into_owned();
                let matched = self.matched(step, &[(pattern, &terms)], bindings)?;
                return self.advance(next, matched, sink);
            }
            Action::Aggregate(aggregate, guard) => {
                let (rows, terms) = self.aggregate_values(aggregate, &bindings)?;
                let matched = self.matched(step, &[(guard, &terms)], bindings.select(&rows))?;
                return self.advance(next, matched, sink);
            }
            Action::Universe(_) | Action::Supposed(..) => return Err(Stop::NeedsGrounder),
        };
        self.advance(next, bindings.and(&rails, step.direct), sink)
    }

    fn finish(&mut self, joins: &Joins<'a>, mut bindings: Bindings, sink: Sink<'_, 'a>) -> Outcome<()> {
        joins.open_leaves.iter().try_for_each(|&leaf| self.mention(leaf, &bindings, |_| true))?;
        for part in &joins.rest {
            let rails = self.condition(part, &bindings, joins.two_sided)?;
            let rails = if joins.negated { rails.into_iter().map(negation).collect() } else { rails };
            bindings = bindings.and(&rails, true);
            if bindings.len() == 0 {
                return Ok(());
            }
        }
        sink(self, bindings)
    }

    pub fn keys<'b, 'e>(
        &mut self,
        arguments: impl Iterator<Item = &'e Expression>,
        bindings: &'b Bindings,
    ) -> Outcome<Vec<Cow<'b, [Value]>>> {
        arguments.map(|argument| self.terms(argument, bindings)).collect()
    }

    fn look_up(
        &mut self,
        place: Place<'_, 'a>,
        lookup: &Lookup,
        bindings: &Bindings,
        sink: Sink<'_, 'a>,
    ) -> Outcome<()> {
        let source = self.schedule.source(lookup.relation.predicate());
        let mut keys = self.keys(lookup.key.iter().map(|&at| &lookup.arguments[at]), bindings)?;
        keys.extend(source.varies.then(|| bindings.scenarios().into()));
        let positions = source.key_positions(&lookup.key);
        let access = (!positions.is_empty()).then(|| source.tuples.access(&self.calculator.values, &positions));
        let firsts =
            access.as_ref().map(|access| access.index().firsts(&indexed(&keys, &positions, &access.positions)));
        let mut pairs: (Vec<u32>, Vec<u32>) = Default::default();
        for own in 0..bindings.len() {
            let chain = access.iter().zip(&firsts).flat_map(|(access, firsts)| access.index().chain(firsts[own]));
            for row in chain.chain(0..if access.is_some() { 0 } else { source.tuples.len() as u32 }) {
                pairs.0.push(own as u32);
                pairs.1.push(row);
                if pairs.0.len() == CHUNK {
                    self.extend(place, bindings, &keys, std::mem::take(&mut pairs), sink)?;
                }
            }
        }
        self.extend(place, bindings, &keys, pairs, sink)
    }

    /// Goes on with those of the pairs of a binding and a row of the first step in which the row fits.
    fn extend(
        &mut self,
        place: Place<'_, 'a>,
        bindings: &Bindings,
        keys: &[Cow<'_, [Value]>],
        (mut own, mut rows): (Vec<u32>, Vec<u32>),
        sink: Sink<'_, 'a>,
    ) -> Outcome<()> {
        self.budget.check()?;
        let (step, later) = place.steps.split_first().expect("a look-up is under way");
        let Action::Lookup(lookup) = &step.action else { unreachable!("only a look-up has rows") };
        let (source, negative) = (self.schedule.source(lookup.relation.predicate()), lookup.relation.is_negative());
        let column = |position| source.tuples.column(&self.calculator.values, position);
        let stored: Vec<&[Value]> = source.key_positions(&lookup.key).into_iter().map(column).collect();
        let mut kept = 0;
        for at in 0..rows.len() {
            (own[kept], rows[kept]) = (own[at], rows[at]);
            let fits = stored.iter().zip(keys).all(|(cells, key)| cells[rows[at] as usize] == key[own[at] as usize]);
            kept += usize::from(fits & source.tuples.marks(rows[at]).is_possible(negative));
        }
        let (mut extended, rows) = (bindings.select(&own[..kept]), &rows[..kept]);
        if step.direct {
            for (rails, &row) in extended.rails.iter_mut().zip(rows) {
                *rails = both(*rails, source.listed_rails(source.tuples.marks(row), negative));
            }
        }
        let is_read = |at: &usize| {
            !(lookup.key.contains(at)
                || step.direct && !self.reads_all && self.schedule.is_unread(&lookup.arguments[*at]))
        };
        let cells: Vec<(&Expression, Vec<Value>)> = (0..lookup.arguments.len())
            .filter(is_read)
            .map(|at| (&lookup.arguments[at], gathered(column(at), rows)))
            .collect();
        let cells: Vec<(&Expression, &[Value])> = cells.iter().map(|(pattern, cells)| (*pattern, &cells[..])).collect();
        let matched = self.matched(step, &cells, extended)?;
        self.advance(Place { steps: later, ..place }, matched, sink)
    }

    /// Matches each pattern against its term in each binding, which gives the step's variables their values.
    fn matched(
        &mut self,
        step: &Step<'_>,
        pairs: &[(&Expression, &[Value])],
        mut bindings: Bindings,
    ) -> Outcome<Bindings> {
        let is_fresh = |at: usize| {
            matches!(pairs[at].0, Expression::Variable(slot) if step.binds.contains(slot))
                && pairs[..at].iter().all(|earlier| earlier.0 != pairs[at].0)
        };
        if (0..pairs.len()).all(is_fresh) && pairs.iter().all(|(_, terms)| !terms.contains(&Value::NONE)) {
            for (pattern, terms) in pairs {
                bindings.columns[pattern.variables()[0]] = terms.to_vec();
            }
            return Ok(bindings);
        }
        let (mut rows, mut found) = (Vec::new(), vec![Vec::new(); step.binds.len()]);
        'rows: for row in 0..bindings.len() {
            self.load(&bindings, row);
            for (pattern, terms) in pairs {
                if terms[row] == Value::NONE || !self.calculator.unify(pattern, terms[row])? {
                    continue 'rows;
                }
            }
            rows.push(row as u32);
            found
                .iter_mut()
                .zip(&step.binds)
                .for_each(|(column, &slot)| column.push(self.calculator.environment[slot]));
        }
        let mut matched = bindings.select(&rows);
        step.binds.iter().zip(found).for_each(|(&slot, column)| matched.columns[slot] = column);
        Ok(matched)
    }

    fn count(
        &mut self,
        place: Place<'_, 'a>,
        range: &rules::Range,
        bindings: &Bindings,
        sink: Sink<'_, 'a>,
    ) -> Outcome<()> {
        let (step, next) = (&place.steps[0], Place { steps: &place.steps[1..], ..place });
        let (mut rows, mut terms) = (Vec::new(), Vec::new());
        let mut flush = |worker: &mut Self, rows: &mut Vec<u32>, terms: &mut Vec<Value>| {
            worker.budget.check()?;
            let matched = worker.matched(step, &[(&range.value, terms)], bindings.select(rows))?;
            (*rows, *terms) = Default::default();
            worker.advance(next, matched, sink)
        };
        for row in 0..bindings.len() {
            self.load(bindings, row);
            let Some(ends) = self.calculator.pair(&range.ends)? else { continue };
            if ends.contains(&Value::MISSING) {
                rows.push(row as u32);
                terms.push(Value::MISSING);
            }
            let Some([low, high]) = self.calculator.ends(ends) else { continue };
            if high.saturating_sub(low) > self.budget.max_rows.into() {
                return Err(Stop::NeedsGrounder);
            }
            for whole in low..=high {
                rows.push(row as u32);
                terms.push(self.calculator.values.number(Number::new(whole, 0)?));
                if rows.len() >= CHUNK {
                    flush(self, &mut rows, &mut terms)?;
                }
            }
        }
        flush(self, &mut rows, &mut terms)
    }
}

/// Of the keys for some positions, those for the positions of an index.
pub fn indexed<'k>(keys: &'k [Cow<'_, [Value]>], positions: &[usize], wanted: &[usize]) -> Vec<&'k [Value]> {
    keys.iter().zip(positions).filter(|(_, position)| wanted.contains(position)).map(|(key, _)| &key[..]).collect()
}
