// SPDX-License-Identifier: GPL-2.0

//! The ST7066U's instructions.
//!
//! Clear and the hardware shift are not used: only changed cells are sent, and a shift would move
//! the halves of split glass separately.

use kernel::time::Delta;

/// How long the chip is busy after a write, at its slowest clock.
pub(crate) const WRITE_TIME: Delta = Delta::from_micros(53);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    /// Also undoes any shift.
    ReturnHome,
    /// Writes move right and do not shift the display.
    EntryModeIncrement,
    DisplayControl {
        display: bool,
        cursor: bool,
        blink: bool,
    },
    FunctionSet {
        eight_bit: bool,
        two_lines: bool,
        large_font: bool,
    },
    GlyphAddress(u8),
    CellAddress(u8),
}

impl Command {
    pub(crate) fn encode(self) -> u8 {
        let flags = |bits: [bool; 3]| {
            bits.into_iter()
                .fold(0, |all, bit| all << 1 | u8::from(bit))
        };
        match self {
            Self::ReturnHome => 0x02,
            Self::EntryModeIncrement => 0x06,
            Self::DisplayControl {
                display,
                cursor,
                blink,
            } => 0x08 | flags([display, cursor, blink]),
            Self::FunctionSet {
                eight_bit,
                two_lines,
                large_font,
            } => 0x20 | flags([eight_bit, two_lines, large_font]) << 2,
            Self::GlyphAddress(address) => 0x40 | address & 0x3f,
            Self::CellAddress(address) => 0x80 | address,
        }
    }

    pub(crate) fn busy_time(self) -> Delta {
        match self {
            Self::ReturnHome => Delta::from_micros(2160),
            _ => WRITE_TIME,
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7066u_command)]
mod tests {
    use super::Command::*;

    #[test]
    fn every_command_has_the_datasheets_byte() {
        let control = |display, cursor, blink| DisplayControl {
            display,
            cursor,
            blink,
        };
        let function = |eight_bit, two_lines, large_font| FunctionSet {
            eight_bit,
            two_lines,
            large_font,
        };
        for (command, byte) in [
            (ReturnHome, 0x02),
            (EntryModeIncrement, 0x06),
            (control(true, false, false), 0x0c),
            (control(false, true, false), 0x0a),
            (control(false, false, true), 0x09),
            (function(true, true, false), 0x38),
            (function(false, false, true), 0x24),
            (GlyphAddress(63), 0x7f),
            (CellAddress(0x40), 0xc0),
        ] {
            assert_eq!(command.encode(), byte);
        }
    }
}
