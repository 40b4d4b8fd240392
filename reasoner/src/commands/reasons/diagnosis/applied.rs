//! The rules behind some atoms, each with the values that its variables have, whether or not it fires.

use hashbrown::HashSet;
use suppose_kb::internal::{Symbol, Value};

use super::{Atom, Diagnosis, STEPS_A_CASE, predicate_of};
use crate::commands::reasons::checklist::{Check, Checklist, Giver, Tally};
use crate::commands::reasons::explainer::NamedList;
use crate::commands::reasons::reading::Reader;
use crate::logic::{DERIVED, REFUTED, Rails};
use crate::rules::{LeafId, OccurrenceId, Relation, WrittenId};

/// Of one rule's instances for one atom, those that come nearest to firing are given.
const MOST_INSTANCES: usize = 3;

pub struct Variable {
    pub name: Symbol,
    /// The header of its column, or else what reasons call it.
    pub label: String,
    pub value: Value,
}

/// An aggregate or a quantifier, known by an occurrence inside it.
pub struct Group {
    pub occurrence: OccurrenceId,
    pub rails: Rails,
    pub figures: Option<String>,
}

/// One instance of a rule. [`Value::NONE`] stands for what has no value.
pub struct Applied {
    pub written: WrittenId,
    pub relation: Relation,
    pub head: Vec<Value>,
    /// The arguments of the head that were known beforehand.
    pub key: Vec<Value>,
    pub variables: Vec<Variable>,
    pub groups: Vec<Group>,
    /// `None` if a condition could not be gone through.
    pub rails: Option<Rails>,
    pub failures: usize,
    /// What its conditions ask for, each with whether that condition holds.
    needs: Vec<(bool, Atom)>,
}

fn first_leaf(list: &Checklist<'_>) -> Option<LeafId> {
    let given =
        list.binders.iter().find_map(|own| if let Giver::Rows(rows) = &own.giver { Some(rows.leaf) } else { None });
    given.or_else(|| {
        list.tests.iter().find_map(|own| if let Check::Literal(leaf, _) = own.check { Some(leaf) } else { None })
    })
}

fn is_whole(list: &Checklist<'_>) -> bool {
    !list.is_partial
        && list.tests.iter().all(|test| match &test.check {
            Check::Any(lists) | Check::Tally(Tally { elements: lists, .. }) => lists.iter().all(is_whole),
            Check::None(list) => is_whole(list),
            _ => true,
        })
}

impl Applied {
    /// Notes what a list has, under the binding that its binders have just given.
    fn read<'a>(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, list: &Checklist<'a>, is_inner: bool) {
        let rules = reader.explainer.question.rules;
        for (slot, &name) in rule.0.rule.names.iter().enumerate().filter(|_| !is_inner) {
            let value = reader.calculator.environment[slot];
            let header = rule.0.origins[slot].and_then(|(leaf, argument)| {
                let table = rules.predicate(predicate_of(reader, leaf)).signature;
                rules.program.column_name(table, argument).filter(|_| !rules.is_of_model(rule.0.rule))
            });
            let is_written = !["", "_"].contains(&rules.program.values.text(name));
            if is_written && value != Value::NONE && self.variables.iter().all(|own| own.name != name) {
                self.variables.push(Variable { name, label: header.unwrap_or(&rule.1[slot]).to_owned(), value });
            }
        }
        for (binder, at) in list.binders.iter().zip(reader.found.len() - list.binders.len()..) {
            let rails = reader.found[at].map_or(0, |own| own.1);
            match &binder.giver {
                Giver::Rows(rows) => {
                    let mut pattern = reader.pattern(&rows.arguments);
                    (0..pattern.len()).filter(|at| !rows.key.contains(at)).for_each(|at| pattern[at] = Value::NONE);
                    self.needs.push((rails == DERIVED, (predicate_of(reader, rows.leaf), pattern)));
                }
                Giver::Tally(tally, _) => self.tally(reader, rule, tally, rails),
                Giver::Equation(_) => {}
            }
        }
        for test in list.tests.iter().filter(|test| reader.has_values(&test.needs)).collect::<Vec<_>>() {
            match &test.check {
                Check::Literal(leaf, terms) => {
                    self.needs
                        .push((reader.test(test) == DERIVED, (predicate_of(reader, *leaf), reader.pattern(terms))));
                }
                Check::Any(lists) => lists.iter().for_each(|list| self.enter(reader, rule, list, is_inner)),
                Check::None(list) => {
                    let rails = reader.test(test);
                    self.note(reader, first_leaf(list), rails, None);
                    self.enter(reader, rule, list, true);
                }
                Check::Tally(tally) => {
                    let rails = reader.test(test);
                    self.tally(reader, rule, tally, rails);
                }
                Check::Compare(..) | Check::Range(_) | Check::Constant(_) => {}
            }
        }
    }

    fn enter<'a>(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, list: &Checklist<'a>, is_inner: bool) {
        reader.search(&list.binders, false, &mut |reader| self.read(reader, rule, list, is_inner));
    }

    fn note(&mut self, reader: &Reader<'_, '_>, leaf: Option<LeafId>, rails: Rails, figures: Option<String>) {
        let occurrence = leaf.map(|leaf| reader.explainer.question.rules.leaf(leaf).occurrence);
        self.groups.extend(occurrence.map(|occurrence| Group { occurrence, rails, figures }));
    }

    fn tally<'a>(&mut self, reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, tally: &Tally<'a>, rails: Rails) {
        let figures = reader.figures(tally, None);
        self.note(reader, tally.elements.iter().find_map(first_leaf), rails, Some(figures));
        tally.elements.iter().for_each(|list| self.enter(reader, rule, list, true));
    }
}

/// The instances of one rule, whose head is bound, that come nearest to firing.
fn nearest<'a>(reader: &mut Reader<'_, 'a>, rule: &NamedList<'a>, relation: Relation, key: &[Value]) -> Vec<Applied> {
    let (body, mut found) = (&rule.0.body, Vec::<Applied>::new());
    reader.allowance = STEPS_A_CASE;
    reader.search(&body.binders, false, &mut |reader| {
        let unmatched =
            reader.found.iter().rev().take(body.binders.len()).flatten().filter(|own| own.1 == REFUTED).count();
        let failures = unmatched + body.tests.iter().filter(|test| reader.test(test) & REFUTED != 0).count();
        let rails = Some(reader.rails_here(body)).filter(|&own| own != 0 || reader.allowance > 0 && is_whole(body));
        let place = found
            .partition_point(|own| (own.failures, own.rails != Some(DERIVED)) <= (failures, rails != Some(DERIVED)));
        if place < MOST_INSTANCES {
            let (written, head, key) = (rule.0.rule.written, reader.pattern(&rule.0.head), key.to_vec());
            let (variables, groups, needs) = Default::default();
            let mut applied = Applied { written, relation, head, key, variables, groups, rails, failures, needs };
            applied.read(reader, rule, body, false);
            found.insert(place, applied);
            found.truncate(MOST_INSTANCES);
        }
    });
    reader.allowance = STEPS_A_CASE;
    found
}

impl Diagnosis<'_, '_> {
    /// The rules for these atoms, each followed by those for its conditions, with the unmet ones first, and whether `most` atoms left room for all.
    pub fn applied(&mut self, mut pending: Vec<Atom>, most: usize) -> (Vec<Applied>, bool) {
        let ((reader, notes), mut found, mut seen) = (self.start(), Vec::<Applied>::new(), HashSet::new());
        let mut listed = HashSet::new();
        pending.reverse();
        while let Some((predicate, pattern)) = pending.pop() {
            if reader.explainer.dependencies.rules_for(predicate).is_empty()
                || !seen.insert((predicate, pattern.clone()))
            {
                continue;
            }
            if seen.len() > most {
                return (found, false);
            }
            let first = found.len();
            for relation in [false, true].map(|negative| Relation::new(predicate, negative)) {
                notes.for_each_rule_of(reader, relation, &pattern, &mut |_, reader, rule| {
                    let values = |own: &Applied| Vec::from_iter(own.variables.iter().map(|variable| variable.value));
                    let instances = nearest(reader, rule, relation, &pattern).into_iter();
                    found.extend(instances.filter(|own| listed.insert((own.written, values(own)))));
                });
            }
            let mut needs = Vec::from_iter(found[first..].iter_mut().flat_map(|own| std::mem::take(&mut own.needs)));
            needs.sort_by_key(|own| own.0);
            pending.extend(needs.into_iter().rev().map(|own| own.1));
        }
        (found, true)
    }
}
