// SPDX-License-Identifier: GPL-2.0

//! The pixel formats that can be read.

use crate::yuv::Yuv;
use bytemuck::cast_slice;
use drm::buffer::DrmFourcc;

/// Where a channel is in a little-endian pixel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub shift: u32,
    pub bits: u32,
}

impl Field {
    /// Returns what takes the channel out of a pixel, as 0 to 255. An absent one is 255.
    #[inline]
    fn reader(self) -> impl Fn(u32) -> u32 {
        let most = (1 << self.bits) - 1;
        let (factor, bias) = match most {
            0 => (0, 255 << 16),
            _ => (((255 << 16) + most / 2) / most, 1 << 15),
        };
        move |pixel: u32| {
            let level = pixel.wrapping_shr(self.shift) & most;
            level.wrapping_mul(factor).wrapping_add(bias) >> 16
        }
    }
}

/// RGB, with each pixel in two to four bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Packed {
    pub(crate) bytes: usize,
    /// Alpha, red, green and blue.
    fields: [Field; 4],
}

impl Packed {
    /// Takes alpha, red, green and blue. Alpha may have no bits.
    pub fn new(bits: u32, fields: [Field; 4]) -> Option<Self> {
        let fits = |field: &Field| field.bits <= 10 && field.shift <= bits - field.bits;
        let is_sound = matches!(bits, 16 | 24 | 32)
            && fields.iter().all(fits)
            && fields[1..].iter().all(|field| field.bits > 0);
        let bytes = bits as usize / 8;
        is_sound.then_some(Self { bytes, fields })
    }

    /// Takes the channels as DRM names them, from the highest bits down.
    fn named(order: &str, widths: &[u32]) -> Option<Self> {
        let (mut fields, mut shift) = ([Field { shift: 0, bits: 0 }; 4], 0);
        for (letter, &bits) in order.chars().rev().zip(widths.iter().rev()) {
            if let Some(channel) = "ARGB".find(letter) {
                fields[channel] = Field { shift, bits };
            }
            shift += bits;
        }
        Self::new(shift, fields)
    }

    /// Returns whether pixels can be averaged a byte at a time, as they are.
    pub(crate) fn is_bytewise(&self) -> bool {
        let is_byte = |field: &Field| field.bits == 0 || (field.bits, field.shift % 8) == (8, 0);
        self.bytes == 4 && self.fields.iter().all(is_byte)
    }

    /// Returns whether pixels are 0xAARRGGBB or 0xXXRRGGBB already.
    pub(crate) fn is_argb(&self) -> bool {
        self.is_bytewise() && self.fields[1..].iter().map(|f| f.shift).eq([16, 8, 0])
    }

    /// Returns what turns a pixel into 0xAARRGGBB.
    #[inline]
    pub(crate) fn reader(&self) -> impl Fn(u32) -> u32 {
        let [alpha, red, green, blue] = self.fields.map(Field::reader);
        move |pixel| (alpha(pixel) << 24) | (red(pixel) << 16) | (green(pixel) << 8) | blue(pixel)
    }

    /// Writes a row of 0xRRGGBB at the start of `to`, in this format.
    pub fn pack(&self, row: &[u32], to: &mut [u8]) {
        for (pixel, to) in row.iter().zip(to.chunks_exact_mut(self.bytes)) {
            let levels = pixel.to_be_bytes().into_iter().zip(self.fields).skip(1);
            let bits =
                levels.map(|(level, f)| ((u32::from(level) * 0x101) >> (16 - f.bits)) << f.shift);
            to.copy_from_slice(&bits.fold(0, |a, b| a | b).to_le_bytes()[..self.bytes]);
        }
    }

    /// Fills `to` with 0xAARRGGBB.
    pub(crate) fn unpack(&self, row: &[u32], to: &mut [u32]) {
        let (read, to) = (self.reader(), to.iter_mut());
        match self.bytes {
            2 => (to.zip(cast_slice::<_, u16>(row))).for_each(|(to, &p)| *to = read(p.into())),
            3 => (to.zip(cast_slice::<_, u8>(row).chunks_exact(3)))
                .for_each(|(to, p)| *to = read(u32::from_le_bytes([p[0], p[1], p[2], 0]))),
            _ => to.zip(row).for_each(|(to, &pixel)| *to = read(pixel)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Rgb(Packed),
    Yuv(Yuv),
}

/// One of the surfaces that a format has.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    /// The size of a sample.
    pub bytes: usize,
    /// How many pixels share a sample, across and down.
    pub span: (usize, usize),
}

impl Format {
    pub(crate) fn from_fourcc(fourcc: DrmFourcc) -> Option<Self> {
        use DrmFourcc::*;
        let rgb = |order, widths: &[u32]| Packed::named(order, widths).map(Self::Rgb);
        let yuv = |span, is_paired, is_swapped| {
            Some(Self::Yuv(Yuv {
                span,
                is_paired,
                is_swapped,
            }))
        };
        match fourcc {
            Xrgb8888 => rgb("XRGB", &[8; 4]),
            Argb8888 => rgb("ARGB", &[8; 4]),
            Xbgr8888 => rgb("XBGR", &[8; 4]),
            Abgr8888 => rgb("ABGR", &[8; 4]),
            Rgbx8888 => rgb("RGBX", &[8; 4]),
            Rgba8888 => rgb("RGBA", &[8; 4]),
            Bgrx8888 => rgb("BGRX", &[8; 4]),
            Bgra8888 => rgb("BGRA", &[8; 4]),
            Rgb888 => rgb("RGB", &[8; 3]),
            Bgr888 => rgb("BGR", &[8; 3]),
            Rgb565 => rgb("RGB", &[5, 6, 5]),
            Bgr565 => rgb("BGR", &[5, 6, 5]),
            Xrgb1555 => rgb("XRGB", &[1, 5, 5, 5]),
            Argb1555 => rgb("ARGB", &[1, 5, 5, 5]),
            Xrgb2101010 => rgb("XRGB", &[2, 10, 10, 10]),
            Argb2101010 => rgb("ARGB", &[2, 10, 10, 10]),
            Xbgr2101010 => rgb("XBGR", &[2, 10, 10, 10]),
            Abgr2101010 => rgb("ABGR", &[2, 10, 10, 10]),
            Nv12 => yuv((2, 2), true, false),
            Nv21 => yuv((2, 2), true, true),
            Nv16 => yuv((2, 1), true, false),
            Nv61 => yuv((2, 1), true, true),
            Yuv420 => yuv((2, 2), false, false),
            Yvu420 => yuv((2, 2), false, true),
            Yuv422 => yuv((2, 1), false, false),
            Yvu422 => yuv((2, 1), false, true),
            _ => None,
        }
    }

    pub(crate) fn has_alpha(&self) -> bool {
        matches!(self, Self::Rgb(packed) if packed.fields[0].bits > 0)
    }

    pub(crate) fn parts(&self) -> Vec<Part> {
        let part = |bytes, span| Part { bytes, span };
        match *self {
            Self::Rgb(packed) => vec![part(packed.bytes, (1, 1))],
            Self::Yuv(yuv) if yuv.is_paired => vec![part(1, (1, 1)), part(2, yuv.span)],
            Self::Yuv(yuv) => vec![part(1, (1, 1)), part(1, yuv.span), part(1, yuv.span)],
        }
    }
}
