//! JSON as spans of the original text.
//!
//! One pass validates the body and lists its values in a flat array. Nothing is
//! copied or decoded until asked for. What two parsers could read differently
//! is refused: repeated keys, and in requests half a surrogate pair.

#[cfg(any(test, fuzzing))]
pub mod check;
mod parse;
mod patch;
#[cfg(test)]
mod tests;
mod value;

pub use parse::{Malformed, Surrogates};
pub use patch::Patch;
pub(super) use patch::spell_like;
pub use value::{Member, Value};

pub struct Document<'a> {
    source: &'a str,
    /// In source order. A member is its key, then its value.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    end: u32,
    /// The index of the first node that is not inside this one.
    next: u32,
    escaped: bool,
}

impl<'a> Document<'a> {
    pub fn parse(
        bytes: &'a [u8],
        deepest: usize,
        surrogates: Surrogates,
    ) -> Result<Self, Malformed> {
        parse::document(bytes, deepest, surrogates)
    }

    pub fn root(&self) -> Value<'_> {
        self.at(0)
    }

    /// About how much memory it takes to find and hold the document's texts.
    pub fn working_bytes(&self) -> usize {
        let is_string = |node: &&Node| self.source.as_bytes()[node.start as usize] == b'"';
        let strings = self.nodes.iter().filter(is_string).count();
        // Lists grow by doubling.
        2 * (self.nodes.len() * size_of::<Node>() + strings * size_of::<crate::text::Passage>())
    }

    /// The value whose [`Value::place`] this is.
    pub fn at(&self, place: u32) -> Value<'_> {
        Value::new(self, place)
    }

    /// A path such as `messages[2].content`. Keys are the sender's text, so one
    /// that is not a plain name is shown as `*`.
    pub fn path_to(&self, place: u32) -> String {
        let mut path = String::new();
        let mut value = self.root();
        loop {
            if let Some(member) = value.members().find(|member| member.value.holds(place)) {
                path.push('.');
                path.push_str(if member.has_plain_name() { member.name() } else { "*" });
                value = member.value;
            } else if let Some((index, item)) = value.items().find(|(_, item)| item.holds(place)) {
                path.push_str(&format!("[{index}]"));
                value = item;
            } else if path.is_empty() {
                return "the top level".to_owned();
            } else {
                return path.trim_start_matches('.').to_owned();
            }
        }
    }
}
