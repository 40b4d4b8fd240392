//! A result as relations over one store of terms, whether it came from columns, a circuit or both.

use std::sync::Arc;

use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::Truth;

use super::{Near, Prepared, Question};
use crate::circuit::{Atom, REFUTED};
use crate::error::Result;
use crate::graph::Lists;
use crate::relations::{Draft, Marks, Source, Tuples};
use crate::rules::{FIRST_USER_PREDICATE, PredicateId, Rules};

/// The store that results are read into. It starts as that of one of them.
pub struct Snapshot<'a> {
    rules: &'a Rules,
    own: &'a Prepared,
    pub values: Values,
    /// How many terms all the results' stores have in common.
    common: usize,
}

/// An atom, and its value before and after.
pub type Difference = (Value, Truth, Truth);

impl Question<'_> {
    /// The result under the scenario, for `eval`'s semantics.
    pub fn prepare(&self) -> Result<Prepared> {
        let (bias, mut purpose) = self.reading()?;
        purpose.simplify = true;
        let is_plain = self.scenario.is_empty() && !self.base.is_mostly_columns();
        let world = if is_plain {
            self.world(&purpose)
        } else {
            self.world_near(&self.scenario, &purpose, Near::all_effects(bias))
        };
        Prepared::new(self, world?, purpose, bias)
    }

    /// The same question of the unedited base, with no scenario.
    pub fn before(&self) -> Self {
        let (base, mut scenario) = (self.original.unwrap_or(self.base), self.scenario.emptied());
        scenario.goals.clone_from(&self.scenario.goals);
        Question { base, rules: &base.rules, scenario, original: None, ..self.clone() }
    }

    /// The result of that. It has the atoms that this question asks for.
    pub fn prepare_before(&self) -> Result<Prepared> {
        self.before().prepare()
    }
}

impl<'a> Snapshot<'a> {
    pub fn new(question: &Question<'a>, own: &'a Prepared) -> Self {
        let values = own.world.rest.as_ref().map_or(&own.world.grounding.values, |rest| &rest.relations.values).clone();
        Snapshot {
            rules: question.rules,
            own,
            values,
            common: question.original.unwrap_or(question.base).rules.program.values.count(),
        }
    }

    pub fn adopt(&mut self, store: &Values, term: Value) -> Value {
        if term.is_inline() || term.index() < self.common { term } else { self.values.import(store, term) }
    }

    /// The atoms of a predicate in a result of this base, or of the one before the edits. One that is absent is false
    /// if the source is closed, and else unknown.
    pub fn source(&mut self, prepared: &Prepared, predicate: PredicateId) -> Source {
        let atoms = prepared.world.circuit().atoms.iter().filter(|atom| atom.predicate == predicate);
        self.source_with(prepared, predicate, atoms, false)
    }

    /// The same for each of the user's predicates that is wanted, with the unknown inputs that rules mention.
    pub fn sources(&mut self, prepared: &Prepared, is_wanted: &[bool]) -> Vec<Option<Source>> {
        let atoms = &prepared.world.circuit().atoms;
        let places = Lists::group(is_wanted.len(), (0..atoms.len()).map(|at| (atoms[at].predicate.0, at as u32)));
        let source = |predicate: PredicateId| {
            let own = places.get(predicate.0).iter().map(|&at| &atoms[at as usize]);
            (is_wanted[predicate] && predicate >= FIRST_USER_PREDICATE)
                .then(|| self.source_with(prepared, predicate, own, true))
        };
        PredicateId::all(is_wanted.len()).map(source).collect()
    }

    /// `atoms` are those of the predicate that the circuit has.
    fn source_with<'c>(
        &mut self,
        prepared: &Prepared,
        predicate: PredicateId,
        atoms: impl Iterator<Item = &'c Atom>,
        lists_unknown: bool,
    ) -> Source {
        let Prepared { world, outcome, purpose, .. } = prepared;
        let closed = world.unmentioned(self.rules, purpose.logic, predicate) == Some(Truth::False);
        let (grounding, rest) = (&world.grounding, world.rest.as_ref().map(|rest| &rest.relations));
        let (mut replaced, mut added) = (Vec::new(), Vec::new());
        for atom in atoms {
            let rails = if outcome.is_exact(atom.gate) { outcome.state.0[atom.gate] } else { 0 };
            let vetoed =
                Marks::of_veto(closed && rails & REFUTED != 0 && world.circuit().is_vetoed(atom, &outcome.state));
            let (marks, mut is_listed) = (Marks::of_rails(rails, closed) | vetoed, false);
            if let Some(rest) = rest {
                rest.matching(predicate, &grounding.values, grounding.values.arguments(atom.value), |row| {
                    replaced.extend(
                        (rest.source(predicate).tuples.marks(row).rails(closed) != rails).then_some((row, marks)),
                    );
                    is_listed = true;
                    true
                });
            }
            let is_wanted = marks != Marks::default() || lists_unknown && !closed && atom.mentioned;
            added.extend((!is_listed && is_wanted).then_some((atom.value, marks)));
        }
        let mut draft = Draft::new(self.rules.predicate(predicate).signature.arity as usize);
        if let Some((rest, source)) = rest.map(|rest| (rest, rest.source(predicate))) {
            let (tuples, common) = (&source.tuples, self.common);
            let column = |at| tuples.column(&rest.values, at);
            let is_common = |term: &Value| term.is_inline() || term.index() < common;
            let is_own = std::ptr::eq(prepared, self.own);
            let is_readable = || {
                is_own
                    || tuples.len() == 0
                    || tuples.fact(0).is_some()
                    || (0..tuples.arity()).all(|at| column(at).iter().all(is_common))
            };
            if replaced.is_empty() && added.is_empty() && is_readable() {
                return source.clone();
            }
            for (at, cells) in draft.columns.iter_mut().enumerate() {
                cells.extend(column(at).iter().map(|&term| if is_own { term } else { self.adopt(&rest.values, term) }));
            }
            draft.marks.extend((0..tuples.len() as u32).map(|row| tuples.marks(row)));
            replaced.into_iter().for_each(|(row, marks)| draft.marks[row as usize] = marks);
        }
        for (atom, marks) in added {
            draft.push(grounding.values.arguments(atom).iter().map(|&term| self.adopt(&grounding.values, term)), marks);
        }
        Source { tuples: Arc::new(draft.into()), closed, varies: false }
    }

    /// The atoms of a predicate that have another value than in an earlier result.
    pub fn differences(&mut self, before: &Prepared, predicate: PredicateId) -> Vec<Difference> {
        let (old, new) = (self.source(before, predicate), self.source(self.own, predicate));
        let (mut rows, mut is_paired) = (Vec::new(), vec![false; old.tuples.len()]);
        if Arc::ptr_eq(&old.tuples, &new.tuples) {
            return Vec::new();
        }
        let truth = |source: &Source, row: Option<u32>| {
            row.map_or(Marks::default(), |row| source.tuples.marks(row)).truth(source.closed)
        };
        for (row, pair) in (0..).zip(new.tuples.rows_in(&old.tuples, &self.values)) {
            pair.iter().for_each(|&pair| is_paired[pair as usize] = true);
            let (was, now) = (truth(&old, pair), truth(&new, Some(row)));
            rows.extend((was != now).then_some((&new.tuples, row, was, now)));
        }
        let mut unpaired = (0..old.tuples.len() as u32).filter(|&row| !is_paired[row as usize]).peekable();
        // Of two equal facts only the first was paired.
        let pairs = (unpaired.peek().is_some() && old.tuples.fact(0).is_some())
            .then(|| old.tuples.rows_in(&new.tuples, &self.values));
        for row in unpaired.filter(|&row| pairs.as_ref().is_none_or(|pairs| pairs[row as usize].is_none())) {
            let (was, now) = (truth(&old, Some(row)), truth(&new, None));
            rows.extend((was != now).then_some((&old.tuples, row, was, now)));
        }
        let name = self.rules.predicate(predicate).signature.name;
        let atom = |(tuples, row, was, now): (&Arc<Tuples>, u32, Truth, Truth)| {
            let arguments: Vec<Value> = tuples.row(&self.values, row).collect();
            (self.values.function(name, &arguments), was, now)
        };
        rows.into_iter().map(atom).collect()
    }
}
