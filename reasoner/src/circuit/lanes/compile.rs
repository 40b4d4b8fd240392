//! Turns the part of a circuit between some switches and some outputs into operations.

use hashbrown::HashMap;

use super::{FIRST_SWITCH, Iteration, Kind, Operand, Operation, Program, Stage};
use crate::budget::Budget;
use crate::circuit::{self, Bias, Circuit, Gate, Gates, Node, Overlay, Rails, State, swapped};
use crate::error::Result;

/// What differs between the lanes. A switch has two rails, and each use says whether it takes them swapped.
#[derive(Default)]
pub struct Switches {
    count: usize,
    /// The switches whose rails are an edge's active sides.
    sides: HashMap<usize, Vec<Operand>>,
    /// Those that set a gate, in the lanes where one of their rails is on. Later ones win.
    settings: HashMap<Gate, Vec<Operand>>,
}

impl Switches {
    pub fn add(&mut self) -> usize {
        self.count += 1;
        self.count - 1
    }

    /// The switch's first rail makes `side` of the edge active. Its second does the same for the other side.
    pub fn activate(&mut self, switch: usize, edge: usize, side: Rails) {
        self.sides.entry(edge).or_default().push(FIRST_SWITCH + 2 * switch as Operand + Operand::from(side - 1));
    }

    /// The switch's first rail sets `literal`, and its second the opposite.
    pub fn set(&mut self, circuit: &Circuit, switch: usize, literal: Node) {
        for node in circuit.set_with(literal) {
            self.settings
                .entry(node.gate())
                .or_default()
                .push(FIRST_SWITCH + 2 * switch as Operand + Operand::from(node.is_negative()));
        }
    }

    /// Whether some edge can have sides made active from two places, and so both at once.
    pub fn can_clash(&self, overlay: &Overlay) -> bool {
        self.sides.iter().any(|(&edge, switches)| switches.len() > 1 || overlay.active(edge) != 0)
    }

    pub fn has_sides(&self) -> bool {
        !self.sides.is_empty()
    }
}

const UNASSIGNED: Operand = Operand::MAX;

struct Compiler<'a> {
    circuit: &'a Circuit,
    overlay: &'a Overlay,
    switches: &'a Switches,
    base: &'a State,
    is_variable: Vec<bool>,
    registers: Vec<Operand>,
    free: Vec<Operand>,
    /// Registers to free once the current gate or loop is done.
    temporary: Vec<Operand>,
    program: Program,
}

fn constant(rails: Rails) -> Operand {
    2 * Operand::from(rails)
}

impl Program {
    /// `base` is the result under `overlay` alone.
    pub fn compile(
        circuit: &Circuit,
        overlay: &Overlay,
        bias: Bias,
        base: &State,
        switches: &Switches,
        outputs: &[Node],
        budget: &Budget,
    ) -> Result<Program> {
        let is_variable = reached_from(circuit, switches);
        let last_uses = last_uses(circuit, &is_variable, outputs);
        let program = Program {
            registers: FIRST_SWITCH as usize + 2 * switches.count,
            switches: switches.count,
            ..Program::default()
        };
        let registers = vec![UNASSIGNED; circuit.gate_count()];
        let mut compiler = Compiler {
            circuit,
            overlay,
            switches,
            base,
            is_variable,
            registers,
            free: Vec::new(),
            temporary: Vec::new(),
            program,
        };
        let mut done = Gate(0);
        for gate in circuit.gates().filter(|&gate| last_uses[gate].is_some()) {
            budget.check_at(gate.index())?;
            if gate < done {
                continue;
            }
            let gates = circuit.loop_of(gate).cloned();
            if let Some(switch) = compiler.same_as_a_switch(gate).filter(|_| gates.is_none()) {
                compiler.registers[gate] = switch;
                continue;
            }
            gates
                .clone()
                .map_or_else(|| vec![gate], Vec::from_iter)
                .into_iter()
                .for_each(|own| compiler.registers[own] = compiler.allocate());
            match &gates {
                Some(gates) => compiler.add_loop(gates.clone(), bias),
                None => compiler.add_once(gate),
            }
            let gates = gates.unwrap_or(Gates { start: gate, end: gate.next() });
            done = gates.end;
            // Reusing registers keeps a large circuit within the processor's cache.
            for source in gates.flat_map(|own| circuit.inputs(own)).map(|edge| edge.node.gate().index()) {
                let register = compiler.registers[source];
                let is_own = register != UNASSIGNED && !compiler.is_switch(register);
                if is_own && last_uses[source].is_some_and(|last| last < done) {
                    compiler.free.push(std::mem::replace(&mut compiler.registers[source], UNASSIGNED));
                }
            }
            compiler.free.append(&mut compiler.temporary);
        }
        compiler.program.outputs = outputs.iter().map(|&node| compiler.operand(node)).collect();
        Ok(compiler.program)
    }
}

fn reached_from(circuit: &Circuit, switches: &Switches) -> Vec<bool> {
    let mut reached = vec![false; circuit.gate_count()];
    let mut pending: Vec<Gate> =
        switches.sides.keys().map(|&edge| circuit.gate_of(edge)).chain(switches.settings.keys().copied()).collect();
    while let Some(gate) = pending.pop() {
        if !std::mem::replace(&mut reached[gate], true) {
            pending.extend(circuit.uses(gate).iter().map(|used| used.gate));
        }
    }
    reached
}

/// For each variable gate that an output needs, the last gate that reads it.
fn last_uses(circuit: &Circuit, is_variable: &[bool], outputs: &[Node]) -> Vec<Option<Gate>> {
    let mut last = vec![None; circuit.gate_count()];
    let mut pending: Vec<(Gate, Gate)> = outputs.iter().map(|node| (node.gate(), Gate(u32::MAX))).collect();
    while let Some((gate, reader)) = pending.pop() {
        let known = last[gate];
        if is_variable[gate] {
            last[gate] = known.max(Some(reader));
            pending.extend(
                circuit.inputs(gate).iter().take_while(|_| known.is_none()).map(|edge| (edge.node.gate(), gate)),
            );
        }
    }
    last
}

impl Compiler<'_> {
    fn allocate(&mut self) -> Operand {
        self.free.pop().unwrap_or_else(|| {
            self.program.registers += 2;
            self.program.registers as Operand - 2
        })
    }

    fn is_switch(&self, operand: Operand) -> bool {
        (FIRST_SWITCH..FIRST_SWITCH + 2 * self.switches.count as Operand).contains(&operand)
    }

    /// The switch whose value a gate only passes on, as a draw's gate and its atom do. Such a gate needs no operation.
    fn same_as_a_switch(&self, gate: Gate) -> Option<Operand> {
        let (settings, edges) = (self.switches.settings.get(&gate), self.circuit.edge_range(gate));
        let is_plain = |edge| self.overlay.active(edge) == 0 && !self.switches.sides.contains_key(&edge);
        let operand =
            match (self.circuit.kind(gate), settings.map_or(&[][..], Vec::as_slice), self.circuit.inputs(gate)) {
                _ if self.overlay.setting(gate).is_some() => return None,
                (circuit::Kind::Input, &[switch], []) => switch,
                (circuit::Kind::And | circuit::Kind::Or, [], [only]) if is_plain(edges.start) => {
                    self.operand(only.node)
                }
                _ => return None,
            };
        self.is_switch(operand).then_some(operand)
    }

    fn scratch(&mut self) -> Operand {
        let register = self.allocate();
        self.temporary.push(register);
        register
    }

    fn operand(&self, node: Node) -> Operand {
        let gate = node.gate().index();
        (if self.is_variable[gate] { self.registers[gate] } else { constant(self.base.0[gate]) })
            ^ Operand::from(node.is_negative())
    }

    fn emit(&mut self, kind: Kind, output: Option<Operand>, operands: &[Operand]) -> Operand {
        let (output, first) = (output.unwrap_or_else(|| self.scratch()), self.program.operands.len() as u32);
        self.program.operands.extend(operands);
        self.program.operations.push(Operation { kind, output, operands: first..self.program.operands.len() as u32 });
        output
    }

    /// What an edge passes on, given the register of its source.
    fn through(&mut self, edge: usize, source: Operand) -> Operand {
        let given = Some(constant(self.overlay.active(edge))).filter(|&active| active != constant(0));
        let mut switches = self.switches.sides.get(&edge).into_iter().flatten().copied().chain(given);
        let Some(first) = switches.next() else { return source };
        let active = switches
            .collect::<Vec<_>>()
            .into_iter()
            .fold(first, |all, next| self.emit(Kind::Assume, None, &[all, next]));
        let passed =
            self.emit(if self.overlay.overrides { Kind::Override } else { Kind::Assume }, None, &[source, active]);
        if !self.circuit.is_explicit {
            return passed;
        }
        let rule_side = self.emit(Kind::Open, None, &[active, constant(0)]);
        self.emit(Kind::Override, None, &[passed, rule_side])
    }

    fn add_gate(&mut self, gate: Gate, output: Operand, source: &impl Fn(&Self, Node) -> Operand) {
        let settings = self.switches.settings.get(&gate).map_or(&[][..], Vec::as_slice);
        let own = if settings.is_empty() { output } else { self.scratch() };
        let mut inputs: Vec<Operand> = self
            .circuit
            .edge_range(gate)
            .map(|edge| self.through(edge, source(self, self.circuit.edges()[edge].node)))
            .collect();
        match (self.overlay.setting(gate), self.circuit.kind(gate)) {
            (Some(rails), _) => self.emit(Kind::And, Some(own), &[constant(rails)]),
            (_, circuit::Kind::Open) if inputs.len() > 2 => {
                let against = self.emit(Kind::And, None, &inputs[1..]);
                self.emit(Kind::Open, Some(own), &[inputs[0], against])
            }
            (_, circuit::Kind::Open) if !inputs.is_empty() => self.emit(Kind::Open, Some(own), &inputs),
            (_, circuit::Kind::Open | circuit::Kind::Input) => self.emit(Kind::And, Some(own), &[constant(0)]),
            (_, circuit::Kind::Threshold(index)) => {
                self.program.thresholds.push(self.circuit.threshold(index).clone());
                self.emit(Kind::Threshold(self.program.thresholds.len() as u32 - 1), Some(own), &inputs)
            }
            (_, kind) => {
                let flip = Operand::from(kind == circuit::Kind::Or);
                inputs.iter_mut().for_each(|input| *input ^= flip);
                inputs.retain(|&input| {
                    input != constant(circuit::DERIVED) && input != constant(swapped(circuit::DERIVED)) ^ 1
                });
                self.emit(Kind::And, Some(own ^ flip), &inputs)
            }
        };
        let last = |at: usize| (at + 1 == settings.len()).then_some(output);
        settings
            .iter()
            .enumerate()
            .fold(own, |value, (at, &switch)| self.emit(Kind::Override, last(at), &[value, switch]));
    }

    fn add_once(&mut self, gate: Gate) {
        let first = self.program.operations.len();
        self.add_gate(gate, self.registers[gate], &Self::operand);
        match self.program.stages.last_mut() {
            Some(Stage::Once(operations)) => operations.end = self.program.operations.len(),
            _ => self.program.stages.push(Stage::Once(first..self.program.operations.len())),
        }
    }

    fn iteration(&mut self, add: impl FnOnce(&mut Self)) -> Iteration {
        let first = self.program.operations.len();
        add(self);
        Iteration { operations: first..self.program.operations.len() }
    }

    fn add_loop(&mut self, gates: Gates, bias: Bias) {
        let least = self
            .iteration(|own| gates.clone().for_each(|gate| own.add_gate(gate, own.registers[gate], &Self::operand)));
        let (mut greatest, mut grants) = (Iteration::default(), Vec::new());
        if bias != Bias::None {
            // An atom is read with its favoured rail as assumed and the other as derived.
            let favoured = Operand::from(bias == Bias::Negative);
            let views: Vec<Operand> = gates.clone().map(|_| self.scratch()).collect();
            let source = |own: &Self, node: Node| match gates.contains(&node.gate()) {
                true => views[node.gate().index() - gates.start.index()] ^ Operand::from(node.is_negative()),
                false => own.operand(node),
            };
            greatest = self.iteration(|own| {
                for (gate, &view) in gates.clone().zip(&views) {
                    if own.circuit.is_veto(gate) {
                        own.emit(Kind::And, Some(view), &[own.registers[gate]]);
                        continue;
                    }
                    let (derived, assumed) =
                        (own.registers[gate], if own.circuit.is_atom(gate) { own.scratch() } else { view });
                    own.add_gate(gate, assumed, &source);
                    if assumed != view {
                        own.emit(
                            Kind::Open,
                            Some(view),
                            &if favoured == 1 { [derived, assumed] } else { [assumed, derived] },
                        );
                        grants.push([assumed ^ favoured, derived ^ favoured]);
                    }
                }
            });
        }
        self.program.stages.push(Stage::Loop { least, greatest, grants });
    }
}
