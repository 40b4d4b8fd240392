//! Which atoms get a column in the results. Every row has the same ones.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use super::block::Block;
use super::columns::Action;
use super::engine::Engine;
use crate::circuit::Node;
use crate::circuit::lanes::Lanes;
use crate::error::{ErrorKind, Result};
use crate::prepared::{RowResults, ScenarioColumns, World, selection, some_of};
use crate::rules::{Expression, PredicateId, Relation, SHOWN_TERM, Template};
use crate::scenario::{Entry, Scenario};

/// What a spreadsheet can hold.
const MAX_SHOWN: usize = 16_000;
const MOST_UNLISTED: usize = 1000;

/// Shown atoms that only a later row's value brought about.
#[derive(Default)]
pub struct Unlisted(Mutex<BTreeSet<String>>);

impl Unlisted {
    fn atoms(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self) -> Option<String> {
        let atoms: Vec<String> = self.atoms().iter().cloned().collect();
        let note = format!(
            "Values in later rows may bring about {}, which have no column. Name them with --show.",
            some_of(&atoms)
        );
        (!atoms.is_empty()).then_some(note)
    }
}

/// Atoms over one store of terms.
#[derive(Default)]
struct Found {
    values: Values,
    atoms: HashSet<(PredicateId, Value)>,
}

impl Engine<'_> {
    /// Makes the shown atoms the ground ones that the scenario asks for. Patterns select among the atoms that the columns
    /// and the values of the first rows can bring about.
    pub fn choose_shown(&mut self, first: &[Block]) -> Result<()> {
        let mut found = Found::default();
        if self.shown.has_patterns() {
            let mut scenario = self.with_room();
            scenario.goals.extend(scenario.options.iter().map(|option| option.literal.clone()).collect::<Vec<_>>());
            self.add_shown(&scenario, &self.question.world_for(&scenario, &self.purpose)?, &mut found);
            // An atom with no arguments is in every grounding.
            let predicates = self.shown.predicates().unwrap_or_else(|| self.question.rules.user_predicates().collect());
            let has_arguments = |&own: &PredicateId| {
                self.question.rules.predicate(own).signature.arity > 0
                    && (own != SHOWN_TERM || self.question.rules.shows_terms)
            };
            let first =
                if predicates.iter().any(has_arguments) || self.question.rules.shows_terms { first } else { &[] };
            match first.first().filter(|_| self.columns.iter().any(|column| matches!(column.action, Action::Suppose))) {
                Some(block) => self.add_shown_by_each_row(block, &mut found),
                None => first.iter().try_for_each(|block| self.add_shown_by_values(&scenario, block, &mut found)),
            }?;
        }
        let (rules, scenario) = (self.question.rules, &mut self.question.scenario);
        let mut selected: Vec<(PredicateId, Value)> = found.atoms.into_iter().collect();
        selected.sort_by(|a, b| {
            selection::rank(rules, a.0).cmp(&selection::rank(rules, b.0)).then_with(|| found.values.compare(a.1, b.1))
        });
        let asked =
            scenario.asked.iter().filter_map(|own| Some((own.relation.predicate(), own.template.atom.as_value()?)));
        let (mut atoms, mut seen): (Vec<_>, _) = (asked.collect(), HashSet::new());
        atoms.extend(
            selected.into_iter().map(|(predicate, atom)| (predicate, scenario.values.import(&found.values, atom))),
        );
        atoms.retain(|&atom| seen.insert(atom));
        if atoms.len() > MAX_SHOWN {
            let message = format!("{} atoms are shown, which is over the limit of {MAX_SHOWN} columns", atoms.len());
            return Err(Diagnostic::new(message).with_help("pick some with --show").into_limit().into());
        }
        self.names =
            atoms.iter().map(|&(predicate, atom)| selection::spelled(&scenario.values, predicate, atom)).collect();
        // A term that `#show` makes up can be spelled like an atom, and two columns must not share a name.
        let mut counts = HashMap::<String, usize>::new();
        self.names.iter().for_each(|name| *counts.entry_ref(name).or_default() += 1);
        for (name, atom) in self.names.iter_mut().zip(&atoms).filter(|(name, _)| counts[&**name] > 1) {
            name.insert_str(0, if atom.0 == SHOWN_TERM { "#show " } else { "" });
        }
        let entry = |(predicate, atom)| Entry {
            relation: Relation::new(predicate, false),
            template: Template { atom: Expression::Value(atom), variables: 0 },
        };
        scenario.asked = atoms.into_iter().map(entry).collect();
        Ok(())
    }

    fn add_shown(&self, scenario: &Scenario, world: &World, found: &mut Found) {
        for atom in self.shown.atoms(scenario, &world.grounding, &[]).into_iter().map(|atom| world.grounding.atom(atom))
        {
            found.atoms.insert((atom.predicate, found.values.import(&world.grounding.values, atom.value)));
        }
    }

    fn add_shown_by_each_row(&self, block: &Block, found: &mut Found) -> Result<()> {
        for row in 0..block.rows {
            // A row that fails gets its error when its turn comes.
            let _ = self.with_row(block, row, |question| {
                self.world(question, &question.scenario).map(|world| self.add_shown(&question.scenario, &world, found))
            });
            self.question.budget.check()?;
        }
        Ok(())
    }

    fn add_shown_by_values(&self, with_room: &Scenario, block: &Block, found: &mut Found) -> Result<()> {
        if let Some((columns, results)) = self.evaluate_as_columns(block)? {
            self.for_each_shown(columns, &results, &mut found.values, |_, predicate, atom| {
                found.atoms.insert((predicate, atom));
                true
            });
            return Ok(());
        }
        let (mut pending, mut question) = (vec![0..block.rows; 1], self.question.clone());
        let steps_alone = self.values.as_ref().map_or(usize::MAX, |values| values.steps_alone);
        while let Some(rows) = pending.pop() {
            let (mut scenario, mut mask) = (with_room.clone(), Lanes::NONE);
            rows.clone().for_each(|row| mask.set(row));
            let settings = self.value_settings(block, mask, &mut scenario);
            scenario.optional_settings.extend(settings.into_iter().map(|setting| setting.0));
            question.budget.max_steps =
                if rows.len() > 1 { rows.len().saturating_mul(steps_alone) } else { usize::MAX };
            match self.world(&question, &scenario) {
                Ok(world) => self.add_shown(&scenario, &world, found),
                Err(error) if error.kind() == ErrorKind::Limit && question.budget.is_spent() => return Err(error),
                // A row that fails alone gets its error when its turn comes.
                Err(_) if rows.len() == 1 => {}
                Err(_) => {
                    pending.extend([rows.start..rows.start.midpoint(rows.end), rows.start.midpoint(rows.end)..rows.end])
                }
            }
        }
        Ok(())
    }

    fn for_each_shown(
        &self,
        columns: &ScenarioColumns,
        results: &RowResults,
        values: &mut Values,
        mut visit: impl FnMut(&Values, PredicateId, Value) -> bool,
    ) {
        let own = &self.question.scenario.values;
        for &predicate in columns.varying() {
            let templates = self.shown.templates(predicate);
            if templates.as_ref().is_none_or(|some| !some.is_empty()) {
                results.for_each_atom(&self.question, predicate, values, |values, atom| {
                    let is_shown = templates
                        .as_ref()
                        .is_none_or(|some| some.iter().any(|template| template.matches(own, values, atom).is_some()));
                    !is_shown || visit(values, predicate, atom)
                });
            }
        }
    }

    pub fn note_unlisted(&self, scenario: &Scenario, world: &World) {
        let listed: HashSet<Node> = world.bound.asked.iter().copied().collect();
        let others =
            self.shown.atoms(scenario, &world.grounding, &[]).into_iter().filter(|atom| !listed.contains(atom));
        let mut unlisted = self.unlisted.atoms();
        let room = MOST_UNLISTED.saturating_sub(unlisted.len());
        unlisted.extend(others.take(room).map(|atom| selection::text(&world.grounding, atom)));
    }

    pub fn note_unlisted_rows(&self, columns: &ScenarioColumns, results: &RowResults) {
        if !self.shown.has_patterns() || self.unlisted.atoms().len() >= MOST_UNLISTED {
            return;
        }
        let scenario = &self.question.scenario;
        let mut seen: HashSet<Value> =
            scenario.asked.iter().filter_map(|asked| asked.template.atom.as_value()).collect();
        self.for_each_shown(columns, results, &mut scenario.values.clone(), |values, predicate, atom| {
            if !seen.insert(atom) {
                return true;
            }
            let mut unlisted = self.unlisted.atoms();
            unlisted.insert(selection::spelled(values, predicate, atom));
            unlisted.len() < MOST_UNLISTED
        });
    }
}
