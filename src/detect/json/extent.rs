//! Whether a text that nobody asked to be JSON looks like it: trimmed and out
//! of one code fence, it opens with a bracket and has nothing after the
//! matching close. The value need not be valid, nor ever closed.

use crate::text::PLACEHOLDER_START;

#[derive(Default, Clone)]
pub(super) struct Extent {
    state: State,
    fenced: bool,
    depth: usize,
    /// The value's first few bytes. An earlier rule's placeholder is no array.
    opening: Vec<u8>,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum State {
    #[default]
    Before,
    Fence(u8),
    Language,
    /// Inside the value. A quote opens a string only where one could start,
    /// which keeps the apostrophe of a bare word from doing so.
    Value {
        quote_opens: bool,
    },
    Quoted(u8),
    Escaped(u8),
    After,
    Prose,
}

impl Extent {
    /// Takes in more text, and says whether the whole could still be JSON.
    pub fn feed(&mut self, text: &str) -> bool {
        for byte in text.bytes() {
            if self.state == State::Prose {
                break;
            }
            self.state = self.next(byte);
            if self.depth > 0 && self.opening.len() < PLACEHOLDER_START.len() {
                self.opening.push(byte);
                if self.opening == PLACEHOLDER_START.as_bytes() {
                    self.state = State::Prose;
                }
            }
        }
        self.state != State::Prose
    }

    pub fn has_value(&self) -> bool {
        !matches!(self.state, State::Before | State::Fence(_) | State::Language | State::Prose)
    }

    fn next(&mut self, byte: u8) -> State {
        match (self.state, byte) {
            (State::Quoted(quote), b'\\') => State::Escaped(quote),
            (State::Quoted(quote), _) if byte == quote => State::Value { quote_opens: false },
            (State::Quoted(quote) | State::Escaped(quote), _) => State::Quoted(quote),

            (State::Before, b'`') if !self.fenced => State::Fence(1),
            (State::Fence(2), b'`') => {
                self.fenced = true;
                State::Language
            }
            (State::Fence(count), b'`') => State::Fence(count + 1),
            (State::Fence(_), _) => State::Prose,
            (State::Language, _) if byte == b'`' || byte.is_ascii_alphanumeric() => State::Language,
            (State::Language, _) if byte.is_ascii_whitespace() => State::Before,
            (State::Value { .. }, b'\n') => State::Value { quote_opens: true },
            (state, _) if byte.is_ascii_whitespace() => state,

            (State::Before | State::Language | State::Value { .. }, b'{' | b'[') => {
                self.depth += 1;
                State::Value { quote_opens: true }
            }
            (State::Value { .. }, b'}' | b']') => {
                self.depth -= 1;
                if self.depth == 0 { State::After } else { State::Value { quote_opens: false } }
            }
            (State::Value { .. } | State::After, b'`') if self.fenced => State::After,
            (State::Value { quote_opens: true }, b'"' | b'\'') => State::Quoted(byte),
            (State::Value { .. }, _) => State::Value { quote_opens: matches!(byte, b',' | b':') },
            _ => State::Prose,
        }
    }
}
