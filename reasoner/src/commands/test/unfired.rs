//! The rules and rows whose conditions hold for no case.

use hashbrown::HashSet;
use suppose_kb::internal::Head;
use suppose_ui_protocol::{Truth, UnfiredRule};

use crate::commands::reasons::{Diagnosis, Explainer};
use crate::error::Result;
use crate::prepared::{Prepared, Question, Snapshot};
use crate::rules::{FIRST_USER_PREDICATE, Rule, WrittenId};

pub fn rules(question: &Question<'_>, prepared: &Prepared) -> Result<Vec<UnfiredRule>> {
    let (rules, mut snapshot) = (question.rules, Snapshot::new(question, prepared));
    let head_of = |rule: &Rule| {
        let is_plain = rule.written != WrittenId::UNWRITTEN && rules.is_seen(rule.written);
        let head =
            rule.head.as_ref().filter(|_| is_plain && matches!(rules.syntax(rule.written).head, Head::Literal(_)))?;
        Some(head.relation).filter(|own| own.predicate() >= FIRST_USER_PREDICATE)
    };
    let mut watched = Vec::from_iter(rules.rules.iter().filter_map(|rule| Some((head_of(rule)?, rule.written))));
    watched.sort_unstable();
    let explainer = Explainer::new(question, prepared, &mut snapshot, watched.iter().map(|own| own.0.predicate()));
    let (mut diagnosis, values, mut unfired) = (Diagnosis::new(&explainer), &explainer.values, HashSet::new());
    for group in watched.chunk_by(|a, b| a.0 == b.0) {
        let (relation, mut left) = (group[0].0, HashSet::<WrittenId>::from_iter(group.iter().map(|own| own.1)));
        let (source, table) = (
            explainer.sources[relation.predicate()].as_ref().expect("it is read"),
            rules.table_firing(relation.predicate()),
        );
        let wanted = if relation.is_negative() { Truth::False } else { Truth::True };
        for row in 0..source.tuples.len() as u32 {
            question.budget.check_at(row as usize)?;
            if left.is_empty() {
                break;
            } else if ![wanted, Truth::Conflict].contains(&source.tuples.marks(row).truth(source.closed)) {
                continue;
            }
            let arguments = Vec::from_iter(source.tuples.row(values, row));
            let by_number = table.and_then(|own| {
                own.rows.get(usize::try_from(arguments[own.result.arity as usize].as_small()? - 1).ok()?)
            });
            let fired = match by_number {
                Some(own) => vec![rules.labels[&own.label]],
                None => diagnosis.firing(relation, &arguments, &|own| left.contains(&own)),
            };
            fired.iter().for_each(|own| _ = left.remove(own));
        }
        unfired.extend(left);
    }
    let listed = rules.rules.iter().filter(|rule| unfired.remove(&rule.written));
    let listing = |rule: &Rule| {
        build!(UnfiredRule {
            id: rules.written_id(rule.written),
            name: rules.rule_name(rule),
            place: rules.program.place(rules.span(rule))
        })
    };
    Ok(listed.map(listing).collect())
}
