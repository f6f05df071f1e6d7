//! One model server. Only configuration says where it is.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use http::{HeaderMap, Method, StatusCode, Uri};
use hyper::body::Body as _;

use super::credential::Credential;
use super::meters::{Fault, Meters, Reply, ReplyBody};
use super::rest::{Rest, asked_wait};
use crate::config::{self, Limits};
use crate::proxy::{Outbound, Refusal, Visit, headers};
use crate::web::{self, Body, BodyFault, Client, ClientError, Decoded, Encoding, TlsFault};
use crate::wire::usage::Usage;

pub(super) struct Server {
    pub settings: config::Upstream,
    pub identity: String,
    pub rest: Rest,
    pub meters: Arc<Meters>,
    client: Client,
    credential: Credential,
    silence: Duration,
    largest_request: ByteSize,
}

pub(super) struct Try {
    pub result: Result<http::Response<Reply>, Refusal>,
    /// Set if another server might do better.
    pub fault: Option<Fault>,
}

impl Server {
    pub fn new(settings: config::Upstream, limits: &Limits) -> Result<Self, String> {
        let connect = settings.connect_timeout.unwrap_or(limits.upstream_connect).0;
        let client = Client::new(&settings.url.0, settings.ca.as_deref(), connect);
        let client = client.map_err(|problem| match settings.is_default() {
            true => format!("{problem}; check --upstream-ca"),
            false => format!("{problem}; check the ca of the upstream {}", settings.name),
        })?;
        let meters = Arc::new(Meters::new(&settings.name));
        Ok(Self {
            identity: settings.url.identity(),
            rest: Rest::new(settings.rest.0, meters.resting.clone()),
            credential: Credential::new(&settings)?,
            silence: settings.silence_timeout.unwrap_or(limits.upstream_silence).0,
            largest_request: limits.request,
            meters,
            client,
            settings,
        })
    }

    /// Dropping the future, or the reply's body, hangs up on the server.
    pub async fn send(
        &self,
        outbound: &Outbound,
        mut headers: HeaderMap,
        body: Body,
        visit: &mut Visit,
    ) -> Try {
        let Outbound { head, path, own_key, .. } = outbound;
        headers::drop_hop_by_hop(&mut headers);
        match own_key {
            Some(own_key) => own_key.sign(&mut headers),
            None => self.credential.sign(path.as_str(), &mut headers),
        }
        visit.first_token = Some(self.meters.first_token.clone());
        let span = visit.span.call("upstream", &mut headers);
        span.set("weir.upstream", || self.settings.name.clone());
        let mut request = http::Request::new(body);
        (*request.method_mut(), *request.headers_mut()) = (head.method.clone(), headers);
        match self.address(path.as_str(), head.uri.query()) {
            Ok(address) => *request.uri_mut() = address,
            Err(refusal) => return Try { result: Err(refusal), fault: None },
        }

        // What one user's own key meets says nothing of how the gateway's would fare.
        let rest = Some(&self.rest).filter(|_| own_key.is_none());
        rest.inspect(|rest| rest.note_try());
        self.meters.requests.inc();
        let start = Instant::now();
        let result = self.exchange(request).await;
        let fault = fault_of(&result);
        fault.inspect(|&fault| self.meters.count(fault, &span));
        match (rest, fault, &result) {
            (Some(rest), Some(_), _) => rest
                .note_failure(result.as_ref().ok().and_then(|reply| asked_wait(reply.headers()))),
            (Some(rest), None, Ok(_)) => rest.note_success(start),
            _ => {}
        }

        let spends = head.method == Method::POST && !path.as_str().ends_with("_tokens");
        let result = result.and_then(|mut reply| {
            span.set("http.response.status_code", || i64::from(reply.status().as_u16()));
            *reply.version_mut() = http::Version::HTTP_11;
            let usage = (spends && reply.status().is_success()).then(Usage::default);
            let encoding = match outbound.is_guarded {
                true => Encoding::take(reply.headers_mut())
                    .map_err(|_| Refusal::ReplyEncodingUnknown)?,
                false => None,
            };
            Ok(reply.map(|body| Reply {
                body: match encoding.filter(|_| !body.is_end_stream()) {
                    Some(encoding) => ReplyBody::Decoded(Box::new(Decoded::new(body, encoding))),
                    None => ReplyBody::AsSent(body),
                },
                silence: self.silence,
                meters: self.meters.clone(),
                span,
                usage,
            }))
        });
        Try { result, fault }
    }

    async fn exchange(
        &self,
        request: http::Request<Body>,
    ) -> Result<http::Response<web::Reply>, Refusal> {
        let reply = tokio::time::timeout(self.silence, self.client.send(request)).await;
        reply.map_err(|_| Refusal::UpstreamSilent)?.map_err(|error| self.diagnose(&error))
    }

    fn address(&self, path: &str, query: Option<&str>) -> Result<Uri, Refusal> {
        let url = &self.settings.url;
        let mut target = [url.base_path(), path].concat();
        for (joint, query) in ["?", "&"].into_iter().zip(url.0.query().into_iter().chain(query)) {
            target.extend([joint, query]);
        }
        target.try_into().map_err(|_| Refusal::AmbiguousPath)
    }

    /// The log gets the whole cause. The client gets its kind, with no address.
    fn diagnose(&self, error: &ClientError) -> Refusal {
        let causes = || web::causes(error);
        if let Some(fault) = causes().find_map(|cause| cause.downcast_ref::<BodyFault>()) {
            return Refusal::of_request_body(*fault, self.largest_request);
        }
        let (upstream, cause) = (&self.settings.name, web::with_causes(error));
        tracing::warn!(upstream, cause, "the upstream request failed");
        let had =
            |kind| causes().filter_map(|c| c.downcast_ref::<io::Error>()).any(|c| c.kind() == kind);
        Refusal::Unreachable(match TlsFault::behind(error) {
            Some(fault) => fault
                .or("its TLS certificate is not trusted (see --upstream-ca, or the upstream's ca)"),
            None if matches!(error, ClientError::Exchange(_)) => return Refusal::NoAnswer,
            None if had(io::ErrorKind::TimedOut) => return Refusal::ConnectTimeout,
            None if had(io::ErrorKind::ConnectionRefused) => "the connection was refused",
            None => "no connection could be made",
        })
    }
}

fn fault_of(result: &Result<http::Response<web::Reply>, Refusal>) -> Option<Fault> {
    match result {
        Ok(reply) if reply.status() == StatusCode::TOO_MANY_REQUESTS => Some(Fault::Throttled),
        Ok(reply) => reply.status().is_server_error().then_some(Fault::Server),
        Err(Refusal::Unreachable(_) | Refusal::ConnectTimeout) => Some(Fault::Connect),
        Err(Refusal::UpstreamSilent) => Some(Fault::Timeout),
        Err(Refusal::NoAnswer) => Some(Fault::Broken),
        Err(_) => None,
    }
}
