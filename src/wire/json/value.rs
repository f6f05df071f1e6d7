//! A cursor into a [`Document`].

use std::borrow::Cow;
use std::ops::Range;

use super::{Document, Node};
use crate::text::escape;

/// Longer keys are more than a field's name.
const LONGEST_NAME: usize = 20;

#[derive(Clone, Copy)]
pub struct Value<'a> {
    document: &'a Document<'a>,
    index: u32,
}

pub struct Member<'a> {
    pub key: Value<'a>,
    pub value: Value<'a>,
    name: Cow<'a, str>,
}

impl Member<'_> {
    #[inline]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the key is a short identifier, with no room for text of its own.
    pub fn has_plain_name(&self) -> bool {
        let is_plain = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_';
        self.name.len() <= LONGEST_NAME && self.name.bytes().all(is_plain)
    }
}

impl<'a> Value<'a> {
    pub(super) fn new(document: &'a Document<'a>, index: u32) -> Self {
        Self { document, index }
    }

    /// Names this value to [`Document::at`] and [`Document::path_to`].
    pub fn place(self) -> u32 {
        self.index
    }

    /// Whether the value at `place` is this one or lies inside it.
    pub fn holds(self, place: u32) -> bool {
        (self.index..self.node().next).contains(&place)
    }

    /// The value as it is spelled in the source.
    #[inline]
    pub fn raw(self) -> &'a str {
        &self.document.source[self.span()]
    }

    pub fn is_string(self) -> bool {
        self.first_byte() == b'"'
    }

    pub fn is_key(self) -> bool {
        self.document.source[self.span().end..].trim_ascii_start().starts_with(':')
    }

    pub fn is_object(self) -> bool {
        self.first_byte() == b'{'
    }

    pub fn is_array(self) -> bool {
        self.first_byte() == b'['
    }

    pub fn is_container(self) -> bool {
        self.is_object() || self.is_array()
    }

    pub fn is_number(self) -> bool {
        matches!(self.first_byte(), b'-' | b'0'..=b'9')
    }

    /// Whether it is null, false, or an empty string or container.
    pub fn is_blank(self) -> bool {
        match self.first_byte() {
            b'n' | b'f' => true,
            b'"' => self.span().len() == 2,
            b'{' | b'[' => self.node().next == self.index + 1,
            _ => false,
        }
    }

    /// A string's spelling, without its quotes.
    #[inline]
    pub fn spelling(self) -> Option<&'a str> {
        let span = self.span();
        self.is_string().then(|| &self.document.source[span.start + 1..span.end - 1])
    }

    #[inline]
    pub fn text(self) -> Option<Cow<'a, str>> {
        let spelling = self.spelling()?;
        Some(if self.node().escaped { escape::decode(spelling) } else { Cow::Borrowed(spelling) })
    }

    /// The members of an object; nothing for any other value.
    #[inline]
    pub fn members(self) -> impl Iterator<Item = Member<'a>> {
        let mut children = self.children(self.is_object());
        std::iter::from_fn(move || {
            let (key, value) = (children.next()?, children.next()?);
            Some(Member { key, value, name: key.text()? })
        })
    }

    /// The items of an array with their positions; nothing for any other value.
    pub fn items(self) -> impl Iterator<Item = (u32, Self)> {
        (0..).zip(self.children(self.is_array()))
    }

    #[inline]
    pub fn get(self, name: &str) -> Option<Self> {
        let mut children = self.children(self.is_object());
        loop {
            let (key, value) = (children.next()?, children.next()?);
            let could_be = key.node().escaped || key.span().len() == name.len() + 2;
            if could_be && key.text()? == name {
                return Some(value);
            }
        }
    }

    /// The member `name`, unless it is [blank](Self::is_blank).
    pub fn filled(self, name: &str) -> Option<Self> {
        self.get(name).filter(|value| !value.is_blank())
    }

    /// The string under `name`, or an empty one.
    pub fn tag(self, name: &str) -> Cow<'a, str> {
        self.get(name).and_then(Self::text).unwrap_or_default()
    }

    /// The whole number under `name`.
    pub fn number(self, name: &str) -> Option<u32> {
        self.get(name)?.raw().parse().ok()
    }

    #[inline]
    pub(super) fn span(self) -> Range<usize> {
        self.node().start as usize..self.node().end as usize
    }

    pub(super) fn source(self) -> &'a str {
        self.document.source
    }

    #[inline]
    fn children(self, wanted: bool) -> impl Iterator<Item = Self> {
        let (mut index, end) = (self.index + 1, if wanted { self.node().next } else { 0 });
        std::iter::from_fn(move || {
            let child = (index < end).then_some(Self { index, ..self })?;
            index = child.node().next;
            Some(child)
        })
    }

    #[inline]
    fn first_byte(self) -> u8 {
        self.document.source.as_bytes()[self.node().start as usize]
    }

    #[inline]
    fn node(self) -> Node {
        self.document.nodes[self.index as usize]
    }
}
