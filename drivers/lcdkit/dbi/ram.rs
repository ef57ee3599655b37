// SPDX-License-Identifier: GPL-2.0

//! The copy of the chip's RAM, which always has the exact picture, laid out as the client sees it.
//!
//! A frame is drawn into it, and then an update is planned, encoded and sent.

pub(super) mod readback;

use super::{
    change_map::ChangeMap,
    command::{
        self,
        Command, //
    },
    encode::{
        parts,
        Encoder,
        Quality,
        Source, //
    },
    plan::{
        Planner,
        Prices, //
    },
    speed::Speed,
    tables::Depth,
    window::{
        Place,
        Window, //
    }, //
};
use crate::{
    bus::Bus,
    geometry::{
        Orientation,
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::timer::now, //
};
use core::ops::Range;
use kernel::prelude::*;

/// The most pixels on either side of a picture.
pub const LONGEST_SIDE: usize = 480;

/// On a larger picture than this the bus is the limit, and the CPU is not spared.
const LONGEST_SMALL_SIDE: usize = 192;

/// Changes are taken for text if there is a run of them for every so many pixels of the picture,
/// and most columns have some.
const TEXT_DETAIL: usize = 24;

/// CASET, RASET and RAMWR, each with what follows it.
const WINDOW_BYTES: usize = 11;
const WINDOW_TRANSFERS: usize = 6;

static BLACK_ROW: [u8; 3 * LONGEST_SIDE] = [0; 3 * LONGEST_SIDE];

/// In wire order. From `vmalloc()`, which needs no contiguous pages and does not round up to a
/// power of two.
enum Pixels {
    Rgb565(VVec<u16>),
    Bgr888(VVec<u8>),
}

impl Pixels {
    fn source(&self, size: Size) -> Source<'_> {
        let (bytes, each) = match self {
            Self::Rgb565(pixels) => (pixels.as_bytes(), 2),
            Self::Bgr888(bytes) => (&bytes[..], 3),
        };
        Source { bytes, size, each }
    }
}

/// What one window asks of the bus.
#[derive(Clone)]
pub(super) struct Load {
    /// The lines that it fills in turn: the picture's rows, or its columns if it is turned.
    pub(super) lines: Range<usize>,
    /// The nanoseconds for its addresses, and then for its pixels. Both are zero while unknown.
    pub(super) opening: u64,
    pub(super) filling: u64,
}

pub(super) struct Ram {
    size: Size,
    pixels: Pixels,
    /// Black is sent in place of `pixels`.
    black: bool,
    unsent: ChangeMap,
    /// Where the chip has 12-bit pixels. There is none until [`Self::allow_rough`].
    rough: Option<ChangeMap>,
    planner: Planner,
    /// That of the plan.
    quality: Quality,
    /// The bytes that a window of the plan costs, besides its pixels.
    window_bytes: usize,
    encoder: Encoder,
    window: Window,
    /// What COLMOD has the chip expect.
    expected: Quality,
    speed: Speed,
}

impl Ram {
    /// A side that is zero or exceeds [`LONGEST_SIDE`] is `EINVAL`.
    pub(super) fn new(size: Size, origin: (usize, usize), depth: Depth) -> Result<Self> {
        if size.width.max(size.height) > LONGEST_SIDE || size.rect().area() == 0 {
            return Err(EINVAL);
        }
        let area = size.rect().area();
        let pixels = match depth {
            Depth::Rgb565 => Pixels::Rgb565(VVec::from_elem(0, area, GFP_KERNEL)?),
            Depth::Bgr888 => Pixels::Bgr888(VVec::from_elem(0, 3 * area, GFP_KERNEL)?),
        };
        Ok(Self {
            size,
            pixels,
            black: false,
            unsent: ChangeMap::new(size)?,
            rough: None,
            planner: Planner::new()?,
            quality: Quality::Exact,
            window_bytes: 0,
            encoder: Encoder::default(),
            window: Window::new(origin, size),
            expected: Quality::Exact,
            speed: Speed::default(),
        })
    }

    /// Has every window addressed in the way that any chip takes. None of them may be rough.
    pub(super) fn for_any_chip(mut self) -> Self {
        self.window.place.suits_any_chip = true;
        self
    }

    /// Exchanges rows and columns here from now on, in place of the chip's MADCTL.
    pub(super) fn turn(&mut self) -> Result {
        let (left, top) = self.window.place.origin;
        self.window.place.origin = (top, left);
        self.orient(Orientation {
            transpose: true,
            ..Orientation::default()
        })
    }

    /// Has the picture go to the same part of the chip in this orientation. With a mirror, none of
    /// it may be rough.
    pub(super) fn orient(&mut self, turn: Orientation) -> Result {
        (self.encoder.turn, self.window.place.turn) = (turn, turn);
        (self.encoder).reserve(self.pixels.source(self.size), Quality::Exact)
    }

    /// Allocates what rough updates need. The copy must be RGB565.
    pub(super) fn allow_rough(&mut self) -> Result {
        (self.encoder).reserve(self.pixels.source(self.size), Quality::Rough)?;
        if self.rough.is_none() {
            self.rough = Some(ChangeMap::new(self.size)?);
        }
        Ok(())
    }

    fn source(&self) -> Source<'_> {
        self.pixels.source(self.size)
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        self.source().bytes.len()
    }

    pub(super) fn formats(&self) -> &'static [Format] {
        match self.pixels {
            Pixels::Rgb565(_) => &[Format::Rgb565, Format::Xrgb8888],
            Pixels::Bgr888(_) => &[Format::Xrgb8888],
        }
    }

    /// Has the next [`Self::send`] send everything.
    pub(super) fn distrust(&mut self) {
        self.unsent.mark_all();
        self.window.forget();
    }

    /// Notes that the chip is about to be given the pixel format of the copy.
    pub(super) fn expect_exact(&mut self) {
        self.expected = Quality::Exact;
    }

    pub(super) fn is_black(&self) -> bool {
        self.black
    }

    pub(super) fn set_black(&mut self, black: bool) {
        if core::mem::replace(&mut self.black, black) != black {
            self.distrust();
        }
    }

    pub(super) fn is_sent(&self) -> bool {
        self.unsent.is_empty()
    }

    /// Returns whether the chip has some pixels only roughly.
    pub(super) fn is_rough(&self) -> bool {
        self.rough.as_ref().is_some_and(|rough| !rough.is_empty())
    }

    /// Counts those among what the chip lacks.
    pub(super) fn mark_rough(&mut self) {
        if let Some(rough) = &self.rough {
            self.unsent.mark_as(rough);
        }
    }

    /// Converts the `damage` of `frame` into the copy, and marks what that changes.
    pub(super) fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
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

    /// Returns what the planner is to reckon with, in halves of a byte.
    ///
    /// Text that scrolls would get dozens of windows. On a small panel they save a few milliseconds,
    /// and take several times the instructions of a whole frame. So there a window must then save a
    /// quarter of the picture.
    fn prices(&self) -> Prices {
        let (area, pixel) = (self.size.rect().area(), self.source().nibbles(self.quality));
        let mut window = 2 * self.window_bytes;
        if self.size.width.max(self.size.height) <= LONGEST_SMALL_SIDE
            && self.unsent.has_more_runs_than(area / TEXT_DETAIL)
            && self.unsent.columns() > self.size.width / 2
        {
            window = window.max(pixel * area / 4);
        }
        Prices { window, pixel }
    }

    /// Plans to send what the chip lacks exactly, in the windows that take the least time.
    pub(super) fn plan(&mut self, bus: &dyn Bus) {
        self.quality = Quality::Exact;
        self.window_bytes = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost();
        self.planner.plan(&self.unsent, self.prices());
        self.fit_encoder();
    }

    /// Makes the plan one for 12-bit pixels, after [`Self::allow_rough`].
    pub(super) fn roughen_plan(&mut self) {
        self.quality = Quality::Rough;
        // Cheaper pixels are no reason for more windows.
        if self.planner.windows().nth(1).is_some() {
            self.planner.plan(&self.unsent, self.prices());
        }
        self.fit_encoder();
    }

    /// Windows may overlap, and the encoder has room for only one picture.
    fn fit_encoder(&mut self) {
        let pixels = self.windows().map(|window| window.area()).sum();
        if !self.encoder.holds(self.source(), self.quality, pixels) {
            self.plan_one_window();
        }
    }

    /// Replaces the plan with its bounding box.
    pub(super) fn plan_one_window(&mut self) {
        if let Some(area) = self.unsent.bounds() {
            self.planner.plan_only(area);
        }
    }

    /// Puts the plan's windows in the order of their first lines.
    pub(super) fn sort_plan(&mut self) {
        let is_turned = self.encoder.turn.transpose;
        (self.planner).sort_by(|window| lines(window, is_turned).start);
    }

    fn windows(&self) -> impl Iterator<Item = Rect> + '_ {
        windows(&self.planner, self.window.place, self.quality)
    }

    fn load(&self, window: Rect, quality: Quality) -> Load {
        let bytes = window.area() * self.source().nibbles(quality) / 2;
        Load {
            lines: lines(window, self.encoder.turn.transpose),
            opening: self.speed.time_for(self.window_bytes),
            filling: self.speed.time_for(bytes),
        }
    }

    /// Lists the plan's windows, in the order that they will be sent.
    pub(super) fn loads(&self) -> impl Iterator<Item = Load> + '_ {
        self.windows().map(|window| self.load(window, self.quality))
    }

    /// Lists what they would be after [`Self::plan_one_window`].
    pub(super) fn loads_of_one_window(&self) -> impl Iterator<Item = Load> + '_ {
        let area = self.unsent.bounds().into_iter();
        let windows = area.flat_map(|area| parts(area, self.size, self.quality));
        windows.map(|window| self.load(window, self.quality))
    }

    pub(super) fn load_of_whole_frame(&self) -> Load {
        self.load(self.size.rect(), Quality::Exact)
    }

    /// Returns the nanoseconds that the plan will take, or zero while that is unknown.
    pub(super) fn planned_time(&self) -> u64 {
        let times = self
            .loads()
            .map(|load| load.opening.saturating_add(load.filling));
        times.fold(0, u64::saturating_add)
    }

    /// Encodes the plan's windows, for [`Self::send_encoded`].
    pub(super) fn encode(&mut self) -> Result {
        let windows = windows(&self.planner, self.window.place, self.quality);
        (self.encoder).encode(self.pixels.source(self.size), self.quality, windows)
    }

    pub(super) fn send_encoded(&mut self, bus: &mut dyn Bus) -> Result {
        let (source, quality) = (self.pixels.source(self.size), self.quality);
        if core::mem::replace(&mut self.expected, quality) != quality {
            match quality {
                Quality::Exact => Command::ColMod16.send(bus),
                Quality::Rough => Command::ColMod12.send(bus),
            }?;
        }
        let mut earlier = 0;
        for rect in windows(&self.planner, self.window.place, quality) {
            self.window.open(bus, &rect)?;
            let start = now();
            if self.black {
                let row = &BLACK_ROW[..source.each * rect.x.len()];
                command::send_ram(bus, &mut core::iter::repeat_n(row, rect.y.len()))?;
            } else {
                self.encoder.send(bus, source, quality, &rect, earlier)?;
            }
            let bytes = rect.area() * source.nibbles(quality) / 2;
            (self.speed).note(bytes, source.bytes.len(), now().saturating_sub(start));
            earlier += rect.area();
            match (&mut self.rough, quality) {
                (Some(rough), Quality::Rough) => rough.mark_area(&rect),
                (Some(rough), Quality::Exact) => rough.clear_area(&rect),
                (None, _) => {}
            }
        }
        self.unsent.clear();
        Ok(())
    }

    /// Sends what the chip lacks, exactly and at once.
    pub(super) fn send(&mut self, bus: &mut dyn Bus) -> Result {
        self.plan(bus);
        self.encode()?;
        self.send_encoded(bus)
    }
}

fn windows(plan: &Planner, place: Place, quality: Quality) -> impl Iterator<Item = Rect> + '_ {
    (plan.windows()).flat_map(move |window| parts(place.widen(window), place.picture, quality))
}

fn lines(window: Rect, is_turned: bool) -> Range<usize> {
    if is_turned {
        window.x
    } else {
        window.y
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
    for (y, row) in y.zip(rows) {
        let changed = &mut [0; LONGEST_SIDE.div_ceil(64)][..words];
        compare((x.start, y), &mut row[part.clone()], changed);
        unsent.mark((x.start, y), changed);
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_ram)]
mod tests {
    use super::*;
    use crate::bus::Kind;
    use crate::testing::{
        Canvas,
        Random,
        Recorder, //
    };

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
        let mut ram = Ram::new(size, origin, depth)?;
        let each = ram.source().each;
        // No grey is this colour, so the first frame changes every pixel.
        let mut chip = KVVec::from_elem(0xf800, SIDE * (size.height + 8), GFP_KERNEL)?;
        let mut bus = Recorder::with_cost(random.below(3) * random.below(30));
        let overhead = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost;
        let (mut clips, mut window) = ([size.rect(), size.rect()], [[0; 2]; 2]);
        ram.distrust();

        for _ in 0..frames {
            for clip in &clips {
                ram.draw(&Converter::PORTABLE, &canvas.frame()?, clip);
            }
            ram.send(&mut bus)?;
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
        let mut ram = Ram::new(panel, (0, 0), Depth::Rgb565)?;
        for (y, x) in (0..size.height).flat_map(|y| (0..8).map(move |n| (y, 16 * n))) {
            ram.unsent.mark((x, y), &[(1 << size.width) - 1]);
        }
        let mut bus = Recorder::default();
        ram.send(&mut bus)?;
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
    fn what_was_sent_roughly_is_known_until_it_has_been_sent_exactly() -> Result {
        let mut canvas = Canvas::new(Size::new(9, 9))?;
        let (mut ram, mut bus) = (
            Ram::new(canvas.size, (1, 2), Depth::Rgb565)?,
            Recorder::default(),
        );
        ram.turn()?;
        ram.allow_rough()?;
        canvas.fill(&Rect::new(4..7, 8..9), 0xff);
        ram.draw(
            &Converter::PORTABLE,
            &canvas.frame()?,
            &Size::new(9, 9).rect(),
        );
        ram.plan(&bus);
        ram.roughen_plan();
        ram.encode()?;
        ram.send_encoded(&mut bus)?;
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
        assert!(ram.is_sent() && ram.is_rough());

        ram.mark_rough();
        ram.send(&mut bus)?;
        assert!(bus.take_matches(&[
            (Kind::Command, &[0x3a]),
            (Kind::Parameters, &[5]),
            (Kind::Command, &[0x2c]),
            (Kind::Pixels, &[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, 0]),
        ]));
        assert!(ram.is_sent() && !ram.is_rough());
        Ok(())
    }

    #[test]
    fn a_picture_that_is_too_large_or_empty_is_refused() {
        for (width, height) in [(LONGEST_SIDE + 1, 1), (1, LONGEST_SIDE + 1), (0, 1), (1, 0)] {
            assert!(Ram::new(Size::new(width, height), (0, 0), Depth::Rgb565).is_err());
        }
    }

    #[test]
    fn the_window_is_sent_again_only_when_it_may_be_wrong() -> Result {
        let mut canvas = Canvas::new(Size::new(4, 4))?;
        let mut ram = Ram::new(canvas.size, (0, 0), Depth::Rgb565)?;
        let mut bus = Recorder::default();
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
