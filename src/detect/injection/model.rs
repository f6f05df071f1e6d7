//! The learned model: logistic regression over windows of a text.
//!
//! It has a table of weights for each [`Source`]. `docs/model.md` says how they
//! are trained.

use super::Source;
use super::features::{self, Family, SLOTS, Sink};
use super::windows::Windows;

/// For each source: a step and a threshold as `f32`, then a signed byte a slot.
const WEIGHTS: &[u8] = include_bytes!("weights.bin");
const TABLE_BYTES: usize = 8 + SLOTS;

/// By how many logits a normalised text is over the default threshold.
pub fn margin(normal: &[u8], source: Source) -> f32 {
    let table = &WEIGHTS[source as usize * TABLE_BYTES..];
    let number = |at: usize| f32::from_le_bytes(std::array::from_fn(|index| table[at + index]));
    let weights = table[8..].first_chunk().expect("the file has a table for each source");
    let mut scorer = Scorer { weights, step: number(0), sum: 0, windows: Windows::default() };
    features::extract(normal, &mut scorer);
    scorer.windows.best(source).value - number(4)
}

struct Scorer {
    weights: &'static [u8; SLOTS],
    step: f32,
    sum: i32,
    windows: Windows,
}

impl Sink for Scorer {
    #[inline]
    fn feature(&mut self, _: Family, slot: usize, counts: bool) {
        self.sum += i32::from(self.weights[slot].cast_signed()) * i32::from(counts);
    }

    #[inline]
    fn end_clause(&mut self, words: u32) {
        self.windows.push(std::mem::take(&mut self.sum) as f32 * self.step, words);
    }
}
