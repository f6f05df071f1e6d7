//! Puts the parts together, serves both ports, and stops in good order.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;

use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;

use crate::admin::{Admin, Backend};
use crate::config::Config;
use crate::guard::Facilities;
use crate::policy_file::PolicyFiles;
use crate::proxy::{Proxy, Upstream};
use crate::registry::{Applied, Caller, ChangeError, Difference, Registry, Setup};
use crate::store::{AuditQueue, Source, Store};
use crate::web;

/// Room for a burst of connections. The system may allow fewer.
const BACKLOG: u32 = 4096;

/// A gateway that has its ports and is ready to serve.
pub struct Gateway {
    pub address: SocketAddr,
    pub admin_address: SocketAddr,
    /// The root token, if this start made it. It cannot be had again.
    pub new_root_token: Option<String>,
    public: (TcpListener, Proxy),
    admin: (TcpListener, Admin),
    store: Store,
    audit: AuditQueue,
    config: Arc<Config>,
    stopping: watch::Sender<bool>,
}

impl Gateway {
    /// The error is one line that says what to change.
    pub async fn start(config: Config) -> Result<Self, String> {
        let upstream =
            config.upstream.clone().map(|url| Upstream::new(url, &config)).transpose()?;
        let budget = web::Budget::new(config.limits.buffered.as_u64() as usize);
        let facilities = Facilities::new(&config, &budget)?;
        if config.prune && config.apply.is_none() {
            return Err("--prune needs --apply".to_owned());
        }
        let files = config.apply.clone().map(|path| PolicyFiles::load(&[path])).transpose()?;
        let (public, address) = listen(config.listen, "--listen")?;
        let (admin, admin_address) = listen(config.admin_listen, "--admin-listen")?;

        let store = Store::open(&config.database).await?;
        let registry = Registry::new(store.clone(), facilities.clone(), &config);
        // Before loading, so that the files can mend a stored policy that no longer compiles.
        if let Some(files) = files {
            apply(&registry, &files, config.prune).await?;
        }
        registry.load().await.map_err(unusable)?;
        let audit = AuditQueue::start(store.clone(), config.audit)
            .map_err(|error| format!("cannot start the audit writer: {error}"))?;
        // Last, so that no later failure can keep a new token from being shown.
        let new_root_token =
            Store::patiently(|| registry.first_root_token(), ChangeError::in_store);
        let new_root_token = new_root_token.await.map_err(unusable)?;

        tokio::spawn(registry.clone().follow_for_ever());
        let proxy = Proxy::new(
            &config,
            registry.clone(),
            upstream,
            audit.clone(),
            budget,
            facilities.cedar,
        );
        let (config, stopping) = (Arc::new(config), watch::Sender::new(false));
        let backend = Backend {
            registry,
            store: store.clone(),
            audit: audit.clone(),
            config: config.clone(),
            stopping: stopping.subscribe(),
        };
        let (public, admin) = ((public, proxy), (admin, Admin::new(backend)));
        Ok(Self {
            address,
            admin_address,
            new_root_token,
            public,
            admin,
            store,
            audit,
            config,
            stopping,
        })
    }

    /// Serves until `stop`, lets requests finish, and writes out the audit log.
    /// A second `stop` cuts the wait for requests short.
    pub async fn serve(self, mut stop: impl AsyncFnMut()) {
        let Self { public, admin, store, audit, config, stopping, .. } = self;
        let connections = web::Connections::default();
        let timeout = config.limits.header_timeout.0;
        tokio::select! {
            never = web::serve(public.0, public.1, timeout, &connections) => match never {},
            never = web::serve(admin.0, admin.1, timeout, &connections) => match never {},
            () = stop() => tracing::info!("stopping"),
        }
        stopping.send_replace(true);
        let patience = async {
            tokio::time::timeout(config.shutdown_grace.0, stop()).await.ok();
        };
        connections.close(patience).await;
        match audit.flush().await {
            0 => store.close().await,
            lost => tracing::error!(lost, "stopped with requests not in the audit log"),
        }
    }
}

fn listen(address: SocketAddr, flag: &str) -> Result<(TcpListener, SocketAddr), String> {
    let bind = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        let listener = socket.listen(BACKLOG)?;
        listener.local_addr().map(|bound| (listener, bound))
    };
    bind().map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => {
            format!("{address} is in use; stop what is using it, or change {flag}")
        }
        _ => format!("cannot listen on {address}: {error}; change {flag}"),
    })
}

async fn apply(registry: &Registry, files: &PolicyFiles, prune: bool) -> Result<(), String> {
    let attempt =
        || registry.apply(Caller::root(), Source::Host, Setup { prune, ..files.setup.clone() });
    let result = Store::patiently(attempt, ChangeError::in_store).await;
    let Applied { changes, notices, .. } = result.map_err(|error| match error {
        ChangeError::Refused(_, invalid) => files.explain(&invalid),
        error => unusable(error),
    })?;
    for Difference { action, object, object_id, .. } in &changes {
        tracing::info!(?action, ?object, id = object_id, "changed by the policy files");
    }
    tracing::info!(changes = changes.len(), "applied the policy files");
    notices.iter().for_each(|notice| tracing::warn!("{notice}"));
    Ok(())
}

fn unusable(error: ChangeError) -> String {
    format!("cannot load the database: {error}")
}
