//! The engine's external propagator: it mirrors the assignment, and runs the sums and the unfounded-set check on it.
//!
//! It keeps to these rules of the engine, which aborts the process if most of them are broken:
//! - Every literal that is implied, and every literal of a clause, is observed. A variable is observed before the first
//!   solve, or else is new or frozen.
//! - A reason holds the implied literal and only literals that were false before it, however late it is asked for.
//! - A literal may be told twice, as when one that outlives a backtrack is told again.
//! - A model that is refused comes with a clause that it breaks.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::ExternalPropagator;

use super::Lit;
use super::linear::Linear;
use super::unfounded::Unfounded;

/// The values of the observed variables.
#[derive(Default)]
pub struct Assignment {
    /// By literal code.
    holds: Vec<bool>,
    /// For each assigned variable, its place on the trail.
    places: Vec<u32>,
    trail: Vec<Lit>,
}

impl Assignment {
    #[inline]
    pub fn holds(&self, literal: Lit) -> bool {
        self.holds[literal.code()]
    }

    #[inline]
    pub fn fails(&self, literal: Lit) -> bool {
        self.holds[literal.code() ^ 1]
    }

    #[inline]
    pub fn failed_before(&self, literal: Lit, place: u32) -> bool {
        self.fails(literal) && self.places[literal.variable()] < place
    }

    pub fn len(&self) -> u32 {
        self.trail.len() as u32
    }
}

/// Why a literal was implied. The engine asks for the clause only if it needs it.
#[derive(Clone, Default)]
pub enum Reason {
    #[default]
    None,
    /// A sum, given the trail up to this length.
    Sum(u32, u32),
    /// All the ways into an unfounded set, which are false.
    Loop(Rc<[Lit]>),
}

#[derive(Default)]
pub struct Propagator {
    pub assignment: Assignment,
    pub linear: Linear,
    pub unfounded: Unfounded,
    observed: Vec<bool>,
    level_starts: Vec<usize>,
    implied: Vec<(Lit, Reason)>,
    /// By literal code.
    reasons: Vec<Reason>,
    /// The clause being handed over, literal by literal.
    outgoing: Option<Vec<Lit>>,
}

impl Propagator {
    pub fn reserve(&mut self, variables: usize) {
        let codes = 2 * variables + 2;
        self.assignment.holds.resize(codes, false);
        self.assignment.places.resize(variables + 1, 0);
        self.assignment.holds[Lit::TRUE.code()] = true;
        self.observed.resize(variables + 1, false);
        self.reasons.resize(codes, Reason::None);
    }

    /// Says whether the variable is new to the propagator.
    pub fn observe(&mut self, literal: Lit) -> bool {
        !std::mem::replace(&mut self.observed[literal.variable()], true)
    }

    fn assign(&mut self, literal: Lit) {
        if !self.assignment.holds(literal) {
            self.assignment.holds[literal.code()] = true;
            self.assignment.places[literal.variable()] = self.assignment.len();
            self.assignment.trail.push(literal);
            self.linear.falsified(!literal);
            self.unfounded.falsified(!literal);
        }
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        self.level_starts.truncate(level);
        for literal in self.assignment.trail.drain(start..) {
            self.assignment.holds[literal.code()] = false;
            self.linear.restored(!literal);
            self.unfounded.restored(!literal);
        }
        self.implied.clear();
    }

    /// A literal that must hold and does not yet. If it is false, that is a conflict.
    fn next_implied(&mut self) -> Option<Lit> {
        loop {
            while let Some((literal, reason)) = self.implied.pop() {
                if !self.assignment.holds(literal) {
                    self.reasons[literal.code()] = reason;
                    return Some(literal);
                }
            }
            self.linear.propagate(&self.assignment, &mut self.implied);
            if self.implied.is_empty() {
                self.unfounded.propagate(&self.assignment, &mut self.implied);
            }
            if self.implied.is_empty() {
                return None;
            }
        }
    }

    fn clause_for(&self, literal: Lit) -> Vec<Lit> {
        let mut clause = match &self.reasons[literal.code()] {
            Reason::Sum(sum, place) => self.linear.reason(*sum, *place, literal, &self.assignment),
            Reason::Loop(ways_in) => ways_in.to_vec(),
            Reason::None => unreachable!("the engine asks only about literals that were implied here"),
        };
        clause.push(literal);
        clause
    }

    fn hand_over(&mut self) -> i32 {
        let literal = self.outgoing.as_mut().and_then(Vec::pop);
        if literal.is_none() {
            self.outgoing = None;
        }
        literal.map_or(0, |literal| literal.0)
    }
}

/// The engine's handle on a propagator that its owner goes on changing between calls.
pub struct Connected(pub Rc<RefCell<Propagator>>);

impl ExternalPropagator for Connected {
    fn are_reasons_forgettable(&mut self) -> bool {
        true
    }

    fn notify_assignment(&mut self, literals: &[i32]) {
        let mut propagator = self.0.borrow_mut();
        literals.iter().for_each(|&literal| propagator.assign(Lit(literal)));
    }

    fn notify_new_decision_level(&mut self) {
        let propagator = &mut *self.0.borrow_mut();
        propagator.level_starts.push(propagator.assignment.trail.len());
    }

    fn notify_backtrack(&mut self, level: usize) {
        self.0.borrow_mut().backtrack(level);
    }

    fn cb_propagate(&mut self) -> i32 {
        self.0.borrow_mut().next_implied().map_or(0, |literal| literal.0)
    }

    fn cb_add_reason_clause_lit(&mut self, literal: i32) -> i32 {
        let mut propagator = self.0.borrow_mut();
        if propagator.outgoing.is_none() {
            propagator.outgoing = Some(propagator.clause_for(Lit(literal)));
        }
        propagator.hand_over()
    }

    fn cb_check_found_model(&mut self, model: &[i32]) -> bool {
        let mut propagator = self.0.borrow_mut();
        model.iter().for_each(|&literal| propagator.assign(Lit(literal)));
        propagator.linear.recheck_all();
        propagator.outgoing = propagator.next_implied().map(|literal| propagator.clause_for(literal));
        propagator.outgoing.is_none()
    }

    fn cb_has_external_clause(&mut self, forgettable: &mut bool) -> bool {
        *forgettable = true;
        self.0.borrow().outgoing.is_some()
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.0.borrow_mut().hand_over()
    }
}
