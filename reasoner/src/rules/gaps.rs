//! Makes rules three-valued about `#missing`, in a base that has any.
//!
//! A variable takes a missing cell where it is first bound. Every other argument that could meet a gap becomes a
//! variable of its own and an equation that is unknown for `#missing`, so the grounder's joins stay plain.

use std::collections::VecDeque;

use hashbrown::HashSet;
use suppose_kb::internal::{Comparison, Symbol, Value, Values};

use super::conditions::{junction, quantified};
use super::{
    Compare, Condition, Expression, Gaps, Leaf, LeafId, PredicateId, Rule, Rules, ScopeOrigin, Slot, Spelling,
};
use crate::budget::Budget;

/// Notes the arguments at which facts have gaps.
pub fn find(rules: &mut Rules) {
    let values = &rules.program.values;
    for (&atom, &predicate) in rules.program.facts.atoms().iter().zip(&rules.fact_predicates) {
        let is_flat = values.is_flat(atom);
        let is_gap = |cell| if is_flat { cell == Value::MISSING } else { values.contains(cell, Value::MISSING) };
        let gaps = values.arguments(atom).iter().enumerate().filter(|&(_, &cell)| is_gap(cell));
        rules.gaps.extend(gaps.map(|(position, _)| (predicate, position)));
    }
}

/// It leaves off once the budget is spent.
pub fn rewrite(rules: &mut Rules, budget: &Budget) {
    let values = &rules.program.values;
    let written = |statement: &suppose_kb::internal::Statement| {
        let span = statement.span;
        rules.program.sources[span.source as usize].text()[span.start as usize..span.end as usize].contains("#missing")
    };
    if rules.gaps.is_empty() && rules.program.decisions.is_empty() && !rules.program.statements.iter().any(written) {
        return;
    }
    // Gaps flow into heads, so rewrite copies until no new position can hold one.
    while !budget.is_spent() {
        let (mut leaves, mut copies, known) = (rules.leaves.clone(), rules.rules.clone(), rules.gaps.len());
        for rule in &mut copies {
            let found = Rewriting::rule(rule, &mut leaves, values, &rules.gaps, budget);
            rules.gaps.extend(found);
        }
        if rules.gaps.len() == known {
            (rules.leaves, rules.rules) = (leaves, copies);
            return;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Free,
    Present,
    MayBeMissing,
}

struct Rewriting<'a> {
    leaves: &'a mut [Leaf],
    values: &'a Values,
    gaps: &'a HashSet<(PredicateId, usize)>,
    budget: &'a Budget,
    bindings: Vec<Binding>,
}

impl Rewriting<'_> {
    /// Rewrites a rule, and gives the positions of its head that can hold a gap.
    fn rule(
        rule: &mut Rule,
        leaves: &mut [Leaf],
        values: &Values,
        gaps: &HashSet<(PredicateId, usize)>,
        budget: &Budget,
    ) -> Vec<(PredicateId, usize)> {
        let mut rewriting = Rewriting { leaves, values, gaps, budget, bindings: vec![Binding::Free; rule.names.len()] };
        rewriting.conjunction(&mut rule.scope.body, false);
        let mut names = rule.names.to_vec();
        names.resize(rewriting.bindings.len(), Symbol::EMPTY);
        rule.names = names.into();
        let Some(head) = &rule.head else { return Vec::new() };
        let arguments = head.atom.unfolded(values).1;
        (0..arguments.len())
            .filter(|&at| rewriting.may_miss(&arguments[at]))
            .map(|at| (head.relation.predicate(), at))
            .collect()
    }

    fn may_miss(&self, expression: &Expression) -> bool {
        expression.any(&|part| match part {
            Expression::Value(value) => self.values.contains(*value, Value::MISSING),
            Expression::Variable(slot) => self.bindings[*slot] == Binding::MayBeMissing,
            _ => false,
        })
    }

    fn is_free(&self, expression: &Expression) -> bool {
        expression.variables().iter().any(|&slot| self.bindings[slot] == Binding::Free)
    }

    fn bind(&mut self, expression: &Expression, may_miss: bool) {
        for slot in expression.variables() {
            if self.bindings[slot] == Binding::Free {
                self.bindings[slot] = if may_miss { Binding::MayBeMissing } else { Binding::Present };
            }
        }
    }

    /// Under `negated` the condition is searched for counterexamples, so its disjuncts are what must all hold.
    fn conjuncts<'c>(condition: &'c mut Condition, negated: bool, found: &mut Vec<&'c mut Condition>) {
        let splits =
            if negated { matches!(condition, Condition::Or(_)) } else { matches!(condition, Condition::And(_)) };
        if !splits {
            return found.push(condition);
        }
        if let Condition::And(parts) | Condition::Or(parts) = condition {
            parts.iter_mut().for_each(|part| Self::conjuncts(part, negated, found));
        }
    }

    fn binds(&self, part: &Condition, negated: bool) -> Option<LeafId> {
        let &Condition::Leaf(leaf) = part else { return None };
        ((self.leaves[leaf].spelling == Spelling::Not) == negated).then_some(leaf)
    }

    fn conjunction(&mut self, condition: &mut Condition, negated: bool) {
        let mut parts = Vec::new();
        Self::conjuncts(condition, negated, &mut parts);
        // A column with no gaps binds first, whatever the order of the conditions.
        for leaf in parts.iter().filter_map(|part| self.binds(part, negated)).collect::<Vec<_>>() {
            let leaf = self.leaves[leaf].clone();
            for (at, argument) in leaf.atom.parts().iter().enumerate() {
                if !self.gaps.contains(&(leaf.relation.predicate(), at)) {
                    self.bind(argument, false);
                }
            }
        }
        parts.sort_by_key(|part| self.binds(part, negated).is_none());
        let mut parts = VecDeque::from(parts);
        while !self.budget.is_spent()
            && let Some(part) = parts.remove(parts.iter().position(|part| self.is_ready(part, negated)).unwrap_or(0))
        {
            self.part(part, negated);
        }
    }

    /// Whether a part has the variables that it needs from the others.
    fn is_ready(&self, part: &Condition, negated: bool) -> bool {
        let bound = |slots: &[Slot]| slots.iter().all(|&slot| self.bindings[slot] != Binding::Free);
        match part {
            Condition::Compare(compare) if assigns(compare, negated) => {
                compare.sides.iter().any(|side| !self.is_free(side))
            }
            Condition::Range(range) => range.ends.iter().all(|end| !self.is_free(end)),
            Condition::Aggregate(aggregate) => bound(&aggregate.parameters),
            Condition::And(_) | Condition::Or(_) => true,
            Condition::Exists(_) if !negated => true,
            Condition::Forall(_) if negated => true,
            _ => self.binds(part, negated).is_some() || bound(&part.free_variables(self.leaves)),
        }
    }

    fn part(&mut self, part: &mut Condition, negated: bool) {
        let binds = self.binds(part, negated).is_some();
        match part {
            Condition::Constant(_) | Condition::Input(_) => {}
            Condition::Leaf(leaf) => *part = self.leaf(*leaf, binds),
            Condition::Compare(compare) => {
                let may_miss = compare.sides.iter().any(|side| self.may_miss(side));
                if assigns(compare, negated) && compare.sides.iter().any(|side| self.is_free(side)) {
                    compare.sides.iter().for_each(|side| self.bind(side, may_miss));
                } else if may_miss {
                    compare.gaps = Gaps::Unknown;
                }
            }
            Condition::Range(range) => {
                range.tests_gap = self.may_miss(&range.value);
                self.bind(&range.value, range.ends.iter().any(|end| self.may_miss(end)));
            }
            Condition::And(alternatives) | Condition::Or(alternatives) => {
                let (before, mut after) = (self.bindings.clone(), self.bindings.clone());
                for alternative in alternatives.iter_mut().take_while(|_| !self.budget.is_spent()) {
                    self.bindings[..before.len()].copy_from_slice(&before);
                    self.conjunction(alternative, negated);
                    after.iter_mut().zip(&self.bindings).for_each(|(all, &own)| *all = own.max(*all));
                }
                self.bindings[..after.len()].copy_from_slice(&after);
            }
            Condition::Exists(scope) => self.conjunction(&mut scope.body, false),
            Condition::Forall(scope) => self.conjunction(&mut scope.body, true),
            Condition::Hidden(_, body) => self.conjunction(body, false),
            Condition::Aggregate(aggregate) => {
                let mut may_miss = false;
                for element in &mut aggregate.elements {
                    self.conjunction(&mut element.scope.body, false);
                    may_miss |= self.may_miss(&element.tuple);
                }
                aggregate.assigns = aggregate.guards.iter().any(|(_, bound)| self.is_free(bound));
                aggregate.guards.iter().for_each(|(_, bound)| self.bind(bound, may_miss));
            }
        }
    }

    fn leaf(&mut self, id: LeafId, binds: bool) -> Condition {
        let leaf = &self.leaves[id];
        let (predicate, universal) =
            (leaf.relation.predicate(), leaf.spelling == Spelling::Not || leaf.relation.is_negative());
        let (name, mut arguments) = leaf.atom.unfolded(self.values);
        let (mut variables, mut parts) = (Vec::new(), vec![Condition::Leaf(id)]);
        for (at, argument) in arguments.iter_mut().enumerate() {
            let gap = self.gaps.contains(&(predicate, at));
            let own = |part: &Expression| self.is_free(part) && (binds || matches!(part, Expression::Variable(_)));
            if own(argument) && (!gap || matches!(argument, Expression::Variable(_)) || !self.may_miss(argument)) {
                self.bind(argument, gap);
            } else if gap || self.may_miss(argument) {
                variables.push(Slot::new(self.bindings.len()));
                let cell = Expression::Variable(Slot::new(self.bindings.len()));
                self.bindings.push(Binding::MayBeMissing);
                let sides = [cell.clone(), std::mem::replace(argument, cell)];
                let comparison = if universal { Comparison::NotEqual } else { Comparison::Equal };
                parts.push(Condition::Compare(Box::new(Compare { comparison, sides, gaps: Gaps::Matched, number: 0 })));
            }
        }
        if variables.is_empty() {
            return Condition::Leaf(id);
        }
        self.leaves[id].atom = Expression::Function(name, arguments.into());
        quantified(universal, variables, junction(!universal, parts), ScopeOrigin::Quantifier)
    }
}

fn assigns(compare: &Compare, negated: bool) -> bool {
    compare.gaps == Gaps::Ignored
        && compare.comparison == if negated { Comparison::NotEqual } else { Comparison::Equal }
}
