// SPDX-License-Identifier: GPL-2.0

//! The write cycle of the 8080 and 6800 buses.
//!
//! They differ only in the strobe's polarity, which the device tree gives: on both, the chip
//! takes the data as the strobe is released. So the data lines and the start of the strobe are one
//! call to gpiolib, and its end is another.

use super::{
    interface::Timing,
    Bus,
    Kind,
    Traffic, //
};
use kernel::{
    prelude::*,
    time::Delta, //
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
    Strobe,
    Select,
    ChipSelect,
}

/// The pins of a bus, at logical levels, and the passing of time.
pub(super) trait Lines: Send {
    fn set(&mut self, line: Line, level: bool) -> Result;
    /// Asserts the strobe, and sets the data lines that are in `mask`.
    fn begin(&mut self, word: u8, mask: u8) -> Result;
    /// Chooses the strobe that [`Self::begin`] asserts. Releasing the strobe releases them all.
    fn choose_strobe(&mut self, index: usize) -> Result;
    fn wait(&mut self, ns: u16);
    fn sleep(&mut self, time: Delta);
    fn yield_cpu(&mut self);
}

pub(super) struct Parallel<L> {
    lines: L,
    setup_ns: u16,
    asserted_ns: u16,
    released_ns: u16,
    /// The level of the select line and the word on the data lines, where known.
    select: Option<bool>,
    word: Option<u8>,
    /// An error may have left the strobe asserted.
    interrupted: bool,
    traffic: Traffic,
}

impl<L: Lines> Parallel<L> {
    pub(super) fn new(lines: L, protocol: Protocol, timing: &Timing) -> Self {
        let (asserted, released) = match protocol {
            Protocol::Intel8080 => (timing.low, timing.high),
            Protocol::Motorola6800 => (timing.high, timing.low),
        };
        // The data is set with the strobe, so the pulse must cover its set-up time.
        let asserted_ns = asserted.max(timing.data_setup);
        let rest_of_cycle = timing.cycle.saturating_sub(asserted_ns);
        Self {
            lines,
            setup_ns: timing.address_setup,
            asserted_ns,
            released_ns: released.max(timing.hold).max(rest_of_cycle),
            select: None,
            word: None,
            interrupted: false,
            traffic: Traffic::default(),
        }
    }

    fn release_strobe(&mut self) -> Result {
        self.lines.wait(self.asserted_ns);
        self.lines.set(Line::Strobe, false)?;
        self.lines.wait(self.released_ns);
        Ok(())
    }

    fn burst(&mut self, is_data: bool, words: &mut dyn Iterator<Item = u8>) -> Result {
        self.lines.set(Line::ChipSelect, true)?;
        if self.interrupted {
            // Before any other line moves, so that the chip takes the word that was meant.
            self.release_strobe()?;
            // The driver's own wait for that word began too early to count.
            self.lines.sleep(LONGEST_BUSY);
        }
        if self.select.take() != Some(is_data) {
            self.lines.set(Line::Select, is_data)?;
        }
        self.select = Some(is_data);
        self.lines.wait(self.setup_ns);

        let mut count = 0;
        for word in words {
            let changed = self.word.take().map_or(u8::MAX, |old| old ^ word);
            if let Err(error) = self.lines.begin(word, changed) {
                // The strobe may have begun over half a word, which its end would write.
                let _ = self.lines.begin(word, u8::MAX);
                return Err(error);
            }
            self.word = Some(word);
            self.release_strobe()?;
            count += 1;
            if count % WORDS_PER_SLICE == 0 {
                self.lines.yield_cpu();
            }
        }
        self.traffic.count(count);
        Ok(())
    }
}

impl<L: Lines> Bus for Parallel<L> {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        let sent = self.burst(kind != Kind::Command, &mut parts.flatten().copied());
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

    /// GPIOs that take no time at all. Each latch records the shortest times seen so far.
    #[derive(Default)]
    struct Scope {
        now: u32,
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
            called.and(self.drive(Line::Strobe, true))
        }

        fn choose_strobe(&mut self, _index: usize) -> Result {
            Err(EINVAL)
        }

        fn wait(&mut self, ns: u16) {
            self.now += u32::from(ns);
        }

        fn sleep(&mut self, time: Delta) {
            self.now += time.as_nanos() as u32;
        }

        fn yield_cpu(&mut self) {
            self.slice_start = self.latched.len();
        }
    }

    fn idle_bus() -> Parallel<Scope> {
        Parallel::new(Scope::default(), Protocol::Intel8080, &Timing::default())
    }

    #[test]
    fn every_minimum_time_is_kept_when_gpios_take_none() -> Result {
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
            let mut bus = Parallel::new(Scope::default(), protocol, &t);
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
        assert_eq!(bus.lines.shortest[2], Some(120_000_000));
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
