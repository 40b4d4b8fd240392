//! The parser's place among the tokens of one statement.

use std::sync::Arc;

use crate::columns::Headers;
use crate::diagnostic::Diagnostic;
use crate::facts::{Fact, FactQueue};
use crate::fault::Fault;
use crate::lexer::{Kind, Lexer, Token};
use crate::limits::MAX_NESTING;
use crate::parts::Heading;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{NamedColumns, Statement};
use crate::value::{Symbol, Values};

/// What one statement of a file turns out to be.
pub enum Item {
    Fact(Fact),
    Statement(Statement),
    /// A `#const` with `[override]`, or an `#external` with `[release]`.
    Prevailing(Statement),
    Include(String, Span),
    /// A `#program`, and whether it is `base`.
    Part(Heading, bool),
    /// `#include <incmode>.`
    Incmode(Span),
}

pub(super) const DLV_NUMBERS: &str =
    "in place of DLV's `#maxint` and `#int(X)`, write `#const maxint = 100.` and `X = 0..maxint`";

pub(super) type Parsed<T> = Result<T, Fault>;

pub struct Parser<'a> {
    pub(super) text: &'a str,
    pub(super) source: u32,
    pub(super) lexer: Lexer<'a>,
    pub(super) values: &'a mut Values,
    pub(super) queue: FactQueue,
    pub(super) tokens: Vec<Token>,
    pub(super) at: usize,
    pub(super) nesting: u32,
    pub(super) occurrences: u32,
    /// For each token that is `(`, the place of its `)`. It is filled when a statement first needs it.
    pub(super) closers: Vec<u32>,
    /// Without them, an atom that names columns is only a stand-in.
    pub(super) headers: Option<&'a Headers>,
    /// The predicates of this statement's stand-ins, and whether each names `#row`.
    pub named_predicates: Vec<(Symbol, bool)>,
    /// Where the last atom that named columns ends, and those columns.
    pub(super) last_columns: Option<(u32, Arc<NamedColumns>)>,
    /// Whether a number may have an exponent.
    pub(super) is_in_probability: bool,
    /// Whether a draw has come, and the first `;` that joins two conditions, which ProbLog would read as "or".
    pub has_draws: bool,
    pub joining_semicolon: Option<Span>,
    stop: Stop,
    steps: u32,
    /// Why the last statement was given up, if not for a fault of its own.
    pub stopped: Option<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, source: u32, values: &'a mut Values) -> Self {
        let (lexer, queue) = (Lexer::new(text), FactQueue::default());
        Parser {
            text,
            source,
            lexer,
            values,
            queue,
            tokens: Vec::new(),
            at: 0,
            nesting: 0,
            occurrences: 0,
            closers: Vec::new(),
            headers: None,
            named_predicates: Vec::new(),
            last_columns: None,
            is_in_probability: false,
            has_draws: false,
            joining_semicolon: None,
            stop: Stop::default(),
            steps: 0,
            stopped: None,
        }
    }

    pub fn until(self, stop: &Stop) -> Self {
        Parser { stop: stop.clone(), ..self }
    }

    pub fn values(&self) -> &Values {
        self.values
    }

    pub fn knowing(self, headers: &'a Headers) -> Self {
        Parser { headers: Some(headers), ..self }
    }

    /// Starts at a statement in the middle of the text.
    pub fn from(self, offset: u32, is_decimal: bool) -> Self {
        Parser { lexer: Lexer::within(self.text, offset as usize, is_decimal), ..self }
    }

    /// One statement can be as long as a file, so its parts count as steps.
    #[inline]
    pub(super) fn step(&mut self) -> Parsed<()> {
        self.stop.step(&mut self.steps).map_err(|stopped| {
            let fault = Fault::at(self.span(), stopped.clone());
            self.stopped = Some(stopped);
            fault
        })
    }

    /// The last token repeats for ever, so nothing reads into the next statement.
    pub(super) fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub(super) fn kind(&self) -> Kind {
        self.token(0).kind
    }

    pub(super) fn word(&self, ahead: usize) -> &'a str {
        let token = self.token(ahead);
        &self.text[token.start as usize..token.end as usize]
    }

    pub(super) fn span(&self) -> Span {
        self.span_of(self.token(0))
    }

    pub(super) fn span_of(&self, token: Token) -> Span {
        Span { source: self.source, start: token.start, end: token.end }
    }

    /// From `start` to the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.span_of(self.tokens[self.at.clamp(1, self.tokens.len()) - 1]))
    }

    pub(super) fn take(&mut self) -> &'a str {
        let word = self.word(0);
        self.at += 1;
        word
    }

    pub(super) fn skip(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        self.at += usize::from(found);
        found
    }

    pub(super) fn skip_word(&mut self, word: &str) -> bool {
        let found = self.word(0) == word;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<&'a str> {
        if self.kind() == kind { Ok(self.take()) } else { Err(self.unexpected(wanted)) }
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Fault {
        let (span, word) = (self.span(), self.word(0));
        match self.kind() {
            Kind::UnclosedString => {
                Fault::new(span, "this string is never closed").help("end it with `\"` on this line")
            }
            Kind::UnclosedComment => Fault::new(span, "this comment is never closed").help("end it with `*%`"),
            Kind::End => {
                let last = self.tokens.len().checked_sub(2).map_or(span, |at| self.span_of(self.tokens[at]));
                Fault::new(Span { start: last.end, ..last }, format!("expected {wanted}, but the text ends here"))
            }
            _ => {
                let found: String = word.chars().take(40).flat_map(visible).collect();
                let fault = Fault::new(span, format!("expected {wanted}, found `{found}`"));
                match (word, self.word(1)) {
                    ("'" | "‘" | "’", _) => fault.help("strings take double quotes"),
                    _ if self
                        .tokens
                        .iter()
                        .any(|token| self.text.as_bytes().get(token.start as usize) == Some(&b'\'')) =>
                    {
                        fault.help("strings take double quotes")
                    }
                    ("!" | "~", _) => fault.help("negation is written `not p` or `-p`"),
                    ("&", _) => fault.help("join conditions with `,` or `and`"),
                    ("|", _) => fault.help("alternatives are written with `or`"),
                    ("[", _) => fault.help("there are no lists; use a tuple such as `(a,b)`"),
                    ("/", "/" | "*") => fault.help("comments start with `%`"),
                    ("\\", "=" | "==") => fault.help("write `!=`"),
                    ("v", _) => fault.help("write `|` or `;` between the parts of a head, where DLV has `v`"),
                    ("#maxint" | "#int" | "#succ", _) => fault.help(DLV_NUMBERS),
                    ("is", _) => fault.help("write `=`"),
                    ("<", _) if self.at > 0 && self.tokens[self.at - 1].end == span.start => fault.help("write `<=`"),
                    _ => fault,
                }
            }
        }
    }

    pub(super) fn deeper(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING { Err(Fault::too_deep(self.span())) } else { Ok(()) }
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.deeper()?;
        let parsed = parse(self)?;
        self.nesting -= 1;
        Ok(parsed)
    }

    pub(super) fn separated<T>(&mut self, separator: Kind, parse: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.skip(separator) {
            items.push(parse(self)?);
        }
        Ok(items)
    }
}

pub(super) fn visible(c: char) -> Vec<char> {
    if c.is_control() { c.escape_unicode().collect() } else { vec![c] }
}
