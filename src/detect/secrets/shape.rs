//! Whether a value looks like a secret, or like a name, a path or a sentence.

use std::sync::LazyLock;

use crate::detect::listed_words;

static TERMS: LazyLock<Vec<&str>> =
    LazyLock::new(|| listed_words(include_str!("terms.txt")).collect());

/// Random text keeps changing between digits, small letters and capitals. Names,
/// paths and dates stay in one of those for several characters.
pub(super) fn is_random(value: &str) -> bool {
    let is_encoded = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=_-.~".contains(&byte);
    let is_change = |&&[a, b]: &&[u8; 2]| match (a, b) {
        (b'a'..=b'z', b'A'..=b'Z') => true,
        _ if !a.is_ascii_alphanumeric() || !b.is_ascii_alphanumeric() => false,
        _ => a.is_ascii_digit() != b.is_ascii_digit(),
    };
    let changes = value.as_bytes().array_windows().filter(is_change).count();
    let longest_part = value.split(['/', '.', '_', '-']).map(str::len).max().unwrap_or(0);
    let has_digit = value.contains(|char: char| char.is_ascii_digit());
    value.len() >= 16
        && longest_part >= 10
        && (value.bytes().all(is_encoded) || changes * 4 >= value.len())
        && changes * if has_digit { 5 } else { 4 } >= value.len()
        && !is_technical(value)
        && !is_path(value)
}

/// A UUID or a short hash.
pub(super) fn is_id(value: &str) -> bool {
    value.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
        && (value.contains('-') || value.len() < 32)
}

/// One that a person chose, such as `Tr0ub4dor&3`, or a random one.
pub(super) fn is_password(value: &str, is_literal: bool) -> bool {
    let has = |class: fn(&u8) -> bool| value.as_bytes().iter().any(class);
    let lower = value.to_ascii_lowercase();
    // `required|min:8`, a regular expression, `i18n.login.label`, "8-characters".
    let is_about_passwords = value.starts_with('^')
        || (value == lower && (value.contains('|') || value.matches('.').count() >= 2))
        || value.trim_start_matches(char::is_numeric).starts_with('-')
        || lower.trim_end_matches(char::is_numeric).ends_with("password");
    let is_code = !is_literal
        && (lower.contains(['.', '/', ':']) || lower.contains("_pass") || is_identifier(value));
    let is_setting = || is_path(value) || is_variable(value) || is_technical(value);
    let is_chosen = value.len() >= 8 && has(u8::is_ascii_alphabetic) && has(u8::is_ascii_digit);
    (is_chosen && !is_about_passwords && !is_code && !is_setting()) || is_random(value)
}

/// What a manual puts where a password would be: `password`, `new_secret`, `PASS`.
pub(super) fn is_label(value: &str) -> bool {
    let lower = value.to_ascii_lowercase();
    let is_words = lower.bytes().all(|byte| byte.is_ascii_lowercase() || b"_-: ".contains(&byte));
    let endings =
        ["password", "passwd", "pass", "pwd", "secret", "token", "key", "null", "string", "random"];
    (is_words && endings.iter().any(|word| lower.ends_with(word))) || is_variable(value)
}

/// Base64 may start with a slash too, so a path has to start in a usual place.
fn is_path(value: &str) -> bool {
    #[rustfmt::skip]
    const ROOTS: &[&str] = &[
        "./", "../", "~/", "/etc/", "/home/", "/Users/", "/var/", "/run/", "/tmp/", "/usr/", "/opt/",
        "/mnt/", "/srv/", "/root/", "file:", "env:", "vault:", "arn:",
    ];
    let is_small = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'/' | b'.' | b'_' | b'-');
    ROOTS.iter().any(|root| value.starts_with(root))
        || matches!(value.as_bytes(), [_, b':', b'\\', ..] | [b'.', b'\\', ..])
        || (value.starts_with('/') && value.bytes().all(is_small))
}

/// `$DB2_PASS`, `$(cat …)`, `$env:PASS1` or `DB2_PASSWORD`.
fn is_variable(value: &str) -> bool {
    let name = value.strip_prefix('$').unwrap_or(value);
    let is_constant = name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
    let names_secret =
        ["PASS", "PW", "SECRET", "KEY", "TOKEN"].iter().any(|word| name.contains(word));
    value.starts_with("$(")
        || value.starts_with("$env:")
        || (is_constant && names_secret && value.contains(['$', '_']))
}

/// Made of nothing but numbers and the names of algorithms and types, as are
/// `scram-sha-256` and `PBKDF2WithHmacSHA256`.
fn is_technical(value: &str) -> bool {
    let lower = value.to_ascii_lowercase();
    let is_gap = |char: char| char.is_ascii_digit() || "-_/:,=+.()".contains(char);
    // Single letters are terms too, but spell anything.
    if !TERMS.iter().any(|word| word.len() >= 3 && lower.starts_with(word)) {
        return false;
    }
    let mut rest = &*lower;
    while !rest.is_empty() {
        let words = TERMS.iter().filter(|word| rest.starts_with(**word));
        let Some(length) = words.map(|word| word.len()).max() else { return false };
        rest = rest[length..].trim_start_matches(is_gap);
    }
    // An algorithm's numbers are small, or sizes. `Blowfish2024` is a password.
    let is_usual = |number: u32| {
        number <= 20
            || (number <= 512 && number.is_multiple_of(32))
            || number.is_power_of_two()
            || [255, 509, 521, 1305, 3072, 8859, 25519].contains(&number)
    };
    let numbers = lower.split(|char: char| !char.is_ascii_digit()).filter(|part| !part.is_empty());
    numbers.map(str::parse).all(|number| number.is_ok_and(is_usual))
}

/// Mostly capitalised words, as are `RsaPrivateKeyPkcs8Der` and `win32api.RegEnumKey`.
pub(super) fn is_in_camel_case(value: &str) -> bool {
    let tails = value.split(char::is_uppercase).skip(1);
    let lengths = tails.map(|tail| tail.bytes().take_while(u8::is_ascii_lowercase).count() + 1);
    let words = Vec::from_iter(lengths.filter(|&length| length >= 3));
    words.len() >= 3 && words.iter().sum::<usize>() * 2 >= value.len()
}

/// Two words with a number between them, as in `Utf8String` or `form2Value`.
fn is_identifier(value: &str) -> bool {
    let rest = value.trim_start_matches(char::is_alphabetic).trim_start_matches(char::is_numeric);
    rest.starts_with(char::is_uppercase) && rest.len() > 2 && rest.chars().all(char::is_alphabetic)
}
