//! Answers a block of rows.
//!
//! One grounding with room for every column serves all rows on the vector path. Value columns need a grounding for each
//! block. Rows cannot share a grounding if the rules read the universe and the rows would add terms to it, so then, and
//! under the semantics that search, each row is answered alone.

use std::sync::{Mutex, PoisonError};

use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_kb::internal::Value;
use suppose_ui_protocol::{Remarks, Semantics};

use super::block::{Block, Results};
use super::columns::{Action, Column, filled, opposite};
use crate::circuit::lanes::{LANES, Lanes, Machine, Program, Switches, Width};
use crate::circuit::{Bias, Node, Overlay, Rails, State};
use crate::commands::eval::{Outcome, reading, some_of};
use crate::commands::listing::{self, Shown};
use crate::commands::{Question, World, models};
use crate::error::{ErrorKind, Result};
use crate::ground::Purpose;
use crate::rules::{FIRST_USER_PREDICATE, SHOWN_TERM};
use crate::scenario::{Entry, Scenario};

/// What a spreadsheet can hold.
const MAX_SHOWN: usize = 16_000;
/// A block's values may make the grounding this much larger before the block is split.
const GROWTH: u64 = 4;
const SPARE_SIZE: u64 = 200_000;
const FEWEST_ROWS_TO_SHARE: u64 = 4;

pub struct Engine<'a> {
    pub question: Question<'a>,
    pub columns: &'a [Column],
    /// The shown atoms, which are also what the scenario asks for.
    pub names: Vec<String>,
    /// Their values with no row's changes.
    pub base: Vec<Rails>,
    shown: Shown,
    semantics: Semantics,
    /// `None` under a semantics that searches.
    bias: Option<Bias>,
    purpose: Purpose,
    base_universe: Option<usize>,
    base_size: u64,
    /// For each value column, the atoms that hold in the base and that a value replaces.
    replaced: HashMap<usize, Vec<Entry>>,
    shared: Option<Vector>,
    remarks: Remarks,
    /// Shown atoms that only a later row's value brought about.
    unlisted: Mutex<Vec<String>>,
}

/// A compiled grounding. Its outputs are the shown atoms, then the atoms that may conflict, then the constraints.
struct Vector {
    program: Program,
    /// For each entry of a block's cells and then each further setting, its rail among the switches.
    rails: Vec<usize>,
    conflicts: std::ops::Range<usize>,
    constraints: std::ops::Range<usize>,
}

impl<'a> Engine<'a> {
    /// `first` has the first few values of the value columns.
    pub fn new(mut question: Question<'a>, columns: &'a [Column], first: &Block) -> Result<Self> {
        let shown = Shown::new(&mut question)?;
        let semantics =
            question.request.scenario.semantics.or(question.rules.semantics).unwrap_or(Semantics::KripkeKleene);
        let bias = reading(semantics).ok().map(|(bias, _)| bias);
        question.scenario.overrides |= bias.is_none();
        question.scenario.is_tentative = true;
        let purpose = match bias {
            Some(_) => Purpose { simplify: true, ..question.purpose_for(semantics)? },
            None => models::purpose(&question, semantics, false)?,
        };
        let plain = question.world(&purpose)?;
        let state = plain.circuit().evaluate(&plain.overlay, bias.unwrap_or(Bias::Negative), &question.budget)?;
        let mut engine = Engine {
            remarks: question.remarks(&plain, true),
            question,
            columns,
            names: Vec::new(),
            base: Vec::new(),
            shown,
            semantics,
            bias,
            purpose,
            base_universe: plain.grounding.universe_size,
            base_size: plain.grounding.size,
            replaced: HashMap::new(),
            shared: None,
            unlisted: Mutex::default(),
        };
        engine.find_replaced(&plain, &state);
        engine.choose_shown(first)?;
        let mut results = Results::new(engine.names.len());
        engine.answer_alone(&Block::new(columns.len()), 0, &mut results)?;
        engine.base = results
            .atoms
            .iter()
            .map(|rails| Rails::from(rails[0].has(0)) | Rails::from(rails[1].has(0)) << 1)
            .collect();
        if engine.replaced.is_empty() {
            engine.shared = engine.compile(engine.with_room(), &[], engine.question.budget.max_ground)?;
        }
        Ok(engine)
    }

    pub fn is_vectorised(&self) -> bool {
        self.shared.is_some() || self.bias.is_some() && !self.replaced.is_empty()
    }

    pub fn remarks(&self) -> Remarks {
        let (mut remarks, mut unlisted) =
            (self.remarks.clone(), self.unlisted.lock().unwrap_or_else(PoisonError::into_inner));
        unlisted.sort();
        unlisted.dedup();
        let note = format!(
            "Values in later rows may bring about {}, which have no column. Name them with --show.",
            some_of(&unlisted)
        );
        remarks.notes.extend((!unlisted.is_empty()).then_some(note));
        remarks
    }

    fn find_replaced(&mut self, plain: &World, state: &State) {
        for (at, column) in self.columns.iter().enumerate() {
            let Action::Replace(pattern) = &column.action else { continue };
            let scenario = &mut self.question.scenario;
            let holding = plain
                .circuit()
                .atoms
                .iter()
                .filter(|atom| atom.predicate == pattern.relation.predicate())
                .map(|atom| Node::new(atom.gate, false));
            let fits = |&atom: &Node| {
                state.holds(atom)
                    && pattern
                        .template
                        .matches(&scenario.values, &plain.grounding.values, plain.grounding.atom(atom).value)
                        .is_some()
            };
            let atoms: Vec<Node> = holding.filter(fits).collect();
            self.replaced.insert(at, atoms.into_iter().map(|atom| plain.grounding.entry(scenario, atom)).collect());
        }
    }

    /// The base scenario, with each change of each column as an option.
    fn with_room(&self) -> Scenario {
        let mut scenario = self.question.scenario.clone();
        for column in self.columns {
            (0..1 + usize::from(column.has_opposite))
                .for_each(|rail| column.apply(rail == 1, &mut scenario.options, &mut scenario.optional_settings));
            scenario.goals.extend(column.literals().into_iter().cloned());
        }
        scenario
    }

    /// The settings that the value cells of some rows make, each with its rows. A cell that cannot be read fails its row.
    fn value_settings(
        &self,
        block: &Block,
        rows: Lanes,
        scenario: &mut Scenario,
        errors: &mut Vec<(usize, String)>,
    ) -> Vec<(Entry, Lanes)> {
        let (mut removed, mut added) = (HashMap::<usize, Lanes>::new(), Vec::<(Entry, Lanes)>::new());
        let mut places: HashMap<(usize, Value), usize> = HashMap::new();
        for cell in block.values.iter().filter(|cell| rows.has(cell.row)) {
            let Action::Replace(pattern) = &self.columns[cell.column].action else { continue };
            match scenario.values.cell(&cell.text, cell.delimiter) {
                Ok(value) => {
                    let place = *places.entry((cell.column, value)).or_insert_with(|| {
                        added.push((filled(pattern, value, scenario), Lanes::NONE));
                        added.len() - 1
                    });
                    added[place].1.set(cell.row);
                    removed.entry(cell.column).or_insert(Lanes::NONE).set(cell.row);
                }
                Err(cause) => errors.push((cell.row, format!("under `{}`: {cause}", self.columns[cell.column].name))),
            }
        }
        let removals = removed
            .iter()
            .flat_map(|(column, &rows)| self.replaced[column].iter().map(move |atom| (opposite(atom), rows)));
        removals.chain(added).collect()
    }

    /// Makes the shown atoms the ground ones that the scenario asks for, so that every row has the same columns.
    fn choose_shown(&mut self, first: &Block) -> Result<()> {
        let mut scenario = self.with_room();
        let settings = self.value_settings(first, Lanes::ALL, &mut scenario, &mut Vec::new());
        scenario.optional_settings.extend(settings.into_iter().map(|setting| setting.0));
        let scenario = if self.shown.has_patterns() { &scenario } else { &self.question.scenario };
        let world = self.question.world_for(scenario, &self.purpose)?;
        let mut atoms = self.shown.atoms(scenario, &world.grounding, &[]);
        listing::sort(self.question.rules, &world.grounding, &mut atoms);
        let mut seen = HashSet::new();
        atoms = world
            .bound
            .asked
            .iter()
            .map(|asked| Node::new(asked.gate(), false))
            .chain(atoms)
            .filter(|&atom| seen.insert(atom))
            .collect();
        if atoms.len() > MAX_SHOWN {
            let message = format!("{} atoms are shown, which is over the limit of {MAX_SHOWN} columns", atoms.len());
            return Err(Diagnostic::new(message).with_help("pick some with --show").into_limit().into());
        }
        self.names = atoms.iter().map(|&atom| listing::text(&world.grounding, atom)).collect();
        // A term that `#show` makes up can be spelled like an atom, and two columns must not share a name.
        let mut counts = HashMap::<String, usize>::new();
        self.names.iter().for_each(|name| *counts.entry_ref(name).or_default() += 1);
        for (name, &atom) in self.names.iter_mut().zip(&atoms).filter(|(name, _)| counts[&**name] > 1) {
            name.insert_str(0, if world.grounding.atom(atom).predicate == SHOWN_TERM { "#show " } else { "" });
        }
        self.question.scenario.asked =
            atoms.iter().map(|&atom| world.grounding.entry(&mut self.question.scenario, atom)).collect();
        Ok(())
    }

    /// `None` if the rows cannot share a grounding. `scenario` has room for the columns, and `more` are further settings.
    fn compile(&self, mut scenario: Scenario, more: &[(Entry, Lanes)], max_ground: u64) -> Result<Option<Vector>> {
        let Some(bias) = self.bias else { return Ok(None) };
        scenario.optional_settings.extend(more.iter().map(|setting| setting.0.clone()));
        let mut question = self.question.clone();
        question.budget.max_ground = max_ground.min(question.budget.max_ground);
        let world = match question.world_for(&scenario, &self.purpose) {
            Err(error) if error.kind() == ErrorKind::Limit && !question.budget.is_spent() => return Ok(None),
            world => world?,
        };
        let (grounding, circuit) = (&*world.grounding, world.circuit());
        if grounding.universe_size.is_some_and(|size| Some(size) != self.base_universe)
            || matches!(grounding.truncation, Some(crate::ground::Truncation::Loop(_)))
        {
            return Ok(None);
        }
        let (switches, rails) = self.switches(&scenario, &world, more);
        // A closed atom is in conflict only if an open one is, or some condition holds both ways.
        let has_sides = switches.has_sides() || !world.bound.hypotheses.is_empty();
        let may_clash = has_sides
            && (!world.overlay.overrides || switches.can_clash(&world.overlay) || world.bound.hypotheses.len() > 1);
        let contestable =
            circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && (may_clash || !atom.closed));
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

    fn note_unlisted(&self, scenario: &Scenario, world: &World) {
        const MOST_TO_KEEP: usize = 1000;
        let listed: HashSet<Node> = world.bound.asked.iter().copied().collect();
        let others =
            self.shown.atoms(scenario, &world.grounding, &[]).into_iter().filter(|atom| !listed.contains(atom));
        let mut unlisted = self.unlisted.lock().unwrap_or_else(PoisonError::into_inner);
        let room = MOST_TO_KEEP.saturating_sub(unlisted.len());
        unlisted.extend(others.take(room).map(|atom| listing::text(&world.grounding, atom)));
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

    /// Answers some rows of a block that has value cells.
    fn answer_with_values(&self, block: &mut Block, rows: std::ops::Range<usize>, results: &mut Results) -> Result<()> {
        let mut mask = Lanes::NONE;
        rows.clone().for_each(|row| mask.set(row));
        mask = mask.and(block.sound_rows());
        let (mut scenario, mut errors) = (self.with_room(), Vec::new());
        let more = self.value_settings(block, mask, &mut scenario, &mut errors);
        errors.dedup_by_key(|error| error.0);
        block.errors.extend(errors);
        if mask.count() < FEWEST_ROWS_TO_SHARE || self.base_universe.is_some() && rows.len() < LANES / 2 {
            return self.answer_each(block, mask, results);
        }
        match self.compile(scenario, &more, GROWTH * self.base_size + SPARE_SIZE) {
            Ok(Some(vector)) => {
                let inputs = block.cells.iter().chain(more.iter().map(|setting| &setting.1));
                vector.run(&mut Machine::new(&vector.program, Width::best()), inputs, mask, results, &self.question)
            }
            // One row's value can be what the rules cannot take, and halving finds that row.
            _ => {
                self.question.budget.check()?;
                let middle = rows.start.midpoint(rows.end);
                [rows.start..middle, middle..rows.end]
                    .into_iter()
                    .try_for_each(|half| self.answer_with_values(block, half, results))
            }
        }
    }

    fn answer_each(&self, block: &mut Block, rows: Lanes, results: &mut Results) -> Result<()> {
        let rows = rows.and(block.sound_rows());
        for row in (0..block.rows).filter(|&row| rows.has(row)) {
            if let Err(error) = self.answer_alone(block, row, results) {
                self.question.budget.check()?;
                block.errors.push((row, error.to_string()));
            }
        }
        Ok(())
    }

    fn answer_alone(&self, block: &Block, row: usize, results: &mut Results) -> Result<()> {
        let (mut question, mut only, mut errors) = (self.question.clone(), Lanes::NONE, Vec::new());
        only.set(row);
        let scenario = &mut question.scenario;
        for (at, _) in block.cells.iter().enumerate().filter(|(_, rows)| rows.has(row)) {
            self.columns[at / 2].apply(at % 2 == 1, &mut scenario.hypotheses, &mut scenario.settings);
        }
        let values = self.value_settings(block, only, scenario, &mut errors);
        errors.pop().map_or(Ok(()), |(_, cause)| Err(Diagnostic::new(cause)))?;
        scenario.settings.extend(values.into_iter().map(|setting| setting.0));
        scenario.keep_last_settings();
        let (values, is_consistent) = match self.bias {
            Some(bias) => {
                let world = question.world(&self.purpose)?;
                let outcome = Outcome::new(&question, &world, &world.overlay, bias)?;
                outcome.require_exact(&world)?;
                (
                    world.bound.asked.iter().map(|atom| outcome.state.0[atom.gate() as usize]).collect(),
                    outcome.is_consistent(&world),
                )
            }
            None => models::agreement(&question, &self.purpose, self.semantics)?,
        };
        for (lanes, rails) in results.atoms.iter_mut().zip::<Vec<Rails>>(values) {
            (0..2).filter(|rail| rails >> rail & 1 == 1).for_each(|rail| lanes[rail].set(row));
        }
        if !is_consistent {
            results.inconsistent.set(row);
        }
        Ok(())
    }
}

impl Vector {
    fn run<'i>(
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

/// One thread's registers and results.
pub struct Worker<'e, 'a> {
    engine: &'e Engine<'a>,
    machine: Option<Machine>,
    results: Results,
}

impl<'e, 'a> Worker<'e, 'a> {
    pub fn new(engine: &'e Engine<'a>) -> Self {
        Worker {
            engine,
            machine: engine.shared.as_ref().map(|vector| Machine::new(&vector.program, Width::best())),
            results: Results::new(0),
        }
    }

    /// A row that cannot be answered gets an error in the block.
    pub fn answer(&mut self, block: &mut Block) -> Result<&Results> {
        let engine = self.engine;
        self.results = Results::new(engine.names.len());
        match engine.shared.as_ref().zip(self.machine.as_mut()) {
            Some((vector, machine)) => {
                vector.run(machine, block.cells.iter(), Lanes::ALL, &mut self.results, &engine.question)
            }
            None if engine.is_vectorised() => engine.answer_with_values(block, 0..block.rows, &mut self.results),
            None => engine.answer_each(block, Lanes::ALL, &mut self.results),
        }?;
        Ok(&self.results)
    }
}
