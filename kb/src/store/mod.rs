//! Named bases, each a history of revisions, in one folder. The folder's format is stable; this module is not.
//!
//! A write puts its contents down first, where nothing points to them, and then makes them reachable with one atomic
//! batch. So a crash leaves either the whole write or only litter, which the next start sweeps up. Nothing is
//! written to a folder, not even by sled as it opens, until an [`Inspection`] has found it sound.

mod archive;
mod disk;
mod folder;
mod image;
mod inspection;
mod keys;
mod names;
mod records;
mod remains;
mod room;
mod seal;
#[cfg(test)]
mod tests;
mod tokens;

use std::fmt;
use std::path::Path;

use sha2::{Digest, Sha256};

pub use archive::Archive;
pub use inspection::Inspection;
pub use names::{check_base_name, check_file_count, check_file_name, check_label, check_message};
pub use records::{Base, Draft, File, Options, Revision, SavedScenario, Token};

use disk::{Disk, Write};

/// Why the store refused.
#[derive(Debug)]
pub enum Error {
    /// A name, an archive or a folder is not what it should be.
    Invalid(String),
    /// Something is too large.
    Limit(String),
    /// There is no such thing.
    NotFound(String),
    /// There is such a thing already.
    Exists(String),
    /// The base is no longer at the revision that the write started from.
    Moved,
    /// Another process holds the folder.
    Locked,
    /// The disk failed, or what it holds is damaged.
    Storage(String),
}

type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Error::Invalid(text)
            | Error::Limit(text)
            | Error::NotFound(text)
            | Error::Exists(text)
            | Error::Storage(text) => text,
            Error::Moved => "the base has changed in the meantime",
            Error::Locked => "another process holds the data folder",
        })
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::Storage(format!("the data folder cannot be read or written: {error}"))
    }
}

impl From<sled::Error> for Error {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Io(error) => error.into(),
            other => Error::Storage(format!("the data folder is damaged: {other}")),
        }
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Error::Storage(format!("a record in the data folder is damaged: {error}"))
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

fn random<const N: usize>() -> Result<String> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Storage(format!("the system gives no random bytes: {error}")))?;
    Ok(hex(&bytes))
}

/// The time, as records have it.
pub fn now() -> String {
    humantime::format_rfc3339_seconds(std::time::SystemTime::now()).to_string()
}

fn no_such_base(name: &str, names: impl Iterator<Item = String>) -> Error {
    let meant = crate::diagnostic::closest(name, names).map(|meant| format!("; did you mean `{meant}`?"));
    Error::NotFound(format!("there is no base `{name}`{}", meant.unwrap_or_default()))
}

/// Present once any base has been stored.
const USED: &str = "used";

/// An open data folder. It can be shared between threads, and admits one process.
pub struct Store {
    disk: Disk,
}

impl Store {
    /// Opens a data folder, or makes one where there is nothing yet. A damaged one is refused untouched.
    pub fn open(folder: &Path) -> Result<Store> {
        Ok(Store { disk: Disk::open(folder)? })
    }

    /// Whether no base has ever been stored.
    pub fn is_unused(&self) -> Result<bool> {
        Ok(self.disk.record::<bool>(USED)?.is_none())
    }

    /// Every base, by name.
    pub fn bases(&self) -> Result<Vec<Base>> {
        self.disk.records("base/")
    }

    /// The base of this name, if there is one.
    pub fn find(&self, name: &str) -> Result<Option<Base>> {
        self.disk.record(&Base::key(name))
    }

    /// The base of this name.
    pub fn base(&self, name: &str) -> Result<Base> {
        let names = || self.bases().unwrap_or_default().into_iter().map(|base| base.name);
        self.find(name)?.ok_or_else(|| no_such_base(name, names()))
    }

    /// One revision of a base.
    pub fn revision(&self, base: &Base, number: u64) -> Result<Revision> {
        self.disk.record(&base.revision_key(number))?.ok_or_else(|| {
            Error::NotFound(format!("`{}` has no revision {number}; its newest is {}", base.name, base.newest))
        })
    }

    /// The bytes of a file, checked against its hash.
    pub fn read(&self, base: &Base, file: &File) -> Result<Vec<u8>> {
        let bytes = self.disk.bytes(&base.content_key(&file.sha256))?;
        match bytes.filter(|bytes| sha256(bytes) == file.sha256) {
            Some(bytes) => Ok(bytes),
            None if self.base(&base.name)?.id != base.id => Err(Error::Moved),
            None => Err(Error::Storage(format!("the stored copy of {} in `{}` is damaged", file.name, base.name))),
        }
    }

    /// Adds a revision after `parent`'s newest, or as the first of a new base. It is on disk when this returns.
    pub fn commit(&self, name: &str, parent: Option<&Base>, draft: Draft<'_>) -> Result<(Base, Revision)> {
        check_base_name(name)?;
        let revision = draft.revision(parent.map_or(1, |parent| parent.newest + 1));
        revision.check()?;
        let mut write = self.disk.write()?;
        if self.find(name)?.as_ref() != parent {
            return Err(Error::Moved);
        }
        let id = parent.map_or_else(random::<8>, |parent| Ok(parent.id.clone()))?;
        let base = Base { name: name.to_owned(), id, newest: revision.revision };
        for (file, (_, bytes)) in revision.sources.iter().zip(draft.files) {
            write.stage(&base.content_key(&file.sha256), bytes)?;
        }
        write.put(&base.revision_key(revision.revision), &revision)?;
        write.put_base(&base)?;
        write.commit().map(|()| (base, revision))
    }

    /// Removes a base with its history and scenarios, unless it has changed.
    pub fn remove(&self, base: &Base) -> Result<()> {
        let mut write = self.disk.write()?;
        if self.base(&base.name)? != *base {
            return Err(Error::Moved);
        }
        write.remove(&Base::key(&base.name))?;
        write.discard(&base.prefix())?;
        write.commit()
    }

    /// A base's saved scenarios, by name.
    pub fn scenarios(&self, base: &Base) -> Result<Vec<SavedScenario>> {
        self.disk.records(&base.scenario_key(""))
    }

    /// One saved scenario.
    pub fn scenario(&self, base: &Base, name: &str) -> Result<SavedScenario> {
        (self.disk.record(&base.scenario_key(name))?)
            .ok_or_else(|| Error::NotFound(format!("`{}` has no scenario `{name}`", base.name)))
    }

    /// Saves a scenario, in place of any of the same name.
    pub fn save_scenario(&self, base: &Base, scenario: &SavedScenario) -> Result<()> {
        scenario.check(base.newest)?;
        let mut write = self.disk.write()?;
        if self.base(&base.name)?.id != base.id {
            return Err(Error::Moved);
        }
        write.put(&base.scenario_key(&scenario.name), scenario)?;
        write.commit()
    }

    /// Removes a saved scenario.
    pub fn remove_scenario(&self, base: &Base, name: &str) -> Result<()> {
        let mut write = self.disk.write()?;
        self.scenario(base, name)?;
        write.remove(&base.scenario_key(name))?;
        write.commit()
    }
}

impl Write<'_> {
    fn put_base(&mut self, base: &Base) -> Result<()> {
        self.put(USED, &true)?;
        self.put(&Base::key(&base.name), base)
    }
}
