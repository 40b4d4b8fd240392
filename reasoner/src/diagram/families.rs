//! Zero-suppressed diagrams of the minimal sets of variables that make a function true (Rauzy).

use hashbrown::HashMap;

use super::Abandoned;
use super::formulas::{Formula, Kind};
use super::functions::{Built, Diagrams, FALSE, Id, TRUE, slot};
use super::lattice::{Lattice, at_least, iterate, join_all};
use super::simplify::Rooted;
use crate::budget::Budget;

/// These operations recurse, and give up at this depth.
const DEEPEST: usize = 4000;

/// A family of sets. [`FALSE`] is the empty family, and [`TRUE`] that of the empty set alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    pub level: u32,
    pub without: Id,
    pub with: Id,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Unsubsumed,
    Union,
    Product,
}

pub struct Families<'a> {
    /// Each comes after its children.
    pub nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
    /// Recent results, one a slot.
    cache: Vec<(Operation, [Id; 2], Id)>,
    pub steps_left: usize,
    depth: usize,
    budget: &'a Budget,
}

impl<'a> Families<'a> {
    pub fn new(steps_left: usize, budget: &'a Budget) -> Self {
        let nodes = vec![Node { level: u32::MAX, without: FALSE, with: FALSE }; 2];
        Families { nodes, ids: HashMap::new(), cache: Vec::new(), steps_left, depth: 0, budget }
    }

    fn family(&mut self, level: u32, without: Id, with: Id) -> Id {
        if with == FALSE {
            return without;
        }
        *self.ids.entry(Node { level, without, with }).or_insert_with(|| {
            self.nodes.push(Node { level, without, with });
            self.nodes.len() as Id - 1
        })
    }

    fn cached(&mut self, operation: Operation, operands: [Id; 2], compute: impl FnOnce(&mut Self) -> Built) -> Built {
        if self.cache.len() < 4 * self.nodes.len() {
            self.cache = vec![(operation, [FALSE; 2], FALSE); (8 * self.nodes.len()).next_power_of_two()];
        }
        let known = self.cache[slot(operands, operation as u32, self.cache.len())];
        if (known.0, known.1) == (operation, operands) {
            return Ok(known.2);
        }
        self.count_step()?;
        self.depth += 1;
        let result = if self.depth < DEEPEST { compute(self)? } else { return Err(Abandoned) };
        self.depth -= 1;
        let at = slot(operands, operation as u32, self.cache.len());
        self.cache[at] = (operation, operands, result);
        Ok(result)
    }

    /// The minimal solutions of a function, which need not be monotone. A level that `is_flipped` holds unless it is chosen.
    pub fn minimal(&mut self, diagrams: &Diagrams<'_>, function: Id, is_flipped: &[bool]) -> Built {
        let mut found = vec![Id::MAX; 2 * diagrams.node_count()];
        found[..2].copy_from_slice(&[FALSE, TRUE]);
        let mut pending = vec![function];
        while let Some(&own) = pending.last() {
            if found[own as usize] != Id::MAX {
                pending.pop();
                continue;
            }
            let level = diagrams.level(own);
            let mut halves = diagrams.halves(own, level);
            halves.rotate_left(usize::from(is_flipped[level as usize]));
            match halves.map(|half| found[half as usize]) {
                [Id::MAX, _] | [_, Id::MAX] => pending.extend(halves),
                [without, with] => {
                    let with = self.unsubsumed(with, without)?;
                    found[own as usize] = self.family(level, without, with);
                }
            }
        }
        Ok(found[function as usize])
    }

    /// The minimal solutions of a part that is monotone as it is written, gate by gate, and whether they are those of its
    /// negation. Unlike its function, these stay small when alternatives share inputs, and grow when conjunctions do.
    pub fn of_monotone(&mut self, part: &Rooted, places: &[u32], is_flipped: &[bool]) -> Result<(Id, bool), Abandoned> {
        // For each gate, the family of itself, or of its negation if it falls as more is chosen.
        let (mut values, mut loops): (Vec<(Id, bool)>, _) = (Vec::new(), HashMap::new());
        for gate in 0..part.formulas.gate_count() {
            let inputs = part.formulas.inputs(gate);
            let falls = |input: &Formula| values[input.gate()].1 != input.is_negated();
            let is_falling = inputs.iter().any(|input| input.gate() != 0 && falls(input));
            let read = |input: &Formula| match input.gate() {
                0 => Ok(Id::from(input.is_negated())),
                _ if falls(input) == is_falling => Ok(values[input.gate()].0),
                _ => Err(Abandoned),
            };
            let families = inputs.iter().map(read).collect::<Result<Vec<Id>, _>>()?;
            values.push(match part.formulas.kind(gate) {
                Kind::False => (FALSE, false),
                Kind::Leaf(_) => (self.family(places[gate], FALSE, TRUE), is_flipped[places[gate] as usize]),
                Kind::And => (join_all(self, !is_falling, families)?, is_falling),
                Kind::AtLeast(need, weights) => {
                    let need = if is_falling { weights.iter().sum::<i64>() - need + 1 } else { *need };
                    (at_least(self, need, families.into_iter().zip(weights.iter().copied()).collect())?, is_falling)
                }
                Kind::Branch if !is_falling => {
                    (at_least(self, 2, families.into_iter().zip([1, 2, 1]).collect())?, false)
                }
                Kind::Loop(equations) if !is_falling => {
                    loops.insert(gate, iterate(self, equations, &families)?);
                    (FALSE, false)
                }
                Kind::Member(member) => (loops[&inputs[0].gate()][*member as usize], false),
                Kind::Branch | Kind::Loop(_) | Kind::Choice(_) | Kind::Level(_) => return Err(Abandoned),
            });
        }
        Ok((values[part.roots[0].gate()].0, values[part.roots[0].gate()].1 != part.roots[0].is_negated()))
    }

    /// The members of `sets` that have no subset in `smaller`, where no member of either family is inside another.
    fn unsubsumed(&mut self, sets: Id, smaller: Id) -> Built {
        if smaller == TRUE || sets == smaller {
            return Ok(FALSE);
        }
        if sets <= TRUE || smaller == FALSE {
            return Ok(sets);
        }
        let (own, mut smaller) = (self.nodes[sets as usize], smaller);
        while self.nodes[smaller as usize].level < own.level {
            self.count_step()?;
            smaller = self.nodes[smaller as usize].without;
        }
        if smaller == FALSE || smaller == sets {
            return Ok(if smaller == FALSE { sets } else { FALSE });
        }
        self.cached(Operation::Unsubsumed, [sets, smaller], |families| {
            let [lacking, having] = families.halves(smaller, own.level);
            let (without, with) = (families.unsubsumed(own.without, lacking)?, families.unsubsumed(own.with, lacking)?);
            let with = families.unsubsumed(with, having)?;
            Ok(families.family(own.level, without, with))
        })
    }

    fn halves(&self, family: Id, level: u32) -> [Id; 2] {
        let node = self.nodes[family as usize];
        if node.level == level { [node.without, node.with] } else { [family, FALSE] }
    }
}

/// A family stands for the monotone function whose minimal solutions it has.
impl Lattice for Families<'_> {
    fn join(&mut self, is_and: bool, left: Id, right: Id) -> Built {
        let operands = [left.min(right), left.max(right)];
        if operands[0] <= TRUE || left == right {
            return Ok(if (operands[0] == TRUE) == is_and { operands[1] } else { operands[0] });
        }
        self.cached(if is_and { Operation::Product } else { Operation::Union }, operands, |families| {
            let level = families.first_level(left).min(families.first_level(right));
            let [left, right] = operands.map(|own| families.halves(own, level));
            let without = families.join(is_and, left[0], right[0])?;
            let mut with = families.join(is_and, left[1], right[1])?;
            for (one, other) in [(left[1], right[0]), (left[0], right[1])].into_iter().filter(|_| is_and) {
                let mixed = families.join(true, one, other)?;
                with = families.join(false, with, mixed)?;
            }
            let with = families.unsubsumed(with, without)?;
            Ok(families.family(level, without, with))
        })
    }

    fn first_level(&self, diagram: Id) -> u32 {
        self.nodes[diagram as usize].level
    }

    fn count_step(&mut self) -> Result<(), Abandoned> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Abandoned)?;
        Ok(self.budget.check_at(self.steps_left)?)
    }
}
