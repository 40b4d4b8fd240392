//! Learns a clause from a conflict: the first unique implication point, without the literals that the others imply.

use super::Engine;
use super::clauses::{ClauseId, Marks};
use super::propagate::Conflict;
use super::reduce::life_of;
use super::trail::Reason;
use crate::search::Lit;

const SEEN: u8 = 1;
const IMPLIED: u8 = 2;
const NOT_IMPLIED: u8 = 4;
const MAX_DEPTH: u32 = 200;

#[derive(Clone, Copy)]
struct LevelSeen {
    /// How many literals of the clause are of this level, and the first place of one.
    count: u32,
    earliest: u32,
    stamp: u64,
}

#[derive(Clone, Default)]
pub struct Analysis {
    pub flags: Vec<u8>,
    /// The variables that took part in the conflict, and those that only minimising has flagged.
    pub involved: Vec<u32>,
    flagged: Vec<u32>,
    levels: Vec<LevelSeen>,
    stamp: u64,
    /// The learned clause. Its first literal is the one that it implies, and its second is of the highest level left.
    pub clause: Vec<Lit>,
    /// A stack of the reasons that are being read.
    causes: Vec<Lit>,
}

impl Engine {
    /// Adds the failed literals that make `literal` hold.
    #[inline]
    pub(super) fn explain(&self, literal: Lit, reason: Reason, into: &mut Vec<Lit>) {
        match reason {
            Reason::None => {}
            Reason::Pair(other) => into.push(other),
            Reason::Clause(id) => into.extend_from_slice(&self.clauses.literals(id)[1..]),
            Reason::Sum(id) => self.sums.explain(id, literal, &self.trail, into),
            Reason::Loop(id) => into.extend_from_slice(self.loops.ways_in(id)),
        }
    }

    /// Leaves the clause in the analysis and gives its glue, or `None` if the conflict is of level 0.
    pub(super) fn analyse(&mut self, (mut literal, mut reason): Conflict) -> Option<u32> {
        let mut own = std::mem::take(&mut self.analysis);
        own.levels
            .resize(own.levels.len().max(self.trail.starts.len() + 1), LevelSeen { count: 0, earliest: 0, stamp: 0 });
        own.causes.push(literal);
        self.explain(literal, reason, &mut own.causes);
        let level = own.causes.iter().map(|&cause| self.trail.level_of(cause)).max().unwrap_or(0);
        let (mut open, mut place) = (0, self.trail.end_of(level));
        own.clause.clear();
        own.involved.clear();
        own.clause.push(literal);
        if level == 0 {
            own.causes.clear();
            self.analysis = own;
            return None;
        }
        loop {
            if let Reason::Clause(id) = reason {
                self.note_use(id, &mut own);
            }
            for cause in own.causes.drain(..) {
                let (variable, own_level) = (cause.variable(), self.trail.level_of(cause));
                if own.flags[variable] == 0 && own_level > 0 {
                    own.flags[variable] = SEEN;
                    own.involved.push(variable as u32);
                    if own_level == level { open += 1 } else { own.clause.push(cause) }
                }
            }
            let is_seen = |literal: &Lit| own.flags[literal.variable()] != 0;
            place = self.trail.literals[..place].iter().rposition(is_seen).expect("an open literal is on the trail");
            literal = self.trail.literals[place];
            open -= 1;
            if open == 0 {
                break;
            }
            reason = self.trail.origins[literal.variable()].reason;
            self.explain(literal, reason, &mut own.causes);
        }
        own.clause[0] = !literal;
        let glue = self.minimise(&mut own);
        if let Some(highest) = (1..own.clause.len()).max_by_key(|&at| self.trail.level_of(own.clause[at])) {
            own.clause.swap(1, highest);
        }
        if self.style.bumps_reasons {
            self.involve_reasons(&mut own);
        }
        own.involved.iter().chain(&own.flagged).for_each(|&variable| own.flags[variable as usize] = 0);
        own.flagged.clear();
        self.analysis = own;
        Some(glue)
    }

    /// A learned clause that is used lives on, and may turn out to have less glue than was thought.
    fn note_use(&mut self, id: ClauseId, own: &mut Analysis) {
        let marks = self.clauses.marks(id);
        if marks.is_learned() {
            let mut glue = marks.glue;
            if glue > 2 {
                own.stamp += 1;
                let levels = self.clauses.literals(id).iter().map(|&literal| self.trail.level_of(literal) as usize);
                let new =
                    levels.filter(|&level| std::mem::replace(&mut own.levels[level].stamp, own.stamp) != own.stamp);
                glue = (new.take(usize::from(glue) + 1).count() as u16 - 1).clamp(1, glue);
            }
            self.clauses.set_marks(id, Marks { glue, life: life_of(glue), ..marks });
        }
    }

    /// It gives the number of levels below the conflict's in the clause.
    fn minimise(&self, own: &mut Analysis) -> u32 {
        own.stamp += 1;
        let mut glue = 0;
        for literal in &own.clause[1..] {
            let origin = self.trail.origins[literal.variable()];
            let level = &mut own.levels[origin.level as usize];
            if level.stamp != own.stamp {
                *level = LevelSeen { count: 0, earliest: u32::MAX, stamp: own.stamp };
                glue += 1;
            }
            (level.count, level.earliest) = (level.count + 1, level.earliest.min(origin.place));
        }
        let mut kept = 1;
        for at in 1..own.clause.len() {
            let literal = own.clause[at];
            if own.levels[self.trail.level_of(literal) as usize].count < 2 || !self.is_implied(literal, 0, own) {
                own.clause[kept] = literal;
                kept += 1;
            }
        }
        own.clause.truncate(kept);
        glue
    }

    /// Whether a failed literal must fail once the other literals of the clause do.
    fn is_implied(&self, literal: Lit, depth: u32, own: &mut Analysis) -> bool {
        let (origin, flags) = (self.trail.origins[literal.variable()], own.flags[literal.variable()]);
        if origin.level == 0 || flags & IMPLIED != 0 || depth > 0 && flags & SEEN != 0 {
            return true;
        }
        let level = own.levels[origin.level as usize];
        let is_hopeless = level.stamp != own.stamp || origin.place <= level.earliest || origin.reason == Reason::None;
        if is_hopeless || flags & NOT_IMPLIED != 0 || depth > MAX_DEPTH {
            return false;
        }
        let is_implied = match origin.reason {
            Reason::Pair(other) => self.is_implied(other, depth + 1, own),
            Reason::Clause(id) => {
                self.clauses.literals(id)[1..].iter().all(|&cause| self.is_implied(cause, depth + 1, own))
            }
            reason => {
                let start = own.causes.len();
                self.explain(!literal, reason, &mut own.causes);
                let all = (start..own.causes.len()).all(|at| self.is_implied(own.causes[at], depth + 1, own));
                own.causes.truncate(start);
                all
            }
        };
        own.flags[literal.variable()] |= if is_implied { IMPLIED } else { NOT_IMPLIED };
        own.flagged.push(literal.variable() as u32);
        is_implied
    }

    /// Counts the reasons of the clause's literals as part of the conflict, unless they are very many.
    fn involve_reasons(&self, own: &mut Analysis) {
        let before = own.involved.len();
        for &literal in &own.clause[1..] {
            self.explain(!literal, self.trail.origins[literal.variable()].reason, &mut own.causes);
            if own.causes.len() > 10 * before {
                return own.causes.clear();
            }
        }
        for cause in own.causes.drain(..).filter(|&cause| self.trail.level_of(cause) > 0) {
            if own.flags[cause.variable()] & SEEN == 0 {
                own.flags[cause.variable()] |= SEEN;
                own.involved.push(cause.variable() as u32);
            }
        }
    }

    /// The decisions that make these literals fail.
    pub(super) fn decisions_behind(&mut self, failed: &[Lit]) -> Vec<Lit> {
        let (mut decisions, mut pending, mut seen) = (Vec::new(), failed.to_vec(), Vec::new());
        while let Some(literal) = pending.pop() {
            let origin = self.trail.origins[literal.variable()];
            if origin.level > 0 && std::mem::replace(&mut self.analysis.flags[literal.variable()], SEEN) == 0 {
                seen.push(literal);
                decisions.extend((origin.reason == Reason::None).then_some(!literal));
                self.explain(!literal, origin.reason, &mut pending);
            }
        }
        seen.into_iter().for_each(|literal| self.analysis.flags[literal.variable()] = 0);
        decisions
    }
}
