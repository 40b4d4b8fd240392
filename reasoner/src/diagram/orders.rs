//! Orders of a part's leaves, and the race between them.
//!
//! The order decides a diagram's size, and no one rule of thumb suits every shape. All are depth-first walks, which keep
//! the leaves of a gate together, and differ in which input they take first.

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;

use super::Abandoned;
use super::attempt::{Attempt, Finished};
use super::formulas::{Formula, Kind};
use super::simplify::Rooted;
use crate::budget::Budget;

/// The first order runs alone for this many steps, and this many more for each edge.
const HEAD_START: [usize; 2] = if cfg!(test) { [0, 1] } else { [20_000, 8] };
/// An order that is not ahead gets one step for so many of the leader's.
const LEADERS_SHARE: usize = 16;
/// A gate with more inputs or readers than this is taken to be common to many cases.
const MOST_IN_A_CASE: usize = 10;
/// The order by overlap is left out if it would read more words than this.
const MOST_WORDS: usize = 100_000_000;

/// The diagrams of a part, under whichever order finishes first.
pub fn race<'a>(part: &Rooted, steps_left: &mut usize, budget: &'a Budget) -> Result<Finished<'a>, Abandoned> {
    let mut attempts = vec![Attempt::new(part, &part.by_influence(), budget)];
    let mut advance = |attempt: &mut Attempt<'_, '_>, steps: usize| {
        let before = attempt.diagrams.steps;
        let is_done = attempt.advance(steps.min(*steps_left)).is_ok();
        *steps_left = steps_left.saturating_sub(attempt.diagrams.steps - before);
        if is_done || *steps_left > 0 && budget.check().is_ok() { Ok(is_done) } else { Err(Abandoned) }
    };
    let head_start = HEAD_START[0] + HEAD_START[1] * part.formulas.edge_count() + 1;
    if advance(&mut attempts[0], head_start)? {
        return Ok(attempts.swap_remove(0).finish());
    }
    let depths = part.depths();
    let [deepest_first, shallowest_first] = [-1.0, 1.0].map(|sign| part.walk(&|gate| sign * depths[gate]));
    // Along a chain, one of these puts each link on top of those before it, which are then shared and not copied.
    let [deepest_last, shallowest_last] =
        [&deepest_first, &shallowest_first].map(|own| own.iter().rev().copied().collect());
    let by_overlap = part.by_overlap().unwrap_or(deepest_first);
    let others = [by_overlap, part.first_order.clone(), shallowest_last, shallowest_first, deepest_last];
    attempts.extend(others.iter().map(|order| Attempt::new(part, order, budget)));
    loop {
        // The leader is the one that has done the most gates, and got there in the fewest steps.
        attempts.sort_by_key(|attempt| (usize::MAX - attempt.steps_after.len(), attempt.steps_after.last().copied()));
        let Some((leader, others)) = attempts.split_first_mut() else { return Err(Abandoned) };
        if advance(leader, head_start.max(leader.diagrams.steps / 4))? {
            return Ok(attempts.swap_remove(0).finish());
        }
        for (at, other) in others.iter_mut().enumerate() {
            // It also goes on for as long as it takes under half the steps that the leader took.
            while other.steps_after.len() <= leader.steps_after.len() {
                let pace = leader.steps_after.get(other.steps_after.len()).unwrap_or(&leader.diagrams.steps) / 2;
                let allowed = pace.max(leader.diagrams.steps / LEADERS_SHARE).max(head_start);
                if allowed <= other.diagrams.steps {
                    break;
                }
                if advance(other, allowed - other.diagrams.steps)? {
                    return Ok(attempts.swap_remove(at + 1).finish());
                }
            }
        }
    }
}

impl Rooted {
    fn is_leaf(&self, gate: usize) -> bool {
        matches!(self.formulas.kind(gate), Kind::Leaf(_))
    }

    pub fn branches(&self) -> impl Iterator<Item = usize> {
        (0..self.formulas.gate_count()).filter(|&gate| *self.formulas.kind(gate) == Kind::Branch)
    }

    /// The leaves as a walk meets them, if it takes the input with the least `key` first.
    fn walk(&self, key: &dyn Fn(usize) -> f64) -> Vec<usize> {
        let (mut is_met, mut order, mut pending) = (vec![false; self.formulas.gate_count()], Vec::new(), Vec::new());
        let push = |pending: &mut Vec<usize>, inputs: &[Formula]| {
            let first = pending.len();
            pending.extend(inputs.iter().rev().map(|input| input.gate()));
            pending[first..].sort_by(|&a, &b| key(b).total_cmp(&key(a)));
        };
        push(&mut pending, &self.roots);
        // Branches are a diagram already, whose levels were made from the last up.
        pending.extend(self.branches().map(|gate| self.formulas.inputs(gate)[0].gate()));
        while let Some(gate) = pending.pop() {
            if !std::mem::replace(&mut is_met[gate], true) {
                order.extend(self.is_leaf(gate).then_some(gate));
                push(&mut pending, self.formulas.inputs(gate));
            }
        }
        order
    }

    /// The order of the rules, but with each case's leaves together, even if one wide gate reads some and another the rest.
    pub fn by_cases(&self) -> Vec<usize> {
        let (readers, mut order) = (self.formulas.reader_counts(&self.roots), self.walk(&|_| 0.0));
        let is_own = |gate: &usize| {
            *gate != 0
                && readers[*gate] > 0
                && self.formulas.inputs(*gate).len().max(readers[*gate] as usize) <= MOST_IN_A_CASE
        };
        let (mut cases, mut firsts) = (UnionFind::new(readers.len()), vec![0; readers.len()]);
        for gate in (0..readers.len()).filter(is_own) {
            let inputs = self.formulas.inputs(gate).iter().map(|input| input.gate());
            inputs.filter(is_own).for_each(|input| _ = cases.union(gate, input));
        }
        let cases = cases.into_labeling();
        order.iter().enumerate().rev().for_each(|(rank, &leaf)| firsts[cases[leaf]] = rank);
        order.sort_by_key(|&leaf| firsts[cases[leaf]]);
        order
    }

    fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0f64; self.formulas.gate_count()];
        for gate in 0..depths.len() {
            depths[gate] =
                self.formulas.inputs(gate).iter().map(|input| depths[input.gate()] + 1.0).fold(0.0, f64::max);
        }
        depths
    }

    /// Each gate shares its influence among its inputs, and the input with the most comes first.
    pub fn by_influence(&self) -> Vec<usize> {
        let mut influences = vec![0f64; self.formulas.gate_count()];
        self.roots.iter().for_each(|root| influences[root.gate()] = 1.0);
        for gate in (0..influences.len()).rev() {
            let inputs = self.formulas.inputs(gate);
            inputs.iter().for_each(|input| influences[input.gate()] += influences[gate] / inputs.len() as f64);
        }
        self.walk(&|gate| -influences[gate])
    }

    /// The input with the largest share of its leaves already placed comes first, and of equals the largest.
    fn by_overlap(&self) -> Option<Vec<usize>> {
        let gates = 0..self.formulas.gate_count();
        let leaves: Vec<usize> = gates.clone().filter(|&gate| self.is_leaf(gate)).collect();
        let widths = gates.clone().map(|gate| self.formulas.inputs(gate).len()).chain([self.roots.len()]);
        if widths.map(|width| (width + 3).pow(2)).sum::<usize>().saturating_mul(leaves.len().div_ceil(64)) > MOST_WORDS
        {
            return None;
        }
        let mut below: Vec<FixedBitSet> = Vec::new();
        for gate in gates {
            let mut own = FixedBitSet::with_capacity(leaves.len());
            own.extend(leaves.binary_search(&gate));
            self.formulas.inputs(gate).iter().for_each(|input| own.union_with(&below[input.gate()]));
            below.push(own);
        }
        let sizes: Vec<usize> = below.iter().map(|own| own.count_ones(..)).collect();
        let (mut placed, mut order) = (FixedBitSet::with_capacity(leaves.len()), Vec::new());
        let mut path: Vec<&[Formula]> = vec![&self.roots];
        while let Some(inputs) = path.last() {
            let open = inputs.iter().map(|input| (input.gate(), below[input.gate()].difference_count(&placed)));
            let next = open.filter(|own| own.1 > 0).min_by(|&(a, left_of_a), &(b, left_of_b)| {
                (left_of_a * sizes[b]).cmp(&(left_of_b * sizes[a])).then(sizes[b].cmp(&sizes[a]))
            });
            match next {
                Some((gate, _)) if self.is_leaf(gate) => {
                    placed.union_with(&below[gate]);
                    order.push(gate);
                }
                Some((gate, _)) => path.push(self.formulas.inputs(gate)),
                None => _ = path.pop(),
            }
        }
        Some(order)
    }
}
