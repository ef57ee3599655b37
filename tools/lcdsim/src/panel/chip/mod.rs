// SPDX-License-Identifier: GPL-2.0

//! Models of the controllers, each with the glass that it is bonded to.

pub mod dbi;
pub mod st7066u;
pub mod st7565s;

use crate::panel::picture::Picture;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

/// A rule of a datasheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    UnknownCommand,
    /// A command with too few or impossible arguments, or data that belongs to none.
    BadArgument,
    ShortWait,
    Clock,
    DriveVoltage,
    /// The glass shows RAM that was never written, or is lit while the display is off.
    LitTooSoon,
    /// Use without a supply or a reset, or a supply cut too early.
    PowerOrder,
    /// A line other than the strobe moved during a write.
    UnstableLines,
    NoChipSelect,
    ReadActive,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: Rule,
    pub detail: String,
    /// The voltage, clock or time that broke it.
    value: Option<u64>,
}

/// The time, and where a model reports what it must not be given.
pub struct Monitor {
    pub now: Instant,
    pub violations: Vec<Violation>,
    /// The display may be on over anything, since its light is out.
    pub is_hidden: bool,
}

impl Monitor {
    /// Records a violation unless `kept`. Only the first few of each rule are worth keeping.
    pub fn require(&mut self, kept: bool, rule: Rule, detail: impl FnOnce() -> String) {
        let others = (self.violations.iter()).filter(|v| v.rule == rule && v.value.is_none());
        if !kept && others.count() < 3 {
            self.violations.push(Violation {
                rule,
                detail: detail(),
                value: None,
            });
        }
    }

    /// The same for a rule about a value, of which the lowest and the highest are kept.
    pub fn require_of(
        &mut self,
        value: u64,
        kept: bool,
        rule: Rule,
        detail: impl FnOnce() -> String,
    ) {
        if kept {
            return;
        }
        let of_rule = |v: &Violation| v.value.filter(|_| v.rule == rule);
        let earlier = self.violations.iter().filter_map(of_rule);
        let (lowest, highest) =
            earlier.fold((u64::MAX, 0), |(low, high), v| (low.min(v), high.max(v)));
        if (lowest..=highest).contains(&value) {
            return;
        }
        let ends = [lowest.min(value), highest.max(value)];
        (self.violations).retain(|v| of_rule(v).is_none_or(|value| ends.contains(&value)));
        self.violations.push(Violation {
            rule,
            detail: detail(),
            value: Some(value),
        });
    }
}

pub trait Chip: Send {
    /// Takes one word from the bus.
    fn write(&mut self, monitor: &mut Monitor, is_data: bool, word: u8);

    /// Takes one word that the second strobe marked. Most modules have no pin for that.
    fn write_second(&mut self, _monitor: &mut Monitor, _is_data: bool, _word: u8) {}

    /// Returns the next `len` bytes on its output, if the last command was a read.
    fn read(&mut self, _monitor: &mut Monitor, _len: usize) -> Option<Vec<u8>> {
        None
    }

    /// Returns whether data would go to its RAM.
    fn expects_pixels(&self) -> bool {
        false
    }

    /// The reset pin has changed.
    fn set_reset(&mut self, _monitor: &mut Monitor, _asserted: bool) {}

    /// The supply is about to be cut.
    fn check_power_off(&self, _monitor: &mut Monitor) {}

    /// Returns the fastest SPI clock for the next word.
    fn rated_hz(&self, _is_data: bool) -> u32 {
        0
    }

    /// Returns what the glass shows when it is lit and held upright.
    fn glass(&self) -> Picture;

    fn is_on(&self) -> bool;

    /// Returns whether some of the glass is over RAM that was never written.
    fn has_noise(&self) -> bool {
        false
    }

    fn is_asleep(&self) -> bool {
        !self.is_on()
    }

    /// Counts the writes that changed anything which can be seen.
    fn visible_changes(&self) -> u64;

    /// Describes every setting and all RAM, for comparison.
    fn state(&self) -> String;

    /// Names the settings that the glass does not show, with their values.
    fn registers(&self) -> BTreeMap<String, String> {
        let drive = self.drive_millivolts();
        BTreeMap::from_iter(drive.map(|mv| ("millivolts".into(), mv.to_string())))
    }

    /// Does what a burst of noise might.
    fn corrupt(&mut self, random: &mut fastrand::Rng);

    fn drive_millivolts(&self) -> Option<u32> {
        None
    }

    /// Returns whether the tearing-effect pin pulses.
    fn signals_tearing(&self) -> bool {
        false
    }

    /// Has the glass scanned every `period`, with a tearing pulse at `epoch`.
    fn set_scan(&mut self, _epoch: Instant, _period: Duration) {}

    /// Returns that period, as the chip's registers have changed it.
    fn scan_period(&self) -> Option<Duration> {
        None
    }

    /// For each write that changed the RAM: the numbers of the first and of the last scan that were
    /// the first to show some of it.
    fn scans_of_writes(&self) -> &[[u64; 2]] {
        &[]
    }

    /// Counts the writes to RAM that some scan showed only a part of.
    fn torn_writes(&self) -> u64 {
        let writes = self.scans_of_writes().iter();
        writes.filter(|[first, last]| first != last).count() as u64
    }

    fn set_font_rom(&mut self, _rom: st7066u::Rom) {}

    fn text(&self) -> Option<st7066u::Text> {
        None
    }
}
