//! Output of `table` that was saved, against what the base gives now.

use hashbrown::HashMap;
use serde_json::Value as Json;
use suppose_kb::internal::{Datum, Grid, Number, Value, closest, normalised_column};
use suppose_kb::{Diagnostic, LoadOptions, Source};
use suppose_ui_protocol::{TestAnswer, TestKind, TestResult};

use super::{Results, add, plain_request};
use crate::commands::table::Cell;
use crate::error::Result;
use crate::prepared::{Edited, Question};
use crate::rules::Rules;

const MOST_LISTED: u64 = 1000;
/// Spreadsheets and floats keep about 15 digits of a fraction.
const TOLERANCE: f64 = 1e-14;
/// These columns explain a result, and are none.
const REMARKS: [&str; 4] = ["_reasons", "_remedy", "_cost", "_before"];

struct Saved {
    names: Vec<String>,
    /// A cell of a file of text is a string.
    rows: Vec<Vec<Json>>,
    /// Parquet has null for an undecided cell too.
    has_one_blank: bool,
}

impl Saved {
    fn read(file: &Source, question: &Question<'_>) -> Result<Saved> {
        let name = file.name().to_lowercase();
        let (names, rows) = match name.rsplit('.').next() {
            _ if file.is_parquet() => Saved::of_parquet(file, question)?,
            Some("json") => Saved::of_answer(file)?,
            Some("jsonl" | "ndjson") => Saved::of_lines(file)?,
            _ => Saved::of_sheets(file)?,
        };
        if names.len() < 2 || rows.is_empty() {
            let error = Diagnostic::new(format!("{} has no results", file.name()));
            return Err(error.with_help("save some with `suppose table --output`").into());
        }
        Ok(Saved { names, rows, has_one_blank: file.is_parquet() })
    }

    /// A long table goes on in further sheets with the same header.
    fn of_sheets(file: &Source) -> Result<(Vec<String>, Vec<Vec<Json>>)> {
        let (mut names, mut rows) = (Vec::new(), Vec::new());
        for sheet in if file.sheets().is_empty() { std::slice::from_ref(file) } else { file.sheets() } {
            let grid = Grid::of(sheet)?;
            if !names.is_empty() && names != grid.names {
                return Err(Diagnostic::new(format!("{} has other columns than the first sheet", sheet.name())).into());
            }
            rows.extend(grid.rows.into_iter().map(|row| row.1.into_iter().map(Json::String).collect()));
            names = grid.names;
        }
        Ok((names, rows))
    }

    fn of_answer(file: &Source) -> Result<(Vec<String>, Vec<Vec<Json>>)> {
        let wrong = |error| Diagnostic::new(format!("{} is not an answer of `table`: {error}", file.name()));
        let mut answer: serde_json::Map<String, Json> = serde_json::from_str(file.text()).map_err(wrong)?;
        let [columns, rows] = ["columns", "rows"].map(|key| answer.remove(key).unwrap_or_default());
        Ok((serde_json::from_value(columns).map_err(wrong)?, serde_json::from_value(rows).map_err(wrong)?))
    }

    /// The first key of the first line names the case.
    fn of_lines(file: &Source) -> Result<(Vec<String>, Vec<Vec<Json>>)> {
        let (mut names, mut rows) = (Vec::<String>::new(), Vec::new());
        for (line, number) in file.text().lines().zip(1..).filter(|own| !own.0.trim().is_empty()) {
            let wrong = |cause: String| Diagnostic::new(format!("{}, line {number}: {cause}", file.name()));
            let mut object: serde_json::Map<String, Json> =
                serde_json::from_str(line).map_err(|error| wrong(error.to_string()))?;
            if rows.is_empty() {
                names = object.keys().cloned().collect();
                names.sort_by_key(|key| line.find(&Json::from(&**key).to_string()));
            }
            let row = names.iter().map(|name| object.remove(name)).collect::<Option<_>>().filter(|_| object.is_empty());
            rows.push(row.ok_or_else(|| wrong("it has other keys than the first line".to_owned()))?);
        }
        Ok((names, rows))
    }

    fn of_parquet(file: &Source, question: &Question<'_>) -> Result<(Vec<String>, Vec<Vec<Json>>)> {
        let program = crate::Loader::within(&question.budget).parse(vec![file.clone()], &LoadOptions::default())?;
        let cell = |&own: &Value| {
            if own == Value::MISSING { Json::Null } else { Datum::of(own, &program.values).text().into() }
        };
        let rows = program.facts.atoms().iter().map(|&atom| program.values.arguments(atom).iter().map(cell).collect());
        Ok((program.table_details.first().map(|table| table.names.clone()).unwrap_or_default(), rows.collect()))
    }

    fn agrees(&self, saved: &Json, cell: &Cell<'_>) -> bool {
        let text = plain(saved);
        let is_same = match cell {
            Cell::Undecided if self.has_one_blank => saved.is_null(),
            Cell::Truth(_) | Cell::Boolean(_) => text.eq_ignore_ascii_case(&cell.text()),
            Cell::Number(own) if own.whole().is_some() => Number::scientific(&text) == Some(*own),
            Cell::Number(own) => {
                text.parse::<f64>().is_ok_and(|saved| (saved - own.float()).abs() <= TOLERANCE * saved.abs())
            }
            Cell::List(_) | Cell::Structure(_) => *saved == cell.json(),
            _ => false,
        };
        is_same || text == cell.text().trim()
    }
}

/// A file of text has an apostrophe before what could be taken for a formula.
fn plain(saved: &Json) -> String {
    match saved {
        Json::Null => String::new(),
        Json::String(text) => text
            .strip_prefix('\'')
            .filter(|rest| rest.starts_with(['=', '@', '+', '-']))
            .unwrap_or(text)
            .trim()
            .to_owned(),
        other => other.to_string(),
    }
}

/// What `--show` takes for the predicates that a header may name.
fn predicates(rules: &Rules, header: &str) -> Vec<String> {
    let name = |own| rules.decision_name(own).unwrap_or(rules.program.values.text(rules.predicate(own).signature.name));
    let fitting = |&own: &_| are_alike(name(own), header) && rules.predicate(own).signature.arity > 0;
    rules.user_predicates().filter(fitting).map(|own| rules.signature_text(own)).collect()
}

fn are_alike(one: &str, other: &str) -> bool {
    one == other || normalised_column(one) == normalised_column(other)
}

/// The results that the saved columns name. It gives those columns the base's spelling, and puts that of the cases first.
fn results_for<'a>(edited: &'a Edited, question: &'a Question<'a>, saved: &mut Saved) -> Result<Results<'a>> {
    let find = |names: &[String]| {
        let mut request = plain_request(question);
        request.show = names[1..].iter().flat_map(|name| predicates(question.rules, name)).collect();
        Results::new(edited, question, request)
    };
    let mut results = find(&saved.names)?;
    let cases = saved.names.iter().position(|name| are_alike(name, &results.table.outline.columns[0]));
    if let Some(at @ 1..) = cases {
        saved.names.swap(0, at);
        for row in &mut saved.rows {
            row.resize(saved.names.len(), Json::Null);
            row.swap(0, at);
        }
        results = find(&saved.names)?;
    }
    for name in saved.names.iter_mut().filter(|name| results.column(name).is_none()) {
        if let Some(own) = results.table.outline.columns.iter().find(|own| are_alike(own, name)) {
            name.clone_from(own);
        }
    }
    Ok(results)
}

pub fn check(edited: &Edited, question: &Question<'_>, file: &Source, answer: &mut TestAnswer) -> Result<()> {
    let (mut saved, rules) = (Saved::read(file, question)?, question.rules);
    let mut results = results_for(edited, question, &mut saved)?;
    let result = |name: String, passed: bool, text: String| {
        build!(TestResult { kind: Some(TestKind::Expected), name, passed: Some(passed), text })
    };
    let (cases, mut pairs) = (rules.program.named_predicate(&results.table.outline.cases).ok(), Vec::new());
    for (at, name) in saved.names.iter().enumerate().skip(1) {
        let explains = |column: &String| REMARKS.iter().any(|end| are_alike(&format!("{column}{end}"), name));
        let is_remark = results.table.outline.columns.iter().any(explains);
        match results.column(name) {
            Some(column) => pairs.push((at, column)),
            None if is_remark || cases.is_some_and(|own| rules.program.find_column(own, name).is_ok()) => {}
            None => {
                let meant = closest(name, results.table.outline.columns.iter())
                    .map(|meant| format!("; did you mean `{meant}`?"));
                add(
                    answer,
                    result(
                        format!("column {name}"),
                        false,
                        format!("the result has no such column{}", meant.unwrap_or_default()),
                    ),
                );
            }
        }
    }
    if pairs.is_empty() {
        let error = Diagnostic::new(format!("no column of {} is a result of this base", file.name()));
        return Err(error
            .with_help(format!("its results are {}", results.table.outline.columns[1..].join(", ")))
            .into());
    }
    let rows: HashMap<String, usize> =
        (0..results.table.row_count()).map(|row| (results.table.cell(row, 0).text().into_owned(), row)).collect();
    let (mut passed, mut failed) = (0, 0);
    for (count, cells) in saved.rows.iter().enumerate() {
        question.budget.check_at(count)?;
        let (cell, mut faults, mut reasons) =
            (|at: usize| cells.get(at).unwrap_or(&Json::Null), Vec::new(), Vec::new());
        let row = rows.get(&plain(cell(0))).copied();
        faults.extend(row.is_none().then(|| "the base has no such case".to_owned()));
        for (row, &(at, column)) in row.into_iter().flat_map(|row| pairs.iter().map(move |pair| (row, pair))) {
            let found = results.table.cell(row, column);
            if !saved.agrees(cell(at), &found) {
                let [now, before] = [found.text().into_owned(), plain(cell(at))]
                    .map(|own| if own.is_empty() { "empty".to_owned() } else { own });
                faults.push(format!("{} is {now}, not {before}", saved.names[at]));
                reasons.extend(results.reasons(row, &saved.names[at])?);
            }
        }
        *(if faults.is_empty() { &mut passed } else { &mut failed }) += 1;
        if !faults.is_empty() && failed <= MOST_LISTED {
            let mut failure = result(format!("case {}", plain(cell(0))), false, faults.join("; "));
            failure.reasons = reasons;
            answer.results.push(failure);
        }
    }
    (answer.passed, answer.failed) = (answer.passed + passed, answer.failed + failed);
    answer.results.extend(
        (passed > 0).then(|| result(file.name().to_owned(), true, format!("{passed} of its cases are as expected"))),
    );
    let unsaved = (rows.len() as u64).saturating_sub(passed + failed);
    let notes = [
        (failed > MOST_LISTED).then(|| format!("Only {MOST_LISTED} of the {failed} cases that differ are listed.")),
        (unsaved > 0)
            .then(|| format!("{unsaved} of the base's cases are not in {}, and were not checked.", file.name())),
    ];
    answer.remarks.notes.extend(notes.into_iter().flatten());
    Ok(())
}
