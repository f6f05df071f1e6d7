//! Text hidden in runs of base64 or hex.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{GeneralPurpose, general_purpose::NO_PAD};

/// Shorter runs hold too few words for any pattern.
const SHORTEST_RUN: usize = 20;
const SHORTEST_TEXT: usize = 12;

const BASE64: GeneralPurpose =
    GeneralPurpose::new(&STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));

/// The readable stretches of every run in `text`, decoded and joined.
pub(super) fn decode_runs(text: &str) -> String {
    let bytes = text.as_bytes();
    let mut hidden = String::new();
    let mut start = 0;
    // Each window is tested from its far end, so prose is crossed in strides.
    while let Some(window) = bytes.get(start..start + SHORTEST_RUN) {
        if let Some(gap) = window.iter().rposition(|&byte| !is_base64(byte)) {
            start += gap + 1;
            continue;
        }
        let length = bytes[start..].iter().take_while(|&&byte| is_base64(byte)).count();
        decode_run(&bytes[start..start + length], &mut hidden);
        start += length;
    }
    hidden
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | matches!(byte, b'+' | b'/' | b'-' | b'_')
}

/// The encoding may begin anywhere in the run, so every alignment is tried.
fn decode_run(run: &[u8], hidden: &mut String) {
    for digits in run.split(|byte| !byte.is_ascii_hexdigit()).filter(|d| d.len() >= SHORTEST_RUN) {
        let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
        for skip in 0..2 {
            let pairs = digits[skip..].as_chunks().0.iter();
            let bytes: Vec<u8> = pairs.map(|&[high, low]| value(high) << 4 | value(low)).collect();
            keep_readable(&bytes, hidden);
        }
    }
    let standard = |&byte: &u8| match byte {
        b'-' => b'+',
        b'_' => b'/',
        _ => byte,
    };
    let run: Vec<u8> = run.iter().map(standard).collect();
    for skip in 0..4 {
        let symbols = &run[skip..];
        let whole = symbols.len() - usize::from(symbols.len() % 4 == 1);
        keep_readable(&BASE64.decode(&symbols[..whole]).unwrap_or_default(), hidden);
    }
}

/// Binary data and wrong alignments decode to bytes that are not worth a search.
fn keep_readable(bytes: &[u8], hidden: &mut String) {
    for chunk in bytes.utf8_chunks().filter(|chunk| chunk.valid().len() >= SHORTEST_TEXT) {
        let text = chunk.valid();
        let plain = text.bytes().filter(|b| b.is_ascii_alphanumeric() || *b == b' ' || *b > 127);
        if plain.count() * 2 > text.len() {
            hidden.push_str(text);
            hidden.push_str(". ");
        }
    }
}
