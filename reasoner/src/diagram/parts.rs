//! Cuts formulas into parts that share no variable, so that each gets a diagram of its own and is one variable of the next.
//!
//! A gate is such a part if a depth-first walk meets all that lies below it only while it is inside it (Dutuit and Rauzy).

use hashbrown::HashMap;

use super::Abandoned;
use super::formulas::{Formula, Formulas, Kind, Leaf};
use super::simplify::{Rooted, images_of};
use crate::budget::Budget;
use crate::error::Result;

/// The times of a walk, for one gate.
#[derive(Clone, Copy, Default)]
struct Visits {
    entered: u32,
    left: u32,
    /// The first and last times at which the gate or anything below it was met.
    span: [u32; 2],
}

impl Visits {
    fn encloses(&self, [first, last]: [u32; 2]) -> bool {
        self.entered < first && last < self.left
    }
}

impl Rooted {
    fn visits(&self) -> Vec<Visits> {
        let (mut visits, mut clock) = (vec![Visits::default(); self.formulas.gate_count()], 0);
        let mut pending: Vec<(usize, bool)> = self.roots.iter().rev().map(|root| (root.gate(), false)).collect();
        while let Some((gate, is_leaving)) = pending.pop() {
            clock += 1;
            let own = &mut visits[gate];
            own.span[1] = clock;
            if is_leaving {
                own.left = clock;
            } else if own.entered == 0 {
                (own.entered, own.span[0]) = (clock, clock);
                pending.push((gate, true));
                pending.extend(self.formulas.inputs(gate).iter().rev().map(|input| (input.gate(), false)));
            }
        }
        // A constant ties nothing together.
        visits[0].span = [u32::MAX, 0];
        for gate in 0..visits.len() {
            for input in self.formulas.inputs(gate) {
                let ([first, last], own) = (visits[input.gate()].span, &mut visits[gate].span);
                *own = [own[0].min(first), own[1].max(last)];
            }
        }
        visits
    }

    /// Gives a gate of their own to those inputs of an and that share nothing with the rest.
    fn with_independent_inputs_joined(&self, budget: &Budget) -> Result<Rooted> {
        let visits = self.visits();
        let mut conjunction = |formulas: &mut Formulas, gate: usize, images: &[Formula]| {
            let mut own = self.formulas.inputs(gate).to_vec();
            own.sort_unstable_by_key(|input| visits[input.gate()].span);
            let (mut independent, mut inputs, mut rest) = (Vec::new(), Vec::new(), &own[..]);
            while let Some(first) = rest.first() {
                let (mut span, mut count) = (visits[first.gate()].span, 1);
                while let Some(next) =
                    rest.get(count).map(|next| visits[next.gate()].span).filter(|next| next[0] <= span[1])
                {
                    (span[1], count) = (span[1].max(next[1]), count + 1);
                }
                let overlapping = images_of(&rest[..count], images);
                match visits[gate].encloses(span) {
                    true => independent.push(formulas.all(overlapping)),
                    false => inputs.extend(overlapping),
                }
                rest = &rest[count..];
            }
            inputs.push(formulas.all(independent));
            formulas.all(inputs)
        };
        self.rewritten(&|gate| visits[gate].entered > 0, &mut conjunction, budget)
    }

    /// Hands on each part after those that it reads. The last has the roots, and each other has one root.
    pub fn for_each_part(
        self,
        budget: &Budget,
        take: &mut dyn FnMut(Rooted) -> Result<(), Abandoned>,
    ) -> Result<(), Abandoned> {
        let leaves = self.by_cases().into_iter().map(|gate| self.formulas.kind(gate).clone());
        let leaf_ranks: HashMap<Kind, usize> = leaves.zip(0..).collect();
        let whole = self.simplified(budget)?.with_independent_inputs_joined(budget)?;
        let visits = whole.visits();
        let mut cutter = Cutter {
            formulas: &whole.formulas,
            parts: vec![None; visits.len()],
            copied_for: vec![u32::MAX; visits.len()],
            images: vec![Formula::FALSE; visits.len()],
            ranks: Vec::new(),
            count: 0,
        };
        for (gate, own) in visits.iter().enumerate() {
            budget.check_at(gate)?;
            let below = whole.formulas.inputs(gate).iter().map(|input| cutter.ranks[input.gate()]).min();
            cutter
                .ranks
                .push(below.or_else(|| leaf_ranks.get(whole.formulas.kind(gate)).copied()).unwrap_or(usize::MAX));
            let is_formula = !matches!(whole.formulas.kind(gate), Kind::False | Kind::Leaf(_) | Kind::Loop(_));
            if is_formula && whole.formulas.inputs(gate).iter().all(|input| own.encloses(visits[input.gate()].span)) {
                take(cutter.cut(&[Formula::of(gate)]))?;
                cutter.parts[gate] = Some(cutter.count - 1);
            }
        }
        take(cutter.cut(&whole.roots))
    }
}

struct Cutter<'a> {
    formulas: &'a Formulas,
    /// By gate: the part that it is, the last part that has a copy of it, and that copy.
    parts: Vec<Option<u32>>,
    copied_for: Vec<u32>,
    images: Vec<Formula>,
    /// By gate, how early the first of its leaves was met.
    ranks: Vec<usize>,
    count: u32,
}

impl Cutter<'_> {
    fn cut(&mut self, roots: &[Formula]) -> Rooted {
        let (mut pending, mut gates) = (roots.to_vec(), Vec::new());
        while let Some(gate) = pending.pop().map(Formula::gate) {
            if std::mem::replace(&mut self.copied_for[gate], self.count) != self.count {
                gates.push(gate);
                pending.extend(self.formulas.inputs(gate).iter().filter(|_| self.parts[gate].is_none()));
            }
        }
        gates.sort_unstable();
        let mut formulas = Formulas::default();
        for &gate in &gates {
            self.images[gate] = match self.parts[gate] {
                Some(part) => formulas.gate(Kind::Leaf(Leaf::Part(part)), Vec::new()),
                None => {
                    formulas.gate(self.formulas.kind(gate).clone(), images_of(self.formulas.inputs(gate), &self.images))
                }
            };
        }
        self.count += 1;
        gates.retain(|&gate| matches!(formulas.kind(self.images[gate].gate()), Kind::Leaf(_)));
        gates.sort_by_key(|&gate| self.ranks[gate]);
        let first_order = gates.iter().map(|&gate| self.images[gate].gate()).collect();
        Rooted { formulas, roots: images_of(roots, &self.images), first_order }
    }
}
