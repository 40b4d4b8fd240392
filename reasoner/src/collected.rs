//! Holds the results of a search for a caller that does not stream them.

use std::ops::ControlFlow;

use suppose_ui_protocol::Remarks;

const MAX_LITERALS: usize = 5_000_000;

pub struct Collected<T> {
    items: Vec<T>,
    literals_in: fn(&T) -> usize,
    literals: usize,
}

impl<T> Collected<T> {
    pub fn new(literals_in: fn(&T) -> usize) -> Self {
        Collected { items: Vec::new(), literals_in, literals: 0 }
    }

    pub fn add(&mut self, item: T) -> ControlFlow<()> {
        self.literals += 1 + (self.literals_in)(&item);
        self.items.push(item);
        if self.literals > MAX_LITERALS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn finish(self, remarks: &mut Remarks) -> Vec<T> {
        if self.literals > MAX_LITERALS {
            remarks.interrupted = true;
            remarks.notes.push(format!("The list stops at the limit of {MAX_LITERALS} literals for one answer. The command line streams any number."));
        }
        self.items
    }
}
