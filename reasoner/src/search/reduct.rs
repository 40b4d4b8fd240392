//! The rules of one cycle, as formulas over a model and a smaller set of its atoms.
//!
//! A model is an answer set if no smaller set is closed under these formulas. That takes a search of its own, but much
//! of it is ordinary: if every `not` that asks about the smaller set is granted, each atom must still be derived. The
//! network is rewritten to say so, and the unfounded-set check then enforces that part.

use hashbrown::{HashMap, HashSet};

use super::Lit;
use super::engine::Need;
use super::network::{Id, Input, Network};
use crate::budget::Budget;
use crate::error::Result;

/// How a definition is read in the smaller set, where that is not just by its inputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A literal of the base. Outside the cycle at hand, it is as in the model.
    Literal,
    /// Its one input fails in the smaller set.
    Lacks,
    /// It must hold in the model too.
    Whole,
    /// It holds in the model, or else its last input holds in the smaller set and no other does.
    ConditionalPart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// As in the model.
    Outer(Input),
    /// The smaller set has the cycle's atom with this number.
    Kept(u32),
    Step(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Term {
    pub source: Source,
    pub negated: bool,
}

impl Term {
    fn of(source: Source) -> Term {
        Term { source, negated: false }
    }

    fn opposite(self) -> Term {
        match self.source {
            Source::Outer(input) => Term::of(Source::Outer(!input)),
            _ => Term { negated: !self.negated, ..self },
        }
    }

    fn varies(self) -> bool {
        !matches!(self.source, Source::Outer(_))
    }
}

pub struct Step {
    pub need: Need,
    pub inputs: Vec<(Term, i64)>,
    /// If it can only fail as atoms are taken away: the definition that it equals in the model.
    pub monotone: Option<Id>,
}

pub struct Reduct {
    pub atoms: Vec<Id>,
    /// For each atom, what puts it in the smaller set if the model has it.
    pub bodies: Vec<Term>,
    /// Each comes after those that it reads.
    pub steps: Vec<Step>,
}

impl Reduct {
    /// Also rewrites the atoms' definitions, and adds to `clauses` what those said before.
    pub fn new(
        network: &mut Network,
        atoms: Vec<Id>,
        roles: &HashMap<Id, Role>,
        clauses: &mut Vec<Vec<Input>>,
        budget: &Budget,
    ) -> Result<Reduct> {
        let mut terms: HashMap<Id, Term> =
            atoms.iter().zip(0..).map(|(&id, at)| (id, Term::of(Source::Kept(at)))).collect();
        let mut reduct = Reduct { atoms, bodies: Vec::new(), steps: Vec::new() };
        let mut supports = Vec::new();
        for at in 0..reduct.atoms.len() {
            let (atom, support) = (reduct.atoms[at], network.reserve());
            network.define(support, network.need_of(atom), network.inputs_of(atom).to_vec());
            reduct.read_below(network, support, roles, &mut terms, budget)?;
            reduct.bodies.push(terms[&support]);
            supports.push(Input::Holds(support));
        }
        let mut granted: Vec<Input> = Vec::new();
        for step in &reduct.steps {
            let id = step.monotone.unwrap_or_else(|| {
                let id = network.reserve();
                let inputs = step.inputs.iter().map(|&(term, weight)| (reduct.granting(term, &granted), weight));
                network.define(id, step.need, inputs);
                id
            });
            granted.push(Input::Rests(id));
        }
        for ((&atom, &body), support) in reduct.atoms.iter().zip(&reduct.bodies).zip(supports) {
            if !reduct.is_monotone(body) {
                let derived = network.add(Need::All, [Input::Holds(atom), reduct.granting(body, &granted)]);
                network.define(atom, Need::Any, [(derived, 1)]);
                clauses.extend([vec![Input::Fails(atom), support], vec![Input::Holds(atom), !support]]);
            }
        }
        Ok(reduct)
    }

    /// A term in the network, with every lack granted.
    fn granting(&self, term: Term, steps: &[Input]) -> Input {
        match term.source {
            Source::Outer(input) => input,
            _ if term.negated => Input::Literal(Lit::TRUE),
            Source::Kept(atom) => Input::Rests(self.atoms[atom as usize]),
            Source::Step(step) => steps[step as usize],
        }
    }

    fn is_monotone(&self, term: Term) -> bool {
        !term.negated
            && if let Source::Step(step) = term.source { self.steps[step as usize].monotone.is_some() } else { true }
    }

    /// Gives a term to `top`, and to each definition between it and the literals of the base.
    fn read_below(
        &mut self,
        network: &Network,
        top: Id,
        roles: &HashMap<Id, Role>,
        terms: &mut HashMap<Id, Term>,
        budget: &Budget,
    ) -> Result<()> {
        let (mut pending, mut entered) = (vec![top], HashSet::new());
        while let Some(&id) = pending.last() {
            budget.check_at(terms.len())?;
            let role = roles.get(&id).copied();
            let below = |input: Input| match input {
                Input::Rests(other) => Some(other),
                Input::Fails(other) if role == Some(Role::Lacks) => Some(other),
                _ => None,
            };
            if terms.contains_key(&id) || role == Some(Role::Literal) {
                pending.pop();
            } else if entered.insert(id) {
                pending.extend(network.inputs_of(id).iter().filter_map(|input| below(input.0)));
            } else {
                let term = |input: Input| match below(input).and_then(|other| terms.get(&other)) {
                    Some(term) if term.varies() && role == Some(Role::Lacks) => term.opposite(),
                    Some(&term) if term.varies() => term,
                    _ => Term::of(Source::Outer(input)),
                };
                let inputs = network.inputs_of(id).iter().map(|&(input, weight)| (term(input), weight)).collect();
                let term = self.definition(id, network.need_of(id), inputs, role);
                terms.insert(id, term);
            }
        }
        Ok(())
    }

    fn definition(&mut self, id: Id, need: Need, mut inputs: Vec<(Term, i64)>, role: Option<Role>) -> Term {
        let in_model = (Term::of(Source::Outer(Input::Holds(id))), 1);
        let deciding = if role == Some(Role::ConditionalPart) { &inputs[inputs.len() - 1..] } else { &inputs[..] };
        if !deciding.iter().any(|input| input.0.varies()) {
            return in_model.0;
        }
        let is_monotone = inputs.iter().all(|input| self.is_monotone(input.0));
        match role {
            _ if is_monotone && role != Some(Role::Lacks) => self.step(need, inputs, Some(id)),
            Some(Role::Whole) => {
                let own = self.step(need, inputs, None);
                self.step(Need::All, vec![in_model, (own, 1)], None)
            }
            Some(Role::ConditionalPart) => {
                inputs.iter_mut().rev().skip(1).for_each(|input| input.0 = input.0.opposite());
                let own = self.step(Need::All, inputs, None);
                self.step(Need::Any, vec![in_model, (own, 1)], None)
            }
            _ => self.step(need, inputs, None),
        }
    }

    fn step(&mut self, need: Need, inputs: Vec<(Term, i64)>, monotone: Option<Id>) -> Term {
        if let ([(only, _)], Need::All | Need::Any) = (&inputs[..], need) {
            return *only;
        }
        self.steps.push(Step { need, inputs, monotone });
        Term::of(Source::Step(self.steps.len() as u32 - 1))
    }
}
