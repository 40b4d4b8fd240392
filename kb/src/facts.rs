//! A program's plain ground facts.

use crate::span::Span;
use crate::value::{Symbol, Value, Values};

#[derive(Clone, Copy, Debug)]
pub struct Fact {
    pub atom: Value,
    pub negative: bool,
    pub span: Span,
}

/// Facts in the order written. They are held by column, which takes less memory, and most passes read only the atoms.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    atoms: Vec<Value>,
    negative: Vec<bool>,
    /// Where each starts and ends in its source.
    bounds: Vec<[u32; 2]>,
    /// For each run of facts from one source, the first of them and that source.
    runs: Vec<(usize, u32)>,
}

impl Facts {
    pub fn atoms(&self) -> &[Value] {
        &self.atoms
    }

    pub fn atoms_mut(&mut self) -> &mut [Value] {
        &mut self.atoms
    }

    #[inline]
    pub fn get(&self, at: usize) -> Fact {
        let source = self.runs[self.runs.partition_point(|run| run.0 <= at) - 1].1;
        let [start, end] = self.bounds[at];
        Fact { atom: self.atoms[at], negative: self.negative[at], span: Span { source, start, end } }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Fact> + ExactSizeIterator {
        (0..self.atoms.len()).map(|at| self.get(at))
    }

    /// Each fact's atom, and whether it is negated.
    pub fn literals(&self) -> impl Iterator<Item = (Value, bool)> {
        self.atoms.iter().copied().zip(self.negative.iter().copied())
    }

    #[inline]
    pub(crate) fn push(&mut self, Fact { atom, negative, span }: Fact) {
        if self.runs.last().is_none_or(|run| run.1 != span.source) {
            self.runs.push((self.atoms.len(), span.source));
        }
        self.atoms.push(atom);
        self.negative.push(negative);
        self.bounds.push([span.start, span.end]);
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        self.atoms.reserve(more);
        self.negative.reserve(more);
        self.bounds.reserve(more);
    }
}

const AT_ONCE: usize = 64;

/// Holds positive facts back while the places of their atoms come into the cache. It must be flushed before any other
/// fact is added, and at the end.
#[derive(Default)]
pub struct FactQueue {
    /// Each fact's name and span, and how many of `arguments` are its own.
    waiting: Vec<(Symbol, Span, usize)>,
    arguments: Vec<Value>,
}

impl FactQueue {
    #[inline]
    pub fn push(&mut self, name: Symbol, arguments: &[Value], span: Span, values: &mut Values, facts: &mut Facts) {
        values.prefetch_function(name, arguments);
        self.waiting.push((name, span, arguments.len()));
        self.arguments.extend_from_slice(arguments);
        if self.waiting.len() == AT_ONCE {
            self.flush(values, facts);
        }
    }

    pub fn flush(&mut self, values: &mut Values, facts: &mut Facts) {
        let mut start = 0;
        for (name, span, arity) in self.waiting.drain(..) {
            facts.push(Fact {
                atom: values.function(name, &self.arguments[start..start + arity]),
                negative: false,
                span,
            });
            start += arity;
        }
        self.arguments.clear();
    }
}
