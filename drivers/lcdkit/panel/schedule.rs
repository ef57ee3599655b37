// SPDX-License-Identifier: GPL-2.0

//! Decides when the worker runs: to send a frame, or to repair, refresh or question the chip.
//!
//! Times are nanoseconds of the monotonic clock, which the caller reads.

use super::controller::{
    Progress,
    Slice, //
};

const MS: u64 = 1_000_000;
const FIRST_RETRY: u64 = 20 * MS;
const LAST_RETRY: u64 = 5000 * MS;
const BETWEEN_QUESTIONS: u64 = 2000 * MS;
const DEFAULT_REFRESH_MS: u32 = 10_000;

/// Slices can take most of the interval to get through a picture, so the first come early.
const FIRST_SLICE: u64 = 4000 * MS;

pub(super) struct Schedule {
    refresh_ms: u32,
    /// A refresh goes in slices. It goes whole once the owner has set an interval.
    is_sliced: bool,
    /// When the first of them was sent.
    slices_since: Option<u64>,
    /// The delay before the last repair, while the panel fails.
    backoff: Option<u64>,
    /// When the next repair or refresh is due.
    resend_at: Option<u64>,
    /// When the chip is next asked how it is.
    question_at: u64,
    /// When the worker is known to run next.
    timer_at: Option<u64>,
}

impl Schedule {
    pub(super) fn new(is_sliced: bool) -> Self {
        Self {
            refresh_ms: DEFAULT_REFRESH_MS,
            is_sliced,
            slices_since: None,
            backoff: None,
            resend_at: None,
            question_at: 0,
            timer_at: None,
        }
    }

    pub(super) fn refresh_ms(&self) -> u32 {
        self.refresh_ms
    }

    pub(super) fn is_sliced(&self) -> bool {
        self.is_sliced
    }

    /// A repair that is due stays so.
    pub(super) fn set_refresh_ms(&mut self, ms: u32, is_on: bool, now: u64) {
        (self.refresh_ms, self.is_sliced) = (ms, false);
        if self.backoff.is_none() {
            self.sent_all(is_on, now);
        }
    }

    /// Notes that the chip has had everything, or has gone dark.
    pub(super) fn sent_all(&mut self, is_on: bool, now: u64) {
        let delay = if self.is_sliced {
            FIRST_SLICE
        } else {
            u64::from(self.refresh_ms) * MS
        };
        (self.backoff, self.slices_since) = (None, None);
        self.resend_at = (is_on && delay > 0).then_some(now + delay);
    }

    /// Slices that take longer than the interval stretch it.
    pub(super) fn sent_slice(&mut self, slice: &Slice, now: u64) {
        let since = *self.slices_since.get_or_insert(now);
        let earliest = match slice.progress {
            Progress::More => now,
            Progress::Done => since + u64::from(self.refresh_ms) * MS,
            Progress::CutShort => now + FIRST_SLICE,
        };
        self.slices_since
            .take_if(|_| slice.progress != Progress::More);
        self.resend_at = Some(earliest.max(now + slice.rest_ns.max(MS)));
    }

    pub(super) fn failed(&mut self, now: u64) {
        let delay = self.backoff.map_or(FIRST_RETRY, |d| LAST_RETRY.min(2 * d));
        (self.backoff, self.resend_at) = (Some(delay), Some(now + delay));
    }

    /// Returns how soon a chip that can be read is to be asked.
    pub(super) fn question_in(&self, now: u64) -> u64 {
        self.question_at.saturating_sub(now)
    }

    pub(super) fn questioned(&mut self, now: u64) {
        self.question_at = now + BETWEEN_QUESTIONS;
    }

    /// Notes that the worker runs, and returns whether a repair or a refresh is due.
    pub(super) fn on_timer(&mut self, now: u64) -> bool {
        self.timer_at = None;
        let is_due = self.resend_at.is_some_and(|at| at <= now);
        // The first slice wakes the chip, which would hide that it has been reset.
        if is_due && self.slices_since.is_none() {
            self.question_at = now;
        }
        is_due
    }

    /// Returns the delay for the worker, if it must run sooner than already arranged. `send_in`
    /// is how soon something is to be sent.
    pub(super) fn take_request(&mut self, send_in: Option<u64>, now: u64) -> Option<u64> {
        let due = [self.resend_at, send_in.map(|delay| now + delay)];
        let due = due.into_iter().flatten().min()?;
        // A long timer may fire well after its time, so a frame does not rely on one.
        if send_in != Some(0) && self.timer_at.is_some_and(|at| at <= due) {
            return None;
        }
        self.timer_at = Some(due);
        Some(due.saturating_sub(now))
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_schedule)]
mod tests {
    use super::*;

    #[test]
    fn repairs_come_at_twice_the_interval_until_one_works() {
        let (mut schedule, mut now) = (Schedule::new(false), 0);
        for ms in [20, 40, 80, 160, 320, 640, 1280, 2560, 5000, 5000] {
            schedule.failed(now);
            schedule.set_refresh_ms(1, true, now);
            assert_eq!(schedule.take_request(None, now), Some(ms * MS));
            assert!(!schedule.on_timer(now + ms * MS - 1));
            now += ms * MS;
            assert!(schedule.on_timer(now));
        }
        schedule.sent_all(true, now);
        schedule.failed(now);
        assert_eq!(schedule.take_request(None, now), Some(20 * MS));
    }

    #[test]
    fn only_a_panel_that_is_on_is_refreshed() {
        for (ms, is_on, delay) in [(7, true, Some(7 * MS)), (7, false, None), (0, true, None)] {
            let mut schedule = Schedule::new(true);
            schedule.set_refresh_ms(ms, is_on, 100);
            assert_eq!(schedule.take_request(None, 100), delay);
        }
    }

    #[test]
    fn slices_start_with_a_question_and_come_early_after_all_pixels_went_at_once() {
        let mut schedule = Schedule::new(true);
        schedule.sent_all(true, 0);
        let steps = [
            (4000, true, Progress::More),
            (4100, false, Progress::Done),
            (14_000, true, Progress::CutShort),
            (18_000, true, Progress::More),
        ];
        for (ms, is_first, progress) in steps {
            schedule.questioned(ms * MS - 1);
            assert!(!schedule.on_timer(ms * MS - 1) && schedule.on_timer(ms * MS));
            let is_asked = schedule.question_in(ms * MS) == 0;
            assert_eq!(is_asked, is_first);
            let rest_ns = 100 * MS;
            schedule.sent_slice(&Slice { rest_ns, progress }, ms * MS);
        }
    }

    #[test]
    fn the_timer_is_moved_only_forwards_but_always_for_a_frame() {
        let mut schedule = Schedule::new(false);
        schedule.set_refresh_ms(10, true, 0);
        assert_eq!(schedule.take_request(None, 0), Some(10 * MS));
        assert_eq!(schedule.take_request(None, MS), None);
        assert_eq!(schedule.take_request(Some(20 * MS), MS), None);
        assert_eq!(schedule.take_request(Some(2 * MS), MS), Some(2 * MS));
        assert_eq!(schedule.take_request(Some(0), 5 * MS), Some(0));
    }
}
