//! Takes a command to the reasoner and its answer to the output.

use std::io::{BufWriter, Write};
use std::mem::ManuallyDrop;

use serde::Serialize;
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::{Remarks, Request};

use crate::arguments::{Command, Common};
use crate::failure::Failure;
use crate::{input, text};

pub fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Team(command) => crate::team::run(command),
        Command::Eval { common, semantics, witness } => {
            let mut job = Job::new(&common)?;
            job.request.scenario.semantics = semantics.or(job.request.scenario.semantics);
            job.request.witness |= witness;
            let answer = job.base.eval(&job.request, &job.cancellation)?;
            job.print(&answer, &answer.remarks, || text::eval(&answer, &job.request))
        }
        Command::Check { common } => {
            let job = Job::new(&common)?;
            let answer = job.base.check(&job.request, &job.cancellation)?;
            job.print(&answer, &answer.remarks, || text::check(&answer))
        }
        Command::Rules { common, duals, transformed } => {
            let mut job = Job::new(&common)?;
            job.request.scenario.duals = duals.then_some(true).or(job.request.scenario.duals.filter(|duals| !duals));
            job.request.transformed |= transformed;
            let answer = job.base.rules(&job.request, &job.cancellation)?;
            job.print(&answer, &answer.remarks, || text::rules(&answer))
        }
    }
}

struct Job {
    /// The process ends after one answer, and freeing a large base takes longer than that does.
    base: ManuallyDrop<KnowledgeBase>,
    request: Request,
    cancellation: Cancellation,
    json: bool,
}

impl Job {
    fn new(common: &Common) -> Result<Job, Failure> {
        let request = input::request(common)?;
        Ok(Job {
            base: ManuallyDrop::new(input::load(common)?),
            request,
            cancellation: Cancellation::default(),
            json: common.json,
        })
    }

    fn print(
        &self,
        answer: &impl Serialize,
        remarks: &Remarks,
        for_people: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        for warning in &remarks.warnings {
            // A warning that cannot be shown is no reason to hold back the answer.
            let _ = write!(anstream::stderr(), "{}", text::diagnostic("warning", warning));
        }
        if !self.json {
            return Ok(anstream::stdout().write_all((for_people() + &text::notes(remarks)).as_bytes())?);
        }
        let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
        serde_json::to_writer(&mut out, answer).map_err(std::io::Error::from)?;
        Ok(writeln!(out).and_then(|()| out.flush())?)
    }
}
