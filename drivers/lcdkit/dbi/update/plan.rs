// SPDX-License-Identifier: GPL-2.0

//! The windows of the next update: what the planner finds at the bus's prices, as the chip takes it.

use super::{
    encode::{
        parts,
        Quality, //
    },
    picture::Picture,
    planner::{
        Planner,
        Prices, //
    },
    speed::Speed,
    window::Place, //
};
use crate::{
    bus::Bus,
    geometry::{
        Orientation,
        Rect, //
    },
    sys::timer::divide, //
};
use core::ops::Range;
use kernel::prelude::*;

/// On a larger picture than this the bus is the limit, and the CPU is not spared.
const LONGEST_SMALL_SIDE: usize = 192;

/// Changes are taken for text if there is a run of them for every so many pixels of the picture,
/// and most columns have some.
const TEXT_DETAIL: usize = 24;

/// The bus has time to spare after an update of up to so many nanoseconds, even at 60 a second.
const BRIEF: u64 = 10_000_000;

/// CASET, RASET and RAMWR, each with what follows it.
pub(super) const WINDOW_BYTES: usize = 11;
pub(super) const WINDOW_TRANSFERS: usize = 6;

/// How long one window keeps the bus.
#[derive(Clone)]
pub(crate) struct WindowTime {
    /// The lines that it fills in turn: the picture's rows, or its columns if it is turned.
    pub(crate) lines: Range<usize>,
    /// The nanoseconds for its addresses, and then for its pixels. Both are zero while unknown.
    pub(crate) opening: u64,
    pub(crate) filling: u64,
}

pub(crate) struct Plan {
    planner: Planner,
    place: Place,
    /// The bytes of an exact pixel.
    each: usize,
    pub(super) quality: Quality,
    /// The bytes that a window costs, besides its pixels.
    window_bytes: usize,
    /// How many times those count in this plan, and at most in the next.
    weight: usize,
    next_weight: usize,
    /// What the times go by.
    pub(crate) speed: Speed,
}

impl Plan {
    pub(super) fn new(place: Place, each: usize) -> Result<Self> {
        Ok(Self {
            planner: Planner::new()?,
            place,
            each,
            quality: Quality::Exact,
            window_bytes: 0,
            weight: 1,
            next_weight: usize::MAX,
            speed: Speed::default(),
        })
    }

    /// Returns what the planner is to reckon with, in halves of a byte.
    ///
    /// Text that scrolls would get dozens of windows. On a small panel they save a few milliseconds,
    /// and take several times the instructions of a whole frame. So there a window must then save a
    /// quarter of the picture.
    fn prices(&self, picture: &Picture) -> Prices {
        let (size, pixel) = (self.place.picture, self.quality.nibbles(self.each));
        let area = size.rect().area();
        let mut window = 2 * self.weight * self.window_bytes;
        if size.width.max(size.height) <= LONGEST_SMALL_SIDE
            && picture.unsent.has_more_runs_than(area / TEXT_DETAIL)
            && picture.unsent.columns() > size.width / 2
        {
            window = window.max(pixel * area / 4);
        }
        Prices { window, pixel }
    }

    /// Plans to send what the chip lacks exactly, in the windows that take the least time.
    ///
    /// While the bus has time to spare, their price has up to its [`Bus::transfer_weight`]. That is
    /// found from one plan to the next, so that few pictures are planned twice.
    pub(crate) fn make(&mut self, picture: &Picture, bus: &dyn Bus) {
        self.quality = Quality::Exact;
        self.window_bytes = WINDOW_BYTES + WINDOW_TRANSFERS * bus.transfer_cost();
        let most = bus.transfer_weight();
        self.make_with(picture, self.next_weight.min(most));
        if most == 1 {
            return;
        }
        let time = self.total_time();
        if time > BRIEF && self.weight > 1 {
            self.next_weight = self.weight / 2;
            self.make_with(picture, 1);
        } else if time <= BRIEF * 2 / 3 {
            self.next_weight = 2 * self.weight;
        }
    }

    fn make_with(&mut self, picture: &Picture, weight: usize) {
        self.weight = weight;
        self.planner.plan(&picture.unsent, self.prices(picture));
        self.fit_encoder(picture);
    }

    /// Makes the plan one for 12-bit pixels.
    pub(crate) fn roughen(&mut self, picture: &Picture) {
        self.quality = Quality::Rough;
        // Cheaper pixels are no reason for more windows.
        if self.planner.windows().nth(1).is_some() {
            self.planner.plan(&picture.unsent, self.prices(picture));
        }
        self.fit_encoder(picture);
    }

    /// Windows may overlap, and the encoder has room for only one picture.
    fn fit_encoder(&mut self, picture: &Picture) {
        if self.quality == Quality::Exact && self.place.turn == Orientation::default() {
            return;
        }
        let pixels: usize = self.windows().map(|window| window.area()).sum();
        if pixels > self.place.picture.rect().area() {
            self.make_one_window(picture);
        }
    }

    /// Replaces the plan with its bounding box.
    pub(crate) fn make_one_window(&mut self, picture: &Picture) {
        if let Some(area) = picture.unsent.bounds() {
            self.planner.plan_only(area);
        }
    }

    /// Plans the exact pixels from `(x, y)` on that take about `time`: whole rows, or a part of one.
    pub(super) fn make_part(&mut self, (x, y): (usize, usize), time: u64) -> Rect {
        let size = self.place.picture;
        let each = self.speed.time_for(1024 * self.each).max(1);
        let pixels = usize::try_from(divide(1024 * time, each)).unwrap_or(usize::MAX);
        // The chip may take rows only in pairs.
        let least_rows = self.place.widen(Rect::new(0..1, y..y + 1)).y.len();
        let rows = (pixels / size.width / least_rows * least_rows).min(size.height - y);
        let part = if x == 0 && rows > 0 {
            Rect::new(0..size.width, y..y + rows)
        } else {
            Rect::new(
                x..x + (pixels / least_rows).clamp(1, size.width - x),
                y..y + 1,
            )
        };
        self.quality = Quality::Exact;
        self.planner.plan_only(part.clone());
        self.place.widen(part)
    }

    /// Returns whether the plan has every pixel.
    pub(crate) fn is_whole(&self) -> bool {
        self.planner.windows().next() == Some(self.place.picture.rect())
    }

    /// Puts the windows in the order of their first lines.
    pub(crate) fn sort(&mut self) {
        let place = self.place;
        self.planner.sort_by(|window| place.lines(window).start);
    }

    /// Lists the windows, in the order that they will be sent.
    pub(super) fn windows(&self) -> impl Iterator<Item = Rect> + '_ {
        let widened = self
            .planner
            .windows()
            .map(|window| self.place.widen(window));
        widened.flat_map(|window| parts(window, self.place.picture, self.quality))
    }

    fn time_of(&self, window: Rect, quality: Quality) -> WindowTime {
        let bytes = window.area() * quality.nibbles(self.each) / 2;
        WindowTime {
            lines: self.place.lines(window),
            opening: self.speed.time_for(self.window_bytes),
            filling: self.speed.time_for(bytes),
        }
    }

    pub(crate) fn times(&self) -> impl Iterator<Item = WindowTime> + '_ {
        self.windows()
            .map(|window| self.time_of(window, self.quality))
    }

    /// Lists what the times would be after [`Self::make_one_window`].
    pub(crate) fn times_of_one_window(
        &self,
        picture: &Picture,
    ) -> impl Iterator<Item = WindowTime> + '_ {
        let area = picture.unsent.bounds().into_iter();
        let windows = area.flat_map(|area| parts(area, self.place.picture, self.quality));
        windows.map(|window| self.time_of(window, self.quality))
    }

    pub(crate) fn time_of_whole_frame(&self) -> WindowTime {
        self.time_of(self.place.picture.rect(), Quality::Exact)
    }

    /// Returns the nanoseconds that the plan will take, or zero while that is unknown.
    pub(crate) fn total_time(&self) -> u64 {
        let times = self
            .times()
            .map(|time| time.opening.saturating_add(time.filling));
        times.fold(0, u64::saturating_add)
    }
}
