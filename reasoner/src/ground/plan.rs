//! Plans joins over the grounder's own tables.

use std::rc::Rc;

use suppose_kb::internal::Value;

use super::Grounder;
use super::status::Context;
use super::table::Progress;
use crate::error::Result;
use crate::join::{self, Branch, Joinable, Plan, Planning, Round, Sizes, Skeleton, UNKNOWN_SIZE};
use crate::logic::Reading;
use crate::rules::{Condition, Gaps, LeafId, Relation, Scope, ScopeOrigin, Slot, Spelling};
use crate::scenario::{DUAL_SIDE, RULE_SIDE};

pub struct ScopePlans<'a> {
    pub plans: Vec<Plan<'a>>,
    /// Every variable that the plans bind.
    pub slots: Vec<Slot>,
    pub repeats: bool,
}

impl<'a> From<Vec<Plan<'a>>> for ScopePlans<'a> {
    fn from(plans: Vec<Plan<'a>>) -> Self {
        let slots = plans.iter().flat_map(|plan| &plan.steps).flat_map(|step| step.binds.iter().copied()).collect();
        ScopePlans { repeats: plans.len() > 1 || plans.iter().any(|plan| plan.repeats), plans, slots }
    }
}

impl Sizes for Grounder<'_> {
    fn matches(&self, relation: Relation, key: &[usize]) -> f64 {
        if let Some(focus) = &self.focus {
            return focus.base.source(relation.predicate()).tuples.matches(&focus.base.values, key);
        }
        let rows = f64::from(self.table.rows[self.table.possible_rows(relation)].len());
        let rows = if self.is_growing(relation) { rows.max(UNKNOWN_SIZE) } else { rows };
        // An argument that joins tends to select far more than its share.
        let share = 1.0 - key.len() as f64 / f64::from(self.rules.predicate(relation.predicate()).signature.arity);
        rows.powf(if key.is_empty() { 1.0 } else { share / 2.0 })
    }

    fn is_growing(&self, relation: Relation) -> bool {
        self.table.progress[relation.index()] == Progress::Growing
    }

    fn has_assumed(&self, relation: Relation) -> bool {
        self.table.assumed_rows(relation).is_some()
    }

    fn depend_on_each_other(&self, [one, other]: [Relation; 2]) -> bool {
        self.order.component_of[one.index()] == self.order.component_of[other.index()]
    }
}

impl<'a> Grounder<'a> {
    /// The variables of the current rule that have values now.
    pub(super) fn bound_now(&self) -> Vec<bool> {
        self.calculator.environment.iter().map(|&value| value != Value::NONE).collect()
    }

    /// The variables that have values at the start of an inner scope.
    pub(super) fn bound_outside(&self, scope: &Scope) -> Vec<bool> {
        let mut bound = vec![false; self.calculator.environment.len()];
        scope.body.free_variables(&self.rules.leaves).into_iter().for_each(|slot| bound[slot] = true);
        scope.variables.iter().for_each(|&slot| bound[slot] = false);
        bound
    }

    pub(super) fn reading(&self, scope: &Scope, negated: bool, context: Context) -> Reading {
        let (conditional, replayable) = (scope.origin == ScopeOrigin::Conditional, self.purpose.replayable);
        Reading { negated, two_sided: context.two_sided, conditional, replayable }
    }

    /// With `beyond`, a leaf whose table is partial only tests.
    pub(super) fn role(&self, leaf: LeafId, reading: Reading, beyond: bool) -> Joinable<'a> {
        let is_wide = self.wide_sides(leaf) & if reading.negated { DUAL_SIDE } else { RULE_SIDE } != 0;
        match self.generating_relation(leaf, reading) {
            Some(relation) if !(is_wide || beyond && self.is_partial(relation)) => Joinable::Generator(leaf, relation),
            _ => Joinable::Filter(leaf),
        }
    }

    fn is_partial(&self, relation: Relation) -> bool {
        self.table.progress[relation.index()] == Progress::Partial
    }

    /// Also says whether some generator's table may lack literals that matter.
    pub(super) fn skeleton(
        &self,
        scope: &'a Scope,
        reading: Reading,
        beyond: bool,
        bound: &[bool],
        given: Branch<'a>,
    ) -> (Skeleton<'a>, bool) {
        let mut is_partial = false;
        let skeleton = join::skeleton(self.rules, self.budget, scope, reading.negated, bound, given, &mut |leaf| {
            let role = self.role(leaf, reading, beyond);
            is_partial |= matches!(role, Joinable::Generator(_, relation) if self.is_partial(relation));
            Some(role)
        });
        (skeleton, is_partial)
    }

    /// The plans for an inner scope, whose free variables are all bound.
    pub(super) fn scope_plans(
        &mut self,
        scope: &'a Scope,
        negated: bool,
        context: Context,
    ) -> Result<Rc<ScopePlans<'a>>> {
        if let Some(known) = self.known.scopes.get(&std::ptr::from_ref(scope)) {
            return Ok(known.clone());
        }
        let (bound, reading, mut plans) =
            (self.bound_outside(scope), self.reading(scope, negated, context), Vec::new());
        for beyond in [false, true] {
            let (skeleton, is_partial) = self.skeleton(scope, reading, beyond, &bound, Vec::new());
            for branch in &skeleton.branches {
                let plan = Plan { negated, beyond, ..self.plan(branch, &bound, &scope.variables, Round::Whole)? };
                if !beyond && scope.origin == ScopeOrigin::Implicit && !negated {
                    self.warn_of_unbound(&plan, &scope.body);
                }
                plans.push(plan);
            }
            if !is_partial {
                break;
            }
        }
        let plans = Rc::new(ScopePlans::from(plans));
        self.known.scopes.insert(scope, plans.clone());
        Ok(plans)
    }

    /// A join that binds `wanted`. Items that need other variables than it binds are left out.
    pub(super) fn plan(&self, branch: &Branch<'a>, bound: &[bool], wanted: &[Slot], round: Round) -> Result<Plan<'a>> {
        let planning =
            Planning { rules: self.rules, values: &self.calculator.values, sizes: self, round, budget: self.budget };
        let refusal = || if self.budget.is_spent() { self.out_of_time() } else { self.too_many_steps() };
        planning.plan(branch, bound, wanted).ok_or_else(refusal)
    }

    pub(super) fn warn_of_unbound(&mut self, plan: &Plan<'_>, body: &Condition) {
        for slot in plan.enumerated() {
            if !self.is_spoken_for(slot, body) {
                self.warn_unbound(slot);
            }
        }
    }

    /// Whether a positive condition says what a variable is, as one on an input does although it lists no values. One
    /// inside an aggregate or `forall` does not, as those can hold of a term that nothing mentions.
    fn is_spoken_for(&self, slot: Slot, condition: &Condition) -> bool {
        let speaks = |part| self.is_spoken_for(slot, part);
        let matches_gap = |part: &Condition| matches!(part, Condition::Compare(own) if own.gaps == Gaps::Matched);
        match condition {
            Condition::Leaf(leaf) => {
                let leaf = self.rules.leaf(*leaf);
                let open_or_positive = !leaf.relation.is_negative() || !self.table.is_closed(leaf.relation.predicate());
                leaf.spelling != Spelling::Not && open_or_positive && leaf.atom.variables().contains(&slot)
            }
            Condition::Or(parts) => {
                let has_it = |part: &Condition| part.free_variables(&self.rules.leaves).contains(&slot);
                parts.iter().any(speaks) && parts.iter().all(has_it)
            }
            // A negative literal on a column with gaps is lowered to this.
            Condition::Forall(scope) => scope.body.parts().any(matches_gap) && scope.body.parts().any(speaks),
            Condition::Aggregate(_) | Condition::Hidden(..) => false,
            _ => condition.parts().any(speaks),
        }
    }
}
