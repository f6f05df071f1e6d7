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

use front::Front;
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
    public: Port,
    admin: Port,
    store: Store,
    audit: AuditQueue,
    tracer: Tracer,
    config: Arc<Config>,
    stopping: watch::Sender<bool>,
}

impl Gateway {
    /// Opens the ports, which tell that it is not ready, and then loads what it is to enforce.
    /// The error is one line that says what to change.
    pub async fn start(plan: Plan) -> Result<Self, String> {
        let Plan { config, database, files, upstreams, facilities, budget, tracer, tls, admin_tls } =
            plan;
        let bind = |name, flag, address, tls| {
            Listener::bind(name, address, tls).map_err(|error| port::advice(address, flag, &error))
        };
        let public = bind("public", "--listen", config.listen, tls)?;
        let admin = bind("admin", "--admin-listen", config.admin_listen, admin_tls)?;
        let (proxy, manager) = (Arc::new(SetOnce::new()), Arc::new(SetOnce::new()));
        let stopping = watch::Sender::new(false);
        let inner =
            Front { inner: proxy.clone(), stopping: stopping.subscribe(), has_metrics: false };
        let public = Port::serve(
            public,
            Cors { origins: config.cors_origins.clone(), inner },
            config.limits,
        );
        let front =
            Front { inner: manager.clone(), stopping: stopping.subscribe(), has_metrics: true };
        let admin =
            Port::serve(admin, front, Limits { connections: ADMIN_CONNECTIONS, ..config.limits });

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
        // Last, so that no later failure can keep a new token from being shown.
        let new_root_token =
            Store::patiently(async || registry.first_root_token().await, ChangeError::in_store);
        let new_root_token = new_root_token.await.map_err(unusable)?;
        tokio::spawn(registry.clone().follow_for_ever());

        let offload = Offload::new();
        let shield = Shield::new(
            facilities.cedar.active,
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
        proxy.set(Proxy::new(&config, services)).ok();
        let backend = Backend {
            registry,
            store: store.clone(),
            audit: audit.clone(),
            config: config.clone(),
            stopping: stopping.subscribe(),
        };
        manager.set(Admin::new(backend)).ok();
        let (address, admin_address) = (public.address, admin.address);
        Ok(Self {
            address,
            admin_address,
            new_root_token,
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
