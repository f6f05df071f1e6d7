//! Tokens that their issuer marks with a prefix.

use std::sync::LazyLock;

use super::{Kind, Secret, follows_escape};
use crate::detect::Reader;

const LONGEST_KEY: usize = 512;
/// Room for a large set of claims.
const LONGEST_JWT_PART: usize = 8192;
/// A JSON object's first bytes, in base64.
const JWT: &str = "eyJ";

struct Format {
    kind: Kind,
    prefixes: &'static [&'static str],
    fits: fn(char) -> bool,
    /// Of what follows the prefix.
    lengths: std::ops::RangeInclusive<usize>,
}

/// A longer prefix stands before one that it begins with.
#[rustfmt::skip]
const FORMATS: &[Format] = &[
    format(Kind::AwsAccessKey, &["AKIA", "ASIA"], is_alphanumeric, 16, 16),
    format(Kind::GithubPat, &["ghp_", "gho_", "ghu_", "ghs_", "ghr_"], is_word, 30, LONGEST_KEY),
    format(Kind::GithubPat, &["github_pat_"], is_word, 22, LONGEST_KEY),
    format(Kind::AnthropicKey, &["sk-ant-"], is_base64url, 20, LONGEST_KEY),
    format(Kind::OpenaiKey, &["sk-"], is_base64url, 20, LONGEST_KEY),
    format(Kind::GoogleApiKey, &["AIza"], is_base64url, 30, 64),
    format(Kind::SlackToken, &["xoxb-", "xoxp-", "xoxa-", "xoxr-", "xoxs-", "xoxc-", "xoxe-", "xapp-"], is_base64url, 10, LONGEST_KEY),
    format(Kind::SlackToken, &["hooks.slack.com/services/"], |char| is_word(char) || char == '/', 30, LONGEST_KEY),
    format(Kind::StripeKey, &["sk_live_", "sk_test_", "rk_live_", "rk_test_", "whsec_"], is_alphanumeric, 16, LONGEST_KEY),
];

const fn format(
    kind: Kind,
    prefixes: &'static [&'static str],
    fits: fn(char) -> bool,
    fewest: usize,
    most: usize,
) -> Format {
    Format { kind, prefixes, fits, lengths: fewest..=most }
}

/// Whether a prefix starts with this byte.
static INITIALS: LazyLock<[bool; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| prefixes().any(|prefix| usize::from(prefix.as_bytes()[0]) == byte))
});

pub(super) fn prefixes() -> impl Iterator<Item = &'static str> {
    FORMATS.iter().flat_map(|format| format.prefixes).copied().chain([JWT])
}

pub(super) fn at(text: &Reader, start: usize) -> Option<Secret> {
    if !INITIALS[usize::from(*text.text.as_bytes().get(start)?)] {
        return None;
    }
    let is_in_word = text.previous(start).0.is_ascii_alphanumeric();
    if is_in_word && !(text.follows_code(start) || follows_escape(text, start)) {
        return None;
    }
    let issued = FORMATS.iter().find_map(|format| {
        let body = format.prefixes.iter().find_map(|prefix| text.take_exact(start, prefix))?;
        let (length, end) = text.run(body, format.lengths.end() + 1, format.fits);
        let believable = is_believable(format.kind, &text.text[body..end]);
        (format.lengths.contains(&length) && believable).then_some((end, format.kind))
    });
    let (end, kind) = issued.or_else(|| Some((jwt(text, start)?, Kind::Jwt)))?;
    Some(Secret { start, end, kind })
}

/// Two prefixes also begin words: `ASIAPACIFIC…`, `sk-learn-for-beginners`.
fn is_believable(kind: Kind, body: &str) -> bool {
    match kind {
        Kind::AwsAccessKey => !body.contains(char::is_lowercase),
        Kind::OpenaiKey => body.split(['-', '_']).any(|part| {
            part.len() >= 16
                || (part.len() >= 8
                    && part.contains(char::is_numeric)
                    && part.contains(char::is_alphabetic))
        }),
        _ => true,
    }
}

/// A header, claims and a signature, which is empty if the token is unsigned.
fn jwt(text: &Reader, start: usize) -> Option<usize> {
    // Else each `-eyJ` in one long run would have that run read again.
    if is_base64url(text.previous(start).0) && !follows_escape(text, start) {
        return None;
    }
    let part = |at| text.run(at, LONGEST_JWT_PART, is_base64url);
    let (10.., header) = part(text.take_exact(start, JWT)?) else { return None };
    let (3.., claims) = part(text.take_exact(header, ".")?) else { return None };
    Some(part(text.take_exact(claims, ".")?).1)
}

fn is_alphanumeric(char: char) -> bool {
    char.is_ascii_alphanumeric()
}

fn is_word(char: char) -> bool {
    char.is_ascii_alphanumeric() || char == '_'
}

fn is_base64url(char: char) -> bool {
    is_word(char) || char == '-'
}
