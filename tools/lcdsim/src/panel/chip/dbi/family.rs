// SPDX-License-Identifier: GPL-2.0

//! What sets one colour chip, and one glass, apart from another.

use super::{ili9341, CASET, COLMOD, MADCTL, RAMWR, RASET, VSCRDEF, VSCSAD};
use std::time::Duration;
use Controller::{Ili9341, Ili9486, St7735r, St7735s, St7789, St7796s, Unknown};

/// The ST7735S's register for its gate pump's clock.
const GCV: u8 = 0xfc;
/// The ST7789's registers for the order of a pixel's bytes, and for bits to flip in MADCTL.
pub(super) const RAMCTRL: u8 = 0xb0;
pub(super) const LCMCTRL: u8 = 0xc0;

const ST7789_GAMMA: &[u8] = b"\x70\x2c\x2e\x15\x10\x09\x48\x33\x53\x0b\x19\x18\x20\x25";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Controller {
    St7735r,
    St7735s,
    /// As the ST7789VW's datasheet has it.
    St7789,
    /// From others' notes of its datasheet. It notes its maker's commands while they are unlocked.
    St7796s,
    /// The ILI9340 has the same commands.
    Ili9341,
    /// It has the standard commands, and notes the others.
    Ili9486,
    /// A chip such as the ILI9488. It has the standard commands, and only notes any others.
    /// Like a GC9A01, it takes columns and rows only together.
    Unknown,
}

impl Controller {
    /// Returns how many parameters a write command has. Those that change a chip for good count as
    /// unknown.
    pub(super) fn parameter_count(self, command: u8) -> Option<usize> {
        Some(match (self, command) {
            (_, 0x00 | 0x01 | 0x10..=0x13 | 0x20 | 0x21 | 0x28 | 0x29 | RAMWR) => 0,
            (_, 0x34 | 0x38 | 0x39) => 0,
            (_, 0x04 | 0x0a..=0x0c | 0x2e | 0xda..=0xdc) => 0,
            (_, 0x26 | 0x35 | MADCTL | COLMOD) => 1,
            (_, VSCSAD) => 2,
            (_, CASET | RASET | 0x30) => 4,
            (_, VSCRDEF) => 6,

            (St7735r | St7735s, 0xb4 | 0xc1 | 0xc5 | 0xc7) | (St7735s, GCV) => 1,
            (St7735r | St7735s, 0xc2..=0xc4) => 2,
            (St7735r | St7735s, 0xb1 | 0xb2 | 0xc0) => 3,
            (St7735r | St7735s, 0xb3) => 6,
            (St7735r | St7735s, 0xe0 | 0xe1) => 16,

            (St7789, 0x51 | 0x53 | 0x55 | 0x5e | 0xb5 | 0xb7 | 0xba | 0xbb | LCMCTRL) => 1,
            (St7789, 0xc3..=0xc8 | 0xca | 0xcc | 0xd2 | 0xe7 | 0xe8) => 1,
            (St7789, 0x44 | RAMCTRL | 0xc2 | 0xd0) => 2,
            (St7789, 0xb1 | 0xb3 | 0xc1 | 0xe4 | 0xe9) => 3,
            (St7789, 0xb8 | 0xdf) => 4,
            (St7789, 0xb2) => 5,
            (St7789, 0xe0 | 0xe1) => 14,

            (Ili9341, _) => ili9341::parameter_count(command)?,
            _ => return None,
        })
    }

    /// Lists the registers that act outside idle and partial mode.
    pub(super) fn in_effect(self) -> Vec<u8> {
        let own: &[u8] = match self {
            St7735r => b"\x26\xb1\xb4\xc0\xc1\xc2\xc5\xc7\xe0\xe1",
            St7735s => b"\x26\xb1\xb4\xc0\xc1\xc2\xc5\xc7\xe0\xe1\xfc",
            St7789 => b"\x26\xb0\xb2\xb7\xbb\xc0\xc2\xc3\xc4\xc5\xc6\xd0\xe0\xe1\xe4",
            Ili9341 => b"\x26\xe0\xe1",
            St7796s | Ili9486 | Unknown => b"",
        };
        let more = ili9341::REGISTERS.iter().filter(|_| self == Ili9341);
        let more: Vec<_> = more.map(|register| register.0).collect();
        [&[MADCTL, COLMOD], own, &more].concat()
    }

    /// Returns what a register holds after a reset, where that is known.
    pub(super) fn reset_value(self, command: u8) -> Option<&'static [u8]> {
        Some(match (self, command) {
            (_, 0x26) => &[0x01],
            (St7735r, 0xb4) => &[0x03],
            (St7735s, 0xb4) => &[0x07],
            (St7735r | St7735s, 0xc7) => &[0x10],
            (St7735s, GCV) => &[0x80],
            (St7789, RAMCTRL) => &[0x00, 0xf0],
            (St7789, 0xb2) => &[0x0c, 0x0c, 0x00, 0x33, 0x33],
            (St7789, 0xb7) => &[0x35],
            (St7789, 0xbb | 0xc4 | 0xc5) => &[0x20],
            (St7789, LCMCTRL) => &[0x2c],
            (St7789, 0xc2) => &[0x01, 0xff],
            (St7789, 0xc3) => &[0x0b],
            (St7789, 0xc6) => &[0x0f],
            (St7789, 0xd0) => &[0xa4, 0xa1],
            (St7789, 0xe0 | 0xe1) => ST7789_GAMMA,
            (St7789, 0xe4) => &[0x27, 0x00, 0x10],
            (St7796s, 0xb5) => &[0x02, 0x02, 0x00, 0x04],
            (St7796s, 0xb6) => &[0x80, 0x02, 0x3b],
            (Ili9486, 0xb0) => &[0x00],
            (Ili9341, _) => ili9341::reset_value(command)?,
            _ => return None,
        })
    }

    pub(super) fn has_twelve_bits(self) -> bool {
        matches!(self, St7735r | St7735s | St7789)
    }

    /// Returns whether it notes the commands that are not modelled, whatever their parameters.
    pub(super) fn notes_others(self) -> bool {
        matches!(self, St7796s | Ili9486 | Unknown)
    }

    /// Returns whether the RAM's columns, and its rows, count from the far side of upright glass.
    pub(super) fn mirrors(self) -> (bool, bool) {
        (
            self.is_st7735() || matches!(self, St7796s | Ili9341),
            self.is_st7735() || self == Ili9486,
        )
    }

    pub fn is_st7735(self) -> bool {
        matches!(self, St7735r | St7735s)
    }

    /// Returns how long the chip takes no command after a software reset, and after entering or
    /// leaving sleep.
    pub(super) fn busy(self) -> Duration {
        Duration::from_millis(if self.is_st7735() { 120 } else { 5 })
    }

    /// Pixels are rated as the rest, but the chips are known to take them at 32 MHz.
    pub(super) fn rated_hz(self, is_pixel: bool) -> u32 {
        match (self, is_pixel) {
            (St7789, _) => 62_500_000,
            (_, true) => 32_000_000,
            (Ili9341 | Unknown, false) => 10_000_000,
            (_, false) => 15_000_000,
        }
    }
}

/// Where a module's glass lies in the RAM that its straps select.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glass {
    pub controller: Controller,
    pub size: (usize, usize),
    pub ram: (usize, usize),
    /// The lowest column and row that have glass. Held upright, that corner is top left, unless
    /// the chip mirrors its glass.
    pub corner: (usize, usize),
    pub bgr: bool,
    pub inverted: bool,
}

impl Glass {
    /// Returns the column and row that a driver addresses the top left pixel by. Given those as
    /// the corner, it returns the corner.
    pub fn offsets(&self) -> (usize, usize) {
        let mirrors = self.controller.mirrors();
        let along = |at, len, ram, is_mirrored| if is_mirrored { ram - len - at } else { at };
        (
            along(self.corner.0, self.size.0, self.ram.0, mirrors.0),
            along(self.corner.1, self.size.1, self.ram.1, mirrors.1),
        )
    }
}
