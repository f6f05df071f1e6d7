//! Credentials: issued tokens, private keys, connection strings, and random
//! values assigned to a name such as `password` or given to an option such as `-p`.
//!
//! Each kind has a few literal bytes near its start. A vectorised search finds
//! those, and the matchers run only there.

mod anchors;
mod assigned;
mod command;
mod connection;
mod extent;
mod private_key;
mod shape;
mod syntax;
#[cfg(test)]
mod tests;
mod token;

use std::sync::LazyLock;

use serde::Deserialize;

use self::anchors::Anchors;
use self::assigned::Assignment;
use super::reader::Undecided;
use super::unescape::{self, Escapes};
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

static ANCHORS: LazyLock<Anchors> = LazyLock::new(|| {
    let fixed =
        token::prefixes().chain([private_key::ANCHOR, connection::ANCHOR]).chain(syntax::ANCHORS);
    Anchors::new(fixed.map(str::to_owned).chain(assigned::anchors()).chain(command::anchors()))
});

pub struct Secrets {
    /// Absent for all of them.
    kinds: Option<Vec<Kind>>,
    is_restorable: bool,
}

impl Secrets {
    pub fn new(kinds: Option<Vec<Kind>>) -> Self {
        LazyLock::force(&ANCHORS);
        Self { kinds, is_restorable: false }
    }

    /// For findings that will be put back elsewhere, and so must hold nothing but the secret.
    pub fn restorable(self, is_restorable: bool) -> Self {
        Self { is_restorable, ..self }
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
        let named = || {
            let assignment = Assignment::at(text, at)?;
            evident(assignment.value).or_else(|| wanted(assignment.secret(text)))
        };
        let placed = || {
            let secret = command::at(text, at)?;
            evident(secret.start).or_else(|| wanted(Some(secret)))
        };
        evident(at).or_else(named).or_else(placed)
    }

    fn scan_plain(&self, reader: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        let text = reader.text;
        // In an unfinished text, the last few places may start an anchor yet.
        let tail = if reader.complete { text.len() } else { text.len().saturating_sub(REACH) };
        let mut next_anchor = ANCHORS.in_text(text);
        while at < text.len() {
            if at < tail {
                // An option's anchor starts with the space before it.
                let place =
                    next_anchor(at - usize::from(text[..at].ends_with(' '))).map(|anchor| {
                        private_key::dashes_before(reader, at, anchor)
                            .unwrap_or_else(|| connection::scheme_before(reader, at, anchor))
                    });
                at = text.floor_char_boundary(place.unwrap_or(tail).min(tail));
                at += usize::from(text[at..].starts_with(' '));
            }
            at = match reader.decide(|| self.secret_at(reader, at)) {
                Ok(Some(Secret { start, end, kind: kind @ Kind::PrivateKey }))
                    if self.is_restorable =>
                {
                    findings.extend(private_key::parts(&text[start..end]).into_iter().map(
                        |part| Finding {
                            start: start + part.start,
                            end: start + part.end,
                            kind: kind.name(),
                        },
                    ));
                    end
                }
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

impl Scanner for Secrets {
    /// A value keeps its `%26`, which would otherwise end it.
    fn scan(&self, text: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        unescape::scan(text, from, findings, Escapes::Terminal, |text, from, findings| {
            self.scan_plain(text, from, findings)
        })
    }
}

/// Whether what stands before `at` is no letter, but the end of a `\n` or a `%3D`.
fn follows_escape(text: &Reader, at: usize) -> bool {
    text.follows_escape(at)
        || text.ends_with(at, |before| matches!(before, [.., b'%', b'0'..=b'7', _]))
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
