//! A compiled knowledge base, and the commands that it answers.

use std::ops::ControlFlow;
use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{
    Answer, ChanceAnswer, CheckAnswer, Command, CompareAnswer, EvalAnswer, Explanation, ExtensorsAnswer, HowAnswer,
    LintAnswer, Model, ModelsAnswer, QueryAnswer, QuestionsAnswer, RemediesAnswer, Request, RulesAnswer, TableAnswer,
    TestAnswer, WhyAnswer,
};

use crate::budget::Cancellation;
use crate::collected::Collected;
use crate::commands;
use crate::commands::table::{Sheets, Table};
use crate::error::{Error, Result};
use crate::prepared::{Compiled, Edited};

/// A knowledge base that is ready to be asked. It can be shared between threads.
///
/// The first request works out the base's own result. Later ones cost what their scenario and their goal touch.
#[derive(Debug)]
pub struct KnowledgeBase {
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) sheets: Sheets,
}

impl KnowledgeBase {
    pub(crate) fn of(compiled: Arc<Compiled>) -> Self {
        KnowledgeBase { compiled, sheets: Sheets::default() }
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
            Command::Table => self.table(request, cancellation).map(Answer::from),
            Command::Remedies => self.remedies(request, cancellation).map(Answer::from),
            Command::Questions => self.questions(request, cancellation).map(Answer::from),
            Command::Test => self.test(request, cancellation).map(Answer::from),
            Command::Query => self.query(request, cancellation).map(Answer::from),
            Command::Chance => self.chance(request, cancellation).map(Answer::from),
            other => Err(Error::usage(Diagnostic::new(format!("this version has no command `{other}`")))),
        }
    }

    /// Roughly how many bytes the base and what it keeps for later questions take up. It grows as the base is asked.
    pub fn memory(&self) -> usize {
        self.compiled.memory() + self.sheets.memory()
    }

    /// What follows under the request's scenario.
    pub fn eval(&self, request: &Request, cancellation: &Cancellation) -> Result<EvalAnswer> {
        let edit = if request.trace { Edited::new } else { Edited::for_values };
        let edited = edit(&self.compiled, request, cancellation)?;
        let question = edited.question(request, cancellation)?;
        let mut answer = commands::eval(question.clone())?;
        commands::query::note_on_finite_universe(&question, &mut answer);
        answer.trace = request.trace.then(|| commands::trace::rounds(question)).transpose()?;
        Ok(answer)
    }

    /// For which individuals, named or not, a goal is true or false. One that is stopped answers with what it has decided.
    pub fn query(&self, request: &Request, cancellation: &Cancellation) -> Result<QueryAnswer> {
        commands::query::query(Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?)
    }

    /// How likely each value of each goal is, counted exactly or, with `samples`, estimated.
    pub fn chance(&self, request: &Request, cancellation: &Cancellation) -> Result<ChanceAnswer> {
        commands::chance(Edited::for_values(&self.compiled, request, cancellation)?.question(request, cancellation)?)
    }

    /// Which kinds of extensor the request's hypotheses are.
    pub fn check(&self, request: &Request, cancellation: &Cancellation) -> Result<CheckAnswer> {
        commands::check(Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?)
    }

    /// The models. A search that is stopped answers with what it has.
    pub fn models(&self, request: &Request, cancellation: &Cancellation) -> Result<ModelsAnswer> {
        let size = |model: &Model| {
            let steps = model.trace.iter().flatten().map(|step| 1 + step.literals.len() + step.guesses.len());
            let assumed = model.witness.as_ref().map_or(0, |witness| witness.assume.len());
            model.true_atoms.len() + assumed + steps.sum::<usize>()
        };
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
        commands::horizons::models(&self.compiled, request, cancellation, &mut each)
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
        commands::extensors(
            Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?,
            &mut each,
        )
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
        commands::how(Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?, &mut each)
    }

    /// Why a literal is true, false, unknown or in conflict.
    pub fn why(&self, request: &Request, cancellation: &Cancellation) -> Result<WhyAnswer> {
        commands::why(Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?)
    }

    /// Each shown atom under every semantics, with its standing.
    pub fn compare(&self, request: &Request, cancellation: &Cancellation) -> Result<CompareAnswer> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        let question = edited.question(request, cancellation)?;
        if request.prolog { commands::prolog::compare(question) } else { commands::compare(question) }
    }

    /// The base's class, and what in it looks like a slip.
    pub fn lint(&self, request: &Request, cancellation: &Cancellation) -> Result<LintAnswer> {
        commands::lint(Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?)
    }

    /// One row for each case, and one column for each shown predicate about the cases.
    pub fn table(&self, request: &Request, cancellation: &Cancellation) -> Result<TableAnswer> {
        self.tabulate(request, cancellation).map(Table::into_answer)
    }

    /// The same, still held by column.
    #[doc(hidden)]
    pub fn tabulate(&self, request: &Request, cancellation: &Cancellation) -> Result<Table> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        commands::table::table(&edited, edited.question(request, cancellation)?)
    }

    /// The cheapest changes that would make a goal hold. A search that is stopped answers with what it has proved.
    pub fn remedies(&self, request: &Request, cancellation: &Cancellation) -> Result<RemediesAnswer> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        commands::remedies(&edited, edited.question(request, cancellation)?)
    }

    /// The inputs and blank cells whose answers can still change a goal's value.
    pub fn questions(&self, request: &Request, cancellation: &Cancellation) -> Result<QuestionsAnswer> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        commands::questions(&edited, edited.question(request, cancellation)?)
    }

    /// Whether the base meets its `#expect`s, the request's `expected` results and, with `prove`, its constraints.
    pub fn test(&self, request: &Request, cancellation: &Cancellation) -> Result<TestAnswer> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        commands::test(&edited, edited.question(request, cancellation)?)
    }

    /// Fails, and names the rule, unless each case of the request's table can be decided without the others.
    #[doc(hidden)]
    pub fn check_cases_are_apart(&self, request: &Request, cancellation: &Cancellation) -> Result<()> {
        commands::table::check_apart(
            Edited::new(&self.compiled, request, cancellation)?.question(request, cancellation)?,
        )
    }

    /// The rules, with their ids and marks.
    pub fn rules(&self, request: &Request, cancellation: &Cancellation) -> Result<RulesAnswer> {
        let edited = Edited::new(&self.compiled, request, cancellation)?;
        let question = edited.question(request, cancellation)?;
        if request.unfold.is_some() {
            let remarks = build!(suppose_ui_protocol::Remarks {
                warnings: question.rules.warnings.iter().cloned().map(crate::error::to_protocol).collect()
            });
            return Ok(build!(RulesAnswer { unfolded: Some(commands::query::unfold(question)?), remarks }));
        }
        commands::rules(question)
    }
}
