// SPDX-License-Identifier: GPL-2.0

//! The optional reset line.

use crate::panel::Panel;
use kernel::{
    device::Device,
    prelude::*, //
};
use lcdkit::sys::gpio::GpioDesc;

pub(crate) struct Reset {
    line: Option<GpioDesc>,
    /// The level that holds the chip in reset.
    level: bool,
}

impl Reset {
    /// Requests the line, with the chip held in reset.
    pub(crate) fn request(dev: &Device, panel: &Panel) -> Result<Self> {
        Ok(Self {
            line: GpioDesc::reset(dev, panel.reset_level)?,
            level: panel.reset_level,
        })
    }

    pub(crate) fn is_wired(&self) -> bool {
        self.line.is_some()
    }

    pub(crate) fn hold(&self, held: bool) -> Result {
        (self.line.as_ref()).map_or(Ok(()), |line| line.set(held == self.level))
    }
}
