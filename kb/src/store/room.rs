//! Whether the disk has room. Once a write of its own has failed, sled refuses to read too, so a full disk is met here first.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::folder::LOG;
use super::{Error, Result};

/// sled rewrites pages as they fill, and grows by whole segments.
const AMPLIFICATION: u64 = 4;
const SPARE_BYTES: u64 = 4 << 20;

/// The free space says nothing of a quota or of a limit on a file's size, so those are tried on a file that does not matter.
fn probe(folder: &Path, growth: u64) -> io::Result<()> {
    // This comes first, since a probe that fails fills the disk for a moment.
    if fs4::available_space(folder).is_ok_and(|free| free < growth) {
        return Err(ErrorKind::StorageFull.into());
    }
    let (path, length) = (folder.join(".probe"), folder.join(LOG).metadata().map_or(0, |found| found.len()));
    let tried = fs::File::create(&path)
        .and_then(|probe| probe.set_len(length + growth).and_then(|()| fs4::FileExt::allocate(&probe, growth)));
    // If it stays, the next probe takes its place.
    let _ = fs::remove_file(path);
    tried
}

/// Fails unless the database could take this many more bytes of values.
pub fn check(folder: &Path, bytes: usize) -> Result<()> {
    let growth = AMPLIFICATION * bytes as u64 + SPARE_BYTES;
    match probe(folder, growth) {
        Err(error)
            if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge) =>
        {
            Err(Error::Storage(format!(
                "the data folder has no room for the {} MiB that this write needs: {error}",
                growth >> 20
            )))
        }
        // Some file systems cannot reserve space.
        _ => Ok(()),
    }
}
