//! CaDiCaL behind literals that fold constants, with the request's budget.

use std::cell::RefCell;
use std::ops::Not;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};
use hashbrown::HashMap;

use super::propagator::{Connected, Propagator};
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(pub(super) i32);

impl Lit {
    pub const TRUE: Lit = Lit(1);
    pub const FALSE: Lit = Lit(-1);

    pub fn constant(value: bool) -> Lit {
        Lit::FALSE.negated_if(value)
    }

    #[inline]
    pub fn negated_if(self, negated: bool) -> Lit {
        if negated { !self } else { self }
    }

    #[inline]
    pub fn variable(self) -> usize {
        self.0.unsigned_abs() as usize
    }

    /// A dense index in which a literal is next to its negation.
    #[inline]
    pub(super) fn code(self) -> usize {
        2 * self.variable() + usize::from(self.0 < 0)
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Satisfiable,
    Unsatisfiable,
    /// The limit on conflicts ran out.
    Undecided,
}

impl Terminator for Budget {
    fn terminated(&mut self) -> bool {
        self.is_spent()
    }
}

/// Looks at a solution, and gives clauses that rule it out if it will not do.
pub type Judge = Box<dyn FnMut(&Solver) -> Result<Vec<Vec<Lit>>>>;

pub struct Solver {
    engine: CaDiCal,
    variables: i32,
    /// Connected on first use, as it slows the engine down.
    propagator: Option<Rc<RefCell<Propagator>>>,
    /// The nodes of the diagrams for sums, by their literal and branches.
    pub(super) branches: HashMap<[Lit; 3], Lit>,
    /// The last solution, by variable.
    solution: Vec<bool>,
    /// If it is there, only the solutions that it accepts count.
    pub judge: Option<Judge>,
    pub budget: Budget,
}

impl Solver {
    pub fn new(budget: &Budget) -> Self {
        let mut engine = CaDiCal::new();
        // Most atoms of most models are false. The propagator's trail relies on backtracking in order.
        for (option, value) in [("phase", 0), ("chrono", 0), ("lucky", 0)] {
            engine.set(option, value);
        }
        engine.connect_terminator(budget.clone());
        engine.clause1(Lit::TRUE.0);
        Solver {
            engine,
            variables: 1,
            propagator: None,
            branches: HashMap::new(),
            solution: Vec::new(),
            judge: None,
            budget: budget.clone(),
        }
    }

    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    pub fn clause(&mut self, literals: &[Lit]) {
        if !literals.contains(&Lit::TRUE) {
            literals.iter().filter(|&&literal| literal != Lit::FALSE).for_each(|literal| self.engine.add(literal.0));
            self.engine.add(0);
        }
    }

    pub fn equate(&mut self, left: Lit, right: Lit) {
        self.clause(&[!left, right]);
        self.clause(&[left, !right]);
    }

    /// A literal that holds exactly when all of `parts` do. It is `into`, if that is given.
    pub fn all(&mut self, mut parts: Vec<Lit>, into: Option<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        let simple = match parts[..] {
            _ if parts.contains(&Lit::FALSE) => Some(Lit::FALSE),
            [] => Some(Lit::TRUE),
            [only] => Some(only),
            _ => None,
        };
        if let Some(simple) = simple {
            return self.alias(simple, into);
        }
        let whole = into.unwrap_or_else(|| self.fresh());
        for part in &mut parts {
            self.clause(&[!whole, *part]);
            *part = !*part;
        }
        parts.push(whole);
        self.clause(&parts);
        whole
    }

    pub fn any(&mut self, mut parts: Vec<Lit>, into: Option<Lit>) -> Lit {
        parts.iter_mut().for_each(|part| *part = !*part);
        !self.all(parts, into.map(Not::not))
    }

    pub(super) fn alias(&mut self, literal: Lit, into: Option<Lit>) -> Lit {
        into.inspect(|&into| self.equate(into, literal)).unwrap_or(literal)
    }

    /// Keeps the engine from eliminating a variable that later calls will use.
    pub fn keep(&mut self, literal: Lit) {
        self.engine.freeze(literal.0);
    }

    /// Makes the engine try a literal before its negation.
    pub fn prefer(&mut self, literal: Lit) {
        self.engine.resize(self.variables);
        self.engine.phase(literal.0);
    }

    /// Changes the propagator, which is to watch `literals`. After the first solve, they must be new or kept ones.
    pub(super) fn propagate<T>(
        &mut self,
        literals: impl Iterator<Item = Lit>,
        change: impl FnOnce(&mut Propagator) -> T,
    ) -> T {
        let propagator = self.propagator.get_or_insert_with(|| {
            let shared = Rc::new(RefCell::new(Propagator::default()));
            self.engine.connect_external_propagator(Connected(shared.clone()));
            shared
        });
        propagator.borrow_mut().reserve(self.variables as usize);
        for literal in literals {
            if propagator.borrow_mut().observe(literal) {
                self.engine.add_observed_var(literal.variable() as i32);
            }
        }
        change(&mut propagator.borrow_mut())
    }

    pub fn conflicts(&self) -> i64 {
        self.engine.get_statistic_value("conflicts")
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        Ok(self.solve_within(assumptions, None, None)? == Verdict::Satisfiable)
    }

    /// `one_of` is a clause for this call alone.
    pub fn solve_within(
        &mut self,
        assumptions: &[Lit],
        one_of: Option<&[Lit]>,
        conflicts: Option<i64>,
    ) -> Result<Verdict> {
        // A solution that the judge rejects must not take the place of the last one.
        let last = self.judge.is_some().then(|| self.solution());
        let verdict = self.first_accepted(assumptions, one_of, conflicts);
        if let Some(last) = last.filter(|_| !matches!(verdict, Ok(Verdict::Satisfiable))) {
            self.restore(last);
        }
        verdict
    }

    fn first_accepted(
        &mut self,
        assumptions: &[Lit],
        one_of: Option<&[Lit]>,
        mut left: Option<i64>,
    ) -> Result<Verdict> {
        loop {
            let verdict = self.propose(assumptions, one_of, left)?;
            let Some(mut judge) = self.judge.take_if(|_| verdict == Verdict::Satisfiable) else { return Ok(verdict) };
            let objection = judge(self);
            self.judge = Some(judge);
            let clauses = objection?;
            if clauses.is_empty() {
                return Ok(verdict);
            }
            clauses.iter().for_each(|clause| self.clause(clause));
            left = left.map(|left| left - 1);
            if left.is_some_and(|left| left <= 0) {
                return Ok(Verdict::Undecided);
            }
        }
    }

    fn propose(&mut self, assumptions: &[Lit], one_of: Option<&[Lit]>, conflicts: Option<i64>) -> Result<Verdict> {
        self.budget.check()?;
        self.engine.resize(self.variables);
        assumptions.iter().for_each(|literal| self.engine.assume(literal.0));
        if let Some(clause) = one_of {
            clause.iter().for_each(|literal| self.engine.constrain(literal.0));
            self.engine.constrain(0);
        }
        if let Some(conflicts) = conflicts {
            self.engine.limit("conflicts", conflicts.min(i32::MAX.into()) as i32);
        }
        match self.engine.solve() {
            Status::SATISFIABLE => {
                self.solution.clear();
                self.solution.push(false);
                self.solution.extend((1..=self.variables).map(|variable| self.engine.val(variable) > 0));
                Ok(Verdict::Satisfiable)
            }
            Status::UNSATISFIABLE => Ok(Verdict::Unsatisfiable),
            _ => self.budget.check().map(|()| Verdict::Undecided),
        }
    }

    /// Whether a literal holds in the last solution found.
    #[inline]
    pub fn holds(&self, literal: Lit) -> bool {
        self.solution[literal.variable()] == (literal.0 > 0)
    }

    pub fn solution(&self) -> Vec<bool> {
        self.solution.clone()
    }

    /// Makes an earlier solution the last one again.
    pub fn restore(&mut self, solution: Vec<bool>) {
        self.solution = solution;
    }

    pub fn variables(&self) -> i64 {
        self.variables.into()
    }

    /// Straight after an unsatisfiable call: whether this assumption was needed for that.
    pub fn failed(&mut self, assumption: Lit) -> bool {
        self.engine.failed(assumption.0)
    }
}
