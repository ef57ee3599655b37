// SPDX-License-Identifier: GPL-2.0

//! The inner loops: weighted averages of each byte of a word.
//!
//! They work on two bytes at once, each with room for a sum. That suits a processor with no vector
//! unit, and the compiler turns it into vector code for the others. The arithmetic wraps only so
//! that it is not checked.

use crate::{
    axis::{Axis, ONE},
    fingerprint::Lanes,
};

const HALF: u32 = ONE / 2;
const EVEN_BYTES: u32 = 0x00ff_00ff;
/// One direction rounds a half up and the other down, so that the picture does not brighten.
const HALF_UP: u32 = 0x0080_0080;
const HALF_DOWN: u32 = 0x007f_007f;

/// Adds a word to the sum of whole words, and to that of their odd bytes. What the even bytes come
/// to is the difference, which saves masking them.
#[inline(always)]
fn add([whole, odd]: [u32; 2], word: u32, weight: u32) -> [u32; 2] {
    let add = |sum: u32, term: u32| sum.wrapping_add(term.wrapping_mul(weight));
    [add(whole, word), add(odd, (word >> 8) & EVEN_BYTES)]
}

#[inline(always)]
fn finish([whole, odd]: [u32; 2], half: u32) -> u32 {
    let even = whole.wrapping_sub(odd << 8).wrapping_add(half);
    ((even >> 8) & EVEN_BYTES) | (odd.wrapping_add(half) & !EVEN_BYTES)
}

/// Halves each byte of the bits that differ. A sum is these and twice the bits that both have.
#[inline(always)]
fn half_of_difference(a: u32, b: u32) -> u32 {
    ((a ^ b) >> 1) & 0x7f7f_7f7f
}

/// These two give what equal weights do, with no multiplication. Halving is the commonest scale.
#[inline(always)]
fn mean_up(a: u32, b: u32) -> u32 {
    (a | b).wrapping_sub(half_of_difference(a, b))
}

#[inline(always)]
fn mean_down(a: u32, b: u32) -> u32 {
    (a & b).wrapping_add(half_of_difference(a, b))
}

/// Multiplies each byte by `weight` over `ONE`.
#[inline]
pub fn weighted(word: u32, weight: u32) -> u32 {
    finish(add([0; 2], word, weight), HALF_UP)
}

/// Turns 0 to 255 into 0 to `ONE`.
#[inline]
pub fn weight_of(alpha: u32) -> u32 {
    alpha.wrapping_add(alpha >> 7)
}

/// Averages rows, each with its weight.
pub fn down(rows: &[(&[Lanes], u32)], to: &mut [Lanes]) {
    if let [(upper, HALF), (lower, HALF)] = rows {
        for (to, (upper, lower)) in to.iter_mut().zip(upper.iter().zip(*lower)) {
            *to = std::array::from_fn(|lane| mean_up(upper[lane], lower[lane]));
        }
        return;
    }
    for (index, to) in to.iter_mut().enumerate() {
        let (mut whole, mut odd) = (Lanes::default(), Lanes::default());
        for &(row, weight) in rows {
            for (lane, &word) in row[index].iter().enumerate() {
                [whole[lane], odd[lane]] = add([whole[lane], odd[lane]], word, weight);
            }
        }
        for (lane, to) in to.iter_mut().enumerate() {
            *to = finish([whole[lane], odd[lane]], HALF_UP);
        }
    }
}

#[inline(always)]
fn average<T: Copy + Into<u32>>(samples: &[T], weights: &[u32]) -> u32 {
    let add = |sums, (&sample, &weight): (&T, &u32)| add(sums, sample.into(), weight);
    finish(samples.iter().zip(weights).fold([0; 2], add), HALF_DOWN)
}

/// Averages along a row. The usual numbers of taps get loops of their own, which are unrolled.
pub fn across<T: Copy + Into<u32>>(columns: &Axis, line: &[T], to: &mut [u32]) {
    match (columns.is_regular, columns.taps) {
        (true, 1) => regular::<T, 1>(columns, line, to),
        (true, 2) if columns.weights[0] == HALF => {
            for (to, pair) in to.iter_mut().zip(line.chunks_exact(2)) {
                *to = mean_down(pair[0].into(), pair[1].into());
            }
        }
        (true, 2) => regular::<T, 2>(columns, line, to),
        (true, 3) => regular::<T, 3>(columns, line, to),
        (true, 4) => regular::<T, 4>(columns, line, to),
        (true, 6) => regular::<T, 6>(columns, line, to),
        (_, 2) => irregular(2, columns, line, to),
        (_, 3) => irregular(3, columns, line, to),
        (_, 4) => irregular(4, columns, line, to),
        (_, taps) => irregular(taps, columns, line, to),
    }
}

fn regular<T: Copy + Into<u32>, const TAPS: usize>(columns: &Axis, line: &[T], to: &mut [u32]) {
    let weights: [u32; TAPS] = std::array::from_fn(|tap| columns.weights[tap]);
    for (to, samples) in to.iter_mut().zip(line.chunks_exact(TAPS)) {
        *to = average(samples, &weights);
    }
}

#[inline(always)]
fn irregular<T: Copy + Into<u32>>(taps: usize, columns: &Axis, line: &[T], to: &mut [u32]) {
    let outputs = columns
        .firsts
        .iter()
        .zip(columns.weights.chunks_exact(taps));
    for (to, (&first, weights)) in to.iter_mut().zip(outputs) {
        *to = average(&line[first..][..taps], weights);
    }
}
