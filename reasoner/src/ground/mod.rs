//! The grounder: from rules with variables to a circuit whose every answer equals that of the full instantiation.
//!
//! It leaves out an instance only when that cannot show: the instance can never fire, and its dual always holds. Each
//! ground literal is *possible* or not and *certain* or not across all the scenarios that the grounding is for, with and
//! without each of its hypotheses and settings. Positive conditions range over the possible atoms, component by
//! component. What a loop alone keeps from being false is added by [`loops`], and what bottom-up work cannot reach
//! by [`demand`].

mod aggregate;
mod blocked;
mod build;
mod component;
mod cone;
mod demand;
mod hazards;
mod instance;
mod join;
mod loops;
mod plan;
mod report;
mod rows;
mod scout;
mod skeleton;
mod status;
mod table;
mod universe;

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use crate::budget::Budget;
use crate::circuit::{Active, Atom, Builder, Circuit, Edge, Explicit, Gate, Node, Origin, Overlay};
use crate::error::{ErrorKind, Result};
use crate::rules::{Calculator, Expression, HIDDEN, Hazard, LeafId, PredicateId, Relation, RuleId, Rules, Template};
use crate::scenario::{Entry, Hypothesis, Place, Scenario, Sides};
pub use blocked::{LAST_RESORT, Obstacle, Trace};
pub use cone::Cone;
use status::Status;
use table::{AtomId, Flags, Table};

/// What negation means, which decides the atoms that have duals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Duals,
    NoDuals,
    /// Every atom is closed, inputs are free and a negative fact is a constraint.
    Stable,
    /// Every atom is open, inputs are free and `not L` holds when `L` is not derived.
    AnswerSet,
    /// Each literal of an open atom is read as a closed atom of its own.
    Explicit {
        kind: Explicit,
        duals: bool,
    },
}

impl Logic {
    pub fn is_two_valued(self) -> bool {
        matches!(self, Logic::Stable | Logic::AnswerSet)
    }

    pub fn has_duals(self) -> bool {
        !matches!(self, Logic::NoDuals | Logic::AnswerSet)
    }

    pub fn closes(self, rules: &Rules, predicate: PredicateId) -> bool {
        let is_symmetric = !rules.predicate(predicate).input && !rules.predicate(predicate).has_negated_head;
        match self {
            Logic::Stable => true,
            Logic::Duals | Logic::Explicit { duals: true, .. } => is_symmetric,
            Logic::Explicit { .. } => predicate < crate::rules::FIRST_USER_PREDICATE,
            Logic::NoDuals | Logic::AnswerSet => false,
        }
    }

    pub fn explicit(self) -> Option<Explicit> {
        if let Logic::Explicit { kind, .. } = self { Some(kind) } else { None }
    }
}

/// The literals for which a loop with no outside support can matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeptLoops {
    pub closed: bool,
    pub open_positive: bool,
    pub open_negative: bool,
    /// Whether such a loop only ever leaves atoms unknown, so that too many of them may be left out.
    pub optional: bool,
}

/// What a grounding is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Purpose {
    pub logic: Logic,
    pub loops: KeptLoops,
    /// Whether to drop the conditions that surely hold. Explanations and witnesses need them.
    pub simplify: bool,
    /// Whether models must be replayable through `eval`, which knows less than the search does.
    pub replayable: bool,
    /// Whether each instance keeps its binding, and the atoms below those asked for get their blocked instances.
    pub explains: bool,
    /// Whether a `forall` with a negated condition is never proved, as the instances left out hold only by default.
    pub doubts_absence: bool,
    /// If only these predicates are listed, the circuit lacks the atoms of others that simply hold and that nothing reads.
    pub listed: Option<Vec<PredicateId>>,
    pub depth: Option<u32>,
    /// For each leaf, the sides at which any literal at all may be assumed. Empty for none.
    pub wide: Vec<Sides>,
}

impl Purpose {
    /// Whether `forall` keeps the instances that surely hold, where its guards give them.
    fn keeps_sure_instances(&self) -> bool {
        self.replayable || self.explains
    }

    pub fn new(logic: Logic, loops: KeptLoops, depth: Option<u32>) -> Self {
        Purpose {
            logic,
            loops,
            simplify: false,
            replayable: false,
            explains: false,
            doubts_absence: false,
            listed: None,
            depth,
            wide: Vec::new(),
        }
    }
}

/// Why part of a base was left unexplored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truncation {
    Depth(RuleId),
    /// The atoms that only this rule's loop keeps unknown were too many.
    Loop(RuleId),
}

/// A scenario's ground literals in one grounding.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    pub hypotheses: Vec<Active>,
    pub settings: Vec<Node>,
    pub asked: Vec<Node>,
    pub options: Vec<Active>,
    pub optional_settings: Vec<Node>,
}

#[derive(Debug)]
pub struct Grounding {
    pub values: Values,
    pub circuit: Circuit,
    atom_of_value: Vec<AtomId>,
    /// The scenario that it was made for.
    pub bound: Bound,
    /// Whether it holds only for that scenario and its parts. If not, it holds for any scenario over its atoms.
    pub is_pruned: bool,
    pub truncation: Option<Truncation>,
    /// Its atoms and instances, as the grounding limit counts them.
    pub size: u64,
    /// How many terms the universe has, if some variable ranged over it.
    pub universe_size: Option<usize>,
    pub warnings: Vec<Diagnostic>,
    pub traces: Vec<Trace>,
}

impl Grounding {
    pub fn new(rules: &Rules, scenario: &Scenario, purpose: &Purpose, budget: &Budget) -> Result<Grounding> {
        let mut grounder = Grounder::new(rules, scenario, purpose, budget, Pass::Main, rules.program.values.clone());
        match grounder.run() {
            Ok(()) => grounder.finish(),
            Err(error)
                if error.kind() == ErrorKind::Limit
                    && grounder.seeded
                    && purpose.loops.optional
                    && !budget.is_spent() =>
            {
                grounder = Grounder::new(rules, scenario, purpose, budget, Pass::Main, rules.program.values.clone());
                grounder.seeds_loops = false;
                grounder.run()?;
                grounder.finish()
            }
            Err(error) => Err(error),
        }
    }

    /// The gate of an atom of this grounding's own values.
    pub fn gate(&self, atom: Value) -> Option<Gate> {
        self.circuit.atoms.get(self.atom_of_value.get(atom.index())?.index()).map(|atom| atom.gate)
    }

    /// A literal of this grounding, as one of a scenario's.
    pub fn entry(&self, scenario: &mut Scenario, literal: Node) -> Entry {
        let atom = self.atom(literal);
        let template =
            Template { atom: Expression::Value(scenario.values.import(&self.values, atom.value)), variables: 0 };
        Entry { relation: Relation::new(atom.predicate, literal.is_negative()), template }
    }

    /// The node of a ground literal of a request, if the circuit has it.
    pub fn node(&self, scenario: &Scenario, literal: &Entry) -> Option<Node> {
        let atom = self.values.counterpart(&scenario.values, literal.template.atom.as_value()?)?;
        Some(Node::new(self.gate(atom)?, literal.relation.is_negative()))
    }

    /// Another scenario's literals, if the circuit has them all.
    pub fn bind(&self, scenario: &Scenario) -> Option<Bound> {
        let nodes =
            |entries: &[Entry]| entries.iter().map(|entry| self.node(scenario, entry)).collect::<Option<Vec<_>>>();
        let active = |own: &Hypothesis| Some(Active { literal: self.node(scenario, &own.literal)?, place: own.place });
        let actives = |hypotheses: &[Hypothesis]| hypotheses.iter().map(active).collect::<Option<Vec<_>>>();
        Some(Bound {
            hypotheses: actives(&scenario.hypotheses)?,
            settings: nodes(&scenario.settings)?,
            asked: nodes(&scenario.asked)?,
            options: actives(&scenario.options)?,
            optional_settings: nodes(&scenario.optional_settings)?,
        })
    }

    pub fn atom(&self, node: Node) -> &Atom {
        self.circuit.atom(node.gate()).expect("only an atom's node is a literal")
    }

    pub fn text(&self, literal: Node) -> String {
        let mut text = String::from(if literal.is_negative() { "-" } else { "" });
        self.values.write(&mut text, self.atom(literal).value);
        text
    }
}

impl Bound {
    pub fn settings_overlay(&self, circuit: &Circuit, overrides: bool) -> Overlay {
        let mut overlay = Overlay::new(overrides);
        self.settings
            .iter()
            .flat_map(|&literal| circuit.set_with(literal))
            .for_each(|node| overlay.fix(circuit, node.gate(), Some(node.rail())));
        overlay
    }

    pub fn overlay(&self, circuit: &Circuit, rules: &Rules, scenario: &Scenario) -> Overlay {
        let mut overlay = self.settings_overlay(circuit, scenario.overrides);
        self.hypotheses.iter().for_each(|&hypothesis| overlay.assume(circuit, rules, &scenario.marks, hypothesis));
        overlay
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pass {
    Main,
    /// Finds the atoms that follow when every negative condition holds, and builds nothing.
    Universe,
    /// Finds the instances that a goal can reach, backwards.
    Cone,
}

struct Grounder<'a> {
    rules: &'a Rules,
    scenario: &'a Scenario,
    purpose: &'a Purpose,
    budget: &'a Budget,
    pass: Pass,
    calculator: Calculator,
    table: Table,
    builder: Builder,
    /// The scenario's literals, in the builder's numbering.
    bound: Bound,
    hypotheses: HashMap<AtomId, Vec<(bool, Place)>>,
    universe: universe::Universe,
    demand: demand::Demand,
    /// The rule being instantiated.
    rule: RuleId,
    /// What the join found for each leaf at the top of that rule.
    resolved: Vec<(Option<AtomId>, Status)>,
    /// The inputs of the gates being built.
    edges: Vec<Edge>,
    scopes: HashMap<*const crate::rules::Scope, Rc<plan::ScopePlans<'a>>>,
    tuples: aggregate::Cache,
    /// The free choice of each input.
    inputs: HashMap<Value, Node>,
    /// Literals that must not lead back to the head of the instance being built, and those of earlier instances.
    pending_hazards: Vec<(Node, Hazard)>,
    hazards: Vec<hazards::Suspect>,
    traces: Vec<Trace>,
    /// The wide leaves that a cone reaches, with their atoms.
    reached: Vec<(LeafId, Value)>,
    /// The number of each relation's component.
    component_of: Vec<u32>,
    seeds_loops: bool,
    seeded: bool,
    /// How many of the atoms that the join is standing on come only from a loop.
    phantoms_in_join: u32,
    phantom_size: u64,
    size: u64,
    steps: usize,
    warnings: report::Warnings,
}

impl<'a> Grounder<'a> {
    fn new(
        rules: &'a Rules,
        scenario: &'a Scenario,
        purpose: &'a Purpose,
        budget: &'a Budget,
        pass: Pass,
        values: Values,
    ) -> Self {
        Grounder {
            rules,
            scenario,
            purpose,
            budget,
            pass,
            calculator: Calculator::new(values),
            table: Table::new(rules, purpose.logic),
            builder: Builder::default(),
            bound: Bound::default(),
            hypotheses: HashMap::new(),
            universe: universe::Universe::default(),
            demand: demand::Demand::default(),
            rule: RuleId(0),
            resolved: vec![(None, Status::Maybe); if rules.has_variables { rules.leaves.len() } else { 0 }],
            edges: Vec::new(),
            scopes: HashMap::new(),
            tuples: aggregate::Cache::default(),
            inputs: HashMap::new(),
            pending_hazards: Vec::new(),
            hazards: Vec::new(),
            traces: Vec::new(),
            reached: Vec::new(),
            component_of: Vec::new(),
            seeds_loops: true,
            seeded: false,
            phantoms_in_join: 0,
            phantom_size: 0,
            size: 0,
            steps: 0,
            warnings: report::Warnings::default(),
        }
    }

    fn run(&mut self) -> Result<()> {
        self.enter_scenario()?;
        self.enter_facts()?;
        self.ground_components()?;
        self.meet_demand()
    }

    fn enter_scenario(&mut self) -> Result<()> {
        let scenario = self.scenario;
        self.bound = Bound {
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
                self.hypotheses.entry(atom).or_default().push((negative, *place));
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

    fn finish(mut self) -> Result<Grounding> {
        // A witness may name a hidden atom of an instance that this grounding has no need of.
        let unbuilt = |table: &Table, literal: Node| {
            let atom = table.atom(AtomId(Builder::atom_number(literal)));
            atom.predicate == HIDDEN && !atom.flags.has(Flags::BUILT)
        };
        self.bound.hypotheses.retain(|hypothesis| !unbuilt(&self.table, hypothesis.literal));
        let (mut bound, mut hazards, mut traces) = (self.bound, self.hazards, self.traces);
        let mut watched: Vec<&mut Node> =
            bound.hypotheses.iter_mut().chain(&mut bound.options).map(|hypothesis| &mut hypothesis.literal).collect();
        watched.extend(bound.settings.iter_mut().chain(&mut bound.optional_settings).chain(&mut bound.asked));
        watched.extend(traces.iter_mut().map(|trace| &mut trace.node));
        watched.extend(hazards.iter_mut().flat_map(|suspect| [&mut suspect.head, &mut suspect.through]));
        let mut nodes: Vec<Node> = watched.iter().map(|node| **node).collect();
        // The joins are over, and the layout can use their memory.
        self.table.rows = Vec::new();
        let size = self.size + self.table.len() as u64;
        let is_spare = |atom| self.table.atom(AtomId(atom)).flags.has(Flags::SPARE);
        let numbers =
            self.purpose.listed.as_ref().map(|_| self.builder.drop_unread(self.table.len(), is_spare, &mut nodes));
        let (atoms, atom_of_value) = self.table.into_atoms(numbers.as_deref());
        let circuit = self.builder.finish(atoms, &mut nodes, self.purpose.logic.explicit(), self.rules);
        watched.into_iter().zip(nodes).for_each(|(node, moved)| *node = moved);
        let grounding = Grounding {
            values: self.calculator.values,
            size,
            universe_size: self.universe.size(),
            circuit,
            atom_of_value,
            bound,
            is_pruned: self.rules.has_variables,
            truncation: self.demand.truncation,
            warnings: self.warnings.found,
            traces,
        };
        hazards::check(&grounding, self.rules, &hazards)?;
        Ok(grounding)
    }
}
