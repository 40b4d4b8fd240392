//! The answers that need no rule: the atoms of the baseline, and facts with levers in their cells.

use suppose_kb::internal::Value;

use super::{Answer, Unfolder};
use crate::levers::Outcome;
use crate::levers::formula::{Claim, Pair, Term};
use crate::logic::REFUTED;
use crate::rules::{PredicateId, Relation};

/// A row is taken once for each word that its levers can give, up to this many times, so that joins see plain values.
const MOST_READINGS: usize = 256;

pub fn fits(pattern: &[Value], arguments: impl Iterator<Item = Value>) -> bool {
    pattern.iter().zip(arguments).all(|(&wanted, own)| wanted == own || wanted == Value::NONE || own == Value::NONE)
}

impl Unfolder<'_> {
    /// The atoms that fit a pattern as things stand.
    pub(super) fn standing(&mut self, predicate: PredicateId, pattern: &[Value]) -> Outcome<Vec<Answer>> {
        let source = self.baseline.sources[predicate].as_ref().expect("what is read has a source");
        let (values, mut answers) = (self.formula.values(), Vec::new());
        source.tuples.matching(values, pattern, |row| {
            let rails = source.tuples.marks(row).rails(source.closed);
            if !source.closed || rails != REFUTED {
                answers.push(Answer {
                    arguments: source.tuples.row(values, row).map(Term::Known).collect(),
                    pair: Pair::of_rails(rails),
                });
            }
            true
        });
        self.step(answers.len()).map(|()| answers)
    }

    /// The facts that can fit a pattern. Only the cells that `is_read` picks get levers.
    pub(super) fn facts(
        &mut self,
        predicate: PredicateId,
        pattern: &[Value],
        is_read: &dyn Fn(usize) -> bool,
    ) -> Outcome<Vec<Answer>> {
        let signs: &[bool] = if self.baseline.is_closed(predicate) { &[false] } else { &[false, true] };
        self.facts_of_signs(predicate, signs, pattern, is_read)
    }

    /// The same for some signs only. Of a closed predicate, each is given as derived whatever its sign.
    pub(super) fn facts_of_signs(
        &mut self,
        predicate: PredicateId,
        signs: &[bool],
        pattern: &[Value],
        is_read: &dyn Fn(usize) -> bool,
    ) -> Outcome<Vec<Answer>> {
        let (columns, mut answers) = (self.holds.columns(predicate).to_vec(), Vec::new());
        let key = Vec::from_iter(
            (0..pattern.len()).map(|at| if self.holds.may_grow(predicate, at) { Value::NONE } else { pattern[at] }),
        );
        for &is_negative in signs {
            let Some(facts) = self.baseline.data.facts.of(Relation::new(predicate, is_negative)) else { continue };
            let (values, mut rows) = (self.formula.values(), Vec::new());
            facts.matching(values, if is_negative { pattern } else { &key }, |row| {
                rows.extend(facts.fact(row).filter(|fact| !self.replaced_facts.contains(&fact.1)).map(|fact| fact.0));
                true
            });
            let is_keyed_on_lever = !is_negative && columns.iter().any(|&at| key[at] != Value::NONE);
            let held = self.holds.held.get(&predicate).into_iter().flatten().filter(|_| is_keyed_on_lever);
            rows.extend(held.filter(|&&row| !fits(&key, values.arguments(row).iter().copied())));
            self.step(rows.len())?;
            for row in rows {
                let start = answers.len();
                self.readings(predicate, row, pattern, if is_negative { &[] } else { &columns }, is_read, &mut answers);
                let as_open = |own: &mut Answer| {
                    own.pair = Pair { derived: own.pair.derived, refuted: Claim::FALSE }.negated_if(is_negative)
                };
                answers[start..].iter_mut().filter(|_| !self.baseline.is_closed(predicate)).for_each(as_open);
            }
        }
        Ok(answers)
    }

    fn readings(
        &mut self,
        predicate: PredicateId,
        row: Value,
        pattern: &[Value],
        columns: &[usize],
        is_read: &dyn Fn(usize) -> bool,
        answers: &mut Vec<Answer>,
    ) {
        let cells = self.formula.values().arguments(row);
        let can_change = |at: usize| columns.contains(&at) && self.holds.could_hold(predicate, cells, at);
        if !(0..cells.len()).all(|at| pattern[at] == cells[at] || pattern[at] == Value::NONE || can_change(at)) {
            return;
        }
        let mut readings =
            vec![Answer { arguments: cells.iter().copied().map(Term::Known).collect(), pair: Pair::of(Claim::TRUE) }];
        if !columns.is_empty() {
            self.holds.note_row(predicate, row);
        }
        for &at in columns.iter().filter(|&&at| pattern[at] != Value::NONE || is_read(at)) {
            let Some(id) = self.holds.cell(predicate, row, at, &mut self.formula) else { continue };
            let ([first, last], has_words) = (self.formula.levers[id].choices, !self.formula.levers[id].has_figures());
            if !has_words || (last - first + 1) as usize * readings.len() > MOST_READINGS {
                let term = self.formula.value_of(id);
                readings.iter_mut().for_each(|reading| reading.arguments[at] = term);
                continue;
            }
            let before = std::mem::take(&mut readings);
            for (choice, reading) in (first..=last).flat_map(|choice| before.iter().map(move |own| (choice, own))) {
                let (mut arguments, picks) = (reading.arguments.clone(), self.formula.picks(id, choice));
                arguments[at] = Term::Known(self.formula.levers[id].value(choice, &mut self.formula.calculator.values));
                readings.push(Answer { arguments, pair: Pair::of(self.formula.all([reading.pair.derived, picks])) });
            }
        }
        answers
            .extend(readings.into_iter().filter(|own| fits(pattern, own.arguments.iter().map(|term| term.or_any()))));
    }
}
