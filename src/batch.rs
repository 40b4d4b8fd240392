//! The files and the progress bar of `batch`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use suppose_reasoner::{Cancellation, KnowledgeBase, Loader, Progress, ReadAhead, Scenarios};
use suppose_ui_protocol::{BatchAnswer, Request};
use tempfile::NamedTempFile;

use crate::failure::{BAD_INPUT, Failure};
use crate::results::{self, Form, draft_of};

/// Where the rows go.
enum Destination {
    Nowhere,
    /// Standard output or another stream, with whether its reader has gone.
    Stream(Box<dyn Write + Send>, bool),
    /// A file beside the real one, which takes its place when it is whole.
    Draft(NamedTempFile),
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Destination::Nowhere => Ok(bytes.len()),
            Destination::Stream(stream, is_closed) => {
                stream.write(bytes).inspect_err(|error| *is_closed = error.kind() == io::ErrorKind::BrokenPipe)
            }
            Destination::Draft(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Destination::Stream(stream, _) = self { stream.flush() } else { Ok(()) }
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

fn open_output(path: &Path) -> io::Result<Destination> {
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return Ok(Destination::Stream(Box::new(File::options().write(true).open(path)?), false));
    }
    draft_of(path).map(Destination::Draft)
}

fn is_json_lines(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["jsonl", "ndjson"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
}

/// Starts on a table that is a plain file. A pipe could keep the reader waiting, and could not be opened again by [`run`].
pub fn read_ahead(request: &Request, scenarios: Option<&Path>) -> Option<Box<ReadAhead>> {
    let path = scenarios.filter(|path| !is_standard(path) && !is_json_lines(path) && path.is_file())?;
    ReadAhead::start(request, File::open(path).ok()?)
}

/// With no `scenarios` it runs the request's sweep, and with no `output` it writes no rows.
pub fn run(
    base: &KnowledgeBase,
    request: &Request,
    scenarios: Option<&Path>,
    ahead: Option<Box<ReadAhead>>,
    output: Option<&Path>,
    cancellation: &Cancellation,
) -> Result<BatchAnswer, Failure> {
    let failure = |verb: &'static str, path: &Path| {
        let path = path.display().to_string();
        move |error: io::Error| Failure::new(BAD_INPUT, format!("cannot {verb} {path}: {error}"))
    };
    let mut input: Box<dyn Read + Send> = match scenarios.filter(|path| !is_standard(path)) {
        Some(path) => Box::new(File::open(path).map_err(failure("read", path))?),
        None => Box::new(io::stdin()),
    };
    let is_json = scenarios.is_some_and(is_json_lines);
    let form = output.map_or(Ok(Form::AsWritten), |path| Form::of(path, is_json))?;
    // Writing through a link must not replace the link.
    let target = output.map(|path| path.canonicalize().unwrap_or(path.to_owned()));
    let mut destination = match &target {
        None => Destination::Nowhere,
        Some(path) if is_standard(path) => Destination::Stream(Box::new(io::stdout()), false),
        Some(path) => open_output(path).map_err(failure("write", path))?,
    };
    let size = scenarios.and_then(|path| path.metadata().ok()).map(|metadata| metadata.len());
    let bar = if matches!(destination, Destination::Stream(..)) && io::IsTerminal::is_terminal(&io::stdout()) {
        ProgressBar::hidden()
    } else {
        ProgressBar::no_length()
    };
    bar.set_style(
        ProgressStyle::with_template("{wide_bar} {percent}%  {msg} rows  {eta} left")
            .unwrap_or(ProgressStyle::default_bar()),
    );
    let show = |progress: Progress| {
        progress.total.or(size).into_iter().for_each(|length| bar.set_length(length));
        bar.set_message(progress.rows.to_string());
        bar.set_position(if progress.total.is_some() { progress.rows } else { progress.bytes });
    };
    let scenarios = match (ahead.filter(|ahead| ahead.suits(base)), scenarios) {
        (Some(ahead), _) => Scenarios::ReadAhead(ahead),
        (None, Some(path)) if is_json_lines(path) => Scenarios::JsonLines(&mut input),
        (None, Some(_)) => Scenarios::Csv(&mut input),
        (None, None) => Scenarios::Sweep,
    };
    let answer = base.batch(request, scenarios, output.map(|_| &mut destination as _), &show, cancellation);
    bar.finish_and_clear();
    match (destination, target) {
        (Destination::Stream(_, true), _) => Err(io::Error::from(io::ErrorKind::BrokenPipe).into()),
        (Destination::Draft(mut draft), Some(path)) => {
            let mut answer = answer?;
            if form != Form::AsWritten {
                let table = std::mem::replace(&mut draft, draft_of(&path).map_err(failure("write", &path))?);
                let rows = table.reopen().map_err(failure("write", &path))?;
                form.convert(rows, draft.as_file_mut(), &Loader::new(request.timeout, cancellation)?)?;
            }
            draft.persist(&path).map_err(|error| error.error).map_err(failure("write", &path))?;
            answer.remarks.warnings.extend(output.and_then(|path| results::misnamed(path, is_json)));
            Ok(answer)
        }
        _ => Ok(answer?),
    }
}
