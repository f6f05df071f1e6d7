//! Which path a request is for, and what its key may do there.

use http::Method;
use http::header::UPGRADE;
use http::request::Parts;

use super::Refusal;
use crate::config::PathPattern;
use crate::registry::Guard;
use crate::wire::Api;

pub(super) enum Route {
    Guarded(&'static Api, Guard),
    Pipe,
    /// The list of models, which holds no text in either direction.
    PipeWithoutBody,
}

impl Route {
    pub fn choose(
        head: &Parts,
        path: &Path,
        guard: Option<&Guard>,
        allowed: &[PathPattern],
    ) -> Result<Self, Refusal> {
        let mut upgrades = head.headers.get_all(UPGRADE).iter();
        if upgrades.any(|to| to.as_bytes().eq_ignore_ascii_case(b"websocket")) {
            return Err(Refusal::WebSocket);
        }
        let Some(guard) = guard else { return Ok(Self::Pipe) };
        let path = path.as_str();
        match (&head.method, Api::at(path)) {
            (&Method::POST, Some(api)) => Ok(Self::Guarded(api, guard.clone())),
            (&Method::GET, _) if path == "/models" || path.starts_with("/models/") => {
                Ok(Self::PipeWithoutBody)
            }
            _ if allowed.iter().any(|pattern| pattern.matches(path)) && !may_be_guarded(path) => {
                Ok(Self::Pipe)
            }
            _ if path.starts_with("/v1/") => Err(Refusal::DoubledRoot),
            _ => Err(Refusal::UnguardedPath),
        }
    }
}

/// Whether a lenient server might take `path` for an endpoint that is guarded.
fn may_be_guarded(path: &str) -> bool {
    let lenient = path.split(';').next().unwrap_or(path).to_ascii_lowercase();
    path.contains("%") || (lenient != path && Api::at(&lenient).is_some())
}

/// What follows `/v1` in a request's path, in its one spelling: no empty or dot
/// segment, no closing slash, and no escape for a character that needs none.
pub(super) struct Path(String);

impl Path {
    pub fn normalise(raw: &str) -> Result<Self, Refusal> {
        let mut path = String::with_capacity(raw.len());
        for segment in raw.split('/') {
            match &*unescape(segment)? {
                "" | "." => {}
                ".." => path.truncate(path.rfind('/').unwrap_or(0)),
                segment => path.extend(["/", segment]),
            }
        }
        if !path.starts_with("/v1/") {
            return Err(Refusal::NoRoute);
        }
        path.drain(.."/v1".len());
        Ok(Self(path))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What metrics and traces call it: one of a few words, whatever the path.
    pub fn endpoint(&self) -> &'static str {
        const KNOWN: [&str; 6] =
            ["chat", "responses", "messages", "completions", "embeddings", "models"];
        let first = self.0.split('/').nth(1);
        KNOWN.into_iter().find(|name| first == Some(name)).unwrap_or("other")
    }
}

/// An escaped slash stays, since model names have them. It is refused beside
/// dots, where a server that decodes it would land on another path.
fn unescape(segment: &str) -> Result<std::borrow::Cow<'_, str>, Refusal> {
    if !segment.contains(['%', '\\', ';']) {
        return Ok(segment.into());
    }
    let mut parts = segment.split('%');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let hex = part.get(..2).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match hex.and_then(|hex| u8::from_str_radix(hex, 16).ok()).ok_or(Refusal::AmbiguousPath)? {
            byte if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => {
                plain.push(byte.into())
            }
            byte => plain.push_str(&format!("%{byte:02X}")),
        }
        plain.push_str(&part[2..]);
    }
    if plain != ".." && (plain.contains("..") || plain.contains('\\') || plain.contains("%25")) {
        return Err(Refusal::AmbiguousPath);
    }
    Ok(plain.into())
}
