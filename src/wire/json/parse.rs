//! The one pass over a body. Recursion is bounded by the depth limit.

use std::borrow::Cow;
use std::collections::HashSet;

use super::{Document, Node};
use crate::text::escape::{self, Escape};

/// Up to this many keys, comparing each pair is quicker than hashing.
const FEW_KEYS: usize = 24;

/// What to make of half a surrogate pair, which parsers variously drop,
/// replace or reject.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Surrogates {
    Refuse,
    Allow,
}

/// Says where the fault is, and never quotes the body.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault} at byte {offset}")]
pub struct Malformed {
    pub(super) fault: Fault,
    offset: usize,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("invalid UTF-8")]
    Encoding,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("the text ends too early")]
    Unfinished,
    #[error("a key is repeated")]
    RepeatedKey,
    #[error("half of a surrogate pair")]
    LoneSurrogate,
    #[error("nesting deeper than {0} levels")]
    TooDeep(usize),
}

pub(super) fn document(
    bytes: &[u8],
    deepest: usize,
    surrogates: Surrogates,
) -> Result<Document<'_>, Malformed> {
    if u32::try_from(bytes.len()).is_err() {
        return Err(Malformed { fault: Fault::Expected("less than 4 GiB"), offset: 0 });
    }
    let source = str::from_utf8(bytes)
        .map_err(|error| Malformed { fault: Fault::Encoding, offset: error.valid_up_to() })?;
    let mut parser = Parser { source, at: 0, nodes: Vec::with_capacity(48), deepest, surrogates };
    let result = parser.value(0).and_then(|()| match parser.next_token() {
        None => Ok(()),
        Some(_) => Err(Fault::Expected("nothing more")),
    });
    match result {
        Ok(()) => Ok(Document { source, nodes: parser.nodes }),
        Err(Fault::Expected(_)) if parser.at >= bytes.len() => {
            Err(Malformed { fault: Fault::Unfinished, offset: bytes.len() })
        }
        Err(fault) => Err(Malformed { fault, offset: parser.at }),
    }
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
    nodes: Vec<Node>,
    deepest: usize,
    surrogates: Surrogates,
}

impl<'a> Parser<'a> {
    fn value(&mut self, depth: usize) -> Result<(), Fault> {
        let token = self.next_token();
        let start = self.at;
        match token {
            Some(b'"') => return self.string(),
            Some(b'{') => return self.container(b'}', depth),
            Some(b'[') => return self.container(b']', depth),
            Some(b'-' | b'0'..=b'9') => self.number()?,
            Some(b't') if self.rest().starts_with(b"true") => self.at += 4,
            Some(b'f') if self.rest().starts_with(b"false") => self.at += 5,
            Some(b'n') if self.rest().starts_with(b"null") => self.at += 4,
            _ => return Err(Fault::Expected("a value")),
        }
        self.push(start, false);
        Ok(())
    }

    fn container(&mut self, closer: u8, depth: usize) -> Result<(), Fault> {
        if depth == self.deepest {
            return Err(Fault::TooDeep(self.deepest));
        }
        let index = self.nodes.len();
        self.push(self.at, false);
        self.at += 1;
        let mut keys = Keys::default();
        let mut more = self.next_token() != Some(closer);
        while more {
            if closer == b'}' {
                self.key(index, &mut keys)?;
            }
            self.value(depth + 1)?;
            more = match self.next_token() {
                Some(b',') => true,
                Some(byte) if byte == closer => false,
                _ => return Err(Fault::Expected("a comma or a closing bracket")),
            };
            self.at += usize::from(more);
        }
        self.at += 1;
        self.nodes[index].end = self.at as u32;
        self.nodes[index].next = self.nodes.len() as u32;
        Ok(())
    }

    fn key(&mut self, object: usize, keys: &mut Keys<'a>) -> Result<(), Fault> {
        if self.next_token() != Some(b'"') {
            return Err(Fault::Expected("a key in double quotes"));
        }
        self.string()?;
        if self.repeats_a_key(object, keys) {
            return Err(Fault::RepeatedKey);
        }
        if self.next_token() != Some(b':') {
            return Err(Fault::Expected("a colon"));
        }
        self.at += 1;
        Ok(())
    }

    /// Whether the last node, a key, equals an earlier key of `object`.
    fn repeats_a_key(&self, object: usize, keys: &mut Keys<'a>) -> bool {
        let last = self.nodes.len() - 1;
        let name = self.text(last);
        let first = name.bytes().next().map_or(0, usize::from);
        let bit = 1 << ((name.len() + first * 7) % 64);
        let maybe_seen = keys.sketch & bit != 0;
        keys.sketch |= bit;
        keys.count += 1;

        let after = |&key: &usize| (key < last).then(|| self.nodes[key + 1].next as usize);
        let earlier = std::iter::successors(Some(object + 1), after).take_while(|&key| key < last);
        let mut earlier = earlier.map(|key| self.text(key));
        if keys.count <= FEW_KEYS {
            return maybe_seen && earlier.any(|other| other == name);
        }
        !keys.all.get_or_insert_with(|| earlier.collect()).insert(name)
    }

    #[inline]
    fn text(&self, index: usize) -> Cow<'a, str> {
        let node = self.nodes[index];
        let inside = &self.source[node.start as usize + 1..node.end as usize - 1];
        if node.escaped { escape::decode(inside) } else { Cow::Borrowed(inside) }
    }

    fn string(&mut self) -> Result<(), Fault> {
        let start = self.at;
        let mut escaped = false;
        self.at += 1;
        loop {
            self.at += escape::find_special(self.rest()).unwrap_or(self.rest().len());
            match self.peek() {
                Some(b'"') => break,
                Some(b'\\') => escaped = true,
                _ => return Err(Fault::Expected("an escape in place of a control character")),
            }
            self.at += match escape::read(self.rest()) {
                Escape::Char(_, length) => length,
                Escape::LoneSurrogate if self.surrogates == Surrogates::Allow => 6,
                Escape::LoneSurrogate => return Err(Fault::LoneSurrogate),
                Escape::Invalid => return Err(Fault::Expected("a valid escape")),
                Escape::Unfinished => return Err(Fault::Unfinished),
            };
        }
        self.at += 1;
        self.push(start, escaped);
        Ok(())
    }

    fn number(&mut self) -> Result<(), Fault> {
        self.take(b"-");
        if !self.take(b"0") {
            self.digits()?;
        }
        if self.take(b".") {
            self.digits()?;
        }
        if self.take(b"eE") {
            self.take(b"+-");
            self.digits()?;
        }
        Ok(())
    }

    fn digits(&mut self) -> Result<(), Fault> {
        let count = self.rest().iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.at += count;
        if count == 0 { Err(Fault::Expected("a digit")) } else { Ok(()) }
    }

    #[inline]
    fn take(&mut self, any_of: &[u8]) -> bool {
        let found = self.peek().is_some_and(|byte| any_of.contains(&byte));
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn next_token(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\t' | b'\n' | b'\r') = self.peek() {
            self.at += 1;
        }
        self.peek()
    }

    fn peek(&self) -> Option<u8> {
        self.source.as_bytes().get(self.at).copied()
    }

    fn rest(&self) -> &'a [u8] {
        &self.source.as_bytes()[self.at..]
    }

    #[inline]
    fn push(&mut self, start: usize, escaped: bool) {
        let next = self.nodes.len() as u32 + 1;
        self.nodes.push(Node { start: start as u32, end: self.at as u32, next, escaped });
    }
}

/// The keys of one object so far.
#[derive(Default)]
struct Keys<'a> {
    count: usize,
    /// One bit a key. A clear bit proves a key new without any comparison.
    sketch: u64,
    all: Option<HashSet<Cow<'a, str>>>,
}
