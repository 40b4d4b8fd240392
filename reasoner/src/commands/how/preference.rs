//! Among explanations of one size, those that make up the least come first.
//!
//! A condition such as `guarantor(A,_)` can be assumed for every term of the base, and those explanations would crowd out
//! the rest. So one candidate stands for each such condition of a case, then come the others whose values their columns
//! have, and last those with any other value.

use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;
use suppose_ui_protocol::Explanation;

use super::candidates::Found;
use super::problem::{Candidate, Problem};
use crate::circuit::Active;
use crate::commands::Sink;
use crate::rules::{Expression, Relation};

/// Explanations of one size are put in order this many at a time.
const MOST_HELD: usize = 20_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    #[default]
    First,
    Variant,
    Foreign,
}

#[derive(Default)]
pub struct Preferences {
    all: Vec<Active>,
    ranks: HashMap<Active, Rank>,
    /// A hypothesis with `_` for each value that nothing reads.
    patterns: HashMap<Active, String>,
}

/// For each argument of a candidate: whether the rule's head leaves it open, and whether nothing else reads it.
fn freedoms(problem: &Problem<'_>, candidate: &Candidate, arity: usize) -> Vec<[bool; 2]> {
    let (rules, mut free) = (problem.question.rules, vec![[true; 2]; arity]);
    for leaf in candidate
        .sites
        .iter()
        .filter_map(|&(edge, _)| problem.world.circuit().edges()[edge].leaf())
        .collect::<HashSet<_>>()
    {
        let (leaf, rule) = (rules.leaf(leaf), &rules.rules[rules.leaf(leaf).rule]);
        let (uses, in_head) = (
            rule.variable_uses(&rules.leaves),
            rule.head.as_ref().map(|head| head.atom.variables()).unwrap_or_default(),
        );
        for (at, [is_open, is_unread]) in free.iter_mut().enumerate() {
            let slot =
                if let Some(Expression::Variable(slot)) = leaf.atom.parts().get(at) { Some(*slot) } else { None };
            *is_open &= slot.is_some_and(|slot| !in_head.contains(&slot));
            *is_unread &= slot.is_some_and(|slot| uses[slot] == 1);
        }
    }
    free
}

impl Preferences {
    pub fn new(problem: &Problem<'_>, found: &Found) -> Self {
        if !found.has_invented && !found.has_suggested {
            return Preferences::default();
        }
        let (question, grounding) = (problem.question, &*problem.world.grounding);
        let (values, mut preferences) =
            (&grounding.values, Preferences { all: found.candidates.clone(), ..Preferences::default() });
        let mut made_up: Vec<&Candidate> = problem.candidates.iter().collect();
        made_up.retain(|own| !own.hypothesis.literal.is_negative() && !problem.base.holds(own.hypothesis.literal));
        made_up.sort_by_key(|own| own.rank);
        let mut represented = HashSet::new();
        for candidate in made_up {
            let (Active { literal, place }, atom) =
                (candidate.hypothesis, grounding.atom(candidate.hypothesis.literal));
            let (arguments, relation) = (values.arguments(atom.value), Relation::new(atom.predicate, false));
            let free = freedoms(problem, candidate, arguments.len());
            let table =
                question.base.tiers().filter(|_| found.has_invented).and_then(|tiers| tiers.data.facts.of(relation));
            let is_foreign = |at: usize| table.is_some_and(|table| !table.column(values, at).contains(&arguments[at]));
            let fixed: Vec<Value> =
                arguments.iter().zip(&free).map(|(&term, free)| if free[0] { Value::NONE } else { term }).collect();
            let rank = match (0..arguments.len()).any(|at| free[at][0] && is_foreign(at)) {
                true => Rank::Foreign,
                false if represented.insert((atom.predicate, fixed, place)) => Rank::First,
                false => Rank::Variant,
            };
            preferences.ranks.insert(candidate.hypothesis, rank);
            if free.iter().any(|free| free[1]) {
                let cells: Vec<String> = arguments
                    .iter()
                    .zip(&free)
                    .map(|(&term, free)| if free[1] { "_".into() } else { values.display(term) })
                    .collect();
                let place = &question.hypothesis_text(grounding, candidate.hypothesis)[grounding.text(literal).len()..];
                preferences.patterns.insert(
                    candidate.hypothesis,
                    format!("{}({}){place}", values.text(values.name(atom.value)), cells.join(",")),
                );
            }
        }
        preferences
    }

    fn rank(&self, candidate: Active) -> Rank {
        self.ranks.get(&candidate).copied().unwrap_or_default()
    }

    /// The candidates without the less preferred, to be searched first so that a limit does not hide their explanations.
    pub fn narrower_sets(&self) -> impl Iterator<Item = Vec<Active>> {
        let excluded =
            [Rank::Variant, Rank::Foreign].into_iter().filter(|&rank| self.ranks.values().any(|&own| own == rank));
        excluded.map(|rank| self.all.iter().copied().filter(|&own| self.rank(own) < rank).collect())
    }
}

/// Takes each explanation with its candidates.
pub trait Collector {
    fn take(&mut self, explanation: Explanation, members: &mut dyn Iterator<Item = Active>) -> ControlFlow<()>;
}

/// Hands explanations on by size and then by preference, each once.
pub struct Ordered<'s, 'p> {
    sink: Sink<'s, Explanation>,
    preferences: &'p Preferences,
    limit: u64,
    held: Vec<(Rank, Explanation)>,
    count: u64,
    is_stopped: bool,
}

impl<'s, 'p> Ordered<'s, 'p> {
    pub fn new(sink: Sink<'s, Explanation>, preferences: &'p Preferences, limit: u64) -> Self {
        Ordered { sink, preferences, limit, held: Vec::new(), count: 0, is_stopped: false }
    }

    fn hand_on(&mut self, explanation: Explanation) {
        if !self.is_stopped && (self.limit == 0 || self.count < self.limit) {
            self.count += 1;
            self.is_stopped = (self.sink)(explanation).is_break();
        }
    }

    fn flush(&mut self) {
        let (mut held, mut seen) = (std::mem::take(&mut self.held), HashSet::new());
        held.sort_by_key(|(rank, explanation)| (explanation.assume.len(), *rank));
        held.into_iter().filter(|own| seen.insert(own.1.assume.clone())).for_each(|own| self.hand_on(own.1));
    }

    /// Says how many there were.
    pub fn finish(mut self) -> u64 {
        self.flush();
        self.count
    }
}

impl Collector for Ordered<'_, '_> {
    fn take(&mut self, mut explanation: Explanation, members: &mut dyn Iterator<Item = Active>) -> ControlFlow<()> {
        if self.preferences.ranks.is_empty() {
            self.hand_on(explanation);
        } else {
            let (preferences, members): (_, Vec<Active>) = (self.preferences, members.collect());
            let spelled = members
                .iter()
                .zip(&explanation.assume)
                .map(|(own, text)| preferences.patterns.get(own).unwrap_or(text).clone());
            explanation.pattern = Some(spelled.collect()).filter(|pattern| *pattern != explanation.assume);
            let is_larger = self.held.last().is_some_and(|last| last.1.assume.len() < explanation.assume.len());
            // With a limit, several searches bring their explanations, so all are held.
            if self.limit == 0 && (is_larger || self.held.len() == MOST_HELD) {
                self.flush();
            }
            self.held.push((members.iter().map(|&own| preferences.rank(own)).max().unwrap_or_default(), explanation));
        }
        if self.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
