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
mod visit;

use std::sync::Arc;

use http::request::Parts;

use call::Call;
use headers::OwnKey;
use question::Question;
use refusal::Refusal;
use route::{Path, Route};
use trail::Trail;
pub use upstream::Upstreams;
use visit::Visit;

use crate::config::{Config, Limits, PathPattern, Period, StreamDeny};
use crate::inspect::Inspector;
use crate::registry::{Guard, Key, Registry};
use crate::shield::Shield;
use crate::store::AuditQueue;
use crate::traces::Tracer;
use crate::web::{Budget, Handler, Offload, Request, RequestId, Response, Watched};
use crate::wire::Api;

pub struct Proxy {
    registry: Registry,
    upstreams: Upstreams,
    shield: Shield,
    inspector: Inspector,
    audit: AuditQueue,
    tracer: Tracer,
    budget: Budget,
    offload: Offload,
    limits: Limits,
    allow_paths: Vec<PathPattern>,
    stream_deny: StreamDeny,
    stream_keep_alive: Period,
}

/// What a proxy shares with the rest of the gateway, or is given ready-made.
pub struct Services {
    pub registry: Registry,
    pub upstreams: Upstreams,
    pub shield: Shield,
    pub audit: AuditQueue,
    pub tracer: Tracer,
    pub budget: Budget,
    pub offload: Offload,
}

/// A request's head, with the one path that it is both judged by and sent to.
struct Outbound {
    head: Parts,
    path: Path,
    key: Arc<Key>,
    own_key: Option<OwnKey>,
    /// Rules are going to read the reply.
    is_guarded: bool,
}

impl Handler for Proxy {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        let (head, body) = request.into_parts();
        let body =
            Watched::from_client(body, self.limits.request.as_u64(), self.limits.body_silence.0);
        let path = Path::normalise(head.uri.path());
        let question = path.as_ref().ok().and_then(Question::at);
        let endpoint = question
            .map_or_else(|| path.as_ref().map_or("other", Path::endpoint), Question::endpoint);
        let mut visit = Visit::begin(id, endpoint, &head, &self.tracer);
        let response = match question {
            Some(question) => Box::pin(self.answer(question, head, body, &mut visit)).await,
            None => {
                let result = self.forward(head, path, body, &mut visit).await;
                result.unwrap_or_else(|refusal| refusal.report(id, &visit.span).response(id))
            }
        };
        visit.end_with(response)
    }
}

impl Proxy {
    pub fn new(config: &Config, services: Services) -> Self {
        let Services { registry, upstreams, shield, audit, tracer, budget, offload } = services;
        Self {
            inspector: Inspector::new(config, registry.clone()),
            registry,
            upstreams,
            shield,
            audit,
            tracer,
            budget,
            offload,
            limits: config.limits,
            allow_paths: config.allow_paths.clone(),
            stream_deny: config.stream_deny,
            stream_keep_alive: config.stream_keep_alive,
        }
    }

    async fn forward(
        &self,
        mut head: Parts,
        path: Result<Path, Refusal>,
        body: Watched,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        let admitted =
            path.and_then(|path| Ok((self.admit(&mut head, &path, &body, visit)?, path)));
        let (route, mut outbound) = match admitted {
            Ok(((route, key, own_key), path)) => {
                let is_guarded = matches!(route, Route::Guarded(..));
                (route, Outbound { head, path, key, own_key, is_guarded })
            }
            Err(refusal) => return Err(refusal.after_discarding(&head, body)),
        };
        match route {
            Route::Guarded(api, guard) => self.complete(api, guard, outbound, body, visit).await,
            Route::Pipe => self.pipe(outbound, body, visit).await,
            Route::PipeWithoutBody => {
                headers::forget_body(&mut outbound.head.headers);
                self.send(outbound, Default::default(), visit).await.map(upstream::unguarded)
            }
        }
    }

    /// All that can be decided before the body is read.
    fn admit(
        &self,
        head: &mut Parts,
        path: &Path,
        body: &Watched,
        visit: &mut Visit,
    ) -> Result<(Route, Arc<Key>, Option<OwnKey>), Refusal> {
        let (key, own_key) = self.authenticate(head, visit)?;
        let route = Route::choose(head, path, key.guard.as_ref(), &self.allow_paths)?;
        if body.is_too_large() {
            return Err(Refusal::RequestTooLarge(self.limits.request));
        }
        self.upstreams.admit(&key).map(|()| (route, key, own_key))
    }

    /// Finds the key, and counts the request against its limits.
    fn authenticate(
        &self,
        head: &mut Parts,
        visit: &mut Visit,
    ) -> Result<(Arc<Key>, Option<OwnKey>), Refusal> {
        let (key, own_key) = headers::take_key(head, &self.registry)?;
        visit.span.set("weir.key_id", || key.id.clone());
        visit.pass = key.allowance.as_ref().map(|allowance| allowance.admit()).transpose()?;
        Ok((key, own_key))
    }

    /// A request from a key with a policy.
    async fn complete(
        &self,
        api: &'static Api,
        guard: Guard,
        mut outbound: Outbound,
        body: Watched,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        self.audit.admit().await?;
        let body = self.read_request(&mut outbound.head, body).await?;
        let Call { body, stream, trail } = self.guard_request(api, guard, body, visit).await?;
        visit.verdicts = trail.verdicts();
        let result = async {
            let reply = self.send(outbound, body?, visit).await?;
            self.guard_reply(api, stream, reply, trail, visit).await
        };
        match result.await {
            Err(denial @ Refusal::Denied { .. })
                if stream
                    && self.stream_deny == StreamDeny::Event
                    && let Some(dialect) = api.dialect =>
            {
                Ok(stream::denied(denial, &*dialect(), visit))
            }
            result => result,
        }
    }
}
