// SPDX-License-Identifier: GPL-2.0

//! Puts commands on the bus.

use crate::command::Command;
use kernel::prelude::*;
use lcdkit::bus::{
    Bus,
    Kind, //
};

/// Sends `commands` in one write.
pub(crate) fn send(bus: &mut dyn Bus, commands: impl IntoIterator<Item = Command>) -> Result {
    let mut bytes = [0; 24];
    let mut len = 0;
    for (first, second) in commands.into_iter().map(Command::encode) {
        for byte in [Some(first), second].into_iter().flatten() {
            *bytes.get_mut(len).ok_or(E2BIG)? = byte;
            len += 1;
        }
    }
    bus.write(Kind::Command, &bytes[..len])
}
