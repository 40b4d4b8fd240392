//! Lists the maximal or the minimal sets of literals that solutions make true.

use super::cores::Cores;
use super::{Lit, Solver, Verdict};
use crate::error::Result;

/// Checks what the clauses leave out. Given the places of a set's members, it accepts the set with `None`, or gives a
/// clause that the set breaks and every acceptable one satisfies.
pub type Judge<'a> = &'a mut dyn FnMut(&[usize]) -> Result<Option<Vec<Lit>>>;

fn members(solver: &Solver, literals: &[Lit]) -> Vec<usize> {
    (0..literals.len()).filter(|&at| solver.holds(literals[at])).collect()
}

pub struct Maximal {
    literals: Vec<Lit>,
}

impl Maximal {
    pub fn new(solver: &mut Solver, literals: Vec<Lit>) -> Self {
        for &literal in &literals {
            solver.keep(literal);
            solver.prefer(literal);
        }
        Maximal { literals }
    }

    /// A set that is maximal under the clauses and that the judge accepts is maximal among the acceptable ones too.
    pub fn next(&mut self, solver: &mut Solver, judge: Judge<'_>) -> Result<Option<Vec<usize>>> {
        while solver.solve(&[])? {
            let outside = loop {
                let (inside, outside): (Vec<Lit>, Vec<Lit>) =
                    self.literals.iter().partition(|&&literal| solver.holds(literal));
                if solver.solve_within(&inside, Some(&outside), None)? != Verdict::Satisfiable {
                    break outside;
                }
            };
            let set = members(solver, &self.literals);
            match judge(&set)? {
                Some(clause) => solver.clause(&clause),
                None => {
                    solver.clause(&outside);
                    return Ok(Some(set));
                }
            }
        }
        Ok(None)
    }
}

/// Minimal sets, smallest first. A solution under the assumptions of the cores has the least size left, and it is minimal
/// since supersets of the earlier sets are ruled out.
pub struct Smallest {
    literals: Vec<Lit>,
    cores: Cores,
    max_size: usize,
    /// Whether sets above `max_size` remain.
    pub was_cut: bool,
}

impl Smallest {
    pub fn new(solver: &mut Solver, literals: Vec<Lit>, max_size: usize) -> Self {
        literals.iter().for_each(|&literal| solver.keep(literal));
        Smallest { cores: Cores::new(literals.iter().map(|&literal| (literal, 1))), literals, max_size, was_cut: false }
    }

    pub fn next(&mut self, solver: &mut Solver, judge: Judge<'_>) -> Result<Option<Vec<usize>>> {
        let mut may_have_run_out = true;
        while self.cores.least as usize <= self.max_size {
            if !solver.solve(&self.cores.assumptions(1))? {
                // Without the second test, the end of the list would show only once the sets had grown as large as they can.
                if !self.cores.relax(solver, 1) || std::mem::take(&mut may_have_run_out) && !solver.solve(&[])? {
                    return Ok(None);
                }
                continue;
            }
            let set = members(solver, &self.literals);
            match judge(&set)? {
                Some(clause) => solver.clause(&clause),
                None => {
                    solver.clause(&set.iter().map(|&at| !self.literals[at]).collect::<Vec<_>>());
                    return Ok(Some(set));
                }
            }
            may_have_run_out = true;
        }
        self.was_cut = solver.solve(&[])?;
        Ok(None)
    }

    /// Whether the clauses allow any more sets. The judge may still reject them all.
    pub fn may_have_more(solver: &mut Solver, conflicts: i64) -> Result<bool> {
        Ok(solver.solve_within(&[], None, Some(conflicts))? != Verdict::Unsatisfiable)
    }
}
