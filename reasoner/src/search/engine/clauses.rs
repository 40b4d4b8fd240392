//! Clauses in one arena, each watched by its first two literals. A clause of two exists only as its watches.

use super::trail::{Reason, Trail};
use crate::search::Lit;

pub type ClauseId = u32;

/// The words before a clause's literals: its length, its [`Marks`], and where the last search for a watch ended.
pub const HEADER: usize = 3;

#[derive(Clone, Copy)]
pub struct Watch {
    /// Another literal of the clause. While it holds, the clause need not be read.
    pub blocker: Lit,
    pub clause: ClauseId,
}

impl Watch {
    pub const GIVEN_PAIR: ClauseId = u32::MAX;
    pub const LEARNED_PAIR: ClauseId = u32::MAX - 1;

    #[inline]
    pub fn is_pair(self) -> bool {
        self.clause >= Watch::LEARNED_PAIR
    }
}

/// What is known of a clause besides its literals.
#[derive(Clone, Copy)]
pub struct Marks {
    /// For a learned clause, the fewest levels that its literals were seen on. It is 0 for a given one.
    pub glue: u16,
    /// How many more reductions it survives without being used.
    pub life: u8,
    pub is_vivified: bool,
    pub is_garbage: bool,
}

impl Marks {
    pub const GIVEN: Marks = Marks { glue: 0, life: 0, is_vivified: false, is_garbage: false };

    pub fn learned(glue: u32) -> Marks {
        Marks { glue: glue.clamp(1, u16::MAX.into()) as u16, life: 1, ..Marks::GIVEN }
    }

    pub fn is_learned(self) -> bool {
        self.glue > 0
    }
}

#[derive(Clone, Default)]
pub struct Clauses {
    pub arena: Vec<Lit>,
    /// By literal code: the clauses to look at when it fails.
    pub watches: Vec<Vec<Watch>>,
    pub learned: Vec<ClauseId>,
    /// The literals of the given clauses, as a measure of the problem's size.
    pub given_size: usize,
}

impl Clauses {
    #[inline]
    pub fn literals(&self, id: ClauseId) -> &[Lit] {
        let start = id as usize + HEADER;
        &self.arena[start..start + self.arena[id as usize].code()]
    }

    #[inline]
    pub fn marks(&self, id: ClauseId) -> Marks {
        let word = self.arena[id as usize + 1].0;
        Marks {
            glue: word as u16,
            life: (word >> 16) as u8,
            is_vivified: word >> 24 & 1 == 1,
            is_garbage: word >> 25 & 1 == 1,
        }
    }

    #[inline]
    pub fn set_marks(&mut self, id: ClauseId, marks: Marks) {
        let flags = u32::from(marks.is_vivified) | u32::from(marks.is_garbage) << 1;
        self.arena[id as usize + 1] = Lit(u32::from(marks.glue) | u32::from(marks.life) << 16 | flags << 24);
    }

    pub fn discard(&mut self, id: ClauseId) {
        self.set_marks(id, Marks { is_garbage: true, ..self.marks(id) });
    }

    /// Adds a clause of at least two literals, and gives it as a reason for the first.
    pub fn add(&mut self, literals: &[Lit], marks: Marks) -> Reason {
        let (first, second) = (literals[0], literals[1]);
        let (clause, reason) = match literals.len() {
            2 if marks.is_learned() => (Watch::LEARNED_PAIR, Reason::Pair(second)),
            2 => (Watch::GIVEN_PAIR, Reason::Pair(second)),
            length => {
                let id = self.arena.len() as ClauseId;
                self.arena.extend([Lit(length as u32), Lit(0), Lit(2)]);
                self.arena.extend_from_slice(literals);
                self.set_marks(id, marks);
                self.learned.extend(marks.is_learned().then_some(id));
                (id, Reason::Clause(id))
            }
        };
        self.given_size += if marks.is_learned() { 0 } else { literals.len() };
        self.watches[first.code()].push(Watch { blocker: second, clause });
        self.watches[second.code()].push(Watch { blocker: first, clause });
        reason
    }

    /// The clauses of three or more literals that start at `from` or later.
    pub fn long(&self, from: usize) -> impl Iterator<Item = ClauseId> {
        let next = |&id: &usize| self.arena.get(id).map(|length| id + HEADER + length.code());
        std::iter::successors(Some(from), next).take_while(|&id| id < self.arena.len()).map(|id| id as ClauseId)
    }

    /// Every clause of two, once, with whether it was learned.
    pub fn pairs(&self) -> impl Iterator<Item = ([Lit; 2], bool)> {
        self.watches.iter().zip(0..).flat_map(|(watches, code)| {
            let own = watches.iter().filter(move |watch| watch.is_pair() && code < watch.blocker.0);
            own.map(move |watch| ([Lit(code), watch.blocker], watch.clause == Watch::LEARNED_PAIR))
        })
    }

    /// Frees the discarded clauses, which must all be learned ones, and mends the reasons on the trail.
    ///
    /// Only the part of the arena from the first of them on is touched, so a large problem costs nothing here.
    pub fn collect(&mut self, trail: &mut Trail) {
        let Some(first) = self.learned.iter().position(|&id| self.marks(id).is_garbage) else { return };
        let from = self.learned[first];
        let ids: Vec<ClauseId> = self.long(from as usize).collect();
        let (mut watched, mut end) = (Vec::with_capacity(2 * ids.len()), from);
        for &id in &ids {
            watched.extend_from_slice(&self.literals(id)[..2]);
            // The place of the last search is borrowed for the clause's new id.
            let is_garbage = self.marks(id).is_garbage;
            self.arena[id as usize + 2] = Lit(if is_garbage { ClauseId::MAX } else { end });
            end += if is_garbage { 0 } else { (HEADER + self.literals(id).len()) as u32 };
        }
        watched.sort_unstable();
        watched.dedup();
        for literal in watched {
            let origin = &mut trail.origins[literal.variable()];
            if let Reason::Clause(id) = origin.reason
                && trail.values[literal.code()] > 0
                && id >= from
            {
                let moved = self.arena[id as usize + 2].0;
                origin.reason = if moved == ClauseId::MAX { Reason::None } else { Reason::Clause(moved) };
            }
            self.watches[literal.code()].retain_mut(|watch| {
                if watch.is_pair() || watch.clause < from {
                    return true;
                }
                watch.clause = self.arena[watch.clause as usize + 2].0;
                watch.clause != ClauseId::MAX
            });
        }
        self.learned.truncate(first);
        for id in ids {
            let (moved, marks, size) = (self.arena[id as usize + 2].0, self.marks(id), self.literals(id).len());
            if moved != ClauseId::MAX {
                self.arena.copy_within(id as usize..id as usize + HEADER + size, moved as usize);
                self.arena[moved as usize + 2] = Lit(2);
                self.learned.extend(marks.is_learned().then_some(moved));
            }
        }
        self.arena.truncate(end as usize);
    }
}
