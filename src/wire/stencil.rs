//! Reads an event by its likeness to the one before, without parsing it.
//!
//! A server's deltas are the same byte for byte, apart from their text, their
//! number and their padding. A frame fits a [`Stencil`] only if it differs in
//! nothing else, and each of those is well formed. It is then valid JSON of the
//! same structure, and means what the first did.

use std::ops::Range;

use super::json::{Value, spell_like};
use super::names;
use super::sse::{self, Frame};
use crate::text::escape::{self, Escape};

/// A stream keeps its stencil, so that is small.
const LARGEST: usize = 1024;

pub struct Stencil {
    frame: Box<[u8]>,
    /// In order.
    holes: Vec<(Range<usize>, Hole)>,
}

#[derive(Clone, Copy)]
enum Hole {
    /// The inside of a string that is not empty.
    Text,
    SequenceNumber,
    /// OpenAI hides a delta's length with random letters, and Anthropic with spaces.
    Obfuscation,
    Spaces,
}

/// A frame that fits a stencil.
pub struct Likeness<'a> {
    raw: &'a [u8],
    text_at: Range<usize>,
    number_at: Range<usize>,
    /// The text, as it is spelled in JSON.
    pub spelling: &'a str,
    pub sequence_number: Option<u32>,
}

impl Stencil {
    /// `text` is a string within `root`, which is the data of `frame`.
    pub fn of(raw: &[u8], frame: &Frame, root: Value, text: Value) -> Option<Self> {
        let is_simple = frame.is_tidy && raw.len() <= LARGEST && root.is_object() && !text.is_key();
        // Data on several lines is a copy, and so is not found in the frame.
        let place = |part: &str| {
            let start = raw.element_offset(part.as_bytes().first()?)?;
            Some(start..start + part.len())
        };
        let mut holes = vec![(place(text.spelling().filter(|_| is_simple)?)?, Hole::Text)];
        if let Some(number) = root.get("sequence_number").filter(|value| value.is_number()) {
            holes.push((place(number.raw())?, Hole::SequenceNumber));
        }
        if let Some(padding) = root.get("obfuscation").filter(|value| value.is_string()) {
            let Range { start, end } = place(padding.raw())?;
            holes.push((start + 1..end - 1, Hole::Obfuscation));
        }
        let brace = place(root.raw())?.end - 1;
        holes.push((raw[..brace].trim_ascii_end().len()..brace, Hole::Spaces));
        holes.sort_by_key(|(range, _)| range.start);
        let are_apart = holes.is_sorted_by(|(a, _), (b, _)| a.end <= b.start);
        are_apart.then(|| Self { frame: raw.into(), holes })
    }

    pub fn fit<'a>(&self, raw: &'a [u8]) -> Option<Likeness<'a>> {
        let mut found =
            Likeness { raw, text_at: 0..0, number_at: 0..0, spelling: "", sequence_number: None };
        let (mut rest, mut from) = (raw, 0);
        for (range, hole) in &self.holes {
            rest = rest.strip_prefix(&self.frame[from..range.start])?;
            from = range.end;
            let start = raw.len() - rest.len();
            let filling = rest.split_off(..hole.length(rest)?)?;
            match hole {
                Hole::Text => {
                    found.spelling = str::from_utf8(filling).ok()?;
                    found.text_at = start..start + filling.len();
                }
                Hole::SequenceNumber => {
                    found.sequence_number = Some(str::from_utf8(filling).ok()?.parse().ok()?);
                    found.number_at = start..start + filling.len();
                }
                Hole::Obfuscation | Hole::Spaces => {}
            }
        }
        (*rest == self.frame[from..]).then_some(found)
    }
}

impl Hole {
    /// How much of the start of `bytes` fills it.
    fn length(self, bytes: &[u8]) -> Option<usize> {
        let run = |fits: fn(&u8) -> bool| bytes.iter().take_while(|byte| fits(byte)).count();
        match self {
            Self::Text => string_length(bytes).filter(|&length| length > 0),
            Self::SequenceNumber => Some(run(u8::is_ascii_digit))
                .filter(|&digits| digits == 1 || !bytes.starts_with(b"0")),
            Self::Obfuscation => {
                let letters = str::from_utf8(&bytes[..run(u8::is_ascii_alphanumeric)]).ok()?;
                (letters.is_empty() || names::looks_like_identifier(letters))
                    .then_some(letters.len())
            }
            Self::Spaces => Some(run(|byte| *byte == b' ')),
        }
    }
}

/// Up to the closing quote, if each escape before it is a whole character.
fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += escape::find_special(&bytes[at..])?;
        at += match bytes[at] {
            b'"' => return Some(at),
            b'\\' if let Escape::Char(_, length) = escape::read(&bytes[at..]) => length,
            _ => return None,
        };
    }
}

impl Likeness<'_> {
    /// Appends the frame, with another text or another number if those are given.
    pub fn write(&self, text: Option<&str>, number: Option<u32>, out: &mut Vec<u8>) {
        let mut edits = [
            text.map(|text| (&self.text_at, spell_like(self.spelling, text))),
            number.map(|number| (&self.number_at, number.to_string().into())),
        ];
        if self.number_at.start < self.text_at.start {
            edits.reverse();
        }
        let mut from = 0;
        for (range, filling) in edits.iter().flatten() {
            out.extend_from_slice(&self.raw[from..range.start]);
            out.extend_from_slice(filling.as_bytes());
            from = range.end;
        }
        sse::write_frame(&self.raw[from..], out);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use serde_json::Value as Json;

    use super::*;
    use crate::wire::json::{Document, Surrogates};

    const FRAME: &str = "event: e\ndata: {\"sequence_number\":10,\"delta\":\"a\\nb\",\"obfuscation\":\"x1\",\"n\":1 }";

    fn stencil() -> Stencil {
        let frame = Frame::parse(FRAME.as_bytes());
        let document = Document::parse(&frame.data, 8, Surrogates::Allow).unwrap();
        let root = document.root();
        Stencil::of(FRAME.as_bytes(), &frame, root, root.get("delta").unwrap()).unwrap()
    }

    #[test]
    fn text_number_and_padding_may_differ_and_the_senders_spelling_stays() {
        let next = r#"{"sequence_number":9,"delta":"caf\u00e9","obfuscation":"","n":1   }"#;
        let next = format!("event: e\ndata: {next}");
        let mut out = Vec::new();
        stencil().fit(next.as_bytes()).unwrap().write(Some("é\""), Some(11), &mut out);
        let expected = next.replace(":9,", ":11,").replace(r"caf\u00e9", r#"\u00e9\""#) + "\n\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }

    proptest! {
        #![proptest_config(crate::samples::seeded(4000))]

        #[test]
        fn whatever_fits_is_the_same_event_to_a_parser(
            at in any::<Index>(),
            cut in 0..4_usize,
            insert in select(&["", "0", "x", " ", "@", "\"", "\\", "\\\"", "\\ud83d", "\n", "é", "\",\"k\":\""][..]),
        ) {
            let at = at.index(FRAME.len());
            let raw = [&FRAME[..at], insert, FRAME.get(at + cut..).unwrap_or_default()].concat();
            let Some(likeness) = stencil().fit(raw.as_bytes()) else { return Ok(()) };
            let frame = Frame::parse(raw.as_bytes());
            let event: Json = serde_json::from_slice(&frame.data).unwrap();
            let padding = event["obfuscation"].as_str().unwrap();
            prop_assert!(frame.name == b"e" && padding.chars().all(char::is_alphanumeric));
            let expected = serde_json::json!({
                "sequence_number": likeness.sequence_number, "delta": escape::decode(likeness.spelling),
                "obfuscation": padding, "n": 1,
            });
            prop_assert_eq!(&event, &expected);
        }
    }
}
