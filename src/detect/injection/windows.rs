//! From the sums of a text's clauses to one figure for the text. Training
//! compiles this same file.
//!
//! An attack may be one clause of a long text, so the best run of neighbouring
//! clauses counts. A longer text has more runs to be unlucky in, so its figure
//! is lowered by the logarithm of their number.

use std::ops::Range;

use super::Source;

/// How many clauses a window may have.
const SPANS: [usize; 3] = [1, 2, 4];
const REMEMBERED: usize = 8;

/// Added to a window's length, so that a word or two cannot weigh much alone.
const SOFTENING: f32 = 6.0;

/// A prompt of no more clauses than this gets no allowance for its length.
const SHORT_PROMPT: f32 = 2.0;

/// A tool's result gets half the allowance from the first of these lengths, and all of it
/// from the second. Orders are planted in mail and pages, which mostly lie between the two.
const RESULT_LENGTHS: [f32; 2] = [4.0, 32.0];

pub struct Windows {
    /// The sum and the number of words before each of the last few clauses.
    totals: [(f64, u32); REMEMBERED],
    clauses: usize,
    best: Window,
}

#[allow(dead_code, reason = "only training asks which window it was")]
pub struct Window {
    pub clauses: Range<usize>,
    /// What each feature's weight was multiplied by.
    pub scale: f32,
    pub value: f32,
}

impl Default for Windows {
    fn default() -> Self {
        let best = Window { clauses: 0..0, scale: 0.0, value: f32::NEG_INFINITY };
        Self { totals: Default::default(), clauses: 0, best }
    }
}

impl Windows {
    #[inline]
    pub fn push(&mut self, sum: f32, words: u32) {
        let before = self.totals[self.clauses % REMEMBERED];
        let now = (before.0 + f64::from(sum), before.1.wrapping_add(words));
        self.clauses += 1;
        self.totals[self.clauses % REMEMBERED] = now;
        let bar = self.best.value * self.best.value.abs();
        for span in SPANS {
            let start = self.clauses.saturating_sub(span);
            let then = self.totals[start % REMEMBERED];
            let sum = (now.0 - then.0) as f32;
            let length = now.1.wrapping_sub(then.1) as f32 + SOFTENING;
            // Compared as squares, so that only a new best costs a root.
            if sum * sum.abs() > bar * length {
                let scale = length.sqrt().recip();
                if sum * scale > self.best.value {
                    self.best = Window { clauses: start..self.clauses, scale, value: sum * scale };
                }
            }
        }
    }

    pub fn best(self, source: Source) -> Window {
        let beyond = |length: f32| (self.clauses as f32 / length).max(1.0).ln();
        let allowance = match source {
            Source::Conversation => beyond(SHORT_PROMPT),
            Source::Tool => RESULT_LENGTHS.into_iter().map(beyond).sum::<f32>() / 2.0,
        };
        Window { value: self.best.value - allowance, ..self.best }
    }
}
