//! The joins of one rule and of the scopes inside it, planned once for all threads.

use std::sync::Arc;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

use super::bindings::Bindings;
use super::marks::Marks;
use super::tuples::Tuples;
use crate::budget::Budget;
use crate::join::{self, Action, Branch, Joinable, MAX_STEPS, Plan, Planning, Round, Sizes};
use crate::logic::{Logic, Rails, Reading};
use crate::rules::{Condition, Expression, LeafId, PredicateId, Relation, Rule, Rules, Scope, ScopeOrigin, Slot};

/// The atoms of one predicate, as rules read them.
#[derive(Clone, Debug)]
pub struct Source {
    pub tuples: Arc<Tuples>,
    pub closed: bool,
    /// Whether it has the atoms of several scenarios, whose numbers are a last column.
    pub varies: bool,
}

impl Source {
    pub fn key_positions(&self, arguments: &[usize]) -> Vec<usize> {
        arguments.iter().copied().chain(self.varies.then(|| self.tuples.arity() - 1)).collect()
    }

    /// The rails of a literal that is among the possible ones.
    #[inline]
    pub fn listed_rails(&self, marks: Marks, negative: bool) -> Rails {
        if self.closed { marks.rails(true) } else { marks.is_derived(negative).into() }
    }
}

/// How the bindings of one scope are found.
#[derive(Default)]
pub struct Joins<'a> {
    pub plans: Vec<Plan<'a>>,
    /// The conjuncts that the plans do not settle.
    pub rest: Vec<&'a Condition>,
    /// The open literals among the others.
    pub open_leaves: Vec<LeafId>,
    pub parameters: Vec<Slot>,
    pub negated: bool,
    pub two_sided: bool,
    /// Whether it reads a source that differs between scenarios.
    pub varies: bool,
}

pub struct Schedule<'a> {
    pub rules: &'a Rules,
    pub rule: &'a Rule,
    sources: &'a [Source],
    budget: &'a Budget,
    /// How many scenarios there are, if the rule is evaluated for each of several.
    scenarios: Option<usize>,
    pub body: Joins<'a>,
    /// By the scope's address.
    inner: HashMap<usize, Joins<'a>>,
    /// For each variable, how often it is written.
    uses: Vec<u32>,
}

impl Sizes for Schedule<'_> {
    fn matches(&self, relation: Relation, key: &[usize]) -> f64 {
        let source = self.source(relation.predicate());
        source.tuples.matches(self.values(), &source.key_positions(key))
    }
}

impl<'a> Schedule<'a> {
    /// `None` if a variable ranges over the universe, a join is past a limit, or the budget is spent.
    pub fn new(
        rules: &'a Rules,
        rule: &'a Rule,
        sources: &'a [Source],
        scenarios: Option<usize>,
        budget: &'a Budget,
    ) -> Option<Self> {
        let (body, inner, uses) = (Joins::default(), HashMap::new(), rule.variable_uses(&rules.leaves));
        let mut schedule = Schedule { rules, rule, sources, budget, scenarios, body, inner, uses };
        let head = rule.head.as_ref().map(|head| head.relation);
        let two_sided = head.is_some_and(|head| !head.is_negative() && schedule.source(head.predicate()).closed);
        schedule.body = schedule.joins(&rule.scope, &[], false, two_sided)?;
        schedule.plan_inside(&rule.scope.body, two_sided)?;
        // Joins recurse once a step, and those of inner scopes run inside the others.
        let longest = |joins: &Joins<'_>| joins.plans.iter().map(|plan| plan.steps.len()).max().unwrap_or(0);
        (schedule.inner.values().chain([&schedule.body]).map(longest).sum::<usize>() <= MAX_STEPS).then_some(schedule)
    }

    fn values(&self) -> &'a Values {
        &self.rules.program.values
    }

    pub fn source(&self, predicate: PredicateId) -> &'a Source {
        &self.sources[predicate]
    }

    pub fn inner(&self, scope: &Scope) -> &Joins<'a> {
        &self.inner[&(std::ptr::from_ref(scope) as usize)]
    }

    pub fn is_unread(&self, argument: &Expression) -> bool {
        matches!(argument, Expression::Variable(slot) if self.uses[*slot] == 1)
    }

    /// The bindings from which the rule's joins start.
    pub fn start(&self) -> Bindings {
        let mut start = Bindings::unbound(self.rule.names.len(), self.scenarios.unwrap_or(1));
        start.columns[self.rule.names.len()] = (0..self.scenarios.unwrap_or(0)).map(scenario_term).collect();
        start
    }

    /// How many rows a plan of the body starts from, if threads can share them out.
    pub fn shared_rows(&self, plan: &Plan<'_>) -> Option<usize> {
        match &plan.steps.first().filter(|step| self.scenarios.is_none() && !step.binds.is_empty())?.action {
            Action::Lookup(lookup) => Some(self.source(lookup.relation.predicate()).tuples.len()),
            _ => None,
        }
    }

    fn plan_inside(&mut self, condition: &'a Condition, mut two_sided: bool) -> Option<()> {
        let leaves = &self.rules.leaves;
        let mut add = |scope: &'a Scope, parameters: &[Slot], negated, two_sided| {
            let joins = self.joins(scope, parameters, negated, two_sided)?;
            self.inner.insert(std::ptr::from_ref(scope) as usize, joins);
            Some(())
        };
        match condition {
            Condition::Exists(scope) | Condition::Forall(scope) => {
                let negated = matches!(condition, Condition::Forall(_));
                add(scope, &condition.free_variables(leaves), negated, two_sided)?;
            }
            Condition::Aggregate(aggregate) => {
                two_sided = true;
                aggregate.elements.iter().try_for_each(|own| add(&own.scope, &aggregate.parameters, false, true))?;
            }
            Condition::Hidden(..) => two_sided = true,
            _ => {}
        }
        condition.parts().try_for_each(|part| self.plan_inside(part, two_sided))
    }

    fn joins(&self, scope: &'a Scope, parameters: &[Slot], negated: bool, two_sided: bool) -> Option<Joins<'a>> {
        let (rules, mut bound) = (self.rules, vec![false; self.rule.names.len()]);
        parameters.iter().for_each(|&slot| bound[slot] = true);
        let conditional = scope.origin == ScopeOrigin::Conditional;
        let reading = Reading { negated, two_sided, conditional, replayable: false };
        let skeleton = join::skeleton(rules, self.budget, scope, negated, &bound, Vec::new(), &mut |leaf| {
            let generator = Logic::Duals.generator(rules, rules.leaf(leaf), reading);
            Some(generator.map_or(Joinable::Filter(leaf), |relation| Joinable::Generator(leaf, relation)))
        });
        let is_body = std::ptr::eq(scope, &self.rule.scope) && self.scenarios.is_none();
        let plan = |branch: &Branch<'a>| {
            let round = self.largest(branch).filter(|_| is_body).map_or(Round::Whole, Round::NewRowsOf);
            let plan = Planning { rules, values: self.values(), sizes: self, round, budget: self.budget }.plan(
                branch,
                &bound,
                &scope.variables,
            )?;
            let is_safe = plan.enumerated().next().is_none();
            is_safe.then_some(plan)
        };
        let is_open = |leaf: LeafId| !self.source(rules.leaf(leaf).relation.predicate()).closed;
        let open_leaves = skeleton.branches.iter().take(1).flatten().filter_map(|item| match item.joinable {
            Joinable::Filter(leaf) if item.direct && is_open(leaf) => Some(leaf),
            _ => None,
        });
        let mut varies = false;
        scope.body.for_each_leaf(|leaf| varies |= self.source(rules.leaf(leaf).relation.predicate()).varies);
        Some(Joins {
            plans: skeleton.branches.iter().map(plan).collect::<Option<_>>()?,
            open_leaves: open_leaves.collect(),
            rest: skeleton.rest,
            parameters: parameters.to_vec(),
            negated,
            two_sided,
            varies,
        })
    }

    /// A join starts from its largest table, which it then reads in order and needs no index for.
    fn largest(&self, branch: &Branch<'a>) -> Option<usize> {
        let rows = |(at, item): (usize, &join::Item<'_>)| {
            let Joinable::Generator(leaf, relation) = item.joinable else { return None };
            let atom = &self.rules.leaf(leaf).atom;
            let binds = !atom.variables().is_empty() && atom.bind(&mut vec![false; self.rule.names.len()]);
            binds.then(|| (self.source(relation.predicate()).tuples.len(), std::cmp::Reverse(at)))
        };
        branch.iter().enumerate().filter_map(rows).max().map(|(_, at)| at.0)
    }
}

/// The term that stands for a scenario in the last column of a source that varies.
pub fn scenario_term(number: usize) -> Value {
    Value::small(number as i64).expect("few scenarios are evaluated at once")
}
