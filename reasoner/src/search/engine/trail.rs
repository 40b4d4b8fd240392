//! The assignment, in the order in which it was made.
//!
//! Levels never fall along the trail, and the reason of a literal has only literals that stand before it.

use super::clauses::ClauseId;
use crate::search::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A decision, or a literal of level 0.
    None,
    /// The other literal of a clause of two.
    Pair(Lit),
    Clause(ClauseId),
    Sum(u32),
    /// An unfounded set, all of whose ways in are false.
    Loop(u32),
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub level: u32,
    pub place: u32,
    pub reason: Reason,
}

#[derive(Clone, Default)]
pub struct Trail {
    /// By literal code: 1 if it holds, -1 if it fails, and else 0.
    pub values: Vec<i8>,
    pub origins: Vec<Origin>,
    pub literals: Vec<Lit>,
    /// Where each level from 1 up begins.
    pub starts: Vec<u32>,
}

impl Trail {
    pub fn grow(&mut self, variables: usize) {
        self.values.resize(2 * variables, 0);
        self.origins.resize(variables, Origin { level: 0, place: 0, reason: Reason::None });
    }

    #[inline]
    pub fn holds(&self, literal: Lit) -> bool {
        self.values[literal.code()] > 0
    }

    #[inline]
    pub fn fails(&self, literal: Lit) -> bool {
        self.values[literal.code()] < 0
    }

    #[inline]
    pub fn is_open(&self, literal: Lit) -> bool {
        self.values[literal.code()] == 0
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    #[inline]
    pub fn level_of(&self, literal: Lit) -> u32 {
        self.origins[literal.variable()].level
    }

    /// How many literals are of this level or a lower one.
    pub fn end_of(&self, level: u32) -> usize {
        self.starts.get(level as usize).map_or(self.literals.len(), |&start| start as usize)
    }

    pub fn open_level(&mut self) {
        self.starts.push(self.literals.len() as u32);
    }

    #[inline]
    pub fn assign(&mut self, literal: Lit, reason: Reason) {
        self.values[literal.code()] = 1;
        self.values[literal.code() ^ 1] = -1;
        self.origins[literal.variable()] = Origin { level: self.level(), place: self.literals.len() as u32, reason };
        self.literals.push(literal);
    }
}
