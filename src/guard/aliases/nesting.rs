//! How many quoted strings, one inside another, a place in a text is in.
//!
//! An agent reads a JSON file, and writes it back inside the JSON of a tool call. A secret
//! with a backslash or a line break in it needs one more round of escapes for each such layer.

use crate::detect::json::is_valid;
use crate::text::escape;

/// Each layer doubles a value's backslashes, so deeper ones are not followed.
const DEEPEST: u32 = 4;

#[derive(Clone, Copy)]
pub(super) struct Nesting {
    depth: u32,
    /// How many came just before.
    backslashes: u32,
    /// The text is JSON, so a raw line break ends no string.
    pub is_json: bool,
}

impl Nesting {
    pub fn new(is_json: bool) -> Self {
        Self { depth: 0, backslashes: 0, is_json }
    }

    pub fn depth(self) -> u32 {
        self.depth
    }

    pub fn feed(&mut self, text: &str) {
        for byte in text.bytes() {
            match byte {
                // The quotes of the layers are spelled `"`, `\"`, `\\\"` and so on.
                b'"' => match self.backslashes.trailing_ones() + 1 {
                    layer if layer <= self.depth => self.depth = layer - 1,
                    layer if layer == self.depth + 1 && layer <= DEEPEST => self.depth = layer,
                    _ => {}
                },
                // A line's end ends the strings that were opened on it, so a stray quote does little harm.
                b'\n' if !self.is_json => self.depth = 0,
                b'n' if self.backslashes > 0 => {
                    self.depth = self.depth.min(self.backslashes.trailing_zeros() + 1)
                }
                _ => {}
            }
            self.backslashes = if byte == b'\\' { self.backslashes.saturating_add(1) } else { 0 };
        }
    }
}

/// A value as the request wrote it.
#[derive(Clone)]
pub(super) struct Spelling {
    pub text: String,
    pub depth: u32,
}

impl Spelling {
    /// At the depth that it came from, it has the very same bytes.
    pub fn at_depth(&self, depth: u32) -> String {
        let mut text = self.text.clone();
        let is_escaped = |text: &str| is_valid(&format!("\"{text}\""));
        // Quotes that were no JSON string's, such as a shell's, had escaped nothing.
        let mut own_depth = self.depth;
        while own_depth > depth && is_escaped(&text) {
            (text, own_depth) = (escape::decode(&text).into_owned(), own_depth - 1);
        }
        let least = u32::from(depth > 0 && !is_escaped(&text));
        for _ in 0..depth.saturating_sub(own_depth).max(least) {
            escape::encode(&std::mem::take(&mut text), &mut text);
        }
        text
    }
}
