//! A text that may be unfinished, and that notices being read past its end.
//!
//! This is what makes streams agree with whole texts. A matcher is written
//! once, as if it had everything. If it looked at the end of an unfinished
//! text, its answer is thrown away and the place stays undecided.

use std::cell::Cell;

use super::LOOK_BEHIND;
use super::unescape::{self, Escape};
use crate::text::letters::fold;

/// What the reader gives before the start and after the end of the text.
const NOTHING: char = '\0';

pub struct Reader<'a> {
    pub text: &'a str,
    pub complete: bool,
    starved: Cell<bool>,
    /// Those that were undone to give this text.
    escapes: &'a [Escape],
}

/// The answer depends on text that has not arrived.
pub struct Undecided;

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, complete: bool) -> Self {
        Self::unescaped(text, complete, &[])
    }

    pub(super) fn unescaped(text: &'a str, complete: bool, escapes: &'a [Escape]) -> Self {
        Self { text, complete, starved: Cell::new(false), escapes }
    }

    pub(super) fn decide<T>(&self, matcher: impl FnOnce() -> T) -> Result<T, Undecided> {
        self.starved.set(false);
        let answer = matcher();
        if self.starved.get() { Err(Undecided) } else { Ok(answer) }
    }

    /// For a matcher that needs more than there is: whether more may come, in
    /// which case its answer does not count.
    pub(super) fn awaits_more(&self) -> bool {
        self.starved.set(!self.complete);
        !self.complete
    }

    /// The character at `at`, folded, and the offset after it.
    #[inline]
    pub(super) fn next(&self, at: usize) -> (char, usize) {
        match self.text.as_bytes().get(at) {
            Some(&byte) if byte.is_ascii() => (char::from(byte), at + 1),
            _ => self.next_wide(at),
        }
    }

    fn next_wide(&self, at: usize) -> (char, usize) {
        let Some(char) = self.text[at..].chars().next() else {
            self.starved.set(!self.complete);
            return (NOTHING, at);
        };
        (fold(char), at + char.len_utf8())
    }

    /// The character before `at`, folded, and the offset it starts at.
    #[inline(always)]
    pub(super) fn previous(&self, at: usize) -> (char, usize) {
        match self.text.as_bytes().get(at.wrapping_sub(1)) {
            Some(&byte) if byte.is_ascii() => (char::from(byte), at - 1),
            _ => self.previous_wide(at),
        }
    }

    fn previous_wide(&self, at: usize) -> (char, usize) {
        match self.text[..at].chars().next_back() {
            Some(char) => (fold(char), at - char.len_utf8()),
            None => (NOTHING, at),
        }
    }

    /// As much of the text before `at` as a stream is sure to have kept. Escapes
    /// take up room, so this is the only safe way back past three characters.
    #[inline]
    pub(super) fn before(&self, at: usize) -> &'a str {
        let spelled = unescape::spelled_offset(self.escapes, at);
        let horizon = spelled.saturating_sub(LOOK_BEHIND - unescape::MARGIN);
        let start = unescape::plain_offset(self.escapes, horizon);
        &self.text[self.text.ceil_char_boundary(start)..at]
    }

    #[inline]
    pub(super) fn peek(&self, at: usize) -> char {
        self.next(at).0
    }

    /// The offset after `word`, if it stands at `at` in any case.
    #[inline(always)]
    pub(super) fn take(&self, at: usize, word: &str) -> Option<usize> {
        // Nearly always the first byte settles it.
        match (self.text.as_bytes().get(at), word.as_bytes()) {
            (Some(byte @ ..0x80), [first, ..]) if !byte.eq_ignore_ascii_case(first) => None,
            (Some(..0x80), [_]) => Some(at + 1),
            _ => self.take_folded(at, word),
        }
    }

    #[inline(never)]
    fn take_folded(&self, at: usize, word: &str) -> Option<usize> {
        word.chars().try_fold(at, |at, wanted| {
            let (char, after) = self.next(at);
            char.eq_ignore_ascii_case(&wanted).then_some(after)
        })
    }

    /// The offset after the ASCII `word`, if exactly its bytes stand at `at`.
    #[inline]
    pub(super) fn take_exact(&self, at: usize, word: &str) -> Option<usize> {
        let rest = &self.text.as_bytes()[at..];
        if rest.first().is_some_and(|byte| Some(byte) != word.as_bytes().first()) {
            return None;
        }
        if rest.len() < word.len() && word.as_bytes().starts_with(rest) {
            self.starved.set(!self.complete);
        }
        rest.starts_with(word.as_bytes()).then_some(at + word.len())
    }

    /// Passes up to `most` characters that fit. Gives their count and end.
    #[inline]
    pub(super) fn run(
        &self,
        mut at: usize,
        most: usize,
        mut fits: impl FnMut(char) -> bool,
    ) -> (usize, usize) {
        for count in 0..most {
            match self.next(at) {
                (char, after) if fits(char) => at = after,
                _ => return (count, at),
            }
        }
        (most, at)
    }

    /// Goes back over up to `most` characters that fit, but not below `floor`.
    #[inline]
    pub(super) fn run_back(
        &self,
        mut at: usize,
        floor: usize,
        most: usize,
        fits: fn(char) -> bool,
    ) -> usize {
        for _ in 0..most {
            match self.previous(at) {
                (char, before) if at > floor && fits(char) => at = before,
                _ => break,
            }
        }
        at
    }

    /// Whether `at` directly follows an escape such as `\n` or `\u003c`. Much
    /// text is quoted JSON or code, where that `n` is no part of the next word.
    #[inline]
    pub(super) fn follows_escape(&self, at: usize) -> bool {
        self.ends_with(at, |before| {
            matches!(
                before,
                [.., b'\\', b'n' | b'r' | b't'] | [.., b'\\', b'u', b'0' | b'2', _, _, _]
            )
        })
    }

    /// Whether the character at `at` is part of such an escape.
    #[inline]
    pub(super) fn inside_escape(&self, at: usize) -> bool {
        let last = self.text.as_bytes()[..at].last_chunk::<5>();
        last.is_none_or(|last| last.iter().fold(false, |any, &byte| any | (byte == b'\\')))
            && self.continues_escape(at)
    }

    #[cold]
    fn continues_escape(&self, at: usize) -> bool {
        match self.before(at).as_bytes() {
            [.., b'\\'] => matches!(self.peek(at), 'n' | 'r' | 't' | 'u'),
            [.., b'\\', b'u'] => matches!(self.peek(at), '0' | '2'),
            [.., b'\\', b'u', b'0' | b'2']
            | [.., b'\\', b'u', b'0' | b'2', _]
            | [.., b'\\', b'u', b'0' | b'2', _, _] => true,
            _ => false,
        }
    }

    /// Whether the last bytes [`before`](Self::before) `at` fit. They seldom do, so
    /// the horizon is found only then.
    #[inline]
    pub(super) fn ends_with(&self, at: usize, fit: impl Fn(&[u8]) -> bool) -> bool {
        fit(&self.text.as_bytes()[..at]) && fit(self.before(at).as_bytes())
    }

    /// The first escape that ended at `at` or later.
    pub(super) fn next_escape(&self, at: usize) -> Option<&Escape> {
        self.escapes.get(self.escapes.partition_point(|escape| escape.plain_end < at))
    }

    /// Whether a colour code stood before `at`. That may be inside a word, as `grep`
    /// leaves them, or all that parts a value from the word before it.
    pub(super) fn follows_code(&self, at: usize) -> bool {
        self.next_escape(at).is_some_and(|escape| escape.plain_end == at && escape.shown.is_none())
    }

    /// Whether the character at `at` was spelled as an escape, such as `%20`.
    pub(super) fn was_escaped(&self, at: usize) -> bool {
        let next = self.next_escape(at + 1);
        next.is_some_and(|escape| escape.plain_end == at + 1 && escape.shown.is_some())
    }
}

/// A letter or digit of a script that puts spaces between its words.
#[inline]
pub(super) fn is_word_char(char: char) -> bool {
    match char {
        ..='\u{7f}' => char.is_ascii_alphanumeric(),
        // Greek, Cyrillic, Arabic and Devanagari, spared the slow look-up.
        'α'..='ω' | 'А'..='я' | '\u{621}'..='\u{64a}' | '\u{904}'..='\u{939}' => true,
        '\u{80}'..='\u{dff}' | '\u{1e00}'..='\u{1fff}' => char.is_alphanumeric(),
        _ => false,
    }
}
