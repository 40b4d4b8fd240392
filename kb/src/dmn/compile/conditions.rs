//! FEEL's conditions. Each may be true, false or null, so it becomes two formulas, of which at most one holds.

use super::operands::{Operand, Scalar, Wanted};
use super::{Compiled, Compiler};
use crate::decisions::{Scale, all, any};
use crate::feel::{Datum, Expression, Tests, Type, Unary};
use crate::syntax::{Comparison, Formula};

pub struct Verdict {
    pub holds: Formula,
    pub fails: Formula,
}

impl Verdict {
    fn negated_if(self, is_negated: bool) -> Verdict {
        if is_negated { Verdict { holds: self.fails, fails: self.holds } } else { self }
    }

    /// That all hold, or with `is_conjunction` false, that one does. `apart` is applied to each alternative.
    fn joined(is_conjunction: bool, parts: Vec<Verdict>, apart: impl Fn(Formula) -> Formula) -> Verdict {
        let (holds, fails): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|own| own.negated_if(!is_conjunction)).map(|own| (own.holds, own.fails)).unzip();
        Verdict { holds: all(holds), fails: any(fails.into_iter().map(apart)) }.negated_if(!is_conjunction)
    }
}

fn negand(expression: &Expression) -> Option<&Expression> {
    let Expression::Call(callee, arguments) = expression else { return None };
    match (&**callee, &arguments[..]) {
        (Expression::Name(name), [(parameter, only)]) if name == "not" => {
            parameter.as_ref().is_none_or(|own| own == "negand").then_some(only)
        }
        _ => None,
    }
}

pub fn is_condition(expression: &Expression) -> bool {
    use Expression::{And, Compare, In, Or};
    matches!(expression, And(_) | Or(_) | Compare(..) | In(..)) || negand(expression).is_some()
}

impl<'a> Compiler<'a> {
    /// A condition as a value.
    pub fn boolean(&mut self, condition: &Expression, text: String, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let Verdict { holds, fails } = self.verdict(condition)?;
        let [yes, no, null] = [Some(true), Some(false), None].map(|own| self.constant(&own.into()).into());
        self.choice(vec![(holds, text.clone(), yes), (fails, format!("not({text})"), no)], null, wanted)
    }

    pub fn verdict(&mut self, expression: &Expression) -> Compiled<Verdict> {
        self.deeper(|own| match expression {
            Expression::And(parts) | Expression::Or(parts) => {
                let parts = parts.iter().map(|part| own.verdict(part)).collect::<Compiled<_>>()?;
                Ok(Verdict::joined(matches!(expression, Expression::And(_)), parts, |part| own.apart(part)))
            }
            Expression::Compare(comparison, sides) => {
                let (left, right) = (own.value(&sides[0])?, own.value(&sides[1])?);
                own.comparison(&left, *comparison, &right)
            }
            Expression::In(subject, tests) => {
                let subject = own.value(subject)?;
                let subject = own.shared(subject, "tested value");
                own.tests(&subject, tests)
            }
            _ => match negand(expression) {
                Some(inner) => Ok(own.verdict(inner)?.negated_if(true)),
                None => own.value(expression).map(|value| own.truth(&value)),
            },
        })
    }

    pub fn truth(&mut self, value: &Scalar) -> Verdict {
        let [holds, fails] = [true, false].map(|own| {
            let wanted = self.constant(&Datum::Boolean(own)).term;
            self.writer.compared(&value.total(), Comparison::Equal, &wanted)
        });
        Verdict { holds, fails }
    }

    fn by_library(&mut self, sign: &str, left: &Scalar, right: &Scalar) -> Compiled<Verdict> {
        self.call(sign, &[left, right], Type::Boolean).map(|value| self.truth(&value))
    }

    /// With `is_lenient`, values of two kinds differ. In FEEL's own `=` that is null.
    fn equality(&mut self, left: &Scalar, right: &Scalar, is_lenient: bool) -> Compiled<Verdict> {
        self.suggest(left, right, false);
        let [holds, fails] = [Comparison::Equal, Comparison::NotEqual]
            .map(|own| self.writer.compared(&left.total(), own, &right.total()));
        let (has_null, has_simple) =
            (left.is(&Type::Null) || right.is(&Type::Null), left.kind.is_simple() || right.kind.is_simple());
        Ok(match left.is(right.kind.base()) || is_lenient {
            is_alike if has_null || is_alike && has_simple => Verdict { holds, fails },
            _ if has_simple => Verdict { holds, ..self.by_library("=", left, right)? },
            _ => self.by_library("=", left, right)?,
        })
    }

    fn scale(values: &[&Scalar]) -> Option<Scale> {
        let are = |kind: &Type| {
            values.iter().any(|own| own.is(kind)) && values.iter().all(|own| own.is(kind) || own.is(&Type::Plain))
        };
        let has_number = values.iter().any(|own| own.is(&Type::Number));
        (has_number.then_some(Scale::Numbers)).or(are(&Type::Date).then_some(Scale::Dates))
    }

    fn is_below(&mut self, low: &Scalar, may_equal: bool, high: &Scalar) -> Compiled<Verdict> {
        self.suggest(low, high, true);
        self.suggest(high, low, true);
        let Some(scale) = Compiler::scale(&[low, high]) else {
            return self.by_library(if may_equal { "<=" } else { "<" }, low, high);
        };
        let (low, high) = (low.total(), high.total());
        let holds = self.writer.ascending(scale, &low, &[(may_equal, &high)]);
        Ok(Verdict { holds, fails: self.writer.ascending(scale, &high, &[(!may_equal, &low)]) })
    }

    fn comparison(&mut self, left: &Scalar, comparison: Comparison, right: &Scalar) -> Compiled<Verdict> {
        match comparison {
            Comparison::Equal | Comparison::NotEqual => {
                Ok(self.equality(left, right, false)?.negated_if(comparison == Comparison::NotEqual))
            }
            Comparison::Less | Comparison::LessOrEqual => {
                self.is_below(left, comparison == Comparison::LessOrEqual, right)
            }
            _ => self.is_below(right, comparison == Comparison::GreaterOrEqual, left),
        }
    }

    fn unary(&mut self, subject: &Scalar, test: &Unary) -> Compiled<Verdict> {
        match test {
            Unary::Compare(comparison, other) => {
                self.value(other).and_then(|other| self.comparison(subject, *comparison, &other))
            }
            Unary::Condition(condition) => self.verdict(condition),
            Unary::Range([(low, has_low), (high, has_high)]) => {
                let (low, high) = (self.value(low)?, self.value(high)?);
                let sides = vec![self.is_below(&low, *has_low, subject)?, self.is_below(subject, *has_high, &high)?];
                let verdict = Verdict::joined(true, sides, |own| own);
                let Some(scale) = Compiler::scale(&[&low, subject, &high]) else { return Ok(verdict) };
                let holds = self.writer.ascending(
                    scale,
                    &low.total(),
                    &[(*has_low, &subject.total()), (*has_high, &high.total())],
                );
                Ok(Verdict { holds, ..verdict })
            }
            // Editors let a cell have a condition that is not about its column.
            Unary::Value(condition) if is_condition(condition) && !subject.is(&Type::Boolean) => {
                self.verdict(condition)
            }
            Unary::Value(expression) => {
                let value = self.value(expression)?;
                match self.datum(&value) {
                    Some(Datum::List(items)) if subject.kind.is_simple() => {
                        let mut equals = |item| {
                            let item = self.constant(item);
                            self.equality(subject, &item, true)
                        };
                        Ok(Verdict::joined(false, items.iter().map(&mut equals).collect::<Compiled<_>>()?, |own| own))
                    }
                    _ if value.kind.is_open() || matches!(value.kind.base(), Type::List(_)) => {
                        self.by_library("in", subject, &value)
                    }
                    _ => self.equality(subject, &value, subject.is(&Type::Plain)),
                }
            }
        }
    }

    pub fn tests(&mut self, subject: &Scalar, tests: &Tests) -> Compiled<Verdict> {
        self.locals.push(("?".to_owned(), subject.clone().into()));
        let parts = tests.parts.iter().map(|own| self.unary(subject, own)).collect::<Compiled<_>>()?;
        self.locals.pop();
        Ok(Verdict::joined(false, parts, |own| own).negated_if(tests.is_negated))
    }
}
