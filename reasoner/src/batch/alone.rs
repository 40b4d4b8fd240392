//! Answers a row with a grounding of its own.

use suppose_kb::Diagnostic;
use suppose_kb::internal::Cell;
use suppose_ui_protocol::Truth;

use super::block::{Block, Results, Term};
use super::columns::{Action, Column, has_blank};
use super::engine::Engine;
use crate::circuit::lanes::Lanes;
use crate::circuit::{Bias, Rails, State};
use crate::commands::{chance, table};
use crate::error::{Error, Result};
use crate::prepared::{Outcome, Question, World, models};
use crate::scenario::{Entry, Scenario};

/// The patterns of the request's `column`.
pub fn wanted_values(question: &mut Question<'_>, bias: Option<Bias>) -> Result<Vec<Entry>> {
    let pattern = |text: &String| {
        let usage = |cause: &str| Err(Error::usage(Diagnostic::new(format!("`--column {text}` {cause}"))));
        match &question.scenario.literals(question.rules, text)?[..] {
            _ if bias.is_none() => usage("needs one of the semantics of `eval`"),
            [only] if only.template.variables == 1 && !only.relation.is_negative() && has_blank(text) => {
                Ok(only.clone())
            }
            _ => usage("needs one atom with one `_`, where the value stands, as in `payment(a5,_)`"),
        }
    };
    question.request.column.iter().map(pattern).collect()
}

/// Fails if the request asks for chances that no row could have.
pub fn check_chances(question: &Question<'_>, columns: &[Column], bias: Option<Bias>) -> Result<()> {
    let supposes = columns.iter().any(|column| matches!(column.action, Action::Suppose));
    match bias {
        _ if !question.request.chances => Ok(()),
        None => Err(Error::usage(Diagnostic::new("--chances needs one of the semantics of `eval`"))),
        _ if supposes && !question.request.observed.is_empty() => chance::refuse_observed_with_edits(),
        _ => chance::check(question.clone()),
    }
}

/// What stands for the `_` in the atoms that match, as `table` gives it.
fn term(pattern: &Entry, scenario: &Scenario, world: &World, state: &State) -> Term {
    let (values, mut found, mut is_undecided) = (&world.grounding.values, Vec::new(), false);
    for atom in world.circuit().atoms.iter().filter(|atom| atom.predicate == pattern.relation.predicate()) {
        let Some(bound) = pattern.template.matches(&scenario.values, values, atom.value) else { continue };
        match state.truth(atom.gate) {
            Truth::True => found.push(bound[0]),
            truth => is_undecided |= truth != Truth::False,
        }
    }
    found.sort_unstable_by(|&a, &b| values.compare(a, b));
    let cell = match found[..] {
        [] if is_undecided => table::Cell::Undecided,
        [only] => table::Cell::of_term(values, only),
        _ => table::Cell::List(found.iter().map(|&own| table::Cell::of_term(values, own)).collect()),
    };
    (cell.text().into_owned(), cell.float())
}

impl Engine<'_> {
    pub fn answer_each(&self, block: &mut Block, rows: Lanes, results: &mut Results) -> Result<()> {
        let rows = rows.and(block.sound_rows());
        for row in (0..block.rows).filter(|&row| rows.has(row)) {
            if let Err(error) = self.answer_alone(block, row, self.question.request.chances, results) {
                self.question.budget.check()?;
                block.errors.push((row, error.to_string()));
            }
        }
        Ok(())
    }

    fn supposed_values(&self, block: &Block, row: usize) -> Vec<String> {
        let cells = block.values.iter().filter(|cell| cell.row == row);
        let supposed = cells.filter(|cell| matches!(self.columns[cell.column].action, Action::Suppose));
        // With an exponent, a number is read alike under either decimal mark.
        let right = |cell: &Cell<'_>| match cell {
            Cell::Number(number) if number.scale() > 0 => format!("{}e-{}", number.parts().0, number.parts().1),
            Cell::Text(text) => text.to_string(),
            cell => cell.to_string(),
        };
        supposed.map(|cell| format!("{}={}", self.columns[cell.column].name, right(&cell.cell))).collect()
    }

    /// Calls `ask` with the question that one row makes.
    pub fn with_row<T>(&self, block: &Block, row: usize, ask: impl FnOnce(&Question<'_>) -> Result<T>) -> Result<T> {
        let (mut question, mut only) = (self.question.clone(), Lanes::NONE);
        only.set(row);
        let scenario = &mut question.scenario;
        for (at, _) in block.cells.iter().enumerate().filter(|(_, rows)| rows.has(row)) {
            self.columns[at / 2].apply(at % 2 == 1, &mut scenario.hypotheses, &mut scenario.settings);
        }
        let values = self.value_settings(block, only, scenario);
        scenario.settings.extend(values.into_iter().map(|setting| setting.0));
        scenario.keep_last_settings();
        let value = if self.is_alone { self.supposed_values(block, row) } else { Vec::new() };
        if value.is_empty() {
            return ask(&question);
        }
        if let Some((settings, _)) = question.settings_for(&value)? {
            question.set(&settings)?;
            return ask(&question);
        }
        let mut edits = suppose_ui_protocol::Scenario::default();
        edits.value = value;
        let base = question.base.edited(&edits, &question.budget)?;
        ask(&Question {
            base: &base,
            rules: &base.rules,
            original: question.original.or(Some(question.base)),
            ..question
        })
    }

    pub fn answer_alone(&self, block: &Block, row: usize, has_chances: bool, results: &mut Results) -> Result<()> {
        let (values, is_consistent): (Vec<Rails>, bool) = self.with_row(block, row, |question| {
            let Some(bias) = self.bias else { return models::agreement(question, &self.purpose, self.semantics) };
            let world = self.world(question, &question.scenario)?;
            let outcome = Outcome::new(question, &world, &world.overlay, bias)?;
            outcome.require_exact(&world)?;
            let mut terms: Vec<Term> =
                self.wanted.iter().map(|own| term(own, &question.scenario, &world, &outcome.state)).collect();
            if has_chances {
                // The rows already keep every thread busy.
                let chances = chance::column(question.clone(), question.scenario.asked.clone(), 1)?;
                terms.extend(chances.into_iter().map(|own| (own.to_string(), Some(own))));
            }
            if !terms.is_empty() {
                results.terms.resize(results.terms.len().max(row + 1), Vec::new());
                results.terms[row] = terms;
            }
            if self.is_alone {
                self.note_unlisted(&question.scenario, &world);
            }
            let values = world.bound.asked.iter().map(|atom| outcome.state.0[atom.gate()]);
            Ok((values.collect(), outcome.is_consistent(&world)))
        })?;
        for (lanes, rails) in results.atoms.iter_mut().zip(values) {
            (0..2).filter(|rail| rails >> rail & 1 == 1).for_each(|rail| lanes[rail].set(row));
        }
        if !is_consistent {
            results.inconsistent.set(row);
        }
        Ok(())
    }
}
