//! Remedies and questions as sentences, in the words of `#describe` and the columns.

use suppose_kb::internal::{Number, Value, Values};
use suppose_ui_protocol::Remedy;

use crate::commands::reasons::{condition_in_words, write_described};
use crate::commands::why::wording::write_plain;
use crate::edits::{Waiver, find_condition};
use crate::levers::{Addresses, Baseline, Found, Handle, KEEP, Lever, Named, ON};
use crate::rules::Relation;

/// The verbs that can be put in front to make a question.
const HELPING_VERBS: [&str; 10] = ["is", "are", "was", "were", "can", "will", "would", "should", "may", "must"];

/// A number as one, and any other term as text.
pub fn json_of(value: Value, values: &Values) -> serde_json::Value {
    let Some(number) = values.as_number(value) else { return plain(values, value).into() };
    number.whole().and_then(|whole| i64::try_from(whole).ok()).map_or_else(|| number.float().into(), Into::into)
}

fn plain(values: &Values, value: Value) -> String {
    let mut text = String::new();
    write_plain(values, value, &mut text);
    text
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

pub struct Wording<'a> {
    pub baseline: &'a Baseline<'a>,
    pub values: &'a mut Values,
}

impl Wording<'_> {
    fn addresses(&mut self) -> Addresses<'_> {
        Addresses::new(self.baseline, self.values)
    }

    fn described(&mut self, literal: Relation, arguments: &[Value]) -> Option<String> {
        let mut text = String::new();
        write_described(self.baseline.rules(), self.values, literal, arguments, &mut text).then_some(text)
    }

    /// That a literal holds.
    pub fn statement(&mut self, literal: Relation, arguments: &[Value]) -> String {
        self.described(literal, arguments).unwrap_or_else(|| self.addresses().literal(literal, arguments) + " holds")
    }

    /// A cell or a constant, such as "a2's income".
    fn thing(&mut self, lever: &Lever) -> String {
        let Handle::Cell { predicate, row, argument } = lever.handle else { return self.addresses().of(lever) };
        let (Named { key, columns, .. }, rules) =
            (self.addresses().named(predicate, row, argument), self.baseline.rules());
        let table = self.values.text(rules.predicate(predicate).signature.name);
        let name =
            |at: usize| columns.as_ref().map(|names| names[at].trim_start_matches('#')).filter(|own| !own.is_empty());
        let details = (1..key.len()).filter(|&at| key[at] != Value::NONE);
        let details = Vec::from_iter(
            details.map(|at| name(at).map_or_else(String::new, |own| format!("{own} ")) + &plain(self.values, key[at])),
        );
        let is_only_value = key.len() <= 2 && name(argument).is_none_or(|own| matches!(own, "amount" | "value"));
        let mut text = match rules.program.decisions.input(rules.predicate(predicate).signature, argument) {
            Some(input) => input.name.clone(),
            None => if is_only_value { table } else { name(argument).unwrap_or(table) }.to_owned(),
        };
        text = if key[0] == Value::NONE || argument == 0 {
            format!("the {text}")
        } else {
            let kind = if self.values.as_number(key[0]).is_some() { "case " } else { "" };
            format!("{kind}{}'s {text}", plain(self.values, key[0]))
        };
        if details.is_empty() { text } else { format!("{text} ({})", details.join(", ")) }
    }

    fn setting(&mut self, literal: Relation, arguments: &[Value]) -> String {
        let atom = Relation::new(literal.predicate(), false);
        match (self.described(literal, arguments), self.described(atom, arguments)) {
            (Some(own), _) => format!("make sure that {own}"),
            (None, Some(opposite)) => format!("rule out that {opposite}"),
            (None, None) => format!("make {} {}", self.addresses().literal(atom, arguments), !literal.is_negative()),
        }
    }

    fn waiver(&mut self, waiver: &Waiver, holds: bool) -> String {
        let (rules, (head, arguments)) = (&self.baseline.edited.original.rules, self.addresses().head(waiver));
        let condition = find_condition(rules.syntax(waiver.rule), waiver.condition).expect("a lever has its condition");
        let in_words = condition_in_words(rules, self.values, rules.syntax(waiver.rule), condition, &arguments);
        let written = || rules.condition_text(condition).trim_start_matches('?').to_owned();
        let condition = in_words.map_or_else(written, |own| format!("that {own},"));
        let case = match (rules.row_title(waiver.rule), self.described(head, &arguments)) {
            (Some(title), _) => {
                let keys = Vec::from_iter(waiver.fixed.iter().map(|own| plain(self.values, own.1))).join(", ");
                if keys.is_empty() { format!("of {title}") } else { format!("of {title}, for {keys}") }
            }
            (None, Some(sentence)) => format!("in deciding whether {sentence}"),
            (None, None) => format!("for {}", self.addresses().literal(head, &arguments)),
        };
        if holds {
            format!("waive the condition {condition} {case}")
        } else {
            format!("count the condition {condition} as failed {case}")
        }
    }

    fn change(&mut self, lever: &Lever, choice: u64) -> String {
        let [old, new] = [KEEP, choice].map(|own| lever.value(own, self.values));
        let verb = match (&lever.handle, lever.figure(KEEP).zip(lever.figure(choice))) {
            (&Handle::Input { predicate, atom }, _) => {
                let arguments = self.values.arguments(atom).to_vec();
                return self.setting(Relation::new(predicate, choice != ON), &arguments);
            }
            (Handle::Condition(waiver), _) => return self.waiver(waiver, choice == ON),
            _ if old == Value::MISSING => {
                return format!("fill in {} as {}", self.thing(lever), plain(self.values, new));
            }
            (_, Some((old, new))) if !lever.has_dates() => {
                if new > old {
                    "raise"
                } else {
                    "lower"
                }
            }
            _ => "change",
        };
        format!("{verb} {} from {} to {}", self.thing(lever), plain(self.values, old), plain(self.values, new))
    }

    pub fn remedy(&mut self, levers: &[Lever], found: &Found) -> Remedy {
        let moved = || levers.iter().zip(found.choices.iter().copied()).filter(|own| own.1 != KEEP);
        let cost =
            moved().try_fold(Number::ZERO, |sum, (lever, choice)| sum.rounded_sum(lever.exact_cost(choice)?).ok());
        let text = match &Vec::from_iter(moved().map(|(lever, choice)| self.change(lever, choice)))[..] {
            [] => "change nothing".to_owned(),
            [only] => only.clone(),
            [others @ .., last] => format!("{}, and {last}", others.join(", ")),
        };
        let scenario = self.addresses().scenario(levers, &found.choices);
        build!(Remedy { scenario, cost: cost.map_or(found.cost, Number::float), text: capitalised(&text) })
    }

    pub fn question(&mut self, lever: &Lever) -> String {
        let Handle::Input { predicate, atom } = lever.handle else { return format!("What is {}?", self.thing(lever)) };
        let arguments = self.values.arguments(atom).to_vec();
        let Some(sentence) = self.described(Relation::new(predicate, false), &arguments) else {
            return format!("Is {} true?", self.values.display(atom));
        };
        let mut words = Vec::from_iter(sentence.trim_end_matches('.').split(' '));
        let is_plain_subject = |&at: &usize| {
            at == 1 || at > 1 && (words[0].ends_with("'s") || words[0] == "the") && !words[..at].contains(&"that")
        };
        let verb = words.iter().take(4).position(|word| HELPING_VERBS.contains(word)).filter(is_plain_subject);
        let Some(verb) = verb.map(|at| words.remove(at)) else {
            return format!("Is it true that {}?", words.join(" "));
        };
        format!("{} {}?", capitalised(verb), words.join(" "))
    }
}
