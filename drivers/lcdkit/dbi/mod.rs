// SPDX-License-Identifier: GPL-2.0

//! The core of the colour drivers, whose chips speak MIPI DBI.
//!
//! A driver for a chip is a [`Chip`], a [`Panel`] for each kind of panel, and a [`Model`] for
//! each compatible.
//! One for any chip reads a [`Listed`] from its node, and calls [`register_listed`].
//!
//! The RAM is random at power-on. Hardware scrolling is not used.

mod advice;
mod change_map;
mod command;
mod config;
mod controller;
mod encode;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) mod fake;
mod fbtft;
mod gamma;
mod listed;
mod model;
mod opcode;
mod pace;
mod plan;
mod quirks;
mod ram;
mod reset;
mod scan;
mod scan_rate;
mod smooth;
mod speed;
mod startup;
mod status;
mod sweep;
mod tables;
mod tuning;
mod update;
mod window;

pub use model::{
    is_readable,
    register_listed,
    rotation,
    Model, //
};
pub use quirks::Quirks;
pub use ram::LONGEST_SIDE;
pub use scan_rate::LineTime;
pub use smooth::wants_smooth;
pub use tables::{
    Chip,
    Depth,
    Fbtft,
    Listed,
    Panel,
    Register, //
};

pub use crate::released::dbi::*;
