//! Batch runs and whole tables.

use actix_web::http::{Method, StatusCode};
use suppose_kb::store::{self, Base};
use suppose_reasoner::live;
use suppose_ui_protocol::server::{Job, Jobs, Role};
use suppose_ui_protocol::{Request, object};

use super::Lane::{Read, Upload, Write};
use super::Work::Queued;
use super::{AUTHOR, BYTES, CSV, Call, Content, JSON_LINES, MAX_SOURCE, REVISION, Reply, Route, json, text};
use crate::error::{Kind, Result};
use crate::library::{Library, Limits, is_json_lines};

const JOBS: &str = "/kbs/{kb}/jobs";
const JOB: &str = "/kbs/{kb}/jobs/{id}";

pub fn routes() -> Vec<Route> {
    let options = [
        text("command", "`batch`, which is the default, or `table`"),
        text("file", "The name of the body's file, which tells its format. The default is scenarios.csv"),
        text("request", "A Request in JSON: the options of `suppose batch`, and the scenario under every row"),
        text("scenario", "A saved scenario to start from"),
        REVISION,
        AUTHOR,
    ];
    let (cancelling, result_path) = (format!("{JOB}/cancel"), format!("{JOB}/result"));
    vec![
        Route::new(
            Method::POST,
            JOBS,
            "startJob",
            "Starts a batch run of a file or a sweep, or a whole table",
            Queued(Upload, start),
        )
        .query(&options)
        .takes(Content::Other(BYTES), MAX_SOURCE)
        .gives(json::<Job>()),
        Route::new(Method::GET, JOBS, "listJobs", "The jobs, newest first", Queued(Read, list)).gives(json::<Jobs>()),
        Route::new(Method::GET, JOB, "getJob", "A job's progress or summary", Queued(Read, show)).gives(json::<Job>()),
        Route::new(Method::GET, &result_path, "getJobResult", "The rows of a job that is done", Queued(Read, result))
            .gives(Content::Rows),
        Route::new(Method::POST, &cancelling, "cancelJob", "Stops a job", Queued(Write, cancel))
            .gives(json::<Job>())
            .needs(Some(Role::Reader)),
        Route::new(Method::DELETE, JOB, "removeJob", "Deletes a job that has ended", Queued(Write, remove))
            .needs(Some(Role::Reader)),
    ]
}

fn start(library: &Library, call: Call) -> Result<Reply> {
    let (jobs, (base, revision)) = (library.jobs()?, call.base(library)?);
    let request: Request = serde_json::from_str(call.optional("request").unwrap_or("{}"))
        .map_err(|error| Kind::USAGE.because(format!("`request` is not a request in JSON: {error}")))?;
    let mut request = Limits { seconds: Some(jobs.limits.seconds), ..library.limits }.applied_to(request);
    let loader = &library.loader(&call.cancellation)?;
    if let Some(name) = call.optional("scenario") {
        request.scenario = library.scenario_under(&base, name, revision, request.scenario, loader)?;
    }
    let file = (!call.body.is_empty()).then(|| call.optional("file").unwrap_or("scenarios.csv").to_owned());
    let table = match call.optional("command").unwrap_or("batch") {
        "batch" => false,
        "table" if file.is_none() && request.sweep.is_none() => true,
        "table" => return Err(Kind::USAGE.because("a table takes its cases from the base, and no body or `sweep`")),
        other => return Err(Kind::USAGE.because(format!("a job's `command` is `batch` or `table`, not `{other}`"))),
    };
    if !table && file.is_some() == request.sweep.is_some() {
        return Err(
            Kind::USAGE.because("a job needs either a file of scenarios as its body, or a `sweep` in `request`")
        );
    }
    let (compiled, author) = (library.compiled(&base, revision, loader)?, call.author(None));
    file.iter().try_for_each(|name| store::check_file_name(name)).and(store::check_label(&author))?;
    live::validate(&compiled, &request.scenario)?;
    let job = jobs.submit(&base, compiled, object!(Job { revision, author, file, table, request }), &call.body)?;
    Ok(Reply { status: StatusCode::ACCEPTED, ..Reply::json(&job) })
}

fn named(library: &Library, call: &Call) -> Result<(Base, u64)> {
    Ok((call.base(library)?.0, call.number("id")?.unwrap_or_default()))
}

/// The job of a call that would change it, which a reader may do only to their own.
fn owned(library: &Library, call: &Call) -> Result<(Base, u64)> {
    let (base, id) = named(library, call)?;
    if call.is_reader && library.jobs()?.get(&base, id)?.author != call.author(None) {
        return Err(Kind::FORBIDDEN.because("the job is someone else's, so this needs an editor's token"));
    }
    Ok((base, id))
}

fn list(library: &Library, call: Call) -> Result<Reply> {
    let mut jobs = library.jobs()?.list(&call.base(library)?.0)?;
    jobs.iter_mut().for_each(|job| job.summary = None);
    Ok(Reply::json(&object!(Jobs { jobs })))
}

fn show(library: &Library, call: Call) -> Result<Reply> {
    let (base, id) = named(library, &call)?;
    Ok(Reply::json(&library.jobs()?.get(&base, id)?))
}

fn result(library: &Library, call: Call) -> Result<Reply> {
    let (base, id) = named(library, &call)?;
    let (job, file) = library.jobs()?.result(&base, id)?;
    // A result never changes, and an id is never used twice.
    let etag = Some(format!("\"job-{id}-{}\"", base.id));
    Ok(Reply { file: Some(file), etag, ..Reply::bytes(if is_json_lines(&job) { JSON_LINES } else { CSV }, Vec::new()) })
}

fn cancel(library: &Library, call: Call) -> Result<Reply> {
    let (base, id) = owned(library, &call)?;
    Ok(Reply::json(&library.jobs()?.cancel(&base, id)?))
}

fn remove(library: &Library, call: Call) -> Result<Reply> {
    let (base, id) = owned(library, &call)?;
    library.jobs()?.remove(&base, id).map(|()| Reply::nothing())
}
