//! `models`: answer sets, and stable, supported, partial stable, coherent and total well-founded models.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

use suppose_ui_protocol::{Marking, Model, ModelsAnswer, Scenario, Semantics};

use super::witness::{Witness, no_witness};
use super::{Sink, clash, stopped_early};
use crate::budget::cores;
use crate::circuit::{Node, Origin, State};
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::models::{
    Encoding, POSSIBLE, TRUE, leaves_undecided, logic_of, purpose, refuse_negated_heads, world,
};
use crate::prepared::selection::{self, Shown};
use crate::prepared::totality::require_total;
use crate::prepared::{Question, World, directions, language};
use crate::rules::{COST, FIRST_USER_PREDICATE, PROJECT, Role};
use crate::search::{Lit, Solutions, Verdict};

/// After the last model asked for, this much more search is spent on finding out whether the list is complete.
pub const CONFLICTS_TO_LOOK_FURTHER: i64 = 200;

/// What to do when there is no model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Absence {
    Report,
    Explain,
}

pub fn models(question: Question<'_>, sink: Sink<'_, Model>) -> Result<ModelsAnswer> {
    search(question, sink, Absence::Explain)
}

pub fn search(mut question: Question<'_>, sink: Sink<'_, Model>, absence: Absence) -> Result<ModelsAnswer> {
    let shown = Shown::new(&mut question)?;
    question.scenario.overrides = true;
    let question = &question;
    let by_base = question.rules.semantics.filter(|&semantics| logic_of(semantics).is_some());
    let semantics = question.request.scenario.semantics.or(by_base).unwrap_or(Semantics::AnswerSet);
    let purpose = match semantics {
        Semantics::Coherent => coherent_purpose(question)?,
        Semantics::WellFounded => refuse_negated_heads(question.rules, semantics)
            .and_then(|()| purpose(question, Semantics::Stable, question.request.witness))?,
        _ => purpose(question, semantics, question.request.witness)?,
    };
    let world = world(question, &purpose)?;
    if question.request.witness {
        refuse_what_has_no_witness(question, &world, semantics)?;
    }
    let mut answer = build!(ModelsAnswer { semantics: Some(semantics), remarks: question.remarks(&world, true) });
    let mut literals = shown.literals(&question.scenario, &world.grounding, &world.bound.asked);
    literals
        .retain(|literal| matches!(semantics, Semantics::AnswerSet | Semantics::Coherent) || !literal.is_negative());
    selection::sort(question.rules, &world.grounding, &mut literals);
    let outcome = Encoding::new(question, &world, semantics).and_then(|mut encoding| {
        // Each thread has a copy of the problem, so more of them than cores would only take memory.
        let threads = question.request.threads.map_or(1, |asked| cores().min(asked.max(1) as usize));
        encoding.solver().use_threads(threads);
        let undecided = (semantics == Semantics::WellFounded).then(|| require_total(&mut encoding, &world));
        let shown = literals.into_iter().map(|literal| (literal, selection::text(&world.grounding, literal))).collect();
        ModelSearch { question, world: &world, encoding, shown, undecided, answer: &mut answer }
            .run(sink, &purpose, absence)
    });
    stopped_early(question, outcome, &mut answer.remarks)?;
    Ok(answer)
}

fn refuse_what_has_no_witness(question: &Question<'_>, world: &World, semantics: Semantics) -> Result<()> {
    let (program, help) = (&question.rules.program, "leave out --witness, as no marking gives just these models");
    if let Some(edge) = question.rules.edge_statement {
        let span = program.statements[edge as usize].span;
        return Err(program.diagnostic(span, "`#edge` is not supported with --witness").with_help(help).into());
    }
    if semantics == Semantics::Supported { Ok(()) } else { world.refuse_cycles(question, "with --witness", help) }
}

fn coherent_purpose(question: &Question<'_>) -> Result<Purpose> {
    let rules = question.rules;
    if question.request.witness {
        return Err(no_witness(Semantics::Coherent));
    }
    let rule_for = |predicate| {
        rules.rules.iter().find(|rule| rule.head.as_ref().is_some_and(|head| head.relation.predicate() == predicate))
    };
    if let Some(rule) = rule_for(PROJECT).filter(|_| question.request.project) {
        let error =
            rules.program.diagnostic(rules.span(rule), "`coherent` models are projected only on whole predicates");
        return Err(error.with_help("name the predicate, as in `#project p/1.`").into());
    }
    if let Some(rule) = rule_for(COST) {
        let error = rules.program.diagnostic(rules.span(rule), "`coherent` models have no costs");
        return Err(error.with_help("use --semantics answer-set to optimise").into());
    }
    Ok(Purpose { simplify: true, ..question.purpose_for(Semantics::Coherent)? })
}

struct ModelSearch<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    encoding: Encoding<'a>,
    shown: Vec<(Node, String)>,
    /// Under `well-founded`, an atom that some choice of inputs has left undecided.
    undecided: Option<Rc<Cell<Option<Node>>>>,
    answer: &'a mut ModelsAnswer,
}

impl ModelSearch<'_> {
    fn run(mut self, sink: Sink<'_, Model>, purpose: &Purpose, absence: Absence) -> Result<()> {
        let request = self.question.request;
        self.answer.satisfiable = Some(self.encoding.solver().solve(&[])?);
        if self.answer.satisfiable == Some(false) {
            self.answer.complete = true;
            return if absence == Absence::Explain { self.explain_absence(purpose) } else { Ok(()) };
        }
        if !self.encoding.objectives.is_empty() {
            let outcome = self.encoding.optimise();
            self.answer.optimal = Some(outcome.is_ok());
            if outcome.is_err() {
                let _ = self.report(sink);
                return outcome;
            }
        }
        if request.brave || request.cautious {
            return self.consequences();
        }
        let limit = request.limit.unwrap_or(1);
        let distinguishing = self.encoding.distinguishing(request.project.then(|| self.projection()));
        let mut solutions = Solutions::after_first(&self.encoding.translation.solver, distinguishing);
        while self.report(sink).is_continue() {
            let is_last = self.answer.count == limit;
            let verdict = solutions.next(self.encoding.solver(), is_last.then_some(CONFLICTS_TO_LOOK_FURTHER))?;
            self.answer.complete = verdict == Verdict::Unsatisfiable;
            if is_last || self.answer.complete {
                break;
            }
        }
        Ok(())
    }

    fn projection(&self) -> Vec<Node> {
        match self.question.rules {
            rules if rules.projects => directions::projected(rules, &self.world.grounding),
            _ => self.shown.iter().map(|shown| shown.0).collect(),
        }
    }

    fn explain_absence(&mut self, purpose: &Purpose) -> Result<()> {
        let (semantics, notes) = (self.encoding.semantics, &mut self.answer.remarks.notes);
        if let Some(atom) = self.undecided.as_ref().and_then(|atom| atom.get()) {
            notes.push(format!(
                "There is a stable model, but no choice of inputs both meets the constraints and decides every atom. \
                 One leaves {} undecided. Only `#open` makes a free choice here, and a choice rule does not.",
                self.world.grounding.text(atom)
            ));
        } else if semantics == Semantics::Coherent {
            notes.push(
                "Every fixpoint derives both signs of an atom or violates a constraint. \
                 `suppose why --semantics coherent` explains those of the least one."
                    .to_owned(),
            );
        } else {
            let effort = self.encoding.solver().conflicts();
            let semantics = if semantics == Semantics::WellFounded { Semantics::Stable } else { semantics };
            self.answer.clash = Some(clash::after_search(self.question, self.world, purpose, semantics, effort)?);
        }
        Ok(())
    }

    fn texts(&self, listed: impl Fn(usize, Node) -> bool) -> Vec<String> {
        let chosen = self.shown.iter().enumerate().filter(|(at, (literal, _))| listed(*at, *literal));
        let mut texts: Vec<String> = chosen.map(|(_, (_, text))| text.clone()).collect();
        if self.question.rules.shows_terms {
            let mut seen = hashbrown::HashSet::new();
            texts.retain(|text| seen.insert(text.clone()));
        }
        texts
    }

    fn report(&mut self, sink: Sink<'_, Model>) -> ControlFlow<()> {
        let encoding = &self.encoding;
        let undecided = || self.texts(|_, literal| encoding.holds(POSSIBLE, literal) && !encoding.holds(TRUE, literal));
        let model = build!(Model {
            true_atoms: self.texts(|_, literal| encoding.holds(TRUE, literal)),
            unknown: leaves_undecided(encoding.semantics).then(undecided),
            cost: encoding.costs(),
            witness: self.question.request.witness.then(|| self.witness()),
        });
        self.answer.count += 1;
        sink(model)
    }

    fn consequences(&mut self) -> Result<()> {
        let request = self.question.request;
        // Where a `#show` term is spelled like an atom, either makes that text true.
        let mut by_text: hashbrown::HashMap<&str, Vec<Lit>> = hashbrown::HashMap::new();
        self.shown
            .iter()
            .for_each(|(literal, text)| by_text.entry(text).or_default().push(self.encoding.literal(TRUE, *literal)));
        let ways: Vec<&[Lit]> = self.shown.iter().map(|(_, text)| &by_text[text.as_str()][..]).collect();
        let (somewhere, everywhere, outcome) = self.encoding.consequences(&ways, request.brave, request.cautious);
        self.answer.brave = request.brave.then(|| self.texts(|at, _| somewhere[at]));
        self.answer.cautious = request.cautious.then(|| self.texts(|at, _| everywhere[at]));
        self.answer.complete = outcome.is_ok();
        outcome
    }

    fn witness(&self) -> Scenario {
        let (encoding, circuit, rules) = (&self.encoding, self.world.circuit(), self.question.rules);
        let answer_set = encoding.semantics == Semantics::AnswerSet;
        let holds = |literal: Node| match literal.is_negative() {
            true if !answer_set => !encoding.holds(POSSIBLE, !literal),
            _ => encoding.holds(TRUE, literal),
        };
        let is_chosen = |edge: usize| match circuit.edges()[edge].origin() {
            Origin::Rule(rule) => matches!(rules.rules[rule].role, Role::Input | Role::External(None)),
            _ => false,
        };
        let (mut extensor, mut settings) = (Vec::new(), Vec::new());
        for atom in language(circuit) {
            let literals = [Node::new(atom.gate, false), Node::new(atom.gate, true)];
            extensor.extend(
                literals.into_iter().filter(|&literal| if answer_set { !holds(!literal) } else { holds(literal) }),
            );
            // `eval` would leave these unknown: inputs, and the false atoms of a predicate that a negative fact opens.
            let is_input = atom.predicate >= FIRST_USER_PREDICATE && circuit.instances(literals[0]).any(is_chosen);
            let is_denied = !answer_set && rules.predicate(atom.predicate).has_negated_head && holds(literals[1]);
            if (is_input || is_denied) && self.world.overlay.setting(atom.gate).is_none() {
                settings.extend(literals.into_iter().filter(|&literal| holds(literal)));
            }
        }
        let marking = match encoding.semantics {
            Semantics::AnswerSet => Marking::Not,
            Semantics::Supported => Marking::All,
            _ => Marking::Negative,
        };
        Witness { marking, extensor, settings, duals: !answer_set }.write(
            self.question,
            self.world,
            &State(vec![0; circuit.gate_count()]),
        )
    }
}
