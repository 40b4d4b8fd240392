//! One scenario, evaluated, from which the value of any literal can be read.

use std::sync::Arc;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::server::{HypothesisRow, LiteralRow};
use suppose_ui_protocol::{Request, Truth};

use super::atoms::AtomIndex;
use super::catalog::Catalog;
use crate::budget::Cancellation;
use crate::error::Result;
use crate::prepared::{Edited, Near, Prepared, Question};
use crate::rules::PredicateId;
use crate::scenario::{Entry, Hypothesis, Scenario};

/// How far a picture follows an atom to what reads it, in a base that is not grounded whole.
const STEPS_FOR_A_PICTURE: usize = 100_000;

pub struct Frame {
    pub catalog: Arc<Catalog>,
    pub request: Request,
    /// Its values grow as literals are looked up.
    edited: Edited,
    pub scenario: Scenario,
    pub prepared: Prepared,
    /// By predicate, each with its place in the request's `assume`.
    pub hypotheses: HashMap<PredicateId, Vec<(usize, Hypothesis)>>,
    pub index: AtomIndex,
}

impl Frame {
    /// Evaluates a scenario. An `earlier` result of the same base moves on to it, if it can.
    pub fn prepare(question: &Question<'_>, earlier: Option<Prepared>) -> Result<Prepared> {
        let (bias, purpose) = question.reading()?;
        if let Some(prepared) = Prepared::following(earlier, question, &purpose, bias)? {
            return Ok(prepared);
        }
        Prepared::new(
            question,
            question.world_near(&question.scenario, &purpose, Near::all_effects(bias))?,
            purpose,
            bias,
        )
    }

    pub fn new(
        catalog: Arc<Catalog>,
        edited: Edited,
        request: Request,
        mut scenario: Scenario,
        prepared: Prepared,
    ) -> Result<Frame> {
        let mut hypotheses: HashMap<_, Vec<_>> = HashMap::new();
        for (at, text) in request.scenario.assume.iter().enumerate() {
            for hypothesis in scenario.hypotheses(catalog.rules(), text)? {
                hypotheses.entry(hypothesis.literal.relation.predicate()).or_default().push((at, hypothesis));
            }
        }
        Ok(Frame { catalog, edited, request, scenario, prepared, hypotheses, index: AtomIndex::default() })
    }

    /// The same scenario with gates for what reads an atom, if this frame lacks them and they are not too many.
    pub fn wired_around(&self, atom: &str, cancellation: &Cancellation) -> Result<Option<Frame>> {
        let Prepared { world, purpose, bias, .. } = &self.prepared;
        if world.rest.is_none() {
            return Ok(None);
        }
        let mut question = self.edited.question(&self.request, cancellation)?;
        question.scenario.optional_settings = question.scenario.literals(question.rules, atom)?;
        let near = Near { most_steps: STEPS_FOR_A_PICTURE, ..Near::all_effects(*bias) };
        let Some(world) = question.try_near(&question.scenario, purpose, near)? else { return Ok(None) };
        let prepared = Prepared::new(&question, world, purpose.clone(), *bias)?;
        Frame::new(self.catalog.clone(), self.edited.clone(), self.request.clone(), question.scenario, prepared)
            .map(Some)
    }

    pub fn parse(&mut self, literal: &str) -> Result<Vec<Entry>> {
        // The limit on a request's literals is for each look-up, not for all of them together.
        self.scenario.literal_count = 0;
        self.scenario.literals(self.catalog.rules(), literal)
    }

    /// The one ground literal that a text stands for, if the base knows its predicate.
    pub fn ground(&mut self, literal: &str) -> Option<Entry> {
        let [entry] = <[Entry; 1]>::try_from(self.parse(literal).ok()?).ok()?;
        (entry.template.variables == 0).then_some(entry)
    }

    pub fn unmentioned(&self, predicate: PredicateId) -> Option<Truth> {
        self.prepared.world.unmentioned(self.catalog.rules(), self.prepared.purpose.logic, predicate)
    }

    /// The value of an atom of any store.
    pub fn value_of(&self, predicate: PredicateId, values: &Values, atom: Value) -> Option<Truth> {
        let Prepared { world, outcome, purpose, .. } = &self.prepared;
        let own = &world.grounding.values;
        // Rules that range over the universe would speak of a new term too, once it was asked about.
        let is_new = |&term: &Value| own.counterpart(values, term).is_none();
        match own.counterpart(values, atom).and_then(|atom| world.grounding.gate(atom)) {
            Some(gate) => outcome.exact(gate),
            None if world.grounding.universe_size.is_some() && values.arguments(atom).iter().any(is_new) => None,
            None => world.value_beyond(self.catalog.rules(), purpose.logic, predicate, values, atom),
        }
    }

    /// The value that a ground literal's atom has with no scenario, if that differs.
    pub fn value_before(&mut self, literal: &str) -> Option<Truth> {
        let literal = self.ground(literal).filter(|literal| !literal.relation.is_negative())?;
        self.prepared.moved.get(&self.prepared.world.grounding.node(&self.scenario, &literal)?.gate()).copied()
    }

    /// The value of a ground literal: `-p` is true when `p` is false.
    pub fn value(&self, literal: &Entry) -> Option<Truth> {
        let truth =
            self.value_of(literal.relation.predicate(), &self.scenario.values, literal.template.atom.as_value()?);
        truth.map(|truth| match truth {
            Truth::True if literal.relation.is_negative() => Truth::False,
            Truth::False if literal.relation.is_negative() => Truth::True,
            same => same,
        })
    }

    pub fn row(&self, literal: &Entry) -> LiteralRow {
        let wording = |atom| self.catalog.wording(literal.relation, &self.scenario.values, atom);
        build!(LiteralRow {
            literal: self.scenario.text(literal),
            wording: literal.template.atom.as_value().and_then(wording),
            value: self.value(literal),
        })
    }

    /// The row of a ground literal, or else one with the text alone.
    pub fn row_of(&mut self, literal: &str) -> LiteralRow {
        self.ground(literal).map_or_else(|| build!(LiteralRow { literal: literal.to_owned() }), |one| self.row(&one))
    }

    pub fn hypothesis_rows(&mut self) -> Vec<HypothesisRow> {
        const MAX_LISTED: usize = 200;
        // A witness also assumes the hidden atoms behind choices, which would mean nothing to a reader.
        let visible = self.request.scenario.assume.iter().filter(|text| !text.trim_start_matches('-').starts_with('#'));
        let listed: Vec<String> = visible.take(MAX_LISTED).cloned().collect();
        let row = |hypothesis: String| {
            let row = self.row_of(crate::scenario::split_place(&hypothesis).0);
            let standing = row.value.map(|value| match value {
                Truth::True => "confirmed".to_owned(),
                Truth::Unknown => "unconfirmed".to_owned(),
                _ => "refuted".to_owned(),
            });
            build!(HypothesisRow { hypothesis, wording: row.wording, standing })
        };
        listed.into_iter().map(row).collect()
    }
}
