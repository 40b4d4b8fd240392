//! The grounder's state, and its passes from the scenario's literals to a circuit.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

use super::checks::Check;
use super::cone::Reach;
use super::focus::Focused;
use super::status::Status;
use super::table::{AtomId, Flags, Table};
use super::{Bound, Grounding, Purpose, Trace, aggregate, demand, hazards, plan, universe};
use crate::budget::Budget;
use crate::circuit::{Active, Builder, Edge, Node, Origin};
use crate::error::{ErrorKind, Result};
use crate::graph::Lists;
use crate::logic::Logic;
use crate::rules::{Calculator, HIDDEN, Hazard, PredicateId, Relation, RuleId, Rules, Scope, Warnings};
use crate::scenario::{Entry, Hypothesis, Place, Scenario};

/// What is to be grounded.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub rules: &'a Rules,
    pub scenario: &'a Scenario,
    pub purpose: &'a Purpose,
    pub budget: &'a Budget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Main,
    /// Finds the atoms that follow when every negative condition holds, and builds nothing.
    Universe,
    /// Finds the statuses that a walk down from a goal needs, and builds nothing.
    Cone,
}

/// The scenario's literals, in the builder's numbering.
#[derive(Default)]
pub struct Entered {
    pub bound: Bound,
    /// The sign and the place of each hypothesis about an atom.
    pub hypotheses: HashMap<AtomId, Vec<(bool, Place)>>,
}

/// The instance being built.
#[derive(Default)]
pub struct Current {
    pub rule: RuleId,
    /// What the join found for each leaf at the top of that rule.
    pub resolved: Vec<(Option<AtomId>, Status)>,
    /// The inputs of its gates.
    pub edges: Vec<Edge>,
    /// The literals and gates through which a loop would not be an ordinary one.
    pub hazards: Vec<(Node, Hazard)>,
}

/// What is worked out once and used by many instances.
#[derive(Default)]
pub struct Known<'a> {
    pub scopes: HashMap<*const Scope, Rc<plan::ScopePlans<'a>>>,
    pub backward: demand::BackwardPlans<'a>,
    pub tuples: aggregate::Cache,
    /// The free choice of each input.
    pub inputs: HashMap<Value, Node>,
}

/// How the relations depend on one another.
#[derive(Default)]
pub struct Order {
    /// By relation, with the constraints last.
    pub rules_for: Lists<RuleId>,
    pub component_of: Vec<u32>,
}

/// The count of the atoms that only a loop keeps from being false.
#[derive(Default)]
pub struct PhantomCount {
    pub are_left_out: bool,
    pub any_seeded: bool,
    /// How many of the atoms that the join is standing on are such.
    pub in_join: u32,
    pub instances: u64,
}

/// The work so far, as the limits count it.
#[derive(Default)]
pub struct Meter {
    pub instances: u64,
    pub steps: usize,
    /// The steps of the joins under way, each of which is on the stack.
    pub nested_steps: usize,
}

/// What a grounding reports beside its circuit.
#[derive(Default)]
pub struct Findings {
    pub hazards: Vec<hazards::Suspect>,
    pub traces: Vec<Trace>,
    pub checks: Vec<Check>,
    pub draws: super::draws::Draws,
    pub warnings: Warnings,
}

pub struct Grounder<'a> {
    pub rules: &'a Rules,
    pub scenario: &'a Scenario,
    pub purpose: &'a Purpose,
    pub budget: &'a Budget,
    pub pass: Pass,
    pub calculator: Calculator,
    pub table: Table,
    pub builder: Builder,
    pub entered: Entered,
    pub current: Current,
    pub known: Known<'a>,
    pub order: Order,
    pub universe: universe::Universe,
    pub demand: demand::Demand,
    pub phantoms: PhantomCount,
    /// It is there if the base's own result supplies the atoms that the scenario leaves alone.
    pub focus: Option<Focused<'a>>,
    /// It is there during a walk down from a goal.
    pub reach: Option<Box<Reach<'a>>>,
    pub meter: Meter,
    pub findings: Findings,
}

impl Task<'_> {
    /// Grounds the whole base.
    pub fn ground(self) -> Result<Grounding> {
        let start = || Grounder::new(self, Pass::Main, self.rules.program.values.clone());
        let mut grounder = start();
        if let Err(error) = grounder.run() {
            let may_leave_out = grounder.phantoms.any_seeded && self.purpose.loops.optional;
            if error.kind() != ErrorKind::Limit || !may_leave_out || self.budget.is_spent() {
                return Err(error);
            }
            grounder = start();
            grounder.phantoms.are_left_out = true;
            grounder.run()?;
        }
        grounder.finish()
    }
}

impl<'a> Grounder<'a> {
    pub fn new(Task { rules, scenario, purpose, budget }: Task<'a>, pass: Pass, values: Values) -> Self {
        let resolved = vec![(None, Status::Maybe); if rules.has_variables { rules.leaves.len() } else { 0 }];
        let mut calculator = Calculator::new(values);
        calculator.is_guessing = pass == Pass::Universe || !scenario.options.is_empty();
        Grounder {
            rules,
            scenario,
            purpose,
            budget,
            pass,
            calculator,
            table: Table::new(rules, purpose.logic),
            builder: Builder::default(),
            entered: Entered::default(),
            current: Current { resolved, ..Current::default() },
            known: Known::default(),
            order: Order::default(),
            universe: universe::Universe::default(),
            demand: demand::Demand::default(),
            phantoms: PhantomCount::default(),
            focus: None,
            reach: None,
            meter: Meter::default(),
            findings: Findings::default(),
        }
    }

    pub fn task(&self) -> Task<'a> {
        Task { rules: self.rules, scenario: self.scenario, purpose: self.purpose, budget: self.budget }
    }

    /// Whether this pass takes in the facts and rules of a predicate.
    pub fn covers(&self, predicate: PredicateId) -> bool {
        self.pass == Pass::Universe || self.purpose.only.get(predicate.index()) != Some(&false)
    }

    pub fn run(&mut self) -> Result<()> {
        let _growth = self.budget.growth();
        self.enter_scenario()?;
        if self.focus.is_some() {
            return self.ground_what_is_touched();
        }
        self.enter_facts()?;
        self.enter_asked();
        self.ground_components()?;
        self.meet_demand()
    }

    fn enter_scenario(&mut self) -> Result<()> {
        let scenario = self.scenario;
        self.entered.bound = Bound {
            hypotheses: self.enter_hypotheses(&scenario.hypotheses)?,
            options: self.enter_hypotheses(&scenario.options)?,
            settings: self.enter_literals(&scenario.settings, true)?,
            optional_settings: self.enter_literals(&scenario.optional_settings, true)?,
            asked: self.enter_literals(&scenario.asked, false)?,
        };
        Ok(())
    }

    fn enter_hypotheses(&mut self, hypotheses: &[Hypothesis]) -> Result<Vec<Active>> {
        let mut entered = Vec::new();
        for Hypothesis { literal, place } in hypotheses {
            let negative = literal.relation.is_negative();
            for atom in self.instances_of(literal)? {
                self.table.assume(atom, literal.relation, &self.calculator.values);
                self.entered.hypotheses.entry(atom).or_default().push((negative, *place));
                entered.push(Active { literal: Builder::literal(atom.0, negative), place: *place });
            }
        }
        Ok(entered)
    }

    fn enter_literals(&mut self, literals: &[Entry], are_set: bool) -> Result<Vec<Node>> {
        let mut entered = Vec::new();
        for literal in literals {
            for atom in self.instances_of(literal)? {
                if are_set {
                    self.table.raise(atom, Flags::SET);
                    self.table.make_possible(atom, literal.relation, &self.calculator.values);
                }
                entered.push(Builder::literal(atom.0, literal.relation.is_negative()));
            }
        }
        Ok(entered)
    }

    fn enter_facts(&mut self) -> Result<()> {
        let rules = self.rules;
        self.table.reserve(rules);
        self.calculator.values.reserve(rules.program.facts.atoms().len());
        for (((value, negative), &predicate), index) in
            rules.program.facts.literals().zip(&rules.fact_predicates).zip(0..)
        {
            self.budget.check_at(index as usize)?;
            if !self.covers(predicate) {
                continue;
            }
            let atom = self.table.intern(value, predicate);
            self.conclude(atom, Relation::new(predicate, negative), Status::Sure);
            self.add_instance(atom, negative, Edge::new(Node::TRUE, Origin::Fact(index)));
        }
        for predicate in rules.user_predicates().filter(|&predicate| rules.predicate(predicate).signature.arity == 0) {
            let value = self.calculator.values.function(rules.predicate(predicate).signature.name, &[]);
            let atom = self.table.intern(value, predicate);
            self.table.raise(atom, Flags::MENTIONED | Flags::NAMED);
        }
        // To `eval` a negative fact opens its predicate, so a witness has to settle every atom of that.
        if self.purpose.logic == Logic::Stable && self.purpose.replayable && self.pass == Pass::Main {
            for predicate in rules.user_predicates().filter(|&predicate| rules.predicate(predicate).has_negated_head) {
                self.all_atoms_of(predicate)?.into_iter().for_each(|atom| self.table.raise(atom, Flags::MENTIONED));
            }
        }
        self.check_fact_count()
    }

    pub fn finish(mut self) -> Result<Grounding> {
        // A witness may name a hidden atom of an instance that this grounding has no need of.
        let unbuilt = |table: &Table, literal: Node| {
            let atom = table.atom(AtomId(Builder::atom_number(literal)));
            atom.predicate == HIDDEN && !atom.flags.has(Flags::BUILT)
        };
        self.entered.bound.hypotheses.retain(|hypothesis| !unbuilt(&self.table, hypothesis.literal));
        let (mut bound, Findings { mut hazards, mut traces, mut checks, mut draws, warnings }) =
            (self.entered.bound, self.findings);
        let mut watched: Vec<&mut Node> =
            bound.hypotheses.iter_mut().chain(&mut bound.options).map(|hypothesis| &mut hypothesis.literal).collect();
        watched.extend(bound.settings.iter_mut().chain(&mut bound.optional_settings).chain(&mut bound.asked));
        watched.extend(traces.iter_mut().map(|trace| &mut trace.node));
        watched.extend(checks.iter_mut().map(|check| &mut check.node));
        watched.extend(draws.nodes_mut());
        watched.extend(hazards.iter_mut().flat_map(|suspect| [&mut suspect.head, &mut suspect.through]));
        let mut nodes: Vec<Node> = watched.iter().map(|node| **node).collect();
        // The joins are over, and the layout can use their memory.
        self.table.rows = Vec::new();
        let size = self.meter.instances + self.table.len() as u64;
        let is_spare = |atom| self.table.atom(AtomId(atom)).flags.has(Flags::SPARE);
        let numbers =
            self.purpose.listed.as_ref().map(|_| self.builder.drop_unread(self.table.len(), is_spare, &mut nodes));
        let (atoms, numbers) = self.table.into_atoms(numbers.as_deref());
        let circuit = self.builder.finish(atoms, &mut nodes, self.purpose.logic.explicit(), self.rules);
        watched.into_iter().zip(nodes).for_each(|(node, moved)| *node = moved);
        let mut grounding = Grounding {
            cycles: Default::default(),
            values: self.calculator.values,
            size,
            steps: self.meter.steps,
            universe_size: self.universe.size(),
            circuit,
            numbers,
            bound,
            is_pruned: self.rules.has_variables,
            truncation: self.demand.truncation,
            warnings: warnings.found,
            traces,
            checks,
            draws,
        };
        // A base whose loops could be misread is grounded whole.
        if self.focus.is_none() {
            hazards::check(&mut grounding, self.rules, self.purpose, hazards, self.budget)?;
        }
        Ok(grounding)
    }
}
