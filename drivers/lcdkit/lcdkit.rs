// SPDX-License-Identifier: GPL-2.0

//! The library behind the Sitronix LCD drivers.
//!
//! A chip driver implements [`panel::Controller`] and either [`kms::Chip`] or [`text::Chip`],
//! and talks to its chip through a [`bus::Bus`]. Power, repair, KMS and the device nodes are
//! done here, so a chip driver needs no `unsafe`.

#![deny(unsafe_code)]

pub mod bus;
pub mod changes;
pub mod geometry;
#[expect(unsafe_code)]
pub mod kms;
pub mod panel;
pub mod pixel;
pub mod property;
mod registration;
#[expect(unsafe_code)]
pub mod sys;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub mod testing;
pub mod text;

pub use sys::driver::{
    Display,
    Driver,
    Port, //
};

use sys::resources::Module;

kernel::prelude::module! {
    type: Module,
    name: "lcdkit",
    description: "Buses, KMS pipeline and power handling for small LCDs",
    license: "GPL",
}
