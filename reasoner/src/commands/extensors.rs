//! `extensors`: the sets of hypotheses of one kind, found by search.
//!
//! Each literal has a switch that assumes it at its marked sides, and one layer of the circuit is `[P +Ω E]`. Being
//! foundational nests fixpoints, which clauses cannot say. So the search proposes implicative sets, and learns from the
//! stages of each one that falls short.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_ui_protocol::{ExtensorKind, ExtensorsAnswer};

use super::models::CONFLICTS_TO_LOOK_FURTHER;
use super::{Sink, stopped_early};
use crate::circuit::{Active, Bias, Feed, Node, Overlay, State};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Purpose};
use crate::prepared::language;
use crate::prepared::stages_over;
use crate::prepared::{Question, UNKNOWN_LOOPS, World, selection};
use crate::rules::{FIRST_USER_PREDICATE, HIDDEN};
use crate::scenario::Place;
use crate::search::{Input, Lit, Maximal, Read, Smallest, Solutions, Translation, Verdict};

/// The layer of what is derived, and that of the bodies that `[P]` and the hypotheses make true in one step.
const DERIVED: usize = 0;
const ONE_STEP: usize = 1;

pub fn extensors(question: Question<'_>, sink: Sink<'_, Vec<String>>) -> Result<ExtensorsAnswer> {
    let question = &question;
    let request = question.request;
    if let Some(semantics) =
        request.scenario.semantics.filter(|&semantics| semantics != suppose_ui_protocol::Semantics::KripkeKleene)
    {
        return Err(Error::usage(Diagnostic::new(format!("extensors are defined by a marking, not by `{semantics}`"))));
    }
    let kind =
        request.kind.unwrap_or(if request.minimal { ExtensorKind::Implicative } else { ExtensorKind::Imperative });
    let wide = question.rules.leaves.iter().map(|leaf| question.scenario.marks.sides(leaf)).collect();
    let world =
        question.world(&Purpose { wide, ..question.purpose(KeptLoops { optional: false, ..UNKNOWN_LOOPS }) })?;
    let mut answer = build!(ExtensorsAnswer { kind: Some(kind), remarks: question.remarks(&world, true) });
    let outcome = ExtensorSearch::new(question, &world, kind)
        .and_then(|(search, translation)| search.run(translation, sink, &mut answer));
    stopped_early(question, outcome, &mut answer.remarks)?;
    Ok(answer)
}

struct ExtensorSearch<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    kind: ExtensorKind,
    literals: Vec<Node>,
    switches: Vec<Lit>,
}

enum Lister {
    All(Option<Solutions>),
    Maximal(Maximal),
    Smallest(Smallest),
}

impl<'a> ExtensorSearch<'a> {
    fn new(question: &'a Question<'a>, world: &'a World, kind: ExtensorKind) -> Result<(Self, Translation<'a>)> {
        let circuit = world.circuit();
        let base = circuit.evaluate(&world.overlay, Bias::None, &question.budget)?;
        let mut translation = Translation::new(circuit, &world.overlay, &question.budget);
        let literals: Vec<Node> =
            language(circuit).flat_map(|atom| [Node::new(atom.gate, false), Node::new(atom.gate, true)]).collect();
        let switches: Vec<Lit> = literals.iter().map(|_| translation.solver.fresh()).collect();
        let search = ExtensorSearch { question, world, kind, literals, switches };
        for (&literal, &switch) in search.literals.iter().zip(&search.switches) {
            search.sites(literal).for_each(|(edge, side)| translation.switch_side(edge, side, switch));
        }
        let read = |layer, feed: Feed| {
            if layer == DERIVED { Read::Rests(DERIVED, feed.source) } else { Read::Fixed(base.holds(feed.source)) }
        };
        for (&literal, &switch) in search.literals.iter().zip(&search.switches) {
            let (assumed, [derived, refuted]) =
                (Input::Literal(switch), [literal, !literal].map(|node| translation.node(DERIVED, node)));
            translation.require_any(vec![!assumed, !refuted]);
            if !literal.is_negative() && world.grounding.atom(literal).predicate >= FIRST_USER_PREDICATE {
                translation.require_any(vec![!derived, !refuted]);
            }
            let clause = match kind {
                ExtensorKind::Imperative => vec![assumed, refuted],
                ExtensorKind::Supporting => vec![!assumed, translation.node(ONE_STEP, literal)],
                _ => vec![!assumed, derived],
            };
            translation.require_any(clause);
            if question.request.minimal && base.holds(literal) {
                translation.require_any(vec![!assumed]);
            }
        }
        if question.request.minimal {
            let visible = search
                .literals
                .iter()
                .zip(&search.switches)
                .filter(|(literal, _)| world.grounding.atom(**literal).predicate != HIDDEN);
            translation.require_any(visible.map(|(_, &switch)| Input::Literal(switch)).collect());
        }
        circuit
            .constraints
            .iter()
            .for_each(|constraint| translation.forbid(DERIVED, constraint.gate, Lit::TRUE, &read));
        translation.encode(&read)?;
        Ok((search, translation))
    }

    fn sites(&self, literal: Node) -> impl Iterator<Item = (usize, u8)> {
        Overlay::sites(
            self.world.circuit(),
            self.question.rules,
            &self.question.scenario.marks,
            Active { literal, place: Place::Marked },
        )
    }

    fn run(
        &self,
        mut translation: Translation<'_>,
        sink: Sink<'_, Vec<String>>,
        answer: &mut ExtensorsAnswer,
    ) -> Result<()> {
        let (request, solver) = (self.question.request, &mut translation.solver);
        let mut lister = match self.kind {
            _ if request.minimal => Lister::Smallest(Smallest::new(solver, self.switches.clone(), usize::MAX)),
            ExtensorKind::Imperative => Lister::All(None),
            _ => Lister::Maximal(Maximal::new(solver, self.switches.clone())),
        };
        let judge =
            &mut |set: &[usize]| if self.kind == ExtensorKind::Foundational { self.objection(set) } else { Ok(None) };
        let has_hidden = self.literals.iter().any(|&literal| self.world.grounding.atom(literal).predicate == HIDDEN);
        let mut seen = HashSet::new();
        loop {
            let is_over = answer.count > 0 && Some(answer.count) == request.limit.or(Some(10));
            let set = match &mut lister {
                Lister::All(Some(solutions)) => {
                    match solutions.next(solver, is_over.then_some(CONFLICTS_TO_LOOK_FURTHER))? {
                        Verdict::Unsatisfiable => None,
                        _ => Some((0..self.switches.len()).filter(|&at| solver.holds(self.switches[at])).collect()),
                    }
                }
                Lister::All(none) => solver.solve(&[])?.then(|| {
                    *none = Some(Solutions::after_first(solver, self.switches.iter().copied()));
                    (0..self.switches.len()).filter(|&at| solver.holds(self.switches[at])).collect()
                }),
                _ if is_over => Smallest::may_have_more(solver, CONFLICTS_TO_LOOK_FURTHER)?.then(Vec::new),
                Lister::Maximal(maximal) => maximal.next(solver, judge)?,
                Lister::Smallest(smallest) => smallest.next(solver, judge)?,
            };
            answer.complete = set.is_none();
            let Some(set) = set.filter(|_| !is_over) else { return Ok(()) };
            let texts = selection::texts(
                self.question.rules,
                &self.world.grounding,
                set.into_iter().map(|at| self.literals[at]),
            );
            if !has_hidden || seen.insert(texts.clone()) {
                answer.count += 1;
                if sink(texts).is_break() {
                    return Ok(());
                }
            }
        }
    }

    /// A clause against a set that is not foundational.
    fn objection(&self, set: &[usize]) -> Result<Option<Vec<Lit>>> {
        let (circuit, question) = (self.world.circuit(), self.question);
        let hypotheses: Vec<Active> =
            set.iter().map(|&at| Active { literal: self.literals[at], place: Place::Marked }).collect();
        let staged: HashSet<Node> =
            stages_over(question, self.world, &self.world.overlay, &hypotheses)?.into_iter().flatten().collect();
        let Some(&stranded) = set.iter().find(|&&at| !staged.contains(&self.literals[at])) else { return Ok(None) };
        let outside = (0..self.literals.len()).filter(|at| set.binary_search(at).is_err());
        if question.scenario.overrides {
            return Ok(Some(
                outside.map(|at| self.switches[at]).chain(set.iter().map(|&at| !self.switches[at])).collect(),
            ));
        }
        // More hypotheses only ever strand fewer. So this one needs another, at a side that it waits on.
        let mut overlay = self.world.overlay.clone();
        staged.iter().for_each(|&literal| {
            overlay.assume(circuit, question.rules, &question.scenario.marks, Active { literal, place: Place::Marked })
        });
        let reached = circuit.evaluate(&overlay, Bias::None, &question.budget)?;
        let (mut waited_on, mut pending) = (State(vec![0; circuit.gate_count()]), vec![self.literals[stranded]]);
        while let Some(node) = pending.pop() {
            for feed in circuit.feeds(node).filter(|feed| !reached.holds(feed.source)) {
                if waited_on.add(feed.source) {
                    pending.push(feed.source);
                }
            }
        }
        let helpers =
            outside.filter(|&at| waited_on.holds(self.literals[at]) && self.sites(self.literals[at]).next().is_some());
        Ok(Some(helpers.map(|at| self.switches[at]).chain([!self.switches[stranded]]).collect()))
    }
}
