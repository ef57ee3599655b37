// SPDX-License-Identifier: GPL-2.0

//! What each command byte does to the registers.

use super::{
    Controller::{Nt7534, St7565r, St7567, Uc1701},
    St7565s,
};
use crate::panel::chip::{Monitor, Rule};

/// How many lines the NT7534 can scan in partial mode.
pub(super) const PARTIAL_LINES: [usize; 5] = [8, 16, 32, 48, 64];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    Volume,
    Indicator,
    Booster,
    Ignored,
    ProgramControl,
    PartialStart,
    InvertedLines,
    ConverterDivision,
}

impl St7565s {
    pub(super) fn argument(&mut self, monitor: &mut Monitor, argument: Argument, byte: u8) {
        let s = &mut self.settings;
        match argument {
            Argument::Volume => s.volume = byte & 63,
            Argument::Indicator => {
                s.indicator = byte & 3;
                s.halted &= s.saves_power();
            }
            Argument::Booster => {
                s.booster = byte & 3;
                let offered = self.glass.controller != St7567 || byte < 2 || self.disturbed;
                monitor.require(offered, Rule::BadArgument, || {
                    format!("{byte:#04x} is no booster level of the ST7567's")
                });
            }
            Argument::Ignored => {}
            Argument::ProgramControl => {
                s.extras.program_control = byte;
                let fixed_bits_kept = byte & 0x7c == 0x10 || self.disturbed;
                monitor.require(fixed_bits_kept, Rule::BadArgument, || {
                    format!("{byte:#04x} in the advanced program control")
                });
            }
            Argument::PartialStart => s.extras.partial_start = byte & 63,
            Argument::InvertedLines => s.extras.line_inversion = true,
            Argument::ConverterDivision => s.extras.converter_division = byte & 15,
        }
    }

    /// Takes the commands that the whole family has.
    pub(super) fn command(&mut self, monitor: &mut Monitor, byte: u8) {
        let s = &mut self.settings;
        let bit = byte & 1 == 1;
        match byte {
            0x00..=0x0f => self.column = self.column & 0xf0 | usize::from(byte),
            0x10..=0x18 => self.column = (usize::from(byte & 15) << 4) | self.column & 15,
            0x20..=0x27 => s.ratio = byte & 7,
            0x28..=0x2f => (s.power, self.disturbed) = (byte & 7, false),
            0x40..=0x7f => s.start_line = usize::from(byte & 63),
            0x81 => self.awaited = Some(Argument::Volume),
            0xa0 | 0xa1 => s.adc_reverse = bit,
            0xa2 | 0xa3 => s.seventh_bias = bit,
            0xa4 | 0xa5 => s.all_points = bit,
            0xa6 | 0xa7 => s.inverse = bit,
            0xae | 0xaf => s.on = bit,
            0xb0..=0xb8 => self.page = usize::from(byte & 15),
            0xc0..=0xcf => s.com_reverse = byte & 8 != 0,
            0xe0 => self.saved_column = Some(self.column),
            0xee => self.column = self.saved_column.take().unwrap_or(self.column),
            0xe2 => self.software_reset(monitor.now),
            0xe3 => self.test_mode &= !self.glass.controller.is_sitronix(),
            _ => self.own_command(monitor, byte),
        }
    }

    /// Takes the rest. Test commands count as unknown.
    fn own_command(&mut self, monitor: &mut Monitor, byte: u8) {
        let (controller, s) = (self.glass.controller, &mut self.settings);
        let bit = byte & 1 == 1;
        match (controller, byte) {
            (Uc1701, 0xac) => {}
            (Uc1701, 0xad | 0xf8) => self.awaited = Some(Argument::Ignored),
            (Uc1701, 0xfa) => self.awaited = Some(Argument::ProgramControl),
            (Nt7534, 0x30..=0x34) => self.partial_lines = PARTIAL_LINES[usize::from(byte & 7)],
            // The bias in partial mode.
            (Nt7534, 0x38..=0x3d) => {}
            (Nt7534, 0x82 | 0x83) => s.extras.partial = bit,
            (Nt7534, 0x84) => s.extras.line_inversion = false,
            (Nt7534, 0x85) => self.awaited = Some(Argument::InvertedLines),
            (Nt7534, 0xd3) => self.awaited = Some(Argument::PartialStart),
            (Nt7534, 0xe4 | 0xe5) => s.extras.slow_oscillator = bit,
            (Nt7534, 0xe6) => self.awaited = Some(Argument::ConverterDivision),
            (Nt7534, 0xf0) => self.test_mode = false,
            // Its datasheet's text gives this one byte, but its chart and its table two.
            (St7565r, 0xac) => (s.indicator, self.awaited) = (0, Some(Argument::Ignored)),
            (_, 0xac) if controller.has_indicator() => s.indicator = 0,
            (_, 0xad) if controller.has_indicator() => self.awaited = Some(Argument::Indicator),
            (_, 0xf8) if controller.is_sitronix() => {
                (self.awaited, self.test_mode) =
                    (Some(Argument::Booster), self.glass.no_booster_command)
            }
            _ => monitor.require(false, Rule::UnknownCommand, || {
                format!("{byte:#04x} to the {controller:?}")
            }),
        }
    }
}
