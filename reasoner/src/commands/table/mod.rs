//! `table`: one row for each case, and one column for each shown predicate whose first argument is the case.

mod builder;
mod cases;
mod cells;
mod chances;
mod paging;
mod reasons;
mod remedies;
mod sheet;
mod totals;
mod writing;

use std::collections::BTreeMap;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{ColumnKind, TableAnswer, Truth};

use builder::Builder;
use cases::Cases;
pub use cases::{case_tables, check_apart};
use cells::Cells;
pub use cells::{Cell, Table};
pub use sheet::{Sheet, Sheets, unsupposed};
pub use writing::TextForm;

use super::reasons::Explainer;
use super::remedies::Menus;
use crate::error::{Error, Result, to_protocol};
use crate::levers::Baseline;
use crate::prepared::selection::Shown;
use crate::prepared::{Edited, Prepared, Question, Snapshot, TRUTHS};
use crate::rules::{Expression, Relation, Template};
use crate::scenario::Entry;

pub fn table(edited: &Edited, mut question: Question<'_>) -> Result<Table> {
    let request = question.request;
    let has_levers = !request.vary.is_empty() || !request.using.is_empty();
    if has_levers && !request.remedy {
        let error = Diagnostic::new("--vary and --using say what a remedy may change, but no remedy is asked for");
        return Err(Error::usage(error.with_help("add --remedy, or use --value to change a cell")));
    }
    super::chance::check_column_options(request)?;
    let (shown, prepared) = prepare(&mut question)?;
    let (question, rules) = (&question, question.rules);
    let mut snapshot = Snapshot::new(question, &prepared);
    let cases = Cases::find(question, &shown, &prepared, &mut snapshot)?;
    let before = request.changed.then(|| question.prepare_before()).transpose()?;
    let mut builder = Builder { question, snapshot, columns: Vec::new(), warnings: Vec::new(), cases: &cases };
    builder.add(cases.name(question.rules), Cells::Terms(cases.terms.clone()));
    builder.keep(&prepared)?;
    let (mut is_changed, mut explained, mut remedied) =
        (vec![!request.changed; cases.terms.len()], Vec::new(), Vec::new());
    let mut weighed = Vec::new();
    let outcomes = builder.predicates(&shown, &prepared);
    if outcomes.is_empty() && request.keep.is_empty() {
        let name = rules.program.values.text(rules.predicate(cases.predicate).signature.name);
        let error = Diagnostic::new(format!("no shown predicate has the cases of `{name}` as its first argument"));
        return Err(error.with_help("name one with --show, or another table with --rows").into());
    }
    for (predicate, name) in outcomes {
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
        if request.chances && is_decision {
            weighed.push((builder.columns.len(), predicate));
            let suffixes = request.changed.then_some("chance_before").into_iter().chain(["chance"]);
            suffixes.for_each(|own| builder.add(format!("{name}_{own}"), Cells::Terms(Vec::new())));
        }
        if request.remedy && is_decision {
            remedied.push((at, builder.columns.len(), predicate));
            ["remedy", "cost"]
                .into_iter()
                .for_each(|own| builder.add(format!("{name}_{own}"), Cells::Terms(Vec::new())));
        }
    }
    let Builder { mut snapshot, mut columns, warnings, .. } = builder;
    if request.chances {
        chances::fill(question, &weighed, &cases.terms, &mut snapshot.values, &mut columns, &mut is_changed)?;
    }
    let mut rows: Vec<u32> = (0..).zip(is_changed).filter(|own| own.1).map(|own| own.0).collect();
    let paging = paging::Paging::new(rules, request, &columns, &mut snapshot.values)?;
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
    weighed.iter().for_each(|own| answer.kinds[own.0..=own.0 + usize::from(request.changed)].fill(ColumnKind::Number));
    remedied.iter().for_each(|own| answer.kinds[own.1 + 1] = ColumnKind::Number);
    paging.sort_and_cut(&columns, &snapshot.values, &mut rows);
    Ok(Table { outline: answer, values: snapshot.values, columns, rows, threads: crate::budget::thread_count(request) })
}

fn prepare(question: &mut Question<'_>) -> Result<(Shown, Prepared)> {
    let (shown, prepared) = (Shown::new(question)?, question.prepare()?);
    if prepared.world.grounding.truncation.is_none() {
        return Ok((shown, prepared));
    }
    ask_for_every_case(question, &shown, &prepared)?;
    Ok((shown, question.prepare()?))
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
