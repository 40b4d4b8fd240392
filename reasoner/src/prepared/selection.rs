//! Which atoms an answer lists, in what order, and how it spells them.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

use super::Question;
use crate::circuit::{Atom, Node};
use crate::error::Result;
use crate::ground::Grounding;
use crate::rules::{FIRST_USER_PREDICATE, HIDDEN, PredicateId, Relation, Rules, SHOWN_TERM, Template};
use crate::scenario::{Entry, Scenario, Selector};

/// A set of literals given by patterns.
#[derive(Default)]
pub struct Selection {
    /// For each relation selected, `None` for all of it or the templates.
    relations: HashMap<Relation, Option<Vec<Template>>>,
    everything: bool,
}

impl Selection {
    pub fn new(selectors: impl IntoIterator<Item = Selector>) -> Self {
        let mut selection = Selection::default();
        for Selector { relation, template } in selectors {
            match (selection.relations.entry(relation).or_insert(Some(Vec::new())), template) {
                (Some(templates), Some(template)) => templates.push(template),
                (whole, _) => *whole = None,
            }
        }
        selection
    }

    pub fn has(&self, scenario: &Scenario, grounding: &Grounding, atom: &Atom, negative: bool) -> bool {
        let matches = |template: &Template| template.matches(&scenario.values, &grounding.values, atom.value).is_some();
        self.everything && atom.predicate >= FIRST_USER_PREDICATE
            || (self.relations.get(&Relation::new(atom.predicate, negative)))
                .is_some_and(|templates| templates.as_ref().is_none_or(|templates| templates.iter().any(matches)))
    }
}

/// What `--show`, or else `#show`, selects.
pub struct Shown {
    selection: Selection,
}

impl Shown {
    /// Also adds the ground atoms of `--show` to those that the scenario asks for, and their terms to the universe.
    pub fn new(question: &mut Question<'_>) -> Result<Self> {
        let mut selectors = Vec::new();
        for text in &question.request.show {
            for selector in question.scenario.selectors(question.rules, text)? {
                match selector.template.clone().filter(|template| template.variables == 0) {
                    Some(template) => {
                        let atom = Entry { relation: selector.relation, template };
                        question.scenario.asked.push(atom.clone());
                        question.scenario.goals.push(atom);
                    }
                    None => selectors.push(selector),
                }
            }
        }
        let by_base = question.request.show.is_empty();
        if by_base {
            let relations = question.rules.shown.iter().flatten().copied().chain([Relation::new(SHOWN_TERM, false)]);
            selectors.extend(relations.map(|relation| Selector { relation, template: None }));
        }
        Ok(Shown {
            selection: Selection { everything: by_base && question.rules.shown.is_none(), ..Selection::new(selectors) },
        })
    }

    /// `None` if all of a predicate is shown, and else the templates that pick from it.
    pub fn templates(&self, predicate: PredicateId) -> Option<Vec<&Template>> {
        let Selection { relations, everything } = &self.selection;
        let selected =
            [false, true].into_iter().filter_map(|negative| relations.get(&Relation::new(predicate, negative)));
        let templates: Option<Vec<&Vec<Template>>> = selected.map(Option::as_ref).collect();
        let templates = templates.filter(|_| !(*everything && predicate >= FIRST_USER_PREDICATE))?;
        Some(templates.into_iter().flatten().collect())
    }

    /// Whether it shows more than the ground atoms that `--show` names.
    pub fn has_patterns(&self) -> bool {
        self.selection.everything || !self.selection.relations.is_empty()
    }

    /// The predicates that patterns select from, in order, unless all are shown.
    pub fn predicates(&self) -> Option<Vec<PredicateId>> {
        let predicates: BTreeSet<_> = self.selection.relations.keys().map(|relation| relation.predicate()).collect();
        (!self.selection.everything).then(|| predicates.into_iter().collect())
    }

    /// Whether a pattern selects either literal of an atom.
    pub fn has(&self, scenario: &Scenario, grounding: &Grounding, atom: Node) -> bool {
        [false, true]
            .into_iter()
            .any(|negative| self.selection.has(scenario, grounding, grounding.atom(atom), negative))
    }

    /// The shown literals of a grounding. `asked` are those that `--show` names.
    pub fn literals(&self, scenario: &Scenario, grounding: &Grounding, asked: &[Node]) -> Vec<Node> {
        let mut literals = asked.to_vec();
        for atom in &grounding.circuit.atoms {
            let signs =
                [false, true].into_iter().filter(|&negative| self.selection.has(scenario, grounding, atom, negative));
            literals.extend(signs.map(|negative| Node::new(atom.gate, negative)));
        }
        if !asked.is_empty() {
            literals.sort_unstable();
            literals.dedup();
        }
        literals
    }

    /// The atoms of which either literal is shown.
    pub fn atoms(&self, scenario: &Scenario, grounding: &Grounding, asked: &[Node]) -> Vec<Node> {
        let mut atoms: Vec<Node> =
            self.literals(scenario, grounding, asked).into_iter().map(|node| Node::new(node.gate(), false)).collect();
        atoms.dedup();
        atoms
    }
}

/// What orders the predicates in an answer: `p2` comes before `p10`.
pub fn rank(rules: &Rules, predicate: PredicateId) -> impl Ord + use<'_> {
    let signature = rules.predicate(predicate).signature;
    let name = rules.program.values.text(signature.name);
    (name.trim_end_matches(|c: char| c.is_ascii_digit()), name.len(), name, signature.arity)
}

/// The order of [`sort`], for two atoms.
pub fn order(rules: &Rules, values: &Values, one: (PredicateId, Value), other: (PredicateId, Value)) -> Ordering {
    if one.0 == other.0 { values.compare(one.1, other.1) } else { rank(rules, one.0).cmp(&rank(rules, other.0)) }
}

/// Sorts by predicate, then by arguments in clingo's order, then by sign.
pub fn sort(rules: &Rules, grounding: &Grounding, literals: &mut [Node]) {
    let values = &grounding.values;
    let mut predicates: Vec<PredicateId> = literals.iter().map(|&literal| grounding.atom(literal).predicate).collect();
    predicates.sort_unstable();
    predicates.dedup();
    predicates.sort_by_cached_key(|&predicate| rank(rules, predicate));
    let ranks: HashMap<PredicateId, u32> = predicates.into_iter().zip(0..).collect();
    let key = |literal: Node| {
        let atom = grounding.atom(literal);
        (
            ranks[&atom.predicate],
            values.arguments(atom.value).first().copied().unwrap_or(Value::INFIMUM),
            atom.value,
            literal,
        )
    };
    let order = |a: Value, b: Value| if a == b { Ordering::Equal } else { values.compare(a, b) };
    let mut keyed: Vec<_> = literals.iter().copied().map(key).collect();
    keyed.sort_unstable_by(|a, b| {
        a.0.cmp(&b.0).then_with(|| order(a.1, b.1)).then_with(|| order(a.2, b.2)).then(a.3.cmp(&b.3))
    });
    literals.iter_mut().zip(keyed).for_each(|(literal, key)| *literal = key.3);
}

/// An atom as answers spell it. That of a `#show` term is the term.
pub fn spelled(values: &Values, predicate: PredicateId, atom: Value) -> String {
    values.display(if predicate == SHOWN_TERM { values.arguments(atom)[0] } else { atom })
}

/// The same for a literal of a grounding.
pub fn text(grounding: &Grounding, literal: Node) -> String {
    match grounding.atom(literal) {
        atom if atom.predicate == SHOWN_TERM => spelled(&grounding.values, SHOWN_TERM, atom.value),
        _ => grounding.text(literal),
    }
}

/// The literals that are not hidden, sorted and spelled.
pub fn texts(rules: &Rules, grounding: &Grounding, literals: impl IntoIterator<Item = Node>) -> Vec<String> {
    let mut literals: Vec<Node> =
        literals.into_iter().filter(|&literal| grounding.atom(literal).predicate != HIDDEN).collect();
    sort(rules, grounding, &mut literals);
    literals.into_iter().map(|literal| text(grounding, literal)).collect()
}
