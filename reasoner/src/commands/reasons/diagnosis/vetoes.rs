//! The vetoes that make a closed atom false, each with what makes it fire.

use suppose_kb::internal::Value;

use super::{Notes, ReasonId, row_of};
use crate::commands::reasons::checklist::{Check, Giver};
use crate::commands::reasons::explainer::NamedList;
use crate::commands::reasons::reading::Reader;
use crate::logic::DERIVED;
use crate::rules::{PredicateId, Relation, WrittenId};

impl<'a> Notes<'a> {
    pub(super) fn vetoes_that_fire(&mut self, reader: &mut Reader<'_, 'a>, predicate: PredicateId, atom: &[Value]) {
        let (explainer, vetoes) = (reader.explainer, Relation::new(predicate, true));
        let is_set = || explainer.set.get(&predicate).is_some_and(|atoms| atoms.contains(atom));
        if !explainer.question.rules.predicate(predicate).has_vetoes || atom.contains(&Value::NONE) || is_set() {
            return;
        }
        if let Some(number) = explainer.denial(predicate, atom) {
            let program = &explainer.question.rules.program;
            self.text.extend(["vetoed by the fact at ", &program.place(program.facts.get(number as usize).span)]);
            self.end(ReasonId::Predicate(predicate));
        }
        self.for_each_rule_of(reader, vetoes, atom, &mut |notes, reader, rule| {
            let first = notes.reasons.len();
            reader.search(&rule.0.body.binders, true, &mut |reader| {
                if notes.reasons.len() == first && reader.rails_here(&rule.0.body) & DERIVED != 0 {
                    notes.veto(reader, rule, predicate);
                }
            });
        });
    }

    /// The binding at hand fires the veto. Its tests say why, or else the rows that it has.
    fn veto(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, predicate: PredicateId) {
        let (first, list, written) = (self.reasons.len(), &rule.0.body, rule.0.rule.written);
        let id = if written == WrittenId::UNWRITTEN { ReasonId::Predicate(predicate) } else { ReasonId::Rule(written) };
        self.text.extend(["vetoed by ", &reader.explainer.question.rules.rule_name(rule.0.rule)]);
        self.end(id);
        for test in list.tests.iter().filter(|test| !matches!(test.check, Check::Compare(_, _, 0))) {
            self.opposite_failure(reader, rule, test);
        }
        let has_said_why = self.reasons.len() > first + 1;
        for (binder, at) in list.binders.iter().zip(reader.found.len() - list.binders.len()..) {
            if let (Giver::Rows(rows), Some((row, _)), false) = (&binder.giver, reader.found[at], has_said_why) {
                let arguments = row_of(reader, rows, row);
                self.true_atom(reader, rows.leaf, &arguments);
            }
        }
        self.merge(first, id, ": ");
    }
}
