//! Generated text for the property tests. The seed is fixed, so a run repeats.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// Matches, near misses, and the characters that decide between them.
#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "nora.vik@example.org", "zoë@bücher.example", "a@b", "@", "＠", "4242 4242 4242 4242",
    "5555-5555-5555-4444", "378282246310005", "536-22-8714", "536228714", "+1 415 555 0132",
    "+49 30 901820", "(415) 555-0132", "０３-１２３４-５６７８", "4155550132", " x12", " ext. 4",
    "DE89 3704 0044 0532 0130 00", "1 84 12 76 451 089 46", "X1234567", "D123-4567-89",
    "March 3, 1990", "3rd of May 1990", "1990-03-03", "10.0.0.1", "2001:db8::1", "dead:beef::1",
    "732829320", "https://example.org/a_(b)", "http", "passport ", "SSN ", "phone: ", "born ",
    "driver's license ", "SIREN ", "card ", "call ", "bullshit", "f*ck", "fuuuck", "a$$", "ass",
    "class", "acme corp", "笨蛋", "the", "Grüße", "東京", "🙂", "word", " ", " ", " ", " ", ". ", ", ",
    ".", "-", "+", "(", ")", ":", "/", "*", "_", "'", "\"", "\n", "\\n", "\\u003c", "\\", "0", "42",
    "sk-", "ghp_", "AKIA", "Q7RT2M9XK4LP8ZD3", "q7Rt2M9xK4lP8zD3vB6n", "eyJ", "redis://", "u:p4@h",
    "password", "api_Key", "TOKEN", "Bearer ", "=", " = ", "Server=db;", "-----BEGIN PRIVATE KEY-----",
    "-----END PRIVATE KEY-----", "<EMAIL_1>", "<EMAIL_", "2>", "<CREDIT_CARD_1>", "<",
    "&lt;EMAIL_1&gt;", "\\<EMAIL\\_2\\>", "%3CEMAIL_1%3E", "&", "%",
    "\x1b[32m", "\\u001b[0m", "\x1b", "%40", "&#64;", "machine h login bo ", "     7\t",
    "CREATE USER bo PASSWORD '", "name=\"", "\" value=\"", ": >-\n", "mysql -p", "h:5432:d:bo:", "ssh ", "==",
    "7.1.3.4", " INFO", "\u{a0}", "an ordinary sentence that is long enough to push a label out of reach ",
];

#[rustfmt::skip]
const DAMAGE: &[&str] = &[
    "", "", ",", "\"", "'", "}", "]", "{", "[", ":", "\n", " ", "\\", "//", "/*", "*/", "```",
    "```json\n", "True", "1.2M", "word ", "“", "”", "...", "Here: ", "\\u12", "\\ud83d", "-", ".",
    "\\frac", "\\times", "\\to", "\\tab", "\\new", "\\d", "C:\\", "</think>",
];

pub fn seeded(cases: u32) -> Config {
    let base = Config::default();
    // PROPTEST_CASES asks for a longer run.
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { base.cases } else { cases };
    Config { cases, rng_seed: RngSeed::Fixed(0x5745_4952), failure_persistence: None, ..base }
}

/// Letters and digits in no order, so that no file need hold what looks like a key.
pub fn random_text(length: usize) -> String {
    const SYMBOLS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    let states = std::iter::successors(Some(length), |state| Some((state * 75 + 74) % 65_537));
    states.skip(1).take(length).map(|state| char::from(SYMBOLS[state % SYMBOLS.len()])).collect()
}

pub fn prose(most_fragments: usize) -> impl Strategy<Value = String> + Clone {
    let fragment = prop_oneof![
        60 => select(FRAGMENTS).prop_map(str::to_owned),
        1 => (select(&["x", "7", "é.", "1 "][..]), 100..200_usize).prop_map(|(s, n)| s.repeat(n)),
    ];
    vec(fragment, 0..most_fragments).prop_map(|fragments| fragments.concat())
}

/// Valid JSON: compact, indented, or with everything but ASCII escaped.
pub fn json() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        1 => Just(Value::Null),
        1 => any::<bool>().prop_map(Value::from),
        1 => select(&[0, -7, 4_242_424_242_424_242, -4_242_424_242_424_242_i64][..]).prop_map(Value::from),
        1 => (-1e30..1e30).prop_map(Value::from),
        1 => "[{}:, `\\]\\[a\t]{0,6}".prop_map(Value::from),
        4 => prose(4).prop_map(Value::from),
    ];
    let value = leaf.prop_recursive(4, 24, 5, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..5).prop_map(Value::from),
            vec((prose(3), inner), 0..5).prop_map(Value::from_iter),
        ]
    });
    (value, 0..3).prop_map(|(value, style)| match style {
        0 => value.to_string(),
        1 => format!(" {value:#}\n"),
        _ => ascii_only(&value.to_string()).replace('@', "\\u0040"),
    })
}

pub fn ascii_only(json: &str) -> String {
    let spell = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(spell).collect()
}

/// JSON with a few characters dropped, replaced or added.
pub fn damaged_json() -> impl Strategy<Value = String> {
    (json(), vec((any::<Index>(), 0..3_usize, select(DAMAGE)), 1..4)).prop_map(
        |(mut text, edits)| {
            for (at, removed, added) in edits {
                let start = text.floor_char_boundary(at.index(text.len() + 1));
                text.replace_range(start..text.ceil_char_boundary(start + removed), added);
            }
            text
        },
    )
}

/// Lengths to cut a text into, used in turn.
pub fn lengths() -> impl Strategy<Value = Vec<usize>> {
    prop_oneof![Just(vec![1]), vec(1..6_usize, 1..8), vec(1..80_usize, 1..8)]
}

pub fn split<'a>(mut text: &'a str, lengths: &[usize]) -> Vec<&'a str> {
    let mut lengths = lengths.iter().cycle();
    let mut pieces = Vec::new();
    while let Some(&length) = lengths.next().filter(|_| !text.is_empty()) {
        let (piece, rest) = text.split_at(text.ceil_char_boundary(length));
        pieces.push(piece);
        text = rest;
    }
    pieces
}
