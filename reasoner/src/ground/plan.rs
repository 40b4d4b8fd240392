//! Orders the items of a branch into a join: tests as soon as they can run, and otherwise the smallest generator.

use std::rc::Rc;

use suppose_kb::internal::{Comparison, Value};

use super::Grounder;
use super::skeleton::{Branch, Item, Joinable, Search};
use super::status::Context;
use super::table::Progress;
use crate::error::Result;
use crate::rules::{Aggregate, Expression, LeafId, Range, Relation, Scope, ScopeOrigin, Slot, Spelling};

/// The join recurses once a step.
const MAX_STEPS: usize = 1000;
/// A guess at the size of what is not known yet.
const UNKNOWN_SIZE: f64 = 10_000.0;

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
    pub rows: usize,
    pub assumed_rows: Option<usize>,
    pub window: Window,
}

#[derive(Debug)]
pub enum Action<'a> {
    Lookup(Lookup),
    Filter(LeafId),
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
    /// The atom that each binding goes on to conclude.
    pub head: Option<&'a Expression>,
}

impl Plan<'_> {
    pub fn enumerated(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().filter_map(|step| if let Action::Universe(slot) = step.action { Some(slot) } else { None })
    }
}

pub struct ScopePlans<'a> {
    pub plans: Vec<Plan<'a>>,
    /// Every variable that the plans bind.
    pub slots: Vec<Slot>,
    pub repeats: bool,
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

impl<'a> Grounder<'a> {
    /// The variables of the current rule that have values now.
    pub(super) fn bound_now(&self) -> Vec<bool> {
        self.calculator.environment.iter().map(|&value| value != Value::NONE).collect()
    }

    /// The plans for an inner scope, whose free variables are all bound.
    pub(super) fn scope_plans(
        &mut self,
        scope: &'a Scope,
        negated: bool,
        context: Context,
    ) -> Result<Rc<ScopePlans<'a>>> {
        if let Some(known) = self.scopes.get(&std::ptr::from_ref(scope)) {
            return Ok(known.clone());
        }
        let mut bound = vec![false; self.calculator.environment.len()];
        let outer =
            scope.body.free_variables(&self.rules.leaves).into_iter().filter(|slot| !scope.variables.contains(slot));
        outer.for_each(|slot| bound[slot] = true);
        let mut plans = Vec::new();
        for beyond in [false, true] {
            let skeleton =
                self.skeleton(scope, Search { negated, two_sided: context.two_sided, beyond }, &bound, Vec::new());
            for branch in &skeleton.branches {
                let plan = Plan { negated, beyond, ..self.plan(branch, &bound, &scope.variables, Round::Whole)? };
                if !beyond && scope.origin == ScopeOrigin::Implicit && !negated {
                    self.warn_of_unbound(&plan, &scope.body);
                }
                plans.push(plan);
            }
            if !skeleton.is_partial {
                break;
            }
        }
        let slots = plans.iter().flat_map(|plan| &plan.steps).flat_map(|step| step.binds.iter().copied()).collect();
        let repeats = plans.len() > 1 || plans.iter().any(|plan| plan.repeats);
        let plans = Rc::new(ScopePlans { plans, slots, repeats });
        self.scopes.insert(scope, plans.clone());
        Ok(plans)
    }

    /// A join that binds `wanted`. Items that need other variables than it binds are left out.
    pub(super) fn plan(&self, branch: &Branch<'a>, bound: &[bool], wanted: &[Slot], round: Round) -> Result<Plan<'a>> {
        if branch.len() > MAX_STEPS {
            let message =
                format!("has more than the limit of {MAX_STEPS} conditions in one conjunction with variables");
            return Err(self.fault(&message).with_help("split it into several rules").into_limit().into());
        }
        let mut planner = Planner { grounder: self, round, bound: bound.to_vec(), plan: Plan::default() };
        let mut items: Vec<(usize, &Item<'a>)> = branch.iter().enumerate().collect();
        let mut first = if let Round::NewRowsOf(at) = round { Some(at) } else { None };
        loop {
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
                let mut binds = planner.plan.steps.iter().flat_map(|step| &step.binds);
                planner.plan.repeats |= binds.any(|slot| !wanted.contains(slot));
                return Ok(planner.plan);
            }
        }
    }

    pub(super) fn warn_of_unbound(&mut self, plan: &Plan<'_>, body: &crate::rules::Condition) {
        for slot in plan.enumerated() {
            let mut excused = false;
            body.for_each_leaf(|leaf| {
                let leaf = self.rules.leaf(leaf);
                let open_or_positive = !leaf.relation.is_negative() || !self.table.is_closed(leaf.relation.predicate());
                excused |= leaf.spelling != Spelling::Not && open_or_positive && leaf.atom.variables().contains(&slot);
            });
            if !excused {
                self.warn_unbound(slot);
            }
        }
    }
}

struct Planner<'g, 'a> {
    grounder: &'g Grounder<'a>,
    round: Round,
    bound: Vec<bool>,
    plan: Plan<'a>,
}

impl<'a> Planner<'_, 'a> {
    /// Roughly how many ways on an item would open now, or `None` if it cannot run or would do nothing.
    fn cost(&self, item: &Joinable<'_>) -> Option<f64> {
        let rules = self.grounder.rules;
        let is_ground = item.variables(rules).iter().all(|&slot| self.bound[slot]);
        if let (Round::Explaining(head), Joinable::Generator(leaf, relation)) = (self.round, item)
            && self.grounder.component_of[head.index()] == self.grounder.component_of[relation.index()]
            && (is_ground || rules.leaf(*leaf).atom.bind(&mut self.bound.clone()))
        {
            return Some(if is_ground { f64::MAX } else { f64::MAX / 2.0 });
        }
        if is_ground {
            return Some(if matches!(item, Joinable::Compare(..) | Joinable::Range(_)) { -2.0 } else { -1.0 });
        }
        let pattern = item.pattern(rules, &self.bound)?;
        let mut after = self.bound.clone();
        let penalty = if pattern.bind(&mut after) { 1.0 } else { 1e12 };
        let ways = match item {
            Joinable::Generator(_, relation) => {
                let table = &self.grounder.table;
                let rows = f64::from(table.rows[table.possible_rows(*relation)?].len());
                let rows =
                    if table.progress[relation.index()] == Progress::Growing { rows.max(UNKNOWN_SIZE) } else { rows };
                let free = pattern.parts().iter().filter(|part| !part.is_bound(&self.bound)).count();
                // An argument that joins tends to select far more than its share.
                let share = free as f64 / pattern.parts().len() as f64;
                rows.powf(if share < 1.0 { share / 2.0 } else { 1.0 })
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
        let (rules, before) = (self.grounder.rules, self.bound.clone());
        let pattern = item.joinable.pattern(rules, &before);
        let settled = pattern.is_none_or(|pattern| pattern.bind(&mut self.bound));
        let binds: Vec<Slot> =
            (0..before.len()).filter(|&slot| self.bound[slot] != before[slot]).map(|slot| Slot::new(slot)).collect();
        self.plan.repeats |= !settled;
        let action = match &item.joinable {
            Joinable::Generator(leaf, relation) => Action::Lookup(self.lookup(place, *leaf, *relation, &before)),
            Joinable::Filter(leaf) => Action::Filter(*leaf),
            Joinable::Compare(comparison, sides) if binds.is_empty() => Action::Test(*comparison, sides.clone()),
            Joinable::Compare(_, [left, right]) if right.is_bound(&before) => {
                Action::Assign([left.clone(), right.clone()])
            }
            Joinable::Compare(_, [left, right]) => Action::Assign([right.clone(), left.clone()]),
            Joinable::Range(range) => Action::Range(range),
            Joinable::Assignment(..) if binds.is_empty() => return true,
            Joinable::Assignment(aggregate, guard) => Action::Aggregate(aggregate, guard),
        };
        self.plan.steps.push(Step { action, binds, direct: item.direct });
        settled
    }

    fn lookup(&mut self, place: usize, leaf: LeafId, relation: Relation, bound: &[bool]) -> Lookup {
        let table = &self.grounder.table;
        let arguments = self.grounder.rules.leaf(leaf).atom.unfolded(&self.grounder.calculator.values).1;
        let window = match self.round {
            _ if table.progress[relation.index()] != Progress::Growing => Window::All,
            Round::Whole | Round::Explaining(_) => Window::All,
            Round::NewRowsOf(new) if new == place => Window::New,
            Round::NewRowsOf(new) if new < place => Window::OldAndNew,
            _ => Window::Old,
        };
        let assumed_rows = table.assumed_rows(relation).filter(|_| window != Window::New);
        self.plan.repeats |= assumed_rows.is_some();
        let key = (0..arguments.len()).filter(|&at| arguments[at].is_bound(bound)).collect();
        let rows = table.possible_rows(relation).expect("the table keeps rows for every leaf of a rule with variables");
        Lookup { leaf, relation, arguments, key, rows, assumed_rows, window }
    }

    /// The variable to range over the universe next. One that an equation could compute comes last.
    fn loose_variable(&self, wanted: &[Slot], items: &[(usize, &Item<'a>)]) -> Option<Slot> {
        let rules = self.grounder.rules;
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
        let in_leaf = |slot: &Slot| {
            items.iter().any(|(_, item)| {
                matches!(item.joinable, Joinable::Filter(_)) && item.joinable.variables(rules).contains(slot)
            })
        };
        let candidates = wanted.iter().copied().filter(unbound);
        let best = candidates.min_by_key(|&slot| (inputs_of(slot).is_some(), !in_leaf(&slot)))?;
        Some(inputs_of(best).unwrap_or(best))
    }
}
