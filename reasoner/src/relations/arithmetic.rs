//! Terms and comparisons over many bindings at once.
//!
//! Most numbers are settled as [`Figure`]s. The calculator takes the rest, and its costlier results are remembered.

use std::borrow::Cow;
use std::cmp::Ordering;

use suppose_kb::internal::{Builtin, Comparison, Operator, Value};

use super::bindings::{Bindings, UNDEFINED, rails_of};
use super::figures::Figure;
use super::worker::{Outcome, Worker};
use crate::logic::Rails;
use crate::rules::{Expression, Gaps, Range, date_figure, rounding_of};

fn is_plain(expression: &Expression) -> bool {
    matches!(expression, Expression::Value(_) | Expression::Variable(_))
}

fn is_costly(expression: &Expression) -> bool {
    expression.any(&|part| {
        matches!(part, Expression::Call(..) | Expression::Binary(Operator::DecimalDivide | Operator::DecimalPower, _))
    })
}

fn zipped(mut left: Vec<Figure>, right: Vec<Figure>, combine: impl Fn(Figure, Figure) -> Figure) -> Vec<Figure> {
    left.iter_mut().zip(right).for_each(|(own, other)| *own = combine(*own, other));
    left
}

fn plain_terms<'b>(expression: &Expression, bindings: &'b Bindings) -> Option<Cow<'b, [Value]>> {
    match expression {
        Expression::Value(value) => Some(vec![*value; bindings.len()].into()),
        Expression::Variable(slot) => Some(bindings.columns[*slot][..].into()),
        _ => None,
    }
}

impl Worker<'_> {
    fn figures(&mut self, expression: &Expression, bindings: &Bindings) -> Vec<Figure> {
        use Operator::{Add, DecimalDivide, DecimalPower, Multiply, Subtract};
        let values = &self.calculator.values;
        match expression {
            Expression::Value(value) => vec![Figure::of(*value, values); bindings.len()],
            Expression::Variable(slot) => bindings.columns[*slot].iter().map(|&own| Figure::of(own, values)).collect(),
            Expression::Unary(operator, part) => {
                self.figures(part, bindings).into_iter().map(|own| own.unary(*operator)).collect()
            }
            Expression::Binary(operator @ (Add | Subtract | Multiply | DecimalDivide | DecimalPower), parts) => {
                let [left, right] = parts.each_ref().map(|part| self.figures(part, bindings));
                zipped(left, right, |left, right| left.combined(*operator, right))
            }
            Expression::Call(function, parts) => {
                (self.called(*function, parts, bindings)).unwrap_or_else(|| vec![Figure::Unknown; bindings.len()])
            }
            _ => vec![Figure::Unknown; bindings.len()],
        }
    }

    fn called(&mut self, function: Builtin, parts: &[Expression], bindings: &Bindings) -> Option<Vec<Figure>> {
        if let Some(figure) = date_figure(function) {
            let mut days = |part| Some(self.recall.days(&plain_terms(part, bindings)?, &self.calculator.values));
            let (first, last) = (days(&parts[0])?, days(&parts[parts.len() - 1])?);
            let pairs = first.into_iter().zip(last).map(|(first, last)| first.zip(last));
            return Some(
                pairs.map(|own| own.map_or(Figure::Unknown, |own| Figure::whole(figure(own.0, own.1)))).collect(),
            );
        }
        let mut columns = parts.iter().map(|part| self.figures(part, bindings));
        if let Some(rounding) = rounding_of(function) {
            let (numbers, places) = (columns.next()?, columns.next());
            let places = places.unwrap_or_else(|| vec![Figure::whole(0); bindings.len()]);
            return Some(zipped(numbers, places, |number, places| number.rounded(places, rounding)));
        }
        match function {
            Builtin::Min | Builtin::Max => {
                columns.reduce(|all, more| zipped(all, more, |own, other| own.extreme(other, function == Builtin::Min)))
            }
            Builtin::Sqrt | Builtin::Ln | Builtin::Exp => {
                Some(columns.next()?.into_iter().map(|own| own.through(function)).collect())
            }
            Builtin::OrNull => columns.next(),
            Builtin::Coalesce => {
                let (mut figures, defaults) = (columns.next()?, columns.next()?);
                for (row, &term) in plain_terms(&parts[0], bindings).iter().flat_map(|terms| terms.iter().enumerate()) {
                    figures[row] = if term == Value::MISSING { defaults[row] } else { figures[row] };
                }
                Some(figures)
            }
            _ => None,
        }
    }

    /// Gives the calculator one of the bindings.
    pub fn load(&mut self, bindings: &Bindings, row: usize) {
        self.calculator.environment.clear();
        let cell = |column: &Vec<Value>| column.get(row).copied().unwrap_or(Value::NONE);
        self.calculator.environment.extend(bindings.columns.iter().map(cell));
    }

    /// Where the results of an expression are remembered, if they are.
    fn results_for(&mut self, expression: &Expression) -> Option<usize> {
        is_costly(expression).then(|| self.recall.results_for(expression))?
    }

    /// [`Value::NONE`] if the term is undefined.
    #[inline]
    fn term(
        &mut self,
        expression: &Expression,
        results: Option<usize>,
        bindings: &Bindings,
        row: usize,
    ) -> Outcome<Value> {
        let entry = results.map(|at| (at, self.recall.results[at].key(|slot| bindings.columns[slot][row])));
        if let Some(known) = entry.and_then(|(at, key)| self.recall.results[at].get(key)) {
            return Ok(known);
        }
        self.load(bindings, row);
        let term = self.calculator.evaluate(expression)?.unwrap_or(Value::NONE);
        entry.into_iter().for_each(|(at, key)| self.recall.results[at].set(key, term));
        Ok(term)
    }

    /// [`Value::NONE`] where the term is undefined.
    pub fn terms<'b>(&mut self, expression: &Expression, bindings: &'b Bindings) -> Outcome<Cow<'b, [Value]>> {
        if let Some(terms) = plain_terms(expression, bindings) {
            return Ok(terms);
        }
        let (mut terms, results) = (Vec::with_capacity(bindings.len()), self.results_for(expression));
        for (row, figure) in self.figures(expression, bindings).into_iter().enumerate() {
            terms.push(match figure.value(&mut self.calculator.values) {
                Some(value) => value,
                None => self.term(expression, results, bindings, row)?,
            });
        }
        Ok(terms.into())
    }

    pub fn compare(
        &mut self,
        comparison: Comparison,
        sides: &[Expression; 2],
        gaps: Gaps,
        bindings: &Bindings,
    ) -> Outcome<Vec<Rails>> {
        let rule = self.rule();
        let is_watched = sides.iter().any(|side| rule.is_quotient(side));
        let judge = |worker: &mut Self, pair: [Value; 2]| {
            if is_watched {
                worker.calculator.watch_for_quotients(rule, sides, pair);
            }
            let has_gap = gaps != Gaps::Ignored && worker.calculator.has_gap(pair);
            if has_gap { 0 } else { rails_of(worker.calculator.compare(comparison, pair)) }
        };
        let is_equation = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_equation && sides.iter().all(is_plain) {
            let (left, right) = (self.terms(&sides[0], bindings)?, self.terms(&sides[1], bindings)?);
            return Ok(left.iter().zip(&*right).map(|(&left, &right)| judge(self, [left, right])).collect());
        }
        let [left, right] = sides.each_ref().map(|side| self.figures(side, bindings));
        // The calculator watches what a truncated quotient meets, so it must then see both sides together.
        let is_remembered = sides.iter().any(is_costly) && !sides.iter().any(Expression::divides);
        let results = sides.each_ref().map(|side| self.results_for(side));
        let asks_for_number = sides[1].as_value().is_some_and(|own| self.calculator.is_above_numbers(own));
        let mut rails = Vec::with_capacity(bindings.len());
        for (row, (left, right)) in left.into_iter().zip(right).enumerate() {
            let is_below = asks_for_number && !matches!(left, Figure::Unknown);
            rails.push(match if is_below { Some(Ordering::Less) } else { left.order(right) }.filter(|_| !is_watched) {
                Some(order) => rails_of(comparison.accepts(order)),
                None if is_remembered => {
                    let [left, right] = [0, 1].map(|at| self.term(&sides[at], results[at], bindings, row));
                    let pair = [left?, right?];
                    if pair.contains(&Value::NONE) { UNDEFINED } else { judge(self, pair) }
                }
                None => {
                    self.load(bindings, row);
                    self.calculator.pair(sides)?.map_or(UNDEFINED, |pair| judge(self, pair))
                }
            });
        }
        Ok(rails)
    }

    pub fn within(&mut self, range: &Range, bindings: &Bindings) -> Outcome<Vec<Rails>> {
        let one = |row| {
            self.load(bindings, row);
            Ok(self.calculator.meets(range)?.map_or(UNDEFINED, |known| known.map_or(0, rails_of)))
        };
        (0..bindings.len()).map(one).collect()
    }
}
