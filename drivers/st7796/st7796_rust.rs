// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7796S colour panels.
//!
//! The chip speaks MIPI DBI and has 320x480 pixels of RAM. It is run at 16 bits a pixel.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [gpio, spi],
    name: "st7796_rust",
    description: "Sitronix ST7796S colour LCD driver",
    license: "GPL",
}
