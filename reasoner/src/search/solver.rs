//! The engine behind gates that fold constants, with the request's budget.

use hashbrown::HashMap;

use super::Lit;
use super::engine::{Call, Engine, Steering, Verdict};
use crate::budget::Budget;
use crate::error::Result;

/// Looks at a solution, and gives clauses that rule it out if it will not do.
pub type Judge = Box<dyn FnMut(&Solver) -> Result<Vec<Vec<Lit>>>>;

/// A solution that is found and then rejected takes about as long as so many conflicts.
const CONFLICTS_A_REJECTION: i64 = 20;

pub struct Solver {
    pub(super) engine: Engine,
    threads: usize,
    /// The nodes of the diagrams for sums, by their literal and branches.
    pub(super) branches: HashMap<[Lit; 3], Lit>,
    /// The last solution, by variable.
    solution: Vec<bool>,
    /// If it is there, only the solutions that it accepts count.
    pub judge: Option<Judge>,
    /// What the solutions that it rejected have cost, in conflicts.
    judged: i64,
    pub budget: Budget,
}

impl Solver {
    pub fn new(budget: &Budget) -> Self {
        Solver {
            engine: Engine::new(),
            threads: 1,
            branches: HashMap::new(),
            solution: Vec::new(),
            judge: None,
            judged: 0,
            budget: budget.clone(),
        }
    }

    /// It is tried false first, as most atoms of most models are false.
    pub fn fresh(&mut self) -> Lit {
        self.engine.fresh(false)
    }

    pub fn clause(&mut self, literals: &[Lit]) {
        self.engine.add_clause(literals);
    }

    pub fn equate(&mut self, left: Lit, right: Lit) {
        self.clause(&[!left, right]);
        self.clause(&[left, !right]);
    }

    /// A literal that holds exactly when all of `parts` do. It is `into`, if that is given.
    pub fn all(&mut self, mut parts: Vec<Lit>, into: Option<Lit>) -> Lit {
        self.conjunction(&mut parts, into, false)
    }

    pub fn any(&mut self, mut parts: Vec<Lit>, into: Option<Lit>) -> Lit {
        parts.iter_mut().for_each(|part| *part = !*part);
        !self.conjunction(&mut parts, into.map(|into| !into), true)
    }

    /// A new literal for it is tried with `first_value`, so that a disjunction too can be tried false first.
    pub(super) fn conjunction(&mut self, parts: &mut Vec<Lit>, into: Option<Lit>, first_value: bool) -> Lit {
        parts.retain(|&part| self.engine.fixed(part) != Some(true));
        let simple = match parts[..] {
            _ if parts.iter().any(|&part| self.engine.fixed(part) == Some(false)) => Some(Lit::FALSE),
            [] => Some(Lit::TRUE),
            [only] => Some(only),
            _ => None,
        };
        if let Some(simple) = simple {
            return self.alias(simple, into);
        }
        let whole = into.unwrap_or_else(|| self.engine.fresh(first_value));
        for part in parts.iter_mut() {
            self.clause(&[!whole, *part]);
            *part = !*part;
        }
        parts.push(whole);
        self.clause(parts);
        whole
    }

    pub(super) fn alias(&mut self, literal: Lit, into: Option<Lit>) -> Lit {
        into.inspect(|&into| self.equate(into, literal)).unwrap_or(literal)
    }

    /// Keeps the engine from eliminating a variable that later calls will use.
    pub fn keep(&mut self, literal: Lit) {
        self.engine.keep(literal);
    }

    /// Makes the engine try a literal before its negation.
    pub fn prefer(&mut self, literal: Lit) {
        self.engine.prefer(literal);
    }

    /// Steers the decisions on `literal` while `condition` holds. Call it before the first solve.
    pub fn steer(&mut self, literal: Lit, condition: Lit, steering: Steering, priority: i64) {
        self.engine.add_steering(literal, condition, steering, priority);
    }

    /// With more than one thread, which solution is found may differ from run to run.
    pub fn use_threads(&mut self, count: usize) {
        self.threads = count;
    }

    /// The effort so far: conflicts, with more for those that took long. The limit of a call is on the same measure.
    pub fn conflicts(&self) -> i64 {
        self.engine.effort() + self.judged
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
            self.judged += CONFLICTS_A_REJECTION;
            left = left.map(|left| left - CONFLICTS_A_REJECTION);
            if left.is_some_and(|left| left <= 0) {
                return Ok(Verdict::Undecided);
            }
        }
    }

    fn propose(&mut self, assumptions: &[Lit], one_of: Option<&[Lit]>, conflicts: Option<i64>) -> Result<Verdict> {
        self.budget.check()?;
        let must_stop = &|| self.budget.is_spent();
        let call = Call { assumptions, one_of, effort: conflicts.unwrap_or(i64::MAX), must_stop };
        let verdict = self.engine.solve(call, self.threads);
        match verdict {
            Verdict::Satisfiable => self.engine.read_solution(&mut self.solution),
            Verdict::Unsatisfiable => {}
            Verdict::Undecided => self.budget.check()?,
        }
        Ok(verdict)
    }

    /// Whether a literal holds in the last solution found.
    #[inline]
    pub fn holds(&self, literal: Lit) -> bool {
        self.solution[literal.variable()] == literal.is_positive()
    }

    pub fn solution(&self) -> Vec<bool> {
        self.solution.clone()
    }

    /// Makes an earlier solution the last one again.
    pub fn restore(&mut self, solution: Vec<bool>) {
        self.solution = solution;
    }

    pub fn variables(&self) -> i64 {
        self.engine.variables() as i64
    }

    /// Straight after an unsatisfiable call: whether this assumption was needed for that.
    pub fn failed(&self, assumption: Lit) -> bool {
        self.engine.is_in_core(assumption)
    }
}
