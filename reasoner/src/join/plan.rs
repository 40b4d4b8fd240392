//! Orders the items of a branch into a join: tests as soon as they can run, and otherwise the smallest generator.

use suppose_kb::internal::{Comparison, Values};

use super::skeleton::{Branch, Item, Joinable, Supposal};
use crate::budget::Budget;
use crate::rules::{Aggregate, Expression, LeafId, Range, Relation, Rules, Slot};

/// The join recurses once a step.
pub const MAX_STEPS: usize = 1000;
/// The same for the joins that run one inside another, and with the steps of variables that nothing binds.
pub const MAX_NESTED_STEPS: usize = 2 * MAX_STEPS;
/// A guess at the size of what is not known yet.
pub const UNKNOWN_SIZE: f64 = 10_000.0;

/// The rows of a growing relation that a step reads, so that each combination is joined once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    All,
    Old,
    New,
    OldAndNew,
}

#[derive(Debug)]
pub struct Lookup {
    pub leaf: LeafId,
    pub relation: Relation,
    pub arguments: Vec<Expression>,
    /// The arguments that have values before this step.
    pub key: Vec<usize>,
    /// Whether it also reads the literals that hypotheses are about.
    pub reads_assumed: bool,
    pub window: Window,
}

#[derive(Debug)]
pub enum Action<'a> {
    Lookup(Lookup),
    Filter(LeafId),
    Supposed(LeafId, Supposal),
    Test(Comparison, [Expression; 2]),
    /// Matches the first expression against the value of the second.
    Assign([Expression; 2]),
    Range(&'a Range),
    Aggregate(&'a Aggregate, &'a Expression),
    Universe(Slot),
}

#[derive(Debug)]
pub struct Step<'a> {
    pub action: Action<'a>,
    pub binds: Vec<Slot>,
    pub direct: bool,
}

#[derive(Debug, Default)]
pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    /// Whether it can reach the same values of the wanted variables twice.
    pub repeats: bool,
    pub negated: bool,
    /// Whether it looks past the tables of partial relations, which draws on an allowance.
    pub beyond: bool,
    /// Whether it looks for the instances that hypotheses could bring about.
    pub supposes: bool,
    /// Whether it then tries only the values that the data suggest.
    pub suggests: bool,
    /// The atom that each binding goes on to conclude.
    pub head: Option<&'a Expression>,
}

impl Plan<'_> {
    pub fn enumerated(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().filter_map(|step| if let Action::Universe(slot) = step.action { Some(slot) } else { None })
    }
}

/// Which step comes first and which windows the steps read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    /// Everything in the tables.
    Whole,
    /// The rows of growing relations that have been delivered.
    Delivered,
    /// The new rows of the item at this place.
    NewRowsOf(usize),
    /// Everything, with the conditions in the component of this head last, and of those the ground ones.
    Explaining(Relation),
}

/// What a planner needs to know of the relations that it joins.
pub trait Sizes {
    /// Roughly how many rows have given values at the positions of `key`.
    fn matches(&self, relation: Relation, key: &[usize]) -> f64;

    fn is_growing(&self, _relation: Relation) -> bool {
        false
    }

    fn has_assumed(&self, _relation: Relation) -> bool {
        false
    }

    fn depend_on_each_other(&self, _relations: [Relation; 2]) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub struct Planning<'p> {
    pub rules: &'p Rules,
    pub values: &'p Values,
    pub sizes: &'p dyn Sizes,
    pub round: Round,
    pub budget: &'p Budget,
}

impl Planning<'_> {
    /// A join that binds `wanted`. Items that need other variables than it binds are left out. It is `None` for a branch
    /// of more than [`MAX_STEPS`], and once the budget is spent.
    pub fn plan<'a>(self, branch: &Branch<'a>, bound: &[bool], wanted: &[Slot]) -> Option<Plan<'a>> {
        if branch.len() > MAX_STEPS {
            return None;
        }
        let mut planner = Planner { planning: self, bound: bound.to_vec(), plan: Plan::default() };
        let mut items: Vec<(usize, &Item<'a>)> = branch.iter().enumerate().collect();
        let mut first = if let Round::NewRowsOf(at) = self.round { Some(at) } else { None };
        loop {
            if planner.plan.steps.len() > MAX_NESTED_STEPS || self.is_stopped(items.len() + bound.len()) {
                return None;
            }
            let costs =
                items.iter().enumerate().filter_map(|(at, (_, item))| Some((planner.cost(&item.joinable)?, at)));
            if let Some(at) = first.take().or_else(|| costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)) {
                if planner.push(items[at].0, items[at].1) {
                    items.remove(at);
                }
            } else if let Some(slot) = planner.loose_variable(wanted, &items) {
                planner.bound[slot] = true;
                planner.plan.steps.push(Step { action: Action::Universe(slot), binds: vec![slot], direct: false });
            } else {
                wanted.iter().for_each(|&slot| planner.bound[slot] = false);
                let mut binds = planner.plan.steps.iter().flat_map(|step| &step.binds);
                planner.plan.repeats |= binds.any(|&slot| planner.bound[slot]);
                return (!self.budget.is_spent()).then_some(planner.plan);
            }
        }
    }

    /// A step of planning a rule of ordinary size costs less than reading the clock.
    fn is_stopped(self, size: usize) -> bool {
        size > 32 && self.budget.is_spent()
    }
}

struct Planner<'g, 'a> {
    planning: Planning<'g>,
    bound: Vec<bool>,
    plan: Plan<'a>,
}

impl<'a> Planner<'_, 'a> {
    /// Roughly how many ways on an item would open now, or `None` if it cannot run or would do nothing.
    fn cost(&self, item: &Joinable<'_>) -> Option<f64> {
        let rules = self.planning.rules;
        let is_ground = item.variables(rules).iter().all(|&slot| self.bound[slot]);
        if let (Round::Explaining(head), Joinable::Generator(leaf, relation)) = (self.planning.round, item)
            && self.planning.sizes.depend_on_each_other([head, *relation])
            && (is_ground || rules.leaf(*leaf).atom.bind(&mut self.bound.clone()))
        {
            return Some(if is_ground { f64::MAX } else { f64::MAX / 2.0 });
        }
        if is_ground {
            return Some(match item {
                // Other tests may be there to keep from a function what it does not take.
                Joinable::Compare(_, sides) if sides.iter().any(Expression::calls) => -0.5,
                Joinable::Compare(..) | Joinable::Range(_) => -2.0,
                _ => -1.0,
            });
        }
        let pattern = item.pattern(rules, &self.bound)?;
        let mut after = self.bound.clone();
        let penalty = if pattern.bind(&mut after) { 1.0 } else { 1e12 };
        let ways = match item {
            Joinable::Generator(_, relation) => {
                self.planning.sizes.matches(*relation, &key(pattern.parts(), &self.bound))
            }
            Joinable::Supposed(_, supposal) => {
                let free = pattern.parts().len() - key(pattern.parts(), &self.bound).len();
                free as f64 * UNKNOWN_SIZE.powi(if *supposal == Supposal::Unfolded { 1 } else { 3 })
            }
            Joinable::Range(range) => match range.ends.each_ref().map(|end| end.as_value()?.as_small()) {
                [Some(low), Some(high)] => (high - low + 1).max(0) as f64,
                _ => UNKNOWN_SIZE.sqrt(),
            },
            Joinable::Assignment(..) => UNKNOWN_SIZE * UNKNOWN_SIZE,
            Joinable::Filter(_) | Joinable::Compare(..) => 0.0,
        };
        (after != self.bound).then_some((ways + 0.5) * penalty)
    }

    /// Adds an item's step. It says whether that settles the item, which it does not if arithmetic had to be skipped.
    fn push(&mut self, place: usize, item: &Item<'a>) -> bool {
        let (rules, before) = (self.planning.rules, self.bound.clone());
        let pattern = item.joinable.pattern(rules, &before);
        let settled = pattern.is_none_or(|pattern| pattern.bind(&mut self.bound));
        let binds: Vec<Slot> =
            (0..before.len()).filter(|&slot| self.bound[slot] != before[slot]).map(Slot::new).collect();
        self.plan.repeats |= !settled;
        let action = match &item.joinable {
            Joinable::Generator(leaf, relation) => Action::Lookup(self.lookup(place, *leaf, *relation, &before)),
            Joinable::Filter(leaf) => Action::Filter(*leaf),
            Joinable::Supposed(..) if binds.is_empty() => return true,
            Joinable::Supposed(leaf, supposal) => Action::Supposed(*leaf, *supposal),
            Joinable::Compare(comparison, sides) if binds.is_empty() => Action::Test(*comparison, sides.clone()),
            Joinable::Compare(_, [left, right]) if right.is_bound(&before) => {
                Action::Assign([left.clone(), right.clone()])
            }
            Joinable::Compare(_, [left, right]) => Action::Assign([right.clone(), left.clone()]),
            Joinable::Range(range) => Action::Range(range),
            Joinable::Assignment(..) if binds.is_empty() => return true,
            Joinable::Assignment(aggregate, guard) => Action::Aggregate(aggregate, guard),
        };
        self.plan.steps.push(Step { action, binds, direct: item.direct && settled });
        settled
    }

    fn lookup(&mut self, place: usize, leaf: LeafId, relation: Relation, bound: &[bool]) -> Lookup {
        let Planning { rules, values, sizes, round, .. } = self.planning;
        let arguments = rules.leaf(leaf).atom.unfolded(values).1;
        let window = match round {
            _ if !sizes.is_growing(relation) => Window::All,
            Round::Whole | Round::Explaining(_) => Window::All,
            Round::NewRowsOf(new) if new == place => Window::New,
            Round::NewRowsOf(new) if new < place => Window::OldAndNew,
            _ => Window::Old,
        };
        let reads_assumed = window != Window::New && sizes.has_assumed(relation);
        self.plan.repeats |= reads_assumed;
        Lookup { leaf, relation, key: key(&arguments, bound), arguments, reads_assumed, window }
    }

    /// The variable to range over the universe next. One that an equation could compute comes last.
    fn loose_variable(&self, wanted: &[Slot], items: &[(usize, &Item<'a>)]) -> Option<Slot> {
        let rules = self.planning.rules;
        let unbound = |slot: &Slot| !self.bound[*slot];
        let inputs_of = |slot: Slot| {
            let own = Expression::Variable(slot);
            items.iter().find_map(|(_, item)| match &item.joinable {
                Joinable::Compare(Comparison::Equal, sides) => {
                    let other = &sides[1 - sides.iter().position(|side| *side == own)?];
                    other.variables().into_iter().find(unbound).filter(|_| !other.parts().is_empty())
                }
                Joinable::Range(range) if range.value == own => {
                    range.ends.iter().flat_map(Expression::variables).find(unbound)
                }
                Joinable::Assignment(aggregate, guard) if **guard == own => {
                    aggregate.parameters.iter().copied().find(unbound)
                }
                _ => None,
            })
        };
        let mut in_leaf = vec![false; self.bound.len()];
        for (_, item) in items.iter().filter(|(_, item)| matches!(item.joinable, Joinable::Filter(_))) {
            item.joinable.variables(rules).into_iter().for_each(|slot| in_leaf[slot] = true);
        }
        let candidates = wanted.iter().copied().filter(unbound).take_while(|_| !self.planning.is_stopped(wanted.len()));
        let best = candidates.min_by_key(|&slot| (inputs_of(slot).is_some(), !in_leaf[slot]))?;
        Some(inputs_of(best).unwrap_or(best))
    }
}

/// The positions of the arguments that have values.
fn key(arguments: &[Expression], bound: &[bool]) -> Vec<usize> {
    (0..arguments.len()).filter(|&at| arguments[at].is_bound(bound)).collect()
}
