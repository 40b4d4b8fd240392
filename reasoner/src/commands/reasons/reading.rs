//! Goes through a checklist on the finished result, for one binding at a time.

use hashbrown::HashMap;
use suppose_kb::internal::{Comparison, Value};

use super::checklist::{Binder, Check, Checklist, Giver, Rows, RuleList, Tally, Test};
use super::explainer::Explainer;
use crate::commands::why::figures::{figure, figures};
use crate::logic::{DERIVED, REFUTED, Rails, swapped};
use crate::relations::{Marks, Source, both, either};
use crate::rules::{Calculator, Expression, Leaf, LeafId, PredicateId, Slot, Spelling, Weight};

/// What a binder came to: the row that it found if it looks one up, and its rails. `None` if it was not tried.
pub type Found = Option<(u32, Rails)>;

pub struct Reader<'e, 'a> {
    pub explainer: &'e Explainer<'a>,
    pub calculator: Calculator,
    /// One for each binder under way.
    pub found: Vec<Found>,
    /// How many more steps the case at hand may take.
    pub allowance: usize,
}

/// The weight of each row of an aggregate, and whether it holds.
pub type Weighed = (Vec<Value>, Vec<Option<bool>>);

fn rails_of(holds: Option<bool>) -> Rails {
    holds.map_or(0, |holds| if holds { DERIVED } else { REFUTED })
}

impl<'e, 'a> Reader<'e, 'a> {
    pub fn source(&self, leaf: LeafId) -> &'e Source {
        let predicate = self.explainer.question.rules.leaf(leaf).relation.predicate();
        self.explainer.sources[predicate].as_ref().expect("a checklist reads only those that are there")
    }

    pub fn has_values(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.calculator.environment[slot] != Value::NONE)
    }

    pub fn value(&mut self, term: &Expression) -> Option<Value> {
        self.calculator.is_bound(term).then(|| self.calculator.evaluate(term).ok()?)?
    }

    /// [`Value::NONE`] stands for what has no value.
    pub fn pattern(&mut self, terms: &[Expression]) -> Vec<Value> {
        terms.iter().map(|term| self.value(term).unwrap_or(Value::NONE)).collect()
    }

    /// The binding, with `#missing` for each value that is only one of several that an undecided predicate may have.
    pub fn known_values(&mut self, rule: &RuleList<'a>) -> Vec<Value> {
        let (mut known, rules) = (self.calculator.environment.clone(), self.explainer.question.rules);
        for (value, origin) in known.iter_mut().zip(&rule.origins).filter(|own| *own.0 != Value::NONE) {
            let leaf = origin.map(|own| own.0).filter(|&own| self.source(own).tuples.fact(0).is_none());
            if leaf.is_some_and(|own| self.literal(own, rules.leaf(own).atom.parts()) == 0) {
                *value = Value::MISSING;
            }
        }
        known
    }

    /// The derived atoms that give some variables their values.
    pub fn derived_givers(
        &mut self,
        rule: &RuleList<'a>,
        is_wanted: &dyn Fn(Slot) -> bool,
    ) -> Vec<(PredicateId, Vec<Value>)> {
        let origins = Slot::all(rule.origins.len()).filter(|&own| is_wanted(own)).filter_map(|own| rule.origins[own]);
        self.derived_atoms(origins.map(|own| own.0))
    }

    /// The derived atoms that a rule's body asks for, under the binding.
    pub fn derived_premises(&mut self, rule: &RuleList<'a>) -> Vec<(PredicateId, Vec<Value>)> {
        let (rules, mut found) = (self.explainer.question.rules, self.derived_givers(rule, &|_| true));
        let is_plain = |leaf: &Leaf| !leaf.relation.is_negative() && leaf.spelling != Spelling::Not;
        found.extend(self.derived_atoms(rule.body.tests.iter().filter_map(|test| match test.check {
            Check::Literal(leaf, _) if !test.negated && is_plain(rules.leaf(leaf)) => Some(leaf),
            _ => None,
        })));
        found
    }

    fn derived_atoms(&mut self, leaves: impl Iterator<Item = LeafId>) -> Vec<(PredicateId, Vec<Value>)> {
        let (rules, mut found) = (self.explainer.question.rules, Vec::new());
        for leaf in leaves {
            let (tuples, own) = (&self.source(leaf).tuples, rules.leaf(leaf));
            let (predicate, pattern) = (own.relation.predicate(), self.pattern(own.atom.parts()));
            let is_derived = !self.explainer.dependencies.rules_for(predicate).is_empty();
            found.extend(
                (is_derived && tuples.len() > 0 && !pattern.contains(&Value::NONE)).then_some((predicate, pattern)),
            );
        }
        found
    }

    /// Calls `visit` for each way through the binders. Unless `strict`, one that finds nothing is passed over.
    pub fn search(&mut self, binders: &[Binder<'a>], strict: bool, visit: &mut dyn FnMut(&mut Self)) {
        let Some((binder, rest)) = binders.split_first() else { return visit(self) };
        let mut go_on = |reader: &mut Self, found: Found| {
            reader.found.push(found);
            reader.search(rest, strict, visit);
            reader.found.pop();
        };
        if !self.has_values(&binder.needs) || self.allowance == 0 {
            return go_on(self, None);
        }
        let mut went_on = false;
        let mut take = |reader: &mut Self, pairs: &mut dyn FnMut(&mut Calculator) -> bool, found| {
            reader.allowance = reader.allowance.saturating_sub(1);
            if pairs(&mut reader.calculator) {
                went_on = true;
                go_on(reader, Some(found));
            }
            binder.binds.iter().for_each(|&slot| reader.calculator.environment[slot] = Value::NONE);
        };
        match &binder.giver {
            Giver::Rows(rows) => {
                let (source, mut next) = (self.source(rows.leaf), self.first_row(rows));
                while let Some((row, after)) = next.and_then(|row| self.fitting_row(rows, row)) {
                    let mut matches = |calculator: &mut Calculator| {
                        rows.read.iter().all(|&at| {
                            calculator.unify(&rows.arguments[at], source.tuples.cell(&calculator.values, row, at))
                                == Ok(true)
                        })
                    };
                    take(self, &mut matches, (row, source.tuples.marks(row).rails(source.closed)));
                    next = after.filter(|_| self.allowance > 0);
                }
            }
            Giver::Equation([pattern, term]) => {
                if let Some(value) = self.value(term) {
                    take(self, &mut |calculator| calculator.unify(pattern, value) == Ok(true), (0, DERIVED));
                }
            }
            Giver::Tally(tally, guard) => {
                let (value, is_sure) = self.figure(tally);
                take(
                    self,
                    &mut |calculator| calculator.unify(guard, value) == Ok(true),
                    (0, rails_of(is_sure.then_some(true))),
                );
            }
        }
        if !went_on && !strict {
            go_on(self, Some((0, REFUTED)));
        }
    }

    fn first_row(&mut self, rows: &Rows) -> Option<u32> {
        let Some(access) = &rows.access else { return (self.source(rows.leaf).tuples.len() > 0).then_some(0) };
        match access.positions[..] {
            [only] => access.index().first(&[self.value(&rows.arguments[only])?]),
            _ => access.index().first(
                &access.positions.iter().map(|&at| self.value(&rows.arguments[at])).collect::<Option<Vec<_>>>()?,
            ),
        }
    }

    /// The first row from this one on that has the key and may hold, and the one to try after it.
    fn fitting_row(&mut self, rows: &Rows, mut row: u32) -> Option<(u32, Option<u32>)> {
        let source = self.source(rows.leaf);
        loop {
            let after = match &rows.access {
                Some(access) => access.index().chain(row).nth(1),
                None => Some(row + 1).filter(|&next| (next as usize) < source.tuples.len()),
            };
            let has_key = rows.key.iter().all(|&at| {
                self.value(&rows.arguments[at]) == Some(source.tuples.cell(&self.calculator.values, row, at))
            });
            if has_key && source.tuples.marks(row).rails(source.closed) != REFUTED {
                return Some((row, after));
            }
            row = after?;
        }
    }

    /// The conjunction of a list's binders, which are the last ones under way, and its tests.
    pub fn rails_here(&mut self, list: &Checklist<'a>) -> Rails {
        let binders =
            self.found[self.found.len() - list.binders.len()..].iter().map(|found| found.map_or(0, |own| own.1));
        let start = binders.fold(if list.is_partial { 0 } else { DERIVED }, both);
        list.tests.iter().fold(start, |rails, test| if rails == REFUTED { rails } else { both(rails, self.test(test)) })
    }

    /// Whether some binding goes through a list.
    pub fn rails(&mut self, list: &Checklist<'a>) -> Rails {
        let mut rails = REFUTED;
        self.search(&list.binders, true, &mut |reader| rails = either(rails, reader.rails_here(list)));
        if self.allowance == 0 { rails & DERIVED } else { rails }
    }

    pub fn test(&mut self, test: &Test<'a>) -> Rails {
        let rails = match &test.check {
            _ if !self.has_values(&test.needs) => 0,
            Check::Constant(holds) => rails_of(*holds),
            Check::Literal(leaf, arguments) => self.literal(*leaf, arguments),
            Check::Compare(comparison, sides, _) => match self.calculator.pair(sides).ok().flatten() {
                Some(pair) => self.compare(*comparison, pair),
                None => return REFUTED,
            },
            Check::Range(range) => self.calculator.meets(range).ok().flatten().map_or(REFUTED, rails_of),
            Check::Any(lists) => lists
                .iter()
                .fold(REFUTED, |rails, list| if rails == DERIVED { rails } else { either(rails, self.rails(list)) }),
            Check::None(list) => swapped(self.rails(list)),
            Check::Tally(tally) => {
                let (value, is_sure) = self.figure(tally);
                let guard = |(comparison, bound): &(Comparison, Expression)| {
                    self.value(bound).map_or(REFUTED, |bound| self.compare(*comparison, [value, bound]))
                };
                if is_sure { tally.aggregate.guards.iter().map(guard).fold(DERIVED, both) } else { 0 }
            }
        };
        if test.negated { swapped(rails) } else { rails }
    }

    fn compare(&mut self, comparison: Comparison, pair: [Value; 2]) -> Rails {
        rails_of((!self.calculator.has_gap(pair)).then(|| self.calculator.compare(comparison, pair)))
    }

    fn literal(&mut self, leaf: LeafId, terms: &[Expression]) -> Rails {
        let (source, arguments, mut marks) = (self.source(leaf), self.pattern(terms), Marks::default());
        if !arguments.contains(&Value::NONE) {
            marks =
                source.tuples.find(&self.calculator.values, &arguments).map_or(marks, |row| source.tuples.marks(row));
        }
        let (rails, question) = (marks.rails(source.closed), self.explainer.question);
        let rails = if question.rules.leaf(leaf).relation.is_negative() { swapped(rails) } else { rails };
        match self.explainer.assumed.get(&leaf).and_then(|atoms| atoms.get(&arguments)).filter(|&&sides| sides != 0) {
            Some(&sides) => {
                if question.scenario.overrides {
                    sides
                } else {
                    rails | sides
                }
            }
            None => rails,
        }
    }

    pub fn weighed(&mut self, tally: &Tally<'a>) -> Weighed {
        let (mut places, mut rows): (HashMap<Value, usize>, Weighed) = Default::default();
        for (element, list) in tally.aggregate.elements.iter().zip(&tally.elements) {
            self.search(&list.binders, true, &mut |reader| {
                let rails = reader.rails_here(list);
                let tuple = reader.value(&element.tuple);
                let first = tuple.and_then(|tuple| reader.calculator.values.arguments(tuple).first().copied());
                let weight = match tally.aggregate.weigh(first, &mut reader.calculator) {
                    _ if rails == REFUTED => return,
                    _ if tuple.is_none() => Value::MISSING,
                    Weight::Of(weight) => weight,
                    Weight::Missing => Value::MISSING,
                    Weight::Nothing => return,
                };
                let place = *places.entry(tuple.unwrap_or(Value::NONE)).or_insert(rows.0.len());
                if place == rows.0.len() {
                    rows.0.push(weight);
                    rows.1.push(None);
                }
                rows.1[place] = rows.1[place].or((rails & DERIVED != 0).then_some(true));
            });
        }
        rows
    }

    /// What an aggregate comes to, in words.
    pub fn figures(&mut self, tally: &Tally<'a>, holds: Option<bool>) -> String {
        let (weights, rows) = self.weighed(tally);
        let guards = tally.aggregate.guards.iter();
        let guards = guards.filter_map(|(comparison, bound)| Some((*comparison, self.value(bound)?))).collect();
        let own = crate::ground::Tally::Aggregate { function: tally.aggregate.function, guards, weights };
        figures(&own, &rows, holds, &mut self.calculator.values)
    }

    /// What the rows that hold come to, and whether there can be no others.
    fn figure(&mut self, tally: &Tally<'a>) -> (Value, bool) {
        let (weights, rows) = self.weighed(tally);
        let is_sure = !rows.contains(&None) && self.allowance > 0;
        let value = (!weights.contains(&Value::MISSING) && is_sure)
            .then(|| figure(tally.aggregate.function, &weights, &mut self.calculator.values));
        (value.flatten().unwrap_or(Value::MISSING), is_sure)
    }
}
