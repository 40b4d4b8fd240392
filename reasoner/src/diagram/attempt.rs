//! Builds the diagrams of some formulas under one order of their leaves, in steps that can be broken off and taken up again.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::Abandoned;
use super::formulas::{Equation, Formula, Kind, Leaf, Source};
use super::functions::{Built, Diagrams, FALSE, Id, TRUE};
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
    /// The gates before this one are done.
    pub next: usize,
    sweep_at: usize,
}

impl<'a, 'p> Attempt<'a, 'p> {
    pub fn new(part: &'p Rooted, order: &[usize], budget: &'a Budget) -> Self {
        let (count, mut levels) = (part.formulas.gate_count(), Vec::new());
        let mut places = vec![0; count];
        for &gate in order {
            if let Kind::Leaf(leaf) = *part.formulas.kind(gate) {
                places[gate] = levels.len() as u32;
                levels.extend((0..leaf.levels()).map(|_| (leaf, places[gate])));
            }
        }
        let (diagrams, readers_left) = (Diagrams::new(budget), part.formulas.reader_counts(&part.roots));
        Attempt {
            part,
            diagrams,
            levels,
            values: vec![FALSE; count],
            readers_left,
            places,
            next: 1,
            sweep_at: FEWEST_TO_SWEEP,
        }
    }

    /// Goes on until it is done, or has taken `steps` more.
    pub fn advance(&mut self, steps: usize) -> Result<(), Abandoned> {
        self.diagrams.most_steps = self.diagrams.steps + steps;
        let formulas = &self.part.formulas;
        while self.next < formulas.gate_count() {
            if self.readers_left[self.next] > 0 {
                self.values[self.next] = self.function(self.next)?;
                for input in formulas.inputs(self.next) {
                    self.readers_left[input.gate()] -= 1;
                    if self.readers_left[input.gate()] == 0 {
                        self.values[input.gate()] = FALSE;
                    }
                }
            }
            self.next += 1;
            if self.diagrams.node_count() > self.sweep_at && self.next < formulas.gate_count() {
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
        let mut values: Vec<Id> = inputs.iter().map(|&input| self.value(input)).collect();
        match self.part.formulas.kind(gate) {
            Kind::False => Ok(FALSE),
            Kind::Leaf(_) => Ok(self.diagrams.branch(self.places[gate], FALSE, TRUE)),
            Kind::Choice(alternative) => {
                let first = self.places[inputs[0].gate()];
                let leaf = self.levels[first as usize].0;
                let bits = leaf.spelling(*alternative).enumerate().rev();
                Ok(bits.fold(TRUE, |below, (at, is_set)| {
                    let [without, with] = if is_set { [FALSE, below] } else { [below, FALSE] };
                    self.diagrams.branch(first + at as u32, without, with)
                }))
            }
            Kind::And => all(&mut self.diagrams, &mut values),
            Kind::AtLeast(need, weights) => {
                at_least(&mut self.diagrams, *need, values.into_iter().zip(weights.iter().copied()).collect())
            }
            Kind::Loop(equations) => {
                let solved = Iteration { diagrams: &mut self.diagrams, equations, inputs: &values }.solve()?;
                self.places[gate] = self.values.len() as u32;
                self.values.extend(solved);
                Ok(FALSE)
            }
            Kind::Member(member) => Ok(self.values[(self.places[inputs[0].gate()] + member) as usize]),
        }
    }
}

/// Working from the last level up puts each diagram on top of the rest, which need not be copied.
fn all(diagrams: &mut Diagrams<'_>, inputs: &mut [Id]) -> Built {
    inputs.sort_by_key(|&input| Reverse(diagrams.level(input)));
    inputs.iter().try_fold(TRUE, |all, &input| diagrams.and(all, input))
}

fn at_least(diagrams: &mut Diagrams<'_>, need: i64, mut inputs: Vec<(Id, i64)>) -> Built {
    inputs.sort_by_key(|input| diagrams.level(input.0));
    // First the weights that can still be needed at each input, and then from the last input up, when they are found.
    let mut rest: i64 = inputs.iter().map(|input| input.1).sum();
    if need <= 0 || rest < need {
        return Ok(Id::from(need <= 0));
    }
    let mut needs = vec![vec![need]];
    for (at, &(_, weight)) in inputs.iter().enumerate() {
        rest -= weight;
        let mut next: Vec<i64> = needs[at].iter().flat_map(|&need| [need - weight, need]).collect();
        next.retain(|need| (1..=rest).contains(need));
        next.sort_unstable();
        next.dedup();
        next.iter().try_for_each(|_| diagrams.step())?;
        needs.push(next);
    }
    let mut found: Vec<Id> = Vec::new();
    for (at, &(input, weight)) in inputs.iter().enumerate().rev() {
        let below = |need: i64| needs[at + 1].binary_search(&need).map_or(Id::from(need <= 0), |place| found[place]);
        let own = needs[at].iter().map(|&need| {
            let with = diagrams.and(input, below(need - weight))?;
            diagrams.or(with, below(need))
        });
        found = own.collect::<Result<_, _>>()?;
    }
    Ok(found[0])
}

/// Solves a loop for all choices of the variables at once.
struct Iteration<'i, 'a> {
    diagrams: &'i mut Diagrams<'a>,
    equations: &'i [Equation],
    inputs: &'i [Id],
}

impl Iteration<'_, '_> {
    /// The least solution in which the largest set of assumable unknowns that support one another holds.
    fn solve(&mut self) -> Result<Vec<Id>, Abandoned> {
        let mut readers: HashMap<u32, Vec<u32>> = HashMap::new();
        for (equation, reader) in self.equations.iter().zip(0..) {
            for &(source, _) in &equation.feeds {
                if let Source::Own(own) = source {
                    readers.entry(own).or_default().push(reader);
                }
            }
        }
        let mut values = vec![FALSE; self.equations.len()];
        loop {
            let assumable = values.iter_mut().zip(self.equations).filter(|own| own.1.is_assumable);
            assumable.for_each(|own| *own.0 = TRUE);
            self.settle(true, &readers, &mut values)?;
            if !self.settle(false, &readers, &mut values)? {
                return Ok(values);
            }
        }
    }

    /// Works out the assumable unknowns, or the others, until none changes. It says whether any did.
    fn settle(
        &mut self,
        assumable: bool,
        readers: &HashMap<u32, Vec<u32>>,
        values: &mut [Id],
    ) -> Result<bool, Abandoned> {
        let equations = self.equations;
        let is_open = |at: &u32| equations[*at as usize].is_assumable == assumable;
        let mut pending: BTreeSet<u32> = (0..values.len() as u32).filter(is_open).collect();
        let (mut has_changed, mut last) = (false, 0);
        // Rounds go through the unknowns in order, so that each is worked out once for many changes.
        while let Some(&at) = pending.range(last..).next().or(pending.first()) {
            pending.remove(&at);
            last = at;
            let Equation { need, feeds, .. } = &equations[at as usize];
            let read = |&(source, weight): &(Source, i64)| match source {
                Source::Own(own) => (values[own as usize], weight),
                Source::Outer(input) => (self.inputs[input as usize], weight),
            };
            let inputs = feeds.iter().map(read).collect();
            self.diagrams.step()?;
            let value = at_least(self.diagrams, *need, inputs)?;
            if std::mem::replace(&mut values[at as usize], value) != value {
                has_changed = true;
                pending.extend(readers.get(&at).into_iter().flatten().copied().filter(is_open));
            }
        }
        Ok(has_changed)
    }
}
