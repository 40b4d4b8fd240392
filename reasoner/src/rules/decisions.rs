//! What the rules that were made from decision tables and models are called, and which of them people see.

use suppose_kb::internal::{Datum, DecisionTable, Formula, Printer, Test, Value, Values};

use super::{PredicateId, Relation, Role, Rule, Rules, WrittenId};

impl Rules {
    /// With no `#show`, a base with such rules shows what it derives, without the helpers.
    pub(super) fn hide_helpers(&mut self) {
        let decisions = &self.program.decisions;
        if decisions.is_empty() || self.shown.is_some() {
            return;
        }
        let derives = |rule: &&Rule| rule.role != Role::Ordinary || rule.written != WrittenId::UNWRITTEN;
        let heads = self.rules.iter().filter(derives).filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate()));
        let mut shown = Vec::from_iter(heads.filter(|&own| own >= super::FIRST_USER_PREDICATE && !self.is_helper(own)));
        let places: hashbrown::HashMap<_, _> = decisions.shown.iter().zip(0..).collect();
        shown.sort_unstable_by_key(|&own| {
            (places.get(&self.predicate(own).signature.name).map_or(u32::MAX, |&at| at), own)
        });
        shown.dedup();
        self.shown =
            Some(shown.into_iter().flat_map(|own| [false, true].map(|sign| Relation::new(own, sign))).collect());
    }

    pub fn is_helper(&self, predicate: PredicateId) -> bool {
        self.program.decisions.helpers.contains(&self.predicate(predicate).signature.name)
    }

    /// Whether nobody wrote it as a rule.
    pub fn is_made(&self, written: WrittenId) -> bool {
        written != WrittenId::UNWRITTEN && self.program.decisions.has_made(self.written[written].label)
    }

    /// Whether people wrote it, as a rule or as a row of a table.
    pub fn is_seen(&self, written: WrittenId) -> bool {
        !self.is_made(written) || self.row(written).is_some_and(|own| own.0.is_written)
    }

    pub fn is_of_model(&self, rule: &Rule) -> bool {
        self.is_made(rule.written) && self.program.sources[self.span(rule).source as usize].is_model()
    }

    /// The model's name for a decision.
    pub fn decision_name(&self, predicate: PredicateId) -> Option<&str> {
        let signature = self.predicate(predicate).signature;
        self.program.decisions.names.get(&signature.name).filter(|_| signature.arity == 2).map(String::as_str)
    }

    /// The table of a rule that is a row, and its place there.
    pub fn row(&self, written: WrittenId) -> Option<(&DecisionTable, usize)> {
        self.program.decisions.row(self.written.get(written.index())?.label)
    }

    pub fn row_title(&self, written: WrittenId) -> Option<String> {
        self.row(written).map(|(table, row)| table.title(row))
    }

    /// The tables whose rows decide a predicate or a part of it.
    pub fn tables_of(&self, predicate: PredicateId) -> impl Iterator<Item = &DecisionTable> {
        let signature = self.predicate(predicate).signature;
        let is_decision = self.decision_name(predicate).is_some();
        let is_own = move |table: &&DecisionTable| {
            table.result == signature || is_decision && table.owner == Some(signature.name)
        };
        self.program.decisions.tables.iter().map(|table| &**table).filter(is_own)
    }

    /// The table whose rows have this head.
    pub fn table_firing(&self, predicate: PredicateId) -> Option<&DecisionTable> {
        let (signature, tables) = (self.predicate(predicate).signature, &self.program.decisions.tables);
        tables
            .iter()
            .take_while(|_| self.is_helper(predicate))
            .find(|table| table.fired == signature)
            .map(|table| &**table)
    }

    /// The head of a table's rows, and a pattern that fits them all.
    pub fn any_row(&self, table: &DecisionTable) -> Option<(PredicateId, Vec<Value>)> {
        Some((self.predicate_ids.get(table.fired)?, vec![Value::NONE; table.fired.arity as usize]))
    }

    /// The test that a comparison's number stands for, if it is one.
    pub fn test(&self, written: WrittenId, number: u32) -> Option<&Test> {
        self.row(written)?;
        match self.syntax(written).comparisons().get((number as usize).checked_sub(1)?)? {
            Formula::Test(test) => Some(test),
            _ => None,
        }
    }

    pub fn tests(&self, written: WrittenId) -> Vec<&Test> {
        let tests = self.syntax(written).comparisons().into_iter();
        tests.filter_map(|own| if let Formula::Test(test) = own { Some(&**test) } else { None }).collect()
    }

    /// The tests of a row, if it has any.
    pub fn tests_text(&self, written: WrittenId) -> Option<String> {
        Some(Vec::from_iter(self.tests(written).iter().map(|own| &*own.text)).join(", ")).filter(|own| !own.is_empty())
    }

    /// A condition as its author wrote it.
    pub fn condition_text(&self, condition: &Formula) -> String {
        match condition {
            Formula::Test(test) => test.text.clone(),
            _ => Printer::new(&self.program.values).formula(condition),
        }
    }

    /// Such as `Age >= 18 fails (17)`. `environment` is the rule's.
    pub fn test_failure(&self, rule: &Rule, test: &Test, values: &Values, environment: &[Value]) -> String {
        let figure = |name| {
            let value = *rule.names.iter().zip(environment).find(|own| own.0 == name && *own.1 != Value::NONE)?.1;
            let figure = match Datum::of(value, values) {
                Datum::Blank => "unknown".to_owned(),
                Datum::Number(number) => short_number(number),
                other => other.text(),
            };
            let label = self
                .program
                .decisions
                .names
                .get(name)
                .filter(|own| test.subjects.len() > 1 || !test.text.contains(*own));
            Some(match label.filter(|_| self.row(rule.written).is_none_or(|own| !own.0.is_written)) {
                Some(label) => format!("{label} {figure}"),
                None => figure,
            })
        };
        match Vec::from_iter(test.subjects.iter().filter_map(figure)).join(", ") {
            figures if figures.is_empty() => format!("{} fails", test.text),
            figures => format!("{} fails ({figures})", test.text),
        }
    }
}

/// A quotient has 34 digits, of which a reader needs few.
pub fn short_number(number: suppose_kb::internal::Number) -> String {
    const MOST_DECIMALS: u32 = 6;
    let whole = number.to_string();
    let first = whole.find(|own| ('1'..='9').contains(&own)).unwrap_or(0);
    match whole.find('.').map(|point| first.max(point + 1) + MOST_DECIMALS as usize) {
        Some(end) if end < whole.len() => format!("{}…", &whole[..end]),
        _ => whole,
    }
}
