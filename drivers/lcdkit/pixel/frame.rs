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
    Xrgb8888,
    /// 16 bits, little-endian.
    Rgb565,
    /// 1 bit, set for white, with the leftmost pixel in bit 7.
    R1,
}

impl Format {
    /// Returns the size of a pixel in bits.
    pub const fn bits(self) -> usize {
        match self {
            Self::Xrgb8888 => 32,
            Self::Rgb565 => 16,
            Self::R1 => 1,
        }
    }
}

/// A picture in memory that its owner may still be drawing in.
///
/// Coordinates count from the top left of the screen, and must lie on it.
pub struct Frame<'a> {
    memory: Mapping<'a>,
    format: Format,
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
        let row_at = |y: usize| y.checked_mul(pitch)?.checked_add(offset);
        let row_len = visible.x.end.checked_mul(format.bits())?.div_ceil(8);
        let end = row_at(visible.y.end.checked_sub(1)?)?.checked_add(row_len)?;
        (end <= memory.size()).then_some(Self {
            memory,
            format,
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
    fn offset(&self, x: usize, y: usize, bits: usize) -> usize {
        let row = y.wrapping_mul(self.pitch).wrapping_add(self.top);
        row.wrapping_add(x.wrapping_add(self.left).wrapping_mul(bits) / 8)
    }

    /// Borrows `count` values from pixel `(x, y)` on, if the memory can be read directly.
    #[inline(always)]
    pub(super) fn run<T: FromBytes>(
        &self,
        (x, y): (usize, usize),
        format: Format,
        count: usize,
    ) -> Option<&'a [Volatile<T>]> {
        self.memory.slice(self.offset(x, y, format.bits()), count)
    }

    /// Reads one pixel as XRGB8888. This is slow, but works for any format, memory and alignment.
    pub(super) fn pixel(&self, x: usize, y: usize) -> u32 {
        let offset = self.offset(x, y, self.format.bits());
        match self.format {
            Format::Xrgb8888 => u32::from_le_bytes(self.memory.read(offset)),
            Format::Rgb565 => {
                let pixel = u32::from(u16::from_le_bytes(self.memory.read(offset)));
                (pixel & 0xf800) << 8 | (pixel & 0x07e0) << 5 | (pixel & 0x001f) << 3
            }
            Format::R1 => match self.memory.read(offset) {
                [bits] if bits & (0x80 >> (x.wrapping_add(self.left) % 8)) != 0 => 0xff_ffff,
                _ => 0,
            },
        }
    }
}
