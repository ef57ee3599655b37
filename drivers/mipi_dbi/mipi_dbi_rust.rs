// SPDX-License-Identifier: GPL-2.0

//! DRM driver for any MIPI DBI panel on SPI, by its file of commands.
//!
//! It takes the nodes and files of the kernel's panel-mipi-dbi.

#![forbid(unsafe_code)]

mod panel;

lcdkit::module_lcd_driver! {
    type: lcdkit::dbi::Driver,
    ports: [spi],
    name: "mipi_dbi_rust",
    description: "Driver for MIPI DBI panels that are described by a command file",
    license: "GPL",
}
