//! The reasoner's errors as Python's exceptions.

use pyo3::prelude::*;
use suppose_reasoner::{Error, ErrorKind};
use suppose_ui_protocol::Diagnostic;

pub struct Failure {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Failure {
    pub fn usage(message: impl ToString) -> Self {
        let mut diagnostic = Diagnostic::default();
        diagnostic.message = message.to_string();
        Failure { kind: ErrorKind::Usage, diagnostics: vec![diagnostic] }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure { kind: error.kind(), diagnostics: error.diagnostics().to_vec() }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let class = match failure.kind {
            ErrorKind::Usage => "UsageError",
            ErrorKind::Limit => "LimitError",
            _ => "InputError",
        };
        let exception = |py: Python<'_>| {
            let diagnostics = py.import("json")?.call_method1("loads", (crate::to_json(&failure.diagnostics),))?;
            Ok(PyErr::from_value(py.import("suppose._errors")?.call_method1(class, (diagnostics,))?))
        };
        Python::attach(exception).unwrap_or_else(|error| error)
    }
}
