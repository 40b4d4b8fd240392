//! Reads the files that the arguments name.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use suppose_kb::{LoadOptions, Source};
use suppose_reasoner::{Error, KnowledgeBase, Loader};
use suppose_ui_protocol::Request;

use crate::arguments::{Common, DateOrder, DecimalMark, Sources};
use crate::failure::{BAD_INPUT, Failure, LIMIT};

/// A little over the limit for one source, so that an endless stream is refused rather than read.
const MAX_READ: u64 = suppose_kb::internal::MAX_SOURCE_BYTES as u64 + 1;
const WATCH_PERIOD: Duration = Duration::from_millis(10);

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MAX_READ) as usize + 1);
    file.take(MAX_READ).read_to_end(&mut bytes).map(|_| bytes)
}

fn read_included(path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
    Ok((path.canonicalize()?, read_bytes(path)?))
}

pub fn read_source(path: &Path) -> Result<Source, Failure> {
    let (name, bytes) = if path == Path::new("-") {
        let mut bytes = Vec::new();
        ("<stdin>".into(), io::stdin().take(MAX_READ).read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.to_string_lossy(), read_bytes(path))
    };
    let bytes = bytes.map_err(|error| Failure::new(BAD_INPUT, format!("cannot read {name}: {error}")))?;
    Ok(Source::decode(name, bytes).map_err(Error::from)?)
}

pub fn load_options(sources: &Sources) -> LoadOptions {
    let mut options = LoadOptions::default();
    options.no_header = sources.no_header;
    options.constants.clone_from(&sources.constants);
    options.include = Some(read_included);
    options.decimal_mark = sources.decimal_mark.map(|mark| match mark {
        DecimalMark::Point => suppose_kb::DecimalMark::Point,
        DecimalMark::Comma => suppose_kb::DecimalMark::Comma,
    });
    options.date_order = sources.date_order.map(|order| match order {
        DateOrder::DayFirst => suppose_kb::DateOrder::DayFirst,
        DateOrder::MonthFirst => suppose_kb::DateOrder::MonthFirst,
    });
    options
}

/// Reading can wait on a pipe or a server, where it could not look at a clock, so another thread ends the process.
fn watch(loader: Loader) -> Sender<()> {
    let (reading, ended) = mpsc::channel();
    std::thread::spawn(move || {
        while ended.recv_timeout(WATCH_PERIOD) == Err(RecvTimeoutError::Timeout) {
            if let Err(stopped) = loader.check() {
                Failure::from(stopped).report();
                std::process::exit(LIMIT.into());
            }
        }
    });
    reading
}

pub fn load(common: &Common, loader: &Loader) -> Result<KnowledgeBase, Failure> {
    let reading = watch(loader.clone());
    let (texts, options) = crate::stored::gather(&common.sources, &common.store)?;
    drop(reading);
    Ok(loader.load(texts, &options)?)
}

pub fn not_a_scenario(source: &Source, error: &serde_json::Error) -> Failure {
    let failure = Failure::new(BAD_INPUT, format!("{} is not a scenario: {error}", source.name()));
    match error.is_data() {
        true => failure,
        false => failure.with_help(r#"write JSON such as {"set": ["p"]}, with straight double quotes and no comments"#),
    }
}

/// A scenario file, or the witness in a saved answer.
fn read_scenario(path: &Path) -> Result<Request, Failure> {
    let source = read_source(path)?;
    let wrong = |error| not_a_scenario(&source, &error);
    let object: serde_json::Map<String, serde_json::Value> = serde_json::from_str(source.text()).map_err(wrong)?;
    match object.get("witness").filter(|witness| witness.is_object()) {
        Some(witness) => serde_json::from_value(witness.clone()).map_err(wrong),
        None => serde_json::from_str(source.text()).map_err(wrong),
    }
}

/// The request that the common options make. Lists add to those of `--scenario`, and other options replace its own.
pub fn request(common: &Common) -> Result<Request, Failure> {
    let options = &common.scenario;
    let mut request = options.file.as_deref().map(read_scenario).transpose()?.unwrap_or_default();
    let scenario = &mut request.scenario;
    scenario.assume.extend_from_slice(&options.assume);
    scenario.set.extend_from_slice(&options.set);
    scenario.value.extend_from_slice(&options.value);
    scenario.waive.extend_from_slice(&options.waive);
    scenario.fail.extend_from_slice(&options.fail);
    scenario.mark.extend_from_slice(&options.mark);
    scenario.unmark.extend_from_slice(&options.unmark);
    scenario.marking = options.marking.or(scenario.marking);
    scenario.overrides |= options.overrides;
    scenario.duals = options.no_duals.then_some(false).or(scenario.duals);
    request.show.extend_from_slice(&common.show);
    request.timeout = common.timeout.or(request.timeout);
    request.max_ground = common.max_ground.or(request.max_ground);
    request.depth = common.depth.or(request.depth);
    Ok(request)
}
