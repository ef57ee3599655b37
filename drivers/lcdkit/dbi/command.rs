// SPDX-License-Identifier: GPL-2.0

//! Puts commands on the bus.

use super::tables::opcode::RAMWR;
use crate::bus::{
    Bus,
    Kind, //
};
use kernel::prelude::*;

pub(super) fn send(bus: &mut dyn Bus, opcode: u8, parameters: &[u8]) -> Result {
    bus.write(Kind::Command, &[opcode])?;
    if parameters.is_empty() {
        return Ok(());
    }
    bus.write(Kind::Parameters, parameters)
}

/// RAMWR: fills the window from its top left.
pub(super) fn send_ram(bus: &mut dyn Bus, rows: &mut dyn Iterator<Item = &[u8]>) -> Result {
    bus.write(Kind::Command, &[RAMWR])?;
    bus.write_parts(Kind::Pixels, rows)
}
