// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Sitronix ST7789 colour panels that take their pixels over SPI or an 8080 bus.
//!
//! The chip speaks MIPI DBI and has 240x320 pixels of RAM.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [gpio, spi],
    name: "st7789_rust",
    description: "Sitronix ST7789 colour LCD driver",
    license: "GPL",
}
