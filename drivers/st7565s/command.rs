// SPDX-License-Identifier: GPL-2.0

//! The write commands of the ST7565S and its relatives.
//!
//! The chip takes whatever byte follows a two-byte command as its argument, so here the argument
//! is part of the command. Modes that the driver has no use for can only be ended.

use super::opcode::*;
use kernel::prelude::*;

/// A number from 0 to `MAX`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field<const MAX: u8>(u8);

impl<const MAX: u8> Field<MAX> {
    pub(crate) const MAX: usize = MAX as usize;

    /// For constants, where a value out of range fails the build.
    pub(crate) const fn of<const VALUE: u8>() -> Self {
        const { assert!(VALUE <= MAX) };
        Self(VALUE)
    }

    pub(crate) fn new(value: usize) -> Result<Self> {
        let value = u8::try_from(value).ok().filter(|&v| v <= MAX);
        value.map(Self).ok_or(EINVAL)
    }

    pub(crate) fn get(self) -> u8 {
        self.0
    }
}

pub(crate) type Line = Field<63>;
/// Page 8 is the icon row.
pub(crate) type Page = Field<8>;
pub(crate) type Column = Field<131>;
/// The regulator's gain, from 3.0 to 6.5 in halves.
pub(crate) type Ratio = Field<7>;
/// The datasheet's "electronic volume".
pub(crate) type Contrast = Field<63>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bias {
    Ninth,
    Seventh,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Booster {
    UpTo4x = 0,
    Times5 = 1,
    Times6 = 3,
}

#[derive(Clone, Copy)]
pub(crate) enum Command {
    DisplayOn(bool),
    StartLine(Line),
    Page(Page),
    /// Both halves of the column address.
    Column(Column),
    AdcReverse(bool),
    DisplayReverse(bool),
    AllPointsOn(bool),
    Bias(Bias),
    EndReadModifyWrite,
    ComReverse(bool),
    /// Switches the booster, the regulator and the voltage follower.
    Power(bool),
    RegulatorRatio(Ratio),
    Contrast(Contrast),
    /// Even when on, the indicator is set to show nothing.
    StaticIndicator(bool),
    Booster(Booster),
    /// Does less than the pin: display on, ADC, inversion, all points on, bias and the supply
    /// circuits stay as they are. It would flicker on a live screen.
    Reset,
    /// On Sitronix's chips this also leaves test mode.
    Nop,
    /// A byte that is harmless both as a command and as the argument that a disturbed chip may
    /// be waiting for: the low half of column 0, or the lowest setting.
    Filler,

    // The UC1701's own.
    /// Temperature compensation of -0.11% per kelvin, and addresses that do not wrap.
    DefaultProgramControl,

    // The NT7534's own.
    EndTest,
    EndPartialDisplay,
    /// Line 0.
    DefaultPartialStart,
    EndLineInversion,
    /// 31.4 kHz.
    DefaultOscillator,
    /// A sixth of the oscillator's frequency.
    DefaultConverterClock,
}

impl Command {
    /// Returns its byte, and its argument if it has one.
    pub(crate) fn encode(self) -> (u8, Option<u8>) {
        match self {
            Self::DisplayOn(on) => (DISPLAY_ON_OFF | u8::from(on), None),
            Self::StartLine(line) => (DISPLAY_START_LINE | line.0, None),
            Self::Page(page) => (PAGE_ADDRESS | page.0, None),
            Self::Column(column) => (
                COLUMN_ADDRESS_UPPER | (column.0 >> 4),
                Some(COLUMN_ADDRESS_LOWER | column.0 & 0x0f),
            ),
            Self::AdcReverse(on) => (ADC_SELECT | u8::from(on), None),
            Self::DisplayReverse(on) => (DISPLAY_NORMAL_REVERSE | u8::from(on), None),
            Self::AllPointsOn(on) => (DISPLAY_ALL_POINTS | u8::from(on), None),
            Self::Bias(bias) => (LCD_BIAS | u8::from(bias == Bias::Seventh), None),
            Self::EndReadModifyWrite => (END, None),
            Self::ComReverse(on) => (COMMON_OUTPUT_MODE | (u8::from(on) << 3), None),
            Self::Power(on) => (POWER_CONTROL | if on { 0b111 } else { 0 }, None),
            Self::RegulatorRatio(ratio) => (RESISTOR_RATIO | ratio.0, None),
            Self::Contrast(contrast) => (ELECTRONIC_VOLUME, Some(contrast.0)),
            // The ST7565R wants an argument for off too. To the others that is a filler.
            Self::StaticIndicator(on) => (STATIC_INDICATOR | u8::from(on), Some(0x00)),
            Self::Booster(booster) => (BOOSTER_RATIO, Some(booster as u8)),
            Self::Reset => (RESET, None),
            Self::Nop => (NOP, None),
            Self::Filler => (COLUMN_ADDRESS_LOWER, None),
            Self::DefaultProgramControl => (ADVANCED_PROGRAM_CONTROL, Some(0x90)),
            Self::EndTest => (TEST_MODE_RESET, None),
            Self::EndPartialDisplay => (PARTIAL_DISPLAY, None),
            Self::DefaultPartialStart => (PARTIAL_START_LINE, Some(0xc0)),
            Self::EndLineInversion => (N_LINE_INVERSION_RELEASE, None),
            Self::DefaultOscillator => (OSCILLATION_FREQUENCY, None),
            Self::DefaultConverterClock => (DC_DC_CLOCK, Some(0xc3)),
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7565s_command)]
mod tests {
    use super::*;
    use crate::wire::send;
    use lcdkit::{
        bus::Kind,
        testing::Recorder, //
    };

    #[test]
    fn every_command_has_the_datasheets_bytes() -> Result {
        let table: [(Command, &[u8]); 40] = [
            (Command::DisplayOn(false), &[0xae]),
            (Command::DisplayOn(true), &[0xaf]),
            (Command::StartLine(Line::new(0)?), &[0x40]),
            (Command::StartLine(Line::new(63)?), &[0x7f]),
            (Command::Page(Page::new(0)?), &[0xb0]),
            (Command::Page(Page::new(8)?), &[0xb8]),
            (Command::Column(Column::new(15)?), &[0x10, 0x0f]),
            (Command::Column(Column::new(131)?), &[0x18, 0x03]),
            (Command::AdcReverse(false), &[0xa0]),
            (Command::AdcReverse(true), &[0xa1]),
            (Command::DisplayReverse(false), &[0xa6]),
            (Command::DisplayReverse(true), &[0xa7]),
            (Command::AllPointsOn(false), &[0xa4]),
            (Command::AllPointsOn(true), &[0xa5]),
            (Command::Bias(Bias::Ninth), &[0xa2]),
            (Command::Bias(Bias::Seventh), &[0xa3]),
            (Command::EndReadModifyWrite, &[0xee]),
            (Command::ComReverse(false), &[0xc0]),
            (Command::ComReverse(true), &[0xc8]),
            (Command::Power(false), &[0x28]),
            (Command::Power(true), &[0x2f]),
            (Command::RegulatorRatio(Ratio::new(0)?), &[0x20]),
            (Command::RegulatorRatio(Ratio::new(7)?), &[0x27]),
            (Command::Contrast(Contrast::new(0)?), &[0x81, 0x00]),
            (Command::Contrast(Contrast::new(63)?), &[0x81, 0x3f]),
            (Command::StaticIndicator(false), &[0xac, 0x00]),
            (Command::StaticIndicator(true), &[0xad, 0x00]),
            (Command::Booster(Booster::UpTo4x), &[0xf8, 0x00]),
            (Command::Booster(Booster::Times5), &[0xf8, 0x01]),
            (Command::Booster(Booster::Times6), &[0xf8, 0x03]),
            (Command::Nop, &[0xe3]),
            (Command::Reset, &[0xe2]),
            (Command::Filler, &[0x00]),
            (Command::DefaultProgramControl, &[0xfa, 0x90]),
            (Command::EndTest, &[0xf0]),
            (Command::EndPartialDisplay, &[0x82]),
            (Command::DefaultPartialStart, &[0xd3, 0xc0]),
            (Command::EndLineInversion, &[0x84]),
            (Command::DefaultOscillator, &[0xe4]),
            (Command::DefaultConverterClock, &[0xe6, 0xc3]),
        ];
        let mut bus = Recorder::default();
        for (command, bytes) in table {
            send(&mut bus, [command])?;
            assert!(bus.take_matches(&[(Kind::Command, bytes)]));
        }
        Ok(())
    }

    #[test]
    fn a_value_that_would_spill_into_the_opcode_is_refused() {
        assert!(Contrast::new(64).is_err());
        assert!(Contrast::new(256).is_err());
        assert!(Ratio::new(8).is_err());
        assert!(Column::new(132).is_err());
    }
}
