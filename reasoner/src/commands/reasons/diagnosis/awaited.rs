//! The reasons of an unknown atom: the inputs and the blank cells that it waits on.

use suppose_kb::internal::Value;

use super::{MOST_REASONS, Notes, ReasonId, predicate_of, row_of};
use crate::commands::reasons::checklist::{Check, Checklist, Giver, Tally};
use crate::commands::reasons::explainer::NamedList;
use crate::commands::reasons::reading::Reader;
use crate::logic::REFUTED;
use crate::rules::{PredicateId, Slot};

impl<'a> Notes<'a> {
    pub(super) fn awaited_atom(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, arguments: &[Value]) {
        let (known, rules) = (self.reasons.len() + self.repeats, reader.explainer.question.rules);
        if !self.path.contains(&predicate) && !self.awaited.insert((predicate, arguments.to_vec())) {
            self.repeats += 1;
            return;
        }
        self.for_each_rule(reader, predicate, arguments, &mut |notes, reader, rule| {
            notes.awaited(reader, rule, &rule.0.body)
        });
        if self.reasons.len() + self.repeats == known && !rules.is_helper(predicate) {
            self.text += "it is unknown whether ";
            self.write_holding(reader, predicate, arguments);
            self.end(ReasonId::Predicate(predicate));
        }
    }

    pub(super) fn awaited(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, list: &Checklist<'a>) {
        reader.search(&list.binders, true, &mut |reader| {
            if reader.rails_here(list) != 0 || self.reasons.len() > MOST_REASONS {
                return;
            }
            for (binder, at) in list.binders.iter().zip(reader.found.len() - list.binders.len()..) {
                match (&binder.giver, reader.found[at]) {
                    (Giver::Rows(rows), Some((row, 0))) => {
                        let arguments = row_of(reader, rows, row);
                        self.awaited_atom(reader, predicate_of(reader, rows.leaf), &arguments);
                    }
                    (Giver::Tally(tally, _), Some((_, 0))) => {
                        tally.elements.iter().for_each(|list| self.awaited(reader, rule, list))
                    }
                    _ => {}
                }
            }
            for test in list
                .tests
                .iter()
                .filter(|test| reader.test(test) == 0 && reader.has_values(&test.needs))
                .collect::<Vec<_>>()
            {
                match &test.check {
                    Check::Literal(leaf, terms) => {
                        let arguments = reader.pattern(terms);
                        self.awaited_atom(reader, predicate_of(reader, *leaf), &arguments);
                    }
                    Check::Compare(..) | Check::Range(_) | Check::Constant(_) => self.blanks(reader, rule, &test.needs),
                    Check::Any(lists) => lists.iter().for_each(|list| self.awaited(reader, rule, list)),
                    Check::None(list) => self.awaited(reader, rule, list),
                    Check::Tally(tally) => {
                        tally.elements.iter().for_each(|list| self.awaited(reader, rule, list));
                        self.blank_weights(reader, rule, tally);
                        self.blanks(reader, rule, &test.needs);
                    }
                }
            }
        });
    }

    fn blank_weights(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, tally: &Tally<'a>) {
        for (element, list) in tally.aggregate.elements.iter().zip(&tally.elements) {
            let slots = element.tuple.variables();
            reader.search(&list.binders, true, &mut |reader| {
                if reader.rails_here(list) != REFUTED {
                    self.blanks(reader, rule, &slots);
                }
            });
        }
    }

    /// The blank cells behind those of some variables that are `#missing`.
    pub(super) fn blanks(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, slots: &[Slot]) {
        let rules = reader.explainer.question.rules;
        for slot in rule.0.rule.with_sources(slots) {
            if reader.calculator.environment[slot] != Value::MISSING || self.reasons.len() > MOST_REASONS {
                continue;
            }
            let Some((leaf, argument)) = rule.0.origins[slot] else {
                let givers = rule.0.body.binders.iter().filter(|binder| binder.binds.contains(&slot));
                givers.for_each(|binder| {
                    if let Giver::Tally(tally, _) = &binder.giver {
                        self.blank_weights(reader, rule, tally)
                    }
                });
                continue;
            };
            let (predicate, mut pattern, known) =
                (predicate_of(reader, leaf), reader.pattern(rules.leaf(leaf).atom.parts()), self.reasons.len());
            pattern.iter_mut().filter(|term| **term == Value::MISSING).for_each(|term| *term = Value::NONE);
            self.for_each_rule(reader, predicate, &pattern, &mut |notes, reader, inner| {
                reader.search(&inner.0.body.binders, true, &mut |reader| {
                    if reader.rails_here(&inner.0.body) != REFUTED {
                        notes.blank_argument(reader, inner, argument);
                    }
                });
            });
            if self.reasons.len() == known && self.reasons.len() <= MOST_REASONS {
                self.text
                    .extend([Some(&*rule.1[slot]).filter(|name| !name.is_empty()).unwrap_or("a value"), " is blank"]);
                self.end(ReasonId::Column(predicate, argument));
            }
        }
    }
}
