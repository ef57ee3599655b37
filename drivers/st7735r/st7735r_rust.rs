// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7735R colour panels.
//!
//! The chip speaks MIPI DBI and has up to 132x162 pixels of RAM, which are random at power-on.
//! It is run at 16 bits a pixel. Nothing is ever read back, and hardware scrolling is not used.

#![forbid(unsafe_code)]

mod advice;
mod chip;
mod command;
mod config;
mod fbtft;
mod list;
mod panel;
mod plan;
mod ram;
mod reset;
mod scan;
mod tuning;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*, //
};
use lcdkit::{
    bus::{
        self,
        Interface,
        Timing, //
    },
    kms,
    property::{
        Properties,
        Watched, //
    },
    sys::tearing::TearingSignal,
    Display,
    Port, //
};

/// A node of panel-mipi-dbi's describes its glass in a way that is not read here.
fn is_another_drivers(node: &dyn Properties, panel: &panel::Panel) -> Result<bool> {
    let compatibles = node.bytes(c"compatible")?.unwrap_or_default();
    let names = || compatibles.split_inclusive(|&byte| byte == 0);
    Ok(names().any(|name| name == b"panel-mipi-dbi-spi\0")
        || (panel.only_alone && (names().count() > 1 || !compatibles.starts_with(b"sitronix,"))))
}

struct St7735rDriver;

impl lcdkit::Driver for St7735rDriver {
    type Model = panel::Panel;

    fn probe(dev: &Device<Bound>, port: Port, panel: &'static panel::Panel) -> Result<Display> {
        if is_another_drivers(&**dev, panel)? {
            dev_info!(dev, "left to the driver of its other compatible\n");
            return Err(ENODEV);
        }
        let mut config = Watched::read(dev, |node| config::Config::read(node, panel))?;
        let nine_bit = fbtft::check_bus(&**dev, matches!(port, Port::Spi(_)))?;
        let tuning = tuning::Tuning::read(dev, panel, &mut config)?;
        let reset = reset::Reset::request(dev, panel)?;
        let interface = Interface {
            select: c"dc",
            command_hz: 15_000_000,
            pixel_hz: None,
            nine_bit,
            has_6800: false,
            timing: Timing {
                cycle: 100,
                low: 30,
                high: 30,
                address_setup: 15,
                data_setup: 10,
                hold: 10,
            },
            // A frame, or on tiny glass a gamma table.
            longest_write: (2 * config.glass.rect().area()).max(16),
        };
        let bus = bus::connect(dev, port, &interface)?;
        let chip = chip::St7735r::new(config, tuning, bus, reset, TearingSignal::find(dev)?)?;
        kms::register(dev, c"st7735r", KBox::new(chip, GFP_KERNEL)?)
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
