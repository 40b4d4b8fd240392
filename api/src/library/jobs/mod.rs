//! Batch jobs, run one at a time. A job is under way only while this process holds it in `active`, so one whose record
//! says otherwise was cut short, and has failed.

mod files;
mod run;

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crossbeam::channel::{self, Sender};
use suppose_kb::store::{self, Base};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{Job, JobState};

use crate::error::{Error, Kind, Result};
use crate::lock;
use files::Folder;

const FOLDER: &str = "jobs";
const MAX_ACTIVE: usize = 16;
/// How many jobs of one base are kept.
const MAX_KEPT: usize = 20;

/// The most that one job may take.
#[derive(Clone, Copy)]
pub struct JobLimits {
    pub seconds: f64,
    pub result_bytes: u64,
}

pub struct Active {
    folder: Folder,
    job: Mutex<Job>,
    cancellation: Cancellation,
}

type Actives = Arc<Mutex<HashMap<Folder, Arc<Active>>>>;

pub struct Jobs {
    root: PathBuf,
    active: Actives,
    queue: Sender<(Arc<Active>, Arc<KnowledgeBase>)>,
    /// Held while a job gets its id and its folder.
    accepting: Mutex<()>,
    pub limits: JobLimits,
}

fn storage(error: std::io::Error) -> Error {
    store::Error::from(error).into()
}

/// Whether a job's scenarios, and so its results, are JSON Lines rather than a table.
pub fn is_json_lines(job: &Job) -> bool {
    let extension = job.file.as_ref().and_then(|name| Path::new(name).extension()).unwrap_or_default();
    extension.eq_ignore_ascii_case("jsonl") || extension.eq_ignore_ascii_case("ndjson")
}

fn is_over(job: &Job) -> bool {
    !matches!(job.state, Some(JobState::Queued | JobState::Running))
}

/// The ids of a base's jobs in a data folder, each with what is wrong with its files.
pub fn check_all(data: &Path, base: &Base) -> Result<Vec<(u64, Option<String>)>> {
    let parent = data.join(FOLDER).join(&base.id);
    let fault = |id: u64| Folder(parent.join(id.to_string())).check().err().map(|error| error.to_string());
    Ok(Folder::ids(&parent).map_err(storage)?.into_iter().map(|id| (id, fault(id))).collect())
}

impl Jobs {
    pub fn start(data: &Path, limits: JobLimits) -> Result<Jobs> {
        let (active, (queue, waiting)) = (Actives::default(), channel::unbounded::<(Arc<Active>, Arc<_>)>());
        let jobs = Jobs { root: data.join(FOLDER), active: active.clone(), queue, accepting: Mutex::default(), limits };
        let work = move || {
            for (job, base) in waiting {
                run::run(&job, &base, limits);
                lock(&active).remove(&job.folder);
            }
        };
        std::thread::Builder::new().name("job".into()).stack_size(crate::STACK_BYTES).spawn(work).map_err(storage)?;
        Ok(jobs)
    }

    fn folder(&self, base: &Base, id: u64) -> Folder {
        Folder(self.root.join(&base.id).join(id.to_string()))
    }

    fn find(&self, base: &Base, id: u64) -> Result<Option<Job>> {
        let folder = &self.folder(base, id);
        // A job leaves `active` only after its last record is written, so this order cannot take it for cut short.
        if let Some(active) = lock(&self.active).get(folder) {
            return Ok(Some(lock(&active.job).clone()));
        }
        let found = match folder.read() {
            // As a failed job it stops no other, and can be deleted.
            Err(error) if error.kind() == std::io::ErrorKind::InvalidData => {
                let problem = Some(Kind::STORAGE.because(error.to_string()).problem().clone());
                Some(object!(Job { id, state: Some(JobState::Failed), problem }))
            }
            found => found.map_err(storage)?,
        };
        let Some(mut job) = found else { return Ok(None) };
        if !is_over(&job) {
            let cause = Kind::INTERRUPTED.because("the server stopped before the job ended; start it again");
            (job.state, job.problem) = (Some(JobState::Failed), Some(cause.problem().clone()));
            folder.tidy(false);
        }
        Ok(Some(job))
    }

    pub fn get(&self, base: &Base, id: u64) -> Result<Job> {
        let missing = || Kind::NOT_FOUND.because(format!("`{}` has no job {id}", base.name));
        self.find(base, id)?.ok_or_else(missing)
    }

    pub fn list(&self, base: &Base) -> Result<Vec<Job>> {
        let ids = Folder::ids(&self.root.join(&base.id)).map_err(storage)?;
        ids.into_iter().rev().filter_map(|id| self.find(base, id).transpose()).collect()
    }

    pub fn submit(&self, base: &Base, compiled: Arc<KnowledgeBase>, mut job: Job, input: &[u8]) -> Result<Job> {
        let _turn = lock(&self.accepting);
        if lock(&self.active).len() >= MAX_ACTIVE {
            return Err(
                Kind::BUSY.because(format!("the limit of {MAX_ACTIVE} jobs under way is reached; try again later"))
            );
        }
        for old in self.list(base)?.iter().skip(MAX_KEPT - 1).filter(|old| is_over(old)) {
            self.folder(base, old.id).remove().map_err(storage)?;
        }
        // An id is never used twice, even once its job is removed: it is the time, in milliseconds, or else the next.
        let newest = Folder::ids(&self.root.join(&base.id)).map_err(storage)?.last().copied().unwrap_or(0);
        let clock = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64);
        (job.id, job.state, job.time) = (clock.max(newest + 1), Some(JobState::Queued), store::now());
        let folder = self.folder(base, job.id);
        let active =
            Active { folder: folder.clone(), job: Mutex::new(job.clone()), cancellation: Cancellation::default() };
        let active = Arc::new(active);
        lock(&self.active).insert(folder.clone(), active.clone());
        let written = fs::create_dir_all(&folder.0).and_then(|()| fs::write(folder.input(), input));
        if let Err(error) = written.and_then(|()| folder.write(&job)) {
            lock(&self.active).remove(&folder);
            // The first error is the one to report.
            let _ = fs::remove_dir_all(folder.0);
            return Err(storage(error));
        }
        self.queue.send((active, compiled)).map_err(|_| Kind::INTERNAL.because("jobs are no longer being run"))?;
        Ok(job)
    }

    /// A job that has ended stays as it is. One that is running ends shortly.
    pub fn cancel(&self, base: &Base, id: u64) -> Result<Job> {
        let folder = self.folder(base, id);
        let active = lock(&self.active).get(&folder).cloned();
        if let Some(active) = active {
            let mut job = lock(&active.job);
            active.cancellation.cancel();
            if job.state == Some(JobState::Queued) {
                job.state = Some(JobState::Cancelled);
                folder.write(&job).map_err(storage)?;
                folder.tidy(false);
                drop(job);
                lock(&self.active).remove(&folder);
            }
        }
        self.get(base, id)
    }

    pub fn remove(&self, base: &Base, id: u64) -> Result<()> {
        let _turn = lock(&self.accepting);
        if !is_over(&self.get(base, id)?) {
            return Err(Kind::CONFLICT.because("the job has not ended; cancel it first"));
        }
        self.folder(base, id).remove().map_err(storage)
    }

    pub fn result(&self, base: &Base, id: u64) -> Result<(Job, File)> {
        let job = self.get(base, id)?;
        match job.state {
            Some(JobState::Done) => {
                let folder = self.folder(base, id);
                Ok((job, folder.check().and_then(|()| File::open(folder.result())).map_err(storage)?))
            }
            state => {
                let state = state.map_or("unknown", JobState::name);
                Err(Kind::CONFLICT.because(format!("the job is {state}, and only one that is done has a result")))
            }
        }
    }

    /// Cancels and deletes the jobs of bases that are gone.
    pub fn keep_only(&self, bases: impl FnOnce() -> Result<Vec<Base>>) -> Result<()> {
        let (_turn, bases) = (lock(&self.accepting), bases()?);
        let folders = fs::read_dir(&self.root).into_iter().flatten().flatten();
        for gone in folders.filter(|folder| bases.iter().all(|base| folder.file_name() != *base.id)) {
            let active = lock(&self.active);
            active
                .values()
                .filter(|one| one.folder.0.starts_with(gone.path()))
                .for_each(|one| one.cancellation.cancel());
            drop(active);
            // What cannot be deleted now is tried again at the next start.
            let _ = fs::remove_dir_all(gone.path());
        }
        Ok(())
    }
}
