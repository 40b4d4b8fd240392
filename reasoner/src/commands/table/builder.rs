//! Reads a result into columns, with one cell for each case.

use std::collections::BTreeMap;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::Truth;

use super::cases::{self, Cases};
use super::cells::{Cells, Column, LIST, of_model};
use crate::error::Result;
use crate::prepared::selection::{Shown, rank};
use crate::prepared::{Prepared, Question, Snapshot};
use crate::relations::{Marks, Source};
use crate::rules::PredicateId;

pub struct Builder<'a> {
    pub question: &'a Question<'a>,
    pub cases: &'a Cases,
    pub snapshot: Snapshot<'a>,
    pub columns: Vec<Column>,
    pub warnings: Vec<Diagnostic>,
}

impl Builder<'_> {
    /// A name that is taken gets a number.
    pub fn add(&mut self, name: String, cells: Cells) {
        let mut names = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
        let name =
            names.find(|name| self.columns.iter().all(|column| column.name != *name)).expect("numbers do not run out");
        self.columns.push(Column { name, cells });
    }

    pub fn keep(&mut self, prepared: &Prepared) -> Result<()> {
        let (rules, predicate) = (self.question.rules, self.cases.predicate);
        let signature = rules.predicate(predicate).signature;
        let source = (!self.question.request.keep.is_empty()).then(|| self.snapshot.source(prepared, predicate));
        for (text, source) in self.question.request.keep.iter().zip(source.iter().cycle()) {
            self.copy(source, rules.program.find_column(signature, text)?);
        }
        Ok(())
    }

    /// Adds a column of the table that lists the cases.
    pub fn copy(&mut self, source: &Source, argument: usize) {
        let (program, signature) =
            (&self.question.rules.program, self.question.rules.predicate(self.cases.predicate).signature);
        let name = program.column_names(signature).map(|mut names| names.swap_remove(argument));
        let name = name.filter(|own| !own.is_empty()).unwrap_or_else(|| format!("column_{}", argument + 1));
        let (cells, input) =
            (self.terms(source, argument..argument + 1, &name), program.decisions.input(signature, argument));
        let blank = |cell| match input {
            _ if cell == Value::MISSING => Value::NONE,
            Some(_) => of_model(cell, &mut self.snapshot.values),
            None => cell,
        };
        let cells = cells.into_iter().map(blank).collect();
        self.add(input.map_or(name, |own| own.name.clone()), Cells::Terms(cells));
    }

    /// The shown predicates that are about the cases, in the order in which they are asked for.
    pub fn predicates(&mut self, shown: &Shown, prepared: &Prepared) -> Vec<(PredicateId, String)> {
        let (question, rules) = (self.question, self.question.rules);
        let name = |predicate| rules.program.values.text(rules.predicate(predicate).signature.name);
        let (keyed, cases) = (cases::keyed_by(rules, self.cases.predicate), self.cases);
        let mut is_about_cases = |&predicate: &PredicateId| {
            keyed[predicate] || {
                let source = self.snapshot.source(prepared, predicate);
                source.tuples.column(&self.snapshot.values, 0).iter().any(|&term| cases.row_of(term).is_some())
            }
        };
        let candidates =
            rules.user_predicates().filter(|&own| own != cases.predicate && cases::is_shown(question, shown, own));
        let mut found: Vec<PredicateId> = candidates.filter(&mut is_about_cases).collect();
        let place = |predicate| match question.request.show.is_empty() {
            true => rules.shown.iter().flatten().position(|own| own.predicate() == predicate),
            false => question
                .request
                .show
                .iter()
                .position(|text| text.trim_start_matches('-').split(['(', '/']).next() == Some(name(predicate))),
        };
        found.sort_by_cached_key(|&predicate| (place(predicate), rank(rules, predicate)));
        found.into_iter().map(|own| (own, rules.decision_name(own).unwrap_or(name(own)).to_owned())).collect()
    }

    pub fn cells(&mut self, prepared: &Prepared, predicate: PredicateId, name: &str) -> Cells {
        let source = self.snapshot.source(prepared, predicate);
        if source.tuples.arity() > 1 {
            let mut terms = self.terms(&source, 1..source.tuples.arity(), name);
            if self.question.rules.decision_name(predicate).is_some() {
                terms.iter_mut().for_each(|term| *term = of_model(*term, &mut self.snapshot.values));
            }
            return Cells::Terms(terms);
        }
        let mut truths = vec![Marks::default().truth(source.closed); self.cases.terms.len()];
        for (row, &term) in (0..).zip(source.tuples.column(&self.snapshot.values, 0)) {
            self.cases
                .row_of(term)
                .into_iter()
                .for_each(|case| truths[case] = source.tuples.marks(row).truth(source.closed));
        }
        Cells::Truths(truths)
    }

    /// For each case, what its atoms have at some arguments.
    fn terms(&mut self, source: &Source, arguments: std::ops::Range<usize>, name: &str) -> Vec<Value> {
        let (tuples, values, cases) = (&source.tuples, &mut self.snapshot.values, self.cases);
        let mut cells = vec![if source.closed { Value::NONE } else { Value::MISSING }; cases.terms.len()];
        let (mut is_known, mut several) = (vec![false; cells.len()], BTreeMap::<usize, Vec<Value>>::new());
        let (keys, only) = (tuples.column(values, 0), tuples.column(values, arguments.start));
        for (row, case) in (0..).zip(keys).filter_map(|(row, &key)| Some((row, cases.row_of(key)?))) {
            let term = match arguments.len() {
                1 => only[row as usize],
                _ => values.function(
                    suppose_kb::internal::Symbol::EMPTY,
                    &Vec::from_iter(arguments.clone().map(|at| tuples.cell(values, row, at))),
                ),
            };
            match tuples.marks(row).truth(source.closed) {
                Truth::True if !std::mem::replace(&mut is_known[case], true) => cells[case] = term,
                Truth::True if term != cells[case] => {
                    several.entry(case).or_insert_with(|| vec![cells[case]]).push(term)
                }
                Truth::Unknown | Truth::Conflict if !is_known[case] => cells[case] = Value::MISSING,
                _ => {}
            }
        }
        if let Some((&first, _)) = several.first_key_value() {
            let message = format!(
                "`{name}` has several values for {} of the cases, such as {}",
                several.len(),
                values.display(cases.terms[first])
            );
            let warning = Diagnostic::new(message)
                .with_help("they are given as a list; rules that exclude one another would give one");
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
        }
        several.into_iter().for_each(|(case, terms)| cells[case] = list(terms, values));
        cells
    }
}

/// Several values as one cell.
fn list(mut terms: Vec<Value>, values: &mut Values) -> Value {
    terms.sort_unstable_by(|&a, &b| values.compare(a, b));
    terms.dedup();
    let name = values.symbol(LIST);
    values.function(name, &terms)
}
