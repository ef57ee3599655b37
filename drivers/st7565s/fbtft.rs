// SPDX-License-Identifier: GPL-2.0

//! The properties of a node that was written for fbtft's UC1701 driver.

use kernel::{
    device::Device,
    prelude::*, //
};
use lcdkit::{
    geometry::Size,
    property::{
        fbtft,
        Properties, //
    }, //
};

#[derive(Clone, Copy)]
pub(crate) struct Fbtft {
    pub(crate) has_backlight_property: bool,
    pub(crate) mapped_hz: Option<u32>,
}

impl Fbtft {
    /// That driver sends a picture of one `size`, and never turns it.
    pub(crate) fn read(dev: &Device, size: Size) -> Result<Self> {
        fbtft::check_bus(dev, false)?;
        dev.choice(c"width", &[0, size.width], 0)?;
        dev.choice(c"height", &[0, size.height], 0)?;
        if dev.has(c"init") {
            return Err(dev.reject(fmt!(
                "init is not supported; give its values as sitronix,contrast and the like"
            )));
        }
        if dev.choice(c"rotate", &[0, 90, 180, 270], 0)? != 0 {
            dev_warn!(
                dev,
                "rotate does not turn this chip's picture; rotation does\n"
            );
        }
        Ok(Self {
            has_backlight_property: fbtft::has_backlight_property(dev),
            mapped_hz: fbtft::mapped_hz(dev),
        })
    }
}
