//! One grounding with room for every column, compiled so that 512 rows run through it at once.

use super::block::Results;
use super::columns::{Action, Column};
use super::engine::Engine;
use crate::circuit::lanes::{Lanes, Machine, Program, Switches};
use crate::circuit::{Node, Overlay};
use crate::error::{ErrorKind, Result};
use crate::prepared::{Question, World};
use crate::rules::FIRST_USER_PREDICATE;
use crate::scenario::{Entry, Scenario};

/// A compiled grounding. Its outputs are the shown atoms, then the atoms that may conflict, then the constraints.
pub struct Vector {
    pub program: Program,
    /// For each entry of a block's cells and then each further setting, its rail among the switches.
    rails: Vec<usize>,
    conflicts: std::ops::Range<usize>,
    constraints: std::ops::Range<usize>,
}

impl Engine<'_> {
    /// `None` if the rows cannot share a grounding. `scenario` has room for the columns, and `more` are further settings.
    pub fn compile(&self, mut scenario: Scenario, more: &[(Entry, Lanes)], max_steps: usize) -> Result<Option<Vector>> {
        let Some(bias) = self.bias else { return Ok(None) };
        scenario.optional_settings.extend(more.iter().map(|setting| setting.0.clone()));
        let mut question = self.question.clone();
        question.budget.max_steps = max_steps;
        let world = match question.shared_world(&scenario, &self.purpose, self.near()) {
            Err(error) if error.kind() == ErrorKind::Limit && !question.budget.is_spent() => None,
            world => world?,
        };
        let Some(world) = world else { return Ok(None) };
        let circuit = world.circuit();
        let (switches, rails) = self.switches(&scenario, &world, more);
        // A closed atom is in conflict only if a contestable one is, or some condition holds both ways.
        let has_sides = switches.has_sides() || !world.bound.hypotheses.is_empty();
        let may_clash = world.rest.as_ref().is_some_and(|rest| rest.conflict_count() > 0)
            || has_sides
                && (!world.overlay.overrides || switches.can_clash(&world.overlay) || world.bound.hypotheses.len() > 1);
        let contestable = circuit
            .atoms
            .iter()
            .filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && (may_clash || circuit.is_contestable(atom)));
        let mut outputs = world.bound.asked.clone();
        outputs.extend(contestable.map(|atom| Node::new(atom.gate, false)));
        let conflicts = self.names.len()..outputs.len();
        outputs.extend(circuit.constraints.iter().map(|constraint| Node::new(constraint.gate, false)));
        let base = circuit.evaluate(&world.overlay, bias, &question.budget)?;
        let program = Program::compile(circuit, &world.overlay, bias, &base, &switches, &outputs, &question.budget)?;
        if !more.is_empty() {
            self.note_unlisted(&scenario, &world);
        }
        Ok(Some(Vector { program, rails, constraints: conflicts.end..outputs.len(), conflicts }))
    }

    fn switches(&self, scenario: &Scenario, world: &World, more: &[(Entry, Lanes)]) -> (Switches, Vec<usize>) {
        let (circuit, mut switches, mut rails) = (world.circuit(), Switches::default(), Vec::new());
        let node =
            |entry: &Entry| world.grounding.node(scenario, entry).expect("the grounding has room for every option");
        let sites = |column: &Column, negated: bool| {
            let mut hypotheses = Vec::new();
            column.apply(negated, &mut hypotheses, &mut Vec::new());
            let active =
                hypotheses.iter().map(|own| crate::circuit::Active { literal: node(&own.literal), place: own.place });
            active
                .flat_map(|active| Overlay::sites(circuit, self.question.rules, &scenario.marks, active))
                .collect::<Vec<_>>()
        };
        for column in self.columns {
            let (switch, [own, opposite]) = (switches.add(), [false, true].map(|negated| sites(column, negated)));
            own.iter().for_each(|&(edge, side)| switches.activate(switch, edge, side));
            if let Action::Set(literals) = &column.action {
                literals.iter().for_each(|literal| switches.set(circuit, switch, node(literal)));
            }
            // The opposite hypothesis is the switch's other rail, unless a marking has only one side of some occurrence.
            let is_mirrored = own.iter().map(|site| site.0).eq(opposite.iter().map(|site| site.0));
            let apart = (!is_mirrored && column.has_opposite).then(|| switches.add());
            apart
                .iter()
                .for_each(|&apart| opposite.iter().for_each(|&(edge, side)| switches.activate(apart, edge, side)));
            rails.extend([2 * switch, apart.map_or(2 * switch + 1, |apart| 2 * apart)]);
        }
        for (setting, _) in more {
            let switch = switches.add();
            switches.set(circuit, switch, node(setting));
            rails.push(2 * switch);
        }
        (switches, rails)
    }
}

impl Vector {
    pub fn run<'i>(
        &self,
        machine: &mut Machine,
        inputs: impl Iterator<Item = &'i Lanes>,
        rows: Lanes,
        results: &mut Results,
        question: &Question<'_>,
    ) -> Result<()> {
        let (program, switches) = (&self.program, machine.switches(&self.program));
        inputs.zip(&self.rails).for_each(|(&lanes, &rail)| switches[rail] = lanes);
        machine.run(program, &question.budget)?;
        for (at, rails) in results.atoms.iter_mut().enumerate() {
            rails.iter_mut().zip(machine.output(program, at)).for_each(|(lanes, own)| *lanes = lanes.or(own.and(rows)));
        }
        let conflicts =
            self.conflicts.clone().map(|at| machine.output(program, at)).map(|[derived, refuted]| derived.and(refuted));
        let troubles = conflicts.chain(self.constraints.clone().map(|at| machine.output(program, at)[0]));
        results.inconsistent = results.inconsistent.or(troubles.fold(Lanes::NONE, Lanes::or).and(rows));
        Ok(())
    }
}
