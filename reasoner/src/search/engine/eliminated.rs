//! The variables that were resolved away, with their clauses, to give them values and to bring them back on demand.

use std::ops::Range;

use crate::search::Lit;

const PRESENT: u32 = u32::MAX;

#[derive(Clone, Default)]
pub struct Eliminated {
    /// In order of elimination: a variable and its clauses. Each clause has its length, and then the variable's literal.
    records: Vec<(usize, Range<usize>)>,
    words: Vec<Lit>,
    /// By variable, its record.
    places: Vec<u32>,
    pub count: usize,
}

impl Eliminated {
    #[inline]
    pub fn has(&self, literal: Lit) -> bool {
        self.places.get(literal.variable()).is_some_and(|&place| place != PRESENT)
    }

    pub fn record<'a>(&mut self, variable: usize, clauses: impl Iterator<Item = &'a [Lit]>) {
        let start = self.words.len();
        for clause in clauses {
            self.words.push(Lit(clause.len() as u32));
            self.words.extend(clause.iter().filter(|literal| literal.variable() == variable));
            self.words.extend(clause.iter().filter(|literal| literal.variable() != variable));
        }
        self.places.resize(self.places.len().max(variable + 1), PRESENT);
        self.places[variable] = self.records.len() as u32;
        self.records.push((variable, start..self.words.len()));
        self.count += 1;
    }

    fn clauses(&self, words: Range<usize>) -> impl Iterator<Item = &[Lit]> {
        let mut rest = &self.words[words];
        std::iter::from_fn(move || {
            let (length, after) = rest.split_first()?;
            let clause;
            (clause, rest) = after.split_at(length.code());
            Some(clause)
        })
    }

    /// Takes a variable off the list, and gives its clauses.
    pub fn take(&mut self, variable: usize) -> Vec<Vec<Lit>> {
        let place = std::mem::replace(&mut self.places[variable], PRESENT);
        let words = std::mem::take(&mut self.records[place as usize].1);
        self.count -= 1;
        self.clauses(words).map(<[Lit]>::to_vec).collect()
    }

    /// Makes each variable true just if one of its clauses needs that.
    pub fn extend(&self, solution: &mut [bool]) {
        for (place, (variable, words)) in self.records.iter().enumerate().rev() {
            if self.places[*variable] == place as u32 {
                let fails = |literal: &Lit| solution[literal.variable()] != literal.is_positive();
                let is_needed = |clause: &[Lit]| clause[0].is_positive() && clause[1..].iter().all(fails);
                solution[*variable] = self.clauses(words.clone()).any(is_needed);
            }
        }
    }
}
