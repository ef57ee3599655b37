// SPDX-License-Identifier: GPL-2.0

//! Device tree properties, checked. Nothing here needs a device.

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) mod fake;
mod fbtft;
mod list;
mod mounting;
pub mod overrides;
mod source;

pub use fbtft::{
    Form,
    Words, //
};
pub use list::{
    List,
    Step, //
};
pub use mounting::{
    quarter_turns,
    Mounting, //
};
pub use source::{
    text,
    Level,
    Properties,
    Value, //
};
