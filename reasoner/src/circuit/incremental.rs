//! Keeps a result up to date as sides are switched, at the cost of what changes.
//!
//! Gates are revisited in the circuit's order, so each is worked out once, after all its inputs. A change stops at the
//! first gate that keeps its value. A value that went round a loop may have been its own support, so a small loop is
//! solved again, and a large one goes to [`Repair`].

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::fixpoint::{Component, Fixpoint};
use super::repair::{Ranks, Repair, is_worth_repair};
use super::{Bias, Circuit, Gate, Gates, Overlay, Rails, State};
use crate::budget::Budget;
use crate::error::Result;

pub struct Incremental {
    overlay: Overlay,
    state: State,
    bias: Bias,
    stale: BinaryHeap<Reverse<Gate>>,
    /// Each gate that the last [`Incremental::update`] changed, with its rails before.
    changed: Vec<(Gate, Rails)>,
    fixpoint: Fixpoint,
    ranks: Ranks,
}

impl Incremental {
    pub fn new(circuit: &Circuit, overlay: Overlay, bias: Bias, budget: &Budget) -> Result<Self> {
        let (mut fixpoint, mut ranks) = (Fixpoint::default(), Ranks::default());
        let state = circuit.evaluate_with(&overlay, budget, |gates, state| {
            solve(Component { circuit, gates, overlay: &overlay, bias, budget }, state, &mut fixpoint, &mut ranks)
        })?;
        // The buffers of a large loop are seldom needed again.
        let fixpoint = Fixpoint::default();
        Ok(Incremental { overlay, state, bias, stale: BinaryHeap::new(), changed: Vec::new(), fixpoint, ranks })
    }

    pub fn overlay(&self) -> &Overlay {
        &self.overlay
    }

    /// The result as of the last update.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Makes just these sides of an edge active.
    pub fn set_active(&mut self, circuit: &Circuit, edge: usize, sides: Rails) {
        if self.overlay.active(edge) != sides {
            self.overlay.set_active(circuit, edge, sides);
            self.stale.push(Reverse(circuit.gate_of(edge)));
        }
    }

    /// Gives a gate these rails, or with `None` gives it back to its inputs.
    pub fn fix(&mut self, circuit: &Circuit, gate: Gate, rails: Option<Rails>) {
        self.overlay.fix(circuit, gate, rails);
        self.stale.push(Reverse(gate));
    }

    /// Brings the result up to date, and gives each gate that changed with its rails before. After an error the result
    /// is not to be used.
    pub fn update(&mut self, circuit: &Circuit, budget: &Budget) -> Result<&[(Gate, Rails)]> {
        self.changed.clear();
        let (mut done, mut step) = (Gate(0), 0);
        while let Some(Reverse(gate)) = self.stale.pop() {
            if gate < done {
                continue;
            }
            budget.check_at(step)?;
            step += 1;
            let first_change = self.changed.len();
            match circuit.loop_of(gate).cloned() {
                None => {
                    let rails = circuit.rails(gate, &self.overlay, &self.state);
                    self.changed.push((gate, std::mem::replace(&mut self.state.0[gate], rails)));
                    done = gate.next();
                }
                Some(gates) => {
                    done = gates.end;
                    self.update_loop(circuit, gates, gate, budget)?;
                }
            }
            self.changed.extract_if(first_change.., |(gate, before)| self.state.0[*gate] == *before).for_each(drop);
            for &(gate, _) in &self.changed[first_change..] {
                self.stale
                    .extend(circuit.uses(gate).iter().filter(|used| used.gate >= done).map(|used| Reverse(used.gate)));
            }
        }
        Ok(&self.changed)
    }

    /// `first` is the stale gate of the loop that has been taken off the heap.
    fn update_loop(&mut self, circuit: &Circuit, gates: Gates, first: Gate, budget: &Budget) -> Result<()> {
        let mut stale = vec![first];
        while self.stale.peek().is_some_and(|next| next.0 < gates.end) {
            stale.extend(self.stale.pop().map(|next| next.0));
        }
        stale.dedup();
        let Incremental { overlay, state, bias, ranks, fixpoint, changed, .. } = self;
        if let Some(touched) =
            (Repair { circuit, gates: gates.clone(), overlay, bias: *bias, state, budget, ranks }).run(&stale)?
        {
            changed.extend(touched);
            return Ok(());
        }
        changed.extend(gates.clone().map(|gate| (gate, state.0[gate])));
        solve(Component { circuit, gates, overlay, bias: *bias, budget }, state, fixpoint, ranks)
    }
}

/// Solves a loop from nothing, and ranks it if it is large enough to be repaired.
fn solve(component: Component<'_>, state: &mut State, fixpoint: &mut Fixpoint, ranks: &mut Ranks) -> Result<()> {
    if is_worth_repair(&component.gates) {
        ranks.cover(component.circuit);
        return fixpoint.solve_and_rank(component, state, ranks);
    }
    let Component { circuit, gates, overlay, bias, budget } = component;
    fixpoint.solve(circuit, gates, overlay, bias, state, budget)
}
