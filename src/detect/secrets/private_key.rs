//! Private keys in PEM and PGP armour.

use std::ops::Range;

use super::{Kind, Secret};
use crate::detect::Reader;

/// Not the dashes, which rule off every table in Markdown.
pub(super) const ANCHOR: &str = "BEGIN ";
const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";
const DASHES: &str = "-----";
/// How the lines of a key start that are not base64.
const OWN_LINES: [&str; 5] = [END, "Proc-Type:", "DEK-Info:", "Version:", "Comment:"];

/// More than twice an 8,192-bit RSA key.
const LONGEST_BODY: usize = 16 * 1024;
/// A run of base64 this long is key material, and no word.
const SHORTEST_LINE: usize = 24;
/// How much else may stand between two such runs: headers, quotes, line numbers.
const LONGEST_GAP: usize = 160;

/// Where the armour would start that has `anchor` in it, but not below `floor`.
pub(super) fn dashes_before(text: &Reader, floor: usize, anchor: usize) -> Option<usize> {
    let before = text.text[..anchor].strip_suffix(DASHES)?;
    Some(before.len()).filter(|&start| start >= floor && text.text[anchor..].starts_with(ANCHOR))
}

/// Through the closing line or, in a key that was cut off, its last base64.
pub(super) fn at(text: &Reader, start: usize) -> Option<Secret> {
    let body = armour(text, start, BEGIN)?;
    let (mut at, mut last_line, mut has_words) = (body, None, false);
    let end = loop {
        if at - body > LONGEST_BODY || at - last_line.unwrap_or(body) > LONGEST_GAP {
            break last_line?;
        }
        let (length, after) = text.run(at, LONGEST_BODY, is_base64);
        let follows_line =
            last_line.is_some_and(|end| text.text[end..at].trim_start_matches('\r') == "\n");
        let is_last_line =
            follows_line && length > 0 && matches!(text.peek(after), '\0' | '\r' | '\n' | '"');
        if length >= SHORTEST_LINE || is_last_line {
            last_line = Some(after);
        }
        has_words |= length > 1;
        if let Some(end) = armour(text, after, END) {
            // Code that handles keys has both lines, with a quote and no key between.
            let is_bare = has_words && !text.text[body..after].contains(['"', '\'', '<']);
            break (last_line.is_some() || is_bare).then_some(end)?;
        }
        at = text.next(after).1;
        if at == after || [BEGIN, "\":"].iter().any(|next| text.take_exact(after, next).is_some()) {
            break last_line?;
        }
    };
    Some(Secret { start, end, kind: Kind::PrivateKey })
}

/// The parts of `key` that can each be put back as they are. That is all of it, unless line
/// numbers, a diff's signs or quotes stand between its lines. Then it is each line's base64.
pub(super) fn parts(key: &str) -> Vec<Range<usize>> {
    let is_own = |line: &str| {
        let line = line.trim_matches([' ', '\t']);
        line.chars().all(is_base64) || OWN_LINES.iter().any(|start| line.starts_with(start))
    };
    let whole = Vec::from_iter(std::iter::once(0..key.len()));
    if key.lines().skip(1).all(is_own) && !key.contains(['"', '\'']) {
        return whole;
    }
    let body_end = key.rfind(END).unwrap_or(key.len());
    let is_added = key[..body_end].ends_with("\n+");
    let (mut parts, mut lead, mut start) = (Vec::new(), None, 0);
    for run in key.as_bytes()[..body_end].split(|&byte| !is_base64(byte.into())) {
        let before = key.as_bytes()[..start].last().copied();
        let sign = match (before, run) {
            (Some(b'\\'), [b'n' | b'r' | b't', ..]) => 1,
            (Some(b'\n'), [b'+', ..]) if is_added => 1,
            _ => 0,
        };
        let part = start + sign..start + run.len();
        let is_line_number = run.iter().all(u8::is_ascii_digit);
        // A last line is short, and is known by starting as the others did.
        let shortest = if lead.is_some() && before == lead { 4 } else { SHORTEST_LINE };
        if part.len() >= shortest && !is_line_number {
            parts.push(part);
            lead = before;
        }
        start += run.len() + 1;
    }
    if parts.is_empty() { whole } else { parts }
}

/// The end of a line such as `-----BEGIN RSA PRIVATE KEY-----`.
fn armour(text: &Reader, at: usize, opening: &str) -> Option<usize> {
    let label = text.take_exact(at, opening)?;
    let fits = |char: char| char.is_ascii_uppercase() || char.is_ascii_digit() || char == ' ';
    let (_, end) = text.run(label, 40, fits);
    text.take_exact(end, DASHES).filter(|_| text.text[label..end].contains("PRIVATE KEY"))
}

fn is_base64(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '+' | '/' | '=')
}
