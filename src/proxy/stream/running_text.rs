//! What a stream remembers of one text that is arriving in pieces.

use super::sequence::Sequence;
use crate::guard::Review;
use crate::proxy::Refusal;
use crate::text::{Origin, Passage};
use crate::wire::{Carrier, SplitPair, sse};

pub(super) struct RunningText {
    pub origin: Origin,
    /// For the message of a deny.
    pub place: String,
    pub split_pair: SplitPair,
    carrier: Carrier,
    /// Sent already, though the rules have not let go of it yet.
    ahead: String,
    replay: Replay,
}

/// A reply that resumes another begins by giving again, marked, what that one showed.
enum Replay {
    None,
    Running,
    /// New text has begun, while the rules still hold the end of the old.
    Ending(Box<HeldReplay>),
}

struct HeldReplay {
    text: String,
    sent: usize,
    carrier: Carrier,
}

impl RunningText {
    pub fn new(origin: Origin, place: String, carrier: Carrier, is_replay: bool) -> Self {
        let replay = if is_replay { Replay::Running } else { Replay::None };
        Self {
            origin,
            place,
            carrier,
            split_pair: SplitPair::default(),
            ahead: String::new(),
            replay,
        }
    }

    pub fn is_replaying(&self) -> bool {
        matches!(self.replay, Replay::Running)
    }

    /// `held` is the end of the replayed text, and `carrier` is for the new.
    pub fn end_replay(&mut self, held: String, carrier: Carrier) {
        let carrier = std::mem::replace(&mut self.carrier, carrier);
        self.replay = Replay::Ending(Box::new(HeldReplay { text: held, sent: 0, carrier }));
    }

    /// Moves the start of a released piece to an event of its own, as far as it is replayed text.
    pub fn send_replayed(
        &mut self,
        piece: &mut Passage,
        sequence: &mut Sequence,
        out: &mut Vec<u8>,
    ) {
        let Replay::Ending(held) = &mut self.replay else { return };
        let same =
            held.text[held.sent..].chars().zip(piece.text.chars()).take_while(|(a, b)| a == b);
        let (old, new) = piece.text.split_at(same.map(|(char, _)| char.len_utf8()).sum());
        held.sent = if new.is_empty() { held.sent + old.len() } else { held.text.len() };
        if !old.is_empty() {
            send(&held.carrier, old, sequence, out);
            piece.replace(new.to_owned());
        }
    }

    /// Sends `text`, which is all that the rules hold, in an event of its own.
    pub fn send_held(&mut self, text: String, sequence: &mut Sequence, out: &mut Vec<u8>) {
        let unsent = text.strip_prefix(&self.ahead).unwrap_or(&text);
        if !unsent.is_empty() {
            send(&self.carrier, unsent, sequence, out);
        }
        self.ahead = text;
    }

    /// Replaces `piece` with what may now be sent.
    pub fn guard(
        &mut self,
        piece: &mut Passage,
        last: bool,
        review: &mut Review,
    ) -> Result<(), Refusal> {
        let denied = |denial| Refusal::Denied { denial, place: self.place.clone() };
        review.piece(piece, last).map_err(denied)?;
        self.drop_what_was_sent(piece);
        Ok(())
    }

    /// Takes out of a released piece what was sent ahead of it.
    fn drop_what_was_sent(&mut self, piece: &mut Passage) {
        if self.ahead.is_empty() {
            return;
        }
        let ahead = std::mem::take(&mut self.ahead);
        if let Some(rest) = piece.text.strip_prefix(&ahead) {
            piece.replace(rest.to_owned());
        } else if let Some(rest) = ahead.strip_prefix(&*piece.text) {
            self.ahead = rest.to_owned();
            piece.replace(String::new());
        }
    }

    /// It changes only when a replay ends.
    pub fn bytes_held(&self) -> usize {
        let replayed = match &self.replay {
            Replay::Ending(held) => held.text.len() + held.carrier.bytes_held(),
            _ => 0,
        };
        self.carrier.bytes_held() + self.place.len() + replayed
    }
}

fn send(carrier: &Carrier, text: &str, sequence: &mut Sequence, out: &mut Vec<u8>) {
    let data = carrier.carrying(text, sequence.insert());
    sse::write_event(carrier.name.as_bytes(), data.as_bytes(), out);
}
