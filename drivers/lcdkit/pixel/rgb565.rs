// SPDX-License-Identifier: GPL-2.0

//! Conversion to RGB565 in wire order, high byte first.
//!
//! Each routine converts a pixel, compares it with the one that it replaces, and stores it.

use super::{
    Converter,
    Format,
    Frame, //
};
use crate::sys::memory::{
    words_mut,
    Volatile, //
};
use core::hint::black_box;

/// The converted pixels in a word.
const LANES: usize = size_of::<usize>() / 2;

/// Repeat a value in every 16 and every 32 bits of a word.
const EACH_16: usize = usize::MAX / 0xffff;
const EACH_32: usize = usize::MAX / 0xffff_ffff;

/// Multiplying by these puts copies of red and blue, and of green, where wire order has them.
const SPREAD: [usize; 2] = [1 << 21 | 1, 1 << 19 | 1 << 3];

/// Converts the one or two XRGB8888 pixels of a word, into its upper half.
///
/// The copies that are not wanted land in the lower 16 bits of a pixel, and never overlap.
#[inline(always)]
fn from_xrgb8888(word: usize, spread: [usize; 2]) -> usize {
    let red_and_blue = (word & (0x00f8_00f8 * EACH_32)).wrapping_mul(spread[0]);
    let all = red_and_blue.wrapping_add((word & (0xfc00 * EACH_32)).wrapping_mul(spread[1]));
    let pixels = all & (0xffff_0000 * EACH_32);
    pixels | pixels << 16
}

/// Returns bit `n` set if lane `n` of `word` is not zero.
#[inline(always)]
fn nonzero_lanes(word: usize) -> u64 {
    const LOW: usize = 0x7fff * EACH_16;
    const GATHER: usize = (0x0000_2000_4000_8001_u64 >> (15 * (4 - LANES))) as usize;
    let tops = ((word & LOW).wrapping_add(LOW) | word) & !LOW;
    (tops.wrapping_mul(GATHER) >> (usize::BITS as usize - LANES)) as u64
}

/// A bit for each pixel of a run, which is filled from the left.
struct Marks<'a> {
    words: &'a mut [u64],
    next: usize,
}

impl Marks<'_> {
    /// Adds the `bits` of so many `pixels`, which are at most 64. What has no room is dropped.
    #[inline(always)]
    fn push(&mut self, bits: u64, pixels: usize) {
        let (word, shift) = (self.next / 64, self.next % 64);
        self.next = self.next.wrapping_add(pixels);
        if bits == 0 {
            return;
        }
        if let Some(word) = self.words.get_mut(word) {
            *word |= bits << shift;
        }
        if shift + pixels > 64 {
            if let Some(word) = self.words.get_mut(word + 1) {
                *word |= bits >> (64 - shift);
            }
        }
    }
}

/// Makes one word of `out` from `N` of `run`, and returns a bit for each pixel that this changes.
#[inline(always)]
fn by_word<const N: usize>(run: &[Volatile<usize>], out: &mut usize, spread: [usize; 2]) -> u64 {
    const LOW: usize = 0xff * EACH_16;
    const HALF: u32 = usize::BITS / 2;
    let first = usize::from_le(run[0].get());
    let new = if N == 1 {
        (first & LOW) << 8 | (first >> 8 & LOW)
    } else {
        let second = from_xrgb8888(usize::from_le(run[1].get()), spread);
        from_xrgb8888(first, spread) >> HALF | second & (usize::MAX << HALF)
    };
    let old = usize::from_le(core::mem::replace(out, new.to_le()));
    nonzero_lanes(old ^ new)
}

/// Does that for all of `out`. RGB565 takes one word for each, and XRGB8888 two.
#[inline(always)]
fn by_words<const N: usize>(run: &[Volatile<usize>], out: &mut [usize], marks: &mut Marks<'_>) {
    // Hidden, or the compiler would use more shifts in place of each multiplication.
    let spread = SPREAD.map(black_box);
    // The compiler does not unroll volatile reads by itself.
    let (mut runs, mut outs) = (run.chunks_exact(8 * N), out.chunks_exact_mut(8));
    for (run, out) in (&mut runs).zip(&mut outs) {
        macro_rules! words {
            ($($i:literal)*) => {
                $(by_word::<N>(&run[N * $i..], &mut out[$i], spread) << (LANES * $i))|*
            };
        }
        marks.push(words!(0 1 2 3 4 5 6 7), 8 * LANES);
    }
    for (run, out) in runs.remainder().chunks_exact(N).zip(outs.into_remainder()) {
        marks.push(by_word::<N>(run, out, spread), LANES);
    }
}

#[inline(never)]
fn by_pixels(frame: &Frame<'_>, (x, y): (usize, usize), out: &mut [u16], marks: &mut Marks<'_>) {
    for (i, old) in out.iter_mut().enumerate() {
        let pixel = frame.pixel(x + i, y);
        let new = (pixel >> 8 & 0xf800) | (pixel >> 5 & 0x07e0) | (pixel >> 3 & 0x001f);
        let new = (new as u16).to_be();
        marks.push(u64::from(*old != new), 1);
        *old = new;
    }
}

/// Goes by words where the buffer and `out` are aligned alike, which only panning upsets.
#[inline(never)]
fn portable(frame: &Frame<'_>, (x, y): (usize, usize), out: &mut [u16], mut marks: Marks<'_>) {
    let (len, marks) = (out.len(), &mut marks);
    let (head, words, _) = words_mut(out);
    if !head.is_empty() {
        by_pixels(frame, (x, y), head, marks);
    }
    let start = (x + head.len(), y);
    let converted = match frame.format() {
        Format::Xrgb8888 if frame.is_native() => {
            (frame.run(start, 2 * words.len())).map(|run| by_words::<2>(run, words, marks))
        }
        Format::Rgb565 => {
            (frame.run(start, words.len())).map(|run| by_words::<1>(run, words, marks))
        }
        _ => None,
    };
    let done = head.len() + converted.map_or(0, |()| LANES * words.len());
    if done < len {
        by_pixels(frame, (x + done, y), &mut out[done..], marks);
    }
}

impl Converter<'_> {
    /// Converts the pixels from `(x, y)` rightwards into `out`, whose bytes are in wire order. Sets
    /// bit `n` of `changed`, which must be clear, if that changes `out[n]`. On ARMv6 it may also set
    /// up to 15 bits between two such.
    #[inline(always)]
    pub(crate) fn compare_rgb565(
        &self,
        frame: &Frame<'_>,
        (x, y): (usize, usize),
        out: &mut [u16],
        changed: &mut [u64],
    ) {
        let mut done = 0;
        if let (Some(vector), Some(run)) = (self.vector, frame.bytes((x, y), out.len())) {
            done = match frame.format() {
                Format::Xrgb8888 => vector.rgb565(Some(frame.layout), run, out, changed),
                Format::Rgb565 => vector.rgb565(None, run, out, changed),
                Format::R1 => 0,
            };
        }
        if done < out.len() {
            let marks = Marks {
                words: changed,
                next: done,
            };
            portable(frame, (x + done, y), &mut out[done..], marks);
        }
    }
}
