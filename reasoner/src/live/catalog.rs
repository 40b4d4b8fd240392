//! Look-ups in a base that do not depend on the scenario.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{self as syntax, Shape, StatementKind, Value, Values};
use suppose_ui_protocol::server::View;

use super::Search;
use crate::KnowledgeBase;
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{HIDDEN, Leaf, LeafId, OccurrenceId, Relation, Rules, Template, UNWRITTEN, WrittenId};

pub struct Catalog {
    pub base: Arc<KnowledgeBase>,
    /// For each occurrence, the first leaf made from it.
    leaves: Vec<Option<LeafId>>,
    /// Places in the base's descriptions, by relation and, for one with no variables, atom.
    descriptions: HashMap<(Relation, Option<Value>), Vec<usize>>,
}

pub fn statement(rules: &Rules, id: WrittenId) -> &syntax::Statement {
    &rules.program.statements[rules.written[id as usize].statement as usize]
}

pub fn written(rules: &Rules, id: WrittenId) -> &syntax::Rule {
    let StatementKind::Rule(rule) = &statement(rules, id).kind else { unreachable!("only rules are counted") };
    rule
}

pub fn find_rule(rules: &Rules, id: &str) -> Option<WrittenId> {
    let labelled = rules.program.values.find_symbol(id).and_then(|label| rules.labels.get(&label).copied());
    let numbered = || id.strip_prefix('r')?.parse::<WrittenId>().ok()?.checked_sub(1);
    labelled.or_else(|| numbered().filter(|&at| (at as usize) < rules.written.len() && rules.written_id(at) == id))
}

impl Catalog {
    pub fn new(base: Arc<KnowledgeBase>) -> Self {
        let rules = &base.rules;
        let mut leaves = vec![None; rules.written.last().map_or(0, |written| written.occurrences.end as usize)];
        for (leaf, id) in rules.leaves.iter().zip(0..) {
            if leaf.occurrence != UNWRITTEN && leaf.relation.predicate() != HIDDEN {
                leaves[leaf.occurrence as usize].get_or_insert(id);
            }
        }
        let mut descriptions: HashMap<_, Vec<usize>> = HashMap::new();
        for (at, description) in rules.descriptions.iter().enumerate() {
            descriptions.entry((description.relation, description.atom.as_value())).or_default().push(at);
        }
        Catalog { base, leaves, descriptions }
    }

    pub fn rules(&self) -> &Rules {
        &self.base.rules
    }

    pub fn leaf(&self, occurrence: OccurrenceId) -> Option<&Leaf> {
        Some(self.rules().leaf((*self.leaves.get(occurrence as usize)?)?))
    }

    /// What `#describe` says of a literal whose atom is one of `values`.
    pub fn wording(&self, relation: Relation, values: &Values, atom: Value) -> Option<String> {
        self.described(relation, values, atom).or_else(|| {
            let opposite = relation.is_negative().then(|| self.described(relation.opposite(), values, atom))??;
            Some(format!("not ({opposite})"))
        })
    }

    fn described(&self, relation: Relation, values: &Values, atom: Value) -> Option<String> {
        let own = &self.rules().program.values;
        let keys = own.counterpart(values, atom).map(Some).into_iter().chain([None]);
        keys.filter_map(|key| self.descriptions.get(&(relation, key))).flatten().find_map(|&at| {
            let description = &self.rules().descriptions[at];
            let template = Template { atom: description.atom.clone(), variables: description.names.len() };
            let terms = template.matches(own, values, atom)?;
            let filled = |piece: &str| {
                let (name, rest) = piece.split_once('}')?;
                let term = terms[description.names.iter().position(|&known| own.text(known) == name)?];
                Some(match values.shape(term) {
                    Shape::String(text) => values.text(text).to_owned() + rest,
                    _ => values.display(term) + rest,
                })
            };
            let mut pieces = description.text.split('{');
            let first = pieces.next()?.to_owned();
            Some(pieces.fold(first, |text, piece| text + &filled(piece).unwrap_or_else(|| format!("{{{piece}"))))
        })
    }

    /// The rules that a view lists, or `None` for all. A word is looked for in ids, text and descriptions.
    pub fn listed(&self, view: &View, search: &str, budget: &Budget) -> Result<Option<Vec<WrittenId>>> {
        let (rules, search) = (self.rules(), Search::new(search));
        let mut listed: Vec<WrittenId> = match &view.only {
            None if search.0.is_empty() => return Ok(None),
            None => (0..rules.written.len() as WrittenId).collect(),
            Some(ids) => ids.iter().filter_map(|id| find_rule(rules, id)).collect(),
        };
        listed.sort_unstable();
        listed.dedup();
        for word in &search.0 {
            budget.check()?;
            let described = rules.descriptions.iter().filter(|one| one.text.to_lowercase().contains(word));
            let predicates: HashSet<_> = described.map(|one| one.relation.predicate()).collect();
            let has = |relation: Relation| predicates.contains(&relation.predicate());
            let heads = rules.rules.iter().filter(|rule| rule.head.as_ref().is_some_and(|head| has(head.relation)));
            let bodies = rules.leaves.iter().filter(|leaf| has(leaf.relation));
            let speaking: HashSet<WrittenId> =
                heads.chain(bodies.map(|leaf| &rules.rules[leaf.rule as usize])).map(|rule| rule.written).collect();
            listed.retain(|&id| {
                let span = statement(rules, id).span;
                let text = &rules.program.sources[span.source as usize].text()[span.start as usize..span.end as usize];
                speaking.contains(&id)
                    || text.to_lowercase().contains(word)
                    || rules.written_id(id).to_lowercase() == *word
            });
        }
        Ok(Some(listed))
    }
}
