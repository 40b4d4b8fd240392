//! Turns one binding of a rule into a conclusion for the table and an instance for the circuit.

use hashbrown::HashSet;
use suppose_kb::internal::{ArithmeticError, Value};

use super::build::{Junction, Part};
use super::hazards::Suspect;
use super::status::{Context, Status};
use super::table::{AtomId, Flags, Progress};
use super::{Grounder, Logic, Pass, Truncation};
use crate::circuit::{Builder, Edge, Kind, Node, Origin};
use crate::error::Result;
use crate::rules::{
    Condition, FIRST_USER_PREDICATE, LeafId, MAX_TERM_DEPTH, MAX_TERM_SIZE, Relation, Role, Rule, RuleId, Slot,
};

/// A rule with variables, while its component is being grounded.
pub struct Instantiation<'a> {
    pub id: RuleId,
    pub context: Context,
    /// The leaves that the join settles, and the other conjuncts.
    pub direct: Vec<LeafId>,
    pub rest: Vec<&'a Condition>,
    /// The bindings met so far, if the same one can come twice.
    pub seen: Option<HashSet<Value>>,
    /// If `rest` reads relations that are still growing, the bindings to build once they are complete.
    pub deferred: Option<Vec<Value>>,
    /// Whether a deferred binding that is dead so far is taken as possible, rather than tried again later.
    pub optimistic: bool,
    /// Variables to keep within the universe, so that what is only unknown cannot grow for ever.
    pub confined: Vec<Slot>,
}

impl<'a> Grounder<'a> {
    pub(super) fn begin_rule(&mut self, id: RuleId) -> &'a Rule {
        self.report_oddities();
        let rule = &self.rules.rules[id];
        self.current.rule = id;
        self.calculator.environment.clear();
        self.calculator.environment.resize(rule.names.len(), Value::NONE);
        rule
    }

    pub(super) fn context_for(&self, rule: &Rule) -> Context {
        let closed = rule.head.as_ref().is_some_and(|head| {
            self.table.is_closed(head.relation.predicate()) && !head.relation.is_negative()
                || self.purpose.logic.explicit().is_some()
        });
        let prune = !rule.names.is_empty();
        Context {
            emit: self.pass == Pass::Main,
            prune,
            simplify: prune && self.purpose.simplify,
            two_sided: closed && self.pass != Pass::Universe,
            provisional: false,
            hidden: false,
        }
    }

    /// Whether this grounding has a use for a rule.
    pub(super) fn uses(&self, rule: &Rule) -> bool {
        let (logic, is_main) = (self.purpose.logic, self.pass == Pass::Main);
        let Some(head) = &rule.head else { return is_main && self.purpose.only.is_empty() };
        let predicate = head.relation.predicate();
        match rule.role {
            _ if !self.covers(predicate) => false,
            _ if is_main => logic.uses(self.rules, rule),
            // Free choices bring no terms, but the atoms of `#external` do.
            Role::Input => Logic::Duals.uses(self.rules, rule),
            Role::External(Some(false)) => self.pass == Pass::Universe,
            _ => predicate >= FIRST_USER_PREDICATE && logic.uses(self.rules, rule),
        }
    }

    /// Does some work on other rules in the middle of a join.
    pub(super) fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.report_oddities();
        let (rule, environment) = (self.current.rule, std::mem::take(&mut self.calculator.environment));
        let result = work(self)?;
        self.report_oddities();
        (self.current.rule, self.calculator.environment) = (rule, environment);
        Ok(result)
    }

    /// Starts a rule with its variables bound to the terms of a tuple.
    pub(super) fn resume(&mut self, id: RuleId, binding: Value) -> &'a Rule {
        let rule = self.begin_rule(id);
        for (&slot, &value) in rule.scope.variables.iter().zip(self.calculator.values.arguments(binding)) {
            self.calculator.environment[slot] = value;
        }
        rule
    }

    pub(super) fn build_binding(&mut self, id: RuleId, binding: Value) -> Result<()> {
        let rule = self.resume(id, binding);
        self.whole_instance(rule, self.context_for(rule))
    }

    /// The rule under the current binding, built whole.
    pub(super) fn whole_instance(&mut self, rule: &'a Rule, context: Context) -> Result<()> {
        let mut junction = self.open_junction(true);
        let defined =
            self.add_conjuncts(&mut junction, rule.scope.body.conjuncts().iter(), self.body_context(rule, context))?;
        self.finish_instance(rule, junction, defined, context).map(drop)
    }

    /// The body of `#external` only says which atoms there are.
    fn body_context(&self, rule: &Rule, context: Context) -> Context {
        Context { emit: context.emit && !matches!(rule.role, Role::External(_)), ..context }
    }

    fn add_conjuncts(
        &mut self,
        junction: &mut Junction,
        parts: impl Iterator<Item = &'a Condition>,
        context: Context,
    ) -> Result<bool> {
        for part in parts {
            match self.build(part, context)? {
                Some(part) if part.status != Status::Dead || !context.prune => self.add_part(junction, part),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Takes a binding from the join, where the direct leaves came to `status`.
    #[inline]
    pub(super) fn instantiate(&mut self, work: &mut Instantiation<'a>, status: Status) -> Result<()> {
        let rule = &self.rules.rules[work.id];
        let binding = work.seen.is_some().then(|| self.binding_of(&rule.scope.variables));
        if work.seen.as_ref().zip(binding).is_some_and(|(seen, binding)| seen.contains(&binding)) {
            return Ok(());
        }
        if status != Status::Sure && !work.confined.is_empty() {
            let universe = self.universe()?;
            if !work.confined.iter().all(|&slot| universe.contains(self.calculator.environment[slot])) {
                return Ok(());
            }
        }
        let deferred = work.deferred.is_some();
        let context = Context { emit: work.context.emit && !deferred, provisional: deferred, ..work.context };
        let body_context = self.body_context(rule, context);
        let mut junction = self.open_junction(true);
        if status == Status::Sure && context.simplify || !body_context.emit {
            self.add_part(&mut junction, Part { status, ..Part::constant(true) });
        } else {
            for &leaf in &work.direct {
                let (atom, status) = self.current.resolved[leaf];
                let part = self.leaf_part(leaf, atom, status, body_context)?;
                self.add_part(&mut junction, part);
            }
        }
        let mut alive = self.add_conjuncts(&mut junction, work.rest.iter().copied(), body_context)?;
        if !alive && deferred && work.optimistic {
            self.add_part(&mut junction, Part::undecided(Node::UNKNOWN));
            alive = true;
        }
        if self.finish_instance(rule, junction, alive, context)? {
            work.seen.iter_mut().for_each(|seen| seen.extend(binding));
            work.deferred.iter_mut().for_each(|deferred| deferred.extend(binding));
        }
        Ok(())
    }

    /// Says whether there is an instance: its body is `alive` and its head is defined and not too deep.
    #[inline]
    fn finish_instance(&mut self, rule: &'a Rule, junction: Junction, alive: bool, context: Context) -> Result<bool> {
        let head = match &rule.head {
            Some(head) if alive => self.head_atom(head.relation, &head.atom)?.map(|atom| (atom, head.relation)),
            _ => None,
        };
        let Some((atom, relation)) = head else {
            self.current.hazards.clear();
            if rule.head.is_none() && alive && context.emit {
                self.close_constraint(junction, Origin::Rule(self.current.rule));
            } else {
                self.abandon(junction);
            }
            return self.grow(u64::from(alive)).map(|()| alive && rule.head.is_none());
        };
        if !context.prune {
            self.table.raise(atom, Flags::NAMED);
        }
        let body = match rule.role {
            Role::External(value) if Self::junction_status(&junction) != Status::Dead => {
                self.abandon(junction);
                value.map_or_else(|| Part::undecided(self.builder.gate(Kind::Input, &[])), Part::constant)
            }
            _ => self.close_junction(junction, context),
        };
        self.conclude(
            atom,
            relation,
            if self.pass == Pass::Universe && rule.role != Role::Ordinary { Status::Maybe } else { body.status },
        );
        if context.emit {
            let origin = body.edge.leaf().map_or(Origin::Rule(self.current.rule), Origin::Leaf);
            let edge = if self.purpose.explains { self.trace(&[body.edge]) } else { Edge::new(body.edge.node, origin) };
            if !(context.simplify && self.table.atom(atom).flags.has(Flags::unconditional(relation.is_negative()))) {
                self.add_instance(atom, relation.is_negative(), edge);
            }
            let (head, rule) = (Builder::literal(atom.0, relation.is_negative()), self.current.rule);
            self.findings.hazards.extend(self.current.hazards.drain(..).map(|(through, hazard)| Suspect {
                head,
                through,
                hazard,
                rule,
            }));
        }
        self.grow(1).map(|()| true)
    }

    #[inline]
    fn head_atom(&mut self, relation: Relation, atom: &crate::rules::Expression) -> Result<Option<AtomId>> {
        let Some(value) = self.evaluate(atom)? else { return Ok(None) };
        let (depth, size) = (self.calculator.values.depth(value), self.calculator.values.size(value));
        if self.is_too_deep(value)
            && relation.predicate() >= FIRST_USER_PREDICATE
            && !self.rules.rules[self.current.rule].names.is_empty()
        {
            self.demand.truncate(Truncation::Depth(self.current.rule));
            return Ok(None);
        }
        if depth > MAX_TERM_DEPTH || size > MAX_TERM_SIZE {
            return Err(self.arithmetic(ArithmeticError::TermTooLarge));
        }
        Ok(Some(self.table.intern(value, relation.predicate())))
    }

    #[inline]
    pub(super) fn is_too_deep(&self, atom: Value) -> bool {
        self.purpose.depth.is_some_and(|depth| u32::from(self.calculator.values.depth(atom)) > depth.saturating_add(1))
    }

    /// Records that a literal has an instance of this status.
    #[inline]
    pub(super) fn conclude(&mut self, atom: AtomId, relation: Relation, status: Status) {
        self.table.raise(atom, Flags::MENTIONED | Flags::AWAITED);
        let is_settled = self.table.progress[relation.index()] != Progress::Growing && self.focus.is_none();
        if status == Status::Dead || is_settled {
            return;
        }
        if self.table.make_possible(atom, relation, &self.calculator.values) && self.phantoms.in_join > 0 {
            self.table.raise(atom, Flags::PHANTOM);
        }
        if status == Status::Sure && !self.table.atom(atom).flags.has(Flags::SET) {
            self.table.raise(atom, Flags::certain(relation.is_negative()));
        }
    }

    #[inline]
    pub(super) fn add_instance(&mut self, atom: AtomId, negative: bool, body: Edge) {
        if self.pass != Pass::Main {
            return;
        }
        if negative && self.purpose.logic == Logic::Stable {
            self.builder.add_constraint(&[Builder::literal(atom.0, false).into(), body], body.origin());
            return;
        }
        if body.node == Node::TRUE {
            self.table.raise(atom, Flags::unconditional(negative));
            let predicate = self.table.atom(atom).predicate;
            let is_unlisted =
                self.purpose.listed.as_ref().is_some_and(|listed| listed.binary_search(&predicate).is_err());
            let is_settled = self.table.is_closed(predicate) && !self.rules.predicate(predicate).has_vetoes;
            if is_unlisted && !negative && predicate >= FIRST_USER_PREDICATE && is_settled {
                return self.table.raise(atom, Flags::SPARE);
            }
        }
        self.builder.add_body(Builder::literal(atom.0, negative), body);
    }
}
