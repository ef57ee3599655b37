// SPDX-License-Identifier: GPL-2.0

//! An emulated panel: its chip, its glass, its wires and its looks. Nothing here knows QEMU.

pub mod chip;
pub mod module;
pub mod mount;
pub mod picture;
pub mod render;
mod wired;
pub mod wiring;

pub use wired::{Event, Fault, Flaw, Panel, Traffic, Transfer};
