//! The gates of an open atom under the semantics that take `-p` as an atom of its own.
//!
//! Each sign gets a gate whose first rail says that the literal holds and whose second says that it cannot. Conditions read
//! those two, and a third gate puts them together as the atom's value.

use super::{Builder, Edge, Explicit, Gate, Kind, Node, Signs};

impl Builder {
    /// The atom's own gate and those of its two signs, from the bodies of each sign.
    pub(super) fn explicit_atom(&mut self, explicit: Explicit, bodies: [&[Edge]; 2], is_input: bool) -> (Gate, Signs) {
        let fires = bodies.map(|bodies| self.gate(Kind::Or, bodies));
        let mut gate =
            |kind, inputs: &[Node]| self.gate(kind, &inputs.iter().copied().map(Edge::from).collect::<Vec<_>>());
        let may = [0, 1].map(|sign| match is_input {
            true => {
                let unopposed = gate(Kind::And, &[Node::UNKNOWN, !fires[1 - sign]]);
                gate(Kind::Or, &[fires[sign], if explicit == Explicit::Coherent { Node::UNKNOWN } else { unopposed }])
            }
            false => fires[sign],
        });
        let (signs, shown) = match explicit {
            Explicit::Coherent => {
                // Each sign reads the other, so their numbers are needed before they are made.
                let first = gate(Kind::And, &[]).gate().0 + 3;
                let ruled_out =
                    [0, 1].map(|sign| gate(Kind::Or, &[!may[sign], Node::new(Gate(first + 1 - sign as u32), false)]));
                let signs = [0, 1].map(|sign| gate(Kind::Open, &[may[sign], !ruled_out[sign]]));
                (signs, signs)
            }
            Explicit::Conservative => {
                let (signs, contested) =
                    ([0, 1].map(|sign| gate(Kind::And, &[may[sign], !may[1 - sign]])), gate(Kind::And, &fires));
                (signs, signs.map(|sign| gate(Kind::Or, &[sign, contested])))
            }
        };
        (
            gate(Kind::Open, &[shown[0], !shown[1]]).gate(),
            Signs { read: signs.map(Node::gate), fired: fires.map(Node::gate) },
        )
    }

    /// The same for a closed atom with vetoes under `conservative`. Its negation holds whenever it cannot.
    pub(super) fn cancelled_by_vetoes(&mut self, bodies: [&[Edge]; 2]) -> (Gate, Signs) {
        let fires = bodies.map(|bodies| self.gate(Kind::Or, bodies));
        let holds = self.gate(Kind::And, &[fires[0], !fires[1]].map(Edge::from));
        let (fails, contested) =
            (self.gate(Kind::And, &[(!holds).into()]), self.gate(Kind::And, &fires.map(Edge::from)));
        let shown = self.gate(Kind::Or, &[holds, contested].map(Edge::from));
        let signs = Signs { read: [holds, fails].map(Node::gate), fired: fires.map(Node::gate) };
        (self.gate(Kind::Open, &[shown, holds].map(Edge::from)).gate(), signs)
    }
}
