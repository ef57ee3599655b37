// SPDX-License-Identifier: GPL-2.0

//! The write cycle of the 8080 and 6800 buses.
//!
//! They differ only in the strobe's polarity, which the device tree gives: on both, the chip
//! takes the data as the strobe is released.
//!
//! # Why every datasheet time holds
//!
//! A pin changes at some moment within the call that sets it, and a fast processor may make the rest
//! of that call as short as it likes. So no part of the call at either end of a time is counted.
//! The clock is read once the first has returned and its write has arrived, and the second starts
//! only when the clock proves the time to have passed. Being interrupted only adds to that. A cycle
//! has a whole call within it, and that one does count.

use super::{
    interface::Timing,
    Bus,
    Kind,
    Traffic, //
};
use crate::{
    prelude::*, //
    sys::clock::Clock,
};

/// How many words are sent between offers to give up the CPU.
const WORDS_PER_SLICE: usize = 64;

/// The longest that one word keeps any chip busy: an ST7735R, after a change of its sleep mode.
const LONGEST_BUSY: Delta = Delta::from_millis(120);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Protocol {
    /// The strobe is /WR, asserted low.
    Intel8080,
    /// The strobe is E, asserted high.
    Motorola6800,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    /// All of the strobes.
    Strobe,
    Select,
    ChipSelect,
}

/// The pins of a bus, at logical levels, and the passing of time.
pub(super) trait Lines: Send {
    fn set(&mut self, line: Line, level: bool) -> Result;
    /// Sets the data lines that are in `mask`, and asserts the strobe.
    fn begin(&mut self, word: u8, mask: u8) -> Result;
    /// Releases the strobe.
    fn end(&mut self) -> Result;
    /// Returns once all that was set has reached the pins, even if the writes were posted.
    fn flush(&mut self) -> Result;
    /// Chooses the strobe of [`Self::begin`] and [`Self::end`].
    fn choose_strobe(&mut self, index: usize) -> Result;
    fn sleep(&mut self, time: Delta);
    fn yield_cpu(&mut self);
}

/// The least times, in the clock's ticks.
#[derive(Clone, Copy)]
struct Ticks {
    setup: u32,
    asserted: u32,
    released: u32,
    cycle: u32,
}

pub(super) struct Parallel<L, C> {
    lines: L,
    clock: C,
    ticks: Ticks,
    /// The level of the select line and the word on the data lines, where known.
    select: Option<bool>,
    word: Option<u8>,
    /// An error may have left the strobe asserted.
    interrupted: bool,
    traffic: Traffic,
}

impl<L: Lines, C: Clock> Parallel<L, C> {
    pub(super) fn new(lines: L, clock: C, protocol: Protocol, timing: &Timing) -> Self {
        let (asserted, released) = match protocol {
            Protocol::Intel8080 => (timing.low, timing.high),
            Protocol::Motorola6800 => (timing.high, timing.low),
        };
        let ticks = Ticks {
            setup: clock.ticks(timing.address_setup),
            // The data is set with the strobe, so the pulse must cover its set-up time.
            asserted: clock.ticks(asserted.max(timing.data_setup)),
            released: clock.ticks(released.max(timing.hold)),
            cycle: clock.ticks(timing.cycle),
        };
        Self {
            lines,
            clock,
            ticks,
            select: None,
            word: None,
            interrupted: false,
            traffic: Traffic::default(),
        }
    }

    /// Returns a reading of the clock that is no earlier than the last change of a pin.
    #[inline(always)]
    fn arrival(&mut self) -> Result<u32> {
        self.lines.flush()?;
        Ok(self.clock.now())
    }

    fn hold(&mut self, ticks: u32) -> Result {
        let since = self.arrival()?;
        self.clock.wait(since, ticks);
        Ok(())
    }

    /// Strobes `words`, of which there is at least one, and waits out the last one's cycle.
    #[inline(never)]
    fn strobe(&mut self, words: &[u8]) -> Result {
        let ticks = self.ticks;
        let mut last = self.word.take().unwrap_or(!words[0]);
        let (mut released, mut rest) = (0, 0);
        for &word in words {
            self.clock.wait(released, rest);
            if let Err(error) = self.lines.begin(word, last ^ word) {
                // The strobe may have begun over half a word, which its end would write.
                let _ = self.lines.begin(word, u8::MAX);
                return Err(error);
            }
            let asserted = self.arrival()?;
            self.clock.wait(asserted, ticks.asserted);
            self.lines.end()?;
            released = self.arrival()?;
            let of_cycle = ticks.cycle.saturating_sub(released.wrapping_sub(asserted));
            (last, rest) = (word, ticks.released.max(of_cycle));
        }
        self.clock.wait(released, rest);
        self.word = Some(last);
        Ok(())
    }

    fn burst(&mut self, is_data: bool, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        self.lines.set(Line::ChipSelect, true)?;
        if self.interrupted {
            // Before any other line moves, so that the chip takes the word that was meant.
            self.hold(self.ticks.asserted)?;
            self.lines.set(Line::Strobe, false)?;
            self.lines.flush()?;
            // The driver's own wait for that word began too early to count.
            self.lines.sleep(LONGEST_BUSY);
        }
        if self.select.take() != Some(is_data) {
            self.lines.set(Line::Select, is_data)?;
        }
        self.select = Some(is_data);
        self.hold(self.ticks.setup)?;

        let mut count = 0;
        for words in parts.flat_map(|part| part.chunks(WORDS_PER_SLICE)) {
            self.strobe(words)?;
            self.lines.yield_cpu();
            count += words.len();
        }
        self.traffic.count(count);
        Ok(())
    }
}

impl<L: Lines, C: Clock> Bus for Parallel<L, C> {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        let sent = self.burst(kind != Kind::Command, parts);
        self.interrupted = sent.is_err();
        let deselected = self.lines.set(Line::ChipSelect, false);
        sent.and(deselected)
    }

    fn select_chip(&mut self, chip: usize) -> Result {
        self.lines.choose_strobe(chip)
    }

    /// Selecting and deselecting take three GPIO calls, and a byte two.
    fn transfer_cost(&self) -> usize {
        1
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_parallel)]
mod tests {
    use super::*;
    use crate::testing::Random;
    use kernel::sync::atomic::{
        Atomic,
        Relaxed, //
    };

    /// The nanoseconds so far, which both the clock and the pins see.
    static TIME: Atomic<u32> = Atomic::new(0);

    fn pass(ns: u32) -> u32 {
        let now = TIME.load(Relaxed).wrapping_add(ns);
        TIME.store(now, Relaxed);
        now
    }

    /// A counter as coarse as a Raspberry Pi 3's, which takes a nanosecond to read.
    struct Coarse;

    impl Clock for Coarse {
        fn ticks(&self, ns: u16) -> u32 {
            u32::from(ns).div_ceil(52) + u32::from(ns > 0)
        }

        fn now(&mut self) -> u32 {
            pass(1) / 52
        }

        fn wait(&mut self, since: u32, ticks: u32) {
            while self.now().wrapping_sub(since) < ticks {}
        }
    }

    /// GPIOs that record the shortest times seen so far. A write takes no time at all, unless it
    /// is late: then it arrives so many nanoseconds after its call.
    #[derive(Default)]
    struct Scope {
        /// When the last write arrived.
        now: u32,
        lateness: KVec<u32>,
        calls: usize,
        data_lines_set: u32,
        fail_at: Option<usize>,
        levels: [bool; 3],
        word: u8,
        address_at: u32,
        data_at: u32,
        asserted_at: Option<u32>,
        released_at: Option<u32>,
        /// Cycle, asserted, released, address set-up, data set-up, hold.
        shortest: [Option<u32>; 6],
        latched: KVVec<(bool, u8)>,
        moved_during_strobe: bool,
        longest_slice: usize,
        slice_start: usize,
    }

    impl Scope {
        fn measure(&mut self, what: usize, since: Option<u32>) {
            let seen = since.map(|then| self.now - then);
            self.shortest[what] = [self.shortest[what], seen].into_iter().flatten().min();
        }

        fn call(&mut self) -> Result {
            let late = self.lateness.pop().unwrap_or(0);
            self.now = self.now.max(pass(0) + late);
            self.calls += 1;
            if self.fail_at == Some(self.calls) {
                return Err(EIO);
            }
            Ok(())
        }

        fn drive(&mut self, line: Line, level: bool) -> Result {
            if core::mem::replace(&mut self.levels[line as usize], level) == level {
                return Ok(());
            }
            if line != Line::Strobe {
                self.measure(5, self.released_at);
                self.address_at = self.now;
                self.moved_during_strobe |=
                    line == Line::Select && self.levels[Line::Strobe as usize];
            } else if level {
                self.measure(0, self.asserted_at);
                self.measure(2, self.released_at);
                self.measure(3, Some(self.address_at));
                self.asserted_at = Some(self.now);
            } else if self.levels[Line::ChipSelect as usize] {
                self.measure(1, self.asserted_at);
                self.measure(4, Some(self.data_at));
                self.released_at = Some(self.now);
                let select = self.levels[Line::Select as usize];
                self.latched.push((select, self.word), GFP_KERNEL)?;
                self.longest_slice =
                    (self.longest_slice).max(self.latched.len() - self.slice_start);
            }
            Ok(())
        }
    }

    impl Lines for Scope {
        fn set(&mut self, line: Line, level: bool) -> Result {
            self.call().and_then(|()| self.drive(line, level))
        }

        /// A call that fails sets only the strobe, which is the worst that a real one could do.
        fn begin(&mut self, word: u8, mask: u8) -> Result {
            let called = self.call();
            if called.is_ok() && mask != 0 {
                self.measure(5, self.released_at);
                (self.word, self.data_at) = (self.word & !mask | word & mask, self.now);
            }
            self.data_lines_set += mask.count_ones();
            self.drive(Line::Strobe, true)?;
            called
        }

        fn end(&mut self) -> Result {
            self.set(Line::Strobe, false)
        }

        fn flush(&mut self) -> Result {
            pass(self.now.saturating_sub(pass(0)));
            Ok(())
        }

        fn choose_strobe(&mut self, _index: usize) -> Result {
            Err(EINVAL)
        }

        fn sleep(&mut self, time: Delta) {
            pass(time.as_nanos() as u32);
        }

        fn yield_cpu(&mut self) {
            self.slice_start = self.latched.len();
        }
    }

    fn idle_bus() -> Parallel<Scope, Coarse> {
        TIME.store(0, Relaxed);
        Parallel::new(
            Scope::default(),
            Coarse,
            Protocol::Intel8080,
            &Timing::default(),
        )
    }

    #[test]
    fn every_minimum_time_is_kept_whether_writes_are_instant_or_posted() -> Result {
        let mut random = Random(1);
        for round in 0..200 {
            let mut ns = || random.below(1500) as u16;
            let t = Timing {
                cycle: ns(),
                low: ns(),
                high: ns(),
                address_setup: ns(),
                data_setup: ns(),
                hold: ns(),
            };
            let (protocol, asserted, released) = match round % 2 {
                0 => (Protocol::Intel8080, t.low, t.high),
                _ => (Protocol::Motorola6800, t.high, t.low),
            };
            TIME.store(0, Relaxed);
            let mut bus = Parallel::new(Scope::default(), Coarse, protocol, &t);
            for _ in 0..round / 2 % 2 * 16 {
                let late = random.below(2) * random.below(3000);
                bus.lines.lateness.push(late as u32, GFP_KERNEL)?;
            }
            bus.write(Kind::Command, &[1, 2])?;
            bus.write(Kind::Pixels, &[2, 2, 3])?;

            let words = [(false, 1), (false, 2), (true, 2), (true, 2), (true, 3)];
            assert_eq!(bus.lines.latched, words);
            let minimum = [
                t.cycle,
                asserted,
                released,
                t.address_setup,
                t.data_setup,
                t.hold,
            ];
            for (seen, minimum) in bus.lines.shortest.into_iter().zip(minimum) {
                assert!(seen >= Some(minimum.into()));
            }
        }
        Ok(())
    }

    #[test]
    fn a_byte_takes_two_gpio_calls_and_sets_only_the_lines_that_change() -> Result {
        let mut bus = idle_bus();
        bus.write(Kind::Pixels, &[1, 2, 3, 3])?;
        assert_eq!(bus.lines.calls, 3 + 4 * 2);
        assert_eq!(bus.lines.data_lines_set, 8 + 2 + 1);
        Ok(())
    }

    #[test]
    fn a_long_frame_keeps_yielding_the_cpu() -> Result {
        let mut bus = idle_bus();
        bus.write(Kind::Pixels, &Random(2).bytes(40960)?)?;
        assert_eq!(bus.lines.latched.len(), 40960);
        assert_eq!(bus.lines.longest_slice, 64);
        Ok(())
    }

    #[test]
    fn a_word_that_arrives_late_is_given_time() -> Result {
        let mut bus = idle_bus();
        // The end of the strobe.
        bus.lines.fail_at = Some(4);
        assert_eq!(bus.write(Kind::Command, &[0x11]), Err(EIO));
        assert!(bus.lines.latched.is_empty());
        bus.write(Kind::Command, &[0x10])?;

        assert_eq!(bus.lines.latched, [(false, 0x11), (false, 0x10)]);
        assert!(bus.lines.shortest[2] >= Some(120_000_000));
        Ok(())
    }

    #[test]
    fn after_any_gpio_error_only_intended_words_are_latched() -> Result {
        for fail_at in 1..=7 {
            let mut bus = idle_bus();
            bus.lines.fail_at = Some(fail_at);
            assert_eq!(bus.write(Kind::Pixels, &[7, 8]), Err(EIO));
            bus.write(Kind::Command, &[8])?;

            let (last, before) = bus.lines.latched.split_last().ok_or(ENODATA)?;
            assert_eq!(*last, (false, 8));
            assert!([(true, 7), (true, 8)].starts_with(before));
            assert!(!bus.lines.moved_during_strobe);
            assert!(!bus.lines.levels[Line::ChipSelect as usize]);
        }
        Ok(())
    }
}
