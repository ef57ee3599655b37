// SPDX-License-Identifier: GPL-2.0

//! Decides when vertical blanking happens, and when a commit ends.
//!
//! Blanking is made up, at the mode's rate. A chip that knows its real scan times what it sends,
//! and is then just a bus that takes a little longer. So a tick can be moved to suit a frame:
//! waiting for a fixed grid would leave the bus idle.
//!
//! A flip's event tells the client to draw. It is held back so that the next frame arrives just
//! before the bus comes free, and does not wait behind a whole transfer.

use crate::sys::timer::divide;
use core::ops::RangeInclusive;

/// How long before the bus comes free the next frame should be there.
const MARGIN: u64 = 1_500_000;
/// So many commits in a row may change nothing before they are slowed.
const BURST: u64 = 16;

/// The last `N` samples, newest first. Zero stands for none.
struct Recent<const N: usize>([u64; N]);

impl<const N: usize> Recent<N> {
    fn push(&mut self, sample: u64) {
        self.0.rotate_right(1);
        self.0[0] = sample;
    }

    fn least(&self) -> u64 {
        let taken = self.0.into_iter().filter(|&sample| sample > 0);
        taken.min().unwrap_or(0)
    }

    /// Returns a high guess at the next sample. One outlier counts only while it is the newest.
    fn high(&self) -> u64 {
        let [_, second] = self.0.into_iter().fold([0; 2], |[first, second], sample| {
            [first.max(sample), second.max(first.min(sample))]
        });
        second.max(self.0[0])
    }
}

/// Times are nanoseconds of the monotonic clock, which the caller reads.
pub(super) struct Clock {
    period: u64,
    /// A tick that has passed. The next ones follow it by whole periods.
    tick: u64,
    /// How many ticks that makes. It wraps.
    count: u32,
    /// The tick of the last flip's event.
    flipped: u64,
    /// How long the client took from an event to its next flip.
    drawing: Recent<8>,
    /// How long frames took to send.
    sending: Recent<4>,
    /// When the commits that changed nothing would have ended at one a period.
    idle_until: u64,
}

impl Clock {
    pub(super) fn new(refresh_hz: u8) -> Self {
        Self {
            period: divide(1_000_000_000, refresh_hz.into()),
            tick: 0,
            count: 0,
            flipped: 0,
            drawing: Recent([0; 8]),
            sending: Recent([0; 4]),
            idle_until: 0,
        }
    }

    /// Returns the last tick. This never goes back.
    pub(super) fn last_tick(&mut self, now: u64) -> u64 {
        let periods = divide(now.saturating_sub(self.tick), self.period);
        self.advance(periods, self.tick + periods * self.period);
        self.tick
    }

    /// Returns the number of the last tick.
    pub(super) fn count(&mut self, now: u64) -> u32 {
        self.last_tick(now);
        self.count
    }

    fn advance(&mut self, ticks: u64, to: u64) {
        // CAST: The count wraps.
        (self.count, self.tick) = (self.count.wrapping_add(ticks as u32), to);
    }

    /// Returns the first tick after `now`.
    pub(super) fn next_tick(&mut self, now: u64) -> u64 {
        self.last_tick(now) + self.period
    }

    pub(super) fn sent_a_frame_in(&mut self, time: u64) {
        self.sending.push(time);
    }

    /// Returns when to send the event of a flip that came at `began` and is drawn by `now`: when
    /// the bus comes free, if that is within the range.
    ///
    /// Both guesses err towards an early event, which costs delay but no frames.
    pub(super) fn plan_event(&mut self, began: u64, now: u64) -> RangeInclusive<u64> {
        self.drawing.push(began.saturating_sub(self.flipped));
        let earliest = now.max(self.flipped + self.period);
        let bus_free = now + self.sending.least();
        earliest..=earliest.max(bus_free.saturating_sub(self.drawing.high() + MARGIN))
    }

    /// Makes a tick of `time`, which has passed, for an event to carry.
    ///
    /// It stands for the nearest tick that nobody has seen, so that the count keeps near the rate.
    pub(super) fn tick_at(&mut self, time: u64) {
        if time > self.tick {
            let periods = divide(time - self.tick + self.period / 2, self.period);
            self.advance(periods.max(1), time);
        }
    }

    /// Notes that a flip's event has been sent with the last tick.
    pub(super) fn flipped(&mut self) {
        self.flipped = self.tick;
    }

    /// Returns when a commit that has no event may end. The bus slows those that change something,
    /// and nothing else would stop the others from spinning.
    pub(super) fn plan_end(&mut self, changed: bool, now: u64) -> u64 {
        if changed {
            self.idle_until = now;
            return now;
        }
        self.idle_until = self.idle_until.max(now) + self.period;
        self.idle_until.saturating_sub(BURST * self.period).max(now)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_clock)]
mod tests {
    use super::*;
    use crate::testing::Random;

    const MS: u64 = 1_000_000;
    const START: u64 = 5000 * MS;

    /// Flips at 100 Hz on a bus that takes `transfer` for a frame. Returns the mean time between
    /// frames, and the longest from a flip to its last byte, once the clock has learnt.
    fn flip(transfer: u64, mut drawing: impl FnMut(usize) -> u64) -> (u64, u64) {
        let (mut clock, mut now, mut bus_free) = (Clock::new(100), START, 0);
        let (mut first, mut longest) = (0, 0);
        for frame in 0..110 {
            let began = now + drawing(frame);
            now = began.max(bus_free);
            bus_free = now + transfer;
            clock.sent_a_frame_in(transfer);
            let plan = clock.plan_event(began, now);
            now = bus_free.clamp(*plan.start(), *plan.end());
            clock.tick_at(now);
            clock.flipped();
            match frame {
                ..10 => first = bus_free,
                _ => longest = longest.max(bus_free - began),
            }
        }
        (divide(bus_free - first, 100), longest)
    }

    #[test]
    fn a_steady_client_fills_the_bus_and_waits_only_for_the_margin() {
        for drawing in [0, 10 * MS, 20 * MS] {
            assert_eq!(flip(22 * MS, |_| drawing), (22 * MS, 22 * MS + MARGIN));
        }
    }

    #[test]
    fn a_slow_client_or_a_fast_bus_waits_for_nothing_but_the_refresh_rate() {
        assert_eq!(flip(22 * MS, |_| 30 * MS), (30 * MS, 22 * MS));
        assert_eq!(flip(4 * MS, |_| 0), (10 * MS, 4 * MS));
    }

    #[test]
    fn an_uneven_client_keeps_the_bus_busy() {
        let mut random = Random(1);
        let (each, _) = flip(22 * MS, |_| 5 * MS + 1000 * random.below(10_000) as u64);
        assert!(each < 23 * MS);
    }

    #[test]
    fn a_pause_is_forgotten_after_one_frame() {
        let (_, longest) = flip(22 * MS, |frame| if frame == 8 { 900 * MS } else { 0 });
        assert_eq!(longest, 22 * MS + MARGIN);
    }

    #[test]
    fn ticks_keep_the_rate_and_the_next_is_always_ahead() {
        let mut clock = Clock::new(100);
        clock.tick_at(103 * MS);
        assert_eq!(clock.last_tick(112 * MS), 103 * MS);
        assert_eq!(clock.next_tick(113 * MS), 123 * MS);
        assert_eq!(clock.last_tick(150 * MS), 143 * MS);
        clock.tick_at(140 * MS);
        assert_eq!(clock.last_tick(141 * MS), 143 * MS);
    }

    #[test]
    fn a_tick_counts_however_early_it_is() {
        let mut clock = Clock::new(100);
        assert_eq!(clock.count(505 * MS), 50);
        for (ms, count) in [(501, 51), (501, 51), (515, 52), (531, 54)] {
            clock.tick_at(ms * MS);
            assert_eq!(clock.count(ms * MS), count);
        }
        assert_eq!(clock.count(551 * MS), 56);
    }

    #[test]
    fn only_a_long_run_of_commits_that_change_nothing_is_slowed() {
        let mut clock = Clock::new(100);
        let mut run =
            |changed, count, from| (0..count).fold(from, |t, _| clock.plan_end(changed, t));
        assert_eq!(run(true, 100, START), START);
        assert_eq!(run(false, BURST, START), START);
        assert_eq!(run(false, 10, START), START + 100 * MS);
        assert_eq!(run(true, 1, START + 100 * MS), START + 100 * MS);
        assert_eq!(run(false, BURST, START + 100 * MS), START + 100 * MS);
    }
}
