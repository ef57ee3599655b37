// SPDX-License-Identifier: GPL-2.0

//! The ST7565S and its relatives.

mod commands;
mod family;
mod noise;

pub use family::{Controller, Glass};

use super::{Chip, Monitor, Rule};
use crate::panel::picture::{Picture, BLACK, WHITE};
use commands::Argument;
use std::time::{Duration, Instant};
use Controller::Uc1701;

const COLUMNS: usize = 132;
const PAGES: usize = 9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Settings {
    on: bool,
    start_line: usize,
    adc_reverse: bool,
    inverse: bool,
    all_points: bool,
    seventh_bias: bool,
    com_reverse: bool,
    power: u8,
    ratio: u8,
    volume: u8,
    indicator: u8,
    booster: u8,
    /// Sleep has stopped the oscillator. On a chip with an indicator, it takes the command that
    /// turns the indicator on to start it again.
    halted: bool,
    extras: Extras,
}

/// The registers that only the UC1701 or the NT7534 has. The software reset leaves them alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Extras {
    program_control: u8,
    partial: bool,
    partial_start: u8,
    line_inversion: bool,
    slow_oscillator: bool,
    converter_division: u8,
}

impl Default for Extras {
    fn default() -> Self {
        Self {
            program_control: 0x90,
            partial: false,
            partial_start: 0,
            line_inversion: false,
            slow_oscillator: false,
            converter_division: 3,
        }
    }
}

impl Settings {
    fn saves_power(&self) -> bool {
        !self.on && self.all_points
    }
}

pub struct St7565s {
    glass: Glass,
    settings: Settings,
    ram: [[u8; COLUMNS]; PAGES],
    written: [[bool; COLUMNS]; PAGES],
    page: usize,
    column: usize,
    awaited: Option<Argument>,
    /// The column that the end of read-modify-write returns to.
    saved_column: Option<usize>,
    test_mode: bool,
    /// How many lines the NT7534 scans in partial mode.
    partial_lines: usize,
    /// When the last reset of any kind ended.
    reset_at: Option<Instant>,
    /// The pin has been asserted since power-up, so it is not tied high.
    has_reset_line: bool,
    /// Since when commands alone have let the glass discharge.
    draining_since: Option<Instant>,
    /// Since when reset has been asserted, and whether the chip was asleep then.
    in_reset: Option<(Instant, bool)>,
    /// Noise has struck, so the driver is not to blame for the glass until it sets the power.
    disturbed: bool,
    changes: u64,
}

impl St7565s {
    /// Only the UC1701 resets itself at power-up.
    pub fn new(glass: Glass, random: &mut fastrand::Rng, now: Instant) -> Self {
        Self {
            glass,
            settings: Settings::default(),
            ram: [[0; COLUMNS]; PAGES].map(|page| page.map(|_: u8| random.u8(..))),
            written: [[false; COLUMNS]; PAGES],
            page: 0,
            column: 0,
            awaited: None,
            saved_column: None,
            test_mode: false,
            partial_lines: 64,
            reset_at: (glass.controller == Uc1701).then_some(now),
            has_reset_line: false,
            draining_since: None,
            in_reset: None,
            disturbed: false,
            changes: 0,
        }
    }

    /// Returns the page, column and bit that drive a dot.
    fn source(&self, x: usize, y: usize) -> (usize, usize, usize) {
        let (glass, settings) = (&self.glass, &self.settings);
        let segment = if glass.segments_descend {
            glass.first_segment - x
        } else {
            glass.first_segment + x
        };
        let column = if settings.adc_reverse {
            COLUMNS - 1 - segment
        } else {
            segment
        };
        let place = (y + glass.common_rotation) % glass.size.1;
        let scan = if glass.commons_descend == settings.com_reverse {
            place
        } else {
            glass.size.1 - 1 - place
        };
        let line = (settings.start_line + scan) % 64;
        (line / 8, column, line % 8)
    }

    /// Returns whether partial mode leaves a row of the glass undriven.
    fn is_skipped(&self, y: usize) -> bool {
        let extras = &self.settings.extras;
        let first = usize::from(extras.partial_start);
        extras.partial && !(first..first + self.partial_lines).contains(&y)
    }

    fn millivolts(&self) -> u32 {
        (self.glass.controller).millivolts(self.settings.ratio, self.settings.volume)
    }

    /// Follows sleep, and the discharge of the glass, after a command.
    fn follow_power(&mut self, now: Instant, before: &Settings, was_reset: bool) {
        let (controller, s) = (self.glass.controller, &mut self.settings);
        if s.saves_power() && !before.saves_power() {
            s.halted |= controller.has_indicator() && s.indicator == 0;
        }
        // The UC1701 keeps its charge while asleep, and drains it after a reset.
        let drains = match controller {
            Uc1701 => !s.on && (was_reset || self.draining_since.is_some()),
            _ => s.saves_power(),
        };
        self.draining_since = drains.then(|| self.draining_since.unwrap_or(now));
    }

    /// Checks that the chip is ready for a byte.
    fn check_ready(&self, monitor: &mut Monitor, is_data: bool, byte: u8) {
        let command = (!is_data && self.awaited.is_none()).then_some(byte);
        let Some(reset_at) = self.reset_at else {
            // Without the pin, a driver has to darken the chip and reset it by commands.
            let darkens = matches!(
                command,
                None | Some(0x00 | 0x28 | 0xa5 | 0xac | 0xae | 0xe2)
            );
            return monitor.require(darkens && !is_data, Rule::PowerOrder, || {
                "used before any reset".into()
            });
        };
        if self.glass.controller == Uc1701 {
            let sets_voltage = matches!(command, Some(0x81 | 0xa2 | 0xa3));
            let needed = Duration::from_millis(if sets_voltage { 120 } else { 6 });
            let waited = monitor.now.saturating_duration_since(reset_at);
            monitor.require_of(
                waited.as_nanos() as u64,
                waited >= needed,
                Rule::ShortWait,
                || format!("{byte:#04x} came {waited:?} after a reset"),
            );
        }
    }

    fn software_reset(&mut self, now: Instant) {
        self.reset_at = Some(now);
        let s = &mut self.settings;
        (s.start_line, s.com_reverse, s.ratio, s.volume, s.indicator) = (0, false, 4, 32, 0);
        (self.page, self.column, self.saved_column, self.test_mode) = (0, 0, None, false);
    }

    fn check_drive(&self, monitor: &mut Monitor) {
        let (millivolts, rated) = (self.millivolts(), self.glass.millivolts);
        if self.settings.power == 7 && !self.disturbed {
            let right = millivolts.abs_diff(rated) <= 200
                && self.settings.seventh_bias == self.glass.seventh_bias;
            monitor.require_of(millivolts.into(), right, Rule::DriveVoltage, || {
                format!("{millivolts} mV on glass for {rated} mV, or the wrong bias")
            });
            let limit = self.glass.controller.rated_millivolts();
            monitor.require(millivolts <= limit, Rule::DriveVoltage, || {
                format!("{millivolts} mV from a chip for {limit} mV")
            });
        }
        if self.is_on() && !self.disturbed {
            let (width, height) = self.glass.size;
            let mut sources = (0..width * height).map(|i| self.source(i % width, i / width));
            let written = sources.all(|(page, column, _)| self.written[page][column]);
            monitor.require(written, Rule::LitTooSoon, || {
                "the display is on over unwritten RAM".into()
            });
        }
    }
}

impl Chip for St7565s {
    fn write(&mut self, monitor: &mut Monitor, is_data: bool, byte: u8) {
        if self.in_reset.is_some() {
            return;
        }
        self.check_ready(monitor, is_data, byte);
        if !is_data {
            let before = self.settings;
            let awaited = self.awaited.take();
            match awaited {
                Some(argument) => self.argument(monitor, argument, byte),
                None => self.command(monitor, byte),
            }
            self.follow_power(monitor.now, &before, (awaited, byte) == (None, 0xe2));
            if self.settings != before {
                self.changes += 1;
                self.check_drive(monitor);
            }
            return;
        }
        monitor.require(!self.test_mode, Rule::UnknownCommand, || {
            "data in test mode".into()
        });
        monitor.require(self.awaited.is_none(), Rule::BadArgument, || {
            "data in place of an argument".into()
        });
        monitor.require(self.column < COLUMNS, Rule::BadArgument, || {
            "data beyond column 131".into()
        });
        if self.column < COLUMNS {
            let byte = if self.page == 8 { byte & 1 } else { byte };
            self.changes +=
                u64::from(std::mem::replace(&mut self.ram[self.page][self.column], byte) != byte);
            self.written[self.page][self.column] = true;
            self.column += 1;
        }
    }

    fn set_reset(&mut self, monitor: &mut Monitor, asserted: bool) {
        self.in_reset =
            asserted.then(|| (monitor.now, self.settings.power == 0 || self.is_asleep()));
        if asserted {
            (self.settings, self.awaited, self.partial_lines) = (Settings::default(), None, 64);
            (self.has_reset_line, self.draining_since) = (true, None);
        }
        self.software_reset(monitor.now);
    }

    /// Sitronix asks for the reset pin too, which is waived where it is tied high.
    fn check_power_off(&self, monitor: &mut Monitor) {
        let controller = self.glass.controller;
        let since = match self.in_reset {
            Some((since, asleep)) => (asleep || controller == Uc1701).then_some(since),
            None if self.has_reset_line && controller.is_sitronix() => None,
            None => self.draining_since,
        };
        let orderly = since.is_some_and(|since| monitor.now - since >= controller.discharge());
        monitor.require(orderly, Rule::PowerOrder, || {
            "the supply was cut without sleep, reset and time to discharge".into()
        });
    }

    fn rated_hz(&self, _is_data: bool) -> u32 {
        self.glass.spi_hz
    }

    fn glass(&self) -> Picture {
        Picture::from_fn(self.glass.size.0, self.glass.size.1, |x, y| {
            let (page, column, bit) = self.source(x, y);
            let set = ((self.ram[page][column] >> bit) & 1 == 1) != self.settings.inverse;
            if self.is_on() && !self.is_skipped(y) && (set || self.settings.all_points) {
                BLACK
            } else {
                WHITE
            }
        })
    }

    fn is_on(&self) -> bool {
        self.settings.on && self.settings.power == 7 && !self.settings.halted
    }

    /// A UC1701 that is left charged for long harms its glass, so that does not count.
    fn is_asleep(&self) -> bool {
        let charged = self.glass.controller == Uc1701 && self.draining_since.is_none();
        self.settings.saves_power() && !charged
    }

    fn visible_changes(&self) -> u64 {
        self.changes
    }

    fn state(&self) -> String {
        format!(
            "{:?} {:?}",
            self.settings,
            (self.awaited, self.saved_column, self.test_mode, self.ram)
        )
    }

    fn corrupt(&mut self, random: &mut fastrand::Rng) {
        self.scramble(random);
    }

    fn drive_millivolts(&self) -> Option<u32> {
        Some(self.millivolts())
    }
}
