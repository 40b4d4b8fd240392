//! clingo's directives for the search: `#project`, `#edge`, `#heuristic` and `#program`.

use super::cursor::{Item, Parsed, Parser};
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::parts::Heading;
use crate::span::Span;
use crate::syntax::{Directive, Heuristic};

impl Parser<'_> {
    pub(super) fn project(&mut self) -> Parsed<Directive> {
        Ok(match self.signed_signature() {
            Some((negative, signature)) => Directive::ProjectPredicate { negative, signature },
            None => Directive::Project { literal: self.literal()?, condition: self.directive_body()? },
        })
    }

    pub(super) fn edge(&mut self) -> Parsed<Directive> {
        self.expect(Kind::Open, "`(` and two nodes, as in `#edge (X,Y) : arc(X,Y).`")?;
        let ends = self.separated(Kind::Semicolon, |parser| {
            let from = parser.term()?;
            parser.expect(Kind::Comma, "`,` and a second node")?;
            Ok([from, parser.term()?])
        })?;
        self.expect(Kind::Close, "`)`")?;
        Ok(Directive::Edge { ends, condition: self.directive_body()? })
    }

    /// It reads the full stop too, as the rest comes after that.
    pub(super) fn heuristic(&mut self) -> Parsed<Directive> {
        let (literal, condition) = (self.literal()?, self.directive_body()?);
        self.full_stop("`.`")?;
        if self.at == self.tokens.len() {
            return Err(Fault::new(self.span(), "`#heuristic` needs a value and a modifier")
                .help("add them, as in `#heuristic a. [1,sign]`"));
        }
        self.expect(Kind::OpenBracket, "`[`")?;
        let bias = self.term()?;
        let priority = if self.skip(Kind::At) { Some(self.term()?) } else { None };
        self.expect(Kind::Comma, "`,` and a modifier such as `sign` or `level`")?;
        let modifier = self.term()?;
        self.expect(Kind::CloseBracket, "`]`")?;
        Ok(Directive::Heuristic(Box::new(Heuristic { literal, condition, bias, priority, modifier })))
    }

    pub(super) fn part(&mut self, start: Span) -> Parsed<Item> {
        let name = |parser: &mut Self| parser.expect(Kind::Name, "a name").map(|name| parser.values.symbol(name));
        let (is_base, name_of_part, mut parameters) = (self.word(0) == "base", name(self)?, Vec::new());
        if self.skip(Kind::Open) {
            if self.kind() != Kind::Close {
                parameters = self.separated(Kind::Comma, name)?;
            }
            self.expect(Kind::Close, "`,` or `)`")?;
        }
        self.full_stop("`.`")?;
        let is_base = is_base && parameters.is_empty();
        Ok(Item::Part(Heading { name: name_of_part, parameters, span: self.since(start) }, is_base))
    }
}
