//! As in clingo, inequalities with whole-number bounds bind a variable that nothing else does: `1 <= X, X < 4`.

use hashbrown::HashMap;
use suppose_kb::internal::{Comparison, Number, Operator, UnaryOperator, Values};

use super::lower::Lowering;
use super::{Condition, Expression, Range, Slot, Spelling};

/// Bounds that keep tightening one another have no solution anyway.
const MAX_ROUNDS: usize = 50;

/// `constant + Σ coefficient × variable`
#[derive(Clone, Default)]
struct Linear {
    constant: i128,
    terms: Vec<(Slot, i128)>,
}

impl Linear {
    fn add(&mut self, values: &Values, expression: &Expression, factor: i128) -> Option<()> {
        let whole = |part: &Expression| values.as_number(part.as_value()?)?.whole();
        match expression {
            Expression::Value(_) => {
                self.constant = self.constant.checked_add(whole(expression)?.checked_mul(factor)?)?
            }
            Expression::Variable(slot) => self.terms.push((*slot, factor)),
            Expression::Unary(UnaryOperator::Minus, part) => self.add(values, part, factor.checked_neg()?)?,
            Expression::Binary(operator @ (Operator::Add | Operator::Subtract), parts) => {
                self.add(values, &parts[0], factor)?;
                self.add(values, &parts[1], if *operator == Operator::Add { factor } else { factor.checked_neg()? })?;
            }
            Expression::Binary(Operator::Multiply, parts) => {
                let (at, scale) = (0..2).find_map(|at| Some((at, whole(&parts[at])?)))?;
                self.add(values, &parts[1 - at], factor.checked_mul(scale)?)?;
            }
            _ => return None,
        }
        Some(())
    }

    /// `greater - lesser - gap`, which is to be at least 0.
    fn difference(values: &Values, greater: &Expression, lesser: &Expression, gap: i128) -> Option<Linear> {
        let mut linear = Linear { constant: -gap, terms: Vec::new() };
        linear.add(values, greater, 1).and(linear.add(values, lesser, -1)).map(|()| linear)
    }
}

fn inequalities(values: &Values, part: &Condition) -> Vec<Linear> {
    let difference = |greater, lesser, gap| Linear::difference(values, greater, lesser, gap);
    let found = match part {
        Condition::Compare(compare) => {
            let [left, right] = &compare.sides;
            match compare.comparison {
                Comparison::Less => [difference(right, left, 1), None],
                Comparison::LessOrEqual => [difference(right, left, 0), None],
                Comparison::Greater => [difference(left, right, 1), None],
                Comparison::GreaterOrEqual => [difference(left, right, 0), None],
                Comparison::Equal => [difference(left, right, 0), difference(right, left, 0)],
                Comparison::NotEqual => [None, None],
            }
        }
        Condition::Range(range) if range.inside => {
            [difference(&range.value, &range.ends[0], 0), difference(&range.ends[1], &range.value, 0)]
        }
        _ => [None, None],
    };
    found.into_iter().flatten().collect()
}

impl Lowering<'_> {
    /// A range for each of `variables` that only the inequalities among `parts` bound.
    pub fn implied_ranges(&mut self, variables: &[Slot], parts: &[Condition]) -> Vec<Condition> {
        let loose = self.loose_variables(variables, parts);
        if loose.is_empty() {
            return Vec::new();
        }
        let system: Vec<Linear> = parts.iter().flat_map(|part| inequalities(&self.calculator.values, part)).collect();
        // Keyed by variable and whether the bound is the upper one.
        let mut bounds: HashMap<(Slot, bool), i128> = HashMap::new();
        for linear in system.iter().cycle().take(system.len() * MAX_ROUNDS) {
            for (at, &(slot, coefficient)) in linear.terms.iter().enumerate().filter(|(_, term)| term.1 != 0) {
                if !self.work(linear.terms.len()) {
                    return Vec::new();
                }
                let mut others = linear.terms.iter().enumerate().filter(|&(other, _)| other != at);
                let most = others.try_fold(linear.constant, |sum, (_, &(other, factor))| {
                    sum.checked_add(bounds.get(&(other, factor > 0))?.checked_mul(factor)?)
                });
                let Some(room) = most.and_then(|most| most.checked_div_euclid(coefficient.checked_abs()?)) else {
                    continue;
                };
                let (upper, bound) = if coefficient < 0 { (true, room) } else { (false, room.saturating_neg()) };
                let held = bounds.entry((slot, upper)).or_insert(bound);
                *held = if upper { bound.min(*held) } else { bound.max(*held) };
            }
        }
        let range = |slot| {
            let end = |upper| Number::new(*bounds.get(&(slot, upper))?, 0).ok();
            let ends = [end(false)?, end(true)?].map(|end| Expression::Value(self.calculator.values.number(end)));
            Some(Condition::Range(Box::new(Range {
                value: Expression::Variable(slot),
                ends,
                inside: true,
                tests_gap: false,
                number: 0,
            })))
        };
        loose.into_iter().filter_map(range).collect()
    }

    /// The variables that no positive condition, interval or assignment binds.
    fn loose_variables(&self, variables: &[Slot], parts: &[Condition]) -> Vec<Slot> {
        let mut bound = vec![true; self.names.len()];
        variables.iter().for_each(|&slot| bound[slot] = false);
        let mut equations = Vec::new();
        for part in parts {
            match part {
                Condition::Compare(compare) if compare.comparison == Comparison::Equal => {
                    equations.push(&compare.sides)
                }
                Condition::Compare(_) | Condition::Hidden(..) | Condition::Forall(_) => {}
                Condition::Leaf(leaf) if self.rules.leaf(*leaf).spelling == Spelling::Not => {}
                Condition::Aggregate(aggregate)
                    if aggregate.guards.iter().all(|guard| guard.0 != Comparison::Equal) => {}
                _ => part.free_variables(&self.rules.leaves).into_iter().for_each(|slot| bound[slot] = true),
            }
        }
        for sides in equations.iter().cycle().take(equations.len() * equations.len().min(MAX_ROUNDS)) {
            if let Some(known) = (0..2).find(|&at| sides[at].is_bound(&bound)) {
                sides[1 - known].bind(&mut bound);
            }
        }
        variables.iter().copied().filter(|&slot| !bound[slot]).collect()
    }
}
