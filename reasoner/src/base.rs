//! A compiled knowledge base, and the commands that it answers.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use suppose_kb::{Diagnostic, LoadOptions, Program, Source};
use suppose_ui_protocol::{
    Answer, CheckAnswer, Command, CompareAnswer, EvalAnswer, Explanation, ExtensorsAnswer, HowAnswer, LintAnswer,
    Model, ModelsAnswer, Request, RulesAnswer, WhyAnswer,
};

use crate::budget::{Budget, Cancellation};
use crate::collected::Collected;
use crate::commands::{self, Question};
use crate::error::{Error, Result};
use crate::ground::{Bound, Grounding, Purpose};
use crate::rules::Rules;
use crate::scenario::Scenario;

const KEPT_GROUNDINGS: usize = 4;

/// A knowledge base that is ready to be asked. It can be shared between threads.
///
/// It grounds itself for the first request, and again only for one whose hypotheses or settings need other instances.
#[derive(Debug)]
pub struct KnowledgeBase {
    pub(crate) rules: Rules,
    /// The most recently used is last.
    groundings: Mutex<Vec<Kept>>,
}

#[derive(Debug)]
struct Kept {
    purpose: Purpose,
    scenario: String,
    grounding: Arc<Grounding>,
}

impl KnowledgeBase {
    /// Compiles parsed sources.
    pub fn new(program: Program) -> Result<Self> {
        Ok(KnowledgeBase { rules: Rules::lower(program)?, groundings: Mutex::default() })
    }

    /// Parses and compiles sources.
    pub fn load(sources: Vec<Source>, options: &LoadOptions) -> Result<Self> {
        Self::new(suppose_kb::load(sources, options)?)
    }

    /// Parses and compiles the text of one rule file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::load(vec![Source::new("<text>", text)], &LoadOptions::default())
    }

    /// Answers any command.
    pub fn answer(&self, command: Command, request: &Request, cancellation: &Cancellation) -> Result<Answer> {
        match command {
            Command::Eval => self.eval(request, cancellation).map(Answer::from),
            Command::Check => self.check(request, cancellation).map(Answer::from),
            Command::Models => self.models(request, cancellation).map(Answer::from),
            Command::Extensors => self.extensors(request, cancellation).map(Answer::from),
            Command::How => self.how(request, cancellation).map(Answer::from),
            Command::Why => self.why(request, cancellation).map(Answer::from),
            Command::Compare => self.compare(request, cancellation).map(Answer::from),
            Command::Lint => self.lint(request, cancellation).map(Answer::from),
            Command::Rules => self.rules(request, cancellation).map(Answer::from),
            other => Err(Error::usage(Diagnostic::new(format!("this version has no command `{other}`")))),
        }
    }

    /// Roughly how many bytes the base and the groundings that it keeps take up. It grows as the base is asked.
    pub fn memory(&self) -> usize {
        let program = &self.rules.program;
        let text: usize = program.sources.iter().map(|source| source.text().len()).sum();
        let own = text
            + 60 * program.values.count()
            + 24 * program.facts.atoms().len()
            + 400 * self.rules.rules.len()
            + 150 * self.rules.leaves.len();
        let grounding = |kept: &Kept| {
            let Grounding { values, circuit, .. } = &*kept.grounding;
            kept.scenario.len() + 64 * values.count() + 32 * circuit.gate_count() + 16 * circuit.edges().len()
        };
        own + self.groundings.lock().unwrap_or_else(PoisonError::into_inner).iter().map(grounding).sum::<usize>()
    }

    /// What follows under the request's scenario.
    pub fn eval(&self, request: &Request, cancellation: &Cancellation) -> Result<EvalAnswer> {
        commands::eval(Question::new(self, request, cancellation)?)
    }

    /// Which kinds of extensor the request's hypotheses are.
    pub fn check(&self, request: &Request, cancellation: &Cancellation) -> Result<CheckAnswer> {
        commands::check(Question::new(self, request, cancellation)?)
    }

    /// The models. A search that is stopped answers with what it has.
    pub fn models(&self, request: &Request, cancellation: &Cancellation) -> Result<ModelsAnswer> {
        let size =
            |model: &Model| model.true_atoms.len() + model.witness.as_ref().map_or(0, |witness| witness.assume.len());
        let mut collected = Collected::new(size);
        let mut answer = self.stream_models(request, cancellation, |model| collected.add(model))?;
        answer.models = collected.finish(&mut answer.remarks);
        Ok(answer)
    }

    /// Like [`KnowledgeBase::models`], but hands each model to `each` as it is found and keeps none.
    pub fn stream_models(
        &self,
        request: &Request,
        cancellation: &Cancellation,
        mut each: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<ModelsAnswer> {
        commands::models(Question::new(self, request, cancellation)?, &mut each)
    }

    /// The extensors of one kind. A search that is stopped answers with what it has.
    pub fn extensors(&self, request: &Request, cancellation: &Cancellation) -> Result<ExtensorsAnswer> {
        let mut collected = Collected::new(Vec::len);
        let mut answer = self.stream_extensors(request, cancellation, |set| collected.add(set))?;
        answer.extensors = collected.finish(&mut answer.remarks);
        Ok(answer)
    }

    /// Like [`KnowledgeBase::extensors`], but hands each set to `each` as it is found and keeps none.
    pub fn stream_extensors(
        &self,
        request: &Request,
        cancellation: &Cancellation,
        mut each: impl FnMut(Vec<String>) -> ControlFlow<()>,
    ) -> Result<ExtensorsAnswer> {
        commands::extensors(Question::new(self, request, cancellation)?, &mut each)
    }

    /// How a goal could be derived. A search that is stopped answers with what it has.
    pub fn how(&self, request: &Request, cancellation: &Cancellation) -> Result<HowAnswer> {
        let mut collected = Collected::new(|explanation: &Explanation| 2 * explanation.assume.len());
        let mut answer = self.stream_how(request, cancellation, |explanation| collected.add(explanation))?;
        answer.explanations = collected.finish(&mut answer.remarks);
        Ok(answer)
    }

    /// Like [`KnowledgeBase::how`], but hands each explanation to `each` as it is found and keeps none.
    pub fn stream_how(
        &self,
        request: &Request,
        cancellation: &Cancellation,
        mut each: impl FnMut(Explanation) -> ControlFlow<()>,
    ) -> Result<HowAnswer> {
        commands::how(Question::new(self, request, cancellation)?, &mut each)
    }

    /// Why a literal is true, false, unknown or in conflict.
    pub fn why(&self, request: &Request, cancellation: &Cancellation) -> Result<WhyAnswer> {
        commands::why(Question::new(self, request, cancellation)?)
    }

    /// Each shown atom under every semantics, with its standing.
    pub fn compare(&self, request: &Request, cancellation: &Cancellation) -> Result<CompareAnswer> {
        commands::compare(Question::new(self, request, cancellation)?)
    }

    /// The base's class, and what in it looks like a slip.
    pub fn lint(&self, request: &Request, cancellation: &Cancellation) -> Result<LintAnswer> {
        commands::lint(Question::new(self, request, cancellation)?)
    }

    /// The rules, with their ids and marks.
    pub fn rules(&self, request: &Request, cancellation: &Cancellation) -> Result<RulesAnswer> {
        commands::rules(Question::new(self, request, cancellation)?)
    }

    /// A grounding that is exact for the scenario, and the scenario's literals in it.
    pub(crate) fn ground(
        &self,
        scenario: &Scenario,
        purpose: &Purpose,
        budget: &Budget,
    ) -> Result<(Arc<Grounding>, Bound)> {
        let key = scenario.key();
        let lock = || self.groundings.lock().unwrap_or_else(PoisonError::into_inner);
        let reuse = |kept: &Kept| match &kept.grounding {
            grounding if kept.purpose != *purpose || grounding.size > budget.max_ground => None,
            grounding if kept.scenario == key => Some((grounding.clone(), grounding.bound.clone())),
            grounding if grounding.is_pruned => None,
            grounding => Some((grounding.clone(), grounding.bind(scenario)?)),
        };
        let mut kept = lock();
        if let Some((at, found)) = kept.iter().enumerate().rev().find_map(|(at, kept)| Some((at, reuse(kept)?))) {
            kept[at..].rotate_left(1);
            return Ok(found);
        }
        drop(kept);
        let grounding = Arc::new(Grounding::new(&self.rules, scenario, purpose, budget)?);
        // How much a truncated grounding holds depends on the request's limits.
        if grounding.truncation.is_none() {
            let mut kept = lock();
            let excess = (kept.len() + 1).saturating_sub(KEPT_GROUNDINGS);
            kept.drain(..excess);
            kept.push(Kept { purpose: purpose.clone(), scenario: key, grounding: grounding.clone() });
        }
        Ok((grounding.clone(), grounding.bound.clone()))
    }
}
