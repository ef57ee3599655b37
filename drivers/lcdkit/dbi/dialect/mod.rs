// SPDX-License-Identifier: GPL-2.0

//! Reads a node in the words of the driver that it was written for.

mod advice;
mod common;
mod fbtft;
mod file;
mod own;
mod place;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
mod tests;
mod wiring;

use super::{
    setup::{
        Answers,
        Setup, //
    },
    tables::Board, //
};
use crate::{
    compatibles::Dialect,
    property::{
        Level,
        Properties, //
    }, //
};
use kernel::prelude::*;

/// Returns what `node` comes to. A refusal is logged, and so is whatever it asks for in vain.
pub fn read(node: &dyn Properties, dialect: Dialect, board: &'static Board) -> Result<Setup> {
    let setup = match dialect {
        Dialect::Own => own::read(node, board),
        Dialect::Drm(name) => own::read_drm(node, name, board),
        Dialect::Fbtft(_) => fbtft::read(node, dialect, board),
        Dialect::CommandFile => file::read(node, board),
        Dialect::Hd44780 => Err(ENODEV),
    }?;
    if let (Answers::Yes, Err(cause)) = (setup.wiring.answers, setup.reading()) {
        node.log(Level::Warning, fmt!("the chip is not read: {cause}"));
    }
    if let (true, Err(cause)) = (setup.wants_smooth, setup.twelve_bits()) {
        node.log(Level::Warning, fmt!("smooth mode stays off: {cause}"));
    }
    Ok(setup)
}
