//! Finds the ground conditions that a goal can reach, backwards, when some kinds of them might be assumed.
//!
//! The walk knows at each step which way a condition has to go. To make `exists` hold or `forall` fail, hypotheses may
//! bring about instances that the base lacks, so those are searched for, and values are *invented* for the variables that
//! only an assumed condition binds. The other way, only the instances that the base and the scenario's options allow
//! matter. More options allow more, so the caller walks again until there are no new ones.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{AggregateFunction as Function, Comparison, Value, Values};

use super::focus::Focus;
use super::plan::ScopePlans;
use super::status::{Context, Status};
use super::suggestions::Suggestions;
use super::table::AtomId;
use super::{Grounder, Pass, Task};
use crate::circuit::{Builder, Node};
use crate::error::Result;
use crate::join::{self, Branch, Joinable, Plan, Round, Supposal};
use crate::logic::{Reading, swapped};
use crate::rules::{Aggregate, Condition, Dependencies, LeafId, Relation, Rule, RuleId, Scope, Spelling};
use crate::scenario::{DUAL_SIDE, RULE_SIDE, Sides};

/// Unfolding recurses once for each predicate on the way.
const MOST_NESTED: usize = 24;

/// Where invented values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invention {
    /// The universe.
    Exact,
    /// The universe where that gives few instances, and else the data.
    Affordable,
    /// The data.
    Suggested,
}

/// What a walk starts from and looks for. It starts from the scenario's goals, and from the other atoms that it asks for
/// as conflicts to avert.
pub struct Quest<'a> {
    /// For each leaf, the sides at which a hypothesis may be made.
    pub open: &'a [Sides],
    /// For each leaf, whether that may be about an atom that the base does not have.
    pub invents: &'a [bool],
    /// Instances of constraints to avert, as the values of their variables among the scenario's terms.
    pub violations: &'a [(RuleId, Vec<Value>)],
    /// Whether each hypothesis has to be derived too.
    pub confirms: bool,
    pub invention: Invention,
}

pub struct Cone {
    pub values: Values,
    /// Each leaf with an atom that it has in an instance, and the side at which assuming it could help.
    pub conditions: Vec<(LeafId, Value, Sides)>,
    /// Whether values were invented from the universe, and whether some were only suggested.
    pub has_invented: bool,
    pub has_suggested: bool,
}

/// Which way a condition has to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Aim {
    side: Sides,
    /// Whether that side is to hold, rather than be kept from holding.
    helps: bool,
}

impl Aim {
    /// Whether the condition has to move towards true.
    fn raises(self) -> bool {
        (self.side == RULE_SIDE) == self.helps
    }

    fn reversed(self) -> Aim {
        Aim { side: swapped(self.side), ..self }
    }
}

pub struct Reach<'a> {
    quest: &'a Quest<'a>,
    pub invention: Invention,
    dependencies: Dependencies,
    /// By predicate: whether it depends on an open leaf, and whether on one that invents.
    followed: Vec<bool>,
    movable: Vec<bool>,
    /// Literals, each with whether it is to hold.
    queue: VecDeque<(AtomId, bool, bool)>,
    queued: HashSet<(AtomId, bool, bool)>,
    walked: HashSet<(RuleId, Value, Aim)>,
    conditions: Vec<(LeafId, Value, Sides)>,
    /// By scope, and by which variables have values.
    plans: HashMap<(*const Scope, Vec<bool>), Rc<ScopePlans<'a>>>,
    unfolded: HashMap<(Relation, Vec<Value>), Rc<Vec<Value>>>,
    pub nested: usize,
    /// That of the literal at hand.
    helps: bool,
    pub suggestions: Suggestions,
}

impl<'a> Task<'a> {
    /// `None` if the focus will not do.
    pub fn cone(self, quest: &'a Quest<'a>, focus: Option<Focus<'a>>) -> Result<Option<Cone>> {
        let mut grounder = Grounder::focused(self, Pass::Cone, focus);
        let mut outcome = grounder.run().and_then(|()| grounder.trace_cone(quest, quest.invention));
        if grounder.reach.as_ref().is_some_and(|reach| reach.suggestions.are_called_for) {
            grounder = Grounder::focused(self, Pass::Cone, focus);
            outcome = grounder.run().and_then(|()| grounder.trace_cone(quest, Invention::Suggested));
        }
        if grounder.has_given_up() {
            return Ok(None);
        }
        let Reach { mut conditions, suggestions, .. } =
            *outcome.map(|()| grounder.reach)?.expect("the walk has been made");
        let mut seen = HashSet::new();
        conditions.retain(|&condition| seen.insert(condition));
        let (has_invented, has_suggested) = (suggestions.invented > 0, suggestions.were_used);
        Ok(Some(Cone { values: grounder.calculator.values, conditions, has_invented, has_suggested }))
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn reach(&mut self) -> &mut Reach<'a> {
        self.reach.as_mut().expect("a walk is under way")
    }

    fn trace_cone(&mut self, quest: &'a Quest<'a>, invention: Invention) -> Result<()> {
        let rules = self.rules;
        let dependencies = Dependencies::new(rules, |rule| self.uses(rule));
        let above = |counts: &dyn Fn(LeafId) -> bool| {
            let open = LeafId::all(rules.leaves.len()).filter(|&leaf| quest.open[leaf] != 0 && counts(leaf));
            dependencies.at_or_above(
                open.filter_map(|leaf| Some(rules.rules[rules.leaf(leaf).rule].head.as_ref()?.relation.predicate())),
            )
        };
        self.reach = Some(Box::new(Reach {
            followed: above(&|_| true),
            movable: above(&|leaf| quest.invents[leaf]),
            quest,
            invention,
            dependencies,
            queue: VecDeque::new(),
            queued: HashSet::new(),
            walked: HashSet::new(),
            conditions: Vec::new(),
            plans: HashMap::new(),
            unfolded: HashMap::new(),
            nested: 0,
            helps: true,
            suggestions: Suggestions::default(),
        }));
        self.demand.allowance = self.budget.max_ground;
        let mut asked = self.entered.bound.asked.clone();
        let threats = asked.split_off(self.scenario.goals.len());
        let roots = asked
            .into_iter()
            .map(|goal| (goal, true))
            .chain(threats.into_iter().flat_map(|atom| [(atom, false), (!atom, false)]));
        roots.for_each(|(literal, helps): (Node, _)| {
            self.enqueue(AtomId(Builder::atom_number(literal)), literal.is_negative(), helps)
        });
        self.reach().helps = false;
        for (id, binding) in quest.violations {
            let rule = self.begin_rule(*id);
            for (&slot, &term) in rule.scope.variables.iter().zip(binding) {
                self.calculator.environment[slot] = self.calculator.values.import(&self.scenario.values, term);
            }
            self.walk_down(&rule.scope.body, Aim { side: RULE_SIDE, helps: false }, self.context_for(rule))?;
        }
        while let Some((atom, negative, helps)) = self.reach().queue.pop_front() {
            self.reach().helps = helps;
            self.walk_literal(atom, negative, helps)?;
        }
        Ok(())
    }

    fn enqueue(&mut self, atom: AtomId, negative: bool, helps: bool) {
        let (predicate, literal) = (self.table.atom(atom).predicate, (atom, negative, helps));
        let reach = self.reach();
        if reach.followed[predicate] && reach.queued.insert(literal) {
            reach.queue.push_back(literal);
        }
    }

    fn walk_literal(&mut self, atom: AtomId, negative: bool, helps: bool) -> Result<()> {
        let entry = *self.table.atom(atom);
        if self.is_too_deep(entry.value) {
            return Ok(());
        }
        let (own, pattern) =
            (Relation::new(entry.predicate, negative), self.calculator.values.arguments(entry.value).to_vec());
        // The failure of the opposite rules can make the literal hold, or `not` of that opposite.
        if negative && self.table.is_closed(entry.predicate) || self.purpose.logic.explicit().is_some() {
            self.walk_rules(own.opposite(), &pattern, Aim { side: DUAL_SIDE, helps })?;
        }
        self.walk_rules(own, &pattern, Aim { side: RULE_SIDE, helps })
    }

    fn walk_rules(&mut self, relation: Relation, pattern: &[Value], aim: Aim) -> Result<()> {
        self.for_each_instance(relation, pattern, aim, &mut |grounder, rule| {
            let instance = (grounder.current.rule, grounder.binding_of(&rule.scope.variables), aim);
            if !grounder.reach().walked.insert(instance) {
                return Ok(());
            }
            grounder.grow(1)?;
            grounder.walk_down(&rule.scope.body, aim, grounder.context_for(rule))
        })
    }

    /// Visits the instances that matter to an aim, of the rules for the literals that fit a pattern.
    fn for_each_instance(
        &mut self,
        relation: Relation,
        pattern: &[Value],
        aim: Aim,
        visit: &mut dyn FnMut(&mut Self, &'a Rule) -> Result<()>,
    ) -> Result<()> {
        for id in self.order.rules_for.get(relation.0).to_vec() {
            self.tick()?;
            let (rule, context) = (&self.rules.rules[id], self.context_for(&self.rules.rules[id]));
            if !self.bind_head(id, pattern)? {
                continue;
            }
            if rule.names.is_empty() {
                visit(self, rule)?;
            } else if aim.raises() {
                let plans =
                    self.supposing_plans(&rule.scope, false, context, self.bound_now(), self.head_equations(rule))?;
                self.join_scope(&rule.scope, &plans, context, &mut |grounder| {
                    let exists = grounder.could_go_through(&rule.scope, aim, context)?
                        && grounder.is_within_reach(rule, context)?;
                    if exists { visit(grounder, rule) } else { Ok(()) }
                })?;
            } else {
                for plan in self.cached_backward_plans(id)?.iter() {
                    self.join(plan, context, &mut |grounder, _| visit(grounder, rule))?;
                }
            }
        }
        Ok(())
    }

    fn is_within_reach(&mut self, rule: &'a Rule, context: Context) -> Result<bool> {
        Ok(self.value_outside_universe()?.is_none() || self.status(&rule.scope.body, context)? > Some(Status::Dead))
    }

    fn status(&mut self, condition: &'a Condition, context: Context) -> Result<Option<Status>> {
        Ok(self.build(condition, context)?.map(|part| part.status))
    }

    /// Whether the parts of a scope that no hypothesis reaches leave the way open.
    fn could_go_through(&mut self, scope: &'a Scope, aim: Aim, context: Context) -> Result<bool> {
        let parts = match (&scope.body, aim.raises()) {
            (Condition::And(parts), true) | (Condition::Or(parts), false) => parts,
            (body, _) => std::slice::from_ref(body),
        };
        for part in parts.iter().filter(|part| matches!(part, Condition::Compare(_) | Condition::Range(_))) {
            // A gap is never enough to derive something, but it is to keep the opposite from being derived.
            let status = self.status(part, context)?;
            if status != Some(Status::of(aim.raises())) && (aim.helps || status != Some(Status::Maybe)) {
                return Ok(false);
            }
        }
        self.reach().suggestions.accepted += 1;
        Ok(true)
    }

    fn walk_down(&mut self, condition: &'a Condition, aim: Aim, context: Context) -> Result<()> {
        if self.status(condition, context)?.is_none_or(|status| status == Status::of(aim.raises())) {
            return Ok(());
        }
        match condition {
            Condition::Leaf(id) => self.walk_leaf(*id, aim),
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().try_for_each(|part| self.walk_down(part, aim, context))
            }
            Condition::Exists(scope) => self.walk_scope(scope, false, aim, context),
            Condition::Forall(scope) => self.walk_scope(scope, true, aim, context),
            Condition::Hidden(_, body) => self.walk_down(body, aim.reversed(), self.inner_context(context)),
            Condition::Aggregate(aggregate) => {
                let is_helped = |comparison| match (aggregate.function, comparison) {
                    (Function::Sum, _) | (_, Comparison::Equal | Comparison::NotEqual) => None,
                    (function, _) => Some(
                        (function == Function::Min) == matches!(comparison, Comparison::Less | Comparison::LessOrEqual),
                    ),
                };
                let ways: Vec<_> = aggregate
                    .guards
                    .iter()
                    .map(|guard| is_helped(guard.0).filter(|_| self.rules.gaps.is_empty()))
                    .collect();
                let aims = [(aim, Some(false)), (aim.reversed(), Some(true))].into_iter();
                for (aim, _) in aims.filter(|(_, other)| ways.iter().any(|way| way != other)) {
                    self.walk_elements(aggregate, aim, context)?;
                }
                Ok(())
            }
            Condition::Constant(_) | Condition::Input(_) | Condition::Compare(_) | Condition::Range(_) => Ok(()),
        }
    }

    fn inner_context(&self, context: Context) -> Context {
        Context { two_sided: self.purpose.logic.has_duals(), ..context }
    }

    fn walk_elements(&mut self, aggregate: &'a Aggregate, aim: Aim, context: Context) -> Result<()> {
        let context = self.inner_context(context);
        aggregate.elements.iter().try_for_each(|element| self.walk_scope(&element.scope, false, aim, context))
    }

    /// The values that an aggregate can take depend on the options in it, so a join that needs them makes those first.
    pub(super) fn reach_for_values(&mut self, aggregate: &'a Aggregate, context: Context) -> Result<()> {
        let (aim, accepted) = (Aim { side: RULE_SIDE, helps: self.reach().helps }, self.reach().suggestions.accepted);
        [aim, aim.reversed()].into_iter().try_for_each(|aim| self.walk_elements(aggregate, aim, context))?;
        self.reach().suggestions.accepted = accepted;
        Ok(())
    }

    fn walk_leaf(&mut self, id: LeafId, aim: Aim) -> Result<()> {
        let leaf = self.rules.leaf(id);
        let Some(value) = self.evaluate(&leaf.atom)? else { return Ok(()) };
        let atom = self.table.intern(value, leaf.relation.predicate());
        let negative_at = |side| leaf.relation.is_negative() != (side == DUAL_SIDE);
        let (side, quest) = (if aim.raises() { RULE_SIDE } else { DUAL_SIDE }, self.reach().quest);
        if quest.open[id] & side != 0 {
            self.reach().conditions.push((id, value, side));
            if quest.confirms {
                self.enqueue(atom, negative_at(side), true);
            }
        }
        self.enqueue(atom, negative_at(aim.side), aim.helps);
        Ok(())
    }

    fn walk_scope(&mut self, scope: &'a Scope, universal: bool, aim: Aim, context: Context) -> Result<()> {
        let walk = &mut |grounder: &mut Self| grounder.walk_down(&scope.body, aim, context);
        if aim.raises() == universal || scope.variables.is_empty() {
            return self.for_each_binding(scope, universal, context, walk).map(drop);
        }
        let plans = self.supposing_plans(scope, universal, context, self.bound_outside(scope), Vec::new())?;
        let visit = &mut |grounder: &mut Self| {
            if grounder.could_go_through(scope, aim, context)? { walk(grounder) } else { Ok(()) }
        };
        self.join_scope(scope, &plans, context, visit).map(drop)
    }

    /// What a leaf is to a search for the instances that hypotheses could bring about.
    fn supposing_role(&self, id: LeafId, reading: Reading, suggests: bool) -> Option<Joinable<'a>> {
        let (reach, predicate) = (self.reach.as_ref()?, self.rules.leaf(id).relation.predicate());
        let side = if reading.negated { DUAL_SIDE } else { RULE_SIDE };
        let invents = reach.quest.invents[id] && reach.quest.open[id] & side != 0;
        if !invents && !reach.movable[predicate] {
            return Some(self.role(id, reading, true));
        }
        let generates = self.generating_relation(id, reading).is_some();
        if generates && !invents && !reach.dependencies.is_recursive(predicate) && reach.nested < MOST_NESTED {
            return Some(Joinable::Supposed(id, Supposal::Unfolded));
        }
        let is_wanted_true = self.rules.leaf(id).relation.is_negative() == reading.negated;
        (suggests && (generates || is_wanted_true)).then_some(Joinable::Supposed(id, Supposal::Suggested))
    }

    fn supposing_plans(
        &mut self,
        scope: &'a Scope,
        negated: bool,
        context: Context,
        bound: Vec<bool>,
        given: Branch<'a>,
    ) -> Result<Rc<ScopePlans<'a>>> {
        let (key, reading) = ((std::ptr::from_ref(scope), bound), self.reading(scope, negated, context));
        if let Some(known) = self.reach().plans.get(&key) {
            return Ok(known.clone());
        }
        let plans = |grounder: &Self, suggests| {
            let roles = &mut |leaf| grounder.supposing_role(leaf, reading, suggests);
            let branches =
                join::skeleton(grounder.rules, grounder.budget, scope, negated, &key.1, given.clone(), roles).branches;
            let plan = |branch| {
                Ok(Plan {
                    negated,
                    supposes: true,
                    suggests,
                    ..grounder.plan(branch, &key.1, &scope.variables, Round::Whole)?
                })
            };
            branches.iter().map(plan).collect::<Result<Vec<_>>>()
        };
        let exact = plans(self, false)?;
        let invented = exact.iter().map(|plan| plan.enumerated().count()).max().unwrap_or(0);
        let plans = if self.can_invent(invented)? { exact } else { plans(self, true)? };
        Ok(self.reach().plans.entry(key).or_insert(Rc::new(plans.into())).clone())
    }

    /// Hands `visit` the atoms that a supposed leaf could have, under the current binding.
    pub(super) fn suppose(
        &mut self,
        id: LeafId,
        supposal: Supposal,
        visit: &mut dyn FnMut(&mut Self, Value) -> Result<()>,
    ) -> Result<()> {
        let leaf = self.rules.leaf(id);
        let Some(pattern) = self.pattern(leaf.atom.parts())? else { return Ok(()) };
        if supposal == Supposal::Suggested {
            return self.suggest(id, &pattern, visit);
        }
        let (predicate, by_default) = (leaf.relation.predicate(), leaf.spelling == Spelling::Not);
        let relation =
            Relation::new(predicate, leaf.relation.is_negative() != by_default && !self.table.is_closed(predicate));
        self.heads_that_could_hold(relation, pattern)?.iter().try_for_each(|&atom| visit(self, atom))
    }

    fn heads_that_could_hold(&mut self, relation: Relation, pattern: Vec<Value>) -> Result<Rc<Vec<Value>>> {
        let key = (relation, pattern);
        if let Some(known) = self.reach().unfolded.get(&key) {
            return Ok(known.clone());
        }
        let (mut atoms, accepted) = (self.possible_atoms(relation, &key.1)?, self.reach().suggestions.accepted);
        self.reach().nested += 1;
        self.aside(|grounder| {
            // A gap must not stop it, as the same atoms serve to hinder.
            grounder.for_each_instance(
                relation,
                &key.1,
                Aim { side: DUAL_SIDE, helps: false },
                &mut |grounder, rule| {
                    atoms.extend(rule.head.as_ref().map(|head| grounder.evaluate(&head.atom)).transpose()?.flatten());
                    grounder.grow(1)
                },
            )
        })?;
        let (reach, mut seen) = (self.reach(), HashSet::new());
        (reach.nested, reach.suggestions.accepted) = (reach.nested - 1, accepted);
        atoms.retain(|&atom| seen.insert(atom));
        Ok(reach.unfolded.entry(key).or_insert(Rc::new(atoms)).clone())
    }

    /// The atoms that fit a pattern and are possible as things stand.
    pub(super) fn possible_atoms(&mut self, relation: Relation, pattern: &[Value]) -> Result<Vec<Value>> {
        if self.focus.is_some() {
            self.supply(relation.predicate(), pattern)?;
        }
        let rows = self.table.possible_rows(relation);
        let atoms = self.table.rows[rows].matching(pattern);
        Ok(atoms.into_iter().map(|atom| self.table.atom(atom).value).collect())
    }
}
