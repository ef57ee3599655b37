// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7735R colour panels.
//!
//! The chip speaks MIPI DBI and has up to 132x162 pixels of RAM. It is run at 16 bits a pixel.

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
    Display,
    Port, //
};

struct St7735rDriver;

impl lcdkit::Driver for St7735rDriver {
    type Model = dbi::Panel;
    const FAMILY: Option<Family> = Some(Family::St7735);

    fn probe(dev: &Device<Bound>, port: Port, panel: &'static dbi::Panel) -> Result<Display> {
        dbi::register(dev, port, panel)
    }
}

lcdkit::module_lcd_driver! {
    type: St7735rDriver,
    ports: [gpio, spi],
    models: [
        (c"powertip,ph128160t068-laa06", panel::PH128160T068),
        (c"jianda,jd-t18003-t01", panel::JD_T18003),
        (c"okaya,rh128128t", panel::RH128128T),
        (c"fbtft,adafruit18", panel::ADAFRUIT18),
        (c"fbtft,adafruit18_green", panel::ADAFRUIT18_GREEN),
        (c"fbtft,sainsmart18", panel::GENERIC),
        (c"sitronix,st7735r", panel::GENERIC),
        (c"sitronix,st7735s", panel::ST7735S),
    ],
    name: "st7735r_rust",
    description: "Sitronix ST7735R colour LCD driver",
    license: "GPL",
}
