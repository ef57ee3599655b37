// SPDX-License-Identifier: GPL-2.0

//! Reads the chip's RAM, and compares it with the picture.

use crate::{
    bus::Bus,
    dbi::{
        command,
        tables::opcode::*,
        update::{
            encode::Source,
            Updater, //
        }, //
    },
    geometry::Rect, //
};
use kernel::prelude::*;

/// The chips are rated for 6.67 MHz.
pub(super) const READ_HZ: u32 = 6_000_000;

/// The most bytes that come before the first pixel, with one for a pixel that straddles two.
const LEAD: usize = 3;

/// How a chip gives its pixels. Chips differ, and so do the sources on them.
#[derive(Clone, Copy, Default)]
struct Layout {
    dummy_clocks: usize,
    is_rgb565: bool,
    is_swapped: bool,
}

impl Layout {
    fn all() -> impl Iterator<Item = Self> {
        [8, 9, 16, 1, 0].into_iter().flat_map(|dummy_clocks| {
            (0..4).map(move |bits| Self {
                dummy_clocks,
                is_rgb565: bits & 1 != 0,
                is_swapped: bits & 2 != 0,
            })
        })
    }

    /// Returns the `n`th pixel of an answer, in RGB565.
    fn pixel(self, answer: &[u8], n: usize) -> u16 {
        let first = self.dummy_clocks / 8 + n * if self.is_rgb565 { 2 } else { 3 };
        let bytes = [0, 1, 2, 3].map(|i| answer.get(first + i).copied().unwrap_or(0));
        let [a, b, c, _] = (u32::from_be_bytes(bytes) << (self.dummy_clocks % 8)).to_be_bytes();
        let pixel = if self.is_rgb565 {
            u16::from_be_bytes([a, b])
        } else {
            rgb565([a, b, c])
        };
        if self.is_swapped {
            return pixel >> 11 | pixel & 0x07e0 | pixel << 11;
        }
        pixel
    }

    fn count_wrong(self, answer: &[u8], expected: impl Iterator<Item = u16>) -> usize {
        expected
            .enumerate()
            .filter(|&(n, pixel)| self.pixel(answer, n) != pixel)
            .count()
    }
}

fn rgb565([red, green, blue]: [u8; 3]) -> u16 {
    u16::from(red >> 3) << 11 | u16::from(green >> 2) << 5 | u16::from(blue >> 3)
}

/// Returns the pixels of `rect` in the order that they are sent, cut to RGB565.
fn pixels_in<'a>(update: &'a Updater, rect: &Rect) -> impl Iterator<Item = u16> + 'a {
    let Source { bytes, size, each } = update.picture.source();
    let places = update.sender.encoder.order(rect.clone());
    places.map(
        move |(x, y)| match bytes[each * (y * size.width + x)..][..each] {
            [first, second, third] => rgb565([first, second, third]),
            ref pair => u16::from(pair[0]) << 8 | u16::from(pair[1]),
        },
    )
}

/// Returns how many of the chip's pixels differ from the copy's, which should be noise: the first
/// row says which layout the chip has. This changes the pixel format.
pub(super) fn count_wrong(bus: &mut dyn Bus, update: &mut Updater) -> Result<usize> {
    let place = update.sender.window.place;
    let size = place.picture;
    // A window may be widened by a row and a column.
    let columns = (bus.longest_read().saturating_sub(LEAD) / 6).clamp(2, size.width + 1) - 1;
    let mut answer = KVec::with_capacity(LEAD + 6 * (columns + 1), GFP_KERNEL)?;
    // An ST7789 can be read only in 18 bits.
    command::send(bus, COLMOD, &[BITS_18])?;

    let (mut layout, mut wrong, mut x, mut y) = (None, 0, 0, 0);
    while y < size.height {
        let rect = place.widen(Rect::new(x..size.width.min(x + columns), y..y + 1));
        update.sender.window.open(bus, &rect)?;
        answer.clear();
        (0..LEAD + 3 * rect.area()).try_for_each(|_| answer.push(0, GFP_KERNEL))?;
        bus.read(RAMRD, &mut answer, READ_HZ)?;

        let wrong_in = |layout: &Layout| layout.count_wrong(&answer, pixels_in(update, &rect));
        let best = || Layout::all().min_by_key(wrong_in).unwrap_or_default();
        wrong += wrong_in(layout.get_or_insert_with(best));
        (x, y) = rect.next_in(size);
    }
    Ok(wrong)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_readback)]
mod tests {
    use super::*;

    #[test]
    fn each_chips_answer_fits_exactly_one_layout() {
        let answers: [(&[u8], _); 4] = [
            (b"\x00\xf8\x04\x10\x08\x80\xe0", (8, false, false)),
            (b"\x00\x7c\x02\x08\x04\x40\x70\x00", (9, false, false)),
            (b"\x00\x00\x10\x04\xf8\xe0\x80\x08", (16, false, true)),
            (b"\x00\xf8\x22\x0c\x1c", (8, true, false)),
        ];
        for (answer, expected) in answers {
            let fits =
                |layout: &Layout| layout.count_wrong(answer, [0xf822, 0x0c1c].into_iter()) == 0;
            let found = Layout::all().filter(fits);
            assert!(found
                .map(|l| (l.dummy_clocks, l.is_rgb565, l.is_swapped))
                .eq([expected]));
        }
    }
}
