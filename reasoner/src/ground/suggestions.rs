//! The values that a walk down from a goal invents.
//!
//! A condition on a table of 15 columns could be assumed for more rows than can be tried. So where the universe is too
//! large, a case's own rows are tried with as few cells changed as will do, each to another value of its column.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::Value;

use super::Grounder;
use super::cone::Invention;
use super::loops::for_each_product;
use super::universe::Terms;
use crate::error::Result;
use crate::join::Plan;
use crate::relations::Facts;
use crate::rules::{Condition, Expression, LeafId, PredicateId, Relation};

/// How many values from the universe may be tried for one instance, and for all.
const MOST_FOR_AN_INSTANCE: f64 = 20_000.0;
const MOST_INVENTED: usize = 200_000;
const MOST_TEMPLATES: usize = 3;
/// For one condition of one instance: how many rows that do are enough, and how many are tried.
const ENOUGH: usize = 24;
const MOST_TRIES: usize = 5000;
const MOST_CELLS_CHANGED: usize = 5;
const SAMPLED_ROWS: usize = 512;

#[derive(Default)]
pub struct Suggestions {
    /// How many values of the universe have been tried.
    pub invented: usize,
    /// Whether those were too many, so that the walk has to start again without them.
    pub are_called_for: bool,
    pub were_used: bool,
    /// Counts the bindings that came through a search.
    pub accepted: usize,
    /// Some of each column's values, in order.
    samples: HashMap<(PredicateId, usize), Rc<Vec<Value>>>,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Grounder<'a>, Value) -> Result<()>;

/// The ways to pick `count` of some items.
fn selections(items: &[usize], count: usize) -> Vec<Vec<usize>> {
    let mut found = vec![Vec::new()];
    for _ in 0..count {
        let longer = |own: &Vec<usize>| {
            items
                .iter()
                .filter(|&item| Some(item) > own.last())
                .map(|&item| [&own[..], &[item]].concat())
                .collect::<Vec<_>>()
        };
        found = found.iter().flat_map(longer).take(MOST_TRIES).collect();
    }
    found
}

impl<'a> Grounder<'a> {
    /// Whether this many variables of one instance may range over the universe.
    pub(super) fn can_invent(&mut self, variables: usize) -> Result<bool> {
        let invention = self.reach().invention;
        Ok(match invention {
            _ if variables == 0 => true,
            Invention::Exact => true,
            Invention::Suggested => false,
            _ if self.focus.as_ref().is_some_and(|focus| focus.base.data.facts.have_many_terms(self.rules)) => false,
            Invention::Affordable => {
                let terms = self.aside(Self::universe)?.terms.len();
                terms <= Facts::MANY_TERMS && (terms as f64).powi(variables as i32) <= MOST_FOR_AN_INSTANCE
            }
        })
    }

    /// What a variable ranges over when no condition binds it.
    pub(super) fn terms_to_invent(&mut self, plan: &Plan<'_>) -> Result<Rc<Terms>> {
        if plan.suggests {
            let mut terms = Terms::default();
            self.terms_at_hand().into_iter().for_each(|term| _ = terms.add(term));
            self.reach().suggestions.were_used = true;
            return Ok(Rc::new(terms));
        }
        let universe = self.aside(Self::universe)?;
        let reach = self.reach();
        reach.suggestions.invented += universe.terms.len();
        reach.suggestions.are_called_for =
            reach.invention == Invention::Affordable && reach.suggestions.invented > MOST_INVENTED;
        if reach.suggestions.are_called_for { Err(self.too_large()) } else { Ok(universe) }
    }

    /// The terms that the current rule compares with, each whole number beside its neighbours.
    fn thresholds(&self) -> Vec<Value> {
        let mut terms = Vec::new();
        self.rules.rules[self.current.rule].scope.body.walk(&mut |part| {
            let Condition::Compare(compare) = part else { return };
            for term in compare.sides.iter().filter_map(Expression::as_value).filter(|&term| term != Value::MISSING) {
                let neighbours =
                    term.as_small().into_iter().flat_map(|whole| [whole + 1, whole - 1]).filter_map(Value::small);
                terms.extend([term].into_iter().chain(neighbours));
            }
        });
        terms
    }

    /// For a column with no values: those of the current binding, and of the rule.
    fn terms_at_hand(&self) -> Vec<Value> {
        let bound =
            self.calculator.environment.iter().copied().filter(|&term| term != Value::NONE && term != Value::MISSING);
        bound.chain(self.thresholds()).collect()
    }

    fn sample(&mut self, predicate: PredicateId, position: usize) -> Rc<Vec<Value>> {
        if let Some(known) = self.reach().suggestions.samples.get(&(predicate, position)) {
            return known.clone();
        }
        let mut terms: Vec<Value> = match &self.focus {
            Some(focus) => {
                let (base, tuples) = (focus.base, &focus.base.source(predicate).tuples);
                let cell = |row| base.export(tuples.cell(&base.values, row, position), &mut self.calculator.values);
                tuples.sample().into_iter().map(cell).collect()
            }
            None => {
                let atoms = &self.table.rows[self.table.possible_rows(Relation::new(predicate, false))].atoms;
                let cell = |&atom| self.calculator.values.arguments(self.table.atom(atom).value)[position];
                atoms.iter().step_by(atoms.len() / SAMPLED_ROWS + 1).map(cell).collect()
            }
        };
        terms.retain(|&term| term != Value::MISSING);
        terms.sort_unstable_by(|&a, &b| self.calculator.values.compare(a, b));
        terms.dedup();
        self.reach().suggestions.samples.entry((predicate, position)).or_insert(Rc::new(terms)).clone()
    }

    /// The rows to start from: those that fit the pattern, or else the case's others made to fit, or else made-up ones.
    fn templates(&mut self, predicate: PredicateId, pattern: &[Value]) -> Result<Vec<Vec<Value>>> {
        let first = pattern.iter().position(|&term| term != Value::NONE);
        let of_case: Vec<Value> =
            (0..pattern.len()).map(|at| if Some(at) == first { pattern[at] } else { Value::NONE }).collect();
        for (pattern_tried, most) in
            [(pattern, usize::MAX), (&of_case, MOST_TEMPLATES)].into_iter().filter(|_| first.is_some())
        {
            let atoms = self.possible_atoms(Relation::new(predicate, false), pattern_tried)?;
            let fitted = |&atom: &Value| {
                let cells = self.calculator.values.arguments(atom).iter().zip(pattern);
                cells.map(|(&own, &wanted)| if wanted == Value::NONE { own } else { wanted }).collect()
            };
            if !atoms.is_empty() {
                return Ok(atoms.iter().take(most).map(fitted).collect());
            }
        }
        let mut rows = vec![pattern.to_vec(); MOST_TEMPLATES];
        for position in (0..pattern.len()).filter(|&at| pattern[at] == Value::NONE) {
            let terms = [&self.sample(predicate, position)[..], &self.terms_at_hand()].concat();
            let known = self.sample(predicate, position).len();
            let terms = if known > 0 { &terms[..known] } else { &terms[..] };
            for (at, row) in rows.iter_mut().enumerate() {
                row[position] = terms.get(at.min(terms.len().saturating_sub(1))).copied().unwrap_or(Value::INFIMUM);
            }
        }
        rows.dedup();
        Ok(rows)
    }

    /// Other values for a cell, nearest first. With `only_ends`, of a column with many values only the least and greatest.
    fn alternatives(&mut self, predicate: PredicateId, position: usize, own: Value, only_ends: bool) -> Vec<Value> {
        let sample = self.sample(predicate, position);
        let place = sample.partition_point(|&term| self.calculator.values.compare(term, own).is_lt());
        let place = if own == Value::MISSING { sample.len() / 2 } else { place };
        let mut places: Vec<usize> = (0..sample.len()).collect();
        if only_ends && sample.len() > MOST_CELLS_CHANGED {
            places = vec![0, sample.len() - 1];
        }
        places.sort_by_key(|at| at.abs_diff(place));
        let thresholds = if only_ends && !sample.is_empty() { Vec::new() } else { self.thresholds() };
        places.into_iter().map(|at| sample[at]).chain(thresholds).filter(|&term| term != own).collect()
    }

    /// Hands `visit` atoms for a leaf that fit a pattern, until enough of them have come through the search.
    pub(super) fn suggest(&mut self, id: LeafId, pattern: &[Value], visit: Visit<'_, 'a>) -> Result<()> {
        let (leaf, uses) = (self.rules.leaf(id), self.rules.rules[self.current.rule].variable_uses(&self.rules.leaves));
        let (predicate, name) =
            (leaf.relation.predicate(), self.rules.predicate(leaf.relation.predicate()).signature.name);
        let is_read = |&at: &usize| {
            pattern[at] == Value::NONE && leaf.atom.parts()[at].variables().iter().any(|&slot| uses[slot] > 1)
        };
        let read: Vec<usize> = (0..pattern.len()).filter(is_read).collect();
        let (is_nested, start) = (self.reach().nested > 0, self.reach().suggestions.accepted);
        let found = |grounder: &mut Self| grounder.reach().suggestions.accepted - start;
        let mut offer = |grounder: &mut Self, row: &[Value]| {
            let atom = grounder.calculator.values.function(name, row);
            visit(grounder, atom)
        };
        self.reach().suggestions.were_used = true;
        let (templates, mut tries) = (self.templates(predicate, pattern)?, 0);
        templates.iter().try_for_each(|row| offer(self, row))?;
        for changed in 1..=read.len().min(MOST_CELLS_CHANGED) {
            if found(self) > 0 && !(is_nested && changed == 1) {
                break;
            }
            let ways = selections(&read, changed);
            for (template, positions) in
                templates.iter().take(MOST_TEMPLATES).flat_map(|own| ways.iter().map(move |way| (own, way)))
            {
                let domains: Vec<Vec<Value>> = positions
                    .iter()
                    .map(|&at| self.alternatives(predicate, at, template[at], changed > 1 || is_nested))
                    .collect();
                let (mut row, mut choices, before) = (template.clone(), Vec::new(), found(self));
                for_each_product(&domains.iter().map(Vec::as_slice).collect::<Vec<_>>(), |cells| {
                    choices.push(cells.to_vec())
                });
                for cells in choices {
                    tries += 1;
                    if tries > MOST_TRIES || found(self) >= ENOUGH {
                        return Ok(());
                    }
                    positions.iter().zip(cells).for_each(|(&at, cell)| row[at] = cell);
                    offer(self, &row)?;
                    // The nearest value that does is the one to tell of.
                    if found(self) > before && !is_nested {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}
