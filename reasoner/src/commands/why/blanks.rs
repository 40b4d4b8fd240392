//! Follows a `#missing` that made a test unknown back to the cells that it came from.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;

use super::result::Explained;
use crate::circuit::{Gate, Node};
use crate::ground::Check;
use crate::rules::Slot;

const MOST_CELLS: usize = 100;

/// An atom, and the place of one of its arguments.
type Cell = (Node, usize);

/// A gate, and the variables that are sought below it.
type Place = (Gate, Vec<Slot>);

pub struct Blanks<'a> {
    result: &'a Explained<'a>,
    /// What was found below a gate, as many tests can meet the same blank.
    known: RefCell<HashMap<Place, Vec<Cell>>>,
}

impl<'a> Blanks<'a> {
    pub fn new(result: &'a Explained<'a>) -> Self {
        Blanks { result, known: RefCell::default() }
    }

    /// The cells of facts and settings behind a check of these variables.
    pub fn behind(&self, check: &Check, slots: &[Slot]) -> Vec<Cell> {
        let (circuit, rules) = (self.result.circuit, self.result.question.rules);
        let (slots, mut pending) = (rules.rules[check.rule].with_sources(slots), Vec::new());
        // The nearest gate above the check that reads a blank has the conditions that bound its variables.
        let above = |&gate: &Gate| {
            circuit.uses(gate).first().map(|used| used.gate).filter(|_| !self.result.is_visible(Node::new(gate, false)))
        };
        let mut climbed = HashSet::new();
        for gate in std::iter::successors(above(&check.node.gate()), above).take_while(|&gate| climbed.insert(gate)) {
            pending = self.read_below(gate, &slots);
            if !pending.is_empty() || self.result.traces.contains_key(&Node::new(gate, false)) {
                break;
            }
        }
        let (mut cells, mut seen) = (Vec::new(), HashSet::new());
        pending.reverse();
        while let Some(cell) = pending.pop().filter(|_| cells.len() < MOST_CELLS) {
            if seen.insert(cell) {
                let sources = self.sources(cell);
                cells.extend(sources.is_empty().then_some(cell));
                pending.extend(sources.into_iter().rev());
            }
        }
        cells
    }

    /// The cells from which a rule made this one.
    fn sources(&self, (atom, argument): Cell) -> Vec<Cell> {
        let Explained { circuit, question, world, state, overlay, traces, .. } = self.result;
        let instances = circuit.instances(atom).map(|edge| circuit.edges()[edge].node);
        let instance = instances.filter(|&node| !state.holds(!node)).min_by_key(|&node| !state.holds(node));
        let Some(trace) =
            instance.and_then(|node| traces.get(&node)).filter(|_| overlay.setting(atom.gate()).is_none())
        else {
            return Vec::new();
        };
        let rule = &question.rules.rules[trace.rule];
        let terms = rule.head.iter().flat_map(|head| head.atom.unfolded(&world.grounding.values).1);
        let slots = terms.skip(argument).take(1).flat_map(|term| term.variables());
        self.read_below(trace.node.gate(), &rule.with_sources(&slots.collect::<Vec<_>>()))
    }

    /// The blank arguments that give these variables their values, among the conditions below a gate.
    fn read_below(&self, root: Gate, slots: &[Slot]) -> Vec<Cell> {
        let Explained { circuit, question, world, state, .. } = self.result;
        let search = || {
            let (mut cells, mut seen, mut pending) = (Vec::new(), HashSet::new(), circuit.inputs(root).to_vec());
            while let Some(edge) = pending.pop() {
                let (gate, values) = (edge.node.gate(), &world.grounding.values);
                if !self.result.is_visible(edge.node) {
                    pending.extend(seen.insert(gate).then(|| circuit.inputs(gate)).into_iter().flatten());
                    continue;
                }
                let atom = Node::new(gate, false);
                let terms = edge
                    .leaf()
                    .filter(|_| !state.holds(!atom))
                    .map_or(&[][..], |leaf| question.rules.leaf(leaf).atom.parts());
                for (at, (term, &value)) in
                    terms.iter().zip(values.arguments(world.grounding.atom(atom).value)).enumerate().rev()
                {
                    if values.contains(value, Value::MISSING)
                        && term.variables().iter().any(|slot| slots.contains(slot))
                    {
                        cells.push((atom, at));
                    }
                }
            }
            cells.into_iter().rev().take(MOST_CELLS).collect()
        };
        self.known.borrow_mut().entry((root, slots.to_vec())).or_insert_with(search).clone()
    }
}
