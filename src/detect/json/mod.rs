//! Text that is meant as JSON: whether it parses, and how to mend it.
//!
//! A [`Mender`] lets through what is valid so far and that no repair would
//! change. From the first fault it holds the rest, and a repair carries on from
//! the parser's state at that point. It never sees the text already let through,
//! so it cannot contradict it, however the input was split.
//!
//! Where a text can be read in two ways, there is no repair: a wrong value that parses
//! is worse than an error.

mod backslashes;
#[cfg(any(test, fuzzing))]
pub mod check;
mod digest;
mod extent;
mod locate;
mod repair;
mod scalar;
mod strict;
#[cfg(test)]
mod tests;
mod validator;

pub use validator::{Validator, is_valid};

use backslashes::{LOOK_BEHIND, Sign};
use digest::Digest;
use extent::Extent;
use strict::{Position, Step, Strict};

#[derive(Default, Clone)]
pub struct Mender {
    /// Absent when JSON was asked for. Otherwise the text must look like it.
    extent: Option<Extent>,
    strict: Strict,
    faulty: bool,
    /// The parser as it stood at an escape that a repair may read as a backslash, such as that
    /// of `\frac`. Nothing is let through after it.
    before_doubt: Option<Box<Strict>>,
    /// The string in progress has had an escape that may be a backslash and a letter.
    has_unclear_escape: bool,
    /// Of what has been let through.
    digest: Digest,
    /// The last few bytes that were let through, and then what is held.
    text: String,
    sent: usize,
    parsed: usize,
}

impl Mender {
    pub fn new(expected: bool) -> Self {
        Self { extent: (!expected).then(Extent::default), ..Self::default() }
    }

    /// Takes in `text` and appends to `out` all that is now settled.
    pub fn feed(&mut self, text: &str, out: &mut String) {
        if self.extent.as_mut().is_some_and(|extent| !extent.feed(text)) {
            out.extend([self.held(), text]);
            (self.text, self.sent, self.parsed) = Default::default();
            return;
        }
        self.text.push_str(text);
        let settled = self.parse();
        let settled = self.text.floor_char_boundary(settled);
        out.push_str(&self.text[self.sent..settled]);
        self.digest.feed(&self.text[self.sent..settled]);
        let spent = self.text.floor_char_boundary(settled.saturating_sub(LOOK_BEHIND));
        self.text.drain(..spent);
        (self.sent, self.parsed) = (settled - spent, self.parsed - spent);
    }

    /// Reads on as far as it can, and gives the offset up to which the text is settled.
    fn parse(&mut self) -> usize {
        let (bytes, mut settled) = (self.text.as_bytes(), self.sent);
        while let Some(&byte) = bytes.get(self.parsed).filter(|_| !self.faulty) {
            let (at, was_in_string) = (self.parsed, self.strict.is_in_string());
            if byte == b'\\' && self.strict.is_in_text() && self.before_doubt.is_none() {
                let Some(sign) = Sign::of(&bytes[..at], &bytes[at..], false) else { break };
                self.has_unclear_escape |= sign == Sign::Unclear;
                self.before_doubt = (sign > Sign::Unclear).then(|| Box::new(self.strict.clone()));
            }
            self.parsed += 1;
            settled = match self.strict.push(byte) {
                Step::Fault => {
                    self.faulty = true;
                    break;
                }
                _ if self.before_doubt.is_some() => continue,
                Step::Open => continue,
                Step::SettledBefore => at,
                Step::Settled => at + 1,
            };
            self.has_unclear_escape &= was_in_string;
        }
        settled
    }

    /// Whether the text, if it ends here, is meant as JSON and does not parse.
    /// A blank text is no attempt at JSON.
    pub fn is_broken(&self) -> bool {
        let meant = self.extent.as_ref().is_none_or(Extent::has_value);
        meant && (self.faulty || self.strict.is_unfinished())
    }

    /// The text not yet let through, as it came.
    pub fn held(&self) -> &str {
        &self.text[self.sent..]
    }

    /// What to send in place of [`Self::held`] to make the whole text valid.
    pub fn repaired(&self) -> Option<String> {
        let (stack, position) = self.before_doubt.as_deref().unwrap_or(&self.strict).settled();
        let text = match position {
            Position::Start => locate::answer(self.held())?,
            _ => self.held(),
        };
        let before = if position == Position::Start { "" } else { &self.text[..self.sent] };
        let text = backslashes::doubled(before, text, self.has_unclear_escape)?;
        let (mended, dropped) = repair::repair(&text, stack.to_vec(), position)?;
        let is_valid = Strict::resume(stack.to_vec(), position).accepts(&mended);
        (is_valid && !locate::has_rival(&dropped, self.digest.with(&mended))).then_some(mended)
    }

    /// Whether `repaired` takes away what was around the value, and leaves the value as it came.
    pub fn only_unwraps(&self, repaired: &str) -> bool {
        let value = repaired.trim();
        value.is_empty() || (is_valid(value) && self.held().contains(value))
    }

    /// The whole of a text: repaired if it is broken and can be, else as it came.
    pub fn mend<'a>(&mut self, pieces: impl IntoIterator<Item = &'a str>) -> String {
        let mut out = String::new();
        pieces.into_iter().for_each(|piece| self.feed(piece, &mut out));
        let repaired = self.is_broken().then(|| self.repaired()).flatten();
        out + repaired.as_deref().unwrap_or(self.held())
    }

    pub fn bytes_held(&self) -> usize {
        self.text.len()
            + self.strict.depth()
            + self.before_doubt.as_ref().map_or(0, |it| it.depth())
    }
}
