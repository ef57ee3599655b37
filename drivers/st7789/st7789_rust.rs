// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7789 colour panels that take their pixels over SPI or an 8080 bus.
//!
//! The chip speaks MIPI DBI and has 240x320 pixels of RAM. It is run at 16 bits a pixel.

#![forbid(unsafe_code)]

mod panel;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*, //
};
use lcdkit::{
    dbi,
    model::Family,
    property::fbtft,
    Display,
    Port, //
};

struct St7789Driver;

impl lcdkit::Driver for St7789Driver {
    type Model = dbi::Panel;
    const FAMILY: Option<Family> = Some(Family::St7789);

    fn probe(dev: &Device<Bound>, port: Port, panel: &'static dbi::Panel) -> Result<Display> {
        // fbtft shares its compatible with the kernel's driver for panels on an RGB interface.
        if panel.fbtft.is_some() && !fbtft::is_its_node(&**dev) {
            dev_info!(
                dev,
                "sitronix,st7789v without buswidth is left to another driver; \
                 for this one use sitronix,st7789vw\n"
            );
            return Err(ENODEV);
        }
        dbi::register(dev, port, panel)
    }
}

lcdkit::module_lcd_driver! {
    type: St7789Driver,
    ports: [gpio, spi],
    models: [
        (c"sitronix,st7789vw", panel::GENERIC),
        (c"sitronix,st7789v", panel::FBTFT),
    ],
    name: "st7789_rust",
    description: "Sitronix ST7789 colour LCD driver",
    license: "GPL",
}
