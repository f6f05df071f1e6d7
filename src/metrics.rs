//! What the process counts, for Prometheus. `docs/monitoring.md` describes each.
//!
//! A label's value is a word of the program's own, a status code or a name from the
//! configuration. So no client can add to the series, and none holds a client's text.

use std::sync::LazyLock;

use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::family::Family;
use prometheus_client::registry::{Metric, Registry};

pub use prometheus_client::metrics::counter::Counter;
pub use prometheus_client::metrics::gauge::Gauge;
pub use prometheus_client::metrics::histogram::Histogram;

pub const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

/// Seconds, from an answer of the gateway's own to a long stream.
const WAITS: [f64; 16] = [
    0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0, 120.0, 600.0,
];
/// Seconds, from a scan of a short prompt to a slow checker.
const SCANS: [f64; 12] =
    [1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.005, 0.025, 0.1, 1.0, 10.0];

type Words<const N: usize> = [(&'static str, &'static str); N];
type Names<const N: usize> = [(&'static str, String); N];

#[derive(Debug, Clone, Hash, PartialEq, Eq, EncodeLabelSet)]
pub struct Answered {
    pub endpoint: &'static str,
    pub status: u16,
}

pub struct Metrics {
    pub requests: Family<Answered, Counter>,
    pub request_duration: Family<Words<1>, Histogram>,
    pub requests_in_flight: Gauge,
    pub refusals: Family<Words<1>, Counter>,
    pub verdicts: Family<Words<3>, Counter>,
    pub guard_duration: Family<Words<2>, Histogram>,
    pub shield_decisions: Family<Words<1>, Counter>,
    pub time_to_first_token: Family<Names<1>, Histogram>,
    pub tokens: Family<Names<2>, Counter>,
    pub upstream_requests: Family<Names<1>, Counter>,
    pub upstream_errors: Family<Names<2>, Counter>,
    pub upstream_failovers: Family<Names<1>, Counter>,
    pub upstream_resting: Family<Names<1>, Gauge>,
    pub connections: Family<Words<1>, Gauge>,
    pub connections_refused: Family<Words<1>, Counter>,
    pub audit_backlog: Gauge,
    pub audit_capacity: Gauge,
    pub audit_lost: Counter,
    pub database_up: Gauge,
    registry: Registry,
}

impl Metrics {
    fn new() -> Self {
        let mut registry = Registry::with_prefix("weir");
        let all = &mut registry;
        let waits = || Histogram::new(WAITS);
        let build: Family<Words<1>, Gauge> = new(all, "build_info", "Always 1");
        build.get_or_create(&[("version", env!("CARGO_PKG_VERSION"))]).set(1);
        Self {
            requests: new(all, "requests", "Requests that have ended"),
            request_duration: histograms(
                all,
                "request_duration_seconds",
                "Time to a reply's end",
                waits,
            ),
            requests_in_flight: new(all, "requests_in_flight", "Requests in progress"),
            refusals: new(all, "refusals", "The gateway's own errors, denies included"),
            verdicts: new(all, "verdicts", "Rules run, by their result"),
            guard_duration: histograms(all, "guard_duration_seconds", "Time in a rule", || {
                Histogram::new(SCANS)
            }),
            shield_decisions: new(all, "shield_decisions", "Shield's answers"),
            time_to_first_token: histograms(
                all,
                "time_to_first_token_seconds",
                "Time to a stream's first text",
                waits,
            ),
            tokens: new(all, "tokens", "Tokens, as upstreams report them"),
            upstream_requests: new(all, "upstream_requests", "Tries of an upstream"),
            upstream_errors: new(all, "upstream_errors", "Tries that failed"),
            upstream_failovers: new(all, "upstream_failovers", "Requests that moved on from it"),
            upstream_resting: new(all, "upstream_resting", "1 from a failure to its next success"),
            connections: new(all, "connections", "Open connections"),
            connections_refused: new(all, "connections_refused", "Connections past the cap"),
            audit_backlog: new(all, "audit_backlog", "Requests that wait to be logged"),
            audit_capacity: new(all, "audit_capacity", "How many may wait"),
            audit_lost: new(all, "audit_lost", "Requests that went unlogged"),
            database_up: new(all, "database_up", "1 if the database answered when last asked"),
            registry,
        }
    }

    pub fn text(&self) -> String {
        let mut page = String::new();
        text::encode(&mut page, &self.registry).expect("a string takes any text");
        page
    }
}

fn new<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

fn histograms<L>(
    registry: &mut Registry,
    name: &str,
    help: &str,
    make: fn() -> Histogram,
) -> Family<L, Histogram>
where
    L: Clone + std::hash::Hash + Eq,
    Family<L, Histogram>: Metric,
{
    let family = Family::new_with_constructor(make);
    registry.register(name, help, family.clone());
    family
}

/// Counts in a gauge for as long as it lives.
pub struct Counted(Gauge);

impl Counted {
    pub fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.dec();
    }
}
