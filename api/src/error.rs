//! Why a request was refused.

use std::fmt;

use actix_web::http::StatusCode;
use suppose_kb::store;
use suppose_reasoner::ErrorKind;
use suppose_ui_protocol::server::Problem;
use suppose_ui_protocol::{Diagnostic, object};

/// A refusal, which clients get as a problem document.
#[derive(Clone, Debug)]
pub struct Error(Box<Problem>);

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The last word of a problem's `type`, and its status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(&'static str, StatusCode);

impl Kind {
    pub const USAGE: Kind = Kind("usage", StatusCode::BAD_REQUEST);
    pub const UNAUTHORIZED: Kind = Kind("unauthorized", StatusCode::UNAUTHORIZED);
    pub const FORBIDDEN: Kind = Kind("forbidden", StatusCode::FORBIDDEN);
    pub const NOT_FOUND: Kind = Kind("not-found", StatusCode::NOT_FOUND);
    pub const METHOD: Kind = Kind("method", StatusCode::METHOD_NOT_ALLOWED);
    pub const SLOW_BODY: Kind = Kind("slow-body", StatusCode::REQUEST_TIMEOUT);
    pub const CONFLICT: Kind = Kind("conflict", StatusCode::CONFLICT);
    pub const STALE: Kind = Kind("stale", StatusCode::CONFLICT);
    pub const LOCKED: Kind = Kind("locked", StatusCode::CONFLICT);
    pub const CHANGED: Kind = Kind("changed", StatusCode::PRECONDITION_FAILED);
    pub const TOO_LARGE: Kind = Kind("too-large", StatusCode::PAYLOAD_TOO_LARGE);
    pub const INPUT: Kind = Kind("input", StatusCode::UNPROCESSABLE_ENTITY);
    pub const LIMIT: Kind = Kind("limit", StatusCode::UNPROCESSABLE_ENTITY);
    pub const FAILED: Kind = Kind("failed", StatusCode::UNPROCESSABLE_ENTITY);
    pub const TOO_MANY: Kind = Kind("too-many", StatusCode::TOO_MANY_REQUESTS);
    pub const INTERNAL: Kind = Kind("internal", StatusCode::INTERNAL_SERVER_ERROR);
    pub const INTERRUPTED: Kind = Kind("interrupted", StatusCode::SERVICE_UNAVAILABLE);
    pub const STORAGE: Kind = Kind("storage", StatusCode::INSUFFICIENT_STORAGE);
    pub const BUSY: Kind = Kind("busy", StatusCode::SERVICE_UNAVAILABLE);

    pub fn because(self, detail: impl Into<String>) -> Error {
        let Kind(word, status) = self;
        Error(Box::new(object!(Problem {
            kind: format!("urn:suppose:problem:{word}"),
            title: status.canonical_reason().unwrap_or_default().to_owned(),
            status: status.as_u16(),
            detail: detail.into(),
        })))
    }
}

impl Error {
    /// The problem document.
    pub fn problem(&self) -> &Problem {
        &self.0
    }

    pub(crate) fn with(mut self, diagnostics: Vec<Diagnostic>) -> Self {
        self.0.diagnostics = diagnostics;
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.detail)
    }
}

impl std::error::Error for Error {}

impl From<suppose_reasoner::Error> for Error {
    fn from(error: suppose_reasoner::Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Usage => Kind::USAGE,
            ErrorKind::Limit => Kind::LIMIT,
            _ => Kind::INPUT,
        };
        kind.because(error.to_string()).with(error.diagnostics().to_vec())
    }
}

impl From<store::Error> for Error {
    fn from(error: store::Error) -> Self {
        let kind = match error {
            store::Error::Invalid(_) => Kind::INPUT,
            store::Error::Limit(_) => Kind::LIMIT,
            store::Error::NotFound(_) => Kind::NOT_FOUND,
            store::Error::Exists(_) | store::Error::Moved => Kind::CONFLICT,
            store::Error::Locked => Kind::LOCKED,
            store::Error::Storage(_) => Kind::STORAGE,
        };
        kind.because(error.to_string())
    }
}
