// SPDX-License-Identifier: GPL-2.0

//! The copy of the chip's RAM, and the cheapest writes that bring the chip up to it.
//!
//! Rotation and flips are done here rather than by the chip. It cannot transpose, and its own
//! mirrors move the offsets in ways that depend on how the glass is bonded.

use crate::{
    command::{
        Column,
        Command,
        Page, //
    },
    variant::{
        COLUMNS,
        ROWS, //
    },
    wire, //
};
use core::ops::Range;
use kernel::prelude::*;
use lcdkit::{
    bus::{
        Bus,
        Kind, //
    },
    changes::Changes,
    geometry::{
        mirrored,
        Orientation,
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Dither,
        Frame, //
    }, //
};

/// Eight for the picture, and one for the icon row, which stays clear.
const PAGES: usize = ROWS / 8 + 1;

/// Which pixels come out dark.
#[derive(Clone, Copy)]
pub(crate) struct Shading {
    pub(crate) dither: Dither,
    /// The light ones do, as with fbtft. Without dithering that is all but black.
    pub(crate) negative: bool,
}

impl Shading {
    fn convert(
        self,
        converter: &Converter<'_>,
        frame: &Frame<'_>,
        (x, rows): (usize, &[usize; 8]),
        out: &mut [u8],
    ) {
        if self.negative && self.dither == Dither::None {
            return converter.non_black(frame, x, rows, out);
        }
        converter.mono(frame, x, rows, self.dither, out);
        if self.negative {
            out.iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

pub(crate) struct Ram {
    glass: Size,
    orientation: Orientation,
    column_offset: usize,
    pages: [[u8; COLUMNS]; PAGES],
    /// The bytes that the chip does not have yet.
    unsent: [Changes; PAGES],
}

impl Ram {
    /// The glass must fit in the RAM at `column_offset`.
    pub(crate) fn new(glass: Size, orientation: Orientation, column_offset: usize) -> Self {
        Self {
            glass,
            orientation,
            column_offset,
            pages: [[0; COLUMNS]; PAGES],
            unsent: [Changes::NONE; PAGES],
        }
    }

    /// Has the next [`Self::send`] write everything.
    pub(crate) fn distrust(&mut self) {
        self.unsent = [Changes::span(0..COLUMNS); PAGES];
    }

    pub(crate) fn is_sent(&self) -> bool {
        self.unsent.iter().all(|&page| page == Changes::NONE)
    }

    pub(crate) fn draw(
        &mut self,
        converter: &Converter<'_>,
        frame: &Frame<'_>,
        damage: &Rect,
        shading: Shading,
    ) {
        let Orientation {
            transpose,
            mirror_x,
            mirror_y,
        } = self.orientation;
        let Size { width, height } = self.glass;
        let area = self.orientation.to_glass(damage, self.glass);
        let pages = area.y.start / 8..area.y.end.div_ceil(8);

        // Converts the picture's rows for eight lines of the glass, starting at `first` of `lines`
        // and repeating the last. `out` follows `across`, which is in the glass's direction too.
        let convert = |(first, lines, mirror_lines): (usize, usize, bool),
                       (across, len, mirror): (&Range<usize>, usize, bool),
                       out: &mut [u8]| {
            let rows = core::array::from_fn(|k| {
                let line = (first + k).min(lines - 1);
                mirrored(mirror_lines, &(line..line + 1), lines).start
            });
            let out = &mut out[..across.len()];
            let x = mirrored(mirror, across, len).start;
            shading.convert(converter, frame, (x, &rows), out);
            if mirror {
                out.reverse();
            }
        };

        let mut strip = [0; COLUMNS];
        if !transpose {
            for page in pages {
                convert(
                    (8 * page, height, mirror_y),
                    (&area.x, width, mirror_x),
                    &mut strip,
                );
                self.store(page, area.x.start, &strip[..area.x.len()]);
            }
            return;
        }
        let rows = 8 * pages.start..height.min(8 * pages.end);
        for x in area.x.clone().step_by(8) {
            convert((x, width, mirror_x), (&rows, height, mirror_y), &mut strip);
            for (page, block) in pages.clone().zip(strip.chunks_exact(8)) {
                self.store(page, x, &transposed(block)[..8.min(area.x.end - x)]);
            }
        }
    }

    fn store(&mut self, page: usize, x: usize, bytes: &[u8]) {
        let column = self.column_offset + x;
        self.unsent[page].update(&mut self.pages[page], column, bytes);
    }

    /// Writes what the chip lacks. A gap is written over unless readdressing is cheaper.
    pub(crate) fn send(&mut self, bus: &mut dyn Bus) -> Result {
        let readdressing = 2 + 2 * bus.transfer_cost();
        for (number, (bytes, unsent)) in self.pages.iter().zip(&mut self.unsent).enumerate() {
            let mut page = Some(Command::Page(Page::new(number)?));
            for span in unsent.spans(readdressing) {
                let column = Command::Column(Column::new(span.start)?);
                wire::send(bus, [page.take(), Some(column)].into_iter().flatten())?;
                bus.write(Kind::Pixels, &bytes[span])?;
            }
            *unsent = Changes::NONE;
        }
        Ok(())
    }
}

/// Transposes 8x8 bits: bit `k` of byte `j` becomes bit `j` of byte `k`.
fn transposed(block: &[u8]) -> [u8; 8] {
    let mut bits = block
        .iter()
        .rev()
        .fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    for (distance, mask) in [
        (7, 0x00aa_00aa_00aa_00aa),
        (14, 0x0000_cccc_0000_cccc),
        (28, 0x0000_0000_f0f0_f0f0),
    ] {
        let swapped = (bits ^ bits >> distance) & mask;
        bits ^= swapped | swapped << distance;
    }
    bits.to_le_bytes()
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7565s_ram)]
mod tests {
    use super::*;
    use lcdkit::testing::{
        Canvas,
        Random,
        Recorder, //
    };

    const PLAIN: Shading = Shading {
        dither: Dither::None,
        negative: false,
    };

    /// Applies the recorded writes to `chip`, and returns their cost.
    fn replay(bus: &mut Recorder, chip: &mut [[u8; COLUMNS]; PAGES]) -> usize {
        let cost = bus.cost();
        let (mut page, mut column) = (0, 0);
        for (kind, bytes) in core::mem::take(&mut bus.writes) {
            for byte in bytes {
                match (kind, usize::from(byte)) {
                    (Kind::Command, n @ 0xb0..) => page = n & 15,
                    (Kind::Command, n @ 0x10..) => column = (n & 15) << 4 | column & 15,
                    (Kind::Command, n) => column = column & !15 | n,
                    _ => {
                        chip[page][column] = byte;
                        column += 1;
                    }
                }
            }
        }
        cost
    }

    #[test]
    fn after_any_frames_and_clips_the_chip_holds_the_picture() -> Result {
        let mut random = Random(6);
        for round in 0..96 {
            let glass = Size::new(1 + random.below(COLUMNS), 1 + random.below(ROWS));
            let offset = random.below(COLUMNS - glass.width + 1);
            let orientation = Orientation::new(round, round & 4 != 0, round & 8 != 0);
            let mut ram = KBox::new(Ram::new(glass, orientation, offset), GFP_KERNEL)?;
            let mut chip = KBox::new([[0x5a; COLUMNS]; PAGES], GFP_KERNEL)?;
            let mut canvas = Canvas::new(orientation.picture_size(glass))?;
            let mut bus = Recorder::with_cost(random.below(30));
            let mut clips = [canvas.size.rect(), canvas.size.rect()];
            ram.distrust();

            for _ in 0..8 {
                for clip in &clips {
                    ram.draw(&Converter::PORTABLE, &canvas.frame()?, clip, PLAIN);
                }
                let extents = || ram.unsent.iter().flat_map(|page| page.spans(COLUMNS));
                let left = extents().map(|x| x.start).min().unwrap_or(0);
                let right = extents().map(|x| x.end).max().unwrap_or(0);
                let (pages, width) = (extents().count(), right - left);
                let bounding_box = pages * (3 + width + 2 * bus.transfer_cost);
                ram.send(&mut bus)?;
                assert!(replay(&mut bus, &mut chip) <= bounding_box);

                assert!(canvas.all(|at, [_, green, _, _]| {
                    let at = orientation.to_glass(at, glass);
                    let dark = chip[at.y.start / 8][offset + at.x.start] >> (at.y.start % 8) & 1;
                    (dark == 1) == (green < 128)
                }));
                clips = [canvas.scribble(&mut random), canvas.scribble(&mut random)];
            }
        }
        Ok(())
    }

    #[test]
    fn a_gap_is_skipped_only_when_that_is_cheaper() -> Result {
        let mut ram = KBox::new(
            Ram::new(Size::new(128, 64), Orientation::default(), 4),
            GFP_KERNEL,
        )?;
        let mut bus = Recorder::with_cost(1);
        ram.store(2, 12, &[1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 3]);
        ram.send(&mut bus)?;
        assert!(bus.take_matches(&[
            // The offset is added before the column is split into halves.
            (Kind::Command, &[0xb2, 0x11, 0x00]),
            (Kind::Pixels, &[1, 0, 0, 0, 0, 2]),
            (Kind::Command, &[0x11, 0x0b]),
            (Kind::Pixels, &[3]),
        ]));
        Ok(())
    }
}
