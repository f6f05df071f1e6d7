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
}

impl RunningText {
    pub fn new(origin: Origin, place: String, carrier: Carrier) -> Self {
        Self { origin, place, carrier, split_pair: SplitPair::default(), ahead: String::new() }
    }

    /// Sends `text`, which is all that the rules hold, in an event of its own.
    pub fn send_held(&mut self, text: String, sequence: &mut Sequence, out: &mut Vec<u8>) {
        let unsent = text.strip_prefix(&self.ahead).unwrap_or(&text);
        if !unsent.is_empty() {
            let data = self.carrier.carrying(unsent, sequence.insert());
            sse::write_event(self.carrier.name.as_bytes(), data.as_bytes(), out);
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

    /// What does not change over the text's life.
    pub fn bytes_held(&self) -> usize {
        self.carrier.bytes_held() + self.place.len()
    }
}
