// SPDX-License-Identifier: GPL-2.0

//! When an update may start, so that no scan of the panel shows only a part of it.
//!
//! After each pulse of the tearing line the chip rests for its porches, and then reads its lines in
//! order. An update is whole if each of its lines is sent after one scan has read that line, and
//! before the next does. A quick one can lead that next scan, and a slow one must follow the first.
//!
//! Times are nanoseconds from a pulse.

use crate::{
    dbi::update::plan::WindowTime,
    sys::timer::divide, //
};

/// How a chip scans.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    /// The longest that it may rest. The shortest is taken to be a quarter of that.
    pub(super) porch_percent: u8,
    /// How many lines it reads, and which of them is the picture's first.
    pub(super) lines: usize,
    pub(super) top: usize,
}

/// The times at which an update may start. They come again after each period.
#[derive(Clone, Copy)]
pub(super) struct Starts {
    earliest: u64,
    latest: u64,
    period: u64,
}

impl Starts {
    /// Returns whether there are any, or would be if the update were quicker by `excess`.
    pub(super) fn exist_within(self, excess: u64) -> bool {
        self.earliest <= self.latest.saturating_add(excess)
    }

    /// Returns the first that is not before `time`. If there are none, it is the nearest miss.
    pub(super) fn next(self, time: u64) -> u64 {
        let whole_periods = |time| self.period * divide(time, self.period);
        let first = self.earliest - whole_periods(self.earliest);
        let since = time + self.period - first;
        match since - whole_periods(since) {
            late if late <= self.latest.saturating_sub(self.earliest) => time,
            late => time + self.period - late,
        }
    }
}

impl Sweep {
    /// Returns the earliest and the latest time at which the scan comes to the picture's `line`.
    fn reaches(self, period: u64, line: usize) -> [u64; 2] {
        let longest = divide(period * u64::from(self.porch_percent.min(100)), 100);
        let place = (self.top + line).min(self.lines) as u64;
        [longest / 4, longest].map(|rest| rest + divide((period - rest) * place, self.lines as u64))
    }

    /// Returns when windows may start to be sent one after another.
    ///
    /// Their times are estimates: an opening may take from none to twice its time, and the pixels
    /// may be a little late. Both ends of a window are checked, which covers the lines between.
    pub(super) fn starts(self, period: u64, windows: impl Iterator<Item = WindowTime>) -> Starts {
        let mut starts = Starts {
            earliest: 0,
            latest: u64::MAX,
            period,
        };
        let (mut early, mut late) = (0u64, 0u64);
        for window in windows {
            let line_time = divide(window.filling, window.lines.len() as u64);
            late = late.saturating_add(window.opening.saturating_mul(2));
            let ends = [
                (window.lines.start, 0),
                (
                    window.lines.end.saturating_sub(1),
                    window.filling - line_time,
                ),
            ];
            for (line, after) in ends {
                let (passed, comes) = (
                    self.reaches(period, line + 1)[1],
                    self.reaches(period, line)[0],
                );
                let (begun, done) = (early.saturating_add(after), late.saturating_add(after));
                let done = done.saturating_add(line_time + after / 64);
                starts.earliest = starts.earliest.max(passed.saturating_sub(begun));
                starts.latest = starts.latest.min((comes + period).saturating_sub(done));
            }
            early = early.saturating_add(window.filling);
            late = late
                .saturating_add(window.filling)
                .saturating_add(window.filling / 64);
        }
        starts
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_dbi_sweep)]
mod tests {
    use super::*;
    use core::ops::Range;

    const PERIOD: u64 = 16_000;

    /// A line takes 50 after the longest rest, which is 8000, and 87.5 after the shortest.
    const SWEEP: Sweep = Sweep {
        porch_percent: 50,
        lines: 160,
        top: 0,
    };

    fn starts(sweep: Sweep, windows: &[(Range<usize>, u64)]) -> Starts {
        let time = |(lines, filling)| WindowTime {
            lines,
            opening: 10,
            filling,
        };
        sweep.starts(PERIOD, windows.iter().cloned().map(time))
    }

    #[test]
    fn a_quick_update_leads_the_scan_and_a_slow_one_follows_it() {
        let start = |lines, time| starts(SWEEP, &[(lines, time)]).next(0);
        assert_eq!(start(0..160, 15_000), 0);
        assert_eq!(start(0..160, 16_000), 8_050);
        assert_eq!(start(40..80, 8_000), 0);
        assert_eq!(start(40..80, 9_000), 10_050);
    }

    #[test]
    fn one_that_the_next_scan_would_overtake_has_no_start() {
        let exists = |time| starts(SWEEP, &[(0..160, time)]).exist_within(0);
        assert!(exists(23_400) && !exists(23_600) && !exists(u64::MAX / 2));
    }

    #[test]
    fn a_start_that_has_passed_comes_again_after_the_next_pulse() {
        let starts = starts(SWEEP, &[(0..160, 20_000)]);
        assert_eq!(starts.next(9_000), 9_000);
        assert_eq!(starts.next(12_000), PERIOD + 8_050);
        assert_eq!(starts.next(3 * PERIOD + 9_000), 3 * PERIOD + 9_000);
    }

    #[test]
    fn windows_must_not_go_back_far_against_the_scan() {
        let (top, bottom) = ((0..10, 4_000), (150..160, 4_000));
        assert!(starts(SWEEP, &[top.clone(), bottom.clone()]).exist_within(0));
        assert!(!starts(SWEEP, &[bottom, top]).exist_within(0));
    }

    #[test]
    fn a_picture_low_in_the_ram_is_scanned_late() {
        let low = Sweep { top: 80, ..SWEEP };
        assert_eq!(starts(low, &[(0..80, 16_000)]).next(0), 12_050);
    }
}
