//! What a base has: its table of cases, its constants and its predicates.

use suppose_kb::internal::{Directive, StatementKind, Value};
use suppose_ui_protocol::ColumnKind;
use suppose_ui_protocol::server::{CaseColumn, CaseTable, ColumnRole, Outline, PredicateListing};

use super::Asking;
use crate::commands::table::{Cell, Sheet};
use crate::error::Result;
use crate::rules::Dependencies;

const MOST_PREDICATES: usize = 2000;

/// The values of an outcome with few, commonest first, each as text and as rules write it.
pub fn outcome_values(sheet: &Sheet, column: usize) -> Vec<(String, String)> {
    let spelled = |(term, _)| match Cell::of_term(&sheet.values, term) {
        Cell::Boolean(holds) => Some((holds.to_string(), holds.to_string())),
        Cell::Text(text) => Some((text.into_owned(), sheet.values.display(term))),
        _ => None,
    };
    let has_one_value = sheet.layout.outcomes[column - sheet.layout.table.arity as usize].0.arity == 2;
    sheet.commonest(column).into_iter().filter(|_| has_one_value).filter_map(spelled).collect()
}

pub fn columns(sheet: &Sheet) -> Vec<CaseColumn> {
    let (rules, table) = (sheet.rules(), sheet.layout.table);
    let (program, outcomes) = (&rules.program, &sheet.layout.outcomes);
    let is_needed = Dependencies::new(rules, |_| true)
        .at_or_below(outcomes.iter().filter_map(|own| rules.predicate_ids.get(own.0)));
    let (read, symbols) = (rules.arguments_read(&is_needed), program.column_names(table).unwrap_or_default());
    let column = |(at, name): (usize, &str)| {
        let mut column = build!(CaseColumn { name: name.to_owned(), kind: Some(sheet.kind(at)) });
        if let Some((signature, own)) = at.checked_sub(table.arity as usize).map(|at| &outcomes[at]) {
            (column.role, column.header) = (Some(ColumnRole::Outcome), own.clone());
            column.symbol = Some(program.values.text(signature.name).to_owned());
            column.terms = outcome_values(sheet, at).into_iter().collect();
            return column;
        }
        column.role = Some(if at == 0 { ColumnRole::Key } else { ColumnRole::Data });
        column.header = program.column_name(table, at).unwrap_or(name).to_owned();
        column.symbol = symbols.get(at).filter(|own| !own.is_empty()).cloned();
        column.is_read = rules.predicate_ids.get(table).is_some_and(|own| read.contains(&(own, at)));
        if matches!(column.kind, Some(ColumnKind::Text | ColumnKind::Boolean)) {
            let terms = sheet.commonest(at).into_iter().filter(|own| own.0 != Value::NONE);
            column.choices = terms.map(|own| Cell::of_term(&sheet.values, own.0).text().into_owned()).collect();
        }
        column
    };
    sheet.names().enumerate().map(column).collect()
}

pub fn outline(asking: &Asking<'_>, rows: Option<&str>) -> Result<Outline> {
    let (rules, tables) = (&asking.base.compiled.rules, asking.tables()?);
    let (program, values) = (&rules.program, &rules.program.values);
    let sheet = (!tables.is_empty()).then(|| asking.sheet(rows, &Default::default())).transpose()?;
    let table = |sheet: &Sheet| {
        let (name, count, rows) = (sheet.name().to_owned(), sheet.count(), sheet.table.len());
        build!(CaseTable { name, count, rows, columns: columns(sheet) })
    };
    let listing = |own| {
        let signature = rules.predicate(own).signature;
        let columns = program.column_names(signature).unwrap_or_default();
        build!(PredicateListing { name: values.text(signature.name).to_owned(), arity: signature.arity, columns })
    };
    let constant = |(&name, &value)| (values.display(name), Cell::of_term(values, value).text().into_owned());
    let varies =
        |kind: &StatementKind| matches!(kind, StatementKind::Directive(own) if matches!(**own, Directive::Vary(_)));
    Ok(build!(Outline {
        tables,
        cases: sheet.as_deref().map(table),
        constants: rules.constants.iter().map(constant).collect(),
        predicates: rules
            .user_predicates()
            .filter(|&own| !rules.is_helper(own))
            .take(MOST_PREDICATES)
            .map(listing)
            .collect(),
        varies: program.statements.iter().any(|own| varies(&own.kind)),
        has_draws: !rules.draws.is_empty(),
    }))
}
