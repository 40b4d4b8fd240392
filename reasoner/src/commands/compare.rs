//! `compare`: each shown atom under every semantics, and why they differ.

use hashbrown::HashMap;
use suppose_kb::internal::Value;
use suppose_ui_protocol::{Basis, CompareAnswer, Comparison, Semantics, Standing, Truth};

use crate::circuit::{Bias, Gate, Gates, Node, State};
use crate::error::{ErrorKind, Result};
use crate::ground::{Logic, Purpose};
use crate::prepared::models::{self, Encoding, POSSIBLE, TRUE};
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Outcome, reading, some_of};
use crate::prepared::{Question, World};
use crate::rules::{FIRST_USER_PREDICATE, PredicateId};
use crate::scenario::{DUAL_SIDE, RULE_SIDE};
use crate::search::Lit;
use Semantics::{AnswerSet, Coherent, Conservative, DualWellFounded, KripkeKleene, PartialStable, Stable, WellFounded};

const THREE_VALUED: [Semantics; 5] = [KripkeKleene, WellFounded, DualWellFounded, Coherent, Conservative];

/// One semantics on its own grounding.
struct Column {
    semantics: Semantics,
    world: World,
    /// By gate. `None` where a truncation leaves the value in doubt.
    values: Vec<Option<Truth>>,
    /// For each gate whose value a bias decided, the loop that this rests on.
    loops: HashMap<Gate, std::rc::Rc<str>>,
}

struct Table<'a> {
    question: Question<'a>,
    shown: Shown,
    columns: Vec<Column>,
    /// The semantics that cannot read the base, by cause.
    refusals: Vec<(Vec<&'static str>, String)>,
    answer: CompareAnswer,
}

pub fn compare(mut question: Question<'_>) -> Result<CompareAnswer> {
    let shown = Shown::new(&mut question)?;
    let mut table =
        Table { question, shown, columns: Vec::new(), refusals: Vec::new(), answer: CompareAnswer::default() };
    let mut first_error = None;
    for semantics in THREE_VALUED.iter().copied().chain([Stable, AnswerSet]) {
        let column = if THREE_VALUED.contains(&semantics) {
            table.three_valued(semantics).map(Some)
        } else {
            table.searched(semantics)
        };
        // Only a cycle that needs a search can leave other semantics a reading of what Kripke-Kleene refuses.
        match &column {
            Err(error) if semantics == KripkeKleene && error.kind() == ErrorKind::Limit => return Err(error.clone()),
            Err(error) if semantics == KripkeKleene => first_error = Some(error.clone()),
            _ => {}
        }
        let column = table.unless_refused(semantics, column)?;
        table.columns.extend(column);
    }
    if let Some(error) = first_error.filter(|_| table.answer.has_answer_set.is_none()) {
        return Err(error);
    }
    if let Some(first) = table.columns.first() {
        table.answer.remarks = table.question.remarks(&first.world, true);
    }
    table.answer.semantics = table.columns.iter().map(|column| column.semantics).collect();
    let standings = table.standings();
    let standings = table.unless_refused(PartialStable, standings.map(Some))?;
    table.answer.rows = table.rows(standings.as_ref())?;
    let note = |(names, cause): (Vec<&str>, String)| format!("Nothing is given under {}: {cause}.", names.join(", "));
    table.answer.remarks.notes.extend(table.refusals.into_iter().map(note));
    Ok(table.answer)
}

/// The standing of each undecided atom of a grounding, by gate.
type Standings = (World, HashMap<Gate, Standing>);

fn gate_in(world: &World, from: &World, atom: Value) -> Option<Gate> {
    world.grounding.gate(world.grounding.values.counterpart(&from.grounding.values, atom)?)
}

impl Column {
    fn value(&self, question: &Question<'_>, from: &World, atom: Value, predicate: PredicateId) -> Option<Truth> {
        // What no model has is false, under either semantics that searches.
        let logic = || question.purpose_for(self.semantics).map_or(Logic::Stable, |own| own.logic);
        match gate_in(&self.world, from, atom) {
            Some(gate) => self.values[gate],
            None => self.world.unmentioned(question.rules, logic(), predicate),
        }
    }
}

impl<'a> Table<'a> {
    /// A semantics that cannot read this base leaves a note in place of its column.
    fn unless_refused<T>(&mut self, semantics: Semantics, column: Result<Option<T>>) -> Result<Option<T>> {
        column.or_else(|error| {
            self.question.budget.check()?;
            let cause = error
                .diagnostics()
                .first()
                .filter(|_| error.kind() != ErrorKind::Usage)
                .ok_or_else(|| error.clone())?;
            let place = cause.position.as_ref().map_or(String::new(), |at| format!(" ({}:{})", at.file, at.line));
            let cause = cause.message.replace(&format!("`{semantics}`"), "such a semantics") + &place;
            match self.refusals.iter_mut().find(|refusal| refusal.1 == cause) {
                Some(refusal) => refusal.0.push(semantics.name()),
                None => self.refusals.push((vec![semantics.name()], cause)),
            }
            Ok(None)
        })
    }

    fn three_valued(&self, semantics: Semantics) -> Result<Column> {
        let (question, bias, mut purpose) =
            (&self.question, reading(semantics)?.0, self.question.purpose_for(semantics)?);
        // The loops that well-founded rejects have to be there to be named.
        purpose.loops.closed |=
            semantics == WellFounded && self.columns.iter().all(|column| column.world.grounding.truncation.is_none());
        let world = question.world(&purpose)?;
        let outcome = Outcome::new(question, &world, &world.overlay, bias)?;
        let values =
            world.circuit().gates().map(|gate| outcome.is_exact(gate).then(|| outcome.state.truth(gate))).collect();
        let loops = if semantics == Coherent || bias == Bias::None {
            HashMap::new()
        } else {
            self.loops_behind(&world, &outcome.state)?
        };
        Ok(Column { semantics, world, values, loops })
    }

    /// Blames each difference from Kripke-Kleene on the nearest loop that its inputs alone would not have decided.
    fn loops_behind(&self, world: &World, biased: &State) -> Result<HashMap<Gate, std::rc::Rc<str>>> {
        let (circuit, budget) = (world.circuit(), &self.question.budget);
        let (plain, unaided) = (
            circuit.evaluate(&world.overlay, Bias::None, budget)?,
            circuit.each_loop_unbiased(&world.overlay, biased, budget)?,
        );
        let mut blame: HashMap<Gate, std::rc::Rc<str>> = HashMap::new();
        let mut done = Gate(0);
        for gate in circuit.gates().filter(|&gate| plain.truth(gate) != biased.truth(gate)) {
            if gate < done {
                continue;
            }
            let gates = circuit.loop_of(gate).cloned().unwrap_or(Gates { start: gate, end: gate.next() });
            let own = gates.clone().filter(|&gate| circuit.is_atom(gate) && unaided.truth(gate) != biased.truth(gate));
            let names = selection::texts(self.question.rules, &world.grounding, own.map(|gate| Node::new(gate, false)));
            let inherited = || {
                gates
                    .clone()
                    .flat_map(|gate| circuit.inputs(gate))
                    .find_map(|edge| blame.get(&edge.node.gate()).cloned())
            };
            if let Some(name) = (!names.is_empty()).then(|| some_of(&names).into()).or_else(inherited) {
                blame.extend(
                    gates
                        .clone()
                        .filter(|&gate| plain.truth(gate) != biased.truth(gate))
                        .map(|gate| (gate, name.clone())),
                );
            }
            done = gates.end;
        }
        Ok(blame)
    }

    fn search_world(&self, semantics: Semantics) -> Result<(Question<'a>, World)> {
        let mut question = self.question.clone();
        question.scenario.overrides = true;
        let purpose: Purpose = models::purpose(&question, semantics, false)?;
        models::world(&question, &purpose).map(|world| (question, world))
    }

    fn atoms_of(&self, world: &World) -> Vec<Node> {
        self.shown.atoms(&self.question.scenario, &world.grounding, &world.bound.asked)
    }

    fn searched(&mut self, semantics: Semantics) -> Result<Option<Column>> {
        let (question, world) = self.search_world(semantics)?;
        let (mut encoding, atoms) = (Encoding::new(&question, &world, semantics)?, self.atoms_of(&world));
        let exists = encoding.solver().solve(&[])?;
        *(if semantics == Stable { &mut self.answer.has_stable_model } else { &mut self.answer.has_answer_set }) =
            Some(exists);
        if !exists {
            return Ok(None);
        }
        encoding.optimise()?;
        let literals: Vec<Lit> = atoms.iter().map(|&atom| encoding.literal(TRUE, atom)).collect();
        let (somewhere, everywhere, outcome) =
            encoding.consequences(&literals.chunks(1).collect::<Vec<_>>(), true, true);
        outcome?;
        let mut values = vec![Some(Truth::False); world.circuit().gate_count()];
        for (at, atom) in atoms.into_iter().enumerate().filter(|&(at, _)| somewhere[at]) {
            values[atom.gate()] = Some(if everywhere[at] { Truth::True } else { Truth::Unknown });
        }
        drop(encoding);
        Ok(Some(Column { semantics, world, values, loops: HashMap::new() }))
    }

    fn standings(&mut self) -> Result<Standings> {
        let (question, world) = self.search_world(PartialStable)?;
        let founded = world.circuit().evaluate(&world.overlay, Bias::Negative, &question.budget)?;
        let mut undecided = self.atoms_of(&world);
        undecided.retain(|atom| founded.truth(atom.gate()) == Truth::Unknown);
        let mut encoding = Encoding::new(&question, &world, PartialStable)?;
        let literals: Vec<Lit> = undecided
            .iter()
            .flat_map(|&atom| [encoding.literal(TRUE, atom), !encoding.literal(POSSIBLE, atom)])
            .collect();
        let mut somewhere = vec![false; literals.len()];
        if encoding.solver().solve(&[])? {
            let found = encoding.consequences(&literals.chunks(1).collect::<Vec<_>>(), true, false);
            somewhere = found.2.map(|()| found.0)?;
        } else {
            self.answer
                .remarks
                .notes
                .push("The constraints leave no partial stable model, so no model decides any atom.".to_owned());
        }
        let standing = |found: &[bool]| match found {
            [true, true] => Standing::Contested,
            [true, _] => Standing::TrueWhereverDecided,
            [_, true] => Standing::FalseWhereverDecided,
            _ => Standing::Paradoxical,
        };
        let standings = undecided.iter().map(|atom| atom.gate()).zip(somewhere.chunks(2).map(standing)).collect();
        drop(encoding);
        Ok((world, standings))
    }

    /// What follows with no condition holding for mere lack of a derivation.
    fn proved(&self) -> Result<(World, State)> {
        let doubts_absence = self.question.rules.has_variables;
        let world = self.question.world(&Purpose { doubts_absence, ..self.question.purpose_for(KripkeKleene)? })?;
        let (circuit, mut overlay) = (world.circuit(), world.overlay.clone());
        overlay.overrides = true;
        for (at, edge) in circuit.edges().iter().enumerate().filter(|(_, edge)| edge.node.is_negative()) {
            if circuit
                .atom(edge.node.gate())
                .is_some_and(|atom| !circuit.is_contestable(atom) && world.overlay.setting(atom.gate).is_none())
            {
                overlay.set_active(circuit, at, world.overlay.active(at) | DUAL_SIDE);
            }
        }
        // Of an atom with vetoes, only the last input says that nothing supports it.
        for atom in circuit.atoms.iter().filter(|atom| atom.closed && circuit.is_contestable(atom)) {
            overlay.set_active(circuit, circuit.edge_range(atom.gate).end - 1, RULE_SIDE);
        }
        let state = circuit.evaluate(&overlay, Bias::None, &self.question.budget)?;
        Ok((world, state))
    }

    fn rows(&self, standings: Option<&Standings>) -> Result<Vec<Comparison>> {
        let is_three_valued = self.columns.first().is_some_and(|column| column.semantics == KripkeKleene);
        let (question, proved) = (&self.question, is_three_valued.then(|| self.proved()).transpose()?);
        let (mut rows, mut seen) = (Vec::new(), hashbrown::HashSet::new());
        for Column { world, .. } in &self.columns {
            let mut atoms = self.atoms_of(world);
            selection::sort(question.rules, &world.grounding, &mut atoms);
            for literal in atoms {
                question.budget.check_at(seen.len())?;
                let (atom, text) = (world.grounding.atom(literal), selection::text(&world.grounding, literal));
                if !seen.insert(text.clone()) {
                    continue;
                }
                let values: Vec<_> = self
                    .columns
                    .iter()
                    .filter_map(|column| {
                        Some((column.semantics, column.value(question, world, atom.value, atom.predicate)?))
                    })
                    .collect();
                let under = |semantics| values.iter().find(|own| own.0 == semantics).map(|own| own.1);
                let is_named = atom.named && atom.predicate >= FIRST_USER_PREDICATE
                    || world.bound.asked.iter().any(|asked| asked.gate() == atom.gate);
                if !is_named && values.iter().all(|own| own.1 == Truth::False) {
                    continue;
                }
                let blamed = |semantics| {
                    let column = self.columns.iter().find(|column| column.semantics == semantics)?;
                    column.loops.get(&gate_in(&column.world, world, atom.value)?).cloned()
                };
                let in_models = under(Stable).or(under(AnswerSet).filter(|_| self.answer.has_stable_model.is_none()));
                let is_proved = proved.as_ref().is_some_and(|(own, state)| {
                    gate_in(own, world, atom.value).is_some_and(|gate| state.holds(Node::new(gate, false)))
                });
                let standing = |(own, undecided): &Standings| {
                    gate_in(own, world, atom.value)
                        .and_then(|gate| undecided.get(&gate).copied())
                        .unwrap_or(Standing::Settled)
                };
                let is_founded = matches!(under(WellFounded), Some(Truth::True | Truth::False));
                rows.push(build!(Comparison {
                    atom: text,
                    values: values.iter().map(|&(semantics, truth)| (semantics.name().to_owned(), truth)).collect(),
                    agrees: values.iter().all(|own| own.1 == values[0].1),
                    reasons: reasons(&under, &blamed),
                    standing: standings.map(standing).or(is_founded.then_some(Standing::Settled)),
                    brave: in_models.map(|truth| truth != Truth::False),
                    cautious: in_models.map(|truth| truth == Truth::True),
                    basis: [under(WellFounded), under(Coherent)].contains(&Some(Truth::True)).then_some(if is_proved {
                        Basis::Proved
                    } else {
                        Basis::Default
                    }),
                }));
            }
        }
        rows.sort_by_key(|row| row.agrees);
        Ok(rows)
    }
}

/// A sentence for each step between neighbouring semantics at which the value changes.
fn reasons(
    under: &dyn Fn(Semantics) -> Option<Truth>,
    blamed: &dyn Fn(Semantics) -> Option<std::rc::Rc<str>>,
) -> Vec<String> {
    let step = |from, to| under(from).zip(under(to)).filter(|(before, after)| before != after).map(|(_, after)| after);
    let loop_of = |semantics| blamed(semantics).map_or("a loop".to_owned(), |atoms| format!("the loop {atoms}"));
    let in_models = |truth, models: &str| match truth {
        Truth::True => {
            format!("it is in every {models}, though no derivation reaches it: each choice that survives leads to it")
        }
        Truth::False => format!("it is in no {models}: no choice that survives derives it"),
        _ => format!("it is in some {models}s only"),
    };
    let contested = under(Coherent) == Some(Truth::Conflict);
    [
        step(KripkeKleene, WellFounded).map(|truth| format!("{truth} rests on rejecting {}", loop_of(WellFounded))),
        step(KripkeKleene, DualWellFounded).map(|truth| format!("{truth} rests on letting {} support itself", loop_of(DualWellFounded))),
        step(WellFounded, Coherent).map(|truth| format!("{truth} under coherent rests on reading `not` of an open atom as a default, or a hypothesis as overriding")),
        step(KripkeKleene, Conservative).filter(|&truth| Some(truth) != under(Coherent) || under(WellFounded) == Some(truth)).map(|truth| match truth {
            Truth::Conflict => "rules derive both it and its negation, and conservative lets them cancel".to_owned(),
            _ if contested => "it rests on an atom that rules derive with both signs, which conservative lets cancel".to_owned(),
            Truth::Unknown => "conservative waits while some rule for an opposite literal may still fire".to_owned(),
            _ => format!("{truth} under conservative rests on a default, or on opposite rules cancelling"),
        }),
        step(WellFounded, Stable).map(|truth| in_models(truth, "stable model")),
        if under(Stable).is_some() { step(Stable, AnswerSet).map(|_| "answer-set reads `-p` as needing a rule of its own, where stable reads it as `not p`".to_owned()) } else { step(Coherent, AnswerSet).map(|truth| in_models(truth, "answer set")) },
    ]
    .into_iter()
    .flatten()
    .collect()
}
