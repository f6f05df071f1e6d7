//! The events that wait for the end of the stream.

use std::collections::{BTreeMap, BTreeSet};

use crate::wire::Mention;

/// An estimate of what it takes to keep track of one event or one choice.
const BOOKKEEPING_BYTES: usize = 64;

#[derive(Default)]
pub(super) struct Waiting {
    events: Vec<(Box<[u8]>, Vec<Mention>)>,
    bytes: usize,
    /// Every later event must wait too.
    pub everything: bool,
    /// Later events about these choices must.
    choices: BTreeSet<u32>,
    /// Each choice seen, and whether it has finished.
    finished: BTreeMap<u32, bool>,
}

impl Waiting {
    pub fn must_wait(&mut self, mentions: &[Mention]) -> bool {
        for mention in mentions {
            *self.finished.entry(mention.choice).or_default() |= mention.finishes;
        }
        let waits = |mention: &Mention| mention.finishes || self.choices.contains(&mention.choice);
        self.everything
            || mentions.iter().any(waits)
            || (mentions.is_empty() && !self.events.is_empty())
    }

    pub fn add(&mut self, raw: &[u8], mentions: Vec<Mention>) {
        self.choices.extend(mentions.iter().map(|mention| mention.choice));
        self.bytes += raw.len() + BOOKKEEPING_BYTES * (mentions.len() + 1);
        self.events.push((raw.into(), mentions));
    }

    /// Some servers never send `[DONE]`.
    pub fn every_choice_finished(&self) -> bool {
        !self.finished.is_empty() && self.finished.values().all(|&finished| finished)
    }

    /// Each event, with the choices that it has the last word on.
    pub fn into_events(self) -> impl Iterator<Item = (Box<[u8]>, Vec<Mention>, Vec<u32>)> {
        let mut closed = BTreeSet::new();
        let with_last_words = |(raw, mentions): (Box<[u8]>, Vec<Mention>)| {
            let speaks = mentions.iter().filter(|mention| mention.has_text || mention.finishes);
            let last_of =
                speaks.map(|mention| mention.choice).filter(|&c| closed.insert(c)).collect();
            (raw, mentions, last_of)
        };
        self.events.into_iter().rev().map(with_last_words).collect::<Vec<_>>().into_iter().rev()
    }

    pub fn bytes_held(&self) -> usize {
        self.bytes + self.finished.len() * BOOKKEEPING_BYTES
    }
}
