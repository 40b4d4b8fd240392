//! The reasons of one atom: every condition that fails, or every input and blank cell that it waits on.

mod applied;
mod awaited;
mod rows;
mod vetoes;

pub use applied::Applied;

use hashbrown::HashSet;
use suppose_kb::internal::{Comparison, Value};
use suppose_ui_protocol::Truth;

use crate::commands::reasons::checklist::{Check, Checklist, Giver, Rows, Tally, Test};
use crate::commands::reasons::explainer::{Explainer, Lists, NamedList};
use crate::commands::reasons::reading::Reader;
use crate::commands::reasons::sentences::{Terms, listed, write_atom, write_described};
use crate::logic::{DERIVED, REFUTED};
use crate::rules::{Calculator, Expression, LeafId, OccurrenceId, PredicateId, Relation, Slot, WrittenId};

const STEPS_A_CASE: usize = 20_000;
const MOST_REASONS: usize = 50;
const MOST_DEPTH: usize = 40;
/// Of the instances that go against a `forall`.
const MOST_EXCEPTIONS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReasonId {
    Literal(OccurrenceId),
    Comparison(WrittenId, u32),
    Rule(WrittenId),
    /// An input, a setting, or an atom that nothing gives.
    Predicate(PredicateId),
    /// A blank cell.
    Column(PredicateId, usize),
}

/// The reasons so far, end to end.
#[derive(Default)]
struct Notes<'a> {
    text: String,
    /// Each with the end of its text.
    reasons: Vec<(ReasonId, usize)>,
    /// The predicates being explained.
    path: Vec<PredicateId>,
    lists: Lists<'a>,
    /// The unknown atoms that have been followed down, and how often one has come again.
    awaited: HashSet<Atom>,
    repeats: usize,
    /// If they are wanted, the derived atoms whose values have failed the tests of rows.
    tested: Option<Vec<Atom>>,
}

/// A predicate and its arguments.
pub type Atom = (PredicateId, Vec<Value>);

pub struct Diagnosis<'e, 'a> {
    reader: Reader<'e, 'a>,
    notes: Notes<'a>,
}

impl<'e, 'a> Diagnosis<'e, 'a> {
    pub fn new(explainer: &'e Explainer<'a>) -> Self {
        let calculator = Calculator::new(explainer.values.clone());
        Diagnosis { reader: Reader { explainer, calculator, found: Vec::new(), allowance: 0 }, notes: Notes::default() }
    }

    fn start(&mut self) -> (&mut Reader<'e, 'a>, &mut Notes<'a>) {
        self.notes.keep(0);
        self.notes.awaited.clear();
        self.reader.allowance = STEPS_A_CASE;
        (&mut self.reader, &mut self.notes)
    }

    /// Finds the reasons of an atom that is false or unknown.
    pub fn explain(&mut self, predicate: PredicateId, arguments: &[Value], truth: Truth) {
        let (reader, notes) = self.start();
        if truth == Truth::Unknown {
            notes.awaited_atom(reader, predicate, arguments);
        } else if !notes.rules_fail(reader, predicate, arguments) {
            notes.absence(reader, ReasonId::Predicate(predicate), predicate, arguments);
        }
    }

    /// The reasons that were last found.
    pub fn sentences(&self) -> impl Iterator<Item = (ReasonId, &str)> {
        let notes = &self.notes;
        let is_new = move |&at: &usize| (0..at).all(|earlier| notes.sentence(earlier) != notes.sentence(at));
        (0..notes.reasons.len())
            .filter(is_new)
            .take(MOST_REASONS)
            .map(move |at| (notes.reasons[at].0, notes.sentence(at)))
    }
}

fn id_of(reader: &Reader<'_, '_>, leaf: LeafId) -> ReasonId {
    let leaf = reader.explainer.question.rules.leaf(leaf);
    if leaf.occurrence == OccurrenceId::UNWRITTEN {
        ReasonId::Predicate(leaf.relation.predicate())
    } else {
        ReasonId::Literal(leaf.occurrence)
    }
}

fn predicate_of(reader: &Reader<'_, '_>, leaf: LeafId) -> PredicateId {
    reader.explainer.question.rules.leaf(leaf).relation.predicate()
}

fn row_of(reader: &Reader<'_, '_>, rows: &Rows, row: u32) -> Vec<Value> {
    reader.source(rows.leaf).tuples.row(&reader.calculator.values, row).collect()
}

impl<'a> Notes<'a> {
    fn start(&self, at: usize) -> usize {
        at.checked_sub(1).map_or(0, |before| self.reasons[before].1)
    }

    fn sentence(&self, at: usize) -> &str {
        &self.text[self.start(at)..self.reasons[at].1]
    }

    fn end(&mut self, id: ReasonId) {
        self.reasons.push((id, self.text.len()));
    }

    fn keep(&mut self, count: usize) {
        self.text.truncate(self.start(count));
        self.reasons.truncate(count);
    }

    fn remove(&mut self, reasons: std::ops::Range<usize>) {
        let length = self.text.drain(self.start(reasons.start)..self.start(reasons.end)).as_str().len();
        self.reasons.drain(reasons.clone());
        self.reasons[reasons.start..].iter_mut().for_each(|reason| reason.1 -= length);
    }

    /// Makes one reason of those from `first` on, with `lead` after the first of them.
    fn merge(&mut self, first: usize, id: ReasonId, lead: &str) {
        if self.reasons.len() > first + 2 {
            let rest = listed((first + 1..self.reasons.len()).map(|at| self.sentence(at)));
            self.keep(first + 1);
            self.text.extend([lead, &rest]);
        } else if self.reasons.len() == first + 2 {
            self.text.insert_str(self.reasons[first].1, lead);
        }
        self.reasons.truncate(first);
        self.end(id);
    }

    /// Visits each rule for a pattern, with its head bound.
    fn for_each_rule<'e>(
        &mut self,
        reader: &mut Reader<'e, 'a>,
        predicate: PredicateId,
        pattern: &[Value],
        visit: &mut dyn FnMut(&mut Self, &mut Reader<'e, 'a>, &NamedList<'a>),
    ) {
        self.for_each_rule_of(reader, Relation::new(predicate, false), pattern, visit);
    }

    /// The same for the rules of one sign.
    fn for_each_rule_of<'e>(
        &mut self,
        reader: &mut Reader<'e, 'a>,
        relation: Relation,
        pattern: &[Value],
        visit: &mut dyn FnMut(&mut Self, &mut Reader<'e, 'a>, &NamedList<'a>),
    ) {
        let predicate = relation.predicate();
        let is_set = reader.explainer.set.get(&predicate).is_some_and(|atoms| atoms.contains(pattern));
        if is_set
            || self.path.contains(&predicate)
            || self.path.len() == MOST_DEPTH
            || reader.allowance == 0
            || self.reasons.len() > MOST_REASONS
        {
            return;
        }
        let given = pattern.iter().take(64).rev().fold(0, |bits, &term| bits << 1 | u64::from(term != Value::NONE));
        let lists =
            self.lists.entry((relation, given)).or_insert_with(|| reader.explainer.lists(relation, given)).clone();
        let outer = std::mem::take(&mut reader.calculator.environment);
        self.path.push(predicate);
        for rule in lists.iter() {
            let calculator = &mut reader.calculator;
            calculator.environment.clear();
            calculator.environment.resize(rule.0.origins.len(), Value::NONE);
            if rule
                .0
                .head
                .iter()
                .zip(pattern)
                .take(64)
                .all(|(term, &value)| value == Value::NONE || calculator.unify(term, value) == Ok(true))
            {
                reader.allowance = reader.allowance.saturating_sub(1);
                visit(self, reader, rule);
            }
        }
        self.path.pop();
        reader.calculator.environment = outer;
    }

    /// Adds what fails in the rules for a pattern, and says whether anything does.
    fn rules_fail(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, pattern: &[Value]) -> bool {
        let known = self.reasons.len();
        self.vetoes_that_fire(reader, predicate, pattern);
        if reader.explainer.question.rules.table_firing(predicate).is_some() {
            self.nearest_rows(reader, predicate, pattern, &|_| true);
        } else if reader.explainer.sources[predicate].as_ref().is_some_and(|source| source.closed) {
            self.for_each_rule(reader, predicate, pattern, &mut |notes, reader, rule| {
                notes.failures(reader, rule, &rule.0.body)
            });
        }
        self.reasons.len() > known
    }

    /// The failures of the binding that has the fewest.
    fn failures(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, list: &Checklist<'a>) {
        let (first, mut best) = (self.reasons.len(), None);
        reader.search(&list.binders, false, &mut |reader| {
            let (start, mut count) = (self.reasons.len(), 0);
            for (binder, at) in list.binders.iter().zip(reader.found.len() - list.binders.len()..) {
                if reader.found[at].is_some_and(|found| found.1 == REFUTED) {
                    self.nothing_found(reader, rule, &binder.giver);
                    count += 1;
                }
            }
            for test in &list.tests {
                if reader.test(test) & REFUTED != 0 {
                    self.failure(reader, rule, test);
                    count += 1;
                }
            }
            if count > 0 && best.is_none_or(|best| count < best) {
                best = Some(count);
                self.remove(first..start);
            } else {
                self.keep(start);
            }
        });
    }

    fn nothing_found(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, giver: &Giver<'a>) {
        match giver {
            Giver::Rows(rows) => {
                let pattern = reader.pattern(&rows.arguments);
                self.false_atom(reader, rows.leaf, &pattern);
            }
            Giver::Equation([_, term]) => self.undefined(reader, rule, term),
            Giver::Tally(tally, _) => self.figures(reader, rule, tally, false),
        }
    }

    fn undefined(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, term: &Expression) {
        Terms { names: &rule.1, calculator: &mut reader.calculator }.side(term, &mut self.text);
        self.text += " has no fitting value";
        self.end(ReasonId::Rule(rule.0.rule.written));
    }

    fn failure(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, test: &Test<'a>) {
        let written = rule.0.rule.written;
        match &test.check {
            Check::Literal(leaf, terms) => {
                let (arguments, own) = (reader.pattern(terms), reader.explainer.question.rules.leaf(*leaf));
                if reader
                    .explainer
                    .assumed
                    .get(leaf)
                    .and_then(|atoms| atoms.get(&arguments))
                    .is_some_and(|&sides| sides != 0)
                {
                    self.text += "the scenario assumes otherwise of ";
                    write_atom(
                        reader.explainer.question.rules,
                        &reader.calculator.values,
                        own.relation.predicate(),
                        &arguments,
                        &mut self.text,
                    );
                    self.end(id_of(reader, *leaf));
                } else if own.relation.is_negative() != test.negated {
                    self.true_atom(reader, *leaf, &arguments);
                } else {
                    self.false_atom(reader, *leaf, &arguments);
                }
            }
            Check::Compare(comparison, sides, number) => {
                self.comparison(
                    reader,
                    rule,
                    if test.negated { comparison.opposite() } else { *comparison },
                    sides,
                    *number,
                );
            }
            Check::Range(range) if range.number > 0 => {
                let mut terms = Terms { names: &rule.1, calculator: &mut reader.calculator };
                let verb = if range.inside != test.negated { " is not in " } else { " is in " };
                for (term, word) in [(&range.value, verb), (&range.ends[0], ".."), (&range.ends[1], "")] {
                    terms.side(term, &mut self.text);
                    self.text += word;
                }
                self.end(ReasonId::Comparison(written, range.number));
            }
            Check::Any(lists) => lists.iter().for_each(|list| self.failures(reader, rule, list)),
            Check::None(list) if test.negated => self.failures(reader, rule, list),
            Check::None(list) => self.exceptions(reader, rule, list),
            Check::Tally(tally) => self.figures(reader, rule, tally, test.negated),
            Check::Range(_) | Check::Constant(_) => {}
        }
    }

    fn comparison(
        &mut self,
        reader: &mut Reader<'_, 'a>,
        rule: &NamedList<'a>,
        comparison: Comparison,
        sides: &[Expression; 2],
        number: u32,
    ) {
        let (written, rules) = (rule.0.rule.written, reader.explainer.question.rules);
        if let Some((test, title)) = rules.test(written, number).zip(rules.row_title(written)) {
            let environment = reader.known_values(&rule.0);
            if let Some(tested) = &mut self.tested {
                let is_tested =
                    |slot: Slot| rule.0.rule.names.get(slot.index()).is_some_and(|own| test.subjects.contains(own));
                tested.extend(
                    reader.derived_givers(&rule.0, &|slot| is_tested(slot) && environment[slot] != Value::MISSING),
                );
            }
            self.text.extend([
                &title,
                ": ",
                &rules.test_failure(rule.0.rule, test, &reader.calculator.values, &environment),
            ]);
            return self.end(ReasonId::Comparison(written, number));
        }
        let is_cell = |slot: Slot| {
            rule.0.rule.names.get(slot.index()).is_none_or(|&name| rules.program.values.text(name).is_empty())
        };
        let cell = if let Expression::Variable(slot) = sides[0] {
            rule.0.origins[slot].filter(|_| is_cell(slot))
        } else {
            None
        };
        let id = match (number, cell) {
            (0, Some((leaf, _))) => id_of(reader, leaf),
            (0, None) => {
                let head = reader.pattern(&rule.0.head);
                let mut failed = reader
                    .explainer
                    .question
                    .base
                    .waivers
                    .iter()
                    .filter(|own| own.rule == written && !own.holds && own.fits(&head));
                if let Some(waiver) = failed.next().filter(|_| comparison == Comparison::NotEqual) {
                    self.text.extend([&*waiver.id, " is made to fail"]);
                    self.end(ReasonId::Rule(written));
                }
                return;
            }
            _ => ReasonId::Comparison(written, number),
        };
        match sides.each_ref().map(|side| reader.value(side)) {
            [Some(left), Some(_)] => {
                Terms { names: &rule.1, calculator: &mut reader.calculator }.failure(
                    comparison,
                    sides,
                    left,
                    &mut self.text,
                );
                self.end(id);
            }
            [left, _] => self.undefined(reader, rule, &sides[usize::from(left.is_some())]),
        }
    }

    /// The instances that go against a condition: the rows that each has, and what fails for it.
    fn exceptions(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, list: &Checklist<'a>) {
        let mut count = 0;
        reader.search(&list.binders, true, &mut |reader| {
            if count == MOST_EXCEPTIONS || reader.rails_here(list) & DERIVED == 0 {
                return;
            }
            let first = self.reasons.len();
            for (binder, at) in list.binders.iter().zip(reader.found.len() - list.binders.len()..) {
                if let (Giver::Rows(rows), Some((row, _))) = (&binder.giver, reader.found[at]) {
                    let arguments = row_of(reader, rows, row);
                    self.true_atom(reader, rows.leaf, &arguments);
                }
            }
            let lead = if self.reasons.len() == first + 1 { ", but " } else { " and " };
            for test in list.tests.iter().filter(|test| !matches!(test.check, Check::Compare(_, _, 0))) {
                self.opposite_failure(reader, rule, test);
            }
            if let Some(&(id, _)) = self.reasons[first..].last() {
                self.merge(first, id, lead);
            }
            count += 1;
        });
    }

    /// For a test that holds in an exception, why its opposite fails.
    fn opposite_failure(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, test: &Test<'a>) {
        let check = match &test.check {
            Check::Any(lists) => return lists.iter().for_each(|list| self.exceptions(reader, rule, list)),
            Check::None(list) if test.negated => return self.exceptions(reader, rule, list),
            Check::None(list) => return self.failures(reader, rule, list),
            Check::Tally(tally) => return self.figures(reader, rule, tally, !test.negated),
            Check::Literal(leaf, terms) => Check::Literal(*leaf, terms.clone()),
            Check::Compare(comparison, sides, number) => Check::Compare(*comparison, sides.clone(), *number),
            Check::Range(range) => Check::Range(range),
            Check::Constant(_) => return,
        };
        self.failure(reader, rule, &Test { check, negated: !test.negated, needs: Vec::new() });
    }

    fn figures(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, tally: &Tally<'a>, holds: bool) {
        self.text += &reader.figures(tally, Some(holds));
        self.end(ReasonId::Rule(rule.0.rule.written));
    }

    fn true_atom(&mut self, reader: &mut Reader<'_, 'a>, leaf: LeafId, arguments: &[Value]) {
        self.write_holding(reader, predicate_of(reader, leaf), arguments);
        self.end(id_of(reader, leaf));
    }

    fn write_holding(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, arguments: &[Value]) {
        let (rules, values) = (reader.explainer.question.rules, &mut reader.calculator.values);
        if !write_described(rules, values, Relation::new(predicate, false), arguments, &mut self.text) {
            write_atom(rules, values, predicate, arguments, &mut self.text);
            self.text += " holds";
        }
    }

    /// Writes that an atom is false, if `#describe` has words for it.
    fn described_as_false(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, arguments: &[Value]) -> bool {
        let (rules, values, start) = (reader.explainer.question.rules, &mut reader.calculator.values, self.text.len());
        if write_described(rules, values, Relation::new(predicate, true), arguments, &mut self.text) {
            return true;
        }
        self.text += "it is false that ";
        write_described(rules, values, Relation::new(predicate, false), arguments, &mut self.text) || {
            self.text.truncate(start);
            false
        }
    }

    /// A described atom is one reason, with the figures behind it. Any other is followed down.
    fn false_atom(&mut self, reader: &mut Reader<'_, 'a>, leaf: LeafId, pattern: &[Value]) {
        let (predicate, id, first) = (predicate_of(reader, leaf), id_of(reader, leaf), self.reasons.len());
        if self.described_as_false(reader, predicate, pattern) {
            self.end(id);
            self.rules_fail(reader, predicate, pattern);
            self.merge(first, id, ": ");
        } else if !self.rules_fail(reader, predicate, pattern) {
            self.absence(reader, id, predicate, pattern);
        }
    }

    fn absence(&mut self, reader: &mut Reader<'_, 'a>, id: ReasonId, predicate: PredicateId, pattern: &[Value]) {
        let is_set = reader.explainer.set.get(&predicate).is_some_and(|atoms| atoms.contains(pattern));
        let [before, after] = match pattern.contains(&Value::NONE) {
            true => ["there is no ", ""],
            false => ["", if is_set { " is set to false" } else { " is false" }],
        };
        self.text += before;
        write_atom(reader.explainer.question.rules, &reader.calculator.values, predicate, pattern, &mut self.text);
        self.text += after;
        self.end(id);
    }
}
