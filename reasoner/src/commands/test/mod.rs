//! `test`: whether a base meets its `#expect`s, gives the results that were saved, and keeps its constraints.

mod expectations;
mod junit;
mod kit;
mod proof;
mod saved;
mod unfired;

use base64::prelude::{BASE64_STANDARD, Engine};
use suppose_kb::{Diagnostic, Source};
use suppose_ui_protocol::server::Upload;
use suppose_ui_protocol::{Request, TestAnswer, TestResult};

pub use expectations::failed_expectations;

use super::table::{Table, table};
use crate::Loader;
use crate::budget::Cancellation;
use crate::error::{Error, Result};
use crate::prepared::{Edited, Question};

pub fn test(edited: &Edited, question: Question<'_>) -> Result<TestAnswer> {
    let request = question.request;
    if !request.prove && !request.vary.is_empty() {
        let error = Diagnostic::new("--vary says what a proof may change, but no proof is asked for");
        return Err(Error::usage(error.with_help("add --prove, or use --value to change a cell")));
    }
    let (prepared, mut answer) = (question.prepare()?, build!(TestAnswer { complete: true }));
    answer.remarks = question.remarks(&prepared.world, true);
    expectations::check(&question, &prepared)?.into_iter().for_each(|result| add(&mut answer, result));
    let file = request.expected.as_ref().map(|upload| decoded(upload, &question)).transpose()?;
    match file {
        Some(file) if file.text().trim_start().starts_with('<') => kit::check(&question, &file, &mut answer)?,
        file => {
            file.map_or(Ok(()), |file| saved::check(edited, &question, &file, &mut answer))?;
            answer.unfired = unfired::rules(&question, &prepared)?;
        }
    }
    if request.prove {
        proof::check(edited, &question, &mut answer)?;
    } else if !prepared.is_consistent() {
        answer.remarks.notes.push(
            "The result has a conflict or a violated constraint. `suppose why` with no goal explains it.".to_owned(),
        );
    }
    if answer.results.is_empty() && !request.prove {
        answer
            .remarks
            .notes
            .push("Nothing was checked. Add `#expect` to the base, or use --expected or --prove.".to_owned());
    }
    answer.junit = request.junit.then(|| junit::report(&answer));
    Ok(answer)
}

fn add(answer: &mut TestAnswer, result: TestResult) {
    match result.passed {
        Some(true) => answer.passed += 1,
        Some(false) => answer.failed += 1,
        None => answer.complete = false,
    }
    answer.results.push(result);
}

fn decoded(Upload { name, text, base64, .. }: &Upload, question: &Question<'_>) -> Result<Source> {
    let usage = |cause: String| Error::usage(Diagnostic::new(cause));
    let bytes = match (text, base64) {
        (Some(text), None) => text.clone().into_bytes(),
        (None, Some(code)) => {
            BASE64_STANDARD.decode(code).map_err(|error| usage(format!("the base64 of {name}: {error}")))?
        }
        _ => return Err(usage(format!("{name} needs either `text` or `base64`"))),
    };
    Loader::within(&question.budget).decode(name, bytes)
}

/// A request with the scenario and the limits of the question's own, and no more.
fn plain_request(question: &Question<'_>) -> Request {
    let Request { scenario, max_ground, depth, threads, rows, .. } = question.request;
    build!(Request {
        scenario: scenario.clone(),
        max_ground: *max_ground,
        depth: *depth,
        threads: *threads,
        rows: rows.clone()
    })
}

/// Another question, in the time that this one has left.
fn ask<'a>(question: &Question<'_>, edited: &'a Edited, request: &'a Request) -> Result<Question<'a>> {
    Ok(Question { budget: question.budget.clone(), ..edited.question(request, &Cancellation::default())? })
}

/// A table whose reasons are found only once some are wanted.
struct Results<'a> {
    edited: &'a Edited,
    question: &'a Question<'a>,
    request: Request,
    table: Table,
    explained: Option<Table>,
}

impl<'a> Results<'a> {
    fn new(edited: &'a Edited, question: &'a Question<'a>, request: Request) -> Result<Self> {
        let table = table(edited, ask(question, edited, &request)?)?;
        Ok(Results { edited, question, request, table, explained: None })
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.table.outline.columns.iter().position(|own| own == name)
    }

    fn reasons(&mut self, row: usize, name: &str) -> Result<Vec<String>> {
        if self.explained.is_none() {
            self.request.reasons = true;
            self.explained = Some(table(self.edited, ask(self.question, self.edited, &self.request)?)?);
        }
        let (explained, name) = (self.explained.as_ref().expect("it was just made"), format!("{name}_reasons"));
        Ok(match explained.outline.columns.iter().position(|own| *own == name).map(|at| explained.cell(row, at)) {
            Some(super::table::Cell::Reasons(reasons)) => reasons.iter().map(|own| own.1.to_owned()).collect(),
            _ => Vec::new(),
        })
    }
}
