//! Writes a row of a wide table with only the columns that the rules above it name.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use suppose_ui_protocol::{Step, StepKind};

use super::grounds::Subject;
use super::result::Explained;
use crate::rules::WrittenId;
use crate::scenario::written_rule;

/// For each step that is no tally, the rules whose instances rest on it, directly or through tallies.
fn readers(result: &Explained<'_>, steps: &[Step]) -> BTreeMap<usize, Vec<WrittenId>> {
    let (mut readers, mut seen) = (BTreeMap::<_, Vec<_>>::new(), HashSet::new());
    for step in steps {
        let Some(Ok(rule)) = step.rule.as_ref().map(|id| written_rule(result.question.rules, id)) else { continue };
        let mut pending = step.premises.clone();
        while let Some(id) = pending.pop() {
            match &steps[id as usize] {
                _ if !seen.insert((id, rule)) => {}
                Step { kind: Some(StepKind::Tally), premises, .. } => pending.extend(premises),
                _ => readers.entry(id as usize).or_default().push(rule),
            }
        }
    }
    readers
}

/// A step's `literal` stays whole, as a request may use it.
pub fn shorten(result: &Explained<'_>, subjects: &[Subject], steps: &mut [Step]) {
    let (rules, grounding) = (result.question.rules, &result.world.grounding);
    if rules.program.headers.is_empty() {
        return;
    }
    for (id, readers) in readers(result, steps) {
        let (Subject::Derived(literal), step) = (subjects[id], &mut steps[id]) else { continue };
        if step.kind != Some(StepKind::Fact) || step.literal.as_ref() != Some(&step.text) {
            continue;
        }
        let (atom, values) = (grounding.atom(literal), &grounding.values);
        let signature = rules.predicate(atom.predicate).signature;
        if let Some(columns) = rules.columns_read(&readers, signature) {
            step.text =
                columns.text(values.text(signature.name), |at| values.display(values.arguments(atom.value)[at]));
        }
    }
}
