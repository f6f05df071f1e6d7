//! Every setting, with its default. `docs/configuration.md` describes them.

mod file;
pub mod saved;
mod traces;
mod upstreams;
mod values;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

pub use traces::traces_url;
pub use upstreams::{HeaderStyle, ModelPattern, Upstream};
pub use values::{HttpUrl, Origin, PathPattern, Period, UpstreamUrl};

use crate::field::Quota;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Config {
    pub listen: SocketAddr,
    pub admin_listen: SocketAddr,
    pub public_url: Option<HttpUrl>,
    pub tls: Tls,
    pub admin_tls: Tls,
    pub cors_origins: Vec<Origin>,
    pub admin_token: Option<String>,
    pub database: String,
    pub upstream: Option<UpstreamUrl>,
    pub upstream_key: Option<String>,
    pub upstream_ca: Option<PathBuf>,
    pub upstreams: Vec<Upstream>,
    pub apply: Option<PathBuf>,
    pub prune: bool,
    pub allow_paths: Vec<PathPattern>,
    pub stream_deny: StreamDeny,
    pub stream_keep_alive: Period,
    pub shutdown_delay: Option<Period>,
    pub shutdown_grace: Period,
    pub otlp_endpoint: Option<HttpUrl>,
    /// What [`traces_url`] makes of that, the flag and the environment.
    #[serde(skip)]
    pub traces_url: Option<HttpUrl>,
    pub log_format: LogFormat,
    pub log_level: LogLevel,
    pub limits: Limits,
    pub audit: Audit,
    pub shield: Shield,
    /// Dollars for a million input tokens, by the start of a model's name.
    pub prices: BTreeMap<String, f64>,
    pub checkers: BTreeMap<String, Checker>,
}

impl Config {
    /// What clients give an OpenAI SDK, when the public port is at `address`.
    pub fn base_url(&self, address: SocketAddr) -> String {
        let scheme = if self.tls.cert.is_some() { "https" } else { "http" };
        let root = self.public_url.clone().map_or(format!("{scheme}://{address}"), String::from);
        format!("{}/v1", root.trim_end_matches('/').trim_end_matches("/v1"))
    }

    /// A blank one counts as none.
    pub fn root_token(&self) -> Option<&str> {
        self.admin_token.as_deref().map(str::trim).filter(|token| !token.is_empty())
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            listen: ([127, 0, 0, 1], 8080).into(),
            admin_listen: ([127, 0, 0, 1], 8081).into(),
            public_url: None,
            tls: Tls::default(),
            admin_tls: Tls::default(),
            cors_origins: Vec::new(),
            admin_token: None,
            database: "sqlite://weir.db".to_owned(),
            upstream: None,
            upstream_key: None,
            upstream_ca: None,
            upstreams: Vec::new(),
            apply: None,
            prune: false,
            allow_paths: Vec::new(),
            stream_deny: StreamDeny::Event,
            stream_keep_alive: Period::seconds(5),
            shutdown_delay: None,
            shutdown_grace: Period::seconds(30),
            otlp_endpoint: None,
            traces_url: None,
            log_format: LogFormat::Text,
            log_level: LogLevel::Info,
            limits: Limits::default(),
            audit: Audit::default(),
            shield: Shield::default(),
            prices: BTreeMap::new(),
            checkers: BTreeMap::new(),
        }
    }
}

/// A listener's PEM files. With neither, it speaks plain HTTP.
#[derive(Default, Serialize, Deserialize)]
pub struct Tls {
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Limits {
    pub request: ByteSize,
    pub response: ByteSize,
    pub event: ByteSize,
    pub held: ByteSize,
    pub buffered: ByteSize,
    pub json_depth: usize,
    pub connections: usize,
    pub key_requests_per_minute: Option<Quota>,
    pub key_concurrency: Option<Quota>,
    pub header_timeout: Period,
    pub idle: Period,
    pub body_silence: Period,
    pub client_silence: Period,
    pub upstream_connect: Period,
    pub upstream_silence: Period,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            request: ByteSize::mib(32),
            response: ByteSize::mib(64),
            event: ByteSize::mib(16),
            held: ByteSize::mib(16),
            buffered: ByteSize::gib(1),
            json_depth: 128,
            connections: 20_000,
            key_requests_per_minute: None,
            key_concurrency: None,
            header_timeout: Period::seconds(10),
            // Longer than the minute that load balancers keep one, so that they close first.
            idle: Period::seconds(75),
            body_silence: Period::seconds(30),
            client_silence: Period::seconds(60),
            upstream_connect: Period::seconds(10),
            upstream_silence: Period::seconds(600),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Audit {
    pub queue: usize,
    pub required: bool,
    pub retention: Period,
}

impl Default for Audit {
    fn default() -> Self {
        Self { queue: 50_000, required: false, retention: Period::seconds(90 * 24 * 3600) }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Shield {
    /// Cedar files, or folders of them.
    pub policies: Vec<PathBuf>,
    pub default_policies: bool,
    pub sessions: NonZeroUsize,
}

impl Default for Shield {
    fn default() -> Self {
        const SESSIONS: NonZeroUsize = NonZeroUsize::new(100_000).expect("above zero");
        Self { policies: Vec::new(), default_policies: true, sessions: SESSIONS }
    }
}

/// A service that `webhook` rules may ask.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Checker {
    pub url: HttpUrl,
    /// The environment variable that holds its bearer token.
    pub token_env: Option<String>,
    pub ca: Option<PathBuf>,
}

/// How a streaming request learns of a deny.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StreamDeny {
    Event,
    Status,
}

#[derive(Clone, Copy, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}
