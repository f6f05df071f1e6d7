//! `weir serve`.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use super::{output, process};
use crate::config::{Config, LogFormat, LogLevel, Tls, traces_url};
use crate::gateway::{Gateway, Plan};

#[derive(clap::Args)]
#[command(after_help = "Secrets have no flags, since other users can see a command line:
  WEIR_UPSTREAM_KEY  Sent upstream in place of the client's key
  WEIR_ADMIN_TOKEN   The root token [default: made on first start and printed once]

A flag beats the environment, which beats the file.")]
pub(super) struct Args {
    /// The model server's base URL, such as http://127.0.0.1:11434/v1
    #[arg(long, env = "WEIR_UPSTREAM", value_name = "URL", hide_env_values = true)]
    upstream: Option<String>,
    /// A PEM file of certificates to trust besides the system's
    #[arg(long, env = "WEIR_UPSTREAM_CA", value_name = "FILE")]
    upstream_ca: Option<PathBuf>,
    #[command(flatten)]
    ports: Ports,
    /// A PEM certificate chain, with which --listen speaks HTTPS; read again when it changes
    #[arg(long, env = "WEIR_TLS_CERT", value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, env = "WEIR_TLS_KEY", value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// As --tls-cert, for --admin-listen
    #[arg(long, env = "WEIR_ADMIN_TLS_CERT", value_name = "FILE")]
    admin_tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, env = "WEIR_ADMIN_TLS_KEY", value_name = "FILE")]
    admin_tls_key: Option<PathBuf>,
    #[command(flatten)]
    storage: Storage,
    /// Make the policies and keys match this file or folder before serving
    #[arg(long, env = "WEIR_APPLY", value_name = "PATH")]
    apply: Option<PathBuf>,
    /// With --apply: also remove what was applied before and is not in PATH [default: false]
    #[arg(long, env = "WEIR_PRUNE", value_name = "BOOL", num_args = 0..=1, require_equals = true,
        default_missing_value = "true", value_parser = BoolishValueParser::new(),
        hide_possible_values = true)]
    prune: Option<bool>,
    /// Send traces to this OTLP/HTTP collector, such as http://127.0.0.1:4318
    /// [env: OTEL_EXPORTER_OTLP_ENDPOINT]
    #[arg(long, value_name = "URL")]
    otlp_endpoint: Option<String>,
    /// How log lines are written [default: text]
    #[arg(long, env = "WEIR_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    /// At debug, every request is logged [default: info]
    #[arg(long, env = "WEIR_LOG_LEVEL", value_name = "LEVEL")]
    log_level: Option<LogLevel>,
}

#[derive(clap::Args)]
pub(super) struct Storage {
    /// Where policies, keys and logs are kept: a SQLite file or a postgres:// URL [default: sqlite://weir.db]
    #[arg(long, env = "WEIR_DATABASE", value_name = "URL", hide_env_values = true)]
    database: Option<String>,
    /// Holds every setting of the gateway [default: weir.toml, if present]
    #[arg(long, env = "WEIR_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct Ports {
    /// Where clients connect [default: 127.0.0.1:8080]
    #[arg(long, env = "WEIR_LISTEN", value_name = "ADDR")]
    listen: Option<String>,
    /// Where the management API is served [default: 127.0.0.1:8081]
    #[arg(long, env = "WEIR_ADMIN_LISTEN", value_name = "ADDR")]
    admin_listen: Option<String>,
}

pub(super) async fn run(args: Args) -> Result<(), String> {
    let config = args.into_config()?;
    process::start_logging(config.log_format, config.log_level);
    let mut stop = process::stop_signals()?;
    process::allow_many_connections();
    let has_upstream = !config.all_upstreams().is_empty();

    let gateway = tokio::select! {
        gateway = Gateway::start(Plan::new(config)?) => gateway?,
        () = stop() => return Ok(()),
    };
    if let Some(token) = &gateway.new_root_token {
        output::show(&format!("Root token (shown only this once): {token}\n"));
    }
    if !has_upstream {
        tracing::warn!("no upstream is set, so model requests will get 503; set --upstream");
    }
    tracing::info!(listen = %gateway.address, admin_listen = %gateway.admin_address, "ready");
    gateway.serve(stop).await;
    Ok(())
}

impl Args {
    pub(super) fn into_config(self) -> Result<Config, String> {
        let mut config = self.storage.into_config()?;
        self.ports.apply(&mut config)?;
        if let Some(url) = self.upstream {
            config.upstream =
                Some(url.parse().map_err(|problem| format!("--upstream: {problem}"))?);
        }
        config.traces_url = traces_url(self.otlp_endpoint, config.otlp_endpoint.as_ref())?;
        let tls = |cert: Option<_>, key: Option<_>, file: Tls| Tls {
            cert: cert.or(file.cert),
            key: key.or(file.key),
        };
        let secret = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        Ok(Config {
            upstream_key: secret("WEIR_UPSTREAM_KEY").or(config.upstream_key),
            admin_token: secret("WEIR_ADMIN_TOKEN").or(config.admin_token),
            upstream_ca: self.upstream_ca.or(config.upstream_ca),
            tls: tls(self.tls_cert, self.tls_key, config.tls),
            admin_tls: tls(self.admin_tls_cert, self.admin_tls_key, config.admin_tls),
            apply: self.apply.or(config.apply),
            prune: self.prune.unwrap_or(config.prune),
            log_format: self.log_format.unwrap_or(config.log_format),
            log_level: self.log_level.unwrap_or(config.log_level),
            ..config
        })
    }
}

impl Storage {
    pub(super) fn into_config(self) -> Result<Config, String> {
        let config = Config::load(self.config.as_deref())?;
        Ok(Config { database: self.database.unwrap_or(config.database), ..config })
    }
}

impl Ports {
    pub(super) fn apply(&self, config: &mut Config) -> Result<(), String> {
        config.listen = address(self.listen.as_deref(), "--listen", config.listen)?;
        config.admin_listen =
            address(self.admin_listen.as_deref(), "--admin-listen", config.admin_listen)?;
        Ok(())
    }
}

pub(super) fn address(
    given: Option<&str>,
    setting: &str,
    otherwise: SocketAddr,
) -> Result<SocketAddr, String> {
    let Some(text) = given else { return Ok(otherwise) };
    let address = text.replacen("localhost:", "127.0.0.1:", 1).parse();
    address
        .map_err(|_| format!("{setting}: expected an IP address and a port, such as {otherwise}"))
}
