//! Grounds backwards, from single atoms, where a relation's table is partial.
//!
//! That is so past `--depth`, and where the phantoms of a loop are too many. Each such atom that the circuit mentions
//! gets the instances that the joins could not find, while an allowance lasts. After that it gets [`Node::CUT`], an
//! unknown instance that stands for the rest, so that nothing is decided wrongly.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Comparison, Value};

use super::loops::Domains;
use super::status::Context;
use super::table::{AtomId, Flags, Progress};
use super::{Grounder, Pass, Truncation};
use crate::circuit::{Builder, Edge, Node, Origin};
use crate::error::Result;
use crate::graph::Lists;
use crate::join::{Action, Branch, Item, Joinable, Plan, Round, Step};
use crate::rules::{Expression, Relation, Rule, RuleId, Slot};

#[derive(Default)]
pub struct Demand {
    pub is_needed: bool,
    pub truncation: Option<Truncation>,
    pub truncations: usize,
    /// Where the atoms that a partial table lacks can be, if that is known.
    pub boxes: HashMap<Relation, Vec<Domains>>,
    /// The bindings that each rule of a partial relation has had.
    pub seen: HashMap<RuleId, HashSet<Value>>,
    /// Instances with an inner scope over a partial relation, by head. They wait so that the allowance goes first to
    /// what was asked for.
    postponed: HashMap<Option<AtomId>, Vec<(RuleId, Value)>>,
    queue: Option<VecDeque<AtomId>>,
    is_past_asked: bool,
    pub allowance: u64,
}

impl Demand {
    pub fn truncate(&mut self, cause: Truncation) {
        self.truncations += 1;
        if !matches!(self.truncation, Some(Truncation::Depth(_)))
            && (self.truncation.is_none() || matches!(cause, Truncation::Depth(_)))
        {
            self.truncation = Some(cause);
        }
    }

    /// Whether an atom that a partial table lacks may still be other than false.
    pub fn may_hold(&self, relation: Relation, arguments: &[Value]) -> bool {
        let inside = |domains: &Domains| {
            domains.iter().zip(arguments).all(|(own, value)| own.as_ref().is_none_or(|own| own.contains(value)))
        };
        self.boxes.get(&relation).is_none_or(|boxes| boxes.iter().any(inside))
    }
}

/// By rule, and by which of its variables and its head's arguments have values.
pub type BackwardPlans<'a> = HashMap<(RuleId, Vec<bool>), Rc<Vec<Plan<'a>>>>;

impl<'a> Grounder<'a> {
    pub(super) fn draw_allowance(&mut self) -> bool {
        self.demand.allowance.checked_sub(1).map(|left| self.demand.allowance = left).is_some()
    }

    /// Notes that an instance built backwards mentions an atom.
    #[inline]
    pub(super) fn require(&mut self, atom: AtomId) {
        if let Some(queue) = &mut self.demand.queue
            && !self.table.atom(atom).flags.has(Flags::REQUIRED)
        {
            self.table.raise(atom, Flags::REQUIRED);
            queue.push_back(atom);
        }
    }

    pub(super) fn postpone(&mut self, id: RuleId, binding: Value) -> Result<()> {
        let head = self.resume(id, binding).head.as_ref().map(|head| self.evaluate(&head.atom)).transpose()?.flatten();
        self.demand.postponed.entry(head.and_then(|head| self.table.find(head))).or_default().push((id, binding));
        Ok(())
    }

    fn build_postponed(&mut self, head: Option<AtomId>) -> Result<()> {
        self.demand
            .postponed
            .remove(&head)
            .into_iter()
            .flatten()
            .try_for_each(|(id, binding)| self.build_binding(id, binding))
    }

    pub(super) fn meet_demand(&mut self) -> Result<()> {
        if !(self.demand.is_needed || self.purpose.explains) || self.pass != Pass::Main {
            return Ok(());
        }
        self.demand.queue = Some(VecDeque::new());
        // What was asked for comes first, and may use all the room that there is.
        let allowance = self.budget.loop_allowance + self.meter.instances;
        self.demand.allowance =
            self.budget.max_ground.saturating_sub(self.meter.instances + self.table.len() as u64 + 2 * allowance) / 4;
        let bound = &self.entered.bound;
        let asked: Vec<Node> =
            bound.asked.iter().copied().chain(bound.hypotheses.iter().map(|hypothesis| hypothesis.literal)).collect();
        asked.into_iter().for_each(|literal| self.require(AtomId(Builder::atom_number(literal))));
        self.drain(&self.builder.bodies(self.table.len()))?;
        if self.focus.is_some() {
            return Ok(());
        }
        self.demand.allowance =
            allowance.min(self.budget.max_ground.saturating_sub(self.meter.instances + self.table.len() as u64) / 4);
        self.demand.is_past_asked = true;
        AtomId::all(self.table.len()).for_each(|atom| self.require(atom));
        self.build_postponed(None)?;
        self.drain(&Lists::default())
    }

    /// `known` has the instances that the joins built, through which the demand spreads too.
    fn drain(&mut self, known: &Lists<Edge>) -> Result<()> {
        while let Some(atom) = self.demand.queue.as_mut().and_then(VecDeque::pop_front) {
            for &body in if atom.index() < known.len() { known.get(atom.0) } else { &[] } {
                self.builder.atoms_in(body).into_iter().for_each(|below| self.require(AtomId(below)));
            }
            self.build_postponed(Some(atom))?;
            if self.focus.is_some() {
                self.unfold_to_explain(atom)?;
            }
            if self.purpose.explains && !self.demand.is_past_asked {
                self.add_stubs(atom)?;
            }
            for relation in [false, true].map(|negative| Relation::new(self.table.atom(atom).predicate, negative)) {
                if self.table.progress[relation.index()] != Progress::Partial {
                    continue;
                }
                for at in 0..self.order.rules_for.get(relation.0).len() {
                    let id = self.order.rules_for.get(relation.0)[at];
                    if !self.rules.rules[id].names.is_empty() && self.expand(atom, id)? {
                        self.add_instance(atom, relation.is_negative(), Edge::new(Node::CUT, Origin::Rule(id)));
                    }
                }
            }
        }
        Ok(())
    }

    /// Starts a rule for the atoms that fit a pattern, which goes in the environment after the rule's own variables. It
    /// says whether the head can be such an atom.
    pub(super) fn bind_head(&mut self, id: RuleId, pattern: &[Value]) -> Result<bool> {
        let head = &self.begin_rule(id).head.as_ref().expect("only rules with heads are expanded").atom;
        let arguments = head.unfolded(&self.calculator.values).1;
        let mut fits = Ok(true);
        for (argument, &value) in arguments.iter().zip(pattern).filter(|(_, value)| **value != Value::NONE) {
            fits = fits.and_then(|fits| Ok(fits && self.calculator.unify(argument, value)?));
        }
        let fits = fits.map_err(|error| self.arithmetic(error))?;
        // An atom that does not fit the head's arithmetic is no fault of the rule.
        self.calculator.oddities = Default::default();
        self.begin_rule(id);
        self.calculator.environment.extend_from_slice(pattern);
        Ok(fits)
    }

    /// Adds the instances of one rule that have this atom as their head, and says whether some were left out.
    fn expand(&mut self, atom: AtomId, id: RuleId) -> Result<bool> {
        let atom = self.table.atom(atom).value;
        let arguments = self.calculator.values.arguments(atom).to_vec();
        let fits = self.bind_head(id, &arguments)?;
        if !fits || self.is_too_deep(atom) {
            return Ok(fits);
        }
        self.expand_bound(id)
    }

    pub(super) fn cached_backward_plans(&mut self, id: RuleId) -> Result<Rc<Vec<Plan<'a>>>> {
        let (rule, key) = (&self.rules.rules[id], (id, self.bound_now()));
        if let Some(plans) = self.known.backward.get(&key) {
            return Ok(plans.clone());
        }
        // A rule with no variables is kept whole, whatever its conditions come to.
        let plans = if rule.names.is_empty() {
            vec![Plan::default()]
        } else {
            self.backward_plans(id, self.context_for(rule), Round::Whole)?
        };
        Ok(self.known.backward.entry(key).or_insert(Rc::new(plans)).clone())
    }

    /// Adds the instances of the current rule that extend its binding and that it lacks. It says whether some were left out.
    pub(super) fn expand_bound(&mut self, id: RuleId) -> Result<bool> {
        let (rule, plans) = (&self.rules.rules[id], self.cached_backward_plans(id)?);
        let context = self.context_for(rule);
        let (mut seen, mut cut) = (self.demand.seen.remove(&id).unwrap_or_default(), false);
        for plan in plans.iter() {
            let mut starved = false;
            cut |= self.join(plan, context, &mut |grounder, _| {
                let binding = grounder.binding_of(&rule.scope.variables);
                if seen.contains(&binding) {
                    return Ok(());
                }
                starved |= !grounder.draw_allowance();
                if starved { Ok(()) } else { grounder.whole_instance(rule, context).map(|()| _ = seen.insert(binding)) }
            })?;
            cut |= starved;
        }
        self.demand.seen.insert(id, seen);
        Ok(cut)
    }

    /// The equations between the head's arguments and the pattern that [`Grounder::bind_head`] took.
    pub(super) fn head_equations(&self, rule: &Rule) -> Branch<'a> {
        let arguments = rule.head.iter().flat_map(|head| head.atom.unfolded(&self.calculator.values).1);
        let given = arguments.zip((rule.names.len()..).map(Slot::new));
        let equation = |(argument, slot)| Item {
            joinable: Joinable::Compare(Comparison::Equal, [argument, Expression::Variable(slot)]),
            direct: false,
        };
        given.filter(|&(_, slot)| self.calculator.environment[slot] != Value::NONE).map(equation).collect()
    }

    /// Joins that start from the head's arguments.
    pub(super) fn backward_plans(&mut self, id: RuleId, context: Context, round: Round) -> Result<Vec<Plan<'a>>> {
        let (rule, bound) = (&self.rules.rules[id], self.bound_now());
        let reading = self.reading(&rule.scope, false, context);
        let equations = self.head_equations(rule);
        let branches = self.skeleton(&rule.scope, reading, true, &bound, equations.clone()).0.branches;
        let plan = |branch: &Branch<'a>| {
            let mut plan = Plan { beyond: true, ..self.plan(branch, &bound, &rule.scope.variables, round)? };
            if round == Round::Whole {
                self.keep_to_aggregate_values(&mut plan, &branch[equations.len()..].to_vec(), rule)?;
            }
            Ok(plan)
        };
        branches.iter().map(plan).collect()
    }

    /// Forwards, `S = #sum {...}` has an instance only for each value that the sum can take. So it has backwards too.
    fn keep_to_aggregate_values(&self, plan: &mut Plan<'a>, body: &Branch<'a>, rule: &Rule) -> Result<()> {
        if !body.iter().any(|item| matches!(item.joinable, Joinable::Assignment(..))) {
            return Ok(());
        }
        let unbound = vec![false; self.calculator.environment.len()];
        for step in self.plan(body, &unbound, &rule.scope.variables, Round::Whole)?.steps {
            let Action::Aggregate(aggregate, _) = step.action else { continue };
            if !plan
                .steps
                .iter()
                .any(|own| matches!(own.action, Action::Aggregate(other, _) if std::ptr::eq(other, aggregate)))
            {
                plan.steps.push(Step { binds: Vec::new(), ..step });
            }
        }
        Ok(())
    }
}
