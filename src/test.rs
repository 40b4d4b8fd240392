//! The options, the files and the exit status of `test`.

use std::path::PathBuf;

use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::Request;

use crate::failure::{BAD_INPUT, FAILED, Failure};
use crate::output::Output;
use crate::{stored, text};

#[derive(clap::Args)]
#[group(id = "test options")]
#[command(about = None, long_about = None)]
pub struct Options {
    /// Results that must not change: saved output of table, or a test file of the DMN kit
    #[arg(long, value_name = "FILE")]
    expected: Option<PathBuf>,
    /// The table or predicate whose first argument lists the saved cases [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    rows: Option<String>,
    /// Also look for inputs, and values under #vary, that violate a constraint
    #[arg(long)]
    prove: bool,
    /// A further cell or constant that a proof may change, as in 'application.income in 0..20000'
    #[arg(long, value_name = "CELL")]
    vary: Vec<String>,
    /// Write a report in JUnit's XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl Options {
    pub fn run(
        self,
        base: &KnowledgeBase,
        mut request: Request,
        cancellation: &Cancellation,
        output: Output,
    ) -> Result<(), Failure> {
        request.expected = self.expected.as_deref().map(stored::upload).transpose()?.or(request.expected);
        request.rows = self.rows.or(request.rows);
        request.prove |= self.prove;
        request.junit |= self.junit.is_some();
        request.vary.extend(self.vary);
        let mut answer = base.test(&request, cancellation)?;
        if let Some(path) = self.junit {
            let written = std::fs::write(&path, answer.junit.take().unwrap_or_default());
            written.map_err(|error| Failure::new(BAD_INPUT, format!("cannot write {}: {error}", path.display())))?;
        }
        // A reader that closes the pipe early must not turn a failure into a pass.
        let printed = output.finish(&answer, &answer.remarks, || text::test(&answer));
        if answer.failed > 0 { Err(Failure { status: FAILED, diagnostics: Vec::new() }) } else { printed }
    }
}
