//! The worlds of a grounding as clauses, and what holds in all of them.
//!
//! Each rule is an implication, so every node of the circuit is only required to hold when its inputs do. A disjunction
//! was lowered to rules that deny its other parts, and those denials are read classically. Any other `not d` reads a
//! variable of its own, which says whether `d` is in the set at hand.

use hashbrown::HashMap;

use crate::budget::Budget;
use crate::circuit::{Circuit, Feed, Gate, Kind, Node, Origin};
use crate::error::Result;
use crate::prepared::World;
use crate::rules::{HIDDEN, Hazard, Rules};
use crate::search::{Lit, Solver, Verdict};

pub struct Worlds<'a> {
    rules: &'a Rules,
    world: &'a World,
    solver: Solver,
    literals: Vec<Option<Lit>>,
    pending: Vec<Node>,
    /// For each atom under a `not`, the literal that puts it in the set.
    defaults: HashMap<Gate, Lit>,
    /// Makes the inputs that are not set hold, and the comparisons with a blank cell.
    grants_unknown: Lit,
    atoms: Vec<(Gate, Lit)>,
}

/// A set of atoms by gate. `None` is the set of all, which is what follows when there is no world.
pub type Theory = Option<Vec<bool>>;

pub fn has(theory: &Theory, atom: Gate) -> bool {
    theory.as_ref().is_none_or(|atoms| atoms[atom])
}

impl<'a> Worlds<'a> {
    pub fn new(rules: &'a Rules, world: &'a World, budget: &Budget) -> Result<Self> {
        let (circuit, mut solver) = (world.circuit(), Solver::new(budget));
        let (literals, grants_unknown) = (vec![None; 2 * circuit.gate_count()], solver.fresh());
        let (pending, defaults, atoms) = Default::default();
        let mut own = Worlds { rules, world, solver, literals, pending, defaults, grants_unknown, atoms };
        for atom in circuit.atoms.iter().filter(|atom| atom.predicate != HIDDEN) {
            let literal = own.literal(Node::new(atom.gate, false));
            own.atoms.push((atom.gate, literal));
        }
        for constraint in circuit.constraints.iter().filter(|own| !is_put_aside(rules, world, own.gate, own.origin)) {
            let violated = own.literal(Node::new(constraint.gate, false));
            own.solver.clause(&[!violated]);
        }
        let mut step = 0;
        while let Some(node) = own.pending.pop() {
            budget.check_at(step)?;
            step += 1;
            own.define(circuit, node);
        }
        let kept = own.atoms.iter().map(|atom| atom.1).chain(own.defaults.values().copied()).chain([grants_unknown]);
        kept.for_each(|literal| own.solver.keep(literal));
        Ok(own)
    }

    fn literal(&mut self, node: Node) -> Lit {
        *self.literals[node.index()].get_or_insert_with(|| {
            self.pending.push(node);
            self.solver.fresh()
        })
    }

    fn define(&mut self, circuit: &Circuit, node: Node) {
        let own = self.literal(node);
        if let Some(rails) = self.world.overlay.setting(node.gate()) {
            return self.solver.clause(&[own.negated_if(rails & node.rail() == 0)]);
        }
        if matches!(circuit.kind(node.gate()), Kind::Input | Kind::Open) {
            return self.solver.clause(&[!self.grants_unknown, own]);
        }
        let failures: Vec<Lit> = circuit.feeds(node).map(|feed| !self.input(circuit, node, feed)).collect();
        if circuit.needs_all(node) {
            self.solver.clause(&[&failures[..], &[own]].concat());
        } else {
            failures.into_iter().for_each(|failure| self.solver.clause(&[failure, own]));
        }
    }

    fn input(&mut self, circuit: &Circuit, node: Node, Feed { edge, source, .. }: Feed) -> Lit {
        let is_denial = |leaf| self.rules.leaf(leaf).hazard == Some(Hazard::HeadCycle);
        match self.world.overlay.forced(edge, node) {
            Some(holds) => Lit::constant(holds),
            None if !(source.is_negative() && circuit.is_atom(source.gate())) => self.literal(source),
            None if circuit.edges()[edge].leaf().is_some_and(is_denial) => !self.literal(!source),
            None => !*self.defaults.entry(source.gate()).or_insert_with(|| self.solver.fresh()),
        }
    }

    /// The atoms in every world, with `not d` read as "d is not in `set`".
    pub fn consequences(&mut self, set: &Theory, grants_unknown: bool) -> Result<Theory> {
        let defaults = self.defaults.iter().map(|(&atom, literal)| literal.negated_if(!has(set, atom)));
        let mut assumptions: Vec<Lit> = defaults.chain([self.grants_unknown.negated_if(!grants_unknown)]).collect();
        assumptions.sort_unstable_by_key(|literal| literal.variable());
        self.atoms.iter().for_each(|atom| self.solver.prefer(!atom.1));
        if !self.solver.solve(&assumptions)? {
            return Ok(None);
        }
        let (mut candidates, mut cleared) = (self.atoms.clone(), Vec::new());
        for is_odd in [true, false].into_iter().cycle() {
            cleared.extend(candidates.extract_if(.., |atom| !self.solver.holds(atom.1)).map(|atom| atom.1));
            // The other part of each disjunction is tried first every other time, so that one world clears many atoms.
            cleared.iter().for_each(|atom| self.solver.prefer(atom.negated_if(!is_odd)));
            let some_fails: Vec<Lit> = candidates.iter().map(|atom| !atom.1).collect();
            if self.solver.solve_within(&assumptions, Some(&some_fails), None)? != Verdict::Satisfiable {
                break;
            }
        }
        let mut found = vec![false; self.world.circuit().gate_count()];
        candidates.into_iter().for_each(|atom| found[atom.0] = true);
        Ok(Some(found))
    }
}

/// A veto or a negative fact is a constraint here, which setting its atom puts aside.
fn is_put_aside(rules: &Rules, world: &World, constraint: Gate, origin: Origin) -> bool {
    let is_denial = !matches!(origin, Origin::Rule(rule) if rules.rules[rule].head.is_none());
    is_denial && world.overlay.setting(world.circuit().inputs(constraint)[0].node.gate()).is_some()
}
