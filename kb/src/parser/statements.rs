//! Facts, rules and constraints.

use super::bodies::Context;
use super::cursor::{Item, Parsed, Parser};
use crate::facts::{Fact, Facts};
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::span::Span;
use crate::syntax::{Cost, Element, Formula, Head, Literal, Prefix, Rule, Statement, StatementKind, Term};
use crate::value::{Symbol, Value};

impl Parser<'_> {
    /// Flat facts go straight to `facts`, and the next statement of any other kind is returned. So is a flat fact now
    /// and then, which lets the caller stop.
    pub fn next_item(&mut self, facts: &mut Facts) -> Option<Parsed<Item>> {
        const MOST_AT_ONCE: usize = 256;
        for taken in 0.. {
            self.tokens.clear();
            self.lexer.fill(&mut self.tokens, Kind::Dot);
            (self.at, self.nesting, self.occurrences) = (0, 0, 0);
            if taken == MOST_AT_ONCE || self.flat_fact(facts).is_none() {
                break;
            }
        }
        self.queue.flush(self.values, facts);
        if self.tokens[0].kind == Kind::End {
            return None;
        }
        self.at = 0;
        self.closers.clear();
        self.named_predicates.clear();
        if self.lexer.peek() == Kind::OpenBracket {
            self.lexer.fill(&mut self.tokens, Kind::CloseBracket);
        }
        let item = if self.at_directive() { self.directive() } else { self.rule() };
        Some(item.and_then(|item| match self.tokens.get(self.at) {
            Some(_) => Err(self.unexpected("a new statement")),
            None => Ok(item),
        }))
    }

    /// The fast path for data: `p(a,1).` with few, flat arguments.
    fn flat_fact(&mut self, facts: &mut Facts) -> Option<()> {
        const MOST: usize = 8;
        let arity = self.tokens.len().checked_sub(3)? / 2;
        let shape = |at: usize| self.tokens[at].kind;
        let flat = (1..=MOST).contains(&arity)
            && (shape(0), shape(1), shape(2 * arity + 1), shape(2 * arity + 2))
                == (Kind::Name, Kind::Open, Kind::Close, Kind::Dot)
            && (1..=arity).all(|n| matches!(shape(2 * n), Kind::Name | Kind::Number))
            && (1..arity).all(|n| shape(2 * n + 1) == Kind::Comma);
        if !flat {
            return None;
        }
        let span = self.span().to(self.span_of(self.tokens[2 * arity + 2]));
        let name = self.values.symbol(self.word(0));
        let mut arguments = [Value::NONE; MOST];
        for (position, argument) in arguments[..arity].iter_mut().enumerate() {
            self.at = 2 + 2 * position;
            *argument = if self.kind() == Kind::Number {
                self.number().ok()?
            } else {
                let constant = self.values.symbol(self.word(0));
                self.values.function(constant, &[])
            };
        }
        self.queue.push(name, &arguments[..arity], span, self.values, facts);
        Some(())
    }

    fn rule(&mut self) -> Parsed<Item> {
        let start = self.span();
        let label = self.label()?;
        let rule = if self.skip(Kind::WeakIf) { self.weak_constraint(label)? } else { self.plain_rule(label)? };
        let span = self.since(start);
        Ok(match rule {
            Rule { head: Head::Literal(Literal { negative, atom: Term::Value(atom), .. }), body: None, .. } => {
                Item::Fact(Fact { atom, negative, span })
            }
            rule => Item::Statement(Statement { kind: StatementKind::Rule(rule), span }),
        })
    }

    fn label(&mut self) -> Parsed<Option<Symbol>> {
        if !self.skip(Kind::At) {
            return Ok(None);
        }
        if self.kind() == Kind::String && self.word(0).len() > 2 {
            return self.string().map(|label| Some(self.values.symbol(&label)));
        }
        // Any variable of a network labels its rule.
        let is_word = matches!(self.kind(), Kind::Name | Kind::Variable | Kind::Number | Kind::Not | Kind::Anonymous);
        if !is_word || self.word(0).contains('.') {
            return Err(self.unexpected("a label after `@`"));
        }
        let label = self.take();
        Ok(Some(self.values.symbol(label)))
    }

    fn plain_rule(&mut self, label: Option<Symbol>) -> Parsed<Rule> {
        // The body's occurrences are numbered first, so count them before reading the head for good.
        let (head_start, start) = (self.at, self.span());
        let mut head = self.head()?;
        self.check_head_is_whole(&head, self.since(start))?;
        let head_end = self.at;
        self.occurrences = 0;
        let body = if self.skip(Kind::If) { Some(self.body()?) } else { None };
        let end = self.at;
        if self.occurrences > 0 && matches!(head, Head::Disjunction(_) | Head::Choice(_)) {
            self.at = head_start;
            head = self.head()?;
            self.at = end;
        }
        self.full_stop(if end == head_end { "`:-` or `.`" } else { "`,` or `.`" })?;
        Ok(Rule { label, head, body })
    }

    pub(super) fn full_stop(&mut self, wanted: &str) -> Parsed<()> {
        if self.skip(Kind::Dot) {
            return Ok(());
        }
        let last = self.since(self.span()).end;
        let at_line_end =
            self.text.get(last as usize..self.span().start as usize).is_some_and(|gap| gap.contains('\n'));
        if self.kind() == Kind::End || at_line_end && !matches!(self.kind(), Kind::UnclosedComment | Kind::Stray) {
            let here = Span { source: self.source, start: last, end: last };
            return Err(Fault::new(here, format!("expected {wanted} here")).help("every statement ends with `.`"));
        }
        Err(self.unexpected(wanted))
    }

    fn head(&mut self) -> Parsed<Head> {
        if self.kind() == Kind::If {
            return Ok(Head::None);
        }
        if self.at_draw() {
            return self.draw();
        }
        let start = self.span();
        let mut subject = match self.condition(Context::Head)? {
            Formula::Aggregate(aggregate) => return Ok(Head::Choice(aggregate)),
            Formula::Literal(occurrence) if occurrence.prefix == Prefix::Marked => {
                return Err(Fault::new(start, "`?` marks a condition, not a head").help("remove it"));
            }
            first => self.simple(first, start)?,
        };
        let mut elements = Vec::new();
        loop {
            let condition = self.element_condition()?;
            let more = self.skip(Kind::Semicolon) || self.skip(Kind::Bar) || self.skip(Kind::Comma);
            match subject {
                Formula::Literal(only)
                    if only.prefix == Prefix::Plain && !more && condition.is_none() && elements.is_empty() =>
                {
                    return Ok(Head::Literal(only.literal));
                }
                Formula::Constant(false) if !more && elements.is_empty() => return Ok(Head::None),
                _ => elements.push(Element { terms: Vec::new(), subject: Some(subject), condition }),
            }
            if !more {
                return Ok(Head::Disjunction(elements));
            }
            subject = self.subject()?;
        }
    }

    fn weak_constraint(&mut self, label: Option<Symbol>) -> Parsed<Rule> {
        let body = self.body()?;
        self.full_stop("`,` or `.`")?;
        if self.at == self.tokens.len() {
            return Err(
                Fault::new(self.span(), "a weak constraint needs a cost").help("add one, as in `:~ late. [1@0]`")
            );
        }
        self.expect(Kind::OpenBracket, "`[`")?;
        let cost = self.cost()?;
        self.expect(Kind::CloseBracket, "`]`")?;
        Ok(Rule { label, head: Head::Cost(Box::new(cost)), body: Some(body) })
    }

    pub(super) fn cost(&mut self) -> Parsed<Cost> {
        let weight = self.term()?;
        let priority = if self.skip(Kind::At) { Some(self.term()?) } else { None };
        let terms = if self.skip(Kind::Comma) { self.separated(Kind::Comma, Self::term)? } else { Vec::new() };
        Ok(Cost { weight, priority, terms })
    }
}
