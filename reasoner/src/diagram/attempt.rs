//! Builds the diagrams of some formulas under one order of their leaves, in steps that can be broken off and taken up again.

use super::Abandoned;
use super::formulas::{Formula, Kind, Leaf};
use super::functions::{Built, Diagrams, FALSE, Id, TRUE};
use super::lattice::{Lattice, at_least, iterate, join_all};
use super::simplify::Rooted;
use crate::budget::Budget;

/// Below this many nodes, none are dropped.
const FEWEST_TO_SWEEP: usize = if cfg!(test) { 8 } else { 1 << 20 };

/// The diagrams of a part.
pub struct Finished<'a> {
    pub diagrams: Diagrams<'a>,
    pub roots: Vec<Id>,
    /// For each level, its leaf and that leaf's first level.
    pub levels: Vec<(Leaf, u32)>,
}

pub struct Attempt<'a, 'p> {
    part: &'p Rooted,
    pub diagrams: Diagrams<'a>,
    levels: Vec<(Leaf, u32)>,
    /// By gate: its function, while something has yet to read it. After those come the unknowns of loops.
    values: Vec<Id>,
    readers_left: Vec<u32>,
    /// For a leaf its first level, and for a loop the place of its unknowns.
    places: Vec<u32>,
    /// For each gate that is done, the steps taken by then.
    pub steps_after: Vec<usize>,
    sweep_at: usize,
}

impl Rooted {
    /// For an order of the leaves: each level's leaf with that leaf's first level, and the same first levels by gate.
    pub fn levels(&self, order: &[usize]) -> (Vec<(Leaf, u32)>, Vec<u32>) {
        let (mut levels, mut places) = (Vec::new(), vec![0; self.formulas.gate_count()]);
        for &gate in order {
            if let Kind::Leaf(leaf) = *self.formulas.kind(gate) {
                places[gate] = levels.len() as u32;
                levels.extend((0..leaf.levels()).map(|_| (leaf, places[gate])));
            }
        }
        (levels, places)
    }
}

impl<'a, 'p> Attempt<'a, 'p> {
    pub fn new(part: &'p Rooted, order: &[usize], budget: &'a Budget) -> Self {
        let (count, (levels, places)) = (part.formulas.gate_count(), part.levels(order));
        let (diagrams, readers_left) = (Diagrams::new(budget), part.formulas.reader_counts(&part.roots));
        Attempt {
            part,
            diagrams,
            levels,
            values: vec![FALSE; count],
            readers_left,
            places,
            steps_after: Vec::new(),
            sweep_at: FEWEST_TO_SWEEP,
        }
    }

    /// Goes on until it is done, or has taken `steps` more.
    pub fn advance(&mut self, steps: usize) -> Result<(), Abandoned> {
        self.diagrams.most_steps = self.diagrams.steps + steps;
        let formulas = &self.part.formulas;
        for gate in self.steps_after.len()..formulas.gate_count() {
            if self.readers_left[gate] > 0 {
                self.values[gate] = self.function(gate)?;
                for input in formulas.inputs(gate) {
                    self.readers_left[input.gate()] -= 1;
                    if self.readers_left[input.gate()] == 0 {
                        self.values[input.gate()] = FALSE;
                    }
                }
            }
            self.steps_after.push(self.diagrams.steps);
            if self.diagrams.node_count() > self.sweep_at && gate + 1 < formulas.gate_count() {
                self.diagrams.keep_only(&mut self.values);
                self.sweep_at = self.sweep_at.max(3 * self.diagrams.node_count());
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Finished<'a> {
        let roots = self.part.roots.iter().map(|&root| self.value(root)).collect();
        Finished { diagrams: self.diagrams, roots, levels: self.levels }
    }

    fn value(&self, formula: Formula) -> Id {
        self.values[formula.gate()] ^ Id::from(formula.is_negated())
    }

    fn function(&mut self, gate: usize) -> Built {
        let inputs = self.part.formulas.inputs(gate);
        let values: Vec<Id> = inputs.iter().map(|&input| self.value(input)).collect();
        match self.part.formulas.kind(gate) {
            Kind::False => Ok(FALSE),
            Kind::Leaf(_) => Ok(self.diagrams.branch(self.places[gate], FALSE, TRUE)),
            Kind::Level(at) => Ok(self.diagrams.branch(self.places[inputs[0].gate()] + at, FALSE, TRUE)),
            Kind::Choice(alternative) => {
                let first = self.places[inputs[0].gate()];
                let leaf = self.levels[first as usize].0;
                let bits = leaf.spelling(*alternative).enumerate().rev();
                Ok(bits.fold(TRUE, |below, (at, is_set)| {
                    let [without, with] = if is_set { [FALSE, below] } else { [below, FALSE] };
                    self.diagrams.branch(first + at as u32, without, with)
                }))
            }
            Kind::And => join_all(&mut self.diagrams, true, values),
            Kind::Branch => {
                let without = self.diagrams.join(true, values[0] ^ 1, values[1])?;
                let with = self.diagrams.join(true, values[0], values[2])?;
                self.diagrams.join(false, without, with)
            }
            Kind::AtLeast(need, weights) => {
                at_least(&mut self.diagrams, *need, values.into_iter().zip(weights.iter().copied()).collect())
            }
            Kind::Loop(equations) => {
                let solved = iterate(&mut self.diagrams, equations, &values)?;
                self.places[gate] = self.values.len() as u32;
                self.values.extend(solved);
                Ok(FALSE)
            }
            Kind::Member(member) => Ok(self.values[(self.places[inputs[0].gate()] + member) as usize]),
        }
    }
}
