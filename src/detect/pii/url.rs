//! `http` and `https` URLs.

use memchr::memchr2_iter;

use super::{Kind, Lead};
use crate::detect::reader::{Reader, Undecided, is_word_char};

const LONGEST: usize = 2048;

pub(super) fn search(text: &Reader, from: usize) -> Option<Lead> {
    memchr2_iter(b'h', b'H', &text.text.as_bytes()[from..]).find_map(|offset| {
        let start = from + offset;
        match text.decide(|| url(text, start)) {
            Ok(end) => Some(Lead::found(start, end?, Kind::Url)),
            Err(Undecided) => Some(Lead::undecided(start)),
        }
    })
}

/// Closing punctuation belongs to the sentence, unless the URL opened it.
fn url(text: &Reader, start: usize) -> Option<usize> {
    let scheme = text.take(start, "http")?;
    let mut at = text.take(scheme, "://").or_else(|| text.take(scheme, "s://"))?;
    let mut end = None;
    let mut open = 0;
    for _ in 0..LONGEST {
        let (char, after) = text.next(at);
        match char {
            '(' | '[' => open += 1,
            ')' | ']' if open > 0 => (open, end) = (open - 1, Some(after)),
            '.' | ',' | ';' | ':' | '!' | '?' | '\'' | '*' => {}
            '/' | '#' | '@' | '$' | '&' | '+' | '=' | '%' | '-' | '_' | '~' => end = Some(after),
            _ if is_word_char(char) || text.was_escaped(at) => end = Some(after),
            _ => break,
        }
        at = after;
    }
    end
}
