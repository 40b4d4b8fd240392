//! Orders of a part's leaves.

use super::Abandoned;
use super::attempt::{Attempt, Finished};
use super::formulas::Kind;
use super::simplify::Rooted;
use crate::budget::Budget;

pub fn race<'a>(part: &Rooted, steps_left: &mut usize, budget: &'a Budget) -> Result<Finished<'a>, Abandoned> {
    let formulas = &part.formulas;
    let mut weights = vec![1f64; formulas.gate_count()];
    for gate in 0..weights.len() {
        weights[gate] += formulas.inputs(gate).iter().map(|input| weights[input.gate()]).sum::<f64>();
    }
    let (mut seen, mut order) = (vec![false; weights.len()], Vec::new());
    let mut pending: Vec<usize> = part.roots.iter().rev().map(|root| root.gate()).collect();
    while let Some(gate) = pending.pop() {
        if !std::mem::replace(&mut seen[gate], true) {
            order.extend(matches!(formulas.kind(gate), Kind::Leaf(_)).then_some(gate));
            let first = pending.len();
            pending.extend(formulas.inputs(gate).iter().rev().map(|input| input.gate()));
            pending[first..].sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        }
    }
    let mut attempt = Attempt::new(part, &order, budget);
    attempt.advance(*steps_left)?;
    *steps_left -= attempt.diagrams.steps;
    Ok(attempt.finish())
}
