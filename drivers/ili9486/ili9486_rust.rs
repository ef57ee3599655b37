// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Ilitek ILI9486 colour panels, such as the 3.5 inch Raspberry Pi HATs.
//!
//! The chip speaks MIPI DBI and has 320x480 pixels of RAM. It is run at 16 bits a pixel.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [gpio, spi],
    name: "ili9486_rust",
    description: "Ilitek ILI9486 colour LCD driver",
    license: "GPL",
}
