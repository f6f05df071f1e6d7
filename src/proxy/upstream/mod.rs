//! Sends a request on, and to the next upstream if one fails.
//!
//! That is decided on a reply's status, before any of it has reached the client. The
//! input rules have run by then, and the output rules see only the reply that is kept.

mod choice;
mod credential;
mod meters;
mod rest;
mod server;

use bytes::Bytes;
use http::header::CONTENT_LENGTH;
use http_body_util::BodyExt;
use percent_encoding::percent_decode_str;

pub use choice::Upstreams;
pub(super) use meters::Reply;

use server::{Server, Try};

use super::{Outbound, Proxy, Refusal, Visit, headers};
use crate::web::{self, Body, Encoding, Response, Watched};
use crate::wire::Model;

type Sent = Result<http::Response<Reply>, Refusal>;

impl Proxy {
    /// Forwards a request and its reply, unguarded. The body is read first only if its
    /// model matters, or it may have to be sent twice.
    pub(super) async fn pipe(
        &self,
        mut outbound: Outbound,
        body: Watched,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        let reply = match self.upstreams.sole(&outbound.key)? {
            Some(server) if server.settings.rename.is_empty() => {
                send_once(server, outbound, body.boxed_unsync(), visit).await
            }
            sole => {
                // The model's name has to be read out of it.
                let headers = &mut outbound.head.headers;
                let needs_model = sole.is_none() && self.upstreams.go_by_model();
                let encoding =
                    needs_model.then(|| Encoding::take(headers).ok()).flatten().flatten();
                if encoding.is_some() {
                    headers::forget_body(headers);
                }
                self.send(outbound, self.read_body(body, encoding).await?, visit).await
            }
        };
        reply.map(unguarded)
    }

    pub(super) async fn send(&self, outbound: Outbound, body: Bytes, visit: &mut Visit) -> Sent {
        match self.upstreams.sole(&outbound.key)? {
            Some(server) if server.settings.rename.is_empty() => {
                send_once(server, outbound, web::full(body), visit).await
            }
            sole => Box::pin(self.send_in_turn(sole, outbound, body, visit)).await,
        }
    }

    async fn send_in_turn(
        &self,
        sole: Option<&Server>,
        outbound: Outbound,
        body: Bytes,
        visit: &mut Visit,
    ) -> Sent {
        let model = self.offload.run(body.len(), || Model::of(&body)).await;
        let model = match model {
            Err(_) if sole.is_none() && self.upstreams.go_by_model() => {
                return Err(Refusal::UnclearModel);
            }
            model => model.unwrap_or(None),
        };
        let path = outbound.path.as_str();
        let in_path = path.strip_prefix("/models/");
        let in_path = in_path.map(|name| percent_decode_str(name).decode_utf8_lossy());
        let line = match (sole, model.as_ref().map(|model| &*model.name).or(in_path.as_deref())) {
            (Some(server), _) => vec![server],
            // It may be about something that an upstream has stored.
            (None, None) if path != "/models" => Vec::from_iter(self.upstreams.home()),
            (None, name) => self.upstreams.line_for(name),
        };

        let mut best = Err(Refusal::NoUpstreamForModel);
        for (place, server) in line.iter().enumerate() {
            let (mut headers, mut body) = (outbound.head.headers.clone(), body.clone());
            if let Some(model) = &model
                && let Some(name) = server.settings.rename.get(&model.name)
            {
                headers.remove(CONTENT_LENGTH);
                body = self.reserve(body.len())?.attach(model.renamed(name));
            }
            let Try { result, fault } =
                server.send(&outbound, headers, web::full(body), visit).await;
            let Some(fault) = fault else { return result };
            if let Some(next) = line.get(place + 1) {
                let (from, to) = (&server.settings.name, &next.settings.name);
                tracing::info!(request_id = %visit.id, from, to, cause = fault.name(), "failing over");
                server.meters.failovers.inc();
            }
            // An upstream's own error tells the client more than that another was out of reach.
            if result.is_ok() || best.is_err() {
                best = result;
            }
        }
        best
    }
}

async fn send_once(server: &Server, mut outbound: Outbound, body: Body, visit: &mut Visit) -> Sent {
    let headers = std::mem::take(&mut outbound.head.headers);
    server.send(&outbound, headers, body, visit).await.result
}

pub(super) fn unguarded(reply: http::Response<Reply>) -> Response {
    let (mut head, body) = reply.into_parts();
    headers::drop_hop_by_hop(&mut head.headers);
    if headers::is_event_stream(&head.headers) {
        web::declare_stream(&mut head.headers);
    }
    Response::from_parts(head, body.watched(u64::MAX).boxed_unsync())
}
