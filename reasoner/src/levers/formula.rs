//! Terms and two-valued claims about levers, in one graph whose equal nodes are shared. A node comes after its parts.

use std::ops::Not;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Value, Values};

use super::lever::{Lever, LeverId};
use super::spans::{Operation, Span};
use crate::logic::{DERIVED, REFUTED, Rails};
use crate::rules::Calculator;

id!(
    /// An index into a formula's nodes.
    NodeId
);

/// A node that is true or false, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Claim(u32);

impl Claim {
    pub const TRUE: Claim = Claim(0);
    pub const FALSE: Claim = Claim(1);

    pub fn of(holds: bool) -> Claim {
        Claim(u32::from(!holds))
    }

    pub fn node(self) -> NodeId {
        NodeId(self.0 >> 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negated: bool) -> Claim {
        Claim(self.0 ^ u32::from(negated))
    }
}

impl From<NodeId> for Claim {
    fn from(node: NodeId) -> Claim {
        Claim(node.0 << 1)
    }
}

impl Not for Claim {
    type Output = Claim;

    fn not(self) -> Claim {
        self.negated_if(true)
    }
}

/// When a condition is derived, and when its dual is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub derived: Claim,
    pub refuted: Claim,
}

impl Pair {
    pub const UNKNOWN: Pair = Pair { derived: Claim::FALSE, refuted: Claim::FALSE };

    pub fn of(claim: Claim) -> Pair {
        Pair { derived: claim, refuted: !claim }
    }

    pub fn of_rails(rails: Rails) -> Pair {
        Pair { derived: Claim::of(rails & DERIVED != 0), refuted: Claim::of(rails & REFUTED != 0) }
    }

    /// That of an atom that nothing gives.
    pub fn absent(is_closed: bool) -> Pair {
        Pair { derived: Claim::FALSE, refuted: Claim::of(is_closed) }
    }

    pub fn negated_if(self, negated: bool) -> Pair {
        if negated { Pair { derived: self.refuted, refuted: self.derived } } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Known(Value),
    Varying(NodeId),
}

impl Term {
    pub const UNBOUND: Term = Term::Known(Value::NONE);

    /// Its value, or [`Value::NONE`] as in a pattern.
    pub fn or_any(self) -> Value {
        if let Term::Known(value) = self { value } else { Value::NONE }
    }

    pub fn node(self) -> Option<NodeId> {
        if let Term::Varying(node) = self { Some(node) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    Defined,
    Missing,
    Number,
    Whole,
}

/// What `eval` is asked of one choice of all levers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Derived,
    Refuted,
    Consistent,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The value that a lever gives.
    Value(LeverId),
    Apply(Operation, Box<[Term]>),
    /// The sum of the weights whose claims hold.
    Sum(Box<[(Claim, Term)]>),
    All(Box<[Claim]>),
    Picks(LeverId, u64),
    /// It and the next are false if a side is missing or undefined.
    AtMost([Term; 2]),
    Equal([Term; 2]),
    Is(Property, Term),
    /// One rail of an atom that is worked out later, or a term that is left open.
    Pending(u32),
    Replayed(Aspect),
}

impl Node {
    /// One of the nodes that it is made of. A known term counts as the node of [`Claim::TRUE`].
    pub fn part(&self, at: usize) -> Option<NodeId> {
        let node = |term: &Term| term.node().unwrap_or_default();
        match self {
            Node::Apply(_, terms) => terms.get(at).map(node),
            Node::AtMost(terms) | Node::Equal(terms) => terms.get(at).map(node),
            Node::Is(_, term) => (at == 0).then(|| node(term)),
            Node::Sum(parts) => {
                parts.get(at / 2).map(|own| if at.is_multiple_of(2) { own.0.node() } else { node(&own.1) })
            }
            Node::All(claims) => claims.get(at).map(|claim| claim.node()),
            Node::Value(_) | Node::Picks(..) | Node::Pending(_) | Node::Replayed(_) => None,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = NodeId> {
        (0..).map_while(|at| self.part(at))
    }
}

/// What holds of a term under every choice.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub span: Span,
    /// The most decimal places that it has, where it is a number.
    pub places: Option<u32>,
}

#[derive(Clone)]
pub struct Formula {
    pub calculator: Calculator,
    pub levers: Vec<Lever>,
    nodes: Vec<Node>,
    ids: HashMap<Node, NodeId>,
    pub(super) bounds: HashMap<NodeId, Bounds>,
    /// Whether some values that the levers can give are an error to `eval`.
    pub has_met_fault: bool,
}

impl Formula {
    pub fn new(values: Values) -> Formula {
        Formula {
            calculator: Calculator::new(values),
            levers: Vec::new(),
            nodes: vec![Node::All([].into())],
            ids: HashMap::new(),
            bounds: HashMap::new(),
            has_met_fault: false,
        }
    }

    pub fn values(&self) -> &Values {
        &self.calculator.values
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub fn add_lever(&mut self, lever: Lever) -> LeverId {
        self.levers.push(lever);
        LeverId::new(self.levers.len() - 1)
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            NodeId::new(self.nodes.len() - 1)
        })
    }

    pub fn picks(&mut self, lever: LeverId, choice: u64) -> Claim {
        match self.levers[lever].choices {
            [first, last] if choice < first || choice > last || first == last => Claim::of(choice == first),
            // With two choices one is the other's negation, which keeps an answered input two-valued to the eye.
            [first, last] if last == first + 1 => {
                Claim::from(self.add(Node::Picks(lever, first))).negated_if(choice == last)
            }
            _ => self.add(Node::Picks(lever, choice)).into(),
        }
    }

    pub fn all(&mut self, claims: impl IntoIterator<Item = Claim>) -> Claim {
        let mut claims = Vec::from_iter(claims.into_iter().filter(|&claim| claim != Claim::TRUE));
        claims.sort_unstable();
        claims.dedup();
        match claims[..] {
            [] => Claim::TRUE,
            [only] => only,
            [Claim::FALSE, ..] => Claim::FALSE,
            _ if claims.windows(2).any(|pair| pair[0] == !pair[1]) => Claim::FALSE,
            _ => self.add(Node::All(claims.into())).into(),
        }
    }

    pub fn any(&mut self, claims: impl IntoIterator<Item = Claim>) -> Claim {
        !self.all(claims.into_iter().map(Not::not))
    }

    pub fn choose(&mut self, condition: Claim, then: Claim, otherwise: Claim) -> Claim {
        if then == otherwise {
            return then;
        }
        let ways = [self.all([condition, then]), self.all([!condition, otherwise])];
        self.any(ways)
    }

    pub fn choose_pair(&mut self, condition: Claim, then: Pair, otherwise: Pair) -> Pair {
        let derived = self.choose(condition, then.derived, otherwise.derived);
        Pair { derived, refuted: !self.choose(condition, !then.refuted, !otherwise.refuted) }
    }

    /// The conjunction of some conditions, or else their disjunction.
    pub fn join(&mut self, is_conjunction: bool, pairs: &[Pair]) -> Pair {
        let pairs = pairs.iter().map(|pair| pair.negated_if(!is_conjunction));
        let derived = self.all(pairs.clone().map(|pair| pair.derived));
        Pair { derived, refuted: self.any(pairs.map(|pair| pair.refuted)) }.negated_if(!is_conjunction)
    }

    /// The nodes that some are made of, themselves included, in order. It does not look inside those that `is_leaf` picks.
    pub fn cone(&self, roots: impl IntoIterator<Item = NodeId>, is_leaf: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), HashSet::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !is_leaf(id) {
                pending.extend(self.nodes[id].parts());
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// The levers that some nodes name, in order.
    pub fn levers_in(&self, cone: &[NodeId]) -> Vec<LeverId> {
        let mut levers = Vec::new();
        for &id in cone {
            match self.nodes[id] {
                Node::Value(lever) | Node::Picks(lever, _) => levers.push(lever),
                Node::Replayed(_) => levers.extend(LeverId::all(self.levers.len())),
                _ => {}
            }
        }
        levers.sort_unstable();
        levers.dedup();
        levers
    }
}
