//! Finds the instances of a scope, one step of its join at a time.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::{Comparison, Value};

use super::{Answer, Unfolder};
use crate::join::{self, Action, Joinable, Lookup, Plan, Planning, Round, Sizes, Step};
use crate::levers::formula::{Claim, Pair, Property, Term};
use crate::levers::{Outcome, Stop};
use crate::logic::{Logic, Reading};
use crate::rules::{Aggregate, Condition, Expression, Gaps, Range, Relation, Rule, Scope, ScopeOrigin, Slot};

/// Of a range whose ends a lever moves.
const MOST_WHOLE_NUMBERS: i128 = 100_000;
const VAST: f64 = 1e9;

pub struct Joins<'a> {
    plans: Vec<Plan<'a>>,
    rest: Vec<&'a Condition>,
    /// For each variable, how often its rule has it.
    uses: Vec<u32>,
}

/// By a scope's address, and by which variables have values.
pub type Kept<'a> = HashMap<(usize, Vec<bool>), Rc<Joins<'a>>>;

/// Where a condition stands.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub rule: &'a Rule,
    /// Whether the dual matters.
    pub two_sided: bool,
}

/// A binding under way, with the conditions that it has met so far.
#[derive(Clone)]
pub struct Binding {
    pub terms: Vec<Term>,
    pub conditions: Vec<Pair>,
    /// By address, each aggregate that has given a variable its value, with the rails of its having that value.
    pub assigned: Vec<(usize, Term, Pair)>,
    /// That the arithmetic of the condition at hand is defined.
    pub defined: Vec<Claim>,
}

impl Binding {
    pub fn new(terms: Vec<Term>) -> Binding {
        Binding { terms, conditions: Vec::new(), assigned: Vec::new(), defined: Vec::new() }
    }
}

impl Sizes for Unfolder<'_> {
    fn matches(&self, relation: Relation, key: &[usize]) -> f64 {
        let predicate = relation.predicate();
        let Some(source) = &self.baseline.sources[predicate] else { return VAST };
        let is_derived = self.reach.varies[predicate] && !self.dependencies.rules_for(predicate).is_empty();
        let key = Vec::from_iter(key.iter().copied().filter(|at| !self.holds.columns(predicate).contains(at)));
        match source.tuples.matches(self.formula.values(), &key) {
            // A loop can be unfolded for ground calls only.
            _ if is_derived && self.dependencies.is_recursive(predicate) => VAST * VAST,
            // Few of its atoms may hold now, but all would be worked out.
            _ if is_derived && key.is_empty() => VAST,
            rows => rows,
        }
    }
}

/// The variables that an aggregate gives their values. It only has those that it can come to.
pub fn assigned_variables(rule: &Rule) -> Vec<Slot> {
    let mut slots = Vec::new();
    rule.scope.body.walk(&mut |part| {
        if let Condition::Aggregate(aggregate) = part {
            let equal = aggregate.guards.iter().filter(|guard| guard.0 == Comparison::Equal);
            slots.extend(
                equal.flat_map(|guard| guard.1.variables()).filter(|slot| !aggregate.parameters.contains(slot)),
            );
        }
    });
    slots
}

impl<'a> Unfolder<'a> {
    /// The instances of a rule whose heads can fit a pattern.
    pub(super) fn conclusions(&mut self, rule: &'a Rule, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        let head = rule.head.as_ref().expect("a predicate's rules have heads");
        let (arguments, mut start) =
            (head.atom.unfolded(self.formula.values()).1, Binding::new(vec![Term::UNBOUND; rule.names.len()]));
        if !self.bind_plainly(&arguments, pattern, &mut start) {
            return Ok(Vec::new());
        }
        assigned_variables(rule).into_iter().for_each(|slot| start.terms[slot] = Term::UNBOUND);
        let (place, mut answers) = (
            Place {
                rule,
                two_sided: !head.relation.is_negative() && self.baseline.is_closed(head.relation.predicate()),
            },
            Vec::new(),
        );
        for mut binding in self.instances(place, &rule.scope, start.terms, false)? {
            let Some(mut terms) = self.terms(&arguments, &mut binding) else { continue };
            for (term, &wanted) in terms.iter_mut().zip(pattern).filter(|own| *own.1 != Value::NONE) {
                binding
                    .defined
                    .push(self.formula.same(std::mem::replace(term, Term::Known(wanted)), Term::Known(wanted)));
            }
            if self.require(&mut binding, Pair::of(Claim::TRUE)) {
                answers.push(Answer { arguments: terms.into(), pair: self.formula.join(true, &binding.conditions) });
            }
        }
        Ok(answers)
    }

    /// Binds the variables that stand in no arithmetic, and says whether the pattern can fit at all.
    pub(super) fn bind_plainly(&mut self, arguments: &[Expression], pattern: &[Value], binding: &mut Binding) -> bool {
        let is_plain = |own: &Expression| {
            !own.any(&|part| matches!(part, Expression::Unary(..) | Expression::Binary(..) | Expression::Call(..)))
        };
        let mut pairs = arguments.iter().zip(pattern).filter(|own| *own.1 != Value::NONE && is_plain(own.0));
        pairs.all(|(argument, &wanted)| !matches!(self.unify(argument, Term::Known(wanted), binding), Ok(Claim::FALSE)))
    }

    /// Adds a condition to a binding, with what its arithmetic needs, and says whether the binding can still hold.
    pub(super) fn require(&mut self, binding: &mut Binding, pair: Pair) -> bool {
        let defined = self.formula.all(binding.defined.drain(..));
        let pair = if self.survey.is_some() { Pair::of(Claim::TRUE) } else { pair };
        let pair = self.formula.choose_pair(defined, pair, Pair::of(Claim::FALSE));
        binding.conditions.extend((pair != Pair::of(Claim::TRUE)).then_some(pair));
        pair != Pair::of(Claim::FALSE)
    }

    /// The bindings of a scope that can meet its body, or with `negated` fail it.
    pub(super) fn instances(
        &mut self,
        place: Place<'a>,
        scope: &'a Scope,
        terms: Vec<Term>,
        negated: bool,
    ) -> Outcome<Vec<Binding>> {
        self.step(1)?;
        let (start, mut found) = (Binding::new(terms), Vec::new());
        if scope.variables.iter().all(|&slot| start.terms[slot] != Term::UNBOUND) {
            let parts = if negated { std::slice::from_ref(&scope.body) } else { scope.body.conjuncts() };
            return Ok(self.finish(place, parts.iter(), start, negated)?.into_iter().collect());
        }
        let joins = self.planned(place, scope, &start.terms, negated)?;
        for plan in &joins.plans {
            let mut bindings = vec![start.clone()];
            for step in &plan.steps {
                let mut next = Vec::new();
                for binding in bindings {
                    let is_read = |argument: &Expression| !matches!(argument, Expression::Variable(slot) if joins.uses[*slot] == 1 && (step.direct || !scope.variables.contains(slot)));
                    self.advance(place, step, negated, &is_read, binding, &mut next)?;
                }
                self.step(next.len())?;
                bindings = next;
            }
            for binding in bindings {
                found.extend(self.finish(place, joins.rest.iter().copied(), binding, negated)?);
            }
        }
        Ok(found)
    }

    fn finish(
        &mut self,
        place: Place<'a>,
        parts: impl Iterator<Item = &'a Condition>,
        mut binding: Binding,
        negated: bool,
    ) -> Outcome<Option<Binding>> {
        for part in parts {
            let pair = self.condition(place, part, &mut binding)?.negated_if(negated);
            binding.defined.retain(|_| self.survey.is_none());
            if !self.require(&mut binding, pair) {
                return Ok(None);
            }
        }
        Ok(Some(binding))
    }

    fn planned(&mut self, place: Place<'a>, scope: &'a Scope, terms: &[Term], negated: bool) -> Outcome<Rc<Joins<'a>>> {
        let key = (std::ptr::from_ref(scope) as usize, Vec::from_iter(terms.iter().map(|&term| term != Term::UNBOUND)));
        if let Some(joins) = self.joins.get(&key) {
            return Ok(joins.clone());
        }
        let (rules, budget, conditional) = (self.rules, self.budget, scope.origin == ScopeOrigin::Conditional);
        let reading = Reading { negated, two_sided: place.two_sided, conditional, replayable: false };
        let skeleton = join::skeleton(rules, budget, scope, negated, &key.1, Vec::new(), &mut |leaf| {
            let generator = Logic::Duals.generator(rules, rules.leaf(leaf), reading);
            Some(generator.map_or(Joinable::Filter(leaf), |relation| Joinable::Generator(leaf, relation)))
        });
        let planning = Planning { rules, values: self.formula.values(), sizes: self, round: Round::Whole, budget };
        let plans: Option<Vec<Plan<'a>>> =
            skeleton.branches.iter().map(|own| planning.plan(own, &key.1, &scope.variables)).collect();
        budget.check()?;
        let (safe, unsafe_plans): (Vec<_>, Vec<_>) =
            plans.ok_or(Stop::Unfit)?.into_iter().partition(|plan| plan.enumerated().next().is_none());
        // Waivers that leave a variable with nothing to bind it are not allowed together, so their branch is never taken.
        let is_waived =
            !safe.is_empty() && self.menu.waivers && !self.baseline.is_open_ended && self.has_lever(place.rule);
        if !unsafe_plans.is_empty() && (!is_waived || skeleton.is_cut) {
            return Err(Stop::Unfit);
        }
        let joins = Rc::new(Joins { plans: safe, rest: skeleton.rest, uses: place.rule.variable_uses(&rules.leaves) });
        Ok(self.joins.entry(key).insert(joins).get().clone())
    }

    fn advance(
        &mut self,
        place: Place<'a>,
        step: &Step<'a>,
        negated: bool,
        is_read: &dyn Fn(&Expression) -> bool,
        mut binding: Binding,
        next: &mut Vec<Binding>,
    ) -> Outcome<()> {
        let (before, unchanged) = (next.len(), self.survey.is_some().then(|| binding.clone()));
        let test = match &step.action {
            Action::Lookup(lookup) if !step.binds.is_empty() => {
                self.look_up(step, lookup, is_read, &mut binding, next).map(|()| None)?
            }
            Action::Lookup(Lookup { leaf, .. }) | Action::Filter(leaf) => {
                Some(self.literal(*leaf, &mut binding)?.negated_if(negated))
            }
            Action::Test(comparison, sides) => Some(self.comparison(*comparison, sides, Gaps::Ignored, &mut binding)),
            Action::Range(range) if step.binds.is_empty() => {
                Some(self.within(range, &mut binding).negated_if(!range.inside))
            }
            Action::Range(range) => self.count(range, &mut binding, next).map(|()| None)?,
            Action::Assign([pattern, source]) => {
                let value = self.term(source, &mut binding);
                value
                    .into_iter()
                    .try_for_each(|value| self.extend(&binding, pattern, value, Claim::TRUE, next))
                    .map(|()| None)?
            }
            Action::Aggregate(aggregate, guard) => {
                self.assign(place, aggregate, guard, &binding, next).map(|()| None)?
            }
            Action::Universe(_) | Action::Supposed(..) => return Err(Stop::Unfit),
        };
        if let Some(pair) = test {
            // What the step does not settle is looked at again, and until then only has to be possible.
            let pair = if step.direct || pair == Pair::of(Claim::FALSE) { pair } else { Pair::of(Claim::TRUE) };
            next.extend(self.require(&mut binding, pair).then_some(binding));
        }
        if let Some(mut binding) = unchanged.filter(|_| next.len() == before) {
            step.binds.iter().for_each(|&slot| binding.terms[slot] = self.formula.open_term());
            next.push(binding);
        }
        Ok(())
    }

    /// Goes on with a pattern matched against a term, where a claim holds.
    fn extend(
        &mut self,
        binding: &Binding,
        pattern: &Expression,
        term: Term,
        claim: Claim,
        next: &mut Vec<Binding>,
    ) -> Outcome<()> {
        let mut binding = binding.clone();
        let matches = self.unify(pattern, term, &mut binding)?;
        binding.defined.extend([matches, claim]);
        next.extend(self.require(&mut binding, Pair::of(Claim::TRUE)).then_some(binding));
        Ok(())
    }

    /// In a survey, a look-up that has only open terms to go by would reach every case.
    pub(super) fn is_aimless(&self, key: &[Term]) -> bool {
        self.survey.is_some() && !key.is_empty() && key.iter().all(|term| term.node().is_some())
    }

    fn look_up(
        &mut self,
        step: &Step<'a>,
        lookup: &Lookup,
        is_read: &dyn Fn(&Expression) -> bool,
        binding: &mut Binding,
        next: &mut Vec<Binding>,
    ) -> Outcome<()> {
        let (leaf, predicate) = (self.rules.leaf(lookup.leaf), lookup.relation.predicate());
        let key = lookup.key.iter().map(|&at| self.term(&lookup.arguments[at], binding)).collect::<Option<Vec<Term>>>();
        let Some(key) = key.filter(|key| !self.is_aimless(key)) else { return Ok(()) };
        let mut pattern = vec![Value::NONE; lookup.arguments.len()];
        lookup.key.iter().zip(&key).for_each(|(&at, term)| pattern[at] = term.or_any());
        let answers = self.answers(predicate, &pattern, &|at| is_read(&lookup.arguments[at]))?;
        for Answer { arguments, pair } in answers.iter().chain(&self.assumed_at(leaf, &pattern)?) {
            let (mut binding, pair) = (binding.clone(), self.assuming(leaf, arguments, *pair));
            for (at, (argument, &term)) in lookup
                .arguments
                .iter()
                .zip(arguments)
                .enumerate()
                .filter(|own| pattern[own.0] == Value::NONE || own.1.1.node().is_some())
            {
                let matches = match lookup.key.iter().position(|&own| own == at) {
                    Some(place) => self.formula.same(key[place], term),
                    None => self.unify(argument, term, &mut binding)?,
                };
                binding.defined.extend((matches != Claim::TRUE).then_some(matches));
            }
            let pair = if self.baseline.is_closed(predicate) {
                pair
            } else {
                Pair::of(pair.negated_if(lookup.relation.is_negative()).derived)
            };
            let pair = if step.direct || pair == Pair::of(Claim::FALSE) { pair } else { Pair::of(Claim::TRUE) };
            next.extend(self.require(&mut binding, pair).then_some(binding));
        }
        Ok(())
    }

    fn count(&mut self, range: &Range, binding: &mut Binding, next: &mut Vec<Binding>) -> Outcome<()> {
        let Some(ends) = self.terms(&range.ends, binding) else { return Ok(()) };
        let gaps = [0, 1].map(|at| self.formula.is(Property::Missing, ends[at]));
        let has_gap = self.formula.any(gaps);
        self.extend(binding, &range.value, Term::Known(Value::MISSING), has_gap, next)?;
        let wholes = [0, 1].map(|at| self.formula.is(Property::Whole, ends[at]));
        if wholes.contains(&Claim::FALSE) {
            return Ok(());
        }
        let end = |at: usize| {
            Some(self.formula.bounds(ends[at]).span.extent.as_numbers(self.formula.values())?[at].float() as i128)
        };
        let (low, high) = end(0)
            .zip(end(1))
            .filter(|(low, high)| high.saturating_sub(*low) <= MOST_WHOLE_NUMBERS && low.abs() < 1 << 50)
            .ok_or(Stop::Unfit)?;
        for whole in low..=high {
            let value = Term::Known(self.formula.calculator.values.integer(whole as i64));
            let [above, below] =
                [[ends[0], value], [value, ends[1]]].map(|sides| self.formula.compare(Comparison::LessOrEqual, sides));
            let is_inside = self.formula.all([wholes[0], wholes[1], above, below]);
            self.extend(binding, &range.value, value, is_inside, next)?;
        }
        Ok(())
    }

    fn assign(
        &mut self,
        place: Place<'a>,
        aggregate: &'a Aggregate,
        guard: &Expression,
        binding: &Binding,
        next: &mut Vec<Binding>,
    ) -> Outcome<()> {
        for (value, pair) in self.aggregate_values(place, aggregate, binding)? {
            let mut binding = binding.clone();
            binding.assigned.push((std::ptr::from_ref(aggregate) as usize, value, pair));
            self.extend(&binding, guard, value, Claim::of(pair != Pair::of(Claim::FALSE)), next)?;
        }
        Ok(())
    }
}
