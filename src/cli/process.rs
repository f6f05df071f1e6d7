//! Logs, signals and open files.

use std::io::IsTerminal;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::config::{LogFormat, LogLevel};

/// Only Weir's own events are logged. A library's might hold a URL or a body.
pub(super) fn start_logging(format: LogFormat, level: LogLevel) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let lines = lines.log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(colour).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    let own = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
    // Not the layer's own filter, which drops the event after a library's `enabled!`.
    tracing_subscriber::registry().with(own).with(lines).init();
}

/// A stream takes two descriptors, and a process often starts with leave for 1,024.
pub(super) fn allow_many_connections() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

        let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
        if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }) {
            tracing::debug!(%error, "cannot raise the limit on open files");
        }
    }
}

pub(super) fn runtime() -> Result<tokio::runtime::Runtime, String> {
    /// How many turns tasks take between looks at the sockets. A large body's turns are
    /// long, and 61 of them, the default, would keep a new request unseen for milliseconds.
    const TURNS: u32 = 7;

    let built =
        tokio::runtime::Builder::new_multi_thread().enable_all().event_interval(TURNS).build();
    built.map_err(|error| format!("cannot start threads: {error}"))
}

/// A function that waits for the next request to stop.
#[cfg(unix)]
pub(super) fn stop_signals() -> Result<impl AsyncFnMut(), String> {
    use tokio::signal::unix::{SignalKind, signal};

    let listen = |kind| signal(kind).map_err(|error| format!("cannot listen for signals: {error}"));
    let mut interrupt = listen(SignalKind::interrupt())?;
    let mut terminate = listen(SignalKind::terminate())?;
    Ok(async move || {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub(super) fn stop_signals() -> Result<impl AsyncFnMut(), String> {
    Ok(async || drop(tokio::signal::ctrl_c().await))
}
