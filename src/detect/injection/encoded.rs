//! Text hidden in runs of base64 or hex.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{GeneralPurpose, general_purpose::NO_PAD};

/// Shorter runs hold too few words for any pattern.
const SHORTEST_RUN: usize = 23;
const SHORTEST_TEXT: usize = 12;

const BASE64: GeneralPurpose =
    GeneralPurpose::new(&STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));

/// The readable stretches of every run in `text`, decoded and joined.
pub(super) fn decode_runs(text: &str) -> String {
    let bytes = text.as_bytes();
    let mut hidden = String::new();
    let (mut done, mut carry) = (0, 0);
    let (blocks, rest) = bytes.as_chunks::<64>();
    let mut padded = [0; 64];
    padded[..rest.len()].copy_from_slice(rest);
    for (index, block) in blocks.iter().chain([&padded]).enumerate() {
        // A run that long fills two neighbouring eighths of a block, wherever it starts.
        let symbols: [u8; 64] = std::array::from_fn(|at| is_symbol(block[at]).into());
        let eighths = symbols.as_chunks::<8>().0.iter().rev();
        let full = eighths.fold(0_u8, |full, eighth| full << 1 | u8::from(*eighth == [1; 8]));
        let mut seconds = full & (full << 1 | std::mem::replace(&mut carry, full >> 7));
        while seconds != 0 {
            let at = index * 64 + 8 * seconds.trailing_zeros() as usize;
            seconds &= seconds - 1;
            if at >= done {
                let in_run = |byte: &&u8| is_symbol(**byte);
                let start = at - bytes[..at].iter().rev().take_while(in_run).count();
                done = at + bytes[at..].iter().take_while(in_run).count();
                decode_run(&bytes[start..done], &mut hidden);
            }
        }
    }
    hidden
}

/// Without branches or a table, so that a block's test is vectorised.
fn is_symbol(byte: u8) -> bool {
    let is_letter = (byte | 0x20).wrapping_sub(b'a') < 26;
    is_letter | (byte.wrapping_sub(b'/') < 11) | (byte == b'+') | (byte == b'-') | (byte == b'_')
}

/// Encoded text keeps changing between capitals and the rest; names and paths do not.
fn could_be_base64(run: &[u8]) -> bool {
    let changes = |pair: &&[u8; 2]| {
        pair[0].is_ascii_uppercase() & !pair[1].is_ascii_uppercase() & (pair[1] != b'_')
    };
    run.array_windows().filter(changes).count() * 6 >= run.len().min(64)
}

/// The encoding may begin anywhere in the run, so every alignment is tried.
fn decode_run(run: &[u8], hidden: &mut String) {
    if run.len() < SHORTEST_RUN {
        return;
    }
    for digits in run.split(|byte| !byte.is_ascii_hexdigit()).filter(|d| d.len() >= SHORTEST_RUN) {
        let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
        for skip in 0..2 {
            let pairs = digits[skip..].as_chunks().0.iter();
            let bytes: Vec<u8> = pairs.map(|&[high, low]| value(high) << 4 | value(low)).collect();
            keep_readable(&bytes, hidden);
        }
    }
    if !could_be_base64(run) {
        return;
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
