//! The ground program as one monotone circuit.
//!
//! Every gate has two rails. The first says that the gate is derived, and the second that its dual is, so the duals
//! are never stored: the second rail of an and is an or over its inputs' second rails. A gate's inputs come before it,
//! except within a loop, whose gates are adjacent. One pass in order therefore evaluates all but the loops, whether a
//! rail is one bit or a vector of them. The circuit never changes; a scenario is an [`Overlay`] on it.

mod builder;
mod evaluate;
mod explicit;
mod fixpoint;
mod incremental;
pub mod lanes;
mod overlay;
mod repair;

use std::ops::{Not, Range};
use std::sync::OnceLock;

use suppose_kb::internal::Value;

pub use builder::Builder;
pub use evaluate::{Bias, State};
pub use incremental::Incremental;
pub use overlay::{Active, Overlay};

use crate::graph::Lists;
pub use crate::logic::{DERIVED, Explicit, REFUTED, Rails, swapped};
use crate::rules::{LeafId, PredicateId, Rule, RuleId, Rules};

id!(
    /// A gate's place in its circuit.
    Gate
);

impl Gate {
    #[inline]
    pub fn next(self) -> Gate {
        Gate(self.0 + 1)
    }
}

/// Adjacent gates, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gates {
    pub start: Gate,
    pub end: Gate,
}

impl Gates {
    #[inline]
    pub fn contains(&self, gate: &Gate) -> bool {
        (self.start..self.end).contains(gate)
    }

    /// Their places in a list by gate.
    #[inline]
    pub fn indexes(&self) -> Range<usize> {
        self.start.index()..self.end.index()
    }
}

impl Iterator for Gates {
    type Item = Gate;

    #[inline]
    fn next(&mut self) -> Option<Gate> {
        let next = self.start.next();
        (self.start < self.end).then(|| std::mem::replace(&mut self.start, next))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indexes().size_hint()
    }
}

impl ExactSizeIterator for Gates {}

/// One rail of one gate. For an atom's gate it is a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub u32);

impl Node {
    pub const TRUE: Node = Node(0);
    pub const FALSE: Node = Node(1);
    /// A comparison with a gap in the data.
    pub const UNKNOWN: Node = Node(2);
    /// Stands for the rule instances that a truncated grounding left out.
    pub const CUT: Node = Node(4);

    #[inline]
    pub fn new(gate: Gate, negative: bool) -> Self {
        Node(gate.0 << 1 | u32::from(negative))
    }

    #[inline]
    pub fn gate(self) -> Gate {
        Gate(self.0 >> 1)
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// This node's bit among its gate's rails.
    #[inline]
    pub fn rail(self) -> Rails {
        1 << (self.0 & 1)
    }

    #[inline]
    pub fn negated_if(self, negated: bool) -> Node {
        Node(self.0 ^ u32::from(negated))
    }
}

impl Not for Node {
    type Output = Node;

    #[inline]
    fn not(self) -> Node {
        Node(self.0 ^ 1)
    }
}

/// What in the user's base an edge or constraint comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    None,
    Leaf(LeafId),
    Rule(RuleId),
    Fact(u32),
}

impl Origin {
    /// The rule that the edge or constraint comes from.
    pub fn rule(self, rules: &Rules) -> Option<&Rule> {
        match self {
            Origin::Leaf(leaf) => Some(&rules.rules[rules.leaf(leaf).rule]),
            Origin::Rule(rule) => Some(&rules.rules[rule]),
            Origin::Fact(_) | Origin::None => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub node: Node,
    /// An [`Origin`], with its kind in the low two bits.
    origin: u32,
}

impl Edge {
    #[inline]
    pub fn new(node: Node, origin: Origin) -> Self {
        let origin = match origin {
            Origin::None => 0,
            Origin::Leaf(leaf) => leaf.0 << 2 | 1,
            Origin::Rule(rule) => rule.0 << 2 | 2,
            Origin::Fact(fact) => fact << 2 | 3,
        };
        Edge { node, origin }
    }

    #[inline]
    pub fn origin(self) -> Origin {
        match self.origin & 3 {
            0 => Origin::None,
            1 => Origin::Leaf(LeafId(self.origin >> 2)),
            2 => Origin::Rule(RuleId(self.origin >> 2)),
            _ => Origin::Fact(self.origin >> 2),
        }
    }

    #[inline]
    pub fn leaf(self) -> Option<LeafId> {
        (self.origin & 3 == 1).then_some(LeafId(self.origin >> 2))
    }
}

impl From<Node> for Edge {
    fn from(node: Node) -> Self {
        Edge::new(node, Origin::None)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    And,
    /// Also a closed atom, whose inputs are its rule instances.
    Or,
    /// An index into the circuit's thresholds.
    Threshold(u32),
    /// An open atom, or one with vetoes. Its first input feeds only the first rail, and any other only the second.
    Open,
    /// Unknown, and in a model freely true or false.
    Input,
}

/// Holds when the weights of the inputs that hold reach `bound`, which is from 1 to `total`.
#[derive(Clone, Debug)]
pub struct Threshold {
    pub bound: i64,
    pub total: i64,
    pub weights: Box<[i64]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub value: Value,
    pub predicate: PredicateId,
    pub gate: Gate,
    pub closed: bool,
    /// Whether a fact or rule instance has it, rather than only the request.
    pub mentioned: bool,
    /// Whether it is a head, or a condition that the data leave undecided.
    pub awaited: bool,
    /// Whether a rule with no variables has it, or it has no arguments.
    pub named: bool,
}

/// An instance of a constraint: an and-gate that is violated when derived.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub gate: Gate,
    pub origin: Origin,
}

/// An edge seen from its source.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub gate: Gate,
    pub edge: u32,
}

const NO_ATOM: u32 = u32::MAX;
/// Stands in place of an atom for the gate that joins an atom's vetoes.
const VETOES: u32 = u32::MAX - 1;

/// The gates of an atom under an [`Explicit`] reading, each for its positive literal and then its negative one.
#[derive(Clone, Copy, Debug)]
struct Signs {
    /// What conditions read in place of the atom's own gate.
    read: [Gate; 2],
    /// The ors of the rule instances.
    fired: [Gate; 2],
}

#[derive(Debug, Default)]
pub struct Circuit {
    kinds: Vec<Kind>,
    edge_bounds: Vec<u32>,
    edges: Vec<Edge>,
    thresholds: Vec<Threshold>,
    atom_of_gate: Vec<u32>,
    pub atoms: Vec<Atom>,
    pub constraints: Vec<Constraint>,
    /// The strongly connected components that have a cycle, in order.
    pub loops: Vec<Gates>,
    /// By an atom's own gate.
    signs: hashbrown::HashMap<Gate, Signs>,
    /// Under an [`Explicit`] reading a condition cannot be in conflict, so one that is assumed both ways holds.
    is_explicit: bool,
    uses: OnceLock<Lists<Use>>,
    loop_of_gate: OnceLock<Vec<u32>>,
}

impl Circuit {
    pub fn gates(&self) -> Gates {
        Gates { start: Gate(0), end: Gate::new(self.kinds.len()) }
    }

    pub fn gate_count(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub fn kind(&self, gate: Gate) -> Kind {
        self.kinds[gate]
    }

    #[inline]
    pub fn edge_range(&self, gate: Gate) -> Range<usize> {
        self.edge_bounds[gate] as usize..self.edge_bounds[gate.index() + 1] as usize
    }

    #[inline]
    pub fn inputs(&self, gate: Gate) -> &[Edge] {
        &self.edges[self.edge_range(gate)]
    }

    #[inline]
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    #[inline]
    pub fn threshold(&self, index: u32) -> &Threshold {
        &self.thresholds[index as usize]
    }

    #[inline]
    pub fn atom(&self, gate: Gate) -> Option<&Atom> {
        self.atoms.get(self.atom_of_gate[gate] as usize)
    }

    #[inline]
    pub fn is_atom(&self, gate: Gate) -> bool {
        self.atom_of_gate[gate] < VETOES
    }

    /// Whether a gate joins an atom's vetoes. A loop may not take those to fire before they do.
    #[inline]
    pub fn is_veto(&self, gate: Gate) -> bool {
        self.atom_of_gate[gate] == VETOES
    }

    /// Whether a set of literals that support one another under a bias may take a node to hold.
    #[inline]
    pub fn is_assumable(&self, node: Node, bias: Bias) -> bool {
        if self.is_atom(node.gate()) { bias.favours(node) } else { !self.is_veto(node.gate()) }
    }

    /// Whether an atom is open or has vetoes. Any other is in conflict only as a result of such a one, or of hypotheses.
    pub fn is_contestable(&self, atom: &Atom) -> bool {
        self.kind(atom.gate) == Kind::Open
    }

    pub fn is_explicit(&self) -> bool {
        self.is_explicit
    }

    /// The gates that conditions read in place of an atom's own, if there are such.
    pub fn signs(&self, atom: Gate) -> Option<[Gate; 2]> {
        self.signs.get(&atom).map(|signs| signs.read)
    }

    /// The literal that a condition stands for when it reads this node. `not p` stands for `-p`.
    pub fn literal_of(&self, node: Node) -> Node {
        match self.atom(node.gate()).filter(|atom| atom.gate != node.gate()) {
            Some(atom) => Node::new(atom.gate, node.is_negative() != (self.signs[&atom.gate].read[1] == node.gate())),
            None => node,
        }
    }

    /// The nodes that setting a literal makes hold, each with its opposite failing.
    pub fn set_with(&self, literal: Node) -> impl Iterator<Item = Node> + use<> {
        let signs = self.signs(literal.gate());
        let signs = signs
            .map(|signs| [Node::new(signs[0], literal.is_negative()), Node::new(signs[1], !literal.is_negative())]);
        [literal].into_iter().chain(signs.into_iter().flatten())
    }

    /// The gates that some nodes rest on, as a walk down from them meets them. That order depends only on their shape.
    pub fn cone(&self, nodes: impl IntoIterator<Item = Node>) -> Vec<Gate> {
        let (mut is_met, mut pending, mut met) = (vec![false; self.gate_count()], Vec::from_iter(nodes), Vec::new());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_met[node.gate()], true) {
                met.push(node.gate());
                pending.extend(self.inputs(node.gate()).iter().map(|edge| edge.node));
            }
        }
        met
    }

    /// The edges that read an atom.
    pub fn readers(&self, atom: Gate) -> impl Iterator<Item = &Use> {
        self.set_with(Node::new(atom, false)).flat_map(|node| self.uses(node.gate()))
    }

    /// The gate that an edge enters.
    pub fn gate_of(&self, edge: usize) -> Gate {
        Gate::new(self.edge_bounds.partition_point(|&start| start as usize <= edge) - 1)
    }

    #[inline]
    pub fn loop_of(&self, gate: Gate) -> Option<&Gates> {
        let owners = self.loop_of_gate.get_or_init(|| {
            let mut owners = vec![u32::MAX; self.gate_count()];
            self.loops.iter().zip(0..).for_each(|(gates, at)| owners[gates.indexes()].fill(at));
            owners
        });
        self.loops.get(owners[gate] as usize)
    }

    /// The edges that are the facts and rule instances with this literal as their head.
    pub fn instances(&self, head: Node) -> Range<usize> {
        self.fired(head).map_or(0..0, |gate| self.edge_range(gate))
    }

    /// The or of those edges.
    pub fn fired(&self, head: Node) -> Option<Gate> {
        let head = if self.is_explicit { self.literal_of(head) } else { head };
        let (gate, sign) = (head.gate(), usize::from(head.is_negative()));
        match self.kind(gate) {
            Kind::Open if self.signs.contains_key(&gate) => Some(self.signs[&gate].fired[sign]),
            Kind::Open => Some(self.inputs(gate)[sign].node.gate()),
            _ => (sign == 0).then_some(gate),
        }
    }

    /// The edges out of a gate, by the gate that they enter.
    #[inline]
    pub fn uses(&self, gate: Gate) -> &[Use] {
        let all = || {
            let of = |gate| {
                self.edge_range(gate).map(move |at| (self.edges[at].node.gate().0, Use { gate, edge: at as u32 }))
            };
            Lists::group(self.gate_count(), self.gates().flat_map(of))
        };
        self.uses.get_or_init(all).get(gate.0)
    }

    /// The weight of inputs that makes a node hold.
    #[inline]
    pub fn need(&self, node: Node) -> i64 {
        match (self.kind(node.gate()), node.is_negative()) {
            _ if self.needs_all(node) => self.edge_range(node.gate()).len() as i64,
            (Kind::Threshold(index), false) => self.threshold(index).bound,
            (Kind::Threshold(index), true) => self.threshold(index).total - self.threshold(index).bound + 1,
            _ => 1,
        }
    }

    #[inline]
    pub fn needs_all(&self, node: Node) -> bool {
        matches!((self.kind(node.gate()), node.is_negative()), (Kind::And, false) | (Kind::Or, true))
    }

    /// What an edge into the node's gate adds to this node.
    #[inline]
    pub fn weight(&self, node: Node, edge: usize) -> i64 {
        let position = || edge - self.edge_bounds[node.gate()] as usize;
        match self.kind(node.gate()) {
            Kind::Threshold(index) => self.threshold(index).weights[position()],
            Kind::Open => i64::from((position() > 0) == node.is_negative()),
            _ => 1,
        }
    }

    /// The edges that feed a node, each with the node that it reads and its weight.
    #[inline]
    pub fn feeds(&self, node: Node) -> impl Iterator<Item = Feed> + Clone {
        let feed = move |edge: usize| Feed {
            edge,
            source: self.edges[edge].node.negated_if(node.is_negative()),
            weight: self.weight(node, edge),
        };
        self.edge_range(node.gate()).map(feed).filter(|feed| feed.weight > 0)
    }
}

/// One rail of one edge.
#[derive(Clone, Copy, Debug)]
pub struct Feed {
    pub edge: usize,
    pub source: Node,
    pub weight: i64,
}
