//! Answers a block of rows.
//!
//! One grounding with room for every column serves all rows on the [vector path](super::vector). Value columns are
//! [another matter](super::values). Where rows cannot share a grounding, and under the semantics that search, each row is
//! answered alone.

use suppose_ui_protocol::{Remarks, Semantics};

use super::alone::{check_chances, wanted_values};
use super::block::{Block, Results};
use super::columns::{Action, Column};
use super::shown::Unlisted;
use super::values::ValueColumns;
use super::vector::Vector;
use crate::circuit::lanes::{Lanes, Machine, Width};
use crate::circuit::{Bias, Rails};
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::selection::Shown;
use crate::prepared::{Near, Question, World, models, reading};
use crate::scenario::{Entry, Scenario};

pub struct Engine<'a> {
    pub question: Question<'a>,
    pub columns: &'a [Column],
    /// The shown atoms, which are also what the scenario asks for.
    pub names: Vec<String>,
    /// Their values with no row's changes.
    pub base: Vec<Rails>,
    pub shown: Shown,
    pub semantics: Semantics,
    /// The patterns of the request's `column`.
    pub wanted: Vec<Entry>,
    /// Whether every row needs a grounding of its own.
    pub is_alone: bool,
    /// `None` under a semantics that searches.
    pub bias: Option<Bias>,
    pub purpose: Purpose,
    /// `None` if no column takes values.
    pub values: Option<ValueColumns>,
    shared: Option<Vector>,
    remarks: Remarks,
    pub unlisted: Unlisted,
}

impl<'a> Engine<'a> {
    /// `first` has the first rows, if there are the value columns.
    pub fn new(mut question: Question<'a>, columns: &'a [Column], first: &[Block]) -> Result<Self> {
        let shown = Shown::new(&mut question)?;
        let semantics =
            question.request.scenario.semantics.or(question.rules.semantics).unwrap_or(Semantics::KripkeKleene);
        let bias = reading(semantics).ok().map(|(bias, _)| bias);
        question.scenario.overrides |= bias.is_none();
        question.scenario.is_tentative = true;
        let purpose = match bias {
            Some(_) => Purpose { simplify: true, ..question.purpose_for(semantics)? },
            None => models::purpose(&question, semantics, false)?,
        };
        let patterns: Vec<Entry> = columns.iter().filter_map(Column::pattern).cloned().collect();
        let plain = match bias.filter(|_| question.base.is_mostly_columns()) {
            Some(bias) => question.world_near(
                &question.scenario,
                &purpose,
                Near { patterns: &patterns, ..Near::all_effects(bias) },
            ),
            None => question.world(&purpose),
        }?;
        let values = (!patterns.is_empty()).then(|| ValueColumns::new(&mut question, columns, &plain, &purpose, bias));
        let wanted = wanted_values(&mut question, bias)?;
        check_chances(&question, columns, bias)?;
        let mut engine = Engine {
            is_alone: question.request.chances
                || !wanted.is_empty()
                || columns.iter().any(|column| matches!(column.action, Action::Suppose)),
            wanted,
            remarks: question.remarks(&plain, true),
            values: values.transpose()?,
            question,
            columns,
            names: Vec::new(),
            base: Vec::new(),
            shown,
            semantics,
            bias,
            purpose,
            shared: None,
            unlisted: Unlisted::default(),
        };
        engine.choose_shown(first)?;
        let mut results = Results::new(engine.names.len());
        engine.answer_alone(&Block::new(columns.len()), 0, false, &mut results)?;
        engine.base = results
            .atoms
            .iter()
            .map(|rails| Rails::from(rails[0].has(0)) | Rails::from(rails[1].has(0)) << 1)
            .collect();
        if engine.values.is_none() && !engine.is_alone {
            engine.shared = engine.compile(engine.with_room(), &[], usize::MAX)?;
        }
        Ok(engine)
    }

    pub fn is_vectorised(&self) -> bool {
        self.shared.is_some() || self.bias.is_some() && self.values.is_some() && !self.is_alone
    }

    /// The headers of the columns that follow the truth values.
    pub fn term_names(&self) -> Vec<String> {
        let chances = self.names.iter().filter(|_| self.question.request.chances).map(|name| format!("{name}_chance"));
        self.question.request.column.iter().cloned().chain(chances).collect()
    }

    pub fn remarks(&self) -> Remarks {
        let mut remarks = self.remarks.clone();
        remarks.notes.extend(self.unlisted.note());
        remarks
    }

    /// How to ground only what a row touches, if that pays.
    pub fn near(&self) -> Option<Near<'static>> {
        self.bias.filter(|_| self.question.base.is_mostly_columns()).map(Near::all_effects)
    }

    pub fn world(&self, question: &Question<'_>, scenario: &Scenario) -> Result<World> {
        match self.near() {
            Some(near) => question.world_near(scenario, &self.purpose, Near { patterns: &self.wanted, ..near }),
            None => question.world_for(scenario, &self.purpose),
        }
    }

    /// The base scenario, with each change of each column as an option.
    pub fn with_room(&self) -> Scenario {
        let mut scenario = self.question.scenario.clone();
        for column in self.columns {
            (0..1 + usize::from(column.has_opposite))
                .for_each(|rail| column.apply(rail == 1, &mut scenario.options, &mut scenario.optional_settings));
        }
        scenario
    }
}

/// One thread's registers and results.
pub struct Worker<'e, 'a> {
    engine: &'e Engine<'a>,
    machine: Option<Machine>,
    results: Results,
}

impl<'e, 'a> Worker<'e, 'a> {
    pub fn new(engine: &'e Engine<'a>) -> Self {
        Worker {
            engine,
            machine: engine.shared.as_ref().map(|vector| Machine::new(&vector.program, Width::best())),
            results: Results::new(0),
        }
    }

    /// A row that cannot be answered gets an error in the block.
    pub fn answer(&mut self, block: &mut Block) -> Result<&Results> {
        let engine = self.engine;
        self.results = Results::new(engine.names.len());
        match engine.shared.as_ref().zip(self.machine.as_mut()) {
            Some((vector, machine)) => {
                vector.run(machine, block.cells.iter(), Lanes::ALL, &mut self.results, &engine.question)
            }
            None if engine.is_vectorised() => engine.answer_with_values(block, &mut self.results),
            None => engine.answer_each(block, Lanes::ALL, &mut self.results),
        }?;
        Ok(&self.results)
    }
}
