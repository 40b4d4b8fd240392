//! The minimal solutions of a formula, a part at a time.
//!
//! Each part stands for itself or its negation, whichever fails when nothing is chosen. A minimal solution of the whole
//! then has, for each part that it chooses, any minimal solution of that part.

use super::attempt::Finished;
use super::families::Families;
use super::formulas::{Formula, Formulas, Leaf};
use super::functions::{FALSE, Id, TRUE};
use super::sets::{Head, Sets};
use super::simplify::Rooted;
use super::{Abandoned, orders};
use crate::budget::Budget;

/// A part's function gets this many steps, before its minimal sets are tried for that many, gate by gate.
const FIRST_TRIES: [usize; 2] = if cfg!(test) { [4, 1000] } else { [300_000, 1_500_000] };

struct Solver<'a> {
    sets: Sets,
    /// Each part's family, and whether that is of its negation.
    parts: Vec<(Id, bool)>,
    steps_left: usize,
    budget: &'a Budget,
}

pub fn minimal_sets(formulas: Formulas, root: Formula, steps_left: usize, budget: &Budget) -> Result<Sets, Abandoned> {
    let mut solver = Solver { sets: Sets::default(), parts: Vec::new(), steps_left, budget };
    Rooted::new(formulas, vec![root]).for_each_part(budget, &mut |part| solver.add(&part))?;
    // If the root holds when nothing is chosen, that is its one minimal solution.
    solver.sets.root = solver.parts.pop().map_or(FALSE, |(family, is_negated)| if is_negated { TRUE } else { family });
    Ok(solver.sets)
}

impl Solver<'_> {
    fn add(&mut self, part: &Rooted) -> Result<(), Abandoned> {
        let mut steps = FIRST_TRIES[0].min(self.steps_left);
        self.steps_left -= steps;
        let early = orders::race(part, &mut steps, self.budget);
        self.steps_left += steps;
        let solved = match early {
            Ok(finished) => self.of_function(&finished)?,
            Err(Abandoned) => match self.gate_by_gate(part) {
                Some(solved) => solved,
                None => {
                    let finished = orders::race(part, &mut self.steps_left, self.budget)?;
                    self.of_function(&finished)?
                }
            },
        };
        self.parts.push(solved);
        Ok(())
    }

    fn flips(&self, levels: &[(Leaf, u32)]) -> Vec<bool> {
        levels.iter().map(|level| matches!(level.0, Leaf::Part(part) if self.parts[part as usize].1)).collect()
    }

    fn of_function(&mut self, Finished { diagrams, roots, levels }: &Finished<'_>) -> Result<(Id, bool), Abandoned> {
        let (is_flipped, mut unchosen) = (self.flips(levels), roots[0]);
        while unchosen > TRUE {
            let level = diagrams.level(unchosen);
            unchosen = diagrams.halves(unchosen, level)[usize::from(is_flipped[level as usize])];
        }
        let mut families = Families::new(self.steps_left, self.budget);
        let family = families.minimal(diagrams, roots[0] ^ unchosen, &is_flipped)?;
        self.steps_left = families.steps_left;
        Ok((self.keep(&families, family, levels), unchosen == TRUE))
    }

    fn gate_by_gate(&mut self, part: &Rooted) -> Option<(Id, bool)> {
        let ((levels, places), steps) = (part.levels(&part.by_influence()), FIRST_TRIES[1].min(self.steps_left));
        let mut families = Families::new(steps, self.budget);
        let solved = families.of_monotone(part, &places, &self.flips(&levels));
        self.steps_left -= steps - families.steps_left;
        let (family, is_negated) = solved.ok()?;
        Some(if family == TRUE { (FALSE, !is_negated) } else { (self.keep(&families, family, &levels), is_negated) })
    }

    /// Copies a family into the sets.
    fn keep(&mut self, families: &Families<'_>, root: Id, levels: &[(Leaf, u32)]) -> Id {
        let mut is_needed = vec![false; families.nodes.len()];
        is_needed[root as usize] = true;
        for (at, node) in families.nodes.iter().enumerate().rev() {
            if is_needed[at] {
                (is_needed[node.without as usize], is_needed[node.with as usize]) = (true, true);
            }
        }
        let mut copies: Vec<Id> = (0..families.nodes.len() as Id).collect();
        for (at, node) in families.nodes.iter().enumerate().skip(2).filter(|own| is_needed[own.0]) {
            let head = match levels[node.level as usize] {
                (Leaf::Variable { id, .. }, first) => Head::Member(id + node.level - first),
                (Leaf::Part(part), _) => Head::Family(self.parts[part as usize].0),
            };
            copies[at] = self.sets.add(head, copies[node.without as usize], copies[node.with as usize]);
        }
        copies[root as usize]
    }
}
