//! Follows a scenario forwards to the atoms and the instances of constraints that it may change.
//!
//! An atom is *disturbed* if it is set, or is the head of an instance that reads a disturbed atom or has a hypothesis
//! active in it. An instance that is dead with and without every part of the scenario passes nothing on. Inside a loop
//! that is not known yet, so there only the conditions from outside the loop can stop the spread.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Grounder;
use super::focus::Needs;
use super::status::Context;
use super::table::{AtomId, Flags};
use super::universe::creates_terms;
use crate::circuit::Builder;
use crate::error::Result;
use crate::join::{self, Plan, Round};
use crate::rules::{Condition, LeafId, PredicateId, Relation, RuleId, Scope};

/// A scope around a leaf, and whether it is searched for counterexamples.
type Around<'a> = (&'a Scope, bool);

#[derive(Default)]
struct Spread<'a> {
    /// By predicate: the disturbed atoms, and those that hypotheses are about.
    disturbed: Vec<Vec<AtomId>>,
    assumed: Vec<Vec<AtomId>>,
    /// By scope, and by which variables have values.
    plans: HashMap<(*const Scope, Vec<bool>), Rc<Vec<Plan<'a>>>>,
}

/// Each leaf of a scope, with the scopes around it from the outermost.
fn leaves_of(scope: &Scope) -> Vec<(LeafId, Vec<Around<'_>>)> {
    fn collect<'a>(condition: &'a Condition, around: &[Around<'a>], found: &mut Vec<(LeafId, Vec<Around<'a>>)>) {
        let mut enter =
            |scope: &'a Scope, negated| collect(&scope.body, &[around, &[(scope, negated)]].concat(), found);
        match condition {
            Condition::Leaf(leaf) => found.push((*leaf, around.to_vec())),
            Condition::Exists(scope) => enter(scope, false),
            Condition::Forall(scope) => enter(scope, true),
            Condition::Aggregate(aggregate) => aggregate.elements.iter().for_each(|own| enter(&own.scope, false)),
            _ => condition.parts().for_each(|part| collect(part, around, found)),
        }
    }
    let mut found = Vec::new();
    collect(&scope.body, &[(scope, false)], &mut found);
    found
}

impl<'a> Grounder<'a> {
    pub(super) fn spread_disturbance(&mut self) -> Result<()> {
        let (rules, dependencies) = (self.rules, &self.focus().base.data.dependencies);
        let none = vec![Vec::new(); rules.predicates.len()];
        let mut spread = Spread { disturbed: none.clone(), assumed: none, plans: HashMap::new() };
        let bound = self.entered.bound.clone();
        for literal in bound.settings.iter().chain(&bound.optional_settings) {
            self.disturb(AtomId(Builder::atom_number(*literal)), &mut spread);
        }
        let mut assumed: Vec<AtomId> = self.entered.hypotheses.keys().copied().collect();
        assumed.sort_unstable();
        assumed.into_iter().for_each(|atom| spread.assumed[self.table.atom(atom).predicate].push(atom));

        let is_touched = |&leaf: &LeafId| !self.changing_at(leaf, &spread).is_empty();
        let heads = LeafId::all(rules.leaves.len()).filter(is_touched).map(|leaf| &rules.rules[rules.leaf(leaf).rule]);
        let heads =
            heads.filter(|rule| self.uses(rule)).filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate()));
        let drawn = self.drawn_predicates();
        let may_change = dependencies.at_or_above(heads.chain(drawn.iter().copied()));
        let is_needed = self.needed_whole(&may_change);
        // Every atom above a draw may change, so those can only be recomputed.
        if !drawn.is_empty()
            && dependencies.at_or_above(drawn).iter().zip(&is_needed).any(|(&above, &needed)| above && needed)
        {
            return Err(self.give_up());
        }
        self.focus().recomputed =
            may_change.iter().zip(&is_needed).map(|(&changes, &needed)| changes && !needed).collect();
        for members in dependencies.components().filter(|members| may_change[members[0]] && is_needed[members[0]]) {
            self.settle(&members, dependencies.is_recursive(members[0]), &mut spread)?;
        }
        if self.focus().needs == Needs::Nothing {
            return Ok(());
        }
        self.constraints().into_iter().try_for_each(|id| self.take_in_constraint(id, &mut spread))
    }

    /// For each predicate, whether all its disturbed atoms have to be found.
    fn needed_whole(&mut self, may_change: &[bool]) -> Vec<bool> {
        let (rules, needs, data) = (self.rules, self.focus().needs, &self.focus().base.data);
        let has_loop = |own| may_change[own] && data.dependencies.is_recursive(own) && !self.only_excludes(own);
        let loops = Vec::from_iter(PredicateId::all(rules.predicates.len()).map(has_loop));
        let is_contested = |predicate| {
            let negative = Relation::new(predicate, true);
            data.facts.of(negative).is_some() || !self.order.rules_for.get(negative.0).is_empty()
        };
        let is_root = |&predicate: &PredicateId| {
            loops[predicate] || needs == Needs::Everything || needs == Needs::Consistency && is_contested(predicate)
        };
        let mut roots: Vec<PredicateId> = PredicateId::all(rules.predicates.len()).filter(is_root).collect();
        // No world violates the constraint between alternatives.
        let matters =
            |&id: &RuleId| needs != Needs::Nothing && !(self.purpose.weighs_draws && rules.is_draw(&rules.rules[id]));
        for id in self.constraints().into_iter().filter(matters) {
            rules.rules[id].scope.body.for_each_leaf(|leaf| roots.push(rules.leaf(leaf).relation.predicate()));
        }
        data.dependencies.at_or_below(roots)
    }

    fn disturb(&mut self, atom: AtomId, spread: &mut Spread<'a>) {
        if !self.table.atom(atom).flags.has(Flags::DISTURBED) {
            self.table.raise(atom, Flags::DISTURBED);
            spread.disturbed[self.table.atom(atom).predicate].push(atom);
        }
    }

    /// The atoms for which the scenario may change what a leaf reads.
    fn changing_at(&self, leaf: LeafId, spread: &Spread<'a>) -> Vec<AtomId> {
        let (leaf, predicate) = (self.rules.leaf(leaf), self.rules.leaf(leaf).relation.predicate());
        let active = spread.assumed[predicate].iter().filter(|&&atom| self.active_sides(leaf, Some(atom)) != 0);
        spread.disturbed[predicate].iter().chain(active).copied().collect()
    }

    /// Finds and unfolds the disturbed atoms of one component.
    fn settle(&mut self, members: &[PredicateId], loops: bool, spread: &mut Spread<'a>) -> Result<()> {
        let rules = self.rules;
        let ids: Vec<RuleId> = members.iter().flat_map(|&predicate| self.rules_for(predicate)).collect();
        if loops && ids.iter().any(|&id| creates_terms(rules, &rules.rules[id])) {
            return Err(self.give_up());
        }
        let leaves: Vec<_> = ids.iter().flat_map(|&id| leaves_of(&rules.rules[id].scope)).collect();
        let mut pending: Vec<(usize, AtomId)> = Vec::new();
        for (at, (leaf, _)) in leaves.iter().enumerate() {
            pending.extend(self.changing_at(*leaf, spread).into_iter().map(|atom| (at, atom)));
        }
        let (mut heads, mut next) = (Vec::new(), 0);
        while let Some(&(at, atom)) = pending.get(next) {
            let ((leaf, around), known) = (&leaves[at], heads.len());
            let head = rules.rules[rules.leaf(*leaf).rule].head.as_ref().expect("it is a rule for a predicate");
            self.instances_reading(*leaf, around, atom, if loops { members } else { &[] }, spread, &mut |grounder| {
                let Some(value) = grounder.evaluate(&head.atom)? else { return Ok(()) };
                let atom = grounder.table.intern(value, head.relation.predicate());
                heads.extend((!grounder.table.atom(atom).flags.has(Flags::SUPPLIED)).then_some(atom));
                grounder.table.raise(atom, Flags::SUPPLIED);
                grounder.grow(0)
            })?;
            for &atom in heads[known..].iter().filter(|_| loops) {
                let reads = |&at: &usize| rules.leaf(leaves[at].0).relation.predicate() == head.relation.predicate();
                pending.extend((0..leaves.len()).filter(reads).map(|at| (at, atom)));
            }
            next += 1;
        }
        for &atom in heads.iter().filter(|_| loops) {
            let predicate = self.table.atom(atom).predicate;
            let has_one_sign = self.table.is_closed(predicate) && !self.table.has_vetoes(predicate);
            for negative in [false, true].into_iter().take(if has_one_sign { 1 } else { 2 }) {
                self.table.make_possible(atom, Relation::new(predicate, negative), &self.calculator.values);
            }
        }
        for atom in heads {
            self.unfold(atom)?;
            let flags = self.table.atom(atom).flags;
            if [false, true]
                .into_iter()
                .any(|sign| flags.has(Flags::possible(sign)) && !flags.has(Flags::certain(sign)))
            {
                self.disturb(atom, spread);
            }
        }
        Ok(())
    }

    /// Builds the instances of a constraint that the scenario disturbs, and some of the others that the base violates.
    fn take_in_constraint(&mut self, id: RuleId, spread: &mut Spread<'a>) -> Result<()> {
        let (rule, mut bindings) = (&self.rules.rules[id], Vec::new());
        for (leaf, around) in leaves_of(&rule.scope) {
            for atom in self.changing_at(leaf, spread) {
                self.instances_reading(leaf, &around, atom, &[], spread, &mut |grounder| {
                    bindings.push(grounder.binding_of(&rule.scope.variables));
                    Ok(())
                })?;
            }
        }
        for binding in bindings {
            if self.demand.seen.entry(id).or_default().insert(binding) {
                self.build_binding(id, binding)?;
            }
        }
        let (base, more) = (self.focus().base, self.focus().troubles);
        let Some(violations) = base.violations.get(&id) else { return Ok(()) };
        let built = |grounder: &Self| grounder.demand.seen.get(&id).map_or(0, |seen| seen.len());
        let enough = built(self).saturating_add(more);
        for row in 0..violations.len() as u32 {
            if built(self) >= enough {
                break;
            }
            self.begin_rule(id);
            for (&slot, term) in rule.scope.variables.iter().zip(violations.row(&base.values, row)) {
                self.calculator.environment[slot] = base.export(term, &mut self.calculator.values);
            }
            self.expand_bound(id)?;
        }
        Ok(())
    }

    /// Calls `found` for each instance of a leaf's rule in which the leaf reads an atom to some effect. The predicates
    /// of `unsettled` may be anything, and then only the head's variables get values.
    fn instances_reading(
        &mut self,
        leaf: LeafId,
        around: &[Around<'a>],
        atom: AtomId,
        unsettled: &[PredicateId],
        spread: &mut Spread<'a>,
        found: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (leaf, value) = (self.rules.leaf(leaf), self.table.atom(atom).value);
        let is_ground = self.begin_rule(leaf.rule).names.is_empty();
        self.quietly(|grounder| {
            if !grounder.calculator.unify(&leaf.atom, value).map_err(|error| grounder.arithmetic(error))? {
                return Ok(());
            }
            grounder.climb(if is_ground { &[] } else { around }, unsettled, spread, found)
        })
    }

    /// Extends the binding through the scopes around a leaf, from the innermost.
    fn climb(
        &mut self,
        around: &[Around<'a>],
        unsettled: &[PredicateId],
        spread: &mut Spread<'a>,
        found: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some((&(scope, negated), outer)) = around.split_last() else { return found(self) };
        let rule = &self.rules.rules[self.current.rule];
        let context = Context { emit: false, ..self.context_for(rule) };
        let context = Context { two_sided: context.two_sided || !outer.is_empty(), ..context };
        let key = (std::ptr::from_ref(scope), self.bound_now());
        if !spread.plans.contains_key(&key) {
            let reading = self.reading(scope, negated, context);
            let is_settled = |leaf: LeafId| !unsettled.contains(&self.rules.leaf(leaf).relation.predicate());
            let roles = &mut |leaf| is_settled(leaf).then(|| self.role(leaf, reading, false));
            let wanted = match &rule.head {
                _ if !outer.is_empty() => Vec::new(),
                Some(head) if !unsettled.is_empty() => head.atom.variables(),
                _ => scope.variables.clone(),
            };
            let branches = join::skeleton(self.rules, self.budget, scope, negated, &key.1, Vec::new(), roles).branches;
            let plan = |branch| Ok(Plan { negated, ..self.plan(branch, &key.1, &wanted, Round::Whole)? });
            spread.plans.insert(key.clone(), Rc::new(branches.iter().map(plan).collect::<Result<_>>()?));
        }
        for plan in spread.plans[&key].clone().iter() {
            self.join(plan, context, &mut |grounder, _| grounder.climb(outer, unsettled, spread, found))?;
        }
        Ok(())
    }
}
