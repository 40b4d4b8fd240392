//! Grounds the rules component by component, semi-naively within each.

use hashbrown::HashMap;

use super::grounder::Order;
use super::instance::Instantiation;
use super::status::Context;
use super::table::Progress;
use super::universe::creates_terms;
use super::{Grounder, Logic, Pass};
use crate::error::Result;
use crate::graph::{Lists, all_components};
use crate::join::{Action, Plan, Round};
use crate::join::{Branch, Joinable};
use crate::rules::{Condition, Expression, Leaf, PredicateId, Relation, Role, Rule, RuleId, Spelling};

/// A rule with variables and its joins.
pub struct Joined<'a> {
    pub work: Instantiation<'a>,
    pub branches: Vec<Branch<'a>>,
    /// One for each branch, over what has been delivered.
    plans: Vec<Plan<'a>>,
    /// Whether new rows can give it new bindings in ways that no join step sees.
    retried: bool,
}

/// For each growing relation, the joins that start from its new rows.
type Watchers<'a> = HashMap<Relation, Vec<(usize, Plan<'a>)>>;

impl<'a> Grounder<'a> {
    pub(super) fn ground_components(&mut self) -> Result<()> {
        let rules = self.rules;
        if !rules.has_variables {
            let used: Vec<RuleId> = RuleId::all(rules.rules.len()).filter(|&id| self.uses(&rules.rules[id])).collect();
            return used.into_iter().try_for_each(|id| self.ground_plainly(id));
        }
        for members in self.order_relations().iter() {
            let rules_for = |&relation: &u32| self.order.rules_for.get(relation);
            let mut ids: Vec<RuleId> = members.iter().flat_map(rules_for).copied().collect();
            ids.sort_unstable();
            let members: Vec<Relation> = members.iter().copied().map(Relation).collect();
            self.ground_component(&members, &ids)?;
        }
        self.constraints().into_iter().try_for_each(|id| self.ground_component(&[], &[id]))
    }

    /// Finds the order of the relations, and gives their components in it.
    pub(super) fn order_relations(&mut self) -> Lists<u32> {
        let (rules, relations) = (self.rules, self.table.progress.len());
        let used: Vec<RuleId> = RuleId::all(rules.rules.len()).filter(|&id| self.uses(&rules.rules[id])).collect();
        let head = |id: RuleId| rules.rules[id].head.as_ref().map(|head| head.relation.0);
        let rules_for = Lists::group(relations + 1, used.iter().map(|&id| (head(id).unwrap_or(relations as u32), id)));
        let mut reads = Vec::new();
        for (id, head) in used.iter().filter_map(|&id| Some((id, head(id)?))) {
            let body = &rules.rules[id].scope.body;
            body.for_each_leaf(|leaf| reads.extend(self.relations_read(rules.leaf(leaf)).map(|read| (head, read.0))));
        }
        let components = all_components(&Lists::group(relations, reads.iter().copied()));
        self.order = Order { rules_for, component_of: components.owners(relations) };
        components
    }

    pub(super) fn constraints(&self) -> Vec<RuleId> {
        self.order.rules_for.get(self.table.progress.len() as u32).to_vec()
    }

    /// The rules for both signs of a predicate.
    pub(super) fn rules_for(&self, predicate: PredicateId) -> Vec<RuleId> {
        [false, true].map(|negative| self.order.rules_for.get(Relation::new(predicate, negative).0)).concat()
    }

    /// The relations whose tables decide a leaf's status.
    fn relations_read(&self, leaf: &Leaf) -> impl Iterator<Item = Relation> + use<> {
        let (own, by_default) = (leaf.relation, leaf.spelling == Spelling::Not);
        let (first, both) = match self.purpose.logic {
            _ if self.table.is_closed(own.predicate()) => {
                (Relation::new(own.predicate(), false), self.table.has_vetoes(own.predicate()))
            }
            Logic::AnswerSet if by_default => (own.opposite(), self.purpose.replayable),
            Logic::AnswerSet | Logic::NoDuals => (own, by_default),
            Logic::Explicit { .. } => (if by_default { own.opposite() } else { own }, false),
            Logic::Duals | Logic::Stable => (own, true),
        };
        [first].into_iter().chain(both.then_some(first.opposite()))
    }

    fn ground_plainly(&mut self, id: RuleId) -> Result<()> {
        let rule = self.begin_rule(id);
        self.tick()?;
        self.whole_instance(rule, self.context_for(rule))
    }

    fn ground_component(&mut self, members: &[Relation], ids: &[RuleId]) -> Result<()> {
        let truncations = self.demand.truncations;
        let mut joined = Vec::new();
        let mut partial = false;
        for &id in ids {
            if self.rules.rules[id].names.is_empty() {
                self.ground_plainly(id)?;
            } else {
                joined.push(self.prepare(id, &mut partial)?);
            }
        }
        let phantoms = self.find_phantoms(&joined)?;
        partial |= phantoms.are_left_out | self.descends_for_ever(&joined);
        let keeps_bindings = partial || self.purpose.depth.is_some();
        let creates = joined.iter().any(|rule| creates_terms(self.rules, &self.rules.rules[rule.work.id]));
        let keeps_loops = members.iter().any(|&relation| self.keeps_loops_of(relation));
        let mut watchers = Watchers::new();
        for (at, rule) in joined.iter_mut().enumerate() {
            self.watch(at, rule, &mut watchers)?;
            rule.work.optimistic = self.pass != Pass::Universe && (keeps_loops || !creates);
            rule.retried |= rule.work.deferred.is_some() && !rule.work.optimistic;
            if keeps_bindings || rule.retried {
                rule.work.seen.get_or_insert_default();
            }
        }
        let speculative = !phantoms.seeds.is_empty() || joined.iter().any(|rule| self.guesses(rule));
        if creates && speculative && !watchers.is_empty() {
            joined.iter_mut().for_each(|rule| self.confine(rule));
        }
        for rule in &mut joined {
            partial |= self.run_rule(rule)?;
        }
        partial |= self.saturate(members, &mut joined, &watchers)?;
        if self.seed(phantoms.seeds) {
            partial |= self.saturate(members, &mut joined, &watchers)?;
        }
        self.complete(members, joined, partial || self.demand.truncations > truncations)
    }

    fn prepare(&mut self, id: RuleId, partial: &mut bool) -> Result<Joined<'a>> {
        let rule = self.begin_rule(id);
        let (context, bound) = (self.context_for(rule), self.bound_now());
        let reading = self.reading(&rule.scope, false, context);
        let (skeleton, is_partial) = self.skeleton(&rule.scope, reading, false, &bound, Vec::new());
        *partial |= is_partial;
        let plan = |branch| self.rule_plan(rule, branch, Round::Delivered);
        let plans = skeleton.branches.iter().map(plan).collect::<Result<Vec<_>>>()?;
        if rule.role != Role::Input {
            plans.iter().for_each(|plan| self.warn_of_unbound(plan, &rule.scope.body));
        }
        let waits = |part: &&Condition| {
            let single = matches!(part, Condition::Hidden(_, body) if matches!(**body, Condition::Leaf(_)));
            !single && (self.reads(part, Progress::Growing) || self.reads(part, Progress::Partial))
        };
        let deferred = skeleton.rest.iter().any(waits).then(Vec::new);
        let assigns = |plan: &Plan<'_>| plan.steps.iter().any(|step| matches!(step.action, Action::Aggregate(..)));
        let retried = deferred.is_some() && plans.iter().any(assigns);
        let repeats = plans.len() > 1 || plans.iter().any(|plan| plan.repeats) || deferred.is_some();
        let direct = (rule.scope.body.conjuncts().iter())
            .filter_map(|part| if let Condition::Leaf(leaf) = part { Some(*leaf) } else { None })
            .collect();
        let seen = repeats.then(Default::default);
        let work = Instantiation {
            id,
            context,
            direct,
            rest: skeleton.rest,
            seen,
            deferred,
            optimistic: true,
            confined: Vec::new(),
        };
        Ok(Joined { work, branches: skeleton.branches, plans, retried })
    }

    fn rule_plan(&self, rule: &'a Rule, branch: &Branch<'a>, round: Round) -> Result<Plan<'a>> {
        let plan = self.plan(branch, &self.bound_now(), &rule.scope.variables, round)?;
        Ok(Plan { head: rule.head.as_ref().map(|head| &head.atom), ..plan })
    }

    fn reads(&self, condition: &Condition, progress: Progress) -> bool {
        let mut found = false;
        condition.for_each_leaf(|leaf| {
            found |=
                self.relations_read(self.rules.leaf(leaf)).any(|read| self.table.progress[read.index()] == progress);
        });
        found
    }

    fn watch(&mut self, at: usize, rule: &mut Joined<'a>, watchers: &mut Watchers<'a>) -> Result<()> {
        let own = self.begin_rule(rule.work.id);
        for branch in &rule.branches {
            for (place, item) in branch.iter().enumerate() {
                if let Joinable::Generator(_, relation) = item.joinable
                    && self.table.progress[relation.index()] == Progress::Growing
                {
                    let plan = self.rule_plan(own, branch, Round::NewRowsOf(place))?;
                    if plan.repeats {
                        rule.work.seen.get_or_insert_default();
                    }
                    watchers.entry(relation).or_default().push((at, plan));
                }
            }
        }
        Ok(())
    }

    /// Whether a rule makes its head possible on the strength of conditions that may never be derived.
    fn guesses(&self, rule: &Joined<'a>) -> bool {
        let unknowable = |item: &crate::join::Item<'_>| match item.joinable {
            Joinable::Filter(leaf) => {
                let leaf = self.rules.leaf(leaf);
                leaf.spelling != Spelling::Not && !self.table.is_closed(leaf.relation.predicate())
            }
            _ => false,
        };
        rule.work.deferred.is_some() && rule.work.optimistic || rule.branches.iter().flatten().any(unknowable)
    }

    fn confine(&self, rule: &mut Joined<'a>) {
        for &leaf in rule.work.direct.iter().filter(|&&leaf| self.rules.leaf(leaf).spelling != Spelling::Not) {
            let arguments = self.rules.leaf(leaf).atom.parts().iter();
            rule.work.confined.extend(
                arguments.filter_map(|part| if let Expression::Variable(slot) = part { Some(*slot) } else { None }),
            );
        }
    }

    fn run_plan(&mut self, work: &mut Instantiation<'a>, plan: &Plan<'a>) -> Result<bool> {
        self.begin_rule(work.id);
        let starved = plan.steps.iter().any(|step| match &step.action {
            Action::Lookup(lookup) => !lookup.reads_assumed && self.window(lookup).is_empty(),
            _ => false,
        });
        let context = Context { provisional: work.deferred.is_some(), ..work.context };
        if starved {
            Ok(false)
        } else {
            self.join(plan, context, &mut |grounder, status| grounder.instantiate(work, status))
        }
    }

    /// Joins a rule over everything delivered. Like the other joins here, it says whether bindings were left out.
    fn run_rule(&mut self, rule: &mut Joined<'a>) -> Result<bool> {
        rule.plans.iter().try_fold(false, |cut, plan| Ok(cut | self.run_plan(&mut rule.work, plan)?))
    }

    fn saturate(&mut self, members: &[Relation], joined: &mut [Joined<'a>], watchers: &Watchers<'a>) -> Result<bool> {
        let mut cut = false;
        let mut pending: Vec<Relation> =
            members.iter().copied().filter(|relation| watchers.contains_key(relation)).collect();
        loop {
            while let Some(relation) = pending.pop() {
                if !self.table.start_delivery(relation) {
                    continue;
                }
                for (at, plan) in &watchers[&relation] {
                    cut |= self.run_plan(&mut joined[*at].work, plan)?;
                    pending.extend(
                        self.watched_head(joined[*at].work.id, watchers).filter(|head| pending.last() != Some(head)),
                    );
                }
                self.table.end_delivery(relation);
            }
            let found = |joined: &[Joined<'_>]| {
                joined.iter().filter_map(|rule| rule.work.seen.as_ref()).map(|seen| seen.len()).sum::<usize>()
            };
            let before = found(joined);
            for rule in joined.iter_mut().filter(|rule| rule.retried) {
                cut |= self.run_rule(rule)?;
                pending.extend(self.watched_head(rule.work.id, watchers));
            }
            // Rows that came after a retried rule's last run call for another.
            if found(joined) == before {
                return Ok(cut);
            }
        }
    }

    fn watched_head(&self, id: RuleId, watchers: &Watchers<'a>) -> Option<Relation> {
        self.rules.rules[id].head.as_ref().map(|head| head.relation).filter(|head| watchers.contains_key(head))
    }

    fn complete(&mut self, members: &[Relation], joined: Vec<Joined<'a>>, partial: bool) -> Result<()> {
        let progress = if partial { Progress::Partial } else { Progress::Complete };
        members.iter().for_each(|relation| self.table.progress[relation.index()] = progress);
        self.demand.is_needed |= partial;
        if !joined.is_empty() {
            // Plans made while the component grew would not look past a table that has turned out partial.
            self.known.scopes.clear();
        }
        for Joined { work, .. } in joined {
            let is_late = work.rest.iter().any(|part| self.reads(part, Progress::Partial));
            for binding in work.deferred.into_iter().flatten().filter(|_| work.context.emit) {
                if is_late { self.postpone(work.id, binding) } else { self.build_binding(work.id, binding) }?;
            }
            if partial {
                self.demand.seen.insert(work.id, work.seen.unwrap_or_default());
            }
        }
        self.report_oddities();
        Ok(())
    }
}
