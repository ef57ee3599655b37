// SPDX-License-Identifier: GPL-2.0

//! The part of a client's buffer that is on screen.

use crate::{
    geometry::Rect,
    sys::memory::{
        Mapping,
        Volatile, //
    }, //
};
use kernel::prelude::*;

/// A pixel format, named as in DRM.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// 32 bits, little-endian: blue in the first byte, the last unused.
    ///
    /// A chip that takes this also gets the other formats that have a byte for each colour, under
    /// this name. The converter tells them apart.
    Xrgb8888,
    /// 16 bits, little-endian.
    Rgb565,
    /// 1 bit, set for white, with the leftmost pixel in bit 7.
    R1,
}

/// The bytes of a pixel that has one for each colour, in the order that they have in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Bgrx,
    Rgbx,
    Xbgr,
    Xrgb,
    Bgr,
    Rgb,
}

impl Layout {
    /// Returns the number of bytes, and where red, green and blue are among them.
    pub(crate) const fn places(self) -> (usize, [usize; 3]) {
        match self {
            Self::Bgrx => (4, [2, 1, 0]),
            Self::Rgbx => (4, [0, 1, 2]),
            Self::Xbgr => (4, [3, 2, 1]),
            Self::Xrgb => (4, [1, 2, 3]),
            Self::Bgr => (3, [2, 1, 0]),
            Self::Rgb => (3, [0, 1, 2]),
        }
    }
}

/// A picture in memory that its owner may still be drawing in.
///
/// Coordinates count from the top left of the screen, and must lie on it.
pub struct Frame<'a> {
    memory: Mapping<'a>,
    format: Format,
    /// Matters only for [`Format::Xrgb8888`].
    pub(super) layout: Layout,
    /// The size of a pixel.
    bits: usize,
    /// The offset of the screen's first row.
    top: usize,
    pitch: usize,
    /// The buffer's column at the screen's left edge.
    left: usize,
}

impl<'a> Frame<'a> {
    /// Describes the `visible` part of a buffer, if `memory` holds all of it.
    pub fn new(
        memory: Mapping<'a>,
        format: Format,
        offset: usize,
        pitch: usize,
        visible: &Rect,
    ) -> Option<Self> {
        Self::with_layout(memory, (format, Layout::Bgrx), offset, pitch, visible)
    }

    pub(crate) fn with_layout(
        memory: Mapping<'a>,
        (format, layout): (Format, Layout),
        offset: usize,
        pitch: usize,
        visible: &Rect,
    ) -> Option<Self> {
        let bits = match format {
            Format::Xrgb8888 => 8 * layout.places().0,
            Format::Rgb565 => 16,
            Format::R1 => 1,
        };
        let row_at = |y: usize| y.checked_mul(pitch)?.checked_add(offset);
        let row_len = visible.x.end.checked_mul(bits)?.div_ceil(8);
        let end = row_at(visible.y.end.checked_sub(1)?)?.checked_add(row_len)?;
        (end <= memory.size()).then_some(Self {
            memory,
            format,
            layout,
            bits,
            top: row_at(visible.y.start)?,
            pitch,
            left: visible.x.start,
        })
    }

    /// Returns the pixel format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Wrapping is cheaper than checking, and the mapping refuses an offset that is out of range.
    #[inline(always)]
    fn offset(&self, x: usize, y: usize) -> usize {
        let row = y.wrapping_mul(self.pitch).wrapping_add(self.top);
        row.wrapping_add(x.wrapping_add(self.left).wrapping_mul(self.bits) / 8)
    }

    /// Borrows `count` values from pixel `(x, y)` on, if the memory can be read directly.
    #[inline(always)]
    pub(super) fn run<T: FromBytes>(
        &self,
        (x, y): (usize, usize),
        count: usize,
    ) -> Option<&'a [Volatile<T>]> {
        self.memory.slice(self.offset(x, y), count)
    }

    /// Borrows the bytes of `count` pixels, in the same way. A pixel must be whole bytes.
    #[inline(always)]
    pub(super) fn bytes(&self, at: (usize, usize), count: usize) -> Option<&'a [Volatile<u8>]> {
        self.run(at, count.wrapping_mul(self.bits / 8))
    }

    /// Returns whether a pixel is a little-endian XRGB8888 word.
    #[inline(always)]
    pub(super) fn is_native(&self) -> bool {
        (self.format, self.layout) == (Format::Xrgb8888, Layout::Bgrx)
    }

    /// Reads one pixel as XRGB8888. This is slow, but works for any format, memory and alignment.
    #[inline]
    pub(super) fn pixel(&self, x: usize, y: usize) -> u32 {
        let offset = self.offset(x, y);
        match self.format {
            Format::Xrgb8888 => {
                let (size, places) = self.layout.places();
                let [red, green, blue] = match self.memory.slice::<u8>(offset, size) {
                    Some(bytes) => places.map(|at| bytes[at].get()),
                    None => places.map(|at| self.memory.read::<1>(offset.wrapping_add(at))[0]),
                };
                u32::from_be_bytes([0, red, green, blue])
            }
            Format::Rgb565 => {
                let pixel = u32::from(u16::from_le_bytes(self.memory.read(offset)));
                (pixel & 0xf800) << 8 | (pixel & 0x07e0) << 5 | (pixel & 0x001f) << 3
            }
            Format::R1 => {
                let bits = match self.memory.slice::<u8>(offset, 1) {
                    Some([bits]) => bits.get(),
                    _ => self.memory.read::<1>(offset)[0],
                };
                0xff_ffff * u32::from(bits >> (7 - x.wrapping_add(self.left) % 8) & 1)
            }
        }
    }
}
