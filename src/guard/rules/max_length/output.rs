//! The output rule: a choice's content, over however many parts it has.

use std::borrow::Cow;

use super::{Limit, first_chars};
use crate::guard::Verdict;
use crate::guard::check::{Check, Denied, Fed, Length, Scene, Stage};
use crate::text::{Field, Lane, Origin};

pub(super) struct EachChoice(pub Limit);

impl Check for EachChoice {
    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        if origin.field != Field::Content {
            return None;
        }
        let (lane, facts) = (origin.lane, &mut *scene.facts);
        let so_far = *facts.choice_lengths.entry((scene.rule, lane.choice)).or_default();
        let seen = *facts.lane_starts.entry((scene.rule, lane)).or_insert(so_far);
        Some(Box::new(LengthStage { limit: self.0, lane, seen }))
    }
}

#[derive(Clone)]
struct LengthStage {
    limit: Limit,
    lane: Lane,
    /// The choice's content up to here, kept or not.
    seen: Length,
}

impl Stage for LengthStage {
    fn feed<'t>(&mut self, piece: &'t str, _: bool, scene: &mut Scene) -> Fed<'t> {
        let Self { limit, lane, seen: before } = *self;
        self.seen = before.plus(piece);
        let so_far = scene.facts.choice_lengths.entry((scene.rule, lane.choice)).or_default();
        *so_far = self.seen.max(*so_far);
        if piece.is_empty() || limit.allows(self.seen) {
            return Ok(Cow::Borrowed(piece));
        }
        limit.note_excess(self.seen, scene.tally);
        match limit.verdict {
            Verdict::Deny => Err(Denied),
            Verdict::Truncate => {
                scene.facts.truncated.insert(lane.choice);
                scene.facts.edited.insert(lane);
                let bytes =
                    piece.floor_char_boundary(limit.most.bytes.saturating_sub(before.bytes));
                let chars = limit.most.chars.saturating_sub(before.chars);
                Ok(Cow::Owned(first_chars(&piece[..bytes], chars).to_owned()))
            }
            _ => Ok(Cow::Borrowed(piece)),
        }
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }
}
