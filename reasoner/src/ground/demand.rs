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
use super::plan::{Plan, Round};
use super::skeleton::{Item, Joinable, Search};
use super::status::Context;
use super::table::{AtomId, Flags, Progress};
use super::{Grounder, Pass, Truncation};
use crate::circuit::{Builder, Edge, Node, Origin};
use crate::error::Result;
use crate::graph::Lists;
use crate::rules::{Expression, Relation, RuleId, Slot};

#[derive(Default)]
pub struct Demand {
    pub is_needed: bool,
    pub truncation: Option<Truncation>,
    pub truncations: usize,
    /// Where the atoms that a partial table lacks can be, if that is known.
    pub boxes: HashMap<Relation, Vec<Domains>>,
    pub rules_for: Lists<RuleId>,
    /// The bindings that each rule of a partial relation has had.
    pub seen: HashMap<RuleId, HashSet<Value>>,
    /// Instances with an inner scope over a partial relation, by head. They wait so that the allowance goes first to
    /// what was asked for.
    postponed: HashMap<Option<AtomId>, Vec<(RuleId, Value)>>,
    queue: Option<VecDeque<AtomId>>,
    is_past_asked: bool,
    allowance: u64,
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

type BackwardPlans<'a> = HashMap<RuleId, Rc<Vec<Plan<'a>>>>;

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
        let mut plans = BackwardPlans::new();
        self.demand.queue = Some(VecDeque::new());
        // What was asked for comes first, and may use all the room that there is.
        let allowance = self.budget.loop_allowance + self.size;
        self.demand.allowance =
            self.budget.max_ground.saturating_sub(self.size + self.table.len() as u64 + 2 * allowance) / 4;
        let bound = &self.bound;
        let asked: Vec<Node> =
            bound.asked.iter().copied().chain(bound.hypotheses.iter().map(|hypothesis| hypothesis.literal)).collect();
        asked.into_iter().for_each(|literal| self.require(AtomId(Builder::atom_number(literal))));
        self.drain(&mut plans, &self.builder.bodies(self.table.len()))?;
        self.demand.allowance =
            allowance.min(self.budget.max_ground.saturating_sub(self.size + self.table.len() as u64) / 4);
        self.demand.is_past_asked = true;
        AtomId::all(self.table.len()).for_each(|atom| self.require(atom));
        self.build_postponed(None)?;
        self.drain(&mut plans, &Lists::default())
    }

    /// `known` has the instances that the joins built, through which the demand spreads too.
    fn drain(&mut self, plans: &mut BackwardPlans<'a>, known: &Lists<Edge>) -> Result<()> {
        while let Some(atom) = self.demand.queue.as_mut().and_then(VecDeque::pop_front) {
            for &body in if atom.index() < known.len() { known.get(atom.0) } else { &[] } {
                self.builder.atoms_in(body).into_iter().for_each(|below| self.require(AtomId(below)));
            }
            self.build_postponed(Some(atom))?;
            let is_complete = self.table.progress[Relation::new(self.table.atom(atom).predicate, false).index()]
                == Progress::Complete;
            if self.purpose.explains && is_complete && !self.demand.is_past_asked {
                self.add_stubs(atom)?;
            }
            for relation in [false, true].map(|negative| Relation::new(self.table.atom(atom).predicate, negative)) {
                if self.table.progress[relation.index()] != Progress::Partial {
                    continue;
                }
                for at in 0..self.demand.rules_for.get(relation.0).len() {
                    let id = self.demand.rules_for.get(relation.0)[at];
                    if !self.rules.rules[id].names.is_empty() && self.expand(atom, id, plans)? {
                        self.add_instance(atom, relation.is_negative(), Edge::new(Node::CUT, Origin::Rule(id)));
                    }
                }
            }
        }
        Ok(())
    }

    /// Follows every instance down from some constraints and the atoms asked for, through the predicates that `is_followed` marks.
    pub(super) fn trace_cone(&mut self, constraints: &[RuleId], is_followed: &[bool]) -> Result<()> {
        let mut plans = BackwardPlans::new();
        (self.demand.queue, self.demand.allowance) = (Some(VecDeque::new()), self.budget.max_ground);
        self.demand.seen.clear();
        for &id in constraints {
            self.begin_rule(id);
            self.expand_bound(id, &mut plans)?;
        }
        self.bound.asked.clone().into_iter().for_each(|literal| self.require(AtomId(Builder::atom_number(literal))));
        while let Some(atom) = self.demand.queue.as_mut().and_then(VecDeque::pop_front) {
            let predicate = self.table.atom(atom).predicate;
            let rules_for = |negative| self.demand.rules_for.get(Relation::new(predicate, negative).0);
            for id in if is_followed[predicate] { [rules_for(false), rules_for(true)].concat() } else { Vec::new() } {
                self.expand(atom, id, &mut plans)?;
            }
            if self.demand.allowance == 0 {
                return Err(self.too_large());
            }
        }
        Ok(())
    }

    /// Starts a rule for one atom, whose arguments go in the environment after the rule's own variables. It says whether
    /// the head can be that atom.
    pub(super) fn bind_head(&mut self, id: RuleId, atom: AtomId) -> Result<bool> {
        let (rule, value) = (self.begin_rule(id), self.table.atom(atom).value);
        let head = &rule.head.as_ref().expect("only rules with heads are expanded").atom;
        let fits = self.calculator.unify(head, value).map_err(|error| self.arithmetic(error))?;
        self.begin_rule(id);
        self.calculator.environment.extend_from_slice(self.calculator.values.arguments(value));
        Ok(fits)
    }

    /// Adds the instances of one rule that have this atom as their head, and says whether some were left out.
    fn expand(&mut self, atom: AtomId, id: RuleId, plans: &mut BackwardPlans<'a>) -> Result<bool> {
        let fits = self.bind_head(id, atom)?;
        if !fits || self.is_too_deep(self.table.atom(atom).value) {
            return Ok(fits);
        }
        self.expand_bound(id, plans)
    }

    fn expand_bound(&mut self, id: RuleId, plans: &mut BackwardPlans<'a>) -> Result<bool> {
        let rule = &self.rules.rules[id];
        let context = Context { emit: true, ..self.context_for(rule) };
        if rule.names.is_empty() {
            return self.whole_instance(rule, context).map(|()| false);
        }
        if !plans.contains_key(&id) {
            plans.insert(id, Rc::new(self.backward_plans(id, context, Round::Whole)?));
        }
        let (mut seen, mut cut) = (self.demand.seen.remove(&id).unwrap_or_default(), false);
        for plan in plans[&id].iter() {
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

    /// Joins that start from the head's arguments.
    pub(super) fn backward_plans(&mut self, id: RuleId, context: Context, round: Round) -> Result<Vec<Plan<'a>>> {
        let rule = &self.rules.rules[id];
        let arguments = rule.head.iter().flat_map(|head| head.atom.unfolded(&self.calculator.values).1);
        let given = arguments.zip((rule.names.len()..).map(Slot::new)).map(|(argument, slot)| Item {
            joinable: Joinable::Compare(Comparison::Equal, [argument, Expression::Variable(slot)]),
            direct: false,
        });
        let (bound, search) = (self.bound_now(), Search { negated: false, two_sided: context.two_sided, beyond: true });
        let branches = self.skeleton(&rule.scope, search, &bound, given.collect()).branches;
        branches
            .iter()
            .map(|branch| Ok(Plan { beyond: true, ..self.plan(branch, &bound, &rule.scope.variables, round)? }))
            .collect()
    }
}
