// SPDX-License-Identifier: GPL-2.0

//! The optional reset line.

use super::{
    command,
    setup::Wiring,
    tables::opcode::NOP, //
};
use crate::{
    bus::Bus,
    prelude::*, //
    sys::{
        delay::sleep,
        gpio::GpioDesc, //
    },
};

/// The pulse need only last 10 us. The rest lets a supply that has just come up settle.
const PULSE: Delta = Delta::from_millis(1);

pub(super) struct Reset {
    line: Option<GpioDesc>,
    /// The level that holds the chip in reset.
    level: bool,
    /// The chip may have no chip select, so that only this line tells it where a byte starts.
    pub(super) frames_bytes: bool,
}

impl Reset {
    /// Requests the line, with the chip held in reset.
    pub(super) fn request(dev: &Device<Bound>, wiring: &Wiring) -> Result<Self> {
        let line = GpioDesc::reset(dev, wiring.reset_level)?;
        Ok(Self {
            frames_bytes: wiring.may_lack_chip_select && line.is_some(),
            line,
            level: wiring.reset_level,
        })
    }

    pub(super) fn is_wired(&self) -> bool {
        self.line.is_some()
    }

    pub(super) fn hold(&self, held: bool) -> Result {
        match &self.line {
            Some(line) => line.set(held == self.level),
            None => Ok(()),
        }
    }

    /// A controller's clock may rest low until its first transfer, and a chip with no chip select
    /// would count that rise as a bit. So there is a transfer while it cannot see it.
    pub(super) fn pulse(&self, bus: &mut dyn Bus) -> Result {
        self.hold(true)?;
        if self.frames_bytes {
            command::send(bus, NOP, &[])?;
        }
        sleep(PULSE);
        self.hold(false)
    }
}
