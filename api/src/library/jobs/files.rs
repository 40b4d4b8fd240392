//! A job's folder. Its record is written when it is accepted and when it ends, each time whole or not at all, and says
//! `done` only once the result is on disk.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use suppose_ui_protocol::server::Job;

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

    pub fn read(&self) -> io::Result<Option<Job>> {
        match fs::read(self.0.join("job.json")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            bytes => Ok(Some(serde_json::from_slice(&bytes?)?)),
        }
    }

    pub fn write(&self, job: &Job) -> io::Result<()> {
        let draft = self.0.join("job.new");
        let mut file = File::create(&draft)?;
        file.write_all(&serde_json::to_vec(job)?)?;
        file.sync_all()?;
        self.sync()?;
        fs::rename(draft, self.0.join("job.json"))?;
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
