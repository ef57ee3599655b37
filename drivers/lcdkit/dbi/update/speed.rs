// SPDX-License-Identifier: GPL-2.0

//! How long the bus takes over pixels, as measured.

use crate::sys::timer::divide;

/// The fewest bytes whose time says something, unless a whole frame has fewer.
const TELLING: usize = 1024;

/// The nanoseconds for each 1024 bytes of the last few updates. Zero stands for none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Speed([u64; 4]);

impl Speed {
    /// Notes that `bytes` took `time`, if they are much of a `frame`. In fewer, what the transfers
    /// take besides would count for too much.
    pub(crate) fn note(&mut self, bytes: usize, frame: usize, time: u64) {
        if bytes >= TELLING.max(frame / 4).min(frame) {
            self.0.rotate_right(1);
            self.0[0] = divide(time.saturating_mul(1024), bytes as u64);
        }
    }

    /// Returns the nanoseconds for `bytes`, or zero while that is unknown.
    ///
    /// It goes by the quickest update, since any other was held up by something that passes.
    pub(crate) fn time_for(&self, bytes: usize) -> u64 {
        let least = self.0.into_iter().filter(|&time| time > 0).min();
        least.unwrap_or(0).saturating_mul(bytes as u64) / 1024
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_dbi_speed)]
mod tests {
    use super::*;

    #[test]
    fn a_stall_or_a_small_update_does_not_count_and_a_slower_clock_does() {
        let mut speed = Speed::default();
        speed.note(1999, 8000, 1000);
        assert_eq!(speed.time_for(8000), 0);
        for time in [2000, 9000, 9000, 9000] {
            speed.note(2000, 8000, time);
            assert_eq!(speed.time_for(8000), 8000);
        }
        speed.note(2000, 8000, 9000);
        assert_eq!(speed.time_for(8000), 36_000);
    }
}
