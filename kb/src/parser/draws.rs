//! The heads of draws: `0.3::a`, and `0.7::a; 0.2::b`.

use super::cursor::{Parsed, Parser};
use crate::fault::Fault;
use crate::lexer::{Kind, Token};
use crate::syntax::{Element, Formula, Head, Prefix, Term};

impl Parser<'_> {
    /// Whether the head that starts here has a `::`. The lexer takes the end of `::-` for `:-`, which this undoes.
    pub(super) fn at_draw(&mut self) -> bool {
        let (mut at, mut found) = (self.at, false);
        while let Some(&[before, first, second]) = self.tokens.get(at..at + 3).filter(|own| own[0].kind != Kind::If) {
            let follows_figure = found || matches!(before.kind, Kind::Number | Kind::Variable) && at == self.at;
            if first.kind == Kind::Colon && first.end == second.start {
                found |= second.kind == Kind::Colon;
                if second.kind == Kind::If && follows_figure && self.text[second.start as usize..].starts_with(":-") {
                    let colon = Token { kind: Kind::Colon, end: second.start + 1, ..second };
                    let sign = Token { kind: Kind::Minus, start: colon.end, ..second };
                    self.tokens.splice(at + 2..at + 3, [colon, sign]);
                    found = true;
                }
            }
            at += 1;
        }
        found
    }

    pub(super) fn draw(&mut self) -> Parsed<Head> {
        let alternatives = self.separated(Kind::Semicolon, Self::alternative)?;
        if self.kind() == Kind::Colon {
            return Err(Fault::new(self.span(), "an alternative of a draw takes no condition of its own")
                .help("put the condition in the body, after `:-`"));
        }
        self.has_draws = true;
        Ok(Head::draw(alternatives))
    }

    fn alternative(&mut self) -> Parsed<Element> {
        let (start, probability) = (self.span(), self.probability()?);
        if self.kind() == Kind::Comma && self.token(1).kind == Kind::Number {
            return Err(
                Fault::new(self.span(), "a probability has a point, not a comma").help("write it as in `0.5::a.`")
            );
        }
        if !(self.skip(Kind::Colon) && self.skip(Kind::Colon)) {
            return Err(Fault::new(self.since(start), "this alternative has no probability")
                .help("each has its own, as in `0.7::dry; 0.2::wet.`"));
        }
        let start = self.span();
        match self.subject()? {
            Formula::Literal(own) if own.prefix == Prefix::Plain => Ok(Element::alternative(probability, own)),
            _ => Err(Fault::new(self.since(start), "only a literal with no `not` can be drawn")
                .help("draw an atom of its own, and put `not` before that in a rule")),
        }
    }

    /// Its `/` is true division in any file, so that `1/6` is not 0.
    fn probability(&mut self) -> Parsed<Term> {
        let is_decimal = std::mem::replace(&mut self.lexer.is_decimal, true);
        self.is_in_probability = true;
        let term = self.term();
        (self.lexer.is_decimal, self.is_in_probability) = (is_decimal, false);
        term
    }

    /// The rest of a number such as `2.5e-6`, whose first token was the last one taken.
    pub(super) fn with_exponent(&mut self, digits: &str) -> String {
        let is_joined =
            |ahead: usize| self.tokens.get(self.at + ahead - 1).is_some_and(|own| own.end == self.token(ahead).start);
        let is_signed = matches!(self.kind(), Kind::Minus | Kind::Plus) && self.token(1).kind == Kind::Number;
        if digits.ends_with(['e', 'E']) && is_signed && is_joined(0) && is_joined(1) {
            return [digits, self.take(), self.take()].concat();
        }
        digits.to_owned()
    }
}
