//! Which predicates depend on which.

use super::{PredicateId, Rule, RuleId, Rules};
use crate::graph::{Lists, all_components};

#[derive(Debug, Default)]
pub struct Dependencies {
    /// By predicate, for both signs. The constraints come last.
    rules_for: Lists<RuleId>,
    reads: Lists<u32>,
    readers: Lists<u32>,
    components: Lists<u32>,
    component_of: Vec<u32>,
}

impl Dependencies {
    /// Through the rules that `is_used` picks.
    pub fn new(rules: &Rules, is_used: impl Fn(&Rule) -> bool) -> Self {
        let count = rules.predicates.len();
        let head = |rule: &Rule| rule.head.as_ref().map_or(count as u32, |head| head.relation.predicate().0);
        let used = RuleId::all(rules.rules.len()).filter(|&id| is_used(&rules.rules[id]));
        let used: Vec<(u32, RuleId)> = used.map(|id| (head(&rules.rules[id]), id)).collect();
        let mut edges = Vec::new();
        for &(head, id) in used.iter().filter(|own| own.0 < count as u32) {
            rules.rules[id]
                .scope
                .body
                .for_each_leaf(|leaf| edges.push((head, rules.leaf(leaf).relation.predicate().0)));
        }
        let reads = Lists::group(count, edges.iter().copied());
        let components = all_components(&reads);
        Dependencies {
            rules_for: Lists::group(count + 1, used.iter().copied()),
            readers: Lists::group(count, edges.iter().map(|&(head, read)| (read, head))),
            component_of: components.owners(count),
            components,
            reads,
        }
    }

    pub fn rules_for(&self, predicate: PredicateId) -> &[RuleId] {
        self.rules_for.get(predicate.0)
    }

    pub fn constraints(&self) -> &[RuleId] {
        self.rules_for.get(self.reads.len() as u32)
    }

    /// The sets of predicates that depend on one another, each after those that it reads.
    pub fn components(&self) -> impl Iterator<Item = Vec<PredicateId>> {
        self.components.iter().map(|members| members.iter().copied().map(PredicateId).collect())
    }

    pub fn are_in_one_component(&self, one: PredicateId, other: PredicateId) -> bool {
        self.component_of[one] == self.component_of[other]
    }

    pub fn is_recursive(&self, predicate: PredicateId) -> bool {
        self.reads.get(predicate.0).iter().any(|&read| self.are_in_one_component(predicate, PredicateId(read)))
    }

    /// The longest chain of components.
    pub fn depth(&self) -> usize {
        let mut depths = vec![0; self.components.len()];
        for (at, members) in self.components.iter().enumerate() {
            let below = members.iter().flat_map(|&member| self.reads.get(member));
            depths[at] = 1 + below.map(|&read| depths[self.component_of[read as usize] as usize]).max().unwrap_or(0);
        }
        depths.into_iter().max().unwrap_or(0)
    }

    /// For each predicate, whether it is one of these or they depend on it.
    pub fn at_or_below(&self, predicates: impl IntoIterator<Item = PredicateId>) -> Vec<bool> {
        closure(&self.reads, predicates)
    }

    /// For each predicate, whether it is one of these or depends on them.
    pub fn at_or_above(&self, predicates: impl IntoIterator<Item = PredicateId>) -> Vec<bool> {
        closure(&self.readers, predicates)
    }
}

fn closure(successors: &Lists<u32>, start: impl IntoIterator<Item = PredicateId>) -> Vec<bool> {
    let (mut pending, mut reached): (Vec<u32>, _) =
        (start.into_iter().map(|id| id.0).collect(), vec![false; successors.len()]);
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut reached[predicate as usize], true) {
            pending.extend(successors.get(predicate));
        }
    }
    reached
}
