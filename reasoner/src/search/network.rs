//! Monotone definitions, read as a least fixpoint.

use std::ops::{Not, Range};

use super::engine::{LoopInput, Need, OUTSIDE, Unfounded};
use super::{Lit, Solver, completion};
use crate::error::Result;
use crate::graph::components;

pub type Id = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Literal(Lit),
    /// A definition that must be derived first.
    Rests(Id),
    /// A definition that holds in the end, in whatever order.
    Holds(Id),
    Fails(Id),
}

impl Input {
    pub(super) fn id(self) -> Option<Id> {
        match self {
            Input::Literal(_) => None,
            Input::Rests(id) | Input::Holds(id) | Input::Fails(id) => Some(id),
        }
    }
}

impl Not for Input {
    type Output = Input;

    fn not(self) -> Input {
        match self {
            Input::Literal(literal) => Input::Literal(!literal),
            Input::Rests(id) | Input::Holds(id) => Input::Fails(id),
            Input::Fails(id) => Input::Holds(id),
        }
    }
}

#[derive(Default)]
pub struct Network {
    definitions: Vec<(Need, Range<u32>)>,
    inputs: Vec<(Input, i64)>,
    literals: Vec<Lit>,
}

impl Network {
    /// A definition to be filled in later, so that loops can be closed.
    pub fn reserve(&mut self) -> Id {
        self.definitions.push((Need::Any, 0..0));
        self.definitions.len() as Id - 1
    }

    pub fn define(&mut self, id: Id, need: Need, inputs: impl IntoIterator<Item = (Input, i64)>) {
        let start = self.inputs.len() as u32;
        self.inputs.extend(inputs);
        self.definitions[id as usize] = (need, start..self.inputs.len() as u32);
    }

    pub fn add(&mut self, need: Need, inputs: impl IntoIterator<Item = Input>) -> Input {
        let id = self.reserve();
        self.define(id, need, inputs.into_iter().map(|input| (input, 1)));
        Input::Rests(id)
    }

    pub fn need_of(&self, id: Id) -> Need {
        self.definitions[id as usize].0
    }

    pub fn inputs_of(&self, id: Id) -> &[(Input, i64)] {
        let range = &self.definitions[id as usize].1;
        &self.inputs[range.start as usize..range.end as usize]
    }

    /// The literal of an input, once the network is encoded.
    pub fn literal(&self, input: Input) -> Lit {
        match input {
            Input::Literal(literal) => literal,
            Input::Rests(id) | Input::Holds(id) | Input::Fails(id) => {
                self.literals[id as usize].negated_if(input == Input::Fails(id))
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        self.definitions.len()
    }

    /// Gives every definition a literal, and has one input of each of `required` hold.
    pub fn encode(&mut self, required: &[Vec<Input>], solver: &mut Solver) -> Result<()> {
        self.literals = completion::encode(self, required, solver)?;
        self.watch_loops(solver);
        Ok(())
    }

    fn watch_loops(&self, solver: &mut Solver) {
        let count = self.definitions.len();
        // Any other kind of input is given as a step from the definition to itself, which joins no components.
        let rests_on = |id, at| {
            self.inputs_of(id).get(at).map(|&(input, _)| if let Input::Rests(other) = input { other } else { id })
        };
        let components = components(count, 0..count as Id, rests_on);
        let (mut nodes, mut inputs, mut places) = (Vec::new(), Vec::new(), vec![OUTSIDE; count]);
        let owners = components.owners(count);
        let inner = |id: Id, input: Input| match input {
            Input::Rests(other) if owners[other as usize] == owners[id as usize] => Some(other),
            _ => None,
        };
        let inner_inputs = |id: Id| self.inputs_of(id).iter().filter_map(move |&(input, _)| inner(id, input));
        // A conjunction that has one disjunction of the loop is no node, but a step to that one.
        let step_to = |id: Id| {
            let mut own = inner_inputs(id).take(if self.need_of(id) == Need::All { 2 } else { 0 });
            own.next().filter(|&only| own.next().is_none() && self.need_of(only) != Need::All)
        };
        for members in components.iter().filter(|members| inner_inputs(members[0]).next().is_some()) {
            let members: Vec<Id> = members.iter().copied().filter(|&id| step_to(id).is_none()).collect();
            members.iter().zip(nodes.len() as u32..).for_each(|(&id, place)| places[id as usize] = place);
            for id in members {
                for &(input, weight) in self.inputs_of(id) {
                    let node = inner(id, input).map_or(OUTSIDE, |own| places[step_to(own).unwrap_or(own) as usize]);
                    inputs.push((nodes.len() as u32, LoopInput { literal: self.literal(input), weight, node }));
                }
                nodes.push((self.literal(Input::Holds(id)), self.need_of(id)));
            }
        }
        if !nodes.is_empty() {
            solver.engine.set_loops(Unfounded::new(&nodes, &inputs));
        }
    }
}
