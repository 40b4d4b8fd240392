//! Calls of the built-in functions, such as `@round(X,2)`.

use super::cursor::{Parsed, Parser};
use crate::builtin::Builtin;
use crate::cell::Cell;
use crate::diagnostic::closest;
use crate::fault::Fault;
use crate::lexer::Kind;
use crate::span::Span;
use crate::syntax::{Operator, Term};
use crate::value::Shape;

fn unknown(name: &str, span: Span) -> Fault {
    let operators = Operator::CALLED.into_iter().filter_map(Operator::function_name);
    let names: Vec<&str> = Builtin::ALL.into_iter().map(Builtin::name).chain(operators).collect();
    let help = match (name, closest(name, &names)) {
        ("today" | "now", _) => "nothing reads the clock; write `#const today = \"2026-01-31\".`".to_owned(),
        ("abs", _) => "write `|X|`".to_owned(),
        (_, Some(meant)) => format!("did you mean `@{meant}`?"),
        (_, None) => format!("the functions are @{}; those from scripts are not supported", names.join(", @")),
    };
    Fault::new(span, format!("there is no function `@{name}`")).help(help)
}

impl Parser<'_> {
    pub(super) fn call(&mut self) -> Parsed<Term> {
        let start = self.span();
        self.take();
        if !matches!(self.kind(), Kind::Name | Kind::Variable) {
            return Err(self.unexpected("the name of a function after `@`"));
        }
        let name = self.take();
        if let Some(operator) = Operator::CALLED.into_iter().find(|own| own.function_name() == Some(name)) {
            let mut operands = self.call_arguments(start, name, [2, 2], "A,B")?;
            return Ok(Term::Binary(operator, Box::new([operands.remove(0), operands.remove(0)])));
        }
        let function = Builtin::ALL.into_iter().find(|own| own.name() == name);
        let function = function.ok_or_else(|| unknown(name, self.since(start)))?;
        Ok(Term::Call(function, self.call_arguments(start, name, function.arity(), function.parameters())?.into()))
    }

    fn call_arguments(&mut self, start: Span, name: &str, [least, most]: [usize; 2], usage: &str) -> Parsed<Vec<Term>> {
        self.expect(Kind::Open, "`(`")?;
        let arguments = if self.kind() == Kind::Close { Vec::new() } else { self.separated(Kind::Comma, Self::term)? };
        self.expect(Kind::Close, "`,` or `)`")?;
        let wanted = match most {
            _ if (least..=most).contains(&arguments.len()) => return Ok(arguments),
            1 => "1 argument".to_owned(),
            usize::MAX => format!("{least} or more arguments"),
            _ if least == most => format!("{most} arguments"),
            _ => format!("{least} or {most} arguments"),
        };
        Err(Fault::new(self.since(start), format!("`@{name}` takes {wanted}, but has {} here", arguments.len()))
            .help(format!("write `@{name}({usage})`")))
    }

    /// A function gives the text `own` as a constant, as a cell does, and `@lower(X) = "own"` must hold all the same.
    pub(super) fn beside_text(&mut self, mut sides: [Term; 2]) -> [Term; 2] {
        for at in 0..2 {
            if let (Term::Call(function, _), &Term::Value(value)) = (&sides[1 - at], &sides[at])
                && let (true, Shape::String(text)) = (function.gives_text(), self.values.shape(value))
            {
                let text = Cell::Text(self.values.text(text).to_owned().into());
                sides[at] = Term::Value(self.values.of_cell(&text));
            }
        }
        sides
    }
}
