//! The base that a scenario's supposed values and waivers make.
//!
//! In general that is compiled anew, and shares the columns and indexes of the tables that stay as they are. A few cells
//! of a large base are quicker to change by settings: the old rows are set false, and the new ones true.

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::Value;
use suppose_ui_protocol::{Request, Scenario};

use super::{Compiled, Question};
use crate::budget::{Budget, Cancellation};
use crate::edits::Supposal;
use crate::error::Result;
use crate::logic::Logic;
use crate::rules::Relation;

const MOST_ROWS_TO_SET: usize = 64;

#[derive(Clone)]
pub struct Edited {
    pub original: Arc<Compiled>,
    pub base: Arc<Compiled>,
    /// Literals to set, in place of editing.
    settings: Vec<String>,
    warnings: Vec<Diagnostic>,
}

impl Edited {
    pub fn new(original: &Arc<Compiled>, request: &Request, cancellation: &Cancellation) -> Result<Edited> {
        let base = match request.scenario.has_edits() {
            true => original.edited(&request.scenario, &Budget::new(request, cancellation)?)?,
            false => original.clone(),
        };
        Ok(Edited { original: original.clone(), base, settings: Vec::new(), warnings: Vec::new() })
    }

    /// For a question that needs only the three-valued result, and not how it comes about.
    pub fn for_values(original: &Arc<Compiled>, request: &Request, cancellation: &Cancellation) -> Result<Edited> {
        let mut edited =
            Edited { original: original.clone(), base: original.clone(), settings: Vec::new(), warnings: Vec::new() };
        let scenario = &request.scenario;
        if !scenario.has_edits() {
            return Ok(edited);
        }
        let is_plain = scenario.waive.is_empty() && scenario.fail.is_empty() && !request.witness;
        let found = is_plain.then(|| edited.question(request, cancellation)?.settings_for(&scenario.value));
        let Some(found) = found.transpose()?.flatten() else { return Edited::new(original, request, cancellation) };
        (edited.settings, edited.warnings) = found;
        Ok(edited)
    }

    pub fn question<'a>(&'a self, request: &'a Request, cancellation: &Cancellation) -> Result<Question<'a>> {
        let mut question = Question::on(&self.base, request, cancellation)?;
        question.original = Some(&*self.original).filter(|_| !Arc::ptr_eq(&self.original, &self.base));
        question.set(&self.settings)?;
        question.scenario.slips.extend(self.warnings.iter().cloned());
        Ok(question)
    }
}

impl Question<'_> {
    pub fn set(&mut self, literals: &[String]) -> Result<()> {
        for text in literals {
            let settings = self.scenario.literals(self.rules, text)?;
            self.scenario.settings.extend(settings);
        }
        Ok(())
    }

    /// The settings that come to the same as these supposed values, with any warnings, if there are such.
    pub fn settings_for(&self, supposals: &[String]) -> Result<Option<(Vec<String>, Vec<Diagnostic>)>> {
        let asked = self.request.scenario.semantics.or(self.rules.semantics);
        let Some((bias, purpose)) = self.reading().ok().filter(|_| asked.is_none_or(|own| own == self.semantics()))
        else {
            return Ok(None);
        };
        // The old row and the new one could each bring a set of the same alternatives.
        if self.rules.draws.iter().any(|draw| draw.inputs.len() > 1) {
            return Ok(None);
        }
        let Some(own) = self.own_result(&self.scenario, &purpose, bias)? else { return Ok(None) };
        let (rules, data, mut values) = (self.rules, &own.relations.data, self.rules.program.values.clone());
        // Each row that has been touched, with its relation and what it is now.
        let (mut rows, mut warnings): (Vec<(Value, Relation, Value)>, Vec<Diagnostic>) = Default::default();
        for text in supposals {
            let supposal = Supposal::parse(rules, text, &mut values)?;
            let Some(cells) = supposal.cells() else { return Ok(None) };
            let (predicate, relation) = (cells.predicate, Relation::new(cells.predicate, false));
            let is_free = Logic::Duals.closes(rules, predicate)
                && !rules.predicate(predicate).has_vetoes
                && data.dependencies.rules_for(predicate).is_empty()
                && self.scenario.settings.iter().all(|setting| setting.relation.predicate() != predicate);
            let Some(facts) = data.facts.of(relation).filter(|_| is_free) else { return Ok(None) };
            facts.matching(&rules.program.values, &cells.pattern, |row| {
                let atom = facts.fact(row).expect("these rows are facts").0;
                rows.extend(rows.iter().all(|own| own.0 != atom).then_some((atom, relation, atom)));
                rows.len() <= MOST_ROWS_TO_SET
            });
            let fitting: Vec<usize> = (0..rows.len())
                .filter(|&at| rows[at].1 == relation && cells.fit(values.arguments(rows[at].2)))
                .collect();
            if fitting.is_empty() {
                return Err(supposal.no_match(rules, cells, &values));
            }
            for at in fitting {
                rows[at].2 = supposal.changed_row(cells, rows[at].2, &mut values)?;
                let is_first_gap = values.arguments(rows[at].2)[cells.argument] == Value::MISSING
                    && !rules.gaps.contains(&(predicate, cells.argument));
                if is_first_gap || rows.len() > MOST_ROWS_TO_SET {
                    return Ok(None);
                }
            }
            warnings.extend(supposal.warning);
        }
        let gone = rows
            .iter()
            .filter(|row| rows.iter().all(|other| other.2 != row.0))
            .map(|row| format!("-{}", values.display(row.0)));
        let new = rows.iter().filter(|row| row.0 != row.2).map(|row| values.display(row.2));
        Ok(Some((gone.chain(new).collect(), warnings)))
    }

    /// The scenario's supposed values and waivers, as a note.
    pub fn note_on_edits(&self) -> Option<String> {
        let Scenario { value, waive, fail, .. } = &self.request.scenario;
        let kinds =
            [("supposes", value), ("waives", waive), ("fails", fail)].into_iter().filter(|own| !own.1.is_empty());
        let parts: Vec<String> = kinds.map(|(verb, texts)| format!("{verb} {}", texts.join(", "))).collect();
        (!parts.is_empty()).then(|| format!("The scenario {}.", parts.join(", and ")))
    }
}
