//! Many bindings of a rule's variables, held by column.

use suppose_kb::internal::Value;

use crate::logic::{DERIVED, REFUTED, Rails};
use crate::rules::Slot;

/// Marks the rails of a condition whose arithmetic is undefined, which drops the binding of its innermost scope.
pub const UNDEFINED: Rails = 4;

#[inline]
pub fn both(one: Rails, other: Rails) -> Rails {
    one & other & DERIVED | (one | other) & !DERIVED
}

#[inline]
pub fn either(one: Rails, other: Rails) -> Rails {
    one & other & REFUTED | (one | other) & !REFUTED
}

#[inline]
pub fn negation(rails: Rails) -> Rails {
    crate::logic::swapped(rails & !UNDEFINED) | rails & UNDEFINED
}

#[inline]
pub fn rails_of(holds: bool) -> Rails {
    if holds { DERIVED } else { REFUTED }
}

pub fn gathered<T: Copy>(column: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| column[row as usize]).collect()
}

#[derive(Clone, Default)]
pub struct Bindings {
    /// By slot, and empty for a variable that is unbound or that nothing reads. The last has each binding's scenario, if
    /// there are several.
    pub columns: Vec<Vec<Value>>,
    /// The conjunction of the conditions so far.
    pub rails: Vec<Rails>,
    /// The binding of the enclosing scope that each extends.
    pub outer: Vec<u32>,
}

impl Bindings {
    /// This many bindings of none of a rule's variables.
    pub fn unbound(variables: usize, count: usize) -> Bindings {
        Bindings {
            columns: vec![Vec::new(); variables + 1],
            rails: vec![DERIVED; count],
            outer: (0..count as u32).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.rails.len()
    }

    pub fn scenarios(&self) -> &[Value] {
        &self.columns[self.columns.len() - 1]
    }

    pub fn select(&self, rows: &[u32]) -> Bindings {
        let column = |column: &Vec<Value>| if column.is_empty() { Vec::new() } else { gathered(column, rows) };
        Bindings {
            columns: self.columns.iter().map(column).collect(),
            rails: gathered(&self.rails, rows),
            outer: gathered(&self.outer, rows),
        }
    }

    /// The start of an inner scope, which sees only these variables.
    pub fn seen_from_inside(&self, slots: &[Slot]) -> Bindings {
        let mut inner = Bindings::unbound(self.columns.len() - 1, self.len());
        for slot in slots.iter().copied().chain([Slot::new(self.columns.len() - 1)]) {
            inner.columns[slot].clone_from(&self.columns[slot]);
        }
        inner
    }

    /// Drops the bindings for which a condition simply fails. With `counts`, the others take on its rails.
    pub fn and(mut self, condition: &[Rails], counts: bool) -> Bindings {
        if counts {
            self.rails.iter_mut().zip(condition).for_each(|(own, &more)| *own = both(*own, more));
        }
        let (mut rows, mut kept) = (vec![0; self.len()], 0);
        for (row, &rails) in condition.iter().enumerate() {
            rows[kept] = row as u32;
            kept += usize::from(rails != REFUTED && rails < UNDEFINED);
        }
        if kept == self.len() { self } else { self.select(&rows[..kept]) }
    }
}
