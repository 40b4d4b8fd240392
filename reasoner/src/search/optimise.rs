//! Minimises a weighted sum by tightening a bound on it.

use super::sums::normalise;
use super::{Lit, Solver, Verdict};
use crate::error::Result;

/// How long to look for a solution that is much better before asking for one that is better at all.
const CONFLICTS_FOR_A_LEAP: i64 = 2000;

pub struct Objective {
    terms: Vec<(Lit, i64)>,
    fixed: i64,
}

impl Objective {
    /// Call it before the first solve.
    pub fn new(solver: &mut Solver, mut terms: Vec<(Lit, i64)>) -> Self {
        let fixed = normalise(&mut terms);
        terms.iter().for_each(|term| solver.keep(term.0));
        Objective { terms, fixed }
    }

    /// The sum in the last solution.
    pub fn cost(&self, solver: &Solver) -> i64 {
        self.fixed + self.terms.iter().filter(|term| solver.holds(term.0)).map(|term| term.1).sum::<i64>()
    }

    /// A literal that keeps the cost within `most`, and its sum in the propagator.
    fn cap(&self, solver: &mut Solver, most: i64) -> (Lit, Option<u32>) {
        let (guard, spare) = (solver.fresh(), self.terms.iter().map(|term| term.1).sum::<i64>() - (most - self.fixed));
        let avoided = self.terms.iter().map(|&(literal, weight)| (!literal, weight)).collect();
        (guard, (spare > 0).then(|| solver.require_sum(guard, avoided, spare)))
    }

    /// Starting from the last solution, leaves an optimal one there and allows no worse from then on.
    pub fn minimise(&self, solver: &mut Solver) -> Result<()> {
        let (mut least, mut leap) = (self.fixed, 1);
        while least < self.cost(solver) {
            let best = self.cost(solver);
            let target = (best - leap).max(least + (best - 1 - least) / 2).min(best - 1);
            let (guard, sum) = self.cap(solver, target);
            match solver.solve_within(&[guard], None, (target < best - 1).then_some(CONFLICTS_FOR_A_LEAP))? {
                Verdict::Satisfiable => leap = 2 * (best - self.cost(solver)),
                Verdict::Unsatisfiable => (least, leap) = (target + 1, (leap / 4).max(1)),
                Verdict::Undecided => leap = 1,
            }
            // What was learned under a cap that the optimum meets stays useful.
            solver.clause(&[guard.negated_if(self.cost(solver) > target)]);
            sum.into_iter()
                .for_each(|sum| solver.propagate(std::iter::empty(), |propagator| propagator.linear.remove(sum)));
        }
        let (guard, _) = self.cap(solver, self.cost(solver));
        solver.clause(&[guard]);
        Ok(())
    }
}
