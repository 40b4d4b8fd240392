//! Runs one job, and records how it ended.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use suppose_reasoner::{KnowledgeBase, Progress, Scenarios, TextForm};
use suppose_ui_protocol::server::{Job, JobState};
use suppose_ui_protocol::{BatchAnswer, Request, object};

use super::files::Limited;
use super::{Active, JobLimits, is_json_lines, storage};
use crate::error::{Kind, Result};
use crate::lock;

fn table(active: &Active, base: &KnowledgeBase, request: &Request, output: &mut Limited) -> Result<BatchAnswer> {
    let table = base.tabulate(request, &active.cancellation)?;
    let mut between = |rows: usize| {
        let mut job = lock(&active.job);
        (job.rows, job.progress) = (rows as u64, rows as f64 / table.row_count() as f64);
        if active.cancellation.is_cancelled() { Err(std::io::Error::other("cancelled")) } else { Ok(()) }
    };
    table.write(TextForm::Delimited(b','), output, &mut between).map_err(storage)?;
    Ok(object!(BatchAnswer { rows: table.row_count() as u64, remarks: table.outline.remarks }))
}

fn answer(active: &Active, job: &Job, base: &KnowledgeBase, limits: JobLimits) -> Result<BatchAnswer> {
    let mut input = File::open(active.folder.input()).map_err(storage)?;
    let size = input.metadata().map_err(storage)?.len();
    let mut output = Limited::new(File::create(active.folder.result()).map_err(storage)?, limits.result_bytes);
    let scenarios = match job.file {
        None => Scenarios::Sweep,
        Some(_) if is_json_lines(job) => Scenarios::JsonLines(&mut input),
        Some(_) => Scenarios::Csv(&mut input),
    };
    let listen = |progress: Progress| {
        let (done, all) = progress.total.map_or((progress.bytes, size), |total| (progress.rows, total));
        let mut job = lock(&active.job);
        (job.rows, job.progress) = (progress.rows, (done as f64 / all.max(1) as f64).min(1.0));
    };
    // The other cores are left for requests.
    let share = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2) as u32);
    let mut request = job.request.clone();
    request.threads = Some(request.threads.filter(|&asked| asked > 0).map_or(share, |asked| asked.min(share)));
    let answer = match job.table {
        true => table(active, base, &request, &mut output),
        false => base.batch(&request, scenarios, Some(&mut output), &listen, &active.cancellation).map_err(Into::into),
    };
    if output.is_full {
        return Err(Kind::LIMIT.because(format!(
            "the result is over the limit of {} MiB; raise it with the server's --job-size",
            limits.result_bytes >> 20
        )));
    }
    let answer = answer?;
    output.file.sync_all().map_err(storage).map(|()| answer)
}

pub fn run(active: &Active, base: &KnowledgeBase, limits: JobLimits) {
    let started = {
        let mut job = lock(&active.job);
        if job.state != Some(JobState::Queued) {
            return;
        }
        job.state = Some(JobState::Running);
        job.clone()
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| answer(active, &started, base, limits)))
        .unwrap_or_else(|_| Err(Kind::INTERNAL.because("the job met a fault of the server's own; its log has more")));
    let mut job = lock(&active.job).clone();
    match outcome {
        _ if active.cancellation.is_cancelled() => job.state = Some(JobState::Cancelled),
        Ok(summary) => {
            (job.state, job.rows, job.progress) = (Some(JobState::Done), summary.rows, 1.0);
            job.summary = Some(summary);
        }
        Err(error) => (job.state, job.problem) = (Some(JobState::Failed), Some(error.problem().clone())),
    }
    active.folder.tidy(job.state == Some(JobState::Done));
    // If this fails, the record still says that the job is waiting, which is read as a failure.
    match active.folder.write(&job) {
        Ok(()) => tracing::info!(job = job.id, state = job.state.map(JobState::name), rows = job.rows, "job"),
        Err(error) => tracing::warn!(job = job.id, %error, "the end of a job could not be recorded"),
    }
}
