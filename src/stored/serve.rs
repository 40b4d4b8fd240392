//! `suppose serve`

use std::io::Write;
use std::path::PathBuf;

use clap::value_parser;
use suppose_api::{Example, Options};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::failure::Failure;

macro_rules! files {
    ($folder:literal: $($name:literal),*) => { &[$(($name, include_str!(concat!("../../examples/", $folder, $name)))),*] };
}

const EXAMPLES: &[Example] = &[
    ("benefit", files!("benefit/": "policy.lp", "household.csv", "income.csv", "person.csv")),
    ("circuit", files!("": "circuit.lp")),
    ("deflation", files!("": "deflation.lp")),
    ("hierarchy", files!("": "hierarchy.lp")),
    ("lending", files!("lending/": "policy.lp", "application.csv")),
    ("loan", files!("loan/": "policy.lp", "application.csv", "debt.csv", "guarantor.csv")),
    ("plant", files!("plant/": "plant.lp", "line.csv", "part.csv")),
    ("rota", files!("": "rota.lp")),
];

/// With fewer, a couple of slow requests would leave no worker for the quick ones.
const MIN_WORKERS: usize = 8;
const LOG_BACKLOG: usize = 16_384;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of stored bases. A new one starts with the examples [default: $SUPPOSE_DATA, or suppose-data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The address and port. Any but a loopback address needs tokens
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7878")]
    listen: String,
    /// A name under which the server is reached, as through a proxy. It needs tokens
    #[arg(long, value_name = "HOST")]
    allow_host: Vec<String>,
    /// Start a new folder empty
    #[arg(long)]
    no_examples: bool,
    /// The least that is logged: off, error, warn or info
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: LevelFilter,
    /// How many requests reason at once [default: the number of cores, and at least 8]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024), help_heading = "Limits")]
    workers: Option<u16>,
    /// How many more may wait
    #[arg(long, value_name = "N", default_value_t = 256, help_heading = "Limits")]
    queue: u16,
    /// How many connections may be open. More wait to be accepted
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u32).range(1..), help_heading = "Limits")]
    connections: u32,
    /// The most time that a request gets
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds, help_heading = "Limits")]
    timeout: f64,
    /// The most ground atoms and rule instances that a request gets
    #[arg(long, value_name = "N", default_value_t = 20_000_000, help_heading = "Limits")]
    max_ground: u64,
    /// The memory for compiled bases
    #[arg(long, value_name = "MIB", default_value_t = 1024, help_heading = "Limits")]
    cache: usize,
    /// The most time that a batch job gets
    #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = seconds, help_heading = "Limits")]
    job_timeout: f64,
    /// The most that a batch job's result may hold
    #[arg(long, value_name = "MIB", default_value_t = 1024, help_heading = "Limits")]
    job_size: u64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e6).ok_or("give a number above 0, up to a million")
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    // Lines are dropped rather than let a log that nobody reads stop the server.
    let (log, _flush) = tracing_appender::non_blocking::NonBlockingBuilder::default()
        .buffered_lines_limit(LOG_BACKLOG)
        .finish(std::io::stderr());
    let levels =
        Targets::new().with_default(arguments.log.min(LevelFilter::WARN)).with_target("suppose_api", arguments.log);
    let lines = tracing_subscriber::fmt::layer().json().flatten_event(true).with_target(false).with_writer(log);
    tracing_subscriber::registry().with(lines).with(levels).init();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let options = Options {
        data: super::data_folder(arguments.data.as_ref()),
        listen: arguments.listen,
        allowed_hosts: arguments.allow_host,
        workers: arguments.workers.map_or(cores.max(MIN_WORKERS), usize::from),
        queue: arguments.queue.into(),
        connections: arguments.connections as usize,
        timeout: arguments.timeout,
        max_ground: arguments.max_ground,
        cache_bytes: arguments.cache.saturating_mul(1 << 20),
        job_timeout: arguments.job_timeout,
        job_bytes: arguments.job_size.saturating_mul(1 << 20),
        examples: if arguments.no_examples { &[] } else { EXAMPLES },
    };
    // The server is of use even where nobody reads this.
    Ok(suppose_api::serve(options, |url| _ = writeln!(std::io::stdout(), "Suppose is at {url}"))?)
}
