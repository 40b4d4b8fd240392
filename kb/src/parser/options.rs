//! Literals, patterns and terms that are given as the values of options.

use super::cursor::{Parsed, Parser, visible};
use crate::diagnostic::Diagnostic;
use crate::lexer::Kind;
use crate::source::Source;
use crate::syntax::{Literal, Pattern, Term};
use crate::value::Values;

impl Parser<'_> {
    /// A literal, where `not p` is another spelling of `-p`.
    fn scenario_literal(&mut self) -> Parsed<Literal> {
        let negated = self.skip(Kind::Not);
        let literal = self.literal()?;
        Ok(Literal { negative: literal.negative != negated, ..literal })
    }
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
        let diagnostic = fault.without_place();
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
