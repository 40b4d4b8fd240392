//! Values of any length in one sled tree, written atomically and durably.
//!
//! sled moves a page over 128 KiB to a file that it never syncs. Every value is therefore cut into chunks small enough
//! for a full page to stay under that, each under the value's key, a zero byte and the chunk's number.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Result, folder};

const CHUNK: usize = 4096;
/// sled rewrites pages as they fill, and grows by whole segments.
const AMPLIFICATION: u64 = 4;
const SPARE_BYTES: u64 = 4 << 20;
/// The key after this names a prefix that nothing points to.
const LITTER: &[u8] = b"litter/";

pub struct Disk {
    folder: PathBuf,
    database: sled::Db,
    /// sled's `flush` stops short of `fsync`, so its log is synced through this second handle.
    log: std::fs::File,
    writer: Mutex<()>,
    /// A scan is not a snapshot, so a record of several chunks must not be read while a batch replaces it.
    publishing: RwLock<()>,
    _lock: std::fs::File,
}

fn chunks_of(key: &str) -> Vec<u8> {
    [key.as_bytes(), b"\0"].concat()
}

fn chunked<'a>(key: &str, bytes: &'a [u8]) -> impl Iterator<Item = (Vec<u8>, &'a [u8])> {
    let prefix = chunks_of(key);
    let chunks = bytes.chunks(CHUNK).chain(bytes.is_empty().then_some(bytes));
    chunks.zip(0u32..).map(move |(chunk, number)| ([&prefix[..], &number.to_be_bytes()].concat(), chunk))
}

impl Disk {
    pub fn open(path: &Path) -> Result<Disk> {
        let (database, _lock) = folder::open(path)?;
        let log = std::fs::OpenOptions::new().append(true).open(path.join("sled/db"))?;
        let disk = Disk {
            folder: path.to_owned(),
            database,
            log,
            writer: Mutex::default(),
            publishing: RwLock::default(),
            _lock,
        };
        disk.sweep()?;
        Ok(disk)
    }

    pub fn bytes(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let mut bytes: Option<Vec<u8>> = None;
        for chunk in self.database.scan_prefix(chunks_of(key)).values() {
            bytes.get_or_insert_default().extend_from_slice(&chunk?);
        }
        Ok(bytes)
    }

    pub fn record<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        let _steady = self.publishing.read().unwrap_or_else(PoisonError::into_inner);
        Ok(self.bytes(key)?.map(|bytes| serde_json::from_slice(&bytes)).transpose()?)
    }

    /// The records whose keys start with `prefix`, in the order of their keys.
    pub fn records<T: DeserializeOwned>(&self, prefix: &str) -> Result<Vec<T>> {
        let _steady = self.publishing.read().unwrap_or_else(PoisonError::into_inner);
        let mut joined = Vec::new();
        for chunk in self.database.scan_prefix(prefix).values() {
            joined.extend_from_slice(&chunk?);
        }
        Ok(serde_json::Deserializer::from_slice(&joined).into_iter().collect::<serde_json::Result<_>>()?)
    }

    /// Starts a write, once the one before it has ended.
    pub fn write(&self) -> Result<Write<'_>> {
        let turn = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        // Chunks left by a write that failed must not pass for a whole file.
        self.sweep()?;
        Ok(Write { disk: self, batch: sled::Batch::default(), batch_bytes: 0, _turn: turn })
    }

    fn check_room(&self, bytes: usize) -> Result<()> {
        folder::check_room(&self.folder, self.log.metadata()?.len(), AMPLIFICATION * bytes as u64 + SPARE_BYTES)
    }

    fn sweep(&self) -> Result<()> {
        for marker in self.database.scan_prefix(LITTER).keys() {
            let marker = marker?;
            for key in self.database.scan_prefix(&marker[LITTER.len()..]).keys() {
                self.database.remove(key?)?;
            }
            self.database.remove(marker)?;
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn key_count(&self) -> usize {
        self.database.len()
    }
}

/// Changes that take effect together, or not at all.
pub struct Write<'a> {
    disk: &'a Disk,
    batch: sled::Batch,
    batch_bytes: usize,
    _turn: MutexGuard<'a, ()>,
}

impl Write<'_> {
    /// Puts contents down at once, as litter until the commit. A key always stands for the same contents.
    pub fn stage(&mut self, key: &str, bytes: &[u8]) -> Result<()> {
        let (database, prefix) = (&self.disk.database, chunks_of(key));
        if database.scan_prefix(&prefix).next().transpose()?.is_some() {
            return Ok(());
        }
        self.disk.check_room(bytes.len())?;
        let marker = [LITTER, &prefix].concat();
        database.insert(&marker, &[])?;
        self.batch.remove(marker);
        chunked(key, bytes).try_for_each(|(key, chunk)| database.insert(key, chunk).map(drop))?;
        Ok(())
    }

    pub fn put(&mut self, key: &str, record: &impl Serialize) -> Result<()> {
        self.remove(key)?;
        let bytes = serde_json::to_vec(record)?;
        self.batch_bytes += bytes.len();
        chunked(key, &bytes).for_each(|(key, chunk)| self.batch.insert(key, chunk));
        Ok(())
    }

    pub fn remove(&mut self, key: &str) -> Result<()> {
        for key in self.disk.database.scan_prefix(chunks_of(key)).keys() {
            self.batch.remove(key?);
        }
        Ok(())
    }

    /// Declares everything under a prefix to be litter.
    pub fn discard(&mut self, prefix: &str) {
        self.batch.insert([LITTER, prefix.as_bytes()].concat(), &[]);
    }

    pub fn commit(self) -> Result<()> {
        let disk = self.disk;
        // With the contents safe first, the batch can never outlive them.
        disk.database.flush()?;
        disk.check_room(self.batch_bytes)?;
        {
            let _publishing = disk.publishing.write().unwrap_or_else(PoisonError::into_inner);
            disk.database.apply_batch(self.batch)?;
        }
        disk.database.flush()?;
        disk.log.sync_all()?;
        // The write stands whether or not this succeeds, and the next one sweeps again.
        let _ = disk.sweep();
        Ok(())
    }
}
