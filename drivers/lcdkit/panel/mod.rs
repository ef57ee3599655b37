// SPDX-License-Identifier: GPL-2.0

//! What every panel needs besides a picture: power, periodic refresh, repair and controls.
//!
//! A chip keeps a copy of what its RAM should hold. Callers change that copy and say whether the
//! glass should be on; [`hardware::Hardware`] then brings the chip there from wherever it is.

mod attachment;
mod controller;
mod controls;
mod hardware;
mod power;
mod readable;
mod schedule;
mod slot;

pub(crate) use attachment::{
    Attachment,
    Files,
    Redraw, //
};
pub use controller::{
    Blackout,
    Controller,
    Heal,
    PowerSequence,
    Progress,
    Slice, //
};
pub use controls::{
    Attribute,
    Controls,
    Effect, //
};
pub use readable::{
    Findings,
    Readable, //
};
pub(crate) use slot::Worker;
