// SPDX-License-Identifier: GPL-2.0

//! DRM driver for monochrome panels with a Sitronix ST7565S or one of its relatives.
//!
//! The chip has 132 columns by 8 pages of RAM, and a byte is eight rows of one column. A write
//! moves right and never to the next page. The state at power-on is undefined, so where there is
//! no reset line every register is written. Nothing is ever read back.

#![forbid(unsafe_code)]

mod chip;
mod command;
mod config;
mod fbtft;
mod opcode;
mod panel;
mod ram;
mod setup;
mod variant;
mod wire;

use lcdkit::prelude::*;
use lcdkit::{
    bus::{
        self,
        Interface,
        Timing, //
    },
    compatibles::Dialect,
    kms,
    property::Properties,
    sys::gpio::GpioDesc,
    Display,
    Port, //
};
use setup::Setup;

struct St7565sDriver;

impl lcdkit::Driver for St7565sDriver {
    type Panel = panel::Panel;
    type Setup = Setup;

    fn read(node: &dyn Properties, dialect: Dialect, panel: &panel::Panel) -> Result<Setup> {
        setup::read(node, dialect, panel)
    }

    fn probe(dev: &Device<Bound>, port: Port, setup: Setup) -> Result<Display> {
        let reset = GpioDesc::reset(dev, true)?;
        let interface = Interface {
            select: setup.select,
            command_hz: setup.spi_hz,
            pixel_hz: Some(setup.spi_hz),
            nine_bit: false,
            has_6800: true,
            // The ST7565S is the slowest of the family.
            timing: Timing {
                cycle: 400,
                low: 220,
                high: 180,
                address_setup: 0,
                data_setup: 180,
                hold: 15,
            },
            longest_write: variant::COLUMNS,
        };
        let bus = bus::connect(dev, port, &interface)?;
        let chip = chip::St7565s::new(setup.config, setup.is_negative, bus, reset)?;
        let chip: KBox<chip::St7565s> = KBox::new(chip, GFP_KERNEL)?;
        kms::add(dev, c"st7565s", &setup.presentation, chip)
    }
}

lcdkit::module_lcd_driver! {
    type: St7565sDriver,
    ports: [gpio, spi],
    name: "st7565s_rust",
    description: "Sitronix ST7565S monochrome LCD driver",
    license: "GPL",
}
