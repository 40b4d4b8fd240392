//! Starting and stopping the server.

mod access;
mod assets;
mod http;
mod live;
mod metrics;
mod pool;

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use actix_web::{App, HttpServer, web};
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
    /// The most seconds that one may take.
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

/// Starts to listen for the signals at once, and ends at the first.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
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
        let (signal, stopping) = (stop_signal()?, server.stopping.clone());
        let stop = async move {
            signal.await;
            tracing::info!("stopping");
            stopping.send_replace(true);
        };
        let running =
            HttpServer::new(move || App::new().app_data(server.clone()).default_service(web::to(http::handle)))
                .workers(std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(4)))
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
