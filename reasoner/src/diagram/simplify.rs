//! Rewrites formulas into equivalent ones with fewer gates and more independent parts.

use hashbrown::HashMap;

use super::formulas::{Formula, Formulas, Kind};
use crate::budget::Budget;
use crate::error::Result;
use crate::graph::Lists;

const MOST_ROUNDS: usize = 6;

/// Some formulas with their gates.
pub struct Rooted {
    pub formulas: Formulas,
    pub roots: Vec<Formula>,
    /// For a part, its leaves in the order by cases that they had before anything was simplified.
    pub first_order: Vec<usize>,
}

impl Rooted {
    pub fn new(formulas: Formulas, roots: Vec<Formula>) -> Rooted {
        Rooted { formulas, roots, first_order: Vec::new() }
    }

    pub fn simplified(mut self, budget: &Budget) -> Result<Rooted> {
        // What is mostly a diagram already has nothing to gain.
        if 2 * self.branches().count() > self.formulas.gate_count() {
            return Ok(self);
        }
        self = self.flattened(budget)?;
        for _ in 0..MOST_ROUNDS {
            let before = self.formulas.edge_count();
            self = self.with_twins_joined(budget)?.factored(budget)?.flattened(budget)?;
            if self.formulas.edge_count() >= before - before / 50 {
                break;
            }
        }
        Ok(self)
    }

    /// A copy of the gates that are `wanted`, in which `conjunction` makes each and from the images of earlier gates.
    pub fn rewritten(
        &self,
        wanted: &dyn Fn(usize) -> bool,
        conjunction: &mut dyn FnMut(&mut Formulas, usize, &[Formula]) -> Formula,
        budget: &Budget,
    ) -> Result<Rooted> {
        let (mut formulas, mut images) = (Formulas::default(), vec![Formula::FALSE; self.formulas.gate_count()]);
        for gate in (0..images.len()).filter(|&gate| wanted(gate)) {
            budget.check_at(gate)?;
            images[gate] = match self.formulas.kind(gate) {
                Kind::And => conjunction(&mut formulas, gate, &images),
                kind => formulas.gate(kind.clone(), images_of(self.formulas.inputs(gate), &images)),
            };
        }
        Ok(Rooted::new(formulas, images_of(&self.roots, &images)))
    }

    fn is_and(&self, gate: usize) -> bool {
        *self.formulas.kind(gate) == Kind::And
    }

    /// An and that only another and reads becomes part of that one.
    fn flattened(&self, budget: &Budget) -> Result<Rooted> {
        let readers = self.formulas.reader_counts(&self.roots);
        let mut is_inner = vec![false; readers.len()];
        for gate in (0..readers.len()).filter(|&gate| readers[gate] > 0 && self.is_and(gate)) {
            for input in self.formulas.inputs(gate) {
                is_inner[input.gate()] = !input.is_negated() && readers[input.gate()] == 1 && self.is_and(input.gate());
            }
        }
        let mut conjunction = |formulas: &mut Formulas, gate: usize, images: &[Formula]| {
            let (mut pending, mut inputs) = (self.formulas.inputs(gate).to_vec(), Vec::new());
            while let Some(input) = pending.pop() {
                match is_inner[input.gate()] {
                    true => pending.extend(self.formulas.inputs(input.gate())),
                    false => inputs.push(input.image(images)),
                }
            }
            formulas.all(inputs)
        };
        self.rewritten(&|gate| readers[gate] > 0 && !is_inner[gate], &mut conjunction, budget)
    }

    /// Formulas that are only ever read together, by ands, become one and.
    fn with_twins_joined(&self, budget: &Budget) -> Result<Rooted> {
        let counts = self.formulas.reader_counts(&self.roots);
        let ands = (0..counts.len()).filter(|&gate| counts[gate] > 0 && self.is_and(gate));
        let key = |input: &Formula| 2 * input.gate() as u32 + u32::from(input.is_negated());
        let edges = ands.flat_map(|gate| self.formulas.inputs(gate).iter().map(move |input| (key(input), gate as u32)));
        let readers = Lists::group(2 * counts.len(), edges);
        let mut groups: HashMap<&[u32], u32> = HashMap::new();
        let mut group_of = vec![0; counts.len()];
        for (key, own) in readers.iter().enumerate() {
            if own.len() > 1 && own.len() == counts[key / 2] as usize {
                let next = groups.len() as u32 + 1;
                group_of[key / 2] = *groups.entry(own).or_insert(next);
            }
        }
        let mut conjunction = |formulas: &mut Formulas, gate: usize, images: &[Formula]| {
            let (mut own, mut inputs) = (self.formulas.inputs(gate).to_vec(), Vec::new());
            own.sort_by_key(|input| group_of[input.gate()]);
            for twins in own.chunk_by(|a, b| group_of[a.gate()] != 0 && group_of[a.gate()] == group_of[b.gate()]) {
                inputs.push(if let [only] = twins {
                    only.image(images)
                } else {
                    formulas.all(images_of(twins, images))
                });
            }
            formulas.all(inputs)
        };
        self.rewritten(&|gate| counts[gate] > 0, &mut conjunction, budget)
    }

    /// `(a or b) and (a or c)` becomes `a or (b and c)`, where nothing else reads the ors.
    fn factored(&self, budget: &Budget) -> Result<Rooted> {
        let readers = self.formulas.reader_counts(&self.roots);
        let is_own_or = |input: &Formula| input.is_negated() && readers[input.gate()] == 1 && self.is_and(input.gate());
        let mut conjunction = |formulas: &mut Formulas, gate: usize, images: &[Formula]| {
            let own = self.formulas.inputs(gate);
            if own.iter().filter(|input| is_own_or(input)).count() < 2 {
                return formulas.all(images_of(own, images));
            }
            let (ors, others): (Vec<Formula>, Vec<Formula>) = own.iter().partition(|input| is_own_or(input));
            let mut counts: HashMap<Formula, usize> = HashMap::new();
            ors.iter()
                .flat_map(|or| self.formulas.inputs(or.gate()))
                .for_each(|&part| *counts.entry(part).or_default() += 1);
            let commonest =
                |or: Formula| self.formulas.inputs(or.gate()).iter().map(|&part| (counts[&part], part)).max();
            let mut ors: Vec<_> = ors.into_iter().map(|or| (commonest(or), or)).collect();
            ors.sort_unstable();
            let mut inputs = images_of(&others, images);
            for group in ors.chunk_by(|a, b| a.0 == b.0) {
                let parts = |at: usize| self.formulas.inputs(group[at].1.gate());
                let is_shared = |part: &Formula| (1..group.len()).all(|at| parts(at).binary_search(part).is_ok());
                let shared: Vec<Formula> = parts(0).iter().copied().filter(is_shared).collect();
                let rest = |at| parts(at).iter().filter(|part| shared.binary_search(part).is_err());
                let rests = (0..group.len()).map(|at| formulas.all(rest(at).map(|part| part.image(images)).collect()));
                let rests = rests.collect();
                let mut joined = images_of(&shared, images);
                joined.push(formulas.any(rests));
                inputs.push(!formulas.all(joined));
            }
            formulas.all(inputs)
        };
        self.rewritten(&|gate| readers[gate] > 0, &mut conjunction, budget)
    }
}

pub fn images_of(formulas: &[Formula], images: &[Formula]) -> Vec<Formula> {
    formulas.iter().map(|formula| formula.image(images)).collect()
}
