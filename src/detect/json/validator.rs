//! Questions about JSON that need no repair.

use super::strict::{Step, Strict};

/// Whether `text` is one whole JSON value.
pub fn is_valid(text: &str) -> bool {
    Strict::default().accepts(text)
}

/// Follows a text that arrives in pieces, and keeps none of it.
#[derive(Default)]
pub struct Validator {
    strict: Strict,
    faulty: bool,
}

impl Validator {
    pub fn of(text: &str) -> Self {
        let mut validator = Self::default();
        validator.feed(text);
        validator
    }

    pub fn feed(&mut self, text: &str) {
        self.faulty =
            self.faulty || text.bytes().any(|byte| matches!(self.strict.push(byte), Step::Fault));
    }

    /// Whether the text so far is neither blank nor a value that has plainly ended.
    pub fn may_be_cut(&self) -> bool {
        self.faulty || self.strict.is_unfinished() || self.is_bare_number()
    }

    /// The one kind of value that is valid when it is cut off.
    pub fn is_bare_number(&self) -> bool {
        !self.faulty && self.depth() == 0 && self.strict.is_in_number()
    }

    pub fn depth(&self) -> usize {
        self.strict.depth()
    }
}
