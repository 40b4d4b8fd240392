//! Bodies: conditions, connectives, quantifiers and aggregates.

use super::cursor::{Parsed, Parser};
use super::terms::operator;
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::limits::MAX_NESTING;
use crate::syntax::{
    Aggregate, AggregateFunction, Comparison, Element, Formula, Literal, Occurrence, Prefix, Quantifier, Term,
};

/// Where a formula or aggregate stands, which decides what `;` and `:` mean in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Head,
    Body,
    Parentheses,
}

fn joined(mut parts: Vec<Formula>, join: fn(Vec<Formula>) -> Formula) -> Formula {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

impl Parser<'_> {
    pub(super) fn body(&mut self) -> Parsed<Formula> {
        if self.kind() == Kind::Dot {
            return Ok(Formula::Constant(true));
        }
        let body = self.disjunction(Context::Body)?;
        if self.kind() == Kind::Arrow {
            return Err(Fault::new(self.span(), "`->` needs parentheses around it")
                .help("write `forall X (a(X) -> b(X))`, or `(a -> b)`"));
        }
        Ok(body)
    }

    fn implication(&mut self) -> Parsed<Formula> {
        let antecedent = self.disjunction(Context::Parentheses)?;
        if !self.skip(Kind::Arrow) {
            return Ok(antecedent);
        }
        Ok(Formula::Implies(Box::new([antecedent, self.nested(Self::implication)?])))
    }

    fn disjunction(&mut self, context: Context) -> Parsed<Formula> {
        let mut parts = vec![self.conjunction(context)?];
        while self.skip_word("or") {
            parts.push(self.conjunction(context)?);
        }
        Ok(joined(parts, Formula::Or))
    }

    fn conjunction(&mut self, context: Context) -> Parsed<Formula> {
        let mut parts = Vec::with_capacity(2);
        loop {
            let part = self.condition(Context::Body)?;
            parts.push(match self.element_condition()? {
                Some(condition) => Formula::Conditional(Box::new([condition, part])),
                None => part,
            });
            let ends_conditional = matches!(parts.last(), Some(Formula::Conditional(_)));
            if self.kind() == Kind::Semicolon && context == Context::Parentheses && !ends_conditional {
                return Err(Fault::new(self.span(), "`;` between conditions in parentheses is ambiguous")
                    .help("write `or` for alternatives, or `,` if both must hold"));
            }
            if self.kind() == Kind::Semicolon && !ends_conditional {
                self.joining_semicolon = self.joining_semicolon.or(Some(self.span()));
            }
            if !(self.skip(Kind::Comma) || self.skip(Kind::Semicolon) || self.skip_word("and")) {
                return Ok(joined(parts, Formula::And));
            }
        }
    }

    /// `: a, b`, if it is there.
    pub(super) fn element_condition(&mut self) -> Parsed<Option<Formula>> {
        if !self.skip(Kind::Colon) {
            return Ok(None);
        }
        if matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace | Kind::Dot | Kind::If) {
            return Ok(Some(Formula::Constant(true)));
        }
        let mut parts = vec![self.condition(Context::Body)?];
        while self.skip(Kind::Comma) || self.skip_word("and") {
            parts.push(self.condition(Context::Body)?);
        }
        Ok(Some(joined(parts, Formula::And)))
    }

    /// The fast path for `p` and `not p`, of which a large base with no variables has millions.
    #[inline]
    fn bare_literal(&mut self) -> Option<Formula> {
        let (start, nots) = (self.span(), usize::from(self.kind() == Kind::Not));
        let is_bare = self.token(nots).kind == Kind::Name
            && matches!(self.token(nots + 1).kind, Kind::Comma | Kind::Dot | Kind::If)
            && self.nesting < MAX_NESTING;
        let name = is_bare.then(|| self.values.symbol(self.word(nots)))?;
        self.at += nots + 1;
        self.occurrences += 1;
        Some(Formula::Literal(Occurrence {
            prefix: if nots == 1 { Prefix::Not } else { Prefix::Plain },
            literal: Literal::new(false, Term::Value(self.values.function(name, &[]))),
            number: self.occurrences,
            span: self.since(start),
        }))
    }

    pub(super) fn condition(&mut self, context: Context) -> Parsed<Formula> {
        self.step()?;
        if let Some(literal) = self.bare_literal() {
            return Ok(literal);
        }
        let start = self.span();
        if !matches!(self.kind(), Kind::Not | Kind::Question) {
            return self.unprefixed(context);
        }
        let marked = self.take() == "?";
        let bracketed = self.kind() == Kind::Open;
        match self.nested(|parser| parser.condition(context))? {
            Formula::Literal(inner) if !(bracketed || marked && inner.prefix == Prefix::NotNot) => {
                let prefix = match inner.prefix {
                    Prefix::Plain if marked => Prefix::Marked,
                    already if marked => already,
                    inner => inner.negated(),
                };
                Ok(Formula::Literal(Occurrence { prefix, span: self.since(start), ..inner }))
            }
            _ if marked => Err(Fault::new(start, "`?` marks one literal").help("put `?` before each literal to mark")),
            inner => Ok(Formula::Not(Box::new(inner))),
        }
    }

    fn unprefixed(&mut self, context: Context) -> Parsed<Formula> {
        let (start, holds_term) = (self.span(), self.kind() == Kind::Open && self.brackets_hold_a_term());
        match (self.kind(), self.word(0)) {
            (Kind::Keyword, "#true" | "#false") => return Ok(Formula::Constant(self.take() == "#true")),
            (Kind::Name, "exists" | "forall") if self.token(1).kind == Kind::Variable => {
                return self.nested(Self::quantified);
            }
            (Kind::Open, _) if !holds_term => return self.nested(Self::bracketed),
            (Kind::Ampersand, _) => return Err(Fault::unsupported(start, "theory atoms are")),
            (Kind::Comma | Kind::Dot | Kind::Close | Kind::End | Kind::If, _) => {
                return Err(self.unexpected(if context == Context::Head { "a fact or a rule" } else { "a condition" }));
            }
            _ if self.aggregate_function().is_some() => return self.aggregate(None, context),
            _ => {}
        }
        let term = self.term()?;
        if self.aggregate_function().is_some() {
            return self.aggregate(Some((Comparison::GreaterOrEqual, term)), context);
        }
        if let Kind::Compare(_) = self.kind() {
            return self.comparisons(term, context);
        }
        let literal = self.literal_from(term, start)?;
        self.occurrences += 1;
        Ok(Formula::Literal(Occurrence {
            prefix: Prefix::Plain,
            literal,
            number: self.occurrences,
            span: self.since(start),
        }))
    }

    /// `a < b`, a chain such as `a < b < c`, or the guard before an aggregate.
    fn comparisons(&mut self, mut left: Term, context: Context) -> Parsed<Formula> {
        let mut links = Vec::new();
        while let Kind::Compare(comparison) = self.kind() {
            let arrow =
                self.word(0) == "<" && self.word(1) == "-" && matches!(self.token(2).kind, Kind::Name | Kind::Not);
            if arrow && context == Context::Head {
                return Err(Fault::new(self.span(), "`<-` does not start a body").help("write `:-`"));
            }
            self.take();
            if links.is_empty() && self.aggregate_function().is_some() {
                return self.aggregate(Some((comparison.flipped(), left)), context);
            }
            let right = self.term()?;
            links.push(Formula::Compare(comparison, Box::new(self.beside_text([left, right.clone()]))));
            left = right;
        }
        Ok(joined(links, Formula::And))
    }

    /// Tells `(X+1) > 2` from `(a or b)` by what follows the closing bracket.
    fn brackets_hold_a_term(&mut self) -> bool {
        if self.closers.is_empty() {
            self.closers.resize(self.tokens.len(), u32::MAX);
            let mut open = Vec::new();
            for (at, token) in self.tokens.iter().enumerate() {
                match token.kind {
                    Kind::Open => open.push(at),
                    Kind::Close => open.pop().into_iter().for_each(|opener| self.closers[opener] = at as u32),
                    _ => {}
                }
            }
        }
        let after = self.closers.get(self.at).and_then(|&closer| self.tokens.get(closer.checked_add(1)? as usize));
        after.is_some_and(|next| {
            operator(next.kind).is_some()
                || matches!(next.kind, Kind::Compare(_) | Kind::Range | Kind::OpenBrace | Kind::Keyword)
        })
    }

    fn bracketed(&mut self) -> Parsed<Formula> {
        self.take();
        let inner = self.implication()?;
        self.expect(Kind::Close, "`,`, `or` or `)`")?;
        Ok(inner)
    }

    fn quantified(&mut self) -> Parsed<Formula> {
        let quantifier = if self.take() == "exists" { Quantifier::Exists } else { Quantifier::Forall };
        let variables = self.separated(Kind::Comma, |parser| {
            let name = parser.expect(Kind::Variable, "a variable")?;
            Ok(parser.values.symbol(name))
        })?;
        let inner = if self.kind() == Kind::Open { self.bracketed()? } else { self.condition(Context::Body)? };
        Ok(Formula::Quantified(quantifier, variables.into(), Box::new(inner)))
    }

    fn aggregate_function(&self) -> Option<AggregateFunction> {
        match self.kind() {
            Kind::OpenBrace => Some(AggregateFunction::Set),
            Kind::Keyword => {
                use AggregateFunction::{Count, Max, Min, Sum, SumPositive};
                [Count, Sum, SumPositive, Min, Max].into_iter().find(|function| function.text() == self.word(0))
            }
            _ => None,
        }
    }

    fn aggregate(&mut self, left_guard: Option<(Comparison, Term)>, context: Context) -> Parsed<Formula> {
        let function = self.aggregate_function().ok_or_else(|| self.unexpected("an aggregate"))?;
        self.skip(Kind::Keyword);
        let elements = self.nested(|parser| parser.braced(|parser| parser.element(function, context)))?;
        let mut guards = Vec::from_iter(left_guard);
        match self.kind() {
            Kind::Compare(comparison) => {
                self.take();
                guards.push((comparison, self.term()?));
            }
            Kind::Name if matches!(self.word(0), "or" | "and") => {}
            Kind::Number | Kind::Variable | Kind::Name | Kind::Open | Kind::Minus | Kind::Keyword | Kind::String => {
                guards.push((Comparison::LessOrEqual, self.term()?));
            }
            Kind::Bar if context == Context::Body => guards.push((Comparison::LessOrEqual, self.term()?)),
            _ => {}
        }
        Ok(Formula::Aggregate(Box::new(Aggregate { function, elements, guards })))
    }

    pub(super) fn braced<T>(&mut self, parse: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::OpenBrace, "`{`")?;
        let items = if self.kind() == Kind::CloseBrace { Vec::new() } else { self.separated(Kind::Semicolon, parse)? };
        self.expect(Kind::CloseBrace, "`;` or `}`")?;
        Ok(items)
    }

    fn element(&mut self, function: AggregateFunction, context: Context) -> Parsed<Element> {
        let set = function == AggregateFunction::Set;
        let terms =
            if set || self.kind() == Kind::Colon { Vec::new() } else { self.separated(Kind::Comma, Self::term)? };
        if !set && context == Context::Head {
            self.expect(Kind::Colon, "`:` and the literal to choose")?;
        }
        let subject = if set || context == Context::Head { Some(self.subject()?) } else { None };
        Ok(Element { terms, subject, condition: self.element_condition()? })
    }

    /// A literal or comparison that stands in a head or is counted by `{ ... }`.
    pub(super) fn subject(&mut self) -> Parsed<Formula> {
        let start = self.span();
        let subject = self.condition(Context::Body)?;
        self.simple(subject, start)
    }

    pub(super) fn simple(&self, formula: Formula, start: crate::span::Span) -> Parsed<Formula> {
        let mut simple = true;
        formula.walk(&mut |part| match part {
            Formula::Literal(_) => simple &= matches!(formula, Formula::Literal(_)),
            Formula::Constant(_) | Formula::Compare(..) | Formula::Not(_) | Formula::And(_) => {}
            _ => simple = false,
        });
        if simple { Ok(formula) } else { Err(Fault::new(self.since(start), "only a literal can stand here")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Values;

    #[test]
    fn a_bare_literal_is_read_as_any_other() {
        for word in ["p", "or", "and", "exists", "_é'"] {
            for prefix in ["", "not ", "\\+", "not not ", "?", "? not ", "not ?", "-", "not -"] {
                // The fast path does not take what a `;` follows.
                let [slow, fast @ ..] = [";", ",", ".", ":-"].map(|end| {
                    let (text, mut values) = (format!(" {prefix}{word} {end}"), Values::default());
                    let mut parser = Parser::new(&text, 0, &mut values);
                    parser.lexer.fill(&mut parser.tokens, Kind::End);
                    let found = parser.condition(Context::Body).ok().unwrap();
                    format!("{found:?} {} {}", parser.at, parser.occurrences)
                });
                assert_eq!(fast, [(); 3].map(|()| slow.clone()));
            }
        }
    }
}
