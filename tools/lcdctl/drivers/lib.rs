// SPDX-License-Identifier: GPL-2.0

//! The parts of the drivers that need no device, built from the drivers' own source. So lcdctl
//! knows the same compatibles as they do, and judges a node as they would.

// That source calls two other crates, and this one stands in for both.
extern crate self as kernel;
extern crate self as lcdkit;

mod display;
mod kernel_api;
mod node;
pub mod parameter;

pub use display::{Display, Drive};
pub use kernel_api::{fmt, prelude, str, time};
pub use library::*;
pub use node::{Node, Words};

use compatibles::{Module, Row};
use dbi::{setup::Setup, tables::Board};
use prelude::{Result, ENODEV};

/// Has a chip driver's rows give `PANELS`, where in the kernel they give its ID tables.
#[macro_export]
macro_rules! id_tables {
    ($($compatible:expr => $panel:expr),+) => {
        pub(crate) const PANELS: &[&Panel] = &[$(&$panel),+];
    };
}

// The drivers use more of these than is needed here.
#[allow(dead_code)]
#[macro_use]
#[path = "../../../drivers/lcdkit"]
mod library {
    #[macro_use]
    pub mod compatibles;
    #[path = "bus/interface.rs"]
    pub mod bus;
    pub mod geometry;
    pub mod presentation;
    pub mod property;

    pub mod dbi {
        pub mod dialect;
        pub mod setup;
        pub mod tables;
    }
}

#[allow(dead_code)]
#[path = "../../../drivers"]
mod chips {
    macro_rules! colour {
        ($($folder:ident $name:tt)+) => {
            $(mod $folder {
                use crate::Board as Panel;
                mod panel;
                rows_of!($name);
            })+

            /// Each colour driver, with the board of each of its rows.
            pub const COLOUR: &[(&str, &[&crate::Board])] = &[$(($name, $folder::PANELS)),+];
        };
    }

    colour! {
        ili9341 "ili9341_rust"
        ili9486 "ili9486_rust"
        mipi_dbi "mipi_dbi_rust"
        st7735r "st7735r_rust"
        st7789 "st7789_rust"
        st7796 "st7796_rust"
    }

    pub mod st7565s {
        pub mod command;
        mod config;
        mod fbtft;
        mod opcode;
        pub mod panel;
        pub mod setup;
        pub mod variant;
        use panel::Panel;
        rows_of!("st7565s_rust");
    }

    pub mod st7066u {
        mod charset;
        mod font;
        mod layout;
        pub mod panel;
        mod unicode;
        use panel::Panel;
        rows_of!("st7066u_rust");
    }
}

pub use chips::COLOUR;

/// What a node's driver makes of it.
pub struct Reading {
    pub row: &'static Row,
    /// Only for a colour panel.
    pub setup: Option<Setup>,
}

/// Does what the probe of `module` does before it touches hardware. What that would log, such as
/// the cause of a refusal, goes to the node's messages.
pub fn read(module: &'static Module, node: &Node) -> Result<Reading> {
    use chips::{st7066u, st7565s};

    let number = module.claim(node)?;
    let row = &module.rows[number];
    let setup = match module.name {
        "st7565s_rust" => {
            st7565s::setup::read(node, row.dialect, st7565s::PANELS[number]).map(|_| None)
        }
        "st7066u_rust" => {
            st7066u::panel::read(node, row.dialect, st7066u::PANELS[number]).map(|_| None)
        }
        name => {
            let (_, boards) = COLOUR
                .iter()
                .find(|driver| driver.0 == name)
                .ok_or(ENODEV)?;
            dbi::dialect::read(node, row.dialect, boards[number]).map(Some)
        }
    }?;
    Ok(Reading { row, setup })
}

/// Returns the size of a picture that starts at the first address of a larger memory.
pub fn size_in_a_corner(setup: &Setup) -> Option<(usize, usize)> {
    let size = setup.mode.size;
    let least = |sides: &[usize]| sides.iter().copied().min().unwrap_or(0);
    let memory = least(setup.chip.ram_widths) * least(setup.chip.ram_heights);
    let is_smaller = size.width * size.height < memory;
    (is_smaller && setup.origin == (0, 0)).then_some((size.width, size.height))
}
