//! Lists the maximal or the minimal sets of literals that solutions make true.

use hashbrown::HashMap;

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

/// A totalizer, extended on demand: `reached[k]` is implied when more than `k` of its literals hold.
struct Counter {
    size: usize,
    halves: Option<Box<[Counter; 2]>>,
    reached: Vec<Lit>,
}

impl Counter {
    fn new(literals: &[Lit]) -> Counter {
        let (left, right) = literals.split_at(literals.len() / 2);
        let halves = (literals.len() > 1).then(|| Box::new([Counter::new(left), Counter::new(right)]));
        Counter { size: literals.len(), reached: if halves.is_some() { Vec::new() } else { literals.to_vec() }, halves }
    }

    /// The literal that `count` true ones imply.
    fn reaching(&mut self, solver: &mut Solver, count: usize) -> Lit {
        if count == 0 || count > self.size {
            return Lit::constant(count == 0);
        }
        while let Some([left, right]) = self.halves.as_deref_mut().filter(|_| self.reached.len() < count) {
            let (total, reached) = (self.reached.len() + 1, solver.fresh());
            for from_left in total.saturating_sub(right.size)..=total.min(left.size) {
                let clause = [!left.reaching(solver, from_left), !right.reaching(solver, total - from_left), reached];
                solver.clause(&clause);
            }
            self.reached.push(reached);
        }
        self.reached[count - 1]
    }
}

/// Minimal sets, smallest first, by core-guided search (OLL). Each core proves that sets must be one larger. Any solution
/// under the remaining assumptions has just that size, and it is minimal since supersets of earlier ones are ruled out.
pub struct Smallest {
    literals: Vec<Lit>,
    assumptions: Vec<Lit>,
    counters: Vec<Counter>,
    /// For an assumption that caps a counter, the counter and the count that it rules out.
    caps: HashMap<Lit, (usize, usize)>,
    size: usize,
    max_size: usize,
    /// Whether sets above `max_size` remain.
    pub was_cut: bool,
}

impl Smallest {
    pub fn new(solver: &mut Solver, literals: Vec<Lit>, max_size: usize) -> Self {
        literals.iter().for_each(|&literal| solver.keep(literal));
        let assumptions = literals.iter().map(|&literal| !literal).collect();
        Smallest {
            literals,
            assumptions,
            counters: Vec::new(),
            caps: HashMap::new(),
            size: 0,
            max_size,
            was_cut: false,
        }
    }

    pub fn next(&mut self, solver: &mut Solver, judge: Judge<'_>) -> Result<Option<Vec<usize>>> {
        let mut just_started = true;
        while self.size <= self.max_size {
            if !solver.solve(&self.assumptions)? {
                let core: Vec<Lit> = self.assumptions.extract_if(.., |assumption| solver.failed(*assumption)).collect();
                // Without this, the end of the list would show only once the sets had grown as large as they can.
                if core.is_empty() || std::mem::take(&mut just_started) && !solver.solve(&[])? {
                    solver.clause(&[]);
                    return Ok(None);
                }
                self.relax(solver, &core);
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
            just_started = true;
        }
        self.was_cut = solver.solve(&[])?;
        Ok(None)
    }

    /// Whether the clauses allow any more sets. The judge may still reject them all.
    pub fn may_have_more(solver: &mut Solver, conflicts: i64) -> Result<bool> {
        Ok(solver.solve_within(&[], None, Some(conflicts))? != Verdict::Unsatisfiable)
    }

    /// Allows one of a core's assumptions to fail.
    fn relax(&mut self, solver: &mut Solver, core: &[Lit]) {
        self.size += 1;
        let failures: Vec<Lit> = core.iter().map(|&assumption| !assumption).collect();
        let mut raised: Vec<(usize, usize)> =
            core.iter().filter_map(|assumption| self.caps.remove(assumption)).collect();
        raised.push((self.counters.len(), 1));
        self.counters.push(Counter::new(&failures));
        for (counter, count) in raised {
            let cap = !self.counters[counter].reaching(solver, count + 1);
            if cap != Lit::TRUE {
                solver.keep(cap);
                self.caps.insert(cap, (counter, count + 1));
                self.assumptions.push(cap);
            }
        }
    }
}
