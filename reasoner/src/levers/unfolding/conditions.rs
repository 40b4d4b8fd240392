//! The terms and conditions of a rule under one binding, as the other evaluators read them.

use suppose_kb::internal::{Builtin, Comparison, Operator, UnaryOperator, Value};

use super::Unfolder;
use super::joins::{Binding, Place};
use crate::levers::formula::{Claim, Pair, Property, Term};
use crate::levers::lever::LeverId;
use crate::levers::spans::{Extent, Operation};
use crate::levers::{Outcome, Stop};
use crate::rules::{Condition, Expression, Gaps, LeafId, Range, Scope, Slot};

impl<'a> Unfolder<'a> {
    /// `None` if it is never defined.
    pub(super) fn term(&mut self, expression: &Expression, binding: &mut Binding) -> Option<Term> {
        if let Some(lever) = expression.as_lever() {
            return Some(self.formula.value_of(LeverId::new(lever)));
        }
        let operation = match expression {
            Expression::Value(value) => return Some(Term::Known(*value)),
            Expression::Variable(slot) => return Some(binding.terms[*slot]),
            Expression::Function(name, _) => Operation::Compound(*name),
            Expression::Unary(operator, _) => Operation::Unary(*operator),
            Expression::Binary(operator, _) => Operation::Binary(*operator),
            Expression::Call(Builtin::Coalesce, parts) => return self.first_present(parts, binding),
            Expression::Call(Builtin::OrNull, parts) => return self.or_null(&parts[0], binding),
            Expression::Call(function, _) => Operation::Call(*function),
        };
        let parts = self.terms(expression.parts(), binding)?;
        self.result(operation, &parts, binding)
    }

    fn result(&mut self, operation: Operation, parts: &[Term], binding: &mut Binding) -> Option<Term> {
        let result = self.formula.apply(operation, parts);
        let is_defined = result.map_or(Claim::FALSE, |term| self.formula.is(Property::Defined, term));
        binding.defined.extend((is_defined != Claim::TRUE).then_some(is_defined));
        result
    }

    fn or_null(&mut self, expression: &Expression, binding: &mut Binding) -> Option<Term> {
        let outer = std::mem::take(&mut binding.defined);
        let inner = self.term(expression, binding).unwrap_or_else(|| self.formula.undefined());
        binding.defined = outer;
        self.formula.apply(Operation::Call(Builtin::OrNull), &[inner])
    }

    /// A default that is not needed may be undefined.
    fn first_present(&mut self, parts: &[Expression], binding: &mut Binding) -> Option<Term> {
        let first = self.term(&parts[0], binding)?;
        let is_missing = self.formula.is(Property::Missing, first);
        if parts.len() == 1 || is_missing == Claim::FALSE {
            return Some(first);
        }
        let outer = std::mem::take(&mut binding.defined);
        let default = self.first_present(&parts[1..], binding);
        let is_defined = self.formula.all(std::mem::replace(&mut binding.defined, outer));
        binding.defined.push(self.formula.any([!is_missing, is_defined]));
        match default {
            _ if is_missing == Claim::TRUE => default,
            default => {
                let default = default.unwrap_or_else(|| self.formula.undefined());
                self.formula.apply(Operation::Call(Builtin::Coalesce), &[first, default])
            }
        }
    }

    pub(super) fn terms(&mut self, expressions: &[Expression], binding: &mut Binding) -> Option<Vec<Term>> {
        expressions.iter().map(|own| self.term(own, binding)).collect()
    }

    /// Binds variables so that a pattern is a term, and gives the claim that it is. Arithmetic that cannot be inverted
    /// yet matches anything.
    pub(super) fn unify(&mut self, pattern: &Expression, term: Term, binding: &mut Binding) -> Outcome<Claim> {
        let is_bound = |own: &Expression| {
            !own.any(&|part| matches!(part, Expression::Variable(slot) if binding.terms[*slot] == Term::UNBOUND))
        };
        let (is_whole, unknown) = (is_bound(pattern), pattern.invertible(is_bound));
        match pattern {
            _ if is_whole => Ok(self.term(pattern, binding).map_or(Claim::FALSE, |own| self.formula.same(own, term))),
            Expression::Variable(slot) => {
                binding.terms[*slot] = term;
                Ok(Claim::TRUE)
            }
            Expression::Function(name, parts) => match self.formula.compound(term) {
                Some((own, terms)) if (own, terms.len()) == (*name, parts.len()) => {
                    let claims = parts
                        .iter()
                        .zip(terms)
                        .map(|(part, term)| self.unify(part, term, binding))
                        .collect::<Outcome<Vec<_>>>()?;
                    Ok(self.formula.all(claims))
                }
                None if self.formula.bounds(term).span.extent == Extent::Anything && self.survey.is_none() => {
                    Err(Stop::Unfit)
                }
                _ => Ok(Claim::FALSE),
            },
            _ => {
                let Some(unknown) = unknown else { return Ok(Claim::TRUE) };
                let operand = self.inverse(pattern, unknown, term, binding)?;
                operand.map_or(Ok(Claim::FALSE), |operand| self.unify(&pattern.parts()[unknown], operand, binding))
            }
        }
    }

    /// The operand that gives an operation this result.
    fn inverse(
        &mut self,
        pattern: &Expression,
        unknown: usize,
        result: Term,
        binding: &mut Binding,
    ) -> Outcome<Option<Term>> {
        let Expression::Binary(operator, parts) = pattern else {
            let has_gap = self.formula.is(Property::Missing, result);
            binding.defined.push(!has_gap);
            return Ok(self.result(Operation::Unary(UnaryOperator::Minus), &[result], binding));
        };
        let Some(known) = self.term(&parts[1 - unknown], binding) else { return Ok(None) };
        let (operator, operands) = match (operator, result) {
            (Operator::Add, _) => (Operator::Subtract, [result, known]),
            (Operator::Subtract, _) if unknown == 0 => (Operator::Add, [result, known]),
            (Operator::Subtract, _) => (Operator::Subtract, [known, result]),
            (_, Term::Varying(_)) => return Err(Stop::Unfit),
            (_, Term::Known(product)) => {
                let times = Expression::Binary(
                    *operator,
                    [Expression::Variable(Slot(0)), Expression::Value(known.or_any())].into(),
                );
                self.formula.calculator.environment = vec![Value::NONE];
                let matches = self.formula.calculator.unify(&times, product).map_err(|_| Stop::Unfit)?;
                return Ok(matches.then(|| Term::Known(self.formula.calculator.environment[0])));
            }
        };
        Ok(self.result(Operation::Binary(operator), &operands, binding))
    }

    pub(super) fn condition(
        &mut self,
        place: Place<'a>,
        condition: &'a Condition,
        binding: &mut Binding,
    ) -> Outcome<Pair> {
        self.step(1)?;
        Ok(match condition {
            Condition::Constant(holds) => Pair::of(Claim::of(*holds)),
            Condition::Input(_) => Pair::UNKNOWN,
            Condition::Leaf(leaf) => self.literal(*leaf, binding)?,
            Condition::Compare(compare) => self.comparison(compare.comparison, &compare.sides, compare.gaps, binding),
            Condition::Range(range) => self.within(range, binding),
            Condition::And(parts) | Condition::Or(parts) => {
                let pairs =
                    parts.iter().map(|part| self.condition(place, part, binding)).collect::<Outcome<Vec<_>>>()?;
                self.formula.join(matches!(condition, Condition::And(_)), &pairs)
            }
            Condition::Exists(scope) => self.some_binding(place, scope, binding, false)?,
            Condition::Forall(scope) => self.some_binding(place, scope, binding, true)?.negated_if(true),
            Condition::Aggregate(aggregate) => self.aggregate(place, aggregate, binding)?,
            Condition::Hidden(_, body) => {
                let mut pair = self.condition(Place { two_sided: true, ..place }, body, binding)?;
                // The hidden atom has rails of its own, and a loop through them is not one through the body's.
                if self.is_in_loop(place, body) {
                    let (own, first) = self.pending_pair();
                    self.settle(first, std::mem::replace(&mut pair, own));
                }
                pair.negated_if(true)
            }
        })
    }

    pub(super) fn is_in_loop(&self, place: Place<'a>, condition: &Condition) -> bool {
        let (head, mut found) = (place.rule.head.as_ref().map(|head| head.relation.predicate()), false);
        condition.for_each_leaf(|leaf| {
            found |= head.is_some_and(|head| {
                self.dependencies.are_in_one_component(head, self.rules.leaf(leaf).relation.predicate())
            });
        });
        found
    }

    /// The instances of an inner scope. A join outside may have given its variables values, which do not count here.
    pub(super) fn inner_instances(
        &mut self,
        place: Place<'a>,
        scope: &'a Scope,
        binding: &Binding,
        negated: bool,
    ) -> Outcome<Vec<Binding>> {
        let mut terms = binding.terms.clone();
        let mut clear = |scope: &Scope| scope.variables.iter().for_each(|&slot| terms[slot] = Term::UNBOUND);
        clear(scope);
        scope.body.walk(&mut |part| {
            if let Condition::Exists(inner) | Condition::Forall(inner) = part {
                clear(inner);
            }
        });
        self.instances(place, scope, terms, negated)
    }

    fn some_binding(&mut self, place: Place<'a>, scope: &'a Scope, binding: &Binding, negated: bool) -> Outcome<Pair> {
        let instances = self.inner_instances(place, scope, binding, negated)?;
        let pairs = Vec::from_iter(instances.iter().map(|own| self.formula.join(true, &own.conditions)));
        Ok(self.formula.join(false, &pairs))
    }

    pub(super) fn literal(&mut self, leaf: LeafId, binding: &mut Binding) -> Outcome<Pair> {
        let leaf = self.rules.leaf(leaf);
        let arguments = self.terms(&leaf.atom.unfolded(self.formula.values()).1, binding);
        let Some(arguments) = arguments.filter(|own| !self.is_aimless(own)) else { return Ok(Pair::UNKNOWN) };
        let pair = self.atom(leaf.relation.predicate(), &arguments)?;
        Ok(self.assuming(leaf, &arguments, pair).negated_if(leaf.relation.is_negative()))
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        sides: &[Expression; 2],
        gaps: Gaps,
        binding: &mut Binding,
    ) -> Pair {
        let Some(sides) = self.terms(sides, binding) else { return Pair::UNKNOWN };
        let holes = [0, 1].map(|at| if gaps == Gaps::Ignored { Claim::FALSE } else { self.formula.has_gap(sides[at]) });
        let (has_gap, holds) = (self.formula.any(holes), self.formula.compare(comparison, [sides[0], sides[1]]));
        self.formula.choose_pair(has_gap, Pair::UNKNOWN, Pair::of(holds))
    }

    pub(super) fn within(&mut self, range: &Range, binding: &mut Binding) -> Pair {
        let Some((ends, value)) = self.terms(&range.ends, binding).zip(self.term(&range.value, binding)) else {
            return Pair::UNKNOWN;
        };
        let formula = &mut self.formula;
        let gaps = [ends[0], ends[1], value].map(|term| formula.is(Property::Missing, term));
        let [low, high, own] = [ends[0], ends[1], value].map(|term| formula.is(Property::Whole, term));
        let [above, below] =
            [[ends[0], value], [value, ends[1]]].map(|sides| formula.compare(Comparison::LessOrEqual, sides));
        let (has_gap, has_ends, is_inside) =
            (formula.any(gaps), formula.all([low, high]), formula.all([own, above, below]));
        binding.defined.push(formula.any([has_gap, has_ends]));
        formula.choose_pair(has_gap, Pair::UNKNOWN, Pair::of(is_inside.negated_if(!range.inside)))
    }
}
