//! Shortens good learned clauses: denying some of a clause's literals may be a conflict already, or imply another.

use hashbrown::HashMap;

use super::Engine;
use super::clauses::{ClauseId, Marks};
use super::propagate::Conflict;
use super::reduce::GOOD_GLUE;
use super::schedule::interval;
use super::trail::Reason;
use crate::search::Lit;

/// How much time it may take, in hundredths of that of the search.
const SHARE: u64 = interval(15, 1000) as u64;

impl Engine {
    pub(super) fn is_vivifying_due(&self) -> bool {
        self.conflicts >= self.schedule.next_vivifying
    }

    pub(super) fn vivify(&mut self) {
        let deadline = self.time() + (self.time() - self.schedule.vivified_at) * SHARE / 100;
        self.backtrack(0);
        for (literals, id) in self.worth_vivifying() {
            if self.time() >= deadline || self.is_unsatisfiable {
                break;
            }
            let marks = Marks { is_vivified: true, ..self.clauses.marks(id) };
            self.clauses.set_marks(id, marks);
            if let Some(shorter) = self.shortened(&literals).filter(|shorter| shorter.len() < literals.len()) {
                self.unassign(0);
                self.clauses.discard(id);
                self.attach(&shorter, Marks { glue: marks.glue.min(shorter.len().clamp(2, 99) as u16 - 1), ..marks });
                self.is_unsatisfiable |= self.propagate().is_err();
            }
        }
        self.unassign(0);
        self.clauses.collect(&mut self.trail);
        self.schedule.vivified_at = self.time();
        self.schedule.next_vivifying = self.conflicts + interval(3000, 3) + self.conflicts / 20;
    }

    /// Common literals come first in each, and the clauses are in order, so that neighbours share their first decisions.
    fn worth_vivifying(&self) -> Vec<(Vec<Lit>, ClauseId)> {
        let is_worth_it = |marks: Marks| !marks.is_vivified && marks.glue <= GOOD_GLUE && marks.life > 0;
        let ids = self.clauses.learned.iter().filter(|&&id| is_worth_it(self.clauses.marks(id)));
        let mut clauses: Vec<_> = ids.map(|&id| (self.clauses.literals(id).to_vec(), id)).collect();
        let mut counts: HashMap<Lit, i32> = HashMap::new();
        clauses.iter().flat_map(|clause| &clause.0).for_each(|&literal| *counts.entry(literal).or_default() += 1);
        clauses.iter_mut().for_each(|clause| clause.0.sort_by_cached_key(|literal| (-counts[literal], *literal)));
        clauses.sort_by_cached_key(|clause| (-counts[&clause.0[0]], clause.0.clone()));
        clauses
    }

    /// A part of the clause that is implied too. The decisions that it leaves are all denials of the clause's literals.
    fn shortened(&mut self, literals: &[Lit]) -> Option<Vec<Lit>> {
        let decisions = self.trail.starts.iter().map(|&start| self.trail.literals[start as usize]);
        self.unassign(decisions.zip(literals).take_while(|(decision, literal)| *decision == !**literal).count() as u32);
        for &literal in literals {
            if self.trail.holds(literal) {
                let causes = self.decisions_behind(&[!literal]).into_iter().map(|decision| !decision);
                return Some(causes.chain([literal]).collect());
            }
            if self.trail.is_open(literal) {
                self.trail.open_level();
                self.trail.assign(!literal, Reason::None);
                if let Err((failed, reason)) = self.propagate_cheaply() {
                    let mut causes = vec![failed];
                    self.explain(failed, reason, &mut causes);
                    let clause = self.decisions_behind(&causes).into_iter().map(|decision| !decision).collect();
                    self.unassign(self.trail.level() - 1);
                    return Some(clause);
                }
            }
        }
        None
    }

    fn propagate_cheaply(&mut self) -> Result<(), Conflict> {
        while self.propagated < self.trail.literals.len() {
            self.propagate_clauses()?;
            self.sums.propagate(&mut self.trail)?;
        }
        Ok(())
    }
}
