// SPDX-License-Identifier: GPL-2.0

//! Slows a chip's scan, where a whole frame would otherwise be overtaken by it.

use super::sweep::Sweep;
use crate::{
    dbi::{
        tables::LineTime,
        update::plan::WindowTime, //
    },
    sys::timer::divide, //
};

/// The scan's period with a panel's own registers, and the longest that is asked for: 60 and 39 Hz.
const USUAL_NS: u64 = 16_666_667;
const LONGEST_NS: u64 = 25_700_000;

pub(super) struct ScanRate {
    line_time: LineTime,
    /// The board's own first parameter, and the one that the chip is to have.
    usual: u8,
    pub(super) chosen: u8,
}

impl ScanRate {
    pub(super) fn new(line_time: LineTime, usual: u8) -> Self {
        Self {
            line_time,
            usual,
            chosen: usual,
        }
    }

    fn period(&self, parameter: u8) -> u64 {
        let line = self.line_time;
        let clocks = |n| u64::from(line.base) + u64::from(line.step) * u64::from(n);
        divide(USUAL_NS * clocks(parameter), clocks(self.usual))
    }

    /// Returns the parameter for a scan that leaves `frame` whole, if there is any.
    ///
    /// The rate stays while it does that, since a change may show. A new one is the fastest that
    /// has a sixteenth to spare for the chip's oscillator.
    fn choose(&self, sweep: Sweep, frame: &WindowTime) -> Option<u8> {
        let starts = |period| sweep.starts(period, core::iter::once(frame.clone()));
        let will_do = |n| starts(self.period(n)).exist_within(self.period(n) / 32);
        let is_ample = |n| starts(self.period(n) / 16 * 15).exist_within(0);
        if will_do(self.chosen) {
            return Some(self.chosen);
        }
        let all = self.usual..=self.line_time.most;
        let mut allowed = all.filter(|&n| self.period(n) <= LONGEST_NS);
        let slowest = allowed.clone().next_back().filter(|&n| will_do(n));
        allowed.find(|&n| is_ample(n)).or(slowest)
    }

    /// Chooses the rate for `frame`, or the usual one if there is none to keep whole. Returns
    /// whether that is a change.
    pub(super) fn suit(&mut self, sweep: Sweep, frame: Option<&WindowTime>) -> bool {
        let wanted = match frame {
            Some(frame) => self.choose(sweep, frame).unwrap_or(self.chosen),
            None => self.usual,
        };
        core::mem::replace(&mut self.chosen, wanted) != wanted
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_dbi_scan_rate)]
mod tests {
    use super::*;

    #[test]
    fn an_st7789_is_slowed_only_as_far_as_helps() {
        let line_time = LineTime {
            opcode: 0xc6,
            base: 250,
            step: 16,
            most: 0x1f,
        };
        let rate = ScanRate::new(line_time, 0x0f);
        let sweep = Sweep {
            porch_percent: 8,
            lines: 320,
            top: 0,
        };
        let at = |mhz| {
            let frame = WindowTime {
                lines: 0..320,
                opening: 50_000,
                filling: divide(240 * 320 * 16_000, mhz),
            };
            rate.choose(sweep, &frame).unwrap_or(0)
        };
        assert_eq!(
            [62, 40, 32, 27, 26, 24].map(at),
            [0x0f, 0x0f, 0x19, 0x1f, 0x1f, 0]
        );
    }
}
