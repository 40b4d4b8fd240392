//! Statements that start with `#`.

use super::cursor::{DLV_NUMBERS, Item, Parsed, Parser};
use crate::diagnostic::closest;
use crate::fault::Fault;
use crate::lexer::{Kind, Lexer};
use crate::span::Span;
use crate::syntax::{Decision, Directive, Formula, Policy, Signature, Statement, StatementKind, Term};

const DIRECTIVES: [&str; 22] = [
    "#open",
    "#show",
    "#const",
    "#columns",
    "#arithmetic",
    "#include",
    "#semantics",
    "#describe",
    "#decision",
    "#expect",
    "#vary",
    "#cost",
    "#defined",
    "#closed",
    "#external",
    "#exclusive",
    "#minimize",
    "#maximize",
    "#project",
    "#edge",
    "#heuristic",
    "#program",
];

/// Keywords that start a rule's head.
const HEADS: [&str; 9] = ["#true", "#false", "#count", "#sum", "#sum+", "#min", "#max", "#inf", "#sup"];

impl Parser<'_> {
    pub(super) fn at_directive(&self) -> bool {
        self.kind() == Kind::Keyword && !HEADS.contains(&self.word(0))
    }

    pub(super) fn directive(&mut self) -> Parsed<Item> {
        let start = self.span();
        let mut directive = match self.take() {
            "#open" => self.open()?,
            "#show" => self.show()?,
            "#const" => {
                let name = self.expect(Kind::Name, "a name that starts with a lower-case letter")?;
                self.expect(Kind::Compare(crate::syntax::Comparison::Equal), "`=`")?;
                Directive::Const { name: self.values.symbol(name), value: self.term()? }
            }
            "#columns" => self.columns()?,
            "#arithmetic" if self.skip_word("decimal") => {
                self.lexer.is_decimal = true;
                Directive::DecimalArithmetic
            }
            "#arithmetic" => return Err(self.unexpected("`decimal`")),
            "#defined" => Directive::Defined(
                self.signed_signature().ok_or_else(|| self.unexpected("a signature such as `p/2`"))?.1,
            ),
            "#closed" => match self.signed_signature() {
                Some((false, signature)) => Directive::Closed(signature),
                Some(_) => return Err(Fault::new(self.since(start), "`#closed` takes no sign").help("remove the `-`")),
                None => return Err(self.unexpected("a signature such as `p/2`")),
            },
            "#external" => {
                Directive::External { literal: self.literal()?, condition: self.directive_body()?, value: Some(false) }
            }
            word @ ("#minimize" | "#minimise" | "#maximize" | "#maximise") => Directive::Optimise {
                maximise: word.starts_with("#max"),
                elements: self.braced(|parser| Ok((parser.cost()?, parser.element_condition()?)))?,
            },
            "#exclusive" => Directive::Exclusive(self.separated(Kind::Semicolon, Self::positive_atom)?),
            "#describe" => Directive::Describe { literal: self.literal()?, text: self.string()? },
            "#decision" => self.decision()?,
            "#expect" => Directive::Expect(self.separated(Kind::Comma, Self::scenario_literal)?),
            "#vary" => self.vary(start)?,
            "#cost" => {
                let literal = self.literal()?;
                self.expect(Kind::Compare(crate::syntax::Comparison::Equal), "`=`")?;
                Directive::Cost { literal, amount: self.term()? }
            }
            "#semantics" => {
                let mut name = self.expect(Kind::Name, "the name of a semantics")?.to_owned();
                while matches!(self.kind(), Kind::Minus | Kind::Name) && self.since(start).end == self.span().start {
                    name.push_str(self.take());
                }
                Directive::Semantics(name)
            }
            "#project" => self.project()?,
            "#edge" => self.edge()?,
            "#heuristic" => {
                let kind = StatementKind::Directive(Box::new(self.heuristic()?));
                return Ok(Item::Statement(Statement { kind, span: self.since(start) }));
            }
            "#program" => return self.part(start),
            "#include" => return self.include(start),
            other => return self.foreign(other, start),
        };
        self.full_stop("`.`")?;
        let prevails = self.at < self.tokens.len() && self.modifier(&mut directive)?;
        let statement = Statement { kind: StatementKind::Directive(Box::new(directive)), span: self.since(start) };
        Ok(if prevails { Item::Prevailing(statement) } else { Item::Statement(statement) })
    }

    /// The `[true]` after `#external`, or the `[default]` after `#const`. It says whether the directive prevails.
    fn modifier(&mut self, directive: &mut Directive) -> Parsed<bool> {
        self.take();
        match (directive, self.word(0)) {
            (Directive::External { value, .. }, word @ ("true" | "false" | "free")) => *value = word.parse().ok(),
            (Directive::External { .. }, "release") | (Directive::Const { .. }, "default" | "override") => {}
            (Directive::External { .. }, _) => return Err(self.unexpected("`true`, `false`, `free` or `release`")),
            _ => return Err(Fault::unsupported(self.span(), "this modifier is")),
        }
        let prevails = matches!(self.take(), "release" | "override");
        self.expect(Kind::CloseBracket, "`]`").map(|_| prevails)
    }

    fn decision(&mut self) -> Parsed<Directive> {
        let (start, head) = (self.span(), self.literal()?);
        let (predicate, arguments) = match head.atom {
            Term::Function(name, arguments) => (name, arguments.into_vec()),
            Term::Value(atom) => {
                (self.values.name(atom), self.values.arguments(atom).iter().copied().map(Term::Value).collect())
            }
            _ => return Err(Fault::new(self.since(start), "`#decision` takes one atom").help("remove the `;`")),
        };
        if arguments.contains(&Term::Anonymous) && (self.headers.is_some() || self.named_predicates.is_empty()) {
            return Err(
                Fault::new(self.since(start), "a decision gives a value for every argument").help("name this one")
            );
        }
        let policy = Policy::ALL.into_iter().find(|own| self.skip_word(own.name()));
        if policy.is_none() && !matches!(self.kind(), Kind::Colon | Kind::Dot) {
            return Err(self.unexpected("`unique`, `first`, `any`, `collect` or `:`"));
        }
        let (policy, condition) = (policy.unwrap_or(Policy::Unique), self.directive_body()?);
        Ok(Directive::Decision(Decision { is_negative: head.negative, predicate, arguments, policy, condition }))
    }

    /// Its values are cells, so `35%` is one in any file, and the dot before a column does not end it.
    fn vary(&mut self, keyword: Span) -> Parsed<Directive> {
        let is_decimal = self.lexer.is_decimal;
        self.lexer = Lexer::within(self.text, keyword.end as usize, true);
        self.tokens.truncate(1);
        self.lexer.fill(&mut self.tokens, Kind::Dot);
        let after = &self.text[self.tokens[self.tokens.len() - 1].end as usize..];
        if after.starts_with(|c: char| c.is_alphanumeric() || c == '"') {
            self.lexer.fill(&mut self.tokens, Kind::Dot);
        }
        self.lexer.is_decimal = is_decimal;
        let mut text = String::new();
        while self.at + 1 < self.tokens.len() {
            let is_apart = !text.is_empty() && self.tokens[self.at - 1].end < self.token(0).start;
            text.extend([if is_apart { " " } else { "" }, self.take()]);
        }
        if text.is_empty() { Err(self.unexpected("a column or a constant")) } else { Ok(Directive::Vary(text)) }
    }

    fn include(&mut self, start: Span) -> Parsed<Item> {
        if self.skip_word("<") {
            if !(self.skip_word("incmode") && self.skip_word(">")) {
                return Err(Fault::unsupported(start, "built-in includes other than `<incmode>` are"));
            }
            return self.full_stop("`.`").map(|()| Item::Incmode(self.since(start)));
        }
        let path = self.string()?;
        self.full_stop("`.`")?;
        Ok(Item::Include(path, self.since(start)))
    }

    /// A directive of clingo's that has no meaning here, or a slip.
    fn foreign(&mut self, word: &str, start: Span) -> Parsed<Item> {
        match word {
            "#maxint" => Err(Fault::unsupported(start, "`#maxint` is").help(DLV_NUMBERS)),
            "#script" => {
                self.lexer.skip_past(start.end as usize, "#end");
                self.lexer.fill(&mut Vec::new(), Kind::Dot);
                Err(Fault::unsupported(start, "scripts (`#script`) are"))
            }
            "#theory" => Err(Fault::unsupported(start, "theory atoms (`#theory`) are")),
            "#disjoint" => Err(Fault::unsupported(start, "`#disjoint` is")),
            "#" => Err(Fault::new(start, "`#` does not start a comment").help("comments start with `%`")),
            _ => Err(Fault::new(start, format!("there is no directive `{word}`")).help(
                match closest(word, DIRECTIVES) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("the directives are {}", DIRECTIVES.join(", ")),
                },
            )),
        }
    }

    pub(super) fn directive_body(&mut self) -> Parsed<Option<Formula>> {
        if self.skip(Kind::Colon) { self.body().map(Some) } else { Ok(None) }
    }

    /// `p/2` or `-p/2`, if that is all that remains of the statement.
    pub(super) fn signed_signature(&mut self) -> Option<(bool, Signature)> {
        let negative = self.kind() == Kind::Minus;
        let first = usize::from(negative);
        let kinds = [0, 1, 2, 3].map(|ahead| self.token(first + ahead).kind);
        let [Kind::Name, Kind::Slash, Kind::Number, Kind::Dot | Kind::End] = kinds else { return None };
        let (name, arity): (_, u32) = (self.word(first), self.word(first + 2).parse().ok()?);
        let is_numbered = self.headers.is_some_and(|own| own.is_numbered(name, arity as usize));
        let signature = Signature { arity: arity + u32::from(is_numbered), name: self.values.symbol(name) };
        self.at += first + 3;
        Some((negative, signature))
    }

    fn positive_atom(&mut self) -> Parsed<Term> {
        if self.kind() == Kind::Minus {
            return Err(Fault::new(self.span(), "this takes an atom, not its negation").help("remove the `-`"));
        }
        Ok(self.literal()?.atom)
    }

    fn open(&mut self) -> Parsed<Directive> {
        let is_positive = self.kind() != Kind::Minus;
        Ok(match is_positive.then(|| self.signed_signature()).flatten() {
            Some((_, signature)) => Directive::OpenPredicate(signature),
            None => Directive::Open { atom: self.positive_atom()?, condition: self.directive_body()? },
        })
    }

    fn show(&mut self) -> Parsed<Directive> {
        if self.kind() == Kind::Dot {
            return Ok(Directive::ShowNothing);
        }
        Ok(match self.signed_signature() {
            Some((negative, signature)) => Directive::ShowPredicate { negative, signature },
            None => Directive::ShowTerm { term: self.term()?, condition: self.directive_body()? },
        })
    }
}
