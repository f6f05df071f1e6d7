//! Which headers cross the proxy.

use std::sync::Arc;

use http::header::{ACCEPT_ENCODING, AUTHORIZATION, CONNECTION, CONTENT_LENGTH, CONTENT_TYPE};
use http::request::Parts;
use http::{HeaderMap, HeaderName, HeaderValue};

use super::Refusal;
use crate::registry::secret::hash;
use crate::registry::{Key, Registry};
use crate::web;

/// Finds the caller's key, and takes out every header that could carry it.
pub(super) fn take_key(
    head: &mut Parts,
    registry: &Registry,
) -> Result<(Arc<Key>, Option<OwnKey>), Refusal> {
    let headers = &mut head.headers;
    let offered = || {
        KEY_HEADERS.into_iter().filter_map(|name| {
            let value = headers.get(name)?;
            Some((name, value, secret_in(name, value)?))
        })
    };
    let known = offered()
        .find_map(|(name, value, secret)| Some((registry.key(secret)?, name, value.clone())));
    let Some((key, name, value)) = known else {
        let is_token = offered().any(|(.., secret)| registry.caller(&hash(secret)).is_some());
        return Err(if is_token { Refusal::TokenForKey } else { Refusal::UnknownKey });
    };
    let secret = secret_in(name, &value).unwrap_or_default();
    if key.has_expired() {
        return Err(Refusal::ExpiredKey);
    }
    if head.uri.path_and_query().is_some_and(|target| target.as_str().contains(secret)) {
        return Err(Refusal::KeyInUrl);
    }
    let own_key = key.provider_url.is_some().then(|| {
        let carriers = offered().filter(|(.., carried)| *carried == secret);
        OwnKey(carriers.map(|(name, value, _)| (name, value.clone())).collect())
    });
    remove_where(headers, |name, value| {
        KEY_HEADERS.contains(&name)
            || (value.len() >= secret.len()
                && String::from_utf8_lossy(value.as_bytes()).contains(secret))
    });
    Ok((key, own_key))
}

fn secret_in<'a>(name: &str, value: &'a HeaderValue) -> Option<&'a str> {
    if name == AUTHORIZATION { web::bearer(value) } else { value.to_str().ok() }
}

/// A provider's key that the client brought, in the headers that it came in.
pub(super) struct OwnKey(Vec<(&'static str, HeaderValue)>);

impl OwnKey {
    pub fn sign(&self, headers: &mut HeaderMap) {
        for (name, value) in &self.0 {
            headers.insert(*name, value.clone());
        }
    }
}

/// Lists the rules that did not pass.
pub(super) const VERDICTS: HeaderName = HeaderName::from_static("x-weir-verdicts");

const KEY_HEADERS: [&str; 3] = ["authorization", "x-api-key", "api-key"];

/// Drops what concerns only the connection that a message came in on. How browsers
/// are to treat the gateway is not for an upstream to say.
pub(super) fn drop_hop_by_hop(headers: &mut HeaderMap) {
    let listed: Vec<HeaderValue> = headers.get_all(CONNECTION).iter().cloned().collect();
    let is_listed = |name: &str| {
        let mut names =
            listed.iter().flat_map(|value| value.as_bytes().split(|&byte| byte == b','));
        names.any(|listed| listed.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))
    };
    remove_where(headers, |name, _| {
        matches!(
            name,
            "connection"
                | "keep-alive"
                | "te"
                | "trailer"
                | "transfer-encoding"
                | "upgrade"
                | "expect"
                | "alt-svc"
                | "strict-transport-security"
                | "http2-settings"
        ) || name.starts_with("proxy-")
            || name.starts_with("access-control-")
            || is_listed(name)
    });
}

/// Makes the upstream read a guarded body as Weir did, and answer readably.
pub(super) fn declare_json(headers: &mut HeaderMap) {
    forget_body(headers);
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    headers.insert(ACCEPT_ENCODING, HeaderValue::from_static("identity"));
}

/// Drops what describes the body as it came, and what would have the upstream
/// take the request for another.
pub(super) fn forget_body(headers: &mut HeaderMap) {
    headers.remove(CONTENT_LENGTH);
    remove_where(headers, |name, _| {
        matches!(
            name,
            "content-md5"
                | "content-digest"
                | "repr-digest"
                | "digest"
                | "x-http-method"
                | "x-http-method-override"
                | "x-method-override"
                | "x-original-url"
                | "x-rewrite-url"
        )
    });
}

pub(super) fn is_event_stream(headers: &HeaderMap) -> bool {
    let kind = headers
        .get(CONTENT_TYPE)
        .and_then(|value| value.as_bytes().get(.."text/event-stream".len()));
    kind.is_some_and(|kind| kind.eq_ignore_ascii_case(b"text/event-stream"))
}

fn remove_where(headers: &mut HeaderMap, unwanted: impl Fn(&str, &HeaderValue) -> bool) {
    let matching = headers.iter().filter(|(name, value)| unwanted(name.as_str(), value));
    for name in matching.map(|(name, _)| name.clone()).collect::<Vec<HeaderName>>() {
        headers.remove(name);
    }
}
