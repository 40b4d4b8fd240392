//! One scenario's result, in one pass over the circuit.

use hashbrown::HashSet;
use suppose_ui_protocol::Truth;

use super::fixpoint::Fixpoint;
use super::{Atom, Circuit, Constraint, DERIVED, Gate, Gates, Kind, Node, Overlay, REFUTED, Rails, swapped};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::PredicateId;

/// What a loop with no outside support comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bias {
    /// Unknown: Kripke-Kleene.
    None,
    /// Negative literals may support one another: well-founded.
    Negative,
    /// Positive literals may: its dual.
    Positive,
}

impl Bias {
    /// Whether a literal may support itself.
    pub fn favours(self, literal: Node) -> bool {
        self == if literal.is_negative() { Bias::Negative } else { Bias::Positive }
    }
}

/// The rails of every gate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State(pub Vec<Rails>);

impl State {
    #[inline]
    pub fn holds(&self, node: Node) -> bool {
        self.0[node.gate()] & node.rail() != 0
    }

    /// Makes a node hold, and says whether it did not.
    #[inline]
    pub fn add(&mut self, node: Node) -> bool {
        let is_new = !self.holds(node);
        self.0[node.gate()] |= node.rail();
        is_new
    }

    pub fn truth(&self, gate: Gate) -> Truth {
        [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict][self.0[gate] as usize]
    }

    /// The predicates that have an unknown atom on a loop.
    pub fn stuck_in_loops(&self, circuit: &Circuit) -> HashSet<PredicateId> {
        let unknown = circuit.loops.iter().cloned().flatten().filter(|&gate| self.0[gate] == 0);
        unknown.filter_map(|gate| Some(circuit.atom(gate)?.predicate)).collect()
    }

    pub fn violated<'a>(&'a self, circuit: &'a Circuit) -> impl Iterator<Item = &'a Constraint> {
        circuit.constraints.iter().filter(|constraint| self.holds(Node::new(constraint.gate, false)))
    }
}

impl Circuit {
    /// `[P +Ω E]`, or with a bias its well-founded model or the dual of that.
    pub fn evaluate(&self, overlay: &Overlay, bias: Bias, budget: &Budget) -> Result<State> {
        let mut fixpoint = Fixpoint::default();
        self.evaluate_with(overlay, budget, |gates, state| fixpoint.solve(self, gates, overlay, bias, state, budget))
    }

    /// Works out the gates outside loops, and leaves each loop in its turn to `solve`.
    pub(super) fn evaluate_with(
        &self,
        overlay: &Overlay,
        budget: &Budget,
        mut solve: impl FnMut(Gates, &mut State) -> Result<()>,
    ) -> Result<State> {
        let mut state = State(vec![0; self.gate_count()]);
        let mut next = Gate(0);
        let end = self.gates().end;
        for component in self.loops.iter().cloned().chain(std::iter::once(Gates { start: end, end })) {
            for gate in (Gates { start: next, end: component.start }) {
                budget.check_at(gate.index())?;
                state.0[gate] = self.rails(gate, overlay, &state);
            }
            next = component.end;
            solve(component, &mut state)?;
        }
        Ok(state)
    }

    /// The `biased` result with each loop as its inputs there would leave it under no bias.
    pub fn each_loop_unbiased(&self, overlay: &Overlay, biased: &State, budget: &Budget) -> Result<State> {
        let (mut state, mut fixpoint) = (biased.clone(), Fixpoint::default());
        for gates in self.loops.iter().rev() {
            fixpoint.solve(self, gates.clone(), overlay, Bias::None, &mut state, budget)?;
        }
        Ok(state)
    }

    /// Whether one of a closed atom's vetoes fires.
    pub fn is_vetoed(&self, atom: &Atom, state: &State) -> bool {
        self.fired(Node::new(atom.gate, true)).is_some_and(|vetoes| state.holds(Node::new(vetoes, false)))
    }

    /// What an edge passes to its gate.
    #[inline]
    pub fn read(&self, edge: usize, overlay: &Overlay, state: &State) -> Rails {
        let node = self.edges[edge].node;
        let rails = state.0[node.gate()];
        overlay.through(edge, if node.is_negative() { swapped(rails) } else { rails })
    }

    /// A gate's rails from those of its inputs.
    #[inline]
    pub fn rails(&self, gate: Gate, overlay: &Overlay, state: &State) -> Rails {
        overlay.setting(gate).unwrap_or_else(|| self.combine(gate, |edge| self.read(edge, overlay, state)))
    }

    #[inline]
    pub fn combine(&self, gate: Gate, mut read: impl FnMut(usize) -> Rails) -> Rails {
        let inputs = self.edge_range(gate).map(&mut read);
        let all_and_any = |(all, any): (Rails, Rails), rails: Rails| (all & rails, any | rails);
        match self.kind(gate) {
            Kind::And => {
                let (all, any) = inputs.fold((3, 0), all_and_any);
                all & DERIVED | any & REFUTED
            }
            Kind::Or => {
                let (all, any) = inputs.fold((3, 0), all_and_any);
                any & DERIVED | all & REFUTED
            }
            Kind::Open | Kind::Input => {
                inputs.zip([DERIVED, REFUTED, REFUTED]).fold(0, |rails, (input, rail)| rails | input & rail)
            }
            Kind::Threshold(index) => {
                let threshold = self.threshold(index);
                let (mut held, mut failed) = (0, 0);
                for (rails, weight) in inputs.zip(&threshold.weights) {
                    held += weight * i64::from(rails & DERIVED);
                    failed += weight * i64::from(rails >> 1);
                }
                Rails::from(held >= threshold.bound) | Rails::from(threshold.total - failed < threshold.bound) << 1
            }
        }
    }
}
