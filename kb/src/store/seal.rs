//! The proof that the database has every write.
//!
//! sled cannot tell a log that lost its end from one that ends there. So each write also stores a [`Tally`], and is
//! acknowledged only once the file `SEAL` has a copy. A database that is behind its seal is damaged.

use std::fs;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::keys::{self, LITTER};
use super::records::is_content_key;

pub const SEAL: &str = "SEAL";
pub const TALLY: &str = "tally";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub writes: u64,
    /// The hashes of the chunks of all records, joined by exclusive or so that a write can keep it up to date.
    pub digest: u64,
}

/// Whether a chunk is in the digest. Contents are not, since the records name them by their hashes.
pub fn is_counted(chunk: &[u8]) -> bool {
    !chunk.starts_with(LITTER) && keys::split(chunk).is_none_or(|(key, _)| key != TALLY && !is_content_key(key))
}

impl Tally {
    /// Adds a chunk to the digest, or takes it out again.
    pub fn toggle(&mut self, key: &[u8], value: &[u8]) {
        let hash = Sha256::new().chain_update((key.len() as u64).to_le_bytes()).chain_update(key).chain_update(value);
        self.digest ^= hash.finalize()[..8].iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    }

    /// It always has the same length, well within a sector, so it is replaced in place, whole or not at all.
    fn line(self) -> String {
        let text = format!("{:016x} {:016x}", self.writes, self.digest);
        format!("{text} {:08x}\n", crc32fast::hash(text.as_bytes()))
    }

    pub fn seal(self, folder: &Path) -> std::io::Result<()> {
        let mut file = fs::File::options().create(true).truncate(false).write(true).open(folder.join(SEAL))?;
        file.write_all(self.line().as_bytes()).and_then(|()| file.sync_data())
    }

    pub fn from_seal(folder: &Path) -> Result<Tally, String> {
        let bytes = fs::read(folder.join(SEAL)).map_err(|error| format!("{SEAL} cannot be read: {error}"))?;
        let text = String::from_utf8_lossy(&bytes);
        let mut numbers = text.split(' ').map_while(|number| u64::from_str_radix(number, 16).ok());
        let tally = numbers.next().zip(numbers.next()).map(|(writes, digest)| Tally { writes, digest });
        tally.filter(|tally| tally.line() == text).ok_or_else(|| format!("{SEAL} is damaged"))
    }
}
