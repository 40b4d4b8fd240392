//! Terms, and the literals that are spelled like them.

use super::cursor::{Parsed, Parser};
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::number::{ArithmeticError, Number};
use crate::span::Span;
use crate::syntax::{Literal, Operator, Term, UnaryOperator};
use crate::value::{Shape, Symbol, Value};

pub(super) fn operator(kind: Kind) -> Option<Operator> {
    Some(match kind {
        Kind::Plus => Operator::Add,
        Kind::Minus => Operator::Subtract,
        Kind::Star => Operator::Multiply,
        Kind::Slash => Operator::Divide,
        Kind::Backslash => Operator::Remainder,
        Kind::Power => Operator::Power,
        Kind::Ampersand => Operator::BitAnd,
        Kind::Question => Operator::BitOr,
        Kind::Caret => Operator::BitXor,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn term(&mut self) -> Parsed<Term> {
        self.step()?;
        let (outer, mut term) = (self.nesting, self.operation(1)?);
        while self.skip(Kind::Range) {
            if matches!(term, Term::Interval(_)) {
                self.deeper()?;
            }
            term = Term::Interval(Box::new([term, self.operation(1)?]));
        }
        self.nesting = outer;
        Ok(term)
    }

    /// A term whose outermost operator binds at least as tightly as `loosest`.
    fn operation(&mut self, loosest: u8) -> Parsed<Term> {
        let outer = self.nesting;
        let mut left = self.operand()?;
        while let Some(operator) = operator(self.kind()).filter(|operator| operator.precedence() >= loosest) {
            self.deeper()?;
            self.take();
            let right = self.operation(operator.precedence() + u8::from(operator != Operator::Power))?;
            let operator = if self.lexer.is_decimal { operator.decimal() } else { operator };
            left = Term::Binary(operator, Box::new([left, right]));
        }
        self.nesting = outer;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Term> {
        match self.kind() {
            Kind::Number => self.number().map(Term::Value),
            Kind::Name => self.function(),
            Kind::Keyword if self.word(0) == "#aux" => self.function(),
            Kind::Variable if self.token(1).kind == Kind::Open => {
                Err(Fault::new(self.span(), format!("`{}` is a variable, so it cannot take arguments", self.word(0)))
                    .help("start the name of a predicate with a lower-case letter"))
            }
            Kind::Variable => {
                let name = self.take();
                Ok(Term::Variable(self.values.symbol(name)))
            }
            Kind::Anonymous => {
                self.take();
                Ok(Term::Anonymous)
            }
            Kind::String => {
                let text = self.string()?;
                Ok(Term::Value(self.values.string(&text)))
            }
            Kind::Open => self.nested(|parser| parser.arguments(Symbol::EMPTY)),
            Kind::Minus | Kind::Tilde | Kind::Bar => self.nested(Self::unary),
            Kind::At => self.nested(Self::call),
            _ => {
                let value = match self.word(0) {
                    "#inf" | "#infimum" => Value::INFIMUM,
                    "#sup" | "#supremum" => Value::SUPREMUM,
                    "#missing" => Value::MISSING,
                    _ => return Err(self.unexpected("a term")),
                };
                self.take();
                Ok(Term::Value(value))
            }
        }
    }

    fn unary(&mut self) -> Parsed<Term> {
        if self.skip(Kind::Bar) {
            let inner = pool(self.separated(Kind::Semicolon, Self::term)?);
            self.expect(Kind::Bar, "a closing `|`")?;
            return Ok(Term::Unary(UnaryOperator::Absolute, Box::new(inner)));
        }
        let operator = if self.take() == "~" { UnaryOperator::Complement } else { UnaryOperator::Minus };
        let inner = self.operand()?;
        if let (UnaryOperator::Minus, Term::Value(value)) = (operator, &inner)
            && let Some(number) = self.values.as_number(*value)
        {
            return Ok(Term::Value(self.values.number(number.negated())));
        }
        Ok(Term::Unary(operator, Box::new(inner)))
    }

    fn function(&mut self) -> Parsed<Term> {
        let name = self.take();
        let name = self.values.symbol(name);
        if self.kind() == Kind::Open {
            self.nested(|parser| parser.arguments(name))
        } else {
            Ok(Term::Value(self.values.function(name, &[])))
        }
    }

    /// `(a,b;c,d)` after a name, or on its own as a tuple or a bracketed term.
    fn arguments(&mut self, name: Symbol) -> Parsed<Term> {
        let open = self.at;
        self.take();
        let alternatives = self.separated(Kind::Semicolon, |parser| {
            let is_first = parser.at == open + 1;
            let (mut arguments, mut comma) = (Vec::new(), false);
            while !matches!(parser.kind(), Kind::Close | Kind::Semicolon) || comma && name != Symbol::EMPTY {
                if name != Symbol::EMPTY && parser.at_column() {
                    return if is_first {
                        parser.named_arguments(name, arguments)
                    } else {
                        Err(parser.pool_of_columns())
                    };
                }
                arguments.push(parser.term()?);
                comma = parser.skip(Kind::Comma);
                if !comma {
                    break;
                }
            }
            parser.add_row_number(name, &mut arguments);
            Ok(if name == Symbol::EMPTY && arguments.len() == 1 && !comma {
                arguments.remove(0)
            } else {
                Term::function(parser.values, name, arguments)
            })
        })?;
        self.expect(Kind::Close, "`,` or `)`")?;
        Ok(pool(alternatives))
    }

    #[inline]
    pub(super) fn number(&mut self) -> Parsed<Value> {
        let (span, text) = (self.span(), self.take());
        if text.len() <= 9
            && let Ok(small) = text.parse()
        {
            return Ok(self.values.integer(small));
        }
        let in_radix = |radix| {
            i128::from_str_radix(&text[2..], radix)
                .map_err(|_| ArithmeticError::Undefined)
                .and_then(|n| Number::new(n, 0))
        };
        let number = match text.get(..2) {
            Some("0x") => in_radix(16),
            Some("0o") => in_radix(8),
            Some("0b") => in_radix(2),
            _ if self.is_in_probability && text.contains(['e', 'E']) => {
                Number::scientific(&self.with_exponent(text)).ok_or(ArithmeticError::Undefined)
            }
            _ => {
                text.strip_suffix('%').map_or_else(|| Number::parse(text), |digits| Number::parse(digits)?.shifted(-2))
            }
        };
        match number {
            Ok(number) => Ok(self.values.number(number)),
            Err(ArithmeticError::Overflow) => Err(Fault::new(span, "overflow: a number has at most 38 digits")),
            Err(_) => Err(Fault::new(span, format!("`{text}` is not a number"))
                .help("write digits with an optional point, or put text in double quotes")),
        }
    }

    pub(super) fn string(&mut self) -> Parsed<String> {
        let span = self.span();
        let mut chars = self.expect(Kind::String, "a string in double quotes")?.chars();
        chars.next();
        chars.next_back();
        let mut text = String::new();
        while let Some(c) = chars.next() {
            text.push(match if c == '\\' { chars.next() } else { None } {
                None => c,
                Some('n') => '\n',
                Some(escaped @ ('"' | '\\')) => escaped,
                Some(other) => {
                    return Err(Fault::new(span, format!("`\\{}` is not an escape", other.escape_debug()))
                        .help("a backslash is written `\\\\`"));
                }
            });
        }
        Ok(text)
    }

    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let start = self.span();
        if !matches!(self.kind(), Kind::Name | Kind::Minus | Kind::Variable | Kind::Keyword) {
            return Err(self.unexpected("a literal such as `p` or `-p(a)`"));
        }
        let term = self.operand()?;
        self.literal_from(term, start)
    }

    /// Reads a term, parsed from `start` on, as a literal.
    pub(super) fn literal_from(&self, term: Term, start: Span) -> Parsed<Literal> {
        let (negative, atom) = match term {
            Term::Unary(UnaryOperator::Minus, inner) => (true, *inner),
            term => (false, term),
        };
        let span = self.since(start);
        if self.is_atom(&atom) {
            let columns = self.last_columns.as_ref().filter(|own| own.0 == span.end).map(|own| own.1.clone());
            return Ok(Literal { negative, atom, columns });
        }
        let text: String = self.text[span.start as usize..span.end as usize].chars().take(60).collect();
        Err(Fault::new(span, format!("`{text}` is not a literal")).help(match atom {
            Term::Value(value) if self.kind() == Kind::Colon && self.values.as_number(value).is_some() => {
                "a probability takes `::` and stands before a head, as in `0.5::a :- b.`"
            }
            Term::Variable(_) => "start the name of a predicate with a lower-case letter",
            Term::Call(..) => "a function gives a value, so compare it, as in `@contains(X,\"a\") = true`",
            Term::Binary(Operator::BitAnd, _) => "join conditions with `,` or `and`",
            Term::Binary(Operator::Subtract, _) => "a name cannot hold `-`, and conditions need `,` between them",
            Term::Unary(UnaryOperator::Complement, _) => "negation is written `not p` or `-p`",
            _ => "write a predicate such as `p(X)`, or compare the term, as in `X > 0`",
        }))
    }

    fn is_atom(&self, term: &Term) -> bool {
        match term {
            Term::Value(value) => {
                matches!(self.values.shape(*value), Shape::Function { name, .. } if name != Symbol::EMPTY)
            }
            Term::Function(name, _) => *name != Symbol::EMPTY,
            Term::Pool(alternatives) => alternatives.iter().all(|alternative| self.is_atom(alternative)),
            _ => false,
        }
    }
}

fn pool(mut alternatives: Vec<Term>) -> Term {
    if alternatives.len() == 1 { alternatives.remove(0) } else { Term::Pool(alternatives.into()) }
}
