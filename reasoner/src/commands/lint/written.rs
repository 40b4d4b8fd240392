//! Findings about written rules, whatever the data: comparisons that exclude one another, a rule that is doubled, and two
//! that can give one case two values.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use suppose_kb::internal::{Head, Printer, Symbol, Term, Value, Values};
use suppose_ui_protocol::FindingKind;

use super::Linter;
use super::bodies::{Body, BodyReader, conjuncts};
use super::orders::{Quantity, can_hold};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{Dependencies, PredicateId, Rules, WrittenId, outer_variables, term_variables};

/// Longer rules, and predicates with more rules, were most likely made by a program.
const MOST_CONDITIONS: usize = 100;
const MOST_TO_PAIR: usize = 300;

/// The same text for two rules that differ only in the order of their conditions and the names of their variables.
fn usual_form(rules: &Rules, written: WrittenId, values: &mut Values) -> Option<String> {
    let (rule, mut names) = (rules.syntax(written), Vec::new());
    let head = match &rule.head {
        Head::Literal(head) => Some(head),
        Head::None => None,
        _ => return Some(Printer::new(values).rule(rule)),
    };
    head.iter().for_each(|head| term_variables(&head.atom, &mut names));
    let mut parts = Some(conjuncts(rule)).filter(|own| own.len() <= MOST_CONDITIONS)?;
    let numbered = |names: &[Symbol], count: usize, values: &mut Values| -> Vec<(Symbol, Value)> {
        let mut distinct = Vec::new();
        names.iter().for_each(|&name| distinct.extend((!distinct.contains(&name)).then_some(name)));
        let mark = values.symbol("#variable");
        let placeholder = |(at, name): (usize, Symbol)| {
            let number = values.integer(at.min(count) as i64);
            (name, values.function(mark, &[number]))
        };
        distinct.into_iter().enumerate().map(placeholder).collect()
    };
    let (in_head, mut all) = (hashbrown::HashSet::<_>::from_iter(&names).len(), names.clone());
    parts.iter().for_each(|part| outer_variables(part, &mut all));
    let vague = numbered(&all, in_head, values);
    parts.sort_by_cached_key(|part| Printer::new(values).for_any_base().with_bindings(&vague).formula(part));
    parts.iter().for_each(|part| outer_variables(part, &mut names));
    let exact = numbered(&names, usize::MAX, values);
    let printer = Printer::new(values).for_any_base().with_bindings(&exact);
    Some(parts.iter().fold(head.map(|own| printer.literal(own)).unwrap_or_default(), |text, part| {
        text + "\n" + &printer.formula(part)
    }))
}

/// Whether both bodies can hold, as far as can be told.
fn can_both_hold(one: &Body, other: &Body, values: &Values) -> bool {
    let is_within = |own: &Body, other: &Body| own.unread.iter().all(|text| other.unread.contains(text));
    let are_opposed =
        one.literals.iter().any(|(text, holds)| other.literals.iter().any(|own| own.0 == *text && own.1 != *holds));
    let tells_apart = |own: &Body, other: &Body| {
        let asks_less = other.claims.is_empty()
            && other.literals.iter().all(|literal| own.literals.contains(literal))
            && is_within(other, own);
        !is_within(own, other) && !asks_less
    };
    !are_opposed
        && !tells_apart(one, other)
        && !tells_apart(other, one)
        && can_hold(one.claims.iter().chain(&other.claims), values)
}

impl Linter<'_> {
    pub(super) fn check_written(&mut self, budget: &Budget) -> Result<()> {
        let (rules, dependencies) = (self.rules, Dependencies::new(self.rules, |_| true));
        let (mut reader, mut forms) = (BodyReader::new(rules, &dependencies), HashMap::new());
        let mut valued = BTreeMap::<PredicateId, Vec<WrittenId>>::new();
        let mut previous = None;
        for rule in
            rules.rules.iter().filter(|rule| rule.written != WrittenId::UNWRITTEN && !rules.is_made(rule.written))
        {
            if previous.replace(rule.written) == Some(rule.written) {
                continue;
            }
            budget.check_at(rule.written.index())?;
            let (spot, name) = (self.statement(rule.statement), || rules.rule_name(rule));
            let earlier = usual_form(rules, rule.written, &mut reader.values)
                .map(|form| *forms.entry(form).or_insert(rule.written));
            if let Some(earlier) = earlier.filter(|&own| own != rule.written) {
                if self.has_room(FindingKind::DuplicateRule) {
                    let message = format!("{} says the same as rule {}", name(), rules.written_id(earlier));
                    self.report(FindingKind::DuplicateRule, true, spot, message, "remove one of the two".to_owned());
                }
            } else if let Some(comparisons) = exclusive_comparisons(rules, rule.written, &mut reader) {
                self.unreachable.insert(rule.written);
                if self.has_room(FindingKind::NeverFires) {
                    let message = format!("{} can never fire: nothing meets {comparisons}", name());
                    self.report(
                        FindingKind::NeverFires,
                        true,
                        spot,
                        message,
                        "check the signs and the figures".to_owned(),
                    );
                }
            } else if let Some(head) =
                rule.head.as_ref().filter(|head| head.atom.parts().len() > 1 && !head.relation.is_negative())
            {
                valued.entry(head.relation.predicate()).or_default().push(rule.written);
            }
        }
        for (predicate, written) in valued.into_iter().filter(|own| (2..=MOST_TO_PAIR).contains(&own.1.len())) {
            budget.check()?;
            if !dependencies.is_recursive(predicate) {
                self.check_values(predicate, &written, &mut reader);
            }
        }
        Ok(())
    }

    fn check_values(&mut self, predicate: PredicateId, written: &[WrittenId], reader: &mut BodyReader<'_>) {
        let rules = self.rules;
        let is_short = |&&own: &&WrittenId| conjuncts(rules.syntax(own)).len() <= MOST_CONDITIONS;
        let read = Vec::from_iter(written.iter().filter(is_short).filter_map(|&own| Some((own, reader.read(own)?))));
        let (values, mut has_told) = (&reader.values, false);
        // Rules that only pass terms on are more likely to make a relation than a value.
        let is_passed_on = |own: WrittenId| matches!(&rules.syntax(own).head, Head::Literal(head) if matches!(head.atom.parts().last(), Some(Term::Variable(_))));
        for (count, (later, (body, value))) in read.iter().enumerate() {
            for (earlier, (other_body, other)) in &read[..count] {
                let differ = (suppose_kb::internal::Comparison::NotEqual, [value.clone(), other.clone()]);
                let can_differ = || can_hold(body.claims.iter().chain(&other_body.claims).chain([&differ]), values);
                if is_passed_on(*later) && is_passed_on(*earlier)
                    || !can_both_hold(body, other_body, values)
                    || !can_differ()
                {
                    continue;
                }
                let is_amount =
                    |own: &Quantity| matches!(own, Quantity::Known(own) if values.as_number(*own).is_some());
                let is_slip = is_amount(value)
                    || is_amount(other)
                    || body.compared.iter().any(|own| other_body.compared.contains(own));
                if (is_slip || !std::mem::replace(&mut has_told, true)) && self.has_room(FindingKind::TwoValues) {
                    let ([one, two], name) =
                        ([earlier, later].map(|&own| rules.written_id(own)), rules.signature_text(predicate));
                    let message = format!("rules {one} and {two} can give one case two values of `{name}`");
                    let help = "if a case is to have one, add a condition that keeps the two rules apart".to_owned();
                    self.report(
                        FindingKind::TwoValues,
                        is_slip,
                        self.statement(rules.written[*later].statement),
                        message,
                        help,
                    );
                }
            }
        }
    }
}

/// The fewest of a rule's comparisons that cannot hold together, as they are written.
fn exclusive_comparisons(rules: &Rules, written: WrittenId, reader: &mut BodyReader<'_>) -> Option<String> {
    let parts = conjuncts(rules.syntax(written)).into_iter();
    let mut claims =
        Vec::from_iter(parts.filter_map(|part| Some((part, reader.claim(part, &Vec::new())?))).take(MOST_CONDITIONS));
    // A comparison of two constants is a switch that `--const` can throw.
    claims.retain(|own| own.1.1.iter().any(|side| matches!(side, Quantity::Named(_))));
    if claims.is_empty() || can_hold(claims.iter().map(|own| &own.1), &reader.values) {
        return None;
    }
    for at in (0..claims.len()).rev() {
        let others = claims.iter().enumerate().filter(|own| own.0 != at).map(|own| &own.1.1);
        if !can_hold(others, &reader.values) {
            claims.remove(at);
        }
    }
    Some(Vec::from_iter(claims.iter().map(|own| format!("`{}`", rules.condition_text(own.0)))).join(" and "))
}
