//! Puts the parts together, serves both ports, and stops in good order.

use std::io::ErrorKind;
use std::net::SocketAddr;

use tokio::net::{TcpListener, TcpSocket};

use crate::admin::Admin;
use crate::checker::Checkers;
use crate::config::Config;
use crate::proxy::{Proxy, Upstream};
use crate::registry::Registry;
use crate::registry::secret::{self, Hash};
use crate::store::{self, AuditQueue, Store};
use crate::web;

/// Room for a burst of connections. The system may allow fewer.
const BACKLOG: u32 = 4096;

/// A gateway that has its ports and is ready to serve.
pub struct Gateway {
    pub address: SocketAddr,
    pub admin_address: SocketAddr,
    pub registry: Registry,
    /// The root token, if this start made it. It cannot be had again.
    pub new_root_token: Option<String>,
    public: (TcpListener, Proxy),
    admin: (TcpListener, Admin),
    store: Store,
    audit: AuditQueue,
    config: Config,
}

impl Gateway {
    /// The error is one line that says what to change.
    pub async fn start(config: Config) -> Result<Self, String> {
        let upstream =
            config.upstream.clone().map(|url| Upstream::new(url, &config)).transpose()?;
        let budget = web::Budget::new(config.limits.buffered.as_u64() as usize);
        let checkers = Checkers::new(&config, &budget)?;
        let (public, address) = listen(config.listen, "--listen")?;
        let (admin, admin_address) = listen(config.admin_listen, "--admin-listen")?;

        let store = Store::open(&config.database).await?;
        let unusable = |error: &dyn std::error::Error| format!("cannot load the database: {error}");
        let registry =
            Registry::load(store.clone(), checkers).await.map_err(|error| unusable(&error))?;
        // Last, so that no later failure can keep a new token from being shown.
        let (root_token, new_root_token) =
            root_token(&config, &store).await.map_err(|e| unusable(&e))?;

        let audit = AuditQueue::start(store.clone(), config.audit);
        Ok(Self {
            address,
            admin_address,
            new_root_token,
            public: (
                public,
                Proxy::new(&config, registry.clone(), upstream, audit.clone(), budget),
            ),
            admin: (admin, Admin::new(registry.clone(), store.clone(), root_token, config.limits)),
            registry,
            store,
            audit,
            config,
        })
    }

    /// Serves until `stop`, lets requests finish, and writes out the audit log.
    /// A second `stop` cuts the wait for requests short.
    pub async fn serve(self, mut stop: impl AsyncFnMut()) {
        let Self { public, admin, store, audit, config, .. } = self;
        let connections = web::Connections::default();
        let timeout = config.limits.header_timeout.0;
        tokio::select! {
            never = web::serve(public.0, public.1, timeout, &connections) => match never {},
            never = web::serve(admin.0, admin.1, timeout, &connections) => match never {},
            () = stop() => tracing::info!("stopping"),
        }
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

/// The configured token if there is one, else the stored one, else a new one.
async fn root_token(
    config: &Config,
    store: &Store,
) -> Result<(Hash, Option<String>), store::Error> {
    if let Some(token) = config.admin_token.as_deref().map(str::trim).filter(|t| !t.is_empty()) {
        return Ok((secret::hash(token), None));
    }
    if let Some(Ok(hash)) = store.root_token_hash().await?.map(Hash::try_from) {
        return Ok((hash, None));
    }
    let token = secret::generate("ga_");
    let hash = secret::hash(&token);
    store.set_root_token_hash(&hash).await?;
    Ok((hash, Some(token)))
}
