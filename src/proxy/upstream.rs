//! The model server. Only configuration says where it is.

use std::error::Error;
use std::io;

use http::header::AUTHORIZATION;
use http::{HeaderValue, Uri, Version};
use http_body_util::BodyExt;

use super::{Outbound, Refusal, headers};
use crate::config::{Config, Limits, UpstreamUrl};
use crate::web::{self, Body, BodyFault, Client, ClientError, Reply, Response, Watched};

pub struct Upstream {
    client: Client,
    url: UpstreamUrl,
    pub(super) identity: String,
    credential: Option<Credential>,
    limits: Limits,
}

struct Credential {
    bearer: HeaderValue,
    bare: HeaderValue,
}

impl Upstream {
    pub fn new(url: UpstreamUrl, config: &Config) -> Result<Self, String> {
        let credential = |key: &str| {
            let (bearer, bare) = web::secret_header(format!("Bearer {key}"))
                .zip(web::secret_header(key.to_owned()))
                .ok_or("WEIR_UPSTREAM_KEY holds a character that cannot go in a header")?;
            Ok::<_, &str>(Credential { bearer, bare })
        };
        let key = config.upstream_key.as_deref().map(str::trim).filter(|key| !key.is_empty());
        Ok(Self {
            client: Client::new(
                &url.0,
                config.upstream_ca.as_deref(),
                config.limits.upstream_connect.0,
            )
            .map_err(|problem| format!("{problem}; check --upstream-ca"))?,
            credential: key.map(credential).transpose()?,
            limits: config.limits,
            identity: url.identity(),
            url,
        })
    }

    /// Forwards a request and its reply without looking into either.
    pub(super) async fn pipe(&self, outbound: Outbound, body: Body) -> Result<Response, Refusal> {
        let (mut head, body) = self.send(outbound, body).await?.into_parts();
        headers::drop_hop_by_hop(&mut head.headers);
        if headers::is_event_stream(&head.headers) {
            web::declare_stream(&mut head.headers);
        }
        let body = Watched::new(body, u64::MAX, self.limits.upstream_silence.0);
        Ok(Response::from_parts(head, body.boxed_unsync()))
    }

    /// Dropping the future, or the reply's body, hangs up on the upstream.
    pub(super) async fn send(
        &self,
        outbound: Outbound,
        body: Body,
    ) -> Result<http::Response<Reply>, Refusal> {
        let Outbound { mut head, path, own_key } = outbound;
        head.uri = self.address(path.as_str(), head.uri.query())?;
        head.version = Version::HTTP_11;
        headers::drop_hop_by_hop(&mut head.headers);
        if let Some(own_key) = own_key {
            for (name, value) in own_key.headers {
                head.headers.insert(name, value);
            }
        } else if let Some(Credential { bearer, bare }) = &self.credential {
            head.headers.insert(AUTHORIZATION, bearer.clone());
            if path.as_str().starts_with("/messages")
                || head.headers.contains_key("anthropic-version")
            {
                head.headers.insert("x-api-key", bare.clone());
            }
        }
        let reply = self.client.send(http::Request::from_parts(head, body));
        let reply = tokio::time::timeout(self.limits.upstream_silence.0, reply).await;
        let mut reply =
            reply.map_err(|_| Refusal::UpstreamSilent)?.map_err(|error| self.diagnose(&error))?;
        *reply.version_mut() = Version::HTTP_11;
        Ok(reply)
    }

    fn address(&self, path: &str, query: Option<&str>) -> Result<Uri, Refusal> {
        let mut target = [self.url.base_path(), path].concat();
        for (joint, query) in
            ["?", "&"].into_iter().zip(self.url.0.query().into_iter().chain(query))
        {
            target.extend([joint, query]);
        }
        target.try_into().map_err(|_| Refusal::AmbiguousPath)
    }

    /// The log gets the whole cause. The client gets its kind, with no address.
    fn diagnose(&self, error: &ClientError) -> Refusal {
        let causes =
            || std::iter::successors(Some(error as &(dyn Error + 'static)), |&e| cause_of(e));
        if let Some(fault) = causes().find_map(|cause| cause.downcast_ref::<BodyFault>()) {
            return Refusal::of_request_body(*fault, self.limits.request);
        }
        tracing::warn!(cause = web::with_causes(error), "the upstream request failed");
        let had =
            |kind| causes().filter_map(|c| c.downcast_ref::<io::Error>()).any(|c| c.kind() == kind);
        Refusal::Unreachable(
            match causes().find_map(|cause| cause.downcast_ref::<rustls::Error>()) {
                Some(rustls::Error::InvalidCertificate(_)) => {
                    "its TLS certificate is not trusted (see --upstream-ca)"
                }
                Some(_) => "the TLS handshake failed",
                None if matches!(error, ClientError::Exchange(_)) => {
                    "it closed the connection without a valid answer"
                }
                None if had(io::ErrorKind::TimedOut) => return Refusal::ConnectTimeout,
                None if had(io::ErrorKind::ConnectionRefused) => "the connection was refused",
                None => "no connection could be made",
            },
        )
    }
}

/// `io::Error::source` skips the error that it wraps.
fn cause_of<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a (dyn Error + 'static)> {
    match error.downcast_ref::<io::Error>().and_then(io::Error::get_ref) {
        Some(wrapped) => Some(wrapped),
        None => error.source(),
    }
}
