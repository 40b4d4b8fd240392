//! A column of reasons, found a stretch of cases on each thread.

use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;
use suppose_kb::internal::Value;
use suppose_ui_protocol::Truth;

use super::cells::{Cells, ReasonChunk, Reasons};
use crate::commands::reasons::{Diagnosis, Explainer, ReasonId};
use crate::error::Result;
use crate::rules::PredicateId;
use crate::threads::side_by_side;

const CASES_A_CHUNK: usize = if cfg!(test) { 2 } else { 4096 };

impl Explainer<'_> {
    fn id_text(&self, id: ReasonId) -> String {
        let rules = self.question.rules;
        let name = |predicate| rules.program.values.text(rules.predicate(predicate).signature.name);
        match id {
            ReasonId::Literal(occurrence) => rules.occurrence_id(occurrence),
            ReasonId::Comparison(rule, number) => rules.comparison_id(rule, number),
            ReasonId::Rule(rule) => rules.written_id(rule),
            ReasonId::Predicate(predicate) => name(predicate).to_owned(),
            ReasonId::Column(predicate, argument) => {
                let column = rules
                    .program
                    .column_names(rules.predicate(predicate).signature)
                    .map(|mut names| names.swap_remove(argument));
                format!(
                    "{}.{}",
                    name(predicate),
                    column.filter(|own| !own.is_empty()).unwrap_or_else(|| (argument + 1).to_string())
                )
            }
        }
    }

    /// The reasons of the cases in `rows`.
    pub fn column(&self, predicate: PredicateId, cases: &[Value], cells: &Cells, rows: &[u32]) -> Result<Reasons> {
        let subject = |row: usize| match cells {
            Cells::Truths(truths) => Some(truths[row]).filter(|own| matches!(own, Truth::False | Truth::Unknown)),
            Cells::Terms(terms) if terms[row] == Value::MISSING => Some(Truth::Unknown),
            _ => Some(Truth::True),
        };
        let rows = Vec::from_iter(rows.iter().map(|&row| row as usize).filter(|&row| subject(row).is_some()));
        let (pieces, next) = (Vec::from_iter(rows.chunks(CASES_A_CHUNK)), AtomicUsize::new(0));
        let work = || {
            let (mut diagnosis, mut chunks) = (Diagnosis::new(self), Vec::new());
            while let Some((at, piece)) =
                Some(next.fetch_add(1, Ordering::Relaxed)).and_then(|at| Some((at, pieces.get(at)?)))
            {
                self.question.budget.check()?;
                let (mut chunk, mut ids) = (ReasonChunk::default(), HashMap::new());
                for &row in *piece {
                    match cells {
                        Cells::Truths(truths) => diagnosis.explain(predicate, &cases[row..=row], truths[row]),
                        _ => diagnosis.explain_value(predicate, cases[row], subject(row) == Some(Truth::Unknown)),
                    }
                    for (id, text) in diagnosis.sentences() {
                        let place = *ids.entry(id).or_insert_with(|| {
                            chunk.ids.push(self.id_text(id));
                            chunk.ids.len() as u32 - 1
                        });
                        chunk.text += text;
                        chunk.reasons.push((place, chunk.text.len() as u32));
                    }
                    chunk.ends.push(chunk.reasons.len() as u32);
                }
                chunks.push((at, chunk));
            }
            Ok(chunks)
        };
        let threads = crate::budget::thread_count(self.question.request).min(pieces.len());
        let mut chunks =
            Vec::from_iter(side_by_side(threads, work).into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten());
        chunks.sort_unstable_by_key(|chunk| chunk.0);
        let mut places = vec![None; cases.len()];
        for (at, &row) in rows.iter().enumerate() {
            places[row] = Some(((at / CASES_A_CHUNK) as u32, (at % CASES_A_CHUNK) as u32));
        }
        Ok(Reasons { chunks: chunks.into_iter().map(|chunk| chunk.1).collect(), places })
    }
}
