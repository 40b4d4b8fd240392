//! The data folder: its format, which is read before anything is touched, and its lock.
//!
//! Format 2 is format 1 with [a seal](super::seal). A folder of format 1 gets one at its first write.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::image::remove_unfinished_snapshots;
use super::seal::Tally;
use super::{Error, Result, room};

const NEWEST: u32 = 2;
pub const DATABASE: &str = "sled";
pub const LOG: &str = "sled/db";
const MARKER: &str = "FORMAT";
/// The marker, until the folder is all that it says.
const DRAFT: &str = ".FORMAT.new";
const LOCK: &str = ".lock";
const MARKER_PREFIX: &str = "suppose-store ";
const CACHE_BYTES: u64 = 32 << 20;
/// sled's lock can outlive its owner's `drop`, and another command may be just finishing.
const LOCK_PATIENCE: Duration = Duration::from_millis(1500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// There is no data folder yet, or making it was cut short.
    Unmade,
    Unsealed,
    Sealed,
    /// There is a database, and the marker is damaged or gone.
    Unknown,
}

fn sync(path: &Path) -> std::io::Result<()> {
    // Only Unix can open a folder to sync it.
    if cfg!(unix) { fs::File::open(path)?.sync_all() } else { Ok(()) }
}

fn named_format(folder: &Path, marker: &str) -> Result<Format> {
    match marker.trim().strip_prefix(MARKER_PREFIX).and_then(|number| number.parse::<u32>().ok()) {
        Some(1) => Ok(Format::Unsealed),
        Some(NEWEST) => Ok(Format::Sealed),
        Some(newer) if newer > NEWEST => Err(Error::Invalid(format!(
            "{} has storage format {newer}, and this release reads only up to {NEWEST}; upgrade Suppose. If no newer \
             release has used it, its file {MARKER} is damaged: delete that, and `suppose kb export` saves the bases",
            folder.display()
        ))),
        _ if folder.join(LOG).exists() => Ok(Format::Unknown),
        _ => Err(Error::Invalid(format!("{} does not name a storage format", folder.join(MARKER).display()))),
    }
}

pub fn format(folder: &Path) -> Result<Format> {
    let is_visible = |name: std::ffi::OsString| name != "lost+found" && !name.as_encoded_bytes().starts_with(b".");
    // Another process may be making the folder. In this order, what it has made is never seen without one of its markers.
    let is_used = folder.read_dir().into_iter().flatten().flatten().any(|entry| is_visible(entry.file_name()));
    let is_being_made = folder.join(DRAFT).exists();
    match fs::read(folder.join(MARKER)) {
        Ok(marker) => named_format(folder, &String::from_utf8_lossy(&marker)),
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(Error::Invalid(format!("cannot open {} as a data folder: {error}", folder.display())))
        }
        Err(_) if !is_used || is_being_made => Ok(Format::Unmade),
        Err(_) if folder.join(LOG).exists() => Ok(Format::Unknown),
        Err(_) => Err(Error::Invalid(format!(
            "{} is not a data folder of Suppose, and is not empty; name a new folder",
            folder.display()
        ))),
    }
}

fn draft_marker(folder: &Path, name: &str) -> std::io::Result<()> {
    let mut file = fs::File::create(folder.join(name))?;
    writeln!(file, "{MARKER_PREFIX}{NEWEST}")?;
    file.sync_all().and_then(|()| sync(folder))
}

fn publish_marker(folder: &Path, name: &str) -> std::io::Result<()> {
    sync(folder).and_then(|()| fs::rename(folder.join(name), folder.join(MARKER))).and_then(|()| sync(folder))
}

/// Says that a folder of format 1 has its seal.
pub fn upgrade(folder: &Path) -> std::io::Result<()> {
    // Under the name of a new folder's draft, one that is left over could have the database thrown away.
    const UPGRADE: &str = ".FORMAT.next";
    draft_marker(folder, UPGRADE).and_then(|()| publish_marker(folder, UPGRADE))
}

/// Makes the files of a folder that is locked. Until the last step it stays [`Format::Unmade`].
pub fn create(folder: &Path) -> Result<sled::Db> {
    room::check(folder, 0)?;
    draft_marker(folder, DRAFT)?;
    if folder.join(DATABASE).exists() {
        fs::remove_dir_all(folder.join(DATABASE))?;
    }
    let database = open_database(folder)?;
    Tally::default().seal(folder)?;
    publish_marker(folder, DRAFT)?;
    folder.canonicalize()?.parent().map_or(Ok(()), sync)?;
    Ok(database)
}

/// sled takes no lock on the BSDs, and elsewhere reports a file system that has no locks as a lock that is held.
fn hold(
    folder: &Path,
    file: fs::File,
    try_lock: fn(&fs::File) -> std::result::Result<(), fs::TryLockError>,
) -> Result<fs::File> {
    let start = Instant::now();
    loop {
        match try_lock(&file) {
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

/// Keeps every other process out of a folder, which is made if it is missing.
pub fn lock(folder: &Path) -> Result<fs::File> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    let file = fs::File::options().create(true).truncate(false).write(true).open(folder.join(LOCK))?;
    hold(folder, file, fs::File::try_lock)
}

/// Keeps writers out, and writes nothing. A folder with no lock file has no writer.
pub fn lock_to_read(folder: &Path) -> Result<Option<fs::File>> {
    match fs::File::open(folder.join(LOCK)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        file => hold(folder, file?, fs::File::try_lock_shared).map(Some),
    }
}

fn wait(start: Instant) -> Result<()> {
    std::thread::sleep(Duration::from_millis(25));
    if start.elapsed() > LOCK_PATIENCE { Err(Error::Locked) } else { Ok(()) }
}

/// Lets sled at the files, which must have been found sound.
pub fn open_database(folder: &Path) -> Result<sled::Db> {
    let (path, start) = (folder.join(DATABASE), Instant::now());
    remove_unfinished_snapshots(&path)?;
    loop {
        match sled::Config::new().path(&path).cache_capacity(CACHE_BYTES).open() {
            Ok(database) => {
                [&folder.join(LOG), &path.join("conf"), &path, folder].into_iter().try_for_each(sync)?;
                return Ok(database);
            }
            Err(sled::Error::Io(error)) if error.to_string().contains("could not acquire lock") => wait(start)?,
            Err(error) => return Err(error.into()),
        }
    }
}
