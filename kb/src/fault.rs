//! An error or a warning at a span, before its line and column are worked out.

use crate::diagnostic::Diagnostic;
use crate::limits::MAX_NESTING;
use crate::source::Source;
use crate::span::Span;

/// A fault at a span. It is boxed to keep the parser's results, and so its stack frames, small.
pub struct Fault(Box<(Span, Diagnostic)>);

impl Fault {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Fault(Box::new((span, Diagnostic::new(message))))
    }

    pub fn at(span: Span, diagnostic: Diagnostic) -> Self {
        Fault(Box::new((span, diagnostic)))
    }

    pub fn too_deep(span: Span) -> Self {
        Fault::limit(span, format!("this nests deeper than the limit of {MAX_NESTING} levels"))
            .help("name the inner part with a rule of its own")
    }

    pub fn limit(span: Span, message: impl Into<String>) -> Self {
        Fault::at(span, Diagnostic::new(message).into_limit())
    }

    pub fn unsupported(span: Span, what: &str) -> Self {
        Fault::new(span, format!("{what} not supported"))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.1.help = Some(help.into());
        self
    }

    pub fn without_place(self) -> Diagnostic {
        self.0.1
    }

    pub fn is_limit(&self) -> bool {
        self.0.1.limit
    }

    pub fn span(&self) -> Span {
        self.0.0
    }

    pub fn locate(self, source: &Source) -> Diagnostic {
        let (span, diagnostic) = *self.0;
        Diagnostic { position: Some(source.position(span).into()), ..diagnostic }
    }
}
