//! Carries a scenario from one revision of a base to another.
//!
//! An occurrence follows its rule only to one that reads the same, constants included, and only where no doubt is left
//! about which that is. Anything else is reported as stale.

use hashbrown::HashMap;
use suppose_kb::internal::{Printer, Term};
use suppose_ui_protocol::Scenario;
use suppose_ui_protocol::server::Stale;

use super::catalog::{find_rule, written};
use crate::KnowledgeBase;
use crate::budget::Budget;
use crate::edits;
use crate::rules::{Rules, WrittenId, substitute_arguments};
use crate::scenario::{self, split_place};

/// The rules of a base that read the same, by that reading.
struct Texts<'a> {
    rules: &'a Rules,
    alike: HashMap<String, Vec<WrittenId>>,
}

impl<'a> Texts<'a> {
    fn new(rules: &'a Rules) -> Self {
        let mut texts = Texts { rules, alike: HashMap::new() };
        for id in WrittenId::all(rules.written.len()) {
            texts.alike.entry(texts.text(id)).or_default().push(id);
        }
        texts
    }

    fn text(&self, id: WrittenId) -> String {
        Printer::new(&self.rules.program.values).rule(written(self.rules, id))
    }

    /// The rule of another base that has the same label as this one's `id`.
    fn namesake(&self, id: WrittenId, other: &Texts<'_>) -> Option<WrittenId> {
        let label = self.rules.program.values.text(self.rules.written[id].label?);
        find_rule(other.rules, label).filter(|&found| other.rules.written[found].label.is_some())
    }

    /// The rules that read as `text` and whose label does not already say where they went.
    fn unclaimed(&self, text: &str, other: &Texts<'_>) -> Vec<WrittenId> {
        self.alike.get(text).into_iter().flatten().copied().filter(|&id| self.namesake(id, other).is_none()).collect()
    }

    /// The values that `#const` gives to the terms of one condition.
    fn constants_in(&self, id: WrittenId, position: usize) -> Vec<String> {
        let (base, constants) = (&self.rules.program.values, &self.rules.constants);
        let mut own = suppose_kb::internal::Values::default();
        let copied =
            constants.iter().map(|(&name, &value)| (own.import(base, name), own.import(base, value))).collect();
        let atom = &written(self.rules, id).occurrences()[position].literal.atom;
        let mut found = Vec::new();
        atom.walk(&mut |part| {
            if let Term::Value(value) = part {
                let imported = own.import(base, *value);
                let inner = substitute_arguments(&copied, &mut own, imported);
                let whole = copied.get(&inner).filter(|_| !std::ptr::eq(part, atom)).unwrap_or(&inner);
                found.push(own.display(*whole));
            }
        });
        found
    }
}

/// Where the rules of one revision are in another.
pub struct Follower<'a> {
    old: Texts<'a>,
    new: Texts<'a>,
}

impl<'a> Follower<'a> {
    /// Compares two revisions.
    pub fn new(old: &'a KnowledgeBase, new: &'a KnowledgeBase) -> Self {
        Follower { old: Texts::new(&old.compiled.rules), new: Texts::new(&new.compiled.rules) }
    }

    fn rule(&self, id: WrittenId) -> Result<WrittenId, String> {
        let (text, name) = (self.old.text(id), self.old.rules.written_id(id));
        if let Some(namesake) = self.old.namesake(id, &self.new) {
            let now = self.new.text(namesake);
            return if now == text {
                Ok(namesake)
            } else {
                Err(format!("rule {name} was `{text}` and is now `{now}`"))
            };
        }
        let (old, new) = (self.old.unclaimed(&text, &self.new), self.new.unclaimed(&text, &self.old));
        match old.iter().position(|&other| other == id) {
            Some(rank) if old.len() == new.len() => Ok(new[rank]),
            _ if new.is_empty() => Err(format!("rule {name}, `{text}`, was changed or removed")),
            _ => Err(format!("rule {name}, `{text}`, gained or lost a copy, so it is not clear which one is meant")),
        }
    }

    fn occurrence(&self, id: &str) -> Result<String, String> {
        let (old, new) = (self.old.rules, self.new.rules);
        let occurrence = scenario::occurrence(old, id.trim()).map_err(|error| error.to_string())?;
        let rule = old.written_of(occurrence);
        let (moved, position) = (self.rule(rule)?, old.written[rule].position(occurrence));
        if self.old.constants_in(rule, position) != self.new.constants_in(moved, position) {
            return Err(format!("a constant in the condition {id} has another value now"));
        }
        Ok(new.occurrence_id(new.written[moved].occurrence_at(position)))
    }

    fn waiver(&self, entry: &str) -> Result<String, String> {
        let (head, id) = split_place(entry);
        let (rule, number) = id.and_then(|id| id.rsplit_once('.')).ok_or("it names no condition")?;
        let rule =
            scenario::written_rule(self.old.rules, rule).map_err(|error| error.diagnostics()[0].message.clone())?;
        Ok(format!("{head}@{}.{number}", self.new.rules.written_id(self.rule(rule)?)))
    }

    /// An entry that the new base takes, as the one edit of a scenario.
    fn taken(&self, entry: String, field: fn(&mut Scenario) -> &mut Vec<String>) -> Result<String, String> {
        let mut alone = Scenario::default();
        field(&mut alone).push(entry.clone());
        let budget = Budget::new(&Default::default(), &Default::default()).map_err(|error| error.to_string())?;
        edits::edited(self.new.rules, &alone, &budget)
            .map(|_| entry)
            .map_err(|error| error.diagnostics()[0].message.clone())
    }

    fn side(&self, entry: &str) -> Result<String, String> {
        match entry.rsplit_once(':') {
            Some((id, side)) => Ok(format!("{}:{side}", self.occurrence(id)?)),
            None => self.occurrence(entry),
        }
    }

    /// The scenario in the ids of the other revision, and what had to be left out of it.
    pub fn follow(&self, scenario: &Scenario) -> (Scenario, Vec<Stale>) {
        let rules = self.new.rules;
        let mut scratch = scenario::Scenario::resolve(rules, &Scenario::default()).expect("it names nothing");
        let mut hypothesis = |entry: &str| {
            let (literal, place) = split_place(entry);
            let moved = match place {
                None | Some("*") => entry.to_owned(),
                Some(id) => format!("{literal}@{}", self.occurrence(id)?),
            };
            scratch.literals(rules, literal).map(|_| moved).map_err(|error| error.diagnostics()[0].message.clone())
        };
        let (mut followed, mut stale) = (scenario.clone(), Vec::new());
        let mut carry = |field: &str, entries: &mut Vec<String>, moved: &mut dyn FnMut(&str) -> Result<_, String>| {
            for entry in std::mem::take(entries) {
                match moved(&entry) {
                    Ok(entry) => entries.push(entry),
                    Err(reason) => stale.push(build!(Stale { field: field.to_owned(), entry, reason })),
                }
            }
        };
        carry("assume", &mut followed.assume, &mut hypothesis);
        carry("set", &mut followed.set, &mut hypothesis);
        carry("value", &mut followed.value, &mut |entry| self.taken(entry.to_owned(), |own| &mut own.value));
        carry("waive", &mut followed.waive, &mut |entry| self.taken(self.waiver(entry)?, |own| &mut own.waive));
        carry("fail", &mut followed.fail, &mut |entry| self.taken(self.waiver(entry)?, |own| &mut own.fail));
        carry("mark", &mut followed.mark, &mut |entry| self.side(entry));
        carry("unmark", &mut followed.unmark, &mut |entry| self.side(entry));
        (followed, stale)
    }
}
