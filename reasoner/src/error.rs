//! Why a request has no answer.

use std::fmt;

use suppose_kb::Diagnostic;
use suppose_ui_protocol as protocol;

/// What kind of fault stopped a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The base or the scenario is wrong.
    Input,
    /// The options do not fit the command.
    Usage,
    /// A limit of time or size was reached, or the request was cancelled.
    Limit,
}

/// One or more diagnostics that stopped a request.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, Vec<protocol::Diagnostic>)>);

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What kind of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// The places and causes.
    pub fn diagnostics(&self) -> &[protocol::Diagnostic] {
        &self.0.1
    }

    /// Says where in a request the fault is.
    pub(crate) fn within(mut self, place: &str) -> Self {
        self.0.1.iter_mut().for_each(|diagnostic| diagnostic.message = format!("{place}: {}", diagnostic.message));
        self
    }

    /// Gives the place in a source to a fault of the text there.
    pub(crate) fn at(mut self, program: &suppose_kb::Program, span: suppose_kb::internal::Span) -> Self {
        let placed = to_protocol(program.diagnostic(span, ""));
        self.0.1.iter_mut().for_each(|diagnostic| diagnostic.position.clone_from(&placed.position));
        self
    }

    pub(crate) fn usage(diagnostic: Diagnostic) -> Self {
        Error(Box::new((ErrorKind::Usage, vec![to_protocol(diagnostic)])))
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        let kind =
            if diagnostics.iter().any(|diagnostic| diagnostic.limit) { ErrorKind::Limit } else { ErrorKind::Input };
        Error(Box::new((kind, diagnostics.into_iter().map(to_protocol).collect())))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic].into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics().iter().enumerate() {
            f.write_str(if index > 0 { "\n" } else { "" })?;
            if let Some(at) = &diagnostic.position {
                write!(f, "{}:{}:{}: ", at.file, at.line, at.column)?;
            }
            f.write_str(&diagnostic.message)?;
            diagnostic.help.iter().try_for_each(|help| write!(f, " ({help})"))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

pub(crate) fn to_protocol(diagnostic: Diagnostic) -> protocol::Diagnostic {
    build!(protocol::Diagnostic {
        message: diagnostic.message,
        help: diagnostic.help,
        position: diagnostic.position.map(|at| build!(protocol::Position {
            file: at.file,
            line: at.line,
            column: at.column,
            length: at.length,
            excerpt: at.excerpt,
            excerpt_column: at.excerpt_column,
        })),
    })
}
