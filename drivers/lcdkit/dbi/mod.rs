// SPDX-License-Identifier: GPL-2.0

//! The core of the colour drivers, whose chips speak MIPI DBI.
//!
//! A driver is only [`tables`]. A `dialect` makes a `setup` of those and a node. The `display`
//! carries that out: it starts the chip by a `script`, sends each `update`, follows the `scan`, and
//! can `heal` and `read` the chip.
//!
//! The RAM is random at power-on. Hardware scrolling is not used.

mod command;
pub mod dialect;
mod display;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) mod fake;
mod heal;
mod output;
mod read;
mod reset;
mod scan;
mod script;
pub mod setup;
pub mod tables;
mod update;

use crate::{
    bus::Port,
    compatibles::Dialect,
    kms,
    model::Display,
    prelude::*, //
    property::Properties,
};
use setup::Setup;
use tables::Board;

/// The driver of every colour chip.
pub struct Driver;

impl crate::model::Driver for Driver {
    type Panel = Board;
    type Setup = KBox<Setup>;

    fn read(node: &dyn Properties, dialect: Dialect, board: &'static Board) -> Result<KBox<Setup>> {
        Ok(KBox::new(dialect::read(node, dialect, board)?, GFP_KERNEL)?)
    }

    fn probe(dev: &Device<Bound>, port: Port, setup: KBox<Setup>) -> Result<Display> {
        let (name, presentation) = (setup.name, setup.presentation);
        kms::add(
            dev,
            name,
            &presentation,
            display::Dbi::new(dev, port, setup)?,
        )
    }
}
