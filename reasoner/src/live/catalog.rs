//! Look-ups in a base that do not depend on the scenario.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{self as syntax, Shape, Value, Values};
use suppose_ui_protocol::server::View;

use super::WordFilter;
use crate::KnowledgeBase;
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{Expression, HIDDEN, Leaf, LeafId, OccurrenceId, Relation, Rules, Template, WrittenId};
use crate::scenario::{Entry, Scenario};

pub struct Catalog {
    pub base: Arc<KnowledgeBase>,
    /// For each occurrence, the first leaf made from it.
    leaves: Vec<Option<LeafId>>,
    /// Places in the base's descriptions, by relation and, for one with no variables, atom.
    descriptions: HashMap<(Relation, Option<Value>), Vec<usize>>,
    has_network: bool,
}

pub fn statement(rules: &Rules, id: WrittenId) -> &syntax::Statement {
    &rules.program.statements[rules.written[id].statement as usize]
}

pub fn written(rules: &Rules, id: WrittenId) -> &syntax::Rule {
    rules.syntax(id)
}

pub fn find_rule(rules: &Rules, id: &str) -> Option<WrittenId> {
    let labelled = rules.program.values.find_symbol(id).and_then(|label| rules.labels.get(&label).copied());
    let numbered = || id.strip_prefix('r')?.parse::<u32>().ok()?.checked_sub(1).map(WrittenId);
    labelled.or_else(|| numbered().filter(|&at| at.index() < rules.written.len() && rules.written_id(at) == id))
}

impl Catalog {
    pub fn new(base: Arc<KnowledgeBase>) -> Self {
        let rules = &base.compiled.rules;
        let mut leaves = vec![None; rules.written.last().map_or(0, |written| written.occurrences.end.index())];
        for (leaf, id) in rules.leaves.iter().zip(LeafId::all(rules.leaves.len())) {
            if leaf.occurrence != OccurrenceId::UNWRITTEN && leaf.relation.predicate() != HIDDEN {
                leaves[leaf.occurrence].get_or_insert(id);
            }
        }
        let mut descriptions: HashMap<_, Vec<usize>> = HashMap::new();
        for (at, description) in rules.descriptions.iter().enumerate() {
            descriptions.entry((description.relation, description.atom.as_value())).or_default().push(at);
        }
        let has_network = rules.program.sources.iter().any(|source| source.name().to_lowercase().ends_with(".bnet"));
        Catalog { base, leaves, descriptions, has_network }
    }

    pub fn rules(&self) -> &Rules {
        &self.base.compiled.rules
    }

    pub fn leaf(&self, occurrence: OccurrenceId) -> Option<&Leaf> {
        Some(self.rules().leaf((*self.leaves.get(occurrence.index())?)?))
    }

    /// What `#describe` says of a literal whose atom is one of `values`.
    pub fn wording(&self, relation: Relation, values: &Values, atom: Value) -> Option<String> {
        self.described(relation, values, atom)
            .or_else(|| {
                let opposite = relation.is_negative().then(|| self.described(relation.opposite(), values, atom))??;
                Some(format!("not ({opposite})"))
            })
            .or_else(|| {
                Some(format!("{}{}", if relation.is_negative() { "not " } else { "" }, self.variable(values, atom)?))
            })
    }

    /// The variable of a Boolean network that an atom stands for.
    pub fn variable<'a>(&self, values: &'a Values, atom: Value) -> Option<&'a str> {
        let &[argument] = values.arguments(atom) else { return None };
        let Shape::String(name) = values.shape(argument) else { return None };
        (self.has_network && values.text(values.name(atom)) == "on").then(|| values.text(name))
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

    /// The rules with one of these atoms in them, or with its predicate and variables.
    fn mentioning(&self, atoms: &[String]) -> Result<Vec<WrittenId>> {
        let rules = self.rules();
        let (mut scratch, mut wanted) = (Scenario::resolve(rules, &Default::default())?, HashSet::new());
        for atom in atoms {
            for Entry { relation, template } in scratch.literals(rules, atom)? {
                let own =
                    template.atom.as_value().and_then(|atom| rules.program.values.counterpart(&scratch.values, atom));
                wanted.extend([(relation.predicate(), own), (relation.predicate(), None)]);
            }
        }
        let has = |relation: Relation, atom: &Expression| wanted.contains(&(relation.predicate(), atom.as_value()));
        Ok(self.rules_with(has).collect())
    }

    /// The written rules with a literal that passes the test, some more than once.
    fn rules_with(&self, test: impl Fn(Relation, &Expression) -> bool + Copy) -> impl Iterator<Item = WrittenId> {
        let rules = self.rules();
        let heads = rules
            .rules
            .iter()
            .filter(move |rule| rule.head.as_ref().is_some_and(|head| test(head.relation, &head.atom)));
        let leaves = rules.leaves.iter().filter(move |leaf| test(leaf.relation, &leaf.atom));
        heads
            .chain(leaves.map(|leaf| &rules.rules[leaf.rule]))
            .map(|rule| rule.written)
            .filter(|&id| id != WrittenId::UNWRITTEN)
    }

    /// The rules that a view lists, or `None` for all. A word is looked for in ids, text and descriptions.
    pub fn listed(&self, view: &View, search: &str, budget: &Budget) -> Result<Option<Vec<WrittenId>>> {
        let (rules, search) = (self.rules(), WordFilter::new(search));
        let mut listed: Vec<WrittenId> = view.only.iter().flatten().filter_map(|id| find_rule(rules, id)).collect();
        if !view.about.is_empty() {
            listed.extend(self.mentioning(&view.about)?);
        } else if view.only.is_none() {
            if search.0.is_empty() {
                return Ok(None);
            }
            listed.extend(WrittenId::all(rules.written.len()));
        }
        listed.sort_unstable();
        listed.dedup();
        for word in &search.0 {
            budget.check()?;
            let described = rules.descriptions.iter().filter(|one| one.text.to_lowercase().contains(word));
            let predicates: HashSet<_> = described.map(|one| one.relation.predicate()).collect();
            let speaking: HashSet<_> =
                self.rules_with(|relation, _| predicates.contains(&relation.predicate())).collect();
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
