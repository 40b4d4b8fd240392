//! Which literals get a chance.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;

use super::stated::{self, Stated};
use super::worlds::{ACTUAL, SUPPOSED, Worlds};
use crate::circuit::Node;
use crate::error::{Error, Result};
use crate::prepared::Question;
use crate::prepared::selection::{self, Selection};
use crate::rules::{Dependencies, FIRST_USER_PREDICATE, Relation, Rules, SHOWN_TERM};
use crate::scenario::{Entry, Selector};

pub struct Goals {
    pub ground: Vec<Entry>,
    pub patterns: Vec<Selector>,
}

/// What `#show` lists, or else everything, but for the data.
fn shown(rules: &Rules) -> Vec<Selector> {
    let (dependencies, stating) = (Dependencies::new(rules, |_| true), stated::predicates(rules, true));
    let listed = rules.shown.as_ref().map(|all| all.iter().map(|own| own.predicate()).collect::<Vec<_>>());
    let mut predicates = listed.unwrap_or_else(|| rules.user_predicates().collect());
    predicates.extend(rules.shows_terms.then_some(SHOWN_TERM));
    predicates.retain(|own| !dependencies.rules_for(*own).is_empty() && !stating.contains(own));
    predicates.into_iter().map(|own| Selector { relation: Relation::new(own, false), template: None }).collect()
}

impl Goals {
    /// Those of the request, or else the base's queries, or else what it shows.
    pub fn asked(question: &mut Question<'_>, stated: &Stated) -> Result<Goals> {
        let (rules, request, mut all) = (question.rules, question.request, Vec::new());
        for text in request.goal.iter().chain(&request.show) {
            let selectors = question.scenario.selectors(rules, text)?;
            if selectors.iter().any(|own| own.relation.predicate() < FIRST_USER_PREDICATE) {
                return Err(Diagnostic::new(format!("the goal `{text}` is not a literal of the base")).into());
            }
            all.extend(selectors);
        }
        if request.goal.is_empty() && request.show.is_empty() {
            for (at, text) in stated.queries.iter().enumerate() {
                question.budget.check_at(at)?;
                let selectors = question.scenario.selectors(rules, text);
                all.extend(selectors.map_err(|error| error.within(&format!("in `query({text})`")))?);
            }
            all.extend(rules.queries.iter().map(|(relation, template)| Selector {
                relation: *relation,
                template: Some(template.import(&mut question.scenario.values, &rules.program.values)),
            }));
            if all.is_empty() && stated::predicates(rules, true) == stated::predicates(rules, false) {
                all = shown(rules);
            }
            if all.is_empty() {
                let error =
                    Diagnostic::new("there is no goal, as the base has no `query` that holds and shows no result");
                return Err(Error::usage(error.with_help("name one with --goal")));
            }
        }
        let (mut goals, mut seen) = (Goals { ground: Vec::new(), patterns: Vec::new() }, HashSet::new());
        for Selector { relation, template } in all {
            match template {
                Some(template) if template.variables == 0 => {
                    let is_new = seen.insert((relation, template.atom.as_value()));
                    goals.ground.extend(is_new.then_some(Entry { relation, template }));
                }
                template => goals.patterns.push(Selector { relation, template }),
            }
        }
        Ok(goals)
    }

    /// The ground goals in their order, and then the instances of the others. An instance is left out if its atom is
    /// false whatever the draws are, with and without the scenario.
    pub fn nodes(&self, question: &Question<'_>, worlds: &Worlds) -> Result<Vec<Node>> {
        let (scenario, grounding) = (&question.scenario, &*worlds.world.grounding);
        let mut nodes: Vec<Node> = self.ground.iter().map(|goal| worlds.node(scenario, goal)).collect();
        if self.patterns.is_empty() {
            return Ok(nodes);
        }
        let (selection, named) = (Selection::new(self.patterns.clone()), HashSet::<Node>::from_iter(nodes.clone()));
        let overlays = [SUPPOSED].into_iter().chain((!scenario.is_empty()).then_some(ACTUAL));
        let bounds = overlays.map(|own| worlds.bounds(own, &question.budget)).collect::<Result<Vec<_>>>()?;
        for (at, atom) in grounding.circuit.atoms.iter().enumerate() {
            question.budget.check_at(at)?;
            let holding = Node::new(atom.gate, false);
            let is_plain = question.rules.predicate(atom.predicate).signature.arity == 0;
            if is_plain || bounds.iter().any(|[sure, possible]| !sure.holds(!holding) || possible.holds(holding)) {
                let signs = [false, true].into_iter().filter(|&sign| selection.has(scenario, grounding, atom, sign));
                nodes.extend(signs.map(|sign| Node::new(atom.gate, sign)).filter(|node| !named.contains(node)));
            }
        }
        selection::sort(question.rules, grounding, &mut nodes[self.ground.len()..]);
        Ok(nodes)
    }
}
