//! Puts the rows of decision tables in place of the rules that pick among them.

use hashbrown::HashMap;
use suppose_kb::internal::{DecisionTable, Value};
use suppose_ui_protocol::{Step, StepKind};

use super::result::Explained;
use crate::circuit::{Gate, Node};
use crate::commands::reasons::{Diagnosis, Explainer};
use crate::error::Result;
use crate::ground::{Finding, Obstacle};
use crate::prepared::Snapshot;
use crate::rules::{Calculator, PredicateId, Rules};

const MOST_ROWS: usize = 10;
const MOST_TABLES: usize = 200;

/// A step that speaks of a table's result, and what is known of the result's arguments.
pub struct Mention<'a> {
    table: &'a DecisionTable,
    pattern: Vec<Value>,
    /// Whether the result holds, so that only the rows that would change it are of interest.
    holds: bool,
}

fn table_for(rules: &Rules, predicate: PredicateId) -> Option<&DecisionTable> {
    let signature = rules.predicate(predicate).signature;
    rules.table_firing(predicate).or_else(|| rules.tables_of(predicate).find(|table| table.result == signature))
}

impl<'a> Mention<'a> {
    /// For a literal that is derived. A negative one says that the table does not give that result.
    pub fn of_literal(result: &Explained<'a>, literal: Node) -> Option<Self> {
        let (rules, grounding) = (result.question.rules, &result.world.grounding);
        let atom = grounding.atom(literal);
        let table = table_for(rules, atom.predicate).filter(|_| rules.table_firing(atom.predicate).is_none())?;
        Some(Mention { table, pattern: grounding.values.arguments(atom.value).to_vec(), holds: !literal.is_negative() })
    }

    /// For a condition that finds no result of a table.
    pub fn of_obstacle(result: &Explained<'a>, gate: Gate) -> Option<Self> {
        let (rules, check) = (result.question.rules, result.checks[&gate]);
        let Finding::Obstacle(Obstacle::NoMatch(leaf, false)) = check.finding else { return None };
        let (leaf, mut calculator) = (rules.leaf(leaf), Calculator::new(result.world.grounding.values.clone()));
        let table = table_for(rules, leaf.relation.predicate())?;
        calculator.environment = check.environment.to_vec();
        let terms = leaf.atom.parts().iter().take(table.result.arity as usize);
        let known = |term| calculator.is_bound(term).then(|| calculator.evaluate(term).ok()?).flatten();
        let pattern = Vec::from_iter(terms.map(known).map(|own| own.unwrap_or(Value::NONE)));
        // A term that has only now been worked out is in no result.
        let is_stored = |term: &Value| {
            *term == Value::NONE || term.is_inline() || term.index() < result.world.grounding.values.count()
        };
        pattern.iter().all(is_stored).then_some(Mention { table, pattern, holds: false })
    }
}

/// Gives each step that has a mention a premise for each row that does not fire.
pub fn add_rows(result: &Explained<'_>, mentions: &[(u32, Mention<'_>)], steps: &mut Vec<Step>) -> Result<()> {
    let (question, rules) = (result.question, result.question.rules);
    let (prepared, mut ids) = (question.prepare()?, HashMap::new());
    let (mut snapshot, mentions) = (Snapshot::new(question, &prepared), &mentions[..mentions.len().min(MOST_TABLES)]);
    let mut adopted = |mention: &Mention<'_>| {
        let adopt = |&term: &Value| {
            if term == Value::NONE { term } else { snapshot.adopt(&result.world.grounding.values, term) }
        };
        Vec::from_iter(mention.pattern.iter().map(adopt))
    };
    let patterns = Vec::from_iter(mentions.iter().map(|own| adopted(&own.1)));
    let fired = mentions.iter().filter_map(|own| rules.predicate_ids.get(own.1.table.fired));
    let explainer = Explainer::new(question, &prepared, &mut snapshot, fired);
    let mut diagnosis = Diagnosis::new(&explainer);
    for ((step, Mention { table, holds, .. }), pattern) in mentions.iter().zip(patterns) {
        for (row, reasons) in diagnosis.missed_rows(table, &pattern, *holds, MOST_ROWS) {
            let lead = format!("{}: ", rules.row_title(row).unwrap_or_default());
            let text = lead.clone()
                + &Vec::from_iter(reasons.iter().map(|own| own.strip_prefix(&lead).unwrap_or(own))).join("; ");
            let keys = Vec::from_iter(table.keys.iter().map(|&at| pattern[at]));
            let id = *ids.entry((row, keys)).or_insert_with(|| {
                let span = rules.program.statements[rules.written[row].statement as usize].span;
                let (id, rule, place) =
                    (steps.len() as u32, Some(rules.written_id(row)), Some(rules.program.place(span)));
                steps.push(build!(Step { id, kind: Some(StepKind::Blocked), text, rule, place }));
                id
            });
            steps[*step as usize].premises.push(id);
        }
    }
    Ok(())
}
