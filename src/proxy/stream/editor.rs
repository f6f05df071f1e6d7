//! One event of a stream, through the rules.
//!
//! An event that needs no change goes out as it came. One whose text is all
//! held back is dropped, and what is still held when a text ends goes out in an
//! event made for it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::guard::{Denial, Review};
use crate::proxy::Refusal;
use crate::proxy::offload::aside_if_large;
use crate::text::{Lane, Origin, Passage};
use crate::wire::sse::{self, Frame};
use crate::wire::{Carrier, Dialect, Document, SplitPair, api};

pub(super) struct Editor {
    pub dialect: Box<dyn Dialect>,
    pub sequence: Sequence,
    texts: BTreeMap<Lane, RunningText>,
    bytes_held: usize,
}

struct RunningText {
    origin: Origin,
    place: String,
    carrier: Carrier,
    split_pair: SplitPair,
}

/// An event as the upstream sent it.
pub(super) struct Incoming<'a> {
    pub raw: &'a [u8],
    pub name: &'a str,
    pub document: &'a Document<'a>,
    frame: &'a Frame<'a>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Dealt {
    Now,
    /// Nothing was done, as the result depends on how the stream ends.
    NotYet,
}

/// Keeps `sequence_number` unbroken when events are dropped or added.
#[derive(Default, Clone, Copy)]
pub(super) struct Sequence {
    next: u32,
    numbered: bool,
    shifted: bool,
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

impl Editor {
    pub fn new(dialect: Box<dyn Dialect>) -> Self {
        Self { dialect, sequence: Sequence::default(), texts: BTreeMap::new(), bytes_held: 0 }
    }

    /// `closes` are the texts that end here besides those the event itself ends.
    pub fn deal(
        &mut self,
        incoming: &Incoming,
        closes: &[RangeInclusive<Lane>],
        ending_known: bool,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<Dealt, Refusal> {
        let Incoming { document, mut name, .. } = *incoming;
        let root = document.root();
        let (mut reading, mut event) = self.dialect.read(name, root);
        event.closes.extend_from_slice(closes);
        let passages = &mut reading.passages;
        let last_pieces = last_pieces(passages, &event.closes);
        if !ending_known && self.depends_on_ending(passages, &last_pieces, &event.closes, review) {
            return Ok(Dealt::NotYet);
        }

        self.close_except(&event.closes, &last_pieces, review, out)?;
        let denied =
            |denial: Denial| Refusal::Denied { place: document.path_to(denial.place), denial };
        for (index, passage) in passages.iter_mut().enumerate().filter(|(_, p)| p.origin.running) {
            let last = last_pieces.get(&passage.origin.lane) == Some(&index);
            self.text_of(incoming, passage).split_pair.rejoin(passage, document);
            review.piece(passage, last).map_err(denied)?;
            if last {
                self.forget(passage.origin.lane);
            }
        }
        if event.repeats { review.copies(passages) } else { review.whole(passages) }
            .map_err(denied)?;

        let emptied = |passage: &Passage| passage.origin.running && passage.text.is_empty();
        let all_held = !passages.is_empty() && passages.iter().all(emptied);
        let void = event.void_if_edited.is_some_and(|lane| review.edited(lane));
        if void || (all_held && self.dialect.is_only_text(name, root)) {
            self.sequence.shifted = true;
            return Ok(Dealt::Now);
        }

        let mut patch = reading.patch_reply(document, review);
        if let Some(number) = self.sequence.advance(root.number("sequence_number")) {
            patch.set(root, "sequence_number", &number.to_string());
        }
        if let Some(renamed) =
            event.name_if_truncated.filter(|_| review.truncated(0) && !name.is_empty())
        {
            name = renamed;
        }
        match (patch.is_empty(), incoming.frame.is_tidy) {
            (true, true) => sse::write_frame(incoming.raw, out),
            _ => sse::write_event(name.as_bytes(), patch.apply().as_bytes(), out),
        }
        Ok(Dealt::Now)
    }

    /// Ends the running texts in `lanes`, and sends what was held of each.
    pub fn close(
        &mut self,
        lanes: &[RangeInclusive<Lane>],
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        self.close_except(lanes, &BTreeMap::new(), review, out)
    }

    fn close_except(
        &mut self,
        lanes: &[RangeInclusive<Lane>],
        except: &BTreeMap<Lane, usize>,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        for lane in self.open_among(lanes).into_iter().filter(|lane| !except.contains_key(lane)) {
            let Some(RunningText { origin, place, carrier, .. }) = self.forget(lane) else {
                continue;
            };
            let mut rest = Passage::new("", origin, 0);
            aside_if_large(review.bytes_held(), || review.piece(&mut rest, true))
                .map_err(|denial| Refusal::Denied { denial, place })?;
            if !rest.text.is_empty() {
                let data = carrier.carrying(&rest.text, self.sequence.insert());
                sse::write_event(carrier.name.as_bytes(), data.as_bytes(), out);
            }
        }
        Ok(())
    }

    /// A comment goes on, masked as an error would be.
    pub fn comment(
        &self,
        comment: &[u8],
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let mut passages = [Passage::new(String::from_utf8_lossy(comment), api::ECHO, 0)];
        let denied = |denial| Refusal::Denied { denial, place: "a comment".to_owned() };
        review.whole(&mut passages).map_err(denied)?;
        sse::write_comment(&passages[0].text, out);
        Ok(())
    }

    fn depends_on_ending(
        &self,
        passages: &[Passage],
        last_pieces: &BTreeMap<Lane, usize>,
        closes: &[RangeInclusive<Lane>],
        review: &Review,
    ) -> bool {
        let ends = |p: &&Passage| !p.origin.running || last_pieces.contains_key(&p.origin.lane);
        passages.iter().filter(ends).any(|passage| review.text_depends_on_ending(passage))
            || self.open_among(closes).into_iter().any(|lane| review.lane_depends_on_ending(lane))
    }

    fn open_among(&self, lanes: &[RangeInclusive<Lane>]) -> BTreeSet<Lane> {
        lanes
            .iter()
            .flat_map(|range| self.texts.range(range.clone()))
            .map(|(lane, _)| *lane)
            .collect()
    }

    fn text_of(&mut self, incoming: &Incoming, piece: &Passage) -> &mut RunningText {
        self.texts.entry(piece.origin.lane).or_insert_with(|| {
            let carrier = self.dialect.carrier(incoming.name, incoming.document.root(), piece);
            let place = incoming.document.path_to(piece.place);
            self.bytes_held += carrier.bytes_held() + place.len();
            RunningText { origin: piece.origin, place, carrier, split_pair: SplitPair::default() }
        })
    }

    fn forget(&mut self, lane: Lane) -> Option<RunningText> {
        let text = self.texts.remove(&lane)?;
        self.bytes_held -= text.carrier.bytes_held() + text.place.len();
        Some(text)
    }

    pub fn next_sequence_number(&self) -> u32 {
        self.sequence.next
    }

    pub fn bytes_held(&self) -> usize {
        self.bytes_held
    }
}

/// For each text that ends with this event and has a piece in it, that piece.
fn last_pieces(passages: &[Passage], closes: &[RangeInclusive<Lane>]) -> BTreeMap<Lane, usize> {
    let mut last = BTreeMap::new();
    for (index, Passage { origin, .. }) in passages.iter().enumerate() {
        if origin.running && closes.iter().any(|range| range.contains(&origin.lane)) {
            last.insert(origin.lane, index);
        }
    }
    last
}

impl Sequence {
    /// Counts an upstream's event, and gives its number if that has to change.
    fn advance(&mut self, upstreams: Option<u32>) -> Option<u32> {
        self.numbered |= upstreams.is_some();
        let number = upstreams.filter(|_| !self.shifted).unwrap_or(self.next);
        self.next = number.saturating_add(1);
        upstreams.is_some_and(|upstreams| upstreams != number).then_some(number)
    }

    /// Counts an event of our own, and gives its number if events have them.
    fn insert(&mut self) -> Option<u32> {
        self.shifted = true;
        let number = self.next;
        self.next = number.saturating_add(1);
        self.numbered.then_some(number)
    }
}
