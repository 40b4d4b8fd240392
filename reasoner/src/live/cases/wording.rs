//! Literals, conditions and waivers in the base's own words.

use suppose_kb::internal::{Formula, Head, Prefix, Printer, Term, Value, Values};
use suppose_ui_protocol::server::{WordingRequest, Wordings};

use crate::base::KnowledgeBase;
use crate::commands::reasons::write_described;
use crate::edits::{find_condition, named_condition};
use crate::rules::{Relation, Rules};
use crate::scenario::{Scenario, split_place};

const MOST_ENTRIES: usize = 1000;

/// What `#describe` says of a ground literal, or of its atom.
pub fn described(rules: &Rules, values: &mut Values, literal: Relation, arguments: &[Value]) -> Option<String> {
    let mut text = String::new();
    let is_described = write_described(rules, values, literal, arguments, &mut text)
        || literal.is_negative() && {
            text += "it is false that ";
            write_described(rules, values, literal.opposite(), arguments, &mut text)
        };
    is_described.then_some(text)
}

/// The one literal of a text, with [`Value::NONE`] for each argument that is not ground.
fn literal(rules: &Rules, scratch: &mut Scenario, text: &str) -> Option<(Relation, Vec<Value>)> {
    let [entry] = <[_; 1]>::try_from(scratch.literals(rules, text).ok()?).ok()?;
    let arguments = entry.template.atom.unfolded(&scratch.values).1;
    Some((entry.relation, arguments.iter().map(|own| own.as_value().unwrap_or(Value::NONE)).collect()))
}

/// A condition, for the head of a waiver or else for "the case".
fn condition(rules: &Rules, scratch: &mut Scenario, head: &str, id: &str) -> Option<String> {
    let (written, number) = named_condition(rules, id).ok()?;
    let (rule, title) = (rules.syntax(written), rules.row_title(written));
    let condition = find_condition(rule, number)?;
    let arguments = match literal(rules, scratch, head) {
        Some((_, arguments)) => arguments,
        None => vec![scratch.values.string("the case")],
    };
    let terms = if let Head::Literal(head) = &rule.head { head.atom.parts() } else { &[] };
    let value_of = |name| terms.iter().zip(&arguments).find(|own| *own.0 == Term::Variable(name)).map(|own| *own.1);
    let mut in_words = || {
        let Formula::Literal(own) = condition else { return None };
        let atom = own.literal.atom.substituted(&|name| value_of(name).filter(|&own| own != Value::NONE));
        let sign = if own.literal.negative != (own.prefix == Prefix::Not) { "-" } else { "" };
        let text = format!("{sign}{}", Printer::new(&scratch.values).term(&atom));
        let (relation, arguments) = literal(rules, scratch, &text)?;
        described(rules, &mut scratch.values, relation, &arguments)
    };
    let text = in_words().unwrap_or_else(|| rules.condition_text(condition).trim_start_matches('?').to_owned());
    Some(title.map_or(text.clone(), |title| format!("{title}: {text}")))
}

pub fn wordings(base: &KnowledgeBase, request: &WordingRequest) -> crate::error::Result<Wordings> {
    let rules = &base.compiled.rules;
    let mut scratch = Scenario::resolve(rules, &Default::default())?;
    let wording = |entry: &String| {
        let text = match split_place(entry) {
            (head, Some(id)) => condition(rules, &mut scratch, head, id),
            (text, None) => literal(rules, &mut scratch, text)
                .and_then(|(relation, arguments)| described(rules, &mut scratch.values, relation, &arguments)),
        };
        Some((entry.clone(), text?))
    };
    Ok(build!(Wordings { wordings: request.entries.iter().take(MOST_ENTRIES).filter_map(wording).collect() }))
}
