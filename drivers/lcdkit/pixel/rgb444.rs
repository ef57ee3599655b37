// SPDX-License-Identifier: GPL-2.0

//! Conversion from RGB565 in wire order to 12 bits a pixel, with an ordered dither.
//!
//! Two pixels take three bytes, red first and high half first. A chip spreads the 16 levels evenly
//! from black to white, so each colour is scaled to 0..=240, gets a threshold of 0..=15 added, and
//! loses its low half. The threshold depends only on the place, so a pixel that stays the same is
//! always sent the same, and black and white are exact.

use super::Converter;

const BAYER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// The pixels that the vector unit takes at once.
pub(super) const GROUP: usize = 32;

/// Returns the scaled colours of an RGB565 pixel, as 0xRRGGBB.
const fn scaled(pixel: u32) -> u32 {
    let (red, green, blue) = (pixel >> 11, pixel >> 5 & 63, pixel & 31);
    let wide = (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | blue << 3 | blue >> 2;
    wide - (wide >> 4 & 0x0f_0f0f)
}

/// What each value of a pixel's first and of its second byte adds to [`scaled`].
static SCALED: [[u32; 256]; 2] = {
    let (mut table, mut byte) = ([[0; 256]; 2], 0);
    while byte < 256 {
        table[0][byte as usize] = scaled(byte << 8);
        table[1][byte as usize] = scaled(byte);
        byte += 1;
    }
    table
};

/// Returns a pixel as 0xRGB. No sum carries from one colour to the next.
#[inline(always)]
fn dithered(pixel: &[u8], threshold: u8) -> u32 {
    let sum = SCALED[0][usize::from(pixel[0])]
        .wrapping_add(SCALED[1][usize::from(pixel[1])])
        .wrapping_add(u32::from(threshold) * 0x01_0101);
    (sum >> 12 & 0xf00) | (sum >> 8 & 0xf0) | (sum >> 4 & 0xf)
}

#[inline(always)]
fn store(first: u32, second: u32, out: &mut [u8]) {
    out.copy_from_slice(&(first << 12 | second).to_be_bytes()[1..]);
}

/// Returns the thresholds of the four pixels from `(x, y)` on.
#[inline(always)]
fn thresholds((x, y): (usize, usize)) -> [u8; 4] {
    // CAST: It is less than 32.
    (u32::from_le_bytes(BAYER[y % 4]).rotate_right(8 * (x % 4) as u32)).to_le_bytes()
}

/// Fills a buffer with lines of pixels. They are not padded, so two lines may share a byte.
pub(crate) struct Rgb444<'a> {
    rest: &'a mut [u8],
    /// A pixel that waits for the other of its pair.
    odd: Option<u32>,
}

impl<'a> Rgb444<'a> {
    /// `out` is for an even number of pixels. What has no room in it is dropped.
    pub(crate) fn new(out: &'a mut [u8]) -> Self {
        Self {
            rest: out,
            odd: None,
        }
    }

    fn take(&mut self, pairs: usize) -> &'a mut [u8] {
        let (rest, taken) = (core::mem::take(&mut self.rest), 3 * pairs);
        let (taken, rest) = rest.split_at_mut(taken.min(rest.len() / 3 * 3));
        self.rest = rest;
        taken
    }

    /// Adds the pixels of `line`, the first of which has the place `(x, y)`.
    #[inline]
    pub(crate) fn push(
        &mut self,
        converter: &Converter<'_>,
        mut line: &[u8],
        (mut x, y): (usize, usize),
    ) {
        if let (Some(first), Some((second, rest))) = (self.odd, line.split_at_checked(2)) {
            if let out @ [_, _, _] = self.take(1) {
                store(first, dithered(second, thresholds((x, y))[0]), out);
            }
            (self.odd, line, x) = (None, rest, x + 1);
        }
        let pairs = line.len() / 4;
        converter.rgb444(line, (x, y), self.take(pairs));
        if let last @ [_, _] = &line[4 * pairs..] {
            self.odd = Some(dithered(last, thresholds((x + 2 * pairs, y))[0]));
        }
    }
}

impl Converter<'_> {
    /// Fills `out` with pairs of pixels from `line`, which has enough of them.
    #[inline(always)]
    fn rgb444(&self, line: &[u8], (x, y): (usize, usize), out: &mut [u8]) {
        let pixels = out.len() / 3 * 2;
        if let (Some(vector), Some(last)) = (self.vector, pixels.checked_sub(GROUP)) {
            let done = vector.rgb444(line, thresholds((x, y)), out);
            // A last group that overlaps the one before is quicker than a few single pairs.
            if done < pixels {
                let at = (x + last, y);
                vector.rgb444(&line[2 * last..], thresholds(at), &mut out[last / 2 * 3..]);
            }
            if done > 0 {
                return;
            }
        }
        let [mut a, mut b, mut c, mut d] = thresholds((x, y));
        for (pair, out) in line.chunks_exact(4).zip(out.chunks_exact_mut(3)) {
            store(dithered(&pair[..2], a), dithered(&pair[2..], b), out);
            (a, b, c, d) = (c, d, a, b);
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_rgb444)]
mod tests {
    use super::*;
    use crate::testing::Random;
    use kernel::prelude::*;

    #[test]
    fn two_pixels_take_three_bytes_and_lines_are_not_padded() {
        let (red, green, blue, white) = ([0xf8, 0], [0x07, 0xe0], [0, 0x1f], [0xff; 2]);
        let mut bytes = [0xaa; 10];
        let mut out = Rgb444::new(&mut bytes);
        for (y, line) in [[red, green, blue], [white, [0; 2], red], [white; 3]]
            .iter()
            .enumerate()
        {
            out.push(&Converter::PORTABLE, line.as_flattened(), (0, y));
        }
        assert_eq!(bytes, *b"\xf0\x00\xf0\x00\xff\xff\x00\x0f\x00\xaa");
    }

    /// So a gradient keeps as many steps as it has in 16 bits.
    #[test]
    fn every_colour_is_kept_on_average() {
        for pixel in (0..64u16).map(|n| (n / 2) << 11 | n << 5 | (n % 32)) {
            let sum = |shift: u32| -> u32 {
                let all = BAYER.as_flattened().iter();
                all.map(|&t| dithered(&pixel.to_be_bytes(), t) >> shift & 15)
                    .sum()
            };
            for (from, most, to) in [(11, 31, 8), (5, 63, 4), (0, 31, 0)] {
                // Both are in parts of 240 times `most`.
                let level = u32::from(pixel) >> from & most;
                assert!((sum(to) * most).abs_diff(level * 240) < 3 * most / 2);
            }
        }
    }

    #[test]
    fn each_converter_dithers_a_pixel_by_its_place_alone() -> Result {
        const LONGEST: usize = 100;
        let mut random = Random(26);
        let mut pixels = KVec::from_elem(0, 4 * LONGEST, GFP_KERNEL)?;
        let mut bytes = KVec::from_elem(0, 3 * LONGEST, GFP_KERNEL)?;
        for width in 1..=LONGEST {
            pixels.fill_with(|| random.bits() as u8);
            let (pixels, bytes) = (&pixels[..4 * width], &mut bytes[..3 * width]);
            let (left, top, mut is_right) = (random.below(8), random.below(8), true);
            let mut check = |converter: &Converter<'_>| {
                bytes.fill(0);
                let mut out = Rgb444::new(bytes);
                for (y, line) in pixels.chunks(2 * width).enumerate() {
                    out.push(converter, line, (left, top + y));
                }
                is_right &= pixels.chunks(2).enumerate().all(|(n, pixel)| {
                    let both = u16::from_be_bytes([bytes[3 * n / 2], bytes[3 * n / 2 + 1]]);
                    let threshold = BAYER[(top + n / width) % 4][(left + n % width) % 4];
                    u32::from(both >> (4 - n % 2 * 4) & 0xfff) == dithered(pixel, threshold)
                });
            };
            check(&Converter::PORTABLE);
            Converter::with_fastest(&mut check);
            assert!(is_right);
        }
        Ok(())
    }
}
