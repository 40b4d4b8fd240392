//! Diagrams for "the weights of the claims that hold add up to at least this much".

use std::collections::BTreeMap;

use super::Outcome;
use super::diagram::{Diagram, Vertex};
use super::formula::{Claim, Formula, Node, NodeId, Term};
use suppose_kb::internal::Number;

/// Recursion takes a level for each.
const MOST_PARTS: usize = 3000;

/// A sum of known weights, as `least` and some positive multiples of `unit`.
pub struct Tally {
    pub parts: Vec<(Claim, i64)>,
    pub least: Number,
    pub unit: Number,
}

impl Tally {
    pub fn of(formula: &Formula, id: NodeId) -> Option<Tally> {
        let Node::Sum(parts) = formula.node(id) else { return None };
        let number =
            |weight: Term| weight.node().is_none().then(|| formula.values().as_number(weight.or_any())).flatten();
        let weights: Vec<(Claim, Number)> =
            parts.iter().map(|&(claim, weight)| Some((claim, number(weight)?))).collect::<Option<_>>()?;
        let places = weights.iter().filter(|own| own.0 != Claim::TRUE).map(|own| own.1.scale()).max()?;
        let mut tally = Tally { parts: Vec::new(), least: Number::ZERO, unit: Number::new(1, places).ok()? };
        for (claim, weight) in weights {
            if claim == Claim::TRUE || weight < Number::ZERO {
                tally.least = tally.least.plus(weight).ok()?;
            }
            if claim != Claim::TRUE {
                let multiple = i64::try_from(weight.abs().scaled(places).ok()?).ok().filter(|&own| own < 1 << 48)?;
                tally.parts.push((claim.negated_if(weight < Number::ZERO), multiple));
            }
        }
        (tally.parts.len() <= MOST_PARTS && tally.value(tally.most()).is_some()).then_some(tally)
    }

    pub fn most(&self) -> u64 {
        self.parts.iter().map(|own| own.1 as u64).sum()
    }

    pub fn value(&self, units: u64) -> Option<Number> {
        self.unit.times((units as i64).into()).and_then(|own| own.plus(self.least)).ok()
    }
}

/// The diagrams of one tally. Each is kept with all the bounds that give it (Abío and others, 2012).
pub struct Thresholds {
    /// Each with its weight, and the weights from it on.
    parts: Vec<(Vertex, i64, i64)>,
    /// By part, and by the greatest such bound: the least one, and the diagram.
    known: Vec<BTreeMap<i64, (i64, Vertex)>>,
}

impl Thresholds {
    pub fn new(diagram: &Diagram<'_>, parts: &[(Vertex, i64)]) -> Thresholds {
        let mut parts = Vec::from_iter(parts.iter().map(|&(vertex, weight)| (vertex, weight, 0)));
        parts.sort_by_key(|own| diagram.variable(own.0));
        parts.iter_mut().rfold(0, |rest, part| {
            part.2 = rest + part.1;
            part.2
        });
        Thresholds { known: vec![BTreeMap::new(); parts.len()], parts }
    }

    pub fn at_least(&mut self, diagram: &mut Diagram<'_>, bound: i64) -> Outcome<Vertex> {
        self.from(diagram, 0, bound).map(|own| own.0)
    }

    fn from(&mut self, diagram: &mut Diagram<'_>, at: usize, bound: i64) -> Outcome<(Vertex, [i64; 2])> {
        const FAR: i64 = 1 << 61;
        let rest = self.parts.get(at).map_or(0, |part| part.2);
        if bound <= 0 || bound > rest {
            return Ok(if bound <= 0 { (Vertex::TRUE, [-FAR, 0]) } else { (Vertex::FALSE, [rest + 1, FAR]) });
        }
        if let Some((&high, &(low, vertex))) = self.known[at].range(bound..).next().filter(|own| own.1.0 <= bound) {
            return Ok((vertex, [low, high]));
        }
        let (claim, weight, _) = self.parts[at];
        let ((with, inner), (without, outer)) =
            (self.from(diagram, at + 1, bound - weight)?, self.from(diagram, at + 1, bound)?);
        let vertex = diagram.choose(claim, with, without)?;
        let [low, high] = [outer[0].max(inner[0] + weight), outer[1].min(inner[1] + weight)];
        self.known[at].insert(high, (low, vertex));
        Ok((vertex, [low, high]))
    }
}
