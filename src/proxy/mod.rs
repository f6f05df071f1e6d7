//! The life of a request: key, input rules, upstream, output rules.

mod call;
mod headers;
mod question;
mod refusal;
mod reply;
mod route;
mod stream;
mod trail;
mod upstream;

use http::request::Parts;
use http_body_util::BodyExt;

use call::Call;
use headers::OwnKey;
use question::Question;
use refusal::Refusal;
use route::{Path, Route};
use trail::Trail;
pub use upstream::Upstream;

use crate::cedar::Library;
use crate::config::{Config, Limits, PathPattern, Period, StreamDeny};
use crate::inspect::Inspector;
use crate::registry::{Guard, Registry};
use crate::shield::Shield;
use crate::store::AuditQueue;
use crate::web::{self, Budget, Handler, Offload, Request, RequestId, Response, Watched};
use crate::wire::Api;

pub struct Proxy {
    registry: Registry,
    upstream: Option<Upstream>,
    shield: Shield,
    inspector: Inspector,
    audit: AuditQueue,
    budget: Budget,
    offload: Offload,
    limits: Limits,
    allow_paths: Vec<PathPattern>,
    stream_deny: StreamDeny,
    stream_keep_alive: Period,
}

impl Handler for Proxy {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        if matches!(request.uri().path(), "/healthz" | "/readyz") {
            return Response::new(web::full("ok\n"));
        }
        let (mut head, body) = request.into_parts();
        let body = Watched::new(body, self.limits.request.as_u64(), self.limits.body_silence.0);
        let path = Path::normalise(head.uri.path());
        if let Some(question) = path.as_ref().ok().and_then(Question::at) {
            return Box::pin(self.answer(question, head, body, id)).await;
        }
        let result = match path.and_then(|path| self.admit(&mut head, path, &body)) {
            Ok((upstream, route, path, own_key)) => {
                let mut outbound = Outbound { head, path, own_key };
                match route {
                    Route::Guarded(api, guard) => {
                        self.complete(upstream, api, guard, outbound, body, id).await
                    }
                    Route::Pipe => upstream.pipe(outbound, body.boxed_unsync()).await,
                    Route::PipeWithoutBody => {
                        headers::forget_body(&mut outbound.head.headers);
                        upstream.pipe(outbound, web::full("")).await
                    }
                }
            }
            Err(refusal) => Err(refusal.after_discarding(&head, body)),
        };
        result.unwrap_or_else(|refusal| refusal.report(id).response(id))
    }
}

/// A request's head, with the one path that it is both judged by and sent to.
struct Outbound {
    head: Parts,
    path: Path,
    own_key: Option<OwnKey>,
}

impl Proxy {
    pub fn new(
        config: &Config,
        registry: Registry,
        upstream: Option<Upstream>,
        audit: AuditQueue,
        budget: Budget,
        cedar: Library,
    ) -> Self {
        let offload = Offload::new();
        Self {
            shield: Shield::new(cedar.active, config.shield.sessions, offload.clone()),
            inspector: Inspector::new(config, registry.clone()),
            registry,
            upstream,
            audit,
            budget,
            offload,
            limits: config.limits,
            allow_paths: config.allow_paths.clone(),
            stream_deny: config.stream_deny,
            stream_keep_alive: config.stream_keep_alive,
        }
    }

    /// All that can be decided before the body is read.
    fn admit(
        &self,
        head: &mut Parts,
        path: Path,
        body: &Watched,
    ) -> Result<(&Upstream, Route, Path, Option<OwnKey>), Refusal> {
        let (key, own_key) = headers::take_key(head, &self.registry)?;
        let route = Route::choose(head, &path, key.guard.as_ref(), &self.allow_paths)?;
        if body.is_too_large() {
            return Err(Refusal::RequestTooLarge(self.limits.request));
        }
        let upstream = self.upstream.as_ref().ok_or(Refusal::NoUpstream)?;
        if own_key.as_ref().is_some_and(|key| key.provider_url != upstream.identity) {
            return Err(Refusal::KeyOfOtherUpstream);
        }
        Ok((upstream, route, path, own_key))
    }

    /// A request from a key with a policy.
    async fn complete(
        &self,
        upstream: &Upstream,
        api: &'static Api,
        guard: Guard,
        mut outbound: Outbound,
        body: Watched,
        id: RequestId,
    ) -> Result<Response, Refusal> {
        self.audit.admit().await?;
        let body = self.read_request(&mut outbound.head, body).await?;
        let Call { body, stream, trail } = self.guard_request(api, guard, body, id).await?;
        let result = async {
            let reply = upstream.send(outbound, web::full(body?)).await?;
            self.guard_reply(api, stream, reply, trail).await
        };
        match result.await {
            Err(denial @ Refusal::Denied { .. })
                if stream && self.stream_deny == StreamDeny::Event =>
            {
                Ok(stream::denied(denial, id))
            }
            result => result,
        }
    }
}
