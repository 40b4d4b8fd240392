//! Builds the terms of a formula and its claims about them. What holds under every choice is settled on the spot.

use hashbrown::HashMap;
use suppose_kb::internal::{Builtin, Comparison, Number, Operator, Shape, Symbol, Value, Values};

use super::formula::{Bounds, Claim, Formula, Node, NodeId, Property, Term};
use super::lever::LeverId;
use super::spans::{Arithmetic, Extent, Operation, Span, order};
use crate::rules::{Operand, date_figure, rounding_of};

/// Whether one side is at most the other, or with `is_equation` equal to it, if the spans tell.
pub fn compared(is_equation: bool, [left, right]: [Span; 2], values: &mut Values) -> Option<bool> {
    if left.extent == Extent::Nothing || right.extent == Extent::Nothing {
        return Some(false);
    }
    let (one, other) = left.extent.ends().zip(right.extent.ends())?;
    let [lowest, highest] = [order(one[0], other[1], values), order(one[1], other[0], values)];
    if lowest.is_gt() || is_equation && highest.is_lt() {
        return Some(false);
    }
    (highest.is_le() && (!is_equation || lowest.is_eq()) && left.is_sure() && right.is_sure()).then_some(true)
}

pub fn has_property(property: Property, Bounds { span, places }: Bounds, values: &Values) -> Option<bool> {
    let (has_none, numbers) = (span.extent == Extent::Nothing, span.extent.as_numbers(values));
    let [always, never] = match property {
        Property::Defined => [!span.may_fail, has_none && !span.may_miss],
        Property::Missing => [has_none && !span.may_fail, !span.may_miss],
        Property::Number | Property::Whole => {
            let is_fraction = numbers.is_some_and(|[low, high]| low == high && low.whole().is_none());
            let is_whole = numbers.is_some_and(|[low, high]| places == Some(0) || low == high && !is_fraction);
            let is_none = numbers.is_none() && span.extent != Extent::Anything;
            let wants_whole = property == Property::Whole;
            [span.is_sure() && numbers.is_some() && (is_whole || !wants_whole), is_none || wants_whole && is_fraction]
        }
    };
    (always || never).then_some(!never)
}

/// The span of a sum. Each part has whether it counts, if that is known, and its weight.
pub fn summed(parts: impl Iterator<Item = (Option<bool>, Span)>, values: &Values) -> Span {
    let mut parts = parts.filter(|(counts, weight)| *counts != Some(false) && weight.extent != Extent::Nothing);
    let ends = parts.try_fold([Number::ZERO; 2], |[least, most], (counts, weight)| {
        let [low, high] = weight.extent.as_numbers(values)?;
        let [low, high] = if counts.is_some() { [low, high] } else { [low.min(Number::ZERO), high.max(Number::ZERO)] };
        Some([least.rounded_sum(low).ok()?, most.rounded_sum(high).ok()?])
    });
    Span::sure(ends.map_or(Extent::Anything, Extent::numbers))
}

impl Formula {
    pub fn bounds(&self, term: Term) -> Bounds {
        match term {
            Term::Known(value) => {
                let places = self.values().as_number(value).map_or(0, Number::scale);
                Bounds { span: Span::of(Operand::Term(value)), places: Some(places) }
            }
            Term::Varying(node) => self.bounds[&node],
        }
    }

    pub fn are_whole(&self, terms: &[Term]) -> bool {
        terms.iter().all(|&term| self.bounds(term).places == Some(0))
    }

    /// `None` if it is never defined.
    fn term(&mut self, node: Node, bounds: Bounds) -> Option<Term> {
        match bounds.span {
            Span { extent: Extent::Nothing, may_miss: false, .. } => None,
            Span { extent: Extent::Nothing, may_fail: false, .. } => Some(Term::Known(Value::MISSING)),
            Span { extent: Extent::One(only), may_miss: false, may_fail: false } => {
                Some(Term::Known(only.value(&mut self.calculator.values)))
            }
            _ => {
                let id = self.add(node);
                self.bounds.insert(id, bounds);
                Some(Term::Varying(id))
            }
        }
    }

    pub fn value_of(&mut self, id: LeverId) -> Term {
        let (lever, values) = (&self.levers[id], &mut self.calculator.values);
        let bounds = Bounds { span: lever.span(lever.choices, values), places: lever.places(values) };
        self.term(Node::Value(id), bounds).expect("a lever has a value")
    }

    /// A term of which nothing is known.
    pub fn open_term(&mut self) -> Term {
        self.term(Node::Pending(u32::MAX), Bounds { span: Span::UNKNOWN, places: None }).expect("it may be anything")
    }

    fn places(&self, operation: Operation, terms: &[Term]) -> Option<u32> {
        use Operator::*;
        let each = || terms.iter().map(|&term| self.bounds(term).places);
        match operation {
            Operation::Binary(Multiply) => each().sum(),
            Operation::Unary(_)
            | Operation::Binary(Add | Subtract)
            | Operation::Call(Builtin::Min | Builtin::Max | Builtin::Coalesce | Builtin::OrNull) => {
                each().try_fold(0, |most, own| Some(own?.max(most)))
            }
            Operation::Binary(Power) => self.are_whole(terms).then_some(0),
            Operation::Binary(Ratio | DecimalDivide | DecimalPower) => None,
            Operation::Binary(_) => Some(0),
            Operation::Call(function) if rounding_of(function).is_some() => {
                terms.get(1).map_or(Some(0), |places| places.or_any().as_small()?.max(0).try_into().ok())
            }
            Operation::Call(Builtin::AddDays | Builtin::AddMonths | Builtin::Length) => Some(0),
            Operation::Call(function) => date_figure(function).map(|_| 0),
            Operation::Compound(_) => None,
        }
    }

    /// `None` if the result is never defined.
    pub fn apply(&mut self, operation: Operation, terms: &[Term]) -> Option<Term> {
        let spans = Vec::from_iter(terms.iter().map(|&term| self.bounds(term).span));
        if operation == Operation::Call(Builtin::Coalesce) && !spans[0].may_miss
            || operation == Operation::Call(Builtin::OrNull) && !spans[0].may_fail
        {
            return Some(terms[0]);
        }
        let (are_whole, places) = (self.are_whole(terms), self.places(operation, terms));
        let mut arithmetic = Arithmetic { calculator: &mut self.calculator, has_met_fault: &mut self.has_met_fault };
        let span = arithmetic.apply(operation, &spans, are_whole);
        self.term(Node::Apply(operation, terms.into()), Bounds { span, places })
    }

    /// Each claim has to imply that its weight is a number.
    pub fn sum(&mut self, parts: impl IntoIterator<Item = (Claim, Term)>) -> Term {
        let (mut constant, mut kept) = (Number::ZERO, Vec::new());
        for (counts, weight) in parts.into_iter().filter(|part| part.0 != Claim::FALSE) {
            let number = if let Term::Known(value) = weight { self.values().as_number(value) } else { None };
            match number.filter(|&own| counts == Claim::TRUE || own == Number::ZERO).map(|own| constant.plus(own)) {
                Some(Ok(sum)) => constant = sum,
                _ => kept.push((counts, weight)),
            }
        }
        kept.push((Claim::TRUE, Term::Known(self.calculator.values.number(constant))));
        let parts =
            kept.iter().map(|&(counts, weight)| ((counts == Claim::TRUE).then_some(true), self.bounds(weight).span));
        let places = kept.iter().try_fold(0, |most, part| Some(self.bounds(part.1).places?.max(most)));
        let bounds = Bounds { span: summed(parts, self.values()), places };
        self.term(Node::Sum(kept.into()), bounds).expect("a sum has a value")
    }

    pub fn is(&mut self, property: Property, term: Term) -> Claim {
        has_property(property, self.bounds(term), self.values())
            .map_or_else(|| self.add(Node::Is(property, term)).into(), Claim::of)
    }

    /// The name and the arguments of a term that is known to be compound.
    pub fn compound(&self, term: Term) -> Option<(Symbol, Vec<Term>)> {
        match term {
            Term::Known(value) => match self.values().shape(value) {
                Shape::Function { name, arguments, negative: false } => {
                    Some((name, arguments.iter().copied().map(Term::Known).collect()))
                }
                _ => None,
            },
            Term::Varying(id) => match self.node(id) {
                Node::Apply(Operation::Compound(name), parts) => Some((*name, parts.to_vec())),
                _ => None,
            },
        }
    }

    /// Whether a term is `#missing` or has it inside.
    pub fn has_gap(&mut self, term: Term) -> Claim {
        if let Term::Known(value) = term {
            return Claim::of(self.values().contains(value, Value::MISSING));
        }
        let Some((_, parts)) = self.compound(term) else { return self.is(Property::Missing, term) };
        let gaps = Vec::from_iter(parts.into_iter().map(|part| self.has_gap(part)));
        self.any(gaps)
    }

    fn test(&mut self, is_equation: bool, sides: [Term; 2]) -> Claim {
        if sides[0] == sides[1] {
            let conditions = [self.is(Property::Defined, sides[0]), !self.is(Property::Missing, sides[0])];
            return self.all(conditions);
        }
        let spans = sides.map(|side| self.bounds(side).span);
        let node = if is_equation { Node::Equal(sides) } else { Node::AtMost(sides) };
        compared(is_equation, spans, &mut self.calculator.values).map_or_else(|| self.add(node).into(), Claim::of)
    }

    /// Whether two terms are the same one, which `#missing` is with itself.
    pub fn same(&mut self, one: Term, other: Term) -> Claim {
        match (one, other) {
            (Term::Known(one), Term::Known(other)) => return Claim::of(one == other),
            (Term::Known(_), _) => return self.same(other, one),
            _ if one == other => return Claim::TRUE,
            _ => {}
        }
        if let Some(((name, own), (other_name, others))) = self.compound(one).zip(self.compound(other)) {
            return if (name, own.len()) == (other_name, others.len()) {
                self.all_same(&own, &others)
            } else {
                Claim::FALSE
            };
        }
        if let (Some(&Node::Value(lever)), Some(choice)) =
            (one.node().map(|id| self.node(id)), other.or_any().as_small())
            && !self.levers[lever].has_values()
        {
            return self.picks(lever, choice as u64);
        }
        let missing = [one, other].map(|side| self.is(Property::Missing, side));
        let ways = [self.test(true, [one, other]), self.all(missing)];
        self.any(ways)
    }

    /// [`Term::UNBOUND`] is the same as anything.
    pub fn all_same(&mut self, own: &[Term], others: &[Term]) -> Claim {
        let pairs =
            || own.iter().zip(others).filter(|(one, other)| one != other && ![**one, **other].contains(&Term::UNBOUND));
        if pairs().any(|(one, other)| one.node().or(other.node()).is_none()) {
            return Claim::FALSE;
        }
        let claims = Vec::from_iter(pairs().map(|(&one, &other)| self.same(one, other)));
        self.all(claims)
    }

    /// It is right where both sides are defined, and for an order, where neither is missing.
    pub fn compare(&mut self, comparison: Comparison, [left, right]: [Term; 2]) -> Claim {
        match (comparison, left, right) {
            (_, Term::Known(left), Term::Known(right)) => {
                Claim::of(comparison.accepts(self.values().compare(left, right)))
            }
            (Comparison::Equal, ..) => self.same(left, right),
            (Comparison::LessOrEqual, ..) => self.test(false, [left, right]),
            (Comparison::GreaterOrEqual, ..) => self.test(false, [right, left]),
            _ => !self.compare(comparison.opposite(), [left, right]),
        }
    }

    /// Builds a node again from what its parts have become.
    pub fn rebuild(&mut self, id: NodeId, copies: &mut Copies) {
        let (claim, term) = (|own: &Claim| copies.claim(*own), |own: &Term| copies.term(*own));
        let copy = match self.node(id).clone() {
            Node::Apply(operation, terms) => {
                let result = self.apply(operation, &Vec::from_iter(terms.iter().map(term)));
                copies.terms.insert(id, result.unwrap_or_else(|| self.undefined()));
                return;
            }
            Node::Sum(parts) => {
                let sum = self.sum(parts.iter().map(|(counts, weight)| (claim(counts), term(weight))));
                copies.terms.insert(id, sum);
                return;
            }
            Node::All(claims) => self.all(claims.iter().map(claim)),
            Node::AtMost(sides) => self.test(false, sides.each_ref().map(term)),
            Node::Equal(sides) => self.test(true, sides.each_ref().map(term)),
            Node::Is(property, own) => self.is(property, term(&own)),
            Node::Value(_) | Node::Picks(..) | Node::Pending(_) | Node::Replayed(_) => return,
        };
        copies.claims.insert(id, copy);
    }

    pub fn undefined(&mut self) -> Term {
        let zero = Term::Known(self.calculator.values.integer(0));
        let id = self.add(Node::Apply(Operation::Binary(Operator::Divide), [zero; 2].into()));
        self.bounds.insert(id, Bounds { span: Span::UNDEFINED, places: Some(0) });
        Term::Varying(id)
    }
}

/// What some nodes have become. Any other stays as it is.
#[derive(Default)]
pub struct Copies {
    pub claims: HashMap<NodeId, Claim>,
    pub terms: HashMap<NodeId, Term>,
}

impl Copies {
    pub fn claim(&self, claim: Claim) -> Claim {
        self.claims.get(&claim.node()).map_or(claim, |copy| copy.negated_if(claim.is_negated()))
    }

    fn term(&self, term: Term) -> Term {
        term.node().and_then(|id| self.terms.get(&id).copied()).unwrap_or(term)
    }
}
