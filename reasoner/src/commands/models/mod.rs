//! `models`: answer sets, and stable, supported and partial stable models.

mod clash;
mod encoding;

use std::ops::ControlFlow;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Marking, Model, ModelsAnswer, Scenario, Semantics};

pub use encoding::{Encoding, POSSIBLE, TRUE};

use super::listing::{self, Shown};
use super::witness::{Witness, language};
use super::{Question, Sink, World, stopped_early};
use crate::circuit::{DERIVED, Node, Origin, REFUTED, Rails, State};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{FIRST_USER_PREDICATE, Role, WrittenId};
use crate::search::{Lit, Solutions, Verdict};

/// After the last model asked for, this much more search is spent on finding out whether the list is complete.
pub const CONFLICTS_TO_LOOK_FURTHER: i64 = 200;

pub fn models(mut question: Question<'_>, sink: Sink<'_, Model>) -> Result<ModelsAnswer> {
    let shown = Shown::new(&mut question)?;
    question.scenario.overrides = true;
    let question = &question;
    let by_base = question.rules.semantics.filter(|&semantics| logic_of(semantics).is_some());
    let semantics = question.request.scenario.semantics.or(by_base).unwrap_or(Semantics::AnswerSet);
    let purpose = purpose(question, semantics, question.request.witness)?;
    let world = world(question, &purpose)?;
    let mut answer = build!(ModelsAnswer { semantics: Some(semantics), remarks: question.remarks(&world, true) });
    let mut literals = shown.literals(&question.scenario, &world.grounding, &world.bound.asked);
    literals.retain(|literal| semantics == Semantics::AnswerSet || !literal.is_negative());
    listing::sort(question.rules, &world.grounding, &mut literals);
    let outcome = Encoding::new(question, &world, semantics).and_then(|encoding| {
        let shown = literals.into_iter().map(|literal| (literal, listing::text(&world.grounding, literal))).collect();
        ModelSearch { question, world: &world, encoding, shown, answer: &mut answer }.run(sink, &purpose)
    });
    stopped_early(question, outcome, &mut answer.remarks)?;
    Ok(answer)
}

fn logic_of(semantics: Semantics) -> Option<Logic> {
    match semantics {
        Semantics::AnswerSet => Some(Logic::AnswerSet),
        Semantics::Stable | Semantics::Supported | Semantics::PartialStable => Some(Logic::Stable),
        _ => None,
    }
}

pub fn purpose(question: &Question<'_>, semantics: Semantics, replayable: bool) -> Result<Purpose> {
    let Some(logic) = logic_of(semantics) else {
        let error = Diagnostic::new(format!("`{semantics}` has one three-valued result rather than models"));
        return Err(Error::usage(error.with_help("use `eval`")));
    };
    let rules = question.rules;
    let negated = |rule: &&crate::rules::Rule| {
        rule.written != WrittenId::UNWRITTEN && rule.head.as_ref().is_some_and(|head| head.relation.is_negative())
    };
    if let Some(rule) = rules.rules.iter().find(negated).filter(|_| logic == Logic::Stable) {
        let message = format!("{} has a negated head, which `{semantics}` has no meaning for", rules.rule_name(rule));
        return Err(rules.program.diagnostic(rules.span(rule), message).with_help("use --semantics answer-set").into());
    }
    let optional = semantics != Semantics::Supported;
    let loops = KeptLoops { closed: replayable || !optional, optional, ..KeptLoops::default() };
    Ok(Purpose { simplify: !replayable, replayable, ..Purpose::new(logic, loops, question.request.depth) })
}

pub fn world(question: &Question<'_>, purpose: &Purpose) -> Result<World> {
    let mut world = question.world(purpose)?;
    if let Some(Truncation::Depth(rule)) = world.grounding.truncation {
        let (rules, rule) = (question.rules, &question.rules.rules[rule]);
        let message = format!(
            "{} builds terms past the limit of --depth, and a model cannot leave them unknown",
            rules.rule_name(rule)
        );
        return Err(rules
            .program
            .diagnostic(rules.span(rule), message)
            .with_help("bound the rule with a condition")
            .into_limit()
            .into());
    }
    // What a loop's truncation leaves out can never fire.
    world.overlay.fix(&world.grounding.circuit, Node::CUT.gate(), Some(REFUTED));
    Ok(world)
}

/// For each atom asked for: true if it is in every optimal model, false if in none, and else unknown. With no model each
/// is both, and the second value is false.
pub fn agreement(question: &Question<'_>, purpose: &Purpose, semantics: Semantics) -> Result<(Vec<Rails>, bool)> {
    let world = world(question, purpose)?;
    let mut encoding = Encoding::new(question, &world, semantics)?;
    if !encoding.solver().solve(&[])? {
        return Ok((vec![DERIVED | REFUTED; world.bound.asked.len()], false));
    }
    encoding.optimise()?;
    let literals: Vec<[Lit; 1]> = world.bound.asked.iter().map(|&atom| [encoding.literal(TRUE, atom)]).collect();
    let (somewhere, everywhere, outcome) =
        encoding.consequences(&literals.iter().map(|own| &own[..]).collect::<Vec<_>>(), true, true);
    outcome.map(|()| {
        (
            somewhere
                .into_iter()
                .zip(everywhere)
                .map(|(some, every)| Rails::from(every) | Rails::from(!some) << 1)
                .collect(),
            true,
        )
    })
}

struct ModelSearch<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    encoding: Encoding<'a>,
    shown: Vec<(Node, String)>,
    answer: &'a mut ModelsAnswer,
}

impl ModelSearch<'_> {
    fn run(mut self, sink: Sink<'_, Model>, purpose: &Purpose) -> Result<()> {
        let request = self.question.request;
        self.answer.satisfiable = Some(self.encoding.solver().solve(&[])?);
        if self.answer.satisfiable == Some(false) {
            self.answer.complete = true;
            let effort = self.encoding.solver().conflicts();
            self.answer.clash = Some(clash::find(self.question, purpose, self.encoding.semantics, effort)?);
            return Ok(());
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
        let mut solutions = Solutions::after_first(&self.encoding.translation.solver, self.encoding.distinguishing());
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
            unknown: (encoding.semantics == Semantics::PartialStable).then(undecided),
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
