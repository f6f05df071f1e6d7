//! One event of a stream, through the rules.
//!
//! An event that needs no change goes out as it came. One whose text is all
//! held back is dropped, and what is still held when a text ends goes out in an
//! event made for it. Most are one more piece of the text before, in an event
//! just like the last, and those are not parsed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::slice;

use super::handover::{Handover, Queued};
use super::held_calls::HeldCalls;
use super::incoming::Incoming;
use super::running_text::RunningText;
use super::sequence::Sequence;
use crate::guard::Review;
use crate::proxy::Refusal;
use crate::text::{Lane, Origin, Passage, escape};
use crate::web::aside_if_large;
use crate::wire::{Dialect, Event, Mention, Reading, Stencil, api, sse};

/// Each text that opens costs a pass over its event, so their number is bounded.
const MOST_TEXTS: usize = 1024;

/// A text of which the rules hold more has no last word to send ahead.
const LARGEST_TRIAL: usize = 4096;

pub(super) struct Editor {
    pub dialect: Box<dyn Dialect>,
    pub sequence: Sequence,
    /// Boxed, as the map makes room for eleven and most streams have one.
    texts: BTreeMap<Lane, Box<RunningText>>,
    handover: Handover,
    calls: HeldCalls,
    bytes_held: usize,
}

/// An event that carried one piece of a text and no more, and what was made of it.
pub(super) struct Precedent {
    stencil: Stencil,
    origin: Origin,
    mentions: Vec<Mention>,
    is_only_text: bool,
}

/// Where in the stream an event is dealt with.
#[derive(Clone, Copy)]
pub(super) enum Moment<'a> {
    /// As it comes.
    Midway,
    /// Once the ending is known. It has the last word on these choices.
    AtTheEnd(&'a [u32]),
}

pub(super) enum Dealt {
    Now(Option<Precedent>),
    /// Nothing was done, as the result depends on how the stream ends.
    NotYet,
}

impl Editor {
    pub fn new(dialect: Box<dyn Dialect>) -> Self {
        let (sequence, texts, handover, calls) = Default::default();
        Self { dialect, sequence, texts, handover, calls, bytes_held: 0 }
    }

    pub fn deal(
        &mut self,
        incoming: &Incoming,
        mentions: &[Mention],
        moment: Moment,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<Dealt, Refusal> {
        let (mut reading, mut event) = self.dialect.read(incoming.name, incoming.document.root());
        let pieces = reading.passages.iter().filter(|passage| passage.origin.running).count();
        if pieces.max(self.texts.len()).max(event.closes.len()) > MOST_TEXTS {
            return Err(Refusal::unreadable(format!(
                "it has over {MOST_TEXTS} texts open at once"
            )));
        }
        let last_of = match moment {
            Moment::AtTheEnd(choices) => choices,
            Moment::Midway if self.depends_on_ending(&reading.passages, &event, review) => {
                return Ok(Dealt::NotYet);
            }
            Moment::Midway => &[],
        };
        event.closes.extend(last_of.iter().copied().map(Lane::of_choice));

        self.note_handover(mentions, &reading.passages, review);
        self.flush_handover(!last_of.is_empty() || self.closes_prose(&event), out);
        let (start, sequence) = (out.len(), self.sequence);
        self.guard(incoming, &mut reading.passages, &event, review, out)?;
        self.write(incoming, &reading, &event, review, out);
        self.keep_order(&reading.passages, &event, (start, sequence), review, out);

        let (name, root) = (incoming.name, incoming.document.root());
        let ends_whole = |piece: &&Passage| {
            self.texts.get(&piece.origin.lane).is_some_and(|text| !text.split_pair.is_open())
        };
        let piece = reading.lone_piece().filter(|_| event.is_plain()).filter(ends_whole);
        Ok(Dealt::Now(piece.and_then(|piece| {
            let text = incoming.document.at(piece.place);
            Some(Precedent {
                stencil: Stencil::of(incoming.raw, incoming.frame, root, text)?,
                origin: piece.origin,
                mentions: mentions.to_vec(),
                is_only_text: self.dialect.is_only_text(name, root),
            })
        })))
    }

    /// Does what [`Self::deal`] would, if `raw` is like the event that came just before it.
    pub fn follow(
        &mut self,
        precedent: &Precedent,
        raw: &[u8],
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<bool, Refusal> {
        let Some(likeness) = precedent.stencil.fit(raw) else { return Ok(false) };
        let mut piece = Passage::new(escape::decode(likeness.spelling), precedent.origin, 0);

        self.note_handover(&precedent.mentions, slice::from_ref(&piece), review);
        self.flush_handover(false, out);
        let (start, sequence) = (out.len(), self.sequence);
        if let Some(text) = self.texts.get_mut(&precedent.origin.lane) {
            text.guard(&mut piece, false, review)?;
            text.send_replayed(&mut piece, &mut self.sequence, out);
        }
        if piece.text.is_empty() && precedent.is_only_text {
            self.sequence.skip();
        } else {
            let number = self.sequence.advance(likeness.sequence_number);
            likeness.write(piece.edited.then_some(&piece.text), number, out);
        }
        self.keep_order(&[piece], &Event::default(), (start, sequence), review, out);
        Ok(true)
    }

    /// Holds back what was just written, from `start` on, if it may not yet leave.
    fn keep_order(
        &mut self,
        passages: &[Passage],
        event: &Event,
        (start, sequence): (usize, Sequence),
        review: &Review,
        out: &mut Vec<u8>,
    ) {
        let overtakes = || {
            self.dialect.lets_text_overtake()
                && event.closes.is_empty()
                && !passages.iter().any(|passage| passage.origin.is_of_call())
        };
        match review.awaits_call() {
            true if !passages.iter().any(is_prose) => self.calls.hold(out, start, sequence),
            true if overtakes() => {}
            _ => self.calls.release(out, start),
        }
        self.handover.hold(out, start);
    }

    /// Ends every running text, and sends what was held of each.
    pub fn close_all(&mut self, review: &mut Review, out: &mut Vec<u8>) -> Result<(), Refusal> {
        self.flush_handover(true, out);
        let start = out.len();
        self.close_except(&[Lane::all()], &BTreeMap::new(), review, out)?;
        self.calls.release(out, start);
        self.calls.end();
        Ok(())
    }

    /// Gives up on the texts, as the stream has failed.
    pub fn abandon(&mut self) {
        self.handover = Handover::default();
        if let Some(sent) = self.calls.sequence {
            self.sequence = sent;
            self.sequence.skip();
        }
        self.calls.end();
    }

    /// As of the last event that has left.
    pub fn sequence_sent(&self) -> Sequence {
        self.calls.sequence.unwrap_or(self.sequence)
    }

    fn guard(
        &mut self,
        incoming: &Incoming,
        passages: &mut [Passage],
        event: &Event,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let last_pieces = last_pieces(passages, &event.closes);
        self.close_except(&event.closes, &last_pieces, review, out)?;
        for (index, piece) in passages.iter_mut().enumerate().filter(|(_, p)| p.origin.running) {
            let last = last_pieces.get(&piece.origin.lane) == Some(&index);
            let mut sequence = self.sequence;
            let text = self.text_of(incoming, event, piece, review);
            text.split_pair.rejoin(piece, incoming.document);
            text.guard(piece, last, review)?;
            text.send_replayed(piece, &mut sequence, out);
            self.sequence = sequence;
            if last {
                self.forget(piece.origin.lane);
            }
        }
        if event.restates_reply {
            review.start_over();
        }
        let judged = if event.repeats { review.copies(passages) } else { review.whole(passages) };
        judged.map_err(|denial| Refusal::denied_in(incoming.document, denial))
    }

    fn write(
        &mut self,
        incoming: &Incoming,
        reading: &Reading,
        event: &Event,
        review: &Review,
        out: &mut Vec<u8>,
    ) {
        let (name, root) = (incoming.name, incoming.document.root());
        let emptied = |passage: &Passage| passage.origin.running && passage.text.is_empty();
        let all_held = !reading.passages.is_empty() && reading.passages.iter().all(emptied);
        let void = event.void_if_edited.is_some_and(|lane| review.edited(lane));
        if void || (all_held && self.dialect.is_only_text(name, root)) {
            return self.sequence.skip();
        }

        let mut patch = reading.patch_reply(incoming.document, review);
        if let Some(number) = self.sequence.advance(root.number("sequence_number")) {
            patch.set(root, "sequence_number", &number.to_string());
        }
        if patch.is_empty() && incoming.frame.is_tidy {
            return sse::write_frame(incoming.raw, out);
        }
        let renamed = event.name_if_truncated.filter(|_| review.truncated(0) && !name.is_empty());
        sse::write_event(renamed.unwrap_or(name).as_bytes(), patch.apply().as_bytes(), out);
    }

    fn note_handover(&mut self, mentions: &[Mention], passages: &[Passage], review: &Review) {
        for mention in mentions.iter().filter(|mention| mention.has_text).take(MOST_TEXTS) {
            let speaks =
                |piece: &&Passage| is_prose(piece) && piece.origin.lane.choice == mention.choice;
            let lanes = passages.iter().filter(speaks).map(|piece| piece.origin.lane);
            self.handover
                .note(mention.choice, lanes, |lane| review.try_ending(lane, LARGEST_TRIAL));
        }
    }

    /// Whether the event ends a text whose last word may be in the queue.
    fn closes_prose(&self, event: &Event) -> bool {
        self.open_among(&event.closes).iter().any(|lane| !self.texts[lane].origin.is_of_call())
    }

    fn flush_handover(&mut self, end: bool, out: &mut Vec<u8>) {
        while let Some(queued) = self.handover.next_ready(end) {
            match queued {
                Queued::Frames(frames) => out.extend(frames),
                Queued::LastWord { lane, text, .. } => {
                    if let Some(running) = self.texts.get_mut(&lane) {
                        running.send_held(text, &mut self.sequence, out);
                    }
                }
            }
        }
    }

    fn close_except(
        &mut self,
        lanes: &[RangeInclusive<Lane>],
        except: &BTreeMap<Lane, usize>,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        for lane in self.open_among(lanes).into_iter().filter(|lane| !except.contains_key(lane)) {
            let Some(mut text) = self.forget(lane) else { continue };
            let mut rest = Passage::new("", text.origin, 0);
            aside_if_large(review.bytes_held(), || review.piece(&mut rest, true))
                .map_err(|denial| Refusal::Denied { denial, place: text.place.clone() })?;
            text.send_replayed(&mut rest, &mut self.sequence, out);
            text.send_held(rest.text.into_owned(), &mut self.sequence, out);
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

    fn depends_on_ending(&self, passages: &[Passage], event: &Event, review: &Review) -> bool {
        let closes = &event.closes;
        let ends =
            |p: &&Passage| !p.origin.running || closes.iter().any(|c| c.contains(&p.origin.lane));
        !event.closes_finished_texts
            && (passages.iter().filter(ends).any(|passage| review.text_depends_on_ending(passage))
                || self
                    .open_among(closes)
                    .into_iter()
                    .any(|lane| review.lane_depends_on_ending(lane)))
    }

    fn open_among(&self, lanes: &[RangeInclusive<Lane>]) -> BTreeSet<Lane> {
        lanes
            .iter()
            .flat_map(|range| self.texts.range(range.clone()))
            .map(|(lane, _)| *lane)
            .collect()
    }

    fn text_of(
        &mut self,
        incoming: &Incoming,
        event: &Event,
        piece: &Passage,
        review: &Review,
    ) -> &mut RunningText {
        let carrier = || self.dialect.carrier(incoming.name, incoming.document.root(), piece);
        let text = self.texts.entry(piece.origin.lane).or_insert_with(|| {
            let place = self.dialect.place(incoming.document, piece);
            let text = RunningText::new(piece.origin, place, carrier(), event.is_replay);
            self.bytes_held += text.bytes_held();
            Box::new(text)
        });
        if text.is_replaying() && !event.is_replay {
            self.bytes_held -= text.bytes_held();
            text.end_replay(
                review.try_ending(piece.origin.lane, usize::MAX).unwrap_or_default(),
                carrier(),
            );
            self.bytes_held += text.bytes_held();
        }
        text
    }

    fn forget(&mut self, lane: Lane) -> Option<Box<RunningText>> {
        let text = self.texts.remove(&lane)?;
        self.bytes_held -= text.bytes_held();
        Some(text)
    }

    pub fn bytes_held(&self) -> usize {
        self.bytes_held + self.handover.bytes_held() + self.calls.bytes_held()
    }
}

fn is_prose(passage: &Passage) -> bool {
    passage.origin.running && !passage.origin.is_of_call()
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
