// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7735R colour panels.
//!
//! The chip speaks MIPI DBI and has up to 132x162 pixels of RAM.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [gpio, spi],
    name: "st7735r_rust",
    description: "Sitronix ST7735R colour LCD driver",
    license: "GPL",
}
