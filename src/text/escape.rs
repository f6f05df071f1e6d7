//! The escapes inside JSON strings.

use std::borrow::Cow;

use memchr::memchr;

/// What a backslash and the bytes after it stand for.
#[derive(Debug, PartialEq, Eq)]
pub enum Escape {
    /// A character, and the number of bytes that spell it.
    Char(char, usize),
    /// Six bytes that spell half of a surrogate pair.
    LoneSurrogate,
    Invalid,
    /// The input ends before the escape can be told.
    Unfinished,
}

/// Reads the escape at the start of `raw`, whose first byte is a backslash.
pub fn read(raw: &[u8]) -> Escape {
    let plain = match raw.get(1) {
        None => return Escape::Unfinished,
        Some(b'u') => return read_unicode(raw),
        Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{c}',
        Some(b'n') => '\n',
        Some(b'r') => '\r',
        Some(b't') => '\t',
        Some(_) => return Escape::Invalid,
    };
    Escape::Char(plain, 2)
}

fn read_unicode(raw: &[u8]) -> Escape {
    let high = match code_unit(raw) {
        Ok(unit) => unit,
        Err(failure) => return failure,
    };
    if let Some(char) = char::from_u32(high.into()) {
        return Escape::Char(char, 6);
    }
    match code_unit(&raw[6..]) {
        Ok(low) => match char::decode_utf16([high, low]).next() {
            Some(Ok(char)) => Escape::Char(char, 12),
            _ => Escape::LoneSurrogate,
        },
        Err(Escape::Unfinished) if high < 0xDC00 => Escape::Unfinished,
        Err(_) => Escape::LoneSurrogate,
    }
}

/// The number in a `\uXXXX` at the start of `raw`.
pub fn code_unit(raw: &[u8]) -> Result<u16, Escape> {
    let mut unit = 0;
    for at in 0..6 {
        let byte = *raw.get(at).ok_or(Escape::Unfinished)?;
        match (at, char::from(byte).to_digit(16)) {
            (0, _) if byte == b'\\' => {}
            (1, _) if byte == b'u' => {}
            (2.., Some(digit)) => unit = unit << 4 | digit as u16,
            _ => return Err(Escape::Invalid),
        }
    }
    Ok(unit)
}

/// Like [`read`], for input with nothing more to come. A lone surrogate
/// becomes U+FFFD, and a backslash that starts no escape stays one.
pub fn read_lossy(raw: &[u8]) -> (char, usize) {
    match read(raw) {
        Escape::Char(char, length) => (char, length),
        _ if code_unit(raw).is_ok() => (char::REPLACEMENT_CHARACTER, 6),
        _ => ('\\', 1),
    }
}

/// The character that `text` starts with, be it escaped, and the bytes that spell it.
#[inline]
pub fn first_char(text: &str) -> (char, usize) {
    match text.chars().next().unwrap_or_default() {
        '\\' => read_lossy(text.as_bytes()),
        char => (char, char.len_utf8()),
    }
}

/// The text that the inside of a JSON string stands for.
pub fn decode(mut raw: &str) -> Cow<'_, str> {
    let mut text = String::new();
    while let Some(at) = memchr(b'\\', raw.as_bytes()) {
        let (char, length) = read_lossy(&raw.as_bytes()[at..]);
        text.reserve(raw.len());
        text.push_str(&raw[..at]);
        text.push(char);
        raw = &raw[at + length..];
    }
    if text.is_empty() { Cow::Borrowed(raw) } else { Cow::Owned(text + raw) }
}

/// Appends `text` as the inside of a JSON string.
pub fn encode(mut text: &str, out: &mut String) {
    while let Some(at) = find_special(text.as_bytes()) {
        out.push_str(&text[..at]);
        match text.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            control => out.push_str(&format!("\\u{control:04x}")),
        }
        text = &text[at + 1..];
    }
    out.push_str(text);
}

/// The first byte that cannot stand for itself in a JSON string: a quote, a
/// backslash or a control character. Looks at eight bytes at a time.
#[inline]
pub fn find_special(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);

    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let hits = (below(word, 0x20) | equal(word, b'"') | equal(word, b'\\')) & (ONES << 7);
        if hits != 0 {
            return Some(index * 8 + hits.trailing_zeros() as usize / 8);
        }
    }
    let at = rest.iter().position(|byte| matches!(byte, b'"' | b'\\' | ..0x20))?;
    Some(words.len() * 8 + at)
}
