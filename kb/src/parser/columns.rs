//! Arguments that are given by the names of their columns.

use std::sync::Arc;

use super::cursor::{Parsed, Parser};
use crate::columns::{ROW, normalised_column};
use crate::fault::Fault;
use crate::lexer::{Kind, Token};
use crate::span::Span;
use crate::syntax::{Directive, Formula, Head, Literal, NamedColumns, Term};
use crate::value::Symbol;

impl<'a> Parser<'a> {
    fn at_name_of_column(&self) -> bool {
        matches!(self.kind(), Kind::Name | Kind::Number | Kind::Not | Kind::Variable) || self.word(0) == ROW
    }

    /// Whether `name:` comes next.
    #[inline]
    pub(super) fn at_column(&mut self) -> bool {
        let next = self.token(1);
        if !matches!(next.kind, Kind::Colon | Kind::If) || !self.at_name_of_column() {
            return false;
        }
        // The lexer takes the middle of `balance:-5` for `:-`.
        if next.kind == Kind::If && self.word(1).starts_with(':') && self.token(2).start == next.end {
            let colon = Token { kind: Kind::Colon, end: next.start + 1, ..next };
            self.tokens[self.at + 1] = Token { kind: Kind::Minus, start: colon.end, ..next };
            self.tokens.insert(self.at + 1, colon);
            self.closers.clear();
        }
        self.token(1).kind == Kind::Colon
    }

    /// The rest of an atom's arguments, after those given by position.
    #[inline(never)]
    pub(super) fn named_arguments(&mut self, predicate: Symbol, arguments: Vec<Term>) -> Parsed<Term> {
        let start = self.span();
        // It counts as a second level, as it takes twice the stack.
        let written = self.nested(|parser| parser.separated(Kind::Comma, Self::named_argument))?;
        self.in_their_places(predicate, arguments, written, start)
    }

    #[inline(never)]
    fn in_their_places(
        &mut self,
        predicate: Symbol,
        mut arguments: Vec<Term>,
        written: Vec<(&str, Span, Term)>,
        start: Span,
    ) -> Parsed<Term> {
        if self.kind() == Kind::Semicolon {
            return Err(self.pool_of_columns());
        }
        let Some(headers) = self.headers else {
            self.named_predicates.push((predicate, written.iter().any(|own| own.0 == ROW)));
            return Ok(Term::Function(predicate, Box::new([Term::Anonymous])));
        };
        let header = headers.only(self.values.text(predicate)).map_err(|error| Fault::at(start, error))?;
        let mut columns = NamedColumns { positional: arguments.len(), named: Vec::new() };
        arguments.resize(header.names.len(), Term::Anonymous);
        for (name, span, term) in written {
            let at = header.find(name).map_err(|error| Fault::at(span, error))?;
            if columns.gives(at) {
                let help = if at < columns.positional { "an argument with no name gives it too" } else { "keep one" };
                return Err(Fault::new(span, format!("the column `{name}` is given twice")).help(help));
            }
            columns.named.push((header.names[at].clone(), at));
            arguments[at] = term;
        }
        self.last_columns = Some((self.token(0).end, Arc::new(columns)));
        Ok(Term::function(self.values, predicate, arguments))
    }

    pub(super) fn pool_of_columns(&self) -> Fault {
        Fault::new(self.span(), "`;` cannot stand between arguments where columns are named")
            .help("put alternatives in parentheses, as in `housing: (own; rent)`")
    }

    fn named_argument(&mut self) -> Parsed<(&'a str, Span, Term)> {
        if !self.at_column() {
            return Err(self.unexpected("the name of a column and `:`").help("arguments with no name come first"));
        }
        let (span, name) = (self.span(), self.word(0));
        if self.kind() == Kind::Variable {
            return Err(Fault::new(span, format!("`{name}` is a variable, so it cannot name a column"))
                .help(format!("write `{}:`", normalised_column(name))));
        }
        self.at += 2;
        Ok((name, span, self.term()?))
    }

    /// A table whose rows are numbered can still be written with its own columns alone.
    pub(super) fn add_row_number(&mut self, predicate: Symbol, arguments: &mut Vec<Term>) {
        if self.headers.is_some_and(|own| own.is_numbered(self.values.text(predicate), arguments.len())) {
            let columns = NamedColumns { positional: arguments.len(), named: Vec::new() };
            self.last_columns = Some((self.token(0).end, Arc::new(columns)));
            arguments.push(Term::Anonymous);
        }
    }

    /// A head that left a column out would hold for every term there.
    pub(super) fn check_head_is_whole(&self, head: &Head, span: Span) -> Parsed<()> {
        let Some(headers) = self.headers else { return Ok(()) };
        let check = |literal: &Literal| match headers.left_out(literal, self.values) {
            Some(column) => Err(Fault::new(span, format!("this head leaves out {column}"))
                .help("a head gives a value for every column")),
            None => Ok(()),
        };
        let elements = match head {
            Head::Literal(literal) => return check(literal),
            Head::Disjunction(elements) => elements,
            Head::Choice(choice) => &choice.elements,
            Head::None | Head::Cost(_) => return Ok(()),
        };
        elements.iter().try_for_each(|element| match &element.subject {
            Some(Formula::Literal(own)) => check(&own.literal),
            _ => Ok(()),
        })
    }

    /// What follows `#columns`.
    pub(super) fn columns(&mut self) -> Parsed<Directive> {
        let predicate = self.expect(Kind::Name, "a predicate and its columns, such as `payment(id, amount)`")?;
        self.expect(Kind::Open, "`(` and the names of the columns")?;
        let mut seen = hashbrown::HashSet::new();
        let written = self.separated(Kind::Comma, |parser| match parser.kind() {
            Kind::Name | Kind::Number | Kind::Not | Kind::Anonymous => {
                Ok((parser.span(), normalised_column(parser.take())))
            }
            _ => Err(parser.unexpected("the name of a column, in lower case")),
        })?;
        if let Some((span, name)) = written.iter().find(|own| !own.1.is_empty() && !seen.insert(own.1.clone())) {
            return Err(Fault::new(*span, format!("two columns are named `{name}`")).help("rename one"));
        }
        self.expect(Kind::Close, "`,` or `)`")?;
        let names = written.into_iter().map(|own| own.1).collect();
        Ok(Directive::Columns { predicate: self.values.symbol(predicate), names })
    }
}
