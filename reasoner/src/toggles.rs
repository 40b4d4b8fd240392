//! A scenario whose hypotheses are switched one at a time, each at the cost of what it changes.
//!
//! That needs a grounding with room for the hypothesis. A base with no variables has room for all. One with variables is
//! prepared anew for a hypothesis that it has not met, with room for the earlier ones too.

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::{self as protocol, Change, Request, Truth};

use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::circuit::{Active, Gate, Node};
use crate::error::Result;
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Moved, Near, Prepared, Question, differences};
use crate::rules::Rules;
use crate::scenario::Scenario;

/// How many withdrawn hypotheses a grounding keeps room for.
const MOST_WITHDRAWN: usize = 256;

/// The result of `eval`, kept up to date as hypotheses are added and withdrawn.
///
/// ```
/// use suppose_reasoner::{Cancellation, KnowledgeBase};
/// use suppose_ui_protocol::{Change, Request, Truth};
///
/// let base = KnowledgeBase::parse("#open insured. @approve approve :- insured.")?;
/// let never = Cancellation::default();
/// let mut toggles = base.toggles(&Request::default(), &never)?;
/// let changes = toggles.toggle("insured@approve.1", &never)?;
/// assert_eq!(changes, [Change::new("approve".into(), Truth::Unknown, Truth::True)]);
/// # Ok::<(), suppose_reasoner::Error>(())
/// ```
pub struct Toggles<'a> {
    base: &'a KnowledgeBase,
    request: Request,
    withdrawn: Vec<String>,
    /// `None` after a toggle that was stopped part-way.
    grounded: Option<Grounded>,
}

struct Grounded {
    scenario: Scenario,
    shown: Shown,
    asked: HashSet<Gate>,
    prepared: Prepared,
    /// The hypotheses that a pruned grounding has room for. `None` if it is exact for no other scenario.
    room: Option<HashSet<Active>>,
}

impl KnowledgeBase {
    /// Evaluates a request as `eval` does, and keeps the result for [`Toggles::toggle`].
    pub fn toggles(&self, request: &Request, cancellation: &Cancellation) -> Result<Toggles<'_>> {
        let grounded = Some(Grounded::new(self, request, &[], cancellation)?);
        Ok(Toggles { base: self, request: request.clone(), withdrawn: Vec::new(), grounded })
    }
}

impl Toggles<'_> {
    /// Adds a hypothesis, or withdraws it if the scenario has it in the same spelling, and gives the shown atoms that
    /// change. After an error the scenario is as it was.
    pub fn toggle(&mut self, hypothesis: &str, cancellation: &Cancellation) -> Result<Vec<Change>> {
        let (rules, budget) = (&self.base.compiled.rules, Budget::new(&self.request, cancellation)?);
        let place = self.request.scenario.assume.iter().position(|own| own == hypothesis);
        let grounded = match &mut self.grounded {
            Some(grounded) => grounded,
            none => none.insert(Grounded::new(self.base, &self.request, &self.withdrawn, cancellation)?),
        };
        let switch = |assume: &mut Vec<String>| match place {
            Some(place) => _ = assume.remove(place),
            None => assume.push(hypothesis.to_owned()),
        };
        let changes = match grounded.find(rules, hypothesis)? {
            Some(actives) => {
                grounded.switch(rules, &actives, place.is_none(), &budget).inspect_err(|_| self.grounded = None)?
            }
            None => {
                let mut request = self.request.clone();
                switch(&mut request.scenario.assume);
                let next = Grounded::new(self.base, &request, &self.withdrawn, cancellation)?;
                let changes = next.changes_since(rules, grounded);
                *grounded = next;
                changes
            }
        };
        switch(&mut self.request.scenario.assume);
        if place.is_some() && rules.has_variables {
            self.withdrawn.retain(|own| own != hypothesis);
            self.withdrawn.push(hypothesis.to_owned());
            self.withdrawn.drain(..self.withdrawn.len().saturating_sub(MOST_WITHDRAWN));
        }
        Ok(changes)
    }

    /// The scenario as it now stands.
    pub fn scenario(&self) -> &protocol::Scenario {
        &self.request.scenario
    }

    /// Whether the result has no conflict and no violated constraint. It is `None` after a toggle that was stopped.
    pub fn is_consistent(&self) -> Option<bool> {
        self.grounded.as_ref().map(|grounded| grounded.prepared.is_consistent())
    }
}

impl Grounded {
    fn new(base: &KnowledgeBase, request: &Request, withdrawn: &[String], cancellation: &Cancellation) -> Result<Self> {
        let mut question = Question::new(&base.compiled, request, cancellation)?;
        let (shown, (bias, mut purpose)) = (Shown::new(&mut question)?, question.reading()?);
        (purpose.simplify, question.scenario.is_tentative) = (true, true);
        let mut options = Vec::new();
        for text in withdrawn {
            let hypotheses = question.scenario.hypotheses(question.rules, text)?;
            options.extend(hypotheses.into_iter().filter(|own| own.literal.template.variables == 0));
        }
        // Any hypothesis in force may be withdrawn, so to the grounding it is an option too.
        let (spare, scenario, near) = (options.len(), &question.scenario, Near::all_effects(bias));
        options.extend(scenario.hypotheses.iter().cloned());
        let roomy = Scenario { hypotheses: Vec::new(), options, ..scenario.clone() };
        let (world, room) = match question.shared_world(&roomy, &purpose, Some(near))? {
            Some(mut world) => {
                let room = world.bound.options.clone();
                world.assume(question.rules, &scenario.marks, &room[spare..]);
                (world, Some(room.into_iter().collect()))
            }
            None => (question.world_near(scenario, &purpose, near)?, None),
        };
        let asked = world.bound.asked.iter().map(|literal| literal.gate()).collect();
        let mut prepared = Prepared::new(&question, world, purpose, bias)?;
        prepared.track(&question.budget)?;
        Ok(Grounded { scenario: question.scenario, shown, asked, prepared, room })
    }

    /// The ground hypotheses of a text, if this grounding has room for them.
    fn find(&mut self, rules: &Rules, text: &str) -> Result<Option<Vec<Active>>> {
        // Once the world is made, the scenario only holds the terms and the text at hand.
        self.scenario.literal_count = 0;
        self.scenario.hypotheses = self.scenario.hypotheses(rules, text)?;
        self.scenario.check_places(rules)?;
        let grounding = &self.prepared.world.grounding;
        let actives = self.scenario.hypotheses.iter().map(|own| {
            let active = Active { literal: grounding.node(&self.scenario, &own.literal)?, place: own.place };
            (self.room.as_ref()?.contains(&active) || !grounding.is_pruned).then_some(active)
        });
        Ok(actives.collect())
    }

    fn switch(&mut self, rules: &Rules, actives: &[Active], on: bool, budget: &Budget) -> Result<Vec<Change>> {
        let moved = self.prepared.switch(rules, &self.scenario.marks, actives, on, budget)?;
        Ok(self.spelled(rules, moved))
    }

    fn changes_since(&self, rules: &Rules, old: &Grounded) -> Vec<Change> {
        let [before, after] = [old, self].map(|own| (&own.prepared.world, &own.prepared.outcome));
        let logic = self.prepared.purpose.logic;
        let lost = differences(rules, logic, before, after, false);
        let mut changes = self.spelled(rules, differences(rules, logic, after, before, true));
        changes.extend(old.spelled(rules, lost.into_iter().map(|(atom, now, was)| (atom, was, now)).collect()));
        changes
    }

    /// Those of the changes that are shown, in order.
    fn spelled(&self, rules: &Rules, moved: Vec<Moved>) -> Vec<Change> {
        let grounding = &*self.prepared.world.grounding;
        let is_shown =
            |atom: Node| self.asked.contains(&atom.gate()) || self.shown.has(&self.scenario, grounding, atom);
        let values: HashMap<Node, (Truth, Truth)> =
            moved.into_iter().filter(|moved| is_shown(moved.0)).map(|(atom, was, now)| (atom, (was, now))).collect();
        let mut atoms: Vec<Node> = values.keys().copied().collect();
        selection::sort(rules, grounding, &mut atoms);
        atoms
            .into_iter()
            .map(|atom| Change::new(selection::text(grounding, atom), values[&atom].0, values[&atom].1))
            .collect()
    }
}
