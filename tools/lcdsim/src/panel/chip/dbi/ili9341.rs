// SPDX-License-Identifier: GPL-2.0

//! The ILI9341's own registers, from version 1.11 of its datasheet.

use super::{Controller, Dbi};

const FRMCTR1: u8 = 0xb1;
const DISCTRL: u8 = 0xb6;
const IFCTL: u8 = 0xf6;

/// Those that act outside idle and partial mode, with their values after a reset.
pub(super) const REGISTERS: &[(u8, &[u8])] = &[
    (FRMCTR1, &[0x00, 0x1b]),
    (0xb4, &[0x02]),
    (0xb5, &[0x02, 0x02, 0x0a, 0x14]),
    (DISCTRL, &[0x0a, 0x82, 0x27, 0x00]),
    (0xb7, &[0x06]),
    (0xc0, &[0x21]),
    (0xc1, &[0x10]),
    (0xc5, &[0x31, 0x3c]),
    (0xc7, &[0xc0]),
    (0xcb, &[0x39, 0x2c, 0x00, 0x34, 0x02]),
    (0xcf, &[0x00, 0xa2, 0xf0]),
    (0xe8, &[0x84, 0x11, 0x7a]),
    (0xea, &[0x66, 0x00]),
    (0xed, &[0x55, 0x01, 0x23, 0x01]),
    (0xf2, &[0x02]),
    (IFCTL, &[0x01, 0x00, 0x00]),
    (0xf7, &[0x10]),
];

pub(super) fn reset_value(command: u8) -> Option<&'static [u8]> {
    let found = REGISTERS.iter().find(|register| register.0 == command);
    found.map(|register| register.1)
}

pub(super) fn parameter_count(command: u8) -> Option<usize> {
    match command {
        0x51 | 0x53 | 0x55 | 0x5e | 0xb0 | 0xb8..=0xbc | 0xbe | 0xbf => Some(1),
        0x44 | 0xb2 | 0xb3 => Some(2),
        // The datasheet lacks EF, which most makers' lists begin with.
        0xe9 | 0xef => Some(3),
        0xe0 | 0xe1 => Some(15),
        0xe2 => Some(16),
        0xe3 => Some(64),
        _ => reset_value(command).map(<[u8]>::len),
    }
}

impl Dbi {
    fn ili9341_register(&self, command: u8) -> Option<&[u8]> {
        if self.glass.controller != Controller::Ili9341 {
            return None;
        }
        let written = self.settings.registers.get(&command);
        written.map(Vec::as_slice).or(reset_value(command))
    }

    /// DISCTRL's last parameter is for the RGB interface, and may be left out.
    pub(super) fn lacks_an_optional_parameter(&self) -> bool {
        let now = (self.glass.controller, self.command, self.parameters.len());
        now == (Controller::Ili9341, DISCTRL, 3)
    }

    /// Returns the bits of MADCTL that IFCTL inverts.
    pub(super) fn inverted_in_madctl(&self) -> u8 {
        (self.ili9341_register(IFCTL)).map_or(0, |values| values[0] & 0xe8)
    }

    /// Returns whether DISCTRL reverses the source outputs, the gate outputs and the grey scale.
    pub(super) fn reversed_outputs(&self) -> [bool; 3] {
        let changed = (self.ili9341_register(DISCTRL)).map_or(0, |values| values[1] ^ 0x80);
        [0x20, 0x40, 0x80].map(|bit| changed & bit != 0)
    }

    /// Returns the clocks of a line, of which 31 give 61 Hz.
    pub(super) fn ili9341_line_clocks(&self) -> Option<u32> {
        let values = self.ili9341_register(FRMCTR1)?;
        Some(u32::from(values[1] & 0x1f).max(16) << (values[0] & 3))
    }
}
