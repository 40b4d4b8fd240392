//! How things stand before any lever is moved, and what `eval` says once some are.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::{Request, Truth};

use super::addresses::Addresses;
use super::formula::Term;
use super::lever::Lever;
use super::unfolding::Trouble;
use super::waivable;
use crate::budget::Cancellation;
use crate::error::Result;
use crate::logic::Logic;
use crate::prepared::{Edited, Prepared, Question, Snapshot};
use crate::relations::{Data, Marks, Source, Tuples};
use crate::rules::{Expression, HIDDEN, PredicateId, Relation, Role, Rules};
use crate::scenario::{Entry, Place};

/// A ground literal that is to hold.
#[derive(Clone, Debug)]
pub struct Goal {
    pub relation: Relation,
    pub arguments: Vec<Value>,
}

/// A setting or a hypothesis, where [`Term::UNBOUND`] stands for any term.
pub struct Given {
    pub arguments: Vec<Term>,
    pub is_negative: bool,
    pub place: Place,
}

/// What the scenario says of one predicate.
#[derive(Default)]
pub struct Overlay {
    /// Whether each ground atom is set to false.
    pub settings: HashMap<Vec<Value>, bool>,
    pub general_settings: Vec<Given>,
    pub hypotheses: Vec<Given>,
}

/// What `eval` says under some choices.
#[derive(Clone, Debug, Default)]
pub struct Replayed {
    pub is_derived: bool,
    pub is_refuted: bool,
    pub is_consistent: bool,
    /// The ids of the violated constraints.
    pub violated: Vec<String>,
}

pub struct Baseline<'a> {
    pub question: &'a Question<'a>,
    pub prepared: &'a Prepared,
    pub edited: &'a Edited,
    pub values: Values,
    pub data: Arc<Data>,
    /// By predicate, for those that the goals and the checks of consistency read.
    pub sources: Vec<Option<Source>>,
    pub overlays: HashMap<PredicateId, Overlay>,
    /// The predicates at which a conflict can start.
    pub contestable: Vec<PredicateId>,
    /// By predicate: whether one of those, or a constraint, reads it.
    pub is_checked: Vec<bool>,
    /// Whether the rules mean what unfolding takes them to.
    pub can_unfold: bool,
    /// Whether a term that the result does not have can matter even to what reads no lever.
    pub is_open_ended: bool,
    pub(super) troubles: OnceLock<Option<Vec<Trouble>>>,
}

impl<'a> Baseline<'a> {
    pub fn new(
        edited: &'a Edited,
        question: &'a Question<'a>,
        prepared: &'a Prepared,
        snapshot: &mut Snapshot<'_>,
        goals: impl Iterator<Item = PredicateId>,
    ) -> Self {
        let (rules, scenario, grounding) = (question.rules, &question.scenario, &prepared.world.grounding);
        let kept = question.base.is_large().then(|| question.base.tiers()).flatten().map(|tiers| tiers.data.clone());
        let data = kept.unwrap_or_else(|| Arc::new(Data::new(rules, &HashMap::new())));
        let (mut overlays, mut is_plain) = (HashMap::<PredicateId, Overlay>::new(), true);
        let settings = scenario.settings.iter().map(|entry| (entry, None));
        for (entry, place) in settings.chain(scenario.hypotheses.iter().map(|own| (&own.literal, Some(own.place)))) {
            let Some(arguments) = pattern(entry, &scenario.values, &mut snapshot.values) else {
                is_plain = false;
                continue;
            };
            let (overlay, is_negative) =
                (overlays.entry(entry.relation.predicate()).or_default(), entry.relation.is_negative());
            match place {
                Some(place) => overlay.hypotheses.push(Given { arguments, is_negative, place }),
                None if arguments.contains(&Term::UNBOUND) => {
                    overlay.general_settings.push(Given { arguments, is_negative, place: Place::Everywhere });
                }
                None => _ = overlay.settings.insert(arguments.into_iter().map(Term::or_any).collect(), is_negative),
            }
        }
        let contestable = contestable(rules, &overlays);
        let mut checked = contestable.clone();
        for &id in data.dependencies.constraints() {
            rules.rules[id].scope.body.for_each_leaf(|leaf| checked.push(rules.leaf(leaf).relation.predicate()));
        }
        let is_general =
            |overlay: &Overlay| overlay.hypotheses.iter().any(|own| own.arguments.contains(&Term::UNBOUND));
        let sources = snapshot.sources(prepared, &data.dependencies.at_or_below(checked.iter().copied().chain(goals)));
        Baseline {
            is_checked: data.dependencies.at_or_below(checked),
            can_unfold: is_plain && prepared.purpose.has_plain_duals() && grounding.truncation.is_none(),
            is_open_ended: grounding.universe_size.is_some() || overlays.values().any(is_general),
            values: snapshot.values.clone(),
            troubles: OnceLock::new(),
            question,
            prepared,
            edited,
            data,
            sources,
            overlays,
            contestable,
        }
    }

    pub fn rules(&self) -> &'a Rules {
        self.question.rules
    }

    /// The baseline for the question's own goals, with the snapshot that it has read and those goals.
    pub fn for_goals(
        edited: &'a Edited,
        question: &'a Question<'a>,
        prepared: &'a Prepared,
    ) -> (Self, Snapshot<'a>, Vec<Goal>) {
        let mut snapshot = Snapshot::new(question, prepared);
        let goals = Self::goals(question, &mut snapshot.values);
        let predicates = goals.iter().map(|own| own.relation.predicate());
        (Self::new(edited, question, prepared, &mut snapshot, predicates), snapshot, goals)
    }

    fn goals(question: &Question<'_>, values: &mut Values) -> Vec<Goal> {
        let goal = |entry: &Entry| {
            let atom =
                values.import(&question.scenario.values, entry.template.atom.as_value().expect("a goal is ground"));
            Goal { relation: entry.relation, arguments: values.arguments(atom).to_vec() }
        };
        question.scenario.goals.iter().map(goal).collect()
    }

    pub fn facts(&self, predicate: PredicateId) -> Option<&Tuples> {
        self.data.facts.of(Relation::new(predicate, false)).map(|tuples| &**tuples)
    }

    pub fn is_closed(&self, predicate: PredicateId) -> bool {
        Logic::Duals.closes(self.rules(), predicate)
    }

    /// Whether its atoms are just its positive facts, so that their cells can be changed.
    pub fn is_table(&self, predicate: PredicateId) -> bool {
        self.data.dependencies.rules_for(predicate).is_empty() && !self.rules().predicate(predicate).has_inputs
    }

    /// `values` extends the baseline's.
    pub fn truth(&self, predicate: PredicateId, values: &Values, arguments: &[Value]) -> Truth {
        let Some(source) = &self.sources[predicate] else { return Truth::Unknown };
        source
            .tuples
            .find(values, arguments)
            .map_or(Marks::default(), |row| source.tuples.marks(row))
            .truth(source.closed)
    }

    /// Adds some choices to the request's scenario, and evaluates it as `eval` would.
    pub fn replay(&self, goals: &[Goal], levers: &[Lever], choices: &[u64], values: &mut Values) -> Result<Replayed> {
        if !waivable::are_allowed(self, levers, choices, values) {
            return Ok(Replayed::default());
        }
        let (added, asked) = (Addresses::new(self, values).scenario(levers, choices), self.question.request);
        let mut request = build!(Request {
            scenario: asked.scenario.clone(),
            max_ground: asked.max_ground,
            depth: asked.depth,
            threads: Some(1)
        });
        request.scenario.add(added.clone().into());
        let texts = Vec::from_iter(
            goals.iter().map(|goal| Addresses::new(self, values).literal(goal.relation, &goal.arguments)),
        );
        let replayed = self.evaluate(&request, &texts);
        replayed.map_err(|error| match self.question.budget.is_spent() {
            true => error,
            false => {
                error.within(&format!("with {}", [added.value, added.set, added.waive, added.fail].concat().join(", ")))
            }
        })
    }

    fn evaluate(&self, request: &Request, goals: &[String]) -> Result<Replayed> {
        let edited = Edited::for_values(&self.edited.original, request, &Cancellation::default())?;
        let mut question =
            Question { budget: self.question.budget.clone(), ..edited.question(request, &Cancellation::default())? };
        goals.iter().try_for_each(|goal| question.add_goal(goal))?;
        let prepared = question.prepare()?;
        let (state, asked) = (&prepared.outcome.state, &prepared.world.bound.asked[..goals.len()]);
        Ok(Replayed {
            is_derived: asked.iter().all(|&goal| state.holds(goal)),
            is_refuted: asked.iter().any(|&goal| state.holds(!goal)),
            is_consistent: prepared.is_consistent(),
            violated: prepared.violated(&question),
        })
    }
}

/// The arguments of a literal, unless it is hidden or has a variable twice or inside a term.
fn pattern(entry: &Entry, from: &Values, values: &mut Values) -> Option<Vec<Term>> {
    let arguments = entry.template.import(values, from).atom.unfolded(values).1;
    let term = |argument: &Expression| match argument {
        Expression::Variable(_) => Some(Term::UNBOUND),
        other => other.as_value().map(Term::Known),
    };
    let terms: Vec<Term> = arguments.iter().map(term).collect::<Option<_>>()?;
    let are_distinct = terms.iter().filter(|&&term| term == Term::UNBOUND).count() == entry.template.variables;
    (are_distinct && entry.relation.predicate() != HIDDEN).then_some(terms)
}

/// Any other conflict follows from one of these.
fn contestable(rules: &Rules, overlays: &HashMap<PredicateId, Overlay>) -> Vec<PredicateId> {
    let is_denied = |&own: &PredicateId| rules.predicate(own).has_negated_head || rules.predicate(own).has_vetoes;
    let mut found = Vec::from_iter(rules.user_predicates().filter(is_denied));
    let is_assumed = |predicate| overlays.get(&predicate).is_some_and(|own: &Overlay| !own.hypotheses.is_empty());
    let assuming =
        rules.leaves.iter().filter(|leaf| is_assumed(leaf.relation.predicate())).map(|leaf| &rules.rules[leaf.rule]);
    let excluding = rules.rules.iter().filter(|rule| rule.role == Role::Exclusion && Logic::Duals.uses(rules, rule));
    found.extend(assuming.chain(excluding).filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate())));
    found.retain(|&own| own >= crate::rules::FIRST_USER_PREDICATE);
    found.sort_unstable();
    found.dedup();
    found
}
