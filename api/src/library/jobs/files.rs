//! A job's folder. Its record is written when it is accepted and when it ends, each time whole or not at all, and says
//! `done` only once the result is on disk. It starts with the checksums of the result and of itself.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use suppose_ui_protocol::server::{Job, JobState};

const RECORD: &str = "job.json";
const CHECKSUMS: &str = r#"{"checksums":""#;
/// How the records of format 1 start, which have no checksums.
const UNCHECKED: &str = r#"{"id":"#;

/// A job, and the checksum of its result if it has one.
type Record = (Job, Option<u32>);

/// `fields` is a job's JSON after its first brace.
fn with_checksums(fields: &str, result: u32) -> String {
    let mut own = crc32fast::Hasher::new_with_initial(result);
    own.update(fields.as_bytes());
    format!(r#"{CHECKSUMS}{result:08x} {:08x}",{fields}"#, own.finalize())
}

fn parse(text: &str) -> Option<Record> {
    let job = serde_json::from_str(text).ok()?;
    if text.starts_with(UNCHECKED) {
        return Some((job, None));
    }
    let (checksums, fields) = text.strip_prefix(CHECKSUMS)?.split_once(r#"","#)?;
    let result = u32::from_str_radix(checksums.get(..8)?, 16).ok()?;
    (text == with_checksums(fields, result)).then_some((job, Some(result)))
}

fn checksum(path: &Path) -> io::Result<u32> {
    let (mut file, mut hasher) = (BufReader::with_capacity(1 << 18, File::open(path)?), crc32fast::Hasher::new());
    while !file.fill_buf()?.is_empty() {
        hasher.update(file.buffer());
        file.consume(file.buffer().len());
    }
    Ok(hasher.finalize())
}

fn damaged(path: &Path) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("{} is damaged or missing", path.display()))
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Folder(pub PathBuf);

impl Folder {
    /// The ids of the jobs under a base's folder, oldest first.
    pub fn ids(parent: &Path) -> io::Result<Vec<u64>> {
        let entries = match fs::read_dir(parent) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?,
        };
        let mut ids: Vec<u64> = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect();
        ids.sort_unstable();
        Ok(ids)
    }

    pub fn input(&self) -> PathBuf {
        self.0.join("input")
    }

    pub fn result(&self) -> PathBuf {
        self.0.join("result")
    }

    fn record(&self) -> io::Result<Option<Record>> {
        let path = self.0.join(RECORD);
        match fs::read(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            // A result is begun only after the first record.
            Err(_) if self.result().exists() => Err(damaged(&path)),
            Err(_) => Ok(None),
            Ok(bytes) => str::from_utf8(&bytes).ok().and_then(parse).map(Some).ok_or_else(|| damaged(&path)),
        }
    }

    /// Damage is an error of the kind `InvalidData`.
    pub fn read(&self) -> io::Result<Option<Job>> {
        Ok(self.record()?.map(|(job, _)| job))
    }

    /// Checks the record, and the result if the job is done.
    pub fn check(&self) -> io::Result<()> {
        let Some((Job { state: Some(JobState::Done), .. }, expected)) = self.record()? else { return Ok(()) };
        let is_intact = checksum(&self.result()).is_ok_and(|found| expected.is_none_or(|expected| found == expected));
        if is_intact { Ok(()) } else { Err(damaged(&self.result())) }
    }

    /// It loses its name first, so that a crash leaves no half of a job.
    pub fn remove(&self) -> io::Result<()> {
        let nameless = self.0.with_file_name("removed");
        if nameless.exists() {
            fs::remove_dir_all(&nameless)?;
        }
        fs::rename(&self.0, &nameless).and_then(|()| fs::remove_dir_all(nameless))
    }

    pub fn write(&self, job: &Job) -> io::Result<()> {
        let result = if job.state == Some(JobState::Done) { checksum(&self.result())? } else { 0 };
        let draft = self.0.join("job.new");
        let mut file = File::create(&draft)?;
        file.write_all(with_checksums(&serde_json::to_string(job)?[1..], result).as_bytes())?;
        file.sync_all()?;
        self.sync()?;
        fs::rename(draft, self.0.join(RECORD))?;
        self.sync()
    }

    fn sync(&self) -> io::Result<()> {
        // Only Unix can open a folder to sync it.
        if cfg!(unix) { File::open(&self.0)?.sync_all() } else { Ok(()) }
    }

    /// Frees the space of what a job that has ended does not need. A file that stays does no harm.
    pub fn tidy(&self, keep_result: bool) {
        let _ = fs::remove_file(self.input());
        if !keep_result {
            let _ = fs::remove_file(self.result());
        }
    }
}

/// A file that refuses to grow past a limit.
pub struct Limited {
    pub file: File,
    room: u64,
    pub is_full: bool,
}

impl Limited {
    pub fn new(file: File, room: u64) -> Self {
        Limited { file, room, is_full: false }
    }
}

impl Write for Limited {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.is_full |= bytes.len() as u64 > self.room;
        if self.is_full {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.room -= bytes.len() as u64;
        self.file.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
