//! The atoms that `eval` lists, as the base's own list with a scenario's few differences laid over it.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use suppose_ui_protocol::{Change, EvalAnswer, Truth};

use super::own_listing::RelationListing;
use super::selection::{self, Shown};
use super::{Prepared, Question};
use crate::circuit::{Gate, Node};
use crate::error::Result;
use crate::ground::Grounding;
use crate::rules::Rules;

/// The groups of a listing, in the order in which a page shows them.
pub const TRUTHS: [Truth; 4] = [Truth::Conflict, Truth::True, Truth::Unknown, Truth::False];

pub fn group_of(truth: Truth) -> usize {
    TRUTHS.iter().position(|&own| own == truth).expect("there are four values")
}

/// The shown atoms with no scenario, by value and in order.
pub trait OwnListing: Send + Sync {
    fn len(&self, truth: Truth) -> usize;

    fn for_each(&self, truth: Truth, places: Range<usize>, visit: &mut dyn FnMut(String));

    /// The place of a grounding's atom among those of a value, or else where it would go.
    fn place(&self, truth: Truth, rules: &Rules, grounding: &Grounding, atom: Node) -> Result<usize, usize>;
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

    fn place(&self, truth: Truth, rules: &Rules, grounding: &Grounding, atom: Node) -> Result<usize, usize> {
        self.groups[group_of(truth)].binary_search_by(|&own| selection::order(rules, grounding, own, atom))
    }
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub atom: String,
    pub value: Truth,
    /// Its value with no scenario, if that differs.
    pub was: Option<Truth>,
    /// Its place in the own listing, among the atoms of that value.
    pub replaces: Option<usize>,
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
        let moved_away = self.patch.iter().filter(|listed| listed.was == Some(truth) && listed.replaces.is_some());
        self.own_count(truth) - moved_away.count() + self.patch.iter().filter(|listed| listed.value == truth).count()
    }

    /// The atoms of one value, in order.
    pub fn runs(&self, truth: Truth) -> Vec<Run<'_>> {
        let (mut runs, mut next) = (Vec::new(), 0);
        for listed in &self.patch {
            let (end, resumption) = match listed.replaces {
                _ if listed.value == truth => (listed.place, listed.place),
                Some(place) if listed.was == Some(truth) => (place, place + 1),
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

    pub fn conclusions(&self, question: &Question<'_>, shown: &Shown, own: Option<Arc<dyn OwnListing>>) -> Conclusions {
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
        let listed = |atom: Node| {
            let (value, was) = (self.outcome.state.truth(atom.gate()), self.moved.get(&atom.gate()).copied());
            let place = |truth| own.as_ref().map_or(Err(0), |own| own.place(truth, rules, grounding, atom));
            let replaces = was.and_then(|was| place(was).ok());
            Some(Listed { place: place(value).err()?, atom: selection::text(grounding, atom), value, was, replaces })
        };
        Conclusions { patch: atoms.into_iter().filter_map(listed).collect(), own }
    }
}
