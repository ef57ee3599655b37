// SPDX-License-Identifier: GPL-2.0

//! The standard commands, with their parameters.

use super::tables::{
    madctl::Madctl,
    opcode::*, //
};
use crate::bus::{
    Bus,
    Kind, //
};
use core::ops::RangeInclusive;
use kernel::prelude::*;

#[derive(Clone)]
pub(super) enum Command {
    Nop,
    /// Keeps the addressing and the pixel format.
    SwReset,
    SlpIn,
    SlpOut,
    /// Leaves partial and scrolling modes.
    NorOn,
    Inv(bool),
    Disp(bool),
    CaSet(RangeInclusive<u16>),
    RaSet(RangeInclusive<u16>),
    /// On, the line pulses at vertical blanking only.
    Te(bool),
    Madctl(Madctl),
    IdmOff,
    /// Selects 16 bits a pixel.
    ColMod16,
    /// Selects 12, on a chip that has that. The RAM keeps what it has.
    ColMod12,
}

impl Command {
    pub(super) fn send(&self, bus: &mut dyn Bus) -> Result {
        let mut send = |opcode, parameters: &[u8]| send_bytes(bus, opcode, parameters);
        let ends = |range: &RangeInclusive<u16>| {
            (u32::from(*range.start()) << 16 | u32::from(*range.end())).to_be_bytes()
        };
        match self {
            Self::Nop => send(NOP, &[]),
            Self::SwReset => send(SWRESET, &[]),
            Self::SlpIn => send(SLPIN, &[]),
            Self::SlpOut => send(SLPOUT, &[]),
            Self::NorOn => send(NORON, &[]),
            Self::Inv(false) => send(INVOFF, &[]),
            Self::Inv(true) => send(INVON, &[]),
            Self::Disp(false) => send(DISPOFF, &[]),
            Self::Disp(true) => send(DISPON, &[]),
            Self::CaSet(columns) => send(CASET, &ends(columns)),
            Self::RaSet(rows) => send(RASET, &ends(rows)),
            Self::Te(false) => send(TEOFF, &[]),
            Self::Te(true) => send(TEON, &[0]),
            Self::Madctl(madctl) => send(MADCTL, &[madctl.bits()]),
            Self::IdmOff => send(IDMOFF, &[]),
            Self::ColMod16 => send(COLMOD, &[0x05]),
            Self::ColMod12 => send(COLMOD, &[0x03]),
        }
    }
}

pub(super) fn send_bytes(bus: &mut dyn Bus, opcode: u8, parameters: &[u8]) -> Result {
    bus.write(Kind::Command, &[opcode])?;
    if parameters.is_empty() {
        return Ok(());
    }
    bus.write(Kind::Parameters, parameters)
}

/// Sends `commands` in order.
pub(super) fn send_all(bus: &mut dyn Bus, commands: &[Command]) -> Result {
    commands.iter().try_for_each(|command| command.send(bus))
}

/// RAMWR: fills the window from its top left.
pub(super) fn send_ram(bus: &mut dyn Bus, rows: &mut dyn Iterator<Item = &[u8]>) -> Result {
    bus.write(Kind::Command, &[RAMWR])?;
    bus.write_parts(Kind::Pixels, rows)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_command)]
mod tests {
    use super::*;
    use crate::testing::Recorder;

    /// Returns whether the bus carried exactly `expected`: opcodes, each followed by its parameters.
    fn carried(bus: &mut Recorder, expected: &[&[u8]]) -> bool {
        let writes = core::mem::take(&mut bus.writes);
        let expected = expected.iter().flat_map(|bytes| {
            let (opcode, parameters) = bytes.split_at(1);
            [(Kind::Command, opcode), (Kind::Parameters, parameters)]
        });
        let seen = writes.iter().map(|(kind, bytes)| (*kind, bytes.as_slice()));
        seen.eq(expected.filter(|(_, bytes)| !bytes.is_empty()))
    }

    #[test]
    fn every_command_has_the_datasheets_bytes() -> Result {
        let table: [(Command, &[u8]); 17] = [
            (Command::Nop, &[0x00]),
            (Command::SwReset, &[0x01]),
            (Command::SlpIn, &[0x10]),
            (Command::SlpOut, &[0x11]),
            (Command::NorOn, &[0x13]),
            (Command::Inv(false), &[0x20]),
            (Command::Inv(true), &[0x21]),
            (Command::Disp(false), &[0x28]),
            (Command::Disp(true), &[0x29]),
            (Command::CaSet(2..=0x183), &[0x2a, 0, 2, 1, 0x83]),
            (Command::RaSet(1..=160), &[0x2b, 0, 1, 0, 160]),
            (Command::Te(false), &[0x34]),
            (Command::Te(true), &[0x35, 0]),
            (Command::Madctl(Madctl::default()), &[0x36, 0x00]),
            (Command::IdmOff, &[0x38]),
            (Command::ColMod16, &[0x3a, 0x05]),
            (Command::ColMod12, &[0x3a, 0x03]),
        ];
        let mut bus = Recorder::default();
        for (command, bytes) in table {
            command.send(&mut bus)?;
            assert!(carried(&mut bus, &[bytes]));
        }
        let bits: [(fn(&mut Madctl), _); 5] = [
            (|madctl| madctl.my = true, 0x80),
            (|madctl| madctl.mx = true, 0x40),
            (|madctl| madctl.mv = true, 0x20),
            (|madctl| madctl.ml = true, 0x10),
            (|madctl| madctl.bgr = true, 0x08),
        ];
        for (set, bit) in bits {
            let mut madctl = Madctl::default();
            set(&mut madctl);
            Command::Madctl(madctl).send(&mut bus)?;
            assert!(carried(&mut bus, &[&[0x36, bit]]));
        }
        send_ram(&mut bus, &mut [&[1, 2][..], &[3, 4]].into_iter())?;
        assert!(bus.take_matches(&[(Kind::Command, &[0x2c]), (Kind::Pixels, &[1, 2, 3, 4])]));
        Ok(())
    }
}
