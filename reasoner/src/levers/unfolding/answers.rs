//! The answers of a call: from facts and rules, and then as settings, hypotheses and the levers of inputs leave them.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::Value;
use suppose_ui_protocol::Truth;

use super::rows::fits;
use super::{Answer, Unfolder};
use crate::circuit::Bias;
use crate::levers::formula::{Claim, Node, Pair, Term};
use crate::levers::lever::{KEEP, OFF, ON};
use crate::levers::loops::Rail;
use crate::levers::{Outcome, Stop};
use crate::logic::{DERIVED, REFUTED, swapped};
use crate::rules::{HIDDEN, Leaf, PredicateId, Role, Rule, WrittenId};

/// Below this many calls a ground one waits its turn, so that a long chain of rules does not fill the stack.
const DEPTH_TO_DEFER: usize = if cfg!(test) { 3 } else { 24 };
const MOST_DEPTH: usize = 64;

type Atoms = hashbrown::HashSet<Box<[Term]>>;

fn known(pattern: &[Value]) -> Box<[Term]> {
    pattern.iter().copied().map(Term::Known).collect()
}

fn values_of(terms: &[Term]) -> Box<[Value]> {
    terms.iter().map(|term| term.or_any()).collect()
}

impl<'a> Unfolder<'a> {
    /// `is_read` picks the open arguments whose values are needed.
    pub(super) fn answers(
        &mut self,
        predicate: PredicateId,
        pattern: &[Value],
        is_read: &dyn Fn(usize) -> bool,
    ) -> Outcome<Rc<[Answer]>> {
        let is_table = self.baseline.is_table(predicate) && self.dependencies.rules_for(predicate).is_empty();
        if !self.reach.varies[predicate] {
            return self.standing(predicate, pattern).map(Into::into);
        }
        if is_table && !self.rules.predicate(predicate).has_vetoes && !self.baseline.overlays.contains_key(&predicate) {
            return self.facts(predicate, pattern, is_read).map(Into::into);
        }
        let Some(disturbed) = self.reach.disturbed.get(&predicate).cloned() else {
            return self.call(predicate, pattern);
        };
        let mut answers = self.standing(predicate, pattern)?;
        answers
            .retain(|own| !disturbed.iter().any(|moved| fits(moved, own.arguments.iter().map(|term| term.or_any()))));
        for moved in disturbed.iter().filter(|moved| fits(moved, pattern.iter().copied())) {
            let both = Vec::from_iter(
                moved.iter().zip(pattern).map(|(&one, &other)| if one == Value::NONE { other } else { one }),
            );
            answers.extend(self.call(predicate, &both)?.iter().cloned());
        }
        Ok(answers.into())
    }

    fn call(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<Rc<[Answer]>> {
        let call = (predicate, Box::from(pattern));
        if let Some(answers) = self.known.get(&call) {
            return Ok(answers.clone());
        }
        let (is_ground, is_recursive) = (!pattern.contains(&Value::NONE), self.dependencies.is_recursive(predicate));
        let answers = match is_ground.then(|| self.decided(predicate, pattern)).flatten() {
            Some(pair) => vec![Answer { arguments: known(pattern), pair }],
            None if is_ground && (is_recursive || self.depth > DEPTH_TO_DEFER) => {
                let (pair, first) = self.pending_pair();
                self.deferred.push((call.clone(), first));
                vec![Answer { arguments: known(pattern), pair }]
            }
            None if is_recursive => self.through_the_baseline(predicate, pattern)?,
            None if self.depth > MOST_DEPTH => return Err(Stop::Unfit),
            None => self.worked_out(predicate, pattern)?,
        };
        Ok(self.known.entry(call).insert(answers.into()).get().clone())
    }

    /// Setting inputs only adds literals, so what is decided already stays so or ends in a conflict further down.
    fn decided(&self, predicate: PredicateId, arguments: &[Value]) -> Option<Pair> {
        let is_plain = !self.reach.moves[predicate] && self.baseline.is_closed(predicate) && predicate != HIDDEN;
        if !is_plain
            || self.rules.predicate(predicate).has_vetoes
            || !self.baseline.overlays.values().all(|own| own.hypotheses.is_empty() && own.general_settings.is_empty())
        {
            return None;
        }
        let truth = self.baseline.truth(predicate, self.formula.values(), arguments);
        matches!(truth, Truth::True | Truth::False).then(|| Pair::of(Claim::of(truth == Truth::True)))
    }

    /// For the same reason the atoms of a loop that has only inputs below it are among those that are not false now.
    fn through_the_baseline(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        if predicate == HIDDEN || self.reach.moves[predicate] && self.survey.is_none() {
            return Err(Stop::Unfit);
        }
        let mut answers = Vec::new();
        for atom in self.standing(predicate, pattern)? {
            answers.extend(self.call(predicate, &values_of(&atom.arguments))?.iter().cloned());
        }
        Ok(answers)
    }

    /// Two new rails, and the place of the first.
    pub(super) fn pending_pair(&mut self) -> (Pair, usize) {
        let (first, bias) = (self.rails.len(), self.baseline.prepared.bias);
        self.rails
            .extend([Bias::Positive, Bias::Negative].map(|own| Rail { body: Claim::FALSE, is_presumed: bias == own }));
        let [derived, refuted] = [first, first + 1].map(|at| self.formula.add(Node::Pending(at as u32)).into());
        (Pair { derived, refuted }, first)
    }

    pub(super) fn settle(&mut self, first: usize, pair: Pair) {
        (self.rails[first].body, self.rails[first + 1].body) = (pair.derived, pair.refuted);
    }

    /// Works out the calls that were deferred.
    pub(super) fn catch_up(&mut self) -> Outcome<()> {
        while let Some(((predicate, pattern), first)) = self.deferred.pop() {
            let answers = self.worked_out(predicate, &pattern)?;
            let pair = self.among(predicate, &answers, &known(&pattern));
            self.settle(first, pair);
        }
        self.holds.fault.clone().map_err(Stop::Failed)
    }

    pub(super) fn atom(&mut self, predicate: PredicateId, arguments: &[Term]) -> Outcome<Pair> {
        let answers = self.answers(predicate, &values_of(arguments), &|_| true)?;
        Ok(self.among(predicate, &answers, arguments))
    }

    /// What some answers say of one atom.
    fn among(&mut self, predicate: PredicateId, answers: &[Answer], arguments: &[Term]) -> Pair {
        let absent = Pair::absent(self.baseline.is_closed(predicate));
        let mut own = |answer: &Answer| {
            let is_same = self.formula.all_same(arguments, &answer.arguments);
            self.formula.choose_pair(is_same, answer.pair, absent)
        };
        let pairs = Vec::from_iter(answers.iter().map(&mut own));
        self.together(predicate, &pairs)
    }

    fn together(&mut self, predicate: PredicateId, pairs: &[Pair]) -> Pair {
        if self.baseline.is_closed(predicate) {
            return self.formula.join(false, pairs);
        }
        Pair {
            derived: self.formula.any(pairs.iter().map(|own| own.derived)),
            refuted: self.formula.any(pairs.iter().map(|own| own.refuted)),
        }
    }

    fn worked_out(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        self.depth += 1;
        let found = self.facts_and_conclusions(predicate, pattern);
        let found = found.and_then(|found| Ok((found, self.vetoes(predicate, pattern)?)));
        self.depth -= 1;
        let ((mut found, inputs), vetoes) = found?;
        let (is_closed, is_input) = (self.baseline.is_closed(predicate), self.rules.predicate(predicate).input);
        if is_input && pattern.contains(&Value::NONE) {
            self.holds.note_listing(predicate);
            let held = self
                .holds
                .held
                .get(&predicate)
                .into_iter()
                .flatten()
                .map(|&atom| known(self.formula.values().arguments(atom)));
            let held = Vec::from_iter(held.filter(|own| fits(pattern, own.iter().map(|term| term.or_any()))));
            let listed = self.standing(predicate, pattern)?.into_iter().map(|own| own.arguments);
            found.extend(listed.chain(held).map(|arguments| Answer { arguments, pair: Pair::UNKNOWN }));
        } else if is_input {
            found.push(Answer { arguments: known(pattern), pair: Pair::UNKNOWN });
        }
        let (mut places, mut groups) = (HashMap::new(), Vec::<(Box<[Term]>, Vec<Pair>)>::new());
        for Answer { arguments, pair } in found {
            let at = *places.entry(arguments.clone()).or_insert(groups.len());
            groups.extend((at == groups.len()).then(|| (arguments, Vec::new())));
            groups[at].1.push(pair);
        }
        let mut answers = Vec::new();
        for (arguments, pairs) in groups {
            let (mut pair, values) = (self.together(predicate, &pairs), values_of(&arguments));
            for veto in &vetoes {
                self.step(1)?;
                let is_same = self.formula.all_same(&arguments, &veto.arguments);
                let fires = self.formula.all([is_same, veto.pair.derived]);
                pair.refuted = self.formula.any([pair.refuted, fires]);
            }
            let is_lever = (is_input || inputs.contains(&arguments)) && !values.contains(&Value::NONE);
            let lever = is_lever.then(|| self.holds.input(predicate, &values, &mut self.formula)).flatten();
            let pair = lever.map_or(pair, |lever| {
                let [keeps, on, off] = [KEEP, ON, OFF].map(|choice| self.formula.picks(lever, choice));
                self.formula.choose_pair(keeps, pair, Pair { derived: on, refuted: off })
            });
            answers.extend((pair != Pair::absent(is_closed)).then_some(Answer { arguments, pair }));
        }
        self.apply_settings(predicate, pattern, answers)
    }

    /// The instances of the vetoes that can fit a pattern.
    fn vetoes(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        let rules = self.rules;
        if !rules.predicate(predicate).has_vetoes {
            return Ok(Vec::new());
        }
        // An unrolled loop would let vetoes support one another.
        if self.dependencies.is_recursive(predicate) && self.survey.is_none() {
            return Err(Stop::Unfit);
        }
        let mut found = self.facts_of_signs(predicate, &[true], pattern, &|_| true)?;
        for rule in self.dependencies.rules_for(predicate).iter().map(|&id| &rules.rules[id]) {
            if rule.head.as_ref().is_some_and(|head| head.relation.is_negative()) {
                found.extend(self.surveyed_conclusions(rule, pattern)?);
            }
        }
        Ok(found)
    }

    /// A rule's conclusions, noted in the survey if one is being made.
    fn surveyed_conclusions(&mut self, rule: &'a Rule, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        if matches!(rule.role, Role::External(_)) {
            return Err(Stop::Unfit);
        }
        let answers = self.conclusions(rule, pattern)?;
        if let Some(reached) = self.survey.as_mut().filter(|_| rule.written != WrittenId::UNWRITTEN) {
            reached.extend(answers.iter().map(|own| (rule.written, values_of(&own.arguments).into())));
        }
        Ok(answers)
    }

    /// The answers with repeats, and the atoms that a condition makes inputs.
    fn facts_and_conclusions(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<(Vec<Answer>, Atoms)> {
        let (mut found, mut inputs) = (self.facts(predicate, pattern, &|_| true)?, Atoms::new());
        let (rules, is_closed, wanted) = (self.rules, self.baseline.is_closed(predicate), known(pattern));
        for answer in &mut found {
            let is_same = self.formula.all_same(&wanted, &answer.arguments);
            answer.pair = self.formula.choose_pair(is_same, answer.pair, Pair::absent(is_closed));
            answer
                .arguments
                .iter_mut()
                .zip(&wanted)
                .filter(|own| *own.1 != Term::UNBOUND)
                .for_each(|(own, &term)| *own = term);
        }
        for rule in self.dependencies.rules_for(predicate).iter().map(|&id| &rules.rules[id]) {
            let is_negative = rule.head.as_ref().is_some_and(|head| head.relation.is_negative());
            if is_closed && is_negative {
                continue;
            }
            for Answer { arguments, pair } in self.surveyed_conclusions(rule, pattern)? {
                inputs.extend((rule.role == Role::Input).then(|| arguments.clone()));
                let pair = if is_closed {
                    pair
                } else {
                    Pair { derived: pair.derived, refuted: Claim::FALSE }.negated_if(is_negative)
                };
                found.push(Answer { arguments, pair });
            }
        }
        Ok((found, inputs))
    }

    fn apply_settings(
        &mut self,
        predicate: PredicateId,
        pattern: &[Value],
        mut answers: Vec<Answer>,
    ) -> Outcome<Vec<Answer>> {
        let Some(overlay) = self.baseline.overlays.get(&predicate) else { return Ok(answers) };
        let is_closed = self.baseline.is_closed(predicate);
        let set = |arguments: &[Value], is_negative: bool| Answer {
            arguments: known(arguments),
            pair: Pair::of(Claim::of(!is_negative)),
        };
        let general =
            overlay.general_settings.iter().filter(|own| fits(pattern, own.arguments.iter().map(|term| term.or_any())));
        if !pattern.contains(&Value::NONE) {
            let sign = overlay.settings.get(pattern).copied().or(general.map(|own| own.is_negative).next());
            return Ok(sign.map_or(answers, |is_negative| vec![set(pattern, is_negative)]));
        }
        if general.clone().any(|own| !own.is_negative || !is_closed) {
            return Err(Stop::Unfit);
        }
        let mut ground = Vec::from_iter(overlay.settings.iter().filter(|own| fits(pattern, own.0.iter().copied())));
        ground.sort_unstable();
        self.step(overlay.settings.len() + answers.len() * ground.len())?;
        let replaced: Vec<Box<[Term]>> = Vec::from_iter(
            general.map(|own| own.arguments.clone().into()).chain(ground.iter().map(|own| known(own.0))),
        );
        for answer in &mut answers {
            let same = Vec::from_iter(replaced.iter().map(|own| self.formula.all_same(own, &answer.arguments)));
            let is_replaced = self.formula.any(same);
            answer.pair = self.formula.choose_pair(is_replaced, Pair::absent(is_closed), answer.pair);
        }
        answers.extend(ground.into_iter().map(|(arguments, &is_negative)| set(arguments, is_negative)));
        Ok(answers)
    }

    /// The rails of an atom as one leaf sees them, with the hypotheses that are active there.
    pub(super) fn assuming(&mut self, leaf: &Leaf, arguments: &[Term], pair: Pair) -> Pair {
        let Some(overlay) = self.baseline.overlays.get(&leaf.relation.predicate()) else { return pair };
        let (scenario, mut active) = (&self.baseline.question.scenario, [Vec::new(), Vec::new()]);
        for hypothesis in &overlay.hypotheses {
            let side = hypothesis.place.active_side(hypothesis.is_negative, leaf, &scenario.marks);
            let rail = if leaf.relation.is_negative() { swapped(side) } else { side };
            if rail != 0 {
                active[usize::from(rail == REFUTED)].push(self.formula.all_same(&hypothesis.arguments, arguments));
            }
        }
        let [on, off] = active.map(|claims| self.formula.any(claims));
        let mut rail = |own: Claim, active: Claim, mirror: Claim| {
            let kept = self.formula.all([own, if scenario.overrides { !mirror } else { Claim::TRUE }]);
            self.formula.any([active, kept])
        };
        Pair { derived: rail(pair.derived, on, off), refuted: rail(pair.refuted, off, on) }
    }

    /// The atoms that fit a pattern and are assumed at a leaf, which a join has to find though they may be absent.
    pub(super) fn assumed_at(&self, leaf: &Leaf, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        let (predicate, mut answers) = (leaf.relation.predicate(), Vec::new());
        let is_closed = self.baseline.is_closed(predicate);
        for hypothesis in self.baseline.overlays.get(&predicate).into_iter().flat_map(|own| &own.hypotheses) {
            let side =
                hypothesis.place.active_side(hypothesis.is_negative, leaf, &self.baseline.question.scenario.marks);
            if side & (DERIVED | REFUTED) == 0
                || is_closed && hypothesis.is_negative
                || !fits(pattern, hypothesis.arguments.iter().map(|own| own.or_any()))
            {
                continue;
            }
            let filled =
                |(&own, &wanted): (&Term, &Value)| if own == Term::UNBOUND { Term::Known(wanted) } else { own };
            let arguments: Box<[Term]> = hypothesis.arguments.iter().zip(pattern).map(filled).collect();
            if arguments.contains(&Term::UNBOUND) {
                return Err(Stop::Unfit);
            }
            answers.push(Answer { arguments, pair: Pair::absent(is_closed) });
        }
        Ok(answers)
    }
}
