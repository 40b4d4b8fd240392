//! FEEL's expressions as terms. Arithmetic on numbers is that of rules, which every question can reason about.

use super::boxed::excerpt;
use super::conditions::is_condition;
use super::operands::{Operand, Scalar, Wanted};
use super::{Compiled, Compiler};
use crate::feel::{Datum, Expression, Type};
use crate::syntax::{Operator, Term};
use crate::value::Symbol;

impl<'a> Compiler<'a> {
    pub fn value(&mut self, expression: &Expression) -> Compiled<Scalar> {
        let operand = self.expression(expression, &Wanted::ANY)?;
        self.scalar(&operand)
    }

    pub fn expression(&mut self, expression: &Expression, wanted: &Wanted) -> Compiled<Operand<'a>> {
        self.deeper(|own| match expression {
            _ if is_condition(expression) => own.boolean(expression, format!("a part of {}", own.place.text), wanted),
            Expression::Literal(datum) => Ok(own.constant(datum).into()),
            Expression::Name(name) => own.name(name),
            Expression::Path(whole, key) => own.expression(whole, &Wanted::ANY).and_then(|whole| own.field(whole, key)),
            Expression::Negated(inner) => {
                let (inner, factor) = (own.value(inner)?, own.constant(&Datum::from(-1)));
                own.arithmetic(Operator::Multiply, inner, factor).map(Into::into)
            }
            Expression::Arithmetic(operator, parts) => {
                let (left, right) = (own.value(&parts[0])?, own.value(&parts[1])?);
                own.arithmetic(*operator, left, right).map(Into::into)
            }
            Expression::If(branches, otherwise) => own.branches(branches, otherwise, wanted),
            Expression::List(items) => {
                let items = items.iter().map(|item| own.expression(item, &Wanted::ANY)).collect::<Compiled<_>>()?;
                own.list(items)
            }
            Expression::Context(entries) => own.entries(entries),
            Expression::Call(callee, arguments) => {
                let argument =
                    |(name, value): &(Option<String>, _)| Ok((name.clone(), own.expression(value, &Wanted::ANY)?));
                let arguments = arguments.iter().map(argument).collect::<Compiled<_>>()?;
                own.invoke(callee, arguments, wanted)
            }
            _ => unreachable!("the others are conditions"),
        })
    }

    fn branches(
        &mut self,
        branches: &[(Expression, String, Expression)],
        otherwise: &Expression,
        wanted: &Wanted,
    ) -> Compiled<Operand<'a>> {
        let result = |own: &mut Self, result| own.in_branch(|own| own.expression(result, &Wanted::ANY));
        let mut compiled = Vec::new();
        for (condition, text, then) in branches {
            compiled.push((self.verdict(condition)?.holds, excerpt(text), result(self, then)?));
        }
        let otherwise = result(self, otherwise)?;
        self.choice(compiled, otherwise, wanted)
    }

    fn entries(&mut self, entries: &[(String, Expression)]) -> Compiled<Operand<'a>> {
        let outer = self.locals.len();
        for (key, value) in entries {
            let value = self.expression(value, &Wanted::ANY)?;
            self.add_entry(outer, key.clone(), value)?;
        }
        Ok(Operand::Record(self.locals.split_off(outer).into()))
    }

    pub fn list(&mut self, items: Vec<Operand<'a>>) -> Compiled<Operand<'a>> {
        let items = items.iter().map(|own| self.scalar(own)).collect::<Compiled<Vec<_>>>()?;
        let term = Term::function(self.writer.values, Symbol::EMPTY, items.iter().map(Scalar::total).collect());
        Ok(Scalar::new(term, Type::List(Type::common(items.into_iter().map(|own| own.kind)).into())).into())
    }

    fn arithmetic(&mut self, operator: Operator, left: Scalar, right: Scalar) -> Compiled<Scalar> {
        use Type::{Any, Date, Moment, Months, Null, Number, Plain, Seconds, Text, Time};
        let kind = match (operator, left.kind.base(), right.kind.base()) {
            (Operator::Add | Operator::Subtract, Number | Null, _)
            | (Operator::Add | Operator::Subtract, _, Number | Null) => None,
            (Operator::Add, Text, _) | (Operator::Add, _, Text) => Some(Text),
            (Operator::Add, Plain, Plain) => Some(Plain),
            (Operator::Add | Operator::Subtract, own @ (Date | Moment | Time | Seconds | Months), Seconds | Months) => {
                Some(own.clone())
            }
            (Operator::Subtract, Date | Moment | Time, Date | Moment | Time) => Some(Seconds),
            (Operator::Add | Operator::Subtract, ..) => Some(Any),
            (Operator::DecimalPower, ..) => None,
            (_, Any | Seconds | Months, _) | (_, _, Any | Seconds | Months) => Some(Any),
            _ => None,
        };
        match kind {
            Some(kind) => self.call(operator.text(), &[&left, &right], kind),
            None => Ok(Scalar {
                term: Term::Binary(operator, Box::new([left.term, right.term])),
                kind: Number,
                is_partial: true,
            }),
        }
    }
}
