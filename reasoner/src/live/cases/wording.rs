//! Literals, conditions and waivers in the base's own words.

use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::server::{WordingRequest, Wordings};

use crate::base::KnowledgeBase;
use crate::commands::reasons::{condition_in_words, described};
use crate::edits::{find_condition, named_condition};
use crate::rules::{Relation, Rules};
use crate::scenario::{Scenario, split_place};

const MOST_ENTRIES: usize = 1000;

struct Wording<'a> {
    rules: &'a Rules,
    /// It reads the entries, into a store of its own.
    scratch: Scenario,
    values: Values,
}

impl Wording<'_> {
    /// The one literal of a text, with [`Value::NONE`] for each argument that is not ground.
    fn parse(&mut self, text: &str) -> Option<(Relation, Vec<Value>)> {
        let [entry] = <[_; 1]>::try_from(self.scratch.literals(self.rules, text).ok()?).ok()?;
        let arguments = entry.template.import(&mut self.values, &self.scratch.values).atom.unfolded(&self.values).1;
        Some((entry.relation, arguments.iter().map(|own| own.as_value().unwrap_or(Value::NONE)).collect()))
    }

    fn literal(&mut self, text: &str) -> Option<String> {
        let (relation, arguments) = self.parse(text)?;
        described(self.rules, &mut self.values, relation, &arguments)
    }

    /// A condition, for the head of a waiver or else for "the case".
    fn condition(&mut self, head: &str, id: &str) -> Option<String> {
        let (written, number) = named_condition(self.rules, id).ok()?;
        let (rule, title) = (self.rules.syntax(written), self.rules.row_title(written));
        let condition = find_condition(rule, number)?;
        let arguments = self.parse(head).map_or_else(|| vec![self.values.string("the case")], |own| own.1);
        let text = condition_in_words(self.rules, &mut self.values, rule, condition, &arguments);
        let text = text.unwrap_or_else(|| self.rules.condition_text(condition).trim_start_matches('?').to_owned());
        Some(title.map_or(text.clone(), |title| format!("{title}: {text}")))
    }
}

pub fn wordings(base: &KnowledgeBase, request: &WordingRequest) -> crate::error::Result<Wordings> {
    let rules = &base.compiled.rules;
    let mut own = Wording {
        rules,
        scratch: Scenario::resolve(rules, &Default::default())?,
        values: rules.program.values.clone(),
    };
    let wording = |entry: &String| {
        let text = match split_place(entry) {
            (head, Some(id)) => own.condition(head, id),
            (text, None) => own.literal(text),
        };
        Some((entry.clone(), text?))
    };
    Ok(build!(Wordings { wordings: request.entries.iter().take(MOST_ENTRIES).filter_map(wording).collect() }))
}
