//! A recursive-descent parser of FEEL. It reads characters, as what is a token depends on the names.

use super::datum::Datum;
use super::names::{Names, first_word, is_name_part, tidied};
use super::syntax::{Expression, Tests, Unary};
use super::temporal;
use crate::diagnostic::Diagnostic;
use crate::number::Number;
use crate::syntax::{Comparison, Operator};

/// Each operator of a chain such as `a + b + c` is a level too, since the terms that it becomes nest.
const MOST_LEVELS: u32 = 200;
/// Brackets take several times the stack of an operator.
const LEVELS_A_BRACKET: u32 = 5;
const KEYWORDS: [&str; 10] = ["and", "or", "then", "else", "in", "between", "instance", "return", "satisfies", "if"];
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [NotEqual, LessOrEqual, GreaterOrEqual, Equal, Less, Greater]
};
const OPERATORS: [&[Operator]; 3] =
    [&[Operator::Add, Operator::Subtract], &[Operator::Multiply, Operator::DecimalDivide], &[Operator::DecimalPower]];

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'a> {
    rest: &'a str,
    names: &'a mut Names,
    levels: u32,
    /// How often `?` has come.
    subjects: u32,
    /// Whether `[` may be the end of a range, as in `[1..5[`.
    is_in_range: bool,
}

pub fn parse_expression(text: &str, names: &mut Names) -> Parsed<Expression> {
    Parser::whole(text, names, Parser::expression)
}

/// `None` for `-` or nothing, which any value passes.
pub fn parse_tests(text: &str, names: &mut Names) -> Parsed<Option<Tests>> {
    if matches!(text.trim(), "" | "-") {
        return Ok(None);
    }
    let negation = |parser: &mut Parser<'_>| {
        let parts =
            if parser.skip_word("not") && parser.skip("(") { parser.listed(")", Parser::unary)? } else { Vec::new() };
        Ok(Tests { is_negated: true, parts })
    };
    let plain = |parser: &mut Parser<'_>| Ok(Tests { is_negated: false, parts: parser.listed("", Parser::unary)? });
    let negated = Parser::whole(text, names, negation).ok().filter(|own| !own.parts.is_empty());
    negated.map_or_else(|| Parser::whole(text, names, plain), Ok).map(Some)
}

fn unsupported<T>(what: &str) -> Parsed<T> {
    Err(Diagnostic::new(format!("{what} not supported")))
}

impl<'a> Parser<'a> {
    fn whole<T>(text: &'a str, names: &'a mut Names, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let mut parser = Parser { rest: text, names, levels: 0, subjects: 0, is_in_range: false };
        parser.advance(0);
        let parsed = parse(&mut parser)?;
        if parser.rest.is_empty() { Ok(parsed) } else { Err(parser.unexpected("the end")) }
    }

    /// Also passes the spaces and comments after.
    fn advance(&mut self, length: usize) {
        self.rest = self.rest[length..].trim_start();
        while let Some(rest) = match self.rest.get(..2) {
            Some("//") => Some(self.rest.split_once('\n').map_or("", |own| own.1)),
            Some("/*") => self.rest[2..].split_once("*/").map(|own| own.1),
            _ => None,
        } {
            self.rest = rest.trim_start();
        }
    }

    fn skip(&mut self, sign: &str) -> bool {
        let is_there = self.rest.starts_with(sign) && !(sign == "*" && self.rest.starts_with("**"));
        self.advance(if is_there { sign.len() } else { 0 });
        is_there
    }

    fn skip_word(&mut self, word: &str) -> bool {
        first_word(self.rest) == word && self.skip(word)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found: String = self.rest.chars().take_while(|own| !own.is_control()).take(20).collect();
        Diagnostic::new(match self.rest {
            "" => format!("expected {wanted}, but the text ends"),
            _ => format!("expected {wanted}, found `{found}`"),
        })
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        let is_there = if sign.starts_with(is_name_part) { self.skip_word(sign) } else { self.skip(sign) };
        if is_there { Ok(()) } else { Err(self.unexpected(&format!("`{sign}`"))) }
    }

    fn deeper(&mut self, levels: u32) -> Parsed<()> {
        self.levels += levels;
        let error =
            || Diagnostic::new("the expression is too long or too deeply nested").with_help("name a part of it");
        if self.levels > MOST_LEVELS { Err(error().into_limit()) } else { Ok(()) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = (self.levels, std::mem::take(&mut self.is_in_range));
        self.deeper(LEVELS_A_BRACKET)?;
        let parsed = parse(self);
        (self.levels, self.is_in_range) = outer;
        parsed
    }

    /// Items with commas between, up to a closing sign.
    fn listed<T>(&mut self, closer: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while items.is_empty() && (closer.is_empty() || !self.rest.starts_with(closer))
            || !items.is_empty() && self.skip(",")
        {
            items.push(item(self)?);
        }
        self.expect(closer).map(|()| items)
    }

    fn expression(&mut self) -> Parsed<Expression> {
        self.nested(|parser| parser.junction("or"))
    }

    fn junction(&mut self, word: &str) -> Parsed<Expression> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.skip_word(word) {
            parts.push(if word == "or" { self.junction("and")? } else { self.comparison()? });
        }
        Ok(match word {
            _ if parts.len() == 1 => parts.remove(0),
            "or" => Expression::Or(parts),
            _ => Expression::And(parts),
        })
    }

    fn comparison_sign(&mut self) -> Option<Comparison> {
        COMPARISONS.into_iter().find(|own| self.skip(own.text()))
    }

    fn comparison(&mut self) -> Parsed<Expression> {
        let (levels, mut left) = (self.levels, self.arithmetic(0)?);
        loop {
            let parts = if let Some(comparison) = self.comparison_sign() {
                self.deeper(LEVELS_A_BRACKET)?;
                left = Expression::Compare(comparison, Box::new([left, self.arithmetic(0)?]));
                continue;
            } else if self.skip_word("between") {
                let low = self.arithmetic(0)?;
                self.expect("and")?;
                vec![Unary::Range([(low, true), (self.arithmetic(0)?, true)])]
            } else if self.skip_word("in") {
                self.nested(Parser::tests_after_in)?
            } else if self.skip_word("instance") {
                return unsupported("`instance of` is");
            } else {
                self.levels = levels;
                return Ok(left);
            };
            self.deeper(LEVELS_A_BRACKET)?;
            left = Expression::In(left.into(), Tests { is_negated: false, parts });
        }
    }

    fn tests_after_in(&mut self) -> Parsed<Vec<Unary>> {
        if !self.is_at_range() && self.skip("(") {
            return self.listed(")", Parser::unary);
        }
        if !self.is_at_range() && self.rest.starts_with('[') && self.has_range_as_item() {
            self.advance(1);
            return self.listed("]", Parser::unary);
        }
        Ok(vec![self.unary_with(|parser| parser.arithmetic(0))?])
    }

    /// Calls `visit` on the rest from each sign outside strings, with the number of open brackets, until it decides.
    fn look_ahead(&self, visit: impl Fn(&str, u32) -> Option<bool>) -> bool {
        let (mut depth, mut is_quoted, mut is_escaped) = (0u32, false, false);
        let verdict = self.rest.char_indices().skip(1).find_map(|(at, own)| {
            match own {
                _ if std::mem::take(&mut is_escaped) => {}
                '\\' => is_escaped = true,
                '"' => is_quoted = !is_quoted,
                _ if is_quoted => {}
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' if depth == 0 => return Some(false),
                ')' | ']' | '}' => depth -= 1,
                _ => return visit(&self.rest[at..], depth),
            }
            None
        });
        verdict == Some(true)
    }

    fn is_at_range(&self) -> bool {
        let decides = |rest: &str, depth| {
            (depth == 0 && (rest.starts_with("..") || rest.starts_with(','))).then(|| rest.starts_with('.'))
        };
        self.rest.starts_with(['(', '[', ']']) && self.look_ahead(decides)
    }

    fn has_range_as_item(&self) -> bool {
        self.look_ahead(|rest, depth| (depth == 1 && rest.starts_with("..")).then_some(true))
    }

    fn unary(&mut self) -> Parsed<Unary> {
        self.unary_with(Parser::expression)
    }

    fn unary_with(&mut self, value: impl FnOnce(&mut Self) -> Parsed<Expression>) -> Parsed<Unary> {
        if let Some(comparison) = self.comparison_sign() {
            return Ok(Unary::Compare(comparison, self.nested(|parser| parser.arithmetic(0))?));
        }
        if !self.is_at_range() {
            let (subjects, value) = (self.subjects, value(self)?);
            return Ok(if self.subjects > subjects { Unary::Condition(value) } else { Unary::Value(value) });
        }
        self.nested(|parser| {
            let has_low = parser.rest.starts_with('[');
            parser.advance(1);
            let low = parser.arithmetic(0)?;
            parser.expect("..")?;
            parser.is_in_range = true;
            let (high, has_high) = (parser.arithmetic(0)?, parser.skip("]"));
            if !(has_high || parser.skip(")") || parser.skip("[")) {
                return Err(parser.unexpected("`]` or `)`"));
            }
            Ok(Unary::Range([(low, has_low), (high, has_high)]))
        })
    }

    fn arithmetic(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = OPERATORS.get(level) else { return self.negation() };
        let (levels, mut left) = (self.levels, self.arithmetic(level + 1)?);
        // What is on the left nests under every later operator.
        self.levels += left.depth();
        while let Some(&operator) = operators.iter().find(|own| self.skip(own.text())) {
            self.deeper(1)?;
            left = Expression::Arithmetic(operator, Box::new([left, self.arithmetic(level + 1)?]));
        }
        self.levels = levels;
        Ok(left)
    }

    fn negation(&mut self) -> Parsed<Expression> {
        if !self.skip("-") {
            return self.postfixed();
        }
        let is_in_range = self.is_in_range;
        let operand = self.nested(|parser| {
            parser.is_in_range = is_in_range;
            parser.negation()
        });
        Ok(match operand? {
            Expression::Literal(Datum::Number(own)) => Expression::Literal(Datum::Number(own.negated())),
            own => Expression::Negated(own.into()),
        })
    }

    fn postfixed(&mut self) -> Parsed<Expression> {
        let (levels, mut own) = (self.levels, self.primary()?);
        loop {
            own = if !self.rest.starts_with("..") && self.skip(".") {
                Expression::Path(own.into(), self.name()?)
            } else if self.skip("(") {
                Expression::Call(own.into(), self.listed(")", Parser::argument)?)
            } else if self.rest.starts_with('[') && !self.is_in_range {
                return unsupported("filters and indexes of lists, such as `list[1]`, are");
            } else {
                self.levels = levels;
                return Ok(own);
            };
            self.deeper(LEVELS_A_BRACKET)?;
        }
    }

    fn argument(&mut self) -> Parsed<(Option<String>, Expression)> {
        let start = self.rest;
        let name = self.name().ok().filter(|_| self.skip(":"));
        self.rest = if name.is_some() { self.rest } else { start };
        Ok((name, self.expression()?))
    }

    /// The longest known name, unless more words follow it.
    fn name(&mut self) -> Parsed<String> {
        let (start, mut rest) = (self.rest, self.rest);
        if !start.starts_with(is_name_part) {
            return Err(self.unexpected("a value"));
        }
        rest = &rest[self.names.at_start_of(start).map_or(first_word(start).len(), |own| own.1)..];
        loop {
            let word = first_word(rest.trim_start());
            if word.is_empty() || KEYWORDS.contains(&word) {
                self.advance(start.len() - rest.len());
                return Ok(tidied(&start[..start.len() - rest.len()]));
            }
            rest = &rest.trim_start()[word.len()..];
        }
    }

    fn primary(&mut self) -> Parsed<Expression> {
        let (word, known) = (first_word(self.rest), self.names.at_start_of(self.rest).map_or(0, |own| own.1));
        let is_digit = |text: &str| text.starts_with(|own: char| own.is_ascii_digit());
        match word {
            _ if known > word.len() => {}
            "if" => return self.conditional(),
            "for" | "some" | "every" if known == 0 => return unsupported(&format!("`{word}` is")),
            "function" if known == 0 => return unsupported("a `function` inside an expression is"),
            "null" | "true" | "false" => {
                self.advance(word.len());
                return Ok(Expression::Literal(word.parse::<bool>().ok().into()));
            }
            _ if is_digit(self.rest.strip_prefix('.').unwrap_or(self.rest)) => return self.number(),
            _ => {}
        }
        if self.is_at_range() || self.rest.starts_with(['<', '>']) {
            return unsupported("a range as a value is");
        }
        Ok(match self.rest.chars().next() {
            Some('"') => Expression::Literal(Datum::Text(self.string()?)),
            Some('@') => self.temporal()?,
            Some(opener @ ('(' | '[' | '{' | '?')) => {
                self.advance(1);
                match opener {
                    '(' => self.expression().and_then(|inner| self.expect(")").map(|()| inner))?,
                    '[' => Expression::List(self.listed("]", Parser::expression)?),
                    '{' => Expression::Context(self.listed("}", Parser::entry)?),
                    _ => {
                        self.subjects += 1;
                        Expression::Name("?".to_owned())
                    }
                }
            }
            _ => Expression::Name(self.name()?),
        })
    }

    fn conditional(&mut self) -> Parsed<Expression> {
        let mut branches = Vec::new();
        while self.skip_word("if") {
            let (start, condition) = (self.rest, self.expression()?);
            let text = tidied(&start[..start.len() - self.rest.len()]);
            self.expect("then")?;
            branches.push((condition, text, self.expression()?));
            self.expect("else")?;
        }
        Ok(Expression::If(branches, self.expression()?.into()))
    }

    fn entry(&mut self) -> Parsed<(String, Expression)> {
        let key = if self.rest.starts_with('"') {
            self.string()?
        } else {
            let length = self.rest.find(|own| !is_name_part(own) && !" \n\t./-'+*".contains(own)).unwrap_or(0);
            let key = Some(tidied(&self.rest[..length])).filter(|key| key.starts_with(is_name_part));
            key.ok_or_else(|| self.unexpected("a name")).inspect(|_| self.advance(length))?
        };
        self.names.add(&key);
        self.expect(":")?;
        Ok((key, self.expression()?))
    }

    fn number(&mut self) -> Parsed<Expression> {
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let more = |at: usize, signs: &[&str]| {
            let after = signs.iter().filter_map(|sign| self.rest[at..].strip_prefix(sign)).find(|own| digits(own) > 0);
            after.map_or(at, |after| self.rest.len() - after.len() + digits(after))
        };
        let end = more(more(digits(self.rest), &["."]), &["e", "E", "e-", "E-", "e+", "E+"]);
        let number = Number::scientific(&self.rest[..end]);
        let number =
            number.ok_or_else(|| Diagnostic::new("a number has more than the limit of 38 digits").into_limit())?;
        self.advance(end);
        Ok(Expression::Literal(Datum::Number(number)))
    }

    /// `@"2024-01-13"` and its like.
    fn temporal(&mut self) -> Parsed<Expression> {
        self.advance(1);
        let text = if self.rest.starts_with('"') { self.string()? } else { return Err(self.unexpected("a string")) };
        let readers = [temporal::date, temporal::moment, temporal::time, temporal::duration];
        match readers.into_iter().map(|read| read(&text)).find(|own| *own != Ok(Datum::Null)) {
            Some(Ok(datum)) => Ok(Expression::Literal(datum)),
            Some(Err(_)) => unsupported("named time zones, and years outside 1 to 9999, are"),
            None => Err(Diagnostic::new(format!("`{text}` is no date, time or duration"))),
        }
    }

    fn string(&mut self) -> Parsed<String> {
        let (mut units, mut rest) = (Vec::new(), &self.rest[1..]);
        while let Some(own) = rest.chars().next().filter(|&own| own != '"') {
            let code =
                |digits: usize| u32::from_str_radix(rest.get(2..2 + digits)?, 16).ok().map(|own| (own, 2 + digits));
            let escaped = match rest.as_bytes() {
                [b'\\', b'u', ..] => code(4),
                [b'\\', b'U', ..] => code(6),
                [b'\\', sign, ..] => {
                    b"\"'\\nrt".iter().position(|own| own == sign).map(|at| (b"\"'\\\n\r\t"[at].into(), 2))
                }
                _ => None,
            };
            let (point, length) = escaped.unwrap_or((own.into(), own.len_utf8()));
            // Two escapes may be the halves of one character.
            match char::from_u32(point) {
                Some(whole) => units.extend_from_slice(whole.encode_utf16(&mut [0; 2])),
                None => units.push(point as u16),
            }
            rest = &rest[length..];
        }
        if rest.is_empty() {
            return Err(Diagnostic::new("a string is never closed").with_help("end it with `\"`"));
        }
        self.advance(self.rest.len() - rest.len() + 1);
        Ok(String::from_utf16_lossy(&units))
    }
}

impl Expression {
    /// How many operators and paths lie on the way down its left side.
    fn depth(&self) -> u32 {
        let below = std::iter::successors(Some(self), |own| match own {
            Expression::Arithmetic(_, parts) => Some(&parts[0]),
            Expression::Negated(inner) | Expression::Path(inner, _) => Some(&**inner),
            _ => None,
        });
        below.count() as u32 - 1
    }
}
