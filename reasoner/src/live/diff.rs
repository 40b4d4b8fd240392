//! How two revisions of a base differ in what they say, and in what follows.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Head, Printer, StatementKind};
use suppose_ui_protocol::Request;
use suppose_ui_protocol::server::{Diff, RuleChange, ValueChange};

use super::catalog::Catalog;
use super::conclusions::changes_between;
use super::evaluated::Evaluated;
use crate::error::Result;
use crate::rules::{Rules, WrittenId};
use crate::{Cancellation, KnowledgeBase};

const MAX_LISTED: usize = 1000;

struct Said {
    id: Option<String>,
    text: String,
    /// For the row of a table, its tests and its value as their author would say them.
    wording: Option<String>,
    /// The label or else the head, which an edit of a rule usually keeps.
    subject: Option<String>,
}

fn statements(rules: &Rules) -> Vec<Said> {
    let printer = Printer::new(&rules.program.values);
    let ids: HashMap<u32, _> = rules
        .written
        .iter()
        .zip(WrittenId::all(rules.written.len()))
        .map(|(written, id)| (written.statement, id))
        .collect();
    let said = rules.program.statements.iter().zip(0..).map(|(statement, at)| {
        let subject = match &statement.kind {
            StatementKind::Rule(rule) => match (rule.label, &rule.head) {
                (Some(label), _) => Some(format!("@{}", rules.program.values.text(label))),
                (None, Head::Literal(head)) => Some(printer.literal(head)),
                _ => None,
            },
            StatementKind::Directive(_) => None,
        };
        let (id, text) = (ids.get(&at).copied(), printer.statement(statement));
        let wording = id.and_then(|id| {
            let (table, row) = rules.row(id)?;
            let outputs = table.rows[row].arguments.iter().enumerate().filter(|own| !table.keys.contains(&own.0));
            let outputs = Vec::from_iter(outputs.map(|own| printer.term(own.1))).join(", ");
            let tests = rules.tests_text(id).unwrap_or_else(|| "any case".to_owned());
            Some(format!("{}: {tests}{}{outputs}", table.title(row), if outputs.is_empty() { "" } else { " gives " }))
        });
        Said { id: id.map(|id| rules.written_id(id)), text, wording, subject }
    });
    said.collect()
}

/// The statements of `own` beyond the copies that `other` has.
fn surplus<'a>(own: &'a [Said], other: &[Said]) -> Vec<&'a Said> {
    let mut copies: HashMap<&str, usize> = HashMap::new();
    other.iter().for_each(|said| *copies.entry(&said.text).or_default() += 1);
    let mut matched =
        |said: &Said| copies.get_mut(&*said.text).filter(|left| **left > 0).map(|left| *left -= 1).is_some();
    own.iter().filter(|said| !matched(said)).collect()
}

fn facts_beyond(own: &Rules, other: &Rules) -> Vec<String> {
    let (values, theirs) = (&own.program.values, &other.program.values);
    let known: HashSet<_> = other.program.facts.iter().map(|fact| (Some(fact.atom), fact.negative)).collect();
    let facts = own.program.facts.iter().filter(|f| !known.contains(&(theirs.counterpart(values, f.atom), f.negative)));
    let text = facts.map(|fact| format!("{}{}.", if fact.negative { "-" } else { "" }, values.display(fact.atom)));
    text.take(MAX_LISTED + 1).collect()
}

fn rule_changes(old: &Rules, new: &Rules) -> Vec<RuleChange> {
    let (before, after) = (statements(old), statements(new));
    let change = |id: &Option<String>, from, to| build!(RuleChange { id: id.clone(), from, to });
    // A row whose words stay the same has changed in what it reads, which only its rule shows.
    let [old_words, new_words] =
        [&before, &after].map(|all| HashSet::<_>::from_iter(all.iter().filter_map(|said| said.wording.as_ref())));
    let shown = |said: &Said| {
        said.wording
            .clone()
            .filter(|own| !old_words.contains(own) || !new_words.contains(own))
            .unwrap_or(said.text.clone())
    };
    let mut changes: Vec<RuleChange> = Vec::new();
    let mut by_subject: HashMap<&String, VecDeque<usize>> = HashMap::new();
    for said in surplus(&before, &after) {
        said.subject.iter().for_each(|subject| by_subject.entry(subject).or_default().push_back(changes.len()));
        changes.push(change(&said.id, Some(shown(said)), None));
    }
    for said in surplus(&after, &before) {
        match said.subject.as_ref().and_then(|subject| by_subject.get_mut(subject)?.pop_front()) {
            Some(at) => changes[at] = change(&said.id, changes[at].from.take(), Some(shown(said))),
            None => changes.push(change(&said.id, None, Some(shown(said)))),
        }
    }
    changes.extend(facts_beyond(old, new).into_iter().map(|fact| change(&None, Some(fact), None)));
    changes.extend(facts_beyond(new, old).into_iter().map(|fact| change(&None, None, Some(fact))));
    changes
}

fn conclusion_changes(
    bases: [&Arc<KnowledgeBase>; 2],
    limits: &Request,
    cancellation: &Cancellation,
) -> Result<Vec<ValueChange>> {
    let [old, new] =
        bases.map(|base| Evaluated::new(Arc::new(Catalog::new(base.clone())), limits.clone(), &mut None, cancellation));
    let (mut old, mut new) = (old?, new?);
    let mut changes = changes_between(&old.conclusions, &new.conclusions);
    // An atom that one side does not list still has a value there, unless its predicate is new or gone.
    changes.retain_mut(|change| {
        change.from = change.from.or_else(|| old.frame.row_of(&change.atom).value);
        change.to = change.to.or_else(|| new.frame.row_of(&change.atom).value);
        change.from != change.to
    });
    Ok(changes)
}

/// The rules and the conclusions that differ. A base that cannot be evaluated gets a note in place of the latter.
pub fn diff(old: &Arc<KnowledgeBase>, new: &Arc<KnowledgeBase>, limits: &Request, cancellation: &Cancellation) -> Diff {
    let mut diff = build!(Diff { rules: rule_changes(&old.compiled.rules, &new.compiled.rules) });
    match conclusion_changes([old, new], limits, cancellation) {
        Ok(changes) => (diff.totals, diff.conclusions) = (super::totals::totals(&changes), changes),
        Err(error) => diff.notes.push(format!("The conclusions could not be compared: {error}")),
    }
    for total in &mut diff.totals {
        let name = |rules: &Rules| {
            rules.program.decisions.names.get(&rules.program.values.find_symbol(&total.predicate)?).cloned()
        };
        total.predicate =
            name(&new.compiled.rules).or_else(|| name(&old.compiled.rules)).unwrap_or(total.predicate.clone());
    }
    for (count, what) in [(diff.rules.len(), "rules and facts"), (diff.conclusions.len(), "conclusions")] {
        diff.notes
            .extend((count > MAX_LISTED).then(|| format!("Only the first {MAX_LISTED} changed {what} are listed.")));
    }
    diff.rules.truncate(MAX_LISTED);
    diff.conclusions.truncate(MAX_LISTED);
    diff.complete = diff.notes.is_empty();
    diff
}
