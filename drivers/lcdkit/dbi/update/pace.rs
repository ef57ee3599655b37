// SPDX-License-Identifier: GPL-2.0

//! Decides, in smooth mode, how long a frame may take and when rough pixels are made exact.
//!
//! The time until a client's next frame is not known, so its last frames stand for it. Times are
//! nanoseconds of the monotonic clock, which the caller reads.

const MS: u64 = 1_000_000;

/// Motion has ended if no frame has been rough for so long.
const PAUSE: u64 = 80 * MS;
/// The picture is to be exact so long after the last rough frame came. The rest of the 200 ms that
/// the manual promises is for a late timer, and for a tearing pulse.
const EXACT_WITHIN: u64 = 160 * MS;
/// A frame that waits for the bus needs a moment to take it.
const HANDOVER: u64 = 4 * MS;
/// A client is catching up if each frame waits so much less than the one before.
const CATCHING_UP: u64 = MS;
/// How long frames may still be late from having waited for rough pixels to be made exact.
const GRACE: u64 = 500 * MS;

pub(crate) struct Pace {
    /// The mode's. No client gives a frame less.
    period: u64,
    /// When the last three frames came, newest first.
    came: [u64; 3],
    /// How long each waited for the frame before it.
    waited: [u64; 3],
    /// When the last one had been sent.
    sent: u64,
    /// It has not been sent yet.
    is_new: bool,
    /// What it was given.
    given: u64,
    /// Until when frames are given at least how much.
    grace: (u64, u64),
    exact_at: u64,
}

impl Pace {
    pub(crate) fn new(period: u64) -> Self {
        Self {
            period,
            came: [0; 3],
            waited: [0; 3],
            sent: 0,
            is_new: false,
            given: 0,
            grace: (0, 0),
            exact_at: 0,
        }
    }

    /// Notes a frame that changes something, and when its client handed it over.
    pub(crate) fn frame_came(&mut self, time: u64) {
        self.came = [time, self.came[0], self.came[1]];
        self.waited = [
            self.sent.saturating_sub(time),
            self.waited[0],
            self.waited[1],
        ];
        self.is_new = true;

        // A client that waits for the bus comes at the bus's pace, which says nothing of its own.
        let [now, before, first] = self.waited;
        let is_held_back = now > 0 && before > 0 && now + CATCHING_UP >= before;
        // The mean of two evens out a cadence, and leaves the first two frames after a pause exact.
        // If the first of the three waited longer than this one, the client lost that time to us.
        let mean = time.saturating_sub(self.came[2] + first.saturating_sub(now)) / 2;
        let (until, least) = self.grace;
        self.given = (self.period)
            .max(if is_held_back { 0 } else { mean })
            .max(if time < until { least } else { 0 });
    }

    /// Returns how long the frame that has come may take, if one has.
    pub(crate) fn time_given(&self) -> Option<u64> {
        self.is_new.then_some(self.given)
    }

    /// Notes that the chip has all that has come.
    pub(crate) fn sent(&mut self, now: u64) {
        if core::mem::take(&mut self.is_new) {
            self.sent = now;
        }
    }

    /// Notes that it has the last frame roughly. An exact one takes `exact_time`.
    ///
    /// A slow bus cuts the pause short, but never so that it ends before the next frame is due.
    pub(crate) fn sent_roughly(&mut self, now: u64, exact_time: u64) {
        self.sent(now);
        let gap = self.came[0].saturating_sub(self.came[1]).min(exact_time);
        let pause = PAUSE.min(EXACT_WITHIN.saturating_sub(exact_time));
        self.exact_at = (self.came[0] + pause.max(gap + gap / 8)).max(now + HANDOVER);
    }

    /// Returns when to send what is rough again.
    pub(crate) fn exact_at(&self) -> u64 {
        self.exact_at
    }

    /// Notes that this is being done. Frames that fitted before will fit again once they have
    /// caught up. Were they rough meanwhile, they would have to be made exact in turn, for ever.
    pub(crate) fn making_exact(&mut self, now: u64) {
        self.grace = (now + GRACE, self.given.min(PAUSE));
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_dbi_pace)]
mod tests {
    use super::*;

    const START: u64 = 5000 * MS;

    /// A bus, and a client that cannot be more than one frame ahead of it.
    struct Run {
        pace: Pace,
        due: u64,
        began: u64,
        free: u64,
        is_rough: bool,
    }

    impl Run {
        fn new() -> Self {
            Self {
                pace: Pace::new(16 * MS),
                due: START,
                began: 0,
                free: 0,
                is_rough: false,
            }
        }

        /// Sends `count` frames that take `ms` if exact, with the `gaps` between them in turn.
        /// Returns a bit for each that was rough.
        fn play(&mut self, count: usize, ms: u64, gaps: &[u64]) -> u64 {
            (0..count).fold(0, |rough, n| {
                self.due += gaps[n % gaps.len()] * MS;
                let came = self.due.max(self.began);
                self.pace.frame_came(came);
                self.began = came.max(self.free);
                let is_rough = self.pace.time_given() < Some(ms * MS);
                if is_rough {
                    (self.free, self.is_rough) = (self.began + ms * MS * 3 / 4, true);
                    self.pace.sent_roughly(self.free, ms * MS);
                    return rough | 1 << n;
                }
                self.free = self.began + ms * MS;
                if self.is_rough && self.pace.exact_at() <= self.began {
                    self.pace.making_exact(self.began);
                    (self.free, self.is_rough) = (self.began + 40 * MS, false);
                }
                self.pace.sent(self.free);
                rough
            })
        }
    }

    #[test]
    fn frames_that_fit_are_exact() {
        for (ms, gaps) in [
            (39, &[40][..]),
            (39, &[33, 50]),
            (16, &[0]),
            (39, &[1, 900]),
        ] {
            assert_eq!(Run::new().play(32, ms, gaps), 0);
        }
    }

    #[test]
    fn frames_that_do_not_are_rough_from_the_third_on() {
        for (ms, gap) in [(39, 0), (39, 33), (39, 38), (17, 0), (120, 100)] {
            assert_eq!(Run::new().play(32, ms, &[gap]), 0xffff_fffc);
        }
    }

    #[test]
    fn lighter_motion_is_exact_and_stays_so_though_it_is_held_up() {
        for ms in [5, 20, 30] {
            let mut run = Run::new();
            run.play(20, 39, &[33]);
            assert_eq!((run.play(60, ms, &[33]), run.is_rough), (0, false));
        }
    }

    #[test]
    fn the_picture_is_exact_in_time_and_never_before_the_next_frame_is_due() {
        for (ms, gap) in [(20, 18), (39, 33), (77, 60), (100, 80)] {
            let mut run = Run::new();
            run.play(30, ms, &[gap]);
            let pause = run.pace.exact_at() - run.due;
            assert!(pause > gap * MS && pause + ms * MS <= 200 * MS);
        }
    }
}
