// SPDX-License-Identifier: GPL-2.0

//! Driver for Sitronix ST7066U character displays, with the interface of the kernel's `/dev/lcd`.
//!
//! Bytes go through [`parser`] to the [`terminal`], which knows lines and columns but no chip.
//! [`charset`] finds each character in the ROM or in the [`font`], whose letters borrow user
//! [`glyphs`]. [`layout`] places them in the chip's RAM, and [`sender`] sends what differs. The
//! chip has no reset pin, and is never read, because it would drive 5 V into the GPIOs.

#![forbid(unsafe_code)]

mod charset;
mod chip;
mod command;
mod font;
mod glyphs;
mod layout;
mod panel;
mod parser;
mod sender;
mod terminal;
mod unicode;

use charset::Rom;
use layout::Layout;
use lcdkit::{
    bus::{
        self,
        Timing, //
    },
    compatibles::Dialect,
    prelude::*, //
    presentation::Presentation,
    property::Properties,
    sys::gpio::GpioDesc,
    text,
    Display,
    Port,
};

const TIMING: Timing = Timing {
    cycle: 1200,
    low: 0,
    // The ST7066U needs 140 ns, but the HD44780 at 3 V needs this, and the cycle has room.
    high: 450,
    address_setup: 60,
    data_setup: 40,
    hold: 10,
};

struct St7066uDriver;

impl lcdkit::Driver for St7066uDriver {
    type Panel = panel::Panel;
    type Setup = (Layout, Rom);

    fn read(node: &dyn Properties, dialect: Dialect, panel: &panel::Panel) -> Result<Self::Setup> {
        panel::read(node, dialect, panel)
    }

    fn probe(dev: &Device<Bound>, _port: Port, (layout, rom): Self::Setup) -> Result<Display> {
        let (bus, width) = bus::connect_character(dev, &TIMING)?;
        let backlight = GpioDesc::optional_output(dev, c"backlight", false)?;
        let chip = chip::St7066u::new(layout, rom, bus, width == 4, backlight)?;
        let chip: KBox<chip::St7066u> = KBox::new(chip, GFP_KERNEL)?;
        text::add(dev, &Presentation::new(Dialect::Own), chip)
    }
}

lcdkit::module_lcd_driver! {
    type: St7066uDriver,
    ports: [gpio],
    name: "st7066u_rust",
    description: "Sitronix ST7066U character LCD driver",
    license: "GPL",
}
