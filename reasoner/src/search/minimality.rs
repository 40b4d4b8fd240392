//! Rejects the models that are not minimal on a cycle, with a second solver for each.
//!
//! The atoms that a smaller set does without are *unfounded*. The clause that is learned says that none of them holds
//! while the reasons hold for which no rule derives them from outside, so it rules out far more than the one model.

use hashbrown::HashMap;

use super::engine::Need;
use super::network::{Input, Network};
use super::reduct::{Reduct, Source, Step, Term};
use super::{Judge, Lit, Solver};
use crate::error::Result;

/// With so few true atoms, trying each subset is quicker than a solver.
const MOST_ATOMS_TO_TRY: usize = if cfg!(test) { 2 } else { 4 };
/// Each unfounded atom has a clause of its own. Past this many literals in all, the others are left out.
const MOST_LEARNED: usize = 200;
/// As a reason, an atom that the smaller set keeps costs 1. Where a cycle saturates, it holds in every model, so it
/// makes a clause no narrower.
const COST_OF_OTHER_REASONS: u32 = 8;

/// A [`Term`], once the network has its literals.
#[derive(Clone, Copy)]
enum Operand {
    Outer(Lit),
    /// The cycle's atoms come first, and then the steps.
    Inner {
        node: u32,
        negated: bool,
    },
}

struct Formula {
    need: Need,
    inputs: Vec<(Operand, i64)>,
    /// A literal of the model without which it fails.
    needed: Option<Lit>,
}

struct Cycle {
    atoms: Vec<Lit>,
    bodies: Vec<Operand>,
    formulas: Vec<Formula>,
    /// The literals of the model that it reads, one for each variable.
    reads: Vec<Lit>,
    /// Their values in the last model that passed.
    passed: Vec<bool>,
    tester: Option<Box<Tester>>,
}

/// A solver whose solutions are the smaller sets of the model that is assumed.
struct Tester {
    solver: Solver,
    /// One for each literal that the cycle reads.
    assumed: Vec<Lit>,
    kept: Vec<Lit>,
}

/// For each atom and step, its value in a smaller set and what the literals of the model that show this cost.
type Values = Vec<(bool, u32)>;

/// The network must be encoded.
pub fn judge(reducts: Vec<Reduct>, network: &Network, solver: &mut Solver) -> Judge {
    let mut cycles: Vec<Cycle> = reducts.into_iter().map(|reduct| Cycle::new(reduct, network, solver)).collect();
    Box::new(move |model: &Solver| {
        let mut clauses = Vec::new();
        for (step, cycle) in cycles.iter_mut().enumerate() {
            model.budget.check_at(step)?;
            if let Some(unfounded) = cycle.unfounded_set(model)? {
                cycle.learn(model, &unfounded, &mut clauses);
            }
        }
        Ok(clauses)
    })
}

impl Cycle {
    fn new(Reduct { atoms, bodies, steps }: Reduct, network: &Network, solver: &mut Solver) -> Cycle {
        let atoms: Vec<Lit> = atoms.into_iter().map(|atom| network.literal(Input::Holds(atom))).collect();
        let mut reads = atoms.clone();
        let mut operand = |Term { source, negated }| match source {
            Source::Outer(input) => {
                reads.push(network.literal(input));
                Operand::Outer(network.literal(input))
            }
            Source::Kept(node) => Operand::Inner { node, negated },
            Source::Step(step) => Operand::Inner { node: atoms.len() as u32 + step, negated },
        };
        let bodies = bodies.into_iter().map(&mut operand).collect();
        let formula = |Step { need, inputs, monotone }| Formula {
            need,
            inputs: inputs.into_iter().map(|(term, weight)| (operand(term), weight)).collect(),
            needed: monotone.filter(|_| need == Need::All).map(|id| network.literal(Input::Holds(id))),
        };
        let formulas: Vec<Formula> = steps.into_iter().map(formula).collect();
        reads.retain(|literal| literal.variable() != Lit::TRUE.variable());
        reads.sort_unstable_by_key(|literal| literal.variable());
        reads.dedup_by_key(|literal| literal.variable());
        reads.iter().copied().chain(formulas.iter().filter_map(|own| own.needed)).for_each(|own| solver.keep(own));
        Cycle { atoms, bodies, formulas, reads, passed: Vec::new(), tester: None }
    }

    /// For each atom, whether it is in an unfounded set of the model, if there is one.
    fn unfounded_set(&mut self, model: &Solver) -> Result<Option<Vec<bool>>> {
        let values = || self.reads.iter().map(|&literal| model.holds(literal));
        if !self.passed.is_empty() && values().eq(self.passed.iter().copied()) {
            return Ok(None);
        }
        let held: Vec<usize> = (0..self.atoms.len()).filter(|&atom| model.holds(self.atoms[atom])).collect();
        let found = if held.len() <= MOST_ATOMS_TO_TRY {
            let subset = |members: usize| {
                let mut set = vec![false; self.atoms.len()];
                held.iter().enumerate().for_each(|(place, &atom)| set[atom] = members >> place & 1 == 1);
                set
            };
            (1..1 << held.len()).rev().map(subset).find(|set| {
                let values = self.evaluate(model, set);
                held.iter().all(|&atom| !set[atom] || !value_of(self.bodies[atom], model, &values).0)
            })
        } else {
            let mut tester = self.tester.take().map_or_else(|| self.new_tester(model), Ok)?;
            let Tester { solver, assumed, kept } = &mut *tester;
            let assumptions: Vec<Lit> =
                assumed.iter().zip(values()).map(|(own, holds)| own.negated_if(!holds)).collect();
            let found = solver.solve(&assumptions)?.then(|| {
                self.atoms.iter().zip(&*kept).map(|(&atom, &kept)| model.holds(atom) && !solver.holds(kept)).collect()
            });
            self.tester = Some(tester);
            found
        };
        if found.is_none() {
            self.passed = values().collect();
        }
        Ok(found)
    }

    fn new_tester(&self, model: &Solver) -> Result<Box<Tester>> {
        let mut solver = Solver::new(&model.budget);
        let assumed: Vec<Lit> = self.reads.iter().map(|_| solver.fresh()).collect();
        let kept: Vec<Lit> = self.atoms.iter().map(|_| solver.fresh()).collect();
        assumed.iter().for_each(|&literal| solver.keep(literal));
        let mut copies: HashMap<Lit, Lit> = HashMap::new();
        for (&read, &copy) in self.reads.iter().zip(&assumed).chain([(&Lit::TRUE, &Lit::TRUE)]) {
            copies.extend([(read, copy), (!read, !copy)]);
        }
        let (rules, has_literal) = self.flat_rules();
        let literal = |operand: Operand, inner: &[Lit]| match operand {
            Operand::Outer(literal) => copies[&literal],
            Operand::Inner { node, negated } => inner[node as usize].negated_if(negated),
        };
        let mut inner = kept.clone();
        for (step, Formula { need, inputs, .. }) in self.formulas.iter().enumerate() {
            solver.budget.check_at(step)?;
            let terms = inputs.iter().map(|&(operand, weight)| (literal(operand, &inner), weight));
            inner.push(match need {
                _ if !has_literal[inner.len()] => Lit::FALSE,
                Need::All => solver.all(terms.map(|term| term.0).collect(), None),
                Need::Any => solver.any(terms.map(|term| term.0).collect(), None),
                Need::Weight(bound) => solver.at_least(terms.collect(), *bound, None),
            });
        }
        for (atom, body) in rules {
            let failures = body.into_iter().map(|operand| !literal(operand, &inner));
            solver.clause(&failures.chain([!copies[&self.atoms[atom]], kept[atom]]).collect::<Vec<_>>());
        }
        let mut dropped = Vec::new();
        for (atom, &kept) in self.atoms.iter().zip(&kept) {
            solver.prefer(!kept);
            solver.clause(&[!kept, copies[atom]]);
            dropped.push(solver.all(vec![copies[atom], !kept], None));
        }
        solver.clause(&dropped);
        Ok(Box::new(Tester { solver, assumed, kept }))
    }

    fn formula(&self, operand: Operand) -> Option<&Formula> {
        let Operand::Inner { node, negated: false } = operand else { return None };
        self.formulas.get((node as usize).checked_sub(self.atoms.len())?)
    }

    /// Each atom with each conjunction that derives it, and which atoms and steps those read.
    fn flat_rules(&self) -> (Vec<(usize, Vec<Operand>)>, Vec<bool>) {
        let parts = |operand, need| match self.formula(operand).filter(|formula| formula.need == need) {
            Some(formula) => formula.inputs.iter().map(|input| input.0).collect(),
            None => vec![operand],
        };
        let ways = |(atom, &body)| parts(body, Need::Any).into_iter().map(move |way| (atom, parts(way, Need::All)));
        let rules: Vec<(usize, Vec<Operand>)> = self.bodies.iter().enumerate().flat_map(ways).collect();
        let mut is_read = vec![false; self.atoms.len() + self.formulas.len()];
        let mark = |operand: Operand, is_read: &mut [bool]| {
            if let Operand::Inner { node, .. } = operand {
                is_read[node as usize] = true;
            }
        };
        rules.iter().flat_map(|rule| &rule.1).for_each(|&operand| mark(operand, &mut is_read));
        for (step, formula) in self.formulas.iter().enumerate().rev() {
            if is_read[self.atoms.len() + step] {
                formula.inputs.iter().for_each(|input| mark(input.0, &mut is_read));
            }
        }
        (rules, is_read)
    }

    fn evaluate(&self, model: &Solver, unfounded: &[bool]) -> Values {
        let atom = |(&atom, &is_out): (&Lit, &bool)| match (is_out, model.holds(atom)) {
            (true, _) => (false, 0),
            (_, holds) => (holds, if holds { 1 } else { COST_OF_OTHER_REASONS }),
        };
        let mut values: Values = self.atoms.iter().zip(unfounded).map(atom).collect();
        for formula in &self.formulas {
            let inputs = formula.inputs.iter().map(|&(operand, weight)| (value_of(operand, model, &values), weight));
            let holds = inputs.clone().filter(|input| input.0.0).map(|input| input.1).sum::<i64>() >= formula.bound();
            let costs = inputs.filter(|input| input.0.0 == holds).map(|input| input.0.1);
            let cost = match (formula.need, holds) {
                (Need::All, false) | (Need::Any, true) => costs.min().unwrap_or(0),
                _ => costs.fold(0, u32::saturating_add),
            };
            values.push((holds, cost));
        }
        values
    }

    fn learn(&self, model: &Solver, unfounded: &[bool], clauses: &mut Vec<Vec<Lit>>) {
        let (mut values, mut clause) = (self.evaluate(model, unfounded), Vec::new());
        let members = || (0..self.atoms.len()).filter(|&atom| unfounded[atom]);
        let mut pending: Vec<Operand> = members().map(|atom| self.bodies[atom]).collect();
        while let Some(operand) = pending.pop() {
            let node = match operand {
                Operand::Outer(literal) => {
                    clause.push(literal);
                    continue;
                }
                Operand::Inner { node, .. } => node as usize,
            };
            // What is in the clause already costs nothing more.
            let (holds, cost) = (values[node].0, std::mem::take(&mut values[node].1));
            match node.checked_sub(self.atoms.len()).map(|step| &self.formulas[step]) {
                _ if cost == 0 => {}
                None => clause.push(self.atoms[node]),
                Some(formula) => formula.explain(holds, model, &values, &mut pending),
            }
        }
        clause.iter_mut().for_each(|literal| *literal = literal.negated_if(model.holds(*literal)));
        clause.sort_unstable();
        clause.dedup();
        for atom in members().take(1 + MOST_LEARNED / (clause.len() + 1)) {
            let own = Some(!self.atoms[atom]).filter(|own| clause.binary_search(own).is_err());
            clauses.push(clause.iter().copied().chain(own).collect());
        }
    }
}

impl Formula {
    fn bound(&self) -> i64 {
        match self.need {
            Need::All => self.inputs.iter().map(|input| input.1).sum(),
            Need::Any => 1,
            Need::Weight(bound) => bound,
        }
    }

    /// Adds the cheapest inputs that settle its value.
    fn explain(&self, holds: bool, model: &Solver, values: &Values, reasons: &mut Vec<Operand>) {
        let mut agreeing: Vec<(Operand, i64)> =
            self.inputs.iter().copied().filter(|input| value_of(input.0, model, values).0 == holds).collect();
        agreeing.sort_by_key(|input| value_of(input.0, model, values).1);
        let is_free = agreeing.first().is_some_and(|input| value_of(input.0, model, values).1 == 0);
        if let Some(needed) = self.needed.filter(|&needed| !is_free && !model.holds(needed)) {
            return reasons.push(Operand::Outer(needed));
        }
        let total: i64 = self.inputs.iter().map(|input| input.1).sum();
        let mut missing = if holds { self.bound() } else { total - self.bound() + 1 };
        for (operand, weight) in agreeing {
            if missing > 0 {
                reasons.push(operand);
                missing -= weight;
            }
        }
    }
}

fn value_of(operand: Operand, model: &Solver, values: &Values) -> (bool, u32) {
    match operand {
        Operand::Outer(literal) => {
            (model.holds(literal), if literal.variable() == Lit::TRUE.variable() { 0 } else { COST_OF_OTHER_REASONS })
        }
        Operand::Inner { node, negated } => (values[node as usize].0 != negated, values[node as usize].1),
    }
}
