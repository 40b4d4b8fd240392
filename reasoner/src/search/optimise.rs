//! Minimises a weighted sum from both ends in turn: cores raise a floor, and better solutions lower a ceiling.
//!
//! Cores suit counts and few distinct weights, and the ceiling suits the rest. Neither is known to win beforehand.
//! Each end has a copy of the engine, as the counters of cores slow the other search to half its speed.

use super::cores::Cores;
use super::engine::Engine;
use super::sums::normalise;
use super::{Lit, Solver, Verdict};
use crate::error::Result;

/// How long to look for a solution that is much better before asking for one that is better at all.
const CONFLICTS_FOR_A_LEAP: i64 = 200;
/// Leaps grow only while solutions come as easily as this, since one that fails is wasted.
const CONFLICTS_OF_AN_EASY_STEP: i64 = 30;
const FIRST_TURN: i64 = if cfg!(test) { 2 } else { 2000 };

/// A bound on the cost, the literal that imposes it, and its sum in the engine.
type Cap = (i64, Lit, Option<u32>);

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

    /// A literal that keeps the cost within `most`, and its sum in the engine.
    fn cap(&self, solver: &mut Solver, most: i64) -> (Lit, Option<u32>) {
        let (guard, spare) = (solver.fresh(), self.terms.iter().map(|term| term.1).sum::<i64>() - (most - self.fixed));
        let avoided = self.terms.iter().map(|&(literal, weight)| (!literal, weight)).collect();
        (guard, (spare > 0).then(|| solver.require_sum(guard, avoided, spare)).flatten())
    }

    /// Starting from the last solution, leaves an optimal one there and allows no worse from then on.
    pub fn minimise(&self, solver: &mut Solver) -> Result<()> {
        let cores = Cores::new(self.terms.iter().copied());
        let lightest = cores.weight_below(i64::MAX).map_or(1, |heaviest| (heaviest / 2).max(1));
        let mut optimiser = Optimiser {
            objective: self,
            best: solver.solution(),
            most: self.cost(solver),
            least: self.fixed,
            leap: 1,
            kept: None,
            cores,
            lightest,
            other_engine: solver.engine.clone(),
        };
        let outcome = optimiser.run(solver);
        optimiser.kept.take().into_iter().for_each(|cap| optimiser.release(solver, cap));
        solver.restore(optimiser.best);
        outcome?;
        if self.fixed + optimiser.cores.least == optimiser.most {
            solver.engine = optimiser.other_engine;
            optimiser.cores.assumptions(1).into_iter().for_each(|assumption| solver.clause(&[assumption]));
        } else {
            let (guard, _) = self.cap(solver, optimiser.most);
            solver.clause(&[guard]);
        }
        Ok(())
    }
}

struct Optimiser<'a> {
    objective: &'a Objective,
    best: Vec<bool>,
    /// The optimum is between these two, and `best` costs the first.
    most: i64,
    least: i64,
    /// How far below `most` to aim next.
    leap: i64,
    kept: Option<Cap>,
    cores: Cores,
    /// The cores start with the heavy terms, and take in lighter ones whenever those have a solution.
    lightest: i64,
    /// That of the cores, but for during their turn.
    other_engine: Engine,
}

impl Optimiser<'_> {
    fn run(&mut self, solver: &mut Solver) -> Result<()> {
        let mut turn = FIRST_TURN;
        while self.least < self.most {
            let gap = self.most - self.least;
            std::mem::swap(&mut solver.engine, &mut self.other_engine);
            let outcome = self.take_turn(solver, turn, Self::raise_floor);
            std::mem::swap(&mut solver.engine, &mut self.other_engine);
            outcome?;
            let left = self.most - self.least;
            // Cores either close the gap steadily or are not going to.
            self.take_turn(solver, if 4 * (gap - left) >= gap { turn / 2 } else { turn * 10 }, Self::lower_ceiling)?;
            turn += turn / 2;
        }
        Ok(())
    }

    fn take_turn(
        &mut self,
        solver: &mut Solver,
        conflicts: i64,
        step: fn(&mut Self, &mut Solver, i64) -> Result<()>,
    ) -> Result<()> {
        let mut left = conflicts;
        while self.least < self.most && left > 0 {
            let before = solver.conflicts();
            step(self, solver, left)?;
            left -= (solver.conflicts() - before).max(1);
        }
        Ok(())
    }

    fn keep_if_better(&mut self, solver: &Solver) {
        if self.objective.cost(solver) < self.most {
            (self.best, self.most) = (solver.solution(), self.objective.cost(solver));
        }
    }

    fn raise_floor(&mut self, solver: &mut Solver, conflicts: i64) -> Result<()> {
        match solver.solve_within(&self.cores.assumptions(self.lightest), None, Some(conflicts))? {
            Verdict::Satisfiable => {
                self.keep_if_better(solver);
                self.lightest = self.cores.weight_below(self.lightest).map_or(1, |next| (next / 2).max(1));
            }
            Verdict::Unsatisfiable => _ = self.cores.relax(solver, self.lightest),
            Verdict::Undecided => {}
        }
        self.least = self.least.max(self.objective.fixed + self.cores.least);
        Ok(())
    }

    fn lower_ceiling(&mut self, solver: &mut Solver, conflicts: i64) -> Result<()> {
        let before = self.most;
        let target = (before - self.leap).max(self.least + (before - 1 - self.least) / 2);
        let (guard, sum) = self.cap(solver, target);
        solver.engine.aim_at(&self.best);
        let patience = if target < before - 1 { conflicts.min(CONFLICTS_FOR_A_LEAP) } else { conflicts };
        let easy_until = solver.conflicts() + CONFLICTS_OF_AN_EASY_STEP;
        match solver.solve_within(&[guard], None, Some(patience))? {
            Verdict::Satisfiable => {
                self.keep_if_better(solver);
                self.leap = if solver.conflicts() <= easy_until { 2 * (before - self.most) } else { 1 };
            }
            Verdict::Unsatisfiable => (self.least, self.leap) = (target + 1, (self.leap / 4).max(1)),
            Verdict::Undecided => self.leap = 1,
        }
        // The last possible cap is tried again with all that was learned under it.
        if self.most == before && self.least <= target && target == before - 1 {
            self.kept = Some((target, guard, sum));
        } else {
            self.release(solver, (target, guard, sum));
        }
        Ok(())
    }

    fn cap(&mut self, solver: &mut Solver, target: i64) -> (Lit, Option<u32>) {
        match self.kept.take() {
            Some((own, guard, sum)) if own == target => (guard, sum),
            other => {
                other.into_iter().for_each(|cap| self.release(solver, cap));
                self.objective.cap(solver, target)
            }
        }
    }

    /// What was learned under a cap stays useful if the optimum meets that cap.
    fn release(&self, solver: &mut Solver, (target, guard, sum): Cap) {
        solver.clause(&[guard.negated_if(self.most > target)]);
        sum.into_iter().for_each(|sum| solver.engine.remove_sum(sum));
    }
}
