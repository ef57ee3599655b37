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

pub(super) const MID_GREY: [u64; 8] = [0x8080_8080_8080_8080; 8];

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
    count: usize,
) -> Option<[&'a [Volatile<T>]; 8]> {
    let run = |k: usize| frame.run((x, rows[k]), count);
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
        if let (Some(vector), Format::Xrgb8888, 16..) = (self.vector, frame.format(), out.len()) {
            let bytes = out.len().wrapping_mul(frame.layout.places().0);
            if let Some(runs) = runs(frame, x, rows, bytes) {
                done = vector.mono(frame.layout, &runs, thresholds, out);
            }
        }
        // `done` is a multiple of 8, so the thresholds still line up.
        if done < out.len() {
            portable(frame, x + done, rows, thresholds, &mut out[done..]);
        }
    }

    /// Sets bit `k` of `out[i]` if the pixel at `(x + i, rows[k])` is not black in RGB565.
    pub fn non_black(&self, frame: &Frame<'_>, x: usize, rows: &[usize; 8], out: &mut [u8]) {
        let runs = runs::<u16>(frame, x, rows, out.len());
        let runs = runs.filter(|_| frame.format() == Format::Rgb565);
        for (i, byte) in out.iter_mut().enumerate() {
            let is_set = |k: usize| match &runs {
                Some(runs) => runs[k][i].get() != 0,
                None => frame.pixel(x + i, rows[k]) & 0xf8_fcf8 != 0,
            };
            *byte = (0..8)
                .rev()
                .fold(0, |bits, k| bits << 1 | u8::from(is_set(k)));
        }
    }
}

#[inline(never)]
fn portable(frame: &Frame<'_>, x: usize, rows: &[usize; 8], thresholds: &[u64; 8], out: &mut [u8]) {
    if frame.is_native() {
        if let Some(runs) = runs::<u32>(frame, x, rows, out.len()) {
            if *thresholds == MID_GREY {
                return by_top_bit(&runs, out);
            }
            return by_threshold(|i, k| u32::from_le(runs[k][i].get()), thresholds, out);
        }
    }
    by_threshold(|i, k| frame.pixel(x + i, rows[k]), thresholds, out);
}

/// Cutting the runs to length first leaves the loop with no bounds checks.
#[inline(never)]
fn by_top_bit(runs: &[&[Volatile<u32>]; 8], out: &mut [u8]) {
    let len = out.len();
    let [a, b, c, d, e, f, g, h] = *runs;
    let (a, b, c, d) = (&a[..len], &b[..len], &c[..len], &d[..len]);
    let (e, f, g, h) = (&e[..len], &f[..len], &g[..len], &h[..len]);
    for i in 0..len {
        let column = [&h[i], &g[i], &f[i], &e[i], &d[i], &c[i], &b[i], &a[i]];
        let light =
            |bits: u32, pixel: &&Volatile<u32>| bits << 1 | luma(u32::from_le(pixel.get())) >> 31;
        out[i] = !column.iter().fold(0, light) as u8;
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
