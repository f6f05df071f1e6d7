//! Whether a value looks like a secret, or like a name, a path or a sentence.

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
    let is_chosen = value.len() >= 8 && has(u8::is_ascii_alphabetic) && has(u8::is_ascii_digit);
    (is_chosen && !is_about_passwords && !is_code) || is_random(value)
}

/// Two words with a number between them, as in `Utf8String` or `form2Value`.
fn is_identifier(value: &str) -> bool {
    let rest = value.trim_start_matches(char::is_alphabetic).trim_start_matches(char::is_numeric);
    rest.starts_with(char::is_uppercase) && rest.len() > 2 && rest.chars().all(char::is_alphabetic)
}
