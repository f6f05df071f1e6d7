//! Edits to a document that leave every other byte alone.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::Value;
use crate::text::escape::{self, Escape};

pub struct Patch<'a> {
    source: &'a str,
    edits: Vec<(Range<usize>, String)>,
}

impl<'a> Patch<'a> {
    pub fn of(root: Value<'a>) -> Self {
        Self { source: root.source(), edits: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    /// Puts `json` in place of `value`. Edits inside `value` are then void.
    pub fn replace(&mut self, value: Value, json: &str) {
        if value.raw() != json {
            self.edits.push((value.span(), json.to_owned()));
        }
    }

    /// Gives `object` the member `name`, whether or not it had one.
    pub fn set(&mut self, object: Value, name: &str, json: &str) {
        if let Some(value) = object.get(name) {
            return self.replace(value, json);
        }
        if let Some(last) = object.members().last() {
            let end = last.value.span().end;
            self.edits.push((end..end, format!(",\"{name}\":{json}")));
        }
    }

    /// Gives the string `value` a new text.
    pub fn rewrite(&mut self, value: Value, text: &str) {
        let Range { start, end } = value.span();
        self.edits.push((start + 1..end - 1, spell_like(value.raw(), text).into_owned()));
    }

    pub fn apply(mut self) -> String {
        self.edits.sort_by_key(|(span, _)| (span.start, Reverse(span.end)));
        let added: usize = self.edits.iter().map(|(_, json)| json.len()).sum();
        let mut out = String::with_capacity(self.source.len() + added);
        let mut from = 0;
        for (span, json) in &self.edits {
            if span.start >= from {
                out.extend([&self.source[from..span.start], json]);
                from = span.end;
            }
        }
        out + &self.source[from..]
    }
}

/// `text` as the inside of a JSON string. Each character is spelled the way that
/// `original` spells it, so the parts that stay keep their bytes.
pub fn spell_like<'t>(original: &str, text: &'t str) -> Cow<'t, str> {
    let spellings = unusual_spellings(original);
    if spellings.is_empty() && escape::find_special(text.as_bytes()).is_none() {
        return Cow::Borrowed(text);
    }
    let mut json = String::with_capacity(text.len() + text.len() / 16 + 2);
    let mut from = 0;
    if !spellings.is_empty() {
        for (at, char) in text.char_indices() {
            let Some(spelling) = spellings.get(&char) else { continue };
            escape::encode(&text[from..at], &mut json);
            json.push_str(spelling);
            from = at + char.len_utf8();
        }
    }
    escape::encode(&text[from..], &mut json);
    Cow::Owned(json)
}

/// The escapes in `raw` that [`escape::encode`] would not write.
fn unusual_spellings(mut raw: &str) -> BTreeMap<char, &str> {
    let mut spellings = BTreeMap::new();
    while let Some(at) = memchr::memchr(b'\\', raw.as_bytes()) {
        raw = &raw[at..];
        if let Escape::Char(char, length) = escape::read(raw.as_bytes())
            && matches!(raw.as_bytes()[1], b'u' | b'/' | b'b' | b'f')
        {
            spellings.insert(char, &raw[..length]);
        }
        raw = &raw[2..];
    }
    spellings
}
