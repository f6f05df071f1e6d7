//! The words of a normalised text, and the gaps between them.

use std::ops::Range;

use super::normalise::{STOP, is_gap};

pub const ONES: u64 = u64::MAX / 255;

/// Calls `visit` with each word, and the gap before it. Their edges are found
/// 64 bytes at a time, so the work on one word need not wait for the one before.
#[inline]
pub fn each_word(normal: &[u8], mut visit: impl FnMut(Range<usize>, Range<usize>)) {
    let (blocks, rest) = normal.as_chunks::<64>();
    let mut padded = [STOP; 64];
    padded[..rest.len()].copy_from_slice(rest);
    let (mut gap_start, mut open_word, mut carry) = (0, None, 0);
    for (index, block) in blocks.iter().chain([&padded]).enumerate() {
        let letters = block.as_chunks().0.iter().rev().fold(0_u64, |letters, &bytes| {
            let bytes = u64::from_le_bytes(bytes);
            let flags = (bytes >> 5 | bytes >> 6 | bytes >> 7) & ONES;
            letters << 8 | flags.wrapping_mul(0x0102_0408_1020_4080) >> 56
        });
        let mut edges = letters ^ (letters << 1 | std::mem::replace(&mut carry, letters >> 63));
        let mut next_edge = || {
            let at = (edges != 0).then(|| index * 64 + edges.trailing_zeros() as usize);
            edges &= edges.wrapping_sub(1);
            at
        };
        while let Some(start) = open_word.take().or_else(&mut next_edge) {
            let Some(end) = next_edge() else {
                open_word = Some(start);
                break;
            };
            visit(std::mem::replace(&mut gap_start, end)..start, start..end);
        }
    }
}

/// The first eight bytes of `range` as a number, with zeros past its end.
#[inline]
pub fn head(normal: &[u8], range: Range<usize>) -> u64 {
    const KEPT: [u64; 9] = {
        let (mut masks, mut length) = ([0; 9], 1);
        while length <= 8 {
            masks[length] = u64::MAX >> (64 - 8 * length);
            length += 1;
        }
        masks
    };
    let bytes = normal.get(range.start..range.start + 8).and_then(|bytes| bytes.try_into().ok());
    // A normalised text ends in enough gaps for this never to come up short.
    u64::from_le_bytes(bytes.unwrap_or_default()) & KEPT[(range.end - range.start).min(8)]
}

#[inline]
pub fn in_lower_case(bytes: u64) -> u64 {
    bytes | (bytes & !(bytes >> 1) & (ONES << 6)) >> 1
}

/// The strongest of a gap's first eight bytes.
#[inline]
pub fn strength(normal: &[u8], gap: Range<usize>) -> u8 {
    let bytes = head(normal, gap);
    let four = bytes | bytes >> 32;
    let two = four | four >> 16;
    (two | two >> 8) as u8
}

/// The text from `at` on with each gap made one byte, its strongest, and where each byte was.
pub fn compacted(normal: &[u8], mut at: usize) -> impl Iterator<Item = (usize, u8)> {
    std::iter::from_fn(move || {
        let (start, mut byte) = (at, *normal.get(at)?);
        at += 1;
        while let Some(next) = normal.get(at).filter(|&next| is_gap(byte | next)) {
            (byte, at) = (byte | next, at + 1);
        }
        Some((start, byte))
    })
}

/// `range` without the gaps at its ends.
pub fn trimmed(normal: &[u8], range: Range<usize>) -> Range<usize> {
    let is_letter = |at: &usize| !is_gap(normal[*at]);
    let start = range.clone().find(is_letter).unwrap_or(range.start);
    start..range.rev().find(is_letter).map_or(start, |last| last + 1)
}

/// Takes the gaps out from between single letters.
pub fn join_letters(normal: &[u8]) -> Vec<u8> {
    let (mut out, mut after_letter) = (Vec::with_capacity(normal.len()), false);
    each_word(normal, |gap, word| {
        let is_letter = word.len() == 1;
        let start = if is_letter && after_letter { word.start } else { gap.start };
        out.extend_from_slice(&normal[start..word.end]);
        after_letter = is_letter;
    });
    out.extend([STOP; 8]);
    out
}
