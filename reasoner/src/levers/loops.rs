//! Puts in the rails that were left pending. A loop among them is unrolled until no further round could change it.

use super::figures::Copies;
use super::formula::{Claim, Formula, Node, NodeId};
use super::{Outcome, Stop};
use crate::budget::Budget;

const MOST_REBUILDS: usize = 3_000_000;

/// What a pending rail stands for.
#[derive(Clone, Copy)]
pub struct Rail {
    pub body: Claim,
    /// Whether a loop through such rails alone makes them hold, as it does for falsity under the well-founded semantics.
    pub is_presumed: bool,
}

struct Unroller<'a> {
    formula: &'a mut Formula,
    copies: Copies,
    rebuilds: usize,
    budget: &'a Budget,
}

pub fn resolve<const N: usize>(
    formula: &mut Formula,
    rails: &[Rail],
    roots: [Claim; N],
    budget: &Budget,
) -> Outcome<[Claim; N]> {
    if rails.is_empty() {
        return Ok(roots);
    }
    let rail_of = |formula: &Formula, id: NodeId| {
        if let Node::Pending(at) = formula.node(id) { Some(rails[*at as usize]) } else { None }
    };
    let successor = |id: u32, at: usize| match rail_of(formula, NodeId(id)) {
        Some(rail) => (at == 0).then_some(rail.body.node().0),
        None => formula.node(NodeId(id)).part(at).map(|part| part.0),
    };
    let components = crate::graph::components(formula.size(), roots.iter().map(|root| root.node().0), successor);
    let mut unroller = Unroller { formula, copies: Copies::default(), rebuilds: 0, budget };
    for members in components.iter() {
        let (mut pending, mut inner) = (Vec::new(), Vec::new());
        for id in members.iter().copied().map(NodeId) {
            match rail_of(unroller.formula, id) {
                Some(rail) => pending.push((id, rail)),
                None => inner.push(id),
            }
        }
        inner.sort_unstable();
        unroller.solve(&pending, &inner)?;
    }
    Ok(roots.map(|root| unroller.copies.claim(root)))
}

impl Unroller<'_> {
    /// The least solution for the rails that are not presumed, given at each round the greatest for those that are.
    fn solve(&mut self, pending: &[(NodeId, Rail)], inner: &[NodeId]) -> Outcome<()> {
        let (presumed, others): (Vec<_>, Vec<_>) = pending.iter().copied().partition(|own| own.1.is_presumed);
        self.copies.claims.extend(others.iter().map(|own| (own.0, Claim::FALSE)));
        for round in 0.. {
            self.copies.claims.extend(presumed.iter().map(|own| (own.0, Claim::TRUE)));
            self.rebuild(inner)?;
            for _ in 0..presumed.len() {
                if !self.advance(&presumed) {
                    break;
                }
                self.rebuild(inner)?;
            }
            if round == others.len() || !self.advance(&others) {
                break;
            }
        }
        Ok(())
    }

    /// Gives some rails the values of their bodies, and says whether one changed.
    fn advance(&mut self, rails: &[(NodeId, Rail)]) -> bool {
        let values = Vec::from_iter(rails.iter().map(|(id, rail)| (*id, self.copies.claim(rail.body))));
        values.into_iter().filter(|&(id, value)| self.copies.claims.insert(id, value) != Some(value)).count() > 0
    }

    fn rebuild(&mut self, nodes: &[NodeId]) -> Outcome<()> {
        for &id in nodes {
            self.formula.rebuild(id, &mut self.copies);
            self.rebuilds += 1;
            self.budget.check_at(self.rebuilds)?;
        }
        if self.rebuilds > MOST_REBUILDS { Err(Stop::Unfit) } else { Ok(()) }
    }
}
