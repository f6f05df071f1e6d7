//! Settings that are checked as they are read.

use std::str::FromStr;
use std::time::Duration;

use http::Uri;
use jiff::{Span, SpanRelativeTo};
use serde::{Deserialize, Serialize};

/// A length of time, written as `500ms`, `10s`, `10m` or `90d`.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "serde_json::Value", into = "String")]
pub struct Period(pub Duration);

impl Period {
    pub const fn seconds(seconds: u64) -> Self {
        Self(Duration::from_secs(seconds))
    }
}

impl FromStr for Period {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let exact = |span: Span| span.to_duration(SpanRelativeTo::days_are_24_hours());
        let duration = text.parse().and_then(exact).and_then(Duration::try_from).ok();
        let range = Duration::from_millis(1)..=Duration::from_hours(24 * 36_500);
        let duration = duration.filter(|duration| range.contains(duration));
        duration.map(Self).ok_or("expected a time from 1ms to 36500d, such as \"10s\" or \"90d\"")
    }
}

/// Any value, so that a bare number is told of units rather than of quotes.
impl TryFrom<serde_json::Value> for Period {
    type Error = &'static str;

    fn try_from(value: serde_json::Value) -> Result<Self, Self::Error> {
        value.as_str().unwrap_or_default().parse()
    }
}

impl From<Period> for String {
    fn from(Period(duration): Period) -> Self {
        format!("{duration:?}")
    }
}

/// An http or https URL. No error repeats it, as it may hold a credential.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct HttpUrl(pub Uri);

impl HttpUrl {
    fn parse(
        text: &str,
        expected: &'static str,
        if_credentials: &'static str,
    ) -> Result<Self, &'static str> {
        let uri: Uri = text.trim().parse().map_err(|_| expected)?;
        let (Some("http" | "https"), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(expected);
        };
        if authority.as_str().contains('@') {
            return Err(if_credentials);
        }
        if authority.host().is_empty()
            || (authority.port().is_none() && authority != authority.host())
        {
            return Err(expected);
        }
        Ok(Self(uri))
    }
}

impl TryFrom<String> for HttpUrl {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(
            &text,
            "expected an http or https URL, with its scheme",
            "take the credentials out of the URL and set token_env or, for traces, OTEL_EXPORTER_OTLP_HEADERS",
        )
    }
}

impl From<HttpUrl> for String {
    fn from(HttpUrl(uri): HttpUrl) -> Self {
        uri.to_string()
    }
}

/// An OpenAI base URL.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct UpstreamUrl(pub Uri);

impl UpstreamUrl {
    /// The path that stands for `/v1`, which is assumed if there is none.
    pub fn base_path(&self) -> &str {
        Some(self.0.path().trim_end_matches('/')).filter(|path| !path.is_empty()).unwrap_or("/v1")
    }

    /// One spelling for each upstream. It leaves out the query, which may hold a credential.
    pub fn identity(&self) -> String {
        let (scheme, host) =
            (self.0.scheme_str().unwrap_or_default(), self.0.host().unwrap_or_default());
        let usual = if scheme == "https" { 443 } else { 80 };
        let port = self.0.port_u16().filter(|port| *port != usual);
        let port = port.map(|port| format!(":{port}")).unwrap_or_default();
        format!("{scheme}://{}{port}{}", host.to_ascii_lowercase(), self.base_path())
    }
}

impl FromStr for UpstreamUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let HttpUrl(uri) = HttpUrl::parse(
            text,
            "expected an http or https URL such as http://127.0.0.1:11434/v1",
            "take the credentials out of the URL and set WEIR_UPSTREAM_KEY or key_env",
        )?;
        if uri.path().trim_end_matches('/').ends_with("/chat/completions") {
            return Err("give the base URL, without /chat/completions");
        }
        Ok(Self(uri))
    }
}

impl TryFrom<String> for UpstreamUrl {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<UpstreamUrl> for String {
    fn from(UpstreamUrl(uri): UpstreamUrl) -> Self {
        uri.to_string()
    }
}

/// A path under `/v1`, or with a closing `/*` everything below one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct PathPattern(String);

impl PathPattern {
    /// `path` is what follows `/v1`.
    pub fn matches(&self, path: &str) -> bool {
        let pattern = &self.0["/v1".len()..];
        pattern.strip_suffix('*').map_or(path == pattern, |parent| path.starts_with(parent))
    }
}

impl TryFrom<String> for PathPattern {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let fixed = text.strip_suffix("/*").unwrap_or(&text);
        if !text.starts_with("/v1/") || fixed.ends_with('/') || fixed.contains(['*', '?', '%']) {
            return Err("expected a path such as \"/v1/audio/speech\" or \"/v1/files/*\"");
        }
        Ok(Self(text))
    }
}

/// A web page's origin, as a browser sends it, or `*` for any.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Origin(String);

impl Origin {
    pub fn matches(&self, origin: &[u8]) -> bool {
        self.0 == "*" || self.0.as_bytes().eq_ignore_ascii_case(origin)
    }
}

impl TryFrom<String> for Origin {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_host = |host: &str| !host.is_empty() && !host.contains(['/', '*', '?', '@', ' ']);
        if text != "*" && !text.split_once("://").is_some_and(|(_, host)| is_host(host)) {
            return Err(
                "expected \"*\", or an origin with no path, such as \"https://app.example.com\"",
            );
        }
        // A browser leaves out the usual port.
        let usual = if text.to_ascii_lowercase().starts_with("https:") { ":443" } else { ":80" };
        Ok(Self(text.strip_suffix(usual).unwrap_or(&text).to_owned()))
    }
}
