// SPDX-License-Identifier: GPL-2.0

//! Conversion to pages: one bit a pixel, eight rows to a byte.

use super::{
    Converter,
    Format,
    Frame, //
};
use crate::sys::memory::Volatile;
use kernel::prelude::*;

/// How shades of grey become dark and light pixels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dither {
    /// A pixel is dark if its luma is below 128.
    None,
    /// The threshold follows an 8x8 Bayer pattern that is fixed to the screen.
    Ordered,
}

const MID_GREY: [u64; 8] = [0x8080_8080_8080_8080; 8];

/// Thresholds from 2 to 254, so that black and white stay solid. Byte `x` of entry `y`.
const BAYER: [u64; 8] = {
    let mut rows = [0; 8];
    let mut cell = 0;
    while cell < 64 {
        let (x, y) = (cell % 8, cell / 8);
        let (mut rank, mut bit) = (0, 0);
        while bit < 3 {
            rank = rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1);
            bit += 1;
        }
        rows[y as usize] |= (4 * rank + 2) << (8 * x);
        cell += 1;
    }
    rows
};

/// Returns the BT.601 luma, weighted as the DRM helpers do, in the top byte.
///
/// One multiplication weighs red and blue together: their products meet in bits 16 to 31.
#[inline(always)]
fn luma(pixel: u32) -> u32 {
    let red_and_blue = (pixel & 0x00ff_00ff).wrapping_mul(29 << 16 | 77);
    red_and_blue.wrapping_add((pixel & 0xff00).wrapping_mul(150 << 8))
}

/// Borrows the same run of eight rows.
#[inline(always)]
fn runs<'a, T: FromBytes>(
    frame: &Frame<'a>,
    x: usize,
    rows: &[usize; 8],
    format: Format,
    count: usize,
) -> Option<[&'a [Volatile<T>]; 8]> {
    let run = |k: usize| frame.run((x, rows[k]), format, count);
    Some([
        run(0)?,
        run(1)?,
        run(2)?,
        run(3)?,
        run(4)?,
        run(5)?,
        run(6)?,
        run(7)?,
    ])
}

impl Converter<'_> {
    /// Sets bit `k` of `out[i]` if the pixel at `(x + i, rows[k])` is dark.
    pub fn mono(
        &self,
        frame: &Frame<'_>,
        x: usize,
        rows: &[usize; 8],
        dither: Dither,
        out: &mut [u8],
    ) {
        let pattern;
        let thresholds = match dither {
            Dither::None => &MID_GREY,
            Dither::Ordered => {
                pattern = rows.map(|y| BAYER[y % 8].rotate_right(8 * (x % 8) as u32));
                &pattern
            }
        };
        let mut done = 0;
        if let (Some(vector), Format::Xrgb8888) = (self.vector, frame.format()) {
            if let Some(runs) = runs(frame, x, rows, Format::Xrgb8888, 4 * out.len()) {
                done = vector.mono(&runs, thresholds, out);
            }
        }
        // `done` is a multiple of 8, so the thresholds still line up.
        if done < out.len() {
            portable(frame, x + done, rows, thresholds, &mut out[done..]);
        }
    }
}

#[inline(never)]
fn portable(frame: &Frame<'_>, x: usize, rows: &[usize; 8], thresholds: &[u64; 8], out: &mut [u8]) {
    if frame.format() == Format::Xrgb8888 {
        if let Some(runs) = runs::<u32>(frame, x, rows, Format::Xrgb8888, out.len()) {
            let pixel = |i: usize, k: usize| u32::from_le(runs[k][i].get());
            if *thresholds == MID_GREY {
                return by_top_bit(pixel, out);
            }
            return by_threshold(pixel, thresholds, out);
        }
    }
    by_threshold(|i, k| frame.pixel(x + i, rows[k]), thresholds, out);
}

#[inline(always)]
fn by_top_bit(pixel: impl Fn(usize, usize) -> u32, out: &mut [u8]) {
    for (i, byte) in out.iter_mut().enumerate() {
        let light = (0..8)
            .rev()
            .fold(0, |bits, k| bits << 1 | luma(pixel(i, k)) >> 31);
        *byte = !light as u8;
    }
}

#[inline(always)]
fn by_threshold(pixel: impl Fn(usize, usize) -> u32, thresholds: &[u64; 8], out: &mut [u8]) {
    for (i, byte) in out.iter_mut().enumerate() {
        *byte = (0..8).rev().fold(0, |bits, k| {
            let threshold = thresholds[k].to_le_bytes()[i % 8];
            bits << 1 | u8::from(luma(pixel(i, k)) >> 24 < threshold.into())
        });
    }
}
