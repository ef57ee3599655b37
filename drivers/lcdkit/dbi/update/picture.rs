// SPDX-License-Identifier: GPL-2.0

//! The copy of the chip's RAM, which always has the exact picture, laid out as the client sees it.

use super::{
    change_map::{
        any_of,
        ChangeMap, //
    },
    encode::Source, //
};
use crate::{
    dbi::{
        setup::Depth,
        tables::LONGEST_SIDE, //
    },
    geometry::{
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    }, //
};
use kernel::prelude::*;

/// In wire order. From `vmalloc()`, which needs no contiguous pages and does not round up to a
/// power of two.
enum Pixels {
    Rgb565(VVec<u16>),
    Bgr888(VVec<u8>),
}

pub(crate) struct Picture {
    size: Size,
    pixels: Pixels,
    /// What the chip does not have yet.
    pub(crate) unsent: ChangeMap,
}

impl Picture {
    /// A side that is zero or exceeds [`LONGEST_SIDE`] is `EINVAL`.
    pub(super) fn new(size: Size, depth: Depth) -> Result<Self> {
        let area = size.rect().area();
        if size.width.max(size.height) > LONGEST_SIDE || area == 0 {
            return Err(EINVAL);
        }
        let pixels = match depth {
            Depth::Rgb565 => Pixels::Rgb565(VVec::from_elem(0, area, GFP_KERNEL)?),
            Depth::Bgr888 => Pixels::Bgr888(VVec::from_elem(0, 3 * area, GFP_KERNEL)?),
        };
        Ok(Self {
            size,
            pixels,
            unsent: ChangeMap::new(size)?,
        })
    }

    pub(crate) fn source(&self) -> Source<'_> {
        let (bytes, each) = match &self.pixels {
            Pixels::Rgb565(pixels) => (pixels.as_bytes(), 2),
            Pixels::Bgr888(bytes) => (&bytes[..], 3),
        };
        Source {
            bytes,
            size: self.size,
            each,
        }
    }

    pub(crate) fn formats(&self) -> &'static [Format] {
        match self.pixels {
            Pixels::Rgb565(_) => &[Format::Rgb565, Format::Xrgb8888],
            Pixels::Bgr888(_) => &[Format::Xrgb8888],
        }
    }

    /// Converts the `damage` of `frame` into the copy, and marks what that changes.
    pub(crate) fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        let (width, unsent) = (self.size.width, &mut self.unsent);
        match &mut self.pixels {
            Pixels::Rgb565(pixels) => {
                update(pixels, (width, 1), damage, unsent, |at, out, bits| {
                    converter.compare_rgb565(frame, at, out, bits);
                });
            }
            Pixels::Bgr888(bytes) => update(bytes, (width, 3), damage, unsent, |at, out, bits| {
                converter.compare_bgr888(frame, at, out, bits);
            }),
        }
    }

    /// Turns the picture into noise. A second call with the same `seed` turns it back.
    pub(crate) fn scramble(&mut self, seed: u32) {
        let mut state = seed;
        let mut noise = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 16) as u16
        };
        match &mut self.pixels {
            Pixels::Rgb565(pixels) => pixels.iter_mut().for_each(|pixel| *pixel ^= noise()),
            Pixels::Bgr888(bytes) => bytes.iter_mut().for_each(|byte| *byte ^= noise() as u8),
        }
    }
}

/// Has `compare` update each row of the `damage` in `copy`, and marks the bits that it sets.
///
/// A row of the copy has `width` pixels of `each` elements.
#[inline(always)]
fn update<T>(
    copy: &mut [T],
    (width, each): (usize, usize),
    damage: &Rect,
    unsent: &mut ChangeMap,
    compare: impl Fn((usize, usize), &mut [T], &mut [u64]),
) {
    let Rect { x, y } = damage.clone();
    let (part, words) = (each * x.start..each * x.end, x.len().div_ceil(64));
    let rows = copy[each * width * y.start..].chunks_exact_mut(each * width);
    let changed = &mut [0; LONGEST_SIDE.div_ceil(64)][..words];
    for (y, row) in y.zip(rows) {
        compare((x.start, y), &mut row[part.clone()], changed);
        if any_of(changed) != 0 {
            unsent.mark((x.start, y), changed);
            changed.fill(0);
        }
    }
}
