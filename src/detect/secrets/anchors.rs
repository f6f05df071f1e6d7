//! The search for the few bytes that each kind of secret has near its start.

use aho_corasick::{AhoCorasick, Input, MatchKind};

/// The vectorised search takes up to 64 anchors, and filters by as many bytes as the
/// shortest has. So those of three bytes and those of four have a search each.
pub(super) struct Anchors([AhoCorasick; 2]);

impl Anchors {
    /// Of the first four bytes of each word.
    pub fn new(words: impl Iterator<Item = String>) -> Self {
        let mut words = Vec::from_iter(words.map(|word| word[..word.len().min(4)].to_owned()));
        words.sort();
        words.dedup();
        let (short, long): (Vec<_>, _) = words.into_iter().partition(|word| word.len() < 4);
        Self([short, long].map(|words| {
            debug_assert!(words.len() <= 64);
            let search = AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(words);
            search.expect("the list of anchors is small")
        }))
    }

    /// Gives the first anchor at or after an offset, for offsets that never go back.
    pub fn in_text(&self, text: &str) -> impl FnMut(usize) -> Option<usize> {
        let mut hits = [None; 2];
        move |at| {
            for (search, hit) in self.0.iter().zip(&mut hits) {
                if hit.is_none_or(|hit| hit < at) {
                    let found = search.find(Input::new(text).range(at..));
                    *hit = Some(found.map_or(text.len(), |found| found.start()));
                }
            }
            hits.into_iter().flatten().min().filter(|&hit| hit < text.len())
        }
    }
}
