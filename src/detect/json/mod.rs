//! Text that is meant as JSON: whether it parses, and how to mend it.
//!
//! A [`Mender`] lets through what is valid so far and that no repair would
//! change. From the first fault it holds the rest, and a repair carries on from
//! the parser's state at that point. It never sees the text already let through,
//! so it cannot contradict it, however the input was split.

#[cfg(any(test, fuzzing))]
pub mod check;
mod extent;
mod locate;
mod repair;
mod scalar;
mod strict;
#[cfg(test)]
mod tests;

use extent::Extent;
use strict::{Position, Step, Strict};

#[derive(Clone)]
pub struct Mender {
    /// Absent when JSON was asked for. Otherwise the text must look like it.
    extent: Option<Extent>,
    strict: Strict,
    faulty: bool,
    held: String,
}

impl Mender {
    pub fn new(expected: bool) -> Self {
        let extent = (!expected).then(Extent::default);
        Self { extent, strict: Strict::default(), faulty: false, held: String::new() }
    }

    /// Takes in `text` and appends to `out` all that is now settled.
    pub fn feed(&mut self, text: &str, out: &mut String) {
        if self.extent.as_mut().is_some_and(|extent| !extent.feed(text)) {
            out.push_str(&std::mem::take(&mut self.held));
            return out.push_str(text);
        }
        let mut settled = None;
        for (at, byte) in text.bytes().enumerate() {
            if self.faulty {
                break;
            }
            match self.strict.push(byte) {
                Step::Open => {}
                Step::SettledBefore => settled = Some(at),
                Step::Settled => settled = Some(at + 1),
                Step::Fault => self.faulty = true,
            }
        }
        let settled = settled.map(|at| text.floor_char_boundary(at));
        if let Some(settled) = settled {
            out.push_str(&self.held);
            out.push_str(&text[..settled]);
            self.held.clear();
        }
        self.held.push_str(&text[settled.unwrap_or(0)..]);
    }

    /// Whether the text, if it ends here, is meant as JSON and does not parse.
    /// A blank text is no attempt at JSON.
    pub fn is_broken(&self) -> bool {
        let meant = self.extent.as_ref().is_none_or(Extent::has_value);
        meant && (self.faulty || self.strict.is_unfinished())
    }

    /// Whether a whole value is directly followed by the start of another.
    pub fn has_second_value(&self) -> bool {
        self.strict.settled() == (&[], Position::AfterValue)
            && self.held.trim_start().starts_with(['{', '['])
    }

    /// The text not yet let through, as it came.
    pub fn held(&self) -> &str {
        &self.held
    }

    /// What to send in place of [`Self::held`] to make the whole text valid.
    pub fn repaired(&self) -> Option<String> {
        let (stack, position) = self.strict.settled();
        let mended = repair::repair(&self.held, stack.to_vec(), position)?;
        Strict::resume(stack.to_vec(), position).accepts(&mended).then_some(mended)
    }

    /// The whole of a text: repaired if it is broken and can be, else as it came.
    pub fn mend<'a>(&mut self, pieces: impl IntoIterator<Item = &'a str>) -> String {
        let mut out = String::new();
        pieces.into_iter().for_each(|piece| self.feed(piece, &mut out));
        let repaired = self.is_broken().then(|| self.repaired()).flatten();
        out + repaired.as_deref().unwrap_or(&self.held)
    }

    pub fn bytes_held(&self) -> usize {
        self.held.len() + self.strict.settled().0.len()
    }
}

/// Whether `text` is one whole JSON value.
pub fn is_valid(text: &str) -> bool {
    Strict::default().accepts(text)
}
