//! Writes a network as clauses and sums, with as few variables as will do.
//!
//! A definition with one input takes that input's literal, one that a requirement settles takes a constant, and equal
//! conjunctions share a literal.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::engine::Need;
use super::network::{Id, Input, Network};
use super::{Lit, Solver};
use crate::error::Result;
use crate::graph::components;

/// The literal of each definition.
pub fn encode(network: &Network, required: &[Vec<Input>], solver: &mut Solver) -> Result<Vec<Lit>> {
    let count = network.len();
    let mut completion = Completion {
        network,
        stand_ins: stand_ins(network),
        literals: vec![None; count],
        conjunctions: Conjunctions::default(),
        parts: Vec::new(),
        sums: HashMap::new(),
    };
    for id in (0..count as Id).filter(|&id| matches!(network.need_of(id), Need::Weight(_))) {
        completion.sums.entry(network.inputs_of(id)).or_default().push(id);
    }
    completion.settle(required);
    let stand_ins = &completion.stand_ins;
    let roots = (0..count as Id).filter(|&id| stand_ins[id as usize] == Input::Holds(id));
    let order = components(count, roots, |id, at| {
        network.inputs_of(id).get(at).map(|&(input, _)| resolved(stand_ins, input).id().unwrap_or(id))
    });
    // After its inputs where there is no loop, so that constants fold.
    for (step, &id) in order.items().iter().enumerate() {
        solver.budget.check_at(step)?;
        completion.define(id, solver);
    }
    let mut clause = Vec::new();
    for (step, inputs) in required.iter().enumerate() {
        solver.budget.check_at(step)?;
        clause.clear();
        clause.extend(inputs.iter().map(|&input| completion.literal(input, solver)));
        solver.clause(&clause);
    }
    Ok((0..count as Id).map(|id| completion.literal(Input::Holds(id), solver)).collect())
}

/// For each definition, what it comes to along a chain of single inputs. A circle of those ends in one of its members.
fn stand_ins(network: &Network) -> Vec<Input> {
    let mut stand_ins: Vec<Input> = (0..network.len() as Id).map(Input::Holds).collect();
    let (mut is_seen, mut chain) = (vec![false; network.len()], Vec::new());
    for start in 0..network.len() as Id {
        let mut next = Some(start);
        while let Some(id) = next.filter(|&id| !std::mem::replace(&mut is_seen[id as usize], true)) {
            let (Need::All | Need::Any, &[(only, _)]) = (network.need_of(id), network.inputs_of(id)) else { break };
            chain.push((id, only));
            next = only.id();
        }
        let circle = next;
        for (id, only) in chain.drain(..).rev().filter(|link| Some(link.0) != circle) {
            stand_ins[id as usize] = resolved(&stand_ins, only);
        }
    }
    stand_ins
}

#[inline]
fn resolved(stand_ins: &[Input], input: Input) -> Input {
    match input {
        Input::Literal(_) => input,
        Input::Rests(id) | Input::Holds(id) => stand_ins[id as usize],
        Input::Fails(id) => !stand_ins[id as usize],
    }
}

#[derive(Default)]
struct Conjunctions {
    hasher: DefaultHashBuilder,
    known: HashTable<(u32, Range<u32>, Lit)>,
    parts: Vec<Lit>,
}

struct Completion<'a> {
    network: &'a Network,
    stand_ins: Vec<Input>,
    literals: Vec<Option<Lit>>,
    conjunctions: Conjunctions,
    parts: Vec<Lit>,
    /// The sums that are yet to be written, by their terms.
    sums: HashMap<&'a [(Input, i64)], Vec<Id>>,
}

impl Completion<'_> {
    /// Follows the requirements of one input down, as far as they leave no choice.
    fn settle(&mut self, required: &[Vec<Input>]) {
        let mut pending = Vec::new();
        for inputs in required {
            let mut open = inputs.iter().filter(|&&input| input != Input::Literal(Lit::FALSE));
            pending.extend(open.next().filter(|_| open.next().is_none()));
        }
        while let Some(input) = pending.pop() {
            let input = resolved(&self.stand_ins, input);
            let Some(id) = input.id().filter(|&id| self.literals[id as usize].is_none()) else { continue };
            let holds = input != Input::Fails(id);
            self.literals[id as usize] = Some(Lit::constant(holds));
            if self.network.need_of(id) == if holds { Need::All } else { Need::Any } {
                pending.extend(self.network.inputs_of(id).iter().map(|&(own, _)| if holds { own } else { !own }));
            }
        }
    }

    /// A definition that is read before it is written gets a variable now.
    #[inline]
    fn literal(&mut self, input: Input, solver: &mut Solver) -> Lit {
        match resolved(&self.stand_ins, input) {
            Input::Literal(literal) => literal,
            own @ (Input::Rests(id) | Input::Holds(id) | Input::Fails(id)) => {
                self.literals[id as usize].get_or_insert_with(|| solver.fresh()).negated_if(own == Input::Fails(id))
            }
        }
    }

    fn define(&mut self, id: Id, solver: &mut Solver) {
        let is_any = match self.network.need_of(id) {
            Need::Weight(_) => return self.define_sums(id, solver),
            need => need == Need::Any,
        };
        self.parts.clear();
        for &(input, _) in self.network.inputs_of(id) {
            let part = self.literal(input, solver).negated_if(is_any);
            self.parts.extend((part != Lit::TRUE).then_some(part));
        }
        let into = self.literals[id as usize].map(|own| own.negated_if(is_any));
        let whole = self.conjunctions.literal(&mut self.parts, into, is_any, solver);
        self.literals[id as usize] = Some(whole.negated_if(is_any));
    }

    /// Writes a sum together with the others over the same terms.
    fn define_sums(&mut self, id: Id, solver: &mut Solver) {
        let inputs = self.network.inputs_of(id);
        let Some(ids) = self.sums.remove(inputs) else { return };
        let terms = inputs.iter().map(|&(input, weight)| (self.literal(input, solver), weight)).collect();
        let bound = |&id: &Id| match self.network.need_of(id) {
            Need::Weight(bound) => (bound, self.literals[id as usize]),
            _ => unreachable!("only sums are listed"),
        };
        let literals = solver.at_least_each(terms, &ids.iter().map(bound).collect::<Vec<_>>());
        ids.into_iter().zip(literals).for_each(|(id, literal)| self.literals[id as usize] = Some(literal));
    }
}

impl Conjunctions {
    fn literal(&mut self, parts: &mut Vec<Lit>, into: Option<Lit>, first_value: bool, solver: &mut Solver) -> Lit {
        parts.sort_unstable();
        parts.dedup();
        if into.is_some() || parts.len() < 2 {
            return solver.conjunction(parts, into, first_value);
        }
        let hash = self.hasher.hash_one(&parts[..]) as u32;
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let is_same = |(own, range, _): &(u32, Range<u32>, Lit)| {
            *own == hash && self.parts[range.start as usize..range.end as usize] == parts[..]
        };
        if let Some(known) = self.known.find(spread(hash), is_same) {
            return known.2;
        }
        let start = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        let whole = solver.conjunction(parts, None, first_value);
        self.known.insert_unique(spread(hash), (hash, start..self.parts.len() as u32, whole), |known| spread(known.0));
        whole
    }
}
