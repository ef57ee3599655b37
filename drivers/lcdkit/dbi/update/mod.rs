// SPDX-License-Identifier: GPL-2.0

//! From a frame to the bus: convert and compare into the `picture`, `plan`, `encode`, and send.

mod change_map;
pub(super) mod encode;
pub(super) mod pace;
mod picture;
pub(super) mod plan;
mod planner;
mod sender;
mod speed;
pub(super) mod window;

use super::setup::Depth;
use crate::{
    bus::Bus,
    geometry::Rect, //
};
use kernel::prelude::*;
use picture::Picture;
use plan::Plan;
use sender::Sender;
use window::Place;

/// The stages of an update, with all the memory that they need.
pub(super) struct Updater {
    pub(super) picture: Picture,
    pub(super) plan: Plan,
    pub(super) sender: Sender,
}

impl Updater {
    pub(super) fn new(place: Place, depth: Depth) -> Result<Self> {
        let picture = Picture::new(place.picture, depth)?;
        Ok(Self {
            plan: Plan::new(place, picture.source().each)?,
            sender: Sender::new(place, picture.source())?,
            picture,
        })
    }

    /// Has the next update send everything.
    pub(super) fn distrust(&mut self) {
        self.picture.unsent.mark_all();
        self.sender.window.forget();
    }

    pub(super) fn set_black(&mut self, black: bool) {
        if core::mem::replace(&mut self.sender.is_black, black) != black {
            self.distrust();
        }
    }

    pub(super) fn is_sent(&self) -> bool {
        self.picture.unsent.is_empty()
    }

    /// Counts the pixels that the chip has only roughly among those that it lacks.
    pub(super) fn mark_rough(&mut self) {
        if let Some(rough) = self.sender.rough() {
            self.picture.unsent.mark_as(rough);
        }
    }

    /// Encodes the plan's windows, for [`Self::send_encoded`].
    pub(super) fn encode(&mut self) -> Result {
        let encoder = &mut self.sender.encoder;
        encoder.encode(
            self.picture.source(),
            self.plan.quality,
            self.plan.windows(),
        )
    }

    pub(super) fn send_encoded(&mut self, bus: &mut dyn Bus) -> Result {
        self.sender
            .send(bus, self.picture.source(), &mut self.plan)?;
        self.picture.unsent.clear();
        Ok(())
    }

    /// Sends as much of the picture from `at` on as takes about `time`, and returns that part.
    pub(super) fn send_part(
        &mut self,
        bus: &mut dyn Bus,
        at: (usize, usize),
        time: u64,
    ) -> Result<Rect> {
        let part = self.plan.make_part(at, time);
        self.encode()?;
        self.sender
            .send(bus, self.picture.source(), &mut self.plan)?;
        Ok(part)
    }

    /// Sends what the chip lacks, exactly and at once.
    pub(super) fn send_exactly(&mut self, bus: &mut dyn Bus) -> Result {
        self.plan.make(&self.picture, bus);
        self.encode()?;
        self.send_encoded(bus)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_update)]
mod tests {
    use super::{
        plan::{
            WINDOW_BYTES,
            WINDOW_TRANSFERS, //
        },
        *, //
    };
    use crate::{
        bus::Kind,
        dbi::tables::LONGEST_SIDE,
        geometry::Size,
        pixel::Converter,
        testing::{
            Canvas,
            Random,
            Recorder, //
        }, //
    };

    fn plain(picture: Size, origin: (usize, usize)) -> Place {
        Place {
            origin,
            picture,
            turn: Default::default(),
            suits_any_chip: false,
        }
    }

    fn updater(size: Size, origin: (usize, usize), depth: Depth) -> Result<Updater> {
        Updater::new(plain(size, origin), depth)
    }

    const SIDE: usize = LONGEST_SIDE + 8;

    /// Applies the recorded windows to `chip`. Returns the bounding box's area of what changed.
    fn replay(
        bus: &mut Recorder,
        window: &mut [[u16; 2]; 2],
        chip: &mut [u32],
        each: usize,
    ) -> usize {
        let (mut min, mut max) = ([SIDE; 2], [0; 2]);
        for command in core::mem::take(&mut bus.writes).chunks(2) {
            let (opcode, data) = (command[0].1[0], &command[1].1);
            if let Some(ends) = window.get_mut(usize::from(opcode - 0x2a)) {
                *ends = [0, 2].map(|at| u16::from_be_bytes([data[at], data[at + 1]]));
                continue;
            }
            let [columns, rows] = window.map(|[first, last]| usize::from(first)..=last.into());
            let places = rows.flat_map(|y| columns.clone().map(move |x| [x, y]));
            for (at, pixel) in places.zip(data.chunks(each)) {
                let pixel = pixel
                    .iter()
                    .fold(0, |all, &byte| all << 8 | u32::from(byte));
                if core::mem::replace(&mut chip[at[1] * SIDE + at[0]], pixel) != pixel {
                    min = [0, 1].map(|axis| min[axis].min(at[axis]));
                    max = [0, 1].map(|axis| max[axis].max(at[axis] + 1));
                }
            }
        }
        (min[0]..max[0]).len() * (min[1]..max[1]).len()
    }

    /// Returns whether the chip follows some frames, for no more than their bounding boxes cost.
    fn follows(size: Size, depth: Depth, frames: usize, random: &mut Random) -> Result<bool> {
        let (mut canvas, origin) = (Canvas::new(size)?, (random.below(8), random.below(8)));
        let mut update = updater(size, origin, depth)?;
        let each = update.picture.source().each;
        // No grey is this colour, so the first frame changes every pixel.
        let mut chip = KVVec::from_elem(0xf800, SIDE * (size.height + 8), GFP_KERNEL)?;
        let mut bus = Recorder::with_cost(random.below(3) * random.below(30));
        let overhead = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost;
        let (mut clips, mut window) = ([size.rect(), size.rect()], [[0; 2]; 2]);
        update.distrust();

        for _ in 0..frames {
            for clip in &clips {
                update
                    .picture
                    .draw(&Converter::PORTABLE, &canvas.frame()?, clip);
            }
            update.send_exactly(&mut bus)?;
            let cost = bus.cost();
            let is_cheap = match replay(&mut bus, &mut window, &mut chip, each) {
                0 => cost == 0,
                bounding_box => cost <= overhead + each * bounding_box,
            };
            let is_right = canvas.all(|at, [grey, ..]| {
                let (grey, five) = (u32::from(grey), u32::from(grey >> 3));
                chip[(origin.1 + at.y.start) * SIDE + origin.0 + at.x.start]
                    == match depth {
                        Depth::Rgb565 => five << 11 | (grey >> 2) << 5 | five,
                        Depth::Bgr888 => grey * 0x01_0101,
                    }
            });
            if !is_cheap || !is_right {
                return Ok(false);
            }
            clips = [canvas.scribble(random), canvas.scribble(random)];
        }
        Ok(true)
    }

    #[test]
    fn after_any_frames_and_clips_the_chip_holds_the_picture() -> Result {
        let mut random = Random(7);
        for _ in 0..40 {
            let size = Size::new(1 + random.below(162), 1 + random.below(162));
            assert!(follows(size, Depth::Rgb565, 8, &mut random)?);
        }
        Ok(())
    }

    #[test]
    fn so_it_does_around_each_limit_and_at_either_depth() -> Result {
        let mut random = Random(8);
        for long in [64, 193, 385, LONGEST_SIDE] {
            for depth in [Depth::Rgb565, Depth::Bgr888] {
                let short = 1 + random.below(32);
                assert!(follows(Size::new(long, short), depth, 8, &mut random)?);
                assert!(follows(Size::new(short, long), depth, 8, &mut random)?);
            }
        }
        Ok(())
    }

    /// Returns how many windows it takes to change eight bars of `size`, 16 columns apart.
    fn windows_for_bars(panel: Size, size: Size) -> Result<usize> {
        let mut update = updater(panel, (0, 0), Depth::Rgb565)?;
        for (y, x) in (0..size.height).flat_map(|y| (0..8).map(move |n| (y, 16 * n))) {
            update.picture.unsent.mark((x, y), &[(1 << size.width) - 1]);
        }
        let mut bus = Recorder::default();
        update.send_exactly(&mut bus)?;
        let kinds = bus.writes.iter().map(|write| write.0);
        Ok(kinds.filter(|&kind| kind == Kind::Pixels).count())
    }

    #[test]
    fn only_a_small_panel_that_is_full_of_detail_gets_few_windows() -> Result {
        let (small, large) = (Size::new(128, 160), Size::new(128, 200));
        assert!(windows_for_bars(small, Size::new(9, 160))? == 1);
        assert!(windows_for_bars(small, Size::new(8, 160))? == 8);
        assert!(windows_for_bars(small, Size::new(9, 100))? == 8);
        assert!(windows_for_bars(large, Size::new(9, 200))? == 8);
        Ok(())
    }

    #[test]
    fn windows_count_for_more_only_while_the_bus_has_time_to_spare() -> Result {
        let mut update = updater(Size::new(32, 1), (0, 0), Depth::Rgb565)?;
        update.picture.unsent.mark((0, 0), &[1 << 20 | 1]);
        let bus = Recorder {
            transfer_weight: Some(4),
            ..Recorder::default()
        };
        // One window is 53 bytes, and two are 26. Only the full weight makes them one.
        for (micros_a_byte, windows) in [(1, 1), (300, 2), (300, 2), (1, 2), (1, 1), (150, 1)] {
            update.plan.speed = Default::default();
            update.plan.speed.note(64, 64, 64_000 * micros_a_byte);
            update.plan.make(&update.picture, &bus);
            assert_eq!(update.plan.windows().count(), windows);
        }
        Ok(())
    }

    #[test]
    fn what_was_sent_roughly_is_known_until_it_has_been_sent_exactly() -> Result {
        let mut canvas = Canvas::new(Size::new(9, 9))?;
        let mut place = plain(canvas.size, (2, 1));
        place.turn.transpose = true;
        let (mut update, mut bus) = (Updater::new(place, Depth::Rgb565)?, Recorder::default());
        update.sender.allow_rough(update.picture.source())?;
        canvas.fill(&Rect::new(4..7, 8..9), 0xff);
        update.picture.draw(
            &Converter::PORTABLE,
            &canvas.frame()?,
            &Size::new(9, 9).rect(),
        );
        update.plan.make(&update.picture, &bus);
        update.plan.roughen(&update.picture);
        update.encode()?;
        update.send_encoded(&mut bus)?;
        assert!(bus.take_matches(&[
            (Kind::Command, &[0x3a]),
            (Kind::Parameters, &[3]),
            (Kind::Command, &[0x2a]),
            (Kind::Parameters, &[0, 10, 0, 10]),
            (Kind::Command, &[0x2b]),
            (Kind::Parameters, &[0, 5, 0, 8]),
            (Kind::Command, &[0x2c]),
            (Kind::Pixels, &[0xff, 0xff, 0xff, 0xff, 0xf0, 0]),
        ]));
        assert!(update.is_sent() && update.sender.rough().is_some());

        update.mark_rough();
        update.send_exactly(&mut bus)?;
        assert!(bus.take_matches(&[
            (Kind::Command, &[0x3a]),
            (Kind::Parameters, &[5]),
            (Kind::Command, &[0x2c]),
            (Kind::Pixels, &[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, 0]),
        ]));
        assert!(update.is_sent() && update.sender.rough().is_none());
        Ok(())
    }

    #[test]
    fn a_picture_that_is_too_large_or_empty_is_refused() {
        for (width, height) in [(LONGEST_SIDE + 1, 1), (1, LONGEST_SIDE + 1), (0, 1), (1, 0)] {
            assert!(updater(Size::new(width, height), (0, 0), Depth::Rgb565).is_err());
        }
    }

    #[test]
    fn the_window_is_sent_again_only_when_it_may_be_wrong() -> Result {
        let mut canvas = Canvas::new(Size::new(4, 4))?;
        let mut update = updater(canvas.size, (0, 0), Depth::Rgb565)?;
        let mut bus = Recorder::default();
        let all = canvas.size.rect();
        for frame in 0..200 {
            canvas.fill(&all, if frame % 2 == 0 { 0xff } else { 0 });
            update
                .picture
                .draw(&Converter::PORTABLE, &canvas.frame()?, &all);
            if frame == 100 {
                update.distrust();
            }
            update.send_exactly(&mut bus)?;
            let writes = core::mem::take(&mut bus.writes);
            let commands = writes.iter().filter(|(kind, _)| *kind == Kind::Command);
            let addressed = [0, 64, 100, 164].contains(&frame);
            assert_eq!(commands.count(), if addressed { 3 } else { 1 });
        }
        Ok(())
    }
}
