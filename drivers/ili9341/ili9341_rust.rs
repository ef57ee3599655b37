// SPDX-License-Identifier: GPL-2.0

//! DRM driver for Ilitek ILI9341 and ILI9340 colour panels on SPI or an 8080 bus.
//!
//! The chip speaks MIPI DBI and has 240x320 pixels of RAM.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [gpio, spi],
    name: "ili9341_rust",
    description: "Ilitek ILI9341 colour LCD driver",
    license: "GPL",
}
