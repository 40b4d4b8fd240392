//! Takes a command to the reasoner and its answer to the output.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::time::Instant;

use clap::CommandFactory;
use suppose_reasoner::{Cancellation, KnowledgeBase, Loader};
use suppose_ui_protocol::{Model, Request, Semantics};

use crate::arguments::{Cli, Command, Common};
use crate::failure::Failure;
use crate::output::{self, Output};
use crate::{batch, input, interview, text};

/// The status of a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Stored(command) => crate::stored::run(command),
        Command::Completions { shell } => {
            // clap_complete panics if a write fails, as it does into a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "suppose", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        Command::Eval { common, semantics, witness, trace } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, semantics)?;
            request.witness |= witness;
            request.trace |= trace;
            let answer = base.eval(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::trace(&answer.trace) + &text::eval(&answer, &request))
        }
        Command::Table { common, options, semantics } => {
            let Job { base, request, cancellation, output } = Job::new(&common, semantics)?;
            options.run(&base, request, &cancellation, output)
        }
        Command::Remedies { common, goal, levers, limit, semantics } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, semantics)?;
            request.goal.extend(goal);
            request.limit = limit.or(request.limit);
            levers.add_to(&mut request);
            let answer = base.remedies(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::remedies(&answer))
        }
        Command::Questions { common, goal, vary, interactive, semantics } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, semantics)?;
            request.goal.extend(goal);
            request.vary.extend(vary);
            if interactive {
                // The next Ctrl-C then ends the process, which may be waiting for an answer.
                cancellation.cancel();
                return interview::run(&base, request, output);
            }
            let answer = base.questions(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::questions(&answer))
        }
        Command::Chance { common, goal, importance, options, threads, semantics } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, semantics)?;
            request.goal.extend(goal);
            (request.importance, request.threads) = (importance || request.importance, threads.or(request.threads));
            options.add_to(&mut request);
            let answer = base.chance(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::chance(&answer))
        }
        Command::Test { common, options, semantics } => {
            let Job { base, request, cancellation, output } = Job::new(&common, semantics)?;
            options.run(&base, request, &cancellation, output)
        }
        Command::Check { common } => {
            let Job { base, request, cancellation, output } = Job::new(&common, None)?;
            let answer = base.check(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::check(&answer))
        }
        Command::Compare { common, prolog, goal, limit } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, None)?;
            request.goal.extend(goal);
            (request.prolog, request.limit) = (prolog || request.prolog, limit.or(request.limit));
            let answer = base.compare(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || {
                answer.prolog.as_ref().map_or_else(|| text::compare(&answer), text::prolog)
            })
        }
        Command::Query { common, goal, abduce, rounds, limit } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, None)?;
            request.goal.extend(goal);
            request.abduce |= abduce;
            (request.rounds, request.limit) = (rounds.or(request.rounds), limit.or(request.limit));
            let answer = base.query(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::query(&answer))
        }
        Command::Lint { common, prolog } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, None)?;
            request.prolog |= prolog;
            let answer = base.lint(&request, &cancellation)?;
            output.finish(&answer, &answer.remarks, || text::lint(&answer))
        }
        Command::Rules { common, duals, transformed, unfold, rounds } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, None)?;
            request.scenario.duals = duals.then_some(true).or(request.scenario.duals.filter(|duals| !duals));
            request.transformed |= transformed;
            (request.unfold, request.rounds) = (unfold.or(request.unfold), rounds.or(request.rounds));
            let answer = base.rules(&request, &cancellation)?;
            output.document(request.transformed).finish(&answer, &answer.remarks, || {
                answer.unfolded.as_ref().map_or_else(|| text::rules(&answer), text::unfolded)
            })
        }
        Command::Models { common, semantics, limit, witness, brave, cautious, project, threads, trace } => {
            let Job { base, mut request, cancellation, mut output } = Job::new(&common, semantics)?;
            request.limit = limit.or(request.limit);
            request.witness |= witness;
            request.brave |= brave;
            request.cautious |= cautious;
            request.project |= project;
            request.threads = threads.or(request.threads);
            request.trace |= trace;
            let traced = |model: &Model, number| text::model(model, number) + &text::trace(&model.trace);
            let answer = base.stream_models(&request, &cancellation, |model| output.item("models", &model, traced))?;
            output.finish(&answer, &answer.remarks, || text::models(&answer) + &text::trace(&answer.trace))
        }
        Command::How { common, goal, among, only, all_confirmed, max_size, likeliest, count, limit, semantics } => {
            let Job { base, mut request, cancellation, mut output } = Job::new(&common, semantics)?;
            request.goal.extend(goal);
            request.only.extend(only);
            request.among = among.or(request.among);
            request.all_confirmed |= all_confirmed;
            request.likeliest |= likeliest;
            request.count |= count;
            request.max_size = max_size.or(request.max_size);
            request.limit = limit.or(request.limit);
            let mut listed = text::Explanations::new(request.scenario.overrides);
            let each = |found| output.item("explanations", &found, |found, _| listed.next(found));
            let answer = base.stream_how(&request, &cancellation, each)?;
            output.finish(&answer, &answer.remarks, || text::how(&answer, &listed))
        }
        Command::Why { common, goal, semantics, format, all, unfold } => {
            let Job { base, mut request, cancellation, output } = Job::new(&common, semantics)?;
            request.goal.extend(goal);
            (request.format, request.all) = (format.or(request.format), all || request.all);
            let answer = base.why(&request, &cancellation)?;
            output.document(answer.drawing.is_some()).finish(&answer, &answer.remarks, || text::why(&answer, unfold))
        }
        Command::Batch {
            common,
            scenarios,
            sweep,
            over,
            output: path,
            column,
            chances,
            options,
            summary,
            threads,
            semantics,
        } => {
            let mut request = input::request(&common)?;
            (request.sweep, request.over, request.threads) = (sweep, over, threads.or(request.threads));
            request.summary |= summary;
            request.column.extend(column);
            request.chances |= chances;
            options.add_to(&mut request);
            let (start, ahead) = (Instant::now(), batch::read_ahead(&request, scenarios.as_deref()));
            let Job { base, request, cancellation, output } = Job::load(&common, request, semantics, start)?;
            let path = path.or_else(|| scenarios.as_ref().map(|_| "-".into()));
            let answer = batch::run(&base, &request, scenarios.as_deref(), ahead, path.as_deref(), &cancellation)?;
            if path.as_deref().is_some_and(batch::is_standard) {
                let is_news = answer.errors > 0 || answer.effects.is_some();
                output::aside(&answer.remarks, &if is_news { text::batch(&answer) } else { String::new() });
                return Ok(());
            }
            output.finish(&answer, &answer.remarks, || text::batch(&answer))
        }
        Command::Extensors { common, kind, limit, minimal } => {
            let Job { base, mut request, cancellation, mut output } = Job::new(&common, None)?;
            request.kind = kind.or(request.kind);
            request.limit = limit.or(request.limit);
            request.minimal |= minimal;
            let each = |set| output.item("extensors", &set, |set: &Vec<String>, number| text::extensor(set, number));
            let answer = base.stream_extensors(&request, &cancellation, each)?;
            output.finish(&answer, &answer.remarks, || text::extensors(&answer, request.minimal))
        }
    }
}

struct Job {
    /// The process ends after one answer, and freeing a large base takes longer than that does.
    base: ManuallyDrop<KnowledgeBase>,
    request: Request,
    cancellation: Cancellation,
    output: Output,
}

impl Job {
    fn new(common: &Common, semantics: Option<Semantics>) -> Result<Job, Failure> {
        Job::load(common, input::request(common)?, semantics, Instant::now())
    }

    /// The time limit counts from `start`.
    fn load(
        common: &Common,
        mut request: Request,
        semantics: Option<Semantics>,
        start: Instant,
    ) -> Result<Job, Failure> {
        request.scenario.semantics = semantics.or(request.scenario.semantics);
        let cancellation = on_interrupt(start);
        let base = ManuallyDrop::new(input::load(common, &Loader::new(request.timeout, &cancellation)?)?);
        Ok(Job { base, request, cancellation, output: Output::new(common.json) })
    }
}

/// The first Ctrl-C stops the loading, or the reasoning, which then answers with what it has. The second ends the process.
fn on_interrupt(start: Instant) -> Cancellation {
    let cancellation = Cancellation::timed_from(start);
    let handle = cancellation.clone();
    // Without a handler Ctrl-C still ends the process, so failing to set one is no error.
    let _ = ctrlc::set_handler(
        move || if handle.is_cancelled() { std::process::exit(INTERRUPTED) } else { handle.cancel() },
    );
    cancellation
}
