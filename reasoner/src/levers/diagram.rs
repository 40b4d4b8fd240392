//! Reduced, ordered decision diagrams whose variables may have many values. Those of `how` have two, and stand for sets.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashTable};

use super::{Outcome, Stop};
use crate::budget::Budget;

const MOST_EDGES: usize = 6_000_000;
const MOST_RESULTS: usize = 3_000_000;

id!(
    /// A node of a diagram. Its children come before it.
    Vertex
);

impl Vertex {
    pub const FALSE: Vertex = Vertex(0);
    pub const TRUE: Vertex = Vertex(1);
    /// Two more ends, for a diagram that sorts choices into several kinds.
    pub const THIRD: Vertex = Vertex(2);
    pub const FOURTH: Vertex = Vertex(3);

    pub fn of(holds: bool) -> Vertex {
        Vertex(holds.into())
    }

    pub fn is_end(self) -> bool {
        self <= Vertex::FOURTH
    }
}

pub struct Diagram<'a> {
    budget: &'a Budget,
    /// By vertex: its variable, and where its children end.
    variables: Vec<usize>,
    ends: Vec<u32>,
    children: Vec<Vertex>,
    unique: HashTable<Vertex>,
    results: HashMap<[Vertex; 3], Vertex>,
}

impl<'a> Diagram<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Diagram {
            budget,
            variables: vec![usize::MAX; 4],
            ends: vec![0; 4],
            children: Vec::new(),
            unique: HashTable::new(),
            results: HashMap::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// It is greater than any for an end.
    pub fn variable(&self, vertex: Vertex) -> usize {
        self.variables[vertex]
    }

    pub fn children(&self, vertex: Vertex) -> &[Vertex] {
        &self.children[self.ends[vertex.index().saturating_sub(1)] as usize..self.ends[vertex] as usize]
    }

    /// All that a vertex reaches, in order, so that it comes last itself.
    pub fn reached(&self, root: Vertex) -> Vec<Vertex> {
        let mut is_reached = vec![false; root.index() + 1];
        is_reached[root] = true;
        for vertex in Vertex::all(is_reached.len()).rev() {
            if is_reached[vertex] {
                self.children(vertex).iter().for_each(|&child| is_reached[child] = true);
            }
        }
        Vertex::all(is_reached.len()).filter(|&own| is_reached[own]).collect()
    }

    /// What a vertex is once a variable, which is none below its own, has a value.
    pub fn given(&self, vertex: Vertex, variable: usize, value: usize) -> Vertex {
        if self.variables[vertex] == variable { self.children(vertex)[value] } else { vertex }
    }

    /// The first variable of some vertices, of which one is no end, and how many values it has.
    pub fn top(&self, vertices: &[Vertex]) -> (usize, usize) {
        let first = vertices.iter().min_by_key(|&&own| self.variables[own]).expect("there is one");
        (self.variables[*first], self.children(*first).len())
    }

    pub fn vertex(&mut self, variable: usize, children: &[Vertex]) -> Outcome<Vertex> {
        if children.iter().all(|&child| child == children[0]) {
            return Ok(children[0]);
        }
        let hash = FixedState::default().hash_one((variable, children));
        if let Some(&known) =
            self.unique.find(hash, |&own| self.variables[own] == variable && self.children(own) == children)
        {
            return Ok(known);
        }
        if self.children.len() > MOST_EDGES {
            return Err(Stop::Unfit);
        }
        self.children.extend_from_slice(children);
        self.variables.push(variable);
        self.ends.push(self.children.len() as u32);
        let (vertex, mut unique) = (Vertex::new(self.size() - 1), std::mem::take(&mut self.unique));
        unique.insert_unique(hash, vertex, |&own| {
            FixedState::default().hash_one((self.variables[own], self.children(own)))
        });
        self.unique = unique;
        Ok(vertex)
    }

    /// The condition has only the ends true and false.
    pub fn choose(&mut self, condition: Vertex, then: Vertex, otherwise: Vertex) -> Outcome<Vertex> {
        let (then, otherwise) = (
            if then == condition { Vertex::TRUE } else { then },
            if otherwise == condition { Vertex::FALSE } else { otherwise },
        );
        match (condition, then, otherwise) {
            (Vertex::TRUE, ..) => return Ok(then),
            (Vertex::FALSE, ..) => return Ok(otherwise),
            (_, Vertex::TRUE, Vertex::FALSE) => return Ok(condition),
            _ if then == otherwise => return Ok(then),
            _ => {}
        }
        let (key, variable) = ([condition, then, otherwise], self.variables[condition]);
        // A test of one variable that stands above both sides makes one vertex, which is not worth remembering.
        if variable < self.variables[then].min(self.variables[otherwise])
            && let &[first, second] = self.children(condition)
            && first.max(second).is_end()
        {
            self.budget.check_at(self.size())?;
            return self
                .vertex(variable, &[first, second].map(|own| if own == Vertex::TRUE { then } else { otherwise }));
        }
        if let Some(&known) = self.results.get(&key) {
            return Ok(known);
        }
        self.budget.check_at(self.results.len())?;
        if self.results.len() > MOST_RESULTS {
            return Err(Stop::Unfit);
        }
        let (variable, count) = self.top(&key);
        let mut children = Vec::with_capacity(count);
        for value in 0..count {
            let [condition, then, otherwise] = key.map(|own| self.given(own, variable, value));
            children.push(self.choose(condition, then, otherwise)?);
        }
        let result = self.vertex(variable, &children)?;
        self.results.insert(key, result);
        Ok(result)
    }

    pub fn not(&mut self, vertex: Vertex) -> Outcome<Vertex> {
        self.choose(vertex, Vertex::FALSE, Vertex::TRUE)
    }

    pub fn and(&mut self, one: Vertex, other: Vertex) -> Outcome<Vertex> {
        self.choose(one.min(other), one.max(other), Vertex::FALSE)
    }

    pub fn or(&mut self, one: Vertex, other: Vertex) -> Outcome<Vertex> {
        self.choose(one.min(other), Vertex::TRUE, one.max(other))
    }

    /// The conjunction of some vertices, each of which may be negated. It starts from the bottom, where each costs its own size.
    pub fn all(&mut self, mut parts: Vec<(Vertex, bool)>) -> Outcome<Vertex> {
        parts.sort_unstable_by_key(|&(own, _)| std::cmp::Reverse((self.variables[own], own)));
        parts.into_iter().try_fold(Vertex::TRUE, |all, (own, is_negated)| {
            if is_negated { self.choose(own, Vertex::FALSE, all) } else { self.choose(own, all, Vertex::FALSE) }
        })
    }
}
