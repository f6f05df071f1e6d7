//! Keeps the events of a tool call from the client until the rules have judged it.
//!
//! The rules hold a call's input themselves. What waits here is the rest, such as the
//! event with its name, which a careless client could run with no input. Text never
//! waits: where an API's order does not let it pass, it takes those events out with it.

use super::sequence::Sequence;

#[derive(Default)]
pub(super) struct HeldCalls {
    frames: Vec<u8>,
    /// As it stood before the first of them.
    pub sequence: Option<Sequence>,
    /// The stream is at its end, so nothing more waits.
    is_over: bool,
}

impl HeldCalls {
    /// Takes what was written to `out` from `start` on.
    pub fn hold(&mut self, out: &mut Vec<u8>, start: usize, sequence: Sequence) {
        if !self.is_over {
            self.sequence.get_or_insert(sequence);
            self.frames.extend(out.drain(start..));
        }
    }

    /// Puts what waited in front of what was written from `start` on.
    pub fn release(&mut self, out: &mut Vec<u8>, start: usize) {
        if self.sequence.take().is_some() {
            out.splice(start..start, std::mem::take(&mut self.frames));
        }
    }

    /// Drops whatever still waits.
    pub fn end(&mut self) {
        *self = Self { is_over: true, ..Self::default() };
    }

    pub fn bytes_held(&self) -> usize {
        self.frames.len()
    }
}
