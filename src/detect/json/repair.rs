//! Mends the structure of broken JSON: brackets, commas, colons and comments.
//!
//! Only faults are edited; spacing, key order and number spelling stay. The
//! work is one pass with an explicit stack, so depth costs no recursion.

use super::scalar::{self, Within, closing_quote};
use super::strict::Position;
use super::{is_valid, locate};
use crate::text::escape;

/// Continues a value that was valid up to `position`, with `stack` holding the
/// closing bracket of each open container. Gives the rest of it, and the text after it.
pub(super) fn repair(text: &str, stack: Vec<u8>, position: Position) -> Option<(String, String)> {
    if position == Position::Start
        && let Some(plain) = locate::value(text).and_then(unwrapped)
    {
        return resume(&plain, stack, position);
    }
    resume(text, stack, position)
}

/// A value as it would be outside the string or the template it was written for.
fn unwrapped(value: &str) -> Option<String> {
    let first_sign = value.trim_start_matches(['{', '[', ' ', '\n']);
    if first_sign.starts_with("\\\"") || first_sign.starts_with("\\n") {
        return Some(escape::decode(value).into_owned());
    }
    (value.starts_with("{{") && value.contains("}}"))
        .then(|| value.replace("{{", "{").replace("}}", "}"))
}

fn resume(text: &str, stack: Vec<u8>, position: Position) -> Option<(String, String)> {
    let objects = stack.iter().filter(|&&closer| closer == b'}').count();
    let out = String::with_capacity(text.len() + 16);
    let mut repair = Repair { rest: text, out, stack, objects, first: false };
    match position {
        Position::Start => {
            let Some(value) = locate::value(text) else {
                return locate::fenced(text)
                    .filter(|inside| is_valid(inside))
                    .map(|inside| (inside.to_owned(), String::new()));
            };
            let before = &text[..text.len() - value.len()];
            repair.keep_if_blank(before);
            repair.rest = value;
            repair.value();
        }
        // A sentence that merely starts with a quote is not to be made a string.
        Position::InText if repair.stack.is_empty() => return None,
        Position::AfterOpening => repair.first = true,
        Position::InKey => {
            repair.string('"', Within::Key);
            repair.after_key()?;
        }
        Position::AfterColon => {
            repair.rest = text.strip_prefix(':').unwrap_or(text);
            repair.value();
        }
        Position::InText => repair.string('"', repair.within()),
        Position::AfterValue => {}
    }
    while !repair.stack.is_empty() {
        repair.next_item()?;
    }
    repair.keep_if_blank(repair.rest);
    Some((repair.out, repair.rest.to_owned()))
}

struct Repair<'a> {
    rest: &'a str,
    out: String,
    stack: Vec<u8>,
    /// How many of the open containers are objects.
    objects: usize,
    /// The innermost container has no item yet.
    first: bool,
}

impl Repair<'_> {
    /// Reads one item of the innermost container, or closes it.
    fn next_item(&mut self) -> Option<()> {
        let mut comma_at = self.out.len();
        self.gap();
        if self.rest.starts_with(',') {
            comma_at = self.out.len();
        }
        while let Some(rest) =
            [",", ";", "，", "...", "…"].iter().find_map(|s| self.rest.strip_prefix(s))
        {
            self.rest = rest;
            self.gap();
        }

        let in_object = self.stack.last() == Some(&b'}');
        match self.rest.bytes().next() {
            None => self.close(),
            Some(b'`') if self.at_fence() => self.close(),
            Some(b')') => {
                self.rest = &self.rest[1..];
                self.close();
            }
            Some(closer @ (b'}' | b']')) => self.closing_bracket(closer),
            Some(b'{') if in_object && self.stack.ends_with(b"]}") && !self.first => self.close(),
            Some(_) => {
                if !std::mem::take(&mut self.first) {
                    self.out.insert(comma_at, ',');
                }
                if in_object {
                    return self.member();
                }
                self.value();
            }
        }
        Some(())
    }

    fn closing_bracket(&mut self, closer: u8) {
        if self.stack.last() == Some(&closer) {
            self.rest = &self.rest[1..];
            return self.close();
        }
        let open = if closer == b'}' { self.objects } else { self.stack.len() - self.objects };
        let would_end_all = open == 1 && self.stack[0] == closer;
        // Bounded, as one bracket may be looked at once for each open container.
        let more_follows = self.rest[1..].bytes().take(32).find(|b| !b.is_ascii_whitespace());
        let more_follows = more_follows == Some(b',');
        if open == 0 || (would_end_all && more_follows) {
            // It is the wrong kind of bracket, or one too many.
            self.rest = &self.rest[1..];
        }
        if open > 0 || !more_follows {
            self.close();
        }
    }

    fn close(&mut self) {
        if let Some(closer) = self.stack.pop() {
            self.objects -= usize::from(closer == b'}');
            self.out.push(char::from(closer));
        }
        self.first = false;
    }

    fn member(&mut self) -> Option<()> {
        if !self.quoted(Within::Key) {
            self.rest = scalar::bare_key(self.rest, &mut self.out)?;
        }
        self.after_key()
    }

    fn after_key(&mut self) -> Option<()> {
        self.gap();
        match scalar::after_colon(self.rest) {
            Some(rest) => self.rest = rest,
            // A set or a list in braces has no one right reading.
            None if self.rest.starts_with([',', '}']) => return None,
            None => {}
        }
        self.out.push(':');
        self.value();
        Some(())
    }

    fn value(&mut self) {
        self.gap();
        match self.rest.bytes().next() {
            None | Some(b',' | b'}' | b']') => self.out.push_str("null"),
            Some(b'`') if self.at_fence() => self.out.push_str("null"),
            Some(opener @ (b'{' | b'[' | b'('))
                if opener != b'(' || scalar::starts_tuple(self.rest) =>
            {
                let opener = if opener == b'(' { b'[' } else { opener };
                self.out.push(char::from(opener));
                self.stack.push(if opener == b'{' { b'}' } else { b']' });
                self.objects += usize::from(opener == b'{');
                (self.rest, self.first) = (&self.rest[1..], true);
            }
            Some(_) if self.quoted(self.within()) => {}
            Some(_) => self.rest = scalar::bare_value(self.rest, &mut self.out),
        }
    }

    /// At a backquote: whether it ends the code, rather than opening a string.
    fn at_fence(&self) -> bool {
        !self.rest[1..].starts_with(char::is_alphanumeric)
    }

    /// Reads a string, if a quote of any kind stands next.
    fn quoted(&mut self, within: Within) -> bool {
        let mut chars = self.rest.chars();
        let Some(closer) = chars.next().and_then(closing_quote) else { return false };
        self.rest = chars.as_str();
        self.out.push('"');
        self.string(closer, within);
        true
    }

    fn string(&mut self, closer: char, within: Within) {
        self.rest = scalar::string(self.rest, closer, within, &mut self.out);
        while let Some((closer, rest)) = scalar::joined_string(self.rest) {
            self.out.pop();
            self.rest = scalar::string(rest, closer, within, &mut self.out);
        }
    }

    fn within(&self) -> Within {
        let outermost = self.stack.len() == 1;
        match self.stack.last() {
            Some(b'}') => Within::Object { outermost },
            _ => Within::Array { outermost },
        }
    }

    /// Copies whitespace and drops comments.
    fn gap(&mut self) {
        while let Some(char) = self.rest.chars().next() {
            self.rest = if let Some(comment) = self.rest.strip_prefix("/*") {
                comment.split_once("*/").map_or("", |(_, rest)| rest)
            } else if self.rest.starts_with("//") || self.rest.starts_with("# ") {
                self.rest.trim_start_matches(|char| !matches!(char, '\r' | '\n'))
            } else if char.is_whitespace() || char == '\u{feff}' {
                self.out.push(if matches!(char, '\t' | '\n' | '\r') { char } else { ' ' });
                &self.rest[char.len_utf8()..]
            } else {
                return;
            };
        }
    }

    /// What surrounds the value goes, unless it is only whitespace.
    fn keep_if_blank(&mut self, text: &str) {
        if text.bytes().all(|byte| b" \t\n\r".contains(&byte)) {
            self.out.push_str(text);
        }
    }
}
