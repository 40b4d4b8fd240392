//! The note that tells why a rule such as reachability leaves so much unknown.

use hashbrown::HashSet;
use suppose_ui_protocol::EvalAnswer;

use crate::graph::{Lists, all_components};
use crate::logic::Logic;
use crate::prepared::{Prepared, Question};
use crate::rules::{Dependencies, FIRST_USER_PREDICATE, PredicateId, Rules};

/// The closed predicates that rules with variables derive from themselves, with no negation between.
fn self_supporting(rules: &Rules) -> Vec<PredicateId> {
    let mut reads = Vec::new();
    for rule in rules.rules.iter().filter(|rule| !rule.names.is_empty()) {
        let Some(head) = rule.head.as_ref().filter(|head| !head.relation.is_negative()) else { continue };
        let head = head.relation.predicate();
        rule.scope.body.for_each_leaf(|leaf| {
            let read = rules.leaf(leaf).relation;
            reads.extend(
                (!read.is_negative() && Logic::Duals.closes(rules, head)).then_some((head.0, read.predicate().0)),
            );
        });
    }
    let count = rules.predicates.len();
    let owners = all_components(&Lists::group(count, reads.iter().copied())).owners(count);
    let looping = reads.into_iter().filter(|&(head, read)| owners[head as usize] == owners[read as usize]);
    looping.map(|(head, _)| PredicateId(head)).filter(|&head| head >= FIRST_USER_PREDICATE).collect()
}

/// It is given where nobody chose the semantics, and a listed unknown atom rests on such a loop.
pub fn loop_note(question: &Question<'_>, prepared: &Prepared, answer: &EvalAnswer) -> Option<String> {
    let (rules, world) = (question.rules, &prepared.world);
    let is_default = question.request.scenario.semantics.or(rules.semantics).is_none() && question.scenario.duals;
    if !is_default || !rules.has_variables || answer.unknown.is_empty() || answer.remarks.truncated {
        return None;
    }
    let mut looping = self_supporting(rules);
    if !looping.is_empty() {
        let stuck = prepared.outcome.state.stuck_in_loops(world.circuit());
        looping.retain(|own| {
            stuck.contains(own) || world.rest.as_ref().is_some_and(|rest| rest.stuck_in_loops.contains(own))
        });
    }
    let first = *looping.first()?;
    let above = Dependencies::new(rules, |_| true).at_or_above(looping);
    let name = |predicate: PredicateId| rules.program.values.text(rules.predicate(predicate).signature.name);
    let names: HashSet<&str> = rules.user_predicates().filter(|&own| above[own]).map(name).collect();
    answer.unknown.iter().any(|atom| atom.split('(').next().is_some_and(|own| names.contains(own))).then(|| {
        format!(
            "`{}` depends on itself, and what only a loop supports stays unknown. To make that false, as reachability \
             needs, add --semantics well-founded, or write `#semantics well-founded.` in the rules.",
            rules.signature_text(first)
        )
    })
}
