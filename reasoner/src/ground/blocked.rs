//! For `why`: puts back, for the atoms below a goal, the instances that pruning left out.
//!
//! Each rule is joined backwards from the atom. Wherever the join dies it leaves a *stub*: an instance that holds
//! what killed it and what else fails, and stands for all the bindings that go on from there. A stub never fires and its dual always holds,
//! so no value changes. Conditions of the head's own component are joined last, so that the dual of a stub does not rest
//! on the atom that it is there to explain.

use hashbrown::HashSet;
use suppose_kb::internal::{Printer, Symbol, Value, Values};

use super::Grounder;
use super::checks::Obstacle;
use super::misses::first_telling_step;
use super::status::{Context, Status};
use super::table::{AtomId, Flags, Progress};
use crate::circuit::{Edge, Kind, Node, Origin};
use crate::error::Result;
use crate::join::{Action, Plan, Round, Step};
use crate::logic::Logic;
use crate::rules::{Condition, Relation, Role, RuleId, Rules};

/// The gate of one rule instance, with the values of the rule's variables.
#[derive(Clone, Debug)]
pub struct Trace {
    pub node: Node,
    pub rule: RuleId,
    /// [`Value::NONE`] for a variable that a stub leaves open.
    pub environment: Box<[Value]>,
}

impl Trace {
    /// The variables that the user wrote and that have values.
    pub fn bindings(&self, rules: &Rules) -> Vec<(Symbol, Value)> {
        let rule = &rules.rules[self.rule];
        let bound = rule.scope.variables.iter().map(|&slot| (rule.names[slot], self.environment[slot]));
        bound.filter(|&(name, value)| name != Symbol::EMPTY && value != Value::NONE).collect()
    }

    /// The rule as written, with those values.
    pub fn text(&self, rules: &Rules, values: &Values) -> String {
        self.text_as_in(rules, rules, values)
    }

    /// The same as `original` has it, of which `rules` are an edit.
    pub fn text_as_in(&self, rules: &Rules, original: &Rules, values: &Values) -> String {
        let statement = &original.program.statements[rules.rules[self.rule].statement as usize];
        Printer::new(values).with_bindings(&self.bindings(rules)).unlabelled(statement)
    }
}

/// Stands for "dead by the grounder's own reasoning", which an explanation uses only if nothing else will do.
pub const LAST_RESORT: Origin = Origin::Fact(u32::MAX >> 2);

struct Walk<'w, 'a> {
    atom: AtomId,
    plan: &'w Plan<'a>,
    context: Context,
    seen: &'w mut HashSet<(Vec<Value>, Option<Obstacle>)>,
}

impl<'a> Grounder<'a> {
    /// Gives an instance a gate of its own and remembers its binding.
    pub(super) fn trace(&mut self, inputs: &[Edge]) -> Edge {
        let node = self.builder.gate(Kind::And, inputs);
        self.remember(node);
        Edge::new(node, Origin::Rule(self.current.rule))
    }

    pub(super) fn remember(&mut self, node: Node) {
        self.findings.traces.push(Trace { node, rule: self.current.rule, environment: self.own_environment() });
    }

    /// The values of the current rule's variables.
    pub(super) fn own_environment(&self) -> Box<[Value]> {
        self.calculator.environment[..self.rules.rules[self.current.rule].names.len()].into()
    }

    pub(super) fn add_stubs(&mut self, atom: AtomId) -> Result<()> {
        let (predicate, is_explicit) = (self.table.atom(atom).predicate, self.purpose.logic.explicit().is_some());
        if is_explicit || self.table.is_closed(predicate) || self.purpose.logic == Logic::AnswerSet {
            self.add_stubs_for(atom, Relation::new(predicate, false))?;
        }
        if is_explicit && !self.table.is_closed(predicate) {
            self.add_stubs_for(atom, Relation::new(predicate, true))?;
        }
        Ok(())
    }

    fn add_stubs_for(&mut self, atom: AtomId, relation: Relation) -> Result<()> {
        let (entry, is_complete) =
            (*self.table.atom(atom), self.table.progress[relation.index()] == Progress::Complete);
        if !is_complete || entry.flags.has(Flags::certain(relation.is_negative())) || !self.rules.has_variables {
            return Ok(());
        }
        let arguments = self.calculator.values.arguments(entry.value).to_vec();
        for id in self.order.rules_for.get(relation.0).to_vec() {
            self.tick()?;
            let rule = &self.rules.rules[id];
            if rule.names.is_empty() || matches!(rule.role, Role::External(_)) || !self.bind_head(id, &arguments)? {
                continue;
            }
            let (context, mut seen) = (Context { emit: false, ..self.context_for(rule) }, HashSet::new());
            if !self.draw_allowance() {
                self.add_stub(atom, &[Edge::new(Node::FALSE, LAST_RESORT)])?;
                continue;
            }
            for plan in self.backward_plans(id, context, Round::Explaining(relation))? {
                self.quietly(|grounder| grounder.walk(&mut Walk { atom, plan: &plan, context, seen: &mut seen }, 0))?;
            }
        }
        Ok(())
    }

    fn walk(&mut self, walk: &mut Walk<'_, 'a>, at: usize) -> Result<()> {
        let (plan, mut went_on) = (walk.plan, false);
        let Some(step) = plan.steps.get(at) else { return self.finish_walk(walk) };
        self.join_step(plan, at, walk.context, &mut |grounder, _| {
            went_on = true;
            grounder.walk(walk, at + 1)
        })?;
        let obstacle = match &step.action {
            _ if at < first_telling_step(plan) => return Ok(()),
            Action::Lookup(lookup) if !step.binds.is_empty() => Some(Obstacle::NoMatch(lookup.leaf, went_on)),
            _ if went_on => return Ok(()),
            _ => self.obstacle_at(step),
        };
        if !walk.seen.insert((self.calculator.environment.clone(), obstacle.clone())) && obstacle.is_some() {
            return Ok(());
        }
        if obstacle.is_none() && self.ends_outside(walk.atom)? {
            return Ok(());
        }
        let mut inputs =
            if obstacle.is_none() { self.dead_leaves(&plan.steps[at..], walk.context)? } else { Vec::new() };
        if inputs.is_empty() {
            inputs.push(self.obstacle(obstacle.unwrap_or(Obstacle::NoValue)));
        }
        if went_on { self.add_stub(walk.atom, &inputs) } else { self.add_full_stub(walk, inputs, at + 1, None) }
    }

    /// Leaves a stub that leads nowhere, if the binding is not one of the universe's.
    fn ends_outside(&mut self, atom: AtomId) -> Result<bool> {
        let Some(value) = self.value_outside_universe()? else { return Ok(false) };
        let obstacle = self.obstacle(Obstacle::Outside(value));
        self.add_stub(atom, &[obstacle]).map(|()| true)
    }

    /// The ground leaves among these steps that are dead. One of an earlier component is enough.
    fn dead_leaves(&mut self, steps: &[Step<'a>], context: Context) -> Result<Vec<Edge>> {
        let head = self.rules.rules[self.current.rule]
            .head
            .as_ref()
            .map(|head| self.order.component_of[head.relation.index()]);
        let mut edges = Vec::new();
        for Step { action, .. } in steps.iter().take_while(|step| step.binds.is_empty()) {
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
            let inputs = match self.build(part, walk.context)? {
                Some(built) if built.status != Status::Dead => continue,
                Some(_) => {
                    let is_test = matches!(part, Condition::Compare(_));
                    if !is_test && self.ends_outside(walk.atom)? {
                        return Ok(());
                    }
                    let edge = self.whole_edge(part, walk.context)?;
                    self.current.hazards.clear();
                    let last_resort = self.purpose.loops.closed.then_some(Edge::new(Node::FALSE, LAST_RESORT));
                    edge.into_iter().chain(last_resort).collect()
                }
                None => vec![self.obstacle(Obstacle::NoValue)],
            };
            return self.add_full_stub(walk, inputs, walk.plan.steps.len(), Some(part));
        }
        Ok(())
    }

    /// Adds a stub with what else fails, from the step `from` on and besides the condition `known`.
    fn add_full_stub(
        &mut self,
        walk: &Walk<'_, 'a>,
        first: Vec<Edge>,
        from: usize,
        known: Option<&Condition>,
    ) -> Result<()> {
        let environment = self.calculator.environment.clone();
        let mut inputs = self.further_failures(walk.plan, from, known.zip(first.first().copied()), walk.context)?;
        for edge in first {
            inputs.extend((!inputs.contains(&edge)).then_some(edge));
        }
        self.add_stub(walk.atom, &inputs)?;
        self.calculator.environment = environment;
        Ok(())
    }

    fn add_stub(&mut self, atom: AtomId, inputs: &[Edge]) -> Result<()> {
        let (stub, head) = (self.trace(inputs), self.rules.rules[self.current.rule].head.as_ref());
        self.add_instance(atom, head.is_some_and(|head| head.relation.is_negative()), stub);
        self.grow(1)
    }
}
