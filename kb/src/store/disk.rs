//! Values of any length in one sled tree, written atomically and durably.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::{self, Format, LOG};
use super::image::Image;
use super::inspection::Inspection;
use super::keys::{LITTER, chunked, chunks_of};
use super::seal::{TALLY, Tally, is_counted};
use super::{Result, room};

/// The room is checked again after this many chunks, which take much less than the spare that the check asks for.
const CHUNKS_A_CHECK: usize = 128;

enum Backend {
    Sled(sled::Db),
    /// sled needs room even to open. Until there is some, reads come from here.
    Image(Box<Image>),
}

/// What the writer keeps track of.
struct Ledger {
    tally: Tally,
    is_sealed: bool,
}

pub struct Disk {
    folder: PathBuf,
    /// A scan is not a snapshot, so a batch takes this to itself while it replaces records of several chunks.
    backend: RwLock<Backend>,
    writer: Mutex<Ledger>,
    _lock: File,
}

impl Disk {
    pub fn open(path: &Path) -> Result<Disk> {
        // A folder that is not ours does not even get a lock file.
        folder::format(path)?;
        let _lock = folder::lock(path)?;
        let format = folder::format(path)?;
        let (backend, tally) = match format {
            Format::Unmade => (Backend::Sled(folder::create(path)?), Tally::default()),
            _ => {
                Inspection::before_opening(path, format).map(|(image, tally)| (Backend::Image(image.into()), tally))?
            }
        };
        let writer = Mutex::new(Ledger { tally, is_sealed: format != Format::Unsealed });
        let disk = Disk { folder: path.to_owned(), backend: RwLock::new(backend), writer, _lock };
        if room::check(path, 0).is_ok() {
            // Reads go on with litter about, and the next write sweeps again.
            let _ = disk.sweep(&disk.database()?);
            // A write that was cut short before its seal is about to be seen, so from now on it must stay.
            if format == Format::Sealed && Tally::from_seal(path) != Ok(tally) {
                tally.seal(path)?;
            }
        }
        Ok(disk)
    }

    /// sled, which is opened if it has not been.
    fn database(&self) -> Result<sled::Db> {
        if let Backend::Sled(database) = &*self.backend.read().unwrap_or_else(PoisonError::into_inner) {
            return Ok(database.clone());
        }
        let mut backend = self.backend.write().unwrap_or_else(PoisonError::into_inner);
        room::check(&self.folder, 0)?;
        folder::open_database(&self.folder).inspect(|database| *backend = Backend::Sled(database.clone()))
    }

    /// The chunks under a prefix, joined. With `is_steady` no batch comes between them.
    fn joined(&self, prefix: &[u8], is_steady: bool) -> Result<Option<Vec<u8>>> {
        let (backend, mut bytes) = (self.backend.read().unwrap_or_else(PoisonError::into_inner), None::<Vec<u8>>);
        let mut add = |chunk: &[u8]| bytes.get_or_insert_default().extend_from_slice(chunk);
        match &*backend {
            Backend::Image(image) => {
                image.keys(prefix).try_for_each(|(key, _)| image.value(key).map(|chunk| add(&chunk)))?;
            }
            Backend::Sled(database) => {
                let mut chunks = database.scan_prefix(prefix).values();
                let _steady = is_steady.then_some(backend);
                chunks.try_for_each(|chunk| chunk.map(|chunk| add(&chunk)))?;
            }
        }
        Ok(bytes)
    }

    pub fn bytes(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.joined(&chunks_of(key), false)
    }

    pub fn record<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        Ok(self.joined(&chunks_of(key), true)?.map(|bytes| serde_json::from_slice(&bytes)).transpose()?)
    }

    /// The records whose keys start with `prefix`, in the order of their keys.
    pub fn records<T: DeserializeOwned>(&self, prefix: &str) -> Result<Vec<T>> {
        let joined = self.joined(prefix.as_bytes(), true)?.unwrap_or_default();
        Ok(serde_json::Deserializer::from_slice(&joined).into_iter().collect::<serde_json::Result<_>>()?)
    }

    /// Starts a write, once the one before it has ended.
    pub fn write(&self) -> Result<Write<'_>> {
        let ledger = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let database = self.database()?;
        // Chunks left by a write that failed must not pass for a whole file.
        self.sweep(&database)?;
        Ok(Write { disk: self, database, changes: BTreeMap::new(), tally: ledger.tally, ledger })
    }

    fn check_room_at(&self, chunk: usize) -> Result<()> {
        if chunk.is_multiple_of(CHUNKS_A_CHECK) { room::check(&self.folder, 0) } else { Ok(()) }
    }

    fn sweep(&self, database: &sled::Db) -> Result<()> {
        for marker in database.scan_prefix(LITTER).keys() {
            let marker = marker?;
            for (number, key) in database.scan_prefix(&marker[LITTER.len()..]).keys().enumerate() {
                self.check_room_at(number)?;
                database.remove(key?)?;
            }
            database.remove(marker)?;
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn entries(&self) -> Vec<(Vec<u8>, Vec<u8>)> {
        let entries = self.database().unwrap().iter().map(|entry| entry.unwrap());
        entries.map(|(key, value)| (key.to_vec(), value.to_vec())).collect()
    }
}

/// Changes that take effect together, or not at all.
pub struct Write<'a> {
    disk: &'a Disk,
    database: sled::Db,
    /// By chunk. `None` removes it.
    changes: BTreeMap<Vec<u8>, Option<Vec<u8>>>,
    tally: Tally,
    ledger: MutexGuard<'a, Ledger>,
}

impl Write<'_> {
    /// Puts contents down at once, as litter until the commit. A key always stands for the same contents.
    pub fn stage(&mut self, key: &str, bytes: &[u8]) -> Result<()> {
        let prefix = chunks_of(key);
        if self.database.scan_prefix(&prefix).next().transpose()?.is_some() {
            return Ok(());
        }
        room::check(&self.disk.folder, bytes.len())?;
        let marker = [LITTER, &prefix].concat();
        self.database.insert(&marker, &[])?;
        self.changes.insert(marker, None);
        for (number, (key, chunk)) in (1..).zip(chunked(key, bytes)) {
            self.disk.check_room_at(number)?;
            self.database.insert(key, chunk)?;
        }
        Ok(())
    }

    pub fn put(&mut self, key: &str, record: &impl Serialize) -> Result<()> {
        self.remove(key)?;
        let bytes = serde_json::to_vec(record)?;
        self.changes.extend(chunked(key, &bytes).map(|(key, chunk)| (key, Some(chunk.to_vec()))));
        Ok(())
    }

    pub fn remove(&mut self, key: &str) -> Result<()> {
        for key in self.database.scan_prefix(chunks_of(key)).keys() {
            self.changes.insert(key?.to_vec(), None);
        }
        Ok(())
    }

    /// Declares everything under a prefix to be litter.
    pub fn discard(&mut self, prefix: &str) -> Result<()> {
        for entry in self.database.scan_prefix(prefix) {
            let (key, value) = entry?;
            if is_counted(&key) {
                self.tally.toggle(&key, &value);
            }
        }
        self.changes.insert([LITTER, prefix.as_bytes()].concat(), Some(Vec::new()));
        Ok(())
    }

    /// The changes with their tally, and how many bytes they have.
    fn batch(&mut self) -> Result<(sled::Batch, usize)> {
        for (key, new) in self.changes.iter().filter(|(key, _)| is_counted(key)) {
            let old = self.database.get(key)?;
            old.as_deref().into_iter().chain(new.as_deref()).for_each(|value| self.tally.toggle(key, value));
        }
        self.tally.writes += 1;
        self.put(TALLY, &{ self.tally })?;
        let (mut batch, bytes) = (sled::Batch::default(), self.changes.values().flatten().map(Vec::len).sum());
        for (key, value) in std::mem::take(&mut self.changes) {
            match value {
                Some(value) => batch.insert(key, value),
                None => batch.remove(key),
            }
        }
        Ok((batch, bytes))
    }

    pub fn commit(mut self) -> Result<()> {
        let ((batch, bytes), disk) = (self.batch()?, self.disk);
        // With the contents safe first, the batch can never outlive them.
        self.database.flush()?;
        room::check(&disk.folder, bytes)?;
        // sled's `flush` stops short of `fsync`, so its log is synced through a second handle.
        let log = File::options().append(true).open(disk.folder.join(LOG))?;
        {
            let _publishing = disk.backend.write().unwrap_or_else(PoisonError::into_inner);
            self.database.apply_batch(batch)?;
        }
        self.ledger.tally = self.tally;
        self.database.flush()?;
        log.sync_all()?;
        self.tally.seal(&disk.folder)?;
        if !self.ledger.is_sealed {
            folder::upgrade(&disk.folder)?;
            self.ledger.is_sealed = true;
        }
        // The write stands whether or not this succeeds, and the next one sweeps again.
        let _ = disk.sweep(&self.database);
        Ok(())
    }
}
