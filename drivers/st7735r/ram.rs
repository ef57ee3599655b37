// SPDX-License-Identifier: GPL-2.0

//! The copy of the chip's RAM. It is laid out as the picture is, since the chip does the turning.

use crate::{
    command::{
        self,
        Command, //
    },
    plan::Plan, //
};
use core::ops::{
    Range,
    RangeInclusive, //
};
use kernel::prelude::*;
use lcdkit::{
    bus::Bus,
    changes::{
        Changes,
        CAPACITY, //
    },
    geometry::{
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Frame, //
    }, //
};

/// CASET, RASET and RAMWR, each with what follows it.
const WINDOW_BYTES: usize = 11;
const WINDOW_TRANSFERS: usize = 6;

pub(crate) struct Ram {
    width: usize,
    origin: (usize, usize),
    /// In wire order. From `vmalloc()`, which does not round up to a power of two.
    pixels: VVec<u16>,
    /// For each row, the pixels that the chip does not have yet.
    unsent: KVec<Changes>,
}

impl Ram {
    /// Neither side of `picture` may exceed [`CAPACITY`].
    pub(crate) fn new(picture: Size, origin: (usize, usize)) -> Result<Self> {
        Ok(Self {
            width: picture.width,
            origin,
            pixels: VVec::from_elem(0, picture.rect().area(), GFP_KERNEL)?,
            unsent: KVec::from_elem(Changes::NONE, picture.height, GFP_KERNEL)?,
        })
    }

    /// Has the next [`Self::send`] write everything.
    pub(crate) fn distrust(&mut self) {
        self.unsent.fill(Changes::span(0..self.width));
    }

    pub(crate) fn is_sent(&self) -> bool {
        self.unsent
            .iter()
            .fold(Changes::NONE, |all, &row| all | row)
            == Changes::NONE
    }

    pub(crate) fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        let mut new = [0; CAPACITY];
        let new = &mut new[..damage.x.len()];
        let rows = self
            .pixels
            .chunks_exact_mut(self.width)
            .zip(&mut self.unsent);
        for (y, (row, unsent)) in damage.y.clone().zip(rows.skip(damage.y.start)) {
            converter.rgb565(frame, damage.x.start, y, new);
            if !converter.same(&row[damage.x.clone()], new) {
                unsent.update(row, damage.x.start, new);
            }
        }
    }

    /// Writes what the chip lacks.
    pub(crate) fn send(&mut self, bus: &mut dyn Bus) -> Result {
        let overhead = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost();
        for window in Plan::new(&self.unsent, overhead).windows() {
            Command::CaSet(addresses(self.origin.0, &window.x)?).send(bus)?;
            Command::RaSet(addresses(self.origin.1, &window.y)?).send(bus)?;
            let mut rows =
                (window.y).map(|y| self.pixels[y * self.width..][window.x.clone()].as_bytes());
            command::write_ram(bus, &mut rows)?;
        }
        self.unsent.fill(Changes::NONE);
        Ok(())
    }
}

fn addresses(origin: usize, range: &Range<usize>) -> Result<RangeInclusive<u16>> {
    Ok((origin + range.start).try_into()?..=(origin + range.end - 1).try_into()?)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7735r_ram)]
mod tests {
    use super::*;
    use lcdkit::testing::{
        Canvas,
        Random,
        Recorder, //
    };

    const SIDE: usize = 170;

    /// Applies the recorded windows to `chip`. Returns the bounding box's area of what changed.
    fn replay(bus: &mut Recorder, chip: &mut [u16]) -> usize {
        let (mut min, mut max) = ([SIDE; 2], [0; 2]);
        for window in core::mem::take(&mut bus.writes).chunks(WINDOW_TRANSFERS) {
            let range = |i: usize| usize::from(window[i].1[1])..=usize::from(window[i].1[3]);
            let places = range(3).flat_map(|y| range(1).map(move |x| [x, y]));
            for (at, pixel) in places.zip(window[5].1.chunks(2)) {
                let pixel = u16::from_be_bytes([pixel[0], pixel[1]]);
                if core::mem::replace(&mut chip[at[1] * SIDE + at[0]], pixel) != pixel {
                    min = [0, 1].map(|axis| min[axis].min(at[axis]));
                    max = [0, 1].map(|axis| max[axis].max(at[axis] + 1));
                }
            }
        }
        (min[0]..max[0]).len() * (min[1]..max[1]).len()
    }

    #[test]
    fn after_any_frames_and_clips_the_chip_holds_the_picture() -> Result {
        let mut random = Random(7);
        for _ in 0..60 {
            let mut canvas = Canvas::new(Size::new(1 + random.below(162), 1 + random.below(162)))?;
            let origin = (random.below(8), random.below(8));
            let mut ram = Ram::new(canvas.size, origin)?;
            // No grey is this colour, so the first frame changes every pixel.
            let mut chip = KVVec::from_elem(0xf800, SIDE * SIDE, GFP_KERNEL)?;
            let mut bus = Recorder::with_cost(random.below(3) * random.below(30));
            let overhead = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost;
            let mut clips = [canvas.size.rect(), canvas.size.rect()];
            ram.distrust();

            for _ in 0..8 {
                for clip in &clips {
                    ram.draw(&Converter::PORTABLE, &canvas.frame()?, clip);
                }
                ram.send(&mut bus)?;
                let cost = bus.cost();
                match replay(&mut bus, &mut chip) {
                    0 => assert_eq!(cost, 0),
                    bounding_box => assert!(cost <= overhead + 2 * bounding_box),
                }
                assert!(canvas.all(|at, [grey, ..]| {
                    let (five, six) = (u16::from(grey >> 3), u16::from(grey >> 2));
                    let place = (origin.1 + at.y.start) * SIDE + origin.0 + at.x.start;
                    chip[place] == five << 11 | six << 5 | five
                }));
                clips = [canvas.scribble(&mut random), canvas.scribble(&mut random)];
            }
        }
        Ok(())
    }
}
