//! A base's last few compiled counts.
//!
//! A count holds no probabilities, and is kept by the shape of the gates that it was made from. So it also serves another
//! grounding of that shape, such as one in which a supposed value has changed a probability.

use std::sync::{Arc, Mutex, PoisonError};

use crate::budget::Budget;
use crate::circuit::{Gate, Kind, Node};
use crate::counting::{Counter, Task};
use crate::error::Result;

const KEPT_COUNTS: usize = 4;

type Shape = Vec<u32>;

/// The most recently used is last.
#[derive(Default)]
pub struct Counts(Mutex<Vec<(Shape, Arc<Counter>)>>);

impl std::fmt::Debug for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Counts")
    }
}

/// All that a count reads of a task, with the gates below its nodes numbered as a walk meets them. Each list has its length.
fn shape(task: &Task<'_>, budget: &Budget) -> Result<Shape> {
    let Task { circuit, overlays, bias, draws, goals, conditions } = *task;
    let roots = goals.iter().copied().chain(conditions.iter().map(|own| own.node));
    let gates = circuit.cone(draws.iter().flatten().copied().chain(roots));
    let mut numbers = vec![0; circuit.gate_count()];
    gates.iter().zip(0..).for_each(|(&gate, number)| numbers[gate] = number);
    let number = |node: &Node| Node::new(Gate(numbers[node.gate()]), node.is_negative()).0;
    let lengths = [overlays.len(), draws.len(), goals.len(), conditions.len(), gates.len()];
    let mut shape = vec![budget.max_ground as u32, bias as u32, circuit.is_explicit().into()];
    shape.extend(lengths.map(|length| length as u32));
    shape.extend(overlays.iter().map(|overlay| u32::from(overlay.overrides)));
    shape.extend(draws.iter().flat_map(|own| [own.len() as u32].into_iter().chain(own.iter().map(number))));
    shape.extend(goals.iter().map(number));
    shape.extend(conditions.iter().flat_map(|own| [own.overlay as u32, number(&own.node), own.holds.into()]));
    for (step, &gate) in gates.iter().enumerate() {
        budget.check_at(step)?;
        let (kind, threshold) = match circuit.kind(gate) {
            Kind::And => (0, None),
            Kind::Or => (1, None),
            Kind::Open => (2, None),
            Kind::Input => (3, None),
            Kind::Threshold(index) => (4, Some(circuit.threshold(index))),
        };
        let role = u32::from(circuit.is_atom(gate)) | u32::from(circuit.is_veto(gate)) << 1;
        shape.extend([kind << 2 | role, circuit.inputs(gate).len() as u32]);
        let figures = threshold.into_iter().flat_map(|own| own.weights.iter().chain([&own.bound]));
        shape.extend(figures.flat_map(|&figure| [figure as u32, (figure >> 32) as u32]));
        shape.extend(circuit.inputs(gate).iter().map(|edge| number(&edge.node)));
        for overlay in overlays {
            shape.push(overlay.setting(gate).map_or(u32::MAX, u32::from));
            shape.extend(circuit.edge_range(gate).map(|edge| u32::from(overlay.active(edge))));
        }
    }
    Ok(shape)
}

impl Counts {
    pub fn get(&self, task: &Task<'_>, budget: &Budget) -> Result<Arc<Counter>> {
        let (shape, lock) = (shape(task, budget)?, || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let mut kept = lock();
        if let Some(at) = kept.iter().position(|own| own.0 == shape) {
            kept[at..].rotate_left(1);
            return Ok(kept[kept.len() - 1].1.clone());
        }
        drop(kept);
        let (counter, mut kept) = (Arc::new(Counter::compile(task, budget)?), lock());
        let excess = (kept.len() + 1).saturating_sub(KEPT_COUNTS);
        kept.drain(..excess);
        kept.push((shape, counter.clone()));
        Ok(counter)
    }

    pub fn memory(&self) -> usize {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().map(|(shape, counter)| size_of_val(&shape[..]) + counter.memory()).sum()
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).len()
    }
}
