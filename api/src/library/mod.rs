//! The store together with the reasoner: nothing is written until it compiles.

mod cache;
mod diff;
mod edit;
mod inspect;
mod jobs;
mod scenarios;

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, Weak};

use suppose_kb::LoadOptions;
use suppose_kb::store::{self, Base, Store};
use suppose_reasoner::{Cancellation, KnowledgeBase, Loader};
use suppose_ui_protocol::server::{DateOrder, DecimalMark, Revision, SourceListing, SourceOptions};
use suppose_ui_protocol::{Request, object};
use tokio::sync::watch;

pub use edit::{BODY_MARK, Changes, Guard, Review, etag};
pub use inspect::{inspect, verify};
pub use jobs::{JobLimits, Jobs, is_json_lines};

use crate::error::{Error, Kind, Result};
use cache::Cache;

/// A base that a new data folder starts with: its name, and the names and texts of its files.
pub type Example = (&'static str, &'static [(&'static str, &'static str)]);

/// The most that one request may take.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub seconds: Option<f64>,
    pub ground: Option<u64>,
}

impl Limits {
    /// A request may ask for less, never for more.
    pub fn applied_to(self, mut request: Request) -> Request {
        request.timeout = request.timeout.into_iter().chain(self.seconds).reduce(f64::min);
        request.max_ground = request.max_ground.into_iter().chain(self.ground).min();
        request
    }
}

/// An open data folder.
pub struct Library {
    pub(crate) store: Store,
    pub(crate) cache: Cache,
    pub(crate) limits: Limits,
    /// Only a server runs them.
    pub(crate) jobs: Option<Jobs>,
    /// Edits of one base take turns, so that each is checked against the revision that it follows.
    turns: Mutex<HashMap<String, Weak<Mutex<()>>>>,
    /// Once set it stays so, or revoking the last token would open a running server to all.
    pub(crate) tokens_required: AtomicBool,
    /// Rings whenever any base or token changes.
    pub(crate) changes: watch::Sender<()>,
}

/// Where a running server leaves its address, for the message that others get.
pub(crate) const ADDRESS_FILE: &str = ".server";

fn unopened(folder: &Path, error: store::Error) -> Error {
    let store::Error::Locked = error else { return error.into() };
    let address = std::fs::read_to_string(folder.join(ADDRESS_FILE)).unwrap_or("URL".to_owned());
    Kind::LOCKED.because(format!(
        "another process holds {}; if it is `suppose serve`, stop it or go through it with `--server {address}`",
        folder.display()
    ))
}

impl Library {
    /// Opens a data folder, or makes one.
    pub fn open(folder: &Path) -> Result<Library> {
        const CACHE_BYTES: usize = 1 << 30;
        Library::open_with(folder, CACHE_BYTES, Limits::default())
    }

    pub(crate) fn open_with(folder: &Path, cache_bytes: usize, limits: Limits) -> Result<Library> {
        let store = Store::open(folder).map_err(|error| unopened(folder, error))?;
        // A server that was killed leaves it behind. It is only a hint, so failing to remove it is no matter.
        let _ = std::fs::remove_file(folder.join(ADDRESS_FILE));
        let (cache, changes) = (Cache::new(cache_bytes), watch::Sender::new(()));
        let tokens_required = AtomicBool::new(!store.tokens()?.is_empty());
        Ok(Library { store, cache, limits, jobs: None, tokens_required, turns: Mutex::default(), changes })
    }

    pub(crate) fn jobs(&self) -> Result<&Jobs> {
        self.jobs.as_ref().ok_or_else(|| Kind::USAGE.because("jobs need a server"))
    }

    pub(crate) fn files(&self, base: &Base, revision: &store::Revision) -> Result<Vec<(String, Vec<u8>)>> {
        revision.sources.iter().map(|file| Ok((file.name.clone(), self.store.read(base, file)?))).collect()
    }

    /// Compiles within the time that one request may take, and until its client leaves.
    pub(crate) fn loader(&self, cancellation: &Cancellation) -> Result<Loader> {
        Ok(Loader::new(self.limits.seconds, cancellation)?)
    }

    pub(crate) fn compiled(&self, base: &Base, number: u64, loader: &Loader) -> Result<Arc<KnowledgeBase>> {
        self.cache.get((base.id.clone(), number), loader, || {
            let revision = self.store.revision(base, number)?;
            compile(self.files(base, &revision)?, &source_options(&revision)?, loader)
        })
    }

    pub(crate) fn revision(&self, base: &Base, number: u64) -> Result<Revision> {
        describe(base, self.store.revision(base, number)?)
    }
}

/// How stored sources are read. They can never include a file.
pub fn load_options(options: &SourceOptions) -> LoadOptions {
    object!(LoadOptions {
        no_header: options.no_header,
        constants: options.constants.clone(),
        decimal_mark: options.decimal_mark.map(|mark| match mark {
            DecimalMark::Comma => suppose_kb::DecimalMark::Comma,
            _ => suppose_kb::DecimalMark::Point,
        }),
        date_order: options.date_order.map(|order| match order {
            DateOrder::DayFirst => suppose_kb::DateOrder::DayFirst,
            _ => suppose_kb::DateOrder::MonthFirst,
        }),
    })
}

fn compile(files: Vec<(String, Vec<u8>)>, options: &SourceOptions, loader: &Loader) -> Result<Arc<KnowledgeBase>> {
    let sources = files.into_iter().map(|(name, bytes)| loader.decode(name, bytes)).collect::<Result<_, _>>()?;
    Ok(Arc::new(loader.load(sources, &load_options(options))?))
}

fn source_options(revision: &store::Revision) -> Result<SourceOptions> {
    let unknown = |error| Kind::INPUT.because(format!("the options of revision {}: {error}", revision.revision));
    serde_json::from_value(revision.options.clone().into()).map_err(unknown)
}

fn describe(base: &Base, revision: store::Revision) -> Result<Revision, Error> {
    let options = source_options(&revision)?;
    let listing = |store::File { name, size, sha256 }| object!(SourceListing { name, size, sha256 });
    Ok(object!(Revision {
        kb: base.name.clone(),
        revision: revision.revision,
        author: revision.author,
        time: revision.time,
        message: revision.message,
        sources: revision.sources.into_iter().map(listing).collect(),
        options,
    }))
}
