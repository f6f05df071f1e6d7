//! Credentials: issued tokens, private keys, connection strings, and random
//! values assigned to a name such as `password`.
//!
//! Each kind has a few literal bytes near its start. One vectorised search finds
//! those, and the matchers run only there.

mod assigned;
mod connection;
mod private_key;
mod shape;
#[cfg(test)]
mod tests;
mod token;

use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, Input, MatchKind};
use serde::Deserialize;

use self::assigned::Assignment;
use super::reader::Undecided;
use super::{Finding, Reader, Scanner};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    AwsAccessKey,
    GithubPat,
    OpenaiKey,
    AnthropicKey,
    GoogleApiKey,
    SlackToken,
    StripeKey,
    Jwt,
    PrivateKey,
    ConnectionString,
    GenericSecret,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::AwsAccessKey => "aws_access_key",
            Self::GithubPat => "github_pat",
            Self::OpenaiKey => "openai_key",
            Self::AnthropicKey => "anthropic_key",
            Self::GoogleApiKey => "google_api_key",
            Self::SlackToken => "slack_token",
            Self::StripeKey => "stripe_key",
            Self::Jwt => "jwt",
            Self::PrivateKey => "private_key",
            Self::ConnectionString => "connection_string",
            Self::GenericSecret => "generic_secret",
        }
    }
}

struct Secret {
    start: usize,
    end: usize,
    kind: Kind,
}

/// No anchor is longer, nor is a URL's scheme with the anchor after it.
const REACH: usize = connection::LONGEST_SCHEME + 3;

static ANCHORS: LazyLock<AhoCorasick> = LazyLock::new(|| {
    let fixed = token::prefixes().chain([private_key::ANCHOR, connection::ANCHOR]);
    let mut anchors: Vec<String> =
        assigned::anchors().chain(fixed.map(|text| text[..text.len().min(4)].to_owned())).collect();
    anchors.sort();
    anchors.dedup();
    let anchors = AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(anchors);
    anchors.expect("the list of anchors is small")
});

pub struct Secrets {
    /// Absent for all of them.
    kinds: Option<Vec<Kind>>,
}

impl Secrets {
    pub fn new(kinds: Option<Vec<Kind>>) -> Self {
        LazyLock::force(&ANCHORS);
        Self { kinds }
    }

    fn wants(&self, secret: &Secret) -> bool {
        self.kinds.as_ref().is_none_or(|kinds| kinds.contains(&secret.kind))
    }

    /// A secret that starts at `at`, or that a name starting there is given.
    fn secret_at(&self, text: &Reader, at: usize) -> Option<Secret> {
        let wanted = |secret: Option<Secret>| secret.filter(|secret| self.wants(secret));
        let evident = |at| {
            wanted(token::at(text, at))
                .or_else(|| wanted(private_key::at(text, at)))
                .or_else(|| wanted(connection::at(text, at)))
        };
        evident(at).or_else(|| {
            let assignment = Assignment::at(text, at)?;
            evident(assignment.value).or_else(|| wanted(assignment.secret(text)))
        })
    }
}

impl Scanner for Secrets {
    fn scan(&self, reader: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        let text = reader.text;
        // In an unfinished text, the last few places may start an anchor yet.
        let tail = if reader.complete { text.len() } else { text.len().saturating_sub(REACH) };
        while at < text.len() {
            if at < tail {
                let anchor = ANCHORS.find(Input::new(text).range(at..)).map(|hit| hit.start());
                let place = anchor.map(|anchor| {
                    private_key::dashes_before(reader, at, anchor)
                        .unwrap_or_else(|| connection::scheme_before(reader, at, anchor))
                });
                at = text.floor_char_boundary(place.unwrap_or(tail).min(tail));
            }
            at = match reader.decide(|| self.secret_at(reader, at)) {
                Ok(Some(Secret { start, end, kind })) => {
                    findings.push(Finding { start, end, kind: kind.name() });
                    end
                }
                Ok(None) => text.ceil_char_boundary(at + 1),
                Err(Undecided) => return at,
            };
        }
        text.len()
    }
}

/// Whether `at` is not in the middle of a word.
fn starts_word(text: &Reader, at: usize) -> bool {
    !text.previous(at).0.is_ascii_alphanumeric()
}

/// A stand-in from a manual or a template, which is nobody's secret.
fn is_stand_in(value: &str) -> bool {
    const MARKS: [&str; 9] =
        ["xxxx", "****", "...", "${", "{{", "your", "redacted", "placeholder", "changeme"];
    let value = value.to_ascii_lowercase();
    let variable = value.strip_prefix('$').is_some_and(|name| !name.contains(char::is_numeric));
    variable
        || value.starts_with(['<', '{', '['])
        || (value.starts_with('%') && (value.len() < 4 || value.ends_with(['%', 's'])))
        || value.bytes().all(|byte| byte == b'*')
        || MARKS.iter().any(|mark| value.contains(mark))
}
