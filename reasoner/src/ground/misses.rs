//! For `why`: goes on with a join that has failed, to find what else would fail.
//!
//! Of the bindings that the rest of the join gives, the one with the fewest failures is the *nearest miss*.

use suppose_kb::internal::Value;

use super::Grounder;
use super::build::Part;
use super::checks::{Finding, Obstacle};
use super::status::{Context, Status};
use crate::circuit::Edge;
use crate::error::{ErrorKind, Result};
use crate::join::{Action, Plan, Sizes, Step};
use crate::rules::{Condition, Expression, Range, Rules, Scope, Slot, Spelling};

/// The rest of a join was never needed for an answer, so it gets little work.
const MOST_MATCHES: f64 = 1000.0;
const MOST_BINDINGS: usize = 200;

#[derive(Clone, Default)]
struct Miss {
    /// `None` for a failure that has no words of its own.
    failures: Vec<Option<Obstacle>>,
    environment: Vec<Value>,
}

struct MissSearch<'s, 'a> {
    plan: &'s Plan<'a>,
    context: Context,
    failures: Vec<Option<Obstacle>>,
    best: Option<Miss>,
    tried: usize,
}

/// A plan may be there only to match blank cells. Its steps before this place then fail for want of one, which is no news.
pub fn first_telling_step(plan: &Plan<'_>) -> usize {
    let (mut blank, mut first) = (Vec::<Slot>::new(), 0);
    for (at, step) in plan.steps.iter().enumerate() {
        let seeks_blank = match &step.action {
            Action::Test(_, sides) | Action::Assign(sides) => {
                !step.direct && sides[1] == Expression::Value(Value::MISSING)
            }
            Action::Lookup(lookup) => {
                lookup.arguments.iter().flat_map(Expression::variables).any(|slot| blank.contains(&slot))
            }
            _ => false,
        };
        if seeks_blank {
            blank.extend(step.binds.iter().filter(|_| matches!(step.action, Action::Assign(_))));
            first = at + 1;
        }
    }
    first
}

fn tested_variables(condition: &Condition, rules: &Rules, found: &mut Vec<Slot>) {
    match condition {
        Condition::Compare(_) | Condition::Range(_) => found.extend(condition.free_variables(&rules.leaves)),
        Condition::And(parts) | Condition::Or(parts) => {
            parts.iter().for_each(|part| tested_variables(part, rules, found))
        }
        _ => {}
    }
}

impl<'a> Grounder<'a> {
    /// Why a step gave no binding. `None` for a ground leaf, which speaks for itself.
    pub(super) fn obstacle_at(&mut self, step: &Step<'_>) -> Option<Obstacle> {
        Some(match &step.action {
            Action::Lookup(lookup) if !step.binds.is_empty() => Obstacle::NoMatch(lookup.leaf, false),
            Action::Lookup(_) | Action::Filter(_) => return None,
            Action::Test(comparison, sides) => {
                let pair = self.calculator.pair(sides).ok().flatten();
                pair.map_or(Obstacle::NoValue, |pair| Obstacle::Comparison(*comparison, pair, 0))
            }
            Action::Range(range) if step.binds.is_empty() => self.range_obstacle(range),
            Action::Universe(slot) => Obstacle::NoIndividual(*slot),
            _ => Obstacle::NoValue,
        })
    }

    pub(super) fn range_obstacle(&mut self, range: &Range) -> Obstacle {
        let (value, ends) = (self.calculator.evaluate(&range.value), self.calculator.pair(&range.ends));
        let found = value.ok().flatten().zip(ends.ok().flatten());
        found.map_or(Obstacle::NoValue, |(value, ends)| Obstacle::Range(value, ends, range.inside))
    }

    /// Binds the nearest miss among the steps from `from` on. It gives the rule's conditions that may be false, in the
    /// order written, and the miss's obstacles. `known` is a condition that has its edge already. Those in the head's own
    /// loop are left out, as they may fail only because the head does.
    pub(super) fn further_failures(
        &mut self,
        plan: &Plan<'a>,
        from: usize,
        known: Option<(&Condition, Edge)>,
        context: Context,
    ) -> Result<Vec<Edge>> {
        self.unless_undefined(|grounder| {
            let (obstacles, rules) = (grounder.nearest_miss(plan, from, context)?, grounder.rules);
            let (mut edges, mut tested, mut alive) = (Vec::new(), Vec::new(), Vec::new());
            for part in rules.rules[grounder.current.rule].scope.body.conjuncts() {
                let variables = part.free_variables(&rules.leaves);
                let is_ready = grounder.have_values(variables.iter().copied()) && !grounder.recurses_in(part);
                let Some(built) = is_ready.then(|| grounder.build(part, context)).transpose()?.flatten() else {
                    continue;
                };
                match known.filter(|known| std::ptr::eq(known.0, part)) {
                    Some((_, edge)) => edges.push(edge),
                    None if built.status != Status::Sure => edges.extend(grounder.whole_edge(part, context)?),
                    None => {}
                }
                match built.status {
                    Status::Dead => tested_variables(part, rules, &mut tested),
                    _ => alive.push((part, variables)),
                }
            }
            edges.extend(obstacles.into_iter().chain(grounder.givens(&tested, alive, context)?));
            Ok(edges)
        })
    }

    pub(super) fn whole_edge(&mut self, condition: &'a Condition, context: Context) -> Result<Option<Edge>> {
        Ok(self.build(condition, Context { emit: true, prune: false, ..context })?.map(|part| part.edge))
    }

    /// A check with the first of these conditions that can give each tested variable its value.
    fn givens(
        &mut self,
        tested: &[Slot],
        parts: Vec<(&'a Condition, Vec<Slot>)>,
        context: Context,
    ) -> Result<Option<Edge>> {
        let (mut wanted, mut rows) = (self.rules.rules[self.current.rule].with_sources(tested), Vec::new());
        for (part, variables) in parts {
            let binds = match part {
                Condition::Leaf(leaf) => self.rules.leaf(*leaf).spelling != Spelling::Not,
                _ => matches!(part, Condition::Exists(_) | Condition::Aggregate(_)),
            };
            if binds && wanted.extract_if(.., |slot| variables.contains(slot)).count() > 0 {
                rows.extend(self.whole_edge(part, context)?);
            }
        }
        Ok((!rows.is_empty()).then(|| self.with_rows(Part::constant(true), rows, Finding::Givens).edge))
    }

    /// The obstacles of an `exists` that has no instance.
    pub(super) fn misses_of(&mut self, scope: &'a Scope, context: Context) -> Result<Vec<Edge>> {
        let (plans, environment) = (self.scope_plans(scope, false, context)?, self.calculator.environment.clone());
        let mut edges = Vec::new();
        for plan in plans.plans.iter().filter(|plan| first_telling_step(plan) == 0 && !plan.beyond) {
            self.unbind(&plans.slots);
            let context = Context { emit: false, ..context };
            edges.extend(self.unless_undefined(|own| own.quietly(|own| own.nearest_miss(plan, 0, context)))?);
        }
        self.calculator.environment = environment;
        Ok(edges)
    }

    /// A condition that failed may be what kept the others from overflowing, or from meeting a blank cell.
    fn unless_undefined(&mut self, work: impl FnOnce(&mut Self) -> Result<Vec<Edge>>) -> Result<Vec<Edge>> {
        let (rule, environment) = (self.current.rule, self.calculator.environment.clone());
        let lengths = (self.calculator.stack.len(), self.current.edges.len(), self.current.hazards.len());
        let outcome = work(self);
        self.current.hazards.truncate(lengths.2);
        match outcome {
            Err(error) if error.kind() != ErrorKind::Limit && self.current.rule == rule => {
                self.calculator.stack.truncate(lengths.0);
                self.current.edges.truncate(lengths.1);
                self.calculator.environment = environment;
                Ok(Vec::new())
            }
            outcome => outcome,
        }
    }

    fn nearest_miss(&mut self, plan: &Plan<'a>, from: usize, context: Context) -> Result<Vec<Edge>> {
        let mut search = MissSearch { plan, context, failures: Vec::new(), best: None, tried: 0 };
        self.search_misses(&mut search, from)?;
        let Miss { failures, environment } = search.best.expect("the first binding is always followed to its end");
        self.calculator.environment = environment;
        let telling = failures.into_iter().flatten().filter(|obstacle| *obstacle != Obstacle::NoValue);
        Ok(telling.map(|obstacle| self.obstacle(obstacle)).collect())
    }

    fn search_misses(&mut self, search: &mut MissSearch<'_, 'a>, from: usize) -> Result<()> {
        search.tried += 1;
        if search
            .best
            .as_ref()
            .is_some_and(|best| best.failures.len() <= search.failures.len() || search.tried > MOST_BINDINGS)
        {
            return Ok(());
        }
        let (plan, mut went_on) = (search.plan, false);
        let Some(at) = (from..plan.steps.len()).find(|&at| self.is_worth_trying(&plan.steps[at])) else {
            search.best =
                Some(Miss { failures: search.failures.clone(), environment: self.calculator.environment.clone() });
            return Ok(());
        };
        self.join_step(plan, at, search.context, &mut |grounder, _| {
            went_on = true;
            grounder.search_misses(search, at + 1)
        })?;
        if !went_on {
            search.failures.push(self.obstacle_at(&plan.steps[at]));
            self.search_misses(search, at + 1)?;
            search.failures.pop();
        }
        Ok(())
    }

    fn have_values(&self, slots: impl IntoIterator<Item = Slot>) -> bool {
        slots.into_iter().all(|slot| self.calculator.environment[slot] != Value::NONE)
    }

    fn is_worth_trying(&self, step: &Step<'_>) -> bool {
        let is_ready = |terms: &[&Expression]| {
            self.have_values(terms.iter().flat_map(|term| term.variables()).filter(|slot| !step.binds.contains(slot)))
        };
        let can_read = |leaf| is_ready(&[&self.rules.leaf(leaf).atom]) && !self.recurses_in(&Condition::Leaf(leaf));
        match &step.action {
            Action::Lookup(lookup) => {
                can_read(lookup.leaf)
                    && (step.binds.is_empty() || self.matches(lookup.relation, &lookup.key) <= MOST_MATCHES)
            }
            Action::Filter(leaf) => can_read(*leaf),
            Action::Test(_, [left, right]) | Action::Assign([left, right]) => is_ready(&[left, right]),
            Action::Range(range) => step.binds.is_empty() && is_ready(&[&range.value, &range.ends[0], &range.ends[1]]),
            Action::Aggregate(aggregate, guard) => {
                is_ready(&[guard])
                    && self.have_values(aggregate.parameters.iter().copied())
                    && !aggregate.elements.iter().any(|element| self.recurses_in(&element.scope.body))
            }
            Action::Supposed(..) | Action::Universe(_) => false,
        }
    }
}
