//! Settings that are checked as they are read.

use std::str::FromStr;
use std::time::Duration;

use http::Uri;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

/// A length of time, written as `500ms`, `10s` or `10m`.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Period(pub Duration);

impl Period {
    pub const fn seconds(seconds: u64) -> Self {
        Self(Duration::from_secs(seconds))
    }
}

impl TryFrom<String> for Period {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let duration = text.parse::<SignedDuration>().ok().and_then(|d| Duration::try_from(d).ok());
        let range = Duration::from_millis(1)..=Duration::from_hours(24);
        let duration = duration.filter(|duration| range.contains(duration));
        duration.map(Self).ok_or("expected a time from 1ms to 24h, such as \"10s\"")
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
    fn parse(text: &str, if_credentials: &'static str) -> Result<Self, &'static str> {
        const EXPECTED: &str = "expected an http or https URL such as http://127.0.0.1:11434/v1";
        let uri: Uri = text.trim().parse().map_err(|_| EXPECTED)?;
        let (Some("http" | "https"), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(EXPECTED);
        };
        if authority.as_str().contains('@') {
            return Err(if_credentials);
        }
        if authority.host().is_empty()
            || (authority.port().is_none() && authority != authority.host())
        {
            return Err(EXPECTED);
        }
        Ok(Self(uri))
    }
}

impl TryFrom<String> for HttpUrl {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text, "take the credentials out of the URL and set token_env")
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

impl FromStr for UpstreamUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let HttpUrl(uri) =
            HttpUrl::parse(text, "take the credentials out of the URL and set WEIR_UPSTREAM_KEY")?;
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
