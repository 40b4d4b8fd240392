//! A scenario whose hypotheses are switched one at a time, each at the cost of what it changes.
//!
//! That needs a grounding with room for the hypothesis. A base with no variables has room for all. One with variables is
//! grounded anew for a hypothesis that it has not met, with room for the earlier ones too.

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::{self as protocol, Change, Request, Semantics, Truth};

use crate::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::circuit::{Active, DERIVED, Gate, Incremental, Node, Overlay, REFUTED, Rails};
use crate::commands::differences::{Moved, differences};
use crate::commands::eval::{Outcome, reading, semantics_of};
use crate::commands::listing::{self, Shown};
use crate::commands::{Question, World};
use crate::error::Result;
use crate::ground::Logic;
use crate::rules::{FIRST_USER_PREDICATE, Rules};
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
    world: World,
    logic: Logic,
    outcome: Outcome,
    result: Incremental,
    /// Whether the grounding is exact for other sets of the hypotheses that it has room for.
    is_shared: bool,
    room: HashSet<Active>,
    /// The hypotheses in force, by their atoms. Two texts can stand for the same one.
    active: HashMap<Gate, Vec<Active>>,
    constraints: HashSet<Gate>,
    /// How many atoms are in conflict and constraint instances violated.
    troubles: usize,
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
        let (rules, budget) = (&self.base.rules, Budget::new(&self.request, cancellation)?);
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
        self.grounded.as_ref().map(|grounded| grounded.troubles == 0)
    }
}

impl Grounded {
    fn new(base: &KnowledgeBase, request: &Request, withdrawn: &[String], cancellation: &Cancellation) -> Result<Self> {
        let mut question = Question::new(base, request, cancellation)?;
        let (shown, semantics): (_, Semantics) = (Shown::new(&mut question)?, semantics_of(&question));
        let (bias, mut purpose) = (reading(semantics)?.0, question.purpose_for(semantics)?);
        (purpose.simplify, question.scenario.is_tentative) = (true, true);
        for text in withdrawn {
            let options = question.scenario.hypotheses(question.rules, text)?;
            question.scenario.options.extend(options.into_iter().filter(|own| own.literal.template.variables == 0));
        }
        question.scenario.goals = question.scenario.options.iter().map(|own| own.literal.clone()).collect();
        let mut world = question.world(&purpose)?;
        // A hypothesis that brings a term to the universe would have to take it away again.
        let keeps_universe = |size| {
            let bare = Scenario {
                hypotheses: Vec::new(),
                options: Vec::new(),
                goals: Vec::new(),
                ..question.scenario.clone()
            };
            question.world_for(&bare, &purpose).is_ok_and(|bare| bare.grounding.universe_size == Some(size))
        };
        let is_shared =
            world.grounding.truncation.is_none() && world.grounding.universe_size.is_none_or(keeps_universe);
        if !is_shared && !question.scenario.options.is_empty() {
            (question.scenario.options, question.scenario.goals) = (Vec::new(), Vec::new());
            world = question.world(&purpose)?;
        }
        let (circuit, mut active) = (world.circuit(), HashMap::<_, Vec<_>>::new());
        world.bound.hypotheses.iter().for_each(|&own| active.entry(own.literal.gate()).or_default().push(own));
        let mut grounded = Grounded {
            outcome: Outcome::new(&question, &world, &world.overlay, bias)?,
            result: Incremental::new(circuit, world.overlay.clone(), bias, &question.budget)?,
            asked: world.bound.asked.iter().map(|literal| literal.gate()).collect(),
            room: world.bound.hypotheses.iter().chain(&world.bound.options).copied().collect(),
            constraints: circuit.constraints.iter().map(|constraint| constraint.gate).collect(),
            scenario: question.scenario,
            logic: purpose.logic,
            troubles: 0,
            shown,
            world,
            is_shared,
            active,
        };
        let is_trouble = |&gate: &Gate| grounded.is_trouble(gate, grounded.outcome.state.0[gate as usize]);
        grounded.troubles = grounded.world.circuit().gates().filter(is_trouble).count();
        Ok(grounded)
    }

    fn is_trouble(&self, gate: Gate, rails: Rails) -> bool {
        match self.world.circuit().atom(gate) {
            Some(atom) => rails == DERIVED | REFUTED && atom.gate == gate && atom.predicate >= FIRST_USER_PREDICATE,
            None => rails & DERIVED != 0 && self.constraints.contains(&gate),
        }
    }

    /// The ground hypotheses of a text, if this grounding has room for them.
    fn find(&mut self, rules: &Rules, text: &str) -> Result<Option<Vec<Active>>> {
        // Once the world is made, the scenario only holds the terms and the text at hand.
        self.scenario.literal_count = 0;
        self.scenario.hypotheses = self.scenario.hypotheses(rules, text)?;
        self.scenario.check_places(rules)?;
        let grounding = &self.world.grounding;
        let actives = self.scenario.hypotheses.iter().map(|own| {
            let active = Active { literal: grounding.node(&self.scenario, &own.literal)?, place: own.place };
            (self.is_shared && (!grounding.is_pruned || self.room.contains(&active))).then_some(active)
        });
        Ok(actives.collect())
    }

    fn switch(&mut self, rules: &Rules, actives: &[Active], on: bool, budget: &Budget) -> Result<Vec<Change>> {
        let (circuit, marks) = (self.world.circuit(), &self.scenario.marks);
        for &hypothesis in actives {
            let of_atom = self.active.entry(hypothesis.literal.gate()).or_default();
            if on {
                of_atom.push(hypothesis);
            } else if let Some(at) = of_atom.iter().position(|&own| own == hypothesis) {
                of_atom.swap_remove(at);
            }
            for (edge, _) in Overlay::sites(circuit, rules, marks, hypothesis) {
                let Some(leaf) = circuit.edges()[edge].leaf().map(|leaf| rules.leaf(leaf)) else { continue };
                let sides = of_atom.iter().map(|own| own.place.active_side(own.literal.is_negative(), leaf, marks));
                self.result.set_active(circuit, edge, sides.fold(0, |all, side| all | side));
            }
        }
        let mut moved = Vec::new();
        for (gate, before) in self.result.update(circuit, budget)?.to_vec() {
            let (was, now) = (self.outcome.state.truth(gate), self.result.state().0[gate as usize]);
            self.troubles += usize::from(self.is_trouble(gate, now));
            self.troubles -= usize::from(self.is_trouble(gate, before));
            self.outcome.state.0[gate as usize] = now;
            if circuit.atom(gate).is_some_and(|atom| atom.gate == gate) {
                moved.push((Node::new(gate, false), was, self.outcome.state.truth(gate)));
            }
        }
        Ok(self.spelled(rules, moved))
    }

    fn changes_since(&self, rules: &Rules, old: &Grounded) -> Vec<Change> {
        let (before, after) = ((&old.world, &old.outcome), (&self.world, &self.outcome));
        let lost = differences(rules, self.logic, before, after, false);
        let mut changes = self.spelled(rules, differences(rules, self.logic, after, before, true));
        changes.extend(old.spelled(rules, lost.into_iter().map(|(atom, now, was)| (atom, was, now)).collect()));
        changes
    }

    /// Those of the changes that are shown, in order.
    fn spelled(&self, rules: &Rules, moved: Vec<Moved>) -> Vec<Change> {
        let grounding = &*self.world.grounding;
        let is_shown =
            |atom: Node| self.asked.contains(&atom.gate()) || self.shown.has(&self.scenario, grounding, atom);
        let values: HashMap<Node, (Truth, Truth)> =
            moved.into_iter().filter(|moved| is_shown(moved.0)).map(|(atom, was, now)| (atom, (was, now))).collect();
        let mut atoms: Vec<Node> = values.keys().copied().collect();
        listing::sort(rules, grounding, &mut atoms);
        atoms
            .into_iter()
            .map(|atom| Change::new(listing::text(grounding, atom), values[&atom].0, values[&atom].1))
            .collect()
    }
}
