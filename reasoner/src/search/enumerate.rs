//! Lists solutions that differ on some literals, in memory that does not grow with their number.
//!
//! Each region of the search space holds one solution that has been reported. If it holds another, the region is split
//! on a literal where the two differ. So no clause is ever added, and each solution costs two calls.

use super::{Lit, Solver, Verdict};
use crate::error::Result;

struct Region {
    /// How many of the assumptions it shares with the region that it came from, and the one that it adds.
    shared: usize,
    added: Option<Lit>,
    /// The negation of its known solution, as a clause.
    other_than: Vec<Lit>,
}

pub struct Solutions {
    assumptions: Vec<Lit>,
    regions: Vec<Region>,
    is_kept: bool,
}

fn refusal(solver: &Solver, literals: &[Lit]) -> Vec<Lit> {
    literals.iter().map(|&literal| literal.negated_if(solver.holds(literal))).collect()
}

impl Solutions {
    /// The solutions other than the one that `solver` has just found.
    pub fn after_first(solver: &Solver, projection: impl Iterator<Item = Lit>) -> Self {
        let mut projection: Vec<Lit> =
            projection.filter(|literal| literal.variable() != Lit::TRUE.variable()).collect();
        projection.sort_unstable_by_key(|literal| literal.variable());
        projection.dedup_by_key(|literal| literal.variable());
        let whole = Region { shared: 0, added: None, other_than: refusal(solver, &projection) };
        Solutions { assumptions: Vec::new(), regions: vec![whole], is_kept: false }
    }

    /// Finds another solution, unless that takes more than `conflicts`.
    pub fn next(&mut self, solver: &mut Solver, conflicts: Option<i64>) -> Result<Verdict> {
        while let Some(region) = self.regions.last() {
            if !std::mem::replace(&mut self.is_kept, true) {
                region.other_than.iter().for_each(|&literal| solver.keep(literal));
            }
            self.assumptions.truncate(region.shared);
            self.assumptions.extend(region.added);
            match solver.solve_within(&self.assumptions, Some(&region.other_than), conflicts)? {
                Verdict::Unsatisfiable => drop(self.regions.pop()),
                Verdict::Undecided => return Ok(Verdict::Undecided),
                Verdict::Satisfiable => {
                    self.split(solver);
                    return Ok(Verdict::Satisfiable);
                }
            }
        }
        Ok(Verdict::Unsatisfiable)
    }

    fn split(&mut self, solver: &Solver) {
        let Some(Region { mut other_than, .. }) = self.regions.pop() else { return };
        let differing =
            other_than.iter().position(|&literal| solver.holds(literal)).expect("the solution satisfies the clause");
        let (literal, shared) = (other_than.remove(differing), self.assumptions.len());
        let new = Region { shared, added: Some(literal), other_than: refusal(solver, &other_than) };
        self.regions.extend([Region { shared, added: Some(!literal), other_than }, new]);
    }
}
