//! Follows a goal down through the rules, with terms that depend on levers in place of values.
//!
//! A *call* is a predicate with some of its arguments known. Its *answers* are the atoms that some choice of the levers
//! keeps from being absent, each with the claims under which it is derived and refuted. Two answers may be one atom under
//! some choices. The joins are those that the other evaluators plan.

mod aggregates;
mod answers;
mod conditions;
mod consistency;
mod holds;
mod joins;
mod rows;

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;

pub use consistency::Trouble;
pub use holds::Holds;

use super::baseline::{Baseline, Goal};
use super::formula::{Claim, Formula, Pair, Term};
use super::lever::Lever;
use super::loops::{self, Rail};
use super::menu::Menu;
use super::model::Model;
use super::waivable::Reached;
use super::{Outcome, Stop, if_fit};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{Dependencies, Expression, HIDDEN, PredicateId, Role, Rule, Rules};

const MOST_NODES: usize = 1_000_000;
const MOST_STEPS: usize = 50_000_000;
/// A survey that reaches more heads than this has more than can be tried.
const MOST_REACHED: usize = 2000;

#[derive(Clone, Debug)]
struct Answer {
    arguments: Box<[Term]>,
    pair: Pair,
}

/// [`Value::NONE`] stands for any term.
type Call = (PredicateId, Box<[Value]>);

pub struct Unfolder<'a> {
    baseline: &'a Baseline<'a>,
    menu: &'a Menu,
    budget: &'a Budget,
    /// The base's, or a copy with levers in it.
    rules: &'a Rules,
    dependencies: &'a Dependencies,
    /// The numbers of the facts that this copy has as rules.
    replaced_facts: HashSet<u32>,
    formula: Formula,
    holds: Holds<'a>,
    reach: Reach,
    known: HashMap<Call, Rc<[Answer]>>,
    joins: joins::Kept<'a>,
    rails: Vec<Rail>,
    /// The ground calls that have pending rails and are still to be worked out, each with the first of its two.
    deferred: Vec<(Call, usize)>,
    depth: usize,
    steps: usize,
    /// In a survey no condition fails, and the heads of the instances are noted.
    survey: Option<Vec<Reached>>,
}

/// Where the levers are felt.
#[derive(Default)]
struct Reach {
    /// By predicate: whether any lever lies below it, and whether one that is no input does.
    varies: Vec<bool>,
    moves: Vec<bool>,
    /// For the predicates of which it is known, patterns that cover all the atoms that a lever can change.
    disturbed: HashMap<PredicateId, Rc<[Box<[Value]>]>>,
}

impl<'a> Unfolder<'a> {
    pub fn new(baseline: &'a Baseline<'a>, menu: &'a Menu, mut formula: Formula, budget: &'a Budget) -> Self {
        Unfolder {
            holds: Holds::new(baseline, menu, &mut formula),
            rules: baseline.rules(),
            dependencies: &baseline.data.dependencies,
            replaced_facts: HashSet::new(),
            reach: Reach::default(),
            known: HashMap::new(),
            joins: HashMap::new(),
            rails: Vec::new(),
            deferred: Vec::new(),
            depth: 0,
            steps: 0,
            survey: None,
            baseline,
            menu,
            budget,
            formula,
        }
    }

    pub fn on(self, rules: &'a Rules, dependencies: &'a Dependencies, replaced_facts: Vec<u32>) -> Self {
        Unfolder { rules, dependencies, replaced_facts: replaced_facts.into_iter().collect(), ..self }
    }

    /// The rules and heads that some goals reach, nearest first, and whether those are all.
    pub fn survey(
        baseline: &'a Baseline<'a>,
        menu: &'a Menu,
        goals: &[Goal],
        budget: &'a Budget,
    ) -> Result<(Vec<Reached>, bool)> {
        let formula = Formula::new(baseline.values.clone());
        let mut unfolder = Unfolder { survey: Some(Vec::new()), ..Unfolder::new(baseline, menu, formula, budget) };
        unfolder.find_reach();
        let is_whole = if_fit(unfolder.goal(goals))?.is_some();
        let (mut reached, mut seen) = (unfolder.survey.unwrap_or_default(), HashSet::new());
        // Other terms than the baseline's would not be there for the next unfolding.
        let is_new = |term: &&mut Value| !term.is_inline() && term.index() >= baseline.values.count();
        reached.iter_mut().flat_map(|own| &mut own.1).filter(is_new).for_each(|term| *term = Value::NONE);
        reached.reverse();
        reached.retain(|own| seen.insert(own.clone()));
        Ok((reached, is_whole))
    }

    pub fn model(mut self, goals: &[Goal], allowed: Claim) -> Outcome<Model> {
        self.find_reach();
        self.holds.note_own_rows(goals);
        let mut goal = self.goal(goals)?;
        while self.holds.take_lateness() {
            self.known.clear();
            goal = self.goal(goals)?;
        }
        let consistent = self.consistency()?;
        let roots = [goal.derived, goal.refuted, self.formula.all([consistent, allowed])];
        let [derived, refuted, consistent] = loops::resolve(&mut self.formula, &self.rails, roots, self.budget)?;
        Ok(Model {
            formula: self.formula,
            derived,
            refuted,
            consistent,
            omissions: self.holds.omissions(),
            is_replayed: false,
        })
    }

    fn goal(&mut self, goals: &[Goal]) -> Outcome<Pair> {
        let mut pairs = Vec::new();
        for Goal { relation, arguments } in goals {
            let terms = Vec::from_iter(arguments.iter().copied().map(Term::Known));
            pairs.push(self.atom(relation.predicate(), &terms)?.negated_if(relation.is_negative()));
        }
        self.catch_up()?;
        Ok(self.formula.join(true, &pairs))
    }

    fn has_lever(&self, rule: &Rule) -> bool {
        self.has_lever_that(rule, |_| true)
    }

    fn has_lever_that(&self, rule: &Rule, passes: impl Fn(&Lever) -> bool) -> bool {
        let mut found = false;
        let mut look = |own: &Expression| {
            found |= own.any(&|part| part.as_lever().is_some_and(|at| passes(&self.formula.levers[at])))
        };
        rule.head.iter().for_each(|head| look(&head.atom));
        rule.scope.body.walk(&mut |part| part.for_each_expression(&self.rules.leaves, &mut look));
        found
    }

    fn find_reach(&mut self) {
        let (rules, baseline) = (self.rules, self.baseline);
        let is_levered = !std::ptr::eq(rules, baseline.rules());
        let is_unfolded = |rule: &&Rule| {
            self.survey.is_some() && rule.role == Role::Ordinary
                || baseline.is_open_ended
                || is_levered && self.has_lever(rule)
        };
        let heads =
            rules.rules.iter().filter(is_unfolded).filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate()));
        let tables = rules.user_predicates().filter(|&own| !self.holds.columns(own).is_empty());
        let moved = Vec::from_iter(heads.chain(tables));
        let inputs = rules.user_predicates().filter(|&own| self.menu.inputs && rules.predicate(own).has_inputs);
        let set = baseline.overlays.iter().filter(|own| !own.1.general_settings.is_empty()).map(|own| *own.0);
        self.reach.varies =
            self.dependencies.at_or_above(moved.iter().copied().chain(inputs).chain(set).chain([HIDDEN]));
        self.reach.moves = self.dependencies.at_or_above(moved);
    }

    fn step(&mut self, count: usize) -> Outcome<()> {
        let before = self.steps;
        self.steps += count;
        if before / 1024 != self.steps / 1024 {
            self.budget.check()?;
        }
        let has_many_heads = self.survey.as_ref().is_some_and(|reached| reached.len() > MOST_REACHED);
        if self.steps > MOST_STEPS || self.formula.size() > MOST_NODES || has_many_heads {
            Err(Stop::Unfit)
        } else {
            Ok(())
        }
    }
}
