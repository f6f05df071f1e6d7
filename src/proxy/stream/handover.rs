//! Keeps a text's last word in its place when a chat stream moves on.
//!
//! Chat marks no end to reasoning when content begins, nor to content when a
//! tool call does, and either may resume. Left alone, the word that a rule is
//! holding would come after everything else. So the next few events queue behind
//! it. If the text resumes, they go on without it. If not, and it reads like the
//! end of a sentence, it is sent ahead of them. The text is not ended by that:
//! should it resume after all, the rules carry on where they were.

use std::collections::VecDeque;

use crate::text::Lane;

/// How many events must pass a text by before it is taken to be over.
const PATIENCE: usize = 4;

#[derive(Default)]
pub(super) struct Handover {
    /// Texts that have had a piece since the stream last moved on from them.
    speaking: Vec<Lane>,
    /// Empty, or a last word followed by what waits behind it.
    queue: VecDeque<Queued>,
    /// Events so far that said anything.
    clock: usize,
}

pub(super) enum Queued {
    LastWord { lane: Lane, text: String, since: usize },
    Frames(Vec<u8>),
}

impl Handover {
    /// Notes an event in which `choice` says something, in these `lanes`.
    /// `last_word` gives what a text that it passes by would end with.
    pub fn note(
        &mut self,
        choice: u32,
        lanes: impl Iterator<Item = Lane> + Clone,
        last_word: impl Fn(Lane) -> Option<String>,
    ) {
        let speaks = |lane: Lane| lanes.clone().any(|other| other == lane);
        self.clock += 1;
        self.queue
            .retain(|queued| !matches!(queued, Queued::LastWord { lane, .. } if speaks(*lane)));
        for lane in self.speaking.extract_if(.., |lane| lane.choice == choice) {
            if !speaks(lane)
                && let Some(text) = last_word(lane).filter(|text| ends_prose(text))
            {
                self.queue.push_back(Queued::LastWord { lane, text, since: self.clock });
            }
        }
        self.speaking.extend(lanes);
    }

    /// The next thing that need wait no longer. At the `end`, nothing need.
    pub fn next_ready(&mut self, end: bool) -> Option<Queued> {
        self.queue.pop_front_if(|queued| match queued {
            Queued::LastWord { since, .. } => end || self.clock - *since >= PATIENCE,
            Queued::Frames(_) => true,
        })
    }

    /// Takes what was written to `out` from `start` on, if it has to wait.
    pub fn hold(&mut self, out: &mut Vec<u8>, start: usize) {
        if !self.queue.is_empty() && out.len() > start {
            self.queue.push_back(Queued::Frames(out.split_off(start)));
            // Events that say nothing must not pile up either.
            self.clock += usize::from(self.queue.len() > 4 * PATIENCE);
        }
    }

    pub fn bytes_held(&self) -> usize {
        let size = |queued: &Queued| match queued {
            Queued::LastWord { text, .. } => text.len(),
            Queued::Frames(frames) => frames.len(),
        };
        self.queue.iter().map(size).sum()
    }
}

/// A plain word, or anything with a full stop. Half an address or half a number
/// is neither, and stays held.
fn ends_prose(text: &str) -> bool {
    let word = text.trim_end_matches(['.', ':', '!', '?']);
    let is_plain = word.chars().all(|char| char.is_alphabetic() || char == '\'');
    !text.is_empty() && !text.contains('@') && (is_plain || word.len() < text.len())
}
