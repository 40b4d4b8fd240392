//! A finished grounding, and a scenario's literals in it.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use super::table::AtomNumbers;
use super::{Check, Cycles, Trace};
use crate::circuit::{Active, Atom, Circuit, Gate, Node, Overlay};
use crate::rules::{Expression, Relation, RuleId, Rules, Template};
use crate::scenario::{Entry, Hypothesis, Scenario};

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
    pub cycles: Cycles,
    pub(super) numbers: AtomNumbers,
    /// The scenario that it was made for.
    pub bound: Bound,
    /// Whether it holds only for that scenario and its parts. If not, it holds for any scenario over its atoms.
    pub is_pruned: bool,
    pub truncation: Option<Truncation>,
    /// Its atoms and instances, as the grounding limit counts them.
    pub size: u64,
    /// The steps of the joins that made it.
    pub steps: usize,
    /// How many terms the universe has, if some variable ranged over it.
    pub universe_size: Option<usize>,
    pub warnings: Vec<Diagnostic>,
    pub traces: Vec<Trace>,
    pub checks: Vec<Check>,
    pub(super) draws: super::draws::Draws,
}

impl Grounding {
    /// The gate of an atom of this grounding's own values.
    pub fn gate(&self, atom: Value) -> Option<Gate> {
        self.circuit.atoms.get(self.numbers.get(atom)?.index()).map(|atom| atom.gate)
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
        let mut overlay = Overlay::new(overrides || circuit.is_explicit());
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
