// SPDX-License-Identifier: GPL-2.0

//! Conversion to RGB565 in wire order, high byte first.

use super::{
    Converter,
    Format,
    Frame, //
};
use crate::sys::memory::Volatile;
use kernel::prelude::*;

#[inline(always)]
fn from_xrgb8888(pixel: u32) -> u16 {
    let packed = (pixel >> 8 & 0xf800) | (pixel >> 5 & 0x07e0) | (pixel >> 3 & 0x001f);
    (packed as u16).to_be()
}

/// Goes eight pixels at a time, because the compiler does not unroll volatile reads by itself.
#[inline(always)]
fn map<T: Copy + FromBytes>(run: &[Volatile<T>], out: &mut [u16], convert: impl Fn(T) -> u16) {
    let each = |run: &[Volatile<T>], out: &mut [u16]| {
        for (pixel, out) in run.iter().zip(out) {
            *out = convert(pixel.get());
        }
    };
    let (mut runs, mut outs) = (run.chunks_exact(8), out.chunks_exact_mut(8));
    for (run, out) in (&mut runs).zip(&mut outs) {
        each(run, out);
    }
    each(runs.remainder(), outs.into_remainder());
}

impl Converter<'_> {
    /// Compares two runs of converted pixels, faster than `==` does.
    #[inline]
    pub fn same(&self, a: &[u16], b: &[u16]) -> bool {
        let done = self.vector.map_or(0, |vector| vector.same(a, b));
        (done == a.len() && done == b.len()) || a[done..] == b[done..]
    }

    /// Converts the pixels from `(x, y)` rightwards. The bytes of `out` are in wire order.
    #[inline]
    pub fn rgb565(&self, frame: &Frame<'_>, x: usize, y: usize, out: &mut [u16]) {
        let mut done = 0;
        if let (Some(vector), Format::Xrgb8888) = (self.vector, frame.format()) {
            if let Some(run) = frame.run((x, y), Format::Xrgb8888, 4 * out.len()) {
                done = vector.rgb565(run, out);
            }
        }
        if done < out.len() {
            portable(frame, x + done, y, &mut out[done..]);
        }
    }
}

#[inline(never)]
fn portable(frame: &Frame<'_>, x: usize, y: usize, out: &mut [u16]) {
    match frame.format() {
        Format::Xrgb8888 => {
            if let Some(run) = frame.run((x, y), Format::Xrgb8888, out.len()) {
                return map(run, out, |pixel| from_xrgb8888(u32::from_le(pixel)));
            }
        }
        Format::Rgb565 => {
            if let Some(run) = frame.run((x, y), Format::Rgb565, out.len()) {
                return map(run, out, u16::swap_bytes);
            }
        }
        Format::R1 => {}
    }
    for (i, out) in out.iter_mut().enumerate() {
        *out = from_xrgb8888(frame.pixel(x + i, y));
    }
}
