//! Binary decision diagrams, and the zero-suppressed diagram of a function's minimal solutions (Rauzy).
//!
//! The published crates lack that operation, and cannot be stopped part-way by a limit on work.

use hashbrown::HashMap;

use super::Abandoned;
use crate::budget::Budget;

/// A function, or a family of sets. [`FALSE`] is also the empty family, and [`TRUE`] that of the empty set alone.
pub type Id = u32;
pub const FALSE: Id = 0;
pub const TRUE: Id = 1;

pub type Built = Result<Id, Abandoned>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    variable: u32,
    without: Id,
    with: Id,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    And,
    Or,
    AndNot,
    Minimal,
    Unsubsumed,
    Union,
    Product,
}

pub struct Diagrams<'a> {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
    /// Recent results, one a slot.
    cache: Vec<(Operation, [Id; 2], Id)>,
    work_left: usize,
    budget: &'a Budget,
}

impl<'a> Diagrams<'a> {
    pub fn new(work: usize, budget: &'a Budget) -> Self {
        let terminal = Node { variable: u32::MAX, without: FALSE, with: FALSE };
        Diagrams { nodes: vec![terminal; 2], ids: HashMap::new(), cache: Vec::new(), work_left: work, budget }
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Id - 1
        })
    }

    fn family(&mut self, variable: u32, without: Id, with: Id) -> Id {
        if with == FALSE { without } else { self.intern(Node { variable, without, with }) }
    }

    pub fn variable(&mut self, variable: u32) -> Id {
        self.intern(Node { variable, without: FALSE, with: TRUE })
    }

    fn slot(&self, operation: Operation, [left, right]: [Id; 2]) -> usize {
        let mixed = (u64::from(left) << 32 | u64::from(right))
            .wrapping_add((operation as u64) << 29)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> 36) as usize & (self.cache.len() - 1)
    }

    fn cached(&mut self, operation: Operation, operands: [Id; 2], compute: impl FnOnce(&mut Self) -> Built) -> Built {
        if self.cache.len() < self.nodes.len() {
            self.cache =
                vec![(Operation::And, [FALSE; 2], FALSE); (4 * self.nodes.len()).next_power_of_two().max(1 << 12)];
        }
        let known = self.cache[self.slot(operation, operands)];
        if (known.0, known.1) == (operation, operands) {
            return Ok(known.2);
        }
        self.work_left = self.work_left.checked_sub(1).ok_or(Abandoned)?;
        self.budget.check_at(self.work_left).map_err(|_| Abandoned)?;
        let result = compute(self)?;
        let slot = self.slot(operation, operands);
        self.cache[slot] = (operation, operands, result);
        Ok(result)
    }

    fn apply(&mut self, operation: Operation, left: Id, right: Id) -> Built {
        let operands = if operation == Operation::AndNot { [left, right] } else { [left.min(right), left.max(right)] };
        match (operation, operands) {
            (Operation::AndNot, [FALSE, _] | [_, TRUE]) | (Operation::And, [FALSE, _]) => return Ok(FALSE),
            (Operation::AndNot, [kept, FALSE]) | (Operation::And, [TRUE, kept]) | (Operation::Or, [FALSE, kept]) => {
                return Ok(kept);
            }
            (Operation::Or, [TRUE, _]) => return Ok(TRUE),
            _ if left == right => return Ok(if operation == Operation::AndNot { FALSE } else { left }),
            _ => {}
        }
        self.cached(operation, operands, |diagrams| {
            let nodes = operands.map(|id| diagrams.nodes[id as usize]);
            let variable = nodes[0].variable.min(nodes[1].variable);
            let [left, right] = [0, 1].map(|at| {
                if nodes[at].variable == variable { [nodes[at].without, nodes[at].with] } else { [operands[at]; 2] }
            });
            let (without, with) =
                (diagrams.apply(operation, left[0], right[0])?, diagrams.apply(operation, left[1], right[1])?);
            Ok(if without == with { with } else { diagrams.intern(Node { variable, without, with }) })
        })
    }

    pub fn and(&mut self, left: Id, right: Id) -> Built {
        self.apply(Operation::And, left, right)
    }

    pub fn or(&mut self, left: Id, right: Id) -> Built {
        self.apply(Operation::Or, left, right)
    }

    pub fn and_not(&mut self, left: Id, right: Id) -> Built {
        self.apply(Operation::AndNot, left, right)
    }

    /// The family of the minimal sets of variables that make a function true. It need not be monotone.
    pub fn minimal(&mut self, function: Id) -> Built {
        if function <= TRUE {
            return Ok(function);
        }
        self.cached(Operation::Minimal, [function, FALSE], |diagrams| {
            let node = diagrams.nodes[function as usize];
            let (without, with) = (diagrams.minimal(node.without)?, diagrams.minimal(node.with)?);
            let with = diagrams.unsubsumed(with, without)?;
            Ok(diagrams.family(node.variable, without, with))
        })
    }

    /// For the families of minimal solutions of two monotone functions, that of their or, or with `product`, their and.
    pub fn combine_minimal(&mut self, product: bool, left: Id, right: Id) -> Built {
        let operands = [left.min(right), left.max(right)];
        if operands[0] <= TRUE || left == right {
            return Ok(if (operands[0] == TRUE) == product { operands[1] } else { operands[0] });
        }
        self.cached(if product { Operation::Product } else { Operation::Union }, operands, |diagrams| {
            let nodes = operands.map(|id| diagrams.nodes[id as usize]);
            let variable = nodes[0].variable.min(nodes[1].variable);
            let [left, right] = [0, 1].map(|at| {
                if nodes[at].variable == variable { [nodes[at].without, nodes[at].with] } else { [operands[at], FALSE] }
            });
            let without = diagrams.combine_minimal(product, left[0], right[0])?;
            let mut with = diagrams.combine_minimal(product, left[1], right[1])?;
            for (one, other) in [(left[1], right[0]), (left[0], right[1])].into_iter().filter(|_| product) {
                let mixed = diagrams.combine_minimal(true, one, other)?;
                with = diagrams.combine_minimal(false, with, mixed)?;
            }
            let with = diagrams.unsubsumed(with, without)?;
            Ok(diagrams.family(variable, without, with))
        })
    }

    /// The members of `sets` that have no subset in `smaller`, where no member of either family is inside another.
    fn unsubsumed(&mut self, sets: Id, smaller: Id) -> Built {
        if smaller == TRUE || sets == smaller {
            return Ok(FALSE);
        }
        if sets <= TRUE || smaller == FALSE {
            return Ok(sets);
        }
        self.cached(Operation::Unsubsumed, [sets, smaller], |diagrams| {
            let (own, other) = (diagrams.nodes[sets as usize], diagrams.nodes[smaller as usize]);
            if other.variable < own.variable {
                return diagrams.unsubsumed(sets, other.without);
            }
            let (lacking, having) =
                if other.variable == own.variable { (other.without, other.with) } else { (smaller, FALSE) };
            let (without, with) = (diagrams.unsubsumed(own.without, lacking)?, diagrams.unsubsumed(own.with, lacking)?);
            let with = diagrams.unsubsumed(with, having)?;
            Ok(diagrams.family(own.variable, without, with))
        })
    }

    pub fn into_sets(self, family: Id) -> Sets {
        let mut sizes = vec![(u32::MAX - 1, 0), (0, 0)];
        for node in &self.nodes[2..] {
            let (without, with) = (sizes[node.without as usize], sizes[node.with as usize]);
            sizes.push((without.0.min(with.0 + 1), without.1.max(with.1 + 1)));
        }
        Sets {
            nodes: self.nodes,
            size: sizes[family as usize].0,
            sizes,
            family,
            pending: vec![(family, 0)],
            chosen: Vec::new(),
        }
    }
}

/// The members of a family, smallest first.
pub struct Sets {
    nodes: Vec<Node>,
    /// For each node, the sizes of its smallest and largest set.
    sizes: Vec<(u32, u32)>,
    family: Id,
    size: u32,
    /// Nodes still to visit for this size, each with how much of `chosen` leads to it.
    pending: Vec<(Id, usize)>,
    chosen: Vec<usize>,
}

impl Iterator for Sets {
    type Item = Vec<usize>;

    fn next(&mut self) -> Option<Vec<usize>> {
        while self.size <= self.sizes[self.family as usize].1 {
            let Some((id, depth)) = self.pending.pop() else {
                self.size += 1;
                self.pending.push((self.family, 0));
                continue;
            };
            self.chosen.truncate(depth);
            let mut id = id;
            while (self.sizes[id as usize].0..=self.sizes[id as usize].1)
                .contains(&self.size.wrapping_sub(self.chosen.len() as u32))
            {
                if id == TRUE {
                    return Some(self.chosen.clone());
                }
                let node = self.nodes[id as usize];
                self.pending.push((node.without, self.chosen.len()));
                self.chosen.push(node.variable as usize);
                id = node.with;
            }
        }
        None
    }
}
