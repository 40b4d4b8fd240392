//! Lower bounds on a weighted sum from unsatisfiable cores (the OLL algorithm).
//!
//! The assumptions start as "no literal holds". Each core proves that the sum is higher by its lightest weight, and is
//! replaced by "at most one of these fails". A solution under all the assumptions then has exactly the lower bound.

use hashbrown::HashMap;

use super::{Lit, Solver};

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

pub struct Cores {
    /// Each assumption, with what its failure adds to the sum.
    assumptions: Vec<(Lit, i64)>,
    counters: Vec<Counter>,
    /// For an assumption that caps a counter, the counter and the count that it rules out.
    caps: HashMap<Lit, (usize, usize)>,
    pub least: i64,
}

impl Cores {
    pub fn new(terms: impl Iterator<Item = (Lit, i64)>) -> Self {
        Cores {
            assumptions: terms.map(|(literal, weight)| (!literal, weight)).collect(),
            counters: Vec::new(),
            caps: HashMap::new(),
            least: 0,
        }
    }

    /// The assumptions of at least this weight.
    pub fn assumptions(&self, lightest: i64) -> Vec<Lit> {
        self.assumptions.iter().filter(|assumption| assumption.1 >= lightest).map(|assumption| assumption.0).collect()
    }

    /// The greatest weight below this one.
    pub fn weight_below(&self, weight: i64) -> Option<i64> {
        self.assumptions.iter().map(|assumption| assumption.1).filter(|&own| own < weight).max()
    }

    /// Straight after `assumptions(lightest)` failed, takes the core in. It says whether there was one.
    pub fn relax(&mut self, solver: &mut Solver, lightest: i64) -> bool {
        let in_core = |&at: &usize| self.assumptions[at].1 >= lightest && solver.failed(self.assumptions[at].0);
        let core: Vec<usize> = (0..self.assumptions.len()).filter(in_core).collect();
        let Some(weight) = core.iter().map(|&at| self.assumptions[at].1).min() else { return false };
        self.least += weight;
        core.iter().for_each(|&at| self.assumptions[at].1 -= weight);
        let failures: Vec<Lit> = core.iter().map(|&at| !self.assumptions[at].0).collect();
        let mut raised: Vec<(usize, usize)> =
            failures.iter().filter_map(|&failure| self.caps.get(&!failure).copied()).collect();
        raised.push((self.counters.len(), 1));
        self.counters.push(Counter::new(&failures));
        for (counter, count) in raised {
            let cap = !self.counters[counter].reaching(solver, count + 1);
            if cap != Lit::TRUE {
                solver.keep(cap);
                let known = self
                    .caps
                    .insert(cap, (counter, count + 1))
                    .and_then(|_| self.assumptions.iter_mut().find(|own| own.0 == cap));
                match known {
                    Some(assumption) => assumption.1 += weight,
                    None => self.assumptions.push((cap, weight)),
                }
            }
        }
        self.assumptions.retain(|assumption| assumption.1 > 0);
        true
    }
}
