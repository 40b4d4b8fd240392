//! `table`: one row for each case, and one column for each shown predicate whose first argument is the case.

mod cases;
mod cells;
mod paging;
mod reasons;
mod remedies;
mod writing;

use std::collections::BTreeMap;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::{ColumnKind, TableAnswer, Truth};

use cases::Cases;
pub use cases::check_apart;
pub use cells::{Cell, Table};
use cells::{Cells, Column, LIST, of_model};
pub use writing::TextForm;

use super::reasons::Explainer;
use super::remedies::Menus;
use crate::error::{Error, Result, to_protocol};
use crate::levers::Baseline;
use crate::prepared::selection::{Shown, rank};
use crate::prepared::{Edited, Prepared, Question, Snapshot, TRUTHS};
use crate::relations::{Marks, Source};
use crate::rules::{Expression, PredicateId, Relation, Template};
use crate::scenario::Entry;

pub fn table(edited: &Edited, mut question: Question<'_>) -> Result<Table> {
    let request = question.request;
    let has_levers = !request.vary.is_empty() || !request.using.is_empty();
    if has_levers && !request.remedy {
        let error = Diagnostic::new("--vary and --using say what a remedy may change, but no remedy is asked for");
        return Err(Error::usage(error.with_help("add --remedy, or use --value to change a cell")));
    }
    let shown = Shown::new(&mut question)?;
    let mut prepared = question.prepare()?;
    if prepared.world.grounding.truncation.is_some() {
        ask_for_every_case(&mut question, &shown, &prepared)?;
        prepared = question.prepare()?;
    }
    let (question, rules) = (&question, question.rules);
    let mut snapshot = Snapshot::new(question, &prepared);
    let cases = Cases::find(question, &shown, &prepared, &mut snapshot)?;
    let before = request.changed.then(|| question.prepare_before()).transpose()?;
    let mut builder = Builder { question, snapshot, columns: Vec::new(), warnings: Vec::new(), cases: &cases };
    builder.add(cases.name(question.rules), Cells::Terms(cases.terms.clone()));
    builder.keep(&prepared)?;
    let (mut is_changed, mut explained, mut remedied) =
        (vec![!request.changed; cases.terms.len()], Vec::new(), Vec::new());
    for (predicate, name) in builder.predicates(&shown, &prepared)? {
        question.budget.check()?;
        let now = builder.cells(&prepared, predicate, &name);
        if let Some(before) = before.as_ref().map(|before| builder.cells(before, predicate, &name)) {
            is_changed.iter_mut().enumerate().for_each(|(row, changed)| *changed |= before.differs(&now, row));
            builder.add(format!("{name}_before"), before);
        }
        let (is_decision, at) = (matches!(now, Cells::Truths(_)), builder.columns.len());
        builder.add(name.clone(), now);
        let has_rows = rules.tables_of(predicate).next().is_some() || rules.decision_name(predicate).is_some();
        if request.reasons && (is_decision || has_rows) {
            explained.push((builder.columns.len(), predicate));
            builder.add(format!("{name}_reasons"), Cells::Reasons(Default::default()));
        }
        if request.remedy && is_decision {
            remedied.push((at, builder.columns.len(), predicate));
            ["remedy", "cost"]
                .into_iter()
                .for_each(|own| builder.add(format!("{name}_{own}"), Cells::Terms(Vec::new())));
        }
    }
    let Builder { mut snapshot, mut columns, warnings, .. } = builder;
    let mut rows: Vec<u32> = (0..).zip(is_changed).filter(|own| own.1).map(|own| own.0).collect();
    let paging = paging::Paging::new(question, &columns, &mut snapshot.values)?;
    let is_remedy = |column: usize| remedied.iter().any(|own| (own.1..own.1 + 2).contains(&column));
    let is_reasons = |column: usize| explained.iter().any(|own| own.0 == column);
    paging.filter(&columns, &snapshot.values, &mut rows, |column| !is_reasons(column) && !is_remedy(column));
    if !explained.is_empty() {
        let explainer = Explainer::new(question, &prepared, &mut snapshot, explained.iter().map(|own| own.1));
        for &(at, predicate) in &explained {
            columns[at].cells =
                Cells::Reasons(explainer.column(predicate, &cases.terms, &columns[at - 1].cells, &rows)?);
        }
        paging.filter(&columns, &snapshot.values, &mut rows, is_reasons);
    }
    let mut doubts = 0;
    if !remedied.is_empty() {
        // A remedy is dear, so only the listed rows get one, unless it decides which those are.
        let mut wanted = rows.clone();
        if !paging.reads(is_remedy) {
            paging.sort_and_cut(&columns, &snapshot.values, &mut wanted);
        }
        let mut baseline = Baseline::new(edited, question, &prepared, &mut snapshot, remedied.iter().map(|own| own.2));
        let menus = Menus::new(&mut baseline)?;
        for &(decisions, at, predicate) in &remedied {
            let Cells::Truths(truths) = &columns[decisions].cells else { unreachable!("remedies follow truth values") };
            let (cells, more) =
                remedies::columns(&baseline, &menus, predicate, &cases.terms, truths, &wanted, &mut snapshot.values)?;
            columns[at..].iter_mut().zip(cells).for_each(|(column, cells)| column.cells = Cells::Terms(cells));
            doubts += more;
        }
        paging.filter(&columns, &snapshot.values, &mut rows, is_remedy);
    }
    let mut answer = build!(TableAnswer {
        columns: columns.iter().map(|column| column.name.clone()).collect(),
        kinds: columns.iter().map(|column| column.cells.kind(&snapshot.values)).collect(),
        total: rows.len() as u64,
        summary: columns
            .iter()
            .filter_map(|column| Some((column.name.clone(), summary(&column.cells, &rows)?)))
            .collect(),
        cases: question.rules.program.values.text(question.rules.predicate(cases.predicate).signature.name).to_owned(),
        consistent: prepared.is_consistent(),
        semantics: Some(question.semantics()),
        remarks: question.remarks(&prepared.world, true),
    });
    answer.remarks.warnings.extend(warnings.into_iter().map(to_protocol));
    let inconsistent = "The result has a conflict or a violated constraint. `suppose why` with no goal explains it.";
    answer.remarks.notes.extend((!answer.consistent).then(|| inconsistent.to_owned()));
    let doubtful = format!(
        "{doubts} of the remedies are #missing, as the cheapest was not proved in time. `suppose remedies` looks longer."
    );
    answer.remarks.notes.extend((doubts > 0).then_some(doubtful));
    remedied.iter().for_each(|own| answer.kinds[own.1 + 1] = ColumnKind::Number);
    paging.sort_and_cut(&columns, &snapshot.values, &mut rows);
    Ok(Table { outline: answer, values: snapshot.values, columns, rows, threads: crate::budget::thread_count(request) })
}

/// A grounding that was cut short has the exact values only of the atoms that were asked for.
fn ask_for_every_case(question: &mut Question<'_>, shown: &Shown, prepared: &Prepared) -> Result<()> {
    let (rules, mut snapshot) = (question.rules, Snapshot::new(question, prepared));
    let cases = Cases::find(question, shown, prepared, &mut snapshot)?;
    let tests = rules.user_predicates().filter(|&own| rules.predicate(own).signature.arity == 1);
    for predicate in tests.filter(|&own| cases::is_shown(question, shown, own)).collect::<Vec<_>>() {
        for &case in &cases.terms {
            let atom = snapshot.values.function(rules.predicate(predicate).signature.name, &[case]);
            let atom = Expression::Value(question.scenario.values.import(&snapshot.values, atom));
            question
                .scenario
                .asked
                .push(Entry { relation: Relation::new(predicate, false), template: Template { atom, variables: 0 } });
        }
    }
    Ok(())
}

fn summary(cells: &Cells, rows: &[u32]) -> Option<BTreeMap<String, u64>> {
    match cells {
        Cells::Truths(truths) => {
            let count = |truth: Truth| {
                (truth.name().to_owned(), rows.iter().filter(|&&row| truths[row as usize] == truth).count() as u64)
            };
            Some(TRUTHS.into_iter().map(count).collect())
        }
        Cells::Reasons(reasons) => Some(reasons.counts(rows)),
        Cells::Terms(_) => None,
    }
}

struct Builder<'a> {
    question: &'a Question<'a>,
    cases: &'a Cases,
    snapshot: Snapshot<'a>,
    columns: Vec<Column>,
    warnings: Vec<Diagnostic>,
}

impl Builder<'_> {
    /// A name that is taken gets a number.
    fn add(&mut self, name: String, cells: Cells) {
        let mut names = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
        let name =
            names.find(|name| self.columns.iter().all(|column| column.name != *name)).expect("numbers do not run out");
        self.columns.push(Column { name, cells });
    }

    fn keep(&mut self, prepared: &Prepared) -> Result<()> {
        let (rules, predicate) = (self.question.rules, self.cases.predicate);
        let signature = rules.predicate(predicate).signature;
        let source = (!self.question.request.keep.is_empty()).then(|| self.snapshot.source(prepared, predicate));
        for (text, source) in self.question.request.keep.iter().zip(source.iter().cycle()) {
            let argument = rules.program.find_column(signature, text)?;
            let name = rules.program.column_names(signature).expect("it has that column").swap_remove(argument);
            let cells = self.terms(source, argument..argument + 1, &name);
            let input = rules.program.decisions.input(signature, argument);
            let name = input.map_or(name, |own| own.name.clone());
            let blank = |cell| match input {
                _ if cell == Value::MISSING => Value::NONE,
                Some(_) => of_model(cell, &mut self.snapshot.values),
                None => cell,
            };
            let cells = cells.into_iter().map(blank).collect();
            self.add(name, Cells::Terms(cells));
        }
        Ok(())
    }

    /// The shown predicates that are about the cases, in the order in which they are asked for.
    fn predicates(&mut self, shown: &Shown, prepared: &Prepared) -> Result<Vec<(PredicateId, String)>> {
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
        if found.is_empty() && question.request.keep.is_empty() {
            let error = Diagnostic::new(format!(
                "no shown predicate has the cases of `{}` as its first argument",
                name(cases.predicate)
            ));
            return Err(error.with_help("name one with --show, or another table with --rows").into());
        }
        Ok(found.into_iter().map(|own| (own, rules.decision_name(own).unwrap_or(name(own)).to_owned())).collect())
    }

    fn cells(&mut self, prepared: &Prepared, predicate: PredicateId, name: &str) -> Cells {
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
pub fn list(mut terms: Vec<Value>, values: &mut Values) -> Value {
    terms.sort_unstable_by(|&a, &b| values.compare(a, b));
    terms.dedup();
    let name = values.symbol(LIST);
    values.function(name, &terms)
}
