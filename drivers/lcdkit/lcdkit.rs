// SPDX-License-Identifier: GPL-2.0

//! The library behind the Sitronix LCD drivers.
//!
//! A chip driver implements [`panel::Controller`] and either [`kms::Graphic`] or
//! [`text::Characters`], and talks to its chip through a [`bus::Bus`]. Power, repair, KMS and the
//! device nodes are done here, so a chip driver needs no `unsafe`. For a chip that speaks MIPI DBI,
//! [`dbi`] does all of that from two tables.
//!
//! The API is internal to this tree, and changes freely.

#![deny(unsafe_code)]

// The layers, from the bottom. Each uses only itself and those before it.

pub mod compatibles;
pub mod geometry;
pub mod prelude;
pub mod presentation;
pub mod property;

#[expect(unsafe_code)]
pub mod sys;

pub mod bus;
pub mod changes;
mod node;
pub mod pixel;

pub mod model;

pub mod panel;

#[expect(unsafe_code)]
#[warn(clippy::multiple_unsafe_ops_per_block)]
pub mod kms;
pub mod text;

pub mod dbi;

// The leaves. Only this file and tests name them.

#[cfg(CONFIG_LCDKIT_BENCHMARK)]
mod benchmark;
#[cfg(any(CONFIG_LCDKIT_KUNIT_TEST, CONFIG_LCDKIT_BENCHMARK))]
#[expect(unsafe_code)]
mod reference;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub mod testing;

pub use bus::Port;
pub use model::{
    Display,
    Driver, //
};

use kernel::prelude::*;
use sys::resources::Resources;

struct Lcdkit {
    #[cfg(CONFIG_LCDKIT_GPIO_BACKLIGHT)]
    _backlight: sys::adapter::Registration,
    #[cfg(CONFIG_LCDKIT_PCF8574)]
    _expander: sys::expander::Registration,
    _resources: Resources,
}

impl kernel::Module for Lcdkit {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        #[cfg(CONFIG_LCDKIT_BENCHMARK)]
        benchmark::run()?;

        #[expect(unsafe_code)]
        // SAFETY: This is the module's initialisation, and its exit drops `Self`.
        let _resources = unsafe { Resources::new() }?;
        Ok(Self {
            _resources,
            #[cfg(CONFIG_LCDKIT_GPIO_BACKLIGHT)]
            _backlight: sys::gpio_backlight::register(_module)?,
            #[cfg(CONFIG_LCDKIT_PCF8574)]
            _expander: sys::expander::Registration::new(_module)?,
        })
    }
}

module! {
    type: Lcdkit,
    name: "lcdkit",
    description: "Buses, KMS pipeline and power handling for small LCDs",
    license: "GPL",
}
