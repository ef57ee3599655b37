// SPDX-License-Identifier: GPL-2.0

//! What a driver can do for a chip that answers.

use crate::prelude::*;

/// What one check has found.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The clock that the pixels were sent at.
    pub hz: u32,
    /// The chip's answers follow the commands that it is sent.
    pub takes_commands: bool,
    /// They follow a command's parameter too. Only then are pixels tried.
    pub takes_parameters: bool,
    /// Its three bytes of ID.
    pub id: u32,
    /// How many pixels came back wrong.
    pub wrong: usize,
    /// How many were tried.
    pub pixels: usize,
}

impl Findings {
    pub(super) fn show(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        let [commands, parameters] = [self.takes_commands, self.takes_parameters].map(u8::from);
        let (hz, id, wrong, pixels) = (self.hz, self.id, self.wrong, self.pixels);
        out.write_fmt(fmt!("{hz} {commands} {parameters} {id} {wrong} {pixels}"))
    }
}

/// A chip whose wiring lets it be read. The calls that use the bus come only while it is on.
pub trait Readable {
    /// Returns whether it is to be asked how it is: it has answered, or its node says that it can.
    fn is_watched(&self) -> bool;

    /// Returns whether it says that it has lost its settings, or nothing if it does not answer.
    fn has_lost_state(&mut self) -> Option<bool>;

    /// Sends a pattern at `hz`, or at the usual clock, and reads it back. The picture is kept, but
    /// the chip is left in any state.
    fn check(&mut self, hz: Option<u32>) -> Result<Findings>;
}
