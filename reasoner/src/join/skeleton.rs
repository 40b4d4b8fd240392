//! Reduces a scope to conjunctions of things that can be joined.
//!
//! Every binding under which the scope's body is not dead satisfies one of its branches. Alternatives are split into
//! branches only while a variable is left unbound; otherwise they are checked afterwards.

use suppose_kb::internal::{Comparison, Value};

use super::MAX_STEPS;
use crate::budget::Budget;
use crate::rules::{Aggregate, Compare, Condition, Expression, Gaps, LeafId, Range, Relation, Rules, Scope, Slot};

const MAX_BRANCHES: usize = 256;

#[derive(Clone, Debug)]
pub enum Joinable<'a> {
    Generator(LeafId, Relation),
    Filter(LeafId),
    /// A leaf that hypotheses could make hold for atoms that no table has. It binds, and never tests.
    Supposed(LeafId, Supposal),
    Compare(Comparison, [Expression; 2]),
    Range(&'a Range),
    /// `guard = aggregate`
    Assignment(&'a Aggregate, &'a Expression),
}

/// Where the atoms for a supposed leaf come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supposal {
    /// The heads that its predicate's rules could have.
    Unfolded,
    /// The rows that its predicate has, with some cells changed to other values of their columns.
    Suggested,
}

#[derive(Clone, Debug)]
pub struct Item<'a> {
    pub joinable: Joinable<'a>,
    /// Whether it is a conjunct of the whole body, so that the join settles it for good.
    pub direct: bool,
}

pub type Branch<'a> = Vec<Item<'a>>;

pub struct Skeleton<'a> {
    pub branches: Vec<Branch<'a>>,
    /// The conjuncts that the joins do not settle.
    pub rest: Vec<&'a Condition>,
    /// Whether there were too many branches, so that one may leave unbound what its alternatives would bind.
    pub is_cut: bool,
}

#[derive(Clone, Default)]
struct Draft<'a> {
    items: Branch<'a>,
    splittable: Vec<&'a Condition>,
}

impl Joinable<'_> {
    pub fn variables(&self, rules: &Rules) -> Vec<Slot> {
        match self {
            Joinable::Generator(leaf, _) | Joinable::Filter(leaf) | Joinable::Supposed(leaf, _) => {
                rules.leaf(*leaf).atom.variables()
            }
            Joinable::Compare(_, sides) => sides.iter().flat_map(Expression::variables).collect(),
            Joinable::Range(range) => range.ends.iter().chain([&range.value]).flat_map(Expression::variables).collect(),
            Joinable::Assignment(aggregate, guard) => [&aggregate.parameters[..], &guard.variables()].concat(),
        }
    }

    /// The expression that this item can match against values, given the variables that are bound.
    pub fn pattern<'s>(&'s self, rules: &'s Rules, bound: &[bool]) -> Option<&'s Expression> {
        match self {
            Joinable::Generator(leaf, _) | Joinable::Supposed(leaf, _) => Some(&rules.leaf(*leaf).atom),
            Joinable::Compare(Comparison::Equal, sides) => {
                (0..2).find(|&at| sides[at].is_bound(bound)).map(|at| &sides[1 - at])
            }
            Joinable::Range(range) => range.ends.iter().all(|end| end.is_bound(bound)).then_some(&range.value),
            Joinable::Assignment(aggregate, guard) => {
                aggregate.parameters.iter().all(|&slot| bound[slot]).then_some(guard)
            }
            Joinable::Filter(_) | Joinable::Compare(..) => None,
        }
    }
}

/// Marks every variable that the items can bind.
fn close(items: &[Item<'_>], rules: &Rules, budget: &Budget, bound: &mut [bool]) {
    loop {
        let before = bound.iter().filter(|&&bound| bound).count();
        for item in items {
            item.joinable.pattern(rules, bound).map(|pattern| pattern.bind(bound));
        }
        if bound.iter().filter(|&&bound| bound).count() == before || budget.is_spent() {
            return;
        }
    }
}

fn identity(comparison: Comparison, left: &Expression, right: &Expression) -> Item<'static> {
    Item { joinable: Joinable::Compare(comparison, [left.clone(), right.clone()]), direct: false }
}

/// The ways for a cell to match a term: they are equal, or either is missing.
fn ways_to_match(compare: &Compare) -> [Item<'static>; 3] {
    let ([cell, term], missing) = (&compare.sides, &Expression::Value(Value::MISSING));
    [(cell, term), (cell, missing), (term, missing)].map(|(left, right)| identity(Comparison::Equal, left, right))
}

/// Whether a condition has anything but tests, such as `X != a`, which give no variable a value.
fn may_bind(condition: &Condition, negated: bool) -> bool {
    match condition {
        Condition::Constant(_) => false,
        Condition::Compare(own) => own.comparison == if negated { Comparison::NotEqual } else { Comparison::Equal },
        Condition::And(parts) | Condition::Or(parts) => parts.iter().any(|part| may_bind(part, negated)),
        _ => true,
    }
}

/// What a leaf is to a join, or `None` if it has no part in it.
type Roles<'r, 'a> = &'r mut dyn FnMut(LeafId) -> Option<Joinable<'a>>;

struct Reducer<'r, 'a> {
    rules: &'r Rules,
    budget: &'r Budget,
    negated: bool,
    roles: Roles<'r, 'a>,
}

/// With `negated` it looks for counterexamples. `bound` says which variables have values already, and `given` adds items
/// to every branch. Once the budget is spent it splits no further.
pub fn skeleton<'a>(
    rules: &Rules,
    budget: &Budget,
    scope: &'a Scope,
    negated: bool,
    bound: &[bool],
    given: Branch<'a>,
    roles: Roles<'_, 'a>,
) -> Skeleton<'a> {
    let mut reducer = Reducer { rules, budget, negated, roles };
    let (mut first, mut rest) = (Draft { items: given, splittable: Vec::new() }, Vec::new());
    reducer.add(&scope.body, &mut first, Some(&mut rest));
    let (mut drafts, mut branches, mut is_cut) = (vec![first], Vec::new(), false);
    while let Some(mut draft) = drafts.pop() {
        if draft.splittable.is_empty() || draft.items.len() > MAX_STEPS || budget.is_spent() {
            branches.push(draft.items);
            continue;
        }
        let mut bound = bound.to_vec();
        close(&draft.items, rules, budget, &mut bound);
        let unfinished = scope.variables.iter().any(|&slot| !bound[slot]);
        let helps = |part: &&Condition| {
            matches!(part, Condition::Compare(_))
                || unfinished
                    && may_bind(part, negated)
                    && part.free_variables(&rules.leaves).iter().any(|&slot| !bound[slot])
        };
        let (helping, has_room) =
            (draft.splittable.iter().position(helps), branches.len() + drafts.len() < MAX_BRANCHES);
        is_cut |= helping.is_some() && unfinished && !has_room;
        match helping.filter(|_| has_room) {
            Some(at) => drafts.extend(reducer.split(draft.splittable.remove(at), &draft).into_iter().rev()),
            None => branches.push(draft.items),
        }
    }
    Skeleton { branches, rest, is_cut }
}

impl<'a> Reducer<'_, 'a> {
    /// Adds a condition that must hold. `rest` is there for the conjuncts of the whole body.
    fn add(&mut self, condition: &'a Condition, draft: &mut Draft<'a>, mut rest: Option<&mut Vec<&'a Condition>>) {
        let (negated, direct) = (self.negated, rest.is_some());
        let mut push = |joinable, direct| draft.items.push(Item { joinable, direct });
        match (condition, negated) {
            (Condition::And(parts), false) | (Condition::Or(parts), true) => {
                return parts.iter().for_each(|part| self.add(part, draft, rest.as_deref_mut()));
            }
            (Condition::Leaf(leaf), _) => {
                return (self.roles)(*leaf).into_iter().for_each(|joinable| push(joinable, direct));
            }
            (Condition::Compare(compare), _) if compare.gaps == Gaps::Ignored => {
                let comparison = if negated { compare.comparison.opposite() } else { compare.comparison };
                return push(Joinable::Compare(comparison, compare.sides.clone()), direct);
            }
            (Condition::Constant(value), _) if *value == negated => {
                let any = &Expression::Value(Value::INFIMUM);
                draft.items.push(identity(Comparison::NotEqual, any, any));
            }
            (Condition::Compare(compare), _) => {
                let matched = compare.gaps == Gaps::Matched && (compare.comparison == Comparison::Equal) != negated;
                draft.splittable.extend(matched.then_some(condition));
            }
            (Condition::Range(range), _) if range.inside != negated && !range.tests_gap => {
                push(Joinable::Range(range), direct);
                if self.rules.gaps.is_empty() {
                    return;
                }
            }
            (Condition::Aggregate(aggregate), false) => {
                let equal = aggregate.guards.iter().filter(|(comparison, _)| *comparison == Comparison::Equal);
                equal.for_each(|(_, guard)| push(Joinable::Assignment(aggregate, guard), false));
            }
            (Condition::Or(_) | Condition::Exists(_), false) | (Condition::And(_) | Condition::Forall(_), true) => {
                draft.splittable.push(condition);
            }
            _ => {}
        }
        rest.into_iter().for_each(|rest| rest.push(condition));
    }

    fn split(&mut self, condition: &'a Condition, draft: &Draft<'a>) -> Vec<Draft<'a>> {
        let parts = match condition {
            Condition::Compare(compare) => {
                let with = |item| Draft { items: [&draft.items[..], &[item]].concat(), ..draft.clone() };
                return ways_to_match(compare).map(with).into();
            }
            _ => condition.parts(),
        };
        let with = |part| {
            let mut draft = draft.clone();
            self.add(part, &mut draft, None);
            (!self.budget.is_spent()).then_some(draft)
        };
        parts.map(with).collect::<Option<_>>().unwrap_or_else(|| vec![draft.clone()])
    }
}
