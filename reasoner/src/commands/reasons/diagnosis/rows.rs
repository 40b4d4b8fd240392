//! The reasons that speak of a decision table's rows: the one that applies, and those that nearly do.

use suppose_kb::internal::{DecisionTable, Policy, Value};
use suppose_ui_protocol::Truth;

use super::{Atom, Diagnosis, Notes, ReasonId, STEPS_A_CASE};
use crate::commands::reasons::explainer::NamedList;
use crate::commands::reasons::reading::Reader;
use crate::logic::{DERIVED, REFUTED};
use crate::rules::{PredicateId, Relation, WrittenId};

/// Of the rows that do not fire, those with the fewest failures are given.
const MOST_MISSES: usize = 3;

/// A row that does not fire.
pub struct Miss {
    pub row: WrittenId,
    pub reasons: Vec<(ReasonId, String)>,
    /// The derived atoms whose values fail its tests.
    pub tested: Vec<Atom>,
}

impl<'a> Notes<'a> {
    /// What fails in each wanted row that fits a pattern of `fired`, with the fewest failures first.
    fn missed_rows(
        &mut self,
        reader: &mut Reader<'_, 'a>,
        fired: PredicateId,
        pattern: &[Value],
        is_wanted: &dyn Fn(WrittenId) -> bool,
        most: usize,
    ) -> Vec<Miss> {
        let (first, mut missed) = (self.reasons.len(), Vec::<Miss>::new());
        self.for_each_rule(reader, fired, pattern, &mut |notes, reader, rule| {
            let written = rule.0.rule.written;
            // No row fails for less than one reason.
            if !is_wanted(written) || missed.get(most - 1).is_some_and(|last| last.reasons.len() == 1) {
                return;
            }
            notes.failures(reader, rule, &rule.0.body);
            let mut own = Vec::from_iter(
                (first..notes.reasons.len()).map(|at| (notes.reasons[at].0, notes.sentence(at).to_owned())),
            );
            own.dedup_by(|one, other| one.1 == other.1);
            notes.keep(first);
            let tested = notes.tested.as_mut().map(std::mem::take).unwrap_or_default();
            if !own.is_empty() {
                let place = missed.partition_point(|other| other.reasons.len() <= own.len());
                missed.insert(place, Miss { row: written, reasons: own, tested });
                missed.truncate(most);
            }
        });
        missed
    }

    pub(super) fn nearest_rows(
        &mut self,
        reader: &mut Reader<'_, 'a>,
        fired: PredicateId,
        pattern: &[Value],
        is_wanted: &dyn Fn(WrittenId) -> bool,
    ) {
        for (id, text) in
            self.missed_rows(reader, fired, pattern, is_wanted, MOST_MISSES).into_iter().flat_map(|own| own.reasons)
        {
            self.text += &text;
            self.end(id);
        }
    }

    fn decided_by(&mut self, reader: &mut Reader<'_, 'a>, table: &DecisionTable, case: Value) {
        let rules = reader.explainer.question.rules;
        let Some((fired, mut pattern)) = rules.any_row(table) else { return };
        pattern[0] = case;
        let applying = applying(reader, table, fired, &pattern);
        for &row in &applying {
            let written = rules.labels[&table.rows[row].label];
            match rules.test(written, 1).filter(|_| !table.is_written) {
                Some(test) if test.text.starts_with("not(") && row > 0 => continue,
                Some(test) => self.text.extend([&table.name, ": ", &test.text, " holds"]),
                None => self.text.extend([&table.title(row), " applies"]),
            }
            self.end(ReasonId::Rule(written));
        }
        let is_rival = |written| rules.row(written).is_some_and(|own| is_rival(table, own.1, &applying));
        self.nearest_rows(reader, fired, &pattern, &is_rival);
    }

    fn undecided_value(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, pattern: &[Value]) {
        self.for_each_rule(reader, predicate, pattern, &mut |notes, reader, rule| {
            notes.awaited(reader, rule, &rule.0.body);
            reader.search(&rule.0.body.binders, true, &mut |reader| {
                if reader.rails_here(&rule.0.body) != REFUTED {
                    (1..pattern.len()).for_each(|argument| notes.blank_argument(reader, rule, argument));
                }
            });
        });
    }

    /// The blank cells behind an argument of a rule's head.
    pub(super) fn blank_argument(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, argument: usize) {
        let (rules, term) = (reader.explainer.question.rules, &rule.0.head[argument]);
        if term.as_value() != Some(Value::MISSING) || !rules.is_of_model(rule.0.rule) {
            return self.blanks(reader, rule, &term.variables());
        }
        // Its one condition says that some input is blank, and the rule for that reads them all.
        let case = reader.pattern(&rule.0.head[..1]);
        rule.0.rule.scope.body.for_each_leaf(|leaf| {
            self.for_each_rule(reader, rules.leaf(leaf).relation.predicate(), &case, &mut |notes, reader, rule| {
                let slots = Vec::from_iter(rule.0.body.binders.iter().flat_map(|binder| binder.binds.iter().copied()));
                reader.search(&rule.0.body.binders, true, &mut |reader| notes.blanks(reader, rule, &slots));
            });
        });
    }
}

/// The rows that give the result, for the keys of a pattern.
fn applying(reader: &Reader<'_, '_>, table: &DecisionTable, fired: PredicateId, pattern: &[Value]) -> Vec<usize> {
    let (values, mut rows) = (&reader.calculator.values, Vec::new());
    if let Some(source) = &reader.explainer.sources[fired] {
        source.tuples.matching(values, pattern, |row| {
            let number = source.tuples.cell(values, row, table.result.arity as usize).as_small();
            let holds = source.tuples.marks(row).rails(source.closed) & DERIVED != 0;
            rows.extend(
                number.filter(|&own| holds && (1..=table.rows.len() as i64).contains(&own)).map(|own| own as usize - 1),
            );
            true
        });
    }
    rows.sort_unstable_by_key(|&row| table.rows[row].rank);
    rows.truncate(if table.policy == Policy::First { 1 } else { rows.len() });
    rows
}

/// Whether the result would be another if this row fired.
fn is_rival(table: &DecisionTable, row: usize, applying: &[usize]) -> bool {
    let own = &table.rows[row];
    applying.iter().map(|&at| &table.rows[at]).all(|winner| match table.policy {
        Policy::Collect => true,
        Policy::First if own.rank > winner.rank => false,
        _ => own.arguments != winner.arguments,
    })
}

impl Diagnosis<'_, '_> {
    /// The rows that give a table's result, for the arguments of its rows' head that are known.
    pub fn applying(&self, table: &DecisionTable, key: &[Value]) -> Vec<usize> {
        let Some((fired, mut pattern)) = self.reader.explainer.question.rules.any_row(table) else { return Vec::new() };
        table.keys.iter().for_each(|&at| pattern[at] = key[at]);
        applying(&self.reader, table, fired, &pattern)
    }

    /// The store that the terms of its findings are in.
    pub fn calculator(&mut self) -> &mut crate::rules::Calculator {
        &mut self.reader.calculator
    }

    /// Finds the reasons of a case's value under a decision.
    pub fn explain_value(&mut self, predicate: PredicateId, case: Value, is_undecided: bool) {
        let (reader, notes) = self.start();
        let rules = reader.explainer.question.rules;
        let tables = rules.tables_of(predicate).filter(|table| table.keys.first() == Some(&0));
        if !is_undecided {
            return tables.for_each(|table| notes.decided_by(reader, table, case));
        }
        let mut pattern = vec![Value::NONE; rules.predicate(predicate).signature.arity as usize];
        pattern[0] = case;
        notes.undecided_value(reader, predicate, &pattern);
    }

    /// The rows that fit a pattern of the result and do not fire, nearest first, each with what fails in it. With
    /// `only_rivals`, those that would change the result.
    pub fn missed_rows(
        &mut self,
        table: &DecisionTable,
        result: &[Value],
        only_rivals: bool,
        most: usize,
    ) -> Vec<Miss> {
        let (reader, notes) = self.start();
        let rules = reader.explainer.question.rules;
        let Some((fired, mut pattern)) = rules.any_row(table) else { return Vec::new() };
        (0..result.len()).filter(|at| !only_rivals || table.keys.contains(at)).for_each(|at| pattern[at] = result[at]);
        let applying = if only_rivals { applying(reader, table, fired, &pattern) } else { Vec::new() };
        let is_wanted = |written| rules.row(written).is_some_and(|own| is_rival(table, own.1, &applying));
        notes.tested = Some(Vec::new());
        notes.missed_rows(reader, fired, &pattern, &is_wanted, most)
    }

    /// A rule that derives an atom, and the derived atoms that it asks for. For a table's result it is the row that
    /// applies.
    pub fn derivation(
        &mut self,
        (predicate, arguments): &Atom,
        table: Option<&DecisionTable>,
    ) -> Option<(WrittenId, Vec<Atom>)> {
        let ((reader, notes), mut found) = (self.start(), None);
        let rows = table.and_then(|table| {
            let (fired, mut pattern) = reader.explainer.question.rules.any_row(table)?;
            pattern[..arguments.len()].copy_from_slice(arguments);
            let row = *applying(reader, table, fired, &pattern).first()?;
            pattern[arguments.len()] = Value::small(row as i64 + 1)?;
            Some((fired, pattern))
        });
        let (predicate, pattern) = rows.unwrap_or_else(|| (*predicate, arguments.clone()));
        notes.for_each_rule(reader, predicate, &pattern, &mut |_, reader, rule| {
            reader.search(&rule.0.body.binders, true, &mut |reader| {
                if found.is_none()
                    && rule.0.rule.written != WrittenId::UNWRITTEN
                    && reader.rails_here(&rule.0.body) & DERIVED != 0
                {
                    found = Some((rule.0.rule.written, reader.derived_premises(&rule.0)));
                }
            });
        });
        found
    }

    /// Of the rules for a literal that holds, those that `is_wanted` picks and that may have derived it.
    pub fn firing(
        &mut self,
        literal: Relation,
        arguments: &[Value],
        is_wanted: &dyn Fn(WrittenId) -> bool,
    ) -> Vec<WrittenId> {
        let ((reader, notes), mut found) = (self.start(), Vec::new());
        notes.for_each_rule_of(reader, literal, arguments, &mut |_, reader, rule| {
            let (written, body) = (rule.0.rule.written, &rule.0.body);
            reader.allowance = STEPS_A_CASE;
            let rails = is_wanted(written).then(|| reader.rails(body));
            found.extend(
                rails
                    .filter(|&own| own & DERIVED != 0 || own == 0 && (body.is_partial || reader.allowance == 0))
                    .map(|_| written),
            );
            reader.allowance = STEPS_A_CASE;
        });
        found
    }

    /// Finds why a literal does not hold, where its atom has this value.
    pub fn explain_literal(&mut self, literal: Relation, arguments: &[Value], truth: Truth) {
        let (predicate, rules) = (literal.predicate(), self.reader.explainer.question.rules);
        if matches!(truth, Truth::False | Truth::Unknown) {
            return self.explain(predicate, arguments, truth);
        }
        let firing = self.firing(Relation::new(predicate, false), arguments, &|written| {
            written != WrittenId::UNWRITTEN && !rules.is_made(written)
        });
        if rules.tables_of(predicate).next().is_some() && !arguments.is_empty() {
            return self.explain_value(predicate, arguments[0], false);
        }
        let notes = self.start().1;
        for written in firing {
            notes.text.extend(["rule ", &rules.written_id(written), " derives it"]);
            notes.end(ReasonId::Rule(written));
        }
    }
}
