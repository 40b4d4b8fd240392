//! Starting and stopping the server.

mod access;
mod assets;
mod http;
mod live;
mod messages;
mod metrics;
mod pool;

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use actix_web::{App, HttpServer, web};
use futures_util::{Stream, StreamExt, stream};
use tokio::sync::watch;

use crate::error::{Kind, Result};
use crate::library::{ADDRESS_FILE, Example, JobLimits, Jobs, Library, Limits};
use crate::routes::Lane;
use pool::Pool;

const STORE_WORKERS: usize = 4;
const READ_QUEUE: usize = 1024;
const WRITE_QUEUE: usize = 124;
const UPLOAD_QUEUE: usize = 7;
/// What a request that is under way at shutdown gets beyond its own time limit.
const SHUTDOWN_GRACE: u64 = 5;
const BACKLOG: i32 = 1024;
/// The files that are kept from connections.
const SPARE_FILES: u64 = 128;
/// The status of a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// How to serve.
pub struct Options {
    /// The data folder.
    pub data: PathBuf,
    /// A host and port.
    pub listen: String,
    /// Further names under which the server is reached.
    pub allowed_hosts: Vec<String>,
    /// How many requests reason at once.
    pub workers: usize,
    /// How many more may wait.
    pub queue: usize,
    /// How many connections may be open.
    pub connections: usize,
    /// The most seconds that a request may take.
    pub timeout: f64,
    /// The most atoms and instances that one may ground.
    pub max_ground: u64,
    /// The memory for compiled bases.
    pub cache_bytes: usize,
    /// The most seconds that a batch job may take.
    pub job_timeout: f64,
    /// The most bytes that its result may have.
    pub job_bytes: u64,
    /// What a folder that has never held a base starts with.
    pub examples: &'static [Example],
}

struct Server {
    library: Arc<Library>,
    names: access::Names,
    reading: Pool,
    reasoning: Pool,
    writing: Pool,
    uploading: Pool,
    metrics: metrics::Metrics,
    stopping: watch::Sender<bool>,
}

impl Server {
    fn pool(&self, lane: Lane) -> &Pool {
        match lane {
            Lane::Read => &self.reading,
            Lane::Reason => &self.reasoning,
            Lane::Write => &self.writing,
            Lane::Upload => &self.uploading,
        }
    }
}

/// Starts to listen for SIGINT and SIGTERM at once.
#[cfg(unix)]
fn stop_signals() -> std::io::Result<impl Stream<Item = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let each = |kind| signal(kind).map(|mut signal| stream::poll_fn(move |context| signal.poll_recv(context)));
    Ok(stream::select(each(SignalKind::interrupt())?, each(SignalKind::terminate())?))
}

#[cfg(not(unix))]
fn stop_signals() -> std::io::Result<impl Stream<Item = ()>> {
    Ok(stream::repeat(()).then(|()| async { _ = tokio::signal::ctrl_c().await }))
}

/// How many connections fit. actix would accept 25,000 a thread, and leave the store and the jobs no file to open.
fn connections_allowed(wanted: usize) -> usize {
    let files = rlimit::increase_nofile_limit(wanted as u64 + SPARE_FILES).unwrap_or(u64::MAX);
    let allowed = files.saturating_sub(SPARE_FILES).max(files / 2).min(wanted as u64) as usize;
    if allowed < wanted {
        tracing::warn!(allowed, "the system's limit on open files allows fewer connections; raise it with `ulimit -n`");
    }
    allowed
}

/// Serves until SIGINT or SIGTERM, and then until the requests under way have ended. `ready` is given the URL.
pub fn serve(options: Options, ready: impl FnOnce(&str)) -> Result<()> {
    let failed = |error: std::io::Error| Kind::INPUT.because(format!("cannot listen on {}: {error}", options.listen));
    let addresses: Vec<SocketAddr> = options.listen.to_socket_addrs().map_err(failed)?.collect();
    let loopback = addresses.iter().all(|address| address.ip().is_loopback());
    let limits = Limits { seconds: Some(options.timeout), ground: Some(options.max_ground) };
    let mut library = Library::open_with(&options.data, options.cache_bytes, limits)?;
    if (!loopback || !options.allowed_hosts.is_empty()) && !library.tokens_required.load(Ordering::SeqCst) {
        return Err(Kind::INPUT.because(format!(
            "a server that other machines can reach needs tokens; make one with \
             `suppose token create NAME --role editor --data {}`",
            options.data.display()
        )));
    }
    let listener = TcpListener::bind(&addresses[..]).map_err(failed)?;
    // actix sets no backlog on a listener that it is given, and the standard library's is 128.
    socket2::SockRef::from(&listener).listen(BACKLOG).map_err(failed)?;
    let url = format!("http://{}", listener.local_addr().map_err(failed)?);
    library.seed(options.examples)?;
    let job_limits = JobLimits { seconds: options.job_timeout, result_bytes: options.job_bytes };
    library.jobs = Some(Jobs::start(&options.data, job_limits)?);
    library.drop_orphan_jobs()?;
    let server = web::Data::new(Server {
        library: Arc::new(library),
        names: access::Names { loopback, allowed: options.allowed_hosts.clone() },
        reading: Pool::new("read", STORE_WORKERS, READ_QUEUE).map_err(failed)?,
        reasoning: Pool::new("reason", options.workers, options.queue).map_err(failed)?,
        writing: Pool::new("write", STORE_WORKERS, WRITE_QUEUE).map_err(failed)?,
        uploading: Pool::new("upload", 1, UPLOAD_QUEUE).map_err(failed)?,
        metrics: metrics::Metrics::new(),
        stopping: watch::Sender::new(false),
    });
    // It only improves another process's message, so the server runs without it too.
    let _ = std::fs::write(options.data.join(ADDRESS_FILE), &url);
    let served = actix_web::rt::System::new().block_on(async {
        let (mut signals, stopping) = (stop_signals()?.boxed(), server.stopping.clone());
        let stop = async move {
            signals.next().await;
            tracing::info!("stopping");
            stopping.send_replace(true);
            // The handlers stay in place, so a second signal would otherwise do nothing.
            tokio::spawn(async move { signals.next().await.map(|()| std::process::exit(INTERRUPTED)) });
        };
        let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(4));
        let running =
            HttpServer::new(move || App::new().app_data(server.clone()).default_service(web::to(http::handle)))
                .workers(threads)
                .max_connections((connections_allowed(options.connections) / threads).max(1))
                // Otherwise a request would run on after its client has left.
                .h1_allow_half_closed(false)
                .tcp_nodelay(true)
                .shutdown_timeout((options.timeout as u64).saturating_add(SHUTDOWN_GRACE))
                .shutdown_signal(stop)
                .listen(listener)?
                .run();
        tracing::info!(url, "listening");
        ready(&url);
        running.await
    });
    let _ = std::fs::remove_file(options.data.join(ADDRESS_FILE));
    served.map_err(failed)
}
