// SPDX-License-Identifier: GPL-2.0

//! The scan of the glass: how long it takes, and which one is the first to show each write.

use super::{Controller, Dbi, MADCTL};
use crate::panel::chip::{Chip, Monitor, Rule};
use std::time::{Duration, Instant};

/// The ST7789's register for the time of a line. Its top three bits choose the kind of inversion.
const FRCTRL2: u8 = 0xc6;
const FRMCTR1: u8 = 0xb1;

#[derive(Default)]
pub(super) struct Scan {
    /// The time of a pulse, and the period with the usual registers.
    pub(super) clock: Option<(Instant, Duration)>,
    /// For each RAMWR that changed anything: the first and the last scan that are the first to show
    /// some pixel of it.
    pub(super) writes: Vec<[u64; 2]>,
    /// The last of them is this RAMWR's.
    is_open: bool,
}

impl Scan {
    pub(super) fn begin_write(&mut self) {
        self.is_open = false;
    }
}

impl Dbi {
    /// Returns the clocks of a line as the registers are, and as they are for about 60 Hz.
    fn line_clocks(&self) -> [u32; 2] {
        if let Some(clocks) = self.ili9341_line_clocks() {
            return [clocks, 31];
        }
        let (register, usual, mask, base, step) = match self.glass.controller {
            Controller::St7789 => (FRCTRL2, 0x0f, 0x1f, 250, 16),
            Controller::St7735r => (FRMCTR1, 0x01, 0x0f, 40, 2),
            Controller::St7735s => (FRMCTR1, 0x05, 0x0f, 40, 2),
            _ => return [1; 2],
        };
        [self.register(register, usual) & mask, usual].map(|n| base + step * u32::from(n))
    }

    pub(super) fn period(&self) -> Option<Duration> {
        let [own, usual] = self.line_clocks();
        Some(self.scan.clock?.1 * own / usual)
    }

    /// A slow scan flickers. One that keeps frames whole may be as slow as the ST7789's slowest.
    pub(super) fn check_scan_rate(&self, monitor: &mut Monitor) {
        let ([own, usual], controller) = (self.line_clocks(), self.glass.controller);
        let hz = 60 * usual / own;
        let least = match controller {
            _ if self.settings.tearing => 39,
            Controller::St7735s => 55,
            _ => 0,
        };
        monitor.require(hz >= least, Rule::Clock, || {
            format!("the glass is scanned at {hz} Hz")
        });
        if self.settings.tearing && controller == Controller::St7789 {
            let value = self.register(FRCTRL2, 0);
            monitor.require(matches!(value >> 5, 0 | 7), Rule::BadArgument, || {
                format!("{value:#04x} is beyond the rates of FRCTRL2")
            });
        }
    }

    /// After each pulse the chip rests for its porches, and then reads its rows in turn.
    pub(super) fn note_scan(&mut self, now: Instant, row: usize) {
        let (Some((epoch, _)), true) = (self.scan.clock, self.is_on()) else {
            return;
        };
        let period = self.period().unwrap_or_default();
        let (register, first, usual) = match self.glass.controller {
            Controller::St7789 => (0xb2, 0, 0x0c + 0x0c),
            Controller::St7796s | Controller::Ili9341 | Controller::Ili9486 => (0xb5, 0, 2 + 2),
            _ => (FRMCTR1, 1, 0x2c + 0x2d),
        };
        let porches = self.settings.registers.get(&register).map_or(usual, |r| {
            usize::from(r[first] & 63) + usize::from(r[first + 1] & 63)
        });
        let rows = self.glass.ram.1;
        let from_last = self.register(MADCTL, 0) & 0x10 != 0;
        let place = porches + if from_last { rows - 1 - row } else { row };
        let read_at = period * place as u32 / (porches + rows) as u32;
        let scan = ((now + period - epoch - read_at).as_nanos() / period.as_nanos()) as u64;
        let was_open = std::mem::replace(&mut self.scan.is_open, true);
        match self.scan.writes.last_mut().filter(|_| was_open) {
            Some([first, last]) => (*first, *last) = (scan.min(*first), scan.max(*last)),
            None => self.scan.writes.push([scan; 2]),
        }
    }
}
