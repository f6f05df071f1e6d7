//! An event as the upstream sent it.

use crate::proxy::Refusal;
use crate::wire::Document;
use crate::wire::sse::Frame;

pub(super) struct Incoming<'a> {
    pub raw: &'a [u8],
    pub name: &'a str,
    pub document: &'a Document<'a>,
    pub frame: &'a Frame<'a>,
}

impl<'a> Incoming<'a> {
    pub fn new(
        raw: &'a [u8],
        frame: &'a Frame<'a>,
        document: &'a Document<'a>,
    ) -> Result<Self, Refusal> {
        let is_plain =
            |name: &&str| name.bytes().all(|b| b.is_ascii_alphanumeric() || b"._-:/".contains(&b));
        let name = str::from_utf8(frame.name).ok().filter(is_plain);
        let name = name.ok_or_else(|| Refusal::unreadable("an event has text in its name"))?;
        Ok(Self { raw, name, document, frame })
    }
}
