//! `models --trace`. The solver finds the models, and a run of guesses and derivations then leads to each.

use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Model, ModelsAnswer, Semantics};

use super::astray;
use super::listing::Listing;
use super::normal::require_normal;
use super::run::Run;
use crate::circuit::{DERIVED, Gate, Node, REFUTED};
use crate::commands::{self, Sink, stopped_early};
use crate::error::{Error, Result};
use crate::prepared::models::{logic_of, purpose, world};
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Question, World};
use crate::rules::FIRST_USER_PREDICATE;

pub fn models(asked: Question<'_>, each: Sink<'_, Model>) -> Result<ModelsAnswer> {
    let (rules, request, semantics) = (asked.rules, asked.request, traced_semantics(&asked)?);
    require_normal(rules, semantics)?;
    let mut question = asked.clone();
    let shown = Shown::new(&mut question)?;
    question.scenario.overrides = true;
    let mut purpose = purpose(&question, Semantics::Stable, false)?;
    (purpose.simplify, purpose.loops.closed) = (false, true);
    let world = world(&question, &purpose)?;
    world.refuse_cycles(&question, "with --trace", "leave out --trace")?;
    if (0..world.circuit().edges().len()).any(|edge| world.overlay.active(edge) == DERIVED | REFUTED) {
        let error = Diagnostic::new("`models --trace` cannot follow a condition that is assumed both true and false");
        return Err(Error::usage(error.with_help("keep one of the two hypotheses")));
    }
    let tracer = Tracer::new(&question, &shown, &world, semantics);

    // A run needs the whole model, and not only what is shown of it.
    let mut whole = request.clone();
    whole.show.extend(rules.user_predicates().map(|predicate| rules.signature_text(predicate)));
    let mut outcome = Ok(());
    let mut answer = commands::models(Question { request: &whole, ..asked }, &mut |mut model| {
        outcome = tracer.trace(&mut model);
        if outcome.is_ok() { each(model) } else { ControlFlow::Break(()) }
    })?;
    answer.count -= u64::from(outcome.is_err());
    if answer.satisfiable == Some(false) {
        outcome = tracer.run().and_then(|run| run.fail(&tracer.order)).map(|trace| answer.trace = Some(trace));
    }
    stopped_early(&question, outcome, &mut answer.remarks)?;
    Ok(answer)
}

fn traced_semantics(question: &Question<'_>) -> Result<Semantics> {
    let by_base = question.rules.semantics.filter(|&semantics| logic_of(semantics).is_some());
    let semantics = question.request.scenario.semantics.or(by_base).unwrap_or(Semantics::AnswerSet);
    let error = match semantics {
        _ if question.request.brave || question.request.cautious => {
            Diagnostic::new("--brave and --cautious list no model to trace").with_help("leave out --trace")
        }
        _ if question.request.project => {
            Diagnostic::new("`models --trace` follows whole models, so it does not take --project")
                .with_help("leave out one of the two")
        }
        Semantics::AnswerSet | Semantics::Stable => return Ok(semantics),
        _ => Diagnostic::new(format!("`models --trace` has no moves for `{semantics}`"))
            .with_help("use answer-set or stable"),
    };
    Err(Error::usage(error))
}

struct Tracer<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    listing: Listing<'a>,
    /// The atoms, in the order in which they are guessed.
    order: Vec<Gate>,
    by_text: HashMap<String, Gate>,
    /// The literals that a model lists if they hold.
    listed: Vec<Node>,
}

impl<'a> Tracer<'a> {
    fn new(question: &'a Question<'a>, shown: &Shown, world: &'a World, semantics: Semantics) -> Self {
        let (circuit, grounding) = (world.circuit(), &*world.grounding);
        let atoms = circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
        let mut atoms: Vec<Node> = atoms.map(|atom| Node::new(atom.gate, false)).collect();
        selection::sort(question.rules, grounding, &mut atoms);
        // An atom comes after those that it rests on, so only an atom on a loop is ever guessed.
        atoms.sort_by_key(|atom| circuit.loop_of(atom.gate()).map_or(atom.gate(), |gates| gates.start));
        let mut listed = shown.literals(&question.scenario, grounding, &world.bound.asked);
        let is_set =
            |literal: &Node| semantics == Semantics::AnswerSet && world.overlay.setting(literal.gate()).is_some();
        listed.retain(|literal| !literal.is_negative() || is_set(literal));
        selection::sort(question.rules, grounding, &mut listed);
        Tracer {
            question,
            world,
            listing: Listing::new(question, shown, world),
            order: atoms.iter().map(|atom| atom.gate()).collect(),
            by_text: atoms.iter().map(|&atom| (grounding.text(atom), atom.gate())).collect(),
            listed,
        }
    }

    fn run(&self) -> Result<Run<'_>> {
        Run::new(self.question, self.world, &self.listing)
    }

    /// Adds the trace to a whole model, and leaves it only its shown atoms.
    fn trace(&self, model: &mut Model) -> Result<()> {
        let true_atoms: HashSet<Gate> =
            model.true_atoms.iter().filter_map(|own| self.by_text.get(own)).copied().collect();
        let mut run = self.run()?;
        run.guess_all(self.order.iter().copied().filter(|atom| !true_atoms.contains(atom)))?;
        if self.order.iter().any(|&atom| run.holds(Node::new(atom, false)) != true_atoms.contains(&atom)) {
            return Err(astray());
        }
        let held = self.listed.iter().filter(|&&literal| run.holds(literal));
        let mut seen = HashSet::new();
        let texts = held.map(|&literal| selection::text(&self.world.grounding, literal));
        model.true_atoms = texts.filter(|text| !self.question.rules.shows_terms || seen.insert(text.clone())).collect();
        model.trace = Some(run.finish(None));
        Ok(())
    }
}
