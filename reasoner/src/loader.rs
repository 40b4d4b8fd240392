//! From the bytes of files to a compiled base, within a time limit.

use suppose_kb::internal::Stop;
use suppose_kb::{Diagnostic, LoadOptions, Program, Source};
use suppose_ui_protocol::Request;

use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::edits::Variation;
use crate::error::Result;
use crate::prepared::Compiled;
use crate::rules::Rules;

/// Decodes, parses and compiles sources until its time is up or it is cancelled. It then fails with
/// [`ErrorKind::Limit`](crate::ErrorKind::Limit).
///
/// ```
/// use suppose_kb::LoadOptions;
/// use suppose_reasoner::{Cancellation, ErrorKind, Loader};
///
/// let cancellation = Cancellation::default();
/// let loader = Loader::new(Some(30.0), &cancellation)?;
/// let source = loader.decode("birds.lp", b"bird(tweety).".to_vec())?;
/// assert!(loader.load(vec![source.clone()], &LoadOptions::default()).is_ok());
/// cancellation.cancel();
/// assert_eq!(loader.load(vec![source], &LoadOptions::default()).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), suppose_reasoner::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Loader {
    budget: Budget,
}

impl Loader {
    /// `timeout` is in seconds from now, for all calls together.
    pub fn new(timeout: Option<f64>, cancellation: &Cancellation) -> Result<Self> {
        Ok(Loader { budget: Budget::new(&build!(Request { timeout }), cancellation)? })
    }

    pub(crate) fn within(budget: &Budget) -> Self {
        Loader { budget: budget.clone() }
    }

    /// Like [`Source::decode`].
    pub fn decode(&self, name: impl Into<String>, bytes: Vec<u8>) -> Result<Source> {
        self.check()?;
        Ok(Source::decode_until(name, bytes, &self.stop())?)
    }

    /// Like [`KnowledgeBase::load`].
    pub fn load(&self, sources: Vec<Source>, options: &LoadOptions) -> Result<KnowledgeBase> {
        self.compile(self.parse(sources, options)?)
    }

    pub(crate) fn parse(&self, sources: Vec<Source>, options: &LoadOptions) -> Result<Program> {
        let mut options = options.clone();
        options.stop = self.stop();
        Ok(suppose_kb::load(sources, &options)?)
    }

    /// Fails once it has to stop. It is for a caller that waits for sources, or for another loader.
    pub fn check(&self) -> Result<()> {
        self.interruption().map_or(Ok(()), |reason| Err(reason.into()))
    }

    pub(crate) fn compile(&self, program: Program) -> Result<KnowledgeBase> {
        let _growth = self.budget.growth();
        let rules = Rules::lower(program, &self.budget)?;
        Variation::of_base(&rules, &mut rules.program.values.clone())?;
        Ok(KnowledgeBase::of(Compiled::new(rules).into()))
    }

    fn interruption(&self) -> Option<Diagnostic> {
        self.budget.is_spent().then(|| self.budget.interruption(Diagnostic::new("the sources were still being read")))
    }

    fn stop(&self) -> Stop {
        let loader = self.clone();
        Stop::new(move || loader.interruption())
    }
}

impl KnowledgeBase {
    /// Compiles parsed sources.
    pub fn new(program: Program) -> Result<Self> {
        Loader::new(None, &Cancellation::default())?.compile(program)
    }

    /// Parses and compiles sources. A [`Loader`] does so within a time limit.
    pub fn load(sources: Vec<Source>, options: &LoadOptions) -> Result<Self> {
        Loader::new(None, &Cancellation::default())?.load(sources, options)
    }

    /// Parses and compiles the text of one rule file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::load(vec![Source::new("<text>", text)], &LoadOptions::default())
    }
}
