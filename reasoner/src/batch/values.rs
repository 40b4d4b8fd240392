//! Rows with value columns.
//!
//! Where they can, the rows of a block become one more column of the base's relations. Otherwise as many share a
//! grounding as is quicker than answering each alone: a rule that reads several value columns joins every row's values
//! with every other's.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;
use suppose_kb::internal::Value;

use super::block::{Block, Results};
use super::columns::{Action, Column, filled, opposite};
use super::engine::Engine;
use crate::circuit::lanes::{LANES, Lanes, Machine, Width};
use crate::circuit::{Bias, Node};
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::{Question, RowResults, ScenarioColumns, World};
use crate::rules::Calculator;
use crate::scenario::{Entry, Scenario};

const FEWEST_ROWS_TO_SHARE: u64 = 4;
/// What answering a row alone costs beside its joins, counted in their steps.
const STEPS_A_ROW: usize = 500;

pub struct ValueColumns {
    /// For each value column, the atoms that hold in the base and that a value replaces.
    replaced: HashMap<usize, Vec<Entry>>,
    as_columns: Option<ScenarioColumns>,
    reads_universe: bool,
    /// What answering one row alone takes.
    pub steps_alone: usize,
    /// It falls as larger groups of rows prove too dear.
    rows_to_share: AtomicUsize,
}

impl ValueColumns {
    /// `plain` has the base scenario, and the atoms that the columns' patterns match.
    pub fn new(
        question: &mut Question<'_>,
        columns: &[Column],
        plain: &World,
        purpose: &Purpose,
        bias: Option<Bias>,
    ) -> Result<Self> {
        let state = plain.circuit().evaluate(&plain.overlay, bias.unwrap_or(Bias::Negative), &question.budget)?;
        let (grounding, scenario, mut replaced) = (&plain.grounding, &mut question.scenario, HashMap::new());
        for (at, pattern) in columns.iter().enumerate().filter_map(|(at, column)| Some((at, column.pattern()?))) {
            let own = grounding.circuit.atoms.iter().filter(|atom| atom.predicate == pattern.relation.predicate());
            let fitting =
                own.filter(|atom| pattern.template.matches(&scenario.values, &grounding.values, atom.value).is_some());
            let holding: Vec<Node> =
                fitting.map(|atom| Node::new(atom.gate, false)).filter(|&atom| state.holds(atom)).collect();
            replaced.insert(at, holding.into_iter().map(|atom| grounding.entry(scenario, atom)).collect());
        }
        let literals = columns.iter().flat_map(|column| column.literals().into_iter().chain(column.pattern()));
        let set: Vec<_> = literals.map(|literal| literal.relation.predicate()).collect();
        let only_sets = columns.iter().all(|column| !matches!(column.action, Action::Assume(_)));
        let as_columns = bias.filter(|_| only_sets).map(|bias| ScenarioColumns::new(question, purpose, bias, &set));
        Ok(ValueColumns {
            replaced,
            as_columns: as_columns.transpose()?.flatten(),
            reads_universe: grounding.universe_size.is_some(),
            steps_alone: grounding.steps + STEPS_A_ROW,
            rows_to_share: AtomicUsize::new(LANES),
        })
    }
}

impl Engine<'_> {
    fn value_columns(&self) -> &ValueColumns {
        self.values.as_ref().expect("only value columns have values")
    }

    /// The settings that the value cells of some rows make, each with its rows.
    pub fn value_settings(&self, block: &Block, rows: Lanes, scenario: &mut Scenario) -> Vec<(Entry, Lanes)> {
        let (mut removed, mut added) = (HashMap::<usize, Lanes>::new(), Vec::<(Entry, Lanes)>::new());
        let mut places: HashMap<(usize, Value), usize> = HashMap::new();
        for cell in block.values.iter().filter(|cell| rows.has(cell.row)) {
            let Action::Replace(pattern) = &self.columns[cell.column].action else { continue };
            let value = scenario.values.of_cell(&cell.cell);
            let place = *places.entry((cell.column, value)).or_insert_with(|| {
                added.push((filled(pattern, value, scenario), Lanes::NONE));
                added.len() - 1
            });
            added[place].1.set(cell.row);
            removed.entry(cell.column).or_insert(Lanes::NONE).set(cell.row);
        }
        let removals = removed.iter().flat_map(|(column, &rows)| {
            self.value_columns().replaced[column].iter().map(move |atom| (opposite(atom), rows))
        });
        removals.chain(added).collect()
    }

    /// The result of every row, if they can be one more column of the base's relations.
    pub fn evaluate_as_columns(&self, block: &Block) -> Result<Option<(&ScenarioColumns, RowResults)>> {
        let Some(columns) = &self.value_columns().as_columns else { return Ok(None) };
        let (own, mut settings) = (&self.question.scenario.values, columns.settings(&self.question, block.rows));
        let mut calculator = Calculator::new(std::mem::take(&mut settings.values));
        let mut parts =
            |entry: &Entry| entry.template.import(&mut calculator.values, own).atom.unfolded(&calculator.values).1;
        let patterns: Vec<_> =
            self.columns.iter().map(|column| column.pattern().map(|own| (own.relation, parts(own)))).collect();
        let (mut filled, mut arguments) = (vec![Lanes::NONE; self.columns.len()], Vec::new());
        for cell in &block.values {
            let (relation, parts) = patterns[cell.column].as_ref().expect("only value columns have values");
            calculator.environment.clear();
            calculator.environment.push(calculator.values.of_cell(&cell.cell));
            arguments.clear();
            arguments.extend(parts.iter().filter_map(|part| calculator.evaluate(part).ok().flatten()));
            settings.set(cell.row, *relation, &arguments);
            filled[cell.column].set(cell.row);
        }
        settings.values = calculator.values;
        let mut set = |literal: &Entry, rows: Lanes| {
            let atom = settings.values.import(own, literal.template.atom.as_value().expect("it is ground"));
            let arguments = settings.values.arguments(atom).to_vec();
            (0..block.rows)
                .filter(|&row| rows.has(row))
                .for_each(|row| settings.set(row, literal.relation, &arguments));
        };
        for (&column, atoms) in &self.value_columns().replaced {
            atoms.iter().for_each(|atom| set(&opposite(atom), filled[column]));
        }
        for (at, &rows) in block.cells.iter().enumerate().rev().filter(|(_, rows)| **rows != Lanes::NONE) {
            let mut literals = Vec::new();
            self.columns[at / 2].apply(at % 2 == 1, &mut Vec::new(), &mut literals);
            literals.iter().for_each(|literal| set(literal, rows));
        }
        self.question.scenario.settings.iter().for_each(|literal| set(literal, Lanes::ALL));
        Ok(columns.evaluate(&self.question, settings)?.map(|results| (columns, results)))
    }

    pub fn answer_with_values(&self, block: &mut Block, results: &mut Results) -> Result<()> {
        let Some((columns, found)) = self.evaluate_as_columns(block)? else {
            return self.answer_in_groups(block, 0..block.rows, results);
        };
        let (scenario, sound) = (&self.question.scenario, block.sound_rows());
        for (lanes, asked) in results.atoms.iter_mut().zip(&scenario.asked) {
            let atom = asked.template.atom.as_value().expect("what is asked for is ground");
            for (row, rails) in found.rails(asked.relation.predicate(), &scenario.values, atom).into_iter().enumerate()
            {
                (0..2).filter(|rail| rails >> rail & 1 == 1 && sound.has(row)).for_each(|rail| lanes[rail].set(row));
            }
        }
        (0..block.rows)
            .filter(|&row| found.are_inconsistent[row] && sound.has(row))
            .for_each(|row| results.inconsistent.set(row));
        self.note_unlisted_rows(columns, &found);
        Ok(())
    }

    fn answer_in_groups(&self, block: &mut Block, rows: Range<usize>, results: &mut Results) -> Result<()> {
        let (values, mut mask) = (self.value_columns(), Lanes::NONE);
        rows.clone().for_each(|row| mask.set(row));
        mask = mask.and(block.sound_rows());
        if mask.count() < FEWEST_ROWS_TO_SHARE || values.reads_universe && rows.len() < LANES / 2 {
            return self.answer_each(block, mask, results);
        }
        if rows.len() <= values.rows_to_share.load(Ordering::Relaxed) {
            let mut scenario = self.with_room();
            let more = self.value_settings(block, mask, &mut scenario);
            match self.compile(scenario, &more, rows.len().saturating_mul(values.steps_alone)) {
                Ok(Some(vector)) => {
                    let (inputs, machine) = (
                        block.cells.iter().chain(more.iter().map(|setting| &setting.1)),
                        &mut Machine::new(&vector.program, Width::best()),
                    );
                    return vector.run(machine, inputs, mask, results, &self.question);
                }
                Ok(None) if !values.reads_universe => {
                    _ = values.rows_to_share.fetch_min(rows.len().div_ceil(2), Ordering::Relaxed)
                }
                // One row's value can be what the rules cannot take, and halving finds that row.
                _ => {}
            }
        }
        self.question.budget.check()?;
        let middle = rows.start.midpoint(rows.end);
        [rows.start..middle, middle..rows.end]
            .into_iter()
            .try_for_each(|half| self.answer_in_groups(block, half, results))
    }
}
