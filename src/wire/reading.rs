//! The texts of one body, and the way back from edited texts to a body.

use super::json::{Document, Patch, Value};
use crate::text::escape::{self, Escape};
use crate::text::{Lane, Passage, RedactedKeys};

pub struct Reading<'a> {
    pub passages: Vec<Passage<'a>>,
    pub(super) marks: Vec<Mark<'a>>,
    root: Value<'a>,
}

/// Something in a reply that is not text, but has to follow what happens to it.
pub enum Mark<'a> {
    /// The text over again, in a form that cannot be edited.
    Shadow(Value<'a>),
    /// A list of annotations that point into a text by offset.
    Offsets(Value<'a>, Lane),
    /// A member to set if a choice is truncated.
    OnTruncation { choice: u32, object: Value<'a>, name: &'static str, json: &'static str },
    /// A choice that the model was not let finish.
    CutShort(u32),
}

/// What the rules have done to a reply.
pub trait Effects {
    /// Whether any rule is there to keep text from the client.
    fn can_withhold(&self) -> bool;
    fn edited(&self, lane: Lane) -> bool;
    fn truncated(&self, choice: u32) -> bool;
}

impl<'a> Reading<'a> {
    pub(super) fn new(root: Value<'a>) -> Self {
        Self { passages: Vec::new(), marks: Vec::new(), root }
    }

    pub fn choices_cut_short(&self) -> impl Iterator<Item = u32> {
        self.marks.iter().filter_map(|mark| match mark {
            Mark::CutShort(choice) => Some(*choice),
            _ => None,
        })
    }

    /// Its one piece of running text, if there is nothing else that a rule could change.
    pub fn lone_piece(&self) -> Option<&Passage<'a>> {
        let is_idle =
            |mark: &Mark| matches!(mark, Mark::Shadow(it) | Mark::Offsets(it, _) if it.is_blank());
        match &self.passages[..] {
            [piece] if piece.origin.running && self.marks.iter().all(is_idle) => Some(piece),
            _ => None,
        }
    }

    /// The edits that the passages' new texts call for.
    pub fn patch(&self, document: &Document) -> Patch<'a> {
        let (mut patch, mut keys) = (Patch::of(self.root), RedactedKeys::default());
        for passage in self.passages.iter().filter(|passage| passage.edited) {
            match document.at(passage.place) {
                key if key.is_key() => {
                    patch.rewrite(key, &format!("{}{}", passage.text, keys.suffix(&passage.text)));
                }
                string if string.is_string() => patch.rewrite(string, &passage.text),
                arguments => patch.replace(arguments, &passage.text),
            }
        }
        patch
    }

    /// Those edits, and the ones that keep the rest of a reply true to them.
    pub fn patch_reply(&self, document: &Document, effects: &impl Effects) -> Patch<'a> {
        let mut patch = self.patch(document);
        for mark in &self.marks {
            match *mark {
                Mark::Shadow(value) if effects.can_withhold() && !value.is_blank() => {
                    patch.replace(value, if value.is_array() { "[]" } else { "null" });
                }
                Mark::Offsets(list, lane) if effects.edited(lane) && !list.is_blank() => {
                    patch.replace(list, "[]");
                }
                Mark::OnTruncation { choice, object, name, json } if effects.truncated(choice) => {
                    patch.set(object, name, json);
                }
                _ => {}
            }
        }
        patch
    }
}

/// Joins a surrogate pair that a server has split between two deltas.
#[derive(Default)]
pub struct SplitPair {
    first_half: String,
}

impl SplitPair {
    pub fn is_open(&self) -> bool {
        !self.first_half.is_empty()
    }

    pub fn rejoin(&mut self, passage: &mut Passage, document: &Document) {
        if self.first_half.is_empty() && !passage.text.ends_with(char::REPLACEMENT_CHARACTER) {
            return;
        }
        let Some(spelling) = document.at(passage.place).spelling() else { return };
        let mut spelling = std::mem::take(&mut self.first_half) + spelling;
        let last = spelling.len().saturating_sub(6);
        let tail = &spelling.as_bytes()[last..];
        if escape::code_unit(tail).is_ok() && escape::read(tail) == Escape::Unfinished {
            self.first_half = spelling.split_off(last);
        }
        passage.replace(escape::decode(&spelling).into_owned());
    }
}
