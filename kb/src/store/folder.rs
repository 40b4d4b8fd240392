//! The data folder: its version, which is read before anything is touched, and its lock.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::{Error, Result};

pub const FORMAT: u32 = 1;
const MARKER: &str = "FORMAT";
const LOCK: &str = ".lock";
const MARKER_PREFIX: &str = "suppose-store ";
const CACHE_BYTES: u64 = 32 << 20;
/// sled's lock can outlive its owner's `drop`, and another command may be just finishing.
const LOCK_PATIENCE: Duration = Duration::from_millis(1500);

pub fn sync(path: &Path) -> std::io::Result<()> {
    // Only Unix can open a folder to sync it.
    if cfg!(unix) { fs::File::open(path)?.sync_all() } else { Ok(()) }
}

fn check_version(folder: &Path, marker: &str) -> Result<()> {
    match marker.trim().strip_prefix(MARKER_PREFIX).and_then(|number| number.parse::<u32>().ok()) {
        Some(FORMAT) => Ok(()),
        Some(newer) if newer > FORMAT => Err(Error::Invalid(format!(
            "{} has storage format {newer}, and this release reads only up to {FORMAT}; upgrade Suppose",
            folder.display()
        ))),
        _ => Err(Error::Invalid(format!("{} does not name a storage format", folder.join(MARKER).display()))),
    }
}

fn create(folder: &Path) -> Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        let ignored = name == "lost+found" || name.as_encoded_bytes().starts_with(b".");
        // Another process may be making the same folder.
        if !ignored && !folder.join(MARKER).exists() {
            return Err(Error::Invalid(format!(
                "{} is not a data folder of Suppose, and is not empty; name a new folder",
                folder.display()
            )));
        }
    }
    let draft = folder.join(format!(".{MARKER}.{}", std::process::id()));
    let mut file = fs::File::create(&draft)?;
    writeln!(file, "{MARKER_PREFIX}{FORMAT}")?;
    file.sync_all()?;
    fs::rename(draft, folder.join(MARKER))?;
    Ok(folder.canonicalize()?.parent().map_or(Ok(()), sync)?)
}

/// Fails unless the database could grow by this much. Once a write of its own has failed, sled refuses to read too, so a
/// full disk is met here first, on a file that does not matter.
pub fn check_room(folder: &Path, database_length: u64, growth: u64) -> Result<()> {
    let path = folder.join(".probe");
    let tried = fs::File::create(&path).and_then(|probe| {
        probe.set_len(database_length + growth).and_then(|()| fs2::FileExt::allocate(&probe, growth))
    });
    // If it stays, the next probe takes its place.
    let _ = fs::remove_file(path);
    match tried {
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

/// sled takes no lock on the BSDs, and elsewhere reports a file system that has no locks as a lock that is held.
fn lock(folder: &Path, start: Instant) -> Result<fs::File> {
    let file = fs::File::options().create(true).truncate(false).write(true).open(folder.join(LOCK))?;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(fs::TryLockError::WouldBlock) => wait(start)?,
            Err(fs::TryLockError::Error(error)) => {
                return Err(Error::Storage(format!(
                    "{} cannot be locked: {error}; use a local disk",
                    folder.display()
                )));
            }
        }
    }
}

fn wait(start: Instant) -> Result<()> {
    std::thread::sleep(Duration::from_millis(25));
    if start.elapsed() > LOCK_PATIENCE { Err(Error::Locked) } else { Ok(()) }
}

/// The database, and the lock that must outlive it.
pub fn open(folder: &Path) -> Result<(sled::Db, fs::File)> {
    match fs::read(folder.join(MARKER)) {
        Ok(marker) => check_version(folder, &String::from_utf8_lossy(&marker))?,
        Err(error) if error.kind() == ErrorKind::NotFound => create(folder)?,
        Err(error) => {
            return Err(Error::Invalid(format!("cannot open {} as a data folder: {error}", folder.display())));
        }
    }
    let (path, start) = (folder.join("sled"), Instant::now());
    let lock = lock(folder, start)?;
    loop {
        match sled::Config::new().path(&path).cache_capacity(CACHE_BYTES).open() {
            Ok(database) => {
                [&path.join("conf"), &path, folder].into_iter().try_for_each(sync)?;
                return Ok((database, lock));
            }
            Err(sled::Error::Io(error)) if error.to_string().contains("could not acquire lock") => wait(start)?,
            Err(error) => return Err(error.into()),
        }
    }
}
