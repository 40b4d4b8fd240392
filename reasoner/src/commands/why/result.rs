//! The result that `why` explains: a three-valued one, or one model.

use hashbrown::HashMap;
use suppose_ui_protocol::Semantics;

use super::shortest::Derivations;
use crate::circuit::{Bias, Circuit, Feed, Gate, Node, Overlay, State};
use crate::error::Result;
use crate::ground::{Check, Trace};
use crate::prepared::models::is_by_default;
use crate::prepared::{Question, World};
use crate::rules::FIRST_USER_PREDICATE;

/// A node that holds, or in a model, one that does not. A three-valued result has the dual for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub node: Node,
    pub holds: bool,
}

impl Claim {
    pub fn holding(node: Node) -> Claim {
        Claim { node, holds: true }
    }
}

pub struct Explained<'a> {
    pub question: &'a Question<'a>,
    pub world: &'a World,
    pub circuit: &'a Circuit,
    /// The scenario, and in a model also the values of the conditions that hold by default.
    pub overlay: &'a Overlay,
    pub state: &'a State,
    pub bias: Bias,
    /// The semantics, if the result is a model.
    pub model: Option<Semantics>,
    pub derivations: Derivations<'a>,
    pub traces: HashMap<Node, &'a Trace>,
    pub checks: HashMap<Gate, &'a Check>,
}

impl<'a> Explained<'a> {
    pub fn new(
        question: &'a Question<'a>,
        world: &'a World,
        overlay: &'a Overlay,
        state: &'a State,
        bias: Bias,
    ) -> Result<Self> {
        Ok(Explained {
            question,
            world,
            circuit: world.circuit(),
            overlay,
            state,
            bias,
            model: None,
            derivations: Derivations::new(world.circuit(), overlay, bias, &question.budget)?,
            traces: world.grounding.traces.iter().map(|trace| (trace.node, trace)).collect(),
            checks: world.grounding.checks.iter().map(|check| (check.node.gate(), check)).collect(),
        })
    }

    pub fn failing(&self, node: Node) -> Claim {
        if self.model.is_some() { Claim { node, holds: false } } else { Claim::holding(!node) }
    }

    pub fn is_visible(&self, node: Node) -> bool {
        self.circuit.atom(node.gate()).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE)
    }

    pub fn passes(&self, node: Node, feed: &Feed) -> bool {
        self.circuit.read(feed.edge, self.overlay, self.state) & node.rail() != 0
    }

    /// Whether an edge holds, or `None` if that is unknown.
    pub fn decision(&self, edge: usize) -> Option<bool> {
        let rails = self.circuit.read(edge, self.overlay, self.state);
        (rails != 0 || self.model.is_some()).then_some(rails & Node::TRUE.rail() != 0)
    }

    /// What it takes for an input to hold, or not to.
    pub fn claim_on(&self, feed: Feed, holds: bool) -> Claim {
        let is_turned =
            self.model.is_some_and(|semantics| is_by_default(self.question.rules, self.circuit, semantics, feed));
        Claim { node: feed.source.negated_if(is_turned), holds: holds != is_turned }
    }

    /// The instance with this head that fires first.
    pub fn first_instance(&self, head: Node) -> Feed {
        let fired = self.circuit.fired(head).map(|gate| Node::new(gate, false));
        fired.and_then(|node| self.derivations.inputs(node).next()).expect("a derived literal has a chosen instance")
    }

    /// Whether a node of an atom rests on a rule for `head` firing, which is one of that atom's literals.
    pub fn rests_on_rule_for(&self, node: Node, head: Node) -> bool {
        let ends = [head, !head].map(|literal| self.circuit.fired(literal));
        let (mut pending, mut seen) = (vec![node], hashbrown::HashSet::new());
        while let Some(node) = pending.pop() {
            if Some(node.gate()) == ends[0] && !node.is_negative() {
                return true;
            } else if !ends.contains(&Some(node.gate())) && seen.insert(node) {
                pending.extend(self.derivations.inputs(node).map(|feed| feed.source));
            }
        }
        false
    }

    /// The edges of the facts and rule instances that derive a literal, with the one of its shortest derivation first.
    pub fn derivations_of(&self, literal: Node) -> Vec<usize> {
        let first = self.first_instance(literal);
        let derives = |&edge: &usize| {
            let node = self.circuit.edges()[edge].node;
            edge != first.edge
                && node != first.source
                && self.state.holds(node)
                && !self.derivations.rests_on(node, literal)
        };
        [first.edge].into_iter().chain(self.circuit.instances(literal).filter(derives)).collect()
    }
}
