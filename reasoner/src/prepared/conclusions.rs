//! The atoms that `eval` lists, as the base's own list with a scenario's few differences laid over it.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::{Change, EvalAnswer, Truth};

use super::own_listing::RelationListing;
use super::selection::{self, Shown};
use super::{Prepared, Question, Snapshot};
use crate::circuit::{Atom, Gate, Node};
use crate::error::Result;
use crate::ground::Grounding;
use crate::rules::{PredicateId, Rules, Template};

/// The groups of a listing, in the order in which a page shows them.
pub const TRUTHS: [Truth; 4] = [Truth::Conflict, Truth::True, Truth::Unknown, Truth::False];

pub fn group_of(truth: Truth) -> usize {
    TRUTHS.iter().position(|&own| own == truth).expect("there are four values")
}

/// The shown atoms with no scenario, by value and in order.
pub trait OwnListing: Send + Sync {
    fn len(&self, truth: Truth) -> usize;

    fn for_each(&self, truth: Truth, places: Range<usize>, visit: &mut dyn FnMut(String));

    /// The place of an atom among those of a value, or else where it would go. Its store extends the listing's base's.
    fn place(&self, truth: Truth, rules: &Rules, values: &Values, atom: (PredicateId, Value)) -> Result<usize, usize>;
}

/// The listing of a grounding that serves every scenario.
struct CircuitListing {
    grounding: Arc<Grounding>,
    groups: [Vec<Node>; 4],
}

impl OwnListing for CircuitListing {
    fn len(&self, truth: Truth) -> usize {
        self.groups[group_of(truth)].len()
    }

    fn for_each(&self, truth: Truth, places: Range<usize>, visit: &mut dyn FnMut(String)) {
        self.groups[group_of(truth)][places].iter().for_each(|&atom| visit(selection::text(&self.grounding, atom)));
    }

    fn place(&self, truth: Truth, rules: &Rules, values: &Values, atom: (PredicateId, Value)) -> Result<usize, usize> {
        let order = |own: &Atom| selection::order(rules, values, (own.predicate, own.value), atom);
        self.groups[group_of(truth)].binary_search_by(|&own| order(self.grounding.atom(own)))
    }
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub atom: String,
    pub value: Truth,
    /// Its value with no scenario, if that differs.
    pub was: Option<Truth>,
    /// The value under which the own listing has it, and its place there.
    pub replaces: Option<(Truth, usize)>,
    /// How many of the own listing's atoms of its present value come before it.
    place: usize,
}

/// A stretch of the atoms of one value.
pub enum Run<'c> {
    Own(Range<usize>),
    One(&'c Listed),
}

#[derive(Default)]
pub struct Conclusions {
    pub own: Option<Arc<dyn OwnListing>>,
    /// The atoms that the own listing lacks or has under another value, in order.
    pub patch: Vec<Listed>,
}

impl Conclusions {
    fn own_count(&self, truth: Truth) -> usize {
        self.own.as_ref().map_or(0, |own| own.len(truth))
    }

    pub fn count(&self, truth: Truth) -> usize {
        let moved_away = self.patch.iter().filter(|listed| listed.replaces.is_some_and(|own| own.0 == truth));
        self.own_count(truth) - moved_away.count() + self.patch.iter().filter(|listed| listed.value == truth).count()
    }

    /// The atoms of one value, in order.
    pub fn runs(&self, truth: Truth) -> Vec<Run<'_>> {
        let (mut runs, mut next) = (Vec::new(), 0);
        for listed in &self.patch {
            let (end, resumption) = match listed.replaces {
                Some((value, place)) if value == truth => (place, place + 1),
                _ if listed.value == truth => (listed.place, listed.place),
                _ => continue,
            };
            runs.extend((next < end).then_some(Run::Own(next..end)));
            runs.extend((listed.value == truth).then_some(Run::One(listed)));
            next = resumption;
        }
        runs.extend((next < self.own_count(truth)).then(|| Run::Own(next..self.own_count(truth))));
        runs
    }

    /// Spells everything out in an answer.
    pub fn fill(self, answer: &mut EvalAnswer) {
        let change = |listed: &Listed| Some(Change::new(listed.atom.clone(), listed.was?, listed.value));
        answer.changes = self.patch.iter().filter_map(change).collect();
        let lists = [&mut answer.conflict, &mut answer.true_atoms, &mut answer.unknown, &mut answer.false_atoms];
        let Some(own) = &self.own else {
            return self.patch.into_iter().for_each(|listed| lists[group_of(listed.value)].push(listed.atom));
        };
        for (list, truth) in lists.into_iter().zip(TRUTHS) {
            list.reserve(self.count(truth));
            for run in self.runs(truth) {
                match run {
                    Run::Own(places) => own.for_each(truth, places, &mut |atom| list.push(atom)),
                    Run::One(listed) => list.push(listed.atom.clone()),
                }
            }
        }
    }
}

impl Prepared {
    /// Whether an atom with this value is listed though the request does not name it and no scenario changes it.
    fn is_informative(&self, atom: Node, truth: Truth) -> bool {
        let atom = self.world.grounding.atom(atom);
        atom.named
            || match truth {
                Truth::False => !atom.closed,
                Truth::Unknown => atom.closed || atom.awaited,
                _ => true,
            }
    }

    /// The listing of the base's own result, if the circuit has only what the question touches.
    pub fn listing_beyond(&self, question: &Question<'_>, shown: &Shown) -> Result<Option<Arc<dyn OwnListing>>> {
        let listing = self.world.rest.clone().map(|rest| RelationListing::new(question, shown, rest)).transpose()?;
        Ok(listing.map(|listing| Arc::new(listing) as _))
    }

    /// A listing that later scenarios can share, if there is one.
    pub fn lasting_listing(&self, question: &Question<'_>, shown: &Shown) -> Result<Option<Arc<dyn OwnListing>>> {
        let grounding = self.world.grounding.clone();
        if grounding.is_pruned {
            return self.listing_beyond(question, shown);
        }
        let (mut atoms, mut groups) = (shown.atoms(&question.scenario, &grounding, &[]), <[Vec<Node>; 4]>::default());
        atoms.retain(|&atom| self.is_informative(atom, self.own_value(atom.gate())));
        selection::sort(question.rules, &grounding, &mut atoms);
        atoms.into_iter().for_each(|atom| groups[group_of(self.own_value(atom.gate()))].push(atom));
        Ok(Some(Arc::new(CircuitListing { grounding, groups })))
    }

    pub fn conclusions(
        &self,
        question: &Question<'_>,
        shown: &Shown,
        own: Option<Arc<dyn OwnListing>>,
    ) -> Result<Conclusions> {
        let (rules, scenario, grounding, bound) =
            (question.rules, &question.scenario, &*self.world.grounding, &self.world.bound);
        let named = bound.asked.iter().chain(&bound.settings).chain(bound.hypotheses.iter().map(|own| &own.literal));
        let in_request: HashSet<Gate> = named.map(|literal| literal.gate()).collect();
        let mut atoms = match own.is_some() && !grounding.is_pruned {
            false => shown.atoms(scenario, grounding, &bound.asked),
            true => {
                let moved = self.moved.keys().filter(|gate| !in_request.contains(*gate));
                let atoms = moved.chain(&in_request).map(|&gate| Node::new(gate, false));
                let is_asked = |atom: Node| bound.asked.iter().any(|asked| asked.gate() == atom.gate());
                atoms.filter(|&atom| shown.has(scenario, grounding, atom) || is_asked(atom)).collect()
            }
        };
        atoms.retain(|&atom| {
            let is_marked_out = in_request.contains(&atom.gate()) || self.moved.contains_key(&atom.gate());
            self.outcome.exact(atom.gate()).is_some_and(|truth| is_marked_out || self.is_informative(atom, truth))
        });
        selection::sort(rules, grounding, &mut atoms);
        let candidate = |atom: Node| {
            let (Atom { predicate, value, gate, .. }, state) = (*grounding.atom(atom), &self.outcome.state);
            let was = self.moved.get(&gate).copied();
            Candidate { atom: (predicate, value), value: state.truth(gate), own_value: self.own_value(gate), was }
        };
        let mut candidates: Vec<Candidate> = atoms.into_iter().map(candidate).collect();
        let store = question.original.map(|_| self.beside_original(question, shown, &mut candidates)).transpose()?;
        let values = store.as_ref().unwrap_or(&grounding.values);
        let listed = |Candidate { atom, value, own_value, was }| {
            let place = |truth| own.as_ref().map_or(Err(0), |own| own.place(truth, rules, values, atom));
            let replaces =
                (was.is_some() || own_value != value).then(|| Some((own_value, place(own_value).ok()?))).flatten();
            let place = replaces.filter(|own| own.0 == value).map_or_else(|| place(value).err(), |own| Some(own.1))?;
            Some(Listed { place, atom: selection::spelled(values, atom.0, atom.1), value, was, replaces })
        };
        Ok(Conclusions { patch: candidates.into_iter().filter_map(listed).collect(), own })
    }

    /// Makes the candidates tell how an edited base differs from the original, and gives the store of their atoms.
    fn beside_original(
        &self,
        question: &Question<'_>,
        shown: &Shown,
        candidates: &mut Vec<Candidate>,
    ) -> Result<Values> {
        let (rules, before, mut snapshot) = (question.rules, question.prepare_before()?, Snapshot::new(question, self));
        let (grounding, mut changes) = (&self.world.grounding, HashMap::new());
        for (&new, &old) in self.world.bound.asked.iter().zip(&before.world.bound.asked) {
            let (atom, was, now) =
                (grounding.atom(new), before.outcome.state.truth(old.gate()), self.outcome.state.truth(new.gate()));
            changes.extend(
                (was != now).then(|| ((atom.predicate, snapshot.adopt(&grounding.values, atom.value)), (was, now))),
            );
        }
        for predicate in PredicateId::all(rules.predicates.len()) {
            let templates = shown.templates(predicate);
            if templates.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            question.budget.check()?;
            for (atom, was, now) in snapshot.differences(&before, predicate) {
                let fits = |template: &&Template| {
                    template.matches(&question.scenario.values, &snapshot.values, atom).is_some()
                };
                changes.extend(
                    templates
                        .as_ref()
                        .is_none_or(|own| own.iter().any(fits))
                        .then_some(((predicate, atom), (was, now))),
                );
            }
        }
        for candidate in candidates.iter_mut() {
            candidate.atom.1 = snapshot.adopt(&grounding.values, candidate.atom.1);
            candidate.was = changes.remove(&candidate.atom).map(|change| change.0);
        }
        candidates.extend(changes.into_iter().map(|(atom, (was, value))| Candidate {
            atom,
            value,
            own_value: value,
            was: Some(was),
        }));
        candidates.sort_unstable_by(|a, b| selection::order(rules, &snapshot.values, a.atom, b.atom));
        Ok(snapshot.values)
    }
}

/// An atom that may belong in a patch.
struct Candidate {
    atom: (PredicateId, Value),
    value: Truth,
    /// Its value in the own listing, and before the scenario. Those differ in a base that the scenario has edited.
    own_value: Truth,
    was: Option<Truth>,
}
