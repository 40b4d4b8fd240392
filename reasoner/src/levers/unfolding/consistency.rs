//! Whether the whole result is consistent. The levers are followed forwards to the constraints and the atoms that could be in
//! conflict, and only those are unfolded, with the ones that are in trouble already.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;

use super::joins::{Binding, Place, assigned_variables};
use super::{Call, Unfolder};
use crate::join::Sizes;
use crate::levers::formula::{Claim, Formula, Term};
use crate::levers::lever::Handle;
use crate::levers::menu::Menu;
use crate::levers::{Outcome, Stop, if_fit};
use crate::rules::{Condition, LeafId, PredicateId, Relation, Rule, RuleId, Slot};

/// A look-up that gives more rows than this does not narrow down which instances are disturbed.
const MOST_MATCHES: f64 = 1000.0;
/// Each atom that is read from the baseline is matched against these patterns.
const MOST_PATTERNS: usize = 64;

/// Where a result may be inconsistent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Trouble {
    /// A constraint by its place among them, and values for some of its variables.
    Violation(usize, Vec<Value>),
    Conflict(Call),
}

/// The closed atoms without which a leaf cannot matter, or `None` if the condition does not have the leaf.
fn companions(unfolder: &Unfolder<'_>, condition: &Condition, wanted: LeafId) -> Option<Vec<LeafId>> {
    let is_needed = |leaf: LeafId, is_negative: bool| {
        let relation = unfolder.rules.leaf(leaf).relation;
        relation.is_negative() == is_negative && unfolder.baseline.is_closed(relation.predicate())
    };
    if matches!(condition, Condition::Leaf(leaf) if *leaf == wanted) {
        return Some(Vec::new());
    }
    let mut found = condition.parts().find_map(|part| companions(unfolder, part, wanted))?;
    if let Condition::And(parts) | Condition::Or(parts) = condition {
        let leaves = parts.iter().filter_map(|part| if let Condition::Leaf(leaf) = part { Some(*leaf) } else { None });
        found.extend(leaves.filter(|&leaf| is_needed(leaf, matches!(condition, Condition::Or(_)))));
    }
    Some(found)
}

impl<'a> Unfolder<'a> {
    pub(super) fn consistency(&mut self) -> Outcome<Claim> {
        if !self.menu.asks {
            self.holds.freeze(&mut self.formula);
        }
        let (standing, mut claims, mut seen) = (self.standing_troubles()?, Vec::new(), HashSet::new());
        loop {
            // A question that a constraint brings up may disturb further constraints.
            let count = self.formula.levers.len();
            for trouble in self.disturbances()?.into_iter().chain(standing.iter().cloned()) {
                let occurs = if seen.insert(trouble.clone()) { self.occurs(&trouble)? } else { Claim::FALSE };
                if occurs == Claim::TRUE {
                    return self.catch_up().map(|()| Claim::FALSE);
                }
                claims.push(occurs);
            }
            self.catch_up()?;
            if self.holds.take_lateness() {
                (self.known, seen, claims) = Default::default();
            } else if count == self.formula.levers.len() {
                return Ok(!self.formula.any(claims));
            }
        }
    }

    fn constraint(&self, at: usize) -> &'a Rule {
        &self.rules.rules[self.dependencies.constraints()[at]]
    }

    fn violations(&mut self, at: usize, known: &[Value]) -> Outcome<Vec<(Binding, Claim)>> {
        let rule = self.constraint(at);
        let (mut terms, assigned) = (vec![Term::UNBOUND; rule.names.len()], assigned_variables(rule));
        rule.scope
            .variables
            .iter()
            .zip(known)
            .filter(|own| !assigned.contains(own.0))
            .for_each(|(&slot, &value)| terms[slot] = Term::Known(value));
        let instances = self.instances(Place { rule, two_sided: false }, &rule.scope, terms, false)?;
        let with_claim = |own: Binding| {
            let claim = self.formula.all(own.conditions.iter().map(|pair| pair.derived));
            (own, claim)
        };
        Ok(instances.into_iter().map(with_claim).collect())
    }

    fn occurs(&mut self, trouble: &Trouble) -> Outcome<Claim> {
        let mut claims = Vec::new();
        match trouble {
            Trouble::Violation(at, known) => claims.extend(self.violations(*at, known)?.into_iter().map(|own| own.1)),
            Trouble::Conflict((predicate, pattern)) => {
                for answer in self.answers(*predicate, pattern, &|_| true)?.iter() {
                    let pair = self.atom(*predicate, &answer.arguments)?;
                    claims.push(self.formula.all([pair.derived, pair.refuted]));
                }
            }
        }
        Ok(self.formula.any(claims))
    }

    /// They are the same for every goal, so they are looked for once.
    fn standing_troubles(&self) -> Outcome<&'a [Trouble]> {
        let (baseline, menu) = (self.baseline, Menu::default());
        if baseline.prepared.is_consistent() {
            return Ok(&[]);
        }
        if baseline.troubles.get().is_none() {
            let mut plain = Unfolder::new(baseline, &menu, Formula::new(baseline.values.clone()), self.budget);
            plain.find_reach();
            _ = baseline.troubles.set(if_fit(plain.all_troubles())?);
        }
        baseline.troubles.get().and_then(Option::as_deref).ok_or(Stop::Unfit)
    }

    fn all_troubles(&mut self) -> Outcome<Vec<Trouble>> {
        let (shared, mut troubles) = (self.baseline.values.count(), Vec::new());
        let kept = |term: Term| {
            Some(term.or_any()).filter(|own| own.is_inline() || own.index() < shared).unwrap_or(Value::NONE)
        };
        for at in 0..self.dependencies.constraints().len() {
            let (variables, found) = (&self.constraint(at).scope.variables, self.violations(at, &[])?);
            let found = found.into_iter().filter(|own| own.1 != Claim::FALSE);
            troubles
                .extend(found.map(|own| {
                    Trouble::Violation(at, variables.iter().map(|&slot| kept(own.0.terms[slot])).collect())
                }));
        }
        for &predicate in &self.baseline.contestable {
            let atoms =
                self.standing(predicate, &vec![Value::NONE; self.rules.predicate(predicate).signature.arity as usize])?;
            let contested =
                atoms.into_iter().filter(|own| own.pair.derived == Claim::TRUE && own.pair.refuted == Claim::TRUE);
            troubles.extend(
                contested.map(|own| Trouble::Conflict((predicate, own.arguments.iter().copied().map(kept).collect()))),
            );
        }
        Ok(troubles)
    }

    /// The atoms that levers change by themselves, and the constraints that have a lever in them.
    fn first_disturbances(&self) -> (Vec<Call>, Vec<Trouble>) {
        let (values, rules, mut calls) = (self.formula.values(), self.rules, Vec::new());
        let any = |predicate: PredicateId| vec![Value::NONE; rules.predicate(predicate).signature.arity as usize];
        for lever in &self.formula.levers {
            match &lever.handle {
                Handle::Input { predicate, atom } => calls.push((*predicate, values.arguments(*atom).into())),
                Handle::Cell { predicate, row, .. } => {
                    let cell =
                        |(at, &own): (usize, &Value)| if self.holds.has_cell(*row, at) { Value::NONE } else { own };
                    calls.push((*predicate, values.arguments(*row).iter().enumerate().map(cell).collect()));
                }
                Handle::Condition(waiver) => {
                    let heads = rules
                        .rules
                        .iter()
                        .filter(|rule| rule.written == waiver.rule)
                        .filter_map(|rule| rule.head.as_ref());
                    calls.extend(heads.take(1).map(|head| {
                        let mut pattern = any(head.relation.predicate());
                        waiver.fixed.iter().for_each(|&(at, value)| pattern[at] = value);
                        (head.relation.predicate(), pattern.into())
                    }));
                }
                Handle::Constant(_) => {}
            }
        }
        let has_constant = |rule: &Rule| self.has_lever_that(rule, |lever| matches!(lever.handle, Handle::Constant(_)));
        let is_open = self.baseline.is_open_ended && self.formula.levers.iter().any(|own| own.has_values());
        let is_moved = |rule: &Rule| is_open || !self.menu.constants().is_empty() && has_constant(rule);
        let heads = rules
            .rules
            .iter()
            .filter(|rule| is_moved(rule))
            .filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate()));
        calls.extend(heads.map(|predicate| (predicate, any(predicate).into())));
        let constraints = (0..self.dependencies.constraints().len()).filter(|&at| is_moved(self.constraint(at)));
        (calls, constraints.map(|at| Trouble::Violation(at, Vec::new())).collect())
    }

    /// Covers all that a lever can make inconsistent.
    fn disturbances(&mut self) -> Outcome<Vec<Trouble>> {
        let (rules, is_checked, constraints) = (self.rules, &self.baseline.is_checked, self.dependencies.constraints());
        if constraints.is_empty() && self.baseline.contestable.is_empty() {
            return Ok(Vec::new());
        }
        let (first, mut troubles) = self.first_disturbances();
        let mut readers: HashMap<PredicateId, Vec<(RuleId, LeafId)>> = HashMap::new();
        let checked = PredicateId::all(is_checked.len()).filter(|&own| is_checked[own]);
        for &id in checked.flat_map(|own| self.dependencies.rules_for(own)).chain(constraints) {
            rules.rules[id].scope.body.for_each_leaf(|leaf| {
                readers.entry(rules.leaf(leaf).relation.predicate()).or_default().push((id, leaf))
            });
        }
        let mut pending: HashMap<PredicateId, BTreeSet<Box<[Value]>>> = HashMap::new();
        first
            .into_iter()
            .filter(|own| is_checked[own.0])
            .for_each(|(predicate, pattern)| _ = pending.entry(predicate).or_default().insert(pattern));
        for members in self.dependencies.components().filter(|own| is_checked[own[0]]) {
            let mut done: HashMap<PredicateId, BTreeSet<Box<[Value]>>> = HashMap::new();
            while let Some((predicate, patterns)) = members.iter().find_map(|own| pending.remove_entry(own)) {
                for pattern in patterns.into_iter().filter(|own| done.entry(predicate).or_default().insert(own.clone()))
                {
                    for &(id, leaf) in readers.get(&predicate).into_iter().flatten() {
                        let rule = &rules.rules[id];
                        for mut binding in self.disturbed_instances(rule, leaf, &pattern)? {
                            let Some(head) = &rule.head else {
                                let at = constraints.binary_search(&id).expect("it has no head");
                                troubles.push(Trouble::Violation(
                                    at,
                                    rule.scope.variables.iter().map(|&slot| binding.terms[slot].or_any()).collect(),
                                ));
                                continue;
                            };
                            let mut argument = |own: &crate::rules::Expression| {
                                let is_known =
                                    own.variables().iter().all(|&slot| binding.terms[slot].or_any() != Value::NONE);
                                is_known
                                    .then(|| self.term(own, &mut binding))
                                    .flatten()
                                    .map_or(Value::NONE, Term::or_any)
                            };
                            let arguments = head.atom.unfolded(&rules.program.values).1;
                            pending
                                .entry(head.relation.predicate())
                                .or_default()
                                .insert(arguments.iter().map(&mut argument).collect());
                        }
                    }
                    troubles.extend(
                        self.baseline
                            .contestable
                            .binary_search(&predicate)
                            .is_ok()
                            .then_some(Trouble::Conflict((predicate, pattern))),
                    );
                }
            }
            let is_final = self.holds.is_frozen
                && !self.baseline.is_open_ended
                && self.baseline.overlays.values().all(|own| own.general_settings.is_empty());
            for predicate in members.into_iter().filter(|&own| is_final && self.baseline.sources[own].is_some()) {
                let patterns = done.remove(&predicate).unwrap_or_default();
                self.reach
                    .disturbed
                    .extend((patterns.len() <= MOST_PATTERNS).then(|| (predicate, patterns.into_iter().collect())));
            }
        }
        Ok(troubles)
    }

    /// Partial bindings that cover the instances of a rule in which a leaf's atom fits a pattern.
    fn disturbed_instances(&mut self, rule: &'a Rule, leaf: LeafId, pattern: &[Value]) -> Outcome<Vec<Binding>> {
        let arguments_of =
            |unfolder: &Self, leaf: LeafId| unfolder.rules.leaf(leaf).atom.unfolded(unfolder.formula.values()).1;
        let mut start = Binding::new(vec![Term::UNBOUND; rule.names.len()]);
        self.step(1)?;
        if !self.bind_plainly(&arguments_of(self, leaf), pattern, &mut start) {
            return Ok(Vec::new());
        }
        let wanted: Vec<Slot> = rule.head.as_ref().map_or_else(Vec::new, |head| head.atom.variables());
        let wanted = if rule.head.is_some() { &wanted } else { &rule.scope.variables };
        let mut left = companions(self, &rule.scope.body, leaf).unwrap_or_default();
        left.retain(|&own| !self.dependencies.is_recursive(self.rules.leaf(own).relation.predicate()));
        let (mut pending, mut found) = (vec![(start, left)], Vec::new());
        while let Some((binding, mut left)) = pending.pop() {
            let is_bound = |slot: &Slot| binding.terms[*slot] != Term::UNBOUND;
            let is_anchored = wanted.iter().any(is_bound);
            let key_of = |leaf: LeafId| {
                let value = |own: &crate::rules::Expression| {
                    if let crate::rules::Expression::Variable(slot) = own {
                        binding.terms[*slot].or_any()
                    } else {
                        own.as_value().unwrap_or(Value::NONE)
                    }
                };
                Vec::from_iter(arguments_of(self, leaf).iter().map(value))
            };
            let helps = |&leaf: &LeafId| {
                let (own, key) = (self.rules.leaf(leaf), key_of(leaf));
                let key = Vec::from_iter((0..key.len()).filter(|&at| key[at] != Value::NONE));
                let binds = own
                    .atom
                    .variables()
                    .iter()
                    .any(|slot| !is_bound(slot) && (!is_anchored || rule.head.is_some() && wanted.contains(slot)));
                binds
                    && own.atom.variables().iter().any(is_bound)
                    && self.matches(Relation::new(own.relation.predicate(), false), &key) <= MOST_MATCHES
            };
            let Some(at) = left.iter().position(helps).filter(|_| !wanted.is_empty()) else {
                found.push(binding);
                continue;
            };
            let (id, key) = (left[at], key_of(left.remove(at)));
            let (own, arguments) = (self.rules.leaf(id), arguments_of(self, id));
            let is_read = |at: usize| {
                arguments[at]
                    .variables()
                    .iter()
                    .any(|slot| !self.rules.program.values.text(rule.names[*slot]).is_empty())
            };
            let is_read = Vec::from_iter((0..arguments.len()).map(|at| is_read(at) || self.holds.is_frozen));
            let mut more = self.assumed_at(own, &key)?;
            // No answer leaves things as they stand, and an instance that goes away is a disturbance too.
            if self.menu.asks && self.baseline.sources[own.relation.predicate()].is_some() {
                more.extend(self.standing(own.relation.predicate(), &key)?);
            }
            for answer in self.answers(own.relation.predicate(), &key, &|at| is_read[at])?.iter().chain(&more) {
                let cells = answer
                    .arguments
                    .iter()
                    .zip(&is_read)
                    .map(|(term, &is_read)| if is_read { term.or_any() } else { Value::NONE });
                let mut binding = binding.clone();
                pending.extend(
                    self.bind_plainly(&arguments, &Vec::from_iter(cells), &mut binding)
                        .then(|| (binding, left.clone())),
                );
            }
            self.step(1)?;
        }
        Ok(found)
    }
}
