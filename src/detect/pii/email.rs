//! Email addresses, found from their `@`.

use memchr::memchr2_iter;

use super::{Kind, Lead, mailbox};
use crate::detect::reader::{Reader, Undecided, is_word_char};

/// Twice what RFC 5321 allows, since machines write longer ones. Of a still
/// longer run of characters, the last this many count as the address.
const LONGEST_LOCAL_PART: usize = 128;
const LONGEST_DOMAIN: usize = 253;

/// The last byte of the full-width `＠`.
const WIDE_AT_TAIL: u8 = 0xa0;

pub(super) fn search(text: &Reader, from: usize) -> Option<Lead> {
    for offset in memchr2_iter(b'@', WIDE_AT_TAIL, &text.text.as_bytes()[from..]) {
        let after = from + offset + 1;
        if !text.text.is_char_boundary(after) {
            continue;
        }
        let ('@', sign) = text.previous(after) else { continue };
        let Some(start) = local_part(text, from, sign) else { continue };
        let is_mailbox = |&end: &usize| mailbox::is_mailbox(text, start..sign, after..end);
        match text.decide(|| domain(text, after).filter(is_mailbox)) {
            Ok(Some(end)) => return Some(Lead::found(start, end, Kind::Email)),
            Ok(None) => {}
            Err(Undecided) => return Some(Lead::undecided(start)),
        }
    }
    if text.complete {
        return None;
    }
    local_part(text, from, text.text.len()).map(Lead::undecided)
}

/// The start of the local part that ends at `end`.
fn local_part(text: &Reader, floor: usize, end: usize) -> Option<usize> {
    let fits = |char| is_word_char(char) || matches!(char, '.' | '_' | '%' | '+' | '-' | '\'');
    let mut start = text.run_back(end, floor, LONGEST_LOCAL_PART, fits);
    while start < end {
        let (char, after) = text.next(start);
        if (is_word_char(char) || char == '_') && !text.inside_escape(start) {
            return Some(start);
        }
        start = after;
    }
    None
}

/// The end of the longest dotted domain at `at` whose last label is a word.
fn domain(text: &Reader, mut at: usize) -> Option<usize> {
    let mut end = None;
    let mut dotted = false;
    let (mut label, mut label_length) = (at, 0);
    let mut only_letters = true;
    for _ in 0..LONGEST_DOMAIN {
        let (char, after) = text.next(at);
        if char == '.' && label_length > 0 {
            (dotted, label, label_length, only_letters) = (true, after, 0, true);
        } else if is_word_char(char) || (char == '-' && label_length > 0) {
            label_length += 1;
            only_letters &= char.is_alphabetic();
            let is_punycode = text.text[label..after].starts_with("xn--") && char != '-';
            if dotted && (only_letters || is_punycode) && label_length >= 2 {
                end = Some(after);
            }
        } else {
            break;
        }
        at = after;
    }
    end
}
