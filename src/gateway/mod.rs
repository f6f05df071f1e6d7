//! Puts the parts together, serves both ports, and stops in good order.

mod front;
mod plan;
mod port;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{SetOnce, watch};
use tokio::time::{sleep, timeout};

pub use plan::Plan;

use front::{AdminFront, PublicFront};
use port::Port;

use crate::admin::{Admin, Backend};
use crate::config::{Config, Limits};
use crate::policy_file::PolicyFiles;
use crate::proxy::{Proxy, Services};
use crate::registry::{Applied, Caller, ChangeError, Difference, Registry, Setup};
use crate::shield::Shield;
use crate::store::{AuditQueue, Source, Store};
use crate::traces::Tracer;
use crate::web::{Cors, Listener, Offload};

/// Apart from the public port's, so that a flood there keeps out no probe and no operator.
const ADMIN_CONNECTIONS: usize = 1024;

/// How long management requests may go on once the public port has drained.
const ADMIN_GRACE: Duration = Duration::from_secs(2);

/// A gateway that is serving.
pub struct Gateway {
    pub address: SocketAddr,
    pub admin_address: SocketAddr,
    /// The root token, if this start made it. It cannot be had again.
    pub new_root_token: Option<String>,
    pub registry: Registry,
    pub audit: AuditQueue,
    public: Port,
    admin: Port,
    store: Store,
    tracer: Tracer,
    config: Arc<Config>,
    stopping: watch::Sender<bool>,
}

impl Gateway {
    /// Opens the admin port, which tells that it is not ready, and loads what it is to enforce.
    /// The public port opens only then, as a load balancer moves on from a refused connection
    /// and not from a 503. The error is one line that says what to change.
    pub async fn start(plan: Plan) -> Result<Self, String> {
        let Plan { config, database, files, upstreams, facilities, budget, tracer, tls, admin_tls } =
            plan;
        let no_public = |error| port::advice(config.listen, "--listen", &error);
        let no_admin = |error| port::advice(config.admin_listen, "--admin-listen", &error);
        let public = Listener::bind("public", config.listen, tls).map_err(no_public)?;
        let admin = Listener::bind("admin", config.admin_listen, admin_tls).map_err(no_admin)?;
        let (manager, stopping) = (Arc::new(SetOnce::new()), watch::Sender::new(false));
        let front = AdminFront { inner: manager.clone(), stopping: stopping.subscribe() };
        let limits = Limits { connections: ADMIN_CONNECTIONS, ..config.limits };
        let admin = Port::open(admin, front, limits).map_err(no_admin)?;

        let store = Store::open(&database).await?;
        let registry = Registry::new(store.clone(), facilities.clone(), &config);
        // Before loading, so that the files can mend a stored policy that no longer compiles.
        if let Some(files) = files {
            apply(&registry, &files, config.prune).await?;
        }
        Store::patiently(async || registry.load().await, ChangeError::in_store)
            .await
            .map_err(unusable)?;
        let audit = AuditQueue::start(store.clone(), config.audit)
            .map_err(|error| format!("cannot start the audit writer: {error}"))?;
        tokio::spawn(registry.clone().follow_for_ever());

        let offload = Offload::new();
        let shield = Shield::new(
            facilities.cedar,
            config.shield.sessions,
            store.journals(),
            offload.clone(),
        );
        let services = Services {
            registry: registry.clone(),
            audit: audit.clone(),
            tracer: tracer.clone(),
            upstreams,
            shield,
            budget,
            offload,
        };
        let inner =
            PublicFront { inner: Proxy::new(&config, services), stopping: stopping.subscribe() };
        let front = Cors { origins: config.cors_origins.clone(), inner };
        let public = Port::open(public, front, config.limits).map_err(no_public)?;
        // Last, so that no later failure can keep a new token from being shown.
        let new_root_token =
            Store::patiently(async || registry.first_root_token().await, ChangeError::in_store);
        let new_root_token = new_root_token.await.map_err(unusable)?;
        let backend = Backend {
            registry: registry.clone(),
            store: store.clone(),
            audit: audit.clone(),
            config: config.clone(),
            base_url: config.base_url(public.address),
            stopping: stopping.subscribe(),
        };
        manager.set(Admin::new(backend)).ok();
        let (address, admin_address) = (public.address, admin.address);
        Ok(Self {
            address,
            admin_address,
            new_root_token,
            registry,
            public,
            admin,
            store,
            audit,
            tracer,
            config,
            stopping,
        })
    }

    /// Serves until `stop`, turns unready, lets requests finish, and writes out the audit log.
    /// A second `stop` cuts the wait for requests short.
    pub async fn serve(self, mut stop: impl AsyncFnMut()) {
        let Self { public, admin, store, audit, tracer, config, stopping, .. } = self;
        stop().await;
        stopping.send_replace(true);
        tracing::info!("stopping");
        let is_hurried = match config.shutdown_delay {
            Some(delay) => timeout(delay.0, stop()).await.is_ok(),
            None => false,
        };
        let grace = if is_hurried { Duration::ZERO } else { config.shutdown_grace.0 };
        public.close(timeout(grace, stop())).await;
        admin.close(sleep(ADMIN_GRACE)).await;
        match audit.flush().await {
            0 => store.close().await,
            lost => tracing::error!(lost, "stopped with requests not in the audit log"),
        }
        tracer.finish();
    }
}

async fn apply(registry: &Registry, files: &PolicyFiles, prune: bool) -> Result<(), String> {
    let setup = || Setup { prune, ..files.setup.clone() };
    let attempt = async || registry.apply(Caller::root(), Source::Host, setup()).await;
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
