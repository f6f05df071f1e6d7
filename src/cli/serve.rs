//! `weir serve`.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use super::process;
use crate::config::{Config, LogFormat, LogLevel};
use crate::gateway::Gateway;

const DEFAULT_FILE: &str = "weir.toml";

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
    /// Created if absent [default: sqlite://weir.db]
    #[arg(long, env = "WEIR_DATABASE", value_name = "URL", hide_env_values = true)]
    database: Option<String>,
    /// Holds these and every other setting [default: weir.toml, if present]
    #[arg(long, env = "WEIR_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// How log lines are written [default: text]
    #[arg(long, env = "WEIR_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    /// At debug, every request is logged [default: info]
    #[arg(long, env = "WEIR_LOG_LEVEL", value_name = "LEVEL")]
    log_level: Option<LogLevel>,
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
    let stop = process::stop_signals()?;
    let has_upstream = config.upstream.is_some();

    let gateway = Gateway::start(config).await?;
    if let Some(token) = &gateway.new_root_token {
        process::show(&format!("Root token (shown only this once): {token}\n"));
    }
    if !has_upstream {
        tracing::warn!("no upstream is set, so model requests will get 503; set --upstream");
    }
    tracing::info!(listen = %gateway.address, admin_listen = %gateway.admin_address, "ready");
    gateway.serve(stop).await;
    Ok(())
}

impl Args {
    fn into_config(self) -> Result<Config, String> {
        let default_file = || Some(Path::new(DEFAULT_FILE)).filter(|path| path.exists());
        let mut config = match self.config.as_deref().or_else(default_file) {
            Some(path) => Config::read(path)?,
            None => Config::default(),
        };
        self.ports.apply(&mut config)?;
        if let Some(url) = self.upstream {
            config.upstream =
                Some(url.parse().map_err(|problem| format!("--upstream: {problem}"))?);
        }
        let secret = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        Ok(Config {
            upstream_key: secret("WEIR_UPSTREAM_KEY").or(config.upstream_key),
            admin_token: secret("WEIR_ADMIN_TOKEN").or(config.admin_token),
            upstream_ca: self.upstream_ca.or(config.upstream_ca),
            database: self.database.unwrap_or(config.database),
            log_format: self.log_format.unwrap_or(config.log_format),
            log_level: self.log_level.unwrap_or(config.log_level),
            ..config
        })
    }
}

impl Ports {
    pub(super) fn apply(&self, config: &mut Config) -> Result<(), String> {
        let parse = |given: &Option<String>, flag: &str, otherwise: SocketAddr| match given {
            None => Ok(otherwise),
            Some(text) => text.replacen("localhost:", "127.0.0.1:", 1).parse().map_err(|_| {
                format!("{flag}: expected an IP address and a port, such as {otherwise}")
            }),
        };
        config.listen = parse(&self.listen, "--listen", config.listen)?;
        config.admin_listen = parse(&self.admin_listen, "--admin-listen", config.admin_listen)?;
        Ok(())
    }
}
