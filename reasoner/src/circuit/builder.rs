//! Collects gates and rule instances in any order, then lays them out by component.

use super::{
    Atom, Circuit, Constraint, Edge, Explicit, Gate, Gates, Kind, NO_ATOM, Node, Origin, Signs, Threshold, VETOES,
};
use crate::graph::{Lists, components};
use crate::rules::{Rules, Spelling};

/// Until the layout, atoms are numbered apart from gates, and marked by this bit.
const ATOM_TAG: u32 = 1 << 31;

pub struct Builder {
    draft: Circuit,
    /// Each rule instance, under its head's atom number and sign.
    bodies: Vec<(u32, Edge)>,
}

impl Default for Builder {
    fn default() -> Self {
        let mut builder = Builder { draft: Circuit { edge_bounds: vec![0], ..Circuit::default() }, bodies: Vec::new() };
        for kind in [Kind::And, Kind::Open, Kind::Open] {
            builder.gate(kind, &[]);
        }
        builder
    }
}

impl Builder {
    /// The node for a literal of the atom with this number.
    #[inline]
    pub fn literal(atom: u32, negative: bool) -> Node {
        Node(Node::new(Gate(atom), negative).0 | ATOM_TAG)
    }

    pub fn atom_number(literal: Node) -> u32 {
        Node(literal.0 & !ATOM_TAG).gate().0
    }

    #[inline]
    pub fn gate(&mut self, kind: Kind, inputs: &[Edge]) -> Node {
        self.draft.kinds.push(kind);
        self.draft.edges.extend_from_slice(inputs);
        self.draft.edge_bounds.push(self.draft.edges.len() as u32);
        Node::new(Gate::new(self.draft.kinds.len() - 1), false)
    }

    /// An and or an or, with no gate where there are fewer than two inputs.
    #[inline]
    pub fn junction(&mut self, conjunction: bool, inputs: &[Edge]) -> Edge {
        match inputs {
            [] => Node::FALSE.negated_if(conjunction).into(),
            [only] => *only,
            _ => self.gate(if conjunction { Kind::And } else { Kind::Or }, inputs).into(),
        }
    }

    /// Holds when the positive `weights` of the inputs that hold add up to `bound`.
    pub fn threshold(&mut self, bound: i64, inputs: &[Edge], weights: &[i64]) -> Edge {
        let weights: Box<[i64]> = weights.iter().map(|&weight| weight.min(bound)).collect();
        let (total, lightest) = (weights.iter().sum::<i64>(), weights.iter().copied().min().unwrap_or(0));
        if bound <= 0 || total < bound {
            Node::FALSE.negated_if(bound <= 0).into()
        } else if lightest == bound || total - lightest < bound {
            self.junction(lightest < bound, inputs)
        } else {
            self.draft.thresholds.push(Threshold { bound, total, weights });
            self.gate(Kind::Threshold(self.draft.thresholds.len() as u32 - 1), inputs).into()
        }
    }

    #[inline]
    pub fn add_body(&mut self, head: Node, body: Edge) {
        self.bodies.push((head.0 & !ATOM_TAG, body));
    }

    pub fn add_constraint(&mut self, inputs: &[Edge], origin: Origin) -> Node {
        let node = self.gate(Kind::And, inputs);
        self.draft.constraints.push(Constraint { gate: node.gate(), origin });
        node
    }

    /// For each of the first `atoms` atoms, the bodies that it has so far.
    pub fn bodies(&self, atoms: usize) -> Lists<Edge> {
        Lists::group(atoms, self.bodies.iter().map(|&(head, body)| (Node(head).gate().0, body)))
    }

    /// The numbers of the atoms in a body.
    pub fn atoms_in(&self, body: Edge) -> Vec<u32> {
        let (mut atoms, mut pending) = (Vec::new(), vec![body]);
        while let Some(Edge { node, .. }) = pending.pop() {
            if node.0 & ATOM_TAG == 0 {
                pending.extend(self.draft.inputs(node.gate()))
            } else {
                atoms.push(Builder::atom_number(node))
            }
        }
        atoms
    }

    /// Drops the spare atoms that nothing here or in `watched` speaks of, and makes the other spare ones hold. It gives
    /// each atom's new number, or `u32::MAX`.
    pub fn drop_unread(&mut self, atoms: usize, is_spare: impl Fn(u32) -> bool, watched: &mut [Node]) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..atoms as u32).map(|atom| if is_spare(atom) { NO_ATOM } else { 0 }).collect();
        self.for_each_literal(watched, |literal| numbers[Builder::atom_number(*literal) as usize] = 0);
        for ((atom, number), new) in (0..).zip(&mut numbers).filter(|(_, number)| **number != NO_ATOM).zip(0..) {
            *number = new;
            if is_spare(atom) {
                self.add_body(Builder::literal(atom, false), Node::TRUE.into());
            }
        }
        self.for_each_literal(watched, |literal| {
            *literal = Builder::literal(numbers[Builder::atom_number(*literal) as usize], literal.is_negative());
        });
        numbers
    }

    fn for_each_literal(&mut self, watched: &mut [Node], mut visit: impl FnMut(&mut Node)) {
        for (head, _) in &mut self.bodies {
            let mut literal = Node(*head | ATOM_TAG);
            visit(&mut literal);
            *head = literal.0 & !ATOM_TAG;
        }
        let edges = self.draft.edges.iter_mut().chain(self.bodies.iter_mut().map(|body| &mut body.1));
        edges.map(|edge| &mut edge.node).chain(watched).filter(|node| node.0 & ATOM_TAG != 0).for_each(visit);
    }

    /// Lays the circuit out, keeping only the gates that an atom, a constraint or one of `watched` reaches. `atoms`
    /// are in the order of their numbers. They and `watched` get their final gates.
    pub fn finish(
        mut self,
        mut atoms: Vec<Atom>,
        watched: &mut [Node],
        explicit: Option<Explicit>,
        rules: &Rules,
    ) -> Circuit {
        let bodies = Lists::group(2 * atoms.len(), std::mem::take(&mut self.bodies).iter().copied());
        let mut vetoes = Vec::new();
        for (atom, number) in atoms.iter_mut().zip(0..) {
            let [positive, negative] = [false, true].map(|sign| bodies.get(Node::new(Gate(number), sign).0));
            atom.gate = if atom.closed && negative.is_empty() {
                self.gate(Kind::Or, positive).gate()
            } else if atom.closed && explicit != Some(Explicit::Conservative) {
                let [supported, vetoed] = [positive, negative].map(|bodies| self.gate(Kind::Or, bodies));
                vetoes.push(vetoed.gate());
                self.gate(Kind::Open, &[supported, !vetoed, supported].map(Edge::from)).gate()
            } else if let Some(explicit) = explicit {
                let (gate, signs) = match atom.closed {
                    true => self.cancelled_by_vetoes([positive, negative]),
                    false => self.explicit_atom(explicit, [positive, negative], rules.predicate(atom.predicate).input),
                };
                self.draft.signs.insert(gate, signs);
                gate
            } else {
                let rails = [positive, negative]
                    .map(|bodies| if bodies.is_empty() { Node::FALSE } else { self.gate(Kind::Or, bodies) });
                self.gate(Kind::Open, &[rails[0].into(), (!rails[1]).into()]).gate()
            };
        }
        drop(bodies);
        let mut draft = self.draft;
        let placed = |node: Node| match node.0 & ATOM_TAG {
            0 => node,
            _ => Node::new(atoms[Builder::atom_number(node) as usize].gate, node.is_negative()),
        };
        watched.iter_mut().for_each(|node| *node = placed(*node));
        for edge in &mut draft.edges {
            edge.node = placed(edge.node);
            if let Some(leaf) = explicit.and(edge.leaf())
                && let Some(signs) = draft.signs.get(&edge.node.gate())
            {
                let by_default = rules.leaf(leaf).spelling == Spelling::Not;
                edge.node = Node::new(signs.read[usize::from(edge.node.is_negative() != by_default)], by_default);
            }
        }
        let roots = Gate::all(Node::CUT.gate().index() + 1)
            .chain(atoms.iter().map(|atom| atom.gate))
            .chain(draft.constraints.iter().map(|constraint| constraint.gate))
            .chain(watched.iter().map(|node| node.gate()));
        let order = components(draft.gate_count(), roots.map(|gate| gate.0), |gate, at| {
            draft.inputs(Gate(gate)).get(at).map(|edge| edge.node.gate().0)
        });
        (draft.atoms, draft.is_explicit) = (atoms, explicit.is_some());
        reorder(draft, &order, &vetoes, watched)
    }
}

fn reorder(mut draft: Circuit, order: &Lists<u32>, vetoes: &[Gate], watched: &mut [Node]) -> Circuit {
    let mut places = vec![Gate(0); draft.gate_count()];
    order.items().iter().zip(0..).for_each(|(&gate, place)| places[Gate(gate)] = Gate(place));
    let moved = |node: Node| Node::new(places[node.gate()], node.is_negative());
    let count = order.items().len();
    let mut circuit = Circuit {
        kinds: Vec::with_capacity(count),
        edge_bounds: Vec::with_capacity(count + 1),
        edges: Vec::with_capacity(draft.edges.len()),
        thresholds: std::mem::take(&mut draft.thresholds),
        atom_of_gate: vec![NO_ATOM; count],
        atoms: std::mem::take(&mut draft.atoms),
        constraints: std::mem::take(&mut draft.constraints),
        is_explicit: draft.is_explicit,
        ..Circuit::default()
    };
    circuit.edge_bounds.push(0);
    for members in order.iter() {
        let first = Gate::new(circuit.kinds.len());
        for gate in members.iter().copied().map(Gate) {
            circuit.kinds.push(draft.kind(gate));
            circuit.edges.extend(draft.inputs(gate).iter().map(|edge| Edge { node: moved(edge.node), ..*edge }));
            circuit.edge_bounds.push(circuit.edges.len() as u32);
        }
        if members.len() > 1 || circuit.inputs(first).iter().any(|edge| edge.node.gate() == first) {
            circuit.loops.push(Gates { start: first, end: Gate::new(circuit.kinds.len()) });
        }
    }
    for (atom, number) in circuit.atoms.iter_mut().zip(0..) {
        atom.gate = places[atom.gate];
        circuit.atom_of_gate[atom.gate] = number;
    }
    vetoes.iter().for_each(|&gate| circuit.atom_of_gate[places[gate]] = VETOES);
    for (gate, Signs { read, fired }) in draft.signs {
        let (gate, [read, fired]) = (places[gate], [read, fired].map(|pair| pair.map(|own| places[own])));
        read.iter().for_each(|&sign| circuit.atom_of_gate[sign] = circuit.atom_of_gate[gate]);
        circuit.signs.insert(gate, Signs { read, fired });
    }
    circuit.constraints.iter_mut().for_each(|constraint| constraint.gate = places[constraint.gate]);
    watched.iter_mut().for_each(|node| *node = moved(*node));
    circuit
}
