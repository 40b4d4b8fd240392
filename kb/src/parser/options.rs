//! Literals, patterns and terms that are given as the values of options.

use super::cursor::{Parsed, Parser, visible};
use crate::columns::Headers;
use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::source::Source;
use crate::syntax::{Literal, Pattern, Term};
use crate::value::Values;

const PERCENT_HELP: &str = "write 35% as 0.35";

impl Parser<'_> {
    fn has_comment(&self) -> bool {
        let ends = [0].into_iter().chain(self.tokens.iter().map(|token| token.end));
        let mut gaps = ends.zip(&self.tokens).map(|(end, next)| &self.text[end as usize..next.start as usize]);
        gaps.any(|gap| gap.contains('%')) || self.tokens.iter().any(|token| token.kind == Kind::UnclosedComment)
    }

    /// A literal, where `not p` is another spelling of `-p`.
    pub(super) fn scenario_literal(&mut self) -> Parsed<Literal> {
        let negated = self.skip(Kind::Not);
        let literal = self.literal()?;
        Ok(Literal { negative: literal.negative != negated, ..literal })
    }
}

/// Parses the whole of an option's value.
fn parse_option<T>(
    text: &str,
    headers: &Headers,
    values: &mut Values,
    parse: impl FnOnce(&mut Parser<'_>) -> Parsed<T>,
) -> Result<T, Diagnostic> {
    let source = Source::new("", text);
    let mut parser = Parser::new(source.text(), 0, values).knowing(headers);
    parser.lexer.fill(&mut parser.tokens, Kind::End);
    parse(&mut parser).and_then(|parsed| parser.expect(Kind::End, "nothing more").map(|_| parsed)).map_err(|fault| {
        let mut diagnostic = fault.without_place();
        if text.as_bytes().windows(2).any(|pair| matches!(pair, [b'0'..=b'9', b'%'])) {
            diagnostic.help.get_or_insert_with(|| PERCENT_HELP.into());
        }
        let shown: String = text.chars().take(200).flat_map(visible).collect();
        Diagnostic { message: format!("in `{shown}`: {}", diagnostic.message), ..diagnostic }
    })
}

impl Headers {
    /// Parses `p(a)`, `-p(X)`, `not p(a)` or `p(id: a)`.
    pub fn parse_literal(&self, text: &str, values: &mut Values) -> Result<Literal, Diagnostic> {
        parse_option(text, self, values, |parser| parser.scenario_literal())
    }

    /// Parses a literal or a signature such as `p/2`.
    pub fn parse_pattern(&self, text: &str, values: &mut Values) -> Result<Pattern, Diagnostic> {
        parse_option(text, self, values, |parser| match parser.signed_signature() {
            Some((negative, signature)) => Ok(Pattern::Signature { negative, signature }),
            None => parser.scenario_literal().map(Pattern::Literal),
        })
    }
}

/// Parses a literal that names no column.
pub fn parse_literal(text: &str, values: &mut Values) -> Result<Literal, Diagnostic> {
    Headers::default().parse_literal(text, values)
}

/// Parses the value of `--const`.
pub fn parse_term(text: &str, values: &mut Values) -> Result<Term, Diagnostic> {
    parse_option(text, &Headers::default(), values, |parser| {
        // Were it a comment, `35% + 1` would be 35.
        if parser.has_comment() {
            return Err(Fault::new(parser.span(), "`%` cannot stand inside a term").help(PERCENT_HELP));
        }
        parser.term()
    })
}
