//! Why a command failed, and its exit status.

use std::io::{self, Write};
use std::process::ExitCode;

use suppose_reasoner::ErrorKind;
use suppose_ui_protocol::Diagnostic;

use crate::text;

pub const BAD_INPUT: u8 = 1;
pub const BAD_USAGE: u8 = 2;
pub const LIMIT: u8 = 3;
pub const FAILED: u8 = 4;

#[derive(Debug)]
pub struct Failure {
    pub status: u8,
    pub diagnostics: Vec<Diagnostic>,
}

impl Failure {
    pub fn new(status: u8, message: impl Into<String>) -> Self {
        let mut diagnostic = Diagnostic::default();
        diagnostic.message = message.into();
        Failure { status, diagnostics: vec![diagnostic] }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.diagnostics[0].help = Some(help.into());
        self
    }

    pub fn report(self) -> ExitCode {
        let mut errors = anstream::stderr().lock();
        for diagnostic in &self.diagnostics {
            // With standard error closed, the status is all that is left to say it.
            let _ = write!(errors, "{}", text::diagnostic("error", diagnostic));
        }
        ExitCode::from(self.status)
    }
}

impl From<suppose_reasoner::Error> for Failure {
    fn from(error: suppose_reasoner::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Usage => BAD_USAGE,
            ErrorKind::Limit => LIMIT,
            _ => BAD_INPUT,
        };
        Failure { status, diagnostics: error.diagnostics().to_vec() }
    }
}

/// A failure to write the answer. A reader that has closed the pipe has what it wanted.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure { status: 0, diagnostics: Vec::new() },
            _ => Failure::new(BAD_INPUT, format!("cannot write the answer: {error}")),
        }
    }
}
