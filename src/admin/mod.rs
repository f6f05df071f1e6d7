//! The management API and its dashboard, on a port of its own.

mod apply;
mod call;
mod changes;
mod dashboard;
mod error;
pub mod executions;
mod guardrails;
mod idempotency;
pub mod keys;
mod me;
mod openapi;
pub mod policies;
mod rehearse;
mod summary;
mod tenants;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use bytes::Bytes;
use http::HeaderValue;
use http::header::{ALLOW, AUTHORIZATION, CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use http_body_util::BodyExt;
use tokio::sync::watch;
use tower_service::Service;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use call::Call;
use error::Failure;

use crate::config::Config;
use crate::registry::{Registry, secret};
use crate::store::{AuditQueue, Store};
use crate::web::{
    self, ApiError, BodyFault, Budget, Handler, Request, RequestId, Response, Watched,
};

const MIB: u64 = 1 << 20;

pub struct Admin {
    router: Router,
    backend: Arc<Backend>,
    budget: Budget,
}

pub struct Backend {
    pub registry: Registry,
    pub store: Store,
    pub audit: AuditQueue,
    pub config: Arc<Config>,
    pub base_url: String,
    /// Turns true as the gateway stops, so that no long poll holds it up.
    pub stopping: watch::Receiver<bool>,
}

/// The one list from which both the router and its description are made.
fn routes() -> OpenApiRouter {
    OpenApiRouter::with_openapi(openapi::outline())
        .routes(routes!(policies::list, policies::create))
        .routes(routes!(policies::presets))
        .routes(routes!(policies::read, policies::update, policies::delete))
        .routes(routes!(policies::bindings))
        .routes(routes!(policies::file))
        .routes(routes!(rehearse::test))
        .routes(routes!(rehearse::draft))
        .routes(routes!(guardrails::list))
        .routes(routes!(keys::list, keys::create))
        .routes(routes!(keys::update, keys::revoke))
        .routes(routes!(keys::binding, keys::bind))
        .routes(routes!(executions::list))
        .routes(routes!(summary::read))
        .routes(routes!(changes::list))
        .routes(routes!(apply::apply))
        .routes(routes!(me::read))
        .routes(routes!(tenants::list_orgs, tenants::create_org))
        .routes(routes!(tenants::list_tokens, tenants::create_token))
        .routes(routes!(tenants::revoke_token))
}

impl Admin {
    pub fn new(backend: Backend) -> Self {
        let (router, description) = routes().split_for_parts();
        let description = Bytes::from(openapi::finished(description));
        let describe = async move || ([(CONTENT_TYPE, "application/json")], description);
        let router = router
            .route(openapi::PATH, axum::routing::get(describe))
            .merge(dashboard::routes())
            .fallback(async || Failure::NoRoute)
            .method_not_allowed_fallback(async || Failure::WrongMethod)
            .layer(DefaultBodyLimit::disable());
        // Apart from the proxy's, so that an overload does not lock the operator out.
        Self { router, backend: Arc::new(backend), budget: Budget::new(64 * MIB as usize) }
    }

    async fn answer(&self, request: Request, id: RequestId) -> Response {
        let request = match self.admit(request, id).await {
            Ok(request) => request.map(axum::body::Body::from),
            Err(failure) => return ApiError::from(failure).response(id),
        };
        let Ok(mut response) = self.router.clone().call(request).await;
        let error = match response.extensions_mut().remove::<ApiError>() {
            Some(error) => error,
            // The one kind of refusal that axum makes by itself: a path that is not UTF-8.
            None if response.status().is_client_error() => Failure::NoRoute.into(),
            None => return response.map(|body| body.map_err(|_| BodyFault::Broken).boxed_unsync()),
        };
        let mut refusal = error.response(id);
        refusal.headers_mut().extend(response.headers_mut().remove(ALLOW).map(|v| (ALLOW, v)));
        refusal
    }

    async fn authenticate(
        &self,
        headers: &http::HeaderMap,
        id: RequestId,
    ) -> Result<Call, Failure> {
        let secret = headers.get(AUTHORIZATION).and_then(web::bearer);
        let (secret, registry) = (secret.ok_or(Failure::NoCredential)?, &self.backend.registry);
        registry.catch_up().await?;
        let token = secret::hash(secret);
        match registry.caller(&token) {
            Some(caller) => Ok(Call { backend: self.backend.clone(), caller, token, id }),
            None if registry.key(secret).is_some_and(|key| !key.has_expired()) => {
                Err(Failure::KeyForToken)
            }
            None => Err(Failure::NoCredential),
        }
    }

    /// The request with its body read and its [`Call`] attached.
    async fn admit(
        &self,
        request: Request,
        id: RequestId,
    ) -> Result<http::Request<Bytes>, Failure> {
        let (mut head, body) = request.into_parts();
        let most = if head.uri.path() == apply::PATH { 16 * MIB } else { MIB };
        let mut body = Watched::from_client(body, most, self.backend.config.limits.body_silence.0);
        let read = async {
            if !head.uri.path().starts_with("/api/") {
                return Ok(Bytes::new());
            }
            head.extensions.insert(self.authenticate(&head.headers, id).await?);
            body.read_all(&self.budget).await.map_err(|fault| Failure::of_body(fault, most / MIB))
        };
        let bytes = read.await;
        web::discard(body.into_inner());
        Ok(http::Request::from_parts(head, bytes?))
    }
}

impl Handler for Admin {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        let mut response = self.answer(request, id).await;
        // Browsers call this port, and some answers hold a secret.
        let headers = response.headers_mut();
        headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        response
    }
}
