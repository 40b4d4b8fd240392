//! Puts the rows of decision tables in place of the rules that pick among them.

use std::collections::VecDeque;

use hashbrown::HashMap;
use suppose_kb::internal::{DecisionTable, Value, Values};
use suppose_ui_protocol::{Step, StepKind};

use super::result::Explained;
use crate::circuit::{Gate, Node};
use crate::commands::reasons::{Atom, Diagnosis, Explainer, write_described};
use crate::error::Result;
use crate::ground::{Finding, Obstacle};
use crate::prepared::Snapshot;
use crate::rules::{Calculator, PredicateId, Relation, Rules, WrittenId};

const MOST_ROWS: usize = 10;
const MOST_TABLES: usize = 200;
const MOST_STEPS: usize = 1000;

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
    let prepared = question.prepare()?;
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
    let (diagnosis, values, most) = (Diagnosis::new(&explainer), explainer.values.clone(), steps.len() + MOST_STEPS);
    let mut rows = Rows {
        rules,
        diagnosis,
        values,
        steps,
        missed: HashMap::new(),
        derived: HashMap::new(),
        pending: VecDeque::new(),
    };
    for ((step, Mention { table, holds, .. }), pattern) in mentions.iter().zip(patterns) {
        rows.add_misses(*step, table, &pattern, *holds, MOST_ROWS);
    }
    while let Some((step, atom)) = rows.pending.pop_front().filter(|_| rows.steps.len() < most) {
        question.budget.check()?;
        rows.add_derivation(step, &atom);
    }
    Ok(())
}

/// Steps that are read off the finished result, as the circuit has no gates for rows that cannot fire.
struct Rows<'s, 'e, 'a> {
    rules: &'a Rules,
    diagnosis: Diagnosis<'e, 'a>,
    values: Values,
    steps: &'s mut Vec<Step>,
    /// The ids of steps, by row and keys, and by atom.
    missed: HashMap<(WrittenId, Vec<Value>), u32>,
    derived: HashMap<Atom, u32>,
    /// The steps of atoms that have no premises yet.
    pending: VecDeque<(u32, Atom)>,
}

impl Rows<'_, '_, '_> {
    fn add(&mut self, kind: StepKind, text: String) -> u32 {
        self.steps.push(build!(Step { id: self.steps.len() as u32, kind: Some(kind), text }));
        self.steps.len() as u32 - 1
    }

    fn link(&mut self, step: u32, premise: u32) {
        let premises = &mut self.steps[step as usize].premises;
        premises.extend((!premises.contains(&premise)).then_some(premise));
    }

    fn attribute(&mut self, step: u32, rule: WrittenId) {
        let (rules, step) = (self.rules, &mut self.steps[step as usize]);
        let span = rules.program.statements[rules.written[rule].statement as usize].span;
        (step.rule, step.place) = (Some(rules.written_id(rule)), Some(rules.program.place(span)));
    }

    fn add_atoms(&mut self, step: u32, atoms: Vec<Atom>) {
        let rules = self.rules;
        for atom in atoms.into_iter().filter(|own| rules.table_firing(own.0).is_none()) {
            if !self.derived.contains_key(&atom) {
                let (term, mut text) =
                    (self.values.function(rules.predicate(atom.0).signature.name, &atom.1), String::new());
                let (literal, relation) = (self.values.display(term), Relation::new(atom.0, false));
                let is_described = write_described(rules, &mut self.values, relation, &atom.1, &mut text);
                let id = self.add(StepKind::Rule, if is_described { text } else { literal.clone() });
                self.steps[id as usize].literal = Some(literal);
                self.derived.insert(atom.clone(), id);
                self.pending.push_back((id, atom.clone()));
            }
            self.link(step, self.derived[&atom]);
        }
    }

    fn add_misses(&mut self, step: u32, table: &DecisionTable, pattern: &[Value], only_rivals: bool, most: usize) {
        for miss in self.diagnosis.missed_rows(table, pattern, only_rivals, most) {
            let key = (miss.row, Vec::from_iter(table.keys.iter().map(|&at| pattern[at])));
            if !self.missed.contains_key(&key) {
                let lead = format!("{}: ", self.rules.row_title(miss.row).unwrap_or_default());
                let failures =
                    Vec::from_iter(miss.reasons.iter().map(|own| own.1.strip_prefix(&lead).unwrap_or(&own.1)));
                let id = self.add(StepKind::Blocked, format!("{lead}{}", failures.join("; ")));
                self.attribute(id, miss.row);
                self.missed.insert(key.clone(), id);
                self.add_atoms(id, miss.tested);
            }
            self.link(step, self.missed[&key]);
        }
    }

    fn add_derivation(&mut self, step: u32, atom: &Atom) {
        let table = table_for(self.rules, atom.0);
        if let Some((rule, givers)) = self.diagnosis.derivation(atom, table) {
            self.attribute(step, rule);
            let tests = self.rules.tests_text(rule).zip(self.rules.row_title(rule));
            self.steps[step as usize].instance = tests.map(|(tests, title)| format!("{title}: {tests}"));
            self.add_atoms(step, givers);
        }
        // A row that applies explains itself, but what holds by default does so because every row fails.
        if let Some(table) = table.filter(|own| self.steps[step as usize].instance.is_none() || !own.is_written) {
            self.add_misses(step, table, &atom.1, true, MOST_ROWS);
        }
    }
}
