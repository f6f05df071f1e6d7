//! Which six bytes a pattern can begin with, after its first gap.
//!
//! The set is read off the patterns' automaton, so it is never too small.

use regex_automata::hybrid::LazyStateID;

use super::normalise::{BRACKET, LINE, SPACE, STOP};
use super::words::{self, ONES};

const LENGTH: usize = 6;
const BITS: u32 = 18;

pub struct Openings(Box<[u64; 1 << (BITS - 6)]>);

impl Openings {
    /// `step` gives the state after a normalised byte, unless that is a dead end.
    pub fn of(
        start: LazyStateID,
        mut step: impl FnMut(LazyStateID, u8) -> Option<LazyStateID>,
    ) -> Self {
        const GAPS: [u8; 4] = [SPACE, LINE, STOP, BRACKET];
        let mut table = Box::new([0; 1 << (BITS - 6)]);
        // Each path is a state, the bytes that led to it with gaps as zeros, and their number.
        let after_gaps = GAPS.iter().filter_map(|&gap| step(start, gap));
        let mut paths = Vec::from_iter(after_gaps.map(|state| (state, 0_u64, 0)));
        let mut seen = std::collections::HashSet::new();
        while let Some(path @ (state, bytes, length)) = paths.pop() {
            if length == LENGTH {
                table[slot(bytes) / 64] |= 1 << (slot(bytes) % 64);
            }
            if length == LENGTH || !seen.insert(path) {
                continue;
            }
            assert!(!state.is_match(), "a form is shorter than the opening that finds it");
            for byte in (b'a'..=b'z').chain(0x80..=u8::MAX) {
                let longer = bytes | u64::from(byte) << (8 * length);
                paths.extend(step(state, byte).map(|next| (next, longer, length + 1)));
            }
            match length.checked_sub(1).map(|last| bytes >> (8 * last)) {
                None => {}
                Some(0) => paths.push((state, bytes, length + 1)),
                Some(_) => {
                    let next = GAPS.iter().filter_map(|&gap| step(state, gap));
                    paths.extend(next.map(|next| (next, bytes, length + 1)));
                }
            }
        }
        Self(table)
    }

    /// Whether a pattern may start with the word at `start`. Digits among
    /// letters may stand for more letters, so they are let by.
    #[inline]
    pub fn admit(&self, normal: &[u8], start: usize) -> bool {
        let bytes = words::head(normal, start..start + LENGTH);
        let letters = (bytes >> 6 | bytes >> 7) & ONES;
        let digits = bytes >> 5 & ONES & !letters;
        let slot = slot(words::in_lower_case(bytes) & (letters * 0xff));
        (self.0[slot / 64] >> (slot % 64) & 1 == 1)
            | ((digits != 0)
                & (letters & letters >> 8 != 0)
                & (digits & (letters << 8 | letters >> 8) != 0))
    }
}

#[inline]
fn slot(bytes: u64) -> usize {
    (bytes.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - BITS)) as usize
}
