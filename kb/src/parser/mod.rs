//! A recursive-descent parser. It holds the tokens of one statement at a time, so it can look ahead freely and
//! goes on with the next statement after an error.

mod bodies;
mod directives;
mod statements;
mod terms;

use crate::facts::FactQueue;
use crate::lexer::{Kind, Lexer, Token};
use crate::source::Span;
use crate::syntax::{Literal, Pattern, Term};
use crate::value::Values;
use crate::{Diagnostic, Source};

pub use statements::Item;

/// How deeply terms and conditions may nest. Every later pass recurses over them.
pub const MAX_NESTING: u32 = 500;

/// A fault at a span. It is boxed to keep the parser's results, and so its stack frames, small.
pub struct Fault(Box<(Span, Diagnostic)>);

impl Fault {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Fault(Box::new((span, Diagnostic::new(message))))
    }

    pub fn too_deep(span: Span) -> Self {
        let mut fault = Fault::new(span, format!("this nests deeper than the limit of {MAX_NESTING} levels"))
            .help("name the inner part with a rule of its own");
        fault.0.1.limit = true;
        fault
    }

    fn unsupported(span: Span, what: &str) -> Self {
        Fault::new(span, format!("{what} not supported"))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.1.help = Some(help.into());
        self
    }

    pub fn locate(self, source: &Source) -> Diagnostic {
        let (span, diagnostic) = *self.0;
        Diagnostic { position: Some(source.position(span).into()), ..diagnostic }
    }
}

type Parsed<T> = Result<T, Fault>;

pub struct Parser<'a> {
    text: &'a str,
    source: u32,
    lexer: Lexer<'a>,
    values: &'a mut Values,
    queue: FactQueue,
    tokens: Vec<Token>,
    at: usize,
    nesting: u32,
    occurrences: u32,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, source: u32, values: &'a mut Values) -> Self {
        let (lexer, queue) = (Lexer::new(text), FactQueue::default());
        Parser { text, source, lexer, values, queue, tokens: Vec::new(), at: 0, nesting: 0, occurrences: 0 }
    }

    /// The last token repeats for ever, so nothing reads into the next statement.
    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn kind(&self) -> Kind {
        self.token(0).kind
    }

    fn word(&self, ahead: usize) -> &'a str {
        let token = self.token(ahead);
        &self.text[token.start as usize..token.end as usize]
    }

    fn span(&self) -> Span {
        self.span_of(self.token(0))
    }

    fn span_of(&self, token: Token) -> Span {
        Span { source: self.source, start: token.start, end: token.end }
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.span_of(self.tokens[self.at.clamp(1, self.tokens.len()) - 1]))
    }

    fn take(&mut self) -> &'a str {
        let word = self.word(0);
        self.at += 1;
        word
    }

    fn skip(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        self.at += usize::from(found);
        found
    }

    fn skip_word(&mut self, word: &str) -> bool {
        let found = self.word(0) == word;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<&'a str> {
        if self.kind() == kind { Ok(self.take()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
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
                    ("!" | "~", _) => fault.help("negation is written `not p` or `-p`"),
                    ("&", _) => fault.help("join conditions with `,` or `and`"),
                    ("|", _) => fault.help("alternatives are written with `or`"),
                    ("[", _) => fault.help("there are no lists; use a tuple such as `(a,b)`"),
                    ("/", "/" | "*") => fault.help("comments start with `%`"),
                    ("\\", "=" | "==") => fault.help("write `!=`"),
                    ("is", _) => fault.help("write `=`"),
                    ("<", _) if self.at > 0 && self.tokens[self.at - 1].end == span.start => fault.help("write `<=`"),
                    _ => fault,
                }
            }
        }
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING { Err(Fault::too_deep(self.span())) } else { Ok(()) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.deeper()?;
        let parsed = parse(self)?;
        self.nesting -= 1;
        Ok(parsed)
    }

    fn separated<T>(&mut self, separator: Kind, parse: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.skip(separator) {
            items.push(parse(self)?);
        }
        Ok(items)
    }

    /// A literal, where `not p` is another spelling of `-p`.
    fn scenario_literal(&mut self) -> Parsed<Literal> {
        let negated = self.skip(Kind::Not);
        let literal = self.literal()?;
        Ok(Literal { negative: literal.negative != negated, ..literal })
    }
}

fn visible(c: char) -> Vec<char> {
    if c.is_control() { c.escape_unicode().collect() } else { vec![c] }
}

/// Parses the whole of an option's value.
fn parse_option<T>(
    text: &str,
    values: &mut Values,
    parse: impl FnOnce(&mut Parser<'_>) -> Parsed<T>,
) -> Result<T, Diagnostic> {
    let source = Source::new("", text);
    let mut parser = Parser::new(source.text(), 0, values);
    parser.lexer.fill(&mut parser.tokens, Kind::End);
    parse(&mut parser).and_then(|parsed| parser.expect(Kind::End, "nothing more").map(|_| parsed)).map_err(|fault| {
        let diagnostic = fault.0.1;
        let shown: String = text.chars().take(200).flat_map(visible).collect();
        Diagnostic { message: format!("in `{shown}`: {}", diagnostic.message), ..diagnostic }
    })
}

/// Parses `p(a)`, `-p(X)` or `not p(a)`.
pub fn parse_literal(text: &str, values: &mut Values) -> Result<Literal, Diagnostic> {
    parse_option(text, values, |parser| parser.scenario_literal())
}

/// Parses a literal or a signature such as `p/2`.
pub fn parse_pattern(text: &str, values: &mut Values) -> Result<Pattern, Diagnostic> {
    parse_option(text, values, |parser| match parser.signed_signature() {
        Some((negative, signature)) => Ok(Pattern::Signature { negative, signature }),
        None => parser.scenario_literal().map(Pattern::Literal),
    })
}

/// Parses the value of `--const`.
pub fn parse_term(text: &str, values: &mut Values) -> Result<Term, Diagnostic> {
    parse_option(text, values, |parser| parser.term())
}
