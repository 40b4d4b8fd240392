//! `rules`: the base with its ids and marks.

use suppose_kb::internal::{Printer, StatementKind};
use suppose_ui_protocol::{ComparisonListing, OccurrenceListing, Remarks, RuleListing, RulesAnswer};

use super::duals::Definitions;
use super::transform;
use crate::error::{Result, to_protocol};
use crate::prepared::Question;
use crate::rules::{HIDDEN, Leaf, OccurrenceId, Rules, WrittenId};
use crate::scenario::{DUAL_SIDE, Marks, RULE_SIDE};

pub fn rules(question: Question<'_>) -> Result<RulesAnswer> {
    let (rules, request) = (question.rules, question.request);
    let leaves = occurrence_leaves(rules);
    let listing = |written: WrittenId| {
        question.budget.check_at(written.index()).map(|()| list(rules, &leaves, &question.scenario.marks, written))
    };
    let statements = rules.program.statements.iter();
    let facts =
        statements.filter(|statement| matches!(&statement.kind, StatementKind::Rule(rule) if rule.is_fact())).count();
    let _growth = question.budget.growth();
    let answer = build!(RulesAnswer {
        rules: WrittenId::all(rules.written.len()).map(listing).collect::<Result<_>>()?,
        facts: rules.program.facts.atoms().len() + facts,
        duals: (request.scenario.duals == Some(true)).then(|| Definitions::written(rules, &question.budget).duals()),
        transformed: request.transformed.then(|| transform::program(&question)).transpose()?,
        remarks: build!(Remarks { warnings: rules.warnings.iter().cloned().map(to_protocol).collect() }),
    });
    question.budget.check().map(|()| answer)
}

/// For each occurrence, the first leaf made from it.
pub fn occurrence_leaves(rules: &Rules) -> Vec<Option<&Leaf>> {
    let mut leaves = vec![None; rules.written.last().map_or(0, |written| written.occurrences.end.index())];
    for leaf in rules
        .leaves
        .iter()
        .rev()
        .filter(|leaf| leaf.occurrence != OccurrenceId::UNWRITTEN && leaf.relation.predicate() != HIDDEN)
    {
        leaves[leaf.occurrence] = Some(leaf);
    }
    leaves
}

pub fn list(rules: &Rules, leaves: &[Option<&Leaf>], marks: &Marks, id: WrittenId) -> RuleListing {
    let (written, printer) = (&rules.written[id], Printer::new(&rules.program.values));
    let statement = &rules.program.statements[written.statement as usize];
    let rule = rules.syntax(id);
    let occurrences = rule.occurrences().into_iter().zip(written.occurrence_ids()).filter_map(|(occurrence, at)| {
        let leaf = leaves[at]?;
        let sign = if leaf.relation.is_negative() { "-" } else { "" };
        Some(build!(OccurrenceListing {
            id: rules.occurrence_id(at),
            text: format!("{}{}", occurrence.prefix.text(), printer.literal(&occurrence.literal)),
            literal: format!("{sign}{}", printer.for_any_file().atom(&occurrence.literal)),
            marked: marks.sides(leaf) & RULE_SIDE != 0,
            mirror_marked: marks.sides(leaf) & DUAL_SIDE != 0,
        }))
    });
    let (file, line) = rules.program.file_and_line(statement.span);
    build!(RuleListing {
        id: rules.written_id(id),
        text: printer.rule(rule),
        file: file.to_owned(),
        line,
        occurrences: occurrences.collect(),
        comparisons: (rule.comparisons().into_iter().zip(1..))
            .map(|(own, number)| build!(ComparisonListing {
                id: rules.comparison_id(id, number),
                text: rules.condition_text(own)
            }))
            .collect()
    })
}
