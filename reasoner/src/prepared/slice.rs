//! A base with the rows of one case alone, on which an edit costs the same however many cases there are.
//!
//! A predicate is *keyed* if each rule that reads it has a keyed head with the same first argument. An atom of one then
//! rests on no keyed atom of another case, so the facts of the other cases can be left out.

use std::sync::Arc;

use suppose_kb::internal::Value;
use suppose_ui_protocol::Scenario;

use super::Compiled;
use crate::budget::Budget;
use crate::edits::{Target, split_supposal};
use crate::rules::{Dependencies, PredicateId, Relation, Rules};

const MOST_FACTS: usize = 2000;

/// By predicate: `None` if the wanted ones do not read it, and else whether it is keyed.
fn keyed(rules: &Rules, wanted: &[PredicateId]) -> Vec<Option<bool>> {
    let dependencies = Dependencies::new(rules, |_| true);
    let is_needed = dependencies.at_or_below(wanted.iter().copied());
    let mut spread = Vec::new();
    for leaf in &rules.leaves {
        let Some(head) = rules.rules[leaf.rule].head.as_ref().filter(|own| is_needed[own.relation.predicate()]) else {
            continue;
        };
        let key = head.atom.parts().first().filter(|key| key.parts().is_empty());
        spread.extend((key.is_none() || leaf.atom.parts().first() != key).then_some(leaf.relation.predicate()));
    }
    let is_spread = dependencies.at_or_below(spread);
    is_needed.into_iter().zip(is_spread).map(|(is_needed, is_spread)| is_needed.then_some(!is_spread)).collect()
}

impl Compiled {
    /// A small base, and the part of a scenario that bears on it. Together they give the wanted predicates the same
    /// atoms for one case as this base does, unless a variable ranges over the universe.
    pub fn slice(
        &self,
        wanted: &[PredicateId],
        case: Value,
        scenario: &Scenario,
        budget: &Budget,
    ) -> Option<(Arc<Compiled>, Scenario)> {
        let rules = &self.rules;
        let can_slice = self.is_large() && rules.facts_with_constants.is_empty();
        let (data, keyed) = (&can_slice.then(|| self.tiers())??.data, keyed(rules, wanted));
        let mut numbers = Vec::new();
        for relation in rules.user_predicates().flat_map(|own| [false, true].map(|sign| Relation::new(own, sign))) {
            let Some(facts) = data.facts.of(relation).filter(|facts| facts.len() > 0) else { continue };
            let mut pattern = vec![Value::NONE; facts.arity()];
            let mut keep = |row| {
                numbers.extend(facts.fact(row).map(|fact| fact.1));
                numbers.len() <= MOST_FACTS
            };
            // With one fact of its own, a predicate stays as defined and as open as it is.
            keep(0);
            if let Some(is_keyed) = keyed[relation.predicate()] {
                pattern.first_mut().filter(|_| is_keyed).into_iter().for_each(|key| *key = case);
                facts.matching(&rules.program.values, &pattern, keep);
            }
        }
        if numbers.len() > MOST_FACTS {
            return None;
        }
        numbers.sort_unstable();
        numbers.dedup();
        let (mut own, mut values) = (scenario.clone(), rules.program.values.clone());
        own.value.clear();
        for text in &scenario.value {
            let bears = match Target::parse(rules, split_supposal(text)?.0, &mut values).ok()? {
                Target::Constant(_) => true,
                Target::Column(cells) | Target::Atoms(cells) => match keyed[cells.predicate] {
                    Some(true) if cells.argument == 0 => return None,
                    Some(true) => [Value::NONE, case].contains(&cells.pattern[0]),
                    is_keyed => is_keyed.is_some(),
                },
            };
            own.value.extend(bears.then(|| text.clone()));
        }
        let sliced = Rules::lower(rules.program.with_only_facts(&numbers), budget).ok()?;
        Some((Arc::new(Compiled::new(sliced)), own))
    }
}
