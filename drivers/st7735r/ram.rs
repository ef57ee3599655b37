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

/// An address that the chip should have is sent all the same after so many windows, in case noise
/// has changed it.
const TRUSTED_WINDOWS: u8 = 64;

static BLACK_ROW: [u8; 2 * CAPACITY] = [0; 2 * CAPACITY];

/// The columns and rows that the chip's window has, where known.
#[derive(Default)]
struct Window {
    addresses: [Option<RangeInclusive<u16>>; 2],
    age: u8,
}

impl Window {
    fn set(&mut self, bus: &mut dyn Bus, wanted: [RangeInclusive<u16>; 2]) -> Result {
        // After an error nothing is known.
        let Self {
            mut addresses,
            mut age,
        } = core::mem::take(self);
        if age == TRUSTED_WINDOWS {
            (addresses, age) = Default::default();
        }
        let commands = [Command::CaSet, Command::RaSet];
        for ((known, wanted), command) in addresses.iter_mut().zip(wanted).zip(commands) {
            if known.replace(wanted.clone()).as_ref() != Some(&wanted) {
                command(wanted).send(bus)?;
            }
        }
        *self = Self {
            addresses,
            age: age + 1,
        };
        Ok(())
    }
}

pub(crate) struct Ram {
    width: usize,
    origin: (usize, usize),
    /// In wire order. From `vmalloc()`, which does not round up to a power of two.
    pixels: VVec<u16>,
    /// For each row, the pixels that the chip does not have yet.
    unsent: KVec<Changes>,
    /// All rows that have any, and all such columns.
    rows: Range<usize>,
    columns: Changes,
    window: Window,
    /// Black is sent in place of `pixels`.
    black: bool,
}

impl Ram {
    /// Neither side of `picture` may exceed [`CAPACITY`].
    pub(crate) fn new(picture: Size, origin: (usize, usize)) -> Result<Self> {
        Ok(Self {
            width: picture.width,
            origin,
            pixels: VVec::from_elem(0, picture.rect().area(), GFP_KERNEL)?,
            unsent: KVec::from_elem(Changes::NONE, picture.height, GFP_KERNEL)?,
            rows: 0..0,
            columns: Changes::NONE,
            window: Window::default(),
            black: false,
        })
    }

    /// Has the next [`Self::send`] write everything.
    pub(crate) fn distrust(&mut self) {
        (self.rows, self.columns) = (0..self.unsent.len(), Changes::span(0..self.width));
        self.unsent.fill(self.columns);
        self.window = Window::default();
    }

    pub(crate) fn set_black(&mut self, black: bool) {
        if core::mem::replace(&mut self.black, black) != black {
            self.distrust();
        }
    }

    pub(crate) fn is_sent(&self) -> bool {
        self.rows.is_empty()
    }

    /// Returns the bounding box of what the chip lacks.
    pub(crate) fn unsent_area(&self) -> Option<Rect> {
        Some(Rect::new(self.columns.extent()?, self.rows.clone()))
    }

    pub(crate) fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        let rows = self.pixels[damage.y.start * self.width..].chunks_exact_mut(self.width);
        let rows = rows.zip(&mut self.unsent[damage.y.clone()]);
        for (y, (row, unsent)) in damage.y.clone().zip(rows) {
            let changed =
                converter.update_rgb565(frame, damage.x.start, y, &mut row[damage.x.clone()]);
            if changed != Changes::NONE {
                (*unsent, self.columns) = (*unsent | changed, self.columns | changed);
                let top = if self.rows.is_empty() {
                    y
                } else {
                    self.rows.start.min(y)
                };
                self.rows = top..self.rows.end.max(y + 1);
            }
        }
    }

    /// Writes what the chip lacks, in the windows that take the least time.
    pub(crate) fn send(&mut self, bus: &mut dyn Bus) -> Result {
        let overhead = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost();
        self.send_windows(bus, overhead)
    }

    /// Writes it in one window.
    pub(crate) fn send_at_once(&mut self, bus: &mut dyn Bus) -> Result {
        self.send_windows(bus, 2 * self.pixels.len())
    }

    fn send_windows(&mut self, bus: &mut dyn Bus, overhead: usize) -> Result {
        let Some(area) = self.unsent_area() else {
            return Ok(());
        };
        for Rect { x, y } in Plan::new(&self.unsent, &area, overhead).windows() {
            let wanted = [addresses(self.origin.0, &x)?, addresses(self.origin.1, &y)?];
            self.window.set(bus, wanted)?;
            let rows = &self.pixels[y.start * self.width..y.end * self.width];
            if self.black {
                let row = &BLACK_ROW[..2 * x.len()];
                command::write_ram(bus, &mut core::iter::repeat_n(row, y.len()))?;
            } else if x.len() == self.width {
                command::write_ram(bus, &mut core::iter::once(rows.as_bytes()))?;
            } else {
                let rows = rows.chunks_exact(self.width);
                command::write_ram(bus, &mut rows.map(|row| row[x.clone()].as_bytes()))?;
            }
        }
        self.unsent[area.y].fill(Changes::NONE);
        (self.rows, self.columns) = (0..0, Changes::NONE);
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
    use lcdkit::bus::Kind;
    use lcdkit::testing::{
        Canvas,
        Random,
        Recorder, //
    };

    const SIDE: usize = 170;

    /// Applies the recorded windows to `chip`. Returns the bounding box's area of what changed.
    fn replay(bus: &mut Recorder, window: &mut [[u8; 2]; 2], chip: &mut [u16]) -> usize {
        let (mut min, mut max) = ([SIDE; 2], [0; 2]);
        for command in core::mem::take(&mut bus.writes).chunks(2) {
            let (opcode, data) = (command[0].1[0], &command[1].1);
            if let Some(ends) = window.get_mut(usize::from(opcode - 0x2a)) {
                *ends = [data[1], data[3]];
                continue;
            }
            let [columns, rows] = window.map(|[first, last]| usize::from(first)..=last.into());
            let places = rows.flat_map(|y| columns.clone().map(move |x| [x, y]));
            for (at, pixel) in places.zip(data.chunks(2)) {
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
            let mut window = [[0; 2]; 2];
            ram.distrust();

            for _ in 0..8 {
                for clip in &clips {
                    ram.draw(&Converter::PORTABLE, &canvas.frame()?, clip);
                }
                ram.send(&mut bus)?;
                let cost = bus.cost();
                match replay(&mut bus, &mut window, &mut chip) {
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

    #[test]
    fn the_window_is_sent_again_only_when_it_may_be_wrong() -> Result {
        let mut canvas = Canvas::new(Size::new(4, 4))?;
        let (mut ram, mut bus) = (Ram::new(canvas.size, (0, 0))?, Recorder::default());
        for frame in 0..200 {
            canvas.fill(
                &Size::new(4, 4).rect(),
                if frame % 2 == 0 { 0xff } else { 0 },
            );
            ram.draw(
                &Converter::PORTABLE,
                &canvas.frame()?,
                &Size::new(4, 4).rect(),
            );
            if frame == 100 {
                ram.distrust();
            }
            ram.send(&mut bus)?;
            let writes = core::mem::take(&mut bus.writes);
            let commands = writes.iter().filter(|(kind, _)| *kind == Kind::Command);
            let addressed = [0, 64, 100, 164].contains(&frame);
            assert_eq!(commands.count(), if addressed { 3 } else { 1 });
        }
        Ok(())
    }
}
