//! The rules and decision tables that decide one case.

use suppose_kb::internal::{DecisionTable, Formula, Value};
use suppose_ui_protocol::server::{CaseRule, CaseView, DecisionGrid, DecisionInput, DecisionRow};

use super::conditions::Instance;
use crate::commands::reasons::{Applied, Diagnosis, Explainer, described};
use crate::commands::table::Sheet;
use crate::error::Result;
use crate::logic::truth_of;
use crate::prepared::Question;
use crate::rules::{Calculator, Relation, WrittenId};

const MOST_ATOMS: usize = 200;
const MOST_RULES: usize = 300;
const MOST_ROWS: usize = 60;

fn row(instance: &mut Instance<'_, '_>, table: &DecisionTable, place: usize, applies: bool) -> DecisionRow {
    let (rules, applied) = (instance.written, instance.applied);
    let mut tests = vec![None; if table.is_written { table.inputs.len() } else { 1 }];
    for (formula, number) in rules.syntax(applied.written).comparisons().into_iter().zip(1..) {
        let Formula::Test(test) = formula else { continue };
        let mut condition = instance.comparison(formula, number);
        let column = table.inputs.iter().position(|own| test.subjects.first() == Some(&own.variable));
        if let Some(input) = column.filter(|_| table.is_written).map(|at| &table.inputs[at]) {
            let cell = test.text.strip_prefix(&input.name).unwrap_or(&test.text).trim_start();
            let bare = ["= ", "in ", "is ", "with "].iter().find_map(|link| cell.strip_prefix(link));
            (condition.text, condition.figures) = (bare.unwrap_or(cell).to_owned(), None);
        }
        if let Some(cell) = tests.get_mut(column.filter(|_| table.is_written).unwrap_or(0)) {
            *cell = Some(condition);
        }
    }
    let outputs = (0..table.result.arity as usize).filter(|at| !table.keys.contains(at));
    let output = Vec::from_iter(outputs.map(|at| match applied.head[at] {
        Value::NONE => instance.named(&table.rows[place].arguments[at]),
        value => instance.figure(value),
    }));
    let output = if output.is_empty() { "true".to_owned() } else { output.join(", ") };
    build!(DecisionRow { number: place + 1, tests, output, value: applied.rails.map(truth_of), applies })
}

fn grid(
    explainer: &Explainer<'_>,
    diagnosis: &mut Diagnosis<'_, '_>,
    table: &DecisionTable,
    mut rows: Vec<(usize, &Applied)>,
) -> DecisionGrid {
    let applying = diagnosis.applying(table, &rows[0].1.head);
    let input = |name: &str, variable| {
        let known = rows.iter().find_map(|own| own.1.variables.iter().find(|own| Some(own.name) == variable));
        (name.to_owned(), known.map(|own| own.value))
    };
    let inputs = match table.is_written {
        true => Vec::from_iter(table.inputs.iter().map(|own| input(&own.name, Some(own.variable)))),
        false => vec![input("Condition", None)],
    };
    rows.sort_by_key(|own| (own.0, own.1.failures));
    rows.dedup_by_key(|own| own.0);
    rows.sort_by_key(|own| (!applying.contains(&own.0), own.1.failures));
    rows.truncate(MOST_ROWS);
    rows.sort_by_key(|own| own.0);
    let calculator = diagnosis.calculator();
    let first = Instance::new(explainer, calculator, rows[0].1);
    let input = |(name, value): (String, Option<Value>)| {
        build!(DecisionInput { name, value: value.map(|own| first.figure(own)) })
    };
    let inputs = inputs.into_iter().map(input).collect();
    let row = |(place, applied)| {
        row(&mut Instance::new(explainer, calculator, applied), table, place, applying.contains(&place))
    };
    build!(DecisionGrid {
        name: table.name.clone(),
        policy: table.policy.name().to_owned(),
        inputs,
        total: table.rows.len(),
        rows: rows.into_iter().map(row).collect()
    })
}

fn rule(explainer: &Explainer<'_>, calculator: &mut Calculator, applied: &Applied, case: Value) -> CaseRule {
    let mut instance = Instance::new(explainer, calculator, applied);
    instance.case = case;
    build!(CaseRule {
        id: instance.written.written_id(applied.written),
        head: instance.statement(applied.relation, &applied.head),
        value: applied.rails.map(truth_of),
        parts: instance.parts(),
    })
}

/// All of a case's view but its cells.
pub fn view(sheet: &Sheet, question: &Question<'_>, case: Value) -> Result<CaseView> {
    let (rules, explainer, mut view) = (question.rules, sheet.explainer(question)?, CaseView::default());
    let (mut diagnosis, mut atoms) = (Diagnosis::new(&explainer), Vec::new());
    let columns = sheet.names().enumerate().skip(sheet.layout.table.arity as usize);
    for ((at, name), (signature, _)) in columns.zip(&sheet.layout.outcomes) {
        let Some(predicate) = rules.predicate_ids.get(*signature) else { continue };
        let mut pattern = vec![Value::NONE; signature.arity as usize];
        pattern[0] = case;
        let value = sheet.terms(at).first().filter(|&&own| own != Value::MISSING);
        let arguments = Vec::from_iter([case].into_iter().chain(value.copied()));
        let literal = Relation::new(predicate, false);
        let wording = (arguments.len() == pattern.len())
            .then(|| described(rules, &mut diagnosis.calculator().values, literal, &arguments));
        view.wordings.extend(wording.flatten().map(|own| (name.to_owned(), own)));
        atoms.push((predicate, pattern));
    }
    // Decisions come before the amounts that they rest on.
    atoms.sort_by_key(|own| own.1.len());
    let (found, is_whole) = diagnosis.applied(atoms, MOST_ATOMS);
    question.budget.check()?;
    let mut tables: Vec<(&DecisionTable, Vec<(usize, &Applied)>)> = Vec::new();
    let mut listed = Vec::new();
    for applied in found.iter().filter(|own| own.written != WrittenId::UNWRITTEN) {
        let Some((table, place)) = rules.row(applied.written) else {
            listed.extend((!rules.is_made(applied.written)).then_some(applied));
            continue;
        };
        let has_key = |rows: &[(usize, &Applied)]| table.keys.iter().all(|&at| rows[0].1.head[at] == applied.head[at]);
        match tables.iter_mut().find(|own| std::ptr::eq(own.0, table) && has_key(&own.1)) {
            Some(own) => own.1.push((place, applied)),
            None => tables.push((table, vec![(place, applied)])),
        }
    }
    view.complete = is_whole && listed.len() <= MOST_RULES;
    view.rules =
        listed.into_iter().take(MOST_RULES).map(|own| rule(&explainer, diagnosis.calculator(), own, case)).collect();
    view.tables = tables.into_iter().map(|(table, rows)| grid(&explainer, &mut diagnosis, table, rows)).collect();
    Ok(view)
}
