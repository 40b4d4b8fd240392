//! What `/metrics` reports.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Server;

type Labels<const N: usize> = [(&'static str, String); N];

/// Every label's value comes from the table of routes, so their number is bounded.
pub struct Metrics {
    requests: Family<Labels<2>, Counter>,
    seconds: Family<Labels<1>, Histogram>,
    pub connections: Gauge,
    pub messages: Counter,
}

impl Metrics {
    pub fn new() -> Self {
        let seconds =
            Family::new_with_constructor((|| Histogram::new(exponential_buckets(0.001, 4.0, 9))) as fn() -> _);
        Metrics { requests: Family::default(), seconds, connections: Gauge::default(), messages: Counter::default() }
    }

    pub fn record(&self, operation: &str, status: u16, took: Duration) {
        let operation = ("operation", operation.to_owned());
        self.requests.get_or_create(&[operation.clone(), ("status", status.to_string())]).inc();
        self.seconds.get_or_create(&[operation]).observe(took.as_secs_f64());
    }
}

pub fn report(server: &Server) -> String {
    let (metrics, (bytes, lookups, misses)) = (&server.metrics, server.library.cache.figures());
    let (jobs, cached, counters) = (Family::<Labels<1>, Gauge>::default(), Gauge::<i64>::default(), [(); 2]);
    for (name, pool) in [
        ("read", &server.reading),
        ("reason", &server.reasoning),
        ("write", &server.writing),
        ("upload", &server.uploading),
    ] {
        jobs.get_or_create(&[("lane", name.to_owned())]).set(pool.load() as i64);
    }
    let [looked_up, missed] = counters.map(|()| Counter::<u64>::default());
    looked_up.inc_by(lookups);
    missed.inc_by(misses);
    cached.set(bytes as i64);
    let mut registry = Registry::with_prefix("suppose");
    registry.register("requests", "Requests answered", metrics.requests.clone());
    registry.register("request_seconds", "Time to answer a request", metrics.seconds.clone());
    registry.register("work", "Requests that are running or waiting", jobs);
    registry.register("cache_bytes", "Estimated size of the compiled bases kept", cached);
    registry.register("cache_lookups", "Times that a compiled base was wanted", looked_up);
    registry.register("cache_misses", "Times that it had to be compiled", missed);
    registry.register("live_connections", "Open live connections", metrics.connections.clone());
    registry.register("live_messages", "Live messages received", metrics.messages.clone());
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).expect("writing to a string cannot fail");
    text
}
