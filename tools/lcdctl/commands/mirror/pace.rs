// SPDX-License-Identifier: GPL-2.0

//! Decides when to look at the source, and how closely.
//!
//! The kernel tells nobody but the master of a flip, and nobody at all of drawing in the buffer
//! that is on show. So a source that flips is asked often whether it has, and a still one has
//! some of its rows compared at each look.

use lcdrender::{Drawn, Sample};
use rustix::time::{clock_gettime, ClockId};
use std::{
    thread,
    time::{Duration, Instant},
};

/// The time between looks at a still source.
const REST: Duration = Duration::from_millis(22);
/// The time in which all its rows have had their turn, if memory is quick enough.
const ROUND: Duration = Duration::from_millis(88);
/// What comparing rows may take, as one part in so many of the time.
const THRIFT: u32 = 60;
/// Rows are never sampled more thinly than a console's letters are high.
const WIDEST_STRIDE: u32 = 16;
/// The time between questions to a source that flips, and how long it counts as one.
const POLL: Duration = Duration::from_millis(2);
const FLIPPING_FOR: Duration = Duration::from_millis(200);

pub struct Pace {
    /// The least time between frames, on average.
    period: Duration,
    rest: Duration,
    /// When the next frame would be in step with that.
    due: Instant,
    last_look: Instant,
    flipping_until: Instant,
    is_moving: bool,
    /// What reading every row would take, by each of the last two samples.
    costs: [Duration; 2],
    looks: u32,
}

fn sleep_until(time: Instant) {
    thread::sleep(time.saturating_duration_since(Instant::now()));
}

fn processor_time() -> Duration {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Pace {
    pub fn new(fps: u32) -> Self {
        let (period, now) = (Duration::from_secs(1) / fps.max(1), Instant::now());
        Self {
            period,
            rest: REST.max(period),
            due: now,
            last_look: now,
            flipping_until: now,
            is_moving: true,
            costs: [Duration::ZERO; 2],
            looks: 0,
        }
    }

    /// Returns when it is time to look.
    pub fn wait(&mut self, has_flipped: impl Fn() -> bool) {
        let rested = self.last_look + self.rest;
        if Instant::now() < self.flipping_until {
            // A flip may be taken early, or one that was seen late would make all the rest so.
            sleep_until(self.due - self.period / 2);
            while Instant::now() < rested && !has_flipped() {
                thread::sleep(POLL);
            }
        } else {
            sleep_until(if self.is_moving { self.due } else { rested });
        }
        self.last_look = Instant::now();
    }

    /// Calls `draw` with the rows to compare, and learns from what it finds.
    pub fn time(&mut self, draw: impl FnOnce(Sample) -> Drawn) -> Drawn {
        let stride = self.stride();
        // In this order, each look falls in the widest gap that the earlier ones have left.
        let phase = self.looks.reverse_bits().checked_shr(32 - stride.ilog2());
        self.looks = self.looks.wrapping_add(1);
        let start = processor_time();
        let drawn = draw(Sample {
            phase: phase.unwrap_or(0) as usize,
            stride: stride as usize,
        });
        self.is_moving = !drawn.was_still;
        if self.is_moving {
            // Lateness of under half a period is made up for, so that it does not add up.
            let is_in_step = self.last_look < self.due + self.period / 2;
            self.due = if is_in_step { self.due } else { self.last_look } + self.period;
        } else {
            self.costs = [(processor_time() - start) * stride, self.costs[0]];
        }
        if drawn.has_flipped {
            self.flipping_until = self.last_look + FLIPPING_FOR;
        }
        drawn
    }

    /// Returns a power of two.
    fn stride(&self) -> u32 {
        let cost = self.costs[0].min(self.costs[1]);
        let is_too_close =
            |stride: u32| self.rest * 2 * stride <= ROUND || cost / stride > self.rest / THRIFT;
        let mut stride = 1;
        while stride < WIDEST_STRIDE && is_too_close(stride) {
            stride *= 2;
        }
        stride
    }
}
