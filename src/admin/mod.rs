//! The management API, on a port of its own.

mod error;
mod executions;
mod json;
mod keys;
mod policies;

use axum::Router;
use axum::routing::{delete, get};
use http::header::AUTHORIZATION;
use http_body_util::BodyExt;
use tower_service::Service;

use error::Failure;

use crate::config::Limits;
use crate::registry::Registry;
use crate::registry::secret::{self, Hash};
use crate::store::Store;
use crate::web::{
    self, ApiError, BodyFault, Budget, Handler, Request, RequestId, Response, Watched,
};

/// Who the root token acts as.
pub const ROOT: &str = "root";

const LARGEST_BODY: u64 = 1 << 20;

pub struct Admin {
    router: Router,
    registry: Registry,
    root_token: Hash,
    limits: Limits,
    budget: Budget,
}

#[derive(Clone)]
struct Backend {
    registry: Registry,
    store: Store,
}

impl Admin {
    pub fn new(registry: Registry, store: Store, root_token: Hash, limits: Limits) -> Self {
        let policy = get(policies::read).patch(policies::update).delete(policies::delete);
        let router = Router::new()
            .route("/api/v1/guardrail-policies", get(policies::list).post(policies::create))
            .route("/api/v1/guardrail-policies/{id}", policy)
            .route("/api/v1/keys", get(keys::list).post(keys::create))
            .route("/api/v1/keys/{id}", delete(keys::revoke))
            .route("/api/v1/keys/{id}/guardrails", get(keys::binding).put(keys::bind))
            .route("/api/v1/guardrail-executions", get(executions::list))
            .fallback(async || Failure::NoRoute)
            .method_not_allowed_fallback(async || Failure::WrongMethod)
            .with_state(Backend { registry: registry.clone(), store });
        // Apart from the proxy's, so that an overload does not lock the operator out.
        let budget = Budget::new(64 * LARGEST_BODY as usize);
        Self { router, registry, root_token, limits, budget }
    }

    fn authenticate(&self, headers: &http::HeaderMap) -> Result<(), Failure> {
        let token =
            headers.get(AUTHORIZATION).and_then(web::bearer).ok_or(Failure::NoCredential)?;
        // Hashes are compared, so the time this takes tells nothing of the token.
        if secret::hash(token) == self.root_token {
            return Ok(());
        }
        let is_key = self.registry.authenticate(token).is_some();
        Err(if is_key { Failure::KeyForToken } else { Failure::NoCredential })
    }

    async fn route(&self, request: Request) -> Result<Response, ApiError> {
        let (head, body) = request.into_parts();
        let mut body = Watched::new(body, LARGEST_BODY, self.limits.body_silence.0);
        let bytes = match self.authenticate(&head.headers) {
            Ok(()) => body.read_all(&self.budget).await.map_err(Failure::Body),
            Err(failure) => Err(failure),
        };
        web::discard(body.into_inner());

        let request = http::Request::from_parts(head, axum::body::Body::from(bytes?));
        let Ok(mut response) = self.router.clone().call(request).await;
        match response.extensions_mut().remove::<ApiError>() {
            Some(error) => Err(error),
            // The one kind of refusal that axum makes by itself.
            None if response.status().is_client_error() => Err(Failure::NoRoute.into()),
            None => Ok(response.map(|body| body.map_err(|_| BodyFault::Broken).boxed_unsync())),
        }
    }
}

impl Handler for Admin {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        self.route(request).await.unwrap_or_else(|error| error.response(id))
    }
}
