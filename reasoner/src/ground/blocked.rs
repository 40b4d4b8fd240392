//! For `why`: puts back, for the atoms below a goal, the instances that pruning left out.
//!
//! Each rule is joined backwards from the atom. Wherever the join dies it leaves a *stub*: an instance that holds just
//! what killed it, and stands for all the bindings that go on from there. A stub never fires and its dual always holds,
//! so no value changes. Conditions of the head's own component are joined last, so that the dual of a stub does not rest
//! on the atom that it is there to explain.

use hashbrown::HashSet;
use suppose_kb::internal::{Comparison, Value};

use super::Grounder;
use super::status::{Context, Status};
use super::table::{AtomId, Flags};
use crate::circuit::{Edge, Kind, Node, Origin};
use crate::error::Result;
use crate::join::{Action, Plan, Round, Step};
use crate::rules::{Condition, Expression, LeafId, Relation, Role, RuleId};

/// What stops a stub, where that is not a ground literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Obstacle {
    /// No atom fits the leaf, or with `true`, none besides those that other instances have.
    NoMatch(LeafId, bool),
    Comparison(Comparison, [Value; 2]),
    /// A variable would need this value, which the universe lacks.
    Outside(Value),
    /// An equation, interval or aggregate has no solution, or arithmetic is undefined.
    NoValue,
}

/// The gate of one rule instance, with the values of the rule's variables.
#[derive(Clone, Debug)]
pub struct Trace {
    pub node: Node,
    pub rule: RuleId,
    /// [`Value::NONE`] for a variable that a stub leaves open.
    pub environment: Box<[Value]>,
    pub obstacle: Option<Obstacle>,
}

/// Stands for "dead by the grounder's own reasoning", which an explanation uses only if nothing else will do.
pub const LAST_RESORT: Origin = Origin::Fact(u32::MAX >> 2);

struct Walk<'w, 'a> {
    atom: AtomId,
    /// One plan a step, so that each step's failure shows.
    steps: &'w [Plan<'a>],
    context: Context,
    seen: &'w mut HashSet<(Vec<Value>, Option<Obstacle>)>,
}

impl<'a> Grounder<'a> {
    /// Gives an instance a gate of its own and remembers its binding.
    pub(super) fn trace(&mut self, inputs: &[Edge], obstacle: Option<Obstacle>) -> Edge {
        let node = self.builder.gate(Kind::And, inputs);
        self.remember(node, obstacle);
        Edge::new(node, Origin::Rule(self.current.rule))
    }

    pub(super) fn remember(&mut self, node: Node, obstacle: Option<Obstacle>) {
        let variables = self.rules.rules[self.current.rule].names.len();
        self.findings.traces.push(Trace {
            node,
            rule: self.current.rule,
            environment: self.calculator.environment[..variables].into(),
            obstacle,
        });
    }

    pub(super) fn add_stubs(&mut self, atom: AtomId) -> Result<()> {
        let entry = *self.table.atom(atom);
        let relation = Relation::new(entry.predicate, false);
        if !self.table.is_closed(entry.predicate) || entry.flags.has(Flags::certain(false)) || !self.rules.has_variables
        {
            return Ok(());
        }
        let arguments = self.calculator.values.arguments(entry.value).to_vec();
        for id in self.order.rules_for.get(relation.0).to_vec() {
            let rule = &self.rules.rules[id];
            if rule.names.is_empty() || matches!(rule.role, Role::External(_)) || !self.bind_head(id, &arguments)? {
                continue;
            }
            let (context, mut seen) = (Context { emit: false, ..self.context_for(rule) }, HashSet::new());
            if !self.draw_allowance() {
                self.add_stub(atom, vec![Edge::new(Node::FALSE, LAST_RESORT)], None)?;
                continue;
            }
            for plan in self.backward_plans(id, context, Round::Explaining(relation))? {
                let steps: Vec<Plan<'a>> =
                    plan.steps.into_iter().map(|step| Plan { steps: vec![step], ..Plan::default() }).collect();
                self.quietly(|grounder| grounder.walk(&mut Walk { atom, steps: &steps, context, seen: &mut seen }, 0))?;
            }
        }
        Ok(())
    }

    fn walk(&mut self, walk: &mut Walk<'_, 'a>, at: usize) -> Result<()> {
        let steps = walk.steps;
        let Some(plan) = steps.get(at) else { return self.finish_walk(walk) };
        let mut went_on = false;
        self.join(plan, walk.context, &mut |grounder, _| {
            went_on = true;
            grounder.walk(walk, at + 1)
        })?;
        let step = &plan.steps[0];
        let obstacle = match &step.action {
            Action::Lookup(lookup) if !step.binds.is_empty() => Some(Obstacle::NoMatch(lookup.leaf, went_on)),
            _ if went_on => return Ok(()),
            Action::Lookup(_) | Action::Filter(_) => None,
            Action::Test(comparison, sides) => Some(self.failed(*comparison, sides)),
            _ => Some(Obstacle::NoValue),
        };
        if !walk.seen.insert((self.calculator.environment.clone(), obstacle.clone())) && obstacle.is_some() {
            return Ok(());
        }
        if obstacle.is_none() && self.ends_outside(walk.atom)? {
            return Ok(());
        }
        let inputs = if obstacle.is_none() { self.dead_leaves(&steps[at..], walk.context)? } else { Vec::new() };
        match inputs.is_empty() {
            true => self.add_stub(walk.atom, vec![Node::FALSE.into()], obstacle.or(Some(Obstacle::NoValue))),
            false => self.add_stub(walk.atom, inputs, None),
        }
    }

    /// Leaves a stub that leads nowhere, if the binding is not one of the universe's.
    fn ends_outside(&mut self, atom: AtomId) -> Result<bool> {
        let Some(value) = self.value_outside_universe()? else { return Ok(false) };
        self.add_stub(atom, vec![Node::FALSE.into()], Some(Obstacle::Outside(value))).map(|()| true)
    }

    fn failed(&mut self, comparison: Comparison, sides: &[Expression; 2]) -> Obstacle {
        self.calculator
            .pair(sides)
            .ok()
            .flatten()
            .map_or(Obstacle::NoValue, |pair| Obstacle::Comparison(comparison, pair))
    }

    /// The ground leaves among these steps that are dead. One of an earlier component is enough.
    fn dead_leaves(&mut self, steps: &[Plan<'a>], context: Context) -> Result<Vec<Edge>> {
        let head = self.rules.rules[self.current.rule]
            .head
            .as_ref()
            .map(|head| self.order.component_of[head.relation.index()]);
        let mut edges = Vec::new();
        for Step { action, .. } in steps.iter().map(|plan| &plan.steps[0]).take_while(|step| step.binds.is_empty()) {
            let (leaf, is_recursive) = match action {
                Action::Lookup(lookup) => (lookup.leaf, Some(self.order.component_of[lookup.relation.index()]) == head),
                Action::Filter(leaf) => (*leaf, false),
                _ => continue,
            };
            if let Some((atom, Status::Dead)) = self.examine(leaf, context)? {
                edges.push(self.leaf_part(leaf, atom, Status::Dead, Context { emit: true, ..context })?.edge);
                if !is_recursive {
                    return Ok(edges);
                }
            }
        }
        // Where a loop alone does not make its atoms false, the stub must not come to depend on one.
        edges.extend((!edges.is_empty() && self.purpose.loops.closed).then_some(Edge::new(Node::FALSE, LAST_RESORT)));
        Ok(edges)
    }

    /// The join is through, so the instance is in the circuit already unless one of its inner conditions is dead.
    fn finish_walk(&mut self, walk: &mut Walk<'_, 'a>) -> Result<()> {
        let rule = &self.rules.rules[self.current.rule];
        let binding = rule.scope.variables.iter().map(|&slot| self.calculator.environment[slot]).collect();
        if !walk.seen.insert((binding, None)) {
            return Ok(());
        }
        for part in rule.scope.body.conjuncts() {
            match self.build(part, walk.context)? {
                Some(built) if built.status != Status::Dead => {}
                Some(_) => {
                    if let Condition::Compare(compare) = part {
                        let obstacle = self.failed(compare.comparison, &compare.sides);
                        return self.add_stub(walk.atom, vec![Node::FALSE.into()], Some(obstacle));
                    }
                    if self.ends_outside(walk.atom)? {
                        return Ok(());
                    }
                    let edge =
                        self.build(part, Context { emit: true, prune: false, ..walk.context })?.map(|part| part.edge);
                    self.current.hazards.clear();
                    let last_resort = self.purpose.loops.closed.then_some(Edge::new(Node::FALSE, LAST_RESORT));
                    return self.add_stub(walk.atom, edge.into_iter().chain(last_resort).collect(), None);
                }
                None => return self.add_stub(walk.atom, vec![Node::FALSE.into()], Some(Obstacle::NoValue)),
            }
        }
        Ok(())
    }

    fn add_stub(&mut self, atom: AtomId, inputs: Vec<Edge>, obstacle: Option<Obstacle>) -> Result<()> {
        let stub = self.trace(&inputs, obstacle);
        self.add_instance(atom, false, stub);
        self.grow(1)
    }
}
