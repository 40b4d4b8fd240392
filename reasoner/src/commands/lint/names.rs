//! Findings about names: predicates, their arities and sources, and variables.

use std::collections::{BTreeMap, BTreeSet};

use suppose_kb::internal::{Span, StatementKind, Symbol};
use suppose_ui_protocol::{FindingKind, Module};

use super::{Linter, Spot};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{FIRST_USER_PREDICATE, LeafId, PredicateId, Role};

/// Where a predicate is first given and first read, in each source.
#[derive(Clone, Default)]
struct Uses {
    given: BTreeMap<u32, Spot>,
    read: BTreeMap<u32, LeafId>,
    has_rule: bool,
    count: usize,
}

impl Linter<'_> {
    pub(super) fn check_names(&mut self, budget: &Budget) -> Result<Vec<Module>> {
        let (rules, uses) = (self.rules, self.uses());
        let mut by_name: hashbrown::HashMap<Symbol, PredicateId> = Default::default();
        for predicate in rules.user_predicates() {
            let commonest = by_name.entry(rules.predicate(predicate).signature.name).or_insert(predicate);
            let weight = |own: PredicateId| (rules.predicate(own).defined, uses[own].count);
            *commonest = if weight(predicate) > weight(*commonest) { predicate } else { *commonest };
        }
        for predicate in rules.user_predicates().filter(|&own| !rules.is_helper(own)) {
            budget.check_at(predicate.index())?;
            self.check_predicate(predicate, &uses[predicate], by_name[&rules.predicate(predicate).signature.name]);
        }
        for statement in 0..rules.program.statements.len() {
            budget.check_at(statement)?;
            self.check_variables(statement as u32);
        }
        let sources = rules.program.sources.iter().zip(0..).filter(|_| rules.program.sources.len() > 1);
        let module = |(source, at): (&suppose_kb::Source, u32)| {
            let listed = |is_listed: &dyn Fn(&Uses) -> bool| {
                let predicates = rules
                    .user_predicates()
                    .filter(|&predicate| is_listed(&uses[predicate]) && !rules.is_helper(predicate));
                Vec::from_iter(predicates.map(|predicate| rules.signature_text(predicate)).collect::<BTreeSet<_>>())
            };
            let (defines, needs) = (
                listed(&|own| own.given.contains_key(&at)),
                listed(&|own| own.read.contains_key(&at) && !own.given.contains_key(&at)),
            );
            build!(Module { file: source.name().to_owned(), defines, needs })
        };
        Ok(sources.map(module).collect())
    }

    fn uses(&self) -> Vec<Uses> {
        let rules = self.rules;
        let mut uses = vec![Uses::default(); rules.predicates.len()];
        let facts = rules
            .program
            .facts
            .iter()
            .zip(&rules.fact_predicates)
            .map(|(fact, &own)| (own, Spot { span: fact.span, statement: None }, false));
        let heads = rules.rules.iter().filter_map(|rule| {
            let is_derived = rule.role == Role::Ordinary && rule.written != crate::rules::WrittenId::UNWRITTEN;
            Some((
                rule.head.as_ref().filter(|_| rule.role != Role::Exclusion)?.relation.predicate(),
                self.statement(rule.statement),
                is_derived,
            ))
        });
        for (predicate, spot, is_derived) in facts.chain(heads) {
            let own = &mut uses[predicate];
            own.given.entry(spot.span.source).or_insert(spot);
            (own.has_rule, own.count) = (own.has_rule || is_derived, own.count + 1);
        }
        for (leaf, id) in rules.leaves.iter().zip(LeafId::all(rules.leaves.len())) {
            let own = &mut uses[leaf.relation.predicate()];
            own.read.entry(rules.span(&rules.rules[leaf.rule]).source).or_insert(id);
            own.count += 1;
        }
        uses[..FIRST_USER_PREDICATE.index()].fill(Uses::default());
        uses
    }

    fn check_predicate(&mut self, predicate: PredicateId, uses: &Uses, commonest: PredicateId) {
        let (rules, name) = (self.rules, self.rules.signature_text(predicate));
        let (given, read) = (uses.given.values().next().copied(), uses.read.values().next().copied());
        let Some(first) = given.or(read.map(|leaf| self.leaf(leaf))) else { return };
        if commonest != predicate && self.has_room(FindingKind::Arity) {
            let other = rules.signature_text(commonest);
            self.report(
                FindingKind::Arity,
                true,
                first,
                format!("`{name}` has the name of `{other}`, and is a different predicate"),
                format!("give it the arguments of `{other}`, or rename it"),
            );
        }
        if !rules.predicate(predicate).defined && self.has_room(FindingKind::Undefined) {
            self.report(
                FindingKind::Undefined,
                true,
                first,
                format!("no rule or fact gives `{name}`"),
                rules.help_for_undefined(&rules.program.values, predicate),
            );
        }
        let is_shown = rules.shown.as_ref().map(|shown| shown.iter().any(|relation| relation.predicate() == predicate));
        let is_asked =
            rules.is_question_of_chance(predicate) || rules.queries.iter().any(|own| own.0.predicate() == predicate);
        if read.is_none() && is_shown != Some(true) && !is_asked && self.has_room(FindingKind::Unused) {
            // With no `#show`, what only rules give is most likely a conclusion.
            let help = format!("use it in a rule, add `#show {name}.` if it is a conclusion, or remove it");
            self.report(
                FindingKind::Unused,
                is_shown.is_some() || !uses.has_rule,
                first,
                format!("no rule reads `{name}`"),
                help,
            );
        }
        let is_of_trees = uses.given.keys().any(|&source| rules.program.sources[source as usize].is_fault_tree());
        if let Some(&second) =
            uses.given.values().nth(1).filter(|_| !is_of_trees).filter(|_| self.has_room(FindingKind::DefinedTwice))
        {
            let message =
                format!("`{name}` is defined here and at {}, so the two add up", rules.program.place(first.span));
            self.report(
                FindingKind::DefinedTwice,
                true,
                second,
                message,
                "define it in one source, or rename one of the two".to_owned(),
            );
        }
    }

    fn check_variables(&mut self, at: u32) {
        let program = &self.rules.program;
        let statement = &program.statements[at as usize];
        let StatementKind::Rule(rule) = &statement.kind else { return };
        // A query, or a draw with no body, stands for all its instances.
        if program.decisions.has_made(rule.label) || program.is_probabilistic && rule.body.is_none() {
            return;
        }
        let variables = program.variables_in(statement.span);
        let mut counts: hashbrown::HashMap<&str, usize> = Default::default();
        variables.iter().for_each(|(name, _)| *counts.entry(*name).or_default() += 1);
        for &(name, span) in
            variables.iter().filter(|(name, _): &&(&str, Span)| counts[name] == 1 && !name.starts_with('_'))
        {
            if self.has_room(FindingKind::SingleVariable) {
                let others = variables.iter().map(|other| other.0).filter(|&other| other != name && name.len() > 2);
                let help = suppose_kb::internal::closest(name, others)
                    .map_or("write `_` if any value will do".to_owned(), |meant| format!("did you mean `{meant}`?"));
                self.report(
                    FindingKind::SingleVariable,
                    true,
                    Spot { span, statement: Some(at) },
                    format!("the variable `{name}` is written only once"),
                    help,
                );
            }
        }
    }
}
