//! One scenario, evaluated, from which the value of any literal can be read.

use std::sync::Arc;

use hashbrown::HashMap;
use suppose_ui_protocol::server::{HypothesisRow, LiteralRow};
use suppose_ui_protocol::{Request, Truth};

use super::catalog::Catalog;
use super::instances::AtomIndex;
use crate::budget::Cancellation;
use crate::circuit::Bias;
use crate::commands::differences::unmentioned;
use crate::commands::eval::{Outcome, reading, semantics_of};
use crate::commands::{Question, World};
use crate::error::Result;
use crate::ground::{Logic, Purpose};
use crate::rules::PredicateId;
use crate::scenario::{Entry, Hypothesis, Scenario};

/// How `eval` reads the base for this question.
pub fn reading_of(question: &Question<'_>) -> Result<(Bias, Purpose)> {
    let semantics = semantics_of(question);
    Ok((reading(semantics)?.0, question.purpose_for(semantics)?))
}

pub struct Frame {
    pub catalog: Arc<Catalog>,
    pub request: Request,
    /// Its values grow as literals are looked up.
    pub scenario: Scenario,
    pub world: World,
    pub outcome: Outcome,
    logic: Logic,
    /// By predicate, each with its place in the request's `assume`.
    pub hypotheses: HashMap<PredicateId, Vec<(usize, Hypothesis)>>,
    pub index: AtomIndex,
}

impl Frame {
    pub fn new(catalog: Arc<Catalog>, request: Request, cancellation: &Cancellation) -> Result<Frame> {
        let question = Question::new(&catalog.base, &request, cancellation)?;
        let (bias, purpose) = reading_of(&question)?;
        let world = question.world(&purpose)?;
        let outcome = Outcome::new(&question, &world, &world.overlay, bias)?;
        let mut scenario = question.scenario;
        let mut hypotheses: HashMap<_, Vec<_>> = HashMap::new();
        for (at, text) in request.scenario.assume.iter().enumerate() {
            for hypothesis in scenario.hypotheses(catalog.rules(), text)? {
                hypotheses.entry(hypothesis.literal.relation.predicate()).or_default().push((at, hypothesis));
            }
        }
        let (logic, index) = (purpose.logic, AtomIndex::default());
        Ok(Frame { catalog, request, scenario, world, outcome, logic, hypotheses, index })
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
        unmentioned(self.catalog.rules(), self.logic, &self.world, predicate)
    }

    /// The value of a ground literal: `-p` is true when `p` is false.
    pub fn value(&self, literal: &Entry) -> Option<Truth> {
        literal.template.atom.as_value()?;
        let truth = match self.world.grounding.node(&self.scenario, literal).map(|node| node.gate()) {
            Some(gate) => self.outcome.is_exact(gate).then(|| self.outcome.state.truth(gate)),
            None => self.unmentioned(literal.relation.predicate()),
        };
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
